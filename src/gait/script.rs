//! What a generated clip does: a path of the root, and perhaps a seat at its end.

use crate::anim::{Placement, Side};

/// What happens on a seat whose surface is at this height.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Seating {
    None,
    /// After the path.
    SitDown(f32),
    /// With no path.
    StandUp(f32),
    Seated(f32),
}

pub(crate) struct Script {
    pub name: String,
    /// One for each frame. After the last, the root stays where it is.
    pub roots: Vec<Placement>,
    pub first_foot: Side,
    /// The frames that make the clip, if it is cut from the middle of a walk.
    pub kept: Option<std::ops::Range<usize>>,
    pub seating: Seating,
}
