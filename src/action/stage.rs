//! The shot as it grows, cue by cue. What is on the stage is finished, and no later cue changes it.

use super::Action;
use crate::anim::skeleton::HEAD;
use crate::anim::{Body, FPS, Frame, Vec3};
use crate::controller::{self, Budget, Task, Training};
use crate::editor;
use crate::error::{Error, Result};
use crate::learn::random::Random;
use crate::matcher::ending::Ending;
use crate::matcher::{Database, rest};
use crate::quality::Figures;
use crate::scene::collision::{Obstacles, Part};
use crate::scene::seat::Seat;
use rayon::prelude::*;

/// A way to go on, before any editing, and what is already known against it.
pub(super) struct Candidate {
    pub frames: Vec<Frame>,
    pub blemish: f32,
}

/// A candidate after editing.
struct Finished {
    frames: Vec<Frame>,
    cost: f32,
    is_clean: bool,
}

pub(crate) struct Stage<'a> {
    pub(super) obstacles: Obstacles<'a>,
    pub(super) database: &'a Database,
    budget: Budget,
    on_update: &'a dyn Fn(),
    /// The first is a copy of the second, so that there are always two to go on from.
    frames: Vec<Frame>,
    pub(super) seat: Option<Seat>,
    /// For the cue being performed.
    pub random: Random,
    /// Of the cue last performed, if it walked.
    pub training: Option<Training>,
}

impl<'a> Stage<'a> {
    pub fn new(
        obstacles: Obstacles<'a>,
        database: &'a Database,
        start: &super::Start,
        budget: Budget,
        on_update: &'a dyn Fn(),
    ) -> Result<Self> {
        let first = rest::first_frames(database, start.placement(), start.ground.y)?;
        let frames = editor::finish_first(obstacles, first).to_vec();
        Ok(Self { obstacles, database, budget, on_update, frames, seat: None, random: Random::new(0), training: None })
    }

    pub fn frames(&self) -> &[Frame] {
        &self.frames[1..]
    }

    pub(super) fn shown(&self) -> [Frame; 2] {
        [self.frames[self.frames.len() - 2], self.frames[self.frames.len() - 1]]
    }

    /// Lets the body come to rest, if the last cue left it moving.
    pub fn settle(&mut self) -> Result<()> {
        const SETTLING: usize = 18;
        let [before, now] = self.shown().map(|frame| frame.pose.body().positions[HEAD]);
        if before.distance(now) * FPS > 0.08 { self.rest(SETTLING) } else { Ok(()) }
    }

    /// Adds `count` frames of keeping still, standing or seated.
    pub(super) fn rest(&mut self, count: usize) -> Result<()> {
        let shown = self.shown();
        let raw = match self.seat {
            Some(_) => rest::seated(self.database, &shown, count),
            None => rest::standing(self.database, &shown, shown[1].pose.placement(), count)?,
        };
        self.frames.extend(editor::finish(self.obstacles, &shown, &raw));
        Ok(())
    }

    /// Edits candidates a few at a time, best first, until one fulfils the cue and is clean. Failing that, takes the least bad.
    pub(super) fn add_best(&mut self, candidates: &[Candidate], action: &dyn Action) -> Result<()> {
        const AT_A_TIME: usize = 6;
        let (obstacles, shown) = (self.obstacles, self.shown());
        let finish = |candidate: &Candidate| {
            let frames = editor::finish(obstacles, &shown, &candidate.frames);
            let bodies: Vec<Body> = shown.iter().chain(&frames).map(|frame| frame.pose.body()).collect();
            let met = action.judge(obstacles.scene, &bodies, 1)?;
            let figures = Figures::measure(obstacles.scene, &bodies);
            let is_clean = figures.faults().is_empty() && figures.clipping_percent == 0.0;
            Ok(Finished {
                frames,
                cost: candidate.blemish + figures.flaws() + 8.0 * met.error.unwrap_or(0.0),
                is_clean,
            })
        };
        let mut results: Vec<Result<Finished>> = Vec::new();
        for group in candidates.chunks(AT_A_TIME) {
            results.par_extend(group.par_iter().map(finish));
            if results.iter().flatten().any(|finished| finished.is_clean) {
                break;
            }
        }
        match results.iter().flatten().min_by(|a, b| b.is_clean.cmp(&a.is_clean).then(a.cost.total_cmp(&b.cost))) {
            Some(best) => self.frames.extend(&best.frames),
            None => {
                let cause = results
                    .into_iter()
                    .find_map(Result::err)
                    .map_or("none arrived".into(), |error| format!("the best {error}"));
                return Err(Error::unmet(format!(
                    "no attempt fulfilled it ({cause}); give it more room, or try another --seed or --effort fine"
                )));
            }
        }
        Ok(())
    }

    /// Walks into one of the endings. `then` gives what follows an ending's last two frames.
    pub(super) fn travel(
        &mut self,
        action: &dyn Action,
        (via, speed): (&[Vec3], Option<f32>),
        endings: Vec<Ending>,
        then: impl Fn(&[Frame; 2]) -> Result<Vec<Frame>>,
    ) -> Result<()> {
        let task =
            Task { obstacles: self.obstacles, database: self.database, start: self.shown(), via, endings, speed };
        let optimised = controller::optimise(&task, self.budget, &self.random, self.on_update);
        let (rollouts, training) = optimised
            .ok_or_else(|| Error::unmet("there is no room for the last steps to it; clear about 0.5 m in front"))?;
        self.training = Some(training);
        let candidate = |rollout: controller::Rollout| {
            let mut frames = rollout.frames;
            if let Some(last) = frames.last_chunk::<2>().copied() {
                frames.extend(then(&last)?);
            }
            Ok(Candidate { frames, blemish: rollout.blemish })
        };
        self.add_best(&rollouts.into_iter().map(candidate).collect::<Result<Vec<Candidate>>>()?, action)
    }
}

/// Leaves an ending only the entries after its last collision, and charges it for what the editor will have to mend.
pub(super) fn vetted(obstacles: Obstacles, mut ending: Ending) -> Option<Ending> {
    for index in (0..ending.frames.len()).step_by(2) {
        let frame = &ending.frames[index];
        let touch = obstacles.touch(&frame.pose.body(), frame.floor, |part| !matches!(part, Part::Arm(_)));
        let is_astray = frame.seated == 0.0 && obstacles.walkable.floor(frame.ground()).is_none();
        if index + 4 >= ending.entries.end {
            ending.cost += 0.3 * touch.core as f32 + 0.02 * touch.flesh as f32 * (1.0 - frame.seated);
        } else if touch.core > 0 || is_astray {
            ending.entries.start = index + 2;
        }
    }
    (!ending.entries.is_empty()).then_some(ending)
}
