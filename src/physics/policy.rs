//! The simulated body's policy, with the critic and the discriminator that its training goes on from.

use super::omission::Omission;
use super::task::Task;
use super::{action, observation};
use crate::anim::Side;
use crate::learn::discriminator::Discriminator;
use crate::learn::ppo::{Hyperparameters, Learner};
use crate::learn::random::Random;

/// The first step sizes of the policy and of the critic.
const RATES: [f32; 2] = [1.6e-4, 4e-4];
/// The deviation of its actions, at first and at last. A learnt one shrinks to suit calm walking, and then finds no way
/// out of a stumble.
const EXPLORATION: [f32; 2] = [0.4, 0.2];

pub(crate) struct Policy {
    pub learner: Learner,
    pub(super) discriminator: Discriminator,
    /// That it has learnt from.
    pub frames: u64,
    pub without: Option<Omission>,
    /// With none, it is the general one.
    pub task: Option<Task>,
}

impl Policy {
    /// It leaves all to the servo.
    pub fn untrained(random: &Random) -> Self {
        Self::with(Learner::new, random)
    }

    /// One that is to be loaded.
    pub fn blank() -> Self {
        Self::with(Learner::blank, &Random::new(0))
    }

    fn with(learner: fn(usize, usize, Hyperparameters, Random) -> Learner, random: &Random) -> Self {
        let hyperparameters = Hyperparameters {
            hidden: [256, 128],
            exploration: EXPLORATION[0],
            discount: 0.97,
            trace_decay: 0.92,
            clip: 0.2,
            epochs: 3,
            minibatch: 1024,
            policy_rate: RATES[0],
            deviation_rate: 0.0,
            value_rate: RATES[1],
            most_divergence: 0.05,
        };
        let learner = learner(observation::LAYOUT.width(), action::LAYOUT.width(), hyperparameters, random.stream(0));
        Self {
            learner: learner.symmetric(observation::LAYOUT, action::LAYOUT),
            discriminator: Discriminator::new(observation::STYLE_LAYOUT.width(), &mut random.stream(1)),
            frames: 0,
            without: None,
            task: None,
        }
    }

    /// What a task's own policy starts from.
    pub fn for_task(mut self, task: Task) -> Self {
        if task.is_a_feat() {
            self.learner.silence();
        }
        Self { task: Some(task), frames: 0, ..self }
    }

    /// Sets the step sizes and the exploration for a training of which a share is `done`.
    pub(super) fn slow_down(&mut self, done: f32) {
        /// The share of the first step size that is left at the end.
        const LAST: f32 = 0.12;
        /// The share of both that is left where the fingers must meet something.
        const CAREFUL: f32 = 0.5;
        let care = if self.task.is_some_and(|task| task != Task::Styles) { CAREFUL } else { 1.0 };
        let (own, share) = (&mut self.learner.hyperparameters, 1.0 - (1.0 - LAST) * done.clamp(0.0, 1.0));
        (own.policy_rate, own.value_rate) = (care * share * RATES[0], share * RATES[1]);
        own.exploration = care * (EXPLORATION[0] + (EXPLORATION[1] - EXPLORATION[0]) * done.clamp(0.0, 1.0));
        self.learner.explore_afresh();
    }

    pub fn tensors(&self) -> Vec<Vec<f32>> {
        [&self.learner.networks(), self.discriminator.tensors()].concat()
    }

    pub fn load(&mut self, tensors: &[Vec<f32>]) {
        let (networks, discriminator) = tensors.split_at(tensors.len() - self.discriminator.tensors().len());
        self.learner.load(networks);
        self.discriminator.load(discriminator);
    }

    /// Its likeliest action. The general one leaves a hand that grasps to the servo.
    pub(super) fn act(&self, run: &super::run::Run) -> Vec<f32> {
        let mut numbers = self.learner.policy.act(&observation::observe(run, self.without), None);
        for (side, grasp) in Side::BOTH.into_iter().zip(run.key.grasps).filter(|_| self.task.is_none()) {
            numbers[action::of_a_wrist(side)]
                .iter_mut()
                .for_each(|own| *own *= 1.0 - grasp.map_or(0.0, |own| own.nearness));
        }
        numbers
    }
}
