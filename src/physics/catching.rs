//! Steps that catch a body which has been knocked, and bring it to a stand. They are those of an upturned pendulum: each
//! foot lands where the capture point will then be (Pratt and others, 2006).

use super::anatomy::{Anatomy, foot};
use super::course::{Course, Surroundings};
use super::load::Load;
use super::run::Run;
use super::state::Rigid;
use crate::anim::curve::{between, ease, ramp};
use crate::anim::skeleton::HIPS;
use crate::anim::{FPS, Frame, Pose, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::foot::Foot;
use crate::body::legs::{hip_drops, place_foot};
use std::f32::consts::PI;

/// In frames: the quickest and the easiest swing after the first, the time on both feet after each, and the last stand.
const SWINGS: [usize; 2] = [6, 9];
const BOTH: usize = 2;
const STAND: usize = 10;
/// To scale: between the feet in standing, and from the ankle to the middle of the sole.
const WIDTH: f32 = 0.2;
const SOLE: f32 = 0.045;

/// One way to be caught.
#[derive(Debug, Clone, Copy)]
pub(super) struct Catch {
    /// The foot that goes first, and the frames that it takes.
    pub first: Side,
    pub frames: usize,
}

/// A foot's way from one print to the next.
struct Swing {
    side: Side,
    lifts: usize,
    lands: usize,
    to: Foot,
}

impl Catch {
    /// A foot that is in the air must go first. There are none for a body that sits, holds something or is on stairs.
    pub fn all(Run { key, .. }: &Run) -> impl Iterator<Item = Self> {
        const FIRST_SWINGS: [usize; 4] = [4, 6, 8, 10];
        let is_free = key.seated == 0.0 && key.grips == [0.0; 2] && key.floors[0] == key.floors[1];
        let sides = Side::BOTH.into_iter().filter(move |side| is_free && key.planted[side.other() as usize] > 0.0);
        sides.flat_map(|first| FIRST_SWINGS.map(|frames| Self { first, frames }))
    }

    /// The swings, and the centre of mass on the level in each frame. `None` if a few steps will not do.
    fn steps(self, run: &Run, feet: [Foot; 2], facing: Quat) -> Option<(Vec<Swing>, Vec<Vec3>)> {
        const MOST_STEPS: usize = 8;
        /// To scale: how far the pressure goes from the middle of a sole, and how near to rest the last step must come.
        const HELD: f32 = 0.035;
        const AT_REST: f32 = 0.025;
        /// To scale: the longest step, and the least that a foot stays to its own side of the other.
        const LONGEST: f32 = 0.7;
        /// To scale: a step that would be longer than this is hurried.
        const EASY: f32 = 0.45;
        const APART: f32 = 0.12;
        let (Run { course, state, key, .. }, body) = (run, &run.course.anatomy.body);
        let (anatomy, frequency, ahead) = (&course.anatomy, key.frequency(), facing * Vec3::Z * body.scaled(SOLE));
        let mut centres = vec![anatomy.mean(&anatomy.centres(&state.placements())).with_y(0.0)];
        let mut capture = centres[0] + anatomy.mean(&state.links.map(|link| link.velocity)).with_y(0.0) / frequency;
        let mut soles = feet.map(|own| own.point(Vec3::Z * body.scaled(SOLE)).with_y(0.0));
        let (mut swings, mut side, mut frames) = (Vec::new(), self.first, self.frames);
        let fall = |centres: &mut Vec<Vec3>, capture: &mut Vec3, pressure: Vec3, frames: usize| {
            for _ in 0..frames {
                let next = pressure + (*capture - pressure) * (frequency / FPS).exp();
                let centre = centres[centres.len() - 1].lerp(capture.midpoint(next), 1.0 - (-frequency / FPS).exp());
                centres.push(centre);
                *capture = next;
            }
        };
        for _ in 0..MOST_STEPS {
            let (stance, outward) = (soles[side.other() as usize], facing * Vec3::X * side.sign());
            let (lifts, growth) = (centres.len() - 1, (frequency * (frames + BOTH) as f32 / FPS).exp());
            let between_feet = stance + outward * body.scaled(WIDTH) / 2.0;
            let wanted = (capture * growth - between_feet) / (growth - 1.0) - stance;
            fall(&mut centres, &mut capture, stance + wanted.clamp_length_max(body.scaled(HELD)), frames + BOTH);
            let is_last = capture.distance(between_feet) < body.scaled(AT_REST);
            let beyond = body.scaled(WIDTH) / 2.0 * (-frequency * (SWINGS[1] + BOTH) as f32 / FPS).exp();
            let step = if is_last { outward * body.scaled(WIDTH) } else { capture + outward * beyond - stance };
            // One that lands well ahead of the other or behind it may cross over.
            let least = body.scaled(APART) - (step.reject_from(outward).length() - body.scaled(WIDTH)).max(0.0);
            let step = step + outward * (least - step.dot(outward)).max(0.0);
            soles[side as usize] = stance + step.clamp_length_max(body.scaled(LONGEST));
            let ground = (soles[side as usize] - ahead).with_y(key.floors[0]);
            swings.push(Swing { side, lifts, lands: lifts + frames, to: body.flat_foot(side, ground, key.heading) });
            if is_last {
                let rest = capture;
                fall(&mut centres, &mut capture, rest, STAND);
                return Some((swings, centres));
            }
            let unheld = capture.distance(soles[side as usize]);
            let is_easy = |swing: &usize| unheld * (frequency * (swing + BOTH) as f32 / FPS).exp() < body.scaled(EASY);
            (side, frames) = (side.other(), (SWINGS[0]..=SWINGS[1]).rfind(is_easy).unwrap_or(SWINGS[0]));
        }
        None
    }

    /// From where a run is. All of it is at the time in the plan that the run has got to.
    pub fn course(self, run: &Run) -> Option<Course> {
        /// The share of their full height that the hips come to, and of its length that a leg spans at most.
        const TALL: f32 = 0.985;
        /// In frames: over which the body rights itself.
        const RIGHTING: f32 = 14.0;
        let (Run { course, state, key, .. }, facing) = (run, Quat::from_rotation_y(run.key.heading));
        let (anatomy, body, links, floor) = (&course.anatomy, &course.anatomy.body, state.placements(), key.floors[0]);
        let feet = Side::BOTH.map(|side| body.foot(side, links[foot(side)].position, links[foot(side)].rotation));
        let ((swings, centres), first) = (self.steps(run, feet, facing)?, anatomy.pose(&links, key.floors));
        let placed = |at: usize| Side::BOTH.map(|side| foot_at(body, &swings, side, (feet[side as usize], floor), at));
        let unsunk = |(at, centre): (usize, &Vec3)| {
            let staggering = (PI * at as f32 / centres.len() as f32).sin();
            let upright =
                Pose { hips: first.hips.with_y(floor + TALL * body.hips_height()), ..at_ease(facing, staggering) };
            centred(anatomy, first.blend(&upright, ease(at as f32 / RIGHTING)), placed(at).map(|own| own.0), *centre)
        };
        let poses = Vec::from_iter(centres.iter().enumerate().map(unsunk));
        let drops = hip_drops(poses.len(), |at, side| {
            let span = body.global(&poses[at]).positions[side.hip()] - placed(at)[side as usize].0.ankle;
            Some((span, TALL * body.leg_length(side)))
        });
        let frame = |(at, pose): (usize, &Pose)| {
            let sunk =
                Pose { hips: pose.hips - Vec3::Y * drops[at] * ramp(at as f32, 0.0, BOTH as f32 * 2.0), ..*pose };
            let pose = centred(anatomy, sunk, placed(at).map(|own| own.0), centres[at]);
            Frame::standing(pose, placed(at).map(|own| own.1), floor)
        };
        let frames = Vec::from_iter(poses.iter().enumerate().map(frame));
        let still = |(load, own): (&Load, &Rigid)| Load { track: vec![own.at; frames.len()], ..load.clone() };
        let loads = course.loads.iter().zip(&state.loads).map(still).collect();
        let surroundings = Surroundings { solids: course.solids.clone(), loads, perches: course.perches.clone() };
        let mut own = Course::new(anatomy.clone(), &frames, surroundings);
        own.times.fill(between(&course.times, run.clock));
        Some(own)
    }
}

/// Upright, with the arms a little out by the share that it is `staggering`.
fn at_ease(facing: Quat, staggering: f32) -> Pose {
    /// In radians: how far the arms hang from level, how far they go out, and the bend of the elbows and of the knees.
    const HANGING: f32 = 1.4;
    const OUT: f32 = 0.35;
    const BENT: f32 = 0.25;
    let mut pose = Pose::REST;
    pose.rotations[HIPS] = facing;
    for side in Side::BOTH {
        pose.rotations[side.shoulder()] = Quat::from_rotation_z((OUT * staggering - HANGING) * side.sign());
        pose.rotations[side.elbow()] = Quat::from_rotation_y(-(BENT + OUT * staggering) * side.sign());
        pose.rotations[side.knee()] = Quat::from_rotation_x(BENT);
    }
    pose
}

/// With its feet on these, and its centre of mass over a point.
fn centred(anatomy: &Anatomy, mut pose: Pose, feet: [Foot; 2], centre: Vec3) -> Pose {
    for pass in 0..3 {
        if pass > 0 {
            let links = anatomy.fitted(&anatomy.body.global(&pose), [0.0; 2]);
            pose.hips += (centre - anatomy.mean(&anatomy.centres(&links))).with_y(0.0);
        }
        let global = anatomy.body.global(&pose);
        Side::BOTH.into_iter().for_each(|side| place_foot(&mut pose, &global, side, feet[side as usize]));
    }
    pose
}

/// A foot in one frame, and whether it is down. It begins as `first`, over a floor at that height.
fn foot_at(body: &Body, swings: &[Swing], side: Side, (first, floor): (Foot, f32), at: usize) -> (Foot, bool) {
    /// To scale; and in frames, for a foot that stays to come down flat.
    const LIFT: f32 = 0.035;
    const FLATTENING: f32 = 5.0;
    let flat = Quat::from_rotation_y(first.heading());
    let ankle = (first.point(first.pivot()) - flat * first.pivot()).with_y(floor + body.ankle_height);
    let staying = first.towards(Foot { ankle, rotation: flat, ..first }, ease(at as f32 / FLATTENING));
    let own = swings.iter().filter(|swing| swing.side == side && swing.lifts <= at);
    own.fold((staying, true), |(from, _), Swing { lifts, lands, to, .. }| {
        let share = ((at - lifts) as f32 / (lands - lifts) as f32).min(1.0);
        let foot = if *lifts == 0 { first } else { from }.towards(*to, ease(share));
        let ankle = foot.ankle + Vec3::Y * body.scaled(LIFT) * (PI * share).sin();
        (Foot { ankle, ..foot }, at >= *lands)
    })
}
