//! The one motion type that passes work on: a stretch of frames, and what must hold in it.

use super::state::{Attachment, Overlay, Posture, Region};
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Frame, Pose, Side, Vec3};
use crate::body::clasp::Hold;
use crate::learn::random::Random;
use crate::scene::World;
use crate::scene::collision::Obstacles;
use crate::scene::prop::PropTrack;
use std::sync::Arc;

/// When a constraint sets in and when it lets go, in frames of its candidate. Either may lie outside the candidate.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Span {
    pub start: isize,
    pub end: Option<isize>,
}

impl Span {
    /// Frames over which a constraint comes, and goes.
    pub const FADE: isize = 17;

    pub fn weight(self, frame: isize) -> f32 {
        let faded_in = |start: isize| ramp((frame + 1 - start) as f32, 0.0, Self::FADE as f32);
        faded_in(self.start) * (1.0 - self.end.map_or(0.0, faded_in))
    }
}

/// A palm follows a path. Each frame's `grips` say how far it is on its way there.
#[derive(Debug, Clone)]
pub(crate) struct Grip {
    pub side: Side,
    /// One point for each frame.
    pub path: Vec<Vec3>,
    /// The bend of the fingers there, in radians.
    pub curl: f32,
    /// How far the palm may miss, in metres.
    pub tolerance: f32,
}

/// A prop goes between where it rests and where it is carried, with the palms on it as far as each frame's `grips` say.
#[derive(Debug, Clone)]
pub(crate) struct Lift {
    pub attachment: Attachment,
    pub rest: Transform,
    /// Where it comes to rest again, if it is only slid along its stand.
    pub slides_to: Option<Transform>,
    /// For each frame: 0 at rest, and 1 carried or slid.
    pub shares: Vec<f32>,
    pub tolerance: f32,
}

/// Both hands have hold of something, as far as each frame's `grips` say, and the body stoops as far as that takes.
#[derive(Debug, Clone)]
pub(crate) struct Clasp {
    /// For each frame.
    pub holds: Vec<[Hold; 2]>,
    /// For each frame, how far it leans into what it holds: 1 is a full stoop. With none, it keeps its own balance.
    pub leans: Vec<f32>,
}

/// Planted feet and seated hips are told by each frame, and keeping clear of the scene goes without saying.
#[derive(Debug, Clone)]
pub(crate) enum Constraint {
    LookAt(Vec3, Span),
    /// With no cue, the head leads each turn, and finds this point as the body nears it.
    Attend(Option<Vec3>),
    /// The upper body first finishes what the stretch before was doing, as these frames would have.
    FollowThrough(Arc<[Frame]>),
    /// In its last so many frames the body stays, and breathes, glances and shifts as these numbers draw it.
    Idle(usize, Random),
    /// The arms rest where they were laid, and are not cleared.
    RestArms,
    /// A part of the body plays another clip.
    Layer(Region, Arc<[Pose]>, Span),
    Grip(Grip),
    Lift(Lift),
    Clasp(Clasp),
    /// A prop goes with the body throughout.
    Carry(Attachment),
    /// The whole body rests on something or hangs from it, so no foot is planted and no limb is cleared.
    Recline,
}

impl Overlay {
    pub fn constraints(&self, span: Span) -> impl Iterator<Item = Constraint> {
        let layers = self.layers.iter().map(move |(region, clip)| Constraint::Layer(*region, clip.clone(), span));
        layers.chain(self.look_at.map(|target| Constraint::LookAt(target, span)))
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Candidate {
    pub frames: Vec<Frame>,
    /// How many of them are copies of those that it follows. Constraints and tracks count from the first after these.
    pub lead_in: usize,
    pub constraints: Vec<Constraint>,
    pub tracks: Vec<PropTrack>,
    /// That in which it ends.
    pub posture: Posture,
    /// What is known against it so far; 1 is about as bad as a metre's detour.
    pub cost: f32,
}

impl Candidate {
    pub fn with(mut self, constraint: Constraint) -> Self {
        self.constraints.push(constraint);
        self
    }

    /// The prop is no longer carried throughout, if it was.
    pub fn lifting(mut self, lift: Lift) -> Self {
        self.constraints.retain(|own| !matches!(own, Constraint::Carry(held) if held.prop == lift.attachment.prop));
        self.with(Constraint::Lift(lift))
    }

    pub fn costing(self, cost: f32) -> Self {
        Self { cost, ..self }
    }

    pub fn ending(self, posture: Posture) -> Self {
        Self { posture, ..self }
    }

    pub fn reclines(&self) -> bool {
        self.constraints.iter().any(|constraint| matches!(constraint, Constraint::Recline))
    }

    /// Whether a cue says where the head goes.
    pub fn directs_the_head(&self) -> bool {
        self.constraints.iter().any(|constraint| match constraint {
            Constraint::LookAt(_, span) => span.end.is_none(),
            Constraint::Layer(region, clip, span) => {
                span.end.is_none() && clip.len() > 1 && !matches!(region, Region::Arm(_))
            }
            _ => false,
        })
    }

    pub fn carried(&self) -> impl Iterator<Item = Attachment> {
        self.constraints
            .iter()
            .filter_map(|constraint| if let Constraint::Carry(own) = constraint { Some(*own) } else { None })
    }

    /// What the hands hold in one frame.
    pub fn attachments(&self, frame: &Frame) -> Vec<Attachment> {
        let lifted = |constraint: &Constraint| match constraint {
            Constraint::Lift(lift) if lift.attachment.sides().all(|side| frame.grips[side as usize] >= 1.0) => {
                Some(lift.attachment)
            }
            _ => None,
        };
        self.carried().chain(self.constraints.iter().filter_map(lifted)).collect()
    }

    /// `world` is that of the frame before it. What is carried throughout counts as part of the body.
    /// `tracks` are its own, which a pass may have taken out so as to change the frames.
    pub fn obstacles<'a>(&self, world: &'a World, tracks: &'a [PropTrack]) -> Obstacles<'a> {
        let load = world.load.filter(|_| self.carried().next().is_some());
        Obstacles { world, load, tracks, lead_in: self.lead_in }
    }
}
