//! How far a body reaches from where it stands or sits, with the bend and the lean that people allow themselves.

use super::{Body, MANNEQUIN};
use crate::anim::Side;
use crate::anim::curve::through;

/// For the mannequin's palm at each height, how far across the floor from the hips it is at ease, and at the most.
const EASY: [(f32, f32); 6] = [(0.1, 0.42), (0.45, 0.5), (1.0, 0.41), (1.4, 0.5), (1.7, 0.42), (2.0, 0.26)];
const FURTHEST: [(f32, f32); 6] = [(0.05, 0.6), (0.45, 0.78), (1.0, 0.9), (1.4, 0.82), (1.75, 0.55), (2.0, 0.3)];
const HIGHEST: f32 = 2.0;
const NEAREST: f32 = 0.25;
/// From a seated shoulder: with a lean, and for what is so far above it that leaning is no help.
const LEANING: f32 = 0.95;
const OVERHEAD: [f32; 2] = [0.3, 0.62];
/// The share of an arm's length that lies across the floor when it works at ease.
const EASY_SHARE: f32 = 0.6;

/// All lengths are in metres, and heights are from the floor.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Reach {
    /// The height of the shoulders, against the mannequin's.
    pub stature: f32,
    /// How much longer the arms are than those of a mannequin of that stature.
    surplus: f32,
}

impl Body {
    pub fn shoulder_height(&self) -> f32 {
        self.hips_height() + self.over_hips(Side::Left.shoulder()).y
    }

    pub fn reach(&self) -> Reach {
        let to_palm = |body: &Body| body.arm_length(Side::Left) + body.palm_offset(Side::Left);
        let stature = self.shoulder_height() / MANNEQUIN.shoulder_height();
        Reach { stature, surplus: to_palm(self) - stature * to_palm(&MANNEQUIN) }
    }
}

impl Reach {
    pub fn easy(self, height: f32) -> f32 {
        self.stature * through(&EASY, height / self.stature) + EASY_SHARE * self.surplus
    }

    pub fn furthest(self, height: f32) -> f32 {
        self.stature * through(&FURTHEST, height / self.stature) + self.surplus
    }

    pub fn nearest(self) -> f32 {
        self.stature * NEAREST
    }

    pub fn highest(self) -> f32 {
        self.stature * HIGHEST + self.surplus
    }

    /// From a shoulder, for a point this far above it.
    pub fn seated(self, above: f32) -> f32 {
        self.stature * if above > self.stature * OVERHEAD[0] { OVERHEAD[1] } else { LEANING } + self.surplus
    }
}
