//! What actions make motion from.

use super::fitted_sits::FittedSits;
use crate::controller::Budget;
use crate::editor::manifold::Manifold;
use crate::matcher::Database;

#[derive(Clone, Copy)]
pub(crate) struct Resources<'a> {
    pub database: &'a Database,
    pub sits: &'a FittedSits,
    pub manifold: &'a Manifold,
    pub budget: Budget<'a>,
    /// Whether a simulated body is to follow the motion.
    pub is_simulated: bool,
    /// Marks progress.
    pub on_update: &'a (dyn Fn() + Sync),
}
