//! From sitting upright to leaning back or forward, or to crossed or outstretched legs.

use super::resting_hands::{hand_rest, laid_flat, on_its_way};
use crate::anim::curve::ramp;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE};
use crate::anim::{Frame, Pose, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::body::arm::Tuck;
use crate::body::foot::Foot;
use crate::body::hand::Arm;
use crate::body::legs::place_foot;
use crate::body::volume::{Depth, Part};
use crate::body::{Body, GlobalPose};
use crate::learn::random::Random;
use crate::scene::World;
use crate::scene::seat::Seat;
use std::f32::consts::PI;

/// To scale, for the left palm, outwards and ahead of the hips: where an armrest may be, the likeliest first.
const ARMRESTS: [[f32; 2]; 8] =
    [[0.3, 0.24], [0.35, 0.22], [0.26, 0.24], [0.4, 0.2], [0.3, 0.16], [0.35, 0.14], [0.26, 0.16], [0.45, 0.16]];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Manner {
    Upright,
    Back,
    Forward,
    Crossed,
    Stretched,
}

impl Manner {
    pub fn name(self) -> &'static str {
        ["upright", "back", "forward", "crossed", "stretched"][self as usize]
    }

    pub fn moves_the_feet(self) -> bool {
        matches!(self, Self::Crossed | Self::Stretched)
    }
}

/// In radians, against the seat: ahead, and to the right.
#[derive(Clone, Copy)]
struct Lean {
    ahead: f32,
    aside: f32,
}

struct Settling<'a> {
    world: &'a World,
    seat: &'a Seat,
    seated: &'a Frame,
    start: GlobalPose<'a>,
    manner: Manner,
    /// The leg that crosses, or that goes further.
    leading: Side,
    lean: Lean,
    /// For each hand, its place on an armrest and the elbow's swivel.
    armrests: [Option<(Vec3, f32)>; 2],
    /// How much further ahead a crossed shin hangs, to pass the other; as a share of its length.
    dangle: f32,
    /// Of the hips: towards the seat's edge, or back into it.
    slide: Vec3,
}

impl Settling<'_> {
    fn body(&self) -> &Body {
        &self.world.body
    }

    /// A way in the seat's frame, for the left side.
    fn way(&self, side: Side, [outwards, up, ahead]: [f32; 3]) -> Vec3 {
        self.seat.placement().rotation() * Vec3::new(outwards * side.sign(), up, ahead)
    }

    /// The pelvis rolls, the back rounds a little either way, and the head stays level. The legs stay as they are.
    fn trunk(&self, lean: Lean, share: f32) -> Pose {
        /// The shares of a lean that the pelvis takes going back and going forward, and that the head undoes.
        const PELVIS: [f32; 2] = [1.15, 0.45];
        const LEVEL: f32 = 0.8;
        let (mut pose, facing) = (self.seated.pose, self.seat.placement().rotation());
        let own = facing.inverse() * (self.start.positions[NECK] - self.start.positions[HIPS]);
        let change = (lean.ahead - own.z.atan2(own.y)) * share;
        pose.hips += self.slide * share;
        let pelvis = change * PELVIS[usize::from(change > 0.0)];
        pose.rotations[HIPS] = Quat::from_axis_angle(facing * Vec3::X, pelvis) * pose.rotations[HIPS];
        // A bend in each of three joints turns the whole trunk by about 1.8 times as much.
        let bend = Vec3::new(change - pelvis, 0.0, lean.aside * share) / 1.8;
        (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] *= Quat::from_scaled_axis(bend));
        let level = -(3.0 * bend + Vec3::X * pelvis) * LEVEL / 2.0;
        [NECK, HEAD].into_iter().for_each(|joint| pose.rotations[joint] *= Quat::from_scaled_axis(level));
        let global = self.body().global(&pose);
        for side in Side::BOTH {
            pose.rotations[side.hip()] = global.rotations[HIPS].inverse() * self.start.rotations[side.hip()];
        }
        pose
    }

    fn touches(&self, pose: &Pose, part: Part, depth: Depth) -> bool {
        let (global, mut own) = (self.body().global(pose), self.body().volumes.iter().filter(|own| own.part == part));
        own.any(|volume| {
            self.world.scene.touches_oriented(global.boxed(volume, depth), self.seat.floor + self.body().ankle_height)
        })
    }

    /// The lean at which the back rests on something, if it does before it would be lying.
    fn backrest(&self) -> Option<f32> {
        /// In radians: the first lean that is tried, the step and the number of them.
        const LEANS: (f32, f32, u8) = (0.06, 0.025, 36);
        /// To scale: how far a back sinks into a cushion.
        const SINKING: f32 = 0.015;
        let (body, mut furthest) = (self.body(), None);
        for ahead in (0..=LEANS.2).map(|step| LEANS.0 - LEANS.1 * f32::from(step)) {
            let pose = self.trunk(Lean { ahead, ..self.lean }, 1.0);
            if self.touches(&pose, Part::Trunk, Depth::Pressed) {
                return furthest.map(|lean: f32| lean + LEANS.1 / 2.0).or(Some(ahead));
            }
            let (global, depth) =
                (body.global(&pose), body.volume(CHEST).radii[1] - body.volume(CHEST).shift.z - body.scaled(SINKING));
            if self.world.scene.cast(global.positions[CHEST], global.rotations[CHEST] * Vec3::NEG_Z, depth).is_some() {
                return Some(ahead);
            }
            furthest = Some(ahead);
        }
        None
    }

    /// Slides a foot out onto its heel. Returns whether it is on the floor.
    fn stretch(&self, pose: &mut Pose, side: Side, time: f32) -> bool {
        /// The shares of their length that the leading leg and the other span, and the toes' lift in radians.
        const SPANS: [f32; 2] = [0.97, 0.93];
        /// What they give up for each metre that the hips had to slide.
        const BENT: f32 = 0.35;
        const TOES_UP: f32 = 0.45;
        const LIFT: f32 = 0.035;
        let (body, is_late) = (self.body(), side != self.leading);
        // Both feet go along with hips that slide, or a calf would be pushed into the seat.
        let steps = if self.slide == Vec3::ZERO { [[0.03, 0.53], [0.45, 0.95]] } else { [[0.0, 0.9], [0.05, 0.95]] };
        let share = ramp(time, steps[usize::from(is_late)][0], steps[usize::from(is_late)][1]);
        let (from, hip) = (self.start.foot(side), self.start.positions[side.hip()] + self.slide);
        let tipped = Foot {
            rotation: Quat::from_rotation_y(self.seat.facing + 0.2 * side.sign()) * Quat::from_rotation_x(-TOES_UP),
            ..from
        };
        let drop = hip.y - from.ankle.y + tipped.sole_height() - self.seat.floor;
        let span = SPANS[usize::from(is_late)] - BENT * self.slide.length() / body.scale;
        let ahead = ((span * body.leg_length(side)).powi(2) - drop * drop).max(0.0).sqrt();
        let ankle = from.ankle.lerp(hip + self.way(side, [0.03, -drop, ahead]), share)
            + Vec3::Y * body.scaled(LIFT) * (PI * share).sin();
        place_foot(
            pose,
            &body.global(pose),
            side,
            Foot { ankle, rotation: from.rotation.slerp(tipped.rotation, share), ..from },
        );
        pose.rotations[side.toe()] = pose.rotations[side.toe()].slerp(Quat::IDENTITY, share);
        share <= 0.0 || share >= 1.0
    }

    /// Lays the leading knee over the other, which comes in under it. Returns whether each foot is on the floor.
    fn cross(&self, pose: &mut Pose, time: f32) -> [bool; 2] {
        /// To scale: how far from the middle the lower knee stays, and the upper knee from it, in `way`'s terms.
        const LOWER: f32 = 0.045;
        const UPPER: [f32; 3] = [0.0, 0.135, 0.0];
        const SHIN: [f32; 3] = [-0.3, -0.78, 0.55];
        const OVER: f32 = 0.05;
        let (body, top, low) = (self.body(), self.leading, self.leading.other());
        let (hip, knee) = (self.start.positions[low.hip()], self.start.positions[low.knee()]);
        let aside = self.seat.placement().local_point(knee.xz()).x * low.sign() - body.scaled(LOWER);
        let inwards = hip + (knee - hip - self.way(low, [aside, 0.0, 0.0])).normalize() * body.bone(low.knee());
        let (lower, foot, global) = (knee.lerp(inwards, ramp(time, 0.0, 0.6)), self.start.foot(low), body.global(pose));
        let hinge = (lower - hip).cross(foot.ankle - lower).normalize_or(Vec3::X);
        let [thigh, shin] = body.leg(low).solve(foot.ankle - global.positions[low.hip()], hinge);
        body.leg(low).set(pose, &global, [thigh, shin, foot.rotation]);

        let under = body.global(pose).positions[low.knee()];
        let [hip, knee, ankle] = [top.hip(), top.knee(), top.ankle()].map(|joint| self.start.positions[joint]);
        let (up, across) = (ramp(time, 0.0, 0.55), ramp(time, 0.25, 0.95));
        let way = under + self.way(top, UPPER) * body.scale - knee;
        let thigh = knee
            + way * Vec3::new(across, up, across)
            + Vec3::Y * body.scaled(OVER) * (PI * ramp(time, 0.0, 1.0)).sin()
            - hip;
        let kick = self.way(top, [0.0, 0.0, 0.35]) * (PI * across).sin();
        let shin =
            (ankle - knee).normalize().lerp(self.way(top, [0.0, SHIN[1], SHIN[2] + self.dangle]), ramp(time, 0.1, 0.6))
                + self.way(top, [SHIN[0], 0.0, 0.0]) * across
                + kick;
        let hinge = (self.start.rotations[top.hip()] * Vec3::X).lerp(thigh.cross(shin).normalize(), up);
        let [thigh, shin] = [thigh, shin].map(|bone| body.leg(top).aim(bone, hinge));
        let hanging =
            self.start.rotations[top.ankle()].slerp(shin * Quat::from_rotation_x(0.35), ramp(time, 0.15, 0.8));
        body.leg(top).set(pose, &global, [thigh, shin, hanging]);
        Side::BOTH.map(|side| side == low || time < 0.04)
    }

    fn frame(&self, time: f32) -> Frame {
        let (body, share) = (self.body(), ramp(time, 0.0, 1.0));
        let mut frame =
            Frame { pose: self.trunk(self.lean, share), refit: Vec3::ZERO, ..self.seated.with_free_hands() };
        let planted = match self.manner {
            Manner::Stretched => Side::BOTH.map(|side| self.stretch(&mut frame.pose, side, time)),
            Manner::Crossed => self.cross(&mut frame.pose, time),
            // The feet stay, wherever the hips go.
            _ => Side::BOTH.map(|side| {
                if self.slide != Vec3::ZERO {
                    let global = body.global(&frame.pose);
                    place_foot(&mut frame.pose, &global, side, self.start.foot(side));
                }
                true
            }),
        };
        frame.contacts = [0, 1].map(|side| frame.contacts[side] && planted[side]);
        let global = body.global(&frame.pose);
        for side in Side::BOTH {
            let mut lap = frame.pose;
            if self.manner == Manner::Forward { Tuck::Long } else { Tuck::Lap }.apply(&mut lap, &global, side, 1.0);
            let laid = match self.armrests[side as usize] {
                Some((rest, swivel)) => {
                    laid_flat(&global, side, raised(self.seated.pose.placement().point(rest.xz()), rest.y), swivel)
                }
                None => Arm::of(&body.global(&lap), side),
            };
            // The hand stays where it was while the trunk goes, until it sets off itself.
            let (mut from, own) = (frame.pose, Arm::of(&self.start, side));
            let span = (own.wrist - global.positions[side.shoulder()]).clamp_length_max(0.96 * body.arm_length(side));
            body.arm(side).reach(&mut from, &global, global.positions[side.shoulder()] + span, own.hand);
            frame.pose = frame.pose.blend(&from, ramp(time, 0.0, 0.15));
            let delay = 0.1 * f32::from(side == self.leading);
            let shown = body.global(&frame.pose);
            on_its_way(&mut frame.pose, &shown, side, laid, ramp(time, delay, 0.9 + delay));
        }
        frame
    }

    fn frames(&self, count: usize) -> Vec<Frame> {
        (0..=count).map(|index| self.frame(index as f32 / count as f32)).collect()
    }

    /// Whether a part goes into something on the way, that it was not in to begin with.
    fn clips(&self, frames: &[Frame], part: Part) -> bool {
        let clips = |frame: &Frame| self.touches(&frame.pose, part, Depth::Pressed);
        !clips(self.seated) && frames.iter().rev().step_by(2).any(clips)
    }
}

/// How far the hips may slide for a manner, ahead and to scale, the least first: legs must pass the edge of a deep seat,
/// and a back must get to the back of one.
pub(crate) fn slides(manner: Manner) -> &'static [f32] {
    match manner {
        Manner::Stretched => &[0.0, 0.06, 0.12, 0.18],
        Manner::Back => &[0.0, -0.05, -0.1, -0.15, -0.2, -0.25],
        _ => &[0.0],
    }
}

/// The frames from `seated`, which is the first of them; or what the seat lacks. The hips go `slide` ahead, to scale.
pub(crate) fn settle_into(
    world: &World,
    seat: &Seat,
    seated: &Frame,
    manner: Manner,
    slide: f32,
    random: &mut Random,
) -> Result<Vec<Frame>, &'static str> {
    /// By `Manner`, in radians: the usual lean where no backrest sets it; and how much leans differ, ahead and aside.
    const LEANS: [f32; 5] = [0.05, 0.0, 0.5, 0.03, -0.2];
    const SPREAD: [f32; 2] = [0.05, 0.06];
    /// The furthest back that crossed or stretched legs take a body, and the share of hands that go to an armrest.
    const LOUNGING: f32 = -0.5;
    const ON_ARMRESTS: f32 = 0.8;
    /// By `Manner`.
    const FRAMES: [usize; 5] = [24, 34, 32, 44, 42];
    const DANGLES: [f32; 4] = [0.0, 0.2, 0.45, 0.75];
    let mut spread = |most: f32| most * (2.0 * random.uniform() - 1.0);
    let lean = Lean { ahead: LEANS[manner as usize] + spread(SPREAD[0]), aside: spread(SPREAD[1]) };
    let (body, leading) = (&*world.body, Side::BOTH[random.below(2)]);
    let level = raised(seat.placement().forward(), 0.0) * body.scaled(slide);
    let drop = |from: Vec3| world.scene.cast(from, Vec3::NEG_Y, 2.0 * body.hips_above_seat()).map(|hit| hit.1);
    // A seat slopes, and the hips stay on it.
    let slide = match (drop(seated.pose.hips), drop(seated.pose.hips + level)) {
        (Some(before), Some(after)) if slide < 0.0 => level + Vec3::Y * (before - after).min(0.0),
        (Some(_), None) if slide < 0.0 => return Err("the seat ends before its back"),
        _ => level,
    };
    let mut own = Settling {
        world,
        seat,
        seated,
        start: body.global(&seated.pose),
        manner,
        leading,
        lean,
        armrests: [None; 2],
        dangle: 0.0,
        slide,
    };
    if manner.moves_the_feet() && seated.contacts != [true; 2] {
        return Err("the feet do not reach the floor");
    }
    own.lean.ahead = match (manner, own.backrest()) {
        (Manner::Back, rest) => rest.ok_or("the seat has no back to lean on")?,
        (Manner::Crossed | Manner::Stretched, Some(rest)) if rest > LOUNGING => rest,
        (_, rest) => lean.ahead.max(rest.unwrap_or(f32::MIN)),
    };
    let is_tangled = |frame: &Frame| body.global(&frame.pose).leg_depth() > 0.0;
    let mut is_clear = |dangle: f32| {
        own.dangle = dangle;
        !own.frames(FRAMES[manner as usize] / 3).iter().any(is_tangled)
    };
    if manner.moves_the_feet() && !is_tangled(seated) && !DANGLES.into_iter().any(&mut is_clear) {
        return Err("one leg would pass through the other");
    }
    for side in Side::BOTH.into_iter().filter(|_| manner != Manner::Forward) {
        let rest = hand_rest(&world.scene, body, &own.frame(1.0).pose, side, &ARMRESTS);
        own.armrests[side as usize] = rest.filter(|_| random.uniform() < ON_ARMRESTS);
    }
    let mut frames = own.frames(FRAMES[manner as usize]);
    for side in Side::BOTH {
        if own.clips(&frames, Part::Arm(side)) && own.armrests[side as usize].take().is_some() {
            frames = own.frames(FRAMES[manner as usize]);
        }
    }
    match () {
        () if Side::BOTH.iter().any(|side| own.clips(&frames, Part::Leg(*side))) => Err("the legs have no room"),
        () if own.clips(&frames, Part::Trunk) => Err("the trunk has no room"),
        () if Side::BOTH.iter().any(|side| own.clips(&frames, Part::Arm(*side))) => Err("the arms have no room"),
        () => Ok(frames),
    }
}
