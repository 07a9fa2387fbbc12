//! The space that lama works in, against the user's.
//!
//! Single precision cannot keep a foot still far from the origin, so such a scene is moved near it.

use super::Vec3;

/// A point in double precision.
pub(crate) type Wide = nalgebra::Vector3<f64>;

pub(crate) fn wide(point: Vec3) -> Wide {
    Wide::from(point.to_array().map(f64::from))
}

pub(crate) fn narrow(point: Wide) -> Vec3 {
    Vec3::new(point.x as f32, point.y as f32, point.z as f32)
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Space {
    /// In the user's space.
    pub origin: Wide,
}

impl Space {
    pub fn inward(self, point: Wide) -> Vec3 {
        narrow(point - self.origin)
    }

    pub fn outward(self, point: Vec3) -> Wide {
        wide(point) + self.origin
    }

    /// A point of ours for the user, to so many decimals.
    pub fn rounded(self, point: Vec3, decimals: i32) -> [f64; 3] {
        // Adding 0 turns -0 into 0.
        self.outward(point).map(|value| (value * 10_f64.powi(decimals)).round() / 10_f64.powi(decimals) + 0.0).into()
    }

    /// A point of ours, as a cue file would give it.
    pub fn written(self, point: Vec3) -> String {
        let [x, y, z] = self.rounded(point, 2);
        format!("[{x:.2}, {y:.2}, {z:.2}]")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_written_in_the_users_space() {
        let space = Space { origin: Wide::new(5e6, 0.0, 0.0) };
        assert_eq!(space.written(Vec3::new(1.25, -0.001, -1.0)), "[5000001.25, 0.00, -1.00]");
    }
}
