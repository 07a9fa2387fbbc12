//! What lasts from one stretch of motion to the next: the posture, what is held, and what the upper body does.

use crate::anim::take::Transform;
use crate::anim::{Mat3, Pose, Quat, Side, Vec3};
use crate::body::hand::Touch;
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::seat::Seat;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug, Clone, Default)]
pub(crate) enum Posture {
    #[default]
    Standing,
    Seated(Seat),
    /// With the seat that it lay down from, and the frames in which it did.
    Lying {
        seat: Seat,
        way_down: Range<usize>,
    },
}

impl Posture {
    /// What the body is on, or must sit on to get up.
    pub fn seat(&self) -> Option<Seat> {
        match self {
            Self::Standing => None,
            Self::Seated(seat) | Self::Lying { seat, .. } => Some(*seat),
        }
    }
}

/// A prop that goes with the body, in both palms.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attachment {
    pub prop: usize,
    /// From where the scene file has it into the space of the body's carrier.
    pub carried: Transform,
    /// On the prop where the file has it.
    pub touches: [Touch; 2],
    /// Added to the elbows' usual swivel, in radians.
    pub elbow_spread: f32,
}

impl Attachment {
    /// The box around the prop, in the carrier's space and square to it.
    pub fn load(&self, scene: &Scene) -> Block {
        let Block { centre, rotation, half } = scene.props[self.prop].block.moved(self.carried);
        Block { centre, rotation: Quat::IDENTITY, half: Mat3::from_quat(rotation).abs() * half }
    }
}

/// A part of the body that another clip may drive.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Region {
    Upper,
    Head,
    Arm(Side),
}

/// What the upper body does while the legs do their own work.
#[derive(Debug, Clone, Default)]
pub(crate) struct Overlay {
    pub look_at: Option<Vec3>,
    /// Later ones go over earlier ones. No clip is empty.
    pub layers: Vec<(Region, Arc<[Pose]>)>,
}
