//! Brings everyone's timeline to one length, with one history of the props and with their glances at each other.

use super::{Actor, Company};
use crate::action::{keep_still, settle, wait_until};
use crate::anim::{FPS, Vec3};
use crate::editor::glances::{glance, heads};
use crate::error::Result;
use crate::scene::traffic::Shape;
use crate::timeline::Span;
use rayon::prelude::*;

impl Actor<'_> {
    /// The stretches in which a cue directs the head, each with the person that it names.
    fn cued_looks(&self) -> Vec<(Span, Option<usize>)> {
        let person = &self.member.person;
        let look = |(index, outcome): (usize, &crate::action::Outcome)| {
            let (cue, other) = (&person.cues[index], person.ties[index].looks_at);
            let is_directed = other.is_some()
                || cue.place("look_at").is_ok_and(|own| own.is_some())
                || cue.object("parts").is_ok_and(|own| own.is_some());
            let end = Some(*outcome.frames.end() as isize).filter(|_| index + 1 < person.cues.len());
            is_directed.then_some((Span { start: *outcome.frames.start() as isize, end }, other))
        };
        self.outcomes.iter().enumerate().filter_map(look).collect()
    }
}

impl Company<'_> {
    /// `shortest` is in frames. Returns a warning for any two who touch.
    pub fn finish(&mut self, shortest: usize) -> Result<Vec<String>> {
        self.actors.iter_mut().try_for_each(|actor| settle(&mut actor.timeline, actor.resources))?;
        let length = self.actors.iter().map(|actor| actor.timeline.len()).fold(shortest, usize::max);
        if let (true, [Actor { timeline, resources, .. }]) = (self.is_solo, &mut self.actors[..]) {
            let missing = length - timeline.len();
            return if missing > 0 { keep_still(timeline, *resources, missing) } else { Ok(()) }.map(|()| Vec::new());
        }
        let stay =
            |actor: &mut Actor| wait_until(&mut actor.timeline, actor.resources, length, &actor.random.stream(0));
        self.actors.par_iter_mut().map(stay).collect::<Vec<Result<()>>>().into_iter().collect::<Result<()>>()?;
        for person in 0..self.actors.len() {
            let actor = &self.actors[person];
            let unrecorded = self.things.handled(&actor.timeline, actor.shapes.len() - 1);
            self.things.record(unrecorded, actor.shapes.len() - 1);
        }
        let heads: Vec<Vec<Vec3>> =
            self.actors.iter().map(|own| heads(own.timeline.body(), own.timeline.frames())).collect();
        let (layout, tracks) = self.things.history();
        self.actors.par_iter_mut().enumerate().for_each(|(own, actor)| {
            actor.timeline.witness(layout.clone(), tracks.clone());
            let looks = actor.cued_looks();
            glance(&actor.member.player.body, actor.timeline.frames_mut(), &heads, own, &looks);
        });
        Ok(self.contacts())
    }

    fn contacts(&self) -> Vec<String> {
        /// In metres. Shapes are this much larger than the two bodies.
        const SPARE: f32 = 0.06;
        let shapes: Vec<Vec<Shape>> =
            self.actors.iter().map(|own| Shape::of_frames(own.timeline.body(), own.timeline.frames())).collect();
        let contact = |(a, b): (usize, usize)| {
            let frame = shapes[a].iter().zip(&shapes[b]).position(|(a, b)| a.touches(b, -SPARE))?;
            Some(format!(
                "{:?} touches {:?} at {:.1} s; try another --seed",
                self.actors[a].name(),
                self.actors[b].name(),
                frame as f32 / FPS
            ))
        };
        (0..shapes.len()).flat_map(|a| (a + 1..shapes.len()).map(move |b| (a, b))).filter_map(contact).collect()
    }
}
