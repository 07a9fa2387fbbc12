//! How far a frame is from what was asked: its cost for learning and for search, and whether the try is lost.

use super::anatomy::{PELVIS, SKULL, TORSO, arm, foot, hand, leg};
use super::grasp::HELD;
use super::key::Lead;
use super::run::Run;
use super::state::angle_between;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{FPS, Quat, Side, Vec3, Vec3Swizzles};
use parry3d::query::Ray;
use parry3d::shape::SharedShape;

/// Why a try cannot go on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Mishap {
    Fell,
    Strayed,
    /// With the index of the load.
    Dropped(usize),
    NotLifted(usize),
    /// From a bar or a rope.
    Slipped,
}

/// One frame's faults. Lengths are to scale, and angles in radians.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Faults {
    /// Of the centre of mass: on the level, in height and in velocity.
    pub place: f32,
    pub height: f32,
    pub velocity: f32,
    /// The mean over the knees, the feet, the hands and the head, from the centre of mass.
    pub posture: f32,
    /// Of the pelvis and the torso together.
    pub tilt: f32,
    /// The speed of the stillest point of a foot that bears weight, and how far a foot that should is over its floor.
    pub skate: f32,
    pub hover: f32,
    /// In m/s²: the greater of the hips' and the head's acceleration, and the greatest of a limb's joint.
    pub jolts: [f32; 2],
    /// The load's distance from its place, its angle, and how far a palm that should be on it is off.
    pub load: [f32; 3],
    /// In m/s, of a door or a drawer that no hand is at.
    pub bump: f32,
    /// How far a hand that holds nothing is in the scene, or in a leaf or a chair.
    pub dip: f32,
    /// From 0 to 1: whether the plan is at rest, where its place matters most.
    pub stillness: f32,
    pub lying: f32,
    /// Where it lies at rest: how far the head or a foot is above or below its place.
    pub unrested: f32,
}

/// Whether it is still getting over a blow.
fn is_excused(run: &Run) -> bool {
    /// In frames.
    const RECOVERY: usize = 45;
    run.surprised.is_some_and(|frame| run.frame < frame + RECOVERY)
}

/// Contacts alone do not keep it out: a hand passes through a leaf, and fingers that give leave a rig's hand straight.
fn dip(run: &Run, side: Side) -> f32 {
    let Run { course, state, key, .. } = run;
    if key.seated > 0.0 || key.lead != Lead::Everyday || key.grips[side as usize] >= HELD {
        return 0.0;
    }
    let (wrist, bone) = (state.links[hand(side)].at, course.anatomy.body.offsets[side.fingertip()]);
    let guided = course.loads.iter().zip(&state.loads).filter(|(load, _)| load.is_guided());
    let shapes = guided.filter_map(|(load, own)| Some((load.surface.as_ref()?, own.at)));
    let share_outside = |(shape, at): (&SharedShape, Transform)| {
        let wrist = at.inverse().then(wrist);
        shape.cast_local_ray(&Ray::new(wrist.position, wrist.rotation * bone), 1.0, false)
    };
    let outside = shapes.chain([(&course.solids, Transform::IDENTITY)]).filter_map(share_outside).fold(1.0, f32::min);
    (1.0 - outside) * bone.length() / course.anatomy.body.scale
}

impl Faults {
    pub fn of(run: &Run) -> Self {
        /// In newtons: a foot with more than this bears weight.
        const BEARING: f32 = 60.0;
        /// In m/s: the plan moves, and is at rest.
        const RESTING: [f32; 2] = [0.6, 0.15];
        let (Run { course, state, key, .. }, drift) = (run, run.drift());
        let (anatomy, body, links) = (&course.anatomy, &course.anatomy.body, state.placements());
        let astray = |link: usize| {
            let centre = anatomy.links[link].centre;
            (links[link].point(centre) - key.state.links[link].at.point(centre) - drift.position).length()
        };
        let ends = Side::BOTH.map(|side| astray(leg(side)[1]) + astray(foot(side)) + astray(hand(side)));
        let jolt = |link: usize| {
            (links[link].position - 2.0 * run.earlier[0][link].position + run.earlier[1][link].position).length()
        };
        let limbs = Side::BOTH.map(|side| [arm(side), leg(side)].map(|limb| jolt(limb[1]).max(jolt(limb[2]))));
        let (mut skate, mut hover) = (0.0_f32, f32::MAX);
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            let [now, before] = [links, run.earlier[0]]
                .map(|links| body.foot(side, links[foot(side)].position, links[foot(side)].rotation));
            let slide = |point: Vec3| (now.point(point) - before.point(point)).xz().length() * FPS;
            if run.force(foot(side)).y > BEARING {
                skate = skate.max(slide(now.heel).min(slide(now.ball)));
            }
            hover = hover.min(now.sole_height() - key.floors[own]);
        }
        let resting = [SKULL, foot(Side::Left), foot(Side::Right)];
        let most = |of: &dyn Fn(usize) -> f32| resting.map(of).into_iter().fold(0.0, f32::max);
        let unrested = most(&|link| (links[link].position.y - key.state.links[link].at.position.y).abs());
        let busiest = most(&|link| key.state.links[link].velocity.length());
        let load = key.load().map_or([0.0; 3], |(handling, planned)| {
            let own = &state.loads[handling.load];
            let astray = handling.astray(own, planned, key.across());
            let off = own.at.position - planned.at.position - drift.position.with_y(0.0) * handling.away;
            let gap = |side: Side| {
                let turned = Quat::from_scaled_axis(astray) * planned.at.rotation;
                let [palm, meant] =
                    [(&links, Transform { rotation: turned, ..own.at }), (&key.state.placements(), planned.at)]
                        .map(|(links, load)| load.inverse().point(anatomy.palm(links, side)));
                palm.distance(meant) * handling.squeezed
            };
            [off.length() / body.scale, astray.length(), gap(Side::Left).max(gap(Side::Right)) / body.scale]
        });
        let grasped = |side: Side| {
            let Some(grasp) = key.grasps[side as usize] else { return [0.0; 3] };
            let (off, tilt) = run.holding().meant(side).map_or((0.0, 0.0), |(load, meant)| {
                let (own, carried) = (state.loads[load].at, drift.position.with_y(0.0) * grasp.away);
                let meant = key.state.loads[load].at.blend(meant, grasp.closed);
                let tilt = (own.rotation * Vec3::Y).angle_between(meant.rotation * Vec3::Y);
                (own.point(grasp.point).distance(meant.point(grasp.point) + carried), tilt)
            });
            [off / body.scale, tilt, run.holding().gap(side) / body.scale]
        };
        let load =
            Side::BOTH.map(grasped).into_iter().fold(load, |most, own| [0, 1, 2].map(|at| most[at].max(own[at])));
        let is_let_be = |load: &usize| course.loads[*load].is_leaf() && !key.holds_the_knob_of(*load);
        let bumps = (0..course.loads.len()).filter(is_let_be).map(|load| state.loads[load].velocity.length());
        Self {
            bump: bumps.fold(0.0, f32::max),
            dip: dip(run, Side::Left).max(dip(run, Side::Right)),
            place: (drift.position + run.detour.offset(key) * (1.0 - key.seated)).xz().length() / body.scale,
            height: drift.position.y.abs() / body.scale,
            velocity: drift.velocity.length() / body.scale,
            posture: (ends[0] + ends[1] + astray(SKULL)) / (7.0 * body.scale),
            tilt: [PELVIS, TORSO]
                .map(|link| angle_between(&state.links[link], &key.state.links[link]).length())
                .iter()
                .sum(),
            skate,
            hover: hover.max(0.0) * (1.0 - key.seated) * (key.planted[0] + key.planted[1]).min(1.0),
            jolts: [jolt(PELVIS).max(jolt(SKULL)), limbs.as_flattened().iter().copied().fold(0.0, f32::max)]
                .map(|own| own * FPS * FPS),
            load,
            stillness: ramp(key.velocity.length(), RESTING[0], RESTING[1]) * (1.0 - key.lying()),
            lying: key.lying(),
            unrested: unrested * key.reclined() * ramp(busiest, RESTING[0] / 2.0, RESTING[1] / 2.0) / body.scale,
        }
    }

    /// About 0.5 for a fair frame.
    pub fn cost(&self) -> f32 {
        /// In m/s²: what people's trunks and limbs do in any walk.
        const USUAL: [f32; 2] = [4.0, 25.0];
        let jolts = 0.012 * (self.jolts[0] - USUAL[0]).max(0.0) + 0.004 * (self.jolts[1] - USUAL[1]).max(0.0);
        // On a bed, the limbs matter more than the place, which no one hits.
        (1.6 + 1.6 * self.stillness - 0.8 * self.lying) * self.place
            + 2.0 * self.height
            + 0.35 * self.velocity
            + 2.5 * self.posture
            + (0.4 - 0.2 * self.lying) * self.tilt
            + 0.7 * self.skate.min(0.6)
            + 4.0 * (self.hover + self.unrested)
            + jolts.min(0.6)
            + 2.5 * self.load[0]
            + 0.4 * self.load[1]
            + 1.5 * self.load[2]
            + 4.0 * self.bump
    }

    /// How far it is past what a viewer or a cue would let pass; 0 if it is not.
    pub fn blemish(&self, run: &Run) -> f32 {
        /// To scale, on the move and at rest; in m/s²; and for a load at a resting place, its angle and the palms.
        const PLACE: [f32; 2] = [0.16, 0.06];
        const POSTURE: f32 = 0.14;
        const UNRESTED: f32 = 0.07;
        const JOLTS: [f32; 2] = [22.0, 100.0];
        const LOAD: [f32; 3] = [0.06, 0.45, 0.05];
        /// In m/s.
        const BUMP: f32 = 0.1;
        /// To scale: any dip counts, and this one in full.
        const DIP: f32 = 0.03;
        /// For each metre by which a waypoint is missed, which no blow excuses.
        const MISSED: f32 = 8.0;
        /// Times the jolts' limits, in a feat. That has no others, as a body on a rope swings far from its plan.
        const FOR_A_FEAT: f32 = 1.8;
        let place = self.place
            / (PLACE[0] + (PLACE[1] - PLACE[0]) * self.stillness + 0.15 * (self.lying - run.key.reclined()).max(0.0));
        let load = self.load[0] / (LOAD[0] * (1.0 + run.key.away()));
        if run.key.lead == Lead::Feat {
            return (0..2).map(|at| (self.jolts[at] / (FOR_A_FEAT * JOLTS[at]) - 1.0).clamp(0.0, 1.0)).sum();
        }
        let shares = [
            place,
            self.posture / POSTURE,
            self.unrested / UNRESTED,
            self.jolts[0] / JOLTS[0],
            self.jolts[1] / JOLTS[1],
            load,
            self.load[1] / LOAD[1],
            self.load[2] / LOAD[2],
            self.bump / BUMP,
            1.0 + self.dip / DIP,
        ];
        let missed = MISSED * run.passing.miss(&run.key);
        missed + if is_excused(run) { 0.0 } else { shares.map(|share| (share - 1.0).clamp(0.0, 1.0)).iter().sum() }
    }

    /// A blemish that would spoil the shot: a hard knock, a hand in the scene, legs in the air in bed, a load that is let
    /// fall or slips, or a waypoint that is missed.
    pub fn is_glaring(&self, run: &Run) -> bool {
        /// In m/s²; and to scale.
        const JOLTS: [f32; 2] = [26.0, 108.0];
        const LOAD: [f32; 2] = [0.15, 0.08];
        const UNRESTED: f32 = 0.11;
        /// In m/s.
        const BUMP: f32 = 0.25;
        let is_knocked = self.jolts[0] > JOLTS[0] || self.jolts[1] > JOLTS[1] || self.bump > BUMP || self.dip > 0.0;
        let is_spoilt = is_knocked || self.unrested > UNRESTED || self.load[0] > LOAD[0] || self.load[2] > LOAD[1];
        (is_spoilt && !is_excused(run) && run.key.lead != Lead::Feat) || run.passing.miss(&run.key) > 0.0
    }

    pub fn mishap(&self, run: &Run) -> Option<Mishap> {
        /// To scale, and in radians. On a bed there is no falling, and little that can be done about one's place.
        const SUNK: f32 = 0.17;
        const TOPPLED: f32 = 1.7;
        const STRAYED: f32 = 1.2;
        const ASKEW: f32 = 0.3;
        const DROPPED: [f32; 2] = [0.25, 0.9];
        /// In metres, from what a hand has closed on.
        const LOST: f32 = 0.11;
        let lost = |side: Side| run.key.grasps[side as usize].filter(|_| run.holding().gap(side) > LOST);
        if let Some(grasp) = lost(Side::Left).or(lost(Side::Right)) {
            return Some(grasp.load().map_or(Mishap::Slipped, Mishap::Dropped));
        }
        let is_tipped = |load: &usize| {
            let [own, meant] = [&run.state, &run.key.state].map(|state| state.loads[*load].at.rotation * Vec3::Y);
            run.course.loads[*load].is_for_one_hand() && own.angle_between(meant) > DROPPED[1]
        };
        if let Some(load) = (0..run.course.loads.len()).find(is_tipped) {
            return Some(Mishap::Dropped(load));
        }
        let leeway = 1.0 + 0.6 * run.key.rested + f32::from(run.key.is_aloft());
        // Not a number passes no test, and is a fall.
        let is_up = self.height < SUNK * leeway && self.tilt < TOPPLED * leeway;
        match run.key.handling.filter(|_| self.load[0] > DROPPED[0] || self.load[1] > DROPPED[1]) {
            _ if !is_up => Some(Mishap::Fell),
            Some(own) if run.state.loads[own.load].velocity.length() < 0.05 && own.borne > 0.0 => {
                Some(Mishap::NotLifted(own.load))
            }
            Some(own) => Some(Mishap::Dropped(own.load)),
            None => (self.place > STRAYED || self.posture > ASKEW * (1.0 + f32::from(run.key.is_aloft())))
                .then_some(Mishap::Strayed),
        }
    }
}
