//! A body as data, and the kinematics that need one. The mannequin is one body, and each character gives another.
//!
//! Elsewhere, a length that grows with the body is given as it is for the mannequin, and taken through `Body::scaled`.

pub(crate) mod arm;
pub(crate) mod clasp;
pub(crate) mod fingers;
pub(crate) mod foot;
mod global;
pub(crate) mod hand;
pub(crate) mod ik;
mod kinematics;
pub(crate) mod legs;
pub(crate) mod mesh;
mod proportions;
pub(crate) mod reach;
mod self_contact;
pub(crate) mod volume;

pub(crate) use global::GlobalPose;
pub(crate) use proportions::{Body, MANNEQUIN};
