//! One strategy at work: it adds stretches of motion to a timeline, each the best of some candidates.

use super::resources::Resources;
use super::selector::{Checked, Goal, Selector};
use crate::controller::{Budget, Training, Tuning};
use crate::editor::Context;
use crate::error::Result;
use crate::learn::random::Random;
use crate::timeline::{Candidate, Constraint, Timeline};

/// Candidates that are finished at a time: for a trained policy's few episodes, as a rule, and in a thorough search.
const BATCHES: [usize; 3] = [1, 4, 6];
/// Of a trained policy's episodes, the best of so many with no fault will do.
const QUICK_CHOICE: usize = 2;

/// How the walks of a strategy are made.
#[derive(Debug, Clone, Copy)]
pub(super) struct Travel {
    pub name: &'static str,
    /// Whether a walk that begins close to something first steps away from it.
    pub steps_clear: bool,
    /// Whether a goal close by is reached by generated steps, and not by the library's.
    pub takes_small_steps: bool,
    /// Whether a walk in traffic may leave its route, or only waits.
    pub swerves: bool,
    /// Whether a walk to or from the work of the hands shuns turns on the spot, which may leave the feet less square.
    pub is_brisk: bool,
    pub tuning: Tuning,
}

impl Travel {
    /// In the order in which they are tried.
    pub const ALL: [Self; 3] = [
        Self {
            name: "direct",
            steps_clear: false,
            takes_small_steps: false,
            swerves: true,
            is_brisk: true,
            tuning: Tuning::None,
        },
        Self {
            name: "small steps",
            steps_clear: true,
            takes_small_steps: true,
            swerves: true,
            is_brisk: true,
            tuning: Tuning::Short,
        },
        Self {
            name: "full search",
            steps_clear: true,
            takes_small_steps: false,
            swerves: false,
            is_brisk: false,
            tuning: Tuning::Full,
        },
    ];
}

/// Whether a stretch of motion is the one that fulfils its cue.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Stretch {
    #[default]
    OnTheWay,
    Final,
}

pub(super) struct Attempt<'a> {
    pub timeline: &'a mut Timeline,
    pub resources: Resources<'a>,
    pub travel: Travel,
    pub goal: Goal<'a>,
    pub random: Random,
    /// Of the stretches so far that have faults.
    pub fault_cost: f32,
    /// Of the last walk.
    pub training: Option<Training>,
}

impl<'a> Attempt<'a> {
    pub fn budget(&self) -> Budget<'a> {
        self.resources.budget.tuned(self.travel.tuning)
    }

    /// For the last so many frames of the next stretch.
    pub fn idle(&self, frames: usize) -> Constraint {
        Constraint::Idle(frames, self.random.stream(!(self.timeline.len() as u64)))
    }

    fn best<T: Sync>(
        &self,
        stretch: Stretch,
        options: &[T],
        make: impl Fn(&Timeline, &T) -> Result<Candidate> + Sync,
    ) -> Result<Checked> {
        let (timeline, world) = (&*self.timeline, &self.timeline.world());
        let selector = Selector {
            timeline,
            context: Context { world, previous: timeline.last_two(), manifold: self.resources.manifold },
            goal: Some(self.goal).filter(|_| stretch == Stretch::Final),
            batch: BATCHES[usize::from(!self.budget().is_quick()) + usize::from(self.budget().is_thorough())],
            enough: if self.budget().is_quick() { QUICK_CHOICE } else { usize::MAX },
        };
        selector.best(options, |option| make(timeline, option))
    }

    /// Appends the best of the raw candidates that `make` gives for some options, which come best first.
    pub fn choose<T: Sync>(
        &mut self,
        stretch: Stretch,
        options: &[T],
        make: impl Fn(&Timeline, &T) -> Result<Candidate> + Sync,
    ) -> Result<()> {
        let best = self.best(stretch, options, make)?;
        self.fault_cost += if best.has_faults { best.cost } else { 0.0 };
        self.timeline.append(best.candidate);
        Ok(())
    }

    /// As `choose`, unless the best has a fault. Returns whether it appended that.
    pub fn choose_if_faultless<T: Sync>(
        &mut self,
        stretch: Stretch,
        options: &[T],
        make: impl Fn(&Timeline, &T) -> Result<Candidate> + Sync,
    ) -> Result<bool> {
        let best = self.best(stretch, options, make)?;
        Ok((!best.has_faults).then(|| self.timeline.append(best.candidate)).is_some())
    }

    /// The same, with no choice.
    pub fn add_if_faultless(&mut self, stretch: Stretch, candidate: Candidate) -> Result<bool> {
        self.choose_if_faultless(stretch, &[candidate], |_, candidate| Ok(candidate.clone()))
    }

    /// As `choose`, with no choice.
    pub fn add(&mut self, stretch: Stretch, candidate: Candidate) -> Result<()> {
        self.choose(stretch, &[candidate], |_, candidate| Ok(candidate.clone()))
    }
}
