//! A cue file resolved against its scene: every name found, every seat measured and every goal known to be in reach.

use crate::action::{Forecast, Site, Start, Step, clips_of, prop_of};
use crate::anim::Vec3;
use crate::body::Body;
use crate::cue::CueFile;
use crate::error::Result;
use crate::scene::prop::Layout;
use crate::scene::{Scene, World};
use crate::timeline::Timeline;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Plan {
    cue_file: CueFile,
    /// About the scene.
    pub warnings: Vec<String>,
    /// As it is when the shot begins.
    pub world: World,
    pub start: Start,
    /// Each with where the props were expected to be before it.
    pub steps: Vec<(Step, Layout)>,
}

/// The scene with every node that a cue moves as a prop.
pub(super) fn with_props(scene: &Scene, cue_file: &CueFile) -> Scene {
    scene.with_props(cue_file.cues.iter().filter_map(prop_of))
}

/// A cue file, and the clips that it names.
pub(crate) fn sources_of(path: &Path, cue_file: &CueFile) -> Vec<PathBuf> {
    let clips = cue_file.cues.iter().flat_map(|cue| clips_of(cue, &cue_file.folder));
    std::iter::once(path.to_owned()).chain(clips.flat_map(|clip| crate::format::take_sources(&clip))).collect()
}

pub(super) fn read_step(cue_file: &CueFile, index: usize, scene: &Scene, body: &Body) -> Result<Step> {
    Step::read(index + 1, &cue_file.cues[index], scene, body, &cue_file.folder)
}

/// Each cue as it reads before anything has moved. What is wrong with its place may be put right by a prop that moves
/// before it, and then it is `None`.
fn drafts(cue_file: &CueFile, scene: &Scene, body: &Body) -> Result<Vec<Option<Step>>> {
    let first_move = cue_file.cues.iter().position(|cue| prop_of(cue).is_some());
    let draft = |index: usize| match read_step(cue_file, index, scene, body) {
        Err(error) if error.cause().is_unmet() && first_move.is_some_and(|first| first < index) => Ok(None),
        step => step.map(Some),
    };
    (0..cue_file.cues.len()).map(draft).collect()
}

impl Plan {
    /// `mapped` is a world that has been made already for this body, of all of the scene as it is in its file.
    pub fn new(scene: &Scene, body: &Arc<Body>, cue_file: &CueFile, mapped: Option<&World>) -> Result<Self> {
        let cue_file = cue_file.clone().within(scene.space);
        let mut start = Start::read(&cue_file, scene).map_err(|error| error.within("start"))?;
        let floored = scene.with_missing_floor(start.ground);
        let mut warnings = cue_file.warnings(scene);
        warnings.extend(
            floored.iter().map(|_| "the scene has no floor, so one is taken to lie under the start".to_owned()),
        );
        let scene = with_props(floored.as_ref().unwrap_or(scene), &cue_file);
        let drafts = drafts(&cue_file, &scene, body)?;
        let points: Vec<Vec3> = drafts.iter().flatten().flat_map(Step::points).chain([start.ground]).collect();
        let world = match mapped {
            Some(mapped) => mapped.clone().with_props_of(scene),
            None => World::around(scene, body, &points)?,
        };
        let mut field = start.plan(&world).map_err(|error| error.within("start"))?;
        let (mut now, mut forecast, mut steps) = (world.clone(), Forecast::standing(start.ground), Vec::new());
        for (index, draft) in drafts.into_iter().enumerate() {
            let draft = draft.filter(|_| now.scene.layout == world.scene.layout);
            let mut step = draft.map_or_else(|| read_step(&cue_file, index, &now.scene, body), Ok)?;
            let moves = step.plan(Site { world: &now, field: &field }, &mut forecast)?;
            steps.push((step, now.scene.layout.clone()));
            if let Some((prop, to)) = moves.filter(|_| index + 1 < cue_file.cues.len()) {
                now = now.with(now.scene.moving(prop, Some(to)), None);
                field = now.field_from(forecast.ground);
            }
        }
        Ok(Self { cue_file, warnings, world, start, steps })
    }

    /// The step that follows a timeline. It is planned again if a prop was not left quite as expected, such as a box
    /// that was put down from another side.
    pub fn step_after(&mut self, index: usize, timeline: &Timeline) -> Result<&Step> {
        if self.steps[index].1 != timeline.scene_at(timeline.len() - 1).layout {
            let (world, mut forecast) = (timeline.world(), Forecast::after(timeline));
            let mut step = read_step(&self.cue_file, index, &world.scene, &world.body)?;
            step.plan(Site { world: &world, field: &world.field_from(forecast.ground) }, &mut forecast)?;
            self.steps[index] = (step, world.scene.layout);
        }
        Ok(&self.steps[index].0)
    }
}
