//! One try at a course, frame by frame. A copy of it is a place to rewind to.

use super::action::{self, Action};
use super::anatomy::{GRAVITY, LINKS, TORSO};
use super::conditions::{Conditions, Throw};
use super::course::Course;
use super::detour::Detour;
use super::hand::{GraspPrior, HandFrame};
use super::holding::Holding;
use super::key::{Key, Lead};
use super::servo::{Drift, Servo};
use super::simulation::{BALL_RADIUS, Drive, STEP, STEPS, Simulation};
use super::state::{Contact, Rigid, State};
use super::waypoints::Passing;
use crate::anim::take::Transform;
use crate::anim::{FPS, Side, Vec3};
use rapier3d::prelude::RigidBodyHandle;
use std::sync::Arc;

/// In seconds: how long before it hits a ball is there, at most, and how long after.
const FLIGHT: f32 = 0.16;
const AFTERWARDS: f32 = 0.7;
/// In frames: how long before its feet are down a body that sits up in bed is upright.
const SOON: usize = 10;

#[derive(Clone)]
pub(super) struct Run {
    pub course: Arc<Course>,
    conditions: Arc<Conditions>,
    pub simulation: Simulation,
    pub servo: Servo,
    pub state: State,
    /// Of the last frame and of the one before.
    pub earlier: [[Transform; LINKS]; 2],
    /// In each step of the last frame.
    pub contacts: [[Contact; LINKS]; STEPS],
    /// The frames that it has lasted, and the frame of the plan that it has got to, with the plan there.
    pub frame: usize,
    pub clock: f32,
    pub key: Key,
    pub detour: Detour,
    pub passing: Passing,
    /// The frames by which the plan has fallen behind its own pace, and the rate at which it was last played.
    pub delay: f32,
    pub rate: f32,
    /// The policy's actions, smoothed.
    pub action: [f32; action::SIZE],
    /// What bends the fingers further, and what each hand last felt and did.
    pub grasp_prior: Option<Arc<GraspPrior>>,
    pub hands: [HandFrame; 2],
    /// Each in the air, with the index of its throw.
    balls: Vec<(usize, RigidBodyHandle)>,
    /// The last frame in which something happened that the policy was not told of.
    pub surprised: Option<usize>,
}

impl Run {
    /// From the plan's own state at a frame. In the first, all is at rest.
    pub fn new(course: &Arc<Course>, conditions: Arc<Conditions>, first: usize) -> Self {
        let (key, mut state) = (course.keys[first].clone(), course.keys[first].state.clone());
        if first == 0 {
            state.links.iter_mut().chain(&mut state.loads).for_each(|own| *own = Rigid { at: own.at, ..Rigid::STILL });
        }
        let simulation = Simulation::new(course, &state, conditions.friction, conditions.strength);
        state.ropes = simulation.ropes();
        Self {
            course: course.clone(),
            simulation,
            conditions,
            servo: Servo::default(),
            state,
            earlier: [1, 2].map(|back| course.keys[first.saturating_sub(back)].state.placements()),
            contacts: [[Contact::default(); LINKS]; STEPS],
            frame: 0,
            clock: first as f32,
            key,
            detour: Detour::NONE,
            passing: Passing::default(),
            delay: 0.0,
            rate: 1.0,
            action: [0.0; action::SIZE],
            grasp_prior: None,
            hands: Default::default(),
            balls: Vec::new(),
            surprised: None,
        }
    }

    /// Goes on from the first key of another course, with the same loads.
    pub fn change_course(&mut self, course: Course) {
        (self.clock, self.delay, self.key) = (0.0, 0.0, course.keys[0].clone());
        (self.servo, self.detour, self.passing) = (Servo::default(), Detour::NONE, Passing::default());
        self.course = Arc::new(course);
    }

    /// A copy with no blow to come, for a search to look ahead in.
    pub fn unwarned(&self) -> Self {
        let conditions = Conditions { pushes: Vec::new(), throws: Vec::new(), ..Conditions::clone(&self.conditions) };
        let mut copy = Self { conditions: Arc::new(conditions), balls: Vec::new(), ..self.clone() };
        self.balls.iter().for_each(|(_, ball)| copy.simulation.remove(*ball));
        copy
    }

    pub fn is_over(&self) -> bool {
        self.clock >= (self.course.len() - 1) as f32
    }

    pub fn drift(&self) -> Drift {
        Drift::new(&self.course.anatomy, &self.state, &self.key, self.rate)
    }

    pub fn holding(&self) -> Holding<'_> {
        Holding { course: &self.course, state: &self.state, key: &self.key }
    }

    /// Each ball that is there, by the index of its throw.
    pub fn balls(&self) -> impl Iterator<Item = (usize, Vec3)> {
        self.balls.iter().map(|(throw, ball)| (*throw, self.simulation.ball(*ball)))
    }

    /// From as far off as its flight allows, or from this side of whatever is in the way.
    fn launch(&self, throw: &Throw, seconds: f32) -> Rigid {
        let (chest, speed) = (&self.state.links[TORSO], throw.velocity.length());
        let target = chest.at.point(self.course.anatomy.links[TORSO].centre) + chest.velocity * seconds;
        let room = self.course.clearance(target, -throw.velocity / speed, speed * seconds + BALL_RADIUS) - BALL_RADIUS;
        // It must not begin inside the body, so with no room it comes over what is in the way.
        let least = self.course.anatomy.body.scaled(0.3) + BALL_RADIUS;
        let seconds = room.max(least) / speed;
        let velocity =
            if room >= least { throw.velocity } else { Vec3::NEG_Y.lerp(throw.velocity / speed, 0.2) * speed };
        let position = target - velocity * seconds + GRAVITY * seconds * seconds / 2.0;
        Rigid {
            at: Transform { position, ..Transform::IDENTITY },
            velocity: velocity - GRAVITY * seconds,
            spin: Vec3::ZERO,
        }
    }

    fn throw_and_fetch(&mut self) {
        let (time, throws) = (self.frame as f32 / FPS, &self.conditions.clone().throws);
        for (_, ball) in self.balls.extract_if(.., |(throw, _)| time > throws[*throw].time + AFTERWARDS) {
            self.simulation.remove(ball);
        }
        for (index, throw) in throws.iter().enumerate() {
            if ((throw.time - FLIGHT).max(0.0) * FPS).ceil() as usize == self.frame {
                let start = self.launch(throw, (throw.time - time).max(0.0));
                self.balls.push((index, self.simulation.throw(&start, throw.kilograms)));
            }
            if (throw.time * FPS) as usize == self.frame {
                self.surprised = Some(self.frame);
            }
        }
    }

    pub fn advance(&mut self, numbers: &[f32]) {
        /// The share of the way to a new action that each step goes.
        const FOLLOWING: f32 = 0.4;
        /// The rate that is added for each frame of delay, and the least and the most rate.
        const CATCHING_UP: f32 = 0.027;
        const RATES: [f32; 2] = [0.4, 1.9];
        const LARGEST: f32 = 3.0;
        self.frame_with(|run| {
            for (own, new) in run.action.iter_mut().zip(numbers) {
                *own += FOLLOWING * (new.clamp(-LARGEST, LARGEST) - *own);
            }
            let action = Action::new(&run.action, run.key.lying());
            let haste = action.haste + run.servo.hurry(&run.key, run.drift());
            run.rate = (1.0 + haste + CATCHING_UP * run.delay).clamp(RATES[0], RATES[1]);
            // A jump takes its own time.
            run.rate = if run.key.lead == Lead::Feat || run.key.is_flying() { 1.0 } else { run.rate };
            run.servo.drives(&run.course, &run.state, &run.key, &action, run.rate)
        });
    }

    /// A frame of a body that has given up: its motors only slow its joints down.
    pub fn collapse(&mut self) {
        const LIMP: f32 = 0.2;
        self.rate = 0.0;
        self.frame_with(|run| {
            std::array::from_fn(|link| Drive { target: run.state.local(link), firmness: LIMP, ..Drive::default() })
        });
    }

    fn hand_frame(&self, side: Side) -> Option<HandFrame> {
        let nearness = Some(self.holding().nearness(side)).filter(|own| *own > 0.0)?;
        Some(self.grasp_prior.as_ref()?.act(self.simulation.feel(side)?, nearness, None))
    }

    fn frame_with(&mut self, mut drives: impl FnMut(&mut Self) -> [Drive; LINKS]) {
        self.throw_and_fetch();
        for own in self.conditions.moves.iter().filter(|own| (own.time * FPS).round() as usize == self.frame) {
            self.simulation.shift(own.load, own.by);
        }
        self.earlier = [self.state.placements(), self.earlier[0]];
        self.hands = Side::BOTH.map(|side| self.hand_frame(side).unwrap_or_default());
        for step in 0..STEPS {
            let (drives, push) = (drives(self), self.conditions.force((self.frame * STEPS + step) as f32 * STEP, STEP));
            let clench = |side: Side| self.holding().clench(side).offset(self.hands[side as usize].offsets());
            self.simulation.close_hands(Side::BOTH.map(clench));
            self.simulation.offer_knobs(&self.key);
            self.simulation.refine(&self.key);
            self.simulation.step(&drives, push, &mut self.state);
            self.contacts[step] = self.simulation.contacts();
            self.servo.give_way(&self.key, &self.contacts[step]);
            if push != Vec3::ZERO {
                let chest = self.state.links[TORSO].at.point(self.course.anatomy.links[TORSO].centre);
                self.contacts[step][TORSO] = self.contacts[step][TORSO] + Contact::at(chest, push);
                self.surprised = Some(self.frame);
            }
            self.clock += self.rate / STEPS as f32;
            self.delay += (1.0 - self.rate) / STEPS as f32;
            self.key = self.course.at(self.clock).moved(self.detour.0);
        }
        self.frame += 1;
        self.passing.follow(&self.state, &self.key);
        let Self { course, state, key, .. } = self;
        match key.grasps.iter().flatten().find_map(|own| own.perch().filter(|_| own.away == 0.0)) {
            Some(perch) => self.detour.follow_perch(&course.perches[perch], state, key),
            None => self.detour.follow(&course.anatomy, state, key, course.after(self.clock, SOON)),
        }
    }

    /// On a link over the last frame, in newtons.
    pub fn force(&self, link: usize) -> Vec3 {
        self.contacts.iter().map(|step| step[link].force).sum::<Vec3>() / STEPS as f32
    }
}
