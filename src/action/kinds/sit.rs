//! `sit`: walk to a seat, turn into it and stay a while.

use crate::action::attempt::Attempt;
use crate::action::attempt::Stretch;
use crate::action::chair_sit::ChairSit;
use crate::action::contract::{Action, Forecast, Site};
use crate::action::floor_rest::{FloorPlace, FloorRest};
use crate::action::judging::{
    AT_REST, Fulfilment, SECONDS, check_facing, facing_error, first_run, frames_in, hips_speed, least_stay,
};
use crate::action::kind::Kind;
use crate::action::offer::Offer;
use crate::action::revision::Revision;
use crate::action::settling::{drawn_manners, read_manner, settle, stay};
use crate::action::sitting::{APPROACH, at_or_on, nearest, rank, take_seat};
use crate::action::stillness::stillness;
use crate::action::strategy::{Needs, Strategy};
use crate::anim::curve::percentile;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::space::Space;
use crate::anim::{Pose, Side, Vec3, Vec3Swizzles};
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Facing, Fields, Place};
use crate::editor::posturing::Manner;
use crate::editor::reseating::reseat;
use crate::editor::stepping::{BOTH_STEPS, IN_PLACE, step_feet};
use crate::error::{Cause, Error, Result};
use crate::format::mesh::Node;
use crate::scene::Scene;
use crate::scene::chair::Chair;
use crate::scene::listing::is_open_seat;
use crate::scene::seat::{self, Seat};
use crate::scene::walkable::NARROWEST;
use crate::timeline::Timeline;

pub(super) const KIND: Kind = Kind {
    draw: Some(|offer, draw, random| {
        let seat = random.pick(&offer.survey.seats)?.seat;
        Some(Cue::for_seat(&seat, offer.space, Offer::DECIMALS).with("seconds", draw.seconds))
    }),
    movers: |fields, scene, body| {
        Some(vec![chair_by_a_table(fields, scene, body).filter(|node| !scene.is_fixed(*node))?])
    },
    ..Kind::new("sit", &["at", "on", "facing", "left_foot", "right_foot", "seconds", "posture"], read)
};

/// How far the hips or a foot may be from where the cue puts them, in metres.
const TOLERANCE: f32 = 0.05;
/// How much less comfortable than the best a seat may be, and still be taken for being nearer.
const NEARLY_AS_GOOD: f32 = 0.5;
/// Seats that differ by less than this distance and this angle are one.
const SAME_SEAT: [f32; 2] = [0.03, 0.1];
/// To scale: how near to the hips another body may be.
const ELBOW_ROOM: f32 = 0.28;
/// The seats among which one walk may choose.
const SEATS_AT_A_TIME: usize = 2;
/// The share of its length that a seated leg spans at most.
const LEG_REACH: f32 = 0.98;

impl Cue {
    /// Sits on a node, or at a point of a seat.
    pub fn sit(at: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("at", at)
    }

    pub(crate) fn for_seat(seat: &Seat, space: Space, decimals: i32) -> Self {
        Self::sit(space.rounded(seat.at, decimals)).with("facing", wrap(seat.facing).to_degrees().round() as i32)
    }
}

struct Sit {
    /// The ways to sit that the cue allows, best first.
    seats: Vec<Seat>,
    /// If the cue names an object, any place on it fulfils the cue.
    object: Option<Node>,
    /// Otherwise, the point of the seat that the hips should be over.
    asked: Vec3,
    has_facing: bool,
    feet: [Option<Vec3>; 2],
    frames: usize,
    manner: Option<Manner>,
}

/// The ways to sit at a place, best first.
fn seats_at(place: &Place, facing: Option<&Facing>, scene: &Scene, body: &Body) -> Result<Vec<Seat>> {
    scene.recall((place, facing, body.identity()), || {
        let facing = facing.map(|facing| facing.clone().resolve(scene)).transpose()?;
        let facing_at = |point: Vec3| facing.as_ref().map(|facing| facing(point));
        match place.object(scene)? {
            Some((node, bounds)) => seat::on_node(scene, body, node, bounds, facing_at),
            None => place.point(scene).and_then(|point| seat::at_point(scene, body, point, facing_at(point))),
        }
    })
}

/// The node of the chair that a cue means, if something of a table's height stands close to it.
fn chair_by_a_table(fields: &Fields, scene: &Scene, body: &Body) -> Option<usize> {
    let place = at_or_on(fields, "seat").ok()?;
    let node = match place.object(scene).ok()? {
        Some((node, _)) => {
            let has_open_seat =
                || seats_at(&place, None, scene, body).is_ok_and(|seats| is_open_seat(scene, body, &seats[0]));
            let inner = scene.chair_in(body, scene.index_of(node)).filter(|_| !has_open_seat());
            inner.map_or(scene.index_of(node), |chair| chair.node)
        }
        None => scene.chair_sized_under(place.point(scene).ok()?)?,
    };
    scene.is_by_a_table(node).then_some(node)
}

/// The comfort that a seat lacks for one who wants to lean back.
fn far_from_a_back(scene: &Scene, body: &Body, seat: &Seat) -> f32 {
    /// To scale: the height of the shoulder blades' lower edge, and the furthest that a back counts; and for each metre.
    const HEIGHT: f32 = 0.3;
    const FURTHEST: f32 = 0.8;
    const DISCOMFORT: f32 = 6.0;
    let (from, back) = (seat.at + Vec3::Y * body.scaled(HEIGHT), seat.placement().rotation() * Vec3::NEG_Z);
    DISCOMFORT * scene.cast(from, back, body.scaled(FURTHEST)).map_or(FURTHEST, |hit| hit.1 / body.scale)
}

fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Box<dyn Action>> {
    /// To scale: the least gap before a seat in which one sits down, and how far from a chair's own seat another may be.
    const GAP: f32 = 0.25;
    const OFF_THE_SEAT: f32 = 0.15;
    /// In radians. A cue that faces further from a chair's own way means to sit sideways.
    const SIDEWAYS: f32 = 0.6;
    let frames = frames_in(fields.number("seconds", SECONDS)?.unwrap_or(1.0));
    let foot = |key: &str| fields.place(key)?.map(|place| place.point(scene)).transpose();
    let feet = [foot("left_foot")?, foot("right_foot")?];
    let manner = read_manner(fields)?;
    if feet != [None; 2] && manner.is_some_and(Manner::moves_the_feet) {
        return Err(Error::input("places a foot, and has a \"posture\" that moves the feet; give one or the other"));
    }
    let place = at_or_on(fields, "seat")?;
    let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
    let facing_at = |point: Vec3| facing.as_ref().map(|facing| facing(point));
    let object = place.object(scene)?.map(|own| own.0.clone());
    let seats = seats_at(&place, fields.facing("facing")?.as_ref(), scene, body);
    let sit = |mut seats: Vec<Seat>| {
        if manner == Some(Manner::Back) && object.is_some() {
            seats.iter_mut().for_each(|seat| seat.comfort -= far_from_a_back(scene, body, seat));
            seats.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
        }
        let (asked, seats) = (seats[0].at, seats.into_iter().map(|own| seat::nudged(scene, body, own)).collect());
        Box::new(Sit { seats, object, asked, has_facing: facing.is_some(), feet, frames, manner }) as _
    };
    let is_square = |own: &Seat, facing: f32| wrap(own.facing - facing).abs() < SIDEWAYS;
    let chair = chair_by_a_table(fields, scene, body).and_then(|node| Chair::of(scene, body, node));
    let chair = chair.filter(|Chair { seat, .. }| facing_at(seat.at).is_none_or(|facing| is_square(seat, facing)));
    if let Some((table, chair)) = chair.and_then(|chair| Some((chair.table?, chair))) {
        let is_its_own = |seat: &Seat| {
            let is_meant = facing.is_some() || seat.at.distance(chair.seat.at) < body.scaled(OFF_THE_SEAT);
            is_meant && is_square(&chair.seat, seat.facing) && table.ahead - chair.seat.edge > body.scaled(GAP)
        };
        let seats: Vec<Seat> = seats.unwrap_or_default().into_iter().filter(is_its_own).collect();
        let in_place = (!seats.is_empty()).then(|| sit(seats));
        return Ok(Box::new(ChairSit { chair, table, frames, manner, in_place, pull: None }));
    }
    seats.map(sit).or_else(|refusal| {
        let (place, heading) = (FloorPlace::read(&place, scene, refusal)?, facing_at(place.point(scene)?));
        if manner.is_some() {
            return Err(Error::input("has a \"posture\", which is for seats, and its place is on the floor"));
        }
        Ok(Box::new(FloorRest::sitting(place, heading, frames)) as _)
    })
}

impl Sit {
    fn placed_feet(&self) -> impl Iterator<Item = (Side, Vec3)> {
        Side::BOTH.into_iter().filter_map(|side| Some((side, self.feet[side as usize]?)))
    }

    /// Moves the feet to where the cue wants them. Returns the frames that this took.
    fn place_feet(&self, attempt: &mut Attempt) -> Result<usize> {
        if self.feet == [None; 2] {
            return Ok(0);
        }
        let (body, last) = (&attempt.resources.database.body, attempt.timeline.last());
        let mut candidate = stillness(attempt.timeline, attempt.resources.database, 2 * BOTH_STEPS)?;
        let now = body.global(&last.pose).feet();
        let placed = |_: usize, side: Side| {
            let foot = now[side as usize];
            self.feet[side as usize]
                .map_or(foot, |point| body.flat_foot(side, point.with_y(last.floor), foot.heading()))
        };
        step_feet(body, &mut candidate.frames, now, IN_PLACE, placed);
        attempt.add(Stretch::OnTheWay, candidate).map(|()| BOTH_STEPS)
    }

    /// From sitting upright. With no posture given, one is drawn if it has `just_sat_down`.
    fn stay(&self, attempt: &mut Attempt, just_sat_down: bool) -> Result<()> {
        let allows = |manner: Manner| just_sat_down && (self.feet == [None; 2] || !manner.moves_the_feet());
        let manners = self.manner.map_or_else(|| drawn_manners(attempt, allows), |manner| vec![manner]);
        let may_slide = self.object.is_some() && self.feet == [None; 2];
        let spent = self.place_feet(attempt)? + settle(attempt, &manners, self.manner.is_some(), may_slide)? / 2;
        stay(attempt, self.frames.saturating_sub(spent))
    }

    fn check_feet(&self, body: &Body, seat: &Seat) -> Result<()> {
        for (side, point) in self.placed_feet() {
            let hip = seat.hips(body) + seat.placement().rotation() * body.offsets[side.hip()];
            let beyond = hip.distance(point.with_y(seat.floor + body.ankle_height)) - LEG_REACH * body.leg_length(side);
            if beyond > 0.0 {
                let detail = format!("\"{}_foot\" is {beyond:.2} m out of the leg's reach", side.name());
                return Err(Error::new(Cause::OutOfReach, detail));
            }
        }
        Ok(())
    }

    fn is_seated(&self, scene: &Scene, global: &GlobalPose) -> bool {
        /// The share of its upright height that the head is over the hips, which is none in lying.
        const SITTING_UP: f32 = 0.55;
        /// To scale. Hips this near are on the seat, whether or not they are in their place.
        const NEAR: f32 = 0.2;
        let (body, hips) = (global.body, global.positions[HIPS]);
        let is_on = match &self.object {
            Some(node) => scene.cast(hips, Vec3::NEG_Y, body.scaled(NEAR)).is_some_and(|hit| node.owns(hit.0)),
            None => hips.distance(self.seats[0].hips(body)) < body.scaled(NEAR),
        };
        is_on && global.positions[HEAD].y - hips.y > SITTING_UP * body.over_hips(HEAD).y
    }
}

impl Action for Sit {
    fn points(&self) -> Vec<Vec3> {
        self.seats.iter().map(|seat| seat.at).collect()
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        let occupant =
            |seat: &Seat| world.traffic.occupant(seat.hips(&world.body), ELBOW_ROOM * world.body.width_scale);
        let taken =
            occupant(&self.seats[0]).map(|own| Error::new(Cause::NoRoom, format!("{:?} is on the seat", own.name)));
        self.seats.retain(|seat| occupant(seat).is_none());
        if let Some(taken) = taken.filter(|_| self.seats.is_empty()) {
            return Err(taken);
        }
        let front = self.seats[0].front();
        self.seats.retain(|seat| field.spot_near(seat.front(), APPROACH, NARROWEST).is_some());
        let cut_off =
            || world.no_way(forecast.ground, front, format!("the front of the seat, {}", world.scene.written(front)));
        let best = *self.seats.first().ok_or_else(cut_off)?;
        (forecast.ground, forecast.seat, forecast.chair) = (best.front(), Some(best), None);
        self.check_feet(&world.body, &best)?;
        let will_do =
            |seat: &Seat| seat.comfort > best.comfort - NEARLY_AS_GOOD && self.check_feet(&world.body, seat).is_ok();
        self.seats = self.seats.iter().copied().filter(will_do).collect();
        Ok(())
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let is_same =
            |a: &Seat, b: &Seat| a.at.distance(b.at) < SAME_SEAT[0] && wrap(a.facing - b.facing).abs() < SAME_SEAT[1];
        if timeline.posture().seat().is_some_and(|taken| self.seats.iter().any(|seat| is_same(seat, &taken))) {
            let is_as_it_was = self.manner.is_none() && self.feet == [None; 2] && timeline.posture().is_settled();
            let needs = if is_as_it_was { Needs::AnyPosture } else { Needs::Upright };
            return Ok(vec![Strategy::in_place("stay seated", needs, |attempt| self.stay(attempt, false))]);
        }
        let mut seats = self.seats.clone();
        if seats.len() > 1 {
            let field = timeline.world_on_foot().field_from(timeline.ground());
            seats.sort_by_cached_key(|seat| rank(&field, seat, seat.comfort));
        }
        let from =
            |first: usize| seats.iter().copied().cycle().skip(first).take(SEATS_AT_A_TIME.min(seats.len())).collect();
        Ok(Strategy::walking_to("seat", &(0..seats.len()).map(from).collect::<Vec<Vec<Seat>>>(), |attempt, seats| {
            take_seat(attempt, seats)?;
            self.stay(attempt, true)
        }))
    }

    /// Takes the seat that the hips come nearest to while they are low.
    fn edit(&self, revision: &mut Revision) -> Result<()> {
        if self.manner.is_some() {
            return Err(Error::not_fulfilled("a \"posture\" takes new motion; use lama synth"));
        }
        let (world, frames) = (revision.timeline.world(), &mut revision.timeline.frames_mut()[revision.cursor..]);
        let gap = |pose: &Pose| pose.hips.distance(nearest(&self.seats, pose).at) + pose.hips.y;
        let lowest = frames.iter().map(|frame| frame.pose).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        reseat(
            revision.manifold,
            &world,
            frames,
            &lowest.map_or(self.seats[0], |pose| nearest(&self.seats, &pose)),
            self.feet,
        )
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        let least = least_stay(self.frames).max(1);
        let stay = first_run(from, globals.len(), least, |at| {
            hips_speed(globals, at) < AT_REST * slack && self.is_seated(scene, &globals[at])
        })
        .ok_or_else(|| Error::not_fulfilled("never rests on the seat for long enough"))?;
        let (middle, misses) = (&globals[stay.start + stay.len() / 2], globals[stay.clone()].iter());
        let error = percentile(
            misses.map(|global| global.positions[HIPS].distance(self.asked + Vec3::Y * global.body.hips_above_seat())),
            0.5,
        );
        let error = Some(error).filter(|_| self.object.is_none());
        if let Some(error) = error.filter(|error| *error > TOLERANCE * slack) {
            return Err(Error::not_fulfilled(format!("sits {:.1} cm off", 100.0 * error)));
        }
        if self.has_facing {
            let pose = Pose::from_world(middle.positions[HIPS], &middle.rotations);
            check_facing(facing_error(middle, nearest(&self.seats, &pose).facing), slack)?;
        }
        for (side, point) in self.placed_feet() {
            let off = (middle.positions[side.ankle()] - point).xz().length();
            if off > TOLERANCE * slack {
                return Err(Error::not_fulfilled(format!("has its {} foot {:.1} cm off", side.name(), 100.0 * off)));
            }
        }
        Ok(Fulfilment { frame: stay.start + least - 1, error })
    }
}
