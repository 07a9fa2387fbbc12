//! Lifts the heel of a trailing foot, so that the hips need not sink for it and the knee does not snap.

use crate::anim::curve::{around, envelope, ramp, runs, smooth};
use crate::anim::placement::direction_of;
use crate::anim::{Frame, Side, Vec3Swizzles};
use crate::body::foot::Foot;
use crate::body::legs::FULL_STRETCH;
use crate::body::{Body, GlobalPose};

/// The share of its length that any leg may span, however bent the clip had it.
pub(super) const EASY_STRETCH: f32 = 0.991;
/// In radians. A heel that is left behind rises by at most this, before the hips sink.
const HIGHEST_HEEL: f32 = 0.35;

/// A leg may be as straight as it was captured, and no straighter.
pub(super) fn longest_span(global: &GlobalPose, side: Side) -> f32 {
    let leg = global.body.leg_length(side);
    global.positions[side.hip()].distance(global.positions[side.ankle()]).clamp(EASY_STRETCH * leg, FULL_STRETCH * leg)
}

/// The angle by which a heel must rise to come so many metres nearer to its hip.
fn heel_rise(foot: &Foot, metres: f32) -> f32 {
    (metres / (0.9 * foot.ball.z)).clamp(0.0, HIGHEST_HEEL)
}

/// Lifts the heel of a foot that is left behind, as people do, before the hips have to sink to reach it.
pub(super) fn raise_heels(feet: &mut [Foot], globals: &[GlobalPose], side: Side) {
    let wanted = |(foot, global): (&Foot, &GlobalPose)| {
        let span = foot.ankle - global.positions[side.hip()];
        let behind = -span.xz().dot(direction_of(foot.heading())) / global.body.scale;
        heel_rise(foot, span.length() - longest_span(global, side)) * ramp(behind, 0.1, 0.25)
    };
    let angles = envelope(&feet.iter().zip(globals).map(wanted).collect::<Vec<f32>>(), 4);
    feet.iter_mut().zip(angles).for_each(|(foot, angle)| *foot = foot.raised_heel(angle));
}

/// A straight knee begins to bend before its foot leaves the floor.
pub(super) fn roll_off(body: &Body, feet: &mut [Foot], frames: &[Frame], side: Side) {
    /// In frames: the filter over the leg's span, and the distances from a lift-off over which it fades.
    const SMOOTHING: f32 = 1.5;
    const NEAR: [f32; 2] = [5.0, 2.0];
    let span = |(foot, frame): (&Foot, &Frame)| foot.ankle.distance(body.hip_joints(&frame.pose)[side as usize]);
    let spans: Vec<f32> = feet.iter().zip(frames).map(span).collect();
    let rounded = smooth(&spans, SMOOTHING);
    let stances = runs(frames.iter().map(|frame| frame.contacts[side as usize]));
    for lifts in stances.into_iter().map(|stance| stance.end).filter(|end| *end < frames.len()) {
        let straight =
            ramp(spans[lifts - 1] / body.leg_length(side), 0.97, EASY_STRETCH) * (1.0 - frames[lifts].seated);
        for at in around(lifts, NEAR[0] as usize, frames.len()).filter(|at| *at > 1) {
            let share = straight * ramp((at as f32 + 0.5 - lifts as f32).abs(), NEAR[0], NEAR[1]);
            feet[at] = feet[at].raised_heel(share * heel_rise(&feet[at], spans[at] - rounded[at]));
        }
    }
}
