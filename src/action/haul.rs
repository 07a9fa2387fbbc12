//! How a prop can be carried: which sides the palms take, and where to stand to lift it and to put it down.

use super::stance::{STANDING_ROOM, crowding, floor_for, furthest, out_of_reach};
use crate::anim::curve::ramp;
use crate::anim::hand::{PALM_DEPTH, Touch};
use crate::anim::placement::{direction_of, heading_of};
use crate::anim::take::Transform;
use crate::anim::{Placement, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::editor::manner::Grasp;
use crate::error::{Error, Result};
use crate::scene::field::Field;
use crate::scene::prop::{Block, Load};
use crate::scene::{Scene, World, written};
use std::f32::consts::{FRAC_PI_2, TAU};

/// Of a load, in metres: between the palms, and any other way.
const WIDEST: f32 = 0.85;
const LARGEST: f32 = 1.0;
const HIPS_HEIGHT: f32 = 0.92;

/// A place to stand, facing a load.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub at: Placement,
    pub floor: f32,
    cost: f32,
}

#[derive(Clone)]
pub(super) struct Haul {
    pub grasp: Grasp,
    /// With the prop in the character's hands.
    pub laden: World,
    pub pick: Spot,
    pub put: Spot,
    /// Where the prop ends.
    pub placed: Transform,
}

/// The prop as someone who faces one of its sides sees it.
#[derive(Clone, Copy)]
struct View {
    /// X is to their left and Z away from them.
    block: Block,
    /// Where the palms go, from the middle of the near edge of its base: up, and away.
    grip: [f32; 2],
}

impl View {
    fn new(block: Block, quarter: usize) -> Self {
        let heading = heading_of((block.rotation * Vec3::Z).xz()) + FRAC_PI_2 * quarter as f32;
        let half = if quarter % 2 == 1 { block.half.zyx() } else { block.half };
        // A wide load is held near its back, or the forearms would go through its corners.
        let grip = [(2.0 * half.y - 0.06).min(0.32).max(half.y), half.z.min(0.17 - 0.09 * ramp(half.x, 0.17, 0.3))];
        Self { block: Block { rotation: Quat::from_rotation_y(heading), half, ..block }, grip }
    }

    fn frame(self) -> Transform {
        Transform { position: self.block.centre, rotation: self.block.rotation }
    }

    /// The best place from which the load, as it lies, is in reach.
    fn spot(self, scene: &Scene, field: &Field) -> Option<Spot> {
        let Block { centre, rotation, half } = self.block;
        let (base, heading) = (centre - Vec3::Y * half.y, heading_of((rotation * Vec3::Z).xz()));
        let floor = floor_for(field, base + Vec3::Y * self.grip[0])?.y;
        let height = base.y + self.grip[0] - floor;
        // The lower the load, the more it matters to be close.
        let (gaps, price) = (
            (0..20).map(|step| 0.25 + 0.035 * ramp(height, 0.7, 0.4) + 0.025 * step as f32),
            12.0 + 8.0 * ramp(height, 0.6, 0.3),
        );
        let spots = gaps.take_while(|gap| gap + self.grip[1] < furthest(height) - 0.02).filter_map(|gap| {
            let at = Placement::new(centre.xz() - direction_of(heading) * (half.z + gap), heading);
            let ground = raised(at.position, floor);
            let walk = field.cost(ground).filter(|_| field.walkable.free_radius(ground) >= STANDING_ROOM)?;
            Some(Spot { at, floor, cost: 0.3 * walk + price * gap + crowding(scene, at, floor, floor + height)? })
        });
        spots.take(6).min_by(|a, b| a.cost.total_cmp(&b.cost))
    }

    /// On the mesh itself, which need not fill its box. In the world's space.
    fn touch(self, scene: &Scene, prop: usize, side: Side) -> Touch {
        let Block { half, rotation, .. } = self.block;
        let normal = rotation * Vec3::X * side.sign();
        let outside = |up: f32, away: f32| self.frame().point(Vec3::new((half.x + 0.01) * side.sign(), up, away));
        let depth = |from: Vec3| {
            scene.cast(from, -normal, half.x).filter(|hit| scene.prop_of(hit.0) == Some(prop)).map(|hit| hit.1)
        };
        let tries = [
            outside(self.grip[0] - half.y, self.grip[1] - half.z),
            outside(self.grip[0] - half.y, 0.0),
            outside(0.0, 0.0),
        ];
        let hits = || tries.into_iter().filter_map(|from| Some((from, depth(from)?)));
        let (from, depth) =
            hits().find(|hit| hit.1 < 0.03).or(hits().min_by(|a, b| a.1.total_cmp(&b.1))).unwrap_or((tries[0], 0.01));
        Touch { palm: from + normal * (PALM_DEPTH - depth), normal, gap: PALM_DEPTH, lead: Vec3::ZERO }
    }
}

struct Planner<'a> {
    world: &'a World,
    prop: usize,
    name: &'a str,
    to: Vec3,
}

impl Planner<'_> {
    fn hauls(&self, view: View, pick: Spot) -> Result<Vec<(f32, Haul)>> {
        let (scene, half) = (&self.world.scene, view.block.half);
        let (from, without) = (scene.placement_of(self.prop), scene.moving(self.prop, None));
        let unladen = self.world.with(without.clone())?;
        let ground = raised(pick.at.position, pick.floor);
        let free_field = Field::from(&unladen.walkable, ground);
        let put_floor = floor_for(&free_field, self.to).map_or(pick.floor, |spot| spot.y);
        let highest = (view.block.centre.y - half.y - pick.floor).max(self.to.y - put_floor);
        let centre = Vec3::new(0.0, (highest + 0.07 - HIPS_HEIGHT).clamp(0.0, 0.25) + half.y, 0.19 + half.z);
        let in_view = view.frame().inverse().then(from);
        let touches = Side::BOTH.map(|side| {
            let touch = view.touch(scene, self.prop, side);
            Touch { palm: from.inverse().point(touch.palm), normal: from.rotation.inverse() * touch.normal, ..touch }
        });
        let carried = Transform { position: centre, ..Transform::IDENTITY }.then(in_view);
        let grasp = Grasp { prop: self.prop, carried, touches, spread: 0.35 * ramp(half.x, 0.15, 0.35) - 0.1 };
        let mut holding = without.clone();
        holding.load = Some(Load { block: Block { centre, rotation: Quat::IDENTITY, half } });
        let laden = self.world.with(holding)?;

        let own = heading_of((view.block.rotation * Vec3::Z).xz());
        let headings = (0..36).map(|step| own + TAU * step as f32 / 36.0);
        let set_down = |heading: f32| View {
            block: Block { centre: self.to + Vec3::Y * half.y, rotation: Quat::from_rotation_y(heading), half },
            ..view
        };
        let fitting: Vec<View> = headings
            .map(set_down)
            .filter(|view| without.touched(view.block.grown(-0.012), f32::MIN, |_| true).is_none())
            .collect();
        let with = |field: &Field| -> Vec<(f32, Haul)> {
            let haul = |view: &View| {
                let placed = view.frame().then(in_view);
                let put = view.spot(&scene.moving(self.prop, Some(placed)), field)?;
                Some((pick.cost + put.cost + 8.0 * half.z, Haul { grasp, laden: laden.clone(), pick, put, placed }))
            };
            fitting.iter().filter_map(haul).collect()
        };
        let hauls = with(&Field::from(&laden.walkable, ground));
        let (name, to) = (self.name, written(self.to));
        match () {
            () if !hauls.is_empty() => Ok(hauls),
            () if fitting.is_empty() => Err(Error::not_fulfilled(format!(
                "there is no room for {name:?} at {to}; move the point away from other things"
            ))),
            () if !with(&free_field).is_empty() => Err(Error::not_fulfilled(format!(
                "{name:?} is too wide to get through: it is {:.2} m wide, and every way to {to} has a door or a gap under {:.2} m",
                2.0 * half.x,
                2.0 * half.x + 0.08
            ))),
            () => Err(out_of_reach(&free_field, self.to)
                .unwrap_or_else(|| unladen.no_way(ground, self.to, format!("a place to stand by {to}")))),
        }
    }
}

/// The best few, best first; never none. `field` is from where the character is.
pub(super) fn hauls(world: &World, field: &Field, prop: usize, to: Vec3) -> Result<Vec<Haul>> {
    let scene = &world.scene;
    let (block, name) =
        (scene.props[prop].block.moved(scene.placement_of(prop)), &scene.mesh.nodes[scene.props[prop].node].name);
    let size = 2.0 * block.half;
    if size.xz().min_element() > WIDEST || size.max_element() > LARGEST {
        return Err(Error::not_fulfilled(format!(
            "{name:?} is too wide to hold: it is {:.2} by {:.2} m and {:.2} m high, and the limits are {WIDEST} m between the palms and {LARGEST} m any other way",
            size.x, size.z, size.y
        )));
    }
    let views = (0..4).map(|quarter| View::new(block, quarter)).filter(|view| 2.0 * view.block.half.x <= WIDEST);
    let mut picks: Vec<(View, Spot)> = views.filter_map(|view| Some((view, view.spot(scene, field)?))).collect();
    picks.sort_by_key(|(view, spot)| (1e3 * (spot.cost + 8.0 * view.block.half.z)) as i64);
    let cramped = || {
        Error::not_fulfilled(format!("{name:?} is out of reach: there is no room to stand square to any side of it"))
    };
    let (planner, mut found, mut failure) = (Planner { world, prop, name, to }, Vec::new(), None);
    for (view, pick) in picks {
        match planner.hauls(view, pick) {
            Ok(hauls) => found.extend(hauls.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))),
            Err(error) => failure = Some(error),
        }
        if found.len() == 3 {
            break;
        }
    }
    found.sort_by(|a, b| a.0.total_cmp(&b.0));
    match found.is_empty() {
        true => Err(failure.or_else(|| out_of_reach(field, block.centre)).unwrap_or_else(cramped)),
        false => Ok(found.into_iter().map(|(_, haul)| haul).collect()),
    }
}
