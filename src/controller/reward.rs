//! The paper's rewards (section 3.4). As there, factors multiply, so that none can be traded for another.
//!
//! Each factor is `exp(-cost)`, so the costs of a whole episode also add up to a measure of its blemishes.

use super::decision::Decision;
use crate::anim::foot::{BALL, Foot, HEEL};
use crate::anim::{Body, FPS, Frame, Side, Vec3, Vec3Swizzles};
use crate::scene::collision::{Obstacles, Part};

/// What each step costs, in metres of progress. It stands in for the paper's reward for keeping on the move.
const TIME: f32 = 0.04;
/// What a perfect ending is worth.
const ARRIVAL: f32 = 4.0;

/// Costs that are measured on frames of motion.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Tally {
    pub collision: f32,
    /// Sliding of planted feet, which the editor will have to hide.
    pub slip: f32,
    /// Sampled frames in which any core, or one of the legs or the trunk, is through the scene.
    pub hits: u32,
    pub grave_hits: u32,
}

impl Tally {
    /// Adds one frame. Collisions are costly to test and last a while, so callers ask for them in every second frame.
    pub fn add(&mut self, obstacles: Option<Obstacles>, frame: &Frame, bodies: [&Body; 2]) {
        for side in Side::BOTH.into_iter().filter(|side| frame.contacts[*side as usize]) {
            let speed = |local: Vec3| {
                (Foot::of(bodies[1], side).point(local) - Foot::of(bodies[0], side).point(local)).xz().length() * FPS
            };
            self.slip += 0.1 * (speed(HEEL).min(speed(BALL)) - 0.15).max(0.0);
        }
        if let Some(obstacles) = obstacles {
            let [arms, rest] = [true, false]
                .map(|arms| obstacles.touch(bodies[1], frame.floor, |part| matches!(part, Part::Arm(_)) == arms));
            // Flesh rests on a seat, and there the editor finds the arms a place.
            let on_foot = 1.0 - frame.seated;
            self.collision += 0.25 * arms.depth() * (0.1 + 0.9 * on_foot)
                + 0.5 * (rest.core as f32 + 0.2 * rest.flesh as f32 * on_foot);
            self.hits += u32::from(rest.core > 0 || (arms.core > 0 && frame.seated < 0.1));
            self.grave_hits += u32::from(rest.core > 0);
        }
    }
}

/// The cost of a cut between frames that are this unlike, and of straying from the captured posture.
pub(super) fn roughness(cut: f32, decision: &Decision, offsets_before: [f32; 4]) -> f32 {
    let size = |(offset, before): (&f32, f32)| offset.powi(2) + (offset - before).powi(2);
    0.05 * cut + 0.12 * decision.offsets.iter().zip(offsets_before).map(size).sum::<f32>()
}

/// The trajectory reward. `progress` is along the route, which is geodesic: a straight line would lead into furniture.
pub(super) fn for_step(progress: f32, cost: f32) -> f32 {
    progress * (-cost).exp() - TIME
}

/// The cost of an ending: how far it had to be warped, and how abruptly it was entered.
pub(super) fn of_entry(entry_cost: f32) -> f32 {
    0.22 * entry_cost
}

/// The action reward.
pub(super) fn for_arrival(cost: f32) -> f32 {
    ARRIVAL * (-0.5 * cost).exp()
}
