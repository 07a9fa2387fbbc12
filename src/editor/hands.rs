//! One arm on its way to a touch, on it, and back, by inverse kinematics and clear of the scene.

use crate::anim::curve::{ease, ramp, runs, smooth, soft_positive};
use crate::anim::skeleton::CHEST;
use crate::anim::{FPS, Frame, Side, Vec3};
use crate::body::hand::{Arm, ELBOW_OUT, Touch};
use crate::body::volume::Part;
use crate::body::{Body, GlobalPose};
use crate::scene::collision::Obstacles;
use std::f32::consts::PI;
use std::ops::Range;

/// The share of its length that an arm stretches before people lean.
pub(super) const EASY_REACH: f32 = 0.92;
/// Shares of the arm's length, from the shoulder: a wrist is kept outside the first, and is cramped at the second.
const FOLDED: [f32; 2] = [0.415, 0.265];
/// Further swivels of the elbow, in radians, each with its cost.
const SWIVELS: [(f32, f32); 5] = [(0.0, 0.0), (0.4, 0.5), (-0.3, 0.8), (0.8, 1.5), (1.2, 3.0)];
/// Biases of a left hand's fingers, in the hips' frame, each with its cost.
const BIASES: [([f32; 3], f32); 6] = [
    ([0.0; 3], 0.0),
    ([-1.2, 0.0, -0.3], 3.0),
    ([0.0, 1.2, -0.3], 3.5),
    ([1.2, 0.0, -0.3], 4.5),
    ([-2.5, 0.6, -0.9], 5.0),
    ([0.0, -1.2, -0.5], 5.5),
];
/// Bows of a left hand's way, in the hips' frame and to the arm's scale, and the cost of each metre of them.
const DETOURS: [[f32; 3]; 7] = [
    [0.0, 0.04, 0.0],
    [0.0, 0.14, -0.08],
    [0.0, 0.0, -0.14],
    [0.12, 0.05, -0.05],
    [0.0, 0.26, -0.16],
    [0.1, 0.1, -0.26],
    [0.26, 0.0, -0.2],
];
const DETOUR_COST: f32 = 3.0;

/// Frames that a hand needs to get from the side of a body at ease to a point, with the bend that it takes.
pub(crate) fn frames_to_reach(global: &GlobalPose, side: Side, point: Vec3) -> usize {
    /// For any reach, and for each metre, to scale, of the hand's way and of the body's bend.
    const FRAMES: [f32; 3] = [16.0, 9.0, 15.0];
    let (body, way) = (global.body, global.palm(side).distance(point));
    let reach = EASY_REACH * body.arm_length(side) + body.palm_offset(side);
    let bend = (global.positions[side.shoulder()].distance(point) - reach).max(0.0);
    (FRAMES[0] + (FRAMES[1] * way + FRAMES[2] * bend) / body.scale) as usize
}

/// How a palm meets each of some points, one for each frame: from the side of the shoulder, and never inside a surface.
pub(crate) fn touches(obstacles: Obstacles, frames: &[Frame], side: Side, points: &[Vec3]) -> Vec<Touch> {
    /// In metres: how far a surface is looked for, and from how far on the shoulder's side of the point.
    const NEAR: f32 = 0.35;
    const OUTSIDE: f32 = 0.03;
    /// In frames.
    const SMOOTHING: f32 = 4.0;
    let (body, depth) = (&obstacles.world.body, obstacles.world.body.palm_depth());
    let shoulders: Vec<Vec3> = frames.iter().map(|frame| body.global(&frame.pose).positions[side.shoulder()]).collect();
    let surface = |(index, point): (usize, &Vec3)| {
        let outside = point + (shoulders[index] - point).clamp_length_max(OUTSIDE);
        let nearest = obstacles.scene_at(index).nearest(outside, NEAR, f32::MIN);
        let normal = nearest.and_then(|nearest| (outside - nearest).try_normalize()).unwrap_or(Vec3::Y);
        (normal, nearest.map_or(NEAR, |nearest| (point - nearest).dot(normal)))
    };
    let (normals, gaps): (Vec<Vec3>, Vec<f32>) = points.iter().enumerate().map(surface).unzip();
    let mut lead = frames[0].pose.placement().rotation() * Vec3::X * 0.1 * side.sign();
    let touch = |(((point, shoulder), normal), gap): (((&Vec3, &Vec3), Vec3), f32)| {
        let (normal, lift) = (normal.normalize_or(Vec3::Y), (depth - gap).clamp(0.0, depth));
        // It follows the forearm slowly, so that the hand never flips over.
        let forearm = (point - shoulder).normalize_or_zero() + Vec3::Y * 0.3;
        lead = (lead + 0.15 * forearm).reject_from_normalized(normal).normalize_or_zero();
        Touch { palm: point + normal * lift, normal, gap: gap + lift, lead, ..Touch::default() }
    };
    points.iter().zip(&shoulders).zip(smooth(&normals, SMOOTHING)).zip(smooth(&gaps, SMOOTHING)).map(touch).collect()
}

/// The frame with one arm as far on its way as its grip says. `detour` bows that way, in the hips' frame.
pub(super) fn reaching(body: &Body, frame: &Frame, side: Side, touch: Touch, swivel: f32, detour: Vec3) -> Frame {
    /// The share of the way over which a hanging arm gives way: it is straighter than a reaching one may be.
    const LETTING_GO: f32 = 0.15;
    let (mut frame, share, length) = (*frame, frame.grips[side as usize], body.arm_length(side));
    if share > 0.0 {
        let (global, free, bow) = (body.global(&frame.pose), frame.pose, (PI * share).sin());
        let mut arm = Arm::of(&global, side).blend(Arm::touching(&global, side, touch, swivel), share);
        arm.wrist += frame.pose.placement().rotation() * detour * bow;
        // On its way up, a hand passes outside its shoulder, or the elbow would whip round.
        let lack =
            soft_positive(FOLDED[0] * length - arm.wrist.distance(global.positions[side.shoulder()]), 0.226 * length);
        arm.wrist += global.rotations[CHEST] * Vec3::new(1.1 * side.sign(), 0.0, 0.5) * lack * bow;
        arm.set(&mut frame.pose, &global, side);
        frame.pose = free.blend(&frame.pose, ease(share / LETTING_GO));
    }
    frame
}

/// Of some options with their costs, the one with which an arm touches least in some frames.
fn clearest<T: Copy>(
    obstacles: Obstacles,
    side: Side,
    frames: Range<usize>,
    options: &[(T, f32)],
    posed: impl Fn(usize, T) -> Frame,
) -> T {
    const MOST_SAMPLES: usize = 40;
    /// In m/s², to scale: an elbow's acceleration that costs nothing, and that which costs as much as ten clipped frames.
    const WHIP: [f32; 2] = [35.0, 70.0];
    const WHIP_COST: f32 = 10.0;
    let (body, stride) = (&obstacles.world.body, frames.len().div_ceil(MOST_SAMPLES).max(1));
    let cost = |(option, cost): &(T, f32)| {
        let in_frame = |at: usize| {
            let frame = posed(at, *option);
            let global = body.global(&frame.pose);
            let span =
                global.positions[side.wrist()].distance(global.positions[side.shoulder()]) / body.arm_length(side);
            obstacles.overlap(at, &frame, &global, |part| part == Part::Arm(side)).cost()
                + ramp(span, FOLDED[0], FOLDED[1])
        };
        let elbows: Vec<Vec3> =
            frames.clone().map(|at| body.global(&posed(at, *option).pose).positions[side.elbow()]).collect();
        let whip = elbows.array_windows().map(|[a, b, c]| (a - 2.0 * b + c).length() * FPS * FPS).fold(0.0, f32::max);
        let cost = cost + WHIP_COST * (whip / body.scale - WHIP[0]).max(0.0) / (WHIP[1] - WHIP[0]);
        (*option, cost + frames.clone().step_by(stride).map(in_frame).sum::<f32>())
    };
    // An option costs at least its own price, so most are never tried.
    let better = |best: (T, f32), option: &(T, f32)| {
        (option.1 < best.1).then(|| cost(option)).filter(|own| own.1 < best.1).unwrap_or(best)
    };
    options.iter().fold((options[0].0, f32::MAX), better).0
}

/// `touches` has one for each frame. `spread` is added to the elbow's usual swivel.
pub(super) fn lay_hand(obstacles: Obstacles, frames: &mut [Frame], side: Side, touches: &[Touch], spread: f32) {
    /// Frames from either end in which what is added to keep clear is gone, as a load is carried on from there.
    const FADE: f32 = 22.0;
    let (body, last) = (&obstacles.world.body, frames.len() - 1);
    let held = runs(frames.iter().map(|frame| frame.grips[side as usize] >= 1.0)).pop().unwrap_or(0..0);
    let posed = |frames: &[Frame], at: usize, (swivel, [x, y, z]): (f32, [f32; 3]), detour: Vec3| {
        let share = ramp(at.min(last - at) as f32, 0.0, FADE);
        let bias = frames[at].pose.placement().rotation() * Vec3::new(x * side.sign(), y, z) * share;
        reaching(body, &frames[at], side, Touch { bias, ..touches[at] }, ELBOW_OUT + spread + swivel * share, detour)
    };
    let swivel =
        clearest(obstacles, side, held.clone(), &SWIVELS, |at, own| posed(frames, at, (own, [0.0; 3]), Vec3::ZERO));
    let bias = clearest(obstacles, side, held.clone(), &BIASES, |at, own| posed(frames, at, (swivel, own), Vec3::ZERO));
    let added = (swivel, bias);
    let detours = DETOURS.map(|[x, y, z]| Vec3::new(x * side.sign(), y, z));
    let detours = detours.map(|way| (way * body.arm_scale, DETOUR_COST * way.length()));
    for stretch in [0..held.start, held.clone(), held.end..frames.len()] {
        let bowed = |at: usize, detour: Vec3| posed(frames, at, added, detour);
        let detour =
            if stretch == held { Vec3::ZERO } else { clearest(obstacles, side, stretch.clone(), &detours, bowed) };
        let laid: Vec<Frame> = stretch.clone().map(|at| bowed(at, detour)).collect();
        frames[stretch].copy_from_slice(&laid);
    }
}
