//! A motion from anywhere, as `lama edit` changes it cue by cue.

use crate::anim::Frame;
use crate::editor::Context;
use crate::editor::manifold::Manifold;
use crate::editor::passes::{self, Pass};
use crate::error::Result;
use crate::scene::World;
use crate::timeline::{Candidate, Overlay, Span, Timeline};
use std::ops::Range;

pub(crate) struct Revision<'a> {
    pub timeline: Timeline,
    /// The frame by which the cues so far are done.
    pub(super) cursor: usize,
    pub(super) manifold: &'a Manifold,
}

impl<'a> Revision<'a> {
    /// At least one frame. Their feet are planted first.
    pub fn new(world: World, frames: Vec<Frame>, manifold: &'a Manifold) -> Result<Self> {
        Ok(Self { timeline: passes::grounded(world, frames, manifold)?, cursor: 0, manifold })
    }

    /// A copy of some frames. If the motion ends before they do, its last frame is held.
    pub(super) fn stretch(&mut self, range: Range<usize>) -> Candidate {
        let held = vec![self.timeline.last().with_free_hands(); range.end.saturating_sub(self.timeline.len())];
        self.timeline.append(Candidate { frames: held, ..Candidate::default() });
        Candidate { frames: self.timeline.frames()[range].to_vec(), ..Candidate::default() }
    }

    /// A stretch that begins at the frame `first`, after some passes.
    pub(super) fn run(&self, passes: &[Pass], first: usize, stretch: Candidate) -> Result<Candidate> {
        let previous = [2, 1].map(|back| self.timeline.frames()[first.saturating_sub(back)]);
        passes::run(passes, &Context { world: &self.timeline.world(), previous, manifold: self.manifold }, stretch)
    }

    /// It fades in and out within the frames.
    pub(super) fn overlay(&mut self, range: Range<usize>, overlay: &Overlay) -> Result<()> {
        let span = Span { start: 1, end: Some(range.len() as isize - Span::FADE) };
        let stretch = Candidate { constraints: overlay.constraints(span).collect(), ..self.stretch(range.clone()) };
        let frames = self.run(passes::OVERLAYING, range.start, stretch)?.frames;
        self.timeline.frames_mut()[range].copy_from_slice(&frames);
        Ok(())
    }
}
