//! A cue file resolved against its scene: every name found, every seat measured and every goal known to be in reach.

use crate::action::{Forecast, Outcome, Planner, Resources, Start, Step, Steps, clips_of, movers_of, start_movers};
use crate::anim::Vec3;
use crate::body::Body;
use crate::cue::{CueFile, Fields};
use crate::error::{Cause, Error, Result};
use crate::learn::random::Random;
use crate::scene::leaf::Leaf;
use crate::scene::prop::Layout;
use crate::scene::{Scene, World};
use crate::timeline::Timeline;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) struct Plan {
    pub(super) cue_file: CueFile,
    /// About the scene.
    pub warnings: Vec<String>,
    /// As the scene file has it.
    pub world: World,
    /// Those that may be opened with no cue.
    pub(super) doors: Arc<[Leaf]>,
    pub start: Start,
    /// For each cue, with where the props were expected to be before it.
    pub cues: Vec<(Steps, Layout)>,
    /// Why the cue after those cannot be done.
    pub failure: Option<Error>,
}

/// The index of a cue, and that cue or what must be done before it.
pub(super) type Errand<'a> = (usize, &'a Fields);

/// What a plan leaves to others in the scene.
#[derive(Debug, Clone, Default)]
pub(super) struct Shared {
    /// The groups of nodes that anyone may move. Everyone has them as props, and so has the same props.
    pub movers: Vec<Vec<usize>>,
    /// Those that the scene's own animation moves. They are planned for as if they were not there.
    pub animated: Vec<usize>,
}

/// For each cue that may move a node, that and those which go along with it.
pub(super) fn movers(scene: &Scene, body: &Body, cue_file: &CueFile) -> Vec<Vec<usize>> {
    cue_file.cues.iter().filter_map(|cue| movers_of(cue, scene, body)).chain(start_movers(cue_file, scene)).collect()
}

/// A cue file, and the clips and characters that it names.
pub(crate) fn sources_of(path: &Path, cue_file: &CueFile) -> Vec<PathBuf> {
    let cast = cue_file.cast();
    let clips = cast.iter().flat_map(|person| &person.cues).flat_map(|cue| clips_of(cue, &cue_file.folder));
    let characters = cast.iter().filter_map(|person| Some(cue_file.folder.join(person.character.as_ref()?)));
    std::iter::once(path.to_owned())
        .chain(clips.flat_map(|clip| crate::format::take_sources(&clip)))
        .chain(characters)
        .collect()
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
    /// For someone who is alone in a scene that keeps still.
    pub fn new(scene: &Scene, body: &Arc<Body>, cue_file: &CueFile) -> Result<Self> {
        let cue_file = cue_file.clone().within(scene.space);
        let plan = Self::as_far_as_it_goes(&cue_file.staged(scene)?, body, &cue_file, None, &Shared::default())?;
        plan.failure.clone().map_or(Ok(plan), Err)
    }

    /// Up to the first cue that cannot be done. Bad input, or a start that cannot be, is an error. The scene is staged.
    ///
    /// `mapped` is a world that has been made already for this body, of all of the scene as it is in its file. With
    /// one, only open ways are taken.
    pub(super) fn as_far_as_it_goes(
        scene: &Scene,
        body: &Arc<Body>,
        cue_file: &CueFile,
        mapped: Option<&World>,
        shared: &Shared,
    ) -> Result<Self> {
        let with = |resort: Resort| Self::with(resort, scene, body, cue_file, mapped, shared);
        let plain = with(Resort::default());
        let failure = plain.as_ref().map_or_else(Some, |plan| plan.failure.as_ref());
        if mapped.is_some() || !failure.is_some_and(|own| matches!(own.cause(), Cause::NoRoute | Cause::OutOfReach)) {
            return plain;
        }
        let mut doors = scene.doors();
        let is_animated = |node: &usize| {
            shared.animated.iter().any(|own| own == node || scene.nodes_in(*own).any(|inner| inner == *node))
        };
        doors.retain(|door| !door.nodes.iter().any(is_animated));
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
        shared: &Shared,
    ) -> Result<Self> {
        let mut start = Start::read(cue_file, scene, body).map_err(|error| error.within("start"))?;
        let floored = scene.with_missing_floor(start.ground);
        let mut warnings = cue_file.warnings(scene);
        warnings.extend(
            floored.iter().map(|_| "the scene has no floor, so one is taken to lie under the start".to_owned()),
        );
        let scene = floored.as_ref().unwrap_or(scene);
        let door_nodes = resort.doors.iter().map(|door| door.nodes.clone());
        let others = shared.movers.iter().cloned().chain(shared.animated.iter().map(|node| vec![*node]));
        let scene = scene
            .with_props(&Vec::from_iter(movers(scene, body, cue_file).into_iter().chain(door_nodes).chain(others)));
        let animated = Vec::from_iter(shared.animated.iter().filter_map(|node| scene.prop_for(*node)));
        let scene = animated.into_iter().fold(scene, |scene, prop| scene.moving(prop, None));
        let drafts = drafts(cue_file, &scene, body)?;
        let points: Vec<Vec3> = drafts.iter().flatten().flat_map(Step::points).chain([start.ground]).collect();
        let world = match mapped.filter(|_| shared.animated.is_empty()) {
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

    /// All that any cue's motion depends on, beside the scene's file and the cues up to it. A later cue may change that:
    /// by making a prop of something, say, or by needing a door.
    pub(super) fn setting(&self) -> String {
        let (CueFile { start, fixed, conversion, .. }, scene) = (&self.cue_file, &self.world.scene);
        let nodes = Vec::from_iter(scene.mesh.nodes.iter().map(|node| &node.name));
        let props = Vec::from_iter(scene.props.iter().map(|prop| (prop.node, prop.fitted_to)));
        let world = (self.world.region(), self.world.squeezes(), self.world.body.identity(), self.doors.len());
        format!("{:?}", (start, fixed, conversion, nodes, props, world))
    }

    /// The steps of a cue with the index of `errand`, as things stand at the end of a timeline.
    pub(super) fn steps(&self, (index, cue): Errand, timeline: &Timeline) -> Result<Steps> {
        let (world, forecast) = (timeline.world_on_foot(), Forecast::after(timeline));
        let (field, body) = (world.field_from(forecast.ground), world.body.clone());
        let read = |scene: &Scene| Step::read(index + 1, cue, scene, &body, &self.cue_file.folder);
        Planner::new(world, field, forecast, self.doors.clone()).plan(None, &read)
    }

    /// Adds a cue's steps to a timeline. It is planned again in traffic, and whenever a prop was not left quite as
    /// expected, such as a box that was put down from another side.
    pub(super) fn perform(
        &self,
        errand: Errand,
        timeline: &mut Timeline,
        resources: Resources,
        random: &Random,
    ) -> Result<Outcome> {
        /// Of the steps that one cue implies.
        const MOST_STEPS: u64 = 32;
        let first = timeline.cue_begins();
        for number in 1..=MOST_STEPS {
            let world = timeline.world_on_foot();
            let is_as_expected = world.traffic.is_empty() && timeline.held().iter().all(Option::is_none);
            let again;
            let steps =
                match self.cues.get(errand.0).filter(|(_, layout)| is_as_expected && *layout == world.scene.layout) {
                    Some((steps, _)) => steps,
                    None => {
                        again = self.steps(errand, timeline)?;
                        &again
                    }
                };
            match &steps[..] {
                [own] => {
                    let outcome = own.perform(timeline, resources, random)?;
                    timeline.resumes = None;
                    return Ok(Outcome { frames: first..=*outcome.frames.end(), ..outcome });
                }
                steps => steps[0].perform(timeline, resources, &random.stream(u64::MAX - number))?,
            };
        }
        Err(Error::not_fulfilled(format!("needs more than {MOST_STEPS} doors opened")).in_cue(errand.0 + 1, None))
    }
}
