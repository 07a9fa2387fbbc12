//! One person's next cue, fitted into all that the others are known to do.

use super::{Bookmark, Company, Hindrance};
use crate::action::{Forecast, Outcome, Step, movers_of, wait_until};
use crate::anim::Vec3;
use crate::error::{Cause, Error, Result};
use crate::scene::traffic::{Berth, Course, Presence, Shape, Traffic};
use crate::synth::plan::Errand;
use crate::synth::progress::Progress;
use std::sync::Arc;

/// How often a cue is made again, each time later. The last sets off when everyone else has come to rest.
const TRIES: u64 = 4;
/// In frames: what is added to a wait for each try, as a cue that is made again is not quite as it was.
const SLACK: usize = 12;
/// In metres. Someone who is further than this from a cue's places is not why it fails.
const IN_THE_WAY: f32 = 1.3;

/// Or what must first get out of the way.
type Unless<T> = std::result::Result<T, Hindrance>;

impl Company<'_> {
    /// The props that a person has in hand, or sits on at a table.
    fn in_use(&self, person: usize) -> (Vec<usize>, Option<usize>) {
        let timeline = &self.actors[person].timeline;
        let Forecast { held, chair, .. } = Forecast::after(timeline);
        (held.into_iter().flatten().collect(), chair.and_then(|node| timeline.scene_at(0).prop_for(node)))
    }

    /// Shows a person the props, and those of the others whom `counts`. With `passing`, what the scene's animation still
    /// moves is only to be waited for, and not to be walked around where it ends.
    fn set_stage(&mut self, person: usize, passing: bool, counts: impl Fn(usize) -> bool) {
        let (others, now) =
            ((0..self.actors.len()).filter(|other| *other != person), self.actors[person].timeline.len());
        let held: Vec<usize> = others.clone().flat_map(|other| self.in_use(other).0).collect();
        let is_passing = |prop: usize| passing && self.things.is_animated(prop) && self.things.rests_from(prop) >= now;
        let (layout, mut traffic) = self.things.as_met(|prop| held.contains(&prop) || is_passing(prop));
        traffic.extend(others.filter(|other| counts(*other)).map(|other| {
            let actor = &self.actors[other];
            Presence { name: actor.name().to_owned(), person: Some(other), shapes: actor.shapes.clone(), stays: true }
        }));
        self.actors[person].timeline.meet(Traffic(traffic), layout);
    }

    fn steps(&self, person: usize, errand: Errand) -> Result<Vec<Step>> {
        self.actors[person].member.plan.steps(errand, &self.actors[person].timeline)
    }

    /// Where an errand would take a person who had the scene to themselves.
    pub(super) fn places(&mut self, person: usize, errand: Errand) -> Result<Vec<Vec3>> {
        self.set_stage(person, true, |_| false);
        Ok(self.steps(person, errand)?.iter().flat_map(Step::points).collect())
    }

    /// Who is to blame for an errand that has failed, if anyone is.
    fn culprit(&mut self, person: usize, errand: Errand) -> Option<usize> {
        let places = [self.places(person, errand).ok()?, vec![self.actors[person].timeline.ground()]].concat();
        let gap = |other: &usize| {
            let ground = self.actors[*other].timeline.last().ground();
            places
                .iter()
                .map(|place| place.with_y(ground.y).distance(ground) + (place.y - ground.y).abs() / 2.0)
                .fold(f32::MAX, f32::min)
        };
        let mut others: Vec<(usize, f32)> =
            (0..self.actors.len()).filter(|other| *other != person).map(|other| (other, gap(&other))).collect();
        others.sort_by(|a, b| a.1.total_cmp(&b.1));
        let mut is_planned = |count: usize| {
            self.set_stage(person, true, |other| others[..count].iter().any(|own| own.0 == other));
            self.steps(person, errand).is_ok()
        };
        if is_planned(others.len()) {
            return others.first().filter(|nearest| nearest.1 < IN_THE_WAY).map(|nearest| nearest.0);
        }
        // The one with whom, nearest first, there are too many.
        (1..=others.len()).find(|count| !is_planned(*count)).map(|count| others[count - 1].0)
    }

    /// Adds an errand to a person's timeline, from a frame on at the earliest.
    fn fit_in(&mut self, person: usize, errand: Errand, mut earliest: usize) -> Result<Unless<Outcome>> {
        let (length, mut bumped) = (self.actors[person].timeline.len(), None);
        self.set_stage(person, false, |_| true);
        let passing = self.things.is_animated_after(length) && self.steps(person, errand).is_err();
        for number in 0..TRIES {
            self.actors[person].timeline.split_off(length);
            self.set_stage(person, passing, |_| true);
            let (actor, things) = (&mut self.actors[person], &self.things);
            let (random, traffic) =
                (actor.random.stream(errand.0 as u64 + 1).stream(!number), actor.timeline.world().traffic);
            earliest = if number + 1 == TRIES { earliest.max(traffic.horizon()) } else { earliest };
            wait_until(&mut actor.timeline, actor.resources, earliest, &random)?;
            let begins = actor.timeline.len();
            let outcome = match actor.member.plan.perform(errand, &mut actor.timeline, actor.resources, &random) {
                Err(error) if error.cause().is_unmet() => {
                    let attempt = actor.timeline.split_off(length);
                    let Some(culprit) = self.culprit(person, errand) else {
                        self.actors[person].timeline.extend(attempt);
                        return Err(error);
                    };
                    return Ok(Err(Hindrance::Blocked(culprit, error)));
                }
                outcome => outcome?,
            };
            let handled = things.handled(&actor.timeline, length - 1);
            let shapes = Shape::of_frames(actor.timeline.body(), &actor.timeline.frames()[length - 1..]);
            let laden = things.laden(shapes.clone(), &handled);
            let course =
                |first: usize| Course { shapes: &laden[first + 1 - length..], first, stays: true, berth: Berth::None };
            let is_free = handled.iter().map(|own| things.rests_from(own.prop) + 1).max().unwrap_or(0);
            match traffic.bump(course(length)) {
                _ if is_free > begins => earliest = is_free,
                Some((other, frame)) => {
                    bumped = Some((other.person, other.name.clone(), frame + length));
                    let delay = traffic.least_delay(course(begins));
                    // Someone who has yet to move on is waited for.
                    if delay.is_none() && other.person.is_some_and(|other| !self.actors[other].is_done()) && number > 0
                    {
                        break;
                    }
                    earliest = delay.map_or(earliest, |delay| begins + delay + SLACK * (1 + number as usize));
                }
                None => {
                    Arc::make_mut(&mut actor.shapes).extend(shapes.into_iter().skip(1));
                    self.things.record(handled, length - 1);
                    return Ok(Ok(outcome));
                }
            }
        }
        self.actors[person].timeline.split_off(length);
        let (other, name, frame) = bumped.unwrap_or_default();
        let detail =
            format!("however long it waits, it runs into {name:?}; last at {:.1} s", frame as f32 / crate::anim::FPS);
        let error = Error::new(Cause::Obstructed, detail).in_cue(errand.0 + 1, None);
        other.map(|other| Err(Hindrance::Blocked(other, error.clone()))).ok_or(error)
    }

    /// The same, on record, so that it can be taken back. Whoever waited for this person may then try again.
    pub(super) fn run_errand(&mut self, person: usize, errand: Errand, earliest: usize) -> Result<Unless<Outcome>> {
        let actor = &self.actors[person];
        let bookmark =
            Bookmark { person, frames: actor.timeline.len(), cues: actor.outcomes.len(), things: self.things.clone() };
        let outcome = self.fit_in(person, errand, earliest)?;
        if outcome.is_ok() {
            self.turns.push(bookmark);
            self.actors.iter_mut().for_each(|actor| _ = actor.hindrance.take_if(|own| own.person() == person));
        }
        Ok(outcome)
    }

    /// The frame by which all that a person's next cue comes after is done.
    pub(super) fn ordered_from(&self, person: usize) -> Unless<usize> {
        let (actor, index) = (&self.actors[person], self.actors[person].outcomes.len());
        let ordered = self.orders.iter().filter(|order| order[0] == (person, index)).map(|order| order[1]);
        actor.member.person.ties[index].after.into_iter().chain(ordered).try_fold(0, |latest, (other, cue)| {
            let done = self.actors[other].outcomes.get(cue).ok_or(Hindrance::Order(other, cue))?;
            Ok(latest.max(done.frames.end() + 1))
        })
    }

    /// The same, and by which what it moves is free.
    fn earliest(&self, person: usize) -> Unless<usize> {
        let (actor, index, ordered) =
            (&self.actors[person], self.actors[person].outcomes.len(), self.ordered_from(person)?);
        let scene = actor.timeline.scene_at(0).as_filed();
        let wanted = movers_of(&actor.member.person.cues[index], &scene, actor.timeline.body())
            .and_then(|nodes| scene.prop_for(nodes[0]));
        let Some(wanted) = wanted else { return Ok(ordered) };
        let has_it = |other: &usize| matches!(self.in_use(*other), (held, chair) if held.contains(&wanted) || chair == Some(wanted));
        match (0..self.actors.len()).filter(|other| *other != person).find(has_it) {
            Some(other) => {
                let detail = format!("{:?} has {:?}", self.actors[other].name(), scene.prop_name(wanted));
                Err(Hindrance::Blocked(other, Error::new(Cause::Obstructed, detail).in_cue(index + 1, None)))
            }
            None => Ok(ordered.max(self.things.rests_from(wanted) + 1)),
        }
    }

    pub(super) fn take_turn(&mut self, person: usize, progress: &dyn Progress) -> Result<()> {
        let member = self.actors[person].member;
        let actor = &mut self.actors[person];
        let index = actor.outcomes.len();
        if let Some(failure) = member.plan.failure.as_ref().filter(|_| index == member.plan.cues.len()) {
            return Err(failure.clone());
        }
        let (errand, random) = ((index, &member.person.cues[index]), actor.random_for(index));
        progress.begin(format!("{} cue {}", actor.name(), index + 1).trim_start(), actor.resources.budget.updates);
        let outcome = match self.is_solo {
            true => Ok(member.plan.perform(errand, &mut actor.timeline, actor.resources, &random)?),
            false => match self.earliest(person) {
                Ok(earliest) => self.run_errand(person, errand, earliest)?,
                Err(hindrance) => Err(hindrance),
            },
        };
        match outcome {
            Ok(outcome) => self.actors[person].outcomes.push(outcome),
            Err(hindrance) => self.actors[person].hindrance = Some(hindrance),
        }
        Ok(())
    }
}
