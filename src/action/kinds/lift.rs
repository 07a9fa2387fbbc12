//! `lift`: both hands raise a barbell or a box to some heights in turn, and set it down where it was.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::carry_plan::carry_plans;
use crate::action::contract::{Action, Forecast, Site};
use crate::action::flow::{LastSteps, hand_over};
use crate::action::footroom::floor_for;
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::{Kind, named_object};
use crate::action::strategy::Strategy;
use crate::action::travel::stand_at;
use crate::action::two_handed::{Footing, Handling, check_both_are_free};
use crate::anim::curve::{mean, ramp, smooth, through};
use crate::anim::placement::heading_of;
use crate::anim::take::Transform;
use crate::anim::{FPS, Mat3, Placement, Side, Vec3, Vec3Swizzles};
use crate::body::clasp::Hold;
use crate::body::{Body, GlobalPose};
use crate::cue::{Cue, Fields};
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::rod::Shape;
use crate::timeline::Timeline;

pub(super) const KIND: Kind = Kind { movers: named_object, ..Kind::new("lift", &["object", "heights"], read) };

/// In metres: a height that is this near is met.
const TOLERANCE: f32 = 0.04;
/// To scale, for each height over the floor: how far before the standing hips a bar passes the shins, the thighs, the
/// chest and the face.
const CLEAR: [(f32, f32); 6] = [(0.55, 0.29), (0.8, 0.22), (1.1, 0.32), (1.4, 0.28), (1.7, 0.24), (2.0, 0.08)];

impl Cue {
    /// Lifts an object in both hands until its middle has been at each height, and sets it down again.
    pub fn lift(object: &str, heights: &[f64]) -> Self {
        Self::new(KIND.name).with("object", object).with("heights", heights.to_vec())
    }
}

#[derive(Clone, Copy)]
struct Grip {
    holds: [Hold; 2],
    footing: Footing,
}

struct Lift {
    prop: usize,
    block: Block,
    /// Of its middle, in the scene's space.
    heights: Vec<f32>,
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    const MOST: usize = 100;
    let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
    let (block, heights) = (scene.block_of(prop), fields.required("heights", Fields::heights)?);
    if !(1..=MOST).contains(&heights.len()) {
        return Err(Error::input(format!("\"heights\" must have 1 to {MOST} numbers, and has {}", heights.len())));
    }
    if let Some(low) = heights.iter().position(|height| *height < block.centre.y - TOLERANCE / 2.0) {
        let (name, middle) = (scene.prop_name(prop), scene.written(block.centre));
        return Err(Error::new(
            Cause::NoRoom,
            format!("height {} is below {middle}, where the middle of {name:?} rests", low + 1),
        ));
    }
    Ok(Box::new(Lift { prop, block, heights: heights.into_iter().map(|height| height.max(block.centre.y)).collect() }))
}

impl Lift {
    /// From either side of a bar through its middle; none if it has no such bar.
    fn on_its_bar(&self, Site { world, field }: Site) -> Option<Vec<Grip>> {
        /// To scale: from its middle to each hand, and the gaps from the hips that are tried.
        const SPREAD: f32 = 0.28;
        const GAPS: [f32; 3] = [0.3, 0.34, 0.38];
        let (body, shape) = (&world.body, Shape::of(&world.scene, world.scene.props[self.prop].node));
        let bar = shape.level_rod(self.block.centre, self.block.half.y)?;
        let [first, second] = [1.0, -1.0]
            .map(|sign| shape.rod(bar.centre + bar.axis * body.scaled(SPREAD) * sign, bar.axis, 2.0 * bar.radius));
        let (rods, floor) = ([first?, second?], floor_for(body, field, bar.centre)?.y);
        let from = |side: usize| {
            let (left, ahead) =
                (rods[side].centre - bar.centre, (rods[side].centre - bar.centre).cross(Vec3::Y).normalize());
            let place = |gap: f32| Placement::new((bar.centre - ahead * body.scaled(gap)).xz(), heading_of(ahead.xz()));
            let (footing, metres) = GAPS.into_iter().find_map(|gap| Footing::reached(field, place(gap), floor))?;
            let holds = Side::BOTH.map(|own| Hold::Round(rods[own as usize ^ side].thumb_inward(own, left)));
            Some((metres, Grip { holds, footing }))
        };
        let mut grips = Vec::from_iter((0..2).filter_map(from));
        grips.sort_by(|a, b| a.0.total_cmp(&b.0));
        Some(grips.into_iter().map(|own| own.1).collect())
    }

    /// The best first; never none.
    fn grips(&self, site: Site) -> Result<Vec<Grip>> {
        let (scene, body) = (&site.world.scene, &site.world.body);
        let grips = match self.on_its_bar(site) {
            Some(grips) => grips,
            None => {
                let plans =
                    carry_plans(site.world, site.field, self.prop, self.block.centre - Vec3::Y * self.block.half.y)?;
                let grips = plans.into_iter().filter(|plan| plan.pick_up.tugs.is_empty()).map(|plan| Grip {
                    holds: plan.attachment.touches.map(|touch| Hold::Flat(touch.moved(scene.placement_of(self.prop)))),
                    footing: Footing { at: plan.pick_up.spot.at, floor: plan.pick_up.spot.floor },
                });
                grips.collect()
            }
        };
        let (name, highest) = (scene.prop_name(self.prop), self.heights.iter().copied().fold(f32::MIN, f32::max));
        let best = grips
            .first()
            .ok_or_else(|| Error::new(Cause::OutOfReach, format!("there is no room to stand square to {name:?}")))?;
        let beyond =
            best.holds[0].point().y + highest - self.block.centre.y - best.footing.floor - body.reach().highest();
        if beyond > 0.0 {
            return Err(Error::new(Cause::OutOfReach, format!("its highest height is {beyond:.2} m out of reach")));
        }
        let rise = Vec3::Y * (highest - self.block.centre.y) / 2.0;
        let swept = Block { centre: self.block.centre + rise, half: self.block.half + rise, ..self.block }
            .grown(-TOLERANCE / 2.0);
        match scene.moving(self.prop, None).touched(swept, f32::MIN, |_| true) {
            Some(other) => {
                Err(Error::new(Cause::Obstructed, format!("{} is in the way over {name:?}", scene.owner_of(other))))
            }
            None => Ok(grips),
        }
    }

    /// How far it has risen in each frame, from its first move to its last.
    fn rises(&self, body: &Body) -> Vec<f32> {
        /// In seconds: for any move, for each metre of it to scale, and the pause after each.
        const SECONDS: [f32; 3] = [0.55, 0.95, 0.2];
        let mut rises = vec![0.0];
        for to in self.heights.iter().map(|height| height - self.block.centre.y).chain([0.0]) {
            let from = rises[rises.len() - 1];
            let frames = FPS * (SECONDS[0] + SECONDS[1] * (to - from).abs() / body.scale);
            rises.extend(
                (1..=(frames + FPS * SECONDS[2]) as usize).map(|at| from + (to - from) * ramp(at as f32, 0.0, frames)),
            );
        }
        rises
    }

    fn lift(&self, attempt: &mut Attempt, Grip { holds, footing }: &Grip) -> Result<()> {
        /// Frames for any reach, and for each metre that the hands go down, to scale.
        const REACHING: [f32; 2] = [18.0, 18.0];
        /// In metres: the rise over which it comes to where it passes the body.
        const DRAWING: f32 = 0.3;
        stand_at(attempt, footing.at, footing.floor, self.block.centre)?;
        let body = &attempt.resources.database.body;
        let (hands, ahead) = (footing.frame().inverse().point(holds[0].point()), footing.at.rotation() * Vec3::Z);
        let reaching = (REACHING[0] + REACHING[1] * (body.hips_height() - hands.y).max(0.0) / body.scale) as usize;
        let steps = LastSteps::take_back(attempt, reaching / 2);
        let own = self.block.moved(footing.frame().inverse());
        let near = match holds[0] {
            Hold::Round(_) => hands.z,
            Hold::Flat(_) => own.centre.z - (Mat3::from_quat(own.rotation).abs() * own.half).z,
        };
        let nearer = footing.at.local_point(steps.goal.position).y;
        let shift = |rise: f32| {
            let clear = body.scaled(through(&CLEAR, (hands.y + rise) / body.scale));
            // A box is as tall as the face is, and is only drawn in once it is well off its stand.
            let clear = if matches!(holds[0], Hold::Flat(_)) { body.scaled(CLEAR[0].1) } else { clear };
            (clear + nearer - near) * ramp(rise, 0.0, DRAWING)
        };
        let rises = [vec![0.0; reaching + 2], self.rises(body)].concat();
        let shifts = smooth(&Vec::from_iter(rises.iter().map(|rise| shift(*rise))), 1.5);
        let moved =
            |(rise, shift): (&f32, f32)| Transform { position: Vec3::Y * rise + ahead * shift, ..Transform::IDENTITY };
        let moves = Vec::from_iter(rises.iter().zip(shifts).map(moved));
        let candidate = attempt.timeline.candidate(steps.then_still(attempt, moves.len() + reaching)?);
        let handling = Handling { prop: self.prop, holds: *holds, moves: &moves, reaching, leans: Vec::new() };
        attempt.add(Stretch::Final, handling.laid_on(attempt, candidate))?;
        hand_over(attempt);
        Ok(())
    }
}

impl Action for Lift {
    fn points(&self) -> Vec<Vec3> {
        vec![self.block.centre]
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        check_both_are_free(forecast, &site.world.scene)?;
        forecast.stand_on(self.grips(site)?[0].footing.ground());
        Ok(())
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let world = timeline.world_on_foot();
        let grips = self.grips(Site { world: &world, field: &world.field_from(timeline.ground()) })?;
        Ok(Strategy::walking_to("side", &grips, |attempt, grip| self.lift(attempt, grip)))
    }

    /// A motion's file does not say where the thing is, so it rises with the palms from where they are lowest on it.
    fn judge(&self, _scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        /// In metres: a palm this near to its box is on it. A hand rolls round a bar by about as much.
        const NEAR: f32 = 0.05;
        let height = |at: usize| mean(Side::BOTH.map(|side| globals[at].palm(side).y));
        let is_on = |at: usize| Side::BOTH.iter().all(|side| self.block.distance(globals[at].palm(*side)) < NEAR);
        let held = first_run(from, globals.len(), 1, is_on)
            .ok_or_else(|| Error::not_fulfilled("never has both palms on it"))?;
        let mut frame = held.min_by(|a, b| height(*a).total_cmp(&height(*b))).unwrap_or(from);
        let over = height(frame) - self.block.centre.y;
        for (number, goal) in (1..).zip(self.heights.iter().chain([&self.block.centre.y])) {
            let missed = || match number <= self.heights.len() {
                true => Error::not_fulfilled(format!("never brings it to height {number}")),
                false => Error::not_fulfilled("never sets it down"),
            };
            frame =
                first_run(frame, globals.len(), 1, |at| (height(at) - over - goal).abs() < NEAR + TOLERANCE * slack)
                    .ok_or_else(missed)?
                    .start;
        }
        Ok(Fulfilment { frame, error: None })
    }
}
