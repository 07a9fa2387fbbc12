//! Edits that fit library motion to a scene: onto the seat, clear of furniture, with the hands on things and the feet planted.
//!
//! `passes` lists those that every candidate goes through. The rest fit a clip to a seat or a bed before that.

mod aloft;
mod attention;
mod bedding;
mod clasping;
mod clearing;
pub(crate) mod climbing;
mod context;
pub(crate) mod ducking;
mod elbowing;
pub(crate) mod fitting;
pub(crate) mod flooring;
mod gaze;
pub(crate) mod glances;
pub(crate) mod handling;
pub(crate) mod hands;
pub(crate) mod hanging;
mod heels;
mod holding;
mod idling;
pub(crate) mod joining;
mod layering;
mod lifting;
pub(crate) mod manifold;
mod parting;
pub(crate) mod passes;
mod planting;
pub(crate) mod posturing;
mod recline_keys;
pub(crate) mod reclining;
pub(crate) mod reseating;
pub(crate) mod resting_hands;
pub(crate) mod scooting;
pub(crate) mod seating;
mod self_clearing;
mod sloping;
mod stances;
pub(crate) mod stepping;
mod stooping;
mod straightening;
mod swivel_keys;
pub(crate) mod swivelling;

pub(crate) use context::Context;
