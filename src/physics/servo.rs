//! The controller that needs no training: the plan's joint angles, torques from inverse dynamics, and balance by where
//! the soles press and where the next foot lands (Coros and others, 2010; Englsberger and others, 2015).

use super::action::Action;
use super::anatomy::{Anatomy, GRAVITY, LINK_PARENTS, LINKS, PELVIS, SKULL, TORSO, arm, foot, hand, leg};
use super::colliders::PALM;
use super::course::Course;
use super::footwork::LANDING;
use super::handling::Handling;
use super::holding::Holding;
use super::key::{Key, Lead};
use super::simulation::{Drive, STEP};
use super::state::{Contact, State, angle_between};
use super::support::WHOLE_SOLE;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3};

/// How far the body's centre of mass is from the plan's.
#[derive(Debug, Clone, Copy)]
pub(super) struct Drift {
    pub position: Vec3,
    pub velocity: Vec3,
    /// Of the capture point, on the level: where a foot would have to be for the body to come to rest.
    pub capture: Vec3,
}

impl Drift {
    /// The plan is played at `rate`.
    pub fn new(anatomy: &Anatomy, state: &State, key: &Key, rate: f32) -> Self {
        let position = anatomy.mean(&anatomy.centres(&state.placements())) - key.centre;
        let velocity = anatomy.mean(&state.links.map(|link| link.velocity)) - key.velocity * rate;
        Self { position, velocity, capture: (position + velocity / key.frequency()).with_y(0.0) }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Servo {
    /// From each foot of the plan to where the foot is aimed, on the level.
    pub footing: [Vec3; 2],
    departures: [Vec3; LINKS],
    /// From 0 to 1: how slack each arm has gone, on meeting something that it should not have.
    slack: [f32; 2],
}

/// What one step of the servo works from.
#[derive(Clone, Copy)]
struct Moment<'a> {
    course: &'a Course,
    state: &'a State,
    key: &'a Key,
    action: &'a Action,
    drift: Drift,
    /// From the plan's heading to the world.
    heading: Quat,
}

impl Moment<'_> {
    fn holding(&self) -> Holding<'_> {
        Holding { course: self.course, state: self.state, key: self.key }
    }

    /// What the floor and the load should put on each link.
    fn contacts(&self, links: &[Transform; LINKS]) -> ([Contact; LINKS], Vec3) {
        /// How fast the capture point is brought back, against how fast it would run off.
        const RECOVERY: f32 = 0.7;
        /// The share of the body's weight that a foot bears when seated.
        const SEATED_FOOT: f32 = 0.08;
        /// The squeeze against the least that would hold, and the least that is used, in newtons.
        const SAFETY: f32 = 2.3;
        const LIGHTEST: f32 = 35.0;
        /// What is added to that for each metre that a load is held off its middle, up to so many: it would turn.
        const OFF_CENTRE: [f32; 2] = [4.0, 0.3];
        /// The arms sag, so they are told of a heavier load.
        const OVERSTATED: f32 = 1.1;
        /// The most of the weight that a palm bears on a bed.
        const PROPPED: f32 = 0.3;
        /// In 1/s² and 1/s: what a bounding leg makes up of its height and its climb.
        const BOUNCING: [f32; 2] = [5.0, 3.3];
        let Self { course, key, drift, .. } = self;
        let (anatomy, mut contacts) = (&course.anatomy, [Contact::default(); LINKS]);
        let wanted = key.pressure + (1.0 + RECOVERY) * drift.capture;
        let pressure = anatomy.pressure(links, (key.planted, key.pitches), wanted, WHOLE_SOLE);
        let lean = (drift.position - (pressure.centre() - key.pressure)).with_y(0.0);
        let extra = lean * key.frequency().powi(2) * (1.0 - key.rested) * f32::from(!key.is_aloft());
        let extra = match key.lead {
            Lead::Bound => {
                let sag = BOUNCING[0] * drift.position.y + BOUNCING[1] * drift.velocity.y;
                (extra * (key.reaction.y / anatomy.weight()).max(0.0) - Vec3::Y * sag) * key.footing()
            }
            _ => extra,
        };
        let hitching = self.holding().hitching() / (key.planted[0] + key.planted[1]).max(1.0);
        let standing = (key.reaction + anatomy.kilograms * extra) * (1.0 - key.rested) * key.footing();
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            let seated = (Vec3::Y * anatomy.weight() * SEATED_FOOT * key.rested + hitching) * key.planted[own];
            contacts[foot(side)] = Contact::at(pressure.points[own], standing * pressure.shares[own])
                + Contact::at(links[foot(side)].position, seated);
        }
        for (own, side) in Side::BOTH.into_iter().enumerate().filter(|(own, _)| key.propped[*own] > 0.0) {
            // A palm on a bed shares the weight with the hips, as two feet do.
            let (palm, hips) = (anatomy.palm(links, side), links[PELVIS].position);
            let (way, wanted) = ((palm - hips).with_y(0.0), key.centre + 2.0 * drift.capture - hips);
            let share = (wanted.dot(way) / way.length_squared().max(0.04)).clamp(0.0, PROPPED);
            contacts[hand(side)] =
                Contact::at(palm, Vec3::Y * anatomy.weight() * share * key.propped[own] * (1.0 - key.reclined()));
        }
        if let Some(handling) = key.handling {
            let kilograms = course.heft(handling.load, key).0;
            let palms = Side::BOTH.map(|side| anatomy.palm(links, side));
            let off_centre = self.state.loads[handling.load].at.position - palms[0].midpoint(palms[1]);
            let off_centre = off_centre.clamp_length_max(OFF_CENTRE[1]);
            let needed = (SAFETY * kilograms * -GRAVITY.y / (2.0 * PALM) + LIGHTEST)
                * (1.0 + OFF_CENTRE[0] * off_centre.with_y(0.0).length());
            let squeeze = needed * handling.pressed() * (1.0 + self.action.squeeze).max(0.0);
            let weight = OVERSTATED * kilograms * handling.borne * (GRAVITY - key.load_acceleration) / 2.0;
            for side in Side::BOTH {
                let outward = (palms[0] - palms[1]).normalize_or_zero() * side.sign();
                let palm = palms[side as usize];
                contacts[hand(side)] = Contact::at(palm, squeeze * outward)
                    + Contact::at(palm + off_centre, weight)
                    + Contact::at(palm, key.haulage / -2.0);
            }
        }
        self.holding().add_contacts(&mut contacts, drift.capture);
        (contacts, extra)
    }

    /// On each link from its parent, in the world's axes, by Newton and Euler's recursion without the links' own spin.
    fn torques(&self, links: &[Transform; LINKS]) -> [Vec3; LINKS] {
        let (anatomy, (contacts, extra)) = (&self.course.anatomy, self.contacts(links));
        let (centres, mut needs, mut torques) =
            (anatomy.centres(links), contacts.map(|own| own * -1.0), [Vec3::ZERO; LINKS]);
        // What lies on a bed is borne by that.
        let unborne = 1.0 - self.key.reclined();
        for link in (1..LINKS).rev() {
            let force = anatomy.links[link].kilograms * (self.key.accelerations[link] + extra - GRAVITY * unborne);
            let own = needs[link] + Contact::at(centres[link], force);
            torques[link] = own.moment_about(links[link].position);
            needs[LINK_PARENTS[link]] = needs[LINK_PARENTS[link]] + own;
        }
        torques
    }

    /// Times each joint's usual gains.
    fn firmness(&self) -> [f32; LINKS] {
        /// An arm that holds something; and the hip, the knee and the ankle of a leg that swings, and of one that stands.
        const HOLDING: f32 = 2.0;
        const LEG: [[f32; 3]; 2] = [[1.3, 1.3, 1.0], [1.0, 0.65, 1.25]];
        /// What a load as heavy as the body would add to the waist.
        const BRACING: f32 = 2.0;
        let (Self { course, key, .. }, mut firmness) = (self, [1.0; LINKS]);
        let burden = key.handling.map_or(0.0, |own| own.borne * course.heft(own.load, key).0);
        firmness[TORSO] += BRACING * burden / course.anatomy.kilograms;
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            let holding = (key.grips[own] * (1.0 - key.rested)).max(key.propped[own]);
            let holding = key.grasps[own].map_or(holding, |grasp| grasp.nearness * grasp.technique().firmness);
            for joint in 0..3 {
                firmness[arm(side)[joint]] += (HOLDING - 1.0) * holding;
                firmness[leg(side)[joint]] = LEG[0][joint] + (LEG[1][joint] - LEG[0][joint]) * key.planted[own];
            }
        }
        firmness
    }

    /// A leg's aim, in a pelvis's frame.
    fn leg(&self, aims: &mut [Transform; LINKS], side: Side, footing: Vec3) {
        /// In radians: the most that a hip makes up for a foot that points astray.
        const TWIST: f32 = 0.4;
        /// On a bed: the share by which the foot, and the way that the knee points, go along with the pelvis.
        const WITH_THE_PELVIS: [f32; 2] = [0.7, 0.2];
        /// The share by which a swinging sole keeps its attitude however its shin lags.
        const LEVEL: f32 = 0.3;
        let Self { course, state, key, action, .. } = self;
        let (own, planned, actual) = (side as usize, key.state.links[PELVIS].at, state.links[PELVIS].at);
        // A leg that stands holds the pelvis at its height and upright, and leaves it free to sway.
        let height = actual.position.y + (planned.position.y - actual.position.y) * (1.0 - key.rested);
        let rotation = Quat::from_scaled_axis(self.heading * action.pelvis) * planned.rotation;
        let bearing = (key.planted[own] * 1.5).min(1.0);
        let base = actual.blend(Transform { position: actual.position.with_y(height), rotation }, bearing);
        let ankle = key.state.links[foot(side)].at;
        // Its heel may be higher or lower than the plan has it.
        let over_sole =
            |at: Transform| at.position.y - course.anatomy.body.foot(side, at.position, at.rotation).sole_height();
        let raised = (over_sole(state.links[foot(side)].at) - over_sole(ankle)) * bearing;
        // And it may point another way, which the hip must make up for.
        let astray = angle_between(&state.links[foot(side)], &key.state.links[foot(side)]).y;
        let twist = Quat::from_rotation_y(astray.clamp(-TWIST, TWIST) * bearing * (1.0 - key.rested));
        let in_place = base.inverse().then(Transform {
            position: ankle.position + footing + Vec3::Y * raised,
            rotation: twist * ankle.rotation,
        });
        let mut end =
            in_place.blend(planned.inverse().then(ankle), key.rested * (1.0 - key.planted[own]) * WITH_THE_PELVIS[0]);
        if key.is_aloft() {
            let hanging = actual.then(planned.inverse()).then(ankle);
            let hanging = self.holding().suspension().map_or(hanging, |own| own.ankle(side, hanging));
            let landing = ramp(key.until_change[own], LANDING[0], LANDING[1]);
            end = actual.inverse().then(hanging).blend(in_place, landing);
        }
        end.position += planned.rotation.inverse() * self.heading * action.ankles[own] * course.anatomy.body.scale;
        end.rotation *= Quat::from_scaled_axis(action.feet[own]);
        let hinge = planned.rotation.lerp(actual.rotation, key.lying() * (1.0 - WITH_THE_PELVIS[1])).inverse()
            * twist
            * course.anatomy.hinge(&key.state.placements(), leg(side));
        course.anatomy.reach(aims, leg(side), end, hinge);
        let (shin, sole) = (leg(side)[1], twist * ankle.rotation * Quat::from_scaled_axis(action.feet[own]));
        let level = aims[shin].rotation * state.links[shin].at.rotation.inverse() * sole;
        aims[foot(side)].rotation = aims[foot(side)]
            .rotation
            .slerp(level, LEVEL * (1.0 - bearing) * (1.0 - key.rested) * f32::from(!key.is_aloft()));
    }

    /// From where the plan has the palms to where they should be: on a load as it lies, and with the body as it is carried.
    fn palm_offset(&self, links: &[Transform; LINKS]) -> Vec3 {
        /// In metres: the most of a slip that the arms go along with.
        const SLIP: f32 = 0.03;
        let Some((handling, planned)) = self.key.load() else { return Vec3::ZERO };
        let middle = |links: &[Transform; LINKS]| {
            self.course.anatomy.palm(links, Side::Left).midpoint(self.course.anatomy.palm(links, Side::Right))
        };
        let astray = self.state.loads[handling.load].at.position - planned.at.position;
        let slip = middle(links) - middle(&self.key.state.placements()) - astray;
        let carried = slip.clamp_length_max(SLIP) + self.drift.position.with_y(0.0) * handling.away;
        (astray * (1.0 - handling.squeezed) + carried * handling.squeezed).clamp_length_max(0.3)
    }

    /// An arm's aim, in the frame in which `aims` have the torso.
    fn arm(&self, aims: &mut [Transform; LINKS], side: Side, offset: Vec3, press: f32) {
        /// The share of the policy's offset that is left out for a hand at a bar, which the fingers must meet.
        const EXACT: f32 = 0.7;
        /// The share by which a hand keeps its place in the world, and not against the trunk, as it carries.
        const STEADY: f32 = 0.05;
        let Self { course, state, key, action, .. } = self;
        let (planned, wrist) = (key.state.links[TORSO].at, key.state.links[hand(side)].at);
        let in_place = state.links[TORSO].at.inverse().then(Transform { position: wrist.position + offset, ..wrist });
        let gripping = key.grips[side as usize]
            * (1.0 - key.rested)
            * (1.0 - (1.0 - STEADY) * key.handling.map_or(0.0, |own| own.away));
        let (with_the_trunk, torso, grasp) =
            (planned.inverse().then(wrist), state.links[TORSO].at, key.grasps[side as usize]);
        let mut end = match (grasp, self.holding().wrist(side), self.holding().suspension()) {
            (Some(grasp), Some(aim), _) => {
                let aim = torso.inverse().then(aim).blend(planned.inverse().then(aim), (1.0 - STEADY) * grasp.away);
                with_the_trunk.blend(aim, grasp.nearness)
            }
            (Some(grasp), _, Some(hung)) => torso.inverse().then(hung.wrist(side, grasp, torso.then(with_the_trunk))),
            _ => with_the_trunk.blend(in_place, gripping),
        };
        end.position += planned.rotation.inverse()
            * (key.state.links[hand(side.other())].at.position - wrist.position).normalize_or_zero()
            * press;
        end.position += planned.rotation.inverse()
            * self.heading
            * action.wrists[side as usize]
            * (1.0 - EXACT * key.grips[side as usize] * f32::from(key.is_clasping() || grasp.is_some()))
            * course.anatomy.body.scale;
        let hinge = planned.rotation.inverse() * course.anatomy.hinge(&key.state.placements(), arm(side));
        course.anatomy.reach(aims, arm(side), aims[TORSO].then(end), aims[TORSO].rotation * hinge);
    }
}

impl Servo {
    /// A free arm that catches on something gives way, as a person's does. `contacts` are those of the last step.
    pub fn give_way(&mut self, key: &Key, contacts: &[Contact; LINKS]) {
        /// In newtons: a touch, and a knock. In seconds: how long the arm takes to be firm again.
        const KNOCK: [f32; 2] = [10.0, 40.0];
        const RECOVERY: f32 = 0.4;
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            // A slack hand would stay hooked on what it has let go of.
            let force = (contacts[arm(side)[0]].force + contacts[arm(side)[1]].force).length();
            let is_free = key.grips[own] < 0.5 && key.seated == 0.0 && key.lead != Lead::Feat;
            self.slack[own] =
                (self.slack[own] - STEP / RECOVERY).max(ramp(force, KNOCK[0], KNOCK[1]) * f32::from(is_free));
        }
    }

    /// For the step that begins at `key`, with the plan played at `rate`.
    pub fn drives(&mut self, course: &Course, state: &State, key: &Key, action: &Action, rate: f32) -> [Drive; LINKS] {
        /// In metres: how far into a load a palm is aimed.
        const PRESS: f32 = 0.02;
        /// On a bed: the share by which the torso keeps its attitude in the world, and not against the pelvis.
        const UPRIGHT: f32 = 0.45;
        /// The share of its aim's own speed that a leg is given as it swings and as it stands, up to so many rad/s.
        /// An arm that grasps has twice that.
        const EAGERNESS: [f32; 2] = [0.85, 0.3];
        const FASTEST: f32 = 3.0;
        /// In steps. A motor runs ahead of a target that stays for a whole one.
        const TRAIL: f32 = 0.3;
        /// The share of its gains that an arm gives up as it gives way.
        const SLACK: f32 = 0.88;
        let drift = Drift::new(&course.anatomy, state, key, rate);
        let moment = Moment { course, state, key, action, drift, heading: Quat::from_rotation_y(key.heading) };
        self.place_feet(course, state, key, drift);
        let (links, mut aims) = (state.placements(), [Transform::IDENTITY; LINKS]);
        aims[TORSO].rotation = Quat::from_scaled_axis(action.waist)
            * key
                .state
                .local(TORSO)
                .slerp(links[PELVIS].rotation.inverse() * key.state.links[TORSO].at.rotation, key.lying() * UPRIGHT);
        aims[SKULL].rotation = aims[TORSO].rotation * key.state.local(SKULL);
        let squeezed = key.handling.map_or(0.0, Handling::pressed);
        let (offset, torques, mut firmness) = (moment.palm_offset(&links), moment.torques(&links), moment.firmness());
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            moment.leg(&mut aims, side, self.footing[own]);
            moment.arm(&mut aims, side, offset, squeezed * PRESS);
            arm(side).into_iter().for_each(|link| firmness[link] *= 1.0 - SLACK * self.slack[own]);
        }
        std::array::from_fn(|link| {
            let (parent, spin) = (LINK_PARENTS[link], key.state.local_spin(link) * rate);
            let aim = aims[parent].rotation.inverse() * aims[link].rotation;
            let departure = crate::anim::rotation_vector(aim * key.state.local(link).inverse());
            let change = (departure - self.departures[link]) / 2.0;
            self.departures[link] += change;
            let side = Side::BOTH.into_iter().position(|side| leg(side).contains(&link));
            let share = side.map_or(0.0, |side| EAGERNESS[0] + (EAGERNESS[1] - EAGERNESS[0]) * key.planted[side]);
            let grasp = Side::BOTH
                .into_iter()
                .find(|side| arm(*side).contains(&link))
                .and_then(|side| key.grasps[side as usize]);
            let (share, fastest) = grasp.map_or((share, FASTEST), |own| (own.eagerness(), 2.0 * FASTEST));
            let spin = spin + (change / STEP * share).clamp_length_max(fastest);
            Drive {
                target: Quat::from_scaled_axis(spin * STEP * -TRAIL) * aim,
                spin,
                torque: links[parent].rotation.inverse() * torques[link],
                firmness: firmness[link],
            }
        })
    }
}
