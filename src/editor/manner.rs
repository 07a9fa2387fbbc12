//! What the upper body does while the legs follow the controller: parts of other clips, a gaze, and a load in the hands.

use super::handling::ELBOW_OUT;
use crate::anim::curve::{ramp, smooth};
use crate::anim::hand::{Arm, Touch};
use crate::anim::placement::{heading_of, wrap};
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE, SPINE1};
use crate::anim::take::Transform;
use crate::anim::{Frame, Pose, Quat, Side, Vec3, Vec3Swizzles};
use crate::scene::prop::carrier;
use std::sync::Arc;

/// Human limits of the gaze against the hips, in radians: to the side, down and up.
const WIDEST: f32 = 1.5;
const LOWEST: f32 = 1.0;
const HIGHEST: f32 = 0.75;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Region {
    Upper,
    Head,
    Arm(Side),
}

impl Region {
    /// How much of a joint is the region's. The spine shades from the legs' clip into it.
    fn share(self, joint: usize) -> f32 {
        match (self, joint) {
            (Self::Upper, SPINE) => 0.4,
            (Self::Upper, SPINE1) => 0.75,
            (Self::Upper, _) => f32::from((CHEST..Side::Left.hip()).contains(&joint)),
            (_, CHEST) => 0.2,
            (Self::Head, _) => f32::from(joint == NECK || joint == HEAD),
            (Self::Arm(side), _) => f32::from((side.clavicle()..=side.wrist()).contains(&joint)),
        }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Manner {
    pub look_at: Option<Vec3>,
    /// Later ones go over earlier ones. No clip is empty.
    pub parts: Vec<(Region, Arc<[Pose]>)>,
}

/// A clip played round and round, with its end faded into its beginning.
fn looped(clip: &[Pose], frame: usize) -> Pose {
    let overlap = (clip.len() / 3).min(18);
    let (period, at) = (clip.len() - overlap, frame % (clip.len() - overlap));
    if frame < period || at >= overlap {
        clip[at]
    } else {
        clip[period + at].blend(&clip[at], ramp(at as f32, -1.0, overlap as f32))
    }
}

impl Manner {
    /// The first frame is `clock` frames into the clips. `weight` is given that count too.
    pub fn apply(&self, frames: &mut [Frame], clock: usize, weight: impl Fn(usize) -> f32) {
        for (region, clip) in &self.parts {
            for (time, frame) in (clock..).zip(frames.iter_mut()).filter(|(time, _)| weight(*time) > 0.0) {
                for (joint, (own, other)) in
                    frame.pose.rotations.iter_mut().zip(looped(clip, time).rotations).enumerate()
                {
                    *own = own.slerp(other, region.share(joint) * weight(time));
                }
            }
        }
        if let Some(target) = self.look_at {
            look(frames, |index| (target, weight(clock + index)));
        }
    }
}

/// Turns chest, neck and head to a target, which comes with a weight for each frame. What is behind is not looked at.
pub(super) fn look(frames: &mut [Frame], target: impl Fn(usize) -> (Vec3, f32)) {
    let wanted = |(index, frame): (usize, &Frame)| {
        let (body, (target, weight)) = (frame.pose.body(), target(index));
        let ahead = (body.rotations[HIPS] * Vec3::Y).lerp(body.rotations[CHEST] * Vec3::Y, 0.7).normalize();
        // The trunk's own frame, so that the limits hold in a bow and lying down.
        let trunk = Quat::from_rotation_arc(body.rotations[HIPS] * Vec3::Y, ahead) * body.rotations[HIPS];
        let sight = trunk.inverse() * (target - body.positions[HEAD] - ahead * 0.06);
        let (yaw, pitch) = (heading_of(sight.xz()), (-sight.y).atan2(sight.xz().length()));
        let weight = weight * ramp(yaw.abs(), 2.5, 1.6);
        (trunk, Vec3::new(yaw.clamp(-WIDEST, WIDEST), pitch.clamp(-HIGHEST, LOWEST), 1.0) * weight)
    };
    let (trunks, aims): (Vec<Quat>, Vec<Vec3>) = frames.iter().enumerate().map(wanted).unzip();
    for (index, ((frame, trunk), aim)) in frames.iter_mut().zip(trunks).zip(smooth(&aims, 2.5)).enumerate() {
        let (weight, angles) = (aim.z.min(2.0 * target(index).1).clamp(0.0, 1.0), aim / aim.z.max(1e-3));
        let twist =
            frame.pose.rotations[SPINE..=CHEST].iter().map(|turn| wrap(2.0 * turn.y.atan2(turn.w))).sum::<f32>();
        // The chest helps, unless the hands depend on it or the back is on a bed.
        let help = (0.3 * angles.x - 0.5 * twist)
            * weight
            * ramp(angles.x.abs(), 0.1, 0.8)
            * ramp((trunk * Vec3::Z).y, 0.75, 0.4)
            * (1.0 - frame.grips[0].max(frame.grips[1]));
        (SPINE1..=CHEST).for_each(|joint| frame.pose.rotations[joint] *= Quat::from_rotation_y(help / 2.0));
        let body = frame.pose.body();
        let gaze = body.rotations[HEAD]
            .slerp(trunk * Quat::from_rotation_y(angles.x) * Quat::from_rotation_x(angles.y), weight);
        let neck = Quat::IDENTITY.slerp(gaze * body.rotations[HEAD].inverse(), 0.5) * body.rotations[NECK];
        frame.pose.rotations[NECK] = (body.rotations[CHEST].inverse() * neck).normalize();
        frame.pose.rotations[HEAD] = (neck.inverse() * gaze).normalize();
    }
}

/// A prop in both hands.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Grasp {
    pub prop: usize,
    /// From where the scene file has it into the space of `carrier`.
    pub carried: Transform,
    /// Where the file has them.
    pub touches: [Touch; 2],
    /// Added to the elbows' usual swivel.
    pub spread: f32,
}

impl Grasp {
    pub fn touch(&self, side: Side, transform: Transform) -> Touch {
        let touch = self.touches[side as usize];
        Touch { palm: transform.point(touch.palm), normal: transform.rotation * touch.normal, ..touch }
    }

    pub fn hold(&self, frame: &mut Frame) {
        let body = frame.pose.body();
        let transform = carrier(&body).then(self.carried);
        for side in Side::BOTH {
            Arm::touching(&body, side, self.touch(side, transform), ELBOW_OUT + self.spread).set(
                &mut frame.pose,
                &body,
                side,
            );
        }
        (frame.grips, frame.moved) = ([1.0; 2], Some((self.prop, transform)));
    }
}
