//! The report's figures, for a motion from anywhere.

use super::plan::Plan;
use super::report::{CueReport, VERSION, tidy};
use crate::anim::{Body, FPS};
use crate::cue::Sheet;
use crate::error::{Error, Result};
use crate::library::bodies_as_they_are;
use crate::quality::Figures;
use crate::scene::{Conversion, Scene};
use serde_json::json;
use std::path::Path;

pub(crate) struct Evaluation {
    pub json: String,
    /// The first cue that the motion does not fulfil.
    pub unmet: Option<Error>,
}

/// Adds each cue that is fulfilled in turn to `met`, and stops at the first that is not.
fn judge(plan: &Plan, bodies: &[Body], met: &mut Vec<CueReport>) -> Result<()> {
    plan.start.judge(&bodies[0]).map_err(|error| error.within("start"))?;
    let mut from = 0;
    for (cue, layout) in &plan.cues {
        let mut scene = plan.world.scene.clone();
        scene.layout.clone_from(layout);
        let done = cue.action.judge(&scene, bodies, from).map_err(|error| error.within(cue.label()))?;
        met.push(CueReport::new(cue, from..=done.frame, done, None));
        from = done.frame;
    }
    Ok(())
}

pub(crate) fn evaluate(scene: &Path, motion: &Path, cues: Option<&Path>) -> Result<Evaluation> {
    let take = crate::format::read_take(motion)?;
    let (frames, fps) = (take.frames.len(), take.fps);
    let sheet = cues.map(Sheet::read).transpose()?;
    let scene = Scene::load(scene, sheet.as_ref().map_or(Conversion::NONE, |sheet| sheet.conversion))?;
    let bodies = bodies_as_they_are(take, scene.space).map_err(|error| error.in_file(motion))?;
    let (mut met, mut unmet) = (Vec::new(), None);
    let scene = match cues.zip(sheet) {
        Some((cues, sheet)) => {
            let plan = Plan::new(&scene, &sheet, None).map_err(|error| error.in_file(cues))?;
            unmet = judge(&plan, &bodies, &mut met).err().map(|error| scene.space.explain(error).in_file(motion));
            // A motion's file does not say where the props are, so they are left out.
            let mut scene = plan.world.scene;
            scene.layout.fill(None);
            scene
        }
        None => scene,
    };
    let quality = Figures::measure(&scene, &bodies);
    let json = tidy(json!({
        "version": VERSION,
        "fps": fps,
        "frames": frames,
        "cues": met.iter().map(|cue| cue.to_json(fps / FPS)).collect::<Vec<_>>(),
        "quality": quality,
        "warnings": quality.faults(),
    }));
    Ok(Evaluation { json, unmet })
}
