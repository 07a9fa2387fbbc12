//! What the kinds of cue share in telling whether a motion fulfils them.

use crate::anim::curve::runs;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::skeleton::HIPS;
use crate::anim::{FPS, Side, Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::error::{Error, Result};
use std::ops::{Range, RangeInclusive};

/// That a cue may ask to stay for.
pub(super) const SECONDS: RangeInclusive<f32> = 0.0..=3600.0;
/// In m/s. Slower than this, a body is at rest.
pub(super) const AT_REST: f32 = 0.08;
/// How far from a cue's facing the hips may face.
const FACING_TOLERANCE: f32 = 15_f32.to_radians();

/// A cue that a motion fulfils.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fulfilment {
    /// The frame by which it is done.
    pub frame: usize,
    /// How far the body is from where the cue puts it, in metres.
    pub error: Option<f32>,
}

pub(super) fn frames_in(seconds: f32) -> usize {
    (seconds * FPS).round() as usize
}

/// The frames that count as a stay of so many, as some of it goes to settling.
pub(super) fn least_stay(frames: usize) -> usize {
    frames * 4 / 5
}

/// The first stretch of at least `shortest` frames, from `from` on, in which `test` holds.
pub(super) fn first_run(
    from: usize,
    length: usize,
    shortest: usize,
    test: impl Fn(usize) -> bool,
) -> Option<Range<usize>> {
    runs((0..length).map(|frame| frame >= from && test(frame))).into_iter().find(|run| run.len() >= shortest)
}

pub(super) fn hips_speed(globals: &[GlobalPose], frame: usize) -> f32 {
    globals[frame].positions[HIPS].distance(globals[frame.saturating_sub(1)].positions[HIPS]) * FPS
}

/// The angle between a heading and the way that the hips face.
pub(super) fn facing_error(global: &GlobalPose, heading: f32) -> f32 {
    let [left, right] = global.pair(Side::hip);
    wrap(heading_of((left - right).cross(Vec3::Y).xz()) - heading).abs()
}

pub(super) fn check_facing(error: f32, slack: f32) -> Result<()> {
    if error <= FACING_TOLERANCE * slack {
        Ok(())
    } else {
        Err(Error::not_fulfilled(format!("faces {:.0} degrees off", error.to_degrees())))
    }
}
