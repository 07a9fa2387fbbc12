//! `hang`: jump to a bar, hang from it, move along it and drop.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::contract::{Action, Forecast, Hung, Site};
use crate::action::footroom::floor_for;
use crate::action::judging::{Fulfilment, first_run, frames_in, least_stay};
use crate::action::kind::Kind;
use crate::action::strategy::Strategy;
use crate::action::two_handed::{Footing, add_aloft, check_both_are_free, is_aloft, stand_ready};
use crate::anim::placement::heading_of;
use crate::anim::{Placement, Side, Vec3, Vec3Swizzles};
use crate::body::clasp::Rod;
use crate::body::{Body, GlobalPose};
use crate::cue::{Cue, Fields};
use crate::editor::hanging::{self, heights};
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::rod::Shape;
use crate::timeline::{Posture, Timeline};

pub(super) const KIND: Kind = Kind::new("hang", &["on", "at", "to", "seconds"], read);

impl Cue {
    /// Jumps to a bar, hangs from its middle and drops.
    pub fn hang(on: &str) -> Self {
        Self::new(KIND.name).with("on", on)
    }
}

struct Hang {
    node: usize,
    /// Before each move along the bar, and after the last. Which hand has which depends on the side that it comes from.
    holds: Vec<[Rod; 2]>,
    seconds: f32,
}

fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Box<dyn Action>> {
    /// In metres: how far from a given point the bar may be, and the furthest that it is followed.
    const WITHIN: f32 = 0.2;
    const LONGEST: f32 = 20.0;
    /// To scale: from the middle to each hand, and the longest move of one.
    const SPREAD: f32 = 0.22;
    const MOVE: f32 = 0.21;
    let name = fields.required("on", Fields::text)?;
    let (node, seconds) = (scene.node_index(name)?, fields.number("seconds", 0.0..=120.0)?.unwrap_or(1.0));
    let (shape, bounds) = (Shape::of(scene, node), scene.node_bounds(&scene.mesh.nodes[node]));
    let top = bounds
        .map(|own| own.center().with_y(own.maxs.y))
        .ok_or_else(|| Error::input(format!("{name:?} is an empty, with nothing to hold")))?;
    let no_bar = |near: Vec3| {
        let detail = format!(
            "{name:?} has no level bar for a hand at {}; give a point on one that is under 9 cm thick",
            scene.written(near)
        );
        Error::new(Cause::NoSupport, detail)
    };
    let bar_at = |near: Vec3| shape.level_rod(near, WITHIN).ok_or_else(|| no_bar(near));
    let point = |key: &str| fields.place(key)?.map(|own| own.middle(scene)).transpose();
    let first = bar_at(point("at")?.unwrap_or(top))?;
    let way = point("to")?.map(bar_at).transpose()?.map_or(Vec3::ZERO, |last| last.centre - first.centre);
    if way.length() > LONGEST {
        return Err(Error::new(
            Cause::TooLarge,
            format!("\"to\" is {:.0} m along, and the limit is {LONGEST} m", way.length()),
        ));
    }
    let moves = (way.length() / body.scaled(MOVE) - 0.05).ceil().max(0.0);
    let holds = (0..=moves as usize).map(|number| {
        let middle = first.centre + way * number as f32 / moves.max(1.0);
        let [one, other] = [1.0, -1.0]
            .map(|sign| middle + first.axis * body.scaled(SPREAD) * sign)
            .map(|near| shape.rod(near, first.axis, WITHIN / 2.0).ok_or_else(|| no_bar(near)));
        Ok([one?, other?])
    });
    Ok(Box::new(Hang { node, holds: holds.collect::<Result<_>>()?, seconds }))
}

fn middle(rods: &[Rod; 2]) -> Vec3 {
    rods[0].centre.midpoint(rods[1].centre)
}

impl Hang {
    fn ends(&self) -> [Vec3; 2] {
        [&self.holds[0], &self.holds[self.holds.len() - 1]].map(middle)
    }

    /// From either side of the bar, the nearer first; never none.
    fn footings(&self, Site { world, field }: Site) -> Result<Vec<Footing>> {
        /// To scale: how far short of the bar the hips are before the jump.
        const SHORT: f32 = 0.06;
        let ([first, last], body, place) = (self.ends(), &world.body, |point: Vec3| world.scene.written(point));
        let no_floor = |point: Vec3| {
            Error::new(Cause::NoRoute, format!("there is no way to a free, level floor under {}", place(point)))
        };
        let floor = floor_for(body, field, first).ok_or_else(|| no_floor(first))?.y;
        let [lowest, highest] = heights(body);
        if let Some(point) = [first, last].into_iter().find(|point| !(lowest..highest).contains(&(point.y - floor))) {
            let detail = format!(
                "{} is {:.2} m over the floor; a bar must be {lowest:.2} to {highest:.2} m up",
                place(point),
                point.y - floor
            );
            return Err(Error::new(Cause::OutOfReach, detail));
        }
        Footing::reached(field, Placement::new(last.xz(), 0.0), floor).ok_or_else(|| no_floor(last))?;
        let across = self.holds[0][0].axis.cross(Vec3::Y).normalize();
        let facing = |ahead: Vec3| {
            Footing::reached(
                field,
                Placement::new((first - ahead * body.scaled(SHORT)).xz(), heading_of(ahead.xz())),
                floor,
            )
        };
        let mut found = Vec::from_iter([across, -across].into_iter().filter_map(facing));
        found.sort_by(|a, b| a.1.total_cmp(&b.1));
        Some(Vec::from_iter(found.into_iter().map(|own| own.0)))
            .filter(|own| !own.is_empty())
            .ok_or_else(|| no_floor(first))
    }

    fn hang(&self, attempt: &mut Attempt, footing: &Footing) -> Result<()> {
        let (standing, left) = (
            stand_ready(attempt, *footing, self.ends()[0] + footing.at.rotation() * Vec3::Z)?,
            footing.at.rotation() * Vec3::X,
        );
        let by_side = |rods: &[Rod; 2]| {
            let first = usize::from((rods[0].centre - rods[1].centre).dot(left) < 0.0);
            Side::BOTH.map(|side| rods[side as usize ^ first].thumb_inward(side, left))
        };
        let holds = &Vec::from_iter(self.holds.iter().map(by_side));
        let frames = hanging::Hang { body: attempt.timeline.body(), standing, holds, seconds: self.seconds }.frames();
        add_aloft(attempt, Stretch::Final, &frames, Posture::Standing)
    }
}

impl Action for Hang {
    fn points(&self) -> Vec<Vec3> {
        self.ends().into()
    }

    fn hangs_from(&self) -> Option<Hung> {
        let [one, other] = self.holds[0];
        Some(Hung { node: self.node, rod: Rod { axis: (other.centre - one.centre).normalize(), ..one } })
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        check_both_are_free(forecast, &site.world.scene)?;
        forecast.stand_on(self.ends()[1].with_y(self.footings(site)?[0].floor));
        Ok(())
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let world = timeline.world_on_foot();
        let footings = self.footings(Site { world: &world, field: &world.field_from(timeline.ground()) })?;
        Ok(Strategy::walking_to("side", &footings, |attempt, footing| self.hang(attempt, footing)))
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        /// In metres.
        const NEAR: f32 = 0.1;
        let ([first, last], count) = (self.ends(), globals.len());
        let off = |at: usize, point: Vec3| {
            globals[at].palm(Side::Left).midpoint(globals[at].palm(Side::Right)).distance(point)
        };
        let hangs = |at: usize, point: Vec3| off(at, point) < NEAR * slack && is_aloft(scene, &globals[at]);
        let there = first_run(from, count, least_stay(frames_in(self.seconds)).max(1), |at| hangs(at, first));
        let there = there.ok_or_else(|| Error::not_fulfilled("never hangs there for long enough"))?.start;
        let drops = (there..count)
            .find(|at| !is_aloft(scene, &globals[*at]))
            .ok_or_else(|| Error::not_fulfilled("never drops"))?;
        let nearest = (there..drops).filter(|at| hangs(*at, last)).map(|at| off(at, last)).reduce(f32::min);
        let missed = || Error::not_fulfilled(format!("never gets along it to {}", scene.written(last)));
        Ok(Fulfilment { frame: drops, error: Some(nearest.ok_or_else(missed)?) })
    }
}
