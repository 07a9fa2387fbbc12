//! Chooses among candidates: runs the passes on each, measures it on the body's real volume, and keeps the best.

use super::judging::Fulfilment;
use crate::body::GlobalPose;
use crate::body::volume::Part;
use crate::editor::{Context, fitting, passes};
use crate::error::{Cause, Error, Result};
use crate::quality::Metrics;
use crate::scene::Scene;
use crate::scene::traffic::{Berth, Course, Shape};
use crate::timeline::{Candidate, Timeline};
use rayon::prelude::*;

/// The cost of each metre by which a candidate misses its cue's goal.
const ERROR_COST: f32 = 8.0;
/// The cost of the upper body's overlap with the scene, in every second frame.
const BRUSH_COST: f32 = 0.2;
/// That of running into someone.
const BUMP_COST: f32 = 20.0;
/// How much more the manifold's fit may cost and still be taken: it answers to the scene in ways that no figure shows.
const FIT_ALLOWANCE: f32 = 0.15;

/// The share of a stretch, in percent, in which a limb may be inside the body before another way is tried.
const MOST_SELF_CLIPPING: f32 = 12.0;

/// What a cue asks of the frames from its first on.
#[derive(Clone, Copy)]
pub(super) struct Goal<'a> {
    pub first: usize,
    /// The last frame that was there before this step, which is later if the cue is taken up again.
    pub fixed: usize,
    pub judge: &'a (dyn Fn(&Scene, &[GlobalPose]) -> Result<Fulfilment> + Sync),
}

/// A candidate that has been through the passes, and has been measured.
pub(super) struct Checked {
    pub candidate: Candidate,
    /// Its own, with what the measuring adds.
    pub cost: f32,
    pub has_faults: bool,
    /// With no fault, and nothing under the skin in any frame.
    is_clean: bool,
}

pub(super) struct Selector<'a> {
    pub timeline: &'a Timeline,
    pub context: Context<'a>,
    /// What the candidates must complete, if anything.
    pub goal: Option<Goal<'a>>,
    /// How many are made at a time. It does not depend on the threads, and so nor does the result.
    pub batch: usize,
    /// Once so many have no fault, the best of them will do, though it is not quite clean.
    pub enough: usize,
}

impl Selector<'_> {
    fn check(&self, candidate: Candidate) -> Result<Checked> {
        let judged = |goal: Goal| {
            let frames = [&self.timeline.frames()[goal.first..], &candidate.frames].concat();
            (goal.judge)(&self.context.world.scene, &self.timeline.body().globals(&frames))
        };
        let error = self.goal.map(judged).transpose()?.and_then(|fulfilment| fulfilment.error);
        let metrics = Metrics::of(&self.timeline.preview(candidate.clone())).for_a_stretch();
        let (traffic, first) = (&self.context.world.traffic, self.timeline.len());
        let bumps = !traffic.is_empty() && {
            let shapes = &Shape::of_frames(self.timeline.body(), &candidate.frames);
            traffic.bump(Course { shapes, first, stays: self.goal.is_some(), berth: Berth::None }).is_some()
        };
        let has_faults = bumps || metrics.self_clipping_percent > MOST_SELF_CLIPPING || !metrics.faults().is_empty();
        let cost = metrics.penalty() + ERROR_COST * error.unwrap_or(0.0) + BUMP_COST * f32::from(bumps);
        Ok(Checked {
            cost: candidate.cost + cost,
            candidate,
            has_faults,
            is_clean: !has_faults && metrics.clipping_percent + metrics.self_clipping_percent == 0.0,
        })
    }

    /// Takes the manifold's fit of a candidate, unless that has a fault or brushes the scene more. Hands at work have
    /// had their edit, and the manifold knows nothing of lying.
    fn refined(&self, best: Checked) -> Result<Checked> {
        let (Context { world, manifold, .. }, own) = (self.context, &best.candidate);
        let has_free_hands = !own.reclines() && own.frames.iter().all(|frame| frame.grips == [0.0; 2]);
        let fit = has_free_hands.then(|| fitting::fit(manifold, world, &own.frames)).transpose()?.flatten();
        let Some(Ok(fit)) = fit.map(|frames| self.check(Candidate { frames, ..own.clone() })) else { return Ok(best) };
        let total = |checked: &Checked| {
            let frames = checked.candidate.frames.iter().step_by(2);
            let overlaps = frames.map(|frame| world.obstacles().cost(0, frame, |part| !matches!(part, Part::Leg(_))));
            checked.cost + BRUSH_COST * overlaps.sum::<f32>()
        };
        let is_better =
            if fit.is_clean == best.is_clean { total(&fit) < total(&best) + FIT_ALLOWANCE } else { fit.is_clean };
        Ok(if is_better { fit } else { best })
    }

    /// `make` gives a raw candidate for each of some options, which come best first. They are made until one is clean.
    pub fn best<T: Sync>(&self, options: &[T], make: impl Fn(&T) -> Result<Candidate> + Sync) -> Result<Checked> {
        let checked = |option: &T| self.check(passes::run(passes::ALL, &self.context, make(option)?)?);
        let mut results: Vec<Result<Checked>> = Vec::new();
        for batch in options.chunks(self.batch) {
            results.par_extend(batch.par_iter().map(checked));
            let faultless = results.iter().flatten().filter(|checked| !checked.has_faults);
            if faultless.clone().any(|checked| checked.is_clean) || faultless.count() >= self.enough {
                break;
            }
        }
        let failure = results.iter().find_map(|result| result.as_ref().err()).cloned();
        let best =
            results.into_iter().flatten().min_by(|a, b| b.is_clean.cmp(&a.is_clean).then(a.cost.total_cmp(&b.cost)));
        self.refined(best.ok_or_else(|| none_fulfilled(failure))?)
    }
}

/// `failure` is that of the first candidate.
fn none_fulfilled(failure: Option<Error>) -> Error {
    let (cause, detail) = match failure {
        Some(error) if !error.cause().is_unmet() => return error,
        Some(error) => (error.cause(), format!("the best {error}")),
        None => (Cause::NotFulfilled, "none arrived".to_owned()),
    };
    Error::new(
        cause,
        format!("no attempt fulfilled it ({detail}); give it more room, or try another --seed or --effort fine"),
    )
}
