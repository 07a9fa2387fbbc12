//! The paper's rewards (section 3.4). As there, factors multiply, so that none can be traded for another.
//!
//! Each factor is `exp(-cost)`, so the costs of a whole episode also add up to a measure of how it looks.

use super::decision::Decision;
use crate::anim::curve::ramp;
use crate::anim::skeleton::HIPS;
use crate::anim::{FPS, Frame, Side, Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::body::volume::Part;
use crate::learn::discriminator::Discriminator;
use crate::scene::World;
use crate::scene::collision::BRUSH;
use crate::scene::collision::Obstacles;

/// What each step costs, in metres of progress. It stands in for the paper's reward for keeping on the move.
const TIME: f32 = 0.04;
/// What a perfect ending is worth.
const ARRIVAL: f32 = 4.0;
/// For each m/s that a planted foot slides at in a frame, to scale, beyond what planting hides at no cost.
const SLIP: f32 = 0.1;
const FREE_SLIP: f32 = 0.15;
/// For a clipped volume in a sampled frame. The editor can move an arm, and on a seat it finds the arms a place.
const ARM_COLLISION: f32 = 0.25;
const SEATED_ARM_COLLISION: f32 = 0.025;
const BODY_COLLISION: f32 = 0.5;
/// For the squared distance across a cut, for the square of each posture offset and of its change, and for an entry's cost.
const CUT: f32 = 0.05;
const OFFSET: f32 = 0.12;
const ENTRY: f32 = 0.22;

/// For `Decision::overshoot`. A policy whose tucks sank far below none would never try one again.
const OVERSHOOT: f32 = 0.05;

/// For each frame on foot that is slower than a speed, in m/s and to scale.
const DAWDLING: [f32; 2] = [0.02, 0.35];
/// For a sampled frame in which the hips pass right by something, and the clearances between which that sets in.
const GRAZING: f32 = 0.05;
const BERTH: [f32; 2] = [0.42, 0.2];
/// For each row that the discriminator finds plainly fake.
const STYLE: f32 = 0.25;

/// The terms that may be left out, to measure what each is worth.
#[derive(Clone, Copy)]
pub(crate) struct Rewards<'a> {
    pub clearance: bool,
    pub style: Option<&'a Discriminator>,
}

/// Costs that are measured on frames of motion.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct FrameCosts {
    pub collision: f32,
    /// Sliding of planted feet, which the editor will have to hide.
    pub slip: f32,
    /// Hesitation, which breaks the flow of a walk.
    pub dawdling: f32,
    /// Sampled frames in which any volume, or one of the legs or the trunk, is clipped.
    pub hits: u32,
    pub grave_hits: u32,
}

impl FrameCosts {
    /// Adds one frame. Collisions are costly to test and last a while, so callers ask for them in every second frame.
    pub fn add(&mut self, world: Option<&World>, frame: &Frame, globals: [&GlobalPose; 2]) {
        for side in Side::BOTH.into_iter().filter(|side| frame.contacts[*side as usize]) {
            let [before, now] = globals.map(|global| global.foot(side));
            let speed =
                |local: Vec3| (now.point(local) - before.point(local)).xz().length() * FPS / globals[1].body.scale;
            self.slip += SLIP * (speed(now.heel).min(speed(now.ball)) - FREE_SLIP).max(0.0);
        }
        let speed = (globals[1].positions[HIPS] - globals[0].positions[HIPS]).length() * FPS / globals[1].body.scale;
        self.dawdling += DAWDLING[0] * ramp(speed, DAWDLING[1], DAWDLING[1] / 2.0) * (1.0 - frame.seated);
        if let Some(obstacles) = world.map(World::obstacles) {
            let berth = ramp(obstacles.world.walkable.clearance(frame.ground()), BERTH[0], BERTH[1]);
            self.collision +=
                GRAZING * berth * ramp(speed, DAWDLING[1], 2.0 * DAWDLING[1]) * f32::from(frame.seated == 0.0);
            let [arms, rest] = [true, false]
                .map(|arms| obstacles.overlap(0, frame, globals[1], |part| matches!(part, Part::Arm(_)) == arms));
            // Flesh rests on a seat.
            let on_foot = 1.0 - frame.seated;
            self.collision += arms.cost() * (ARM_COLLISION * on_foot + SEATED_ARM_COLLISION * frame.seated)
                + BODY_COLLISION * (rest.clipped as f32 + BRUSH * rest.brushed as f32 * on_foot);
            self.hits += u32::from(rest.clipped > 0 || (arms.clipped > 0 && frame.seated < 0.1));
            // A hand can lift what it holds out of the way.
            let unladen = || {
                Obstacles { load: None, ..obstacles }
                    .overlap(0, frame, globals[1], |part| !matches!(part, Part::Arm(_)))
            };
            self.grave_hits += u32::from(rest.clipped > 0 && (obstacles.load.is_none() || unladen().clipped > 0));
        }
    }
}

/// The cost of a cut between frames that are this unlike, and of straying from the captured posture.
pub(super) fn roughness(cut: f32, decision: &Decision, offsets_before: [f32; 4]) -> f32 {
    let size = |(offset, before): (&f32, f32)| offset.powi(2) + (offset - before).powi(2);
    CUT * cut + OFFSET * decision.offsets.iter().zip(offsets_before).map(size).sum::<f32>()
}

/// What only the policy is charged, as it does not show in the motion.
pub(super) fn of_action(decision: &Decision) -> f32 {
    OVERSHOOT * decision.overshoot
}

/// The trajectory reward. `progress` is along the route, which is geodesic: a straight line would lead into furniture.
pub(super) fn for_step(progress: f32, cost: f32) -> f32 {
    progress * (-cost).exp() - TIME
}

/// The cost of an ending: how far it had to be warped, and how abruptly it was entered.
pub(super) fn of_entry(entry_cost: f32) -> f32 {
    ENTRY * entry_cost
}

/// The action reward.
pub(super) fn for_arrival(cost: f32) -> f32 {
    ARRIVAL * (-0.5 * cost).exp()
}

/// The cost of looking unlike capture, for some of `style::rows`.
pub(super) fn of_style(discriminator: &Discriminator, rows: &Vec<f32>) -> f32 {
    if rows.is_empty() { 0.0 } else { discriminator.rewards(rows).iter().map(|reward| STYLE * (1.0 - reward)).sum() }
}
