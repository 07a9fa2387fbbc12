//! Plays a course with the policy, and rewinds where that goes wrong to search for offsets to its actions (after Liu and
//! others, 2010). Offsets are sampled for the next second, the first few frames of the best are kept, and so on.

use super::action;
use super::conditions::Conditions;
use super::course::Course;
use super::performance::{Performance, Sample};
use super::policy::Policy;
use super::reward::{Faults, Mishap};
use super::run::Run;
use crate::learn::random::Random;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::Arc;

/// The frames for which an offset lasts, and from one place to rewind to to the next; and the offsets that are tried at once.
const BLOCK: usize = 6;
const HORIZON: usize = 5;
/// In frames: how far the first retry goes back, what each further one adds, and the furthest.
const REWIND: [usize; 3] = [20, 10, 90];
/// The frames of the plan by which a search must get past the trouble.
const BEYOND: f32 = 14.0;

type Offsets = [[f32; action::SIZE]; HORIZON];

/// A run, with all that it has shown since some frame.
#[derive(Clone)]
struct Take<'a> {
    run: Run<'a>,
    samples: Vec<Sample>,
    /// The latest places to rewind to, in order; never none.
    bookmarks: VecDeque<Arc<Run<'a>>>,
    mishap: Option<Mishap>,
    /// Whether it is far from the plan, and goes on all the same.
    is_astray: bool,
    /// The frames with a glaring fault, since it was rewound.
    glaring: usize,
}

fn step(run: &mut Run, policy: &Policy, offset: &[f32; action::SIZE]) -> Faults {
    run.advance(&Vec::from_iter(policy.act(run).iter().zip(offset).map(|(own, offset)| own + offset)));
    Faults::of(run)
}

/// What comes of some offsets, if it is less than `bound`, and whether it has no trouble.
fn cost(mut run: Run, policy: &Policy, offsets: &Offsets, bound: f32) -> (f32, bool) {
    /// For each unit of blemish and of squared offset; for a mishap, and for each frame that it cuts off.
    const BLEMISH: f32 = 2.0;
    const OFFSET: f32 = 0.02;
    const MISHAP: [f32; 2] = [40.0, 4.0];
    let (mut sum, mut is_clean) = (OFFSET * offsets.as_flattened().iter().map(|own| own * own).sum::<f32>(), true);
    for frame in 0..HORIZON * BLOCK {
        let faults = step(&mut run, policy, &offsets[frame / BLOCK]);
        if faults.mishap(&run).is_some() || sum > bound {
            return (sum + MISHAP[0] + MISHAP[1] * (HORIZON * BLOCK - frame) as f32, false);
        }
        let blemish = faults.blemish(&run);
        (sum, is_clean) = (
            sum + faults.cost() + BLEMISH * (blemish + f32::from(faults.is_glaring(&run))),
            is_clean && blemish == 0.0,
        );
    }
    (sum, is_clean)
}

/// The best that `count` samples around some offsets lead to, with its cost and whether it has no trouble.
fn improve(
    run: &Run,
    policy: &Policy,
    from: (Offsets, (f32, bool)),
    count: usize,
    random: &Random,
) -> (Offsets, (f32, bool)) {
    /// Of the noise, by turns; and the share of it that lasts from one offset to the next.
    const DEVIATIONS: [f32; 3] = [0.15, 0.3, 0.55];
    const PERSISTENCE: f32 = 0.7;
    /// A try that costs this many times as much as the one that it came from is given up.
    const HOPELESS: f32 = 1.3;
    let rated = |offsets: Offsets| (offsets, cost(run.unwarned(), policy, &offsets, HOPELESS * from.1.0));
    let sample = |number: usize| {
        // Each two are opposite, so that one of them is likely to be downhill.
        let (mut random, sign) = (random.stream(number as u64 / 2), 1.0 - 2.0 * (number % 2) as f32);
        let (deviation, mut noise) =
            (sign * DEVIATIONS[number / 2 % 3], [0.0; action::SIZE].map(|_: f32| random.normal()));
        rated(from.0.map(|offset| {
            noise = noise.map(|own| PERSISTENCE * own + (1.0 - PERSISTENCE * PERSISTENCE).sqrt() * random.normal());
            std::array::from_fn(|at| offset[at] + deviation * noise[at])
        }))
    };
    let mut all: Vec<_> = (0..count).into_par_iter().with_max_len(1).map(sample).collect();
    all.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
    let elite = &all[..count / 4];
    let mean = |block: usize, at: usize| elite.iter().map(|own| own.0[block][at]).sum::<f32>() / elite.len() as f32;
    let mean = rated(std::array::from_fn(|block| std::array::from_fn(|at| mean(block, at))));
    [from, all[0], mean].into_iter().min_by(|a, b| a.1.0.total_cmp(&b.1.0)).unwrap_or(from)
}

impl<'a> Take<'a> {
    /// One frame. Returns its blemish.
    fn play(&mut self, policy: &Policy, offset: &[f32; action::SIZE]) -> f32 {
        let faults = step(&mut self.run, policy, offset);
        let blemish = faults.blemish(&self.run);
        self.glaring += usize::from(faults.is_glaring(&self.run));
        let mishap = faults.mishap(&self.run);
        self.is_astray &= mishap.is_some();
        self.mishap = mishap.filter(|own| !self.is_astray || *own != Mishap::Strayed);
        self.samples.push(Sample::of(&self.run));
        if self.run.frame.is_multiple_of(BLOCK) && self.mishap.is_none() {
            self.bookmarks.push_back(Arc::new(self.run.clone()));
            self.bookmarks.retain(|own| own.frame + REWIND[2] >= self.run.frame);
        }
        blemish
    }

    fn is_under_way(&self) -> bool {
        self.mishap.is_none() && !self.run.is_over()
    }

    /// From about so many frames back, but never from before a blow: the body must not brace for what it cannot know.
    fn rewound(&self, frames: usize) -> Self {
        let is_early = |own: &&Arc<Run>| own.frame + frames <= self.run.frame || own.surprised != self.run.surprised;
        let early = self.bookmarks.iter().filter(is_early).count();
        let is_before_a_blow = early > 0 && self.bookmarks[early - 1].surprised != self.run.surprised;
        let kept = (early + usize::from(is_before_a_blow)).clamp(1, self.bookmarks.len());
        let bookmarks: VecDeque<_> = self.bookmarks.iter().take(kept).cloned().collect();
        Self {
            run: Run::clone(&bookmarks[kept - 1]),
            samples: Vec::new(),
            bookmarks,
            mishap: None,
            is_astray: false,
            glaring: 0,
        }
    }

    /// Goes on under search, with `count` samples at a time, until the plan is at `goal`.
    fn steer(&mut self, policy: &Policy, goal: f32, count: usize, random: &Random) {
        /// Of sampling for each block, as long as there is trouble ahead.
        const ROUNDS: u64 = 2;
        let mut offsets = [[0.0; action::SIZE]; HORIZON];
        while self.is_under_way() && self.run.clock < goal {
            let mut best = (offsets, cost(self.run.unwarned(), policy, &offsets, f32::MAX));
            for round in 0..ROUNDS {
                if !best.1.1 {
                    best =
                        improve(&self.run, policy, best, count, &random.stream(self.run.frame as u64 * ROUNDS + round));
                }
            }
            offsets = best.0;
            let is_through = best.1.1 && self.run.clock + (HORIZON * BLOCK) as f32 >= goal + BLOCK as f32;
            let surprised = self.run.surprised;
            for frame in 0..if is_through { HORIZON * BLOCK } else { BLOCK } {
                if self.is_under_way() && (frame < BLOCK || self.run.surprised == surprised) {
                    self.play(policy, &offsets[frame / BLOCK]);
                }
            }
            offsets.rotate_left(1);
            offsets[HORIZON - 1] = offsets[HORIZON - 2].map(|own| own / 2.0);
        }
    }

    /// Another take in place of its own frames from where that was rewound to.
    fn splice(&mut self, other: Self) {
        self.samples.truncate(other.run.frame + 1 - other.samples.len());
        self.samples.extend(other.samples);
        *self = Self { samples: std::mem::take(&mut self.samples), ..other };
    }

    /// Searches past the trouble in its last frame. Returns the retries that this took, and where the search ended.
    fn retry(&mut self, policy: &Policy, retries: usize, random: &Random) -> (usize, f32) {
        /// The samples of the first retry, what each further one adds, and the most.
        const SAMPLES: [usize; 3] = [12, 8, 64];
        /// The retries that a blemish is worth, and a glaring one.
        const POLISHING: [usize; 2] = [2, 4];
        let (goal, mut best, mut spent) = (self.run.clock + BEYOND, None::<Self>, 0);
        while spent < retries {
            let mut other = self.rewound(REWIND[0] + REWIND[1] * spent);
            other.steer(policy, goal, (SAMPLES[0] + SAMPLES[1] * spent).min(SAMPLES[2]), &random.stream(spent as u64));
            best = best.into_iter().chain(other.mishap.is_none().then_some(other)).min_by_key(|own| own.glaring);
            spent += 1;
            let is_enough = match &best {
                Some(own) => own.glaring == 0 || spent >= POLISHING[1],
                None => self.mishap.is_none() && spent >= POLISHING[0],
            };
            if is_enough {
                break;
            }
        }
        let Some(best) = best else { return (spent, goal) };
        self.splice(best);
        (spent, self.run.clock)
    }

    /// Shows what comes of a mishap, until there are at least so many frames.
    fn play_out(&mut self, policy: &Policy, shortest: usize) {
        /// In frames.
        const AFTERMATH: usize = 45;
        let (length, mut has_fallen) =
            (shortest.max(self.samples.len() + AFTERMATH), self.mishap == Some(Mishap::Fell));
        while self.samples.len() < length {
            if has_fallen {
                self.run.collapse();
            } else {
                has_fallen = step(&mut self.run, policy, &[0.0; action::SIZE]).mishap(&self.run) == Some(Mishap::Fell);
            }
            self.samples.push(Sample::of(&self.run));
        }
    }
}

/// A stretch that fails is rewound up to `retries` times. After a mishap there are at least `shortest` frames.
pub(crate) fn perform(
    course: Course,
    conditions: Conditions,
    policy: &Policy,
    (retries, shortest): (usize, usize),
    random: &Random,
) -> Performance {
    let run = Run::new(&course, Arc::new(conditions), 0);
    let (samples, bookmarks) = (vec![Sample::of(&run)], [Arc::new(run.clone())].into());
    let (mut take, mut rewinds, mut searched_to) =
        (Take { run, samples, bookmarks, mishap: None, is_astray: false, glaring: 0 }, 0, 0.0);
    while take.is_under_way() {
        let is_blemished =
            take.play(policy, &[0.0; action::SIZE]) > 0.0 && take.run.clock > searched_to && !take.is_astray;
        if is_blemished || take.mishap.is_some() {
            let (spent, end) = take.retry(policy, retries, &random.stream(rewinds as u64));
            (rewinds, searched_to) = (rewinds + spent, end);
        }
        // It may yet do its cues in its own way, and is judged by those.
        if take.mishap == Some(Mishap::Strayed) {
            (take.mishap, take.is_astray) = (None, true);
        }
    }
    let mishap = take.mishap.map(|mishap| (take.run.frame, mishap));
    if mishap.is_some() {
        take.play_out(policy, shortest);
    }
    let samples = std::mem::take(&mut take.samples);
    drop(take);
    Performance { course, samples, mishap, rewinds }
}
