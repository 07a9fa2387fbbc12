//! One person's part of a finished shot.

use super::simulated::dynamics::Dynamics;
use crate::action::Outcome;
use crate::anim::baked::BakedMotion;
use crate::anim::space::Space;
use crate::anim::{FPS, Frame};
use crate::body::fingers;
use crate::character::Character;
use crate::quality::Metrics;
use crate::timeline::Timeline;
use std::sync::Arc;

/// In frames. A failed attempt is made this long, so that there is something to look at.
pub(super) const SHORTEST_FAILURE: usize = 78;

#[derive(Clone)]
pub(super) struct Part {
    /// `None` unless the cue file has `people`.
    pub name: Option<String>,
    pub character: Option<Arc<Character>>,
    pub timeline: Timeline,
    pub cues: Vec<Outcome>,
    pub quality: Metrics,
    /// If the body was simulated.
    pub dynamics: Option<Arc<Dynamics>>,
}

impl Part {
    pub fn new(
        name: Option<String>,
        character: Option<Arc<Character>>,
        timeline: Timeline,
        cues: Vec<Outcome>,
    ) -> Self {
        Self { quality: Metrics::of(&timeline), name, character, timeline, cues, dynamics: None }
    }

    /// What a viewer would notice, in words.
    pub fn faults(&self) -> Vec<String> {
        let named =
            |fault: String| self.name.as_ref().map_or(fault.clone(), |name| format!("person {name:?}: {fault}"));
        self.quality.faults().into_iter().map(named).collect()
    }

    /// Of each frame that is written at `fps`, in the timeline's frames.
    pub fn times(&self, fps: f32) -> Vec<f64> {
        let stride = f64::from(FPS) / f64::from(fps);
        (0..=((self.timeline.len() - 1) as f64 / stride + 1e-6) as usize).map(|index| index as f64 * stride).collect()
    }

    pub fn samples(&self, fps: f32) -> Vec<Frame> {
        self.times(fps).into_iter().map(|time| self.timeline.frame_at(time)).collect()
    }

    pub fn bake(&self, frames: &[Frame], space: Space, fps: f32) -> BakedMotion {
        match &self.character {
            Some(character) => character.bake(frames, space, fps),
            None => {
                let body = self.timeline.body();
                let curls = frames.iter().map(|frame| fingers::curls(frame, &body.global(&frame.pose))).collect();
                BakedMotion { curls, ..body.bake(frames.iter().map(|frame| frame.pose), space, fps) }
            }
        }
    }

    /// The kind of cue in each frame at `fps`. Waiting for others, before a cue or after the last, is `wait`.
    pub fn labels(&self, fps: f32) -> Vec<&'static str> {
        let kind = |time: f64| {
            let next = self.cues.get(self.cues.partition_point(|cue| (*cue.frames.end() as f64) < time));
            let last = self.cues.last().filter(|_| self.name.is_none());
            next.filter(|cue| *cue.frames.start() as f64 <= time || self.name.is_none())
                .or(last)
                .map_or("wait", |cue| cue.kind)
        };
        self.times(fps).into_iter().map(kind).collect()
    }
}
