//! Motion that is sampled from a generative model: for the starter library, and wherever no take could fit.
//!
//! The `model` gives each `stride`, sit and rise, and the windows of an `idle`. A `script` says where the body goes, `steps`
//! places the feet for that, and `posing` poses the rest. All that is on the mannequin; `footwork` gives it for any body.

pub(crate) mod channels;
pub(crate) mod footwork;
pub(crate) mod idle;
pub(crate) mod model;
mod posing;
pub(crate) mod script;
mod steps;
pub(crate) mod stride;
pub(crate) mod style;

use crate::anim::{Contacts, Pose};

/// On the mannequin, on the floor Y = 0. `latent` is that of any sit or rise.
pub(crate) fn generate(gait: &stride::Gait, script: &script::Script, latent: &[f32]) -> (Vec<Pose>, Vec<Contacts>) {
    let steps = steps::Steps::plan(gait, script);
    let (poses, first) = (posing::poses(script, &steps, latent), script.kept.as_ref().map_or(0, |kept| kept.start));
    let contacts = (first..first + poses.len()).map(|frame| steps.contacts(frame as f32)).collect();
    (poses, contacts)
}
