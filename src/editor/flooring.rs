//! Lays the keyed motions of sitting down on the floor and of lying down on it at a place. `mocap/floor.toml` has the keys.

use crate::anim::curve::{ramp, smooth, through};
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE};
use crate::anim::{Frame, Placement, Pose, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::arm::Tuck;
use crate::body::foot::Foot;
use crate::body::hand::{Arm, Touch};
use serde::Deserialize;
use std::f32::consts::PI;
use std::sync::LazyLock;

static KEYS: LazyLock<Keys> =
    LazyLock::new(|| toml::from_str(include_str!("../../mocap/floor.toml")).expect("the built-in keys are tested"));

/// In frames: the filter over the trunk's keys, and how long the pose before takes to give way.
const SMOOTHING: f32 = 3.5;
const TAKING_OVER: f32 = 14.0;
/// To scale: the lift of a foot that steps, and of a hand on its way.
const LIFTS: [f32; 2] = [0.035, 0.07];
/// In radians: how far the knees fall apart in a squat, and how far a propping elbow is swung out.
const SPLAY: f32 = 0.2;
const ELBOW: f32 = 0.7;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Keys {
    sit: Move,
    lie: Move,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Move {
    trunk: Vec<[f32; 8]>,
    steps: [[f32; 4]; 2],
    prop: Prop,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Prop {
    at: [f32; 2],
    times: [f32; 4],
}

/// A place to sit or lie, and the hand that props the body on its way.
#[derive(Clone, Copy)]
pub(crate) struct FloorSeat<'a> {
    pub body: &'a Body,
    /// Under the seated hips.
    pub at: Placement,
    pub floor: f32,
    pub hand: Side,
}

impl FloorSeat<'_> {
    /// Where one stands to sit down.
    pub fn stance(self) -> Placement {
        self.at.then(Placement::new(Vec2::Y * self.body.scaled(KEYS.sit.trunk[0][2]), 0.0))
    }

    fn point(self, aside: f32, ahead: f32) -> Vec3 {
        raised(self.at.point(Vec2::new(aside, ahead) * self.body.scale), self.floor)
    }

    fn trunk(self, from: &Pose, [up, ahead, pelvis, back, neck, lean, _]: [f32; 7]) -> Pose {
        let (body, mut pose, aside) = (self.body, *from, Quat::from_rotation_z(-lean * self.hand.sign() / 3.0));
        // Flesh does not grow with the legs.
        let height =
            body.scaled(up) + (body.hips_above_seat() - body.scaled(KEYS.lie.trunk[0][1])) * ramp(up, 0.4, 0.1);
        pose.hips = self.point(0.0, ahead) + Vec3::Y * height;
        pose.rotations[HIPS] = self.at.rotation() * Quat::from_rotation_x(pelvis);
        (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] = aside * Quat::from_rotation_x(back));
        (NECK..=HEAD).for_each(|joint| pose.rotations[joint] = aside.inverse() * Quat::from_rotation_x(neck / 2.0));
        pose
    }

    /// Returns whether the foot is planted.
    fn leg(
        self,
        pose: &mut Pose,
        side: Side,
        planted: Foot,
        [lifts, lands, ahead, toes]: [f32; 4],
        [time, heel]: [f32; 2],
    ) -> bool {
        let (body, share, global) = (self.body, ramp(time, lifts, lands), self.body.global(pose));
        let aside = self.at.local_point(planted.ankle.xz()).x / body.scale;
        let flat = body.flat_foot(side, self.point(aside, ahead), planted.heading());
        let rotation = flat.rotation * Quat::from_rotation_x(-toes);
        let end = flat
            .ankle
            .with_y(flat.ankle.y - (body.ankle_height - body.volume(side.knee()).radii[1] * 1.2) * toes.sin());
        let from = planted.raised_heel(heel.max(0.0));
        let ankle = from.ankle.lerp(end, share) + Vec3::Y * body.scaled(LIFTS[0]) * (PI * share).sin();
        let sunk = ramp((pose.hips.y - self.floor) / body.hips_height(), 0.97, 0.6);
        let splayed = Quat::from_rotation_y(self.at.heading + SPLAY * side.sign()) * Vec3::X;
        let hinge = body.leg(side).hinge_towards(&global, ankle).lerp(splayed, sunk);
        let [thigh, shin] = body.leg(side).solve(ankle - global.positions[side.hip()], hinge);
        let foot = Foot { ankle, rotation: from.rotation.slerp(rotation, share), ..from };
        body.leg(side).set(pose, &global, [thigh, shin, foot.rotation]);
        pose.rotations[side.toe()] = body.toe_bend(foot, self.floor);
        share <= 0.0 || share >= 1.0
    }

    fn arm(self, pose: &mut Pose, side: Side, prop: &Prop, time: f32) {
        let (body, global) = (self.body, self.body.global(pose));
        Tuck::Long.apply(pose, &global, side, ramp((pose.hips.y - self.floor) / body.hips_height(), 0.98, 0.5));
        let share = ramp(time, prop.times[0], prop.times[1]) * ramp(time, prop.times[3], prop.times[2]);
        if side == self.hand && share > 0.0 {
            let (global, free, gap) = (body.global(pose), *pose, body.palm_depth());
            let palm = self.point(prop.at[0] * side.sign(), prop.at[1]) + Vec3::Y * gap;
            let lead = self.at.rotation() * Vec3::new(side.sign(), 0.0, 1.0);
            let propping =
                Arm::touching(&global, side, Touch { palm, normal: Vec3::Y, gap, lead, ..Touch::default() }, ELBOW);
            let mut arm = Arm::of(&global, side).blend(propping, share);
            arm.wrist +=
                self.at.rotation() * Vec3::new(side.sign(), 1.0, 0.0) * body.scaled(LIFTS[1]) * (PI * share).sin();
            arm.set(pose, &global, side);
            *pose = free.blend(pose, ramp(share, 0.0, 0.15));
        }
    }

    fn play(self, keys: &Move, from: &Frame) -> Vec<Frame> {
        let count = keys.trunk[keys.trunk.len() - 1][0] as usize + 1;
        let curves: [Vec<f32>; 7] = std::array::from_fn(|channel| {
            let points: Vec<(f32, f32)> = keys.trunk.iter().map(|key| (key[0], key[channel + 1])).collect();
            smooth(&(0..count).map(|at| through(&points, at as f32)).collect::<Vec<f32>>(), SMOOTHING)
        });
        let feet = self.body.global(&from.pose).feet();
        let frame = |index: usize| {
            let (time, values) = (index as f32, std::array::from_fn(|channel| curves[channel][index]));
            let mut pose = from.pose.blend(&self.trunk(&from.pose, values), ramp(time, 0.0, TAKING_OVER));
            let step = |side: Side| keys.steps[usize::from(side != self.hand)];
            let contacts =
                Side::BOTH.map(|side| self.leg(&mut pose, side, feet[side as usize], step(side), [time, values[6]]));
            Side::BOTH.into_iter().for_each(|side| self.arm(&mut pose, side, &keys.prop, time));
            Frame { pose, contacts, seated: ramp(values[0], 0.5, 0.12), ..from.with_free_hands() }
        };
        (0..count).map(frame).collect()
    }

    /// From `standing` on its stance, which is the first of the frames.
    pub fn sit_down(self, standing: &Frame) -> Vec<Frame> {
        self.play(&KEYS.sit, standing)
    }

    pub fn lie_down(self, seated: &Frame) -> Vec<Frame> {
        self.play(&KEYS.lie, seated)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;

    #[test]
    fn no_joint_goes_under_the_floor_on_the_way_to_lying() {
        let seat = FloorSeat { body: &MANNEQUIN, at: Placement::default(), floor: 0.0, hand: Side::Right };
        let sitting = seat.sit_down(&Frame::standing(MANNEQUIN.rest_pose().placed(seat.stance()), [true; 2], 0.0));
        let lying = seat.lie_down(&sitting[sitting.len() - 1]);
        for global in MANNEQUIN.globals(&[sitting, lying.clone()].concat()) {
            assert!(global.positions.iter().all(|point| point.y > 0.0), "{:?}", global.positions);
        }
        assert!(MANNEQUIN.global(&lying[lying.len() - 1].pose).positions.iter().all(|point| point.y < 0.3));
    }
}
