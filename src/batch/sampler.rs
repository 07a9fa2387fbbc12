//! Draws plans for a data set, from what a scene offers.

use super::recipe::{Room, Sampler};
use crate::action::{KINDS, Offer};
use crate::anim::space::Wide;
use crate::cue::Cues;
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use serde_json::{Value, json};

/// In metres between two people's starts, and how often one is drawn to find such a place.
const APART: f64 = 1.0;
const STARTS: usize = 200;

impl Room {
    /// The part of a cue file that says how the scene is read.
    pub(super) fn heading(&self) -> Value {
        let keys = [("up", json!(self.up)), ("units", json!(self.units)), ("scale", json!(self.scale))];
        let scene: serde_json::Map<String, Value> =
            keys.into_iter().filter(|key| !key.1.is_null()).map(|(key, value)| (key.to_owned(), value)).collect();
        if scene.is_empty() { json!({"version": 1}) } else { json!({"version": 1, "scene": scene}) }
    }
}

impl Sampler {
    /// The text of a cue file. It may still turn out that there is no way between its places.
    pub(super) fn draw(&self, offer: &Offer, room: &Room, random: &mut Random) -> Result<String> {
        let [fewest, most] = self.cues.unwrap_or([1; 2]);
        let kinds =
            self.actions.iter().filter_map(|action| KINDS.iter().find(|kind| kind.name.eq_ignore_ascii_case(action)));
        let possible: Vec<_> = kinds.filter(|kind| kind.drawn(offer, &mut random.clone()).is_some()).collect();
        let mut starts: Vec<[f64; 3]> = Vec::new();
        let mut cues = || {
            let is_free = |(at, _): &([f64; 3], i32)| {
                starts.iter().all(|other| (Wide::from(*at) - Wide::from(*other)).norm() > APART)
            };
            let (at, facing) = std::iter::repeat_with(|| offer.start(random)).take(STARTS).flatten().find(is_free)?;
            starts.push(at);
            let start = Cues::starting_at(at).facing(facing);
            (0..fewest + random.below(most - fewest + 1))
                .try_fold(start, |cues, _| Some(cues.then(random.pick(&possible)?.drawn(offer, random)?)))
        };
        let nowhere = || {
            Error::new(Cause::NoSupport, "has no place for any of the actions; `lama inspect` lists its seats and beds")
        };
        if self.people.is_none() {
            return Ok(cues().ok_or_else(nowhere)?.to_text(room.heading()));
        }
        let people: Option<Vec<Value>> =
            self.names().into_iter().map(|name| Some(cues()?.to_json(json!({"name": name})))).collect();
        let mut heading = room.heading();
        heading["people"] = people.ok_or_else(|| nowhere().noting("or it has no room for so many people"))?.into();
        Ok(format!("{heading}\n"))
    }
}
