//! What lasts from one stretch of motion to the next: the posture, what is held, and what the upper body does.

use crate::anim::take::Transform;
use crate::anim::{Frame, Mat3, Pose, Quat, Side, Vec3};
use crate::body::hand::Touch;
use crate::body::{Body, GlobalPose};
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::seat::Seat;
use std::sync::Arc;

/// A chair that is drawn in to its table, with the body on it.
#[derive(Debug, Clone)]
pub(crate) struct DrawnIn {
    pub chair: usize,
    /// What takes it back to where one can stand up.
    pub out: Vec3,
    /// The frames in which it came from there, each with the share of the way.
    pub way_in: Arc<[(Frame, f32)]>,
}

#[derive(Debug, Clone, Default)]
pub(crate) enum Posture {
    #[default]
    Standing,
    Seated(Seat),
    AtTable(Seat, DrawnIn),
    /// Leaning, or with the legs crossed or out: the posture that it settled from, and the frames in which it did.
    Settled {
        from: Box<Posture>,
        way_down: Arc<[Frame]>,
    },
    /// Sitting on the floor, with the frames from standing to there.
    OnFloor(Arc<[Frame]>),
    /// On a rope or a pole, with the frames from standing to there.
    Aloft(Arc<[Frame]>),
    /// With the posture that it lay down from, and the frames in which it did.
    Lying {
        from: Box<Posture>,
        way_down: Arc<[Frame]>,
    },
}

impl Posture {
    pub fn is_standing(&self) -> bool {
        matches!(self, Self::Standing)
    }

    pub fn is_settled(&self) -> bool {
        matches!(self, Self::Settled { .. })
    }

    /// The same, before any settling.
    pub fn upright(self) -> Self {
        if let Self::Settled { from, .. } = self { *from } else { self }
    }

    /// What the body is on, or must sit on to get up.
    pub fn seat(&self) -> Option<Seat> {
        match self {
            Self::Standing | Self::OnFloor(_) | Self::Aloft(_) => None,
            Self::Seated(seat) | Self::AtTable(seat, _) => Some(*seat),
            Self::Lying { from, .. } | Self::Settled { from, .. } => from.seat(),
        }
    }

    /// Where the body will stand once it is up; `None` if it is.
    pub fn rises_to(&self) -> Option<Vec3> {
        match self {
            Self::Standing => None,
            Self::Seated(seat) => Some(seat.front()),
            Self::AtTable(seat, drawn_in) => Some(seat.front() + drawn_in.out),
            Self::OnFloor(way) | Self::Aloft(way) => Some(way[0].ground()),
            Self::Lying { from, .. } | Self::Settled { from, .. } => from.rises_to(),
        }
    }
}

/// A prop that goes with the body.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Attachment {
    pub prop: usize,
    /// The one that holds it; `None` for both.
    pub hand: Option<Side>,
    /// From where the scene file has it into the space of its `carrier`.
    pub carried: Transform,
    /// On the prop where the file has it.
    pub touches: [Touch; 2],
    /// Added to the elbows' usual swivel, in radians.
    pub elbow_spread: f32,
}

impl Attachment {
    pub fn sides(&self) -> impl Iterator<Item = Side> + use<> {
        let hand = self.hand;
        Side::BOTH.into_iter().filter(move |side| hand.is_none_or(|hand| hand == *side))
    }

    /// The body's carrier. For one hand it is moved up to the shoulder, so that the arm keeps its shape in a bow.
    pub fn carrier(&self, global: &GlobalPose) -> Transform {
        let carrier = global.carrier();
        self.hand.map_or(carrier, |side| Transform { position: global.positions[side.shoulder()], ..carrier })
    }

    /// The box around the prop, in the space of an upright body's own carrier and square to it.
    pub fn load(&self, scene: &Scene, body: &Body) -> Block {
        let Block { centre, rotation, half } = scene.props[self.prop].block.moved(self.carried);
        let centre = centre + self.hand.map_or(Vec3::ZERO, |side| body.over_hips(side.shoulder()));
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
