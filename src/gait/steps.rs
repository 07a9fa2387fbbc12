//! Footprints for a path of the root, and feet that roll on them and swing between them. Times are in frames.

use super::script::Script;
use super::stride::{Gait, Part};
use super::style::Style;
use crate::anim::curve::{ease, ramp, smooth, soft_positive, through};
use crate::anim::{Contacts, FPS, Placement, Quat, Side, Vec2, Vec3, Vec3Swizzles, Vec4, raised};
use crate::body::MANNEQUIN;
use crate::body::foot::Foot;
use std::f32::consts::PI;

/// Half the distance between the ankles of someone who stands at ease, and how far they are ahead of the hips.
const STANDING_PRINT: Vec2 = Vec2::new(0.105, -0.03);
/// Added to the model's angle, which is that of the toe joint and so points along the foot's inner edge.
const TOES_OUT: f32 = 0.07;
/// The most that the feet point towards each other, in radians.
const TOES_IN: f32 = 0.25;
/// In seconds. The model's steps are those of walking, where slower steps take longer; steps on the spot are quick.
const STEP_ON_THE_SPOT: f32 = 0.46;
/// The least distance between the ankles as one passes the other, or lands beside it.
const PASSING: f32 = 0.13;
/// How far an ankle goes ahead as its heel rises, in metres.
const HEEL_RISE_TRAVEL: f32 = 0.1;
/// In m/s. The model's takes are faster than this, so slower steps take its shapes.
pub(super) const SLOWEST_WALK: f32 = 0.6;
/// Frames from the root's first move to the first foot's lift.
const FIRST_STEP_DELAY: f32 = 5.0;
/// A foot that is this near to where it would stand, in metres and radians, takes no further step.
const HOME: [f32; 2] = [0.05, 0.2];
/// Half the distance between the feet on stairs, in metres, and how far their toes turn out there, in radians.
const STAIR_PRINT: [f32; 2] = [0.085, 0.1];
/// In seconds. One leg cannot throw a body as high as a longer hop needs.
const LONGEST_HOP: f32 = 0.5;
/// The least share of a hop that is spent in the air.
const SHORTEST_HOP: f32 = 0.33;
/// In metres, in the middle of a swing: the lift of a flat step, the least gap under any sole, and the lift over an edge.
const FLAT_STEP_LIFT: f32 = 0.035;
const SOLE_CLEARANCE: f32 = 0.012;
const EDGE_CLEARANCE: f32 = 0.05;
/// On stairs, the foot's pitch as it lands going down, and as it pushes off, in radians.
const LANDING_PITCH: f32 = 0.35;
const PUSH_OFF_PITCH: f32 = 0.55;

/// One foot's way through the air.
#[derive(Debug, Clone, Copy)]
pub(super) struct Swing {
    pub side: Side,
    pub lifts: f32,
    pub lands: f32,
    from: Placement,
    to: Placement,
    /// The height of the floor where it lifts and where it lands.
    floors: [f32; 2],
}

impl Swing {
    /// 1 for a step up a stair, -1 for one down, and 0 on the level.
    fn climb(&self) -> f32 {
        ((self.floors[1] - self.floors[0]) / 0.1).clamp(-1.0, 1.0)
    }

    /// 1 for a full stride ahead, which rolls from heel to toe; 0 for a step aside or back, which lands flat.
    fn roll(&self) -> f32 {
        ramp(self.from.local_point(self.to.position).y.min(-self.to.local_point(self.from.position).y), 0.05, 0.9)
    }
}

pub(super) struct Steps<'a> {
    pub gait: &'a Gait<'a>,
    roots: Vec<Placement>,
    /// For each frame, the height that the body is carried at, as if on a ramp. After the last, it stays.
    floors: Vec<f32>,
    pub swings: Vec<Swing>,
}

/// The foot on a print, rolled onto its heel or its ball.
fn on_print(side: Side, print: Placement, pitch: f32) -> Foot {
    let flat = MANNEQUIN.flat_foot(side, print.origin(), print.heading);
    let rotation = flat.rotation * Quat::from_rotation_x(pitch);
    let pivot = Foot { rotation, ..flat }.pivot();
    Foot { ankle: flat.point(pivot) - rotation * pivot, rotation, ..flat }
}

impl<'a> Steps<'a> {
    /// Steps go on until the root has stopped and both feet are under it.
    pub fn plan(gait: &'a Gait, script: &Script) -> Self {
        let mut steps = Self { gait, roots: script.roots.clone(), floors: vec![0.0], swings: Vec::new() };
        let Some(moves) = script.roots.iter().position(|root| *root != script.roots[0]) else { return steps };
        let (mut side, mut lifts) = (script.first_foot, moves as f32 + FIRST_STEP_DELAY);
        let mut prints = Side::BOTH.map(|side| steps.print(0.0, side));
        let end = script.roots.len() as f32 + FPS;
        let is_home = |steps: &Self, print: Placement, side: Side| {
            let gap = print.to(steps.print(end, side));
            gap.position.length() < HOME[0] && gap.heading.abs() < HOME[1]
        };
        while steps.swings.is_empty()
            || !Side::BOTH.into_iter().all(|side| is_home(&steps, prints[side as usize], side))
        {
            let speed = steps.velocity(lifts + 8.0).position.length();
            let footprint = gait.at(Part::Footprint, 0.0, speed.max(SLOWEST_WALK));
            let step = FPS * (STEP_ON_THE_SPOT + (footprint[0] - STEP_ON_THE_SPOT) * ramp(speed, 0.1, 0.6));
            let step =
                (step / steps.haste(lifts)).min(if gait.style == Style::Hop { FPS * LONGEST_HOP } else { f32::MAX });
            // A foot is labelled as planted only once it is still, so the measured overlap is too short to walk on.
            let overlap = footprint[1] + 0.06;
            let lands =
                lifts + step * if gait.style == Style::Hop { (-overlap).max(SHORTEST_HOP) } else { 1.0 - overlap };
            let mut to = steps.print(steps.passing(lands, 0.5 * step * (1.0 + overlap)), side);
            // In a sharp turn, the body passes over the other foot, whose ankle goes ahead as its heel rises.
            let other = prints[side.other() as usize];
            // No one steps with the toes of one foot turned far in towards the other's.
            to.heading += side.sign() * (side.sign() * (other.heading - to.heading) - TOES_IN).max(0.0);
            let ankle = Vec2::Y * other.local_point(to.position).y.clamp(0.0, HEEL_RISE_TRAVEL);
            let gap = to.position - other.then(Placement::new(ankle, 0.0)).position;

            to.position += gap.normalize_or_zero() * (PASSING - gap.length()).max(0.0);
            steps.swings.push(Swing { side, lifts, lands, from: prints[side as usize], to, floors: [0.0; 2] });
            (prints[side as usize], lifts, side) = (to, lifts + step, steps.after(side));
            if gait.style == Style::Hop && lifts > end {
                break;
            }
        }
        steps
    }

    /// How many times as quick a step is: as a runner gets under way or pulls up, and going sideways, or the legs would
    /// straddle.
    fn haste(&self, lifts: f32) -> f32 {
        /// For each m/s that the speed changes by within a step or two.
        const QUICKER: f32 = 0.25;
        /// In m/s, the speed of a calm side step; and for each m/s beyond it.
        const SIDEWAYS: [f32; 2] = [0.35, 0.9];
        let [now, midway, soon] = [0.0, 10.0, 20.0].map(|later| self.velocity(lifts + later).position);
        1.0 + QUICKER * (soon.length() - now.length()).abs() * f32::from(self.gait.style == Style::Run)
            + SIDEWAYS[1] * (midway.x.abs() - SIDEWAYS[0]).max(0.0)
    }

    /// When the body passes over a foot that lands at a time: `usual` frames later, unless a runner would overstride.
    fn passing(&self, lands: f32, usual: f32) -> f32 {
        /// In metres.
        const FURTHEST: f32 = 0.33;
        let ahead = self.root(lands).position.distance(self.root(lands + usual).position);
        lands + usual * if self.gait.style == Style::Run { (FURTHEST / ahead).min(1.0) } else { 1.0 }
    }

    /// From standing on the first of some places, one step onto each of the others, and a last that closes the feet.
    pub fn over(gait: &'a Gait, places: &[(Placement, f32)], first_foot: Side) -> Self {
        /// In frames, and as a share of that.
        const STEP: f32 = 18.0;
        const OVERLAP: f32 = 0.2;
        const FIRST_LIFT: f32 = 12.0;
        let mut steps = Self { gait, roots: vec![places[0].0], floors: vec![places[0].1], swings: Vec::new() };
        let mut prints = Side::BOTH.map(|side| (steps.print(0.0, side), places[0].1));
        let carried =
            |place: (Placement, f32)| Vec4::new(place.0.position.x, place.0.position.y, place.0.heading, place.1);
        let mut keys = vec![(FIRST_LIFT, carried(places[0]))];
        for number in 1..=places.len() {
            let (side, before) = (if number % 2 == 1 { first_foot } else { first_foot.other() }, places[number - 1]);
            let (place, lifts) = (places[number.min(places.len() - 1)], FIRST_LIFT + STEP * (number - 1) as f32);
            let to = place.0.then(Placement::new(Vec2::X * STAIR_PRINT[0] * side.sign(), STAIR_PRINT[1] * side.sign()));
            let (from, floor) = std::mem::replace(&mut prints[side as usize], (to, place.1));
            steps.swings.push(Swing {
                side,
                lifts,
                lands: lifts + STEP * (1.0 - OVERLAP),
                from,
                to,
                floors: [floor, place.1],
            });
            // With both feet down, the body is between them, and low enough for the lower leg to reach.
            let mut between = carried(before).midpoint(carried(place));
            between.w -= 0.2 * (place.1 - before.1).abs();
            keys.push((lifts + STEP * (1.0 - OVERLAP / 2.0), between));
        }
        let length = keys[keys.len() - 1].0 as usize + 20;
        let path = smooth(&(0..length).map(|frame| through(&keys, frame as f32)).collect::<Vec<Vec4>>(), 4.0);
        steps.roots = path.iter().map(|at| Placement::new(Vec2::new(at.x, at.y), at.z)).collect();
        steps.floors = path.iter().map(|at| at.w).collect();
        steps
    }

    /// The foot that steps after this one.
    pub fn after(&self, side: Side) -> Side {
        if self.gait.style == Style::Hop { side } else { side.other() }
    }

    fn is_held_up(&self, side: Side) -> bool {
        self.gait.style == Style::Hop && self.swings.first().is_some_and(|swing| swing.side != side)
    }

    pub fn contacts(&self, time: f32) -> Contacts {
        Side::BOTH.map(|side| !self.is_held_up(side) && self.swing_at(side, time).is_none())
    }

    /// The foot that a hop leaves in the air.
    fn held_up(&self, side: Side, time: f32) -> Foot {
        /// The share of its swing that is kept. The model's hops are long and slow, and that leg kicks through each.
        const KICK: f32 = 0.35;
        let (phase, root) = (self.phase(time).map_or(0.0, |own| own.1), self.root(time));
        let [first, now, last] = [0.0, phase, 1.0]
            .map(|phase| Vec4::from_slice(&self.gait.at(Part::OtherFoot, phase, self.velocity(time).position.y)));
        let held = first.midpoint(last).lerp(now - (last - first) * (phase - 0.5), KICK);
        let ankle = raised(root.point(Vec2::new(-held.x * side.sign(), held.z)), held.y);
        MANNEQUIN.foot(side, ankle, root.rotation() * Quat::from_rotation_x(held.w))
    }

    pub fn floor(&self, time: f32) -> f32 {
        crate::anim::curve::between(&self.floors, time)
    }

    fn swing_at(&self, side: Side, time: f32) -> Option<&Swing> {
        self.swings.iter().find(|swing| swing.side == side && swing.lifts < time && time < swing.lands)
    }

    /// The height of the floor that a foot is on, or last was.
    pub fn floor_under(&self, side: Side, time: f32) -> f32 {
        let last = self.swings.iter().rfind(|swing| swing.side == side && swing.lands <= time);
        last.map_or(self.floors[0], |swing| swing.floors[1])
    }

    pub fn root(&self, time: f32) -> Placement {
        let [before, after] = [time, time + 1.0].map(|time| self.roots[(time as usize).min(self.roots.len() - 1)]);
        Placement::new(
            before.position.lerp(after.position, time.fract()),
            before.heading + (after.heading - before.heading) * time.fract(),
        )
    }

    /// In the root's frame, per second.
    pub fn velocity(&self, time: f32) -> Placement {
        let step = self.root(time).to(self.root(time + 1.0));
        Placement::new(step.position * FPS, step.heading * FPS)
    }

    /// Where a foot stands if the body passes over it at this time.
    fn print(&self, time: f32, side: Side) -> Placement {
        let velocity = self.velocity(time);
        let (walking, footprint) = (
            ramp(velocity.position.y, 0.0, 0.7),
            self.gait.at(Part::Footprint, 0.0, velocity.position.y.max(SLOWEST_WALK)),
        );
        let usual = STANDING_PRINT.lerp(Vec2::new(footprint[2], footprint[3]), walking);
        // Going sideways, the trailing foot must not land on the leading one.
        let aside = usual.x + 0.2 * velocity.position.x.abs();
        self.root(time)
            .then(Placement::new(Vec2::new(aside * side.sign(), usual.y), (footprint[4] + TOES_OUT) * side.sign()))
    }

    fn on_the_floor(&self, side: Side, time: f32) -> Foot {
        let own = || self.swings.iter().filter(|swing| swing.side == side);
        let (before, after) = (own().rfind(|swing| swing.lands <= time), own().find(|swing| swing.lands > time));
        let print = before.map(|swing| swing.to).or(after.map(|swing| swing.from)).unwrap_or(self.print(0.0, side));
        let (since, until) =
            (before.map_or(f32::MAX, |swing| time - swing.lands), after.map_or(f32::MAX, |swing| swing.lifts - time));
        // A first or last stance lasts for ever, and rolls only at its one end.
        let length = (since + until).min(0.9 * FPS);
        let (phase, swing) =
            if since < until { ((since / length).min(0.5), before) } else { ((1.0 - until / length).max(0.5), after) };
        let pitch = self.gait.at(Part::Stance, phase, self.velocity(time).position.y.max(SLOWEST_WALK))[0];
        let pitch =
            if phase < 0.5 { pitch.min(0.0) * ramp(phase, 0.4, 0.2) } else { pitch.max(0.0) * ramp(phase, 0.5, 0.75) };
        let pitch =
            pitch * swing.map_or(0.0, |swing| if phase < 0.5 { swing.roll() } else { 0.25 + 0.75 * swing.roll() });
        // On stairs a foot lands flat going up and on its ball going down, and pushes off from its ball.
        let climb = swing.map_or(0.0, Swing::climb);
        let on_stairs = if phase < 0.5 {
            LANDING_PITCH * (-climb).max(0.0) * ramp(phase, 0.3, 0.0)
        } else {
            PUSH_OFF_PITCH * ramp(phase, 0.55, 1.1)
        };
        let foot = on_print(side, print, pitch + (on_stairs - pitch) * climb.abs());
        Foot { ankle: foot.ankle + Vec3::Y * self.floor_under(side, time), ..foot }
    }

    pub fn foot(&self, side: Side, time: f32) -> Foot {
        if self.is_held_up(side) {
            return self.held_up(side, time);
        }
        let Some(swing) = self.swing_at(side, time) else { return self.on_the_floor(side, time) };
        let (phase, roll) =
            ((time - swing.lifts) / (swing.lands - swing.lifts), swing.roll() * (1.0 - swing.climb().abs()));
        let (from, to) = (self.on_the_floor(side, swing.lifts), self.on_the_floor(side, swing.lands));
        let speed = self.velocity(time).position.y.max(SLOWEST_WALK);
        let [first, now, last] = [0.0, phase, 1.0].map(|phase| self.gait.at(Part::Swing, phase, speed));
        let (share, arc) = (ease(phase) + (now[0] - ease(phase)) * roll, (PI * phase).sin().powi(2));
        let between = |start: f32, end: f32| start + (end - start) * ease(phase);
        let pitch = between(from.pitch(), to.pitch()) + roll * (now[2] - between(first[2], last[2]));
        let rotation =
            Quat::from_rotation_y(between(swing.from.heading, swing.to.heading)) * Quat::from_rotation_x(pitch);
        let mut foot = Foot {
            ankle: from.ankle.lerp(to.ankle, share) + Vec3::Y * (roll * now[1] + (1.0 - roll) * FLAT_STEP_LIFT * arc),
            rotation,
            ..from
        };
        foot.ankle.y += (swing.floors[0].min(swing.floors[1]) + SOLE_CLEARANCE * arc - foot.sole_height()).max(0.0);
        // Going up, a foot rises before it goes ahead; going down, it goes ahead before it sinks.
        let (ahead, risen) = match swing.climb() > 0.0 {
            true => (ramp(phase, 0.12, 1.0), ramp(phase, 0.0, 0.66)),
            false => (ramp(phase, 0.0, 0.9), ramp(phase, 0.3, 1.0)),
        };
        let over_treads =
            from.ankle + (to.ankle - from.ankle) * Vec3::new(ahead, risen, ahead) + Vec3::Y * EDGE_CLEARANCE * arc;
        foot.ankle = foot.ankle.lerp(over_treads, swing.climb().abs());
        let gap = (foot.ankle - self.on_the_floor(side.other(), time).ankle).xz();
        let outward = crate::anim::placement::direction_of(self.root(time).heading + side.sign() * PI / 2.0);
        foot.ankle += raised(outward, 0.0)
            * (PASSING - gap.dot(outward)).max(0.0)
            * ramp(gap.perp_dot(outward).abs(), 0.4, 0.1)
            * (PI * phase).sin();
        // In a sharp turn it may cross behind the other foot, and must still go round that.
        let gap = (foot.ankle - self.on_the_floor(side.other(), time).ankle).with_y(0.0);
        foot.ankle +=
            gap.normalize_or_zero() * soft_positive(0.09 - gap.length(), 0.03) * ramp(phase.min(1.0 - phase), 0.0, 0.2);
        foot
    }

    /// The foot that landed last, and how far the step is towards the other's landing. `None` with no steps.
    pub fn phase(&self, time: f32) -> Option<(Side, f32)> {
        let next = self.swings.partition_point(|swing| swing.lands <= time);
        let (swing, usual) = (self.swings.get(next).or(self.swings.last())?, 0.55 * FPS);
        if next == self.swings.len() {
            return Some((swing.side, ((time - swing.lands) / usual).min(1.0)));
        }
        let began = if next == 0 { swing.lands - usual } else { self.swings[next - 1].lands };
        Some((self.after(swing.side), ((time - began) / (swing.lands - began)).max(0.0)))
    }
}
