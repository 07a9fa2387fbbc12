//! Generated steps over stairs or through a passage, as a walk goes into them.

use crate::anim::Frame;
use crate::matcher::ending::Ending;
use crate::scene::World;

/// The last frames of a run-up, which are too late to enter it at.
const COMMITTED: usize = 6;

/// From standing.
pub(super) struct Crossing {
    pub frames: Vec<Frame>,
    /// How many of them are level steps that may be warped, for a walk to go into; 0 to begin from standing.
    pub run_up: usize,
}

impl Crossing {
    /// Its run-up, and then the rest of it, which begins with the last two frames of that.
    pub fn as_ending(&self, world: &World) -> Option<(Ending, &[Frame])> {
        let mut ending = Ending::new(&world.body, self.frames[..self.run_up].to_vec(), 0.0)?;
        ending.entries.end = ending.entries.end.saturating_sub(COMMITTED);
        Some((ending.vetted(world)?, &self.frames[self.run_up - 2..]))
    }
}
