//! A folder of capture in any mix of formats and skeletons, read into clips.

use super::manifest::{self, Manifest, Overrides};
use super::retarget::Retargeter;
use super::roles::Roles;
use super::{Clip, Library, Located, actors, fingerprint, footing, mend, travel};
use crate::anim::take::Take;
use crate::anim::{Pose, Vec3};
use crate::cache::{self, Kind};
use crate::error::{Error, Result};
use crate::format::{TAKE_EXTENSIONS, file};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A file below the library's folder.
struct Entry {
    path: PathBuf,
    /// Relative to the folder, with forward slashes.
    name: String,
}

impl Entry {
    fn is_take(&self) -> bool {
        TAKE_EXTENSIONS.contains(&file::extension(&self.path).as_str())
    }
}

/// A take at our frame rate, before it is retargeted.
struct Source<'a> {
    entry: &'a Entry,
    /// The entry's, and which of the file's takes it is if there are several.
    name: String,
    take: Take,
    roles: Roles,
    file_fps: f32,
    up: Option<Vec3>,
}

impl Source<'_> {
    /// Equal for the takes of one actor, which are calibrated together: a take may never show them standing.
    fn rig_key(&self) -> String {
        let frame = &self.take.frames[0];
        let length = |limb: [usize; 3]| frame[limb[1]].position.distance(frame[limb[2]].position);
        format!(
            "{:?} {:?} {:.2e} {:.2e} {:?}",
            self.take.names,
            self.roles,
            length(self.roles.legs[0]),
            length(self.roles.arms[0]),
            self.up
        )
    }

    fn clip(&self, rig: &Retargeter) -> Clip {
        let mut poses: Vec<Pose> = self.take.frames.iter().map(|frame| rig.pose(frame)).collect();
        let (recovered, haste) = (travel::recover(&mut poses), travel::haste(&poses));
        let cycle = mend::looped(&poses);
        let mut mended = mend::mend(cycle.as_ref().unwrap_or(&poses));
        let drift = footing::level(&mut mended.poses);
        let axis = format!(
            "{}{}",
            if rig.up.min_element() < 0.0 { "-" } else { "" },
            ["X", "Y", "Z"][rig.up.abs().max_position()]
        );
        let mut reading = format!(
            "{:.0} fps, {axis} up, {:.4} m a unit, floor drift {:.1} cm",
            self.file_fps,
            rig.scale,
            100.0 * drift
        );
        if let Some(metres) = recovered {
            reading += &format!(", in place: {metres:.1} m of travel recovered");
        }
        if cycle.is_some() {
            reading += ", looped";
        }
        if mended.repairs > 0 {
            reading += &format!(", glitches mended: {}", mended.repairs);
        }
        let advice = format!("if it is not at {:.0} fps, give its fps in {}", self.file_fps, manifest::FILE_NAME);
        let warning =
            haste.map(|factor| format!("it plays too fast for gravity, by {factor:.1} times or more; {advice}"));
        Clip { warning, ..Clip::new(self.name.clone(), reading, mended.poses, &mended.broken) }
    }
}

/// The files that a library is made from, in order of name.
fn entries(folder: &Path, prefix: &str, found: &mut Vec<Entry>) -> Result<()> {
    /// Also ends a loop of symbolic links.
    const DEEPEST: usize = 8;
    for path in file::list(folder)? {
        let name = format!("{prefix}{}", path.file_name().unwrap_or_default().to_string_lossy());
        let entry = Entry { path, name };
        if entry.path.is_dir() {
            if prefix.matches('/').count() < DEEPEST {
                entries(&entry.path, &format!("{}/", entry.name), found)?;
            }
        } else if entry.is_take()
            || ["asf", "bin"].contains(&file::extension(&entry.path).as_str())
            || entry.name == manifest::FILE_NAME
        {
            found.push(entry);
        }
    }
    Ok(())
}

pub(super) struct Listing(Vec<Entry>, Manifest);

impl Listing {
    pub fn read(&self, fingerprint: &str) -> Library {
        let kept = cache::Entry::new(Kind::Library, fingerprint);
        kept.read().map(|clips| Library { clips, ..Library::default() }).unwrap_or_else(|| {
            let library = build(&self.0, &self.1);
            // A library with unreadable takes is not kept, so that each run warns of them.
            if library.skipped.is_empty() {
                kept.write(&library.clips);
            }
            library
        })
    }
}

pub(super) fn locate(folder: &Path) -> Result<Located> {
    let mut found = Vec::new();
    entries(folder, "", &mut found)?;
    let names: Vec<&str> = found.iter().filter(|entry| entry.is_take()).map(|entry| entry.name.as_str()).collect();
    if names.is_empty() {
        return Err(Error::input("has no .bvh, .fbx, .amc, .glb or .gltf files").in_file(folder));
    }
    let manifest = Manifest::of(folder, Some(&names))?;
    let key = fingerprint::of(&Vec::from_iter(found.iter().map(|entry| (entry.name.as_str(), entry.path.as_path()))));
    // A folder changes when a take is added to it.
    let mut sources: Vec<PathBuf> = found
        .iter()
        .flat_map(|entry| entry.path.ancestors().take(entry.name.split('/').count() + 1))
        .map(Path::to_owned)
        .collect();
    sources.sort();
    sources.dedup();
    Ok(Located { folder: Some(Listing(found, manifest)), sources, fingerprint: key.to_hex().to_string() })
}

fn build(entries: &[Entry], manifest: &Manifest) -> Library {
    let wanted = |entry: &&Entry| entry.is_take() && manifest.overrides(&entry.name).skip != Some(true);
    let sources: Vec<Result<Source>> =
        entries.par_iter().filter(wanted).flat_map_iter(|entry| read(entry, manifest)).collect();
    let mut library = Library::default();
    let mut actors: BTreeMap<String, Vec<Source>> = BTreeMap::new();
    for source in sources {
        match source {
            Ok(source) => actors.entry(source.rig_key()).or_default().push(source),
            Err(error) => library.skipped.push(error),
        }
    }
    for sources in actors.values() {
        let takes: Vec<&Take> = sources.iter().map(|source| &source.take).collect();
        match Retargeter::calibrate(sources[0].roles.clone(), &takes, sources[0].up) {
            Ok(rig) => library.clips.par_extend(sources.par_iter().map(|source| source.clip(&rig))),
            Err(error) => {
                library.skipped.extend(sources.iter().map(|source| error.clone().in_file(&source.entry.path)))
            }
        }
    }
    library.clips.sort_by(|a, b| a.name.cmp(&b.name));
    library
}

impl<'a> Source<'a> {
    /// `part` names the take within its file, if there are several.
    fn new(entry: &'a Entry, part: &str, mut take: Take, overrides: Overrides) -> Result<Self> {
        take.fps = overrides.fps.unwrap_or(take.fps);
        let in_take = |error: Error| if part.is_empty() { error } else { error.within(format!("take {part:?}")) };
        let roles = Roles::find(&take).map_err(|error| in_take(error).in_file(&entry.path))?;
        let name = if part.is_empty() { entry.name.clone() } else { format!("{}.{part}", entry.name) };
        Ok(Self {
            entry,
            name,
            roles,
            file_fps: take.fps,
            take: take.resampled(),
            up: overrides.up.map(|axis| axis.vector()),
        })
    }
}

fn read<'a>(entry: &'a Entry, manifest: &Manifest) -> Vec<Result<Source<'a>>> {
    let source = |(part, take): (String, Take)| Source::new(entry, &part, take, manifest.overrides(&entry.name));
    actors::read_all(&entry.path).map_or_else(|error| vec![Err(error)], |takes| takes.into_iter().map(source).collect())
}

/// The main take of a file, by itself.
pub(crate) fn read_clip(path: &Path) -> Result<Clip> {
    let entry = Entry { path: path.to_owned(), name: path.display().to_string() };
    let source = Source::new(&entry, "", actors::read_main(path)?.0, Overrides::default())?;
    let rig =
        Retargeter::calibrate(source.roles.clone(), &[&source.take], None).map_err(|error| error.in_file(path))?;
    Ok(source.clip(&rig))
}
