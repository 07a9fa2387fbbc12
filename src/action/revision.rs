//! A motion from anywhere, as `lama edit` changes it cue by cue.

use crate::anim::{FPS, Frame, Side, Vec3, Vec3Swizzles};
use crate::editor::Context;
use crate::editor::manifold::Manifold;
use crate::editor::passes::{self, Pass};
use crate::error::Result;
use crate::scene::World;
use crate::timeline::{Candidate, Constraint, Overlay, Span, Timeline};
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

    /// Lays the hands on what they hold, up to a frame. It is left until then, as a later cue may let go sooner.
    fn carry_until(&mut self, end: usize) -> Result<()> {
        let frames = self.timeline.frames();
        let busy = self.timeline.held().map(|held| held.is_some());
        let is_free = |frame: &Frame| (0..2).any(|side| busy[side] && frame.grips[side] < 1.0);
        if let Some(first) = (self.cursor..end).find(|at| is_free(&frames[*at])) {
            let carried = self.run(passes::HANDLING, first, self.holding(first..end))?;
            self.timeline.write(first, carried);
        }
        Ok(())
    }

    fn holding(&self, range: Range<usize>) -> Candidate {
        let constraints =
            self.timeline.attachments(self.timeline.len()).iter().copied().map(Constraint::Carry).collect();
        Candidate { frames: self.timeline.frames()[range].to_vec(), constraints, ..Candidate::default() }
    }

    /// A copy of some frames, with what is held. If the motion ends before they do, its last frame is held.
    pub(super) fn stretch(&mut self, range: Range<usize>) -> Result<Candidate> {
        let (last, length) = (self.timeline.last().with_free_hands(), self.timeline.len());
        self.timeline.pad(vec![last; range.end.saturating_sub(length)]);
        self.carry_until(range.start)?;
        Ok(self.holding(range))
    }

    /// With whatever is still held carried to the end.
    pub fn finished(mut self) -> Result<Timeline> {
        self.carry_until(self.timeline.len()).map(|()| self.timeline)
    }

    /// The frame after the cursor in which one of some hands is best placed for a point, and that hand.
    pub(super) fn nearest_to(&self, point: Vec3, sides: &[Side]) -> (usize, Side) {
        /// The metres that each m/s of the hips counts for.
        const HASTE: f32 = 0.15;
        let (frames, body) = (self.timeline.frames(), self.timeline.body());
        let awkwardness = |&(at, side): &(usize, Side)| {
            let (pose, before) = (&frames[at].pose, &frames[at.saturating_sub(1)].pose);
            let way = point - body.global(pose).positions[side.shoulder()];
            let behind = (-way.xz().dot(pose.placement().forward())).max(0.0);
            (way.length().max(body.arm_length(side)) + behind + HASTE * FPS * pose.hips.distance(before.hips)).to_bits()
        };
        let times = (self.cursor..frames.len()).flat_map(|at| sides.iter().map(move |side| (at, *side)));
        times.min_by_key(awkwardness).unwrap_or((self.cursor, sides[0]))
    }

    /// A stretch that begins at the frame `first`, after some passes.
    pub(super) fn run(&self, passes: &[Pass], first: usize, stretch: Candidate) -> Result<Candidate> {
        let previous = [2, 1].map(|back| self.timeline.frames()[first.saturating_sub(back)]);
        passes::run(passes, &Context { world: &self.timeline.world(), previous, manifold: self.manifold }, stretch)
    }

    /// It fades in and out within the frames.
    pub(super) fn overlay(&mut self, range: Range<usize>, overlay: &Overlay) -> Result<()> {
        let span = Span { start: 1, end: Some(range.len() as isize - Span::FADE) };
        let stretch = Candidate { constraints: overlay.constraints(span).collect(), ..self.holding(range.clone()) };
        let frames = self.run(passes::OVERLAYING, range.start, stretch)?.frames;
        self.timeline.frames_mut()[range].copy_from_slice(&frames);
        Ok(())
    }
}
