//! The shot as it grows, cue by cue. What is on the stage is finished, and no later cue changes it.

use super::{Action, Cue, Forecast, Start};
use crate::anim::curve::ramp;
use crate::anim::skeleton::HEAD;
use crate::anim::{Body, FPS, Frame};
use crate::controller::{Budget, Training};
use crate::editor::manifold::Manifold;
use crate::editor::manner::{Grasp, Manner};
use crate::editor::{self, fitting};
use crate::error::{Error, Result};
use crate::learn::random::Random;
use crate::matcher::{Database, rest};
use crate::quality::Figures;
use crate::scene::collision::Part;
use crate::scene::seat::Seat;
use crate::scene::{Scene, World};
use rayon::prelude::*;

/// What makes the motion.
#[derive(Clone, Copy)]
pub(crate) struct Crew<'a> {
    pub database: &'a Database,
    pub sits: &'a super::FittedSits,
    pub manifold: &'a Manifold,
    pub budget: Budget<'a>,
    /// Marks progress.
    pub on_update: &'a (dyn Fn() + Sync),
}

/// A way to go on, and what is already known against it.
#[derive(Clone)]
pub(super) struct Candidate {
    pub frames: Vec<Frame>,
    pub blemish: f32,
}

/// A candidate after editing, checked.
struct Checked {
    frames: Vec<Frame>,
    blemish: f32,
    cost: f32,
    has_faults: bool,
    is_clean: bool,
}

/// All that a cue leaves for the next, but the frames.
#[derive(Clone)]
pub(super) struct State {
    pub world: World,
    pub seat: Option<Seat>,
    /// How the character lay down, if it is lying.
    pub recline: Option<Vec<Frame>>,
    pub grasp: Option<Grasp>,
    /// The one before and the one now, each with the frame at which it began.
    manners: [(Manner, usize); 2],
}

pub(crate) struct Stage<'a> {
    pub(super) crew: Crew<'a>,
    pub(super) state: State,
    /// The first is a copy of the second, so that there are always two to go on from.
    frames: Vec<Frame>,
    /// Of the cue being performed: its first frame, how often it has failed, and the cost of its legs that have faults.
    cue_start: usize,
    pub attempt: usize,
    trouble: f32,
    pub(super) random: Random,
    /// Of the cue last performed, if it walked.
    pub training: Option<Training>,
}

impl<'a> Stage<'a> {
    pub fn new(world: World, crew: Crew<'a>, start: &Start) -> Result<Self> {
        let mut frames = rest::first_frames(crew.database, start.placement(), start.ground.y)?.to_vec();
        editor::finish_whole(world.obstacles(), &mut frames);
        let state = State { world, seat: None, recline: None, grasp: None, manners: Default::default() };
        Ok(Self { crew, state, frames, cue_start: 1, attempt: 0, trouble: 0.0, random: Random::new(0), training: None })
    }

    pub fn frames(&self) -> &[Frame] {
        &self.frames[1..]
    }

    pub fn forecast(&self) -> Forecast {
        Forecast {
            ground: self.state.seat.map_or(self.shown()[1].ground(), |seat| seat.front()),
            seat: self.state.seat,
        }
    }

    pub fn world(&self) -> World {
        self.state.world.clone()
    }

    pub(super) fn shown(&self) -> [Frame; 2] {
        [self.frames[self.frames.len() - 2], self.frames[self.frames.len() - 1]]
    }

    /// Performs a cue. One that fails, or has a fault, is planned again from its start; the best attempt is kept.
    pub fn perform(&mut self, cue: &Cue, random: &Random) -> Result<()> {
        const ATTEMPTS: usize = 3;
        let (length, before) = (self.frames.len(), self.state.clone());
        let mut attempts = Vec::new();
        for attempt in 0..ATTEMPTS {
            (self.state, self.cue_start, self.attempt, self.trouble) = (before.clone(), length - 1, attempt, 0.0);
            (self.random, self.training) = (random.stream(attempt as u64), None);
            self.set_manner(cue.manner.clone());
            let outcome = cue.action.perform(self);
            if outcome.is_ok() && self.trouble == 0.0 {
                return outcome;
            }
            let frames = self.frames.split_off(length);
            attempts.push(outcome.map(|()| (self.trouble, frames, self.state.clone(), self.training.take())));
        }
        let trouble = |attempt: &Result<(f32, _, _, _)>| attempt.as_ref().map_or(f32::MAX, |kept| kept.0);
        attempts.sort_by(|a, b| trouble(a).total_cmp(&trouble(b)));
        let frames;
        (_, frames, self.state, self.training) = attempts.swap_remove(0)?;
        self.frames.extend(frames);
        Ok(())
    }

    pub(super) fn manner(&self) -> Manner {
        self.state.manners[1].0.clone()
    }

    /// The one before fades out as this one fades in.
    pub(super) fn set_manner(&mut self, manner: Manner) {
        if self.state.manners[1].1 != self.frames.len() {
            self.state.manners.swap(0, 1);
        }
        self.state.manners[1] = (manner, self.frames.len());
    }

    pub(super) fn set_scene(&mut self, scene: Scene) -> Result<()> {
        self.state.world = self.state.world.with(scene)?;
        Ok(())
    }

    /// Lets the body come to rest, if the last cue left it moving.
    pub fn settle(&mut self) -> Result<()> {
        const SETTLING: usize = 18;
        let [before, now] = self.shown().map(|frame| frame.pose.body().positions[HEAD]);
        if before.distance(now) * FPS > 0.08 { self.rest(SETTLING) } else { Ok(()) }
    }

    /// `count` raw frames of keeping still: standing, seated or lying.
    pub(super) fn stillness(&self, count: usize) -> Result<Vec<Frame>> {
        let shown = self.shown();
        match self.state.seat {
            Some(_) => Ok(rest::seated(self.crew.database, &shown, count)),
            None => rest::standing(self.crew.database, &shown, shown[1].pose.placement(), count),
        }
    }

    pub(super) fn rest(&mut self, count: usize) -> Result<()> {
        let frames = self.finish(&self.stillness(count)?);
        self.frames.extend(frames);
        Ok(())
    }

    /// Raw frames that follow the stage's, with the feet planted, the cue's manner and any load in the hands.
    pub(super) fn finish(&self, raw: &[Frame]) -> Vec<Frame> {
        /// Frames in which one manner gives way to the next.
        const CHANGE: f32 = 18.0;
        let (shown, first, [(old, old_start), (new, start)]) = (self.shown(), self.frames.len(), &self.state.manners);
        let overlay = |frames: &mut [Frame]| {
            // The clocks count from the frames that were shown before each manner began.
            let share = |clock: usize| ramp(clock as f32, 1.0, CHANGE);
            old.apply(frames, first - old_start, |clock| 1.0 - share(clock + old_start - start));
            new.apply(frames, first - start, share);
            frames.iter_mut().for_each(|frame| self.state.grasp.iter().for_each(|grasp| grasp.hold(frame)));
        };
        if self.state.recline.is_some() {
            // Every limb of a lying body is meant to touch the bed.
            let mut frames = [&shown, raw].concat();
            overlay(&mut frames);
            return editor::joined(&shown, &frames);
        }
        let mut frames = editor::finish(self.state.world.obstacles(), &shown, raw, overlay);
        frames.iter_mut().for_each(|frame| self.state.grasp.iter().for_each(|grasp| grasp.hold(frame)));
        frames
    }

    fn check(&self, Candidate { frames, blemish }: Candidate, judge: Option<&dyn Action>) -> Result<Checked> {
        let scene = &self.state.world.scene;
        let bodies: Vec<Body> =
            judge.map_or(Vec::new(), |_| Frame::bodies(&[&self.frames[self.cue_start..], &frames].concat()));
        let error = judge.map(|action| action.judge(scene, &bodies, 0)).transpose()?.and_then(|met| met.error);
        let figures = Figures::of_frames(scene, &[&self.shown(), frames.as_slice()].concat());
        let (has_faults, cost) = (!figures.faults().is_empty(), blemish + figures.flaws() + 8.0 * error.unwrap_or(0.0));
        Ok(Checked { frames, blemish, cost, has_faults, is_clean: !has_faults && figures.clipping_percent == 0.0 })
    }

    /// Takes the manifold's fit of a candidate, unless that has a fault or brushes the scene more.
    fn fitted(&self, best: Checked, judge: Option<&dyn Action>) -> Result<Checked> {
        let obstacles = self.state.world.obstacles();
        let has_free_hands = best.frames.iter().all(|frame| frame.grips == [0.0; 2]);
        let fit =
            has_free_hands.then(|| fitting::fit(self.crew.manifold, obstacles, &best.frames)).transpose()?.flatten();
        let Some(Ok(fit)) = fit.map(|frames| self.check(Candidate { frames, blemish: best.blemish }, judge)) else {
            return Ok(best);
        };
        let total = |checked: &Checked| {
            let depths = checked
                .frames
                .iter()
                .step_by(2)
                .map(|frame| obstacles.depth(frame, |part| !matches!(part, Part::Leg(_))));
            checked.cost + 0.2 * depths.sum::<f32>()
        };
        Ok(
            if (fit.is_clean && !best.is_clean) || (fit.is_clean == best.is_clean && total(&fit) < total(&best) + 0.15)
            {
                fit
            } else {
                best
            },
        )
    }

    /// Adds the best of some finished candidates. If `judge` is given, they must complete that cue.
    /// They are made a few at a time, best first, until one is clean.
    pub(super) fn choose<T: Sync>(
        &mut self,
        options: &[T],
        judge: Option<&dyn Action>,
        make: impl Fn(&Self, &T) -> Result<Candidate> + Sync,
    ) -> Result<()> {
        let at_a_time = if self.crew.budget.is_quick(self.attempt) { 2 } else { 6 };
        let mut results: Vec<Result<Checked>> = Vec::new();
        for group in options.chunks(at_a_time) {
            results.par_extend(group.par_iter().map(|option| self.check(make(self, option)?, judge)));
            if results.iter().flatten().any(|checked| checked.is_clean) {
                break;
            }
        }
        let cause = results.iter().find_map(|result| result.as_ref().err()).cloned();
        let best =
            results.into_iter().flatten().min_by(|a, b| b.is_clean.cmp(&a.is_clean).then(a.cost.total_cmp(&b.cost)));
        let best = best.ok_or_else(|| match cause {
            Some(error) if error.exit_status() != 1 => error,
            cause => Error::not_fulfilled(format!(
                "no attempt fulfilled it ({}); give it more room, or try another --seed or --effort fine",
                cause.map_or("none arrived".into(), |error| format!("the best {error}"))
            )),
        })?;
        let best = self.fitted(best, judge)?;
        self.trouble += if best.has_faults { best.cost } else { 0.0 };
        self.frames.extend(best.frames);
        Ok(())
    }

    /// The same for raw candidates.
    pub(super) fn add_best(&mut self, candidates: &[Candidate], judge: Option<&dyn Action>) -> Result<()> {
        self.choose(candidates, judge, |stage, raw| {
            Ok(Candidate { frames: stage.finish(&raw.frames), blemish: raw.blemish })
        })
    }
}
