//! When no one can go on: someone steps aside, or goes back and lets another go first.

use super::{Company, Hindrance};
use crate::anim::placement::direction_of;
use crate::anim::{Vec3, raised};
use crate::cue::{Cue, Fields};
use crate::error::{Cause, Error, Result};
use crate::scene::walkable::{NARROWEST, TURNING_ROOM};
use std::f32::consts::TAU;

impl Company<'_> {
    /// Each person who is blocked, and by whom.
    fn blocks(&self) -> Vec<(usize, usize)> {
        let block = |person: usize| match self.actors[person].hindrance {
            Some(Hindrance::Blocked(other, _)) => Some((person, other)),
            _ => None,
        };
        (0..self.actors.len()).filter_map(block).collect()
    }

    /// Near to `blocker`, and off the way that `blocked` would take.
    fn place_aside(&mut self, blocker: usize, blocked: usize) -> Option<Vec3> {
        /// In metres: how far off places are looked for, and the least that one is from that way and from anyone.
        const RINGS: [f32; 4] = [1.0, 1.6, 2.4, 3.5];
        const CLEAR: f32 = 1.0;
        const DIRECTIONS: u8 = 16;
        let (member, index) = (self.actors[blocked].member, self.actors[blocked].outcomes.len());
        let places = self.places(blocked, (index, &member.person.cues[index])).ok()?;
        let field = self.actors[blocked].timeline.world_on_foot().field_from(self.actors[blocked].timeline.ground());
        let ways =
            places.iter().filter_map(|place| field.path_to(field.spot_near(*place, CLEAR, NARROWEST)?)).flatten();
        let taken: Vec<Vec3> = ways.chain(self.actors.iter().map(|actor| actor.timeline.last().ground())).collect();
        let (timeline, from) = (&self.actors[blocker].timeline, self.actors[blocker].timeline.ground());
        let field = timeline.world_on_foot().field_from(from);
        let ways = (0..DIRECTIONS).map(|step| raised(direction_of(TAU * f32::from(step) / f32::from(DIRECTIONS)), 0.0));
        let spots = RINGS.into_iter().flat_map(|ring| ways.clone().map(move |way| from + way * ring));
        let free = spots
            .filter_map(|spot| field.spot_near(spot, 0.2, TURNING_ROOM))
            .filter(|spot| taken.iter().all(|at| at.distance(*spot) > CLEAR));
        free.min_by_key(|spot| field.cost(*spot).map(f32::to_bits))
    }

    /// Only for someone who is blocked too, and so would leave anyway. Returns whether they did.
    fn step_aside(&mut self, blocker: usize, blocked: usize) -> Result<bool> {
        let index = self.actors[blocker].outcomes.len();
        if !matches!(self.actors[blocker].hindrance, Some(Hindrance::Blocked(..)))
            || self.asides.contains(&(blocker, index))
        {
            return Ok(false);
        }
        self.asides.push((blocker, index));
        let Some(place) = self.place_aside(blocker, blocked) else { return Ok(false) };
        match self.run_errand(blocker, (index, &Fields::of(&Cue::walk(place.to_array()))), 0) {
            Err(error) if !error.cause().is_unmet() => Err(error),
            Ok(Ok(_)) => Ok(true),
            _ => {
                let actor = &mut self.actors[blocker];
                actor.timeline.split_off(actor.shapes.len());
                Ok(false)
            }
        }
    }

    /// Takes back all since `blocker` set off for where they are, which now waits for the cue that it blocks. Returns
    /// whether that order is a new one, and not the reverse of another.
    fn let_go_first(&mut self, blocker: usize, blocked: usize) -> bool {
        /// In metres.
        const SAME_PLACE: f32 = 0.5;
        let timeline = &self.actors[blocker].timeline;
        let set_off = self.turns.iter().rposition(|turn| {
            let has_moved =
                || timeline.frames()[turn.frames - 1].ground().distance(timeline.last().ground()) > SAME_PLACE;
            let has_taken =
                || timeline.attachments(turn.frames - 1).len() < timeline.attachments(timeline.len() - 1).len();
            turn.person == blocker
                && if timeline.held().iter().any(Option::is_some) { has_taken() } else { has_moved() }
        });
        let Some(set_off) = set_off else { return false };
        let order = [(blocker, self.turns[set_off].cues), (blocked, self.actors[blocked].outcomes.len())];
        let is_against = |[later, sooner]: &[(usize, usize); 2]| {
            (later.0, sooner.0) == (blocked, blocker) && later.1 <= order[1].1 && sooner.1 >= order[0].1
        };
        let asked = self.actors[blocked]
            .member
            .person
            .ties
            .iter()
            .enumerate()
            .filter_map(|(cue, ties)| Some([(blocked, cue), ties.after?]));
        if self.orders.contains(&order) || self.orders.iter().copied().chain(asked).any(|own| is_against(&own)) {
            return false;
        }
        self.orders.push(order);
        for turn in self.turns.drain(set_off..).rev() {
            let actor = &mut self.actors[turn.person];
            actor.timeline.split_off(turn.frames);
            actor.outcomes.truncate(turn.cues);
            std::sync::Arc::make_mut(&mut actor.shapes).truncate(turn.frames);
            self.things = turn.things;
        }
        true
    }

    /// Who blocks whom.
    fn deadlock(&self) -> Error {
        const LISTED: usize = 6;
        let name = |person: usize| self.actors[person].name();
        let mut hindered: Vec<(usize, &Hindrance)> =
            (0..).zip(&self.actors).filter_map(|(own, actor)| Some((own, actor.hindrance.as_ref()?))).collect();
        hindered.sort_by_key(|(_, own)| matches!(own, Hindrance::Order(..)));
        let said = hindered.iter().take(LISTED).map(|(person, hindrance)| match hindrance {
            Hindrance::Order(other, cue) => {
                let own = self.actors[*person].outcomes.len() + 1;
                format!("{:?} waits with cue {own} for cue {} of {:?}", name(*person), cue + 1, name(*other))
            }
            Hindrance::Blocked(other, error) => {
                let timeline = &self.actors[*other].timeline;
                let place = timeline.scene_at(0).written(timeline.last().ground());
                format!("{:?}, at {place}, blocks {:?} ({error})", name(*other), name(*person))
            }
        });
        let more =
            if hindered.len() > LISTED { format!("; and {} more", hindered.len() - LISTED) } else { String::new() };
        Error::new(
            Cause::Obstructed,
            format!("no one can go on, in any order that was tried: {}{more}", Vec::from_iter(said).join("; ")),
        )
    }

    pub(super) fn end_deadlock(&mut self) -> Result<()> {
        let (blocks, mut is_over) = (self.blocks(), false);
        for (blocked, blocker) in blocks.iter().copied() {
            is_over = is_over || self.step_aside(blocker, blocked)?;
        }
        // Each reordering makes much again, so their number is bounded.
        let may_reorder = self.orders.len() < 2 * self.actors.len();
        is_over = is_over
            || (may_reorder && blocks.into_iter().any(|(blocked, blocker)| self.let_go_first(blocker, blocked)));
        if !is_over {
            return Err(self.deadlock());
        }
        self.actors.iter_mut().for_each(|actor| actor.hindrance = None);
        Ok(())
    }
}
