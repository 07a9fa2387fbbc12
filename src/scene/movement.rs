//! How a prop moves on a hinge or a slide, and how far it is free to.

use super::Scene;
use super::prop::Block;
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};

/// In the space of the scene file.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Movement {
    Swing { pivot: Vec3, axis: Vec3, degrees: f32 },
    Slide(Vec3),
}

impl Movement {
    /// The swing or the slide that ends in a transform.
    pub fn ending_in(Transform { position, rotation }: Transform) -> Self {
        /// In radians.
        const LEAST_TURN: f32 = 0.01;
        let (axis, angle) = if rotation.w < 0.0 { -rotation } else { rotation }.to_axis_angle();
        if angle < LEAST_TURN {
            return Self::Slide(position);
        }
        let pivot = (position + axis.cross(position) / (angle / 2.0).tan()) / 2.0;
        Self::Swing { pivot, axis, degrees: angle.to_degrees() }
    }

    pub fn at(self, share: f32) -> Transform {
        match self {
            Self::Swing { pivot, axis, degrees } => {
                Transform::about(pivot, Quat::from_axis_angle(axis, share * degrees.to_radians()))
            }
            Self::Slide(slide) => Transform { position: slide * share, ..Transform::IDENTITY },
        }
    }

    /// As far as a share of it, which may be negative.
    pub fn shortened(self, share: f32) -> Self {
        match self {
            Self::Swing { pivot, axis, degrees } => Self::Swing { pivot, axis, degrees: share * degrees },
            Self::Slide(slide) => Self::Slide(share * slide),
        }
    }

    /// A share of it, in a cue's own terms.
    pub fn part(self, share: f32) -> String {
        match self {
            Self::Swing { degrees, .. } => format!("{:.0} of its {:.0} degrees", share * degrees.abs(), degrees.abs()),
            Self::Slide(slide) => format!("{:.2} of its {:.2} m", share * slide.length(), slide.length()),
        }
    }
}

impl Scene {
    /// The first share of a way at which a block meets a triangle that `counts`, and that triangle. Those that it is
    /// in from the start, such as a drawer's carcass, are passed over.
    pub fn first_hit(
        &self,
        block: Block,
        at: impl Fn(f32) -> Transform,
        counts: impl Fn(usize) -> bool,
    ) -> Option<(f32, usize)> {
        /// A door's latch moves 1.5 cm from one to the next, which is less than a stop is thick.
        const CHECKS: u8 = 100;
        let is_new = |triangle: usize| counts(triangle) && !self.meets(block.moved(at(0.0)), triangle);
        let mut shares = (1..=CHECKS).map(|step| f32::from(step) / f32::from(CHECKS));
        shares.find_map(|share| Some((share, self.touched(block.moved(at(share)), f32::MIN, is_new)?)))
    }

    /// For a message.
    pub fn owner_of(&self, triangle: usize) -> String {
        self.name_of(triangle).map_or("the scene".to_owned(), |name| format!("{name:?}"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_swing_is_recovered_from_where_it_ends() {
        let swing = Movement::Swing { pivot: Vec3::new(1.0, 0.3, -2.0), axis: Vec3::NEG_Y, degrees: 70.0 };
        let again = Movement::ending_in(swing.at(1.0));
        assert!(again.at(0.4).point(Vec3::ONE).abs_diff_eq(swing.at(0.4).point(Vec3::ONE), 1e-5));
    }
}
