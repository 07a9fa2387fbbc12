//! A load as someone who faces one of its sides sees it: where the palms go, where to stand, and how it is got out.

use super::footroom::{crowding, floor_for};
use super::stance::WALK_COST;
use crate::anim::curve::ramp;
use crate::anim::placement::{direction_of, heading_of};
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Placement, Quat, Side, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::hand::Touch;
use crate::scene::Scene;
use crate::scene::field::Field;
use crate::scene::prop::Block;
use crate::scene::walkable::STANDING_ROOM;
use crate::timeline::Attachment;
use std::f32::consts::FRAC_PI_2;

/// The cost of each metre that a load reaches away from the body.
const DEPTH_COST: f32 = 9.0;
/// To scale: from the hips to a load that has been drawn towards them, which leaves room for the feet or the chin.
const DRAWN_TO: f32 = 0.27;

/// A place to stand, facing a load.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub at: Placement,
    pub floor: f32,
    cost: f32,
}

/// The way to a load where it rests.
#[derive(Debug, Clone)]
pub(super) struct Access {
    /// From where it is first slid out, and by how much, if it is too far in to be lifted.
    pub tugs: Vec<(Spot, Vec3)>,
    /// From where it is then lifted.
    pub spot: Spot,
}

impl Access {
    pub fn cost(&self) -> f32 {
        /// Of each tug, beyond that of its spot.
        const TUG_COST: f32 = 3.0;
        self.spot.cost + self.tugs.iter().map(|tug| TUG_COST + tug.0.cost).sum::<f32>()
    }
}

/// The prop as someone who faces one of its sides sees it.
#[derive(Clone, Copy)]
pub(super) struct View<'a> {
    body: &'a Body,
    /// X is to their left and Z away from them.
    pub block: Block,
    /// Where the palms go, from the middle of the near edge of its base: up, and away.
    grip: [f32; 2],
}

impl<'a> View<'a> {
    pub fn new(body: &'a Body, block: Block, quarter: usize) -> Self {
        /// To the scale of the arms. A palm goes this far below the top, but no higher than this above the base.
        const UP: [f32; 2] = [0.06, 0.32];
        /// The share of a tall load's height that is under the palms.
        const TALL: f32 = 0.55;
        /// How far along its side it goes on a narrow load and on a wide one, and half the width of each. Any further,
        /// and the forearms would go through the corners.
        const AWAY: [f32; 2] = [0.17, 0.08];
        const HALF_WIDTHS: [f32; 2] = [0.17, 0.3];
        let (heading, scale) =
            (heading_of((block.rotation * Vec3::Z).xz()) + FRAC_PI_2 * quarter as f32, body.arm_scale);
        let half = if quarter % 2 == 1 { block.half.zyx() } else { block.half };
        let away = AWAY[0] + (AWAY[1] - AWAY[0]) * ramp(half.x / scale, HALF_WIDTHS[0], HALF_WIDTHS[1]);
        let grip =
            [(2.0 * half.y - UP[0] * scale).min(UP[1] * scale).max(2.0 * TALL * half.y), half.z.min(away * scale)];
        Self { body, block: Block { rotation: Quat::from_rotation_y(heading), half, ..block }, grip }
    }

    pub fn frame(self) -> Transform {
        self.block.frame()
    }

    pub fn depth_cost(self) -> f32 {
        DEPTH_COST * 2.0 * self.block.half.z
    }

    /// With the palms as near to the body as they can hold it, for a load that must be drawn out.
    pub fn by_its_near_end(self) -> Self {
        /// To the scale of the arms.
        const NEAREST: f32 = 0.07;
        Self { grip: [self.grip[0], self.grip[1].min(NEAREST * self.body.arm_scale)], ..self }
    }

    /// Whether it hangs before the thighs, where straighter arms would cut its corners.
    pub fn is_tall(self) -> bool {
        self.carrying_height(0.0) < 0.0
    }

    pub fn at(self, block: Block) -> Self {
        Self { block, ..self }
    }

    fn towards_the_body(self) -> Vec3 {
        self.block.rotation * Vec3::NEG_Z
    }

    fn grip_point(self) -> Vec3 {
        self.block.centre + Vec3::Y * (self.grip[0] - self.block.half.y)
    }

    /// Over the hips: the height at which its base is carried, if the higher of its stands is so far over the floor.
    fn carrying_height(self, highest: f32) -> f32 {
        /// To scale: how far over that stand it is, the least and the most, and the most for its top, so as to see over it.
        const OVER_STAND: f32 = 0.09;
        const OVER_HIPS: [f32; 2] = [-0.35, 0.25];
        const TOP: f32 = 0.55;
        let body = self.body;
        let lowest = (body.scaled(TOP) - 2.0 * self.block.half.y).clamp(body.scaled(OVER_HIPS[0]), 0.0);
        (highest + body.scaled(OVER_STAND) - body.hips_height()).clamp(lowest, body.scaled(OVER_HIPS[1]))
    }

    /// From the hips to its near side, while its base is carried this far over them.
    fn carrying_gap(self, base: f32) -> f32 {
        /// From the belly, to scale, so that the thighs pass under it; and what each metre below the hips adds to that.
        const FROM_BELLY: f32 = 0.1;
        const FOR_THE_THIGHS: f32 = 0.45;
        let trunk = self.body.volume(HIPS);
        trunk.shift.z + trunk.radii[1] + self.body.scaled(FROM_BELLY) + FOR_THE_THIGHS * (-base).max(0.0)
    }

    /// How far it must come towards the body before it is free to go to the height at which it is carried.
    /// `scene` is without it.
    pub fn draw(self, scene: &Scene, floor: f32) -> Option<f32> {
        /// In metres: the step of the search, and how much smaller than its box the load is, as it may stand by a wall.
        const STEP: f32 = 0.04;
        const GIVE: f32 = 0.012;
        let Block { centre, half, .. } = self.block;
        let base = centre.y - half.y - floor;
        let rise = self.carrying_height(base) + self.body.hips_height() - base;
        let swept = |metres: f32| Block {
            centre: centre + self.towards_the_body() * metres + Vec3::Y * rise / 2.0,
            half: half + Vec3::Y * rise.abs() / 2.0,
            ..self.block
        };
        let is_free = |metres: &f32| scene.touched(swept(*metres).grown(-GIVE), f32::MIN, |_| true).is_none();
        let least = (0..35).map(|step| STEP * step as f32).find(is_free)?;
        Some(if least > 0.0 { least + STEP } else { 0.0 })
    }

    /// Each place from which it is in reach and at least some way off, with that gap, the nearest first.
    fn spots(self, scene: &Scene, field: &Field, floor: f32, least_gap: f32) -> impl Iterator<Item = (Spot, f32)> {
        /// To scale: what a low load adds to the least gap, for the knees; the step between gaps; and the reach to spare.
        const KNEES: f32 = 0.035;
        const STEP: f32 = 0.025;
        const SPARE: f32 = 0.02;
        /// The cost of each metre of gap, and what a low load adds to that.
        const GAP_COST: [f32; 2] = [12.0, 8.0];
        let (Block { centre, rotation, half }, body, reach) = (self.block, self.body, self.body.reach());
        let (grip, heading) = (self.grip_point(), heading_of((rotation * Vec3::Z).xz()));
        let (height, level) = (grip.y - floor, (grip.y - floor) / body.scale);
        let nearest = (reach.nearest() + body.scaled(KNEES * ramp(level, 0.7, 0.4))).max(least_gap);
        let gaps = (0..24).map(move |step| nearest + body.scaled(STEP * step as f32));
        let price = (GAP_COST[0] + GAP_COST[1] * ramp(level, 0.6, 0.3)) / body.scale;
        gaps.take_while(move |gap| gap + self.grip[1] < reach.furthest(height) - body.scaled(SPARE)).filter_map(
            move |gap| {
                let at = Placement::new(centre.xz() - direction_of(heading) * (half.z + gap), heading);
                let ground = raised(at.position, floor);
                let walk = field.cost(ground).filter(|_| field.walkable.room(ground) >= STANDING_ROOM)?;
                let cost = WALK_COST * walk + price * gap + crowding(scene, body, at, floor, grip.y)?;
                Some((Spot { at, floor, cost }, gap))
            },
        )
    }

    pub fn floor(self, field: &Field) -> Option<f32> {
        floor_for(self.body, field, self.grip_point()).map(|spot| spot.y)
    }

    /// `resting` has the prop where this view does.
    pub fn access(mut self, resting: &Scene, prop: usize, field: &Field) -> Option<Access> {
        /// How many spots are compared, from the nearest; and the most tugs.
        const COMPARED: usize = 6;
        const MOST_TUGS: usize = 3;
        /// In metres: the step by which a tug is shortened, and how far from an edge the middle of the base stays.
        const STEP: f32 = 0.03;
        const BORNE: f32 = 0.03;
        let (floor, nearest, mut tugs) = (self.floor(field)?, self.body.scaled(DRAWN_TO), Vec::new());
        let drawn_to = nearest.max(self.carrying_gap(self.carrying_height(0.0)) + 2.0 * STEP);
        let (scene, mut resting) = (&resting.moving(prop, None), resting.clone());
        while tugs.len() <= MOST_TUGS {
            let draw = self.draw(scene, floor)?;
            let spots =
                self.spots(&resting, field, floor, if draw > 0.0 || self.is_tall() { drawn_to + draw } else { 0.0 });
            if let Some((spot, _)) = spots.take(COMPARED).min_by(|a, b| a.0.cost.total_cmp(&b.0.cost)) {
                return Some(Access { tugs, spot });
            }
            // From as far off as the arms allow, so that the head stays out from under the top.
            let (spot, gap) = self.spots(&resting, field, floor, 0.0).last().filter(|_| draw > 0.0)?;
            let Block { centre, half, .. } = self.block;
            let is_new = |triangle: usize| !scene.meets(self.block.grown(-BORNE / 4.0), triangle);
            let is_borne = |metres: &f32| {
                let base = centre - Vec3::Y * (half.y - BORNE) + self.towards_the_body() * (metres + BORNE);
                let slid =
                    Block { centre: centre + self.towards_the_body() * metres + Vec3::Y * BORNE / 2.0, ..self.block };
                scene.height_below(base, 2.0 * BORNE).is_some()
                    && scene.touched(slid.grown(-BORNE / 4.0), f32::MIN, is_new).is_none()
            };
            let lengths = (1..).map(|step| STEP * step as f32).take_while(|metres| *metres < gap - nearest);
            let shift = self.towards_the_body() * lengths.take_while(is_borne).last()?;
            tugs.push((spot, shift));
            self.block.centre += shift;
            resting = resting.moving(
                prop,
                Some(Transform { position: shift, ..Transform::IDENTITY }.then(resting.placement_of(prop))),
            );
        }
        None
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
    pub fn attachment(self, scene: &Scene, prop: usize, highest: f32) -> Attachment {
        /// The elbows' spread in radians for a narrow load and a wide one, and half the width of each, to the arms' scale.
        const SPREADS: [f32; 2] = [-0.1, 0.25];
        const HALF_WIDTHS: [f32; 2] = [0.15, 0.35];
        let (body, half, rest) = (self.body, self.block.half, scene.placement_of(prop));
        let base = self.carrying_height(highest);
        let centre = Vec3::new(0.0, base + half.y, self.carrying_gap(base) + half.z);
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
