//! The editor alone, on a motion from anywhere.

use super::motion::Motion;
use super::options::Options;
use super::part::Part;
use super::plan::{movers, read_step, sources_of};
use super::report::{Report, Stopwatch};
use super::scene_file::SceneFile;
use crate::action::{Outcome, Revision};
use crate::anim::{Frame, Vec3};
use crate::body::MANNEQUIN;
use crate::cue::CueFile;
use crate::error::Result;
use crate::format::take_sources;
use crate::library::{frames_in_place, read_main};
use crate::scene::World;
use std::path::Path;

pub(crate) fn edit(scene: &Path, motion: &Path, cues: &Path, options: &Options) -> Result<Motion> {
    let (mut stopwatch, cue_file) = (Stopwatch::start(), CueFile::read_for_one(cues)?);
    let file = SceneFile::read(scene, cue_file.conversion)?;
    let cue_file = cue_file.within(file.scene.space);
    let scene = cue_file.staged(&file.scene).map_err(|error| error.in_file(cues))?;
    let scene = scene.with_props(&movers(&scene, &MANNEQUIN, &cue_file));
    let (take, note) = read_main(motion)?;
    let notes: Vec<String> = note.into_iter().chain(cue_file.warnings(&scene)).collect();
    let frames = frames_in_place(take, scene.space, |foot| scene.floor_under(foot));
    let frames = frames.map_err(|error| error.in_file(motion))?;
    let world = World::around(scene, &MANNEQUIN, &frames.iter().map(Frame::ground).collect::<Vec<Vec3>>())?;
    stopwatch.lap("load");
    let manifold = options.open_manifold()?;
    let mut revision = Revision::new(world, frames, &manifold)?;
    let edited = |index: usize| {
        let scene = revision.timeline.world().scene;
        read_step(&cue_file, index, &scene, &MANNEQUIN)?.edit(&mut revision)
    };
    let outcomes =
        (0..cue_file.cues.len()).map(edited).collect::<Result<Vec<Outcome>>>().map_err(|error| error.in_file(cues))?;
    let timeline = revision.finished()?;
    stopwatch.lap("motion");
    let part = Part::new(None, None, timeline, outcomes);
    let (library, warnings) =
        (motion.display().to_string(), [notes, Vec::from_iter(manifold.note()), part.faults()].concat());
    let report = Report {
        seed: 0,
        library,
        device: manifold.device_name(),
        contacts: Vec::new(),
        warnings,
        seconds: stopwatch.laps,
    };
    let mut edited = Motion::new(vec![part], report, file);
    edited.sources.extend(
        [sources_of(cues, &cue_file), take_sources(motion)].concat().into_iter().chain(options.manifold.clone()),
    );
    Ok(edited)
}
