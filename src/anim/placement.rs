//! A position and a heading on the ground plane.

use super::{Quat, Vec2, Vec3, raised};
use std::f32::consts::{FRAC_PI_2, PI, TAU};

/// Heading 0 looks along +Z and a quarter turn along +X, so a positive turn is to the left.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Placement {
    /// World X and Z.
    pub position: Vec2,
    pub heading: f32,
}

/// The same angle between -π and π.
pub(crate) fn wrap(angle: f32) -> f32 {
    if angle.abs() < PI { angle } else { angle - TAU * ((angle + PI) / TAU).floor() }
}

/// `atan2` of X and Z, by Abramowitz and Stegun's series 4.4.49. It is as exact as the C library's, and several times as
/// quick.
#[inline]
pub(crate) fn heading_of(direction: Vec2) -> f32 {
    const SERIES: [f32; 8] = [
        -0.333_331_46,
        0.199_935_51,
        -0.142_089,
        0.106_562_64,
        -0.075_289_64,
        0.042_909_61,
        -0.016_165_737,
        0.002_866_225_7,
    ];
    let (x, z) = (direction.x.abs(), direction.y.abs());
    let ratio = if x > z {
        z / x
    } else if x == 0.0 {
        0.0
    } else {
        x / z
    };
    let sum = SERIES.iter().rev().fold(0.0, |sum, term| (sum + term) * (ratio * ratio));
    let angle = ratio + ratio * sum;
    let angle = if x > z { FRAC_PI_2 - angle } else { angle };
    if direction.y.is_sign_negative() { PI - angle } else { angle }.copysign(direction.x)
}

pub(crate) fn direction_of(heading: f32) -> Vec2 {
    Vec2::from(heading.sin_cos())
}

/// A ground vector turned about the up axis.
pub(crate) fn turned(vector: Vec2, angle: f32) -> Vec2 {
    let (sin, cos) = angle.sin_cos();
    Vec2::new(cos * vector.x + sin * vector.y, cos * vector.y - sin * vector.x)
}

impl Placement {
    pub fn new(position: Vec2, heading: f32) -> Self {
        Self { position, heading }
    }

    pub fn forward(self) -> Vec2 {
        direction_of(self.heading)
    }

    pub fn rotation(self) -> Quat {
        Quat::from_rotation_y(self.heading)
    }

    pub fn origin(self) -> Vec3 {
        raised(self.position, 0.0)
    }

    /// A point given as (left, ahead) of this placement, in the outer frame.
    pub fn point(self, local: Vec2) -> Vec2 {
        self.position + turned(local, self.heading)
    }

    /// An outer point as (left, ahead) of this placement.
    pub fn local_point(self, point: Vec2) -> Vec2 {
        turned(point - self.position, -self.heading)
    }

    /// `local`, which is given in this placement's frame, in the outer frame.
    pub fn then(self, local: Self) -> Self {
        Self::new(self.point(local.position), self.heading + local.heading)
    }

    /// `other` in this placement's frame. Whole turns are kept.
    pub fn to(self, other: Self) -> Self {
        Self::new(self.local_point(other.position), other.heading - self.heading)
    }

    pub fn inverse(self) -> Self {
        self.to(Self::default())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Vec3Swizzles;

    #[test]
    fn a_heading_is_the_arc_tangent_all_the_way_round() {
        let circle = (-4000..4000).map(|step| direction_of(step as f32 * 1e-3) * 3.0);
        for own in circle.chain([Vec2::ZERO, Vec2::X, Vec2::NEG_X, Vec2::Y, Vec2::NEG_Y]) {
            assert!((heading_of(own) - own.x.atan2(own.y)).abs() < 5e-7, "{own}");
        }
    }

    #[test]
    fn agrees_with_rotations_and_inverts() {
        let (outer, inner) = (Placement::new(Vec2::new(1.0, 2.0), 0.7), Placement::new(Vec2::new(-0.3, 0.5), -2.0));
        let expected = outer.origin() + outer.rotation() * inner.origin();
        assert!(outer.then(inner).position.abs_diff_eq(expected.xz(), 1e-6));
        assert!(outer.to(outer.then(inner)).position.abs_diff_eq(inner.position, 1e-6));
        assert!(direction_of(PI / 2.0).abs_diff_eq(Vec2::X, 1e-6));
        assert!((wrap(1.5 * PI) + 0.5 * PI).abs() < 1e-6);
    }
}
