//! A walk in traffic: it keeps to the right in a corridor, steps around those whom it would meet, and else waits for them.

use crate::anim::placement::direction_of;
use crate::anim::{FPS, Frame, Vec3, raised};
use crate::scene::World;
use crate::scene::route::Route;
use crate::scene::traffic::{Berth, Course, Shape};
use crate::scene::walkable::{NARROWEST, TURNING_ROOM};
use rayon::prelude::*;

/// In frames: what a walker loses in getting under way, and a wait that is less bother than any way round.
const SETTING_OFF: usize = 14;
const SHORT_WAIT: usize = 20;
/// The least clearance of a point that a walker is steered through.
const ROOM: f32 = 0.27;

/// A rough walk, before the controller has made it.
pub(super) struct Sketch<'a> {
    world: &'a World,
    /// The frame of the shot at which it sets off, and its speed in m/s.
    now: usize,
    speed: f32,
    /// As it would go with no one about.
    plain: Route,
    /// The points that it must pass, each with how far along `plain` it is; in order.
    via: Vec<(f32, Vec3)>,
}

impl<'a> Sketch<'a> {
    /// `points` are the start, the cue's own via points and the goal. `None` if there is no way.
    pub fn new(world: &'a World, now: usize, speed: f32, points: &[Vec3]) -> Option<Self> {
        /// In metres: how far from the goal the open floor may begin.
        const NEAR: f32 = 0.6;
        let (mut path, mut ends) = (vec![points[0]], Vec::new());
        for point in &points[1..] {
            let field = world.field_from(path[path.len() - 1]);
            path.extend(field.path_to(field.spot_near(*point, NEAR, NARROWEST)?)?);
            ends.push(Route::through(&path).length);
        }
        let (plain, rough) = (Route::through(&path).relaxed(&world.walkable, points), ends.pop()?.max(1e-3));
        let via = ends.iter().map(|end| end * plain.length / rough).zip(points[1..].iter().copied()).collect();
        Some(Self { world, now, speed, plain, via })
    }

    pub fn via(&self) -> Vec<Vec3> {
        self.via.iter().map(|via| via.1).collect()
    }

    /// So many metres to the left of the plain route.
    fn beside(&self, along: f32, left: f32) -> Vec3 {
        self.plain.point(along) + Vec3::Y.cross(raised(direction_of(self.plain.heading(along)), 0.0)) * left
    }

    /// Through some via points, from each of which it drifts back to the plain route.
    fn route(&self, via: &[(f32, Vec3)]) -> Route {
        /// In metres.
        const SPACING: f32 = 0.25;
        const DRIFT: f32 = 2.5;
        let is_free = |along: &f32| via.iter().all(|own| (own.0 - along).abs() > DRIFT);
        let alongs = (1..(self.plain.length / SPACING) as usize).map(|step| step as f32 * SPACING).filter(is_free);
        let plain = alongs.chain([0.0, self.plain.length]).map(|along| (along, self.plain.point(along)));
        let mut corners: Vec<(f32, Vec3)> = plain.chain(via.iter().copied()).collect();
        corners.sort_by(|a, b| a.0.total_cmp(&b.0));
        Route::through(&Vec::from_iter(corners.into_iter().map(|corner| corner.1)))
    }

    /// For each frame, how far along a route the walker is.
    fn progress(&self, route: &Route) -> impl Iterator<Item = f32> + use<> {
        let step = self.speed / FPS;
        (0..SETTING_OFF + (route.length / step) as usize)
            .map(move |frame| frame.saturating_sub(SETTING_OFF) as f32 * step)
    }

    /// The frames that it would have to wait, and how far along it would run into someone if it did not.
    fn hindrance(&self, route: &Route, stays: bool) -> Option<(usize, f32)> {
        let shapes: Vec<Shape> =
            self.progress(route).map(|along| Shape::of_walker(&self.world.body, route.point(along))).collect();
        let (traffic, course) =
            (&self.world.traffic, Course { shapes: &shapes, first: self.now, stays, berth: Berth::Sketched });
        let along = self.progress(route).nth(traffic.bump(course)?.1).unwrap_or(route.length);
        Some((traffic.least_delay(course).unwrap_or(traffic.horizon()), along))
    }

    /// With these in place of its own that are as far along. Its ends, and what a cue asks for, are left alone.
    fn with(&self, points: &[(f32, Vec3)], asked: &[(f32, Vec3)]) -> Option<Vec<(f32, Vec3)>> {
        /// In metres along the route: between via points, and from either end.
        const APART: f32 = 0.9;
        let is_apart = |along: f32, others: &[(f32, Vec3)]| others.iter().all(|other| (other.0 - along).abs() > APART);
        let fits = |(along, point): &(f32, Vec3)| {
            (APART..self.plain.length - APART).contains(along)
                && is_apart(*along, asked)
                && self.world.walkable.clearance(*point) >= ROOM
        };
        let points: Vec<(f32, Vec3)> = points.iter().copied().filter(fits).collect();
        let mut via: Vec<_> = self.via.iter().filter(|own| is_apart(own.0, &points)).chain(&points).copied().collect();
        via.sort_by(|a, b| a.0.total_cmp(&b.0));
        let route = self.route(&via);
        let is_open = |along: f32| {
            self.world.walkable.clearance(route.point(along))
                >= self.world.walkable.clearance(self.plain.point(along)).min(ROOM) - 0.05
        };
        (!points.is_empty() && self.progress(&route).step_by(3).all(is_open)).then_some(via)
    }

    /// Where the way runs between two walls with room for two, the points of its right-hand lane.
    fn right_lane(&self) -> Vec<(f32, Vec3)> {
        /// In metres: the widths of such a way; the spacing of the points, between which a route drifts back to the
        /// middle; and the steps in which a wall is looked for.
        const WIDTHS: std::ops::Range<f32> = 1.3..2.8;
        const SPACING: f32 = 1.0;
        const PROBE: f32 = 0.05;
        let wall = |along: f32, left: f32| {
            let probes = (1..=(WIDTHS.end / PROBE) as u8).map(|step| f32::from(step) * PROBE);
            probes
                .into_iter()
                .find(|metres| self.world.walkable.clearance(self.beside(along, left * metres)) < 1.5 * PROBE)
        };
        let lane = |along: f32| {
            let (left, right) = (wall(along, 1.0)?, wall(along, -1.0)?);
            WIDTHS.contains(&(left + right)).then(|| (along, self.beside(along, (left + right) / 4.0 - right)))
        };
        let alongs = (1..(self.plain.length / SPACING) as usize).map(|step| step as f32 * SPACING);
        // A doorway or a gap between two chairs is no corridor.
        alongs.filter(|along| [-0.6, 0.6].iter().all(|off| lane(along + off).is_some())).filter_map(lane).collect()
    }

    /// Adds via points as long as they save time.
    pub fn steer(&mut self) {
        /// In metres: to the left of the route, the right first; and before and after the meeting.
        const ASIDE: [f32; 6] = [-0.55, 0.55, -0.9, 0.9, -1.3, 1.3];
        const LENGTHWISE: f32 = 0.7;
        const MOST_SWERVES: usize = 3;
        let asked = self.via.clone();
        if self.world.traffic.0.iter().any(|other| other.person.is_some()) {
            self.via = self.with(&self.right_lane(), &asked).unwrap_or(asked.clone());
        }
        for _ in 0..MOST_SWERVES {
            let route = self.route(&self.via);
            let Some((wait, along)) = self.hindrance(&route, false).filter(|own| own.0 > SHORT_WAIT) else { return };
            let swerve = |left: f32| {
                let points = [0.0, 2.0].map(|way| along + way * LENGTHWISE).map(|at| (at, self.beside(at, left)));
                let via = self.with(&points, &asked)?;
                let own = self.route(&via);
                let detour = ((own.length - route.length).max(0.0) / self.speed * FPS) as usize;
                Some((self.hindrance(&own, false).map_or(0, |own| own.0) + detour + SHORT_WAIT / 2, via))
            };
            match ASIDE.into_iter().filter_map(swerve).min_by_key(|own| own.0) {
                Some((lost, via)) if lost < wait => self.via = via,
                _ => return,
            }
        }
    }

    /// For a long wait far from its cause: a place short of that and out of everyone's way, and the heading there.
    pub fn waiting_place(&self) -> Option<(Vec3, f32)> {
        /// In frames, and in metres: a long wait, the least walk that is worth stopping twice for, and the places tried.
        const LONG_WAIT: usize = 75;
        const WORTH_IT: f32 = 2.5;
        const SHORT_OF: [f32; 3] = [1.0, 1.8, 2.6];
        const ASIDE: [f32; 4] = [-1.0, 1.0, -1.5, 1.5];
        let route = self.route(&self.via);
        let (_, meets) = self.hindrance(&route, false).filter(|own| own.0 > LONG_WAIT)?;
        let alongs = SHORT_OF.into_iter().map(|short| meets - short).filter(|along| *along > WORTH_IT);
        alongs.flat_map(|along| ASIDE.map(|left| (along, self.beside(along, left)))).find_map(|(along, place)| {
            let way = Route::through(&[route.point(0.0), route.point(along - WORTH_IT), place]);
            let is_open = self.progress(&way).all(|along| self.world.walkable.clearance(way.point(along)) >= NARROWEST);
            let is_free =
                is_open && self.world.walkable.clearance(place) >= TURNING_ROOM && self.hindrance(&way, true).is_none();
            is_free.then(|| (place, self.plain.heading(along)))
        })
    }
}

/// How many frames to wait before one of some motions, each with its cost, and which of them are free after that.
pub(super) fn wait_for_a_gap(world: &World, now: usize, motions: &[(Vec<Frame>, f32)]) -> (usize, Vec<bool>) {
    /// Of a frame of waiting, against a motion's own.
    const COST: f32 = 0.015;
    let shapes: Vec<Vec<Shape>> = motions.par_iter().map(|(frames, _)| Shape::of_frames(&world.body, frames)).collect();
    let course = |number: usize, delay: usize| Course {
        shapes: &shapes[number],
        first: now + delay,
        stays: true,
        berth: Berth::Polite,
    };
    let waits = (0..motions.len())
        .into_par_iter()
        .filter_map(|number| Some((world.traffic.least_delay(course(number, 0))?, motions[number].1)));
    let wait =
        waits.min_by_key(|(wait, cost)| ((COST * *wait as f32 + cost).to_bits(), *wait)).map_or(0, |best| best.0);
    (wait, (0..motions.len()).map(|number| world.traffic.bump(course(number, wait)).is_none()).collect())
}
