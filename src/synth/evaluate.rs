//! The report's figures, for a motion from anywhere.

use super::plan::Plan;
use super::report::{VERSION, cue_json, tidy};
use crate::action::Outcome;
use crate::anim::FPS;
use crate::body::GlobalPose;
use crate::cue::CueFile;
use crate::error::{Error, Result};
use crate::library::{Measured, read_main};
use crate::quality::Metrics;
use crate::scene::{Conversion, Scene};
use serde_json::json;
use std::path::Path;
use std::sync::Arc;

pub(crate) struct Evaluation {
    pub json: String,
    /// The first cue that the motion does not fulfil.
    pub unmet: Option<Error>,
}

/// Adds each cue that is fulfilled in turn to `met`, and stops at the first that is not.
fn judge(plan: &Plan, globals: &[GlobalPose], met: &mut Vec<Outcome>) -> Result<()> {
    plan.start.judge(&globals[0]).map_err(|error| error.within("start"))?;
    let mut from = 0;
    for (step, layout) in plan.cues.iter().filter_map(|(steps, layout)| Some((steps.last()?, layout))) {
        let mut scene = plan.world.scene.clone();
        scene.layout.clone_from(layout);
        let outcome = step.judge(&scene, globals, from, 1.0)?;
        from = outcome.fulfilment.frame;
        met.push(outcome);
    }
    Ok(())
}

pub(crate) fn evaluate(scene: &Path, motion: &Path, cues: Option<&Path>) -> Result<Evaluation> {
    let (take, note) = read_main(motion)?;
    let (frames, fps) = (take.frames.len(), take.fps);
    let cue_file = cues.map(CueFile::read_for_one).transpose()?;
    let scene = Scene::load(scene, cue_file.as_ref().map_or(Conversion::NONE, |cue_file| cue_file.conversion))?;
    let measured =
        Measured::new(take, scene.space, |foot| scene.floor_under(foot)).map_err(|error| error.in_file(motion))?;
    let globals = measured.globals();
    let (mut met, mut unmet) = (Vec::new(), None);
    let scene = match cues.zip(cue_file) {
        Some((cues, cue_file)) => {
            let plan =
                Plan::new(&scene, &Arc::new(measured.body.clone()), &cue_file).map_err(|error| error.in_file(cues))?;
            unmet = judge(&plan, &globals, &mut met).err().map(|error| error.in_file(motion));
            // A motion's file does not say where the props are, so they are left out.
            let mut scene = plan.world.scene;
            scene.layout.fill(None);
            scene
        }
        None => scene,
    };
    let quality = Metrics::measure(&scene, &globals);
    let json = tidy(json!({
        "version": VERSION,
        "fps": fps,
        "frames": frames,
        "cues": met.iter().map(|cue| cue_json(cue, fps / FPS)).collect::<Vec<_>>(),
        "quality": quality,
        "warnings": Vec::from_iter(note.into_iter().chain(quality.faults())),
    }));
    Ok(Evaluation { json, unmet })
}
