//! The paper's generalised policy (section 3.5): one policy, optimised over many starts and goals.

use super::approach::{self, Approach};
use super::optimisation::{HYPERPARAMETERS, Score, score};
use super::task::Task;
use super::{Rewards, style};
use super::{decision, rollout, state};
use crate::learn::discriminator::Discriminator;
use crate::learn::ppo::{Hyperparameters, Learner};
use crate::learn::random::Random;
use rayon::prelude::*;

/// Fresh tasks for each update, and episodes of each.
const TASKS: usize = 24;
const EPISODES: usize = 8;
/// Tasks that score the policy. What it gains is small beside the spread between tasks, so fewer would show only noise.
const TRIAL: usize = 144;
/// For each update of the policy.
const DISCRIMINATOR_STEPS: usize = 20;

fn learner(random: Random) -> Learner {
    // With far more updates than one walk gets, each can be more careful. At one walk's discount, a policy for any walk
    // learns only to enter its ending too soon.
    let hyperparameters = Hyperparameters {
        discount: 0.99,
        trace_decay: 0.95,
        minibatch: 1024,
        policy_rate: 6e-4,
        deviation_rate: 3e-3,
        value_rate: 1.5e-3,
        ..HYPERPARAMETERS
    };
    Learner::new(state::SIZE, decision::SIZE, hyperparameters, random)
}

/// The size of each of a policy's networks.
pub(crate) fn network_sizes() -> Vec<usize> {
    learner(Random::new(0)).networks().iter().map(Vec::len).collect()
}

pub(crate) struct Trained {
    pub networks: Vec<Vec<f32>>,
    /// Before and after, on tasks that they did not learn from.
    pub scores: [Score; 2],
    pub discriminator: Option<Discriminator>,
}

/// With `examples`, a new discriminator learns against the policy. `None` if no task can be done.
pub(crate) fn train<'a>(
    draw: &(dyn Fn(&mut Random) -> Option<Task<'a>> + Sync),
    updates: usize,
    examples: Option<&style::Examples>,
    random: &Random,
    on_update: &dyn Fn(),
) -> Option<Trained> {
    let tasks = |count: usize, random: &Random| -> Vec<(Task, Vec<Approach>)> {
        let task = |number: usize| draw(&mut random.stream(number as u64)).map(|task| (approach::best(&task), task));
        (0..count)
            .into_par_iter()
            .filter_map(task)
            .filter(|drawn| !drawn.0.is_empty())
            .map(|(ways, task)| (task, ways))
            .collect()
    };
    let play = |learner: &Learner,
                style: &Discriminator,
                tasks: &[(Task, Vec<Approach>)],
                each: usize,
                random: Option<&Random>|
     -> Vec<_> {
        let episode = |number: usize| {
            let (task, approaches) = &tasks[number / each];
            let random = random.map(|random| random.stream(!(number as u64)));
            let mut rollout = rollout::run(
                task,
                &approaches[number % approaches.len()],
                &learner.policy,
                random,
                Rewards { clearance: true, style: Some(style) },
            );
            rollout.episode.task = number / each;
            rollout::Rollout { frames: Vec::new(), ..rollout }
        };
        (0..tasks.len() * each).into_par_iter().map(episode).collect()
    };
    let (mut learner, trial) = (learner(random.stream(u64::MAX)), tasks(TRIAL, &random.stream(u64::MAX - 1)));
    let mut discriminator = examples.map(|_| style::untrained(&mut random.stream(u64::MAX - 2)));
    for random in (0..updates * usize::from(!trial.is_empty())).map(|update| random.stream(update as u64)) {
        let style = discriminator.as_ref().unwrap_or(style::built_in());
        let rollouts = play(&learner, style, &tasks(TASKS, &random), EPISODES, Some(&random));
        let fake: Vec<f32> = rollouts.iter().flat_map(|rollout| &rollout.style_rows).copied().collect();
        if let Some((discriminator, examples)) = discriminator.as_mut().zip(examples).filter(|_| !fake.is_empty()) {
            let random = &mut random.stream(u64::MAX);
            discriminator.learn(&examples.real, &examples.fakes(fake, random), DISCRIMINATOR_STEPS, random);
        }
        if !rollouts.is_empty() {
            learner.update(&rollouts.iter().map(|rollout| &rollout.episode).collect::<Vec<_>>());
        }
        on_update();
    }
    // Both by the same discriminator.
    let style = discriminator.as_ref().unwrap_or(style::built_in());
    let measure = |own: &Learner| score(&play(own, style, &trial, 8, Some(random)), &play(own, style, &trial, 4, None));
    let scores = (!trial.is_empty()).then(|| [&self::learner(random.stream(u64::MAX)), &learner].map(measure))?;
    Some(Trained { networks: learner.networks(), scores, discriminator })
}

/// A learner as one walk has it, but that never stops an update early, and the sizes of its state and action.
pub(crate) fn trial_learner() -> (Learner, [usize; 2]) {
    let hyperparameters = Hyperparameters { most_divergence: f32::MAX, ..HYPERPARAMETERS };
    (Learner::new(state::SIZE, decision::SIZE, hyperparameters, Random::new(0)), [state::SIZE, decision::SIZE])
}
