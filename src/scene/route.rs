//! A smooth line on the floor, as a person would walk it, measured along its length.

use super::walkable::{STANDING_ROOM, Walkable};
use crate::anim::curve::ramp;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::{Vec2, Vec3, Vec3Swizzles};

/// Between its points, in metres.
const SPACING: f32 = 0.1;

#[derive(Debug, Clone)]
pub(crate) struct Route {
    /// Evenly spaced; at least two.
    points: Vec<Vec3>,
    pub length: f32,
}

impl Route {
    /// Straight lines between `corners`, of which there is at least one.
    pub fn through(corners: &[Vec3]) -> Self {
        let mut reached = Vec::with_capacity(corners.len());
        reached.push(0.0);
        corners
            .windows(2)
            .for_each(|pair| reached.push(reached[reached.len() - 1] + pair[0].xz().distance(pair[1].xz())));
        let length = reached[reached.len() - 1];
        let steps = ((length / SPACING).round() as usize).max(1);
        let mut after = 0;
        let point = |step: usize| {
            let along = length * step as f32 / steps as f32;
            after += reached[after..corners.len() - 1].iter().take_while(|at| **at < along).count();
            let before = after.saturating_sub(1);
            corners[before].lerp(
                corners[after],
                ((along - reached[before]) / (reached[after] - reached[before]).max(1e-6)).min(1.0),
            )
        };
        Self { points: (0..=steps).map(point).collect(), length }
    }

    /// Rounds the corners like a stiff wire that furniture pushes away. The ends stay, and so do the points nearest to `pins`.
    pub fn relaxed(mut self, walkable: &Walkable, pins: &[Vec3]) -> Self {
        const ROUNDS: usize = 150;
        /// Clearances: furniture pushes from the first on, and smoothing may use up any beyond the second.
        const COMFORTABLE: f32 = 0.45;
        const AMPLE: f32 = 0.3;
        /// Metres that a point is pushed in each round, at the most.
        const PUSH: f32 = 0.004;
        let last = self.points.len() - 1;
        let mut is_free: Vec<bool> = (0..=last).map(|index| index > 0 && index < last).collect();
        for pin in pins {
            (0..=last)
                .filter(|index| self.points[*index].distance(*pin) < 0.6 * SPACING)
                .for_each(|index| is_free[index] = false);
        }
        let mut rooms = Vec::from_iter(self.points.iter().map(|point| walkable.clearance(*point)));
        for round in 0..ROUNDS {
            for index in (0..=last).filter(|index| is_free[*index]) {
                let point = self.points[index];
                let middle = |reach: usize| self.points[index - reach].midpoint(self.points[index + reach]) - point;
                let pull = if index > 1 && index + 1 < last { 1.3 * middle(1) - 0.3 * middle(2) } else { middle(1) };
                let room = rooms[index];
                let gradient = |axis: Vec3| {
                    axis * (walkable.clearance(point + axis * 0.1) - walkable.clearance(point - axis * 0.1)) / 0.2
                };
                // The last rounds only smooth, which takes out the grain of the tiles.
                let push = if round + 5 < ROUNDS { PUSH * ramp(room, COMFORTABLE, STANDING_ROOM) } else { 0.0 };
                let away = if push > 0.0 { gradient(Vec3::X) + gradient(Vec3::Z) } else { Vec3::ZERO };
                let moved = point + 0.9 * pull + push * away;
                let there = walkable.clearance(moved);
                if there >= (room - 0.01).min(AMPLE) {
                    (self.points[index], rooms[index]) = (moved, there);
                }
            }
        }
        Self::through(&self.points)
    }

    pub fn points(&self) -> &[Vec3] {
        &self.points
    }

    /// Beyond either end, that end.
    pub fn point(&self, along: f32) -> Vec3 {
        let steps = self.points.len() - 1;
        let at = (along / self.length.max(1e-6)).clamp(0.0, 1.0) * steps as f32;
        let before = (at as i32 as usize).min(steps - 1);
        self.points[before].lerp(self.points[before + 1], at - before as f32)
    }

    pub fn heading(&self, along: f32) -> f32 {
        let along = along.clamp(0.0, self.length);
        heading_of((self.point(along + 1.5 * SPACING) - self.point(along - 1.5 * SPACING)).xz())
    }

    /// How far along the route a walker is, who was at `before` and has `moved` so far since. Looking only a little
    /// ahead keeps loops apart.
    pub fn progress(&self, position: Vec2, before: f32, moved: f32) -> f32 {
        let candidates =
            (0..40.max((1.3 * moved / 0.025) as usize)).map(|step| (before + 0.025 * step as f32).min(self.length));
        let gaps = candidates.map(|along| (self.point(along).xz().distance_squared(position), along));
        gaps.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(before, |nearest| nearest.1)
    }

    /// The sum of the squares of its turns, each over 0.4 m: what makes a route awkward to walk.
    pub fn bending(&self) -> f32 {
        let headings = Vec::from_iter((0..self.points.len() + 4).map(|step| self.heading(step as f32 * SPACING - 0.2)));
        headings.windows(5).map(|own| wrap(own[4] - own[0]).powi(2)).sum::<f32>() / 4.0
    }

    /// Its length, with each metre weighed as the geodesic field does.
    pub fn cost(&self, walkable: &Walkable) -> f32 {
        self.length
            * crate::anim::curve::mean(
                self.points.iter().map(|point| super::field::slowness(walkable.clearance(*point))),
            )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::field::Field;
    use crate::scene::tests::{FLOOR, world};

    #[test]
    fn a_relaxed_route_bends_less_and_keeps_its_distance_and_its_pins() {
        let world = world(&[FLOOR, ("Table", [-1.0, 0.0, -0.5], [1.0, 0.7, 0.5])]);
        let walkable = world.walkable;
        let (start, via, goal) = (Vec3::Z * -2.0, Vec3::Z * 2.0, Vec3::new(3.0, 0.0, 2.0));
        let mut corners = Field::from(&walkable, start).path_to(via).unwrap();
        corners.push(goal);
        let rough = Route::through(&corners);
        let route = rough.clone().relaxed(&walkable, &[via]);
        assert!(route.bending() < rough.bending());
        assert!(route.points.iter().all(|point| walkable.clearance(*point) >= 0.3));
        assert!(
            route.points.iter().any(|point| point.distance(via) < 0.1) && route.point(99.0).abs_diff_eq(goal, 1e-4)
        );
    }
}
