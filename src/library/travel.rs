//! A take's movement against its floor: the travel that a walk in place leaves out, and a pace that gravity forbids.

use crate::anim::curve::{mean, percentile, smooth, velocities};
use crate::anim::skeleton::POINTS;
use crate::anim::{FPS, Pose, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::foot::Foot;
use crate::body::{GlobalPose, MANNEQUIN};

/// In m/s².
const GRAVITY: f32 = 9.81;

fn lowest_soles(feet: &[[Foot; 2]]) -> Vec<f32> {
    feet.iter().map(|both| both[0].sole_height().min(both[1].sole_height())).collect()
}

/// If the floor moves under a take's feet as a treadmill's would, moves the body instead. Returns the metres added.
pub(super) fn recover(poses: &mut [Pose]) -> Option<f32> {
    /// In metres: a sole this near to the floor is on it.
    const ON_THE_FLOOR: f32 = 0.03;
    /// The least speed of the floor in m/s, and the most of the hips as a share of that.
    const SLOWEST: f32 = 0.2;
    const IN_PLACE: f32 = 0.4;
    /// In frames: about half a step, so that the hips keep their own surge.
    const SMOOTHING: f32 = 8.0;
    let feet: Vec<[Foot; 2]> = MANNEQUIN.globals(poses).iter().map(GlobalPose::feet).collect();
    let floor = percentile(lowest_soles(&feet), 0.2) + ON_THE_FLOOR;
    // In each frame, the velocity of the point that a foot rests on, for each foot that is on the floor, the lower first.
    let slides = |at: usize| {
        let feet = &feet;
        let slide = move |side: usize| {
            let (before, now) = (feet[at - 1][side], feet[at][side]);
            (now.sole_height().max(before.sole_height()) < floor)
                .then(|| (now.point(now.pivot()) - before.point(now.pivot())).xz() * FPS)
        };
        let lower = usize::from(feet[at][1].sole_height() < feet[at][0].sole_height());
        [lower, 1 - lower].into_iter().filter_map(slide)
    };
    let lower: Vec<Vec2> = (1..poses.len()).filter_map(|at| slides(at).next()).collect();
    let belt = Vec2::from([0, 1].map(|axis| percentile(lower.iter().map(|slide| slide[axis]), 0.5)));
    let hips = (poses.last()?.hips - poses[0].hips).xz().length() * FPS / poses.len() as f32;
    if lower.len() < 4 || belt.length() < SLOWEST || hips > IN_PLACE * belt.length() {
        return None;
    }
    // A foot that skims the floor on its way forward is not the one that bears the weight.
    let bearing = |at: usize| {
        slides(at)
            .filter(|slide| slide.dot(belt) > -0.1 * belt.length_squared())
            .max_by(|a, b| a.dot(belt).total_cmp(&b.dot(belt)))
    };
    let speeds = smooth(&(1..poses.len()).map(|at| bearing(at).unwrap_or(belt)).collect::<Vec<Vec2>>(), SMOOTHING);
    let mut way = Vec2::ZERO;
    for (pose, speed) in poses[1..].iter_mut().zip(speeds) {
        way -= speed / FPS;
        pose.hips += raised(way, 0.0);
    }
    Some(way.length())
}

/// How many times too fast a take plays at least, if it does. Nothing that is not pulled down falls faster than gravity
/// takes it, and no leg swings through a long step many times quicker than a pendulum of its length.
pub(super) fn haste(poses: &[Pose]) -> Option<f32> {
    /// The most that noise and a body's unknown build add to a fall.
    const ALLOWANCE: f32 = 1.6;
    /// In a second: in any walk, and what each m/s of a run adds.
    const MOST_STEPS: [f32; 2] = [2.75, 0.2];
    /// In metres: how far the lower sole rises in a walk, and how far one ankle leads in a long step.
    const GROUNDED: f32 = 0.025;
    const LEAD: f32 = 0.25;
    /// A stride is timed to a frame, or about this closely.
    const NOISE: f32 = 1.06;
    /// In m/s. Faster than this, a runner takes very quick steps into a turn.
    const JOG: f32 = 2.9;
    let (globals, total) = (MANNEQUIN.globals(poses), MANNEQUIN.masses.iter().sum::<f32>());
    let centre = |global: &GlobalPose| {
        (0..POINTS).map(|point| global.positions[point] * MANNEQUIN.masses[point]).sum::<Vec3>() / total
    };
    let heights = smooth(&globals.iter().map(|global| centre(global).y).collect::<Vec<f32>>(), 0.7);
    let falls = heights.windows(3).map(|three| (2.0 * three[1] - three[0] - three[2]) * FPS * FPS / GRAVITY);
    // A few frames of that are a glitch.
    let fall = if poses.len() > 20 { percentile(falls, 0.9) } else { 0.0 };
    let feet: Vec<[Foot; 2]> = globals.iter().map(GlobalPose::feet).collect();
    let soles = lowest_soles(&feet);
    let is_walk = percentile(soles.iter().copied(), 0.95) - percentile(soles, 0.2) < GROUNDED;
    let ahead =
        |(both, pose): (&[Foot; 2], &Pose)| (both[0].ankle - both[1].ankle).xz().dot(pose.placement().forward());
    let leads = feet.iter().zip(poses).map(ahead).enumerate().filter(|(_, gap)| gap.abs() > LEAD);
    let mut changes: Vec<(usize, f32)> = leads.collect();
    changes.dedup_by_key(|(_, gap)| *gap > 0.0);
    // The first lead began before the take did. Two steps at a time, as a turn shortens one of them.
    let strides: Vec<f32> = changes.windows(3).skip(1).map(|three| (three[2].0 - three[0].0) as f32 / FPS).collect();
    let steps = if strides.len() < 2 { 0.0 } else { 2.0 / percentile(strides, 0.6) };
    let speed = mean(
        velocities(&poses.iter().map(|pose| pose.hips.xz()).collect::<Vec<Vec2>>()).iter().map(|own| own.length()),
    );
    let most = MOST_STEPS[0] + if is_walk { 0.0 } else { MOST_STEPS[1] * speed };
    let by_steps = (steps > NOISE * most && speed > 1.0 && (is_walk || speed < JOG)).then(|| steps / most);
    (fall > ALLOWANCE).then(|| fall.sqrt()).into_iter().chain(by_steps).reduce(f32::max)
}
