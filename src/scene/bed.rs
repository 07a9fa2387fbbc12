//! Beds and sofas, found from geometry alone: a seat beside a stretch that is level for a body's length.

use super::Scene;
use super::seat::{self, Seat};
use crate::anim::curve::percentile;
use crate::anim::{Placement, Vec2, Vec3, Vec3Swizzles, raised};
use std::f32::consts::FRAC_PI_2;

/// From the hips to the top of the head, and to the ankles with the legs nearly straight.
const ABOVE_HIPS: f32 = 0.84;
const LONGEST_LEGS: f32 = 0.83;
/// From the ankles to the end of the bed.
const FOOT_ROOM: f32 = 0.13;
/// With the knees drawn up a little.
pub(crate) const SHORTEST: f32 = 1.6;
const SAMPLE: f32 = 0.04;

/// A way to lie down.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Berth {
    /// Where one sits first.
    pub seat: Seat,
    /// On the surface, under the hips.
    pub hips: Vec3,
    /// The way that the feet point.
    pub heading: f32,
    /// From the hips to the ankles.
    pub legs: f32,
    /// Higher where the pillow and the headboard are at the head, and there is room to spare.
    pub comfort: f32,
}

impl Berth {
    /// On the surface's level, under the head.
    pub fn head(&self) -> Vec3 {
        raised(Placement::new(self.hips.xz(), self.heading).point(Vec2::Y * -0.7), self.hips.y)
    }
}

/// A line along a bed, with the surface's height over the seat's.
struct Line<'a> {
    scene: &'a Scene,
    along: Placement,
    level: f32,
    counts: &'a dyn Fn(usize) -> bool,
}

impl Line<'_> {
    /// `None` off the bed.
    fn rise(&self, aside: f32, ahead: f32) -> Option<f32> {
        let from = raised(self.along.point(Vec2::new(aside, ahead)), self.level + 0.75);
        self.scene.cast(from, Vec3::NEG_Y, 0.88).filter(|hit| (self.counts)(hit.0)).map(|hit| 0.75 - hit.1)
    }

    /// How far the bed goes on, wide enough for a body and no higher than `highest`.
    fn length(&self, direction: f32, highest: f32) -> f32 {
        let is_bed = |step: usize| {
            let rises = [-0.17, 0.0, 0.17].map(|aside| self.rise(aside, direction * SAMPLE * step as f32));
            rises.iter().all(|rise| rise.is_some_and(|rise| rise < highest))
        };
        // What is behind a pillow is of no use.
        let mut top = 0.0_f32;
        let mut is_behind_a_pillow = |step: usize| {
            let rise = self.rise(0.0, direction * SAMPLE * step as f32).unwrap_or(top);
            top = top.max(rise);
            top > 0.08 && rise < top - 0.08
        };
        // One sample may fall into the gap between two cushions.
        SAMPLE
            * (0..60)
                .take_while(|step| (is_bed(*step) || is_bed(step + 1)) && !is_behind_a_pillow(*step))
                .count()
                .saturating_sub(1) as f32
    }
}

/// The seat turned square to a long stretch of its edge. Its own facing may have been drawn towards a pillow.
fn squared(scene: &Scene, seat: &Seat) -> Seat {
    let mut seat = *seat;
    for _ in 0..3 {
        let edge = |aside: f32| {
            let is_over = |ahead: &f32| {
                scene
                    .height_below(raised(seat.placement().point(Vec2::new(aside, *ahead)), seat.at.y + 0.5), 0.62)
                    .is_none()
            };
            (-10..70).map(|step| 0.01 * step as f32).rfind(|ahead| !is_over(ahead)).unwrap_or(0.0)
        };
        let [left, middle, right] = [0.3, 0.0, -0.3].map(edge);
        (seat.facing, seat.edge) = (seat.facing - (left - right).atan2(0.6), middle);
    }
    seat
}

/// The ways to lie down from some seats, best first, and the length of the longest stretch that was found.
/// Only triangles that `counts` bear the body.
pub(crate) fn berths(scene: &Scene, seats: &[Seat], counts: &dyn Fn(usize) -> bool) -> (Vec<Berth>, f32) {
    let (mut found, mut longest) = (Vec::<Berth>::new(), 0.0_f32);
    for (seat, turn) in
        seats.iter().map(|seat| squared(scene, seat)).flat_map(|seat| [(seat, FRAC_PI_2), (seat, -FRAC_PI_2)])
    {
        let from_depth = |depth: f32| {
            let along = Placement::new(seat.placement().point(Vec2::Y * (seat.edge - depth)), seat.facing + turn);
            let line = Line { scene, along, level: seat.at.y, counts };
            let is_free = [-0.26, 0.26].iter().all(|aside| line.rise(*aside, 0.0).is_none_or(|rise| rise < 0.12));
            let (behind, ahead) = (line.length(-1.0, 0.36), line.length(1.0, 0.13));
            longest = longest.max(behind + ahead + SAMPLE);
            (is_free && behind + ahead + SAMPLE >= SHORTEST).then_some((line, behind, ahead))
        };
        let Some((line, behind, ahead)) = [0.45, 0.36, 0.28, 0.21].into_iter().find_map(from_depth) else { continue };
        let spare = (behind + ahead - ABOVE_HIPS - LONGEST_LEGS - FOOT_ROOM).clamp(0.0, 0.08);
        let shift = ABOVE_HIPS + spare - behind;
        let rise = |from: f32| percentile((0..6).filter_map(|step| line.rise(0.0, from + 0.05 * step as f32)), 0.5);
        let has_board = |end: f32| {
            let from = raised(line.along.point(Vec2::Y * end), line.level + 0.45);
            f32::from(scene.cast(from, raised(line.along.forward(), 0.0) * end.signum(), 0.5).is_some())
        };
        let pillow = (rise(0.05 - behind) - rise(ahead - 0.3)).clamp(-0.1, 0.1);
        let legs = (ahead - shift - FOOT_ROOM).min(LONGEST_LEGS);
        let comfort = 15.0 * pillow + 1.5 * (has_board(-behind) - has_board(ahead)) + 4.0 * (legs - LONGEST_LEGS)
            - 0.1 * shift.abs();
        let over_seat = raised(
            seat.placement().point(Vec2::Y * (seat.edge - 0.22)) + line.along.forward() * shift,
            seat.at.y + 0.3,
        );
        let on_seat = scene.height_below(over_seat, 0.45).map(|height| over_seat.with_y(height));
        let seats = on_seat.and_then(|point| seat::at_point(scene, point, Some(seat.facing)).ok());
        if let (Some([seat, ..]), Some(rise)) = (seats.as_deref(), line.rise(0.0, shift)) {
            let hips = raised(line.along.point(Vec2::Y * shift), line.level + rise);
            found.push(Berth { seat: *seat, hips, heading: line.along.heading, legs, comfort });
        }
    }
    found.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
    let mut kept: Vec<Berth> = Vec::new();
    for berth in found {
        if kept.iter().all(|other| other.head().distance(berth.head()) + other.seat.at.distance(berth.seat.at) > 0.4) {
            kept.push(berth);
        }
    }
    (kept, longest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn the_head_goes_to_the_pillow_and_a_bench_is_too_short() {
        let of = |length: f32| {
            let pillow = ("Bed", [-0.4, 0.5, length - 0.4], [0.4, 0.58, length - 0.05]);
            let scene = blocks(&[FLOOR, ("Bed", [-0.5, 0.0, 0.0], [0.5, 0.5, length]), pillow]);
            let node = scene.node("Bed").unwrap();
            berths(&scene, &seat::on_node(&scene, node, scene.node_bounds(node).unwrap(), |_| None).unwrap(), &|_| true)
        };
        assert!((1.6..1.9).contains(&of(2.0).0[0].head().z));
        assert!(of(1.3).0.is_empty() && (of(1.3).1 - 1.3).abs() < 0.08);
    }
}
