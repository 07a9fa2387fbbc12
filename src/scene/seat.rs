//! Seats, found from geometry alone: a level patch at sitting height, with an edge in front and room for the legs.

use super::columns::Columns;
use super::{Scene, written};
use crate::anim::placement::wrap;
use crate::anim::{Placement, Vec2, Vec3, Vec3Swizzles, raised};
use crate::error::{Cause, Error, Result};
use crate::format::mesh::Node;
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use rayon::prelude::*;
use std::f32::consts::TAU;
use std::ops::RangeInclusive;

const CELL: f32 = 0.02;
/// Above the floor in front.
const HEIGHTS: RangeInclusive<f32> = 0.25..=0.85;
/// A change of height by this much ends the seat.
const RIM: f32 = 0.11;
/// The furthest that the hips can be from the edge with the knees still bent over it.
const DEEPEST: f32 = 0.42;
const PROFILE: usize = 6;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Seat {
    /// On the surface, under the hips.
    pub at: Vec3,
    pub facing: f32,
    /// The height of the floor in front.
    pub floor: f32,
    /// How far ahead of `at` the front edge is.
    pub edge: f32,
    /// What the thighs must pass over: the highest point across the seat, as (ahead of `at`, above the floor).
    pub profile: [Vec2; PROFILE],
    /// Higher for a place that people would choose. Comparable between seats.
    pub comfort: f32,
}

impl Seat {
    pub fn placement(&self) -> Placement {
        Placement::new(self.at.xz(), self.facing)
    }

    /// Where one stands to sit down.
    pub fn front(&self) -> Vec3 {
        raised(self.placement().point(Vec2::Y * (self.edge + 0.25)), self.floor)
    }
}

/// Where a line from the middle of a seat leaves it.
#[derive(Debug, Clone, Copy)]
struct Rim {
    distance: f32,
    /// At a backrest or an armrest, not at an edge.
    rises: bool,
}

struct Finder {
    columns: Columns,
}

impl Finder {
    fn new(scene: &Scene, region: Aabb) -> Self {
        Self { columns: Columns::new(scene, &region.loosened(1.1), CELL) }
    }

    /// For one point and facing: only the cells that `assess` looks at.
    fn facing(scene: &Scene, point: Vec3, facing: f32) -> Self {
        let corner = |x: f32, z: f32, rise: f32| {
            raised(Placement::new(point.xz(), facing).point(Vec2::new(x, z)), point.y + rise)
        };
        let ends =
            [corner(-0.15, 0.9, -1.1), corner(0.15, 0.9, 1.1), corner(-0.15, -0.92, 0.0), corner(0.15, -0.92, 0.0)];
        let region = Aabb::from_points(ends.into_iter().chain([corner(-0.55, 0.0, 0.0), corner(0.55, 0.0, 0.0)]));
        Self { columns: Columns::new(scene, &region, CELL) }
    }

    /// Things that hang more than `clear` above the seat, such as a table, are passed under. Gaps between slats are bridged.
    fn rim(&self, from: Vec3, direction: Vec2, clear: f32, furthest: f32) -> Rim {
        let rise = |distance: f32| self.columns.top_below(from.xz() + direction * distance, from.y + clear) - from.y;
        let mut distance = 0.0;
        while distance < furthest {
            let here = rise(distance);
            if here > RIM || (here < -RIM && rise(distance + 2.0 * CELL) < -RIM) {
                // An open-backed chair has a gap between its seat and its back.
                let rises = (0..5).any(|step| rise(distance + step as f32 * CELL) > RIM);
                return Rim { distance, rises };
            }
            distance += CELL;
        }
        Rim { distance, rises: false }
    }

    /// Whether there is a level patch around the point, with room above it.
    fn supports(&self, at: Vec3) -> bool {
        let around = [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y];
        let level = |offset: Vec2| (self.columns.top_below(at.xz() + offset, at.y + 0.6) - at.y).abs() < 0.06;
        around.iter().filter(|direction| level(**direction * 0.07) || level(**direction * 0.04)).count() >= 3
    }

    /// The seat at this point and facing, or why it is none.
    fn assess(&self, at: Vec3, facing: f32) -> std::result::Result<Seat, &'static str> {
        let placement = Placement::new(at.xz(), facing);
        let (ahead, left) = (placement.forward(), placement.point(Vec2::X) - at.xz());
        let front = self.rim(at, ahead, 0.18, DEEPEST);
        if front.rises {
            return Err("something is in the way of the legs");
        }
        if front.distance >= DEEPEST {
            return Err("it is more than 0.4 m from the front edge, so the knees could not bend");
        }
        let beyond = |aside: f32, further: f32| {
            self.columns.top_below(placement.point(Vec2::new(aside, front.distance + further)), at.y)
        };
        let leg_room = [0.1, 0.2, 0.3, 0.42].map(|further| [-0.12, 0.0, 0.12].map(|aside| beyond(aside, further)));
        let floor = crate::anim::curve::percentile(
            leg_room.as_flattened().iter().copied().filter(|height| height.is_finite()),
            0.25,
        );
        if !HEIGHTS.contains(&(at.y - floor)) {
            return Err("it is not 0.25 to 0.85 m above a floor in front of it");
        }
        let cramped =
            leg_room.as_flattened().iter().filter(|height| (**height - floor).abs() > 0.08).count() as f32 / 12.0;

        let aside = |direction: Vec2, clear: f32, furthest: f32| {
            [-0.1, 0.1].map(|shift| self.rim(at + raised(left * shift, 0.0), direction, clear, furthest))
        };
        let (back, backs, fronts) =
            (self.rim(at, -ahead, 0.5, 0.8), aside(-ahead, 0.5, 0.8), aside(ahead, 0.18, DEEPEST));
        let sides = [left, -left].map(|direction| self.rim(at, direction, 0.3, 0.42).distance);
        let depth = front.distance + back.distance;
        let usual_edge = if back.rises { (depth - 0.19).max(depth / 2.0) } else { depth / 2.0 }.min(0.24);
        let skew = |pair: [Rim; 2]| (pair[0].distance - pair[1].distance).abs().min(0.15);
        let backrest = if back.rises && backs.iter().all(|rim| rim.rises) {
            1.5 - 0.8 * back.distance - 2.0 * skew(backs)
        } else {
            0.0
        };
        // Sitting askew shows as a front edge that slants or comes to a corner, or as a thigh that meets an armrest.
        let comfort = backrest
            - 8.0 * (front.distance - usual_edge).abs()
            - 5.0 * skew(fronts)
            - 4.0 * (front.distance - fronts[0].distance.midpoint(fronts[1].distance)).clamp(0.0, 0.15)
            - if fronts.iter().any(|rim| rim.rises) { 0.8 } else { 0.0 }
            - 2.5 * (sides[0] - sides[1]).abs()
            + 1.5 * sides[0].min(sides[1]).min(0.3)
            - 8.0 * (0.3 - depth).max(0.0)
            - 3.0 * cramped
            - 1.5 * (at.y - floor - 0.45).abs();
        let edge = fronts
            .iter()
            .filter(|rim| !rim.rises && rim.distance < front.distance + 0.06)
            .fold(front.distance, |most, rim| most.max(rim.distance));
        let profile = std::array::from_fn(|step| {
            let ahead = edge * (step + 1) as f32 / PROFILE as f32;
            let across = [-0.14, -0.07, 0.0, 0.07, 0.14]
                .map(|aside| self.columns.top_below(placement.point(Vec2::new(aside, ahead - CELL)), at.y + RIM));
            Vec2::new(
                ahead,
                across.into_iter().filter(|height| *height < at.y + RIM).fold(at.y - RIM, f32::max) - floor,
            )
        });
        Ok(Seat { at, facing, floor, edge, profile, comfort })
    }

    /// Seats at a point, for every few degrees of facing.
    fn all_round(&self, at: Vec3, facings: usize) -> impl Iterator<Item = Seat> {
        (0..facings).filter_map(move |step| self.assess(at, wrap(TAU * step as f32 / facings as f32)).ok())
    }
}

/// The best seats that differ from each other, best first. Each is the mean of those like it, as the cells are coarse.
fn distinct(mut seats: Vec<Seat>, finder: &Finder) -> Vec<Seat> {
    seats.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
    let is_near = |a: &Seat, b: &Seat, metres: f32, angle: f32| {
        a.at.distance(b.at) < metres && wrap(a.facing - b.facing).abs() < angle
    };
    let mut kept: Vec<Seat> = Vec::new();
    for seat in &seats {
        if !kept.iter().any(|other| is_near(seat, other, 0.5, 1.1)) {
            let alike = || {
                seats
                    .iter()
                    .take_while(|other| other.comfort > seat.comfort - 0.2)
                    .filter(|other| is_near(seat, other, 0.09, 0.3))
            };
            let at = seat.at + crate::anim::curve::mean(alike().map(|other| other.at - seat.at));
            let facing = seat.facing + crate::anim::curve::mean(alike().map(|other| wrap(other.facing - seat.facing)));
            kept.push(Seat { comfort: seat.comfort, ..finder.assess(at, facing).unwrap_or(*seat) });
        }
    }
    kept
}

/// The ways to sit at a point, best first: the one that is asked for, or those that the furniture allows.
pub(crate) fn at_point(scene: &Scene, point: Vec3, facing: Option<f32>) -> Result<Vec<Seat>> {
    /// A point this close to the surface is taken as it is; one further off is moved onto it.
    const EXACT: f32 = 0.04;
    let no_seat = |cause: &str| {
        Error::new(
            Cause::NoSupport,
            format!("{} is no seat: {cause}; give a point on a seat's surface, or name it with \"on\"", written(point)),
        )
    };
    let finder = match facing {
        Some(facing) => Finder::facing(scene, point, facing),
        None => Finder::new(scene, Aabb::new(point, point)),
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
    match facing {
        Some(facing) => finder
            .assess(at, facing)
            .map(|seat| vec![seat])
            .map_err(|cause| no_seat(&format!("with that facing, {cause}"))),
        None => Some(distinct(finder.all_round(at, 120).collect(), &finder))
            .filter(|seats| !seats.is_empty())
            .ok_or_else(|| no_seat("no side of it has an edge within 0.4 m that is 0.25 to 0.85 m above a floor")),
    }
}

/// The seats whose surface is in a region and is a triangle that `counts`, best first.
pub(crate) fn within(
    scene: &Scene,
    region: Aabb,
    facing: impl Fn(Vec3) -> Option<f32> + Sync,
    counts: impl Fn(usize) -> bool + Sync,
) -> Vec<Seat> {
    let finder = Finder::new(scene, region);
    let surface = |top: Vec3| {
        let hits = [Vec3::ZERO, Vec3::new(0.008, 0.0, 0.006)]
            .map(|shift| scene.cast(top + shift + Vec3::Y * 0.02, Vec3::NEG_Y, 0.08));
        hits[0]
            .or(hits[1])
            .filter(|(triangle, _)| counts(*triangle))
            .map(|(_, distance)| top + Vec3::Y * (0.02 - distance))
    };
    let is_underside = |top: &Vec3| finder.columns.top_below(top.xz(), top.y + RIM) > top.y;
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
        points.flat_map(seats).filter(|seat| seat.comfort > -1.5).collect::<Vec<Seat>>()
    };
    distinct((0..finder.columns.grid.len()).into_par_iter().step_by(3).flat_map_iter(in_cell).collect(), &finder)
}

/// The ways to sit on a node that has triangles, best first. `facing` gives the facing wanted at a point, if any.
pub(crate) fn on_node(
    scene: &Scene,
    node: &Node,
    bounds: Aabb,
    facing: impl Fn(Vec3) -> Option<f32> + Sync,
) -> Result<Vec<Seat>> {
    /// The search takes time and memory in proportion to the area.
    const WIDEST: f32 = 30.0;
    let no_seat = |cause: &str| {
        Error::new(Cause::NoSupport, format!("{:?} {cause}; name another node, or give a point with \"at\"", node.name))
    };
    if bounds.extents().xz().max_element() > WIDEST {
        return Err(no_seat(&format!("is more than {WIDEST} m wide, too large to search for seats")));
    }
    let cause = if facing(bounds.center()).is_some() {
        "has no seat that faces that way"
    } else {
        "has no seat: no level patch 0.25 to 0.85 m above the floor, with room for the legs"
    };
    let seats = within(scene, bounds, facing, |triangle| node.owns(triangle));
    if seats.is_empty() { Err(no_seat(cause)) } else { Ok(seats) }
}

#[cfg(test)]
mod tests {
    use super::*;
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
        on_node(scene, node, scene.node_bounds(node).unwrap(), |_| None)
    }

    #[test]
    fn an_armchair_is_sat_in_and_not_on_its_arms() {
        let scene = blocks(&ARMCHAIR);
        let seat = on(&scene, "Chair").unwrap()[0];
        assert!(seat.at.abs_diff_eq(Vec3::new(0.27, 0.44, 0.0), 0.04), "{seat:?}");
        assert!((seat.facing.to_degrees() - 90.0).abs() < 5.0 && seat.floor.abs() < 1e-4, "{seat:?}");
        assert!((at_point(&scene, Vec3::new(0.25, 0.5, 0.0), None).unwrap()[0].facing.to_degrees() - 90.0).abs() < 5.0);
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
        let cause = |point: Vec3, facing: Option<f32>| at_point(&scene, point, facing).unwrap_err().to_string();
        assert!(cause(Vec3::new(2.0, 0.45, 0.0), None).contains("no surface"));
        assert!(cause(Vec3::new(2.0, 0.0, 0.0), None).contains("no side of it has an edge"));
        assert!(cause(Vec3::new(0.25, 0.44, 0.0), Some(0.0)).contains("in the way of the legs"));
        assert_eq!(on(&scene, "Floor").unwrap_err().exit_status(), 1);
    }
}
