//! The editor alone, on a motion from anywhere.

use super::Settings;
use super::motion::{Motion, Setting};
use super::plan::{sources_of, with_props};
use super::report::{CueReport, Report, Stopwatch};
use crate::action::{Cue, Revision};
use crate::anim::{Frame, Vec3};
use crate::cue::Sheet;
use crate::editor::finish_whole;
use crate::error::Result;
use crate::library::frames_in_place;
use crate::quality::Figures;
use crate::scene::World;
use std::path::Path;

fn revise(revision: &mut Revision, cue: &Cue) -> Result<CueReport> {
    let first = revision.cursor;
    cue.action.edit(revision)?;
    let met = cue.action.judge(&revision.world.scene, &Frame::bodies(&revision.frames), first)?;
    let busy = revision.frames[met.frame..].iter().take_while(|frame| frame.grips != [0.0; 2]).count();
    revision.cursor = (met.frame + busy).min(revision.frames.len() - 1);
    let stretch = &mut revision.frames[first..=revision.cursor];
    let (last, ramp) = (stretch.len() - 1, crate::anim::curve::ramp);
    cue.manner.apply(stretch, 0, |clock| ramp(clock.min(last - clock) as f32, 0.0, 18.0));
    if let Some((prop, to)) = cue.action.moves() {
        revision.world = revision.world.with(revision.world.scene.moving(prop, Some(to)))?;
    }
    Ok(CueReport::new(cue, first..=revision.cursor, met, None))
}

pub(crate) fn edit(scene: &Path, motion: &Path, cues: &Path, settings: &Settings) -> Result<Motion> {
    let (mut stopwatch, sheet) = (Stopwatch::start(), Sheet::read(cues)?);
    let mut setting = Setting::load(scene, sheet.conversion)?;
    setting.scene = with_props(&setting.scene, &sheet);
    let (space, sheet) = (setting.scene.space, sheet.within(setting.scene.space));
    let floor_under = |ankle: Vec3| setting.scene.height_below(ankle + Vec3::Y * 0.1, 0.5);
    let mut frames = frames_in_place(crate::format::read_take(motion)?, space, floor_under)
        .map_err(|error| error.in_file(motion))?;
    let world = World::around(setting.scene.clone(), &frames.iter().map(Frame::ground).collect::<Vec<Vec3>>())?;
    stopwatch.lap("load");
    finish_whole(world.obstacles(), &mut frames);
    let mut revision = Revision { frames, cursor: 0, world, manifold: &settings.open_manifold()? };
    let mut reports = Vec::new();
    for (number, fields) in (1..).zip(&sheet.cues) {
        let cue = Cue::read(number, fields, &revision.world.scene, &sheet.folder)
            .map_err(|error| space.explain(error).in_file(cues))?;
        reports
            .push(revise(&mut revision, &cue).map_err(|error| space.explain(error).within(cue.label()).in_file(cues))?);
    }
    stopwatch.lap("motion");
    let quality = Figures::of_frames(&setting.scene, &revision.frames);
    let (library, warnings) = (motion.display().to_string(), quality.faults());
    let report = Report { seed: 0, library, cues: reports, quality, warnings, seconds: stopwatch.laps };
    let mut edited = Motion::new(revision.frames, report, setting);
    edited.sources.extend(
        [sources_of(cues, &sheet), crate::format::take_sources(motion)]
            .concat()
            .into_iter()
            .chain(settings.manifold.clone()),
    );
    Ok(edited)
}
