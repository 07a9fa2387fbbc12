//! What the policy sees: the body, the scene around it and the goal, all in the character's frame and of about unit size.
//!
//! Lengths are to the body's scale. Stored policies depend on every factor here.

use super::approach::Approach;
use super::decision::{OFFSETS, Offsets};
use super::follower::Walker;
use super::task::Task;
use crate::anim::curve::ramp;
use crate::anim::placement::direction_of;
use crate::anim::{Vec2, Vec3Swizzles, raised};
use crate::matcher::Player;
use crate::matcher::features::POSE_FEATURES;

/// The occupancy grid's cells along each side, and their spacing.
const GRID: usize = 7;
const SPACING: f32 = 0.22;
/// Distances along the route at which its direction is sampled.
const AHEAD: [f32; 3] = [0.3, 0.7, 1.3];
pub(super) const SIZE: usize = POSE_FEATURES + OFFSETS + GRID * GRID + 2 * AHEAD.len() + 7;

pub(super) fn observe(
    task: &Task,
    approach: &Approach,
    player: &Player,
    offsets: &Offsets,
    walker: Walker,
) -> Vec<f32> {
    let (root, route, floor, scale) = (walker.root, &approach.route, player.ground().y, task.scale());
    let mut state = Vec::with_capacity(SIZE);
    state.extend(player.pose_features.map(|feature| 0.25 * feature.clamp(-3.0, 3.0)));
    state.extend(offsets.values());
    for cell in 0..GRID * GRID {
        // More of the grid lies ahead than behind.
        let local = Vec2::new((cell % GRID) as f32 - 3.0, (cell / GRID) as f32 - 1.0) * SPACING * scale;
        state.push(0.5 * ramp(task.world.walkable.clearance(raised(root.point(local), floor)), 0.2, 0.0));
    }
    state.extend(
        AHEAD
            .iter()
            .flat_map(|ahead| (root.local_point(route.point(walker.along + ahead * scale).xz()) / scale).to_array()),
    );
    let entry = root.to(task.endings[approach.ending].trail.roots[approach.entry]);
    state.extend(((entry.position / scale).clamp_length_max(2.0) * 0.7).to_array());
    state.extend(direction_of(entry.heading).to_array());
    let left = (route.length - walker.along) / scale;
    state.extend([0.25 * left.min(12.0), (-left).exp(), walker.speed / scale]);
    state
}
