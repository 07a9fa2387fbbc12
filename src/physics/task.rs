//! The tasks that have a policy of their own, as in PMP (Bae and others, 2023).

use super::key::{Key, Lead};
use serde::{Deserialize, Serialize};

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, clap::ValueEnum)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Task {
    /// A hand alone keeps hold of a rod, which gives the grasp prior
    Grasp,
    /// To push and to pull
    Cart,
    /// To lift by a bar
    Barbell,
    /// To hang
    Bar,
    /// To climb
    Rope,
    /// To run, and to walk with a style or with parts from other clips
    Styles,
}

impl Task {
    /// Whether the general policy keeps out of it, so that its own starts from the servo alone.
    pub(super) fn is_a_feat(self) -> bool {
        matches!(self, Self::Bar | Self::Rope)
    }
}

impl Key {
    pub fn task(&self) -> Option<Task> {
        match (self.lead, self.handling) {
            (Lead::Feat, _) => self.cued,
            (_, Some(own)) if own.is_hauled => Some(Task::Cart),
            (_, Some(own)) => own.is_clasped.then_some(Task::Barbell),
            (Lead::Bound, _) => Some(Task::Styles),
            _ => self.cued,
        }
    }
}
