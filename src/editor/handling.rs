//! Hands at work. The manifold bends the whole body until the work is in reach, and inverse kinematics lays the palms on it.

use super::clearing::clear_part;
use super::manifold::{Brief, GOAL, Goal, Manifold};
use super::manner::look;
use super::planting::keep_feet;
use crate::anim::arm::Tuck;
use crate::anim::curve::{ease, ramp, runs, smooth};
use crate::anim::hand::{ARM_REACH, Arm, PALM, PALM_DEPTH, Touch};
use crate::anim::pose::smoothed;
use crate::anim::skeleton::{CHEST, HIPS};
use crate::anim::{Body, Frame, Side, Vec3};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::collision::{Obstacles, Part};
use std::f32::consts::PI;
use std::ops::Range;

/// How far elbows are swung out from straight down, at ease.
pub(crate) const ELBOW_OUT: f32 = 0.35;
/// From the shoulder to the palm: as far as people stretch before they lean.
const EASY_REACH: f32 = ARM_REACH + PALM - 0.085;
const STEPS: usize = 110;

/// What the hands do over some frames. Each frame's `grips` say how far each hand is on its way there.
pub(crate) struct Work {
    /// For each hand, a touch for every frame, or none.
    pub touches: [Vec<Touch>; 2],
    /// Added to the elbows' usual swivel; `None` takes whatever keeps clear.
    pub spread: Option<f32>,
    /// Whether the eyes follow the hands.
    pub is_watched: bool,
}

/// Frames that a hand needs to get from the side of a body at ease to a point, with the bend that it takes.
pub(crate) fn frames_to_reach(body: &Body, side: Side, point: Vec3) -> usize {
    let bend = (body.positions[side.shoulder()].distance(point) - EASY_REACH).max(0.0);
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
    let touch = |((point, normal), gap): ((&Vec3, Vec3), f32)| {
        let (normal, lift) = (normal.normalize_or(Vec3::Y), (PALM_DEPTH - gap).clamp(0.0, PALM_DEPTH));
        Touch { palm: point + normal * lift, normal, gap: gap + lift }
    };
    points.iter().zip(smooth(&normals, 4.0)).zip(smooth(&gaps, 4.0)).map(touch).collect()
}

/// The frame with one arm as far on its way as its grip says. `detour` bows that way, in the hips' frame.
fn reaching(frame: &Frame, side: Side, touch: Touch, swivel: f32, detour: Vec3) -> Frame {
    let (mut frame, body) = (*frame, frame.pose.body());
    let share = frame.grips[side as usize];
    if share > 0.0 {
        let mut arm = Arm::of(&body, side).blend(Arm::touching(&body, side, touch, swivel), share);
        arm.wrist += frame.pose.placement().rotation() * detour * (PI * share).sin();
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
        let depth = |at: usize| obstacles.depth(&posed(at, *option), |part| part == Part::Arm(side));
        (*option, dislike + frames.clone().step_by(stride).map(depth).sum::<f32>())
    };
    options.iter().map(cost).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(options[0].0, |best| best.0)
}

fn lay_hand(obstacles: Obstacles, frames: &mut [Frame], side: Side, work: &Work) {
    let (touches, grip) = (&work.touches[side as usize], |frame: &Frame| frame.grips[side as usize]);
    let held = runs(frames.iter().map(|frame| grip(frame) >= 1.0)).pop().unwrap_or(0..0);
    let swivels = [(0.0, 0.0), (0.4, 0.5), (-0.3, 0.8), (0.8, 1.5), (1.2, 3.0)];
    let at_swivel = |at: usize, swivel: f32| reaching(&frames[at], side, touches[at], ELBOW_OUT + swivel, Vec3::ZERO);
    let swivel =
        ELBOW_OUT + work.spread.unwrap_or_else(|| clearest(obstacles, side, held.clone(), &swivels, at_swivel));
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
        let posed = |at: usize, detour: Vec3| reaching(&frames[at], side, touches[at], swivel, detour);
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

/// `before` are finished frames with their grips set. Also returns how far a palm ever is from where it should be.
pub(crate) fn handle(
    manifold: &Manifold,
    obstacles: Obstacles,
    before: &[Frame],
    work: &Work,
) -> Result<(Vec<Frame>, f32)> {
    /// Frames over which the edit comes and goes.
    const FADE: f32 = 16.0;
    let busy = || Side::BOTH.into_iter().filter(|side| !work.touches[*side as usize].is_empty());
    let (mut goals, mut frames, last) = (Vec::new(), before.to_vec(), before.len() - 1);
    for side in busy() {
        for (index, (frame, touch)) in frames.iter_mut().zip(&work.touches[side as usize]).enumerate() {
            // A shoulder is asked to come as much of its way as the hand has.
            let (share, distance) =
                (frame.grips[side as usize], frame.pose.body().positions[side.shoulder()].distance(touch.palm));
            let slack = EASY_REACH + (distance - EASY_REACH).max(0.0) * (1.0 - share);
            goals.push(Goal { frame: index, point: side.shoulder(), target: touch.palm, slack, weight: GOAL * share });
            let weight = 0.1 * GOAL * share.powi(4);
            goals.push(Goal { frame: index, point: side.wrist(), target: touch.palm, slack: PALM, weight });
            *frame = reaching(frame, side, *touch, ELBOW_OUT, Vec3::ZERO);
        }
    }
    let edited =
        manifold.edit(&Brief { frames: &frames, supports: before, goals, scene: obstacles.scene, steps: STEPS })?;
    for (index, (frame, edited)) in frames.iter_mut().zip(smoothed(&edited, 2.0)).enumerate() {
        frame.pose = before[index].pose.blend(&edited, ramp(index.min(last - index) as f32, 0.0, FADE));
        frame.pose.hips = frame.pose.hips.lerp(before[index].pose.hips, frame.seated);
        Side::BOTH.into_iter().for_each(|side| hang(frame, &before[index], side, busy().any(|other| other == side)));
    }
    keep_feet(&mut frames, &Frame::bodies(before));
    if work.is_watched {
        let middle =
            |index: usize| crate::anim::curve::mean(busy().map(|side| work.touches[side as usize][index].palm));
        look(&mut frames, |index| (middle(index), 0.7 * ramp(index.min(last - index) as f32, 0.0, FADE)));
    }
    for side in Side::BOTH {
        match work.touches[side as usize].is_empty() {
            true => clear_part(obstacles, &mut frames, Part::Arm(side)),
            false => lay_hand(obstacles, &mut frames, side, work),
        }
    }
    let misses = busy().flat_map(|side| {
        let held =
            frames.iter().zip(&work.touches[side as usize]).filter(move |(frame, _)| frame.grips[side as usize] >= 1.0);
        held.map(move |(frame, touch)| frame.pose.body().palm(side).distance(touch.palm))
    });
    let miss = misses.fold(0.0, f32::max);
    Ok((frames, miss))
}
