//! Getting somewhere: the controller on the level, and a step on each tread of any stairs on the way.

use super::stage::Candidate;
use super::{Action, Stage};
use crate::anim::blend::Blend;
use crate::anim::placement::wrap;
use crate::anim::{Frame, Placement, Side, Vec3, Vec3Swizzles, raised};
use crate::controller::{self, Task};
use crate::error::{Error, Result};
use crate::library::{Activity, footwork};
use crate::matcher::ending::Ending;
use crate::matcher::{Database, Track, rest};
use crate::scene::collision::{Obstacles, Part};
use crate::scene::field::{Field, NARROWEST};
use crate::scene::flight::{Flight, Tread};
use rayon::prelude::*;

/// How a cue wants the way to be walked.
#[derive(Clone, Copy, Default)]
pub(super) struct Way<'a> {
    pub via: &'a [Vec3],
    pub speed: Option<f32>,
    /// The cue, if arriving completes it.
    pub judge: Option<&'a dyn Action>,
}

/// Leaves an ending only the entries after its last collision, and charges it for what the editor will have to mend.
pub(super) fn vetted(obstacles: Obstacles, mut ending: Ending) -> Option<Ending> {
    for index in (0..ending.frames.len()).step_by(2).rev() {
        let frame = &ending.frames[index];
        let touch = obstacles.touch(&frame.pose.body(), frame.floor, |part| !matches!(part, Part::Arm(_)));
        let is_astray = frame.seated == 0.0 && obstacles.walkable.floor(frame.ground()).is_none();
        if index + 4 >= ending.entries.end {
            ending.cost += 0.3 * touch.core as f32 + 0.02 * touch.flesh as f32 * (1.0 - frame.seated);
        } else if touch.core > 0 || is_astray {
            ending.entries.start = index + 2;
            break;
        }
    }
    (!ending.entries.is_empty()).then_some(ending)
}

/// A stop, laid so that it ends on `goal`.
fn stop_on(track: &Track, goal: Placement, floor: f32) -> Option<Ending> {
    let anchor = goal.then(track.pose(track.len() - 1).placement().inverse());
    let frame = |at: usize| {
        let mut pose = track.pose(at).placed(anchor);
        pose.hips.y += floor;
        Frame::standing(pose, track.contacts[at], floor)
    };
    // People do not back or sidle up to a spot unless they must.
    let unusual: f32 =
        (1..track.len()).map(|at| track.step(at).position).map(|step| (step.x.abs() - step.y).max(0.0)).sum();
    Ending::new((0..track.len()).map(frame).collect(), 1.5 * unusual.min(1.0))
}

/// The library's stops that have room to end on `goal`.
pub(crate) fn stops_on(database: &Database, obstacles: Obstacles, goal: Placement, floor: f32) -> Result<Vec<Ending>> {
    Ok(database
        .tracks(Activity::Stop)?
        .par_iter()
        .filter_map(|track| vetted(obstacles, stop_on(track, goal, floor)?))
        .collect())
}

/// The ways onto a flight: the last level steps, and then the rest, which must not be warped.
fn climbs(obstacles: Obstacles, flight: &Flight, goal: Option<Vec3>) -> (Vec<Ending>, Vec<Vec<Frame>>) {
    let (first, last) = (flight.treads[0], flight.treads[flight.treads.len() - 1]);
    let is_free = |tread: &Tread| {
        let is_level = obstacles.walkable.floor(tread.ground()).is_some_and(|floor| (floor - tread.floor).abs() < 0.07);
        is_level && obstacles.walkable.clearance(tread.ground()) > 0.2
    };
    // A goal just past the last step is simply stepped to.
    let near_goal =
        goal.filter(|goal| goal.distance(last.ground()) < 1.0 && last.middle.local_point(goal.xz()).y > 0.1);
    let beyond: Vec<Tread> = match near_goal {
        Some(goal) => {
            let count = (goal.distance(last.ground()) / 0.5).ceil();
            let position = |step: u8| last.middle.position.lerp(goal.xz(), f32::from(step) / count);
            (1..=count as u8)
                .map(|step| Tread { middle: Placement { position: position(step), ..last.middle }, ..last })
                .collect()
        }
        None => [0.42, 0.25].map(|metres| last.further(metres)).into_iter().filter(is_free).take(1).collect(),
    };
    let walks_on = near_goal.is_none() && [0.8, 1.2].iter().all(|metres| is_free(&last.further(*metres)));
    let climb = |(run_up, foot): (&[f32], Side)| {
        let before: Vec<Tread> = run_up.iter().map(|metres| first.further(-metres)).collect();
        before.iter().all(is_free).then_some(())?;
        let places: Vec<(Placement, f32)> =
            before.iter().chain(&flight.treads).chain(&beyond).map(|tread| (tread.middle, tread.floor)).collect();
        let footwork::Footwork { mut frames, landings } = footwork::over(&places, foot);
        frames.truncate(landings[landings.len() - 1 - usize::from(walks_on)] + if walks_on { 3 } else { 8 });
        let rest = frames[landings[before.len() - 1] + 1..].to_vec();
        frames.truncate(landings[before.len() - 1] + 3);
        let mut ending = Ending::new(frames, 0.0)?;
        ending.entries.end = ending.entries.end.saturating_sub(6);
        Some((vetted(obstacles, ending)?, rest))
    };
    let run_ups: [&[f32]; 4] = [&[0.25], &[0.45], &[0.85, 0.45], &[1.4, 1.0, 0.48]];
    run_ups.into_iter().flat_map(|run_up| Side::BOTH.map(|foot| (run_up, foot))).filter_map(climb).unzip()
}

impl Stage<'_> {
    /// Walks on the level into one of the endings. `then` gives what follows one, from its number and its last two frames.
    pub(super) fn walk_into(
        &mut self,
        way: Way,
        endings: Vec<Ending>,
        then: impl Fn(usize, &[Frame; 2]) -> Result<Vec<Frame>> + Sync,
    ) -> Result<()> {
        let goal =
            way.via.first().copied().or(endings.first().map(|ending| ending.frames[ending.entries.end].ground()));
        if let Some(goal) = goal.filter(|goal| self.attempt > 0 && goal.distance(self.shown()[1].ground()) > 1.0) {
            self.step_clear(goal)?;
        }
        let (world, crew, Way { via, speed, judge }) = (self.world(), self.crew, way);
        let task = Task {
            obstacles: world.obstacles(),
            database: crew.database,
            start: self.shown(),
            via,
            endings: &endings,
            speed,
        };
        let random = self.random.stream(self.frames().len() as u64);
        let (rollouts, training) =
            controller::optimise(&task, crew.budget.for_attempt(self.attempt), &random, crew.on_update).ok_or_else(
                || Error::not_fulfilled("there is no room for the last steps to it; clear about 0.5 m in front"),
            )?;
        self.training = Some(training);
        self.choose(&rollouts, judge, |stage, rollout| {
            let after = rollout.frames.last_chunk().map_or(Ok(Vec::new()), |last| then(rollout.ending, last))?;
            Ok(Candidate { frames: stage.finish(&[&rollout.frames[..], &after].concat()), blemish: rollout.blemish })
        })
    }

    /// Takes every flight of stairs between here and `goal`, and returns the way that is left. `stops` says that the
    /// character is to stand on the goal.
    pub(super) fn climb_towards<'a>(&mut self, mut way: Way<'a>, goal: Vec3, stops: bool) -> Result<Way<'a>> {
        /// A tall building's worth.
        const MOST_FLIGHTS: usize = 200;
        let world = self.world();
        for _ in 0..if world.walkable.has_steps { MOST_FLIGHTS } else { 0 } {
            let (mut path, mut ends) = (vec![self.shown()[1].ground()], Vec::new());
            for stop in way.via.iter().chain([&goal]) {
                let field = Field::from(&world.walkable, path[path.len() - 1]);
                path.extend(
                    field.spot_near(*stop, 0.45, NARROWEST).and_then(|spot| field.path_to(spot)).unwrap_or_default(),
                );
                ends.push(path.len());
            }
            let Some(flight) = Flight::on(world.obstacles(), &path) else { break };
            let [before, passed] =
                flight.span.map(|point| ends.partition_point(|end| *end <= point).min(way.via.len()));
            let (endings, rests) =
                climbs(world.obstacles(), &flight, (stops && passed == way.via.len()).then_some(goal));
            self.walk_into(Way { via: &way.via[..before], judge: None, ..way }, endings, |number, last| {
                let rest = &rests[number];
                let mut blend = Blend::between([&last[0].pose, &last[1].pose], [&rest[0].pose, &rest[1].pose]);
                Ok(rest[2..].iter().map(|frame| Frame { pose: blend.apply(frame.pose, 0.6), ..*frame }).collect())
            })?;
            way.via = &way.via[passed..];
        }
        Ok(way)
    }

    /// Walks to a stop on a floor, and stays for `settling` frames. `heading` is given the via points that are left.
    pub(super) fn go_to(
        &mut self,
        way: Way,
        ground: Vec3,
        heading: impl Fn(&Self, &[Vec3]) -> f32,
        settling: usize,
    ) -> Result<()> {
        super::stand::rise(self)?;
        let way = self.climb_towards(way, ground, true)?;
        let (goal, database) = (Placement::new(ground.xz(), heading(self, way.via)), self.crew.database);
        let gap = self.shown()[1].pose.placement().to(goal);
        if way.via.is_empty() && gap.position.length() < 0.08 && wrap(gap.heading).abs() < 0.2 {
            return Ok(());
        }
        if way.via.is_empty() && gap.position.length() < 0.45 && self.attempt == 1 && self.is_still() {
            return self.step_onto(goal, settling, way.judge);
        }
        let endings = stops_on(database, self.world().obstacles(), goal, ground.y)?;
        self.walk_into(way, endings, |_, last| rest::standing(database, last, goal, settling))
    }

    /// Walks to where the hands are to work.
    pub(super) fn stand_at(&mut self, at: Placement, floor: f32, speed: Option<f32>) -> Result<()> {
        self.go_to(Way { speed, ..Way::default() }, raised(at.position, floor), |_, _| at.heading, 2)
    }
}
