//! `lama mocap`: how a library was read.

use super::{print, warn};
use crate::anim::{FPS, Pose, Side};
use crate::body::MANNEQUIN;
use crate::error::{Error, Result};
use crate::format::{bvh_writer, file};
use crate::gait::style::Style;
use crate::library::{Activity, Clip, Library, Manifest, fit_starter_model};
use clap::Subcommand;
use std::path::{Path, PathBuf};

#[derive(Debug, Subcommand)]
pub(super) enum Command {
    /// Download the capture library, for `--mocap capture`
    Fetch(super::fetch::Arguments),
    /// Say how each take was read, and what it shows
    Inspect {
        /// starter, capture, or a folder of BVH, FBX, ASF/AMC or glTF takes
        folder: PathBuf,
    },
    /// Write each take as BVH, on lama's skeleton
    Export {
        /// starter, capture, or a folder of BVH, FBX, ASF/AMC or glTF takes
        folder: PathBuf,
        /// The folder to write to
        #[arg(short, long, value_name = "DIR")]
        output: PathBuf,
    },
    /// Train the generative model that the starter library is sampled from
    Fit {
        /// starter, capture, or a folder of BVH, FBX, ASF/AMC or glTF takes
        folder: PathBuf,
        /// The model to write; a build takes it from mocap/starter.json
        #[arg(short, long, value_name = "FILE.json")]
        output: PathBuf,
    },
}

pub(super) fn run(command: Command) -> Result<()> {
    match command {
        Command::Fetch(arguments) => super::fetch::run(arguments),
        Command::Inspect { folder } => print(&describe(&load(&folder)?)),
        Command::Export { folder, output } => export(&load(&folder)?, &folder, &output),
        Command::Fit { folder, output } => fit(&folder, &output),
    }
}

pub(super) fn load(folder: &Path) -> Result<Library> {
    let library = Library::open(folder)?;
    library.warnings().iter().for_each(warn);
    if library.clips.is_empty() {
        Err(Error::input("has no take that can be read").in_file(folder))
    } else {
        Ok(library)
    }
}

fn fit(folder: &Path, output: &Path) -> Result<()> {
    let (library, manifest) = (load(folder)?, Manifest::of(folder, None)?);
    let fit =
        fit_starter_model(&library, |name| manifest.overrides(name).style).map_err(|error| error.in_file(folder))?;
    file::write_all(&[(output, fit.text.as_bytes())])?;
    let steps = Style::ALL.map(|style| format!("{} {}", style.name(), fit.steps[style as usize])).join(", ");
    let [generated, held_out] =
        [fit.generated, fit.held_out].map(|gaps| gaps.map(|gap| format!("{:.1}", 100.0 * gap)).join(", "));
    print(&format!(
        "steps: {steps}\ncm a joint to the nearest frame that it learnt from (least, 5th percentile, median): generated {generated}; held-out takes {held_out}\n"
    ))
}

fn describe(library: &Library) -> String {
    let mut text = String::new();
    for clip in &library.clips {
        let segment =
            |at: &crate::library::Segment| format!("{} {}-{}", at.activity.name(), at.frames.start, at.frames.end - 1);
        let shown: Vec<String> = clip.segments.iter().map(segment).collect();
        let shown = if shown.is_empty() { "nothing that lama plays".into() } else { shown.join(", ") };
        text += &format!(
            "{}: {:.1} s, {}\n    {shown}\n",
            clip.name.escape_debug(),
            clip.poses.len() as f32 / FPS,
            clip.reading
        );
    }
    let totals = Activity::LABELS
        .map(|activity| format!("{} {:.0} s", activity.name(), library.frames_of(activity) as f32 / FPS));
    text + &format!("{} takes read, {} skipped: {}\n", library.clips.len(), library.skipped.len(), totals.join(", "))
}

fn with_bent_toes(clip: &Clip) -> Vec<Pose> {
    let bend = |pose: &Pose| {
        let (mut pose, global) = (*pose, MANNEQUIN.global(pose));
        Side::BOTH.into_iter().for_each(|side| pose.rotations[side.toe()] = MANNEQUIN.toe_bend(global.foot(side), 0.0));
        pose
    };
    clip.poses.iter().map(bend).collect()
}

fn export(library: &Library, folder: &Path, output: &Path) -> Result<()> {
    // `walk.fbx` becomes `walk.fbx.bvh`, so that it never meets a `walk.bvh` beside it.
    let target = |clip: &Clip| match file::extension(Path::new(&clip.name)).as_str() {
        "bvh" => output.join(&clip.name),
        _ => output.join(format!("{}.bvh", clip.name)),
    };
    let targets: Vec<PathBuf> = library.clips.iter().map(target).collect();
    let sources: Vec<PathBuf> = library.clips.iter().map(|clip| folder.join(&clip.name)).collect();
    let [outputs, inputs] = [&targets, &sources].map(|paths| paths.iter().map(PathBuf::as_path).collect::<Vec<_>>());
    file::check_outputs(&outputs, &inputs)?;
    for (clip, path) in library.clips.iter().zip(&targets) {
        file::write_all(&[(
            path,
            bvh_writer::write(&MANNEQUIN.bake(with_bent_toes(clip), Default::default(), FPS), 1.0).as_bytes(),
        )])?;
    }
    print(&format!("wrote {} takes to {}\n", targets.len(), output.display()))
}
