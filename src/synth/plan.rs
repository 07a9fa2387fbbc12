//! A cue file resolved against its scene: every name found, every seat measured and every goal known to be in reach.

use crate::action::{Forecast, Outcome, Planner, Resources, Start, Step, Steps, clips_of, movers_of, start_movers};
use crate::anim::Vec3;
use crate::body::Body;
use crate::cue::CueFile;
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::scene::leaf::Leaf;
use crate::scene::prop::Layout;
use crate::scene::{Scene, World};
use crate::timeline::Timeline;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Plan {
    cue_file: CueFile,
    /// About the scene.
    pub warnings: Vec<String>,
    /// As the scene file has it.
    pub world: World,
    /// Those that may be opened with no cue.
    doors: Arc<[Leaf]>,
    pub start: Start,
    /// For each cue, with where the props were expected to be before it.
    pub cues: Vec<(Steps, Layout)>,
    /// Why the cue after those cannot be done.
    pub failure: Option<Error>,
}

/// For each cue that may move a node, that and those which go along with it.
pub(super) fn movers(scene: &Scene, body: &Body, cue_file: &CueFile) -> Vec<Vec<usize>> {
    cue_file.cues.iter().filter_map(|cue| movers_of(cue, scene, body)).chain(start_movers(cue_file, scene)).collect()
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
    let draft = |index: usize| match read_step(cue_file, index, scene, body) {
        Err(error) if error.cause().is_unmet() => Ok(None),
        step => step.map(Some),
    };
    (0..cue_file.cues.len()).map(draft).collect()
}

/// What is done for a cue only where there is no other way.
#[derive(Clone, Copy, Default)]
struct Resort<'a> {
    squeezes: bool,
    doors: &'a [Leaf],
}

impl Plan {
    /// `mapped` is a world that has been made already for this body, of all of the scene as it is in its file. With
    /// one, only open ways are taken.
    pub fn new(scene: &Scene, body: &Arc<Body>, cue_file: &CueFile, mapped: Option<&World>) -> Result<Self> {
        let plan = Self::as_far_as_it_goes(scene, body, cue_file, mapped)?;
        plan.failure.clone().map_or(Ok(plan), Err)
    }

    /// The same up to the first cue that cannot be done. Bad input, or a start that cannot be, is still an error.
    pub fn as_far_as_it_goes(
        scene: &Scene,
        body: &Arc<Body>,
        cue_file: &CueFile,
        mapped: Option<&World>,
    ) -> Result<Self> {
        let cue_file = cue_file.clone().within(scene.space);
        let scene = cue_file.staged(scene)?;
        let with = |resort: Resort| Self::with(resort, &scene, body, &cue_file, mapped);
        let plain = with(Resort::default());
        let failure = plain.as_ref().map_or_else(Some, |plan| plan.failure.as_ref());
        if mapped.is_some() || !failure.is_some_and(|own| matches!(own.cause(), Cause::NoRoute | Cause::OutOfReach)) {
            return plain;
        }
        let doors = scene.doors();
        let resorts = [(true, &[][..]), (false, &doors), (true, &doors)];
        let mut best = plain?;
        for (squeezes, doors) in resorts.into_iter().take(if doors.is_empty() { 1 } else { 3 }) {
            let plan = with(Resort { squeezes, doors })?;
            // A door that will not open says more than a way that is cut off.
            let is_plainer = plan.failure.as_ref().is_some_and(|own| own.cause() != Cause::NoRoute) && !squeezes;
            if plan.cues.len() + usize::from(is_plainer) > best.cues.len() {
                best = plan;
            }
            if best.failure.is_none() {
                break;
            }
        }
        Ok(best)
    }

    fn with(
        resort: Resort,
        scene: &Scene,
        body: &Arc<Body>,
        cue_file: &CueFile,
        mapped: Option<&World>,
    ) -> Result<Self> {
        let mut start = Start::read(cue_file, scene, body).map_err(|error| error.within("start"))?;
        let floored = scene.with_missing_floor(start.ground);
        let mut warnings = cue_file.warnings(scene);
        warnings.extend(
            floored.iter().map(|_| "the scene has no floor, so one is taken to lie under the start".to_owned()),
        );
        let scene = floored.as_ref().unwrap_or(scene);
        let door_nodes = resort.doors.iter().map(|door| door.nodes.clone());
        let scene = scene.with_props(&movers(scene, body, cue_file).into_iter().chain(door_nodes).collect::<Vec<_>>());
        let drafts = drafts(cue_file, &scene, body)?;
        let points: Vec<Vec3> = drafts.iter().flatten().flat_map(Step::points).chain([start.ground]).collect();
        let world = match mapped {
            Some(mapped) => mapped.clone().with_props_of(scene),
            None => World::around(scene, body, &points)?,
        };
        let (world, doors) =
            (if resort.squeezes { world.squeezing() } else { world }, Arc::<[Leaf]>::from(resort.doors));
        let (on_foot, field, forecast) = start.plan(&world).map_err(|error| error.within("start"))?;
        let (mut planner, mut cues, mut failure) =
            (Planner::new(on_foot, field, forecast, doors.clone()), Vec::new(), None);
        for (index, draft) in drafts.into_iter().enumerate() {
            let layout = planner.scene.layout.clone();
            match planner
                .plan(draft.filter(|_| layout == world.scene.layout), &|own| read_step(cue_file, index, own, body))
            {
                Ok(steps) => cues.push((steps, layout)),
                Err(error) if error.cause().is_unmet() => failure = Some(error),
                Err(error) => return Err(error),
            }
            if failure.is_some() {
                break;
            }
        }
        Ok(Self { cue_file: cue_file.clone(), warnings, world, doors, start, cues, failure })
    }

    /// Adds a cue's steps to a timeline. It is planned again whenever a prop was not left quite as expected, such as a
    /// box that was put down from another side.
    pub fn perform(
        &mut self,
        index: usize,
        timeline: &mut Timeline,
        resources: Resources,
        random: &Random,
    ) -> Result<Outcome> {
        /// Of the steps that one cue implies.
        const MOST_STEPS: u64 = 32;
        let first = timeline.len() - 1;
        for number in 1..=MOST_STEPS {
            let (world, forecast) = (timeline.world_on_foot(), Forecast::after(timeline));
            if self.cues[index].1 != world.scene.layout || forecast.held != [None; 2] {
                let (layout, field, body) =
                    (world.scene.layout.clone(), world.field_from(forecast.ground), world.body.clone());
                let read = |scene: &Scene| read_step(&self.cue_file, index, scene, &body);
                self.cues[index] =
                    (Planner::new(world, field, forecast, self.doors.clone()).plan(None, &read)?, layout);
            }
            match &self.cues[index].0[..] {
                [own] => {
                    let outcome = own.perform(timeline, resources, random)?;
                    return Ok(Outcome { frames: first..=*outcome.frames.end(), ..outcome });
                }
                steps => steps[0].perform(timeline, resources, &random.stream(u64::MAX - number))?,
            };
        }
        Err(Error::not_fulfilled(format!("needs more than {MOST_STEPS} doors opened")).in_cue(index + 1, None))
    }
}
