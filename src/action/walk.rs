//! `walk`: through any via points to a stop, with a facing and at a speed if they are given.

use super::start::{off_the_stairs, standing_room};
use super::travel::Way;
use super::{Action, Forecast, Met, Site, Stage, check_facing, facing_error, first_run};
use crate::anim::curve::percentile;
use crate::anim::skeleton::HIPS;
use crate::anim::{Body, FPS, Vec3, Vec3Swizzles};
use crate::cue::{Fields, Place};
use crate::error::{Error, Result};
use crate::scene::field::Field;
use crate::scene::route::Route;
use crate::scene::{Scene, written};

pub(super) const KEYS: &[&str] = &["to", "via", "facing", "speed"];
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
    facing: Option<Box<dyn Fn(Vec3) -> f32 + Send + Sync>>,
    speed: Option<f32>,
}

pub(super) fn read(fields: &Fields, scene: &Scene) -> Result<Box<dyn Action>> {
    let stop = |place: Place| Ok(Stop { point: place.point(scene)?, radius: place.radius(scene), place });
    let places = fields.places("via")?.into_iter().chain([fields.required("to", Fields::place)?]);
    let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
    Ok(Box::new(Walk {
        stops: places.map(stop).collect::<Result<_>>()?,
        facing: facing.map(|facing| Box::new(facing) as _),
        speed: fields.number("speed", 0.4..=1.8)?.map(|speed| speed / fields.space.size),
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
        let (now, walkable) = (stage.shown()[1], &stage.state.world.walkable);
        let path = Field::from(walkable, via.last().copied().unwrap_or(now.ground())).path_to(self.goal());
        let route = path.map(|path| Route::through(&path).relaxed(walkable, &[])).filter(|route| route.length > 0.3);
        route.map_or(now.pose.placement().heading, |route| route.heading(route.length - 0.2))
    }
}

impl Action for Walk {
    fn points(&self) -> Vec<Vec3> {
        self.stops.iter().map(|stop| stop.point).collect()
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        for stop in &mut self.stops {
            let spot = match stop.radius {
                Some(radius) => field.spot_near(stop.point, radius.min(10.0) + 1.0, 0.4),
                None => Some(standing_room(&world.walkable, stop.point)?).filter(|spot| field.cost(*spot).is_some()),
            };
            stop.point = spot.ok_or_else(|| world.no_way(forecast.ground, stop.point, &stop.place))?;
        }
        off_the_stairs(&world.walkable, self.goal())?;
        *forecast = Forecast { ground: self.goal(), seat: None };
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        let way = Way { via: &self.points()[..self.stops.len() - 1], speed: self.speed, judge: Some(self) };
        stage.go_to(way, self.goal(), |stage, via| self.heading(stage, via), SETTLING)
    }

    fn judge(&self, _scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let (mut frame, mut error, mut near) = (from, 0.0, 0..0);
        for (number, stop) in (1..).zip(&self.stops) {
            let tolerance = if number == self.stops.len() { STOP_TOLERANCE } else { VIA_TOLERANCE };
            let offset = |at: usize| bodies[at].positions[HIPS] - stop.point;
            let is_near = |at: usize| offset(at).xz().length() <= tolerance && (0.7..1.2).contains(&offset(at).y);
            near = first_run(frame, bodies.len(), 1, is_near).ok_or_else(|| {
                Error::not_fulfilled(format!("never comes within {tolerance} m of {}", written(stop.point)))
            })?;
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
        let is_level =
            bodies[from..=frame].iter().all(|body| (body.positions[HIPS].y - self.goal().y - 0.92).abs() < 0.25);
        // A short walk is all start and stop, and has no pace to speak of; stairs set their own.
        if self.speed.is_some_and(|speed| {
            (pace / speed - 1.0).abs() > SPEED_TOLERANCE && steps.iter().sum::<f32>() > 4.0 * speed && is_level
        }) {
            return Err(Error::not_fulfilled(format!("walks at {pace:.2} m/s")));
        }
        Ok(Met { frame, error: Some(error) })
    }
}
