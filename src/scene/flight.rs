//! A flight of stairs on a path: where each riser is crossed, and a footprint for each tread.

use super::walkable::{DIRECTIONS, LOW_STEP, Walkable};
use super::{Scene, World};
use crate::anim::placement::{direction_of, heading_of, wrap};
use crate::anim::{Placement, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;

/// Risers nearer to each other than this along the path are one flight, with its landings.
const LANDING: f32 = 2.2;
/// To scale: the toes stop short of a riser and stand out over a drop, and the ankle lands past either.
const BEFORE_A_RISE: f32 = 0.03;
const BEFORE_A_DROP: f32 = -0.025;
const AFTER_AN_EDGE: f32 = 0.1;
/// Of steps over a landing: their length to scale, and their turn in radians.
const SHORTEST_STEP: f32 = 0.25;
const LONGEST_STEP: f32 = 0.5;
const SHARPEST_TURN: f32 = 0.6;
/// The clearance that a flight is taken at, if it is wide enough.
const CLEAR_OF_RAILS: f32 = 0.55;

#[derive(Debug, Clone, Copy)]
struct Riser {
    at: Vec2,
    /// Square to it, the way that it is crossed.
    ahead: Vec2,
    /// Of the floor before it and after it.
    heights: [f32; 2],
}

/// A place for either foot, on the line that the body follows.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Tread {
    pub middle: Placement,
    pub floor: f32,
}

pub(crate) struct Flight {
    /// From the last step before the first riser to the first after the last.
    pub treads: Vec<Tread>,
    /// How many points of the path are before its first riser, and before its last.
    pub span: [usize; 2],
}

impl Riser {
    fn crossed(walkable: &Walkable, from: Vec3, to: Vec3) -> Self {
        let mut ahead = Vec2::ZERO;
        for tile in walkable
            .tiles_near(from, 0.3)
            .into_iter()
            .filter(|tile| (walkable.position(*tile).y - from.y).abs() < LOW_STEP / 2.0)
        {
            for (direction, [x, z]) in DIRECTIONS.into_iter().enumerate() {
                let leads_on = walkable
                    .next(tile, direction)
                    .is_some_and(|next| (walkable.position(next).y - to.y).abs() < LOW_STEP / 2.0);
                ahead += Vec2::new(x as f32, z as f32) * f32::from(leads_on);
            }
        }
        Self {
            at: from.midpoint(to).xz(),
            ahead: ahead.normalize_or((to - from).xz().normalize_or(Vec2::Y)),
            heights: [from.y, to.y],
        }
    }

    /// Moves it from the middle of a cell onto the edge itself.
    fn sharpen(&mut self, scene: &Scene) {
        let [before, after] = self.heights;
        let is_past = |shift: &f32| {
            let height = scene.height_below(raised(self.at + self.ahead * shift, before.max(after) + 0.05), 0.5);
            height.is_some_and(|height| (height - after).abs() < (height - before).abs())
        };
        self.at += self.ahead * (-12..=12).map(|step| 0.01 * step as f32).find(is_past).unwrap_or(0.0);
    }

    fn tread(self, shift: f32) -> Tread {
        let middle = Placement::new(self.at + self.ahead * shift, heading_of(self.ahead));
        Tread { middle, floor: self.heights[usize::from(shift > 0.0)] }
    }

    fn last_before(self, body: &Body) -> Tread {
        self.tread(
            -body.foot_length()
                - body.scaled(if self.heights[1] > self.heights[0] { BEFORE_A_RISE } else { BEFORE_A_DROP }),
        )
    }
}

/// Slides each crossing along its riser until the flight is taken straight, and away from walls and rails.
fn straighten(risers: &mut [Riser], walkable: &Walkable) {
    for index in (0..150).flat_map(|_| 0..risers.len()).collect::<Vec<usize>>() {
        let own = risers[index];
        let cost = |at: Vec2| {
            let neighbours = [index.wrapping_sub(1), index + 1].into_iter().filter_map(|other| risers.get(other));
            let is_in_line = |other: &&Riser| other.at.distance(own.at) < 0.7;
            let aside = |other: &Riser| (at - other.at).perp_dot((own.ahead + other.ahead).normalize_or_zero()).powi(2);
            let room = walkable.clearance(raised(at, own.heights[0].midpoint(own.heights[1])));
            neighbours.filter(is_in_line).map(aside).sum::<f32>() + (CLEAR_OF_RAILS - room).max(0.0).powi(2)
        };
        let shifts = [0.0, 0.01, -0.01, 0.06, -0.06].map(|shift| own.at + own.ahead.perp() * shift);
        risers[index].at = shifts.into_iter().min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(own.at);
    }
}

/// Even steps over a landing, on a curve that leaves and arrives as the stairs do. The first is left out.
fn across(from: Tread, to: Tread, longest_step: f32) -> impl Iterator<Item = Tread> {
    let (start, end, turn) = (from.middle, to.middle, wrap(to.middle.heading - from.middle.heading));
    let pull = start.position.distance(end.position) * (0.33 + 0.05 * turn.abs());
    let controls =
        [start.position, start.position + start.forward() * pull, end.position - end.forward() * pull, end.position];
    let count = ((3.0 * pull / longest_step).max(turn.abs() / SHARPEST_TURN).ceil() as usize).max(1);
    (1..=count).map(move |step| {
        let share = step as f32 / count as f32;
        let [a, b, c] = [0, 1, 2].map(|at| controls[at].lerp(controls[at + 1], share));
        let (d, e) = (a.lerp(b, share), b.lerp(c, share));
        Tread { middle: Placement::new(d.lerp(e, share), heading_of(e - d)), floor: to.floor }
    })
}

impl Flight {
    /// The first on a path that goes tile by tile.
    pub fn on(world: &World, path: &[Vec3]) -> Option<Self> {
        let (mut risers, mut span, mut since, body) = (Vec::new(), [0; 2], 0.0, &*world.body);
        for (index, pair) in path.windows(2).enumerate() {
            since += pair[0].xz().distance(pair[1].xz());
            let is_step = (pair[1].y - pair[0].y).abs() > LOW_STEP && world.walkable.to_step(pair[0]) < 0.1;
            if is_step && (risers.is_empty() || since < LANDING) {
                span = [if risers.is_empty() { index + 1 } else { span[0] }, index + 1];
                risers.push(Riser::crossed(&world.walkable, pair[0], pair[1]));
                since = 0.0;
            }
        }
        straighten(&mut risers, &world.walkable);
        risers.iter_mut().for_each(|riser| riser.sharpen(&world.scene));
        let mut treads = vec![risers.first()?.last_before(body)];
        for (index, riser) in risers.iter().enumerate() {
            let first = riser.tread(body.scaled(AFTER_AN_EDGE));
            match risers.get(index + 1).map(|next| next.last_before(body)) {
                Some(last) if first.middle.position.distance(last.middle.position) > body.scaled(SHORTEST_STEP) => {
                    treads.extend(std::iter::once(first).chain(across(first, last, body.scaled(LONGEST_STEP))));
                }
                Some(last) if riser.heights[1] > riser.heights[0] => treads.push(last),
                _ => treads.push(first),
            }
        }
        for index in 1..treads.len() {
            let before = treads[index - 1].middle.heading;
            treads[index].middle.heading = before + wrap(treads[index].middle.heading - before);
        }
        Some(Self { treads, span })
    }
}

impl Tread {
    /// One on the same floor, some way ahead or behind.
    pub fn further(self, metres: f32) -> Self {
        let position = self.middle.position + direction_of(self.middle.heading) * metres;
        Self { middle: Placement { position, ..self.middle }, ..self }
    }

    pub fn ground(self) -> Vec3 {
        raised(self.middle.position, self.floor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::field::Field;
    use crate::scene::tests::{FLOOR, world};

    #[test]
    fn each_tread_gets_one_print_and_a_low_box_is_walked_round() {
        let mut parts = vec![FLOOR, ("Box", [-0.3, 0.0, -2.2], [0.3, 0.15, -1.8])];
        parts.extend(
            (0..4).map(|step| ("Stairs", [-0.7, 0.0, 0.3 * step as f32], [0.7, 0.18 * (step + 1) as f32, 3.0])),
        );
        let world = world(&parts);
        let path = Field::from(&world.walkable, Vec3::Z * -3.0).path_to(Vec3::new(0.0, 0.72, 2.0)).unwrap();
        let flight = Flight::on(&world, &path).unwrap();
        assert_eq!(flight.treads.len(), 5);
        for (step, tread) in flight.treads.iter().enumerate() {
            for along in [-0.04, 0.19] {
                let under = world.scene.height_below(tread.further(along).ground() + Vec3::Y, 2.0).unwrap();
                assert!((under - 0.18 * step as f32).abs() < 1e-4, "{tread:?}");
            }
        }
    }
}
