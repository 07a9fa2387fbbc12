//! `reach`: a palm goes to a point and stays, or follows a path.

use crate::action::contract::Action;
use crate::action::handwork::{Handwork, SECONDS, duration, length, sides};
use crate::action::kind::Kind;
use crate::action::offer::{Draw, Offer};
use crate::anim::curve::ease;
use crate::anim::{RELAXED_CURL, Side, Vec3};
use crate::body::Body;
use crate::cue::{Argument, Cue, Fields};
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::scene::Scene;

pub(super) const KIND: Kind = Kind { draw: Some(draw), ..Kind::new("reach", &["to", "path", "hand", "seconds"], read) };

/// In metres: how far the palm may miss, and the longest path.
const TOLERANCE: f32 = 0.03;
const LONGEST: f32 = 50.0;
/// In m/s.
const USUAL_SPEED: f32 = 0.35;

impl Cue {
    /// Lays a palm on a point, or on top of a node.
    pub fn reach(to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("to", to)
    }
}

fn draw(offer: &Offer, draw: Draw, random: &mut Random) -> Option<Cue> {
    /// Over the floor, to the body's stature: the lowest point, and how much higher one may be.
    const HEIGHTS: [f32; 2] = [0.5, 1.25];
    let height = offer.survey.world()?.body.reach().stature * (HEIGHTS[0] + HEIGHTS[1] * random.uniform());
    Some(Cue::reach(offer.point(draw.spot + Vec3::Y * height)).with("hand", random.pick(&Side::BOTH)?.name()))
}

/// A curve through the points, from rest to rest, that slows into corners.
fn curve(points: &[Vec3], frames: usize) -> Vec<Vec3> {
    /// The time between two points goes as this power of their distance, so long stretches are taken faster.
    const PACING: f32 = 0.75;
    /// The share of the timing that is eased. With the rest, the hand does not creep at the ends.
    const EASED: f32 = 0.75;
    let mut times = vec![0.0];
    points
        .windows(2)
        .for_each(|pair| times.push(times[times.len() - 1] + pair[0].distance(pair[1]).powf(PACING).max(1e-4)));
    let velocity = |segment: usize| (points[segment + 1] - points[segment]) / (times[segment + 1] - times[segment]);
    let tangent = |at: usize| {
        let (before, after) = (velocity(at.max(1) - 1), velocity(at.min(points.len() - 2)));
        before.midpoint(after) * (0.5 + 0.5 * before.normalize_or_zero().dot(after.normalize_or_zero()))
    };
    let point = |frame: usize| {
        let share = frame as f32 / frames as f32;
        let time = times[times.len() - 1] * ((1.0 - EASED) * share + EASED * ease(share));
        let at = times.partition_point(|other| *other <= time).clamp(1, points.len() - 1) - 1;
        let (length, u) = (times[at + 1] - times[at], (time - times[at]) / (times[at + 1] - times[at]));
        points[at].lerp(points[at + 1], ease(u))
            + length * u * (1.0 - u) * (tangent(at) * (1.0 - u) - tangent(at + 1) * u)
    };
    if points.len() == 1 { vec![points[0]; frames + 1] } else { (0..=frames).map(point).collect() }
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    let places = match (fields.place("to")?, fields.places("path")?) {
        (Some(place), path) if path.is_empty() => vec![place],
        (None, path) if !path.is_empty() => path,
        _ => return Err(Error::input("needs either \"to\", a point, or \"path\", a list of points")),
    };
    let checkpoints = places.iter().map(|place| place.top(scene)).collect::<Result<Vec<Vec3>>>()?;
    let metres = length(&checkpoints);
    if metres > LONGEST {
        return Err(Error::new(
            Cause::PastLimit,
            format!("\"path\" is {metres:.0} m long, past the limit of {LONGEST} m"),
        ));
    }
    let path =
        curve(&checkpoints, duration(fields.number("seconds", SECONDS)?, metres, (metres / USUAL_SPEED).max(1.0))?);
    Ok(Box::new(Handwork {
        sides: sides(fields)?,
        path,
        curl: RELAXED_CURL,
        track: None,
        checkpoints,
        tolerance: TOLERANCE,
        obstruction: None,
    }))
}
