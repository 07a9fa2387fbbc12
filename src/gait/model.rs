//! The statistics that steps are generated from. `docs/mocap.md` describes the file.

use crate::anim::{Pose, Quat, Side, Vec3, rotation_vector};
use serde::{Deserialize, Serialize};

pub(crate) const VERSION: u32 = 1;
/// The joints above the legs, which the model poses. The legs follow from the footprints.
const UPPER_JOINTS: usize = Side::Left.hip();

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
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Curves(pub Vec<Vec<f32>>);

impl Curves {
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

/// Curves for a straight walk at 1 m/s, and how they change with each m/s of speed and each rad/s of turning left.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Trend {
    pub usual: Curves,
    pub per_speed: Curves,
    pub per_turn: Curves,
}

impl Trend {
    pub fn at(&self, phase: f32, speed: f32, turning: f32) -> Vec<f32> {
        let [usual, per_speed, per_turn] =
            [&self.usual, &self.per_speed, &self.per_turn].map(|curves| curves.at(phase));
        (0..usual.len())
            .map(|channel| usual[channel] + (speed - 1.0) * per_speed[channel] + turning * per_turn[channel])
            .collect()
    }
}

/// Everything is for the left foot; the right is its mirror image.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Model {
    pub version: u32,
    pub credit: String,
    /// How many steps, sits and rises were pooled.
    pub pooled: [usize; 3],
    /// `channels` of the mean standing pose, over the root.
    pub standing: Vec<f32>,
    /// `channels` over the root, from the left foot's landing to the right's.
    pub step: Trend,
    /// One row: the seconds of a step, and the share of them with both feet down; then how far the ankle is left and
    /// ahead of the root in mid-stance, and how far the toes turn out.
    pub footprint: Trend,
    /// The foot's pitch, from landing to lifting.
    pub stance: Trend,
    /// From lifting to landing: the share of the way, the ankle's height over a straight line, and the pitch.
    pub swing: Trend,
    /// `channels` over `CHANGE_SECONDS`, measured from under the seated hips.
    pub sit: Curves,
    pub rise: Curves,
}

/// The time that `sit` and `rise` cover, and how much of it is on the standing side of the hips' halfway height.
pub(crate) const CHANGE_SECONDS: f32 = 2.4;
pub(crate) const STANDING_SECONDS: f32 = 0.95;

const BUILT_IN: &str = include_str!("../../mocap/starter.json");
/// The `hash` of each model that a release has shipped. An upgrade makes no clip again, so each new one is added here.
const RELEASED: [&str; 1] = ["7d79ebb4b28effa3"];

/// Whatever the line ends are.
fn hash(model: &str) -> String {
    blake3::hash(model.replace('\r', "").as_bytes()).to_hex()[..16].to_owned()
}

fn mark(model: &str) -> String {
    Some(hash(model))
        .filter(|hash| !RELEASED.contains(&hash.as_str()))
        .map_or(String::new(), |hash| format!(" refitted {hash}"))
}

/// For keys of what is made with the built-in model: nothing for a release's own, and its hash for one that was refitted.
pub(crate) fn refit_mark() -> String {
    mark(BUILT_IN)
}

impl Model {
    pub fn built_in() -> &'static Self {
        static MODEL: std::sync::LazyLock<Model> =
            std::sync::LazyLock::new(|| serde_json::from_str(BUILT_IN).expect("the built-in model is tested"));
        &MODEL
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_refitted_model_changes_keys() {
        assert_eq!(mark(&BUILT_IN.replace('\n', "\r\n")), "", "to release this model, add its hash to RELEASED");
        assert!(!mark(&BUILT_IN.replacen("0.0", "0.1", 1)).is_empty());
    }
}
