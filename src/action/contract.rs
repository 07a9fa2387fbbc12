//! What each kind of cue must be able to do.

use super::judging::Fulfilment;
use super::revision::Revision;
use super::strategy::Strategy;
use crate::anim::Vec3;
use crate::anim::take::Transform;
use crate::body::GlobalPose;
use crate::error::Result;
use crate::scene::field::Field;
use crate::scene::seat::Seat;
use crate::scene::{Scene, World};
use crate::timeline::Timeline;

/// The scene as the cues before one leave it, and a field from somewhere that the character has been since.
#[derive(Clone, Copy)]
pub(crate) struct Site<'a> {
    pub world: &'a World,
    pub field: &'a Field,
}

/// Roughly where the character will be, once the cues so far are done.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Forecast {
    pub ground: Vec3,
    pub seat: Option<Seat>,
}

impl Forecast {
    pub fn standing(ground: Vec3) -> Self {
        Self { ground, seat: None }
    }

    pub fn after(timeline: &Timeline) -> Self {
        Self { ground: timeline.ground(), seat: timeline.posture().seat() }
    }
}

pub(super) trait Action: Send + Sync {
    /// Where it takes the character, so that the floor there is mapped.
    fn points(&self) -> Vec<Vec3> {
        Vec::new()
    }

    /// Settles what depends on the floor, refuses a goal with no way to it, and moves the forecast on.
    fn plan(&mut self, _site: Site, _forecast: &mut Forecast) -> Result<()> {
        Ok(())
    }

    /// The prop that it moves and where that is expected to end, once planned.
    fn moves(&self) -> Option<(usize, Transform)> {
        None
    }

    /// The ways to go on from the end of a timeline, in the order in which they are tried; never none.
    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>>;

    /// Fits a motion from anywhere to the cue, as far as that takes no new steps.
    fn edit(&self, _revision: &mut Revision) -> Result<()> {
        Ok(())
    }

    /// Whether a motion from anywhere does what the cue asks, at or after the frame `from`.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize) -> Result<Fulfilment>;
}
