//! `climb`: up a rope or a pole. The character stays there, and comes down again if a later cue needs it on its feet.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::contract::{Action, Forecast, Hung, Site};
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::Kind;
use crate::action::strategy::Strategy;
use crate::action::two_handed::{Footing, add_aloft, check_both_are_free, is_aloft, stand_ready};
use crate::anim::placement::direction_of;
use crate::anim::{Placement, Side, Vec3, Vec3Swizzles, raised};
use crate::body::clasp::Rod;
use crate::body::{Body, GlobalPose};
use crate::cue::{Argument, Cue, Fields};
use crate::editor::climbing::{self, STANDING_OFF, first_holds};
use crate::error::{Cause, Error, Result};
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::rod::Shape;
use crate::scene::walkable::LOW_STEP;
use crate::timeline::{Posture, Timeline};
use std::f32::consts::TAU;

pub(super) const KIND: Kind = Kind::new("climb", &["on", "to"], read);

/// In metres, between the places at which a rope is measured.
const SPACING: f32 = 0.1;

impl Cue {
    /// Climbs a rope or a pole until a palm is at a point of it.
    pub fn climb(on: &str, to: impl Into<Argument>) -> Self {
        Self::new(KIND.name).with("on", on).with("to", to)
    }
}

struct Climb {
    node: usize,
    name: String,
    /// From the goal down to its lower end; never none.
    rope: Vec<Rod>,
}

fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Box<dyn Action>> {
    /// In metres: how far from the given point it may be, how far aside it may go between two places, and the longest.
    const WITHIN: f32 = 0.3;
    const STRAYING: f32 = 0.02;
    const LONGEST: f32 = 30.0;
    /// To scale: how far under its top a climb ends if the cue does not say.
    const HEADROOM: f32 = 0.3;
    let name = fields.required("on", Fields::text)?;
    let (node, to) = (scene.node_index(name)?, fields.place("to")?.map(|own| own.middle(scene)).transpose()?);
    let (shape, bounds) = (Shape::of(scene, node), scene.node_bounds(&scene.mesh.nodes[node]));
    let top = bounds.map(|own| own.center().with_y(own.maxs.y - body.scaled(HEADROOM)));
    let to = to.or(top).ok_or_else(|| Error::input(format!("{name:?} is an empty, with nothing to hold")))?;
    let below = |rod: &Rod| shape.rod(rod.centre - Vec3::Y * SPACING, Vec3::Y, rod.radius + STRAYING);
    let rope: Vec<Rod> =
        std::iter::successors(shape.rod(to, Vec3::Y, WITHIN), below).take((LONGEST / SPACING) as usize).collect();
    if rope.is_empty() {
        let detail = format!(
            "{name:?} is no upright rope or pole at {}; give a point on one that is under 9 cm thick",
            scene.written(to)
        );
        return Err(Error::new(Cause::NoSupport, detail));
    }
    Ok(Box::new(Climb { node, name: name.to_owned(), rope }))
}

impl Climb {
    fn ends(&self) -> [Vec3; 2] {
        [self.rope[self.rope.len() - 1].centre, self.rope[0].centre]
    }

    fn rope_at(&self, height: f32) -> Rod {
        let place = ((self.rope[0].centre.y - height) / SPACING).clamp(0.0, (self.rope.len() - 1) as f32);
        let rod = self.rope[place as usize].towards(self.rope[place.ceil() as usize], place.fract());
        Rod { centre: rod.centre.with_y(height), ..rod }
    }

    /// The sides with room all the way up, the nearest first; never none.
    fn footings(&self, Site { world, field }: Site) -> Result<Vec<Footing>> {
        const HEADINGS: u8 = 12;
        /// To scale: half the width and half the depth of the room that a climber needs.
        const ROOM: [f32; 2] = [0.34, 0.22];
        let ([bottom, top], body, scene, name) = (self.ends(), &world.body, &world.scene, &self.name);
        let [first, highest_end] = first_holds(body);
        let beside =
            |heading: f32| Placement::new(bottom.xz() - direction_of(heading) * body.scaled(STANDING_OFF), heading);
        let footing = |step: u8| {
            let at = beside(TAU * f32::from(step) / f32::from(HEADINGS));
            Footing::reached(
                field,
                at,
                scene.height_below(raised(at.position, bottom.y + LOW_STEP), highest_end + LOW_STEP)?,
            )
        };
        let mut found = Vec::from_iter((0..HEADINGS).filter_map(footing));
        found.sort_by(|a, b| a.1.total_cmp(&b.1));
        let floor = found.first().map(|own| own.0.floor).ok_or_else(|| {
            let detail = format!(
                "there is no way to a floor within {highest_end:.1} m under {}, where {name:?} ends",
                scene.written(bottom)
            );
            Error::new(Cause::NoRoute, detail)
        })?;
        if top.y - floor < first {
            return Err(Error::input(format!(
                "{} is in reach from the floor; use \"reach\", or a point over {first:.1} m up",
                scene.written(top)
            )));
        }
        let is_free = |own: &Footing| {
            let half = Vec3::new(body.scaled(ROOM[0]), (top.y - own.floor - LOW_STEP) / 2.0, body.scaled(ROOM[1]));
            let block = Block { centre: raised(own.at.position, top.y - half.y), rotation: own.at.rotation(), half };
            scene.touched(block, f32::MIN, |_| true).is_none()
        };
        let cramped = || {
            Error::new(Cause::NoRoom, format!("no side of {name:?} has room for a body up to {}", scene.written(top)))
        };
        Some(Vec::from_iter(found.into_iter().map(|own| own.0).filter(is_free)))
            .filter(|own| !own.is_empty())
            .ok_or_else(cramped)
    }

    fn climb(&self, attempt: &mut Attempt, footing: &Footing) -> Result<()> {
        /// A body with weight slips back by this share of what it climbs, so it aims that much higher.
        const SLIP: f32 = 0.12;
        let ([bottom, top], rope) = (self.ends(), &|height: f32| self.rope_at(height));
        let standing = stand_ready(attempt, *footing, rope(footing.floor + attempt.timeline.body().height()).centre)?;
        let rise = top.y - footing.floor - first_holds(attempt.timeline.body())[0];
        let climb = climbing::Climb {
            body: attempt.timeline.body(),
            standing,
            rope,
            bottom: bottom.y,
            top: top.y + SLIP * rise * f32::from(attempt.resources.is_simulated),
            upper: Side::Right,
        };
        let frames = climb.frames();
        add_aloft(attempt, Stretch::Final, &frames, Posture::Aloft(frames.clone().into()))
    }
}

impl Action for Climb {
    fn points(&self) -> Vec<Vec3> {
        vec![self.ends()[0]]
    }

    fn hangs_from(&self) -> Option<Hung> {
        let [bottom, top] = self.ends();
        Some(Hung { node: self.node, rod: Rod { axis: (top - bottom).normalize_or(Vec3::Y), ..self.rope[0] } })
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        check_both_are_free(forecast, &site.world.scene)?;
        forecast.stand_on(self.footings(site)?[0].ground());
        Ok(())
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let world = timeline.world_on_foot();
        let footings = self.footings(Site { world: &world, field: &world.field_from(timeline.ground()) })?;
        Ok(Strategy::walking_to("side", &footings, |attempt, footing| self.climb(attempt, footing)))
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        /// In metres.
        const NEAR: f32 = 0.1;
        let off = |at: usize| {
            Side::BOTH.map(|side| globals[at].palm(side).distance(self.ends()[1])).into_iter().fold(f32::MAX, f32::min)
        };
        let there = first_run(from, globals.len(), 1, |at| off(at) < NEAR * slack && is_aloft(scene, &globals[at]));
        let there = there
            .ok_or_else(|| Error::not_fulfilled(format!("never has a palm at {}", scene.written(self.ends()[1]))))?;
        Ok(Fulfilment { frame: there.start, error: there.map(off).reduce(f32::min) })
    }
}
