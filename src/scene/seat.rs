//! The seats at a point, in a region or on a node, for one body.

pub(crate) use super::seat_finder::{PRESSED_THIGH, Seat};

use super::Scene;
use super::seat_finder::{BUTTOCKS, CELL, DEEPEST, Finder, HEIGHTS, RIM, Unfit};
use crate::anim::placement::wrap;
use crate::anim::{Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::error::{Cause, Error, Result};
use crate::format::mesh::Node;
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;

/// In metres and radians: nearer than the first pair, two seats are one place, and than the second, one way to sit.
const SAME_PLACE: [f32; 2] = [0.5, 1.1];
const SAME_SEAT: [f32; 2] = [0.09, 0.3];
/// Below this comfort, a place that is not asked for is passed over.
const LEAST_COMFORT: f32 = -1.5;

/// To scale: the lift of a heel that is no strain, and the most that leaves the toes down.
pub(super) const HEELS: [f32; 2] = [0.025, 0.075];

/// The heights that seats may have for a body, in words.
fn heights(body: &Body) -> String {
    format!("{:.2} to {:.2} m", body.scaled(HEIGHTS[0]), body.scaled(HEIGHTS[1]))
}

/// The best seats that differ from each other, best first. Each is the mean of those like it, as the cells are coarse.
fn distinct(mut seats: Vec<Seat>, finder: &Finder) -> Vec<Seat> {
    seats.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
    let is_near = |a: &Seat, b: &Seat, [metres, angle]: [f32; 2]| {
        a.at.distance(b.at) < metres && wrap(a.facing - b.facing).abs() < angle
    };
    let mut kept: Vec<Seat> = Vec::new();
    for seat in &seats {
        if !kept.iter().any(|other| is_near(seat, other, SAME_PLACE)) {
            let alike = || {
                seats
                    .iter()
                    .take_while(|other| other.comfort > seat.comfort - 0.2)
                    .filter(|other| is_near(seat, other, SAME_SEAT))
            };
            let at = seat.at + crate::anim::curve::mean(alike().map(|other| other.at - seat.at));
            let facing = seat.facing + crate::anim::curve::mean(alike().map(|other| wrap(other.facing - seat.facing)));
            kept.push(finder.assess(at, facing).unwrap_or(*seat).with_comfort(seat.comfort));
        }
    }
    kept
}

/// The same seat, as much further forward as lets the feet reach the floor. On a bar stool none does, and it stays.
pub(crate) fn with_feet_down(scene: &Scene, body: &Body, seat: Seat) -> Seat {
    let strain = |seat: &Seat| (seat.dangle(body) / body.scale).max(HEELS[0]);
    if strain(&seat) <= HEELS[0] {
        return seat;
    }
    let finder = Finder::new(scene, body, Aabb::new(seat.at, seat.at));
    let further = |step: u8| {
        let at = seat.placement().point(Vec2::Y * CELL * f32::from(step));
        let top = scene.height_below(raised(at, seat.at.y + body.scaled(RIM)), 2.0 * body.scaled(RIM))?;
        finder.assess(raised(at, top), seat.facing).ok().filter(|own| own.edge >= body.scaled(BUTTOCKS) - 1e-3)
    };
    let best = (0..(seat.edge / CELL) as u8).filter_map(further).min_by(|a, b| strain(a).total_cmp(&strain(b)));
    best.filter(|own| strain(own) < HEELS[1]).map_or(seat, |own| own.with_comfort(seat.comfort))
}

/// The same seat, moved as little as a cue's point allows, if that brings dangling feet nearer to the floor.
pub(crate) fn nudged(scene: &Scene, body: &Body, seat: Seat) -> Seat {
    /// In metres: how far it moves, and the least that a foot must gain by that.
    const NUDGE: f32 = 0.036;
    const GAIN: f32 = 0.02;
    if seat.dangle(body) < body.scaled(HEELS[1]) {
        return seat;
    }
    scene.recall(("nudged", seat, body.identity()), || {
        let finder = Finder::new(scene, body, Aabb::new(seat.at, seat.at));
        let ways = (0..=4).map(|step| Vec2::from_angle(std::f32::consts::FRAC_PI_4 * step as f32) * NUDGE);
        let moved =
            ways.filter_map(|way| finder.assess(raised(seat.placement().point(way), seat.at.y), seat.facing).ok());
        let best = moved
            .filter(|own| own.edge >= body.scaled(BUTTOCKS))
            .min_by(|a, b| a.dangle(body).total_cmp(&b.dangle(body)));
        best.filter(|own| own.dangle(body) < seat.dangle(body) - GAIN)
            .map_or(seat, |own| own.with_comfort(seat.comfort))
    })
}

/// The ways to sit at a point, best first: the one that is asked for, or those that the furniture allows.
pub(crate) fn at_point(scene: &Scene, body: &Body, point: Vec3, facing: Option<f32>) -> Result<Vec<Seat>> {
    /// A point this close to the surface is taken as it is; one further off is moved onto it.
    const EXACT: f32 = 0.04;
    let no_seat = |cause: &str| {
        Error::new(
            Cause::NoSupport,
            format!(
                "{} is no seat: {cause}; give a point on a seat's surface, or name it with \"on\"",
                scene.written(point)
            ),
        )
    };
    let finder = match facing {
        Some(facing) => Finder::facing(scene, body, point, facing),
        None => Finder::new(scene, body, Aabb::new(point, point)),
    };
    let surface = finder.columns.top_below(point.xz(), point.y + 0.15);
    if (surface - point.y).abs() > 0.25 {
        return Err(no_seat(if surface > point.y {
            "it is inside something"
        } else {
            "there is no surface within 0.25 m below it"
        }));
    }
    let at = if (surface - point.y).abs() <= EXACT { point } else { point.with_y(surface) };
    if !finder.supports(at) {
        return Err(no_seat("the surface there is not level, or has no room above it"));
    }
    let deepest = body.scaled(DEEPEST);
    let unfit = |cause: Unfit| match cause {
        Unfit::Blocked => "something is in the way of the legs".to_owned(),
        Unfit::TooDeep => format!("it is more than {deepest:.1} m from the front edge, so the knees could not bend"),
        Unfit::WrongHeight => format!("it is not {} above a floor in front of it", heights(body)),
    };
    let no_side = || format!("no side of it has an edge within {deepest:.1} m that is {} above a floor", heights(body));
    match facing.map(|facing| finder.assess(at, facing)) {
        Some(seat) => {
            seat.map(|seat| vec![seat]).map_err(|cause| no_seat(&format!("with that facing, {}", unfit(cause))))
        }
        None => Some(distinct(finder.all_round(at, 120).collect(), &finder))
            .filter(|seats| !seats.is_empty())
            .ok_or_else(|| no_seat(&no_side())),
    }
}

/// The seats whose surface is in a region and is a triangle that `counts`, best first.
pub(crate) fn within(
    scene: &Scene,
    body: &Body,
    region: Aabb,
    facing: impl Fn(Vec3) -> Option<f32> + Sync,
    counts: impl Fn(usize) -> bool + Sync,
) -> Vec<Seat> {
    let finder = Finder::new(scene, body, region);
    let surface = |top: Vec3| {
        let hits = [Vec3::ZERO, Vec3::new(0.008, 0.0, 0.006)]
            .map(|shift| scene.cast(top + shift + Vec3::Y * 0.02, Vec3::NEG_Y, 0.08));
        hits[0]
            .or(hits[1])
            .filter(|(triangle, _)| counts(*triangle))
            .map(|(_, distance)| top + Vec3::Y * (0.02 - distance))
    };
    let is_underside = |top: &Vec3| finder.rise(*top, Vec2::ZERO, RIM) > 0.0;
    let in_cell = |cell: usize| {
        let tops = finder.columns.spans[cell].iter().map(|span| raised(finder.columns.grid.centre(cell), span.top));
        let points = tops
            .filter(|top| {
                region.loosened(CELL).contains_local_point(*top) && !is_underside(top) && finder.supports(*top)
            })
            .filter_map(surface);
        let seats = |at: Vec3| match facing(at) {
            Some(facing) => finder.assess(at, facing).into_iter().collect::<Vec<Seat>>(),
            None => finder.all_round(at, 48).collect(),
        };
        points.flat_map(seats).filter(|seat| seat.comfort > LEAST_COMFORT).collect::<Vec<Seat>>()
    };
    distinct((0..finder.columns.grid.len()).into_par_iter().step_by(3).flat_map_iter(in_cell).collect(), &finder)
}

/// The height above which a piece of furniture has only arms and a back: a little over most of what is seen from above.
fn highest_seat(scene: &Scene, body: &Body, node: &Node, bounds: Aabb) -> f32 {
    /// In metres: a larger node is no one piece, and cushions differ in height by this much.
    const LARGEST: f32 = 3.5;
    const CUSHIONS: f32 = 0.13;
    const SAMPLES: u8 = 14;
    /// Of what is seen from above, the seat is the lowest part, and at least twice this share.
    const SHARE: f32 = 0.25;
    if bounds.extents().max_element() > LARGEST {
        return f32::MAX;
    }
    let (alone, lowest) = (scene.only(node, bounds), bounds.mins.y + body.scaled(HEIGHTS[0]));
    let over = |[x, z]: [u8; 2]| {
        let share = (Vec3::new(x.into(), 0.0, z.into()) + 0.5) / f32::from(SAMPLES);
        (bounds.mins + bounds.extents() * share).with_y(bounds.maxs.y + CELL)
    };
    let points = (0..SAMPLES).flat_map(|x| (0..SAMPLES).map(move |z| over([x, z])));
    let tops: Vec<f32> = points.filter_map(|point| alone.height_below(point, point.y - lowest)).collect();
    if tops.is_empty() { f32::MAX } else { crate::anim::curve::percentile(tops, SHARE) + CUSHIONS }
}

/// To a tenth of a millimetre. Which cells are searched depends on it, and must not on how an exporter rounds.
pub(super) fn settled(bounds: Aabb) -> Aabb {
    let [mins, maxs] = [bounds.mins, bounds.maxs].map(|corner| (corner * 1e4).round() / 1e4);
    Aabb::new(mins, maxs)
}

/// The ways to sit on a node that has triangles, best first. `facing` gives the facing wanted at a point, if any.
pub(crate) fn on_node(
    scene: &Scene,
    body: &Body,
    node: &Node,
    bounds: Aabb,
    facing: impl Fn(Vec3) -> Option<f32> + Sync,
) -> Result<Vec<Seat>> {
    let bounds = settled(bounds);
    /// The search takes time and memory in proportion to the area.
    const WIDEST: f32 = 30.0;
    let no_seat = |cause: &str| {
        Error::new(Cause::NoSupport, format!("{:?} {cause}; name another node, or give a point with \"at\"", node.name))
    };
    if bounds.extents().xz().max_element() > WIDEST {
        return Err(no_seat(&format!("is more than {WIDEST} m wide, too large to search for seats")));
    }
    let cause = if facing(bounds.center()).is_some() {
        "has no seat that faces that way".to_owned()
    } else {
        format!("has no seat: no level patch {} above the floor, with room for the legs", heights(body))
    };
    let mut seats = within(scene, body, bounds, facing, |triangle| node.owns(triangle));
    let (highest, found) = (highest_seat(scene, body, node, bounds), seats.len());
    seats.retain(|seat| seat.at.y < highest);
    if seats.is_empty() && found > 0 {
        return Err(no_seat("has no room for the legs before its seat, and its arms and its back are not sat on"));
    }
    let seats: Vec<Seat> = seats.into_par_iter().map(|seat| with_feet_down(scene, body, seat)).collect();
    if seats.is_empty() { Err(no_seat(&cause)) } else { Ok(seats) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{Block, FLOOR, blocks};

    /// Faces +X, with its front edge at X = 0.5.
    const ARMCHAIR: [Block; 5] = [
        FLOOR,
        ("Chair", [0.0, 0.0, -0.28], [0.5, 0.44, 0.28]),
        ("Chair", [-0.2, 0.0, -0.48], [0.0, 0.8, 0.48]),
        ("Chair", [0.0, 0.0, 0.28], [0.5, 0.6, 0.48]),
        ("Chair", [0.0, 0.0, -0.48], [0.5, 0.6, -0.28]),
    ];

    fn on(scene: &Scene, name: &str) -> Result<Vec<Seat>> {
        let node = scene.node(name).unwrap();
        on_node(scene, &MANNEQUIN, node, scene.node_bounds(node).unwrap(), |_| None)
    }

    #[test]
    fn an_armchair_is_sat_in_and_not_on_its_arms() {
        let scene = blocks(&ARMCHAIR);
        let seat = on(&scene, "Chair").unwrap()[0];
        assert!(seat.at.abs_diff_eq(Vec3::new(0.27, 0.44, 0.0), 0.04), "{seat:?}");
        assert!((seat.facing.to_degrees() - 90.0).abs() < 5.0 && seat.floor.abs() < 1e-4, "{seat:?}");
        assert!(
            (at_point(&scene, &MANNEQUIN, Vec3::new(0.25, 0.5, 0.0), None).unwrap()[0].facing.to_degrees() - 90.0)
                .abs()
                < 5.0
        );
    }

    #[test]
    fn a_small_square_chair_is_not_sat_in_askew() {
        let scene = blocks(&[
            FLOOR,
            ("Chair", [0.0, 0.35, -0.19], [0.36, 0.39, 0.19]),
            ("Chair", [-0.04, 0.35, -0.23], [0.0, 0.9, 0.23]),
            ("Chair", [0.0, 0.35, 0.19], [0.33, 0.61, 0.23]),
            ("Chair", [0.0, 0.35, -0.23], [0.33, 0.61, -0.19]),
        ]);
        let seat = on(&scene, "Chair").unwrap()[0];
        assert!((seat.facing.to_degrees() - 90.0).abs() < 5.0 && (seat.at.y - 0.39).abs() < 0.005, "{seat:?}");
    }

    #[test]
    fn what_is_no_seat_is_refused_with_the_cause() {
        let scene = blocks(&ARMCHAIR);
        let cause =
            |point: Vec3, facing: Option<f32>| at_point(&scene, &MANNEQUIN, point, facing).unwrap_err().to_string();
        assert!(cause(Vec3::new(2.0, 0.45, 0.0), None).contains("no surface"));
        assert!(cause(Vec3::new(2.0, 0.0, 0.0), None).contains("no side of it has an edge"));
        assert!(cause(Vec3::new(0.25, 0.44, 0.0), Some(0.0)).contains("in the way of the legs"));
        assert_eq!(on(&scene, "Floor").unwrap_err().exit_status(), 1);
    }
}
