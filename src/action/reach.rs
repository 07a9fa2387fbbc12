//! `reach`: a palm goes to a point and stays, or follows a path.

use super::Action;
use super::handwork::{Handwork, duration, sides};
use crate::anim::Vec3;
use crate::anim::curve::ease;
use crate::cue::Fields;
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;

pub(super) const KEYS: &[&str] = &["to", "path", "hand", "seconds"];
const TOLERANCE: f32 = 0.03;
/// In m/s.
const USUAL_SPEED: f32 = 0.35;
const LONGEST: f32 = 50.0;

/// A curve through the points, from rest to rest, that slows into corners.
fn curve(points: &[Vec3], frames: usize) -> Vec<Vec3> {
    let mut times = vec![0.0];
    points
        .windows(2)
        .for_each(|pair| times.push(times[times.len() - 1] + pair[0].distance(pair[1]).powf(0.75).max(1e-4)));
    let velocity = |segment: usize| (points[segment + 1] - points[segment]) / (times[segment + 1] - times[segment]);
    let tangent = |at: usize| {
        let (before, after) = (velocity(at.max(1) - 1), velocity(at.min(points.len() - 2)));
        before.midpoint(after) * (0.5 + 0.5 * before.normalize_or_zero().dot(after.normalize_or_zero()))
    };
    let point = |frame: usize| {
        let share = frame as f32 / frames as f32;
        let time = times[times.len() - 1] * (0.25 * share + 0.75 * ease(share));
        let at = times.partition_point(|other| *other <= time).clamp(1, points.len() - 1) - 1;
        let (length, u) = (times[at + 1] - times[at], (time - times[at]) / (times[at + 1] - times[at]));
        points[at].lerp(points[at + 1], ease(u))
            + length * u * (1.0 - u) * (tangent(at) * (1.0 - u) - tangent(at + 1) * u)
    };
    if points.len() == 1 { vec![points[0]; frames + 1] } else { (0..=frames).map(point).collect() }
}

pub(super) fn read(fields: &Fields, scene: &Scene) -> Result<Box<dyn Action>> {
    let places = match (fields.place("to")?, fields.places("path")?) {
        (Some(place), path) if path.is_empty() => vec![place],
        (None, path) if !path.is_empty() => path,
        _ => return Err(Error::input("needs either \"to\", a point, or \"path\", a list of points")),
    };
    let checkpoints = places.iter().map(|place| place.top(scene)).collect::<Result<Vec<Vec3>>>()?;
    let metres: f32 = checkpoints.windows(2).map(|pair| pair[0].distance(pair[1])).sum();
    if metres > LONGEST {
        return Err(Error::new(
            Cause::PastLimit,
            format!("\"path\" is {metres:.0} m long, past the limit of {LONGEST} m"),
        ));
    }
    let path = curve(&checkpoints, duration(fields, metres, (metres / USUAL_SPEED).max(1.0))?);
    Ok(Box::new(Handwork {
        sides: sides(fields)?,
        path,
        prop: None,
        checkpoints,
        tolerance: TOLERANCE,
        obstruction: None,
    }))
}
