//! The space that lama works in, against the user's.
//!
//! Single precision cannot keep a foot still far from the origin, so such a scene is moved near it. And a scene is scaled
//! to a character, so that one skeleton of one size does all the solving.

use super::Vec3;
use crate::error::Error;

/// A point in double precision.
pub(crate) type Wide = nalgebra::Vector3<f64>;

pub(crate) fn wide(point: Vec3) -> Wide {
    Wide::from(point.to_array().map(f64::from))
}

pub(crate) fn narrow(point: Wide) -> Vec3 {
    Vec3::new(point.x as f32, point.y as f32, point.z as f32)
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Space {
    /// In the user's space.
    pub origin: Wide,
    /// The user's metres in one of ours.
    pub size: f32,
}

impl Default for Space {
    fn default() -> Self {
        Self { origin: Wide::zeros(), size: 1.0 }
    }
}

impl Space {
    pub fn inward(self, point: Wide) -> Vec3 {
        narrow(point - self.origin) / self.size
    }

    pub fn outward(self, point: Vec3) -> Wide {
        wide(point * self.size) + self.origin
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

    /// The error with each point in it, which was written in our space, put into the user's.
    pub fn explain(self, error: Error) -> Error {
        let moved = |part: &str| {
            let (inside, rest) = part.split_once(']')?;
            let numbers: Vec<f32> = inside.split(", ").map(|word| word.parse().ok()).collect::<Option<_>>()?;
            let point = Vec3::from_array(numbers.try_into().ok()?);
            (Self::default().written(point) == format!("[{inside}]")).then(|| self.written(point) + rest)
        };
        error.reworded(|message| {
            let mut parts = message.split('[');
            let first = parts.next().unwrap_or_default().to_owned();
            parts.fold(first, |text, part| text + &moved(part).unwrap_or_else(|| format!("[{part}")))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn messages_give_points_in_the_users_space() {
        let space = Space { origin: Wide::new(5e6, 0.0, 0.0), size: 2.0 };
        let error = space.explain(Error::not_fulfilled("[1.25, 0.00, -1.00] is not [1, 0, -2] or [x"));
        assert_eq!(error.to_string(), "[5000002.50, 0.00, -2.00] is not [1, 0, -2] or [x");
    }
}
