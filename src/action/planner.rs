//! Plans cues one after another, each in the world that those before it leave, with the steps that they imply.

use super::contract::{Forecast, Site};
use super::leafwork::Leafwork;
use super::step::Step;
use super::table::pushes_in;
use crate::anim::take::Transform;
use crate::anim::{Vec3, Vec3Swizzles};
use crate::error::{Cause, Result};
use crate::scene::field::Field;
use crate::scene::leaf::Leaf;
use crate::scene::{Scene, World};
use std::sync::Arc;

/// The most shut doors that are thought of for one cue, from the nearest to its way.
const MOST_DOORS: usize = 12;

/// One cue's steps: those that it implies, and then its own.
pub(crate) type Steps = Vec<Step>;
type Reader<'a> = &'a dyn Fn(&Scene) -> Result<Step>;

#[derive(Clone)]
pub(crate) struct Planner {
    /// As it was last mapped, with a field from where the character then was.
    world: World,
    field: Arc<Field>,
    /// As the steps so far leave it.
    pub scene: Scene,
    forecast: Forecast,
    /// Those that may be opened with no cue. Each is a prop.
    doors: Arc<[Leaf]>,
}

impl Planner {
    pub fn new(world: World, field: Field, forecast: Forecast, doors: Arc<[Leaf]>) -> Self {
        Self { scene: world.scene.clone(), world, field: field.into(), forecast, doors }
    }

    fn follow(&mut self, mut step: Step) -> Result<Step> {
        if self.scene.layout != self.world.scene.layout {
            self.world = self.world.with(self.scene.clone(), None);
            self.field = self.world.field_from(self.forecast.ground).into();
        }
        let moves = step.plan(Site { world: &self.world, field: &self.field }, &mut self.forecast)?;
        moves.inspect(|(prop, to): &(usize, Option<Transform>)| self.scene = self.scene.moving(*prop, *to));
        Ok(step)
    }

    /// The fewest shut doors without which a cue can be done, if there are any.
    fn doors_in_the_way(&self, step: &Step, read: Reader) -> Option<Vec<(&Leaf, usize)>> {
        let is_shut = |prop: &usize| {
            let slab = self.scene.props[*prop].block;
            self.scene.layout[*prop].is_some() && self.scene.block_of(*prop).centre.distance(slab.centre) < 0.02
        };
        let mut doors: Vec<(&Leaf, usize)> = self
            .doors
            .iter()
            .filter_map(|door| Some((door, self.scene.prop_for(door.nodes[0]).filter(is_shut)?)))
            .collect();
        let (from, to) = (self.forecast.ground, step.points().last().copied()?);
        let detour = |at: Vec3| (at - from).xz().length() + (at - to).xz().length() + (at.y - from.y).abs();
        doors.sort_by(|a, b| detour(a.0.slab.centre).total_cmp(&detour(b.0.slab.centre)));
        doors.truncate(MOST_DOORS);
        let is_enough = |gone: &[(&Leaf, usize)]| {
            let scene = gone.iter().fold(self.scene.clone(), |scene, door| scene.moving(door.1, None));
            !gone.is_empty() && read(&scene).and_then(|step| Self { scene, ..self.clone() }.follow(step)).is_ok()
        };
        is_enough(&doors).then_some(())?;
        for spared in (0..doors.len()).rev() {
            let fewer = [&doors[..spared], &doors[spared + 1..]].concat();
            if is_enough(&fewer) {
                doors = fewer;
            }
        }
        Some(doors)
    }

    /// Opens each of some doors as soon as it can be walked up to.
    fn open(&mut self, mut doors: Vec<(&Leaf, usize)>, step: &Step) -> Result<Steps> {
        let mut steps = Vec::new();
        while !doors.is_empty() {
            let mut failure = None;
            let opened = doors.iter().enumerate().find_map(|(index, (leaf, prop))| {
                let opening = Leafwork::opening(&self.scene, leaf, *prop, &Default::default());
                let planned = opening.and_then(|opening| self.follow(step.implying(Box::new(opening))));
                planned.map_err(|error| failure = failure.take().or(Some(error))).ok().map(|step| (index, step))
            });
            let Some((index, opened)) = opened else { return Err(failure.expect("a door was tried")) };
            doors.remove(index);
            steps.push(opened);
        }
        Ok(steps)
    }

    /// A cue's steps if it can be done once a chair that was left out is pushed in again, and the planner after them.
    fn tidying(&self, step: &Step, read: Reader) -> Option<(Self, Steps)> {
        pushes_in(&self.scene, &self.world.body).into_iter().find_map(|push| {
            let mut planner = self.clone();
            let pushed = planner.follow(step.implying(Box::new(push))).ok()?;
            let own = planner.follow(read(&planner.scene).ok()?).ok()?;
            Some((planner, vec![pushed, own]))
        })
    }

    /// `read` gives the cue's step for a scene, and `draft` is that for this one, if it is at hand.
    pub fn plan(&mut self, draft: Option<Step>, read: Reader) -> Result<Steps> {
        let step = draft.map_or_else(|| read(&self.scene), Ok)?;
        if let Some(implied) = step.implied(&self.forecast) {
            let again = |scene: &Scene, forecast: &Forecast| Ok(read(scene)?.implied(forecast).expect("as before"));
            let forecast = self.forecast;
            let mut steps = self.plan(Some(implied), &|scene| again(scene, &forecast))?;
            steps.extend(self.plan(Some(step), read)?);
            return Ok(steps);
        }
        let before = self.clone();
        let error = match self.follow(step) {
            Ok(step) => return Ok(vec![step]),
            Err(error) => error,
        };
        *self = before.clone();
        let step = read(&self.scene)?;
        if let Some((planner, steps)) =
            matches!(error.cause(), Cause::NoRoom | Cause::NoRoute).then(|| self.tidying(&step, read)).flatten()
        {
            *self = planner;
            return Ok(steps);
        }
        let may_help = matches!(error.cause(), Cause::NoRoute | Cause::OutOfReach) && !self.doors.is_empty();
        let doors = may_help.then(|| before.doors_in_the_way(&step, read)).flatten().ok_or(error)?;
        let mut steps = self.open(doors, &step)?;
        steps.push(self.follow(read(&self.scene)?)?);
        Ok(steps)
    }
}
