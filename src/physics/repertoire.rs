//! All that a body has learnt, and which of it acts at a moment.

use super::action;
use super::conditions::Conditions;
use super::course::Course;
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
    pub fn with(self, policy: Policy) -> Self {
        let mut own = self.omitting(policy.without);
        own.policies.insert(0, policy.into());
        own
    }

    pub(super) fn omitting(self, without: Option<Omission>) -> Self {
        Self { hand: self.hand.filter(|_| without != Some(Omission::GraspPrior)), ..self }
    }

    /// From the first key of a course, with its hands.
    pub(super) fn begin(&self, course: &Arc<Course>, conditions: Arc<Conditions>) -> Run {
        let mut run = Run::new(course, conditions, 0);
        run.grasp_prior.clone_from(&self.hand);
        run
    }

    /// The likeliest action. What no policy has learnt of is left to the servo.
    pub(super) fn act(&self, run: &Run) -> Vec<f32> {
        let find = |task| self.policies.iter().find(|own| own.task == task);
        let general = || find(None).filter(|_| run.key.lead == Lead::Everyday);
        let policy = run.key.task().and_then(|task| find(Some(task))).or_else(general);
        policy.map_or_else(|| vec![0.0; action::SIZE], |own| own.act(run))
    }
}
