//! Motion on any skeleton, as a file gives it: in the file's own units and axes.

use super::{FPS, Quat, Vec3, mean_rotation};
use crate::error::{Error, Result};

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Transform {
    pub position: Vec3,
    pub rotation: Quat,
}

impl Transform {
    pub const IDENTITY: Self = Self { position: Vec3::ZERO, rotation: Quat::IDENTITY };

    pub fn point(self, local: Vec3) -> Vec3 {
        self.position + self.rotation * local
    }

    pub fn inverse(self) -> Self {
        Self { position: self.rotation.inverse() * -self.position, rotation: self.rotation.inverse() }
    }

    /// A turn about an axis through `pivot`.
    pub fn about(pivot: Vec3, rotation: Quat) -> Self {
        Self { position: pivot - rotation * pivot, rotation }
    }

    pub fn blend(self, other: Self, share: f32) -> Self {
        Self {
            position: self.position.lerp(other.position, share),
            rotation: self.rotation.slerp(other.rotation, share),
        }
    }

    /// `local`, which is given in this transform's frame, in the outer frame.
    pub fn then(self, local: Self) -> Self {
        Self {
            position: self.position + self.rotation * local.position,
            rotation: (self.rotation * local.rotation).normalize(),
        }
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Take {
    /// End sites count as joints, named after their parent with `_End` added.
    pub names: Vec<String>,
    /// Parents come before their children.
    pub parents: Vec<Option<usize>>,
    pub fps: f32,
    /// Frame by joint, in world space. Never empty.
    pub frames: Vec<Vec<Transform>>,
}

impl Take {
    /// Turns one frame of transforms in their parents' frames into world space.
    pub fn to_world(parents: &[Option<usize>], mut frame: Vec<Transform>) -> Vec<Transform> {
        for (joint, parent) in parents.iter().enumerate() {
            if let Some(parent) = parent {
                frame[joint] = frame[*parent].then(frame[joint]);
            }
        }
        frame
    }

    /// Refuses numbers that have overflowed, and drops a first frame that is a rest pose and no part of the motion.
    pub fn checked(mut self) -> Result<Self> {
        const FURTHEST: f32 = 1e12;
        let is_sound =
            |joint: &Transform| joint.position.abs().cmplt(Vec3::splat(FURTHEST)).all() && joint.rotation.is_finite();
        if let Some(index) = self.frames.iter().position(|frame| !frame.iter().all(is_sound)) {
            return Err(Error::input(format!("frame {index} holds a number that is too large or not finite")));
        }
        let jump = |at: usize| {
            self.frames[at]
                .iter()
                .zip(&self.frames[at + 1])
                .map(|(a, b)| a.position.distance(b.position))
                .fold(0.0, f32::max)
        };
        let bones = self
            .parents
            .iter()
            .enumerate()
            .filter_map(|(joint, parent)| Some((joint, (*parent).filter(|at| *at > 0)?)));
        let size = bones
            .map(|(joint, parent)| self.frames[0][joint].position.distance(self.frames[0][parent].position))
            .fold(0.0, f32::max);
        if self.frames.len() > 3 && jump(0) > 0.4 * size && jump(0) > 5.0 * jump(1).max(jump(2)) {
            self.frames.remove(0);
        }
        Ok(self)
    }

    /// The same motion at `FPS`. A tent filter averages the frames that are dropped, against aliasing.
    pub fn resampled(self) -> Self {
        let (stride, last) = (self.fps / FPS, self.frames.len() - 1);
        if (stride - 1.0).abs() < 2e-3 {
            return Self { fps: FPS, ..self };
        }
        let sample = |index: usize| {
            let time = (index as f32 * stride).min(last as f32);
            let reach = stride.min(time).min(last as f32 - time).max(1.0);
            let window = (time - reach).ceil().max(0.0) as usize..=((time + reach) as usize).min(last);
            let taps: Vec<_> = window.map(|at| (&self.frames[at], 1.0 - (at as f32 - time).abs() / reach)).collect();
            let total: f32 = taps.iter().map(|tap| tap.1).sum();
            let average = |joint: usize| Transform {
                position: taps.iter().map(|(frame, weight)| frame[joint].position * (weight / total)).sum(),
                rotation: mean_rotation(taps.iter().map(|(frame, weight)| (frame[joint].rotation, *weight))),
            };
            (0..self.names.len()).map(average).collect()
        };
        let frames = (0..=(last as f32 / stride + 1e-3) as usize).map(sample).collect();
        Self { fps: FPS, frames, ..self }
    }

    /// The joint, its parent, and so on up to the root.
    pub fn ancestry(&self, joint: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(joint), |joint| self.parents[*joint])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resampling_keeps_a_steady_speed_at_any_rate() {
        for fps in [24.0_f32, 60.0, 120.0] {
            let at = |frame: usize| vec![Transform { position: Vec3::X * frame as f32 / fps, ..Transform::IDENTITY }];
            let frames = (0..=fps as usize).map(at).collect();
            let take = Take { names: vec!["a".into()], parents: vec![None], fps, frames }.resampled();
            assert_eq!(take.frames.len(), 31);
            assert!(take.frames.iter().enumerate().all(|(i, f)| (f[0].position.x - i as f32 / 30.0).abs() < 1e-4));
        }
    }
}
