//! Sitting and lying on the floor.

use super::attempt::{Attempt, Stretch};
use super::contract::{Action, Forecast, Site};
use super::judging::{AT_REST, Fulfilment, first_run, hips_speed, least_stay};
use super::stillness::idling;
use super::strategy::{Needs, Strategy};
use super::travel::stand_at;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{Frame, Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::GlobalPose;
use crate::cue::Place;
use crate::editor::flooring::FloorSeat;
use crate::editor::joining::joined;
use crate::error::{Cause, Error, Result};
use crate::scene::prop::Block;
use crate::scene::walkable::{LOW_STEP, NARROWEST};
use crate::scene::{Scene, World};
use crate::timeline::{Constraint, Posture, Timeline};
use std::f32::consts::TAU;

/// To scale, from the seated hips: the room that is needed to each side and ahead, and behind for sitting and for lying.
const ASIDE: f32 = 0.45;
const AHEAD: [f32; 2] = [0.85, 1.0];
const BEHIND: [f32; 2] = [0.22, 0.88];
const HEADINGS: u8 = 24;
/// In metres. Hips this near to their place are on it.
const THERE: f32 = 0.05;

/// A place that is no seat and no bed, and may be the floor.
pub(super) struct FloorPlace {
    point: Vec3,
    /// How far from the point the place may be: over all of a rug that is named.
    reach: f32,
    /// Why it is no seat or bed, for when it is no floor either.
    refusal: Error,
}

impl FloorPlace {
    pub fn read(place: &Place, scene: &Scene, refusal: Error) -> Result<Self> {
        /// In metres: the thickest node that is a floor or a rug, and the furthest that one is searched.
        const FLAT: f32 = 0.24;
        const LARGEST: f32 = 3.0;
        match place.object(scene)? {
            _ if !refusal.cause().is_unmet() => Err(refusal),
            Some((_, bounds)) if bounds.extents().y > FLAT => Err(refusal),
            Some((_, own)) => {
                let reach = own.half_extents().xz().min_element().min(LARGEST);
                Ok(Self { point: own.center().with_y(own.maxs.y), reach, refusal })
            }
            None => Ok(Self { point: place.point(scene)?, reach: 0.0, refusal }),
        }
    }
}

pub(super) struct FloorRest {
    place: FloorPlace,
    lies: bool,
    /// The way that the feet are to point, if the cue says.
    heading: Option<f32>,
    frames: usize,
    /// Under the hips, once planned: those with room, best first.
    spots: Vec<Placement>,
}

impl FloorRest {
    pub fn sitting(place: FloorPlace, heading: Option<f32>, frames: usize) -> Self {
        Self { place, lies: false, heading, frames, spots: Vec::new() }
    }

    pub fn lying(place: FloorPlace, head: Option<Vec3>, frames: usize) -> Self {
        let heading = head.map(|head| heading_of((place.point - head).xz()));
        Self { place, lies: true, heading, frames, spots: Vec::new() }
    }

    /// What is in the way of a body there, in words.
    fn obstacle(&self, World { scene, body, .. }: &World, at: Placement) -> Option<String> {
        let ([ahead, behind], floor) =
            ([AHEAD, BEHIND].map(|own| body.scaled(own[usize::from(self.lies)])), self.place.point.y);
        let half = Vec3::new(body.scaled(ASIDE), (body.hips_height() - LOW_STEP) / 2.0, ahead.midpoint(behind));
        let centre = raised(at.point(Vec2::Y * (ahead - behind) / 2.0), floor + LOW_STEP + half.y);
        let block = Block { centre, rotation: at.rotation(), half };
        let is_level = |along: f32| {
            let height = scene.height_below(raised(at.point(Vec2::Y * along), floor + LOW_STEP), 2.0 * LOW_STEP);
            height.is_some_and(|height| (height - floor).abs() < LOW_STEP / 2.0)
        };
        let touched = scene
            .touched(block, f32::MIN, |_| true)
            .map(|triangle| format!("{} is in the way", scene.owner_of(triangle)));
        touched.or_else(|| {
            (![-behind, ahead / 2.0, ahead].into_iter().all(is_level)).then(|| "it is not level".to_owned())
        })
    }

    /// Adds the frames of a way down, whose first is the timeline's last.
    fn go_down(attempt: &mut Attempt, way_down: &[Frame], posture: Posture) -> Result<()> {
        let frames = joined(&attempt.timeline.last_two(), &[&way_down[..1], way_down].concat());
        attempt.add(Stretch::OnTheWay, attempt.timeline.candidate(frames).with(Constraint::Recline).ending(posture))
    }

    fn rest(&self, attempt: &mut Attempt, at: Placement) -> Result<()> {
        let (body, floor) = (&attempt.resources.database.body, self.place.point.y);
        let hand = if attempt.timeline.held()[Side::Right as usize].is_some() { Side::Left } else { Side::Right };
        let seat = FloorSeat { body, at, floor, hand };
        if attempt.timeline.posture().is_standing() {
            stand_at(attempt, seat.stance(), floor, self.place.point)?;
            let way_down = seat.sit_down(&attempt.timeline.last());
            Self::go_down(attempt, &way_down, Posture::OnFloor(way_down.clone().into()))?;
        }
        if let from @ Posture::OnFloor(_) = attempt.timeline.posture()
            && self.lies
        {
            let way_down = seat.lie_down(&attempt.timeline.last());
            Self::go_down(attempt, &way_down, Posture::Lying { from: from.into(), way_down: way_down.clone().into() })?;
        }
        attempt.add(Stretch::Final, idling(attempt, self.frames.max(2))?)
    }
}

impl Action for FloorRest {
    fn points(&self) -> Vec<Vec3> {
        vec![self.place.point]
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        /// In metres: how far off the floor a point may be given. And the clearance that is looked for on a rug.
        const OFF_THE_FLOOR: f32 = 0.15;
        const ROOMY: [f32; 2] = [1.0, 0.5];
        let FloorPlace { point, reach, ref refusal } = self.place;
        let roomy = ROOMY.into_iter().find_map(|room| field.spot_near(point, reach, room)).filter(|_| reach > 0.0);
        let spot = roomy.or_else(|| field.spot_near(point, 0.0, NARROWEST).map(|spot| point.with_y(spot.y)));
        let spot = spot.filter(|spot| (spot.y - point.y).abs() < OFF_THE_FLOOR).ok_or_else(|| refusal.clone())?;
        self.place.point = spot.with_y(world.scene.floor_under(spot).unwrap_or(spot.y));
        let arriving = heading_of((spot - forecast.ground).xz());
        let any = (0..HEADINGS).map(|step| arriving + wrap(TAU * f32::from(step) / f32::from(HEADINGS)));
        let mut headings: Vec<f32> = self.heading.map_or_else(|| any.collect(), |heading| vec![heading]);
        headings.sort_by_key(|heading| (heading - arriving).abs().to_bits());
        let all = headings.iter().map(|heading| Placement::new(spot.xz(), *heading));
        self.spots = all.filter(|at| self.obstacle(world, *at).is_none()).collect();
        let best = *self.spots.first().ok_or_else(|| {
            let (own, cause) = (usize::from(self.lies), self.obstacle(world, Placement::new(spot.xz(), headings[0])));
            let [length, width] = [AHEAD[own] + BEHIND[own], 2.0 * ASIDE].map(|metres| world.body.scaled(metres));
            let place = format!("{}: {}", world.scene.written(spot), cause.unwrap_or_default());
            let advice = format!("give a point with {length:.1} by {width:.1} m of level floor");
            Error::new(Cause::NoRoom, format!("there is no room on the floor at {place}; {advice}"))
        })?;
        let stance = FloorSeat { body: &world.body, at: best, floor: spot.y, hand: Side::Right }.stance();
        forecast.stand_on(raised(stance.position, spot.y));
        Ok(())
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let (here, posture) = (timeline.last().pose.placement(), timeline.posture());
        let is_down = !posture.is_standing() && posture.seat().is_none();
        let is_as_asked =
            self.heading.is_none_or(|heading| wrap(heading - here.heading).abs() < TAU / f32::from(HEADINGS));
        let is_here = here.position.distance(self.place.point.xz()) < THERE && is_as_asked;
        if is_down && is_here && self.obstacle(&timeline.world(), here).is_none() {
            let needs = if self.lies { Needs::AnyPosture } else { Needs::Upright };
            return Ok(vec![Strategy::in_place("stay on the floor", needs, move |attempt| self.rest(attempt, here))]);
        }
        Ok(Strategy::walking_to("facing", &self.spots, |attempt, at| self.rest(attempt, *at)))
    }

    fn judge(&self, _scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        let off = |global: &GlobalPose| {
            global.positions[HIPS].distance(self.place.point + Vec3::Y * global.body.hips_above_seat())
        };
        let is_resting = |at: usize| {
            let global = &globals[at];
            let is_lying = global.positions[HEAD].y - global.positions[HIPS].y < global.body.over_hips(HEAD).y / 3.0;
            off(global) < THERE + self.place.reach && is_lying == self.lies && hips_speed(globals, at) < AT_REST * slack
        };
        let least = least_stay(self.frames).max(1);
        let stay = first_run(from, globals.len(), least, is_resting);
        let stay = stay.ok_or_else(|| Error::not_fulfilled("never rests on the floor there for long enough"))?;
        Ok(Fulfilment { frame: stay.start + least - 1, error: Some(off(&globals[stay.end - 1])) })
    }
}
