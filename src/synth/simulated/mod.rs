//! A kinematic shot, done again by a body with weight.

pub(super) mod dynamics;
mod movables;
mod perches;
mod policy;
mod staging;
pub(crate) mod training;
mod verdict;

pub(crate) use policy::{built_in, read_repertoire};

use super::company::Actor;
use super::part::{Part, SHORTEST_FAILURE};
use super::progress::Progress;
use crate::action::{Hung, Step};
use crate::anim::{Frame, Pose};
use crate::cue::Physics;
use crate::error::{Error, Result};
use crate::learn::random::Random;
use crate::physics::{self, Anatomy, Conditions, Course, Performance, Repertoire, Sample};
use crate::quality::Metrics;
use crate::scene::prop::PropTrack;
use crate::timeline::Timeline;
use dynamics::Dynamics;
use staging::Stage;

/// The simulated frames and props, in the plan's world.
fn timeline(plan: &Timeline, stage: &Stage, performance: &Performance) -> Timeline {
    let frame = |index: usize| {
        let (pose, contacts) = performance.pose(index);
        let planned = plan.frame_at(performance.samples[index].planned.into());
        Frame { pose, contacts, curls: performance.samples[index].curls.unwrap_or(planned.curls), ..planned }
    };
    let (mut timeline, scene) =
        (Timeline::new(plan.world_at(0), (0..performance.samples.len()).map(frame).collect()), plan.scene_at(0));
    let track = |(load, prop): (usize, &usize)| {
        let inward = scene.props[*prop].block.frame().inverse();
        PropTrack {
            prop: *prop,
            transforms: performance.samples.iter().map(|sample| sample.loads[load].then(inward)).collect(),
        }
    };
    timeline.witness(scene.layout.clone(), stage.props.iter().enumerate().map(track).collect());
    timeline
}

/// An actor's part as the simulated body does it.
struct Simulated {
    part: Part,
    dynamics: Dynamics,
    warnings: Vec<String>,
    /// Why it stops short, if it does.
    failure: Option<Error>,
}

impl Simulated {
    /// Has each cue that fails planned another way, as `retries` allows. `again` simulates a plan with those setbacks, if
    /// there is one. Of shots that get as far, the first is kept.
    /// Returns the part, its warnings, and why it stops short if it does.
    fn or_replanned(
        mut self,
        retries: usize,
        again: impl Fn(&[usize]) -> Option<Result<Self>>,
    ) -> Result<(Part, Vec<String>, Option<Error>)> {
        /// The retries that one more plan of a cue counts for.
        const WORTH: usize = 4;
        let (mut setbacks, mut rewinds) = (Vec::new(), self.dynamics.rewinds);
        while self.failure.is_some() {
            let cue = self.part.cues.len();
            if setbacks.iter().filter(|own| **own == cue).count() >= retries / WORTH {
                break;
            }
            setbacks.push(cue);
            let other = again(&setbacks).transpose()?;
            rewinds += other.as_ref().map_or(0, |other| other.dynamics.rewinds);
            self = other.filter(|other| other.part.cues.len() > cue).unwrap_or(self);
        }
        self.dynamics.rewinds = rewinds;
        Ok((Part { dynamics: Some(self.dynamics.into()), ..self.part }, self.warnings, self.failure))
    }
}

/// From the frame `first` of an actor's plan on.
fn course(actor: &Actor, first: usize, physics: &Physics) -> Result<(Stage, Course, Conditions)> {
    let steps = || actor.member.plan.cues.iter().flat_map(|(steps, _)| steps);
    let mut hung: Vec<Hung> = Vec::new();
    for own in steps().filter_map(|step| step.hangs_from()) {
        if !hung.iter().any(|other| other.is_in_line_with(&own)) {
            hung.push(own);
        }
    }
    let (stage, course, conditions) = Stage::set(&actor.timeline, first, &hung, physics)?;
    let cues = actor.member.plan.cues.iter().zip(&actor.outcomes);
    let styled = cues.filter(|((steps, _), _)| steps.iter().any(Step::is_styled)).map(|own| own.1.frames.clone());
    Ok((stage, course.passing(steps().flat_map(|step| step.points())).styled(&Vec::from_iter(styled)), conditions))
}

/// For each frame of the plan up to the last that the body got to, its pose there at last.
fn poses_as_done(samples: &[Sample], anatomy: &Anatomy) -> Vec<Pose> {
    let at = |frame: usize| {
        samples[samples.partition_point(|own| own.planned < (frame + 1) as f32).max(1) - 1].pose(anatomy)
    };
    (0..=samples[samples.len() - 1].planned as usize).map(at).collect()
}

fn simulate(actor: &Actor, physics: &Physics, policy: &Repertoire, seed: u64) -> Result<Simulated> {
    let ((stage, first_course, conditions), mut actor) = (course(actor, 0, physics)?, actor.clone());
    let (anatomy, random) = (first_course.anatomy.clone(), Random::new(seed).stream(u64::MAX));
    let mut replan = |samples: &[Sample]| {
        // The plan of a shot with moves has been cut to their times.
        let (other, first) = physics.moves.is_empty().then(|| actor.resumed(&poses_as_done(samples, &anatomy)))??;
        let (_, course, _) = course(&other, first, physics).ok().filter(|own| own.0.props == stage.props)?;
        actor = other;
        Some(course)
    };
    let limits = (physics.retries, SHORTEST_FAILURE);
    let performance = physics::perform((first_course, conditions), policy, limits, &mut replan, &random);
    let actor = &actor;
    let timeline = timeline(&actor.timeline, &stage, &performance);
    let (cues, failure) = verdict::judge(actor, &stage, &performance, &timeline, physics);
    let is_struck = !physics.conditions.pushes.is_empty() || !physics.conditions.throws.is_empty();
    let dynamics =
        Dynamics::new(&performance, &stage, physics.conditions.throws.len(), verdict::approaches(actor, &timeline));
    let part = Part {
        name: None,
        character: actor.member.player.character.clone(),
        quality: Metrics::of_a_simulated_body(&timeline, is_struck, |frame| performance.samples[frame].is_on_a_rope),
        dynamics: None,
        timeline,
        cues,
    };
    Ok(Simulated { part, dynamics, warnings: stage.warnings, failure })
}

/// An actor's part as the simulated body does it, its warnings, and why it stops short if it does. `replan` gives the
/// actor with each of some cues planned another way.
pub(super) fn perform<'a>(
    actor: &Actor,
    physics: &Physics,
    (policy, seed): (&Repertoire, u64),
    progress: &dyn Progress,
    replan: impl Fn(&[usize]) -> Option<Actor<'a>>,
) -> Result<(Part, Vec<String>, Option<Error>)> {
    let simulate = |actor: &Actor| {
        progress.begin("physics", 0);
        simulate(actor, physics, policy, seed)
    };
    simulate(actor)?.or_replanned(physics.retries, |setbacks| replan(setbacks).map(|other| simulate(&other)))
}
