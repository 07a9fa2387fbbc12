//! What each kind of cue does. A new kind is a new file with an `Action`, and a line in `KINDS`.

mod sit;
mod stage;
mod stand;
mod start;
mod wait;
mod walk;

pub(crate) use stage::Stage;
pub(crate) use start::Start;

use crate::anim::curve::runs;
use crate::anim::skeleton::HIPS;
use crate::anim::{Body, FPS, Vec3, Vec3Swizzles, placement};
use crate::cue::Fields;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::field::Field;
use crate::scene::walkable::Walkable;
use std::ops::{Range, RangeInclusive};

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

pub(crate) trait Action: Sync {
    /// Where it takes the character, so that the floor there is mapped.
    fn points(&self) -> Vec<Vec3> {
        Vec::new()
    }

    /// Settles what depends on the floor, and refuses a goal with no way to it. `field` is from the character's start.
    fn plan(&mut self, _walkable: &Walkable, _field: &Field) -> Result<()> {
        Ok(())
    }

    /// Adds its motion to the stage.
    fn perform(&self, stage: &mut Stage) -> Result<()>;

    /// Whether a motion from anywhere does what the cue asks, at or after the frame `from`.
    fn judge(&self, scene: &Scene, bodies: &[Body], from: usize) -> Result<Met>;
}

type Reader = fn(&Fields, &Scene) -> Result<Box<dyn Action>>;
const KINDS: [(&str, Reader); 4] =
    [("walk", walk::read), ("sit", sit::read), ("stand", stand::read), ("wait", wait::read)];

/// One cue, resolved against a scene.
pub(crate) struct Cue {
    /// Counted from 1.
    pub number: usize,
    pub kind: &'static str,
    pub action: Box<dyn Action>,
}

impl Cue {
    pub fn read(number: usize, fields: &Fields, scene: &Scene) -> Result<Self> {
        let named = KINDS.map(|kind| (kind.0, kind));
        let unnamed =
            || Error::input(format!("\"do\" is missing; it is one of {}", KINDS.map(|kind| kind.0).join(", ")));
        let kind = fields.choice("do", &named).and_then(|kind| kind.ok_or_else(unnamed));
        let (kind, read) = kind.map_err(|error| error.within(format!("cue {number}")))?;
        let action = read(fields, scene).map_err(|error| error.within(format!("cue {number} ({kind})")))?;
        Ok(Self { number, kind, action })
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
        Err(Error::unmet(format!("faces {:.0} degrees off", error.to_degrees())))
    }
}
