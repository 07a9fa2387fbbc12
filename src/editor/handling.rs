//! Hands at work. The manifold bends the whole body until the work is in reach, and inverse kinematics lays the palms on it.

use super::clearing::clear_part;
use super::manifold::{Brief, GOAL, Goal, Manifold};
use super::manner::look;
use super::planting::keep_feet;
use crate::anim::arm::Tuck;
use crate::anim::curve::{ease, envelope, ramp, runs, smooth, soft_positive};
use crate::anim::hand::{ARM_REACH, Arm, PALM, PALM_DEPTH, Touch};
use crate::anim::pose::smoothed;
use crate::anim::skeleton::{CHEST, HIPS};
use crate::anim::{Body, Frame, Pose, Side, Vec3};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::collision::{Obstacles, Part};
use std::f32::consts::PI;
use std::ops::Range;

/// How far elbows are swung out from straight down, at ease.
pub(crate) const ELBOW_OUT: f32 = 0.35;
/// From the shoulder to the wrist: as far as people stretch before they lean.
const EASY_REACH: f32 = ARM_REACH - 0.035;
const STEPS: usize = 90;
/// Frames over which an edit comes and goes.
const FADE: f32 = 16.0;

/// What the hands do over some frames. Each frame's `grips` say how far each hand is on its way there.
pub(crate) struct Work {
    /// For each hand, a touch for every frame, or none.
    pub touches: [Vec<Touch>; 2],
    /// Added to the elbows' usual swivel.
    pub spread: f32,
    /// Whether the eyes follow the hands.
    pub is_watched: bool,
}

/// Frames that a hand needs to get from the side of a body at ease to a point, with the bend that it takes.
pub(crate) fn frames_to_reach(body: &Body, side: Side, point: Vec3) -> usize {
    let bend = (body.positions[side.shoulder()].distance(point) - EASY_REACH - PALM).max(0.0);
    (17.0 + 11.0 * body.palm(side).distance(point) + 20.0 * bend) as usize
}

/// How a palm meets each of some points, one for each frame: from the side of the shoulder, and never inside a surface.
pub(crate) fn touches(scene: &Scene, frames: &[Frame], side: Side, points: &[Vec3]) -> Vec<Touch> {
    const NEAR: f32 = 0.35;
    let surface = |(frame, point): (&Frame, &Vec3)| {
        let outside = point + (frame.pose.body().positions[side.shoulder()] - point).clamp_length_max(0.03);
        let nearest = scene.during(frame).nearest(outside, NEAR, f32::MIN);
        let normal = nearest.and_then(|nearest| (outside - nearest).try_normalize()).unwrap_or(Vec3::Y);
        (normal, nearest.map_or(NEAR, |nearest| (point - nearest).dot(normal)))
    };
    let (normals, gaps): (Vec<Vec3>, Vec<f32>) = frames.iter().zip(points).map(surface).unzip();
    let mut lead = frames[0].pose.placement().rotation() * Vec3::X * 0.1 * side.sign();
    let touch = |(((point, frame), normal), gap): (((&Vec3, &Frame), Vec3), f32)| {
        let (normal, lift) = (normal.normalize_or(Vec3::Y), (PALM_DEPTH - gap).clamp(0.0, PALM_DEPTH));
        // It follows the forearm slowly, so that the hand never flips over.
        let forearm = (point - frame.pose.body().positions[side.shoulder()]).normalize_or_zero() + Vec3::Y * 0.3;
        lead = (lead + 0.15 * forearm).reject_from_normalized(normal).normalize_or_zero();
        Touch { palm: point + normal * lift, normal, gap: gap + lift, lead }
    };
    points.iter().zip(frames).zip(smooth(&normals, 4.0)).zip(smooth(&gaps, 4.0)).map(touch).collect()
}

/// The frame with one arm as far on its way as its grip says. `detour` bows that way, in the hips' frame.
fn reaching(frame: &Frame, side: Side, touch: Touch, swivel: f32, detour: Vec3) -> Frame {
    let (mut frame, body) = (*frame, frame.pose.body());
    let share = frame.grips[side as usize];
    if share > 0.0 {
        let mut arm = Arm::of(&body, side).blend(Arm::touching(&body, side, touch, swivel), share);
        arm.wrist += frame.pose.placement().rotation() * detour * (PI * share).sin();
        // On its way up, a hand passes outside its shoulder, or the elbow would whip round.
        let lack = soft_positive(0.22 - arm.wrist.distance(body.positions[side.shoulder()]), 0.12);
        arm.wrist += body.rotations[CHEST] * Vec3::new(1.1 * side.sign(), 0.0, 0.5) * lack * (PI * share).sin();
        let free = frame.pose;
        arm.set(&mut frame.pose, &body, side);
        // A hanging arm is straighter than a reaching one may be, and twisted in its own way.
        frame.pose = free.blend(&frame.pose, ease(share / 0.15));
    }
    frame
}

/// Of some options with their dislikes, the one with which an arm touches least in some frames.
fn clearest<T: Copy>(
    obstacles: Obstacles,
    side: Side,
    frames: Range<usize>,
    options: &[(T, f32)],
    posed: impl Fn(usize, T) -> Frame,
) -> T {
    let stride = frames.len().div_ceil(40).max(1);
    let cost = |(option, dislike): &(T, f32)| {
        let depth = |at: usize| {
            let frame = posed(at, *option);
            let at = frame.pose.body().positions;
            obstacles.depth(&frame, |part| part == Part::Arm(side))
                + ramp(at[side.wrist()].distance(at[side.shoulder()]), 0.22, 0.14)
        };
        (*option, dislike + frames.clone().step_by(stride).map(depth).sum::<f32>())
    };
    options.iter().map(cost).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(options[0].0, |best| best.0)
}

fn lay_hand(obstacles: Obstacles, frames: &mut [Frame], side: Side, work: &Work) {
    let (touches, grip) = (&work.touches[side as usize], |frame: &Frame| frame.grips[side as usize]);
    let held = runs(frames.iter().map(|frame| grip(frame) >= 1.0)).pop().unwrap_or(0..0);
    let swivels = [(0.0, 0.0), (0.4, 0.5), (-0.3, 0.8), (0.8, 1.5), (1.2, 3.0)];
    // What is added to keep clear is gone by the ends, where a load is carried on.
    let last = frames.len() - 1;
    let swivel = |at: usize, added: f32| ELBOW_OUT + work.spread + added * ramp(at.min(last - at) as f32, 0.0, 22.0);
    let at_swivel = |at: usize, added: f32| reaching(&frames[at], side, touches[at], swivel(at, added), Vec3::ZERO);
    let added = clearest(obstacles, side, held.clone(), &swivels, at_swivel);
    let ways = [
        (0.0, 0.04, 0.0),
        (0.0, 0.14, -0.08),
        (0.0, 0.0, -0.14),
        (0.12, 0.05, -0.05),
        (0.0, 0.26, -0.16),
        (0.1, 0.1, -0.26),
    ];
    let detours = ways.map(|(x, y, z)| Vec3::new(x * side.sign(), y, z)).map(|way| (way, 3.0 * way.length()));
    for stretch in [0..held.start, held.clone(), held.end..frames.len()] {
        let posed = |at: usize, detour: Vec3| reaching(&frames[at], side, touches[at], swivel(at, added), detour);
        let detour =
            if stretch == held { Vec3::ZERO } else { clearest(obstacles, side, stretch.clone(), &detours, posed) };
        let laid: Vec<Frame> = stretch.clone().map(|at| posed(at, detour)).collect();
        frames[stretch].copy_from_slice(&laid);
    }
}

/// An arm with nothing to do hangs as it did, and in a deep bend its hand rests on the thigh.
fn hang(frame: &mut Frame, before: &Frame, side: Side, has_work: bool) {
    let (upright, arm) = (before.pose.body(), side.shoulder()..=side.wrist());
    frame.pose.rotations[arm.clone()].copy_from_slice(&before.pose.rotations[arm]);
    let body = frame.pose.body();
    let hanging = body.rotations[side.clavicle()].inverse() * upright.rotations[side.shoulder()];
    frame.pose.rotations[side.shoulder()] = frame.pose.rotations[side.shoulder()].slerp(hanging, 0.85);
    let bend =
        upright.positions[CHEST].distance(body.positions[CHEST]) + upright.positions[HIPS].y - body.positions[HIPS].y;
    let rests = if before.seated > 0.5 {
        ramp(bend, 0.0, 0.06)
    } else if has_work {
        0.0
    } else {
        ramp(bend, 0.08, 0.45)
    };
    Tuck::Lap.apply(&mut frame.pose, &body, side, rests);
}

/// Pinning the feet moves the knees a little from where the manifold had them. If that is into something, the hips go back.
fn draw_knees_back(obstacles: Obstacles, frames: &mut [Frame], planted: &[Body], fade: impl Fn(usize) -> f32) {
    let back = |frame: &Frame| frame.pose.placement().rotation() * Vec3::NEG_Z;
    let needed = |at: usize| {
        let is_clear = |metres: &f32| {
            let mut frame = [frames[at]];
            frame[0].pose.hips += back(&frames[at]) * metres;
            keep_feet(&mut frame, &planted[at..=at]);
            obstacles.depth(&frame[0], |part| matches!(part, Part::Leg(_))) < 1.0
        };
        let is_bent = frames[at].seated == 0.0 && frames[at].pose.hips.y < planted[at].positions[HIPS].y - 0.02;
        let clearing = (0..9).map(|step| 0.025 * step as f32).take_while(|_| is_bent).find(is_clear);
        clearing.filter(|metres| *metres > 0.0).map_or(0.0, |metres| metres + 0.03)
    };
    let shifts = envelope(&(0..frames.len()).map(needed).collect::<Vec<f32>>(), 12);
    for (index, (frame, shift)) in frames.iter_mut().zip(shifts).enumerate() {
        frame.pose.hips += back(frame) * shift * fade(index);
    }
    keep_feet(frames, planted);
}

/// What the manifold is asked for: each shoulder near enough to its wrist. Also puts the arms roughly in place.
pub(crate) fn goals(frames: &mut [Frame], side: Side, touches: &[Touch], spread: f32) -> Vec<Goal> {
    // An elbow can be swung out only if it is bent.
    let easy = EASY_REACH - 0.15 * spread.max(0.0);
    let mut goals = Vec::new();
    for (index, (frame, touch)) in frames.iter_mut().zip(touches).enumerate() {
        let (share, body) = (frame.grips[side as usize], frame.pose.body());
        let target = Arm::touching(&body, side, *touch, ELBOW_OUT).wrist;
        // A shoulder is asked to come as much of its way as the hand has.
        let slack = easy + (body.positions[side.shoulder()].distance(target) - easy).max(0.0) * (1.0 - share);
        goals.push(Goal { frame: index, point: side.shoulder(), target, slack, weight: GOAL * share });
        goals.push(Goal {
            frame: index,
            point: side.wrist(),
            target,
            slack: 0.03,
            weight: 0.05 * GOAL * share.powi(4),
        });
        *frame = reaching(frame, side, *touch, ELBOW_OUT, Vec3::ZERO);
    }
    goals
}

impl Work {
    fn busy(&self) -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().filter(|side| !self.touches[*side as usize].is_empty())
    }

    /// The edited body on `before`'s feet, with the hands at work.
    fn finish(&self, obstacles: Obstacles, before: &[Frame], edited: &[Pose]) -> Vec<Frame> {
        let (mut frames, last) = (before.to_vec(), before.len() - 1);
        let fade = |index: usize| ramp(index.min(last - index) as f32, 0.0, FADE);
        for (index, (frame, edited)) in frames.iter_mut().zip(smoothed(edited, 2.0)).enumerate() {
            frame.pose = frame.pose.blend(&edited, fade(index));
            frame.pose.hips = frame.pose.hips.lerp(before[index].pose.hips, frame.seated);
            Side::BOTH
                .into_iter()
                .for_each(|side| hang(frame, &before[index], side, !self.touches[side as usize].is_empty()));
        }
        let planted = Frame::bodies(before);
        keep_feet(&mut frames, &planted);
        draw_knees_back(obstacles, &mut frames, &planted, fade);
        if self.is_watched {
            let middle = |index: usize| {
                crate::anim::curve::mean(self.busy().map(|side| self.touches[side as usize][index].palm))
            };
            // The eyes do much of any looking down, so the head aims beyond and above the hands.
            let aim = |index: usize| {
                let (pose, hands) = (&before[index].pose, middle(index));
                hands
                    + pose.placement().rotation()
                        * Vec3::new(0.0, 0.35, 0.7)
                        * (pose.hips.y + 0.5 - hands.y).clamp(0.0, 1.0)
            };
            look(&mut frames, |index| (aim(index), 0.7 * fade(index)));
        }
        for side in Side::BOTH {
            match self.touches[side as usize].is_empty() {
                true => _ = clear_part(obstacles, &mut frames, Part::Arm(side)),
                false => lay_hand(obstacles, &mut frames, side, self),
            }
        }
        frames
    }

    fn miss(&self, frames: &[Frame]) -> f32 {
        let misses = self.busy().flat_map(|side| {
            let held = frames
                .iter()
                .zip(&self.touches[side as usize])
                .filter(move |(frame, _)| frame.grips[side as usize] >= 1.0);
            held.map(move |(frame, touch)| frame.pose.body().palm(side).distance(touch.palm))
        });
        misses.fold(0.0, f32::max)
    }
}

/// `before` are finished frames with their grips set. Also returns how far a palm ever is from where it should be.
pub(crate) fn handle(
    manifold: &Manifold,
    obstacles: Obstacles,
    before: &[Frame],
    work: &Work,
) -> Result<(Vec<Frame>, f32)> {
    const ROUNDS: usize = 3;
    const CLOSE_ENOUGH: f32 = 0.008;
    let mut frames = before.to_vec();
    // A deep bend is too far for one edit, so the next sets out from where the last arrived.
    for _ in 0..ROUNDS {
        let goals =
            work.busy().flat_map(|side| goals(&mut frames, side, &work.touches[side as usize], work.spread)).collect();
        let edited =
            manifold.edit(&Brief { frames: &frames, supports: before, goals, scene: obstacles.scene, steps: STEPS })?;
        frames = work.finish(obstacles, before, &edited);
        if work.miss(&frames) < CLOSE_ENOUGH {
            break;
        }
    }
    let miss = work.miss(&frames);
    Ok((frames, miss))
}
