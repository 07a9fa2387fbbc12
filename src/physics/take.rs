//! A run with all that it has shown, which can be rewound and played again under search: offsets are sampled for the next
//! second, the first few frames of the best are kept, and so on.

use super::action;
use super::catching::Catch;
use super::key::Key;
use super::performance::Sample;
use super::repertoire::Repertoire;
use super::reward::{Faults, Mishap};
use super::run::Run;
use super::search::{BLOCK, HORIZON, cost, improve, step};
use crate::learn::random::Random;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

/// In frames: how far the first retry goes back, what each further one adds, and the furthest.
const REWIND: [usize; 3] = [20, 10, 90];
/// The frames of the plan by which a search must get past the trouble.
const BEYOND: f32 = 14.0;
/// In frames after a blow: when the body may begin to catch itself, and for how long trouble is put down to that blow.
const REACTIONS: [usize; 6] = [2, 4, 7, 11, 16, 24];
const AFTERMATH: usize = 120;

/// A run, with all that it has shown since some frame.
#[derive(Clone)]
pub(super) struct Take {
    pub run: Run,
    pub samples: Vec<Sample>,
    /// The latest places to rewind to, in order; never none.
    bookmarks: VecDeque<Arc<Run>>,
    /// Those from which it might catch itself, after the last blow that left it any.
    stumbles: Vec<Arc<Run>>,
    pub mishap: Option<Mishap>,
    /// Whether it is far from the plan, and goes on all the same.
    pub is_astray: bool,
    /// Whether it has missed a waypoint since it was rewound.
    has_missed: bool,
    /// Since it was rewound: the frames with a glaring fault, and the sum of all frames' costs.
    glaring: usize,
    cost: f32,
}

impl Take {
    /// It has shown nothing yet.
    pub fn new(run: Run) -> Self {
        let (samples, bookmarks, stumbles) = (Vec::new(), [Arc::new(run.clone())].into(), Vec::new());
        Self {
            run,
            samples,
            bookmarks,
            stumbles,
            mishap: None,
            is_astray: false,
            has_missed: false,
            glaring: 0,
            cost: 0.0,
        }
    }

    /// One frame. Returns its blemish.
    pub fn play(&mut self, repertoire: &Repertoire, offset: &[f32; action::SIZE]) -> f32 {
        let faults = step(&mut self.run, repertoire, offset);
        self.cost += faults.cost();
        let blemish = faults.blemish(&self.run);
        self.glaring += usize::from(faults.is_glaring(&self.run));
        self.has_missed |= self.run.passing.miss(&self.run.key) > 0.0;
        let mishap = faults.mishap(&self.run);
        self.is_astray &= mishap.is_some();
        self.mishap = mishap.filter(|own| !self.is_astray || *own != Mishap::Strayed);
        self.samples.push(Sample::of(&self.run));
        if self.run.frame.is_multiple_of(BLOCK) && self.mishap.is_none() {
            self.bookmarks.push_back(Arc::new(self.run.clone()));
            self.bookmarks.retain(|own| own.frame + REWIND[2] >= self.run.frame);
        }
        let is_reacting = self.run.surprised.is_some_and(|blow| REACTIONS.contains(&(self.run.frame - blow)));
        if is_reacting && self.mishap.is_none() && Catch::all(&self.run).next().is_some() {
            self.stumbles.retain(|own| own.surprised == self.run.surprised);
            self.stumbles.push(Arc::new(self.run.clone()));
        }
        blemish
    }

    pub fn is_under_way(&self) -> bool {
        self.mishap.is_none() && !self.run.is_over()
    }

    /// The plan where it last stumbled, if that may be the cause of its trouble.
    pub fn stumble(&self) -> Option<&Key> {
        self.stumbles.first().filter(|own| own.frame + AFTERMATH > self.run.frame).map(|own| &own.key)
    }

    /// Whether it has failed, missed a waypoint or got a step's length from its plan.
    pub fn is_lost(&self) -> bool {
        /// To scale.
        const STEP: f32 = 0.4;
        self.mishap.is_some() || self.has_missed || Faults::of(&self.run).place > STEP
    }

    /// From about so many frames back, but never from before a blow: the body must not brace for what it cannot know.
    fn rewound(&self, frames: usize) -> Self {
        let is_early = |own: &&Arc<Run>| own.frame + frames <= self.run.frame || own.surprised != self.run.surprised;
        let early = self.bookmarks.iter().filter(is_early).count();
        let is_before_a_blow = early > 0 && self.bookmarks[early - 1].surprised != self.run.surprised;
        let kept = (early + usize::from(is_before_a_blow)).clamp(1, self.bookmarks.len());
        let bookmarks: VecDeque<_> = self.bookmarks.iter().take(kept).cloned().collect();
        let run = Run::clone(&bookmarks[kept - 1]);
        let stumbles = self.stumbles.iter().filter(|own| own.frame <= run.frame).cloned().collect();
        Self { bookmarks, stumbles, ..Self::new(run) }
    }

    /// Goes on under search, with `count` samples at a time, until the plan is at `goal`.
    fn steer(&mut self, repertoire: &Repertoire, goal: f32, count: usize, random: &Random) {
        /// Of sampling for each block, as long as there is trouble ahead.
        const ROUNDS: u64 = 2;
        let mut offsets = [[0.0; action::SIZE]; HORIZON];
        while self.is_under_way() && self.run.clock < goal {
            let mut best = (offsets, cost(self.run.unwarned(), repertoire, &offsets, f32::MAX));
            for round in 0..ROUNDS {
                if !best.1.1 {
                    best = improve(
                        &self.run,
                        repertoire,
                        best,
                        count,
                        &random.stream(self.run.frame as u64 * ROUNDS + round),
                    );
                }
            }
            offsets = best.0;
            let is_through = best.1.1 && self.run.clock + (HORIZON * BLOCK) as f32 >= goal + BLOCK as f32;
            let surprised = self.run.surprised;
            for frame in 0..if is_through { HORIZON * BLOCK } else { BLOCK } {
                if self.is_under_way() && (frame < BLOCK || self.run.surprised == surprised) {
                    self.play(repertoire, &offsets[frame / BLOCK]);
                }
            }
            offsets.rotate_left(1);
            offsets[HORIZON - 1] = offsets[HORIZON - 2].map(|own| own / 2.0);
        }
    }

    /// Another take in place of its own frames from where that was rewound to.
    pub fn splice(&mut self, other: Self) {
        self.samples.truncate(other.run.frame + 1 - other.samples.len());
        self.samples.extend(other.samples);
        *self = Self { samples: std::mem::take(&mut self.samples), ..other };
    }

    /// Searches past the trouble in its last frame, with the retries of these numbers. Returns how many it took, and the
    /// time in the plan at which the search ended.
    pub fn retry(&mut self, repertoire: &Repertoire, retries: Range<usize>, random: &Random) -> (usize, f32) {
        /// The samples of the first retry, what each further one adds, and the most.
        const SAMPLES: [usize; 3] = [12, 8, 64];
        /// The retries that a blemish is worth, and a glaring one.
        const POLISHING: [usize; 2] = [2, 4];
        let (goal, mut best, mut spent) = (self.run.clock + BEYOND, None::<Self>, retries.start);
        while spent < retries.end {
            let mut other = self.rewound(REWIND[0] + REWIND[1] * spent);
            other.steer(
                repertoire,
                goal,
                (SAMPLES[0] + SAMPLES[1] * spent).min(SAMPLES[2]),
                &random.stream(spent as u64),
            );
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
        let Some(best) = best else { return (spent - retries.start, goal) };
        self.splice(best);
        (spent - retries.start, self.run.clock)
    }

    /// A take in which it catches itself after its last blow and comes to a stand, to be spliced in. It has one chance
    /// for each blow.
    pub fn halt(&mut self, repertoire: &Repertoire, random: &Random) -> Option<Self> {
        /// How many ways are searched where the policy fails alone, and with how many samples.
        const SEARCHED: (usize, usize) = (3, 24);
        let stumbles = std::mem::take(&mut self.stumbles);
        let ways = Vec::from_iter(stumbles.iter().flat_map(|run| Catch::all(run).map(move |catch| (run, catch))));
        // Each is chosen with no blow to come, and then meets any that does.
        let played = |mut take: Self| {
            while take.is_under_way() {
                take.play(repertoire, &[0.0; action::SIZE]);
            }
            take
        };
        let tried = |(run, catch): &(&Arc<Run>, Catch)| {
            let mut run = Run::clone(run);
            run.change_course(catch.course(&run)?);
            Some((played(Self::new(run.unwarned())), Self::new(run)))
        };
        let mut all: Vec<(Self, Self)> = ways.par_iter().filter_map(tried).collect();
        let rank = |take: &Self| (take.mishap.is_some(), (take.cost / take.samples.len() as f32).to_bits());
        all.sort_by_key(|own| rank(&own.0));
        let in_earnest = |(number, (rehearsal, mut take)): (u64, (Self, Self))| {
            let alone = rehearsal.mishap.is_none().then(|| played(take.clone())).filter(|own| own.mishap.is_none());
            alone.or_else(|| {
                take.steer(repertoire, f32::MAX, SEARCHED.1, &random.stream(number));
                Some(take).filter(|own| own.mishap.is_none())
            })
        };
        (0..).zip(all).take(SEARCHED.0).find_map(in_earnest)
    }

    /// Shows what comes of a mishap, until there are at least so many frames.
    pub fn play_out(&mut self, repertoire: &Repertoire, shortest: usize) {
        /// In frames.
        const SHOWN: usize = 45;
        let (length, mut has_fallen) = (shortest.max(self.samples.len() + SHOWN), self.mishap == Some(Mishap::Fell));
        while self.samples.len() < length {
            if has_fallen {
                self.run.collapse();
            } else {
                has_fallen =
                    step(&mut self.run, repertoire, &[0.0; action::SIZE]).mishap(&self.run) == Some(Mishap::Fell);
            }
            self.samples.push(Sample::of(&self.run));
        }
    }
}
