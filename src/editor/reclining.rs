//! Lays the keyed motion of lying down on a real bed: its seat, its mattress and its pillow. No take shows this.

use super::bedding::{Bed, with_limbs};
use super::elbowing::clear_elbow;
use super::recline_keys::KEYS;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE};
use crate::anim::{Frame, Placement, Pose, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::arm::Tuck;
use crate::body::hand::{Arm, Touch};
use crate::body::volume::Part;
use crate::body::{Body, GlobalPose};
use crate::scene::Scene;
use crate::scene::bed::LyingSpot;
use std::f32::consts::PI;

struct Recline<'a> {
    bed: Bed<'a>,
    seated: Frame,
    start: GlobalPose<'a>,
    end: Pose,
    /// The side that the pillow is on, seated.
    pillow: Side,
    /// How far towards the edge, and away from the pillow, the supporting hand is put, to scale.
    prop: f32,
    /// How far that arm's elbow is swung out, in radians.
    prop_swivel: f32,
    /// How far each elbow must be swung out to rest on the mattress, and not in it.
    swivels: [f32; 2],
    /// Whether each arm lies along the body, as beside a sofa's back there is no room for a hand on the belly.
    is_long: [bool; 2],
}

impl Recline<'_> {
    fn trunk(&self, time: f32) -> Pose {
        let (keys, heading, from, mut pose) =
            (&KEYS.trunk, self.bed.spot.heading, self.seated.pose.placement(), self.seated.pose);
        let (turn, lowered) = (wrap(heading - from.heading) * keys.turn.at(time), keys.lower.at(time));
        pose.hips =
            pose.hips.lerp(self.end.hips, keys.slide.at(time)) + Vec3::Y * self.bed.body.scaled(keys.lift.at(time));
        let lean = Quat::from_axis_angle(Quat::from_rotation_y(heading) * Vec3::X, -keys.lean.at(time));
        pose.rotations[HIPS] =
            (lean * Quat::from_rotation_y(turn) * pose.rotations[HIPS]).slerp(self.end.rotations[HIPS], lowered);
        /// The share of the lean that each joint of the neck undoes.
        const HEAD_UP: f32 = 0.15;
        let (curl, bend) = (Quat::from_rotation_x(keys.curl.at(time)), keys.bend.at(time) * self.pillow.sign());
        for joint in SPINE..=HEAD {
            pose.rotations[joint] = pose.rotations[joint].slerp(self.end.rotations[joint], lowered)
                * curl
                * Quat::from_rotation_z(if joint < NECK {
                    -bend
                } else {
                    bend + HEAD_UP * self.pillow.sign() * keys.lean.at(time) * (1.0 - keys.turn.at(time))
                });
        }
        pose
    }

    /// Returns whether the foot is still on the floor.
    fn leg(&self, pose: &mut Pose, side: Side, time: f32) -> bool {
        let (keys, Bed { body, spot, .. }) = (&KEYS.leg, self.bed);
        let time = time - keys.delay * f32::from(side == self.pillow);
        let (swung, risen, laid, global) =
            (keys.swing.at(time), keys.rise.at(time), keys.lay.at(time), body.global(pose));
        let (held, rest) = (
            keyed(body, self.pillow, keys.held[usize::from(side == self.pillow)]),
            keyed(body, side, [keys.rest[0], keys.rest[1], 0.0]),
        );
        let rest = self
            .bed
            .on_surface(Placement::new(self.end.hips.xz(), spot.heading).point(Vec2::new(rest.x, spot.legs)), rest.y);
        let along = Placement::new(spot.seat.at.xz(), spot.heading);
        let held = raised(
            along.point(Vec2::new(held.x, spot.legs.min(held.z))),
            (rest.y - body.scaled(keys.rest[1])).max(spot.seat.at.y) + held.y,
        );
        let (planted, hip) = (self.start.foot(side), global.positions[side.hip()]);
        let ankle = (planted.ankle + (held - planted.ankle) * Vec3::new(swung, risen, swung)).lerp(rest, laid)
            + Vec3::Y * body.scaled(keys.arc) * (PI * laid).sin();
        let splay = Quat::from_axis_angle(raised(along.forward(), 0.0), -keys.splay * side.sign() * laid);
        let hinge = (self.start.rotations[side.hip()] * Vec3::X).lerp(splay * global.rotations[HIPS] * Vec3::X, swung);
        let [thigh, shin] = body.leg(side).solve(ankle - hip, hinge);
        let foot = planted.rotation.slerp(shin * Quat::from_rotation_x(keys.foot_pitch), keys.relax.at(time));
        body.leg(side).set(pose, &global, [thigh, shin, foot]);
        pose.rotations[side.toe()] = pose.rotations[side.toe()].slerp(Quat::IDENTITY, swung);
        risen == 0.0
    }

    /// The arm that bears the body as it leans.
    fn propping(&self, global: &GlobalPose, side: Side) -> Arm {
        /// The sine of the hand's slope.
        const STEEPEST: f32 = 0.6;
        let (keys, Bed { body, spot, .. }) = (&KEYS.arm, self.bed);
        let at = keyed(body, side, keys.prop) + keyed(body, side, [-0.5 * self.prop, 0.0, self.prop]);
        let palm = self
            .bed
            .on_surface(Placement::new(spot.seat.at.xz(), spot.heading).point(at.xz()), body.palm_depth() + at.y);
        let level = Quat::from_rotation_y(spot.heading - side.sign() * keys.prop_turn);
        let wrist_of = |hand: Quat| palm - hand * Vec3::X * side.sign() * body.palm_offset(side);
        // On a rounded rim the hand slopes with it, or the wrist would be in the mattress.
        let rise = (self.bed.surface(wrist_of(level)) - self.bed.surface(palm)) / body.palm_offset(side);
        let hand = level * Quat::from_rotation_z(-side.sign() * rise.clamp(0.0, STEEPEST).asin());
        let wrist = wrist_of(hand);
        let span = (wrist - global.positions[side.shoulder()]).normalize_or(Vec3::NEG_Y);
        let swung = Quat::from_axis_angle(span, self.prop_swivel * side.sign());
        Arm { wrist, hand, hinge: swung * global.rotations[CHEST] * Vec3::NEG_X }
    }

    fn arm(&self, pose: &mut Pose, side: Side, time: f32) {
        let (keys, body, is_long) = (&KEYS.arm, self.bed.body, self.is_long[side as usize]);
        if is_long { Tuck::Long } else { Tuck::Lap }.apply(pose, &body.global(pose), side, keys.to_lap.at(time));
        let global = body.global(pose);
        let (front, trunk) = (global.rotations[SPINE] * Vec3::Z, body.volume(HIPS));
        let mut on_belly =
            keyed(body, side, keys.belly) + Vec3::Y * body.scaled(keys.stagger) * side.sign() + trunk.shift;
        on_belly.z *= body.girth(HIPS) / body.scale;
        let palm = global.positions[SPINE] + global.rotations[SPINE] * on_belly;
        let touch = Touch { palm, normal: front, gap: body.palm_depth(), ..Touch::default() };
        let mut arm = Arm::of(&global, side);
        let at_rest = if is_long { arm } else { Arm::touching(&global, side, touch, self.swivels[side as usize]) };
        let arc = |which: usize, share: f32| body.scaled(keys.arcs[which]) * (PI * share).sin();
        if side == self.pillow {
            arm = arm.blend(self.propping(&global, side), keys.to_bed.at(time));
            arm.wrist.y += arc(0, keys.to_bed.at(time));
        }
        arm = arm.blend(at_rest, keys.to_rest.at(time));
        arm.wrist += front * arc(1, keys.to_rest.at(time));
        let free = *pose;
        arm.set(pose, &global, side);
        *pose = free.blend(pose, keys.take_over.at(time));
    }

    fn frame(&self, index: usize) -> Frame {
        let time = index as f32 / KEYS.frames as f32;
        with_limbs(
            &self.seated,
            self.trunk(time),
            |pose, side| self.leg(pose, side, time),
            |pose, side| self.arm(pose, side, time),
        )
    }

    /// How much each arm goes through the scene. The last frame counts most, as it is held.
    fn arm_hits(&self) -> [usize; 2] {
        let frames = (0..KEYS.frames).step_by(2).chain([KEYS.frames; 15]);
        let poses: Vec<Pose> = frames.map(|index| self.frame(index).pose).collect();
        Side::BOTH.map(|side| poses.iter().map(|pose| self.bed.clipped(pose, Part::Arm(side))).sum())
    }

    /// Swings an elbow out, step by step, until it is over the mattress.
    fn raise_elbow(&mut self, side: Side) {
        /// In radians, and to scale.
        const STEP: f32 = 0.1;
        const OVER: f32 = 0.06;
        for _ in 0..12 {
            let mut pose = self.end;
            self.arm(&mut pose, side, 1.0);
            let elbow = self.bed.body.global(&pose).positions[side.elbow()];
            self.swivels[side as usize] +=
                STEP * f32::from(elbow.y < self.bed.surface(elbow) + self.bed.body.scaled(OVER));
        }
    }
}

/// A point of the keys, for one side of a body.
pub(super) fn keyed(body: &Body, side: Side, [outwards, up, ahead]: [f32; 3]) -> Vec3 {
    Vec3::new(outwards * side.sign(), up, ahead) * body.scale
}

/// The frames from `seated`, which is the first of them, to lying at rest.
pub(crate) fn recline(scene: &Scene, body: &Body, spot: &LyingSpot, seated: &Frame, prop: f32) -> Vec<Frame> {
    /// In radians.
    const LEAST_SWIVEL: f32 = 0.7;
    const PROP_SWIVELS: [f32; 5] = [0.4, 0.0, 0.8, -0.4, 1.2];
    let pillow = if seated.pose.placement().local_point(spot.head.xz()).x > 0.0 { Side::Left } else { Side::Right };
    let (bed, start, swivels) = (Bed { scene, body, spot }, body.global(&seated.pose), [LEAST_SWIVEL; 2]);
    let mut recline = Recline {
        bed,
        seated: *seated,
        start,
        end: bed.lying(),
        pillow,
        prop,
        prop_swivel: 0.0,
        swivels,
        is_long: [true; 2],
    };
    let hits = PROP_SWIVELS.map(|swivel| {
        recline.prop_swivel = swivel;
        (recline.arm_hits()[pillow as usize], swivel)
    });
    recline.prop_swivel = hits.into_iter().min_by_key(|own| own.0).map_or(0.0, |own| own.1);
    let long = recline.arm_hits();
    recline.is_long = [false; 2];
    Side::BOTH.into_iter().for_each(|side| recline.raise_elbow(side));
    let folded = recline.arm_hits();
    recline.is_long = [0, 1].map(|side| long[side] < folded[side]);
    let mut frames: Vec<Frame> = (0..=KEYS.frames).map(|index| recline.frame(index)).collect();
    clear_elbow(body, &mut frames, pillow, |pose| bed.clipped(pose, Part::Arm(pillow)) > 0);
    frames
}
