//! What `--report` writes. `docs/quality.md` describes the format.

use super::part::Part;
use crate::action::Outcome;
use crate::anim::curve::runs;
use crate::anim::{FPS, Side};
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
    pub warnings: Vec<String>,
    /// Those of them that say who touches whom.
    pub contacts: Vec<String>,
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

/// Adds each part's keys: to the top, or for `people` to a list of them.
fn with_parts(mut top: Value, parts: &[Part], keys: impl Fn(&Part) -> Value) -> Value {
    let extend = |value: &mut Value, part: &Part| {
        keys(part).as_object().into_iter().flatten().for_each(|(key, own)| value[key] = own.clone())
    };
    if parts[0].name.is_none() {
        extend(&mut top, &parts[0]);
    } else {
        let person = |part: &Part| {
            let mut own = json!({"name": part.name});
            extend(&mut own, part);
            own
        };
        top["people"] = parts.iter().map(person).collect();
    }
    top
}

impl Report {
    pub fn summary(&self, parts: &[Part], fps: f32) -> Value {
        let faults: Vec<String> = parts.iter().flat_map(Part::faults).chain(self.contacts.iter().cloned()).collect();
        let frames = parts[0].times(fps).len();
        let top =
            json!({"device": self.device, "fps": fps, "frames": frames, "clean": faults.is_empty(), "faults": faults});
        let mut value = with_parts(top, parts, |part| {
            let cues = part.cues.iter().map(|cue| cue_json(&Outcome { training: None, ..cue.clone() }, fps / FPS));
            json!({"quality": part.quality, "cues": Vec::from_iter(cues)})
        });
        parts[0].dynamics.iter().for_each(|dynamics| value["physics"] = dynamics.summary());
        round(&mut value);
        value
    }

    pub fn to_json(&self, parts: &[Part], fps: f32) -> String {
        let top = json!({
            "version": VERSION,
            "lama": env!("CARGO_PKG_VERSION"),
            "seed": self.seed,
            "library": self.library,
            "device": self.device,
            "fps": fps,
            "frames": parts[0].times(fps).len(),
            "warnings": self.warnings,
        });
        let mut report = with_parts(top, parts, |part| {
            let frames = part.samples(fps);
            let stances = |side: Side| runs(frames.iter().map(|frame| frame.contacts[side as usize]));
            let [left, right] =
                Side::BOTH.map(|side| Vec::from_iter(stances(side).iter().map(|run| [run.start, run.end - 1])));
            let cues = Vec::from_iter(part.cues.iter().map(|cue| cue_json(cue, fps / FPS)));
            json!({"cues": cues, "quality": part.quality, "contacts": {"left": left, "right": right}})
        });
        if let Some(dynamics) = &parts[0].dynamics {
            report["physics"] = dynamics.to_json(&parts[0].times(fps), parts[0].timeline.scene_at(0).space);
        }
        report["seconds"] = self.seconds.clone().into();
        tidy(report)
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
