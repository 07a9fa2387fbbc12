//! PPO on many tries at once, against a discriminator (Peng and others, 2021; Hassan and others, 2023).

use super::action;
use super::conditions::{Conditions, Push, Throw};
use super::course::Course;
use super::key::{Key, Lead};
use super::observation::{observe, style};
use super::omission::Omission;
use super::policy::Policy;
use super::priors::Priors;
use super::repertoire::Repertoire;
use super::reward::Faults;
use super::run::Run;
use crate::anim::{FPS, Quat, Vec3};
use crate::learn::ppo::{Diagnostics, Episode};
use crate::learn::random::Random;
use rayon::prelude::*;
use std::f32::consts::TAU;
use std::sync::Arc;

/// Tries that go on side by side, and the frames that each adds to an update.
const TRIES: usize = 96;
const FRAMES: usize = 64;
/// In frames: the longest try, the stretch of a course whose falls are counted together, and the rest at a seat or on a
/// bed after which there is nothing more to learn.
const LONGEST: usize = 200;
const STRETCH: usize = 15;
const RESTED: usize = 30;

/// How an update went.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Progress {
    pub frames: usize,
    pub mean_cost: f32,
    pub mean_style: Option<f32>,
    /// For each minute of motion.
    pub mishaps: f32,
    pub diagnostics: Diagnostics,
}

struct Try {
    run: Run,
    course: usize,
    /// The frames for which it has rested.
    rested: usize,
}

/// What one try added to an update.
#[derive(Default)]
struct Harvest {
    episodes: Vec<Episode>,
    style_rows: Vec<f32>,
    cost: f32,
    style: f32,
    /// Each stretch that was ended, by its course, and whether in a mishap.
    outcomes: Vec<(usize, usize, bool)>,
}

/// What gives the reward for style.
enum Judge {
    /// The general policy's own discriminator, with the rows of the plans themselves, which it takes for real.
    Whole(Vec<f32>),
    Parts(Priors),
}

/// The run before every few frames, up to its end or to a mishap.
fn rehearsal(course: &Arc<Course>, repertoire: &Repertoire) -> Vec<Run> {
    const EVERY: usize = 5;
    let (mut run, mut all) = (repertoire.begin(course, Arc::default()), Vec::new());
    while !run.is_over() && Faults::of(&run).mishap(&run).is_none() {
        all.extend((run.frame.is_multiple_of(EVERY) && run.key.task().is_some()).then(|| run.clone()));
        run.advance(&repertoire.act(&run));
    }
    all
}

pub(crate) struct Trainer<'a> {
    pub policy: Policy,
    courses: &'a [Arc<Course>],
    tries: Vec<Option<Try>>,
    /// For each stretch of each course, the running share of tries that it ends.
    hazards: Vec<Vec<f32>>,
    /// For each course that needs fingers, which no plan has round anything: a run at each stretch that one got to.
    rehearsals: Vec<Option<Vec<Run>>>,
    judge: Judge,
    random: Random,
}

/// A third of the tries are pushed, and a third are pelted.
fn drawn_conditions(random: &mut Random) -> Conditions {
    /// The most N s of a push, and of a ball its speeds and its kilograms.
    const HARDEST: f32 = 45.0;
    const BALLS: ([f32; 2], f32) = ([3.0, 8.0], 1.3);
    let (kind, friction) = (random.uniform(), 0.6 + 0.5 * random.uniform());
    let mut blow = |least: f32, most: f32| {
        let way = Quat::from_rotation_y(TAU * random.uniform()) * Vec3::Z;
        (0.3 + random.uniform() * LONGEST as f32 / FPS, way * (least + (most - least) * random.uniform()))
    };
    let pushes = (0..if kind < 0.35 { 2 } else { 0 })
        .map(|_| blow(15.0, HARDEST))
        .map(|(time, impulse)| Push { time, impulse })
        .collect();
    let throws = (0..if kind > 0.65 { 12 } else { 0 }).map(|_| blow(BALLS.0[0], BALLS.0[1]));
    let throws = throws.map(|(time, velocity)| Throw { time, velocity, kilograms: BALLS.1 }).collect();
    Conditions { pushes, throws, friction, ..Conditions::default() }
}

impl<'a> Trainer<'a> {
    /// `None` if no course has a place to start from. `repertoire` gets the body to its task.
    pub fn new(policy: Policy, courses: &'a [Arc<Course>], repertoire: &Repertoire, random: &Random) -> Option<Self> {
        let (task, without, repertoire) = (policy.task, policy.without, repertoire.clone().omitting(policy.without));
        let rehearse = |course: &Arc<Course>| {
            let own = |run: &Run| run.key.task() == task;
            (task.is_some() && course.needs_fingers())
                .then(|| rehearsal(course, &repertoire).into_iter().filter(own).collect())
        };
        let rehearsals: Vec<Option<Vec<Run>>> = courses.par_iter().map(rehearse).collect();
        rehearsals.iter().any(|own| own.as_ref().is_none_or(|own| !own.is_empty())).then_some(())?;
        let rows = |course: &'a Arc<Course>| {
            course.keys.iter().step_by(3).flat_map(|key| style(course, &key.state, key, without))
        };
        let judge = match task {
            None => Judge::Whole(courses.iter().flat_map(rows).collect()),
            Some(task) => Judge::Parts(Priors::new(
                (task, without),
                courses,
                repertoire.hand.as_deref(),
                &mut random.stream(u64::MAX),
            )),
        };
        Some(Self {
            random: random.stream(policy.frames),
            policy,
            courses,
            tries: (0..TRIES).map(|_| None).collect(),
            hazards: courses.iter().map(|course| vec![0.1; course.len().div_ceil(STRETCH)]).collect(),
            rehearsals,
            judge,
        })
    }

    fn is_its_task(&self, key: &Key) -> bool {
        self.policy.task.is_none_or(|task| key.task() == Some(task))
    }

    /// Anywhere on a course, whether on foot, seated or lying; and more often shortly before where tries go wrong.
    fn start(&self, random: &mut Random) -> Try {
        /// The odds of a stretch where nothing goes wrong, against 1 for the worst that counts.
        const EASY: f32 = 0.1;
        const WORST: f32 = 0.35;
        loop {
            let index = random.below(self.courses.len());
            let (course, hazards) = (&self.courses[index], &self.hazards[index]);
            let rehearsed = self.rehearsals[index].as_ref().map(|own| random.pick(own));
            let first = match rehearsed {
                Some(Some(run)) => run.clock as usize,
                Some(None) => continue,
                None => random.below(course.len() + STRETCH / 2).saturating_sub(STRETCH / 2),
            };
            let hazard = hazards.iter().skip(first / STRETCH + 1).take(3).sum::<f32>().min(WORST) / WORST;
            if random.uniform() < EASY + (1.0 - EASY) * hazard
                && (rehearsed.is_some() || self.is_its_task(&course.keys[first]))
            {
                if let Some(run) = rehearsed.flatten() {
                    let mut run = run.clone();
                    run.frame = 0;
                    return Try { run, course: index, rested: 0 };
                }
                let mut conditions = drawn_conditions(random);
                // One who is not walking has no step to catch a hard push with, one with a load no arms, and one who
                // bounds no second foot.
                for push in &mut conditions.pushes {
                    let key = &course.keys[(first + (push.time * FPS) as usize).min(course.len() - 1)];
                    push.impulse *= (0.25 + key.velocity.length()).min(1.0)
                        * if key.handling.is_some() || key.lead == Lead::Bound { 0.5 } else { 1.0 };
                }
                return Try { run: Run::new(course, Arc::new(conditions), first), course: index, rested: 0 };
            }
        }
    }

    fn harvest(&self, slot: &mut Option<Try>, mut random: Random) -> Harvest {
        /// What the style and the size of the actions count for in the cost, and a frame's reward at no cost.
        const STYLE: f32 = 0.2;
        const EFFORT: f32 = 0.15;
        const REWARD: f32 = 0.2;
        /// The share of that which any frame has. Otherwise a stumble would be worth hardly more than a fall.
        const ALIVE: f32 = 0.55;
        /// The share of the rest that the part-wise priors give.
        const PRIORS: f32 = 0.3;
        /// In m/s.
        const AT_REST: f32 = 0.04;
        let (mut harvest, mut episode, mut costs) = (Harvest::default(), Episode::default(), Vec::new());
        let without = self.policy.without;
        for frame in 0..FRAMES {
            let Try { run, course, rested } = slot.get_or_insert_with(|| self.start(&mut random));
            let (observation, stretch) = (observe(run, without), run.clock as usize / STRETCH);
            let action = self.policy.learner.policy.act(&observation, Some(&mut random));
            run.advance(&action);
            let (faults, size) =
                (Faults::of(run), action.iter().map(|own| own * own).sum::<f32>() / action::SIZE as f32);
            episode.observations.extend(observation);
            episode.actions.extend(action);
            // The policy is not told how far the plan has been moved, so it is not charged for that.
            let faults =
                Faults { place: run.drift().position.with_y(0.0).length() / run.course.anatomy.body.scale, ..faults };
            costs.push(faults.cost() + EFFORT * size + 0.1 * (run.rate - 1.0).abs());
            harvest.style_rows.extend(match self.judge {
                Judge::Whole(_) => style(&run.course, &run.state, &run.key, without),
                Judge::Parts(_) => Priors::row(run),
            });
            *rested = if run.key.rested == 1.0 && run.key.velocity.length() < AT_REST { *rested + 1 } else { 0 };
            let is_lost = faults.mishap(run).is_some();
            let has_rested = *rested > RESTED && without != Some(Omission::EarlyEnd);
            let is_over = is_lost || run.is_over() || run.frame >= LONGEST || has_rested || !self.is_its_task(&run.key);
            if is_lost || run.clock as usize / STRETCH != stretch {
                harvest.outcomes.push((*course, stretch, is_lost));
            }
            if is_over || frame + 1 == FRAMES {
                episode.cut_short_at = (!is_lost).then(|| observe(run, without));
                episode.rewards = vec![0.0; episode.actions.len() / action::SIZE];
                harvest.episodes.push(std::mem::take(&mut episode));
            }
            if is_over {
                *slot = None;
            }
        }
        let styles = match &self.judge {
            Judge::Whole(_) => self.policy.discriminator.rewards(&harvest.style_rows),
            Judge::Parts(priors) => priors.rewards(&harvest.style_rows, &mut random),
        };
        let rewards = harvest.episodes.iter_mut().flat_map(|episode| &mut episode.rewards);
        for ((reward, cost), style) in rewards.zip(&costs).zip(&styles) {
            let earned = match self.judge {
                Judge::Whole(_) => (-cost - STYLE * (1.0 - style)).exp(),
                Judge::Parts(_) => (1.0 - PRIORS) * (-cost).exp() + PRIORS * style,
            };
            *reward = if earned.is_finite() { REWARD * (ALIVE + (1.0 - ALIVE) * earned) } else { 0.0 };
        }
        Harvest { cost: costs.iter().map(|cost| cost.min(5.0)).sum(), style: styles.iter().sum(), ..harvest }
    }

    /// Steps get smaller as the share of the training that is `done` nears 1.
    pub fn update(&mut self, done: f32) -> Progress {
        const DISCRIMINATOR_STEPS: usize = 4;
        /// The weight of the newest try in a hazard.
        const RECENCY: f32 = 0.12;
        self.policy.slow_down(done);
        let (mut tries, random) = (std::mem::take(&mut self.tries), self.random.stream(self.policy.frames));
        let harvest = |(number, slot)| self.harvest(slot, random.stream(number as u64));
        let harvests: Vec<Harvest> = tries.par_iter_mut().enumerate().with_max_len(1).map(harvest).collect();
        self.tries = tries;
        let mut mishaps = 0.0;
        for (course, stretch, is_lost) in harvests.iter().flat_map(|own| &own.outcomes) {
            let hazard = &mut self.hazards[*course][*stretch];
            *hazard += RECENCY * (f32::from(*is_lost) - *hazard);
            mishaps += f32::from(*is_lost);
        }
        let fakes = Vec::from_iter(harvests.iter().flat_map(|own| &own.style_rows).copied());
        let mut own = random.stream(u64::MAX);
        match &mut self.judge {
            Judge::Whole(examples) => self.policy.discriminator.learn(examples, &fakes, DISCRIMINATOR_STEPS, &mut own),
            Judge::Parts(priors) => priors.learn(&fakes, DISCRIMINATOR_STEPS, &own),
        }
        let diagnostics = self.policy.learner.update(&Vec::from_iter(harvests.iter().flat_map(|own| &own.episodes)));
        let frames = TRIES * FRAMES;
        self.policy.frames += frames as u64;
        let mean = |of: fn(&Harvest) -> f32| harvests.iter().map(of).sum::<f32>() / frames as f32;
        let mishaps = mishaps * 60.0 * FPS / frames as f32;
        Progress {
            frames,
            mean_cost: mean(|own| own.cost),
            mean_style: Some(mean(|own| own.style)),
            mishaps,
            diagnostics,
        }
    }
}
