//! Beds and sofas, found from geometry alone: a seat beside a stretch that is level for a body's length.

use super::Scene;
use super::seat::{self, Seat};
use crate::anim::curve::percentile;
use crate::anim::skeleton::{HEAD, HEAD_TOP};
use crate::anim::{Placement, Side, Vec2, Vec3, raised};
use crate::body::Body;
use std::f32::consts::FRAC_PI_2;

/// To scale: what is left beyond the head, and from the ankles to the end of the bed.
const HEAD_ROOM: f32 = 0.03;
const FOOT_ROOM: f32 = 0.13;
/// The share of their length that legs span on a long bed, and of the body's height that the shortest bed has.
const STRETCHED_LEGS: f32 = 0.976;
const SHORTEST: f32 = 0.914;
/// To scale: from the middle to either hip and shoulder, and how far in from the edge one may lie, the best first.
const HIP_ASIDE: f32 = 0.17;
const SHOULDER_ASIDE: f32 = 0.26;
const DEPTHS: [f32; 4] = [0.45, 0.36, 0.28, 0.21];
/// In metres over the mattress: the highest that a pillow, and a fold under the legs, may be.
const HIGHEST_PILLOW: f32 = 0.36;
const HIGHEST_FOLD: f32 = 0.13;
/// Comfort for each metre of pillow under the head, for a board behind it, for each metre that the legs are drawn up,
/// and for each that the hips are moved along.
const PILLOW: f32 = 15.0;
const HEADBOARD: f32 = 1.5;
const DRAWN_UP: f32 = 4.0;
const SHUFFLE: f32 = 0.1;
/// Between samples along a bed, in metres.
const SAMPLE: f32 = 0.04;

/// With the knees drawn up a little.
pub(crate) fn shortest_bed(body: &Body) -> f32 {
    SHORTEST * body.height()
}

/// A way to lie down.
#[derive(Debug, Clone, Copy)]
pub(crate) struct LyingSpot {
    /// Where one sits first.
    pub seat: Seat,
    /// On the surface, under the hips.
    pub hips: Vec3,
    /// On the same level, under the head.
    pub head: Vec3,
    /// The way that the feet point.
    pub heading: f32,
    /// From the hips to the ankles.
    pub legs: f32,
    /// Higher where the pillow and the headboard are at the head, and there is room to spare.
    pub comfort: f32,
}

/// A line along a bed, with the surface's height over the seat's.
struct Line<'a> {
    scene: &'a Scene,
    along: Placement,
    level: f32,
    half_width: f32,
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
            let rises = [-self.half_width, 0.0, self.half_width]
                .map(|aside| self.rise(aside, direction * SAMPLE * step as f32));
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
            * (0..70)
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
pub(crate) fn lying_spots(
    scene: &Scene,
    body: &Body,
    seats: &[Seat],
    counts: &dyn Fn(usize) -> bool,
) -> (Vec<LyingSpot>, f32) {
    let (mut found, mut longest) = (Vec::<LyingSpot>::new(), 0.0_f32);
    let above_hips = body.over_hips(HEAD_TOP).y + body.scaled(HEAD_ROOM);
    let (longest_legs, foot_room) = (STRETCHED_LEGS * body.leg_length(Side::Left), body.scaled(FOOT_ROOM));
    for (seat, turn) in
        seats.iter().map(|seat| squared(scene, seat)).flat_map(|seat| [(seat, FRAC_PI_2), (seat, -FRAC_PI_2)])
    {
        let from_depth = |depth: f32| {
            let along = Placement::new(seat.placement().point(Vec2::Y * (seat.edge - depth)), seat.facing + turn);
            let line = Line { scene, along, level: seat.at.y, half_width: HIP_ASIDE * body.width_scale, counts };
            let is_free = [-SHOULDER_ASIDE, SHOULDER_ASIDE]
                .iter()
                .all(|aside| line.rise(aside * body.width_scale, 0.0).is_none_or(|rise| rise < 0.12));
            let (behind, ahead) = (line.length(-1.0, HIGHEST_PILLOW), line.length(1.0, HIGHEST_FOLD));
            longest = longest.max(behind + ahead + SAMPLE);
            (is_free && behind + ahead + SAMPLE >= shortest_bed(body)).then_some((line, behind, ahead))
        };
        let Some((line, behind, ahead)) = DEPTHS.map(|depth| depth * body.width_scale).into_iter().find_map(from_depth)
        else {
            continue;
        };
        let spare = (behind + ahead - above_hips - longest_legs - foot_room).clamp(0.0, 0.08);
        let shift = above_hips + spare - behind;
        let rise = |from: f32| percentile((0..6).filter_map(|step| line.rise(0.0, from + 0.05 * step as f32)), 0.5);
        let has_board = |end: f32| {
            let from = raised(line.along.point(Vec2::Y * end), line.level + 0.45);
            f32::from(scene.cast(from, raised(line.along.forward(), 0.0) * end.signum(), 0.5).is_some())
        };
        let pillow = (rise(0.05 - behind) - rise(ahead - 0.3)).clamp(-0.1, 0.1);
        let legs = (ahead - shift - foot_room).min(longest_legs);
        let comfort =
            PILLOW * pillow + HEADBOARD * (has_board(-behind) - has_board(ahead)) + DRAWN_UP * (legs - longest_legs)
                - SHUFFLE * shift.abs();
        let over_seat = raised(
            seat.placement().point(Vec2::Y * (seat.edge - body.scaled(0.22))) + line.along.forward() * shift,
            seat.at.y + 0.3,
        );
        let on_seat = scene.height_below(over_seat, 0.45).map(|height| over_seat.with_y(height));
        let seats = on_seat.and_then(|point| seat::at_point(scene, body, point, Some(seat.facing)).ok());
        if let (Some([seat, ..]), Some(rise)) = (seats.as_deref(), line.rise(0.0, shift)) {
            let hips = raised(line.along.point(Vec2::Y * shift), line.level + rise);
            let head = raised(line.along.point(Vec2::Y * (shift - body.over_hips(HEAD).y - body.scaled(0.06))), hips.y);
            found.push(LyingSpot { seat: *seat, hips, head, heading: line.along.heading, legs, comfort });
        }
    }
    found.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
    let mut kept: Vec<LyingSpot> = Vec::new();
    for spot in found {
        if kept.iter().all(|other| other.head.distance(spot.head) + other.seat.at.distance(spot.seat.at) > 0.4) {
            kept.push(spot);
        }
    }
    (kept, longest)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn the_head_goes_to_the_pillow_and_a_bench_is_too_short() {
        let of = |length: f32| {
            let pillow = ("Bed", [-0.4, 0.5, length - 0.4], [0.4, 0.58, length - 0.05]);
            let scene = blocks(&[FLOOR, ("Bed", [-0.5, 0.0, 0.0], [0.5, 0.5, length]), pillow]);
            let node = scene.node("Bed").unwrap();
            lying_spots(
                &scene,
                &MANNEQUIN,
                &seat::on_node(&scene, &MANNEQUIN, node, scene.node_bounds(node).unwrap(), |_| None).unwrap(),
                &|_| true,
            )
        };
        assert!((1.6..1.9).contains(&of(2.0).0[0].head.z));
        assert!(of(1.3).0.is_empty() && (of(1.3).1 - 1.3).abs() < 0.08);
    }
}
