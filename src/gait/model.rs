//! The generative model: three conditional decoders, of steps, of sits and rises, and of idles. `docs/mocap.md` describes
//! the file.

use super::channels::{CHANNELS, Curves};
use super::style::Style;
use crate::learn::vae::Decoder;
use serde::{Deserialize, Serialize};

pub(crate) const VERSION: u32 = 2;

/// The time that a sit or a rise covers, and how much of it is on the standing side of the hips' halfway height.
pub(crate) const CHANGE_SECONDS: f32 = 2.4;
pub(crate) const STANDING_SECONDS: f32 = 0.95;
pub(crate) const CHANGE_ROWS: usize = 19;
/// Of one window of an idle.
pub(crate) const IDLE_FRAMES: usize = 90;
pub(crate) const IDLE_ROWS: usize = 10;

#[derive(Debug, Clone, Serialize, Deserialize)]
pub(crate) struct Model {
    pub version: u32,
    pub credit: String,
    /// How many steps, sits and rises, and windows of idles it learnt from.
    pub examples: [usize; 3],
    /// For each `Style`, the speeds that its takes had, in m/s; `None` with no takes.
    pub speeds: [Option<[f32; 2]>; Style::ALL.len()],
    /// `channels` of the mean standing pose, over the root.
    pub standing: Vec<f32>,
    /// Gives a `Stride`.
    pub strides: Decoder,
    /// Gives `channels` over `CHANGE_SECONDS`, measured from under the seated hips.
    pub changes: Decoder,
    /// Gives how `channels` differ from those of the rest pose, over `IDLE_FRAMES`.
    pub idles: Decoder,
}

/// What a sit or a rise is conditioned on. `hips` is their seated height, in metres.
pub(crate) fn change_condition(is_rise: bool, hips: f32) -> Vec<f32> {
    vec![f32::from(is_rise), f32::from(!is_rise), 5.0 * (hips - 0.55)]
}

pub(crate) fn idle_condition(is_seated: bool) -> Vec<f32> {
    vec![f32::from(is_seated), f32::from(!is_seated)]
}

const BUILT_IN: &str = include_str!("../../mocap/starter.json");
/// The `hash` of each model that a release has shipped. An upgrade makes no clip again, so each new one is added here.
const RELEASED: [&str; 2] = ["7d79ebb4b28effa3", "448cc539494c85ff"];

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
    pub fn change(&self, is_rise: bool, hips: f32, latent: &[f32]) -> Curves {
        Curves::from_flat(&self.changes.decode(&change_condition(is_rise, hips), latent), CHANNELS)
    }

    pub fn idle(&self, is_seated: bool, latent: &[f32]) -> Curves {
        Curves::from_flat(&self.idles.decode(&idle_condition(is_seated), latent), CHANNELS)
    }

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
