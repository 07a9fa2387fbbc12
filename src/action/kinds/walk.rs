//! `walk`: through any via points to a stop, with a facing and at a speed if they are given.

use crate::action::attempt::Attempt;
use crate::action::attempt::{Stretch, Travel};
use crate::action::contract::{Action, Forecast, Site};
use crate::action::flow::hand_over_stopped;
use crate::action::judging::{Fulfilment, SECONDS, check_facing, facing_error, first_run, frames_in};
use crate::action::kind::Kind;
use crate::action::pacing::{ARRIVED, Pacing, SPEEDS, pace_and_way};
use crate::action::start::standing_room;
use crate::action::steered_walk::Way;
use crate::action::stillness::idle;
use crate::action::strategy::Strategy;
use crate::action::travel::go_to;
use crate::action::walking_style::WalkingStyle;
use crate::anim::skeleton::HIPS;
use crate::anim::{Vec3, Vec3Swizzles};
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Fields, Place};
use crate::error::{Error, Result};
use crate::gait::style::Style;
use crate::scene::Scene;
use crate::scene::route::Route;
use crate::scene::walkable::STANDING_ROOM;
use crate::timeline::Timeline;
use std::ops::Range;

pub(super) const KIND: Kind = Kind {
    draw: Some(|offer, draw, _| Some(Cue::walk(offer.point(draw.spot)).with("facing", draw.degrees))),
    ..Kind::new("walk", &["to", "via", "facing", "speed", "arrive", "style"], read)
};

/// In metres, and as a share of the speed.
const VIA_TOLERANCE: f32 = 0.3;
const SPEED_TOLERANCE: f32 = 0.15;
/// A walk of fewer seconds than this is all start and stop, and has no pace to speak of.
const SHORT_WALK: f32 = 4.0;
/// The height of the hips over the floor that they walk on, as a share of that with straight legs.
const ON_FOOT: Range<f32> = 0.72..1.26;
/// Frames of coming to rest on the goal.
const SETTLING: usize = 8;

impl Cue {
    /// Walks to a point, or up to a node, and stops.
    pub fn walk(to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("to", to)
    }
}

struct Stop {
    place: Place,
    /// On the floor, once planned.
    point: Vec3,
    /// The middle and the radius of an object, which is walked up to.
    object: Option<(Vec3, f32)>,
}

struct Walk {
    /// The via points, and then the goal.
    stops: Vec<Stop>,
    facing: Option<Box<dyn Fn(Vec3) -> f32 + Send + Sync>>,
    speed: Option<f32>,
    /// The frame of the shot at which it is to arrive.
    due: Option<usize>,
    style: WalkingStyle,
}

fn read(fields: &Fields, scene: &Scene, _body: &Body) -> Result<Box<dyn Action>> {
    let stop = |place: Place| {
        place.point(scene).map(|point| Stop { point, object: Some(point).zip(place.radius(scene)), place })
    };
    let places = fields.places("via")?.into_iter().chain([fields.required("to", Fields::place)?]);
    let facing = fields.facing("facing")?.map(|facing| facing.resolve(scene)).transpose()?;
    let style = WalkingStyle::read(fields)?;
    let speed = fields.number("speed", *SPEEDS.start()..=style.fastest().unwrap_or(*SPEEDS.end()))?;
    let due = fields.number("arrive", SECONDS)?.map(frames_in);
    if speed.is_some() && due.is_some() {
        return Err(Error::input("takes either \"speed\" or \"arrive\", as each follows from the other"));
    }
    Ok(Box::new(Walk {
        stops: places.map(stop).collect::<Result<_>>()?,
        facing: facing.map(|facing| Box::new(facing) as _),
        speed,
        due,
        style,
    }))
}

impl Walk {
    /// Where it now is, and the stops to come. One that is taken up again has passed some.
    fn way(&self, timeline: &Timeline) -> Vec<Vec3> {
        let (mut points, mut passed) = (self.points(), 0);
        for frame in timeline.resumes.map_or(&[][..], |first| &timeline.frames()[first..]) {
            let is_near = (frame.pose.hips - points[passed]).xz().length() < VIA_TOLERANCE;
            passed += usize::from(is_near && passed + 1 < points.len());
        }
        points.splice(..passed, [timeline.ground()]);
        points
    }

    /// In metres, by the routes that the controller will take.
    fn length(&self, timeline: &Timeline) -> f32 {
        let (world, points) = (timeline.world(), self.way(timeline));
        let leg = |pair: &[Vec3]| world.field_from(pair[0]).path_to(pair[1]).unwrap_or_else(|| pair.to_vec());
        Route::through(&Vec::from_iter(points.windows(2).flat_map(leg))).relaxed(&world.walkable, &points).length
    }

    fn walk(&self, attempt: &mut Attempt) -> Result<()> {
        let mut pacing = self.speed.map(|speed| Pacing { speed, due: None });
        if let Some(due) = self.due {
            let (timeline, fastest) = (&*attempt.timeline, self.style.fastest().unwrap_or(*SPEEDS.end()));
            let (own, waiting) = Pacing::arriving(due, timeline.len() - 1, self.length(timeline), fastest)?;
            idle(attempt, waiting)?;
            pacing = Some(own);
        }
        let database = self.style.database(attempt.resources.database, pacing.map(|pacing| pacing.speed))?;
        let via = &self.via(attempt);
        let way = Way { via, pacing, database: database.as_ref(), stretch: Stretch::Final, ..Way::default() };
        go_to(attempt, way, self.goal(), |timeline, via| self.heading(timeline, via), SETTLING)?;
        hand_over_stopped(attempt);
        Ok(())
    }

    /// A body with weight leans into a turn, and cuts it more than its plan does. So that plan swings wide, given room.
    fn via(&self, attempt: &Attempt) -> Vec<Vec3> {
        /// To scale, in a full about-turn.
        const WIDER: f32 = 0.2;
        let (world, points) = (attempt.timeline.world(), self.way(attempt.timeline));
        let aim = |corner: &[Vec3]| {
            let [back, on] = [0, 2].map(|end| (corner[end] - corner[1]).with_y(0.0).normalize_or_zero());
            let wide = corner[1] - back.midpoint(on) * world.body.scaled(WIDER);
            let has_room = || world.walkable.clearance(wide) >= STANDING_ROOM;
            if attempt.resources.is_simulated && has_room() { wide } else { corner[1] }
        };
        points.windows(3).map(aim).collect()
    }

    fn goal(&self) -> Vec3 {
        self.stops[self.stops.len() - 1].point
    }

    /// With no facing given, the character ends as it arrives.
    fn heading(&self, timeline: &Timeline, via: &[Vec3]) -> f32 {
        /// In metres: the shortest route that has a way of its own, and how far before its end that is taken.
        const SHORTEST: f32 = 0.3;
        const BEFORE: f32 = 0.2;
        if let Some(facing) = &self.facing {
            return facing(self.goal());
        }
        let world = timeline.world();
        let path = world.field_from(via.last().copied().unwrap_or(timeline.ground())).path_to(self.goal());
        let route = path
            .map(|path| Route::through(&path).relaxed(&world.walkable, &[]))
            .filter(|route| route.length > SHORTEST);
        route.map_or(timeline.last().pose.placement().heading, |route| route.heading(route.length - BEFORE))
    }
}

fn is_on_foot(global: &GlobalPose, ground: Vec3) -> bool {
    ON_FOOT.contains(&((global.positions[HIPS].y - ground.y) / global.body.hips_height()))
}

impl Action for Walk {
    fn points(&self) -> Vec<Vec3> {
        self.stops.iter().map(|stop| stop.point).collect()
    }

    fn load(&mut self, folder: &std::path::Path) -> Result<()> {
        self.style.load(folder)
    }

    fn walks_with_a_style(&self) -> Option<bool> {
        Some(!matches!(self.style, WalkingStyle::Named(Style::Normal)))
    }

    fn due(&self) -> Option<usize> {
        self.due
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        /// In metres: the largest object that is searched around, how far beyond it, and the clearance wanted there.
        const LARGEST: f32 = 10.0;
        const BESIDE: f32 = 1.0;
        const ROOM: f32 = 0.4;
        for stop in &mut self.stops {
            let spot = match stop.object {
                Some((_, radius)) => field.spot_near(stop.point, radius.min(LARGEST) + BESIDE, ROOM),
                None => Some(standing_room(world, stop.point)?).filter(|spot| field.cost(*spot).is_some()),
            };
            stop.point =
                spot.ok_or_else(|| world.no_way(forecast.ground, stop.point, stop.place.written(&world.scene)))?;
        }
        forecast.stand_on(self.goal());
        Ok(())
    }

    fn strategies(&self, _timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        Ok(Travel::ALL.map(|travel| Strategy::walking(travel, |attempt| self.walk(attempt))).into())
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        let (mut frame, mut error, mut near) = (from, 0.0, 0..0);
        for (number, stop) in (1..).zip(&self.stops) {
            let tolerance = if number == self.stops.len() { ARRIVED * slack } else { VIA_TOLERANCE };
            let distance = |at: usize| (globals[at].positions[HIPS] - stop.point).xz().length();
            let missed =
                || Error::not_fulfilled(format!("never comes within {tolerance} m of {}", scene.written(stop.point)));
            let is_near = |at: usize| distance(at) <= tolerance && is_on_foot(&globals[at], stop.point);
            // Any other side of an object will do, if it is about as near.
            let is_beside = |at: usize| {
                let gap = |point: Vec3| Some((point - stop.object?.0).xz().length());
                let gaps = gap(globals[at].positions[HIPS]).zip(gap(stop.point));
                gaps.is_some_and(|(own, planned)| own <= planned + VIA_TOLERANCE)
                    && is_on_foot(&globals[at], stop.point)
            };
            near = first_run(frame, globals.len(), 1, is_near)
                .or_else(|| first_run(frame, globals.len(), 1, is_beside))
                .ok_or_else(missed)?;
            (frame, error) =
                near.clone().map(|at| (at, distance(at))).min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((frame, 0.0));
        }
        if let Some(facing) = &self.facing {
            check_facing(
                near.clone().map(|at| facing_error(&globals[at], facing(self.goal()))).fold(f32::MAX, f32::min),
                slack,
            )?;
        }
        let (pace, way) =
            pace_and_way(&Vec::from_iter(globals[from..=frame].iter().map(|global| global.positions[HIPS])));
        // Stairs set their own pace.
        let is_level = globals[from..=frame].iter().all(|global| is_on_foot(global, self.goal()));
        let is_off = |speed: f32| (pace / speed - 1.0).abs() > SPEED_TOLERANCE * slack && way > SHORT_WALK * speed;
        if is_level && self.speed.is_some_and(is_off) {
            return Err(Error::not_fulfilled(format!("walks at {pace:.2} m/s")));
        }
        Ok(Fulfilment {
            frame: if self.due.is_some() { near.start } else { frame },
            error: Some(error).filter(|error| *error <= ARRIVED * slack),
        })
    }
}
