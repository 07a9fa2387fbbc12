//! What cues do. Each kind in `kinds/` is an `Action`, which offers strategies; the rest is what kinds share.

mod attempt;
mod carry_plan;
mod contract;
mod fitted_sits;
mod footroom;
mod handwork;
mod judging;
mod kind;
mod kinds;
mod offer;
mod overlay;
mod resources;
mod revision;
mod rising;
mod selector;
mod sidestep;
mod sitting;
mod stairs;
mod stance;
mod start;
mod step;
mod stillness;
mod strategy;
mod travel;

pub(crate) use contract::{Forecast, Site};
pub(crate) use fitted_sits::FittedSits;
pub(crate) use kinds::KINDS;
pub(crate) use offer::Offer;
pub(crate) use resources::Resources;
pub(crate) use revision::Revision;
pub(crate) use start::Start;
pub(crate) use step::{Outcome, Step, clips_of, prop_of};
pub(crate) use stillness::settle;
