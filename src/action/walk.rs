//! `walk`: through any via points to a stop, with a facing and at a speed if they are given.

use super::stage::vetted;
use super::start::standing_room;
use super::{Action, Met, Stage, check_facing, facing_error, first_run, stand};
use crate::anim::curve::percentile;
use crate::anim::placement::wrap;
use crate::anim::skeleton::HIPS;
use crate::anim::{Body, FPS, Frame, Placement, Vec3, Vec3Swizzles};
use crate::cue::{Fields, Place};
use crate::error::{Error, Result};
use crate::library::Activity;
use crate::matcher::ending::Ending;
use crate::matcher::{Track, rest};
use crate::scene::field::Field;
use crate::scene::route::Route;
use crate::scene::walkable::Walkable;
use crate::scene::{Scene, written};
use rayon::prelude::*;

const VIA_TOLERANCE: f32 = 0.3;
const STOP_TOLERANCE: f32 = 0.1;
const SPEED_TOLERANCE: f32 = 0.15;
/// Frames of coming to rest on the goal.
const SETTLING: usize = 8;

struct Stop {
    place: Place,
    /// On the floor, once planned.
    point: Vec3,
    /// Of an object, which is walked up to.
    radius: Option<f32>,
}

struct Walk {
    /// The via points, and then the goal.
    stops: Vec<Stop>,
    facing: Option<Box<dyn Fn(Vec3) -> f32 + Sync>>,
    speed: Option<f32>,
}

pub(super) fn read(fields: &Fields, scene: &Scene) -> Result<Box<dyn Action>> {
    fields.allow(&["do", "to", "via", "facing", "speed"])?;
    let stop = |place: Place| Ok(Stop { point: place.point(scene)?, radius: place.radius(scene), place });
    let places = fields.places("via")?.into_iter().chain([fields.required("to", Fields::place)?]);
    let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
    Ok(Box::new(Walk {
        stops: places.map(stop).collect::<Result<_>>()?,
        facing: facing.map(|facing| Box::new(facing) as _),
        speed: fields.number("speed", 0.4..=1.8)?,
    }))
}

impl Walk {
    fn goal(&self) -> Vec3 {
        self.stops[self.stops.len() - 1].point
    }

    /// With no facing given, the character ends as it arrives.
    fn heading(&self, stage: &Stage, via: &[Vec3]) -> f32 {
        if let Some(facing) = &self.facing {
            return facing(self.goal());
        }
        let (now, walkable) = (stage.shown()[1], stage.obstacles.walkable);
        let path = Field::from(walkable, via.last().copied().unwrap_or(now.ground())).path_to(self.goal());
        let route = path.map(|path| Route::through(&path).relaxed(walkable, &[])).filter(|route| route.length > 0.3);
        route.map_or(now.pose.placement().heading, |route| route.heading(route.length - 0.2))
    }
}

/// A stop, laid so that it ends on `goal`.
fn stop_on(track: &Track, goal: Placement, floor: f32) -> Option<Ending> {
    let anchor = goal.then(track.pose(track.len() - 1).placement().inverse());
    let frame = |at: usize| {
        let mut pose = track.pose(at).placed(anchor);
        pose.hips.y += floor;
        Frame { pose, contacts: track.contacts[at], floor, seated: 0.0 }
    };
    // People do not back or sidle up to a spot unless they must.
    let unusual: f32 =
        (1..track.len()).map(|at| track.step(at).position).map(|step| (step.x.abs() - step.y).max(0.0)).sum();
    Ending::new((0..track.len()).map(frame).collect(), 1.5 * unusual.min(1.0))
}

impl Action for Walk {
    fn points(&self) -> Vec<Vec3> {
        self.stops.iter().map(|stop| stop.point).collect()
    }

    fn plan(&mut self, walkable: &Walkable, field: &Field) -> Result<()> {
        for stop in &mut self.stops {
            let spot = match stop.radius {
                Some(radius) => field.spot_near(stop.point, radius.min(10.0) + 1.0, 0.4),
                None => Some(standing_room(walkable, stop.point)?).filter(|spot| field.cost(*spot).is_some()),
            };
            let cut_off = || {
                Error::unmet(format!(
                    "there is no way to walk to {}: it is cut off by walls, furniture, steps or gaps under 0.3 m wide",
                    stop.place
                ))
            };
            stop.point = spot.ok_or_else(cut_off)?;
        }
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        stand::rise(stage)?;
        let via = &self.points()[..self.stops.len() - 1];
        let (goal, floor, database) =
            (Placement::new(self.goal().xz(), self.heading(stage, via)), self.goal().y, stage.database);
        let gap = stage.shown()[1].pose.placement().to(goal);
        if via.is_empty() && gap.position.length() < 0.8 * STOP_TOLERANCE && wrap(gap.heading).abs() < 0.2 {
            return Ok(());
        }
        let obstacles = stage.obstacles;
        let endings = database.tracks(Activity::Stop)?.par_iter().filter_map(|track| stop_on(track, goal, floor));
        let endings: Vec<Ending> = endings.filter_map(|ending| vetted(obstacles, ending)).collect();
        stage.travel(self, (via, self.speed), endings, |last| rest::standing(database, last, goal, SETTLING))
    }

    fn judge(&self, _scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let (mut frame, mut error, mut near) = (from, 0.0, 0..0);
        for (number, stop) in (1..).zip(&self.stops) {
            let tolerance = if number == self.stops.len() { STOP_TOLERANCE } else { VIA_TOLERANCE };
            let offset = |at: usize| bodies[at].positions[HIPS] - stop.point;
            let is_near = |at: usize| offset(at).xz().length() <= tolerance && (0.7..1.2).contains(&offset(at).y);
            near = first_run(frame, bodies.len(), 1, is_near)
                .ok_or_else(|| Error::unmet(format!("never comes within {tolerance} m of {}", written(stop.point))))?;
            (frame, error) = near
                .clone()
                .map(|at| (at, offset(at).xz().length()))
                .min_by(|a, b| a.1.total_cmp(&b.1))
                .unwrap_or((frame, 0.0));
        }
        if let Some(facing) = &self.facing {
            check_facing(near.map(|at| facing_error(&bodies[at], facing(self.goal()))).fold(f32::MAX, f32::min))?;
        }
        let steps: Vec<f32> = bodies[from..=frame]
            .windows(2)
            .map(|pair| (pair[1].positions[HIPS] - pair[0].positions[HIPS]).xz().length())
            .collect();
        let pace = percentile(steps.iter().copied(), 0.5) * FPS;
        // A short walk is all start and stop, and has no pace to speak of.
        if self.speed.is_some_and(|speed| {
            (pace / speed - 1.0).abs() > SPEED_TOLERANCE && steps.iter().sum::<f32>() > 4.0 * speed
        }) {
            return Err(Error::unmet(format!("walks at {pace:.2} m/s")));
        }
        Ok(Met { frame, error: Some(error) })
    }
}
