//! `take`: one hand picks a thing up, and keeps it through the cues that follow.

use crate::action::attempt::{Attempt, Stretch};
use crate::action::contract::{Action, Forecast, Site};
use crate::action::grasp::{check_size, grasp, grasp_point, stances_for};
use crate::action::handwork::sides;
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::{Kind, named_object};
use crate::action::lifting::{Direction, Lifting};
use crate::action::revision::Revision;
use crate::action::stance::Stance;
use crate::action::strategy::{Needs, Strategy};
use crate::action::travel::stand_at;
use crate::action::workplace::{seated_sides, working};
use crate::anim::take::Transform;
use crate::anim::{Placement, Side, Vec3};
use crate::body::{Body, GlobalPose};
use crate::cue::{Cue, Fields};
use crate::error::{Error, Result};
use crate::scene::prop::Block;
use crate::scene::{Scene, World};
use crate::timeline::Timeline;

pub(super) const KIND: Kind = Kind { movers: named_object, ..Kind::new("take", &["object", "hand"], read) };

impl Cue {
    /// Takes an object in one hand, where it stays until it is put down.
    pub fn take(object: &str) -> Self {
        Self::new(KIND.name).with("object", object)
    }
}

#[derive(Clone)]
pub(super) struct Take {
    pub prop: usize,
    /// Where it lies; `None` if it is held already.
    block: Option<Block>,
    sides: Vec<Side>,
}

fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Box<dyn Action>> {
    Ok(Box::new(Take::read(fields, scene, body)?))
}

impl Take {
    pub fn read(fields: &Fields, scene: &Scene, body: &Body) -> Result<Self> {
        let prop = scene.prop_named(fields.required("object", Fields::text)?)?;
        check_size(scene, body, prop)?;
        Ok(Self { prop, block: scene.layout[prop].map(|_| scene.block_of(prop)), sides: sides(fields)? })
    }

    fn seated_sides(&self, world: &World, forecast: &Forecast, block: Block) -> Result<Vec<Side>> {
        let (free, point) = (forecast.free(&self.sides, &world.scene)?, grasp_point(&world.body, block));
        Ok(seated_sides(&world.body, forecast, &free, &[point]))
    }

    fn stances(&self, Site { world, field }: Site, forecast: &Forecast, block: Block) -> Result<Vec<Stance>> {
        let mut without = world.clone();
        without.scene = world.scene.moving(self.prop, None);
        stances_for(Site { world: &without, field }, block, &forecast.free(&self.sides, &world.scene)?)
    }

    fn lifting(&self, timeline: &Timeline, at: Placement, side: Side) -> Lifting {
        let scene = timeline.scene_at(timeline.len());
        let attachment = grasp(&scene, timeline.body(), self.prop, at, side);
        Lifting { attachment, rest: scene.placement_of(self.prop), direction: Direction::Up }
    }

    fn take(&self, attempt: &mut Attempt, side: Side, stance: Option<&Stance>) -> Result<()> {
        stance.map_or(Ok(()), |stance| stand_at(attempt, stance.roots[0], stance.floor, self.points()[0]))?;
        let lifting = self.lifting(attempt.timeline, attempt.timeline.last().pose.placement(), side);
        lifting.perform(attempt, Stretch::Final)
    }
}

impl Action for Take {
    fn points(&self) -> Vec<Vec3> {
        Vec::from_iter(self.block.map(|block| block.centre))
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        let Some(block) = self.block else { return Ok(()) };
        let side = match self.seated_sides(site.world, forecast, block)?.first() {
            Some(side) => *side,
            None => {
                let best = self.stances(site, forecast, block)?.swap_remove(0);
                forecast.stand_on(best.end());
                best.side
            }
        };
        forecast.held[side as usize] = Some(self.prop);
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        Some((self.prop, None))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let Some(block) = self.block else {
            return Ok(vec![Strategy::in_place("nothing to do", Needs::AnyPosture, |_| Ok(()))]);
        };
        let stances = move |timeline: &Timeline| {
            let world = timeline.world_on_foot();
            let site = Site { world: &world, field: &world.field_from(timeline.ground()) };
            self.stances(site, &Forecast::after(timeline), block)
        };
        let seated = self.seated_sides(&timeline.world(), &Forecast::after(timeline), block)?;
        working(timeline, seated, stances, |attempt, side, stance| self.take(attempt, side, stance))
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        let Some(block) = self.block else { return Ok(()) };
        let sides = Forecast::after(&revision.timeline).free(&self.sides, &revision.timeline.scene_at(0))?;
        let (nearest, side) = revision.nearest_to(block.centre, &sides);
        self.lifting(&revision.timeline, revision.timeline.frames()[nearest].pose.placement(), side)
            .edit(revision, nearest)
    }

    fn judge(&self, _scene: &Scene, globals: &[GlobalPose], from: usize, _slack: f32) -> Result<Fulfilment> {
        /// In metres. A palm this near to the thing's box is on it.
        const NEAR: f32 = 0.05;
        let is_on = |at: usize| {
            self.block.is_none_or(|block| self.sides.iter().any(|side| block.distance(globals[at].palm(*side)) < NEAR))
        };
        let on =
            first_run(from, globals.len(), 1, is_on).ok_or_else(|| Error::not_fulfilled("never has a palm on it"))?;
        Ok(Fulfilment { frame: if self.block.is_some() { on.end - 1 } else { from }, error: None })
    }
}
