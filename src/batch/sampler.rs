//! Draws plans for a data set, from what a scene offers.

use super::recipe::{Room, Sampler};
use crate::anim::Vec3;
use crate::anim::placement::wrap;
use crate::anim::space::Space;
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::scene::Scene;
use crate::scene::survey::Survey;
use serde_json::{Value, json};

pub(super) struct Offer {
    pub survey: Survey,
    spots: Vec<Vec3>,
    space: Space,
}

fn pick<'a, T>(items: &'a [T], random: &mut Random) -> Option<&'a T> {
    items.get(random.below(items.len()))
}

impl Room {
    /// The part of a cue file that says how the scene is read.
    pub(super) fn heading(&self) -> Value {
        let keys = [("up", json!(self.up)), ("units", json!(self.units)), ("scale", json!(self.scale))];
        let scene: serde_json::Map<String, Value> =
            keys.into_iter().filter(|key| !key.1.is_null()).map(|(key, value)| (key.to_owned(), value)).collect();
        if scene.is_empty() { json!({"version": 1}) } else { json!({"version": 1, "scene": scene}) }
    }
}

impl Offer {
    pub fn of(scene: &Scene) -> Result<Self> {
        let survey = Survey::of(scene)?;
        let spots = survey.open_spots();
        if spots.is_empty() {
            Err(Error::new(Cause::NoSupport, "has no floor with room to walk"))
        } else {
            Ok(Self { survey, spots, space: scene.space })
        }
    }

    /// To the millimetre, as it is written in the clip's cue file.
    fn point(&self, point: Vec3) -> Value {
        json!(self.space.rounded(point, 3))
    }

    /// `None` if the scene has no place for the action.
    fn cue(&self, action: &str, random: &mut Random) -> Option<Value> {
        let (spot, facing, seconds) =
            (*pick(&self.spots, random)?, random.below(360) as i32 - 180, (10 + random.below(16)) as f64 / 10.0);
        Some(match action.to_lowercase().as_str() {
            "sit" => {
                let seat = pick(&self.survey.seats, random)?.seat;
                json!({"do": "sit", "at": self.point(seat.at), "facing": wrap(seat.facing).to_degrees().round() as i32, "seconds": seconds})
            }
            "lie" => {
                let berth = pick(&self.survey.beds, random)?.0;
                json!({"do": "lie", "at": self.point(berth.hips), "head": self.point(berth.head()), "seconds": seconds})
            }
            "reach" => {
                json!({"do": "reach", "to": self.point(spot + Vec3::Y * (0.5 + 1.25 * random.uniform())), "hand": *pick(&["left", "right"], random)?})
            }
            "wait" => json!({"do": "wait", "seconds": seconds}),
            _ => json!({"do": "walk", "to": self.point(spot), "facing": facing}),
        })
    }

    /// The text of a cue file. It may still turn out that there is no way between its places.
    pub fn draw(&self, sampler: &Sampler, room: &Room, random: &mut Random) -> Result<String> {
        let [fewest, most] = sampler.cues.unwrap_or([1; 2]);
        let possible: Vec<&String> =
            sampler.actions.iter().filter(|action| self.cue(action, &mut random.clone()).is_some()).collect();
        let mut sheet = room.heading();
        sheet["start"] = json!({"at": pick(&self.spots, random).map(|spot| self.point(*spot)), "facing": random.below(360) as i32 - 180});
        let cues: Option<Vec<Value>> =
            (0..fewest + random.below(most - fewest + 1)).map(|_| self.cue(pick(&possible, random)?, random)).collect();
        sheet["cues"] = json!(cues.ok_or_else(|| Error::new(
            Cause::NoSupport,
            "has no place for any of the actions; `lama inspect` lists its seats and beds"
        ))?);
        Ok(format!("{sheet}\n"))
    }
}
