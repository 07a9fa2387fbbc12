//! One episode: the policy decides once for each search, until an ending is entered or the episode is given up.

use super::approach::Approach;
use super::decision::{Decision, Offsets};
use super::follower::{self, Walker};
use super::reward::{self, Tally};
use super::{Task, state};
use crate::anim::curve::ramp;
use crate::anim::{Body, FPS, Frame, Placement, Vec3Swizzles};
use crate::learn::ppo::{Episode, Policy};
use crate::learn::random::Random;
use crate::matcher::features::posture;
use crate::matcher::{Player, SEARCH_INTERVAL};

/// The highest cost at which an ending is entered at first, and how that grows with each step spent at the route's end.
const ENTRY_COST: f32 = 2.2;
const IMPATIENCE: f32 = 1.5;
/// Endings are looked for over this last part of the route, in metres.
const NEAR_THE_END: f32 = 1.6;
/// Early termination: steps with no progress, and metres off the route.
const STALLED: usize = 9;
const LOST: f32 = 0.8;

#[derive(Default)]
pub(crate) struct Rollout {
    /// What follows the task's start, before any editing.
    pub frames: Vec<Frame>,
    /// All that was penalised, and the time taken. The lower, the better it looks.
    pub blemish: f32,
    /// The number of the ending that it entered.
    pub ending: usize,
    pub(super) episode: Episode,
    pub(super) has_arrived: bool,
    pub(super) has_collided: bool,
}

/// The best chance to enter an ending within one step.
#[derive(Clone, Copy)]
struct Chance {
    cost: f32,
    ending: usize,
    entry: usize,
    root: Placement,
    /// How many frames had been played, and what they had cost in this step.
    played: usize,
    tally: Tally,
}

struct Run<'a> {
    task: &'a Task<'a>,
    approach: &'a Approach,
    player: Player<'a>,
    offsets: Offsets,
    along: f32,
    /// The task's start, and then the motion.
    frames: Vec<Frame>,
    body: Body,
}

impl Run<'_> {
    fn walker(&self) -> Walker {
        Walker { root: self.player.root, speed: self.player.speed(), along: self.along }
    }

    fn observe(&self) -> Vec<f32> {
        state::observe(self.task, self.approach, &self.player, &self.offsets, self.walker())
    }

    fn decide(&self, action: &[f32]) -> Decision {
        let room = |ahead: f32| self.task.obstacles.walkable.clearance(self.approach.route.point(self.along + ahead));
        Decision::new(action, ramp([0.0, 0.35, 0.7].map(room).into_iter().fold(f32::MAX, f32::min), 0.5, 0.3))
    }

    fn push(&mut self, frame: Frame, tally: &mut Tally) -> Body {
        let body = frame.pose.body();
        tally.add(self.frames.len().is_multiple_of(2).then_some(self.task.obstacles), &frame, [&self.body, &body]);
        self.frames.push(frame);
        std::mem::replace(&mut self.body, body)
    }

    /// A better chance than `best` in the frame just played, or else that one.
    fn look_for_entry(&self, before: &Body, tally: Tally, limit: f32, mut best: Option<Chance>) -> Option<Chance> {
        let (root, frame) = (self.player.root, &self.frames[self.frames.len() - 1]);
        if self.approach.route.length - self.along < NEAR_THE_END && self.along >= self.approach.last_via {
            let posture = posture([before, &self.body], root, frame.floor, frame.contacts);
            for (number, ending) in self.task.endings.iter().enumerate() {
                if let Some((entry, cost)) = ending.best_entry(root, &posture, best.map_or(limit, |best| best.cost)) {
                    best = Some(Chance { cost, ending: number, entry, root, played: self.frames.len(), tally });
                }
            }
        }
        best
    }

    /// Plays up to the next search. Returns its costs, and the best chance below `limit` on the way.
    fn play(&mut self, decision: &Decision, limit: f32) -> (Tally, Option<Chance>) {
        let mut tally = Tally::default();
        let mut best = self.look_for_entry(&self.frames[self.frames.len() - 2].pose.body(), tally, limit, None);
        for _ in 0..SEARCH_INTERVAL {
            let ground = self.player.ground();
            let mut frame = self.player.advance(self.task.obstacles.walkable.floor(ground).unwrap_or(ground.y));
            self.offsets.apply(decision.offsets, &mut frame.pose);
            let before = self.push(frame, &mut tally);
            best = self.look_for_entry(&before, tally, limit, best);
        }
        self.along = self.approach.route.progress(self.player.root.position, self.along);
        // One in the very last frame may be better still in the next step, which begins with it.
        (tally, best.filter(|best| best.played < self.frames.len()))
    }

    fn enter(&mut self, chance: Chance) -> Tally {
        self.frames.truncate(chance.played);
        let shown = [self.frames[chance.played - 2], self.frames[chance.played - 1]];
        self.body = shown[1].pose.body();
        let mut tally = chance.tally;
        for frame in self.task.endings[chance.ending].play(chance.entry, chance.root, &shown) {
            self.push(frame, &mut tally);
        }
        tally
    }

    /// How far the hips missed the via points by, as a cost.
    fn via_cost(&self) -> f32 {
        let miss = |via: &crate::anim::Vec3| {
            self.frames.iter().map(|frame| (frame.pose.hips - via).xz().length()).fold(f32::MAX, f32::min)
        };
        self.task.via.iter().map(|via| (miss(via) / 0.25).powi(4).min(5.0)).sum()
    }
}

/// With no generator, the likeliest action is taken at every step.
pub(super) fn run(
    task: &Task,
    approach: &Approach,
    policy: &Policy,
    mut random: Option<Random>,
    rewards_clearance: bool,
) -> Rollout {
    let player = Player::new(task.database, task.start);
    let mut run = Run {
        task,
        approach,
        player,
        offsets: Offsets::default(),
        along: 0.0,
        frames: task.start.to_vec(),
        body: task.start[1].pose.body(),
    };
    let (mut rollout, route) = (Rollout::default(), &approach.route);
    let (mut limit, mut stalled) = (ENTRY_COST, 0);
    // Even the best ending may have a cost, such as a brush with an armrest, which must not put the walker off.
    let unavoidable = task.endings[approach.ending].cost;
    let most_steps = 2 * approach.expected_steps(task) + 2 * STALLED;
    loop {
        let (state, along) = (run.observe(), run.along);
        if rollout.episode.rewards.len() == most_steps {
            rollout.episode.cut_short_at = Some(state);
            break;
        }
        let action = policy.act(&state, random.as_mut());
        let decision = run.decide(&action);
        let cut = run.player.search(&follower::future(task, approach, run.walker(), &decision));
        let roughness = reward::roughness(cut, &decision, run.offsets.values());
        let (mut tally, chance) = run.play(&decision, unavoidable + limit * decision.eagerness);
        if let Some(chance) = chance {
            (tally, rollout.ending) = (run.enter(chance), chance.ending);
        }
        let mut cost = roughness + tally.slip + if rewards_clearance { tally.collision } else { 0.0 };
        let reward = match chance {
            Some(chance) => {
                cost += reward::of_entry(chance.cost) + run.via_cost();
                reward::for_step(route.length - along, 0.0) + reward::for_arrival(cost)
            }
            None => reward::for_step(run.along - along, cost),
        };
        rollout.episode.observations.extend(state);
        rollout.episode.actions.extend(action);
        rollout.episode.rewards.push(reward);
        rollout.blemish += cost;
        rollout.has_collided |= tally.hits > 0;
        rollout.has_arrived = chance.is_some();
        stalled = if run.along - along < 0.03 { stalled + 1 } else { 0 };
        limit *= if route.length - run.along < 0.15 { IMPATIENCE } else { 1.0 };
        let is_lost = route.point(run.along).xz().distance(run.player.root.position) > LOST;
        if rollout.has_arrived || is_lost || stalled > STALLED || (rewards_clearance && tally.grave_hits >= 4) {
            break;
        }
    }
    rollout.blemish += 0.35 * run.frames.len() as f32 / FPS;
    Rollout { frames: run.frames.split_off(2), ..rollout }
}
