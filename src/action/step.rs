//! One cue, resolved against a scene, and its performing: each strategy in turn, until one has no fault.

use super::attempt::Attempt;
use super::contract::{Action, Forecast, Hung, Site};
use super::judging::Fulfilment;
use super::kind::Kind;
use super::kinds::KINDS;
use super::resources::Resources;
use super::revision::Revision;
use super::selector::Goal;
use super::strategy::{Needs, Strategy};
use super::{overlay, rising};
use crate::anim::FPS;
use crate::anim::take::Transform;
use crate::anim::{Frame, Vec3};
use crate::body::{Body, GlobalPose};
use crate::controller::Training;
use crate::cue::Fields;
use crate::error::{Error, Result};
use crate::learn::random::Random;
use crate::scene::Scene;
use crate::timeline::{Overlay, Tail, Timeline};
use std::ops::RangeInclusive;
use std::path::{Path, PathBuf};

pub(crate) struct Step {
    /// Counted from 1.
    pub number: usize,
    kind: &'static str,
    action: Box<dyn Action>,
    overlay: Overlay,
}

/// How a cue was done.
#[derive(Debug, Clone)]
pub(crate) struct Outcome {
    pub kind: &'static str,
    pub frames: RangeInclusive<usize>,
    pub fulfilment: Fulfilment,
    /// The one that was kept, unless the motion came from elsewhere, and how many were tried.
    pub strategy: Option<String>,
    pub attempts: usize,
    /// Of its last walk.
    pub training: Option<Training>,
}

/// What a strategy made, cut off the timeline.
struct Trial {
    strategy: String,
    tail: Tail,
    /// Or why it stopped short.
    fault_cost: Result<f32>,
    training: Option<Training>,
}

fn kind_of(fields: &Fields) -> Result<&'static Kind> {
    let named: Vec<(&str, &Kind)> = KINDS.iter().map(|kind| (kind.name, kind)).collect();
    let names = || KINDS.iter().map(|kind| kind.name).collect::<Vec<&str>>().join(", ");
    fields.choice("do", &named)?.ok_or_else(|| Error::input(format!("\"do\" is missing; it is one of {}", names())))
}

/// The node that a cue may move, and those that go along with it.
pub(crate) fn movers_of(fields: &Fields, scene: &Scene, body: &Body) -> Option<Vec<usize>> {
    (kind_of(fields).ok()?.movers)(fields, scene, body)
}

/// The files that a cue names, from the cue file's `folder`.
pub(crate) fn clips_of(fields: &Fields, folder: &Path) -> Vec<PathBuf> {
    let parts = overlay::clips(fields, folder).unwrap_or_default().into_iter().map(|(_, clip)| clip);
    parts.chain(super::walking_style::take_of(fields).map(|take| folder.join(take))).collect()
}

impl Step {
    /// `folder` is the cue file's.
    pub fn read(number: usize, fields: &Fields, scene: &Scene, body: &Body, folder: &Path) -> Result<Self> {
        let kind = kind_of(fields).map_err(|error| error.in_cue(number, None))?;
        let step = || {
            fields.allow(&[&["do"], kind.keys, overlay::KEYS].concat())?;
            let overlay = overlay::read(fields, scene, folder)?;
            let mut action = (kind.read)(fields, scene, body)?;
            action.load(folder)?;
            Ok(Self { number, kind: kind.name, overlay, action })
        };
        step().map_err(|error: Error| error.in_cue(number, Some(kind.name)))
    }

    fn blame(&self, error: Error) -> Error {
        error.in_cue(self.number, Some(self.kind))
    }

    /// Where it takes the character.
    pub fn points(&self) -> Vec<Vec3> {
        self.action.points()
    }

    /// The prop that it moves, once planned.
    pub fn prop(&self) -> Option<usize> {
        self.action.moves().map(|own| own.0)
    }

    /// Whether it is a walk with a style, or with parts from other clips.
    pub fn is_styled(&self) -> bool {
        self.action.walks_with_a_style().is_some_and(|own| own || !self.overlay.layers.is_empty())
    }

    pub fn hangs_from(&self) -> Option<Hung> {
        self.action.hangs_from()
    }

    /// One that no cue asks for, and that this one needs first. It is blamed on this one's cue.
    pub(super) fn implying(&self, action: Box<dyn Action>) -> Self {
        Self { action, overlay: self.overlay.clone(), ..*self }
    }

    pub(super) fn implied(&self, forecast: &Forecast) -> Option<Self> {
        self.action.implies(forecast).map(|action| self.implying(action))
    }

    /// Returns the prop that it moves, and where that is expected to end.
    pub(super) fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<Option<(usize, Option<Transform>)>> {
        self.action.plan(site, forecast).map_err(|error| self.blame(error))?;
        Ok(self.action.moves())
    }

    /// Whether a motion from anywhere fulfils it, at or after the frame `from`, with tolerances `slack` times the usual.
    pub fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Outcome> {
        self.judge_part(scene, globals, [0, from], slack)
    }

    /// `globals` begin at the frame `first` of the shot.
    fn fulfilment(
        &self,
        scene: &Scene,
        globals: &[GlobalPose],
        [first, from]: [usize; 2],
        slack: f32,
    ) -> Result<Fulfilment> {
        /// In frames.
        const LATE: usize = 7;
        let fulfilment = self.action.judge(scene, globals, from, slack)?;
        match self.action.due().filter(|due| due.abs_diff(first + fulfilment.frame) > LATE) {
            Some(_) => {
                Err(Error::not_fulfilled(format!("arrives at {:.2} s", (first + fulfilment.frame) as f32 / FPS)))
            }
            None => Ok(fulfilment),
        }
    }

    fn judge_part(
        &self,
        scene: &Scene,
        globals: &[GlobalPose],
        [first, from]: [usize; 2],
        slack: f32,
    ) -> Result<Outcome> {
        let fulfilment = self.fulfilment(scene, globals, [first, from], slack).map_err(|error| self.blame(error))?;
        Ok(Outcome {
            kind: self.kind,
            frames: from..=fulfilment.frame,
            fulfilment,
            strategy: None,
            attempts: 1,
            training: None,
        })
    }

    /// Leaves the timeline as it was.
    fn try_out(&self, strategy: Strategy, timeline: &mut Timeline, resources: Resources, random: Random) -> Trial {
        let (length, first) = (timeline.len(), timeline.cue_begins());
        timeline.set_overlay(self.overlay.clone());
        let goal = Goal {
            first,
            fixed: length - 1,
            judge: &|scene, globals| self.fulfilment(scene, globals, [first, 0], 1.0),
        };
        let mut attempt =
            Attempt { timeline, resources, travel: strategy.travel, goal, random, fault_cost: 0.0, training: None };
        let prepared = match strategy.needs {
            Needs::AnyPosture => Ok(()),
            Needs::Upright => rising::sit_up(&mut attempt),
            Needs::Standing => rising::stand_up(&mut attempt),
        };
        let performed = prepared.and_then(|()| (strategy.perform)(&mut attempt));
        let Attempt { fault_cost, training, .. } = attempt;
        let fault_cost = performed.map(|()| fault_cost);
        Trial { strategy: strategy.name, tail: timeline.split_off(length), fault_cost, training }
    }

    /// Adds its motion to a timeline. If every strategy has a fault, the least faulty is kept; and if every one fails,
    /// the first as far as it got.
    pub fn perform(&self, timeline: &mut Timeline, resources: Resources, random: &Random) -> Result<Outcome> {
        let (first, mut trials) = (timeline.cue_begins(), Vec::new());
        let scene = timeline.scene_at(timeline.len() - 1);
        let cost = |trial: &Trial| trial.fault_cost.as_ref().map_or(f32::MAX, |cost| *cost);
        for (number, strategy) in (0..).zip(self.action.strategies(timeline).map_err(|error| self.blame(error))?) {
            trials.push(self.try_out(strategy, timeline, resources, random.stream(number)));
            if trials.last().map(cost) == Some(0.0) {
                break;
            }
        }
        let attempts = trials.len();
        trials.sort_by(|a, b| cost(a).total_cmp(&cost(b)));
        let Trial { strategy, tail, training, fault_cost } = trials.swap_remove(0);
        timeline.extend(tail);
        fault_cost.map_err(|error| self.blame(error))?;
        let judged = self.judge_part(&scene, &timeline.body().globals(&timeline.frames()[first..]), [first, 0], 1.0)?;
        Ok(Outcome { frames: first..=timeline.len() - 1, strategy: Some(strategy), attempts, training, ..judged })
    }

    /// Fits a motion from anywhere to it, and moves the cursor on to where the hands are free again.
    pub fn edit(&self, revision: &mut Revision) -> Result<Outcome> {
        let (first, scene) = (revision.cursor, revision.timeline.world().scene);
        self.action.edit(revision).map_err(|error| self.blame(error))?;
        let frames = revision.timeline.frames();
        let judged = self.judge(&scene, &revision.timeline.body().globals(frames), first, 1.0)?;
        let holding = revision.timeline.held().map(|held| held.is_some());
        let is_busy = |frame: &&Frame| (0..2).any(|side| frame.grips[side] > 0.0 && !holding[side]);
        let busy = frames[judged.fulfilment.frame..].iter().take_while(is_busy).count();
        revision.cursor = (judged.fulfilment.frame + busy).max(revision.cursor).min(frames.len() - 1);
        revision.overlay(first..revision.cursor + 1, &self.overlay)?;
        Ok(Outcome { frames: first..=revision.cursor, ..judged })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_schema_has_each_kind_of_cue_with_the_keys_that_it_takes() {
        let schema: serde_json::Value = serde_json::from_str(include_str!("../../docs/cues.schema.json")).unwrap();
        assert_eq!(schema["properties"]["cues"]["items"]["oneOf"].as_array().unwrap().len(), KINDS.len());
        for kind in KINDS {
            let listed: Vec<&String> = schema["$defs"][kind.name]["properties"].as_object().unwrap().keys().collect();
            assert_eq!(listed, [&["do"], kind.keys, overlay::KEYS, &["after"]].concat());
        }
    }
}
