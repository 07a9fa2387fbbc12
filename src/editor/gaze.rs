//! Head and chest turn to a target, within the body's limits.

use super::Context;
use crate::anim::curve::{ramp, smooth};
use crate::anim::placement::{heading_of, wrap};
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE, SPINE1};
use crate::anim::{Frame, Quat, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::error::Result;
use crate::timeline::{Candidate, Constraint};

/// From the Head joint up to the eyes, to scale.
const EYES: f32 = 0.06;
/// In radians from straight ahead: a target is let go between these.
const BEHIND: [f32; 2] = [1.6, 2.5];
/// In frames. It keeps the head from snapping to a target that passes close by.
const SMOOTHING: f32 = 2.5;
/// The share of a turn that the chest takes, and of the rest, the neck.
const CHEST_SHARE: f32 = 0.3;
const NECK_SHARE: f32 = 0.5;

pub(super) fn look_at_targets(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let lead_in = candidate.lead_in as isize;
    for constraint in &candidate.constraints {
        if let Constraint::LookAt(target, span) = constraint {
            look(&context.world.body, &mut candidate.frames, |index| (*target, span.weight(index as isize - lead_in)));
        }
    }
    Ok(())
}

/// Turns chest, neck and head to a target, which comes with a weight for each frame. What is behind is not looked at.
pub(super) fn look(body: &Body, frames: &mut [Frame], target: impl Fn(usize) -> (Vec3, f32)) {
    let wanted = |(index, frame): (usize, &Frame)| {
        let (global, (target, weight)) = (body.global(&frame.pose), target(index));
        let ahead = (global.rotations[HIPS] * Vec3::Y).lerp(global.rotations[CHEST] * Vec3::Y, 0.7).normalize();
        // The trunk's own frame, so that the limits hold in a bow and lying down.
        let trunk = Quat::from_rotation_arc(global.rotations[HIPS] * Vec3::Y, ahead) * global.rotations[HIPS];
        let sight = trunk.inverse() * (target - global.positions[HEAD] - ahead * body.scaled(EYES));
        let (yaw, pitch) = (heading_of(sight.xz()), (-sight.y).atan2(sight.xz().length()));
        let weight = weight * ramp(yaw.abs(), BEHIND[1], BEHIND[0]);
        let (yaw, limits) = (yaw.clamp(-body.limits.gaze_aside, body.limits.gaze_aside), body.limits);
        (trunk, Vec3::new(yaw, pitch.clamp(-limits.gaze_up, limits.gaze_down), 1.0) * weight)
    };
    let (trunks, aims): (Vec<Quat>, Vec<Vec3>) = frames.iter().enumerate().map(wanted).unzip();
    for (index, ((frame, trunk), aim)) in frames.iter_mut().zip(trunks).zip(smooth(&aims, SMOOTHING)).enumerate() {
        let (weight, angles) = (aim.z.min(2.0 * target(index).1).clamp(0.0, 1.0), aim / aim.z.max(1e-3));
        let twist =
            frame.pose.rotations[SPINE..=CHEST].iter().map(|turn| wrap(2.0 * turn.y.atan2(turn.w))).sum::<f32>();
        // The chest helps, unless the hands depend on it or the back is on a bed.
        let help = (CHEST_SHARE * angles.x - 0.5 * twist)
            * weight
            * ramp(angles.x.abs(), 0.1, 0.8)
            * ramp((trunk * Vec3::Z).y, 0.75, 0.4)
            * (1.0 - frame.grips[0].max(frame.grips[1]));
        (SPINE1..=CHEST).for_each(|joint| frame.pose.rotations[joint] *= Quat::from_rotation_y(help / 2.0));
        let global = body.global(&frame.pose);
        let gaze = global.rotations[HEAD]
            .slerp(trunk * Quat::from_rotation_y(angles.x) * Quat::from_rotation_x(angles.y), weight);
        let neck = Quat::IDENTITY.slerp(gaze * global.rotations[HEAD].inverse(), NECK_SHARE) * global.rotations[NECK];
        frame.pose.rotations[NECK] = (global.rotations[CHEST].inverse() * neck).normalize();
        frame.pose.rotations[HEAD] = (neck.inverse() * gaze).normalize();
    }
}
