//! Where a motion runs, hops or jumps, told from positions alone. There both feet leave the floor, and every landing is abrupt.

use crate::anim::curve::{around, runs};
use crate::anim::skeleton::HIPS;
use crate::anim::{FPS, Side, Vec3Swizzles};
use crate::body::GlobalPose;

/// In m/s², the least that the hips fall by in flight; and in m/s and to scale, the least speed of the hips and of each
/// foot.
const FALLING: f32 = 2.0;
const MOVING: f32 = 0.5;
/// In m/s, to scale. A jog may have less than a frame of flight, so this speed will do for one.
const RUNNING: f32 = 1.85;
/// In frames: the shortest flight, and how long before and after one the body still bounds.
const SHORTEST: usize = 2;
const AROUND: usize = 36;

/// For each frame, whether it is near a flight.
pub(super) fn bounding(globals: &[GlobalPose]) -> Vec<bool> {
    let flies = |three: &[GlobalPose]| {
        let [before, now, after] = [0, 1, 2].map(|at| &three[at].positions);
        let moves = |joint: usize| after[joint].distance(before[joint]) * FPS / 2.0 > three[1].body.scaled(MOVING);
        let feet = Side::BOTH.map(|side| [side.ankle(), side.toe()]);
        let falls = (2.0 * now[HIPS].y - before[HIPS].y - after[HIPS].y) * FPS * FPS > FALLING;
        let runs = (after[HIPS] - before[HIPS]).xz().length() * FPS / 2.0 > three[1].body.scaled(RUNNING);
        falls && (runs || (moves(HIPS) && feet.as_flattened().iter().all(|joint| moves(*joint))))
    };
    let mut flags = vec![false; globals.len()];
    for flight in runs(globals.windows(3).map(flies)).into_iter().filter(|flight| flight.len() >= SHORTEST) {
        flags[around(flight.start.midpoint(flight.end), AROUND, globals.len())].fill(true);
    }
    flags
}
