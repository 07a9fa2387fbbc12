//! `pull`: a cart or a piece of furniture is moved along the floor, by a body that backs away with it.

use crate::action::haul::{Haul, KEYS};
use crate::action::kind::{Kind, named_object};
use crate::cue::{Argument, Cue};

pub(super) const KIND: Kind = Kind {
    movers: named_object,
    ..Kind::new("pull", KEYS, |fields, scene, body| Haul::read(fields, scene, body, false))
};

impl Cue {
    /// Pulls an object along the floor with both hands, until the middle of its base is at a point.
    pub fn pull(object: &str, to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("object", object).with("to", to)
    }
}
