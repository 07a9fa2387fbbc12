//! What each kind of cue must be able to do.

use super::judging::Fulfilment;
use super::revision::Revision;
use super::strategy::Strategy;
use crate::anim::take::Transform;
use crate::anim::{Side, Vec3};
use crate::body::GlobalPose;
use crate::body::clasp::Rod;
use crate::error::{Cause, Error, Result};
use crate::scene::field::Field;
use crate::scene::seat::Seat;
use crate::scene::{Scene, World};
use crate::timeline::{Posture, Timeline};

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
    /// The node of the chair that it has drawn in, while it has a seat.
    pub chair: Option<usize>,
    /// The prop in each hand.
    pub held: [Option<usize>; 2],
}

impl Forecast {
    pub fn standing(ground: Vec3) -> Self {
        Self { ground, seat: None, chair: None, held: [None; 2] }
    }

    pub fn after(timeline: &Timeline) -> Self {
        let held = timeline.held().map(|held| held.map(|held| held.prop));
        let chair = match timeline.posture().upright() {
            Posture::AtTable(_, drawn_in) => Some(timeline.scene_at(0).props[drawn_in.chair].node),
            _ => None,
        };
        Self { ground: timeline.ground(), seat: timeline.posture().seat(), chair, held }
    }

    pub fn stand_on(&mut self, ground: Vec3) {
        (self.ground, self.seat, self.chair) = (ground, None, None);
    }

    /// Those of some hands that hold nothing; never none.
    pub fn free(&self, sides: &[Side], scene: &Scene) -> Result<Vec<Side>> {
        let free: Vec<Side> = sides.iter().copied().filter(|side| self.held[*side as usize].is_none()).collect();
        match self.held[sides[0] as usize].filter(|_| free.is_empty()) {
            Some(prop) => {
                let (side, name) = (sides[0].name(), scene.prop_name(prop));
                Err(Error::new(
                    Cause::OutOfReach,
                    format!("the {side} hand still holds {name:?}; \"put\" it down first"),
                ))
            }
            None => Ok(free),
        }
    }
}

/// A node that a body hangs from, and one place on it.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Hung {
    pub node: usize,
    pub rod: Rod,
}

impl Hung {
    pub fn is_in_line_with(&self, other: &Self) -> bool {
        (other.rod.centre - self.rod.centre).reject_from(self.rod.axis).length() < self.rod.radius + other.rod.radius
    }
}

pub(super) trait Action: Send + Sync {
    /// Where it takes the character, so that the floor there is mapped.
    fn points(&self) -> Vec<Vec3> {
        Vec::new()
    }

    /// Reads the files that its cue names, from the cue file's folder.
    fn load(&mut self, _folder: &std::path::Path) -> Result<()> {
        Ok(())
    }

    fn hangs_from(&self) -> Option<Hung> {
        None
    }

    /// `None` unless it is a walk.
    fn walks_with_a_style(&self) -> Option<bool> {
        None
    }

    /// The frame of the shot at which it must be fulfilled.
    fn due(&self) -> Option<usize> {
        None
    }

    /// Settles what depends on the floor, refuses a goal with no way to it, and moves the forecast on.
    fn plan(&mut self, _site: Site, _forecast: &mut Forecast) -> Result<()> {
        Ok(())
    }

    /// What must be done before it, with no cue.
    fn implies(&self, _forecast: &Forecast) -> Option<Box<dyn Action>> {
        None
    }

    /// Once planned: the prop that it moves, and where that is expected to end, unless it is then held.
    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        None
    }

    /// The ways to go on from the end of a timeline, in the order in which they are tried; never none.
    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>>;

    /// Fits a motion from anywhere to the cue, as far as that takes no new steps.
    fn edit(&self, _revision: &mut Revision) -> Result<()> {
        Ok(())
    }

    /// Whether a motion from anywhere does what the cue asks, at or after the frame `from`. Every tolerance is
    /// `slack` times its usual size.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment>;
}
