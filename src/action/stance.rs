//! Where to stand so that a hand can follow a path: in reach of all of it, and out of the way of what it moves.
//! If no one place will do, as for a room's door, the body goes along by the cheapest line of places.

use super::footroom::{crowding, floor_for, out_of_reach};
use crate::anim::curve::mean;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::take::Transform;
use crate::anim::{Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::reach::Reach;
use crate::error::{Cause, Error, Result};
use crate::scene::field::Field;
use crate::scene::prop::Block;
use crate::scene::walkable::STANDING_ROOM;
use crate::scene::{Scene, World};
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// Bearings of a point from the hips, in radians towards the working hand's side: all that it reaches, the easiest,
/// and those that are tried when the body goes along.
const BEARINGS: Range<f32> = -0.45..1.45;
const EASY_BEARING: f32 = 0.35;
const TRIED_BEARINGS: [f32; 5] = [-0.1, 0.2, 0.5, 0.85, 1.2];
/// The distance from the easy one, to scale, and the angle that each cost 1.
const STRAIN: [f32; 2] = [0.13, 0.55];
/// The cost of each metre of walking there, and of each metre of clearance less than the second figure.
pub(super) const WALK_COST: f32 = 0.3;
const TIGHTNESS: [f32; 2] = [4.0, 0.3];
/// Between the places that are tried, to scale: to stand still, and to go along.
const SPACINGS: [f32; 2] = [0.05, 0.08];
/// To scale. For a path that strays further than this, going along is tried too.
const LONG_PATH: f32 = 0.65;
/// The cost of going along at all, and that of the left hand, as most people are right-handed.
const GOING_ALONG: f32 = 1.5;
const LEFT_HAND: f32 = 0.3;
/// The cost of a load that is nearer to something than this many metres.
const BUMPED_LOAD: f32 = 4.0;
const LOAD_ROOM: f32 = 0.04;
/// How many are kept, and how far apart they must be, to scale.
const KEPT: usize = 3;
const DISTINCT: f32 = 0.12;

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
    pub cost: f32,
}

impl Stance {
    /// The floor under the body when the work is done.
    pub fn end(&self) -> Vec3 {
        raised(self.roots[self.roots.len() - 1].position, self.floor)
    }
}

/// Those from which one key can be reached, each with its cost, in order of X.
type Places = Vec<(Placement, f32)>;

struct Search<'a> {
    body: &'a Body,
    reach: Reach,
    /// What the body holds, or is to.
    load: Option<Block>,
    keys: &'a [Key],
    field: &'a Field,
    floor: f32,
}

impl Search<'_> {
    fn lattice(&self, centre: Vec2, spacing: f32) -> impl Iterator<Item = Vec2> {
        let spacing = spacing * self.reach.stature;
        let (steps, first) = ((self.reach.furthest(self.reach.stature) / spacing) as i32, (centre / spacing).round());
        (-steps..=steps)
            .flat_map(move |x| (-steps..=steps).map(move |z| (first + Vec2::new(x as f32, z as f32)) * spacing))
    }

    /// How awkward a point is for a hand; `None` out of reach.
    fn strain(&self, point: Vec3, side: Side, at: Placement) -> Option<f32> {
        let (reach, local, height) = (self.reach, at.local_point(point.xz()), point.y - self.floor);
        let (distance, bearing) = (local.length(), heading_of(local) * side.sign());
        let is_in_reach = (reach.nearest()..reach.furthest(height)).contains(&distance) && height < reach.highest();
        let off = || Vec2::new((distance - reach.easy(height)) / reach.stature, bearing - EASY_BEARING);
        (is_in_reach && BEARINGS.contains(&bearing)).then(|| (off() / Vec2::from(STRAIN)).length_squared())
    }

    /// `None` with no room, or no clear line from the shoulder.
    fn cost(&self, key: &Key, side: Side, at: Placement) -> Option<f32> {
        /// How far a shoulder comes forward for each metre that it goes down.
        const BOW: f32 = 0.4;
        /// In metres. The line ends this short of the point, which may lie on a surface.
        const SHORT: f32 = 0.035;
        let (body, strain) = (self.body, self.strain(key.point, side, at)?);
        let stoop = (self.floor + body.hips_height() - key.point.y).max(0.0);
        let across = Vec2::new(body.over_hips(side.shoulder()).x, BOW * stoop);
        let shoulder = raised(at.point(across), self.floor + body.shoulder_height() - stoop);
        let (direction, distance) = (key.point - shoulder).normalize_and_length();
        key.scene.cast(shoulder, direction, distance - SHORT).is_none().then_some(())?;
        let carrier =
            Transform { position: raised(at.position, self.floor + body.hips_height()), rotation: at.rotation() };
        let bumps = |load: Block| key.scene.touched(load.moved(carrier).grown(LOAD_ROOM), f32::MIN, |_| true).is_some();
        let crowding = crowding(&key.scene, body, at, self.floor, key.point.y)?;
        Some(strain + crowding + BUMPED_LOAD * f32::from(self.load.is_some_and(bumps)))
    }

    fn walk_to(&self, at: Placement) -> Option<f32> {
        let ground = raised(at.position, self.floor);
        let room = self.field.walkable.room(ground);
        let walk = self.field.cost(ground).filter(|_| room >= STANDING_ROOM)?;
        Some(WALK_COST * walk + TIGHTNESS[0] * (TIGHTNESS[1] - room).max(0.0))
    }

    fn standing_still(&self, side: Side) -> Vec<Stance> {
        let middle = self.keys[0].point + mean(self.keys.iter().map(|key| key.point - self.keys[0].point));
        let stance = |position: Vec2| {
            let at = Placement::new(position, heading_of(middle.xz() - position) - EASY_BEARING * side.sign());
            let walk =
                self.walk_to(at).filter(|_| self.keys.iter().all(|key| self.strain(key.point, side, at).is_some()))?;
            let costs = self.keys.iter().map(|key| self.cost(key, side, at)).collect::<Option<Vec<f32>>>()?;
            Some(Stance { side, roots: vec![at], floor: self.floor, cost: mean(costs) + walk })
        };
        self.lattice(middle.xz(), SPACINGS[0]).collect::<Vec<Vec2>>().into_par_iter().filter_map(stance).collect()
    }

    /// For each key; `None` if one has none.
    fn places(&self, side: Side) -> Option<Arc<[Places]>> {
        let at_key = |key: &Key| {
            let facing = |position: Vec2| {
                TRIED_BEARINGS.map(|bearing| {
                    Placement::new(position, heading_of(key.point.xz() - position) - bearing * side.sign())
                })
            };
            let places: Vec<Placement> = self.lattice(key.point.xz(), SPACINGS[1]).flat_map(facing).collect();
            let costed = places.into_par_iter().filter_map(|at| Some((at, self.cost(key, side, at)?)));
            Some(costed.collect::<Vec<_>>()).filter(|own| !own.is_empty())
        };
        // A plan and its performance ask for the same, wherever the body comes from.
        let path = Vec::from_iter(self.keys.iter().map(|key| (key.point, &key.scene.layout)));
        let question = (path, side, self.floor, self.load, self.body.identity());
        self.keys[0].scene.recall(question, || self.keys.iter().map(at_key).collect())
    }

    fn going_along(&self, side: Side) -> Option<Stance> {
        /// From one key to the next, the body moves at most this far to scale, and so much for each metre of the hand's.
        const STRIDE: [f32; 2] = [0.12, 1.5];
        const WIDEST_TURN: f32 = 0.6;
        /// The weights of each key's own cost, of the square of a move, to scale, and of that of a turn.
        const WEIGHTS: [f32; 3] = [0.35, 14.0, 3.0];
        // Each place at one key, with the cost of the best line to it and that line's place at the key before.
        let (mut layers, stature) = (Vec::<Vec<(Placement, f32, usize)>>::new(), self.reach.stature);
        for (number, (key, places)) in self.keys.iter().zip(self.places(side)?.iter()).enumerate() {
            let stride =
                STRIDE[0] + STRIDE[1] * (key.point - self.keys[number.saturating_sub(1)].point).xz().length() / stature;
            let best = |&(at, cost): &(Placement, f32)| {
                let own = WEIGHTS[0] * cost;
                let Some(before) = layers.last() else { return Some((at, own + self.walk_to(at)?, 0)) };
                let step = |(index, (from, cost, _)): (usize, &(Placement, f32, usize))| {
                    let (way, turn) =
                        (((at.position - from.position) / stature).length_squared(), wrap(at.heading - from.heading));
                    let is_a_step = way < stride * stride && turn.abs() < WIDEST_TURN;
                    is_a_step.then(|| (at, own + cost + WEIGHTS[1] * way + WEIGHTS[2] * turn * turn, index))
                };
                let [first, end] = [-stride, stride]
                    .map(|shift| before.partition_point(|own| own.0.position.x < at.position.x + shift * stature));
                (first..end).zip(&before[first..end]).filter_map(step).min_by(|a, b| a.1.total_cmp(&b.1))
            };
            layers.push(Some(places.par_iter().filter_map(best).collect::<Vec<_>>()).filter(|own| !own.is_empty())?);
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
            cost: GOING_ALONG + walk + (cost - walk) / (WEIGHTS[0] * self.keys.len() as f32),
        })
    }
}

/// The best few that differ from each other, best first; never none. `field` is from where the character is.
pub(super) fn stances(world: &World, field: &Field, keys: &[Key], sides: &[Side]) -> Result<Vec<Stance>> {
    let (body, reach, first) = (&world.body, world.body.reach(), keys[0].point);
    let search = Search {
        body,
        reach,
        load: world.load,
        keys,
        field,
        floor: floor_for(body, field, first).map_or(first.y, |spot| spot.y),
    };
    let mut found: Vec<Stance> = sides.iter().flat_map(|side| search.standing_still(*side)).collect();
    if found.is_empty() || keys.iter().any(|key| (key.point - first).xz().length() > LONG_PATH * reach.stature) {
        found.extend(sides.iter().filter_map(|side| search.going_along(*side)));
    }
    found.sort_by_key(|stance| (1e3 * (stance.cost + LEFT_HAND * f32::from(stance.side == Side::Left))) as i64);
    let mut kept: Vec<Stance> = Vec::new();
    for stance in found {
        let differs = |other: &Stance| {
            other.side != stance.side
                || other.roots.len() != stance.roots.len()
                || other.roots[0].position.distance(stance.roots[0].position) > DISTINCT * reach.stature
        };
        if kept.len() < KEPT && kept.iter().all(differs) {
            kept.push(stance);
        }
    }
    let cramped = || {
        let cause = "there is no room to stand with a clear line to all of its path; clear the floor near it, or shorten the path";
        Error::new(Cause::OutOfReach, format!("{} is out of reach: {cause}", world.scene.written(first)))
    };
    if kept.is_empty() {
        Err(keys.iter().find_map(|key| out_of_reach(world, field, key.point)).unwrap_or_else(cramped))
    } else {
        Ok(kept)
    }
}
