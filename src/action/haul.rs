//! `push` and `pull`: both hands take hold of a thing that stands on the floor, and walk it to another place.

use super::attempt::{Attempt, Stretch};
use super::contract::{Action, Forecast, Site};
use super::flow::{LastSteps, hand_over};
use super::haul_holds::{Flank, HEIGHTS};
use super::judging::{Fulfilment, first_run};
use super::strategy::Strategy;
use super::travel::stand_at;
use super::two_handed::{Footing, Handling, check_both_are_free};
use crate::anim::curve::{ramp, smooth, through, unwound, velocities};
use crate::anim::placement::heading_of;
use crate::anim::take::Transform;
use crate::anim::{FPS, Placement, Side, Vec3, Vec3Swizzles, raised};
use crate::body::clasp::Hold;
use crate::body::{Body, GlobalPose};
use crate::cue::Fields;
use crate::error::{Cause, Error, Result};
use crate::gait::footwork;
use crate::matcher::rest;
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::rod::Shape;
use crate::scene::steering::{Steering, TURNING};
use crate::scene::walkable::LOW_STEP;
use crate::timeline::Timeline;

pub(super) const KEYS: &[&str] = &["object", "handle", "to"];
/// Frames in which the hands come, or go.
const REACHING: usize = 20;

/// From one side.
#[derive(Clone)]
struct Way {
    holds: [Hold; 2],
    start: Footing,
    /// Of the body, until the thing is there.
    places: Vec<Placement>,
}

pub(super) struct Haul {
    prop: usize,
    block: Block,
    is_pushed: bool,
    /// For each side that has holds: those, and where to stand.
    grips: Vec<([Hold; 2], Placement)>,
    to: Vec3,
    placed: Option<Transform>,
}

impl Way {
    /// What has taken the thing from its rest, once the body is at a place.
    fn shift(&self, at: Placement) -> Transform {
        Footing { at, ..self.start }.frame().then(self.start.frame().inverse())
    }

    /// For each frame, at a speed in m/s, from rest to rest.
    fn roots(&self, speed: f32) -> Vec<Placement> {
        /// In frames: the filter that gets it under way, and rounds its corners.
        const SMOOTHING: f32 = 8.0;
        let headings = unwound(self.places.iter().map(|at| at.heading));
        let mut keys = vec![(2.5 * SMOOTHING, self.start.at.position.extend(headings[0]))];
        for (at, heading) in self.places.iter().zip(headings).skip(1) {
            let ((time, before), at) = (keys[keys.len() - 1], at.position.extend(heading));
            keys.push((time + ((at - before) * Vec3::new(1.0, 1.0, TURNING)).length() / speed * FPS, at));
        }
        let path =
            (0..(keys[keys.len() - 1].0 + 2.5 * SMOOTHING) as usize + 2).map(|frame| through(&keys, frame as f32));
        smooth(&Vec::from_iter(path), SMOOTHING).into_iter().map(|at| Placement::new(at.xy(), at.z)).collect()
    }
}

impl Haul {
    pub fn read(fields: &Fields, scene: &Scene, body: &Body, is_pushed: bool) -> Result<Box<dyn Action>> {
        let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
        let (block, name, without) = (scene.block_of(prop), scene.prop_name(prop), scene.moving(prop, None));
        let to = fields.required("to", Fields::place)?.point(&without)?;
        if (to.y - block.centre.y + block.half.y).abs() > 2.0 * LOW_STEP {
            let detail = format!("{} is not on the level that {name:?} stands on; use \"carry\"", scene.written(to));
            return Err(Error::new(Cause::NoSupport, detail));
        }
        // A point is given as the scene file has the thing, and a node goes along with it.
        let handle = fields.place("handle")?.map(|own| own.middle(&scene.as_filed())).transpose()?;
        let handle = handle.map(|own| scene.placement_of(prop).point(own));
        let (alone, shape) = (scene.only_prop(prop), Shape::of(scene, scene.props[prop].node));
        let mut flanks = Vec::from(Flank::all(body, &alone, &shape, block));
        if let Some(handle) = handle {
            flanks.sort_by(|a, b| a.depth_of(handle).total_cmp(&b.depth_of(handle)));
            flanks.retain(|own| own.depth_of(handle) < own.block.half.z && block.distance(handle) < 2.0 * LOW_STEP);
        }
        let grips = |holds: &dyn Fn(&Flank) -> Option<[Hold; 2]>| {
            let all =
                flanks.iter().filter_map(|flank| holds(flank).map(|holds| (holds, flank.place_for(holds, is_pushed))));
            Some(Vec::from_iter(all.take(if handle.is_some() { 1 } else { 4 }))).filter(|all| !all.is_empty())
        };
        let grips = grips(&|flank| flank.bar(handle)).or_else(|| grips(&|flank| flank.flat(handle, is_pushed))).ok_or_else(|| {
            let ([low, high], place) = (HEIGHTS.map(|own| body.scaled(own)), handle.map_or(String::new(), |own| format!(" at {}", scene.written(own))));
            let detail = format!("{name:?} has no hold for both hands{place}; it needs a bar or a flat side {low:.1} to {high:.1} m up");
            Error::new(Cause::OutOfReach, detail)
        })?;
        Ok(Box::new(Self { prop, block, is_pushed, grips, to, placed: None }))
    }

    /// The shortest first; never none.
    fn ways(&self, Site { world, field }: Site) -> Result<Vec<Way>> {
        /// What a metre with the thing counts for, against one without.
        const EFFORT: f32 = 3.0;
        let (floor, without) =
            (self.block.centre.y - self.block.half.y, world.with(world.scene.moving(self.prop, None), None));
        let (from_goal, name) = (without.field_from(self.to.with_y(floor)), world.scene.prop_name(self.prop));
        let starts = Vec::from_iter(
            self.grips.iter().filter_map(|(holds, at)| Some((*holds, Footing::reached(field, *at, floor)?))),
        );
        if starts.is_empty() {
            let ground = raised(self.grips[0].1.position, floor);
            return Err(Error::new(
                Cause::NoRoute,
                format!("there is no way to {}, from where {name:?} is held", world.scene.written(ground)),
            ));
        }
        let way = |(holds, (start, metres)): ([Hold; 2], (Footing, f32))| {
            let (thing, sense) = (self.block.moved(start.frame().inverse()), if self.is_pushed { 1.0 } else { -1.0 });
            let steering = Steering { world: &without, field: &from_goal, thing, floor: start.floor, sense };
            let way = Way { holds, start, places: steering.way(start.at, self.to.xz())? };
            Some((metres + EFFORT * way.roots(1.0).len() as f32 / FPS, way))
        };
        let mut ways = Vec::from_iter(starts.into_iter().filter_map(way));
        ways.sort_by(|a, b| a.0.total_cmp(&b.0));
        let blocked = || {
            let detail = format!(
                "there is no level way to {} with room for {name:?} and the body at it",
                world.scene.written(self.to)
            );
            Error::new(Cause::NoRoute, detail)
        };
        Some(Vec::from_iter(ways.into_iter().map(|own| own.1))).filter(|ways| !ways.is_empty()).ok_or_else(blocked)
    }

    fn haul(&self, attempt: &mut Attempt, way: &Way) -> Result<()> {
        /// In m/s and to scale, backwards and ahead. The lean as a share of a full stoop, and what 1 m/s² adds.
        const SPEEDS: [f32; 2] = [0.55, 0.85];
        const LEANS: [f32; 2] = [0.0, 0.11];
        const HEAVING: f32 = 0.05;
        /// In frames: over which the body makes up for where it stopped.
        const SQUARING: f32 = 30.0;
        stand_at(attempt, way.start.at, way.start.floor, way.holds[0].point())?;
        let (steps, database) = (LastSteps::take_back(attempt, REACHING - 6), attempt.resources.database);
        let (body, waiting) = (&database.body, (REACHING - steps.frames.len()).saturating_sub(8));
        let roots = way.roots(body.scaled(SPEEDS[usize::from(self.is_pushed)]));
        let roots = [vec![roots[0]; waiting], roots].concat();
        let (off, sets_off) = (steps.goal.position - way.start.at.position, waiting + 8);
        let own = |at: usize| {
            let root = roots[if at < sets_off { 0 } else { at }];
            Placement { position: root.position + off * ramp(at as f32 - sets_off as f32, SQUARING, 0.0), ..root }
        };
        let own = Vec::from_iter((0..roots.len()).map(own));
        let moves =
            Vec::from_iter([vec![roots[0]; steps.frames.len()], roots].concat().into_iter().map(|at| way.shift(at)));
        let speeds = velocities(&Vec::from_iter(moves.iter().map(|own| own.point(self.block.centre))));
        let heave = |(at, change): (&Transform, Vec3)| change.dot(at.rotation * way.start.at.rotation() * Vec3::Z);
        let leans =
            moves.iter().zip(velocities(&speeds)).map(|own| LEANS[usize::from(self.is_pushed)] + HEAVING * heave(own));
        let leans = Vec::from_iter(leans);
        let candidate = |foot: Side| {
            let mut frames = steps.frames.clone();
            frames.extend(footwork::along(body, &own, way.start.floor, foot).after(&steps.last_two, own.len()));
            let settling = (moves.len() + REACHING - 8).saturating_sub(frames.len()).max(8);
            frames.extend(rest::standing(
                database,
                frames.last_chunk().unwrap_or(&steps.last_two),
                own[own.len() - 1],
                settling,
            )?);
            let leans = (0..frames.len()).map(|at| leans[at.min(leans.len() - 1)]).collect();
            let handling = Handling { prop: self.prop, holds: way.holds, moves: &moves, reaching: REACHING, leans };
            Ok(handling.laid_on(attempt, attempt.timeline.candidate(frames)))
        };
        let candidates = Side::BOTH.into_iter().map(candidate).collect::<Result<Vec<_>>>()?;
        attempt.choose(Stretch::Final, &candidates, |_, own| Ok(own.clone()))?;
        hand_over(attempt);
        Ok(())
    }
}

impl Action for Haul {
    fn points(&self) -> Vec<Vec3> {
        vec![self.block.centre, self.to]
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        check_both_are_free(forecast, &site.world.scene)?;
        let way = self.ways(site)?.swap_remove(0);
        let end = way.places[way.places.len() - 1];
        self.placed = Some(way.shift(end).then(site.world.scene.placement_of(self.prop)));
        forecast.stand_on(raised(end.position, way.start.floor));
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        Some((self.prop, self.placed))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let world = timeline.world_on_foot();
        let field = world.field_from(timeline.ground());
        Ok(Strategy::walking_to("side", &self.ways(Site { world: &world, field: &field })?, |attempt, way| {
            self.haul(attempt, way)
        }))
    }

    /// A motion's file does not say where the thing is, so it goes with the palms from when they rest on it.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        /// In metres: a palm this near to the thing's box is on it, and the thing this near to its place is there.
        const NEAR: f32 = 0.07;
        const THERE: f32 = 0.1;
        let palms = |at: usize| Side::BOTH.map(|side| globals[at].palm(side));
        let hands = |at: usize| {
            let [left, right] = palms(at);
            Placement::new(left.midpoint(right).xz(), heading_of((left - right).xz()))
        };
        let has_hold = |at: usize| {
            let is_on = |holds: &[Hold; 2]| {
                holds.iter().zip(palms(at)).all(|(hold, palm)| hold.point().distance(palm) < NEAR * slack)
            };
            self.grips.iter().any(|grip| is_on(&grip.0))
        };
        let held = first_run(from, globals.len() - 1, 1, has_hold)
            .ok_or_else(|| Error::not_fulfilled("never has both palms on it"))?;
        let taken =
            held.min_by_key(|at| hands(*at).position.distance(hands(at + 1).position).to_bits()).unwrap_or(from);
        let (middle, width) =
            (hands(taken).local_point(self.block.centre.xz()), |at: usize| palms(at)[0].distance(palms(at)[1]));
        let holding = (taken..globals.len()).take_while(|at| (width(*at) - width(taken)).abs() < NEAR);
        let nearest =
            holding.map(|at| (at, hands(at).point(middle).distance(self.to.xz()))).min_by(|a, b| a.1.total_cmp(&b.1));
        let missed = || Error::not_fulfilled(format!("never brings it to {}", scene.written(self.to)));
        nearest
            .filter(|own| own.1 < THERE * slack)
            .map(|(frame, miss)| Fulfilment { frame, error: Some(miss) })
            .ok_or_else(missed)
    }
}
