//! A motion from anywhere, as `lama edit` changes it cue by cue.

use crate::anim::Frame;
use crate::editor::manifold::Manifold;
use crate::scene::World;
use std::ops::Range;

pub(crate) struct Revision<'a> {
    /// Never empty.
    pub frames: Vec<Frame>,
    /// The frame by which the cues so far are done.
    pub cursor: usize,
    pub world: World,
    pub manifold: &'a Manifold,
}

impl Revision<'_> {
    /// `count` frames from `first`. If the motion ends before that, its last frame is held.
    pub(super) fn stretch(&mut self, first: usize, count: usize) -> Range<usize> {
        let last = Frame { grips: [0.0; 2], moved: None, ..self.frames[self.frames.len() - 1] };
        self.frames.resize(self.frames.len().max(first + count), last);
        first..first + count
    }
}
