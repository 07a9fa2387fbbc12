//! From sitting on a bed's side to lying on it. No take shows this, so it is composed: lean towards the pillow on one
//! hand, swing the legs up one after the other, and lower the back. Getting up is the same, backwards.

use crate::anim::arm::Tuck;
use crate::anim::curve::ramp;
use crate::anim::foot::Foot;
use crate::anim::hand::{Arm, PALM_DEPTH, Touch};
use crate::anim::ik::Limb;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, NECK, SPINE, SPINE1};
use crate::anim::{Body, Frame, Placement, Pose, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::scene::Scene;
use crate::scene::bed::Berth;
use crate::scene::collision::{Girth, Part, limb_boxes};
use std::f32::consts::{FRAC_PI_2, PI};

pub(crate) const FRAMES: usize = 115;
/// How far the trunk's joints and an ankle are above the mattress.
const BACK: f32 = 0.095;
const HEEL: f32 = 0.06;

fn surface(scene: &Scene, berth: &Berth, point: Vec3) -> f32 {
    let near = [Vec3::ZERO, Vec3::new(0.04, 0.0, 0.03), Vec3::new(-0.03, 0.0, -0.04)];
    let heights =
        near.into_iter().filter_map(|shift| scene.height_below((point + shift).with_y(berth.hips.y + 0.45), 0.6));
    heights.reduce(f32::max).unwrap_or(berth.hips.y)
}

/// How many boxes of a part have their core in the scene.
fn hits(scene: &Scene, pose: &Pose, part: Part) -> usize {
    let body = pose.body();
    limb_boxes().filter(|limb| limb.part == part && limb.touches(scene, &body, Girth::Core, f32::MIN)).count()
}

/// The trunk and the head on the mattress and the pillow; the limbs are left for later.
fn lying(scene: &Scene, berth: &Berth) -> Pose {
    let propped = |back: f32, neck: f32| {
        let mut pose = Pose::REST;
        pose.hips = berth.hips.with_y(surface(scene, berth, berth.hips) + BACK);
        pose.rotations[HIPS] = Quat::from_rotation_y(berth.heading) * Quat::from_rotation_x(0.3 * back - FRAC_PI_2);
        (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] = Quat::from_rotation_x(0.3 * back));
        (pose.rotations[NECK], pose.rotations[HEAD]) =
            (Quat::from_rotation_x(neck), Quat::from_rotation_x(-0.2 * neck));
        pose
    };
    let unease = |pose: &Pose| {
        let at = pose.body().positions;
        let gap = |point: Vec3| point.y - surface(scene, berth, point) - BACK;
        let gaps = [at[SPINE1], at[CHEST], at[NECK], at[HEAD], at[HEAD].midpoint(at[HEAD_TOP]), at[HEAD_TOP]].map(gap);
        gaps.iter().map(|gap| gap.min(0.0).powi(2) * 12.0).sum::<f32>()
            + 0.3 * gaps[2].powi(2)
            + gaps[4].powi(2)
            + 4.0 * (gaps[3] - 0.08).max(0.0).powi(2)
            // Heights miss the face of a steep pillow. The centimetre leaves room to breathe.
            + 0.1 * hits(scene, &Pose { hips: pose.hips - Vec3::Y * 0.01, rotations: pose.rotations }, Part::Trunk) as f32
    };
    let poses = (0..20).flat_map(|back| (0..9).map(move |neck| (0.04 * back as f32, 0.07 * neck as f32 - 0.1)));
    let rated = poses.map(|(back, neck)| propped(back, neck)).map(|pose| (pose, unease(&pose)));
    rated.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(Pose::REST, |best| best.0)
}

struct Recline<'a> {
    scene: &'a Scene,
    berth: &'a Berth,
    seated: Frame,
    start: Body,
    end: Pose,
    /// The side that the pillow is on, seated.
    pillow: Side,
    /// How far towards the edge, and away from the pillow, the supporting hand is put.
    prop: f32,
    /// How far each elbow must be swung out to rest on the mattress, and not in it.
    swivels: [f32; 2],
    /// Whether each arm lies along the body, as beside a sofa's back there is no room for a hand on the belly.
    is_long: [bool; 2],
}

impl Recline<'_> {
    /// Also returns where the hips are and face, seen from above.
    fn trunk(&self, time: f32) -> (Pose, Placement) {
        let (from, mut pose) = (self.seated.pose.placement(), self.seated.pose);
        let (turn, lowered) = (wrap(self.berth.heading - from.heading) * ramp(time, 0.16, 0.64), ramp(time, 0.48, 1.0));
        pose.hips = pose.hips.lerp(self.end.hips, ramp(time, 0.25, 0.7));
        let lean =
            Quat::from_axis_angle(Quat::from_rotation_y(self.berth.heading) * Vec3::X, -0.55 * ramp(time, 0.04, 0.45));
        pose.rotations[HIPS] =
            (lean * Quat::from_rotation_y(turn) * pose.rotations[HIPS]).slerp(self.end.rotations[HIPS], lowered);
        // The back curls and the head comes last, as they would to keep the balance.
        let curl = Quat::from_rotation_x(0.1 * ramp(time, 0.2, 0.6) * ramp(time, 1.0, 0.72));
        for joint in SPINE..=HEAD {
            pose.rotations[joint] = pose.rotations[joint].slerp(self.end.rotations[joint], lowered) * curl;
        }
        (pose, Placement::new(pose.hips.xz(), from.heading + turn))
    }

    /// Whether the foot is still on the floor.
    fn leg(&self, pose: &mut Pose, over: Placement, side: Side, time: f32) -> bool {
        let time = time - if side == self.pillow { 0.04 } else { 0.0 };
        let (lifted, laid, body) = (ramp(time, 0.07, 0.4), ramp(time, 0.52, 0.85), pose.body());
        let rest = Placement::new(self.end.hips.xz(), self.berth.heading)
            .point(Vec2::new(0.11 * side.sign(), self.berth.legs));
        let rest = raised(rest, surface(self.scene, self.berth, raised(rest, 0.0)) + HEEL);
        let held = raised(
            over.point(Vec2::new(0.09 * side.sign(), self.berth.legs.min(0.62))),
            rest.y.max(self.berth.seat.at.y) + 0.17,
        );
        let (planted, hip) = (Foot::of(&self.start, side), body.positions[side.hip()]);
        let rising = Vec3::new(lifted, ramp(time, 0.06, 0.38), lifted);
        let ankle = (planted.ankle + (held - planted.ankle) * rising).lerp(rest, laid);
        let splay = Quat::from_axis_angle(raised(over.forward(), 0.0), -0.2 * side.sign() * laid);
        let hinge = (self.start.rotations[side.hip()] * Vec3::X).lerp(splay * over.rotation() * Vec3::X, lifted);
        let [thigh, shin] = Limb::leg(side).solve(ankle - hip, hinge);
        let foot = planted.rotation.slerp(shin * Quat::from_rotation_x(0.4), ramp(time, 0.09, 0.4));
        Limb::leg(side).set(pose, &body, [thigh, shin, foot]);
        pose.rotations[side.toe()] = pose.rotations[side.toe()].slerp(Quat::IDENTITY, lifted);
        time < 0.06
    }

    fn arm(&self, pose: &mut Pose, side: Side, time: f32) {
        let body = pose.body();
        let is_long = self.is_long[side as usize];
        if is_long { Tuck::Long } else { Tuck::Lap }.apply(pose, &body, side, ramp(time, 0.0, 0.2));
        let body = pose.body();
        let (belly, front) = (body.rotations[SPINE], body.rotations[SPINE] * Vec3::Z);
        let palm = body.positions[SPINE] + belly * Vec3::new(0.075 * side.sign(), 0.02 + 0.025 * side.sign(), 0.135);
        let on_belly = Arm::touching(
            &body,
            side,
            Touch { palm, normal: front, gap: PALM_DEPTH, lead: Vec3::ZERO },
            self.swivels[side as usize],
        );
        let mut arm = Arm::of(&body, side);
        let at_rest = if is_long { arm } else { on_belly };
        if side == self.pillow {
            let spot = Placement::new(self.berth.seat.at.xz(), self.berth.heading)
                .point(Vec2::new(-0.5 * self.prop * side.sign() + 0.09 * side.sign(), self.prop - 0.36));
            let palm = raised(spot, surface(self.scene, self.berth, raised(spot, 0.0)) + PALM_DEPTH + 0.005);
            // The fingers point the way that the feet will, so that the elbow can come down behind the hand.
            let hand = Quat::from_rotation_y(self.berth.heading - side.sign() * (FRAC_PI_2 - 0.7));
            let wrist = palm - hand * Vec3::X * side.sign() * crate::anim::hand::PALM + Vec3::Y * 0.012;
            let share = ramp(time, 0.0, 0.24);
            arm = arm.blend(
                Arm { wrist, hand, hinge: body.rotations[CHEST] * Vec3::new(-1.0, -0.4 * side.sign(), 0.0) },
                share,
            );
            arm.wrist.y += 0.06 * (PI * share).sin();
        }
        let share = ramp(time, 0.56, 0.86);
        arm = arm.blend(at_rest, share);
        arm.wrist += front * 0.08 * (PI * share).sin();
        let free = *pose;
        arm.set(pose, &body, side);
        *pose = free.blend(pose, ramp(time, 0.0, 0.08));
    }

    fn frame(&self, index: usize) -> Frame {
        let time = index as f32 / FRAMES as f32;
        let (mut pose, over) = self.trunk(time);
        let contacts =
            Side::BOTH.map(|side| self.leg(&mut pose, over, side, time) && self.seated.contacts[side as usize]);
        Side::BOTH.into_iter().for_each(|side| self.arm(&mut pose, side, time));
        Frame { pose, contacts, refit: Vec3::ZERO, ..self.seated }
    }

    /// How much each arm goes through the scene. The last frame counts most, as it is held.
    fn arm_hits(&self) -> [usize; 2] {
        let poses: Vec<Pose> = (0..FRAMES).step_by(2).chain([FRAMES; 15]).map(|index| self.frame(index).pose).collect();
        Side::BOTH.map(|side| poses.iter().map(|pose| hits(self.scene, pose, Part::Arm(side))).sum())
    }
}

/// The frames from `seated`, which is the first of them, to lying at rest.
pub(crate) fn recline(scene: &Scene, berth: &Berth, seated: &Frame, prop: f32) -> Vec<Frame> {
    let pillow = if seated.pose.placement().local_point(berth.head().xz()).x > 0.0 { Side::Left } else { Side::Right };
    let mut recline = Recline {
        scene,
        berth,
        seated: *seated,
        start: seated.pose.body(),
        end: lying(scene, berth),
        pillow,
        prop,
        swivels: [0.7; 2],
        is_long: [true; 2],
    };
    let long = recline.arm_hits();
    recline.is_long = [false; 2];
    for (side, _) in Side::BOTH.into_iter().flat_map(|side| (0..12).map(move |step| (side, step))) {
        let mut pose = recline.end;
        recline.arm(&mut pose, side, 1.0);
        let elbow = pose.body().positions[side.elbow()];
        recline.swivels[side as usize] += if elbow.y < surface(scene, berth, elbow) + 0.06 { 0.1 } else { 0.0 };
    }
    let folded = recline.arm_hits();
    recline.is_long = [0, 1].map(|side| long[side] < folded[side]);
    (0..=FRAMES).map(|index| recline.frame(index)).collect()
}
