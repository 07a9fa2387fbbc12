//! Tells from geometry alone whether a point is a seat: a level patch at sitting height, with an edge in front and room
//! for the legs. Lengths are to the body's scale, unless they say otherwise.

use super::Scene;
use super::columns::Columns;
use crate::anim::curve::percentile;
use crate::anim::placement::wrap;
use crate::anim::{Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::cache::flat;
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use std::f32::consts::TAU;

/// In metres.
pub(super) const CELL: f32 = 0.02;
/// Above the floor in front: the lowest, the highest and the best.
pub(super) const HEIGHTS: [f32; 2] = [0.25, 0.85];
const BEST_HEIGHT: f32 = 0.45;
/// A change of height by this much ends the seat.
pub(super) const RIM: f32 = 0.11;
/// From the hips to the edge: the most with the knees still bent over it, and what people choose on a deep seat.
pub(super) const DEEPEST: f32 = 0.42;
const USUAL_EDGE: f32 = 0.24;
/// From the hips to a backrest that they lean on.
const TO_BACKREST: f32 = 0.19;
/// For the legs, the sides and the back: what hangs higher than the first is passed under, and the second is how far
/// their rim is looked for.
const LEGS: [f32; 2] = [0.18, DEEPEST];
const SIDES: [f32; 2] = [0.3, 0.42];
const BACK: [f32; 2] = [0.5, 0.8];
/// From the middle to either thigh.
const THIGH_ASIDE: f32 = 0.1;
/// A seat that is shallower than this is a ledge, and more room than this to either side is no better.
const AMPLE: f32 = 0.3;
/// How far from a point the finder looks.
const SURROUNDINGS: f32 = 1.1;
const PROFILE: usize = 6;
/// The lines under a thigh: how far aside each is, and how much higher than at its lowest the thigh is there.
const LANES: [[f32; 2]; 4] = [[0.03, 0.02], [0.07, 0.0], [0.11, 0.0], [0.145, 0.015]];
/// How far ahead of the hips the buttocks bear, and the share of its radius that a thigh keeps over a seat's edge.
pub(super) const BUTTOCKS: f32 = 0.12;
pub(crate) const PRESSED_THIGH: f32 = 0.735;

/// What comfort gains and loses: for each metre, unless it says otherwise.
mod comfort {
    /// For having one at all, less these for its distance and its slant.
    pub const BACKREST: f32 = 1.5;
    pub const FAR_BACKREST: f32 = 0.8;
    pub const SLANTED_BACKREST: f32 = 2.0;
    pub const UNUSUAL_EDGE: f32 = 8.0;
    pub const SLANTED_EDGE: f32 = 5.0;
    pub const CORNER: f32 = 4.0;
    /// For a thigh that meets an armrest.
    pub const BLOCKED_THIGH: f32 = 0.8;
    pub const OFF_CENTRE: f32 = 2.5;
    pub const ROOM_ASIDE: f32 = 1.5;
    pub const SHALLOW: f32 = 8.0;
    /// For a floor in front that is all taken up.
    pub const CRAMPED: f32 = 3.0;
    pub const UNUSUAL_HEIGHT: f32 = 1.5;
    /// No slant or corner counts for more than this many metres.
    pub const MOST_SKEW: f32 = 0.15;
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Seat {
    /// On the surface, under the hips.
    pub at: Vec3,
    pub facing: f32,
    /// The height of the floor in front.
    pub floor: f32,
    /// How far ahead of `at` the front edge is.
    pub edge: f32,
    /// What each thigh must pass over, as (ahead of `at`, above the floor).
    profiles: [[Vec2; PROFILE]; 2],
    /// Higher for a place that people would choose. Comparable between seats.
    pub comfort: f32,
    /// That of the body that it was found for.
    scale: f32,
}

flat!(Seat: at, facing, floor, edge, profiles, comfort, scale);

impl Seat {
    pub fn placement(&self) -> Placement {
        Placement::new(self.at.xz(), self.facing)
    }

    /// Where one stands to sit down.
    pub fn front(&self) -> Vec3 {
        const BEFORE_THE_EDGE: f32 = 0.25;
        raised(self.placement().point(Vec2::Y * (self.edge + self.scale * BEFORE_THE_EDGE)), self.floor)
    }

    /// Where the Hips joint rests.
    pub fn hips(&self, body: &Body) -> Vec3 {
        self.at + Vec3::Y * body.hips_above_seat()
    }

    /// How far the higher heel is off the floor, with the shins upright and the thighs as low as the seat lets them lie.
    pub fn dangle(&self, body: &Body) -> f32 {
        self.heel_gap(body, Side::Left).max(self.heel_gap(body, Side::Right))
    }

    fn heel_gap(&self, body: &Body, side: Side) -> f32 {
        let (hip, thigh) =
            (self.hips(body).y - self.floor + body.offsets[side.hip()].y, body.volume(side.hip()).radii[1]);
        let pitch = |point: &Vec2| {
            let way = Vec2::new(point.x, (point.y - hip).min(0.0));
            way.to_angle() + (PRESSED_THIGH * thigh / way.length()).min(1.0).asin()
        };
        let lowest = self.under_the_thigh(side).map(pitch).fold(-1.0, f32::max);
        hip + body.bone(side.knee()) * lowest.sin() - body.bone(side.ankle()) - body.ankle_height
    }

    /// Of its profile. What is just in front of the hips is under the buttocks, and no lift of a leg would clear it.
    pub fn under_the_thigh(&self, side: Side) -> impl Iterator<Item = &Vec2> {
        self.profiles[side as usize].iter().filter(|point| point.x >= self.edge.min(self.scale * BUTTOCKS) - 1e-4)
    }

    /// On a chair that has slid along the floor.
    pub fn shifted(self, by: Vec3) -> Self {
        Self { at: self.at + by, ..self }
    }

    pub(super) fn with_comfort(self, comfort: f32) -> Self {
        Self { comfort, ..self }
    }
}

/// Why a point is no seat with some facing.
#[derive(Debug, Clone, Copy)]
pub(super) enum Unfit {
    Blocked,
    TooDeep,
    WrongHeight,
}

/// Where a line from the middle of a seat leaves it.
#[derive(Debug, Clone, Copy)]
struct Rim {
    distance: f32,
    /// At a backrest or an armrest, not at an edge.
    rises: bool,
}

pub(super) struct Finder {
    pub columns: Columns,
    pub scale: f32,
}

impl Finder {
    pub fn new(scene: &Scene, body: &Body, region: Aabb) -> Self {
        Self { columns: Columns::new(scene, &region.loosened(body.scaled(SURROUNDINGS)), CELL), scale: body.scale }
    }

    /// For one point and facing: only the cells that `assess` looks at.
    pub fn facing(scene: &Scene, body: &Body, point: Vec3, facing: f32) -> Self {
        let corner = |[x, rise, z]: [f32; 3]| {
            raised(Placement::new(point.xz(), facing).point(Vec2::new(x, z) * body.scale), point.y + body.scaled(rise))
        };
        let corners =
            |side: f32| [[0.15 * side, SURROUNDINGS * side, 0.9], [0.15 * side, 0.0, -0.92], [0.55 * side, 0.0, 0.0]];
        let region = Aabb::from_points([-1.0, 1.0].into_iter().flat_map(corners).map(corner));
        Self { columns: Columns::new(scene, &region, CELL), scale: body.scale }
    }

    /// The height over `from` of the top of what begins less than `clear` above it, some way off.
    pub fn rise(&self, from: Vec3, offset: Vec2, clear: f32) -> f32 {
        (self.columns.top_below(from.xz() + offset * self.scale, from.y + clear * self.scale) - from.y) / self.scale
    }

    /// Gaps between slats are bridged.
    fn rim(&self, from: Vec3, direction: Vec2, [clear, furthest]: [f32; 2]) -> Rim {
        let (rise, cell) = (|distance: f32| self.rise(from, direction * distance, clear), CELL / self.scale);
        let mut distance = 0.0;
        while distance < furthest {
            let here = rise(distance);
            if here > RIM || (here < -RIM && rise(distance + 2.0 * cell) < -RIM) {
                // An open-backed chair has a gap between its seat and its back.
                let rises = (0..5).any(|step| rise(distance + step as f32 * cell) > RIM);
                return Rim { distance, rises };
            }
            distance += cell;
        }
        Rim { distance, rises: false }
    }

    /// Whether there is a level patch around the point, with room above it.
    pub fn supports(&self, at: Vec3) -> bool {
        const LEVEL: f32 = 0.06;
        const ROOM_ABOVE: f32 = 0.6;
        let is_level =
            |direction: &Vec2| [0.07, 0.04].iter().any(|far| self.rise(at, direction * far, ROOM_ABOVE).abs() < LEVEL);
        [Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y].into_iter().filter(is_level).count() >= 3
    }

    /// The height of the floor beyond an edge, in the world, and the share of it that something takes up.
    fn floor_beyond(&self, at: Vec3, placement: Placement, edge: f32) -> (f32, f32) {
        const FLAT: f32 = 0.08;
        let beyond = |aside: f32, further: f32| {
            self.columns.top_below(placement.point(Vec2::new(aside, edge + further) * self.scale), at.y)
        };
        let heights = [0.1, 0.2, 0.3, 0.42].map(|further| [-0.12, 0.0, 0.12].map(|aside| beyond(aside, further)));
        let heights = heights.as_flattened();
        let floor = percentile(heights.iter().copied().filter(|height| height.is_finite()), 0.25);
        let taken = heights.iter().filter(|height| (**height - floor).abs() > FLAT * self.scale).count();
        (floor, taken as f32 / heights.len() as f32)
    }

    /// The seat at this point and facing, or why it is none.
    pub fn assess(&self, at: Vec3, facing: f32) -> Result<Seat, Unfit> {
        let placement = Placement::new(at.xz(), facing);
        let (ahead, left) = (placement.forward(), placement.point(Vec2::X) - at.xz());
        let front = self.rim(at, ahead, LEGS);
        if front.rises || front.distance >= DEEPEST {
            return Err(if front.rises { Unfit::Blocked } else { Unfit::TooDeep });
        }
        let (floor, cramped) = self.floor_beyond(at, placement, front.distance);
        let height = (at.y - floor) / self.scale;
        if !(HEIGHTS[0]..=HEIGHTS[1]).contains(&height) {
            return Err(Unfit::WrongHeight);
        }
        let for_thighs = |direction: Vec2, search: [f32; 2]| {
            [-THIGH_ASIDE, THIGH_ASIDE]
                .map(|shift| self.rim(at + raised(left * shift * self.scale, 0.0), direction, search))
        };
        let (back, backs, fronts) = (self.rim(at, -ahead, BACK), for_thighs(-ahead, BACK), for_thighs(ahead, LEGS));
        let sides = [left, -left].map(|direction| self.rim(at, direction, SIDES).distance);
        let depth = front.distance + back.distance;
        let usual_edge = if back.rises { (depth - TO_BACKREST).max(depth / 2.0) } else { depth / 2.0 }.min(USUAL_EDGE);
        let skew = |pair: [Rim; 2]| (pair[0].distance - pair[1].distance).abs().min(comfort::MOST_SKEW);
        let backrest =
            comfort::BACKREST - comfort::FAR_BACKREST * back.distance - comfort::SLANTED_BACKREST * skew(backs);
        let corner = (front.distance - fronts[0].distance.midpoint(fronts[1].distance)).clamp(0.0, comfort::MOST_SKEW);
        // Sitting askew shows as a front edge that slants or comes to a corner, or as a thigh that meets an armrest.
        let comfort = backrest * f32::from(back.rises && backs.iter().all(|rim| rim.rises))
            - comfort::UNUSUAL_EDGE * (front.distance - usual_edge).abs()
            - comfort::SLANTED_EDGE * skew(fronts)
            - comfort::CORNER * corner
            - comfort::BLOCKED_THIGH * f32::from(fronts.iter().any(|rim| rim.rises))
            - comfort::OFF_CENTRE * (sides[0] - sides[1]).abs()
            + comfort::ROOM_ASIDE * sides[0].min(sides[1]).min(AMPLE)
            - comfort::SHALLOW * (AMPLE - depth).max(0.0)
            - comfort::CRAMPED * cramped
            - comfort::UNUSUAL_HEIGHT * (height - BEST_HEIGHT).abs();
        // The places along a sofa are equal, and rounding must not decide between them.
        let comfort = (comfort * 1e3).round() / 1e3;
        let near_fronts = fronts.iter().filter(|rim| !rim.rises && rim.distance < front.distance + 0.06);
        let edge = near_fronts.fold(front.distance, |most, rim| most.max(rim.distance));
        let profile = |side: Side| {
            std::array::from_fn(|step| {
                let further = edge * (step + 1) as f32 / PROFILE as f32;
                let rise =
                    |aside: f32| self.rise(at, left * aside * side.sign() + ahead * (further - CELL / self.scale), RIM);
                let across = LANES.map(|[aside, higher]| (rise(aside), higher)).into_iter().filter(|own| own.0 < RIM);
                Vec2::new(further, across.map(|(rise, higher)| rise - higher).fold(-RIM, f32::max) + height)
                    * self.scale
            })
        };
        let profiles = Side::BOTH.map(profile);
        Ok(Seat { at, facing, floor, edge: edge * self.scale, profiles, comfort, scale: self.scale })
    }

    /// Seats at a point, for every few degrees of facing.
    pub fn all_round(&self, at: Vec3, facings: usize) -> impl Iterator<Item = Seat> {
        (0..facings).filter_map(move |step| self.assess(at, wrap(TAU * step as f32 / facings as f32)).ok())
    }
}
