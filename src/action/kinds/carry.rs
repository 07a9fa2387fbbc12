//! `carry`: walk up, lift a prop in both palms, walk with it and put it down.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::carry_plan::{CarryPlan, carry_plans};
use crate::action::contract::{Action, Forecast, Site};
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::Kind;
use crate::action::revision::Revision;
use crate::action::stillness::stillness;
use crate::action::strategy::Strategy;
use crate::action::travel::stand_at;
use crate::anim::curve::ramp;
use crate::anim::placement::heading_of;
use crate::anim::skeleton::{SPINE, SPINE1};
use crate::anim::take::Transform;
use crate::anim::{Pose, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Fields};
use crate::editor::hands::frames_to_reach;
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::timeline::{Attachment, Lift, Region, Timeline};

pub(super) const KIND: Kind = Kind { prop_key: Some("object"), ..Kind::new("carry", &["object", "to"], read) };

/// How far a palm may be from its place on the load, in metres.
const TOLERANCE: f32 = 0.025;
/// Frames for which the load is held still before it is lifted, and after it is put down.
const PAUSE: usize = 3;
/// Frames for any lift, and for each metre of it, to scale.
const LIFTING: [f32; 2] = [20.0, 30.0];
/// How far each joint of the lower spine leans back against the weight, in radians.
const BRACING: f32 = 0.05;

impl Cue {
    /// Carries an object in both hands to a point of a surface, or onto a node.
    pub fn carry(object: &str, to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("object", object).with("to", to)
    }
}

struct Carry {
    prop: usize,
    /// Where it lies.
    block: Block,
    to: Vec3,
    /// Where it is expected to end, once planned.
    placed: Option<Transform>,
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    /// In metres. A point this close to a surface is taken as it is; one up to these far under or over it is moved onto it.
    const EXACT: f32 = 0.01;
    const UNDER: f32 = 0.1;
    const OVER: f32 = 0.25;
    let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
    let without = scene.moving(prop, None);
    let point = fields.required("to", Fields::place)?.top(&without)?;
    let surface = without.height_below(point + Vec3::Y * UNDER, UNDER + OVER).ok_or_else(|| {
        let point = scene.written(point);
        Error::new(
            Cause::NoSupport,
            format!("there is nothing within {OVER} m below {point} to put it on; give a point on a surface"),
        )
    })?;
    let to = if (surface - point.y).abs() <= EXACT { point } else { point.with_y(surface) };
    Ok(Box::new(Carry { prop, block: scene.props[prop].block.moved(scene.placement_of(prop)), to, placed: None }))
}

#[derive(Clone, Copy)]
enum Direction {
    Up,
    Down,
}

/// Standing where the character is.
fn at_ease(attempt: &Attempt) -> Result<Pose> {
    let last = attempt.timeline.last();
    Ok(rest::first_frames(attempt.resources.database, last.pose.placement(), last.floor)?[1].pose)
}

/// Lifts a prop from `rest`, or puts it down there, which is the same backwards.
fn lift(attempt: &mut Attempt, attachment: Attachment, rest: Transform, direction: Direction) -> Result<()> {
    let (timeline, body) = (&*attempt.timeline, attempt.timeline.body());
    let centre = timeline.scene_at(0).props[attachment.prop].block.centre;
    let held = body.global(&timeline.last().pose).carrier().then(attachment.carried);
    let reaching =
        frames_to_reach(&body.global(&at_ease(attempt)?), Side::Left, attachment.touches[0].moved(rest).palm);
    let lifting = (LIFTING[0] + LIFTING[1] * rest.point(centre).distance(held.point(centre)) / body.scale) as usize;
    let count = reaching + PAUSE + lifting + PAUSE;
    let time = |index: usize| match direction {
        Direction::Up => (index + 1) as f32,
        Direction::Down => (count - 1 - index) as f32,
    };
    let mut candidate = stillness(timeline, attempt.resources.database, count)?;
    for (index, frame) in candidate.frames.iter_mut().enumerate() {
        frame.grips = [ramp(time(index), 0.0, reaching as f32); 2];
    }
    let shares =
        (0..count).map(|index| ((time(index) - (reaching + PAUSE) as f32) / lifting as f32).clamp(0.0, 1.0)).collect();
    attempt.add(Stretch::OnTheWay, candidate.lifting(Lift { attachment, rest, shares, tolerance: TOLERANCE }))
}

fn carry(attempt: &mut Attempt, &CarryPlan { attachment, pick_up, put_down, placed, .. }: &CarryPlan) -> Result<()> {
    stand_at(attempt, pick_up.at, pick_up.floor)?;
    // The trunk leans back against the weight and swings no more, while the legs walk as they would.
    let (mut braced, unladen) = (at_ease(attempt)?, attempt.timeline.overlay());
    [SPINE, SPINE1].into_iter().for_each(|joint| braced.rotations[joint] *= Quat::from_rotation_x(-BRACING));
    let mut laden = unladen.clone();
    laden.layers.insert(0, (Region::Upper, [braced].into()));
    attempt.timeline.set_overlay(laden);
    lift(attempt, attachment, attempt.timeline.world().scene.placement_of(attachment.prop), Direction::Up)?;
    stand_at(attempt, put_down.at, put_down.floor)?;
    attempt.timeline.set_overlay(unladen);
    lift(attempt, attachment, placed, Direction::Down)
}

impl Action for Carry {
    fn points(&self) -> Vec<Vec3> {
        vec![self.block.centre, self.to]
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        let CarryPlan { put_down, placed, .. } = carry_plans(world, field, self.prop, self.to)?.swap_remove(0);
        (self.placed, *forecast) = (Some(placed), Forecast::standing(raised(put_down.at.position, put_down.floor)));
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Transform)> {
        Some((self.prop, self.placed?))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let world = timeline.world();
        Ok(Strategy::walking_to(
            "side",
            &carry_plans(&world, &world.field_from(timeline.ground()), self.prop, self.to)?,
            carry,
        ))
    }

    fn edit(&self, _revision: &mut Revision) -> Result<()> {
        Err(Error::input("needs new steps, which the editor alone cannot add; use lama synth"))
    }

    /// A motion's file does not say where the prop is, so this goes by the palms.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize) -> Result<Fulfilment> {
        /// In metres. A palm this near to the prop's box is on it.
        const NEAR: f32 = 0.06;
        let palms = |at: usize| Side::BOTH.map(|side| globals[at].palm(side));
        let holds =
            first_run(from, globals.len(), 1, |at| palms(at).iter().all(|palm| self.block.distance(*palm) < NEAR))
                .ok_or_else(|| Error::not_fulfilled("never has both palms on it"))?;
        let width = |at: usize| palms(at)[0].distance(palms(at)[1]);
        // Where the base is, if the prop has gone with the palms from the first moment when they were closest around it.
        let taken = holds
            .min_by(|a, b| (width(*a) + 1e-4 * *a as f32).total_cmp(&(width(*b) + 1e-4 * *b as f32)))
            .unwrap_or(from);
        let hands = |at: usize| {
            let [left, right] = palms(at);
            Transform {
                position: left.midpoint(right),
                rotation: Quat::from_rotation_y(heading_of((left - right).xz())),
            }
        };
        let base = hands(taken).inverse().point(self.block.centre - Vec3::Y * self.block.half.y);
        let misses = (taken..globals.len()).map(|at| (at, hands(at).point(base).distance(self.to)));
        let best = misses.take_while(|(at, _)| width(*at) < width(taken) + NEAR).min_by(|a, b| a.1.total_cmp(&b.1));
        best.filter(|(_, miss)| *miss < 2.0 * NEAR)
            .map(|(frame, miss)| Fulfilment { frame, error: Some(miss) })
            .ok_or_else(|| Error::not_fulfilled(format!("never brings it to {}", scene.written(self.to))))
    }
}
