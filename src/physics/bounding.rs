//! Makes the flights of a run or a hop ones that a body can fly. A plan may hover, and keep its knees straight as it lands.

use super::anatomy::GRAVITY;
use super::correction::{Correction, apply};
use super::course::Course;
use super::key::{Key, Lead};
use crate::anim::curve::{ramp, runs, smooth};
use crate::anim::{FPS, Frame, Vec3};
use std::ops::Range;

/// In frames: the longest push-off or landing. Flights that are further apart have a stance with its own motion between.
const STANCE: usize = 14;

/// The frames in which a plan's run or hop is off the floor.
pub(super) fn flights(frames: &[Frame]) -> Vec<Range<usize>> {
    /// In frames. A shorter one is a gap in a walk's labels, and a longer one is a hang.
    const LENGTHS: Range<usize> = 3..13;
    let aloft = runs(frames.iter().map(|frame| frame.contacts == [false; 2] && frame.seated == 0.0));
    aloft.into_iter().filter(|own| LENGTHS.contains(&own.len())).collect()
}

/// The same of a course's keys.
fn flown(keys: &[Key]) -> Vec<Range<usize>> {
    let is_flying = |key: &Key| key.is_off_the_floor() && key.lead != Lead::Feat;
    runs(keys.iter().map(is_flying)).into_iter().filter(|own| own.start > 0 && own.end < keys.len()).collect()
}

pub(super) fn mark(keys: &mut [Key]) {
    for flight in flown(keys) {
        let span = flight.start.saturating_sub(STANCE)..(flight.end + STANCE).min(keys.len());
        keys[span].iter_mut().for_each(|key| key.lead = Lead::Bound);
    }
}

/// A height in metres and its rate for each frame, at a time in frames.
#[derive(Clone, Copy)]
struct Knot {
    time: f32,
    height: f32,
    rate: f32,
}

impl Knot {
    /// By Hermite's cubic.
    fn towards(self, next: Self, time: f32) -> f32 {
        let (length, share) = (next.time - self.time, (time - self.time) / (next.time - self.time));
        let bend = self.rate * (1.0 - share) - next.rate * share;
        self.height
            + (next.height - self.height) * share * share * (3.0 - 2.0 * share)
            + length * share * (1.0 - share) * bend
    }
}

/// For each key, how much higher its centre of mass must be: on a parabola in flight, and in a dip between two.
fn rises(keys: &[Key]) -> Vec<f32> {
    /// In metres, at either end of a flight, so that the leg has something left to push with.
    const SINK: f32 = 0.013;
    /// In frames: how far a flight reaches into the stance on either side, where the foot bears next to nothing.
    const LONGER: f32 = 0.3;
    let heights = Vec::from_iter(keys.iter().map(|key| key.centre.y));
    let planned = |at: usize| {
        let rate = (heights[(at + 1).min(keys.len() - 1)] - heights[at.saturating_sub(1)]) / 2.0;
        Knot { time: at as f32, height: heights[at], rate }
    };
    let (flights, mut knots) = (flown(keys), Vec::new());
    for (number, flight) in flights.iter().enumerate() {
        let (leaves, lands) = (flight.start as f32 - 1.0 - LONGER, flight.end as f32 + LONGER);
        let mean = (heights[flight.end] - heights[flight.start - 1]) / (lands - leaves);
        let fall = GRAVITY.y / (FPS * FPS) * (lands - leaves) / 2.0;
        let is_first = number == 0 || flights[number - 1].end + 2 * STANCE < flight.start;
        let is_last = flights.get(number + 1).is_none_or(|next| flight.end + 2 * STANCE < next.start);
        knots.extend(is_first.then(|| planned(flight.start.saturating_sub(STANCE))));
        knots.push(Knot { time: leaves, height: heights[flight.start - 1] - SINK, rate: mean - fall });
        knots.push(Knot { time: lands, height: heights[flight.end] - SINK, rate: mean + fall });
        knots.extend(is_last.then(|| planned((flight.end + STANCE).min(keys.len() - 1))));
    }
    let rise = |at: usize| {
        let next = knots.partition_point(|knot| knot.time <= at as f32);
        let is_between = keys[at].lead == Lead::Bound && (1..knots.len()).contains(&next);
        if is_between { knots[next - 1].towards(knots[next], at as f32) - heights[at] } else { 0.0 }
    };
    (0..keys.len()).map(rise).collect()
}

/// Lifts each flight onto its parabola, and bends the knee between two.
pub(super) fn fly(course: &mut Course) {
    /// Each leaves a little of the way, as a planted foot stays behind.
    const PASSES: usize = 2;
    let anatomy = course.anatomy.clone();
    for _ in 0..PASSES * usize::from(course.keys.iter().any(Key::is_flying)) {
        course.differentiate();
        let rises = rises(&course.keys);
        let free = [0, 1].map(|side| {
            smooth(&Vec::from_iter(course.keys.iter().map(|key| f32::from(key.planted[side] == 0.0))), 2.0)
        });
        for (at, (key, rise)) in course.keys.iter_mut().zip(rises).enumerate().filter(|own| own.1.1 != 0.0) {
            let lifts =
                [0, 1].map(|side| rise.max(0.0) * f32::from(key.planted[side] == 0.0) * ramp(free[side][at], 0.4, 0.9));
            apply(&anatomy, key, Correction { shift: Vec3::Y * rise, lifts, ..Correction::default() });
        }
    }
}

/// For each key: the level acceleration that the floor cannot give it, in m/s², and the square of its frequency as a
/// pendulum, which is 0 in flight and otherwise about the `usual` one. `gaps` are from its zero-moment point to its soles.
pub(super) fn shortfalls(keys: &[Key], gaps: &[Vec3], usual: f32, kilograms: f32) -> Vec<(Vec3, f32)> {
    let borne = smooth(&Vec::from_iter(keys.iter().map(|key| f32::from(key.planted != [0.0; 2]))), 0.6);
    let own = |((key, gap), borne): ((&Key, &Vec3), f32)| {
        if key.lead != Lead::Bound {
            return (*gap * usual, usual);
        }
        let stiffness = usual * borne * (key.reaction.y / (kilograms * -GRAVITY.y)).max(0.0);
        (*gap * stiffness + key.reaction.with_y(0.0) / kilograms * (1.0 - borne), stiffness)
    };
    keys.iter().zip(gaps).zip(borne).map(own).collect()
}
