//! How a prop can be carried: which sides the palms take, and where to stand to lift it and to put it down.

use super::footroom::{crowding, floor_for, out_of_reach};
use super::stance::WALK_COST;
use crate::anim::curve::ramp;
use crate::anim::placement::{direction_of, heading_of};
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Placement, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::hand::Touch;
use crate::error::{Cause, Error, Result};
use crate::scene::field::Field;
use crate::scene::prop::Block;
use crate::scene::walkable::STANDING_ROOM;
use crate::scene::{Scene, World};
use crate::timeline::Attachment;
use std::f32::consts::{FRAC_PI_2, TAU};

/// Of a load, to the scale of the arms: between the palms, and any other way.
const WIDEST: f32 = 0.85;
const LARGEST: f32 = 1.0;
/// The cost of each metre that a load reaches away from the body.
const DEPTH_COST: f32 = 4.0;
const KEPT: usize = 3;

/// A place to stand, facing a load.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub at: Placement,
    pub floor: f32,
    cost: f32,
}

#[derive(Clone)]
pub(super) struct CarryPlan {
    pub attachment: Attachment,
    pub pick_up: Spot,
    pub put_down: Spot,
    /// Where the prop ends.
    pub placed: Transform,
    cost: f32,
}

/// The prop as someone who faces one of its sides sees it.
#[derive(Clone, Copy)]
struct View<'a> {
    body: &'a Body,
    /// X is to their left and Z away from them.
    block: Block,
    /// Where the palms go, from the middle of the near edge of its base: up, and away.
    grip: [f32; 2],
}

impl<'a> View<'a> {
    fn new(body: &'a Body, block: Block, quarter: usize) -> Self {
        /// To the scale of the arms. A palm goes this far below the top, but no higher than this above the base.
        const UP: [f32; 2] = [0.06, 0.32];
        /// How far along its side it goes on a narrow load and on a wide one, and half the width of each. Any further,
        /// and the forearms would go through the corners.
        const AWAY: [f32; 2] = [0.17, 0.08];
        const HALF_WIDTHS: [f32; 2] = [0.17, 0.3];
        let (heading, scale) =
            (heading_of((block.rotation * Vec3::Z).xz()) + FRAC_PI_2 * quarter as f32, body.arm_scale);
        let half = if quarter % 2 == 1 { block.half.zyx() } else { block.half };
        let away = AWAY[0] + (AWAY[1] - AWAY[0]) * ramp(half.x / scale, HALF_WIDTHS[0], HALF_WIDTHS[1]);
        let grip = [(2.0 * half.y - UP[0] * scale).min(UP[1] * scale).max(half.y), half.z.min(away * scale)];
        Self { body, block: Block { rotation: Quat::from_rotation_y(heading), half, ..block }, grip }
    }

    fn frame(self) -> Transform {
        self.block.frame()
    }

    fn depth_cost(self) -> f32 {
        DEPTH_COST * 2.0 * self.block.half.z
    }

    /// The best place from which the load, as it lies, is in reach.
    fn spot(self, scene: &Scene, field: &Field) -> Option<Spot> {
        /// To scale: what a low load adds to the least gap, for the knees; the step between gaps; and the reach to spare.
        const KNEES: f32 = 0.035;
        const STEP: f32 = 0.025;
        const SPARE: f32 = 0.02;
        /// The cost of each metre of gap, and what a low load adds to that.
        const GAP_COST: [f32; 2] = [12.0, 8.0];
        /// How many spots are compared, from the nearest.
        const COMPARED: usize = 6;
        let (Block { centre, rotation, half }, body, reach) = (self.block, self.body, self.body.reach());
        let (grip, heading) = (centre + Vec3::Y * (self.grip[0] - half.y), heading_of((rotation * Vec3::Z).xz()));
        let floor = floor_for(body, field, grip)?.y;
        let (height, level) = (grip.y - floor, (grip.y - floor) / body.scale);
        let gaps =
            (0..20).map(|step| reach.nearest() + body.scaled(KNEES * ramp(level, 0.7, 0.4) + STEP * step as f32));
        let price = (GAP_COST[0] + GAP_COST[1] * ramp(level, 0.6, 0.3)) / body.scale;
        let spots =
            gaps.take_while(|gap| gap + self.grip[1] < reach.furthest(height) - body.scaled(SPARE)).filter_map(|gap| {
                let at = Placement::new(centre.xz() - direction_of(heading) * (half.z + gap), heading);
                let ground = raised(at.position, floor);
                let walk = field.cost(ground).filter(|_| field.walkable.room(ground) >= STANDING_ROOM)?;
                Some(Spot {
                    at,
                    floor,
                    cost: WALK_COST * walk + price * gap + crowding(scene, body, at, floor, grip.y)?,
                })
            });
        spots.take(COMPARED).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// On the mesh itself, which need not fill its box. In the world's space.
    fn touch(self, scene: &Scene, prop: usize, side: Side) -> Touch {
        /// In metres: how far outside the box a ray begins, and how soon it must hit for the side to be flush there.
        const OUTSIDE: f32 = 0.01;
        const FLUSH: f32 = 0.03;
        let (Block { half, rotation, .. }, gap) = (self.block, self.body.palm_depth());
        let normal = rotation * Vec3::X * side.sign();
        let outside = |[up, away]: [f32; 2]| self.frame().point(Vec3::new((half.x + OUTSIDE) * side.sign(), up, away));
        let depth = |from: Vec3| {
            scene.cast(from, -normal, half.x).filter(|hit| scene.prop_of(hit.0) == Some(prop)).map(|hit| hit.1)
        };
        let tries =
            [[self.grip[0] - half.y, self.grip[1] - half.z], [self.grip[0] - half.y, 0.0], [0.0; 2]].map(outside);
        let hits = || tries.into_iter().filter_map(|from| Some((from, depth(from)?)));
        let (from, depth) = hits()
            .find(|hit| hit.1 < FLUSH)
            .or(hits().min_by(|a, b| a.1.total_cmp(&b.1)))
            .unwrap_or((tries[0], OUTSIDE));
        Touch { palm: from + normal * (gap - depth), normal, gap, ..Touch::default() }
    }

    /// `highest` is the higher of its two stands, from the floor.
    fn attachment(self, scene: &Scene, prop: usize, highest: f32) -> Attachment {
        /// To scale: how far over that stand its base is carried, and the most that this is over the hips.
        const OVER_STAND: f32 = 0.09;
        const OVER_HIPS: f32 = 0.25;
        /// From the belly, to scale, so that the thighs pass under it.
        const FROM_BELLY: f32 = 0.1;
        /// The elbows' spread in radians for a narrow load and a wide one, and half the width of each, to the arms' scale.
        const SPREADS: [f32; 2] = [-0.1, 0.25];
        const HALF_WIDTHS: [f32; 2] = [0.15, 0.35];
        let (body, half, rest, trunk) = (self.body, self.block.half, scene.placement_of(prop), self.body.volume(HIPS));
        let base = (highest + body.scaled(OVER_STAND) - body.hips_height()).clamp(0.0, body.scaled(OVER_HIPS));
        let centre = Vec3::new(0.0, base + half.y, trunk.shift.z + trunk.radii[1] + body.scaled(FROM_BELLY) + half.z);
        Attachment {
            prop,
            hand: None,
            carried: Transform { position: centre, ..Transform::IDENTITY }.then(self.frame().inverse().then(rest)),
            touches: Side::BOTH.map(|side| self.touch(scene, prop, side).moved(rest.inverse())),
            elbow_spread: SPREADS[0]
                + (SPREADS[1] - SPREADS[0]) * ramp(half.x / body.arm_scale, HALF_WIDTHS[0], HALF_WIDTHS[1]),
        }
    }
}

/// The best plan that picks the prop up from one side.
fn plan_from(world: &World, prop: usize, to: Vec3, view: View, pick_up: Spot) -> Result<CarryPlan> {
    const HEADINGS: u8 = 36;
    /// In metres: how much smaller than its box a prop is taken to be, so that it does not touch what it stands on; and
    /// how much wider than it a gap must be.
    const GIVE: f32 = 0.012;
    const PLAY: f32 = 0.08;
    let (scene, half, ground) = (&world.scene, view.block.half, raised(pick_up.at.position, pick_up.floor));
    let unladen = world.with(scene.moving(prop, None), None);
    let free_field = unladen.field_from(ground);
    let put_floor = floor_for(&world.body, &free_field, to).map_or(pick_up.floor, |spot| spot.y);
    let attachment = view.attachment(scene, prop, (view.block.centre.y - half.y - pick_up.floor).max(to.y - put_floor));

    let turned = |step: u8| Quat::from_rotation_y(TAU * f32::from(step) / f32::from(HEADINGS)) * view.block.rotation;
    let set_down = (0..HEADINGS).map(|step| Block { centre: to + Vec3::Y * half.y, rotation: turned(step), half });
    let fitting: Vec<Block> =
        set_down.filter(|block| unladen.scene.touched(block.grown(-GIVE), f32::MIN, |_| true).is_none()).collect();
    let best_with = |field: &Field| {
        let plan = |block: &Block| {
            let there = View { block: *block, ..view };
            let placed = there.frame().then(view.frame().inverse().then(scene.placement_of(prop)));
            let put_down = there.spot(&scene.moving(prop, Some(placed)), field)?;
            Some(CarryPlan {
                attachment,
                pick_up,
                put_down,
                placed,
                cost: pick_up.cost + put_down.cost + view.depth_cost(),
            })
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
pub(super) fn carry_plans(world: &World, field: &Field, prop: usize, to: Vec3) -> Result<Vec<CarryPlan>> {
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
    let mut picks: Vec<(View, Spot)> = views.filter_map(|view| Some((view, view.spot(scene, field)?))).collect();
    picks.sort_by_key(|(view, spot)| (1e3 * (spot.cost + view.depth_cost())) as i64);
    let mut failure = None;
    let planned = picks
        .into_iter()
        .filter_map(|(view, spot)| plan_from(world, prop, to, view, spot).map_err(|error| failure = Some(error)).ok());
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
