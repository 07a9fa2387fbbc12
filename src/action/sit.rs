//! `sit`: walk to a seat, turn into it and stay a while.

use super::stage::Candidate;
use super::travel::Way;
use super::{
    Action, Forecast, Met, Revision, SECONDS, Site, Stage, check_facing, facing_error, first_run, frames_in,
    hips_speed, stand,
};
use crate::anim::curve::percentile;
use crate::anim::foot::Foot;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{ANKLE_HEIGHT, HEAD, HIPS, HIPS_ABOVE_SEAT, LEG_LENGTH, NECK};
use crate::anim::{Body, Frame, Pose, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::cue::{Fields, Place};
use crate::editor::stepping;
use crate::error::{Error, Result};
use crate::format::mesh::Node;
use crate::matcher::{Database, Track, rest};
use crate::scene::field::{Field, NARROWEST};
use crate::scene::seat::{self, Seat};
use crate::scene::{Scene, written};

pub(super) const KEYS: &[&str] = &["at", "on", "facing", "left_foot", "right_foot", "seconds"];
const TOLERANCE: f32 = 0.05;
/// How much less comfortable than the best a seat may be, and still be taken for being nearer.
const NEARLY_AS_GOOD: f32 = 0.5;

struct Sit {
    /// The ways to sit that the cue allows, best first.
    seats: Vec<Seat>,
    /// If the cue names an object, any place on it fulfils the cue.
    object: Option<Node>,
    has_facing: bool,
    feet: [Option<Vec3>; 2],
    frames: usize,
}

/// `thing` is what the cue is about, such as "seat".
pub(super) fn at_or_on(fields: &Fields, thing: &str) -> Result<Place> {
    match (fields.place("at")?, fields.text("on")?) {
        (Some(place), None) => Ok(place),
        (None, Some(name)) => Ok(Place::Node(name.to_owned())),
        _ => Err(Error::input(format!("needs either \"at\", a point on the {thing}, or \"on\", the name of a node"))),
    }
}

pub(super) fn read(fields: &Fields, scene: &Scene) -> Result<Box<dyn Action>> {
    let frames = frames_in(fields.number("seconds", SECONDS)?.unwrap_or(1.0));
    let foot = |key: &str| fields.place(key)?.map(|place| place.point(scene)).transpose();
    let feet = [foot("left_foot")?, foot("right_foot")?];
    let place = at_or_on(fields, "seat")?;
    let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
    let facing_at = |point: Vec3| facing.as_ref().map(|facing| facing(point));

    let (seats, object) = match place.object(scene)? {
        Some((node, bounds)) => (seat::on_node(scene, node, bounds, facing_at)?, Some(node.clone())),
        None => place
            .point(scene)
            .and_then(|point| seat::at_point(scene, point, facing_at(point)))
            .map(|seats| (seats, None))?,
    };
    Ok(Box::new(Sit { seats, object, has_facing: facing.is_some(), feet, frames }))
}

/// What speaks against a clip of sitting down or rising on any seat: crossed or splayed legs, and a deep bow.
pub(super) fn oddness(track: &Track, seated_frame: usize) -> f32 {
    let knees = track.poses[seated_frame].body().pair(Side::knee);
    let lean = |pose: &Pose| (pose.body().positions[NECK] - pose.hips).angle_between(Vec3::Y);
    let (apart, bow) = (knees[0].x - knees[1].x, track.poses.iter().step_by(3).map(lean).fold(0.0, f32::max));
    12.0 * (0.14 - apart).max(0.0) + 3.0 * (apart - 0.4).max(0.0) + 0.8 * (bow - 0.85).max(0.0)
}

/// The field's cost of walking to a seat.
pub(super) fn walk_to(field: &Field, seat: &Seat) -> f32 {
    field.spot_near(seat.front(), 0.45, NARROWEST).and_then(|spot| field.cost(spot)).unwrap_or(1e4)
}

fn nearest(seats: &[Seat], hips: Vec3, heading: f32) -> Seat {
    let gap = |seat: &&Seat| seat.at.xz().distance(hips.xz()) + 0.2 * wrap(seat.facing - heading).abs();
    *seats.iter().min_by(|a, b| gap(a).total_cmp(&gap(b))).unwrap_or(&seats[0])
}

/// Walks to one of some seats and sits down. `stay` gives what follows the last two frames of that.
pub(super) fn take_seat(
    stage: &mut Stage,
    seats: &[Seat],
    judge: Option<&dyn Action>,
    stay: impl Fn(&[Frame; 2]) -> Vec<Frame> + Sync,
) -> Result<()> {
    let way = stage.climb_towards(Way { judge, ..Way::default() }, seats[0].front(), false)?;
    let endings = stage.crew.sits.on(stage.crew.database, stage.world().obstacles(), seats)?;
    stage.walk_into(way, endings, |_, last| Ok(stay(last)))?;
    let end = stage.shown()[1].pose;
    stage.state.seat = Some(nearest(seats, end.hips, end.placement().heading));
    Ok(())
}

impl Sit {
    /// Stays on the seat, first moving the feet to where the cue wants them.
    fn stay(&self, database: &Database, last: &[Frame; 2]) -> Vec<Frame> {
        let steps = if self.feet == [None; 2] { 0 } else { stepping::BOTH_STEPS };
        let mut frames = rest::seated(database, last, (steps + self.frames).max(2 * steps) + 4);
        let now = Side::BOTH.map(|side| Foot::of(&last[1].pose.body(), side));
        let placed = |_: usize, side: Side| {
            let flat = |point: Vec3| Foot {
                ankle: point.with_y(last[1].floor + ANKLE_HEIGHT),
                rotation: Quat::from_rotation_y(now[side as usize].heading()),
            };
            self.feet[side as usize].map_or(now[side as usize], flat)
        };
        stepping::step_feet(&mut frames, now, 0.01, placed);
        frames
    }

    fn check_feet(&self, seat: &Seat) -> Result<()> {
        for (side, point) in Side::BOTH.into_iter().filter_map(|side| Some((side, self.feet[side as usize]?))) {
            let hip = raised(seat.placement().point(Vec2::X * 0.09 * side.sign()), seat.at.y + HIPS_ABOVE_SEAT);
            let beyond = hip.distance(point.with_y(seat.floor + ANKLE_HEIGHT)) - 0.98 * LEG_LENGTH;
            if beyond > 0.0 {
                return Err(Error::not_fulfilled(format!(
                    "\"{}_foot\" is {beyond:.2} m out of the leg's reach",
                    side.name()
                )));
            }
        }
        Ok(())
    }

    fn is_on(&self, scene: &Scene, hips: Vec3) -> bool {
        match &self.object {
            Some(node) => scene.cast(hips, Vec3::NEG_Y, 0.15).is_some_and(|(triangle, _)| node.owns(triangle)),
            None => hips.distance(self.seats[0].at + Vec3::Y * HIPS_ABOVE_SEAT) < 0.2,
        }
    }
}

impl Action for Sit {
    fn points(&self) -> Vec<Vec3> {
        self.seats.iter().map(|seat| seat.at).collect()
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        let front = self.seats[0].front();
        self.seats.retain(|seat| site.field.spot_near(seat.front(), 0.45, NARROWEST).is_some());
        let cut_off =
            || site.world.no_way(forecast.ground, front, format!("the front of the seat, {}", written(front)));
        let best = *self.seats.first().ok_or_else(cut_off)?;
        *forecast = Forecast { ground: best.front(), seat: Some(best) };
        self.check_feet(&best)?;
        self.seats = self
            .seats
            .iter()
            .copied()
            .filter(|seat| seat.comfort > best.comfort - NEARLY_AS_GOOD && self.check_feet(seat).is_ok())
            .collect();
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        super::lie::sit_up(stage)?;
        let (database, world) = (stage.crew.database, stage.world());
        let is_taken = |seat: &Seat| {
            stage
                .state
                .seat
                .is_some_and(|taken| seat.at.distance(taken.at) < 0.03 && wrap(seat.facing - taken.facing).abs() < 0.1)
        };
        if self.seats.iter().any(is_taken) {
            return stage
                .add_best(&[Candidate { frames: self.stay(database, &stage.shown()), blemish: 0.0 }], Some(self));
        }
        stand::rise(stage)?;
        let mut seats = self.seats.clone();
        if seats.len() > 1 {
            let field = Field::from(&world.walkable, stage.shown()[1].ground());
            seats.sort_by_cached_key(|seat| (1e3 * (walk_to(&field, seat) - 4.0 * seat.comfort)) as i64);
            seats.rotate_left(stage.attempt % self.seats.len());
        }
        take_seat(stage, &seats[..seats.len().min(2)], Some(self), |last| self.stay(database, last))
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        let (first, manifold) = (revision.cursor, revision.manifold);
        let hips = revision.frames[first..].iter().map(|frame| frame.pose).min_by(|a, b| {
            let gap = |pose: &Pose| pose.hips.distance(nearest(&self.seats, pose.hips, 0.0).at) + pose.hips.y;
            gap(a).total_cmp(&gap(b))
        });
        let seat = hips.map_or(self.seats[0], |pose| nearest(&self.seats, pose.hips, pose.placement().heading));
        crate::editor::reseating::reseat(
            manifold,
            revision.world.obstacles(),
            &mut revision.frames[first..],
            &seat,
            self.feet,
        )
    }

    fn judge(&self, scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let is_settled = |at: usize| {
            let hips = bodies[at].positions[HIPS];
            hips_speed(bodies, at) < 0.08 && bodies[at].positions[HEAD].y > hips.y + 0.35 && self.is_on(scene, hips)
        };
        let least = (self.frames * 4 / 5).max(1);
        let stay = first_run(from, bodies.len(), least, is_settled)
            .ok_or_else(|| Error::not_fulfilled("never rests on the seat for long enough"))?;
        let (seat, middle) = (self.seats[0], &bodies[stay.start + stay.len() / 2]);
        let error = percentile(
            bodies[stay.clone()].iter().map(|body| body.positions[HIPS].distance(seat.at + Vec3::Y * HIPS_ABOVE_SEAT)),
            0.5,
        );
        let error = Some(error).filter(|_| self.object.is_none());
        if let Some(error) = error.filter(|error| *error > TOLERANCE) {
            return Err(Error::not_fulfilled(format!("sits {:.1} cm off", 100.0 * error)));
        }
        if self.has_facing {
            check_facing(facing_error(middle, nearest(&self.seats, middle.positions[HIPS], seat.facing).facing))?;
        }
        for (side, point) in Side::BOTH.into_iter().filter_map(|side| Some((side, self.feet[side as usize]?))) {
            let off = (middle.positions[side.ankle()] - point).xz().length();
            if off > TOLERANCE {
                return Err(Error::not_fulfilled(format!("has its {} foot {:.1} cm off", side.name(), 100.0 * off)));
            }
        }
        Ok(Met { frame: stay.start + least - 1, error })
    }
}
