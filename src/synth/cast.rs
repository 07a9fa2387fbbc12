//! Everyone in a shot, each with a body and a plan.

use super::options::body_of;
use super::plan::{Plan, Shared, movers};
use crate::action::Start;
use crate::body::Body;
use crate::character::Character;
use crate::cue::{CueFile, Person, Physics};
use crate::error::{Error, Result};
use crate::scene::{Scene, World};
use rayon::prelude::*;
use std::path::Path;
use std::sync::Arc;

/// In metres. What is larger is the set itself, and cannot be waited for.
const LARGEST_MOVER: f32 = 6.0;

/// Who plays a person.
#[derive(Clone)]
pub(super) struct Player {
    pub character: Option<Arc<Character>>,
    pub body: Arc<Body>,
}

pub(super) struct Member {
    pub person: Person,
    pub player: Player,
    pub plan: Plan,
}

pub(crate) struct Cast {
    /// Never none.
    pub(super) members: Vec<Member>,
    /// The nodes that the scene's own animation moves, and that no cue does.
    pub(super) animated: Vec<usize>,
    pub(super) physics: Option<Physics>,
    pub(super) warnings: Vec<String>,
}

/// Those who look alike share a body. `usual` plays whoever has no character of their own.
fn players(people: &[Person], folder: &Path, usual: Option<&Arc<Character>>) -> Result<Vec<Player>> {
    let mut players: Vec<Player> = Vec::new();
    for person in people {
        let is_alike = |other: &Person| (&other.character, other.height) == (&person.character, person.height);
        let new = || {
            let character = match (&person.character, usual) {
                (Some(path), _) => Some(Arc::new(Character::read(&folder.join(path), None, person.height)?)),
                (None, Some(usual)) if person.height.is_some() => Some(Arc::new(usual.read_again(person.height)?)),
                (None, usual) => usual.cloned(),
            };
            let resized = person.height.filter(|_| character.is_none()).map(|height| Body::mannequin_of(height).into());
            Ok(Player { body: resized.unwrap_or_else(|| body_of(character.as_deref()).clone()), character })
        };
        let known = people.iter().position(is_alike).and_then(|first| players.get(first)).cloned();
        players.push(known.map_or_else(new, Ok).map_err(|error| person.blame(error))?);
    }
    Ok(players)
}

/// The scene as each person finds it, with what those before have reserved; and the groups of nodes that anyone may move.
fn shared_out(
    scene: &Scene,
    cue_file: &CueFile,
    people: &[Person],
    players: &[Player],
) -> (Vec<Scene>, Vec<Vec<usize>>) {
    let (mut scenes, mut all, mut scene) = (Vec::new(), Vec::new(), scene.clone());
    for (person, Player { body, .. }) in people.iter().zip(players) {
        let cue_file = cue_file.of(person);
        let own = movers(&scene, body, &cue_file);
        scenes.push(scene.clone());
        if scenes.len() < people.len() {
            let seat = Start::read(&cue_file, &scene, body).ok().and_then(|start| start.seat());
            let reserved = Arc::make_mut(&mut scene.reserved);
            reserved.nodes.extend(own.iter().flatten());
            reserved.seats.extend(seat);
        }
        all.extend(own);
    }
    (scenes, all)
}

/// The animated nodes that are followed, and a warning for each that is not.
fn animated(scene: &Scene, movers: &[Vec<usize>]) -> (Vec<usize>, Vec<String>) {
    let (mut followed, mut warnings) = (Vec::new(), scene.mesh.warnings.clone());
    for (index, _) in &scene.mesh.animated {
        let (node, is_cued) = (&scene.mesh.nodes[*index], movers.iter().any(|group| group.contains(index)));
        let is_large = scene.node_bounds(node).is_some_and(|bounds| bounds.extents().max_element() > LARGEST_MOVER);
        match &node.name {
            name if is_cued => warnings.push(format!("a cue moves {name:?}, so its own animation is left out")),
            name if is_large => warnings.push(format!(
                "{name:?} is over {LARGEST_MOVER} m long, so it is taken to keep still though it is animated"
            )),
            _ => followed.push(*index),
        }
    }
    (followed, warnings)
}

/// The nodes that a cue file's `physics` moves, each as a group. It refuses what a simulated body cannot do.
fn shifted(cue_file: &CueFile, scene: &Scene) -> Result<Vec<Vec<usize>>> {
    let Some(physics) = &cue_file.physics else { return Ok(Vec::new()) };
    if !cue_file.people.is_empty() {
        return Err(Error::input("physics is for one person; give \"start\" and \"cues\" in place of \"people\""));
    }
    let nodes = || {
        physics.objects.iter().try_for_each(|own| scene.node(&own.object).map(drop))?;
        physics.moves.iter().map(|own| Ok(vec![scene.object(&own.object)?])).collect::<Result<_>>()
    };
    nodes().map_err(|error: Error| error.within("physics"))
}

impl Cast {
    /// Each plan goes as far as it can. `mapped` is as for a `Plan`, for the body of `usual`.
    pub fn new(
        scene: &Scene,
        cue_file: &CueFile,
        usual: Option<&Arc<Character>>,
        mapped: Option<&World>,
    ) -> Result<Self> {
        let cue_file = cue_file.clone().within(scene.space);
        let (scene, people) = (&cue_file.staged(scene)?, cue_file.cast());
        let players = players(&people, &cue_file.folder, usual)?;
        let (scenes, mut movers) = shared_out(scene, &cue_file, &people, &players);
        movers.extend(shifted(&cue_file, scene)?);
        let (animated, mut warnings) = animated(scene, &movers);
        if let Some(node) = animated.first().filter(|_| cue_file.physics.is_some()) {
            let name = &scene.mesh.nodes[*node].name;
            return Err(Error::input(format!("physics needs a scene that keeps still, and {name:?} is animated")));
        }
        let mut shared = Shared { movers, animated };
        let plans = |shared: &Shared| {
            let plan = |((person, player), scene): ((&Person, &Player), &Scene)| {
                let mapped = mapped.filter(|world| Arc::ptr_eq(&world.body, &player.body));
                Plan::as_far_as_it_goes(scene, &player.body, &cue_file.of(person), mapped, shared)
                    .map_err(|error| person.blame(error))
            };
            // The first error in the list's order, whichever thread finds it.
            people
                .par_iter()
                .zip(&players)
                .zip(&scenes)
                .map(plan)
                .collect::<Vec<_>>()
                .into_iter()
                .collect::<Result<Vec<Plan>>>()
        };
        let mut planned = plans(&shared)?;
        if let Some(doors) =
            planned.iter().map(|plan| plan.doors.clone()).find(|doors| !doors.is_empty() && people.len() > 1)
        {
            shared.movers.extend(doors.iter().map(|door| door.nodes.clone()));
            let is_a_prop =
                |plan: &Plan| shared.movers.iter().flatten().all(|node| plan.world.scene.prop_for(*node).is_some());
            if !planned.iter().all(is_a_prop) {
                planned = plans(&shared)?;
            }
            // A door that one opens or shuts is there for all.
            planned.iter_mut().for_each(|plan| plan.doors = doors.clone());
        }
        for warning in planned.iter().flat_map(|plan| &plan.warnings) {
            warnings.extend(Some(warning.clone()).filter(|own| !warnings.contains(own)));
        }
        let has_moves = cue_file.physics.as_ref().is_some_and(|own| !own.moves.is_empty());
        if has_moves || !shared.animated.is_empty() || (people.len() > 1 && !shared.movers.is_empty()) {
            // What is in the way at first may have been moved by the time that it matters.
            planned.iter_mut().for_each(|plan| plan.failure = None);
        }
        let members = people.into_iter().zip(players).zip(planned).map(|((person, player), plan)| Member {
            person,
            player,
            plan,
        });
        Ok(Self { members: members.collect(), animated: shared.animated, physics: cue_file.physics, warnings })
    }

    /// Refuses it if a cue is known to be one that cannot be done.
    pub fn whole(self) -> Result<Self> {
        let failure = self.members.iter().find_map(|member| Some(member.person.blame(member.plan.failure.clone()?)));
        failure.map_or(Ok(self), Err)
    }
}
