//! `carry`: walk up, lift a prop in both palms, walk with it and put it down.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::carry_plan::{CarryPlan, carry_plans};
use crate::action::contract::{Action, Forecast, Site};
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::{Kind, named_object};
use crate::action::lifting::{Direction, Lifting, at_ease, on_a_surface};
use crate::action::load::Spot;
use crate::action::revision::Revision;
use crate::action::strategy::Strategy;
use crate::action::travel::stand_at;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::skeleton::{SPINE, SPINE1};
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Fields};
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::timeline::{Attachment, Region, Timeline};

pub(super) const KIND: Kind = Kind { movers: named_object, ..Kind::new("carry", &["object", "to"], read) };

/// How far each joint of the lower spine leans back against the weight, in radians.
const BRACING: f32 = 0.05;
/// The metres from a spot that a radian counts for.
const TURN: f32 = 0.3;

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
    let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
    let without = scene.moving(prop, None);
    let to = on_a_surface(&without, fields.required("to", Fields::place)?.top(&without)?)?;
    Ok(Box::new(Carry { prop, block: scene.block_of(prop), to, placed: None }))
}

fn lift(attempt: &mut Attempt, attachment: Attachment, rest: Transform, direction: Direction) -> Result<()> {
    Lifting { attachment, rest, direction }.perform(attempt, Stretch::OnTheWay)
}

fn shifted(placed: Transform, by: Vec3) -> Transform {
    Transform { position: placed.position + by, ..placed }
}

fn stand_by(attempt: &mut Attempt, attachment: Attachment, spot: Spot) -> Result<()> {
    stand_at(attempt, spot.at, spot.floor, attempt.timeline.world().scene.block_of(attachment.prop).centre)
}

/// Slides the load along what it stands on.
fn tug(attempt: &mut Attempt, attachment: Attachment, spot: Spot, by: Vec3) -> Result<()> {
    stand_by(attempt, attachment, spot)?;
    let rest = attempt.timeline.world().scene.placement_of(attachment.prop);
    // Nobody turns round to go a step back.
    attempt.travel.takes_small_steps = true;
    lift(attempt, attachment, rest, Direction::Along(shifted(rest, by)))
}

fn carry(attempt: &mut Attempt, plan: &CarryPlan) -> Result<()> {
    let (attachment, pick_up, put_down) = (plan.attachment, plan.pick_up.spot, plan.put_down.spot);
    plan.pick_up.tugs.iter().try_for_each(|(spot, by)| tug(attempt, attachment, *spot, *by))?;
    stand_by(attempt, attachment, pick_up)?;
    // The trunk leans back against the weight and swings no more, while the legs walk as they would.
    let (mut braced, unladen) = (at_ease(attempt)?, attempt.timeline.overlay());
    [SPINE, SPINE1].into_iter().for_each(|joint| braced.rotations[joint] *= Quat::from_rotation_x(-BRACING));
    let mut laden = unladen.clone();
    laden.layers.insert(0, (Region::Upper, [braced].into()));
    attempt.timeline.set_overlay(laden);
    lift(attempt, attachment, attempt.timeline.world().scene.placement_of(attachment.prop), Direction::Up)?;
    let place = plan.placed.point(attempt.timeline.scene_at(0).props[attachment.prop].block.centre);
    stand_at(attempt, put_down.at, put_down.floor, place)?;
    attempt.timeline.set_overlay(unladen);
    let short_of_its_place = shifted(plan.placed, plan.put_down.tugs.iter().map(|tug| tug.1).sum());
    lift(attempt, attachment, short_of_its_place, Direction::Down)?;
    attempt.travel.takes_small_steps = true;
    plan.put_down.tugs.iter().rev().try_for_each(|(spot, by)| tug(attempt, attachment, *spot, -by))
}

impl Action for Carry {
    fn points(&self) -> Vec<Vec3> {
        vec![self.block.centre, self.to]
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        Side::BOTH.iter().try_for_each(|side| forecast.free(&[*side], &world.scene).map(drop))?;
        let CarryPlan { put_down, placed, .. } = carry_plans(world, field, self.prop, self.to)?.swap_remove(0);
        self.placed = Some(placed);
        let last = put_down.tugs.first().map_or(put_down.spot, |tug| tug.0);
        forecast.stand_on(raised(last.at.position, last.floor));
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        Some((self.prop, self.placed))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let world = timeline.world_on_foot();
        Ok(Strategy::walking_to(
            "side",
            &carry_plans(&world, &world.field_from(timeline.ground()), self.prop, self.to)?,
            carry,
        ))
    }

    /// It is lifted where the motion comes nearest to facing it, and put down likewise.
    fn edit(&self, revision: &mut Revision) -> Result<()> {
        let world = revision.timeline.world();
        let field = world.field_from(revision.timeline.frames()[revision.cursor].ground());
        let nearest = |revision: &Revision, spot: Spot, from: usize| {
            let gap = |at: &usize| {
                let gap = spot.at.to(revision.timeline.frames()[*at].pose.placement());
                gap.position.length() + TURN * wrap(gap.heading).abs()
            };
            let best = (from..revision.timeline.len()).min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(from);
            (best, gap(&best))
        };
        let plans = carry_plans(&world, &field, self.prop, self.to)?;
        let gap = |plan: &&CarryPlan| nearest(revision, plan.pick_up.spot, revision.cursor).1.to_bits();
        let plan =
            plans.iter().filter(|plan| plan.pick_up.tugs.is_empty() && plan.put_down.tugs.is_empty()).min_by_key(gap);
        let plan = plan
            .ok_or_else(|| Error::not_fulfilled("it must be slid out or in, which takes new steps; use lama synth"))?;
        let (attachment, pick_up, put_down, placed) =
            (plan.attachment, plan.pick_up.spot, plan.put_down.spot, plan.placed);
        let (rest, lifted) = (world.scene.placement_of(self.prop), nearest(revision, pick_up, revision.cursor).0);
        Lifting { attachment, rest, direction: Direction::Up }.edit(revision, lifted)?;
        // It is put down square to the body, however that then faces.
        let (lowered, _) = nearest(revision, put_down, revision.cursor);
        let turn = revision.timeline.frames()[lowered].pose.placement().heading - put_down.at.heading;
        let rest = Transform::about(self.to, Quat::from_rotation_y(turn)).then(placed);
        Lifting { attachment, rest, direction: Direction::Down }.edit(revision, lowered)
    }

    /// A motion's file does not say where the prop is, so this goes by the palms.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, _slack: f32) -> Result<Fulfilment> {
        /// In metres: a palm this near to the prop's box is on it, and palms that part by this much have let go.
        const NEAR: f32 = 0.06;
        const LET_GO: f32 = 0.01;
        let palms = |at: usize| Side::BOTH.map(|side| globals[at].palm(side));
        let width = |at: usize| palms(at)[0].distance(palms(at)[1]);
        let hands = |at: usize| {
            let [left, right] = palms(at);
            Transform {
                position: left.midpoint(right),
                rotation: Quat::from_rotation_y(heading_of((left - right).xz())),
            }
        };
        let (mut block, mut from, mut arrival) = (self.block, from, None);
        let mut failure = Error::not_fulfilled("never has both palms on it");
        // It is taken hold of more than once if it is slid out or in.
        while let Some(holds) =
            first_run(from, globals.len(), 1, |at| palms(at).iter().all(|palm| block.distance(*palm) < NEAR))
        {
            // It goes with the palms from the first moment when they are closest around it.
            let taken = holds.min_by(|a, b| (width(*a) + 1e-4 * *a as f32).total_cmp(&(width(*b) + 1e-4 * *b as f32)));
            let taken = taken.unwrap_or(from);
            let held = |parted: f32| (taken..globals.len()).take_while(move |at| width(*at) < width(taken) + parted);
            let placed = |at: usize| block.moved(hands(at).then(hands(taken).inverse()));
            let misses = held(NEAR).map(|at| (at, (placed(at).centre - Vec3::Y * block.half.y).distance(self.to)));
            arrival = misses.filter(|own| own.1 < 2.0 * NEAR).min_by(|a, b| a.1.total_cmp(&b.1));
            if arrival.is_some() {
                break;
            }
            failure = Error::not_fulfilled(format!("never brings it to {}", scene.written(self.to)));
            block = placed(held(LET_GO).last().unwrap_or(taken));
            let is_on = |at: &usize| palms(*at).iter().all(|palm| block.distance(*palm) < NEAR);
            from = (held(LET_GO).last().unwrap_or(taken) + 1..globals.len())
                .find(|at| !is_on(at))
                .unwrap_or(globals.len());
        }
        arrival.map(|(frame, miss)| Fulfilment { frame, error: Some(miss) }).ok_or(failure)
    }
}
