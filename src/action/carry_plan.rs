//! How a prop can be carried: which sides the palms take, and where to stand to lift it and to put it down.

use super::footroom::{floor_for, out_of_reach};
use super::load::{Access, View};
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3, Vec3Swizzles, raised};
use crate::error::{Cause, Error, Result};
use crate::scene::World;
use crate::scene::field::Field;
use crate::scene::prop::Block;
use crate::timeline::Attachment;
use std::f32::consts::TAU;

/// Of a load, to the scale of the arms: between the palms, and any other way.
const WIDEST: f32 = 0.85;
const LARGEST: f32 = 1.0;
const KEPT: usize = 3;

#[derive(Clone)]
pub(super) struct CarryPlan {
    pub attachment: Attachment,
    pub pick_up: Access,
    /// It is gone through backwards.
    pub put_down: Access,
    /// Where the prop ends.
    pub placed: Transform,
    cost: f32,
}

/// The best plan that picks the prop up from one side.
fn plan_from(world: &World, prop: usize, to: Vec3, view: View, pick_up: Access) -> Result<CarryPlan> {
    const HEADINGS: u8 = 36;
    /// In metres: how much smaller than its box a prop is taken to be, so that it does not touch what it stands on; and
    /// how much wider than it a gap must be.
    const GIVE: f32 = 0.012;
    const PLAY: f32 = 0.08;
    let (scene, half, ground) = (&world.scene, view.block.half, raised(pick_up.spot.at.position, pick_up.spot.floor));
    let unladen = world.with(scene.moving(prop, None), None);
    let free_field = unladen.field_from(ground);
    let put_floor = floor_for(&world.body, &free_field, to).map_or(ground.y, |spot| spot.y);
    let attachment = view.attachment(scene, prop, (view.block.centre.y - half.y - ground.y).max(to.y - put_floor));

    let turned = |step: u8| Quat::from_rotation_y(TAU * f32::from(step) / f32::from(HEADINGS)) * view.block.rotation;
    let set_down = (0..HEADINGS).map(|step| Block { centre: to + Vec3::Y * half.y, rotation: turned(step), half });
    let fitting: Vec<Block> =
        set_down.filter(|block| unladen.scene.touched(block.grown(-GIVE), f32::MIN, |_| true).is_none()).collect();
    let best_with = |field: &Field| {
        let plan = |block: &Block| {
            let there = view.at(*block);
            let placed = there.frame().then(view.frame().inverse().then(scene.placement_of(prop)));
            let put_down = there.access(&scene.moving(prop, Some(placed)), prop, field)?;
            let cost = pick_up.cost() + put_down.cost() + view.depth_cost();
            Some(CarryPlan { attachment, pick_up: pick_up.clone(), put_down, placed, cost })
        };
        fitting.iter().filter_map(plan).min_by(|a, b| a.cost.total_cmp(&b.cost))
    };
    let laden = world.with(unladen.scene.clone(), Some(attachment.load(scene, &world.body)));
    best_with(&laden.field_from(ground)).ok_or_else(|| {
        let (name, place, width) = (scene.prop_name(prop), scene.written(to), 2.0 * half.x);
        if fitting.is_empty() {
            Error::new(
                Cause::NoRoom,
                format!("there is no room for {name:?} at {place}; move the point away from other things"),
            )
        } else if best_with(&free_field).is_some() {
            let gap = format!("every way to {place} has a door or a gap under {:.2} m", width + PLAY);
            Error::new(
                Cause::NoRoute,
                format!("{name:?} is too wide to get through: it is {width:.2} m wide, and {gap}"),
            )
        } else {
            out_of_reach(world, &free_field, to)
                .unwrap_or_else(|| unladen.no_way(ground, to, format!("a place to stand by {place}")))
        }
    })
}

/// The best few, best first; never none. `field` is from where the character is.
pub(super) fn carry_plans<'a>(world: &'a World, field: &Field, prop: usize, to: Vec3) -> Result<Vec<CarryPlan>> {
    let (World { scene, body, .. }, name) = (world, world.scene.prop_name(prop));
    let block = scene.block_of(prop);
    let (size, widest, largest) = (2.0 * block.half, WIDEST * body.arm_scale, LARGEST * body.arm_scale);
    if size.xz().min_element() > widest || size.max_element() > largest {
        let measures = format!("{:.2} by {:.2} m and {:.2} m high", size.x, size.z, size.y);
        let limits = format!("{widest:.2} m between the palms and {largest:.2} m any other way");
        return Err(Error::new(
            Cause::TooLarge,
            format!("{name:?} is too wide to hold: it is {measures}, and the limits are {limits}"),
        ));
    }
    let views = (0..4).map(|quarter| View::new(body, block, quarter)).filter(|view| 2.0 * view.block.half.x <= widest);
    let without = scene.moving(prop, None);
    let is_drawn = |view: View| view.floor(field).is_some_and(|floor| view.draw(&without, floor) != Some(0.0));
    let held = |view: View<'a>| {
        let there = view.at(Block {
            centre: to + Vec3::Y * block.half.y,
            half: view.block.half * Vec3::new(0.5, 1.0, 0.5),
            ..view.block
        });
        if view.is_tall() || is_drawn(view) || is_drawn(there) { view.by_its_near_end() } else { view }
    };
    let mut picks: Vec<(View, Access)> =
        views.map(held).filter_map(|view| Some((view, view.access(scene, prop, field)?))).collect();
    picks.sort_by_key(|(view, access)| (1e3 * (access.cost() + view.depth_cost())) as i64);
    let mut failure = None;
    let planned = picks.into_iter().filter_map(|(view, access)| {
        plan_from(world, prop, to, view, access).map_err(|error| failure = Some(error)).ok()
    });
    let mut plans: Vec<CarryPlan> = planned.take(KEPT).collect();
    plans.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    let cramped = || {
        Error::new(
            Cause::OutOfReach,
            format!("{name:?} is out of reach: there is no room to stand square to any side of it"),
        )
    };
    if plans.is_empty() {
        Err(failure.or_else(|| out_of_reach(world, field, block.centre)).unwrap_or_else(cramped))
    } else {
        Ok(plans)
    }
}
