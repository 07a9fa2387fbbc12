//! `wait`: keep still, in any posture.

use crate::action::contract::Action;
use crate::action::judging::{Fulfilment, SECONDS, first_run, frames_in, hips_speed, least_stay};
use crate::action::kind::Kind;
use crate::action::stillness::{idle, settle};
use crate::action::strategy::{Needs, Strategy};
use crate::body::{Body, GlobalPose};
use crate::cue::{Cue, Fields};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::timeline::Timeline;

pub(super) const KIND: Kind =
    Kind { draw: Some(|_, draw, _| Some(Cue::wait(draw.seconds))), ..Kind::new("wait", &["seconds"], read) };

/// Hips slower than this, in m/s, are waiting.
const STILL: f32 = 0.25;

impl Cue {
    /// Keeps still, in whichever posture the character is.
    pub fn wait(seconds: f64) -> Self {
        Self::new(KIND.name).with("seconds", seconds)
    }
}

struct Wait {
    frames: usize,
}

fn read(fields: &Fields, _scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    Ok(Box::new(Wait { frames: frames_in(fields.required("seconds", |fields, key| fields.number(key, SECONDS))?) }))
}

impl Action for Wait {
    fn strategies(&self, _timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        Ok(vec![Strategy::in_place("keep still", Needs::AnyPosture, |attempt| {
            settle(attempt.timeline, attempt.resources)?;
            idle(attempt, self.frames)
        })])
    }

    fn judge(&self, _scene: &Scene, globals: &[GlobalPose], from: usize, _slack: f32) -> Result<Fulfilment> {
        let least = least_stay(self.frames);
        let still = first_run(from, globals.len(), least, |at| hips_speed(globals, at) < STILL)
            .or((least == 0).then_some(from..from));
        still
            .map(|still| Fulfilment { frame: still.start + least.saturating_sub(1), error: None })
            .ok_or_else(|| Error::not_fulfilled("never keeps still for long enough"))
    }
}
