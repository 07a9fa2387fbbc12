//! What a pass may read, beside its candidate.

use super::manifold::Manifold;
use crate::anim::Frame;
use crate::scene::World;

#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    /// As it is in the frame before the candidate.
    pub world: &'a World,
    /// The two frames before it, which are finished and stay as they are.
    pub previous: [Frame; 2],
    pub manifold: &'a Manifold,
}
