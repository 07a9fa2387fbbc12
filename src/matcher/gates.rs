//! Where an ending may be entered, and a quick way to pass over the frames that are too far from a character.

use crate::anim::Vec2;
use std::ops::Range;

/// Frames that share one bound.
const RUN: usize = 8;

/// A box of the floor, and the cost of each square metre of distance from it.
#[derive(Debug, Clone, Copy)]
struct Gate {
    low: Vec2,
    high: Vec2,
    price: f32,
}

impl Gate {
    fn cost(self, position: Vec2) -> f32 {
        position.distance_squared(position.max(self.low).min(self.high)) * self.price
    }

    /// Never costs more than any of some gates.
    fn bounding(gates: &[Self]) -> Self {
        let both =
            |a: Self, b: &Self| Self { low: a.low.min(b.low), high: a.high.max(b.high), price: a.price.min(b.price) };
        gates.iter().fold(Self { low: Vec2::MAX, high: Vec2::MIN, price: f32::MAX }, both)
    }
}

pub(super) struct Gates {
    frames: Vec<Gate>,
    runs: Vec<Gate>,
    all: Gate,
}

impl Gates {
    /// For each frame, where its root is and the cost of each square metre of distance from there.
    pub fn new(frames: impl Iterator<Item = (Vec2, f32)>) -> Self {
        let frames: Vec<Gate> = frames.map(|(at, price)| Gate { low: at, high: at, price }).collect();
        Self { runs: frames.chunks(RUN).map(Gate::bounding).collect(), all: Gate::bounding(&frames), frames }
    }

    /// Calls `visit` with each of some frames whose cost from a position is below `limit`, in order, and with that
    /// cost. It returns the limit for the rest.
    pub fn visit(
        &self,
        frames: Range<usize>,
        position: Vec2,
        mut limit: f32,
        mut visit: impl FnMut(usize, f32) -> f32,
    ) {
        if self.all.cost(position) >= limit {
            return;
        }
        for run in frames.start / RUN..frames.end.div_ceil(RUN) {
            if self.runs[run].cost(position) < limit {
                for frame in frames.start.max(run * RUN)..frames.end.min((run + 1) * RUN) {
                    let cost = self.frames[frame].cost(position);
                    limit = if cost < limit { visit(frame, cost) } else { limit };
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bounds_pass_over_no_frame_that_a_scan_finds() {
        let path = |frame: usize| (Vec2::from_angle(0.1 * frame as f32) * 0.03 * frame as f32, 10.0 + frame as f32);
        let (gates, mut total) = (Gates::new((0..50).map(path)), 0);
        for position in (0..400).map(|at| Vec2::new((at % 20) as f32, (at / 20) as f32) * 0.2 - 2.0) {
            let mut found = Vec::new();
            gates.visit(3..45, position, 4.0, |frame, _| (found.push(frame), 4.0).1);
            let is_near = |frame: &usize| position.distance_squared(path(*frame).0) * path(*frame).1 < 4.0;
            assert_eq!(found, Vec::from_iter((3..45).filter(is_near)));
            total += found.len();
        }
        assert!(total > 100);
    }
}
