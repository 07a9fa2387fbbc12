//! Our motion on a character's skeleton. Its soles go exactly where ours are, and so do its palms on what they hold.

use super::{Character, Drive};
use crate::anim::curve::envelope;
use crate::anim::foot::BALL;
use crate::anim::hand::PALM;
use crate::anim::ik::Limb;
use crate::anim::performance::Performance;
use crate::anim::skeleton::{ANKLE_HEIGHT, LEG_LENGTH};
use crate::anim::space::{Space, wide};
use crate::anim::{Body, Frame, Quat, Side, Vec3};

/// How far each joint of a finger is bent, in radians: at ease, flat on a load, and round a handle.
const CURLS: [f32; 3] = [0.2, 0.08, 0.7];

/// The character in one frame: in metres, about the space's origin.
struct Figure<'a> {
    character: &'a Character,
    root: Vec3,
    /// Each bone's turn from its rest, in its parent's frame.
    local: Vec<Quat>,
}

impl Figure<'_> {
    fn turn(&self, bone: usize) -> Quat {
        self.character.ancestry(bone).fold(Quat::IDENTITY, |below, own| self.local[own] * below)
    }

    fn position(&self, bone: usize) -> Vec3 {
        let bones = &self.character.bones;
        self.root
            + self.character.ancestry(bone).fold(Vec3::ZERO, |below, own| bones[own].offset + self.local[own] * below)
    }

    /// Turns a bone, and all below it, by a rotation in the world's space.
    fn swing(&mut self, bone: usize, rotation: Quat) {
        let own = self.turn(bone);
        self.local[bone] = (self.local[bone] * own.inverse() * rotation * own).normalize();
    }

    fn length(&self, limb: [usize; 3]) -> [f32; 2] {
        [0, 1].map(|bone| self.character.rest[limb[bone]].distance(self.character.rest[limb[bone + 1]]))
    }

    /// Bends a limb to end at `target`, or as near as it reaches. Its last joint keeps its rotation.
    fn reach(&mut self, limb: [usize; 3], target: Vec3, hinge: Vec3) {
        let ([upper, lower], root, end) = (self.length(limb), self.position(limb[0]), self.turn(limb[2]));
        let along = (target - root).normalize_or(Vec3::NEG_Y);
        let distance = root.distance(target).max((upper - lower).abs() + 0.01).min(0.9995 * (upper + lower));
        let foot = (upper * upper - lower * lower + distance * distance) / (2.0 * distance);
        let middle = root
            + along * foot
            + along.cross(hinge).normalize_or_zero() * (upper * upper - foot * foot).max(0.0).sqrt();
        for (bone, goal) in [(0, middle), (1, root + along * distance)] {
            let from = self.position(limb[bone]);
            let directions = [self.position(limb[bone + 1]), goal].map(|point| (point - from).normalize_or(along));
            self.swing(limb[bone], arc(directions[0], directions[1]));
        }
        self.swing(limb[2], end * self.turn(limb[2]).inverse());
    }

    /// How much further a wrist's target is than its arm is long.
    fn lack(&self, side: Side, target: Vec3) -> f32 {
        let arm = self.character.roles.arms[side as usize];
        self.position(arm[0]).distance(target) - 0.985 * self.length(arm).iter().sum::<f32>()
    }
}

/// The shortest turn between two unit vectors that are not opposite. glam's gives none for angles under a milliradian.
fn arc(from: Vec3, to: Vec3) -> Quat {
    Quat::from_vec4(from.cross(to).extend(1.0 + from.dot(to)).normalize_or(Quat::IDENTITY.into()))
}

impl Character {
    fn copied(&self, frame: &Frame, body: &Body) -> Figure<'_> {
        let (mut world, mut local) = (Vec::<Quat>::new(), Vec::new());
        let closed = if frame.grips[0] > 0.0 && frame.grips[1] > 0.0 {
            CURLS[1]
        } else if frame.moved.is_some() {
            CURLS[2]
        } else {
            CURLS[0]
        };
        for (bone, drive) in self.bones.iter().zip(&self.drives) {
            let above = bone.parent.map_or(Quat::IDENTITY, |parent| world[parent]);
            world.push(match *drive {
                Drive::Rigid => above,
                Drive::Follows(ours, straighten) => body.rotations[ours] * straighten,
                Drive::Finger(side, axis) => {
                    above
                        * Quat::from_scaled_axis(
                            axis * (CURLS[0] + (closed - CURLS[0]) * frame.grips[side as usize].powi(6)),
                        )
                }
            });
            local.push((above.inverse() * world[world.len() - 1]).normalize());
        }
        let mut figure = Figure { character: self, root: Vec3::ZERO, local };
        let ([left, right], own) = (body.pair(Side::hip), self.roles.legs.map(|leg| figure.position(leg[0])));
        let longer = figure.length(self.roles.legs[0]).iter().sum::<f32>() / LEG_LENGTH - self.size;
        let taller = self.rest[self.roles.legs[0][2]].y - ANKLE_HEIGHT * self.size
            + longer * (frame.pose.hips.y - frame.floor - 0.09).max(0.0);
        figure.root =
            left.midpoint(right) * self.size - own[0].midpoint(own[1]) + Vec3::Y * taller * (1.0 - frame.seated);
        figure
    }

    /// With the sole in the plane of ours, and the ball of the foot on our own.
    fn ankle(&self, body: &Body, side: Side) -> Vec3 {
        let ankle = self.rest[self.roles.legs[side as usize][2]];
        let ball = self.roles.toes[side as usize]
            .map(|toe| self.rest[toe].z - ankle.z)
            .filter(|ahead| *ahead > 0.06 * self.size);
        let shift =
            Vec3::new(0.0, ankle.y - ANKLE_HEIGHT * self.size, ball.map_or(0.0, |ahead| BALL.z * self.size - ahead));
        body.positions[side.ankle()] * self.size + body.rotations[side.ankle()] * shift
    }

    fn wrist(&self, body: &Body, side: Side) -> Vec3 {
        body.palm(side) * self.size - body.rotations[side.wrist()] * Vec3::X * side.sign() * PALM * self.size
    }

    /// Swings a bone so that the shoulders come nearer to what the hands cannot reach, by at most `most` radians.
    fn lean(
        &self,
        figures: &mut [Figure],
        frames: &[Frame],
        bodies: &[Body],
        (bone, sides): (usize, &[Side]),
        most: f32,
    ) {
        let wanted = |at: usize| {
            let figure = &figures[at];
            let for_side = |side: &Side| {
                let (shoulder, target) =
                    (figure.position(self.roles.arms[*side as usize][0]), self.wrist(&bodies[at], *side));
                let axis = (shoulder - figure.position(bone)).cross((target - shoulder).normalize_or_zero());
                let grip = frames[at].grips[*side as usize];
                (axis * grip, (figure.lack(*side, target).max(0.0) / axis.length().max(0.05)).min(most) * grip)
            };
            sides
                .iter()
                .map(for_side)
                .fold((Vec3::ZERO, 0.0_f32), |(sum, most), (axis, angle)| (sum + axis, most.max(angle)))
        };
        let (axes, angles): (Vec<Vec3>, Vec<f32>) = (0..figures.len()).map(wanted).unzip();
        for ((figure, axis), angle) in figures.iter_mut().zip(axes).zip(envelope(&angles, 12)) {
            figure.swing(bone, Quat::from_scaled_axis(axis / axis.length().max(0.03) * angle));
        }
    }

    /// `frames` are in `space`, which has the character's size. Also returns how far a palm ever falls short, in metres.
    pub fn perform(&self, frames: &[Frame], space: Space, fps: f32) -> (Performance, f32) {
        let bodies = Frame::bodies(frames);
        let mut figures: Vec<Figure> =
            frames.iter().zip(&bodies).map(|(frame, body)| self.copied(frame, body)).collect();
        let sinking = |at: usize| {
            let for_leg = |side: Side| {
                let (leg, figure) = (self.roles.legs[side as usize], &figures[at]);
                let span = figure.position(leg[0]).distance(self.ankle(&bodies[at], side));
                (span - 0.998 * figure.length(leg).iter().sum::<f32>()) * f32::from(frames[at].contacts[side as usize])
            };
            1.1 * Side::BOTH.into_iter().map(for_leg).fold(0.0, f32::max) * (1.0 - frames[at].seated)
        };
        let drops = envelope(&(0..frames.len()).map(sinking).collect::<Vec<f32>>(), 6);
        figures.iter_mut().zip(drops).for_each(|(figure, drop)| figure.root.y -= drop);
        for side in Side::BOTH {
            self.clavicle(side).inspect(|bone| self.lean(&mut figures, frames, &bodies, (*bone, &[side]), 0.3));
        }
        let is_above_the_legs = |bone: &usize| self.ancestry(self.roles.legs[0][0]).all(|other| other != *bone);
        if let Some(waist) = self.ancestry(self.roles.chest).take_while(is_above_the_legs).last() {
            (0..2).for_each(|_| self.lean(&mut figures, frames, &bodies, (waist, &Side::BOTH), 0.3));
        }
        let mut miss = 0.0_f32;
        for (figure, (frame, body)) in figures.iter_mut().zip(frames.iter().zip(&bodies)) {
            for side in Side::BOTH {
                let (arm, grip) = (self.roles.arms[side as usize], frame.grips[side as usize]);
                figure.reach(
                    self.roles.legs[side as usize],
                    self.ankle(body, side),
                    body.rotations[side.hip()] * Limb::leg(side).hinge,
                );
                // Seated, the hands are on the thighs.
                let target = figure.position(arm[2]).lerp(self.wrist(body, side), grip.max(frame.seated));
                figure.reach(arm, target, body.rotations[side.shoulder()] * Limb::arm(side).hinge);
                miss = miss.max(figure.position(arm[2]).distance(target) * f32::from(grip >= 1.0));
            }
        }
        let frames = figures.into_iter().map(|figure| (wide(figure.root) + space.origin, figure.local)).collect();
        (Performance { bones: self.bones.clone(), frames, fps }, miss)
    }
}
