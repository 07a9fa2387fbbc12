//! One hand's hold on something, by its fingers: what a key says of it, and how each kind is done.

use super::anatomy::Anatomy;
use super::colliders::PALM_THICKNESS;
use super::span::Span;
use crate::anim::{Quat, Side, Vec2, Vec3};

/// A plan's grip from which its hand is on something.
pub(crate) const HELD: f32 = 0.999;
/// In metres. A scene need not model a handle, so a hand meets any as a knob of this radius.
pub(super) const KNOB: f32 = 0.018;

/// The first two have the index of a load, and the others that of a perch.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Grasped {
    Knob(usize),
    Thing(usize),
    Bar(usize),
    /// Or a pole.
    Rope(usize),
}

/// Lengths are to scale and in a left hand's frame. The numbers were tuned in simulation, by an evolution strategy.
pub(super) struct Technique {
    /// From the wrist towards the fingers, to the middle of what it holds.
    pub depth: f32,
    /// How far wide the hand goes on its way there, the share of that way from which it comes in, and how many times as
    /// wide it goes on leaving.
    pub wide: Vec2,
    pub coming: f32,
    pub leaving: f32,
    /// In frames: how long after the hand is there the fingers begin to close, how long after it leaves they are open, and
    /// how long either takes.
    pub lags: [f32; 2],
    pub closing: f32,
    /// What is added to the arm's gains, against their usual ones; and the share of its aim's own speed that it is given.
    pub firmness: f32,
    eagerness: f32,
}

const FOR_A_KNOB: Technique = Technique {
    depth: 0.055,
    wide: Vec2::new(0.0, 0.025),
    coming: 0.91,
    leaving: 2.05,
    lags: [-1.45, -1.75],
    closing: 1.6,
    firmness: 0.0,
    eagerness: 0.25,
};
const FOR_A_THING: Technique =
    Technique { depth: 0.064, wide: Vec2::new(-0.07, 0.05), lags: [0.0, -2.2], ..FOR_A_KNOB };
const FOR_A_SPAN: Technique = Technique {
    wide: Vec2::new(0.027, 0.084),
    coming: 0.81,
    leaving: 1.48,
    lags: [-2.7, -1.7],
    closing: 1.9,
    firmness: 1.3,
    eagerness: 0.2,
    ..FOR_A_THING
};
const FOR_A_BAR: Technique = Technique {
    depth: 0.081,
    wide: Vec2::new(0.0, 0.06),
    coming: 0.85,
    leaving: 1.0,
    lags: [-3.0, 0.0],
    closing: 3.0,
    firmness: 1.5,
    eagerness: 0.0,
};
const FOR_A_ROPE: Technique = Technique {
    depth: 0.076,
    wide: Vec2::new(0.0, 0.05),
    lags: [-1.5, 0.0],
    firmness: 3.1,
    eagerness: 0.3,
    ..FOR_A_BAR
};

#[derive(Debug, Clone, Copy)]
pub(super) struct Grasp {
    pub what: Grasped,
    /// In the hand's frame: the middle of what it holds.
    pub hollow: Vec3,
    /// Of a thing that lies flat.
    pub span: Option<Span>,
    /// In a load's frame: that point, and how the hand is turned. On a bar, the second is in the world.
    pub point: Vec3,
    pub rotation: Quat,
    /// From 0 to 1: how far the hand is on its way, whether it is about to catch a perch, whether its fingers are closed,
    /// whether it slides along a perch, and whether it is far from where it takes hold and lets go.
    pub nearness: f32,
    pub catching: f32,
    pub closed: f32,
    pub sliding: f32,
    pub away: f32,
}

impl Grasp {
    /// Of something round with this radius, and with the hand not yet on its way.
    pub fn new(anatomy: &Anatomy, side: Side, what: Grasped, radius: f32, (point, rotation): (Vec3, Quat)) -> Self {
        let (body, hollow) = (&anatomy.body, Vec3::ZERO);
        let own = Self {
            what,
            hollow,
            span: None,
            point,
            rotation,
            nearness: 0.0,
            catching: 0.0,
            closed: 0.0,
            sliding: 0.0,
            away: 0.0,
        };
        let (depth, skin) = (body.scaled(own.technique().depth), PALM_THICKNESS * body.palm_depth());
        Self { hollow: Vec3::new(depth * side.sign(), -skin - radius, 0.0), ..own }
    }

    pub fn technique(self) -> &'static Technique {
        match self.what {
            Grasped::Knob(_) => &FOR_A_KNOB,
            Grasped::Thing(_) if self.span.is_some() => &FOR_A_SPAN,
            Grasped::Thing(_) => &FOR_A_THING,
            Grasped::Bar(_) => &FOR_A_BAR,
            Grasped::Rope(_) => &FOR_A_ROPE,
        }
    }

    /// The share of its aim's own speed that the arm is given.
    pub fn eagerness(self) -> f32 {
        const CATCHING: f32 = 0.85;
        self.nearness * self.technique().eagerness.max(CATCHING * self.catching)
    }

    pub fn load(self) -> Option<usize> {
        if let Grasped::Knob(load) | Grasped::Thing(load) = self.what { Some(load) } else { None }
    }

    pub fn perch(self) -> Option<usize> {
        if let Grasped::Bar(perch) | Grasped::Rope(perch) = self.what { Some(perch) } else { None }
    }

    /// Of the key before a time, the nearer one and the one after.
    pub fn between([before, nearer, after]: [Option<Self>; 3], share: f32) -> Option<Self> {
        let Some((before, after)) = before.zip(after).filter(|(a, b)| a.what == b.what) else { return nearer };
        let mix = |of: fn(&Self) -> f32| of(&before) + (of(&after) - of(&before)) * share;
        let (nearness, closed) = (mix(|own| own.nearness), mix(|own| own.closed));
        Some(Self { nearness, closed, sliding: mix(|own| own.sliding), away: mix(|own| own.away), ..nearer? })
    }
}
