//! How long a policy is optimised. It counts steps and never seconds, so that every machine gives the same result.

use super::Rewards;

/// How hard a strategy works on its walks. A policy that was trained for the scene learns less than another.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tuning {
    None,
    /// One small update, or more patience: a few more episodes are mostly all that is missing.
    Short,
    Full,
}

const SHORT_STEPS: usize = 300;
/// In steps: what is added to the patience for a second strategy, and for a best episode that still collides.
const MORE_PATIENCE: usize = 600;

#[derive(Clone, Copy)]
pub(crate) struct Budget<'a> {
    pub updates: usize,
    /// Decisions that each update learns from, roughly.
    pub steps_per_update: usize,
    /// It stops once its best episode has not improved for so many steps. With none, it takes every update.
    pub patience: Option<usize>,
    pub rewards: Rewards<'a>,
    /// The networks of a policy that was trained before, to start from.
    pub policy: Option<&'a [Vec<f32>]>,
    /// Those to start from where there is none.
    pub warm_start: Option<&'a [Vec<f32>]>,
    /// Whether `policy` was trained for this scene and library. Any other is only a warm start.
    pub is_trusted: bool,
}

impl Budget<'_> {
    /// Whether there is a policy that may be played as it is.
    pub fn is_ready(self) -> bool {
        self.policy.is_some() && (self.is_trusted || self.updates == 0)
    }

    pub fn tuned(self, tuning: Tuning) -> Self {
        let is_ready = self.is_ready();
        match tuning {
            Tuning::None if is_ready => Self { updates: 0, steps_per_update: 0, patience: None, ..self },
            Tuning::None => self,
            Tuning::Short if is_ready => {
                Self { updates: self.updates.min(1), steps_per_update: SHORT_STEPS, patience: None, ..self }
            }
            Tuning::Short => Self { patience: self.patience.map(|own| own + MORE_PATIENCE), ..self },
            Tuning::Full => Self { patience: None, ..self },
        }
    }

    /// Of the batch before an update. Where it may stop early, they begin small.
    pub(super) fn steps(self, update: usize) -> usize {
        const FIRST: f32 = 150.0;
        const GROWTH: f32 = 1.4;
        let growing = self.patience.map(|_| (FIRST * GROWTH.powi(update as i32)) as usize);
        growing.unwrap_or(usize::MAX).min(self.steps_per_update)
    }

    /// Whether it stops, with a best episode that has stood for so many steps.
    pub(super) fn is_content(self, steps: usize, has_collided: bool) -> bool {
        self.patience.is_some_and(|own| steps >= own + MORE_PATIENCE * usize::from(has_collided))
    }

    /// Whether it is for a search that leaves nothing untried.
    pub fn is_thorough(self) -> bool {
        self.patience.is_none() && self.steps_per_update > SHORT_STEPS
    }

    /// Whether it only plays a few episodes of a policy as it is.
    pub fn is_quick(self) -> bool {
        self.steps_per_update == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_policy_for_this_scene_is_tuned_less() {
        let fresh = Budget {
            updates: 14,
            steps_per_update: 1000,
            patience: None,
            rewards: Rewards { clearance: true, style: None },
            warm_start: None,
            policy: None,
            is_trusted: true,
        };
        let updates = |budget: Budget| [Tuning::None, Tuning::Short, Tuning::Full].map(|own| budget.tuned(own).updates);
        assert_eq!(updates(fresh), [14; 3]);
        assert_eq!(updates(Budget { policy: Some(&[]), ..fresh }), [0, 1, 14]);
        assert_eq!(updates(Budget { policy: Some(&[]), is_trusted: false, ..fresh }), [14; 3]);
    }
}
