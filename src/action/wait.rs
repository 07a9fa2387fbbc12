//! `wait`: keep still, standing or seated.

use super::{Action, Met, SECONDS, Stage, first_run, frames_in, hips_speed};
use crate::anim::Body;
use crate::cue::Fields;
use crate::error::{Error, Result};
use crate::scene::Scene;

pub(super) const KEYS: &[&str] = &["seconds"];
/// Hips slower than this, in m/s, are waiting.
const STILL: f32 = 0.15;

struct Wait {
    frames: usize,
}

pub(super) fn read(fields: &Fields, _scene: &Scene) -> Result<Box<dyn Action>> {
    Ok(Box::new(Wait { frames: frames_in(fields.required("seconds", |fields, key| fields.number(key, SECONDS))?) }))
}

impl Action for Wait {
    fn perform(&self, stage: &mut Stage) -> Result<()> {
        stage.settle()?;
        stage.rest(self.frames)
    }

    fn judge(&self, _scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let least = self.frames * 4 / 5;
        let still = first_run(from, bodies.len(), least, |at| hips_speed(bodies, at) < STILL)
            .or((least == 0).then_some(from..from));
        still
            .map(|still| Met { frame: still.start + least.saturating_sub(1), error: None })
            .ok_or_else(|| Error::not_fulfilled("never keeps still for long enough"))
    }
}
