//! Where to stand so that a hand can follow a path: in reach of all of it, and out of the way of what it moves.
//! If no one place will do, as for a room's door, the body goes along by the cheapest line of places.

use crate::anim::curve::{mean, ramp, through};
use crate::anim::placement::{heading_of, wrap};
use crate::anim::{Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::error::{Error, Result};
use crate::scene::field::Field;
use crate::scene::walkable::LOW_STEP;
use crate::scene::{Scene, written};
use rayon::prelude::*;

/// For a palm at each height, how far across the floor from the hips it is at ease, and at the most.
const EASY: [(f32, f32); 6] = [(0.1, 0.42), (0.45, 0.5), (1.0, 0.41), (1.4, 0.5), (1.7, 0.42), (2.0, 0.26)];
const FURTHEST: [(f32, f32); 6] = [(0.05, 0.6), (0.45, 0.78), (1.0, 0.9), (1.4, 0.82), (1.75, 0.55), (2.0, 0.3)];
const HIGHEST: f32 = 2.0;
const NEAREST: f32 = 0.25;
/// The least clearance at which one can walk up and stop.
pub(super) const STANDING_ROOM: f32 = 0.2;

pub(super) fn furthest(height: f32) -> f32 {
    through(&FURTHEST, height)
}

/// One moment of the path, with the scene as it then is.
pub(super) struct Key {
    pub point: Vec3,
    pub scene: Scene,
}

#[derive(Debug, Clone)]
pub(super) struct Stance {
    pub side: Side,
    /// One for each key, or one for all.
    pub roots: Vec<Placement>,
    pub floor: f32,
    cost: f32,
}

/// The cost of how close things are to a body that stands here to work at `height`; `None` with no room or no floor.
pub(super) fn crowding(scene: &Scene, at: Placement, floor: f32, height: f32) -> Option<f32> {
    // The lower the work, the further the knees go forward.
    let knees = 0.2 + 0.15 * ramp(height - floor, 0.95, 0.55);
    let knees_touch = || {
        scene.touches(
            raised(at.point(Vec2::Y * knees / 2.0), floor + 0.47),
            at.rotation(),
            Vec3::new(0.2, 0.13, knees / 2.0),
            f32::MIN,
        )
    };
    let is_floor =
        |x: f32| scene.height_below(raised(at.point(Vec2::new(x, 0.03)), floor + LOW_STEP), 2.0 * LOW_STEP).is_some();
    let touches = |margin: f32| {
        [(0.28, 0.03, Vec3::new(0.19, 0.2, 0.17)), (1.12, 0.0, Vec3::new(0.24, 0.64, 0.13))].into_iter().any(
            |(height, ahead, half)| {
                let centre = raised(at.point(Vec2::Y * ahead), floor + height);
                scene.touches(centre, at.rotation(), half + Vec3::new(margin, 0.0, margin), floor + LOW_STEP)
            },
        )
    };
    (is_floor(-0.1) && is_floor(0.1) && !touches(0.0)).then(|| {
        [0.04, 0.09].into_iter().filter(|margin| touches(*margin)).count() as f32 * 0.6 + 2.0 * f32::from(knees_touch())
    })
}

/// How awkward a point is for a hand; `None` out of reach.
fn strain(point: Vec3, side: Side, at: Placement, floor: f32) -> Option<f32> {
    let (local, height) = (at.local_point(point.xz()), point.y - floor);
    let (distance, bearing) = (local.length(), heading_of(local) * side.sign());
    let is_in_reach =
        (NEAREST..furthest(height)).contains(&distance) && (-0.45..1.45).contains(&bearing) && height < HIGHEST;
    is_in_reach.then(|| ((distance - through(&EASY, height)) / 0.13).powi(2) + ((bearing - 0.35) / 0.55).powi(2))
}

impl Key {
    fn cost(&self, side: Side, at: Placement, floor: f32) -> Option<f32> {
        let strain = strain(self.point, side, at, floor)?;
        let stoop = (floor + 0.95 - self.point.y).max(0.0);
        let shoulder = raised(at.point(Vec2::new(0.2 * side.sign(), 0.4 * stoop)), floor + 1.42 - stoop);
        let (direction, distance) = (self.point - shoulder).normalize_and_length();
        self.scene.cast(shoulder, direction, distance - 0.035).is_none().then_some(())?;
        Some(strain + crowding(&self.scene, at, floor, self.point.y)?)
    }
}

fn lattice(centre: Vec2, spacing: f32) -> impl Iterator<Item = Vec2> {
    let (steps, first) = ((0.9 / spacing) as i32, (centre / spacing).round());
    (-steps..=steps).flat_map(move |x| (-steps..=steps).map(move |z| (first + Vec2::new(x as f32, z as f32)) * spacing))
}

/// The floor from which a point would be reached.
pub(super) fn floor_for(field: &Field, point: Vec3) -> Option<Vec3> {
    let below = |reach: f32| {
        (0..4).filter_map(move |storey| field.spot_near(point - Vec3::Y * (0.25 + storey as f32), reach, STANDING_ROOM))
    };
    let effort = |spot: &Vec3| (spot - point).xz().length() + (point.y - spot.y - HIGHEST).max(0.0);
    [1.0, 4.0].into_iter().find_map(|reach| below(reach).min_by(|a, b| effort(a).total_cmp(&effort(b))))
}

/// The error for a point that is too far from anywhere that one can stand.
pub(super) fn out_of_reach(field: &Field, point: Vec3) -> Option<Error> {
    let Some(spot) = floor_for(field, point) else {
        return Some(Error::not_fulfilled(format!(
            "{} is out of reach: there is no floor to walk on within 4 m of it",
            written(point)
        )));
    };
    let height = point.y - spot.y;
    let beyond = Vec2::new((spot - point).xz().length() - furthest(height), height - HIGHEST).max(Vec2::ZERO).length();
    let cause = || {
        format!("{} is {beyond:.2} m out of reach from the nearest place to stand, {}", written(point), written(spot))
    };
    (beyond > 0.0).then(|| Error::not_fulfilled(format!("{}; move it, or clear the floor near it", cause())))
}

struct Search<'a> {
    keys: &'a [Key],
    field: &'a Field,
    floor: f32,
}

impl Search<'_> {
    fn walk_to(&self, at: Placement) -> Option<f32> {
        let ground = raised(at.position, self.floor);
        let room = self.field.walkable.free_radius(ground);
        self.field.cost(ground).filter(|_| room >= STANDING_ROOM).map(|cost| 0.3 * cost + 4.0 * (0.3 - room).max(0.0))
    }

    fn standing_still(&self, side: Side) -> Vec<Stance> {
        let middle = self.keys[0].point + mean(self.keys.iter().map(|key| key.point - self.keys[0].point));
        let stance = |position: Vec2| {
            let at = Placement::new(position, heading_of(middle.xz() - position) - 0.35 * side.sign());
            let walk = self
                .walk_to(at)
                .filter(|_| self.keys.iter().all(|key| strain(key.point, side, at, self.floor).is_some()))?;
            let costs = self.keys.iter().map(|key| key.cost(side, at, self.floor)).collect::<Option<Vec<f32>>>()?;
            Some(Stance { side, roots: vec![at], floor: self.floor, cost: mean(costs) + walk })
        };
        lattice(middle.xz(), 0.05).collect::<Vec<Vec2>>().into_par_iter().filter_map(stance).collect()
    }

    fn going_along(&self, side: Side) -> Option<Stance> {
        // Each place at one key, with the cost of the best line to it and that line's place at the key before.
        let mut layers: Vec<Vec<(Placement, f32, usize)>> = Vec::new();
        for (number, key) in self.keys.iter().enumerate() {
            let stride = 0.12 + 1.5 * (key.point - self.keys[number.saturating_sub(1)].point).xz().length();
            let best = |at: Placement| {
                let own = 0.35 * key.cost(side, at, self.floor)?;
                let Some(before) = layers.last() else { return Some((at, own + self.walk_to(at)?, 0)) };
                let step = |(index, (from, cost, _)): (usize, &(Placement, f32, usize))| {
                    let (way, turn) = (at.position - from.position, wrap(at.heading - from.heading));
                    let is_a_step = way.length_squared() < stride * stride && turn.abs() < 0.6;
                    is_a_step.then(|| (at, own + cost + 14.0 * way.length_squared() + 3.0 * turn * turn, index))
                };
                before.iter().enumerate().filter_map(step).min_by(|a, b| a.1.total_cmp(&b.1))
            };
            let facing = |position: Vec2| {
                [-0.1, 0.2, 0.5, 0.85, 1.2].map(|bearing| {
                    Placement::new(position, heading_of(key.point.xz() - position) - bearing * side.sign())
                })
            };
            let places: Vec<Placement> = lattice(key.point.xz(), 0.08).flat_map(facing).collect();
            layers.push(places.into_par_iter().filter_map(best).collect());
        }
        let mut place = *layers.last()?.iter().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let (mut roots, cost) = (vec![place.0], place.1);
        for layer in layers.iter().rev().skip(1) {
            place = layer[place.2];
            roots.insert(
                0,
                Placement::new(place.0.position, roots[0].heading + wrap(place.0.heading - roots[0].heading)),
            );
        }
        let walk = self.walk_to(roots[0])?;
        Some(Stance {
            side,
            roots,
            floor: self.floor,
            cost: 1.5 + walk + (cost - walk) / (0.35 * self.keys.len() as f32),
        })
    }
}

/// The best few that differ from each other, best first; never none. `field` is from where the character is.
pub(super) fn stances(keys: &[Key], sides: &[Side], field: &Field) -> Result<Vec<Stance>> {
    let floor = floor_for(field, keys[0].point).map_or(keys[0].point.y, |spot| spot.y);
    let search = Search { keys, field, floor };
    let mut found: Vec<Stance> = sides.iter().flat_map(|side| search.standing_still(*side)).collect();
    if found.is_empty() || keys.iter().any(|key| (key.point - keys[0].point).xz().length() > 0.65) {
        found.extend(sides.iter().filter_map(|side| search.going_along(*side)));
    }
    // Most people are right-handed.
    found.sort_by_key(|stance| (1e3 * (stance.cost + 0.15 * stance.side.sign())) as i64);
    let mut kept: Vec<Stance> = Vec::new();
    for stance in found {
        let differs = |other: &Stance| {
            other.side != stance.side
                || other.roots.len() != stance.roots.len()
                || other.roots[0].position.distance(stance.roots[0].position) > 0.12
        };
        if kept.len() < 4 && kept.iter().all(differs) {
            kept.push(stance);
        }
    }
    let cramped = || {
        let cause = "there is no room to stand with a clear line to all of its path; clear the floor near it, or shorten the path";
        Error::not_fulfilled(format!("{} is out of reach: {cause}", written(keys[0].point)))
    };
    if kept.is_empty() {
        Err(keys.iter().find_map(|key| out_of_reach(field, key.point)).unwrap_or_else(cramped))
    } else {
        Ok(kept)
    }
}
