//! The shot so far, as data, and the stretches of motion that may be added to it. Nothing here knows how a frame is made.

mod candidate;
mod keys;
mod shot;
mod state;

pub(crate) use candidate::{Candidate, Clasp, Constraint, Grip, Lift, Span};
pub(crate) use shot::{Tail, Timeline};
pub(crate) use state::{Attachment, DrawnIn, Overlay, Posture, Region};
