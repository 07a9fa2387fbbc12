//! What `--report` writes. `docs/quality.md` describes the format.

use crate::action::Outcome;
use crate::anim::curve::runs;
use crate::anim::{FPS, Frame, Side};
use crate::quality::Metrics;
use serde_json::{Map, Value, json};
use std::time::Instant;

pub(super) const VERSION: u32 = 1;

/// `rate` is the output's frames for each of ours.
pub(super) fn cue_json(cue: &Outcome, rate: f32) -> Value {
    let frames = [cue.frames.start(), cue.frames.end()].map(|frame| (*frame as f32 * rate) as usize);
    let error = cue.fulfilment.error.map(|error| 100.0 * error);
    let mut entry = json!({"do": cue.kind, "frames": frames, "error_cm": error, "attempts": cue.attempts});
    if let Some(strategy) = &cue.strategy {
        entry["strategy"] = json!(strategy);
    }
    if let Some(training) = &cue.training {
        entry["controller"] = json!(training);
    }
    entry
}

#[derive(Debug, Clone)]
pub(super) struct Report {
    pub seed: u64,
    pub library: String,
    /// Where the editor ran.
    pub device: String,
    pub cues: Vec<Outcome>,
    pub quality: Metrics,
    pub warnings: Vec<String>,
    pub seconds: Map<String, Value>,
}

/// JSON text with numbers to four decimals, which is all that they mean.
pub(super) fn tidy(mut value: Value) -> String {
    round(&mut value);
    format!("{value:#}\n")
}

fn round(value: &mut Value) {
    match value {
        Value::Number(number) if number.is_f64() => {
            *value = json!(number.as_f64().map(|exact| (exact * 1e4).round() / 1e4))
        }
        Value::Array(items) => items.iter_mut().for_each(round),
        Value::Object(map) => map.values_mut().for_each(round),
        _ => {}
    }
}

impl Report {
    /// The kind of cue in each of `count` frames at `fps`.
    pub fn labels(&self, count: usize, fps: f32) -> Vec<&'static str> {
        let kind = |frame: usize| {
            let cue = self.cues.partition_point(|cue| (*cue.frames.end() as f32) < frame as f32 * FPS / fps);
            self.cues.get(cue).or(self.cues.last()).map_or("wait", |cue| cue.kind)
        };
        (0..count).map(kind).collect()
    }

    pub fn summary(&self, frames: usize, fps: f32) -> Value {
        let cues: Vec<Value> =
            self.cues.iter().map(|cue| cue_json(&Outcome { training: None, ..cue.clone() }, fps / FPS)).collect();
        let faults = self.quality.faults();
        let mut value = json!({"device": self.device, "fps": fps, "frames": frames, "clean": faults.is_empty(), "faults": faults, "quality": self.quality, "cues": cues});
        round(&mut value);
        value
    }

    /// `frames` are the output's, at `fps`.
    pub fn to_json(&self, frames: &[Frame], fps: f32) -> String {
        let planted = |side: Side| -> Vec<[usize; 2]> {
            runs(frames.iter().map(|frame| frame.contacts[side as usize]))
                .iter()
                .map(|run| [run.start, run.end - 1])
                .collect()
        };
        tidy(json!({
            "version": VERSION,
            "lama": env!("CARGO_PKG_VERSION"),
            "seed": self.seed,
            "library": self.library,
            "device": self.device,
            "fps": fps,
            "frames": frames.len(),
            "cues": self.cues.iter().map(|cue| cue_json(cue, fps / FPS)).collect::<Vec<Value>>(),
            "quality": self.quality,
            "warnings": self.warnings,
            "contacts": {"left": planted(Side::Left), "right": planted(Side::Right)},
            "seconds": self.seconds,
        }))
    }
}

pub(crate) struct Stopwatch {
    last: Instant,
    pub laps: Map<String, Value>,
}

impl Stopwatch {
    pub fn start() -> Self {
        Self { last: Instant::now(), laps: Map::new() }
    }

    pub fn lap(&mut self, stage: &str) {
        self.laps
            .insert(stage.to_owned(), json!(std::mem::replace(&mut self.last, Instant::now()).elapsed().as_secs_f64()));
    }
}
