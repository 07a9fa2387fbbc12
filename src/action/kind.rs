//! What lama knows of a kind of cue before it has read one.

use super::contract::Action;
use super::offer::{Draw, Offer};
use crate::body::Body;
use crate::cue::{Cue, Fields};
use crate::error::Result;
use crate::learn::random::Random;
use crate::scene::Scene;

type Reader = fn(&Fields, &Scene, &Body) -> Result<Box<dyn Action>>;
/// The node that a cue may move, and then those that go along with it. What is wrong is left for the reader to report.
type Movers = fn(&Fields, &Scene, &Body) -> Option<Vec<usize>>;
/// `None` if the scene has no place for such a cue.
type Drawer = fn(&Offer, Draw, &mut Random) -> Option<Cue>;

#[derive(Clone, Copy)]
pub(crate) struct Kind {
    /// The value of `"do"`.
    pub name: &'static str,
    /// Its own, beside those that any cue may have.
    pub(super) keys: &'static [&'static str],
    pub(super) read: Reader,
    pub(super) movers: Movers,
    pub(super) draw: Option<Drawer>,
}

/// For a kind that moves the node which its `object` names.
pub(super) fn named_object(fields: &Fields, scene: &Scene, _body: &Body) -> Option<Vec<usize>> {
    Some(vec![scene.object(fields.text("object").ok()??).ok()?])
}

impl Kind {
    /// One that moves nothing, and that no sampler draws.
    pub(super) const fn new(name: &'static str, keys: &'static [&'static str], read: Reader) -> Self {
        Self { name, keys, read, movers: |_, _, _| None, draw: None }
    }

    pub fn can_be_drawn(&self) -> bool {
        self.draw.is_some()
    }

    /// A cue of this kind at random, for a data set.
    pub fn drawn(&self, offer: &Offer, random: &mut Random) -> Option<Cue> {
        self.draw?(offer, offer.draw(random)?, random)
    }
}
