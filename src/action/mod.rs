//! What each kind of cue does. A new kind is a new file with an `Action`, and a line in `KINDS`.

mod carry;
mod fitted_sits;
mod handwork;
mod haul;
mod lie;
mod open;
pub(crate) mod parts;
mod reach;
mod revision;
mod sidestep;
mod sit;
mod stage;
mod stance;
mod stand;
mod start;
mod travel;
mod wait;
mod walk;

pub(crate) use fitted_sits::FittedSits;
pub(crate) use revision::Revision;
pub(crate) use stage::{Crew, Stage};
pub(crate) use start::Start;
pub(crate) use travel::stops_on;

use crate::anim::curve::runs;
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Body, FPS, Vec3, Vec3Swizzles, placement};
use crate::cue::Fields;
use crate::editor::manner::Manner;
use crate::error::{Error, Result};
use crate::scene::field::Field;
use crate::scene::seat::Seat;
use crate::scene::{Scene, World};
use std::ops::{Range, RangeInclusive};
use std::path::Path;

const SECONDS: RangeInclusive<f32> = 0.0..=3600.0;
/// How far from a cue's facing the hips may face.
const FACING_TOLERANCE: f32 = 15.0 * std::f32::consts::PI / 180.0;

/// A cue that a motion fulfils.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Met {
    /// The frame by which it is done.
    pub frame: usize,
    /// How far the hips are from where the cue puts them, in metres.
    pub error: Option<f32>,
}

/// The scene as the cues before one leave it, and a field from somewhere that the character has been since.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub world: &'a World,
    pub field: &'a Field,
}

/// Roughly where the character will be, once the cues so far are done.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Forecast {
    pub ground: Vec3,
    pub seat: Option<Seat>,
}

pub(crate) trait Action: Send + Sync {
    /// Where it takes the character, so that the floor there is mapped.
    fn points(&self) -> Vec<Vec3> {
        Vec::new()
    }

    /// Settles what depends on the floor, refuses a goal with no way to it, and moves the forecast on.
    fn plan(&mut self, _site: Site, _forecast: &mut Forecast) -> Result<()> {
        Ok(())
    }

    /// The prop that it moves and where that is expected to end, once planned.
    fn moves(&self) -> Option<(usize, Transform)> {
        None
    }

    /// Adds its motion to the stage.
    fn perform(&self, stage: &mut Stage) -> Result<()>;

    /// Fits a motion from anywhere to the cue, as far as that takes no new steps.
    fn edit(&self, _revision: &mut Revision) -> Result<()> {
        Ok(())
    }

    /// Whether a motion from anywhere does what the cue asks, at or after the frame `from`.
    fn judge(&self, scene: &Scene, bodies: &[Body], from: usize) -> Result<Met>;
}

type Reader = fn(&Fields, &Scene) -> Result<Box<dyn Action>>;

/// Each kind's name, its own keys and its reader.
pub(crate) const KINDS: [(&str, &[&str], Reader); 8] = [
    ("walk", walk::KEYS, walk::read),
    ("sit", sit::KEYS, sit::read),
    ("stand", &[], stand::read),
    ("wait", wait::KEYS, wait::read),
    ("reach", reach::KEYS, reach::read),
    ("open", open::KEYS, open::read),
    ("lie", lie::KEYS, lie::read),
    ("carry", carry::KEYS, carry::read),
];

/// One cue, resolved against a scene.
pub(crate) struct Cue {
    /// Counted from 1.
    pub number: usize,
    pub kind: &'static str,
    pub action: Box<dyn Action>,
    pub manner: Manner,
}

impl Cue {
    /// `folder` is the cue file's.
    pub fn read(number: usize, fields: &Fields, scene: &Scene, folder: &Path) -> Result<Self> {
        let named = KINDS.map(|kind| (kind.0, kind));
        let unnamed =
            || Error::input(format!("\"do\" is missing; it is one of {}", KINDS.map(|kind| kind.0).join(", ")));
        let kind = fields.choice("do", &named).and_then(|kind| kind.ok_or_else(unnamed));
        let (kind, keys, read) = kind.map_err(|error| error.within(format!("cue {number}")))?;
        let cue = || {
            fields.allow(&[&["do"], keys, parts::KEYS].concat())?;
            Ok(Self { number, kind, manner: parts::read(fields, scene, folder)?, action: read(fields, scene)? })
        };
        cue().map_err(|error: Error| error.within(format!("cue {number} ({kind})")))
    }

    /// How messages name it.
    pub fn label(&self) -> String {
        format!("cue {} ({})", self.number, self.kind)
    }
}

fn frames_in(seconds: f32) -> usize {
    (seconds * FPS).round() as usize
}

/// The first stretch of at least `shortest` frames, from `from` on, in which `test` holds.
fn first_run(from: usize, length: usize, shortest: usize, test: impl Fn(usize) -> bool) -> Option<Range<usize>> {
    runs((0..length).map(|frame| frame >= from && test(frame))).into_iter().find(|run| run.len() >= shortest)
}

fn hips_speed(bodies: &[Body], frame: usize) -> f32 {
    bodies[frame].positions[HIPS].distance(bodies[frame.saturating_sub(1)].positions[HIPS]) * FPS
}

/// The angle between a heading and the way that the hips face.
fn facing_error(body: &Body, heading: f32) -> f32 {
    let [left, right] = body.pair(crate::anim::Side::hip);
    placement::wrap(placement::heading_of((left - right).cross(Vec3::Y).xz()) - heading).abs()
}

fn check_facing(error: f32) -> Result<()> {
    if error <= FACING_TOLERANCE {
        Ok(())
    } else {
        Err(Error::not_fulfilled(format!("faces {:.0} degrees off", error.to_degrees())))
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_schema_has_each_kind_of_cue_with_the_keys_that_it_takes() {
        let schema: serde_json::Value = serde_json::from_str(include_str!("../../docs/cues.schema.json")).unwrap();
        assert_eq!(schema["properties"]["cues"]["items"]["oneOf"].as_array().unwrap().len(), super::KINDS.len());
        for (kind, keys, _) in super::KINDS {
            let listed: Vec<&String> = schema["$defs"][kind]["properties"].as_object().unwrap().keys().collect();
            assert_eq!(listed, [&["do"], keys, super::parts::KEYS].concat());
        }
    }
}
