//! A climb up a rope or a pole: the knees come up, the feet clamp it, the legs stand, and the hands go on in turn.
//! No take shows this.

use super::aloft::{Attitude, full_stretch, posed};
use crate::anim::curve::ramp;
use crate::anim::{FPS, Frame, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::clasp::Rod;
use crate::body::foot::Foot;
use std::f32::consts::PI;

/// To scale: from the hips to the rope as it stands and as it hangs, and from the upper hand to the lower.
pub(crate) const STANDING_OFF: f32 = 0.24;
const HANGING_OFF: f32 = 0.17;
const BETWEEN_HANDS: f32 = 0.13;
/// To scale: the most that one cycle gains; and from the hips down to the ankles with the legs long, and the least.
const GAIN: f32 = 0.33;
const LEGS: [f32; 2] = [0.8, 0.36];
/// To scale: what the arms pull up by as the knees come up, and the most that they can for a rope that ends high.
const PULLS: [f32; 2] = [0.08, 0.4];
/// In seconds: taking hold, a cycle, and the rest at the top.
const REACH: f32 = 0.85;
const CYCLE: f32 = 2.0;
const REST: f32 = 0.5;
/// The shares of a cycle in which the knees come up, the legs stand, and the upper and the lower hand go on.
const TUCKING: [f32; 2] = [0.0, 0.34];
const STANDING: [f32; 2] = [0.34, 0.66];
const HANDS: [[f32; 2]; 2] = [[0.56, 0.79], [0.8, 1.0]];

/// From the hips up to the upper hand, with its arm long.
fn reach(body: &Body) -> f32 {
    /// To scale. A body with weight sags, and must still reach.
    const SLACK: f32 = 0.16;
    full_stretch(body) - body.scaled(SLACK)
}

/// Over the floor: where the upper hand first takes hold, and the highest that the rope may end for the feet to clamp it.
pub(crate) fn first_holds(body: &Body) -> [f32; 2] {
    [body.hips_height() + reach(body), body.hips_height() + body.scaled(PULLS[1] - LEGS[1] - 0.1)]
}

pub(crate) struct Climb<'a> {
    pub body: &'a Body,
    /// Facing it.
    pub standing: Frame,
    /// The rope at a height, with its axis upwards.
    pub rope: &'a dyn Fn(f32) -> Rod,
    /// The heights of its lower end, and of the upper hand at last.
    pub bottom: f32,
    pub top: f32,
    pub upper: Side,
}

impl Climb<'_> {
    /// The first is `standing`.
    pub fn frames(&self) -> Vec<Frame> {
        /// To scale: from the rope to each ankle, aside and back; how far the feet part to move; how far the hips sit back.
        const CLAMP: [f32; 2] = [0.045, 0.05];
        const PARTING: f32 = 0.04;
        const SITTING: f32 = 0.03;
        /// In radians: the trunk's lean back with the knees up, and the knees' splay with the legs long and tucked.
        const LEAN: f32 = 0.3;
        const SPLAYS: [f32; 2] = [0.3, 0.45];
        let Self { body, standing, rope, .. } = self;
        let (facing, start, first) =
            (standing.pose.placement().rotation(), standing.pose.hips, standing.pose.hips.y + reach(body));
        let cycles = ((self.top - first) / body.scaled(GAIN)).ceil().max(1.0);
        let (gain, prints) = ((self.top - first) / cycles, body.global(&standing.pose).feet());
        // Where the ankles clamp it in each cycle, and how far the arms must pull for that.
        let clamp =
            |cycle: f32| (start.y + gain * (cycle + 1.0) - body.scaled(LEGS[0])).max(self.bottom + body.scaled(0.1));
        let pull =
            |cycle: f32| (clamp(cycle) + body.scaled(LEGS[1]) - start.y - gain * cycle).max(body.scaled(PULLS[0]));
        let attitude = |frame: usize| {
            let time = frame as f32 / FPS;
            let gone = ((time - REACH) / CYCLE).clamp(0.0, cycles);
            let cycle = gone.floor().min(cycles - 1.0);
            let part = |[from, to]: [f32; 2]| ramp(gone - cycle, from, to);
            let (tucked, stood) = (part(TUCKING), part(STANDING));
            let (bent, aloft) = (tucked * (1.0 - stood), if cycle > 0.0 { 1.0 } else { tucked });
            let height = start.y + gain * (cycle + stood) + pull(cycle) * bent;
            let hanging = rope(height).centre - facing * Vec3::Z * body.scaled(HANGING_OFF + SITTING * bent);
            let foot = |side: Side| {
                let level =
                    clamp(cycle - 1.0) + (clamp(cycle) - clamp(cycle - 1.0)) * if cycle > 0.0 { tucked } else { 1.0 };
                let (own, parting) = (rope(level), PARTING * (PI * tucked).sin());
                let offset = Vec3::new(
                    (own.radius + body.scaled(CLAMP[0] + parting)) * side.sign(),
                    0.0,
                    -body.scaled(CLAMP[1]),
                );
                Foot::towards(
                    prints[side as usize],
                    body.foot(side, own.centre + facing * offset, facing * Quat::from_rotation_x(0.25)),
                    aloft,
                )
            };
            let rods = Side::BOTH.map(|side| {
                let is_lower = side != self.upper;
                let moved = part(HANDS[usize::from(is_lower)]);
                rope(first + gain * (cycle + moved) - body.scaled(BETWEEN_HANDS) * f32::from(is_lower))
                    .loosened((PI * moved).sin())
            });
            Attitude {
                hips: start.lerp(hanging, aloft).with_y(height),
                pitch: -LEAN * bent,
                roll: 0.0,
                feet: Side::BOTH.map(foot),
                contacts: [gone == 0.0; 2],
                splay: aloft * (SPLAYS[0] + (SPLAYS[1] - SPLAYS[0]) * bent),
                rods,
                grips: Side::BOTH.map(|side| ramp(time, 0.0, REACH - 0.1 * f32::from(side == self.upper))),
                gaze: (
                    rods[self.upper as usize].centre + facing * Vec3::Z * body.scaled(0.3),
                    ramp(time, 0.0, REACH) * (0.7 - 0.6 * bent),
                ),
            }
        };
        posed(body, standing, &Vec::from_iter((0..((REACH + cycles * CYCLE + REST) * FPS) as usize).map(attitude)))
    }
}
