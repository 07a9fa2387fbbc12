//! An idle of any length: windows from the model, each drawn afresh and faded into the next.

use super::channels::{Curves, mixed, pose_from};
use super::model::{IDLE_FRAMES, Model};
use crate::anim::Pose;
use crate::anim::curve::ramp;
use crate::learn::random::Random;

/// Frames in which two windows overlap, and from one window's start to the next.
const FADE: usize = 36;
const SPACING: usize = IDLE_FRAMES - FADE;
/// A decoder's samples vary less than its examples did, which this makes up for.
const TEMPERATURE: f32 = 1.3;

pub(crate) struct Idle(Vec<Curves>);

impl Idle {
    /// For at least so many frames.
    pub fn draw(is_seated: bool, frames: usize, random: &mut Random) -> Self {
        let model = Model::built_in();
        Self((0..=frames / SPACING).map(|_| model.idle(is_seated, &model.idles.draw(TEMPERATURE, random))).collect())
    }

    /// How the hips are shifted, in their own frame, and how each joint above the legs is turned from its rest.
    pub fn at(&self, frame: usize) -> Pose {
        let (window, time) = (frame / SPACING, (frame % SPACING) as f32);
        let own = self.0[window].at(time / IDLE_FRAMES as f32);
        let Some(before) = window.checked_sub(1).filter(|_| time < FADE as f32) else { return pose_from(&own) };
        let before = self.0[before].at((time + SPACING as f32) / IDLE_FRAMES as f32);
        pose_from(&mixed(&before, &own, ramp(time, 0.0, FADE as f32)))
    }
}
