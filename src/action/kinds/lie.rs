//! `lie`: sit on a free side of a bed or a sofa, swing the legs up and lie back.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::contract::{Action, Forecast, Site};
use crate::action::floor_rest::{FloorPlace, FloorRest};
use crate::action::flow::hand_over_seated;
use crate::action::judging::{AT_REST, Fulfilment, SECONDS, first_run, frames_in, hips_speed, least_stay};
use crate::action::kind::Kind;
use crate::action::offer::Offer;
use crate::action::sitting::{ASTRAY, at_or_on, rank, spots_at, take_seat, ways_to_lie};
use crate::action::stillness::idle;
use crate::action::strategy::{Needs, Strategy};
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::space::Space;
use crate::anim::{Side, Vec3, Vec3Swizzles};
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Fields};
use crate::editor::joining::joined;
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::scene::Scene;
use crate::scene::bed::{LyingSpot, shortest_bed};
use crate::scene::walkable::NARROWEST;
use crate::timeline::{Constraint, Posture, Timeline};

pub(super) const KIND: Kind = Kind {
    draw: Some(|offer, draw, random| {
        let spot = random.pick(&offer.survey.beds)?.0;
        Some(Cue::for_lying_spot(&spot, offer.space, Offer::DECIMALS).with("seconds", draw.seconds))
    }),
    ..Kind::new("lie", &["on", "at", "head", "seconds"], read)
};

/// How much less comfortable than the best a way to lie may be, and still be taken for being nearer.
const NEARLY_AS_GOOD: f32 = 0.45;
/// The share of its comfort that counts once a cue places the head.
const BESIDE_THE_HEAD: f32 = 0.1;
/// In metres: how far from the side of the bed the open floor may begin, and how near to a spot the hips are on it.
const APPROACH: f32 = 0.2;
const SAME_SPOT: f32 = 0.1;

impl Cue {
    /// Lies down on a node, or at a point of a bed.
    pub fn lie(at: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("at", at)
    }

    pub(crate) fn for_lying_spot(spot: &LyingSpot, space: Space, decimals: i32) -> Self {
        Self::lie(space.rounded(spot.hips, decimals)).with("head", space.rounded(spot.head, decimals))
    }
}

struct Lie {
    /// Best first; never none.
    spots: Vec<LyingSpot>,
    frames: usize,
}

fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Box<dyn Action>> {
    /// In metres. A shorter stretch is no bed at all.
    const STRETCH: f32 = 0.3;
    let frames = frames_in(fields.number("seconds", SECONDS)?.unwrap_or(1.0));
    let head = fields.place("head")?.map(|place| place.middle(scene)).transpose()?;
    let (place, shortest) = (at_or_on(fields, "bed")?, shortest_bed(body));
    let (mut spots, longest) = match spots_at(&place, scene, body) {
        Err(refusal) => return Ok(Box::new(FloorRest::lying(FloorPlace::read(&place, scene, refusal)?, head, frames))),
        Ok(found) => found,
    };
    if spots.is_empty() {
        let cause = match (STRETCH..shortest).contains(&longest) {
            true => format!("too short to lie on: it is {longest:.2} m long, and {shortest:.1} m are needed"),
            false => format!(
                "no bed: it has no level stretch of {shortest:.1} m by {:.1} m beside an edge to sit on",
                body.scaled(0.4)
            ),
        };
        let refusal = Error::new(Cause::NoSupport, format!("{} is {cause}", place.written(scene)));
        return Ok(Box::new(FloorRest::lying(FloorPlace::read(&place, scene, refusal)?, head, frames)));
    }
    if let Some(head) = head {
        spots
            .iter_mut()
            .for_each(|spot| spot.comfort = BESIDE_THE_HEAD * spot.comfort - ASTRAY * (spot.head - head).xz().length());
    }
    spots.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
    Ok(Box::new(Lie { spots, frames }))
}

impl Lie {
    fn lie_down(&self, attempt: &mut Attempt, spot: &LyingSpot) -> Result<()> {
        let (timeline, is_simulated) = (&*attempt.timeline, attempt.resources.is_simulated);
        let ways = ways_to_lie(&timeline.scene_at(timeline.len() - 1), timeline.body(), spot, is_simulated);
        take_seat(attempt, &[ways[0].spot.seat])?;
        hand_over_seated(attempt);
        let idle = attempt.idle(self.frames);
        attempt.choose(Stretch::Final, &ways, |timeline, way| {
            let way_down = way.frames(&timeline.scene_at(timeline.len() - 1), timeline.body(), &timeline.last());
            let mut frames = joined(&timeline.last_two(), &[&way_down[..1], &way_down].concat());
            frames.extend(rest::seated(&[2, 1].map(|back| frames[frames.len() - back]), self.frames));
            let posture = Posture::Lying { from: Posture::Seated(way.spot.seat).into(), way_down: way_down.into() };
            Ok(timeline
                .candidate(frames)
                .with(Constraint::Recline)
                .with(idle.clone())
                .costing(way.cost)
                .ending(posture))
        })
    }
}

impl Action for Lie {
    fn points(&self) -> Vec<Vec3> {
        self.spots.iter().map(|spot| spot.seat.at).collect()
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        let front = self.spots[0].seat.front();
        self.spots.retain(|spot| field.spot_near(spot.seat.front(), APPROACH, NARROWEST).is_some());
        let cut_off =
            || world.no_way(forecast.ground, front, format!("the side of the bed, {}", world.scene.written(front)));
        let best = *self.spots.first().ok_or_else(cut_off)?;
        self.spots.retain(|spot| spot.comfort > best.comfort - NEARLY_AS_GOOD);
        forecast.stand_on(best.seat.front());
        Ok(())
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let is_here = |spot: &LyingSpot| (spot.hips - timeline.last().pose.hips).xz().length() < SAME_SPOT;
        if matches!(timeline.posture(), Posture::Lying { .. }) && self.spots.iter().any(is_here) {
            let stay = |attempt: &mut Attempt| idle(attempt, self.frames);
            return Ok(vec![Strategy::in_place("stay lying", Needs::AnyPosture, stay)]);
        }
        let (field, mut spots) = (timeline.world_on_foot().field_from(timeline.ground()), self.spots.clone());
        spots.sort_by_cached_key(|spot| rank(&field, &spot.seat, spot.comfort));
        Ok(Strategy::walking_to("side", &spots, |attempt, spot| self.lie_down(attempt, spot)))
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        /// To scale: how far from a spot the hips may be, how far below the mattress a heel, and how far over it any joint.
        const NEAR: f32 = 0.6;
        const SUNK: f32 = 0.1;
        const RESTING: f32 = 0.22;
        let is_lying = |at: usize| {
            let (body, points) = (
                globals[at].body,
                [HIPS, HEAD, Side::Left.ankle(), Side::Right.ankle()].map(|joint| globals[at].positions[joint]),
            );
            let is_on = |spot: &LyingSpot| {
                spot.hips.distance(points[0]) < body.scaled(NEAR) && points[2].y > spot.hips.y - body.scaled(SUNK)
            };
            let rests = |point: &Vec3| scene.height_below(*point, RESTING * body.scale.max(body.girth(HEAD))).is_some();
            self.spots.iter().any(is_on) && hips_speed(globals, at) < AT_REST * slack && points.iter().all(rests)
        };
        let least = least_stay(self.frames).max(1);
        let stay = first_run(from, globals.len(), least, is_lying)
            .ok_or_else(|| Error::not_fulfilled("never lies on it for long enough"))?;
        Ok(Fulfilment { frame: stay.start + least - 1, error: None })
    }
}
