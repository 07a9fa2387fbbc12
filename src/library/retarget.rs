//! Motion from a foreign skeleton onto the mannequin.
//!
//! A file's zero pose can be anything, so it is never used. Limbs follow world-space bone directions. The trunk, head,
//! hands and feet are calibrated: their mean rotation while the actor is upright stands for our neutral one.

use super::roles::Roles;
use crate::anim::curve::{mean, percentile, ramp, soft_positive};
use crate::anim::placement::heading_of;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, JOINTS, NECK, SPINE, SPINE1};
use crate::anim::take::{Take, Transform};
use crate::anim::{FPS, Pose, Quat, Side, Vec3, Vec3Swizzles, frame_from_xy, mean_rotation};
use crate::body::MANNEQUIN;
use crate::error::{Error, Result};

/// The share of its length that a standing person's leg spans.
const STRAIGHT_LEG: f32 = 0.995;
/// How far relaxed shoulders hang below those of the T-pose.
const SHOULDER_DROP: f32 = 0.08;

type Frame = [Transform];

fn leg_length() -> f32 {
    MANNEQUIN.leg_length(Side::Left)
}

/// What all takes of one skeleton share.
pub(super) struct Retargeter {
    roles: Roles,
    /// The file's up axis.
    pub up: Vec3,
    /// Our metres per unit of the file.
    pub scale: f32,
    /// For each of our calibrated joints, the joint that it follows and what is left to turn after that one.
    followed: Vec<(usize, usize, Quat)>,
    /// The axes of elbows and of knees, each in the frame of the bone above it.
    elbows: [Vec3; 2],
    knees: [Vec3; 2],
    /// The mean rotation of each hand against our forearm.
    wrists: [Quat; 2],
}

impl Roles {
    /// The axis along which the actor mostly stands. In a take of lying down, that is the one with a floor across it.
    fn up(&self, frames: &[&Frame]) -> Vec3 {
        /// As shares of the leg. The lowest joint wanders by less than the first over a floor, and by more than the second over none.
        const FLOOR: [f32; 2] = [0.15, 0.25];
        let rise = |frame: &Frame| frame[self.head].position - frame[self.legs[0][2]].position;
        let snapped = |way: Vec3| Vec3::AXES[way.abs().max_position()] * way[way.abs().max_position()].signum();
        let joints: Vec<usize> =
            [self.legs, self.arms].as_flattened().as_flattened().iter().copied().chain([self.head]).collect();
        let wander = |up: Vec3| {
            let lowest = || {
                frames
                    .iter()
                    .map(|frame| joints.iter().map(|joint| frame[*joint].position.dot(up)).fold(f32::MAX, f32::min))
            };
            (percentile(lowest(), 0.95) - percentile(lowest(), 0.05))
                / percentile(frames.iter().map(|frame| self.longer_leg(frame)), 0.97)
        };
        let usual = snapped(mean(frames.iter().map(|frame| rise(frame))));
        let is_stood_along = |up: &Vec3| frames.iter().any(|frame| rise(frame).normalize_or_zero().dot(*up) > 0.9);
        let others = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]).filter(|_| wander(usual) > FLOOR[1]);
        others.filter(is_stood_along).find(|up| wander(*up) < FLOOR[0]).unwrap_or(usual)
    }

    /// The ancestor of the thighs that they are fixed to. A Biped's hang from its spine but move with its pelvis.
    fn pelvis(&self, frames: &[&Frame]) -> usize {
        let steadiness = |joint: usize| {
            let local =
                frames.iter().map(|frame| frame[joint].rotation.inverse() * self.across(frame).normalize_or_zero());
            mean(local).length()
        };
        let best = self.above_thighs.iter().map(|joint| steadiness(*joint)).fold(0.0, f32::max);
        self.above_thighs.iter().copied().find(|joint| steadiness(*joint) > best - 1e-4).unwrap_or(self.above_thighs[0])
    }

    /// The spine joint whose bone lies `share` of the way from the hips to the neck.
    fn spine(&self, take: &Take, pelvis: usize, share: f32) -> usize {
        let frame = &take.frames[0];
        let height = |joint: usize| frame[joint].position.distance(self.hips(frame));
        let mut chain = take.ancestry(self.chest).take_while(|joint| *joint != pelvis);
        chain.find(|joint| height(*joint) <= share * height(self.neck)).unwrap_or(pelvis)
    }
}

fn bones(frame: &Frame, limb: [usize; 3]) -> [Vec3; 2] {
    [0, 1].map(|bone| (frame[limb[bone + 1]].position - frame[limb[bone]].position).normalize_or(Vec3::NEG_Y))
}

/// How far to lift the hips, for a leg that spans `stretch` of its length; both are shares of that length.
/// Skeletons solved from markers walk with their knees about 10 degrees more bent than people do, which reads as a crouch.
fn straightening(stretch: f32) -> f32 {
    let lift = 0.016 * ramp(stretch, 0.88, 0.96);
    lift - soft_positive(stretch + lift - 0.997, 0.008)
}

fn mean_hinge(frames: &[&Frame], limb: [usize; 3]) -> Vec3 {
    let bend = |frame: &&Frame| {
        let [upper, lower] = bones(frame, limb);
        frame[limb[0]].rotation.inverse() * upper.cross(lower)
    };
    mean(frames.iter().map(bend)).normalize_or(Vec3::X)
}

/// The plane of a bent limb gives its hinge; a straight limb has none, and falls back on the calibrated axis.
fn hinge(frame: &Frame, limb: [usize; 3], calibrated: Vec3) -> Vec3 {
    let [upper, lower] = bones(frame, limb);
    let (bend, usual) = (upper.cross(lower), frame[limb[0]].rotation * calibrated);
    (usual * 0.25 + bend * bend.normalize_or_zero().dot(usual).max(0.0)).normalize_or(usual)
}

impl Retargeter {
    /// `takes` share one skeleton and are at `FPS`. `up` overrides the axis that their postures suggest.
    pub fn calibrate(roles: Roles, takes: &[&Take], up: Option<Vec3>) -> Result<Self> {
        /// More would not change a mean or a percentile.
        const MOST_FRAMES: usize = 30_000;
        let stride = takes.iter().map(|take| take.frames.len()).sum::<usize>().div_ceil(MOST_FRAMES).max(1);
        let frames: Vec<&Frame> =
            takes.iter().flat_map(|take| &take.frames).step_by(stride).map(Vec::as_slice).collect();
        let up = up.unwrap_or_else(|| roles.up(&frames));
        let leg = percentile(frames.iter().map(|frame| roles.longer_leg(frame)), 0.97);
        if !(1e-5..1e6).contains(&leg) {
            return Err(Error::input("its legs have no usable length"));
        }
        let is_upright = |frame: &Frame| {
            let trunk = (frame[roles.neck].position - roles.hips(frame)).normalize_or_zero();
            trunk.dot(up) > 0.95 && roles.longer_leg(frame) > 0.95 * leg
        };
        let mut upright: Vec<&Frame> = frames.iter().copied().filter(|frame| is_upright(frame)).collect();
        if upright.is_empty() {
            upright.clone_from(&frames);
        }
        let mut rig = Self {
            up,
            scale: STRAIGHT_LEG * leg_length() / leg,
            followed: Vec::new(),
            elbows: roles.arms.map(|arm| mean_hinge(&frames, arm)),
            knees: roles.legs.map(|leg| mean_hinge(&frames, leg)),
            wrists: [Quat::IDENTITY; 2],
            roles,
        };
        rig.calibrate_trunk(takes[0], &frames, &upright);
        for side in Side::BOTH {
            let neutral = rig.flat_foot(side, takes, &upright);
            rig.followed.push((side.ankle(), rig.roles.legs[side as usize][2], neutral));
            let against_forearm = |frame: &&Frame| {
                (rig.arm(frame, side)[1].inverse() * rig.turn() * frame[rig.roles.arms[side as usize][2]].rotation, 1.0)
            };
            rig.wrists[side as usize] = mean_rotation(upright.iter().map(against_forearm));
        }
        Ok(rig)
    }

    /// From the file's axes to ours.
    fn turn(&self) -> Quat {
        Quat::from_rotation_arc(self.up, Vec3::Y)
    }

    /// From the file's axes to those of the actor's heading.
    fn unturn(&self, frame: &Frame) -> Quat {
        let ahead = (self.turn() * self.roles.across(frame)).cross(Vec3::Y);
        Quat::from_rotation_y(-heading_of(ahead.xz())) * self.turn()
    }

    fn calibrate_trunk(&mut self, take: &Take, frames: &[&Frame], upright: &[&Frame]) {
        let (roles, level) = (&self.roles, Quat::IDENTITY);
        let pelvis = roles.pelvis(frames);
        let mut pairs = vec![
            (HIPS, pelvis, level),
            (SPINE, roles.spine(take, pelvis, 0.3), level),
            (SPINE1, roles.spine(take, pelvis, 0.52), level),
            (CHEST, roles.chest, level),
            (NECK, roles.neck, level),
            (HEAD, roles.head, level),
        ];
        for side in Side::BOTH {
            let clavicle = take.parents[roles.arms[side as usize][0]].unwrap_or(roles.chest);
            pairs.push((side.clavicle(), clavicle, Quat::from_rotation_z(-SHOULDER_DROP * side.sign())));
        }
        for (ours, theirs, neutral) in pairs {
            let usual = mean_rotation(upright.iter().map(|frame| (self.unturn(frame) * frame[theirs].rotation, 1.0)));
            self.followed.push((ours, theirs, usual.inverse() * neutral));
        }
    }

    /// Our foot's axes in the frame of theirs, from the moments when it stands still under the actor.
    fn flat_foot(&self, side: Side, takes: &[&Take], upright: &[&Frame]) -> Quat {
        let ([hip, _, ankle], toe) = (self.roles.legs[side as usize], self.roles.toes[side as usize]);
        let is_flat = |pair: &&[Vec<Transform>]| {
            let speed = |joint: usize| pair[0][joint].position.distance(pair[1][joint].position) * self.scale * FPS;
            let drop = (pair[0][hip].position - pair[0][ankle].position).dot(self.up) * self.scale;
            speed(ankle) < 0.1 && speed(toe.unwrap_or(ankle)) < 0.1 && drop > 0.94 * leg_length()
        };
        let still = takes.iter().flat_map(|take| take.frames.windows(2)).filter(is_flat);
        let still: Vec<&Frame> = still.map(|pair| pair[0].as_slice()).collect();
        let flat = if still.is_empty() { upright } else { &still };
        let in_foot =
            |world: &dyn Fn(&Frame) -> Vec3| mean(flat.iter().map(|f| f[ankle].rotation.inverse() * world(f)));
        let up = in_foot(&|_| self.up).normalize_or(Vec3::Y);
        let to_toe = in_foot(&|frame| frame[toe.unwrap_or(ankle)].position - frame[ankle].position) * self.scale;
        let has_toe = up.cross(to_toe).length() > 0.04;
        let ahead = if has_toe { to_toe } else { in_foot(&|frame| self.unturn(frame).inverse() * Vec3::Z) };
        frame_from_xy(up.cross(ahead), up)
    }

    fn arm(&self, frame: &Frame, side: Side) -> [Quat; 2] {
        let arm = self.roles.arms[side as usize];
        let axis = self.turn() * hinge(frame, arm, self.elbows[side as usize]);
        bones(frame, arm).map(|bone| MANNEQUIN.arm(side).aim(self.turn() * bone, axis))
    }

    /// One frame on our skeleton, in metres with Y up. The floor is wherever the file had it.
    pub fn pose(&self, frame: &Frame) -> Pose {
        let place = |position: Vec3| self.turn() * position * self.scale;
        let mut world = [Quat::IDENTITY; JOINTS];
        for &(ours, theirs, rest) in &self.followed {
            world[ours] = self.turn() * frame[theirs].rotation * rest;
        }
        let lift = Vec3::Y * straightening(self.roles.longer_leg(frame) * self.scale / leg_length()) * leg_length();
        let hips = place(self.roles.hips(frame)) + lift - world[HIPS] * Vec3::Y * MANNEQUIN.offsets[Side::Left.hip()].y;
        for side in Side::BOTH {
            let (arm, leg) = (self.roles.arms[side as usize], self.roles.legs[side as usize]);
            [world[side.shoulder()], world[side.elbow()]] = self.arm(frame, side);
            let hand = self.turn() * frame[arm[2]].rotation * self.wrists[side as usize].inverse();
            // Hands are the noisiest part of most capture.
            world[side.wrist()] = world[side.elbow()].slerp(hand, 0.6);
            let ankle = place(frame[leg[2]].position);
            let span = ankle - hips - world[HIPS] * MANNEQUIN.offsets[side.hip()];
            let axis = self.turn() * hinge(frame, leg, self.knees[side as usize]);
            [world[side.hip()], world[side.knee()]] = MANNEQUIN.leg(side).solve(span, axis);
            world[side.toe()] = world[side.ankle()];
        }
        Pose::from_world(hips, &world)
    }
}
