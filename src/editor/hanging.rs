//! A jump to a bar, a hang, a shift along it hand after hand, and a drop. Flights are ballistic. No take shows this.

use super::aloft::{Attitude, full_stretch, posed};
use crate::anim::curve::{ramp, smooth};
use crate::anim::{FPS, Frame, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::clasp::Rod;
use crate::body::foot::Foot;
use std::f32::consts::PI;

const GRAVITY: f32 = 9.81;
/// To scale: how far the hips rise on tiptoe, and the highest that they jump beyond that.
const TIPTOE: f32 = 0.065;
const HIGHEST_JUMP: f32 = 0.45;
/// In seconds: the crouch, what follows the catch before the hang counts, one move of both hands, the pause before the
/// drop, and the rise from the landing.
const CROUCH: f32 = 0.5;
const CATCH: f32 = 0.3;
const SHIFT: f32 = 0.95;
const PAUSE: f32 = 0.45;
const RISE: f32 = 0.55;

/// Over the floor: the lowest bar that the head stays under, and the highest that a jump reaches.
pub(crate) fn heights(body: &Body) -> [f32; 2] {
    [body.height() + body.scaled(0.08), body.hips_height() + full_stretch(body) + body.scaled(TIPTOE + HIGHEST_JUMP)]
}

/// Seconds, heights and their rates, joined by cubics. Between two keys of a flight, that is its parabola.
struct Heights(Vec<[f32; 3]>);

impl Heights {
    /// Adds a key so many seconds after the last, and returns its time.
    fn then(&mut self, seconds: f32, height: f32, rate: f32) -> f32 {
        let time = self.0[self.0.len() - 1][0] + seconds.max(1e-3);
        self.0.push([time, height, rate]);
        time
    }

    fn at(&self, time: f32) -> f32 {
        let next = self.0.partition_point(|key| key[0] <= time).clamp(1, self.0.len() - 1);
        let ([start, from, leaving], [end, to, arriving]) = (self.0[next - 1], self.0[next]);
        let share = ((time - start) / (end - start)).min(1.0);
        from + (to - from) * ramp(share, 0.0, 1.0)
            + (end - start) * share * (1.0 - share) * (leaving * (1.0 - share) - arriving * share)
    }
}

/// When each thing happens, in seconds.
struct Timing {
    heights: Heights,
    takes_off: f32,
    catches: f32,
    sets_off: f32,
    lets_go: f32,
    lands: f32,
    ends: f32,
}

pub(crate) struct Hang<'a> {
    pub body: &'a Body,
    /// Under the first holds, and facing across the bar.
    pub standing: Frame,
    /// Where both hands are before each move along it, and after the last.
    pub holds: &'a [[Rod; 2]],
    pub seconds: f32,
}

fn middle(rods: [Rod; 2]) -> Vec3 {
    rods[0].centre.midpoint(rods[1].centre)
}

impl Hang<'_> {
    fn hanging_height(&self, rods: [Rod; 2]) -> f32 {
        /// To scale. A simulated body has no collar bones to hang from.
        const BRACED: f32 = 0.035;
        rods[0].centre.y.max(rods[1].centre.y) - full_stretch(self.body) + self.body.scaled(BRACED)
    }

    fn timing(&self) -> Timing {
        /// To scale: the least crouch, and the share of the jump that is added; and how far the hips go past the hang.
        const DEPTH: [f32; 2] = [0.1, 0.3];
        const OVERSHOOT: f32 = 0.06;
        /// To scale: how far under standing a jump has all its speed, as a leg that is nearly straight adds none.
        const BENT: f32 = 0.05;
        let (body, standing) = (self.body, self.standing.pose.hips.y);
        let [first, last] = [self.holds[0], self.holds[self.holds.len() - 1]].map(|rods| self.hanging_height(rods));
        // The height at which the feet leave or meet the floor, the speed there, and the lowest of the crouch.
        let flight = |top: f32, rise: f32| {
            let edge = top.min(standing + body.scaled(rise));
            (
                edge,
                (2.0 * GRAVITY * (top - edge)).sqrt(),
                edge.min(standing) - body.scaled(DEPTH[0]) - DEPTH[1] * (top - edge),
            )
        };
        let pushing = |(edge, speed, lowest): (f32, f32, f32)| (2.0 * (edge - lowest) / speed).min(CROUCH);
        let (apex, mut heights) = (first + body.scaled(OVERSHOOT), Heights(vec![[0.0, standing, 0.0]]));
        let (up, down) = (flight(apex, -BENT), flight(last, TIPTOE));
        heights.then(CROUCH, up.2, 0.0);
        // The feet stay down until it is on tiptoe, however soon the legs have done.
        let lingering = (apex.min(standing + body.scaled(TIPTOE)) - up.0) / up.1.max(1.0);
        let takes_off = heights.then(pushing(up), up.0, up.1) + lingering;
        let catches = heights.then(up.1 / GRAVITY, apex, 0.0);
        heights.then(CATCH, first, 0.0);
        let sets_off = heights.then(self.seconds, first, 0.0);
        self.holds[1..].iter().for_each(|rods| _ = heights.then(SHIFT, self.hanging_height(*rods), 0.0));
        let lets_go = heights.then(PAUSE, last, 0.0);
        let lands = heights.then(down.1 / GRAVITY, down.0, -down.1);
        heights.then(pushing(down), down.2, 0.0);
        let ends = heights.then(RISE, standing, 0.0);
        Timing { heights, takes_off, catches, sets_off, lets_go, lands, ends }
    }

    /// Where each hand is, so many moves along the bar, and how loose. The one on the side that it goes to leads.
    fn hands(&self, moves: f32) -> [(Rod, f32); 2] {
        /// The shares of a move in which the first hand goes, and the second.
        const TURNS: [[f32; 2]; 2] = [[0.08, 0.42], [0.58, 0.92]];
        let last = self.holds.len() - 1;
        let number = (moves.max(0.0) as usize).min(last);
        let (from, to) = (self.holds[number], self.holds[(number + 1).min(last)]);
        Side::BOTH.map(|side| {
            let (own, way) = (side as usize, middle(to) - middle(from));
            let [start, end] = TURNS[usize::from((from[own].centre - middle(from)).dot(way) < 0.0)];
            let share = ramp(moves - number as f32, start, end) * f32::from(number < last);
            (from[own].towards(to[own], share), (PI * share).sin())
        })
    }

    /// On the level: the hips as a damped pendulum under the hands, over whichever bears more.
    fn swing(&self, timing: &Timing, count: usize) -> Vec<Vec3> {
        /// In rad/s, and as a share of critical damping.
        const PENDULUM: [f32; 2] = [3.4, 0.3];
        /// The share of the way to the hand that holds while the other moves.
        const SHIFTING: f32 = 0.3;
        let (mut at, mut velocity) = (self.standing.pose.hips.with_y(0.0), Vec3::ZERO);
        let step = |frame: usize| {
            let time = frame as f32 / FPS;
            let [(left, left_loose), (right, right_loose)] = self.hands((time - timing.sets_off) / SHIFT);
            let pivot = left.centre.lerp(right.centre, 0.5 + SHIFTING * (left_loose - right_loose) / 2.0).with_y(0.0);
            let is_held = (timing.takes_off..timing.lets_go).contains(&time);
            let damping = if time < timing.lands { PENDULUM[1] } else { 1.0 };
            velocity += ((pivot - at) * PENDULUM[0].powi(2) * f32::from(is_held)
                - velocity * 2.0 * PENDULUM[0] * damping)
                / FPS;
            at += velocity / FPS;
            at
        };
        (0..count).map(step).collect()
    }

    /// On the floor as it stood, moved by `shift`: the heel rises with the hips, and then the foot goes with them.
    fn grounded(&self, side: Side, shift: Vec3, hips: f32) -> Foot {
        /// In radians.
        const HEEL: f32 = 0.62;
        let (foot, tiptoe) = (self.body.global(&self.standing.pose).foot(side), self.body.scaled(TIPTOE));
        let rise = hips - self.standing.pose.hips.y;
        let foot = foot.raised_heel(HEEL * ramp(rise, -tiptoe, tiptoe * 1.2));
        Foot { ankle: foot.ankle + shift + Vec3::Y * (rise - tiptoe).max(0.0), ..foot }
    }

    /// Hanging under a point, with the knees bent as far as keeps the toes off the floor.
    fn dangling(&self, side: Side, under: Vec3) -> Foot {
        /// The share of its length that a leg spans; and to scale, the least height of an ankle, and how far back it is.
        const SPAN: f32 = 0.95;
        const CLEAR: f32 = 0.3;
        const BEHIND: [f32; 2] = [0.1, 0.04];
        let (body, facing) = (self.body, self.standing.pose.placement().rotation());
        let tuck = (self.standing.floor + body.scaled(CLEAR) - under.y + SPAN * body.leg_length(side)).max(0.0);
        let behind = body.scaled(BEHIND[0] + BEHIND[1] * side.sign()) + (tuck * body.leg_length(side)).sqrt() * 0.7;
        let offset = Vec3::new(0.8 * body.offsets[side.hip()].x, tuck - SPAN * body.leg_length(side), -behind);
        body.foot(side, under + facing * offset, facing * Quat::from_rotation_x(0.7 + 1.2 * behind / body.scale))
    }

    /// The first is `standing`.
    pub fn frames(&self) -> Vec<Frame> {
        /// In seconds: the arms' swing up, their way down, and the legs' going slack and reaching for the floor again.
        const ARMS: [f32; 2] = [0.9, 0.75];
        const LEGS: f32 = 0.35;
        /// In seconds: how long before the catch the hands are there.
        const READY: f32 = 0.02;
        /// For each metre of a crouch: the radians of the bow, and how far back the hips go.
        const CROUCHING: [f32; 2] = [2.0, 0.4];
        /// In frames: how far the legs trail. To scale: how far the arms pull up to move along.
        const TRAILING: usize = 4;
        const PULL: f32 = 0.03;
        let (timing, Self { body, standing, .. }) = (self.timing(), self);
        let count = (timing.ends * FPS) as usize + 2;
        let (swing, ahead) = (self.swing(&timing, count), standing.pose.placement().rotation() * Vec3::Z);
        let landing = swing[count - 1] - swing[0];
        let times = || (0..count).map(|frame| frame as f32 / FPS);
        let heights = smooth(&Vec::from_iter(times().map(|time| timing.heights.at(time))), 0.6);
        let crouches = smooth(&Vec::from_iter(heights.iter().map(|own| (standing.pose.hips.y - own).max(0.0))), 2.2);
        let attitude = |(frame, time): (usize, f32)| {
            let (moves, is_late) = ((time - timing.sets_off) / SHIFT, time > timing.sets_off);
            let (hands, left) = (self.hands(moves), self.holds.len() as f32 - 1.0 - moves);
            let slack =
                ramp(time, timing.takes_off, timing.catches + LEGS) * ramp(time, timing.lands, timing.lets_go - LEGS);
            let crouch = crouches[frame] * (1.0 - slack);
            let height =
                heights[frame] + body.scaled(PULL) * ramp(moves.min(left), -0.3, 0.1) * f32::from(self.holds.len() > 1);
            let rods = hands.map(|(rod, loose)| rod.loosened(loose));
            let lean = (middle(rods) - swing[frame]) * slack / full_stretch(body);
            let trailing = swing[frame.saturating_sub(TRAILING)].with_y(height);
            let grip = ramp(time, timing.catches - ARMS[0], timing.catches - READY)
                * ramp(time, timing.lets_go + ARMS[1], timing.lets_go);
            let foot = |side| {
                Foot::towards(
                    self.grounded(side, landing * f32::from(is_late), height),
                    self.dangling(side, trailing),
                    slack,
                )
            };
            let looks_up = ramp(time, 0.0, CROUCH) * ramp(time, timing.catches + 2.0 * CATCH, timing.catches);
            Attitude {
                hips: swing[frame].with_y(height) - ahead * CROUCHING[1] * crouch,
                pitch: CROUCHING[0] * crouch / body.scale + lean.dot(ahead),
                roll: lean.dot(ahead.cross(Vec3::Y)),
                feet: Side::BOTH.map(foot),
                contacts: [!(timing.takes_off..timing.lands).contains(&time); 2],
                splay: 0.0,
                rods,
                grips: [grip; 2],
                gaze: (
                    middle(rods) + ahead * body.scaled(0.6),
                    0.55 * looks_up.max(0.6 * ramp(moves.min(left), -0.4, 0.2)),
                ),
            }
        };
        posed(body, standing, &Vec::from_iter(times().enumerate().map(attitude)))
    }
}
