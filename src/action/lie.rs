//! `lie`: sit on a free side of a bed or a sofa, swing the legs up and lie back.

use super::stage::Candidate;
use super::{Action, Forecast, Met, SECONDS, Site, Stage, first_run, frames_in, hips_speed, sit, stand};
use crate::anim::placement::direction_of;
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{Body, Frame, Side, Vec3, Vec3Swizzles, raised};
use crate::cue::Fields;
use crate::editor::reclining::{FRAMES, recline};
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::scene::bed::{Berth, SHORTEST, berths};
use crate::scene::field::{Field, NARROWEST};
use crate::scene::{Scene, seat, written};
use parry3d::bounding_volume::Aabb;

pub(super) const KEYS: &[&str] = &["on", "at", "head", "seconds"];
/// How much less comfortable than the best a way to lie may be, and still be taken for being nearer.
const NEARLY_AS_GOOD: f32 = 0.45;

struct Lie {
    /// Best first; never none.
    berths: Vec<Berth>,
    frames: usize,
}

pub(super) fn read(fields: &Fields, scene: &Scene) -> Result<Box<dyn Action>> {
    let frames = frames_in(fields.number("seconds", SECONDS)?.unwrap_or(1.0));
    let head = fields.place("head")?.map(|place| place.middle(scene)).transpose()?;
    let place = sit::at_or_on(fields, "bed")?;
    let (mut found, longest) = match place.object(scene)? {
        Some((node, bounds)) => {
            // Pillows and covers are often objects of their own.
            let is_over_it = |triangle: usize| {
                scene
                    .triangle(triangle)
                    .iter()
                    .all(|corner| bounds.contains_local_point(corner.with_y(bounds.center().y)))
            };
            berths(scene, &seat::on_node(scene, node, bounds, |_| None)?, &|triangle| {
                node.owns(triangle) || is_over_it(triangle)
            })
        }
        None => {
            let (point, reach) = (place.point(scene)?, Vec3::new(1.3, 0.25, 1.3));
            let (mut found, longest) = berths(
                scene,
                &seat::within(scene, Aabb::new(point - reach, point + reach), |_| None, |_| true),
                &|_| true,
            );
            let aside =
                |berth: &Berth| crate::anim::Placement::new(berth.hips.xz(), berth.heading).local_point(point.xz());
            found.retain(|berth| aside(berth).x.abs() < 0.8 && aside(berth).y.abs() < 1.2);
            found.iter_mut().for_each(|berth| berth.comfort -= 2.0 * aside(berth).x.abs());
            (found, longest)
        }
    };
    if let Some(head) = head {
        found
            .iter_mut()
            .for_each(|berth| berth.comfort = 0.1 * berth.comfort - 2.0 * (berth.head() - head).xz().length());
    }
    found.sort_by(|a, b| b.comfort.total_cmp(&a.comfort));
    match found.is_empty() {
        true if (0.3..SHORTEST).contains(&longest) => Err(Error::new(
            Cause::NoSupport,
            format!("{place} is too short to lie on: it is {longest:.2} m long, and {SHORTEST} m are needed"),
        )),
        true => Err(Error::new(
            Cause::NoSupport,
            format!("{place} is no bed: it has no level stretch of {SHORTEST} m by 0.4 m beside an edge to sit on"),
        )),
        false => Ok(Box::new(Lie { berths: found, frames })),
    }
}

/// Sits up again, if the character is lying.
pub(super) fn sit_up(stage: &mut Stage) -> Result<()> {
    let Some(frames) = stage.state.recline.clone() else { return Ok(()) };
    let back: Vec<Frame> = [&frames[..], &[frames[frames.len() - 1]; 2]].concat().into_iter().rev().collect();
    stage.add_best(&[Candidate { frames: crate::editor::joined(&stage.shown(), &back), blemish: 0.0 }], None)?;
    stage.state.recline = None;
    Ok(())
}

impl Action for Lie {
    fn points(&self) -> Vec<Vec3> {
        self.berths.iter().map(|berth| berth.seat.at).collect()
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        let front = self.berths[0].seat.front();
        self.berths.retain(|berth| site.field.spot_near(berth.seat.front(), 0.2, NARROWEST).is_some());
        let cut_off = || site.world.no_way(forecast.ground, front, format!("the side of the bed, {}", written(front)));
        let best = *self.berths.first().ok_or_else(cut_off)?;
        self.berths.retain(|berth| berth.comfort > best.comfort - NEARLY_AS_GOOD);
        *forecast = Forecast { ground: best.seat.front(), seat: None };
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        let (world, database, now) = (stage.world(), stage.crew.database, stage.shown()[1]);
        if stage.state.recline.is_some()
            && self.berths.iter().any(|berth| (berth.hips - now.pose.hips).xz().length() < 0.1)
        {
            return stage.rest(self.frames);
        }
        stand::rise(stage)?;
        let (field, mut berths) = (Field::from(&world.walkable, stage.shown()[1].ground()), self.berths.clone());
        berths.sort_by_cached_key(|berth| (1e3 * (sit::walk_to(&field, &berth.seat) - 4.0 * berth.comfort)) as i64);
        let berth = berths[stage.attempt % berths.len()];
        sit::take_seat(stage, &[berth.seat], None, |last| rest::seated(database, last, 2))?;

        // The first is as people like it; the others are for steep pillows, with the body further down the bed.
        let options = [0.0, 0.08, 0.16]
            .into_iter()
            .flat_map(|down| [0.06, 0.16].map(|prop| (down, prop)))
            .collect::<Vec<(f32, f32)>>();
        let first = stage.frames().len() - 1;
        stage.state.recline = Some(Vec::new());
        stage.choose(&options, Some(self), |stage, (down, prop)| {
            let hips = berth.hips + raised(direction_of(berth.heading), 0.0) * down;
            let frames = recline(
                &world.scene,
                &Berth { hips, legs: (berth.legs - down).max(0.55), ..berth },
                &stage.shown()[1],
                *prop,
            );
            let mut raw = crate::editor::joined(&stage.shown(), &[&frames[..1], &frames].concat());
            raw.extend(rest::seated(database, &[raw[raw.len() - 2], raw[raw.len() - 1]], self.frames));
            Ok(Candidate { frames: stage.finish(&raw), blemish: 8.0 * down + 3.0 * prop })
        })?;
        stage.state.recline = Some(stage.frames()[first..=first + FRAMES].to_vec());
        Ok(())
    }

    fn judge(&self, scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let is_lying = |at: usize| {
            let points = [HIPS, HEAD, Side::Left.ankle(), Side::Right.ankle()].map(|joint| bodies[at].positions[joint]);
            let is_on_it = self
                .berths
                .iter()
                .any(|berth| berth.hips.distance(points[0]) < 0.6 && points[2].y > berth.hips.y - 0.1);
            is_on_it
                && hips_speed(bodies, at) < 0.08
                && points.iter().all(|point| scene.height_below(*point, 0.22).is_some())
        };
        let least = (self.frames * 4 / 5).max(1);
        let stay = first_run(from, bodies.len(), least, is_lying)
            .ok_or_else(|| Error::not_fulfilled("never lies on it for long enough"))?;
        Ok(Met { frame: stay.start + least - 1, error: None })
    }
}
