//! Steps that are generated from statistics of gait: for the starter library, and wherever no take could fit.
//!
//! A `model` holds means and trends. A `script` says where the body goes, `steps` places the feet for that, and `posing`
//! poses the rest. All that is on the mannequin; `footwork` gives it for any body.

pub(crate) mod footwork;
pub(crate) mod model;
mod posing;
pub(crate) mod script;
mod steps;

use crate::anim::Pose;

/// On the mannequin, on the floor Y = 0.
pub(crate) fn generate(script: &script::Script) -> Vec<Pose> {
    let model = model::Model::built_in();
    posing::poses(model, script, &steps::Steps::plan(model, script))
}
