//! What a whole scene offers, with no cues to go by: its floors, seats and beds.

use super::bed::{LyingSpot, lying_spots};
use super::field::Field;
use super::seat::{self, Seat};
use super::seat_finder::HEIGHTS;
use super::walkable::{CELL, LOW_STEP, NARROWEST, TURNING_ROOM, Walkable};
use super::{Scene, World};
use crate::anim::curve::percentile;
use crate::anim::placement::wrap;
use crate::anim::{Quat, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::cache::Kind;
use crate::error::Result;
use parry3d::bounding_volume::Aabb;
use std::f32::consts::TAU;
use std::sync::Arc;

/// In m².
const SMALLEST_FLOOR: f32 = 1.5;
const LARGEST_BED: f32 = 4.0;
/// Tables and the backs of sofas can be sat on too, but are less comfortable than this.
const WORTH_LISTING: f32 = 0.15;
/// In metres. A surface is on top of something if it is over a larger one by between the first two, or is this near the
/// top of the scene.
const FURNITURE: [f32; 2] = [0.25, 1.9];
const ROOF: f32 = 1.0;
/// Floors that differ by less than the first are one level, and by less than the second one storey.
const SAME_LEVEL: f32 = 0.15;
const SAME_STOREY: f32 = 1.5;
/// How far apart beds are, and seats: side by side, and askew by between these angles.
const BEDS_APART: f32 = 1.3;
const SEATS_APART: [f32; 2] = [0.45, 0.65];
const ASKEW: std::ops::Range<f32> = 0.2..1.0;
/// In metres over the floor. What is this high and wide is a table.
const TABLE_HEIGHT: f32 = 0.68;

/// A top that is just wide enough for one, with nothing round it or above it. It is too high or too small to be comfortable.
pub(super) fn is_stool(scene: &Scene, seat: &Seat) -> bool {
    /// In metres: the radii within which it is level and at which it has ended, and how level that is.
    const RADII: [f32; 2] = [0.09, 0.33];
    const LEVEL: f32 = 0.05;
    /// How far over the top and under it anything is looked for.
    const OVER: f32 = 0.6;
    const UNDER: f32 = 0.15;
    let ring = |radius: f32| {
        let around = (0..8).map(move |step| seat.at + raised(Vec2::from_angle(TAU * step as f32 / 8.0) * radius, OVER));
        around.map(|point| scene.height_below(point, OVER + UNDER))
    };
    ring(RADII[0]).all(|top| top.is_some_and(|top| (top - seat.at.y).abs() < LEVEL))
        && ring(RADII[1]).all(|top| top.is_none())
}

/// A surface that one can walk all over.
#[derive(Debug, Clone)]
pub(crate) struct Floor {
    /// The median.
    pub height: f32,
    /// In m².
    pub area: f32,
    /// The spot that is furthest from everything.
    pub middle: Vec3,
}

#[derive(Debug, Clone)]
pub(crate) struct Place {
    pub seat: Seat,
    /// The name of the smallest node that it is on.
    pub on: Option<String>,
}

#[derive(Default)]
pub(crate) struct Survey {
    /// With whether each tile is part of a floor.
    walkable: Option<(World, Vec<bool>)>,
    /// Lowest storey first, and in each the largest first.
    pub floors: Vec<Floor>,
    /// Most comfortable first.
    pub seats: Vec<Place>,
    /// The best way to lie on each bed or sofa, with the name of its node.
    pub beds: Vec<(LyingSpot, Option<String>)>,
}

/// The sets of tiles that are joined by gaps wide enough to pass.
fn regions(walkable: &Walkable) -> Vec<Vec<usize>> {
    let mut is_open: Vec<bool> = walkable.tiles.iter().map(|tile| tile.clearance >= NARROWEST).collect();
    let mut found = Vec::new();
    for first in 0..is_open.len() {
        let (mut region, mut front) = (Vec::new(), vec![first]);
        while let Some(tile) = front.pop() {
            if std::mem::take(&mut is_open[tile]) {
                region.push(tile);
                let is_level =
                    |other: &usize| (walkable.position(*other).y - walkable.position(tile).y).abs() <= LOW_STEP;
                front.extend((0..4).filter_map(|direction| walkable.next(tile, direction)).filter(is_level));
            }
        }
        if region.len() as f32 * CELL * CELL >= SMALLEST_FLOOR {
            found.push(region);
        }
    }
    found
}

/// Tells a seat from a window sill, an armrest or a table, on which one could only perch.
pub(super) fn is_roomy(scene: &Scene, seat: &Seat) -> bool {
    /// In metres aside and ahead of the seat's point: what bears the hips, of which one may be missing, and what only a
    /// table reaches to.
    const UNDER_THE_HIPS: [[f32; 2]; 6] =
        [[-0.12, 0.0], [0.12, 0.0], [-0.09, 0.09], [0.09, 0.09], [-0.08, -0.08], [0.08, -0.08]];
    const BEYOND: [[f32; 2]; 3] = [[-0.3, 0.0], [0.3, 0.0], [0.0, -0.3]];
    /// How far over the seat a point is sounded from, and how far from its height it may be.
    const OVER: f32 = 0.3;
    const LEVEL: f32 = 0.06;
    let placement = seat.placement();
    let is_level = |[x, z]: [f32; 2]| {
        let height = scene.height_below(raised(placement.point(Vec2::new(x, z)), seat.at.y + OVER), OVER + 2.0 * LEVEL);
        height.is_some_and(|height| (height - seat.at.y).abs() < LEVEL)
    };
    let level = |points: &[[f32; 2]]| points.iter().filter(|point| is_level(**point)).count();
    let is_table = seat.at.y - seat.floor > TABLE_HEIGHT && level(&BEYOND) > 0;
    level(&UNDER_THE_HIPS) + 1 >= UNDER_THE_HIPS.len() && !is_table
}

/// Whether a body fits on the seat, and standing before it. A chair that is pushed under its table has no such room.
pub(super) fn fits_a_body(scene: &Scene, body: &Body, seat: &Seat) -> bool {
    let turn = seat.placement().rotation();
    // The centre, from the seat's point and facing +Z, and the half extents, to scale.
    let shoulders = (Vec3::new(0.0, 0.55, 0.04), Vec3::new(0.25, 0.27, 0.13));
    let lap = (Vec3::new(0.0, 0.15, 0.08), Vec3::new(0.14, 0.06, 0.12));
    let standing = (
        Vec3::new(0.0, (seat.floor - seat.at.y) / body.scale + 1.1, seat.edge / body.scale + 0.17),
        Vec3::new(0.15, 0.5, 0.12),
    );
    [shoulders, lap, standing]
        .iter()
        .all(|(centre, half)| !scene.touches(seat.at + turn * centre * body.scale, turn, half * body.scale, f32::MIN))
}

/// Whether a body fits on a bed's side and along it, with nothing standing in the way as on a sideboard.
fn is_clear(scene: &Scene, body: &Body, spot: &LyingSpot) -> bool {
    let turn = Quat::from_rotation_y(spot.heading);
    let (centre, half) =
        (spot.hips + turn * Vec3::new(0.0, 0.35, 0.1) * body.scale, Vec3::new(0.21, 0.25, 0.4) * body.scale);
    fits_a_body(scene, body, &spot.seat) && !scene.touches(centre, turn, half, f32::MIN)
}

/// Whether a surface is a thin top with room for knees under it, however low a table it makes.
fn is_table_top(scene: &Scene, body: &Body, spot: &LyingSpot) -> bool {
    /// To scale: the thickest top, the least room under it, and where that is sounded along the body.
    const TOP: f32 = 0.12;
    const KNEES: f32 = 0.42;
    const ALONG: [f32; 3] = [-0.45, 0.0, 0.45];
    let height = spot.seat.at.y - spot.seat.floor;
    let is_thin = |along: &&f32| {
        let under = spot.hips + Quat::from_rotation_y(spot.heading) * Vec3::Z * body.scaled(**along);
        let from = under.with_y(spot.seat.at.y - body.scaled(TOP));
        scene.cast(from, Vec3::NEG_Y, body.scaled(KNEES - TOP)).is_none()
            && scene.cast(from, Vec3::Y, body.scaled(TOP) - 0.005).is_some()
    };
    height > body.scaled(KNEES + TOP) && ALONG.iter().filter(is_thin).count() + 1 >= ALONG.len()
}

impl Survey {
    pub fn of(scene: &Scene, body: &Arc<Body>) -> Result<Self> {
        let world = World::around(scene.clone(), body, &[scene.bounds.mins, scene.bounds.maxs])?;
        let walkable = world.walkable.clone();
        let floor = |tiles: Vec<usize>| {
            let middle =
                tiles.iter().max_by(|a, b| walkable.tiles[**a].clearance.total_cmp(&walkable.tiles[**b].clearance));
            let height = percentile(tiles.iter().map(|tile| walkable.position(*tile).y), 0.5);
            let middle = walkable.position(middle.copied().unwrap_or(0));
            (Floor { height, area: tiles.len() as f32 * CELL * CELL, middle }, tiles)
        };
        let mut surfaces: Vec<(Floor, Vec<usize>)> = regions(&walkable).into_iter().map(floor).collect();
        let all: Vec<Floor> = surfaces.iter().map(|surface| surface.0.clone()).collect();
        let is_on_top = |own: &Floor| {
            let is_roof = own.height > scene.bounds.maxs.y - ROOF;
            let is_under = |other: &Floor| {
                let rise = own.height - other.height;
                rise > FURNITURE[0] && (is_roof || (rise < FURNITURE[1] && other.area > own.area))
            };
            all.iter().any(is_under)
        };
        let is_climbed_to = |own: &Floor| {
            walkable.has_steps && own.area > LARGEST_BED && {
                let field = Field::from(&walkable, own.middle);
                all.iter().any(|other| !is_on_top(other) && field.cost(other.middle).is_some())
            }
        };
        surfaces.retain(|(floor, _)| !is_on_top(floor) || is_climbed_to(floor));
        let lowest = all.iter().map(|floor| floor.height).fold(f32::MAX, f32::min);
        surfaces.sort_by_key(|(floor, tiles)| {
            (((floor.height - lowest) / SAME_STOREY) as usize, std::cmp::Reverse(tiles.len()))
        });

        let mut is_floor = vec![false; walkable.tiles.len()];
        surfaces.iter().flat_map(|surface| &surface.1).for_each(|tile| is_floor[*tile] = true);
        let floors = surfaces.into_iter().map(|surface| surface.0).collect();
        let mut survey = Self { walkable: Some((world, is_floor)), floors, ..Self::default() };
        let seats = scene.cached(Kind::Seats, body.identity()).read_or(|| survey.reachable_seats(scene, body));
        for spot in lying_spots(scene, body, &seats, &|_| true)
            .0
            .into_iter()
            .filter(|spot| spot.seat.at.y - spot.seat.floor < TABLE_HEIGHT && is_clear(scene, body, spot))
            .filter(|spot| !is_table_top(scene, body, spot))
        {
            if survey.beds.iter().all(|bed| bed.0.hips.distance(spot.hips) > BEDS_APART) {
                survey.beds.push((spot, scene.name_under(spot.hips + Vec3::Y * 0.05)));
            }
        }
        for seat in seats
            .into_iter()
            .filter(|seat| (seat.comfort > WORTH_LISTING && is_roomy(scene, seat)) || is_stool(scene, seat))
            .filter(|seat| fits_a_body(scene, body, seat))
        {
            // A place just beside a better one, and askew to it, is only that seat's corner.
            let is_apart = |other: &Seat| {
                other.at.distance(seat.at)
                    > SEATS_APART[usize::from(ASKEW.contains(&wrap(other.facing - seat.facing).abs()))]
            };
            if survey.seats.iter().all(|place| is_apart(&place.seat)) {
                survey.seats.push(Place { seat, on: scene.name_under(seat.at + Vec3::Y * 0.05) });
            }
        }
        Ok(survey)
    }

    pub fn world(&self) -> Option<&World> {
        self.walkable.as_ref().map(|(world, _)| world)
    }

    /// Spots on the floors with room to stand and turn, about 15 cm apart.
    pub fn open_spots(&self) -> Vec<Vec3> {
        let Some((World { walkable, .. }, is_floor)) = &self.walkable else { return Vec::new() };
        let is_open = |tile: &usize| {
            is_floor[*tile] && walkable.tiles[*tile].clearance.min(walkable.tiles[*tile].to_step) >= TURNING_ROOM
        };
        (0..is_floor.len()).filter(is_open).step_by(7).map(|tile| walkable.position(tile)).collect()
    }

    pub fn is_walkable(&self, point: Vec3) -> bool {
        self.walkable
            .as_ref()
            .is_some_and(|(world, is_floor)| world.walkable.tile_at(point).is_some_and(|tile| is_floor[tile]))
    }

    /// Most comfortable first.
    fn reachable_seats(&self, scene: &Scene, body: &Body) -> Vec<Seat> {
        /// The search goes square by square, so that its memory does not grow with the scene.
        const SQUARE: f32 = 8.0;
        /// In metres: how far from a seat's front its floor may begin and how far off its level, and how near to a step a
        /// surface is a tread.
        const APPROACH: [f32; 2] = [0.4, 0.2];
        const TREAD: f32 = 0.3;
        let mut heights: Vec<f32> = self.floors.iter().map(|floor| floor.height).collect();
        heights.dedup_by(|a, b| (*a - *b).abs() < SAME_LEVEL);
        let (origin, counts) = (seat::settled(scene.bounds).mins.xz(), (scene.bounds.extents().xz() / SQUARE).ceil());
        let squares =
            (0..counts.x as usize).flat_map(|x| (0..counts.y as usize).map(move |z| Vec2::new(x as f32, z as f32)));
        let mut seats: Vec<Seat> = Vec::new();
        for (square, height) in squares.flat_map(|square| heights.iter().map(move |height| (square, *height))) {
            let low = origin + square * SQUARE;
            let region = Aabb::new(
                raised(low - 0.5, height + body.scaled(HEIGHTS[0])),
                raised(low + SQUARE + 0.5, height + body.scaled(HEIGHTS[1])),
            );
            if scene.triangles_near(&region).next().is_some() {
                let is_own = |seat: &Seat| ((seat.at.xz() - origin) / SQUARE).floor() == square;
                seats.extend(seat::within(scene, body, region, |_| None, |_| true).into_iter().filter(is_own));
            }
        }
        let Some((World { walkable, .. }, is_floor)) = &self.walkable else { return Vec::new() };
        let can_be_reached = |seat: &Seat| {
            let is_level = |tile: usize| (walkable.position(tile).y - seat.floor).abs() < APPROACH[1];
            walkable.tiles_near(seat.front(), APPROACH[0]).into_iter().any(|tile| is_floor[tile] && is_level(tile))
        };
        let is_tread = |point: Vec3| walkable.tile_at(point).is_some_and(|tile| walkable.tiles[tile].to_step < TREAD);
        seats.retain(|seat| can_be_reached(seat) && !self.is_walkable(seat.at) && !is_tread(seat.at));
        seats.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
        seats
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_bar_stool_is_a_seat() {
        let scene = blocks(&[FLOOR, ("Stool", [0.0, 0.0, 0.0], [0.34, 0.74, 0.34])]);
        assert_eq!(Survey::of(&scene, &MANNEQUIN).unwrap().seats.len(), 1);
    }

    #[test]
    fn a_chair_is_listed_only_with_room_to_stand_at_its_table() {
        for (gap, count) in [(0.1, 0), (0.4, 1)] {
            let scene = blocks(&[
                FLOOR,
                ("Chair", [-0.25, 0.0, -0.47], [0.25, 0.45, 0.0]),
                ("Chair", [-0.25, 0.45, -0.52], [0.25, 0.95, -0.44]),
                ("Table", [-0.3, 0.72, gap], [1.3, 0.76, gap + 0.8]),
            ]);
            assert_eq!(Survey::of(&scene, &MANNEQUIN).unwrap().seats.len(), count, "{gap}");
        }
    }

    #[test]
    fn a_platform_with_stairs_is_a_floor_and_only_its_bed_is_a_bed() {
        let mut parts = vec![FLOOR, ("Bed", [-3.0, 0.6, -3.9], [-1.0, 1.05, -2.9])];
        parts.push(("Platform", [-4.0, 0.0, -4.0], [4.0, 0.6, -1.0]));
        parts.extend([0.2, 0.4].map(|top| ("Stairs", [0.0, 0.0, -1.0], [1.2, top, -0.1 - 1.5 * top])));
        let survey = Survey::of(&blocks(&parts), &MANNEQUIN).unwrap();
        assert_eq!(survey.floors.iter().map(|floor| floor.height).collect::<Vec<_>>(), [0.0, 0.6]);
        let names = survey.seats.iter().map(|place| &place.on).chain(survey.beds.iter().map(|bed| &bed.1));
        assert!(!survey.beds.is_empty() && names.into_iter().all(|name| name.as_deref() == Some("Bed")));
    }

    #[test]
    fn a_roof_and_a_table_are_neither_floors_nor_seats() {
        let scene = blocks(&[
            FLOOR,
            ("Roof", [-4.0, 2.6, -4.0], [4.0, 2.7, 4.0]),
            ("Table", [1.0, 0.7, 1.0], [3.0, 0.75, 3.0]),
            ("Chair", [-0.25, 0.0, -2.25], [0.25, 0.45, -1.78]),
            ("Chair", [-0.25, 0.45, -2.3], [0.25, 0.95, -2.22]),
        ]);
        let survey = Survey::of(&scene, &MANNEQUIN).unwrap();
        assert_eq!((survey.floors.len(), survey.floors[0].height), (1, 0.0));
        assert!(survey.is_walkable(Vec3::ZERO) && !survey.is_walkable(Vec3::new(2.0, 0.0, 2.0)));
        let [place] = &survey.seats[..] else { panic!("{:?}", survey.seats) };
        assert!(place.on.as_deref() == Some("Chair") && place.seat.facing.abs() < 0.1, "{place:?}");
    }
}
