//! One episode: the policy decides once for each search, until an ending is entered or the episode is given up.

use super::approach::Approach;
use super::decision::{Decision, Offsets};
use super::follower::{self, Walker};
use super::reward::Rewards;
use super::reward::{self, FrameCosts};
use super::state;
use super::style;
use super::task::Task;
use crate::anim::curve::ramp;
use crate::anim::{FPS, Frame, Placement, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::learn::ppo::{Episode, Policy};
use crate::learn::random::Random;
use crate::matcher::features::pose_features;
use crate::matcher::{Player, SEARCH_INTERVAL};

/// The highest cost at which an ending is entered at first, and how that grows with each step spent at the route's end.
const ENTRY_COST: f32 = 2.2;
const IMPATIENCE: f32 = 1.5;
/// Endings are looked for over this last part of the route, to scale.
const NEAR_THE_END: f32 = 1.6;
/// Early termination: steps with no progress, distance off the route to scale, and sampled frames of one step
/// with the trunk or a leg clipped.
const STALLED: usize = 9;
const LOST: f32 = 0.8;
const MOST_GRAVE_HITS: u32 = 4;
/// To scale: less progress in a step is none, and less of the route than this is its end.
const LEAST_PROGRESS: f32 = 0.03;
const AT_THE_END: f32 = 0.15;
/// Clearances over which the policy gains its say in the posture.
const NEAR_THINGS: [f32; 2] = [0.5, 0.3];
/// What a second of motion costs when episodes are ranked, and the miss of a via point that costs 1, in metres.
const TIME: f32 = 0.35;
const VIA_MISS: f32 = 0.25;

#[derive(Default)]
pub(crate) struct Rollout {
    /// What follows the task's start, before any editing.
    pub frames: Vec<Frame>,
    /// All that was penalised, and the time taken. The lower, the better it looks.
    pub cost: f32,
    /// The number of the ending that it entered.
    pub ending: usize,
    pub(super) episode: Episode,
    /// What the discriminator saw of it.
    pub(super) style_rows: Vec<f32>,
    pub(super) has_arrived: bool,
    pub(super) has_collided: bool,
}

/// The best chance to enter an ending within one step.
#[derive(Clone, Copy)]
struct Entry {
    cost: f32,
    ending: usize,
    entry: usize,
    root: Placement,
    /// How many frames had been played, and what they had cost in this step.
    played: usize,
    costs: FrameCosts,
}

struct Run<'a> {
    task: &'a Task<'a>,
    approach: &'a Approach,
    player: Player<'a>,
    offsets: Offsets,
    along: f32,
    /// The task's start, and then the motion.
    frames: Vec<Frame>,
    /// Of the last frame.
    global: GlobalPose<'a>,
}

impl<'a> Run<'a> {
    fn walker(&self) -> Walker {
        Walker { root: self.player.root, speed: self.player.speed(), along: self.along }
    }

    fn observe(&self) -> Vec<f32> {
        state::observe(self.task, self.approach, &self.player, &self.offsets, self.walker())
    }

    fn decide(&self, action: &[f32]) -> Decision {
        let room = |ahead: f32| {
            self.task.world.walkable.clearance(self.approach.route.point(self.along + ahead * self.task.scale()))
        };
        Decision::new(
            action,
            ramp([0.0, 0.35, 0.7].map(room).into_iter().fold(f32::MAX, f32::min), NEAR_THINGS[0], NEAR_THINGS[1]),
        )
    }

    fn push(&mut self, frame: Frame, costs: &mut FrameCosts) -> GlobalPose<'a> {
        let global = self.task.world.body.global(&frame.pose);
        costs.add(self.frames.len().is_multiple_of(2).then_some(self.task.world), &frame, [&self.global, &global]);
        self.frames.push(frame);
        std::mem::replace(&mut self.global, global)
    }

    /// A better chance than `best` in the frame just played, or else that one.
    fn look_for_entry(
        &self,
        before: &GlobalPose,
        costs: FrameCosts,
        limit: f32,
        mut best: Option<Entry>,
    ) -> Option<Entry> {
        let (root, frame) = (self.player.root, &self.frames[self.frames.len() - 1]);
        if self.approach.route.length - self.along < NEAR_THE_END * self.task.scale()
            && self.along >= self.approach.last_via
        {
            let features = pose_features([before, &self.global], root, frame.floor, frame.contacts);
            for (number, ending) in self.task.endings.iter().enumerate() {
                if let Some((entry, cost)) = ending.best_entry(root, &features, best.map_or(limit, |best| best.cost)) {
                    best = Some(Entry { cost, ending: number, entry, root, played: self.frames.len(), costs });
                }
            }
        }
        best
    }

    /// Plays up to the next search. Returns its costs, and the best chance below `limit` on the way.
    fn play(&mut self, decision: &Decision, limit: f32) -> (FrameCosts, Option<Entry>) {
        let (mut costs, from) = (FrameCosts::default(), self.player.root.position);
        let mut best = self.look_for_entry(
            &self.task.world.body.global(&self.frames[self.frames.len() - 2].pose),
            costs,
            limit,
            None,
        );
        for _ in 0..SEARCH_INTERVAL {
            let ground = self.player.ground();
            let mut frame = self.player.advance(self.task.world.walkable.floor(ground).unwrap_or(ground.y));
            self.offsets.apply(&self.task.world.body, decision.offsets, &mut frame.pose);
            let before = self.push(frame, &mut costs);
            best = self.look_for_entry(&before, costs, limit, best);
        }
        self.along = self.approach.route.progress(
            self.player.root.position,
            self.along,
            from.distance(self.player.root.position),
        );
        // One in the very last frame may be better still in the next step, which begins with it.
        (costs, best.filter(|best| best.played < self.frames.len()))
    }

    fn enter(&mut self, chance: Entry) -> FrameCosts {
        self.frames.truncate(chance.played);
        let shown = [self.frames[chance.played - 2], self.frames[chance.played - 1]];
        self.global = self.task.world.body.global(&shown[1].pose);
        let mut costs = chance.costs;
        for frame in self.task.endings[chance.ending].play(chance.entry, chance.root, &shown) {
            self.push(frame, &mut costs);
        }
        costs
    }

    /// How far the hips missed the via points by, as a cost.
    fn via_cost(&self) -> f32 {
        let miss = |via: &crate::anim::Vec3| {
            self.frames.iter().map(|frame| (frame.pose.hips - via).xz().length()).fold(f32::MAX, f32::min)
        };
        self.task.via.iter().map(|via| (miss(via) / VIA_MISS).powi(4).min(5.0)).sum()
    }
}

/// With no generator, the likeliest action is taken at every step.
pub(super) fn run(
    task: &Task,
    approach: &Approach,
    policy: &Policy,
    mut random: Option<Random>,
    rewards: Rewards,
) -> Rollout {
    let player = Player::new(task.database, task.start).at_speed(task.speed);
    let mut run = Run {
        task,
        approach,
        player,
        offsets: Offsets::default(),
        along: 0.0,
        frames: task.start.to_vec(),
        global: task.world.body.global(&task.start[1].pose),
    };
    let (mut rollout, route, scale) = (Rollout::default(), &approach.route, task.scale());
    let (mut limit, mut stalled) = (ENTRY_COST, 0);
    // Even the best ending may have a cost, such as a brush with an armrest, which must not put the walker off.
    let unavoidable = task.endings[approach.ending].cost;
    let most_steps = 2 * approach.expected_steps(task) + 2 * STALLED;
    loop {
        let (state, along, played) = (run.observe(), run.along, run.frames.len());
        if rollout.episode.rewards.len() == most_steps {
            rollout.episode.cut_short_at = Some(state);
            break;
        }
        let action = policy.act(&state, random.as_mut());
        let decision = run.decide(&action);
        let cut = run.player.search(&follower::future(task, approach, run.walker(), &decision));
        let roughness = reward::roughness(cut, &decision, run.offsets.values());
        let (mut costs, chance) = run.play(&decision, unavoidable + limit * decision.eagerness);
        if let Some(chance) = chance {
            (costs, rollout.ending) = (run.enter(chance), chance.ending);
        }
        let mut cost = roughness + costs.slip + costs.dawdling + if rewards.clearance { costs.collision } else { 0.0 };
        if let Some(discriminator) = rewards.style.filter(|_| task.is_plain()) {
            let rows = style::rows(&task.world.body, &run.frames[played.min(run.frames.len()).saturating_sub(2)..]);
            cost += reward::of_style(discriminator, &rows);
            rollout.style_rows.extend(rows);
        }
        let reward = match chance {
            Some(chance) => {
                cost += reward::of_entry(chance.cost) + run.via_cost();
                reward::for_step((route.length - along) / scale, 0.0) + reward::for_arrival(cost)
            }
            None => reward::for_step((run.along - along) / scale, cost),
        };
        rollout.episode.observations.extend(state);
        rollout.episode.actions.extend(action);
        rollout.episode.rewards.push(reward - reward::of_action(&decision));
        rollout.cost += cost;
        rollout.has_collided |= costs.hits > 0;
        rollout.has_arrived = chance.is_some();
        stalled = if run.along - along < LEAST_PROGRESS * scale { stalled + 1 } else { 0 };
        limit *= if route.length - run.along < AT_THE_END * scale { IMPATIENCE } else { 1.0 };
        let is_lost = route.point(run.along).xz().distance(run.player.root.position) > LOST * scale;
        if rollout.has_arrived
            || is_lost
            || stalled > STALLED
            || (rewards.clearance && costs.grave_hits >= MOST_GRAVE_HITS)
        {
            break;
        }
    }
    rollout.cost += TIME * run.frames.len() as f32 / FPS;
    Rollout { frames: run.frames.split_off(2), ..rollout }
}
