//! The way of a body that pushes or pulls something before it, by hybrid A* (Dolgov and others, 2008).
//!
//! The two move as one, in arcs about the body, as a trolley on castors does.

use super::field::Field;
use super::prop::Block;
use super::walkable::LOW_STEP;
use super::{Scene, World};
use crate::anim::placement::{direction_of, heading_of, wrap};
use crate::anim::take::Transform;
use crate::anim::{Placement, Quat, Vec2, Vec3, Vec3Swizzles, raised};
use std::cmp::Reverse;
use std::collections::{BinaryHeap, HashSet};

/// The metres that a radian of turning counts for.
pub(crate) const TURNING: f32 = 0.9;
/// Between the places of a way, in such metres.
const SPACING: f32 = 0.08;

/// A stretch of constant curvature.
#[derive(Clone, Copy, Default)]
struct Arc {
    /// In metres ahead.
    length: f32,
    /// In radians to the left: how far it turns, and how far off its heading it goes.
    turn: f32,
    slip: f32,
}

impl Arc {
    fn effort(self) -> f32 {
        self.length.hypot(TURNING * self.turn)
    }

    /// Without the first.
    fn places(self, from: Placement) -> impl Iterator<Item = Placement> {
        let count = (self.effort() / SPACING).ceil().max(1.0);
        (1..=count as usize).map(move |step| {
            let (length, turn) = (self.length * step as f32 / count, self.turn * step as f32 / count);
            let chord = if turn.abs() < 1e-4 { length } else { 2.0 * length * (turn / 2.0).sin() / turn };
            from.then(Placement::new(direction_of(turn / 2.0 + self.slip) * chord, turn))
        })
    }

    /// The one that takes a point to another, both in the body's frame.
    fn joining(from: Vec2, to: Vec2) -> Self {
        if (to.x - from.x).abs() < 1e-3 {
            return Self { length: to.y - from.y, ..Self::default() };
        }
        let pivot = Vec2::X * (to.length_squared() - from.length_squared()) / (2.0 * (to.x - from.x));
        let turn = wrap(heading_of(to - pivot) - heading_of(from - pivot));
        Self { length: turn * pivot.x, turn, slip: 0.0 }
    }

    /// The same with no turn. `sense` is 1 ahead, and -1 backwards.
    fn straight(from: Vec2, to: Vec2, sense: f32) -> Self {
        Self { length: from.distance(to) * sense, turn: 0.0, slip: heading_of((to - from) * sense) }
    }
}

pub(crate) struct Steering<'a> {
    /// Without the thing.
    pub world: &'a World,
    /// From its goal.
    pub field: &'a Field,
    /// Around it, in the frame of the floor under the body.
    pub thing: Block,
    pub floor: f32,
    /// 1 to push, and -1 to pull.
    pub sense: f32,
}

impl Steering<'_> {
    /// Whether both fit there on a level floor, with a margin in metres.
    fn fits(&self, at: Placement, margin: f32) -> bool {
        /// To scale: half the body's width, and how far its stride takes the feet.
        const BODY: Vec2 = Vec2::new(0.24, 0.25);
        let World { scene, body, .. } = self.world;
        let frame = Transform { position: raised(at.position, self.floor), rotation: at.rotation() };
        let (centre, half) = (Vec3::Y * body.height() / 2.0, raised(BODY * body.scale, body.height() / 2.0));
        [self.thing, Block { centre, rotation: Quat::IDENTITY, half }].into_iter().all(|own| {
            let own = Block { half: own.half + Vec3::new(margin, 0.0, margin), ..own.moved(frame) };
            is_level(scene, own.centre.with_y(self.floor))
                && scene.touched(own, self.floor + LOW_STEP / 2.0, |_| true).is_none()
        })
    }

    /// What an arc costs, and where it ends; `None` if there is no room.
    fn follow(&self, from: Placement, arc: Arc) -> Option<(f32, Placement)> {
        /// In metres: the room that is needed, which lets a thing stand against a wall; and that which is liked.
        const MARGINS: [f32; 2] = [-0.005, 0.12];
        const CRAMPED: f32 = 2.0;
        let (mut cost, mut end) = (arc.effort(), from);
        for at in arc.places(from) {
            let is_roomy = self.fits(at, MARGINS[1]);
            (is_roomy || self.fits(at, MARGINS[0])).then_some(())?;
            (cost, end) = (cost + CRAMPED * SPACING * f32::from(!is_roomy), at);
        }
        Some((cost, end))
    }

    /// The body's places, close together, from `start` until the thing's middle is over `goal`.
    pub fn way(&self, start: Placement, goal: Vec2) -> Option<Vec<Placement>> {
        /// Metres and radians: ahead, gently and sharply to either side, and on the spot.
        const MOVES: [[f32; 2]; 7] =
            [[0.3, 0.0], [0.3, 0.15], [0.3, -0.15], [0.25, 0.3], [0.25, -0.3], [0.0, 0.3], [0.0, -0.3]];
        /// Of the cells in which only the first arrival is gone on from, in metres and radians; and the most of them.
        const CELL: Vec3 = Vec3::new(0.15, 0.15, 0.25);
        const MOST_CELLS: usize = 40_000;
        /// The cost of each radian by which the steering changes, and the most that the last arc turns, or slips.
        const SWERVING: f32 = 1.0;
        const LAST: [f32; 2] = [1.2, 0.22];
        let middle = self.thing.centre.xz();
        let left = |at: Placement| {
            let (point, straight) = (raised(at.point(middle), self.floor), at.point(middle).distance(goal));
            self.field.cost(point).unwrap_or(2.0 * straight).max(straight)
        };
        // Each place with its cost, the place before it and the arc from there.
        let (mut places, mut seen) = (vec![(start, 0.0, 0, Arc::default())], HashSet::new());
        let mut queue = BinaryHeap::from([(Reverse(0), 0, false)]);
        let mut last = loop {
            let (_, index, has_arrived) = queue.pop().filter(|_| seen.len() < MOST_CELLS)?;
            let (at, cost, _, before) = places[index];
            if has_arrived {
                break index;
            }
            if !seen.insert((at.position.extend(wrap(at.heading)) / CELL).round().as_ivec3().to_array()) {
                continue;
            }
            let shots =
                [Arc::joining(middle, at.local_point(goal)), Arc::straight(middle, at.local_point(goal), self.sense)];
            let is_gentle =
                |arc: &Arc| arc.length * self.sense > -SPACING && arc.turn.abs() < LAST[0] && arc.slip.abs() < LAST[1];
            let shots = shots.into_iter().filter(is_gentle);
            let moves = MOVES.map(|[length, turn]| (Arc { length: length * self.sense, turn, slip: 0.0 }, false));
            for (arc, arrives) in moves.into_iter().chain(shots.map(|arc| (arc, true))) {
                let Some((own, end)) = self.follow(at, arc) else { continue };
                let cost = cost + own + SWERVING * (arc.turn - before.turn).abs() * f32::from(!arrives);
                queue.push((
                    Reverse((1e3 * if arrives { cost } else { cost + left(end) }) as u32),
                    places.len(),
                    arrives,
                ));
                places.push((end, cost, index, arc));
            }
        };
        let mut arcs = Vec::new();
        while last > 0 {
            arcs.push((places[places[last].2].0, places[last].3));
            last = places[last].2;
        }
        Some(std::iter::once(start).chain(arcs.into_iter().rev().flat_map(|(from, arc)| arc.places(from))).collect())
    }
}

fn is_level(scene: &Scene, ground: Vec3) -> bool {
    scene.height_below(ground + Vec3::Y * LOW_STEP / 2.0, LOW_STEP).is_some()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_joining_arc_takes_the_point_there() {
        for to in [Vec2::new(0.0, 3.0), Vec2::new(0.8, 3.0), Vec2::new(-0.5, -2.0), Vec2::new(-0.6, 0.8)] {
            let end = Arc::joining(Vec2::Y, to).places(Placement::new(Vec2::ZERO, 0.0)).last().unwrap();
            assert!(end.point(Vec2::Y).distance(to) < 1e-4, "{to}");
        }
    }
}
