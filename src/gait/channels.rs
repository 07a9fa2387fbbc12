//! Poses as rows of numbers, and windows of such rows, as the generative model has them.

use crate::anim::{Pose, Quat, Side, Vec3, rotation_vector};

/// The joints above the legs, which the model poses. The legs follow from the footprints.
const UPPER_JOINTS: usize = Side::Left.hip();
pub(crate) const CHANNELS: usize = 3 + 3 * UPPER_JOINTS;

/// The position of the hips, then a rotation vector for each upper joint.
pub(crate) fn channels(pose: &Pose) -> Vec<f32> {
    std::iter::once(pose.hips)
        .chain(pose.rotations[..UPPER_JOINTS].iter().map(|turn| rotation_vector(*turn)))
        .flat_map(|vector| vector.to_array())
        .collect()
}

pub(crate) fn pose_from(channels: &[f32]) -> Pose {
    let mut pose = Pose { hips: Vec3::from_slice(channels), ..Pose::REST };
    for (rotation, vector) in pose.rotations.iter_mut().zip(channels[3..].chunks(3)) {
        *rotation = Quat::from_scaled_axis(Vec3::from_slice(vector));
    }
    pose
}

/// Rows of channels, evenly spaced from a phase of 0 to one of 1.
#[derive(Debug, Clone)]
pub(crate) struct Curves(pub Vec<Vec<f32>>);

impl Curves {
    pub fn from_flat(values: &[f32], width: usize) -> Self {
        Self(values.chunks(width).map(<[f32]>::to_vec).collect())
    }

    /// `rows` samples of `value`, evenly spaced between two times in frames.
    pub fn sampled(from: f32, to: f32, rows: usize, value: impl Fn(usize) -> Vec<f32>) -> Self {
        let row = |row: usize| {
            let time = (from + (to - from) * row as f32 / (rows - 1).max(1) as f32).max(0.0);
            mixed(&value(time as usize), &value(time.ceil() as usize), time.fract())
        };
        Self((0..rows).map(row).collect())
    }

    /// By a Catmull-Rom spline, as straight lines between rows would show in the acceleration.
    pub fn at(&self, phase: f32) -> Vec<f32> {
        let last = self.0.len() - 1;
        let place = phase.clamp(0.0, 1.0) * last as f32;
        let before = (place as usize).min(last.saturating_sub(1));
        let (share, from, to) = (place - before as f32, &self.0[before], &self.0[(before + 1).min(last)]);
        let value = |channel: usize| {
            let step = to[channel] - from[channel];
            let leaving = if before > 0 { (to[channel] - self.0[before - 1][channel]) / 2.0 } else { step };
            let arriving = self.0.get(before + 2).map_or(step, |after| (after[channel] - from[channel]) / 2.0);
            from[channel]
                + share
                    * (leaving
                        + share * (3.0 * step - 2.0 * leaving - arriving + share * (leaving + arriving - 2.0 * step)))
        };
        (0..from.len()).map(value).collect()
    }
}

/// Part of the way from one row to another.
pub(crate) fn mixed(from: &[f32], to: &[f32], share: f32) -> Vec<f32> {
    from.iter().zip(to).map(|(from, to)| from + (to - from) * share).collect()
}
