//! All that a body has learnt, and which of it acts at a moment.

use super::action;
use super::hand::GraspPrior;
use super::key::Lead;
use super::omission::Omission;
use super::policy::Policy;
use super::run::Run;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Repertoire {
    /// Of those for one task, the first acts. The general one has no task.
    pub policies: Vec<Arc<Policy>>,
    pub hand: Option<Arc<GraspPrior>>,
}

impl Repertoire {
    /// With this one in place of its own.
    pub fn with(mut self, policy: Policy) -> Self {
        self.hand = self.hand.filter(|_| policy.without != Some(Omission::GraspPrior));
        self.policies.insert(0, policy.into());
        self
    }

    /// The likeliest action. What no policy has learnt of is left to the servo.
    pub(super) fn act(&self, run: &Run) -> Vec<f32> {
        let find = |task| self.policies.iter().find(|own| own.task == task);
        let general = || find(None).filter(|_| run.key.lead == Lead::Everyday);
        let policy = run.key.task().and_then(|task| find(Some(task))).or_else(general);
        policy.map_or_else(|| vec![0.0; action::SIZE], |own| own.act(run))
    }
}
