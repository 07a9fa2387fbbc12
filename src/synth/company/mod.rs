//! Performs a cast's cues, in space and time.
//!
//! Whoever is free soonest takes a `turn`: one cue, clear of all that the others are known to do, and ending where no one
//! will come. So anyone can always wait where they are. If no one can go on, `deadlock` changes the order.

mod checkpoints;
mod deadlock;
mod finish;
mod things;
mod turn;
mod upsets;

pub(crate) use checkpoints::Checkpoints;

use super::cast::Member;
use super::progress::Progress;
use crate::action::{Outcome, Resources};
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::scene::traffic::Shape;
use crate::timeline::Timeline;
use std::sync::Arc;
use things::Things;

/// Why a person's next cue cannot be done yet.
#[derive(Debug, Clone)]
enum Hindrance {
    /// Its `after`, or an order that was made to end a deadlock: a person, and the index of a cue.
    Order(usize, usize),
    /// A person stands in its way or has what it needs, and what came of trying.
    Blocked(usize, Error),
}

impl Hindrance {
    fn person(&self) -> usize {
        let (Self::Order(person, _) | Self::Blocked(person, _)) = self;
        *person
    }
}

#[derive(Clone)]
pub(super) struct Actor<'a> {
    pub member: &'a Member,
    resources: Resources<'a>,
    random: Random,
    /// The index of a cue, once for each plan of it that a simulated body could not follow.
    setbacks: Vec<usize>,
    pub timeline: Timeline,
    /// Of each frame so far; only in traffic.
    shapes: Arc<Vec<Shape>>,
    /// Of each cue so far.
    pub outcomes: Vec<Outcome>,
    hindrance: Option<Hindrance>,
}

impl Actor<'_> {
    fn is_done(&self) -> bool {
        self.outcomes.len() == self.member.person.cues.len()
    }

    fn random_for(&self, cue: usize) -> Random {
        let setbacks = self.setbacks.iter().filter(|own| **own == cue);
        setbacks.fold(self.random.stream(cue as u64 + 1), |random, _| random.stream(u64::MAX / 2))
    }

    fn name(&self) -> &str {
        self.member.person.name.as_deref().unwrap_or_default()
    }
}

/// How things stood before a turn.
struct Bookmark {
    person: usize,
    frames: usize,
    cues: usize,
    things: Things,
}

pub(super) struct Company<'a> {
    pub actors: Vec<Actor<'a>>,
    things: Things,
    /// Whether one person has a still scene to themselves.
    is_solo: bool,
    turns: Vec<Bookmark>,
    /// Each of a person's cue, and of another's that was put before it.
    orders: Vec<[(usize, usize); 2]>,
    /// Each person and cue before which that person has stepped aside.
    asides: Vec<(usize, usize)>,
}

impl<'a> Company<'a> {
    /// `resources` has one for each member.
    pub fn new(members: &'a [Member], animated: &[usize], resources: Vec<Resources<'a>>, seed: u64) -> Result<Self> {
        let mut actors: Vec<Actor> = Vec::new();
        for (member, resources) in members.iter().zip(resources) {
            let Member { plan, person, .. } = member;
            let timeline = plan.start.timeline(plan.world.clone(), resources).map_err(|error| person.blame(error))?;
            let shapes = Shape::of_frames(timeline.body(), timeline.frames());
            if let Some(other) = actors.iter().find(|other| other.shapes[0].touches(&shapes[0], 0.0)) {
                let detail = format!("it is too close to that of {:?}; leave about 0.7 m between them", other.name());
                return Err(person.blame(Error::new(Cause::NoRoom, detail).within("start")));
            }
            // The first has the streams of someone who is alone.
            let random = Random::new(seed);
            let random = if actors.is_empty() { random } else { random.stream(!(actors.len() as u64)) };
            actors.push(Actor {
                member,
                resources,
                random,
                setbacks: Vec::new(),
                timeline,
                shapes: shapes.into(),
                outcomes: Vec::new(),
                hindrance: None,
            });
        }
        let things = Things::new(&Vec::from_iter(actors.iter().map(|actor| &actor.timeline)), animated);
        let is_solo = actors.len() == 1 && animated.is_empty();
        Ok(Self { actors, things, is_solo, turns: Vec::new(), orders: Vec::new(), asides: Vec::new() })
    }

    /// An error that is not one of bad input leaves the timelines as far as they got.
    pub fn perform(&mut self, progress: &dyn Progress) -> Result<()> {
        while !self.actors.iter().all(Actor::is_done) {
            let free = (0..self.actors.len())
                .filter(|own| !self.actors[*own].is_done() && self.actors[*own].hindrance.is_none());
            // At one time, whoever has just done something goes before whoever waited for that.
            let soonest = |own: &usize| {
                let (length, ordered) = (self.actors[*own].timeline.len(), self.ordered_from(*own).unwrap_or(0));
                (length.max(ordered), ordered > length)
            };
            match free.min_by_key(soonest) {
                Some(person) => {
                    self.take_turn(person, progress).map_err(|error| self.actors[person].member.person.blame(error))?
                }
                None => self.end_deadlock()?,
            }
        }
        Ok(())
    }
}
