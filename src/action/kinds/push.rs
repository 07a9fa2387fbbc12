//! `push`: a cart or a piece of furniture is moved along the floor, by a body that walks behind it.

use crate::action::haul::{Haul, KEYS};
use crate::action::kind::{Kind, named_object};
use crate::cue::{Argument, Cue};

pub(super) const KIND: Kind = Kind {
    movers: named_object,
    ..Kind::new("push", KEYS, |fields, scene, body| Haul::read(fields, scene, body, true))
};

impl Cue {
    /// Pushes an object along the floor with both hands, until the middle of its base is at a point.
    pub fn push(object: &str, to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("object", object).with("to", to)
    }
}
