//! Carries a walker's hips as high as the planted legs allow. Retargeting, blending and steering all lower them, and a
//! centimetre of that bends a straight knee by 17 degrees.

use crate::anim::curve::{around, mean, ramp, smooth, velocities};
use crate::anim::{FPS, Frame, Side, Vec3, Vec3Swizzles};
use crate::body::Body;

/// The share of its length that a supporting leg spans: a knee of 10 degrees.
const SUPPORTING: f32 = 0.996;
/// In m/s², to scale: how sharply the hips turn from falling to rising between two steps.
const REBOUND: f32 = 7.0;
/// Frames over which that is looked for, and over which a gait is judged.
const REACH: usize = 8;
const STRIDE: usize = 16;
/// To scale: a gait that is lower than this on average crouches on purpose, and the speeds between which a body walks.
const CROUCH: [f32; 2] = [0.05, 0.03];
const WALKING: [f32; 2] = [0.15, 0.5];
/// In metres: how far a foot's floor may be from the body's, as on a scan, where there are no stairs.
const UNEVEN: f32 = 0.05;

/// For each frame: the height for the hips, and how far it counts. `ankle` gives where a planted ankle is.
pub(super) fn walking_heights(body: &Body, frames: &[Frame], ankle: impl Fn(usize, Side) -> Vec3) -> Vec<(f32, f32)> {
    let highest = |(at, frame): (usize, &Frame)| {
        let hips = body.hip_joints(&frame.pose);
        let slack = |side: Side| {
            let span = hips[side as usize] - ankle(at, side);
            ((SUPPORTING * body.leg_length(side)).powi(2) - span.xz().length_squared()).max(0.0).sqrt() - span.y
        };
        let planted = Side::BOTH.into_iter().filter(|side| frame.contacts[*side as usize]);
        frame.pose.hips.y + planted.map(slack).reduce(f32::min).unwrap_or(0.0)
    };
    let (highest, count) = (frames.iter().enumerate().map(highest).collect::<Vec<f32>>(), frames.len());
    let rounded = |at: usize| {
        let from =
            |other: usize| highest[other] + 0.5 * body.scaled(REBOUND) * (at.abs_diff(other) as f32 / FPS).powi(2);
        around(at, REACH, count).map(from).fold(f32::MAX, f32::min)
    };
    let heights = smooth(&(0..count).map(rounded).collect::<Vec<f32>>(), 0.9);
    let speeds = velocities(&smooth(&Vec::from_iter(frames.iter().map(|frame| frame.pose.hips.xz())), 4.0));
    let weight = |at: usize| {
        let stride = || around(at, STRIDE, count);
        let is_plain =
            |frame: &Frame| frame.contacts != [false; 2] && frame.treads.iter().all(|tread| tread.abs() < UNEVEN);
        let is_on_foot = frames[around(at, REACH, count)].iter().all(|frame| frame.seated == 0.0);
        ramp(mean(stride().map(|other| heights[other] - frames[other].pose.hips.y)) / body.scale, CROUCH[0], CROUCH[1])
            * ramp(speeds[at].length() / body.scale, WALKING[0], WALKING[1])
            * f32::from(is_on_foot && frames[stride()].iter().all(is_plain))
    };
    let weights = smooth(&(0..count).map(weight).collect::<Vec<f32>>(), 3.0);
    heights.into_iter().zip(weights).map(|(height, weight)| (height, weight.clamp(0.0, 1.0))).collect()
}
