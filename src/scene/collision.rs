//! The body as boxes around its bones, tested against the scene's triangles.

use super::Scene;
use super::prop::Block;
use super::queries::Oriented;
use super::walkable::{LOW_STEP, Walkable};
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, JOINTS, NECK};
use crate::anim::{Body, Frame, Quat, Side, Vec3, Vec3Swizzles, axes_from_xy};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Part {
    Trunk,
    Arm(Side),
    Leg(Side),
}

/// How thick the boxes are. Flesh may press into a cushion; a core that touches the scene is seen to pass through it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Girth {
    Flesh,
    Core,
}

#[derive(Debug, Clone, Copy)]
pub(crate) struct LimbBox {
    pub name: &'static str,
    pub part: Part,
    from: usize,
    to: usize,
    /// Half the width and half the depth, for each `Girth`.
    halves: [[f32; 2]; 2],
}

const fn round(name: &'static str, part: Part, from: usize, to: usize, flesh: f32, core: f32) -> LimbBox {
    LimbBox { name, part, from, to, halves: [[flesh; 2], [core; 2]] }
}

const fn limbs(side: Side) -> [LimbBox; 6] {
    let (arm, leg) = (Part::Arm(side), Part::Leg(side));
    [
        round("upper arm", arm, side.shoulder(), side.elbow(), 0.042, 0.02),
        round("forearm", arm, side.elbow(), side.wrist(), 0.037, 0.014),
        round("hand", arm, side.wrist(), side.fingertip(), 0.022, 0.006),
        round("thigh", leg, side.hip(), side.knee(), 0.052, 0.03),
        round("shin", leg, side.knee(), side.ankle(), 0.05, 0.022),
        round("foot", leg, side.ankle(), side.toe(), 0.035, 0.005),
    ]
}

const TRUNK: [LimbBox; 3] = [
    LimbBox { name: "trunk", part: Part::Trunk, from: HIPS, to: NECK, halves: [[0.11, 0.065], [0.052; 2]] },
    LimbBox { name: "chest", part: Part::Trunk, from: CHEST, to: NECK, halves: [[0.13, 0.08], [0.045; 2]] },
    round("head", Part::Trunk, HEAD, HEAD_TOP, 0.08, 0.055),
];
const LIMBS: [[LimbBox; 6]; 2] = [limbs(Side::Left), limbs(Side::Right)];

pub(crate) fn limb_boxes() -> impl Iterator<Item = &'static LimbBox> {
    TRUNK.iter().chain(LIMBS.as_flattened())
}

impl LimbBox {
    /// Triangles wholly below the height `above` do not count.
    pub fn touches(&self, scene: &Scene, body: &Body, girth: Girth, above: f32) -> bool {
        scene.touches_oriented(self.oriented(body, girth), above)
    }

    pub fn block(&self, body: &Body, girth: Girth) -> Block {
        let (centre, axes, half) = self.oriented(body, girth);
        Block { centre, rotation: Quat::from_mat3(&axes).normalize(), half }
    }

    fn oriented(&self, body: &Body, girth: Girth) -> Oriented {
        let (from, to) = (body.positions[self.from], body.positions[self.to]);
        let across = body.rotations[self.from.min(JOINTS - 1)]
            * if matches!(self.part, Part::Arm(_)) { Vec3::Y } else { Vec3::X };
        let [width, depth] = self.halves[girth as usize];
        (from.midpoint(to), axes_from_xy(to - from, across), Vec3::new(from.distance(to) / 2.0, width, depth))
    }
}

/// How much of a body touches the scene.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Touch {
    /// Boxes whose flesh touches, including those whose core does.
    pub flesh: u32,
    pub core: u32,
}

/// Everything that stands on the floor or hangs above it. The floor itself is left to the feet.
#[derive(Clone, Copy)]
pub(crate) struct Obstacles<'a> {
    pub scene: &'a Scene,
    pub walkable: &'a std::sync::Arc<Walkable>,
}

impl Obstacles<'_> {
    /// `Touch::depth` of a frame, with any prop that it moves where it has it.
    pub fn depth(self, frame: &Frame, wanted: impl Fn(Part) -> bool) -> f32 {
        let body = frame.pose.body();
        if frame.moved.is_none() || self.scene.load.is_some() {
            return self.touch(&body, frame.floor, wanted).depth();
        }
        // The walkable surface knows nothing of where the prop has got to, so no box can be passed over.
        let scene = self.scene.during(frame);
        let count = |girth: Girth| {
            limb_boxes()
                .filter(|limb| wanted(limb.part) && limb.touches(&scene, &body, girth, frame.floor + LOW_STEP))
                .count() as u32
        };
        Touch { flesh: count(Girth::Flesh), core: count(Girth::Core) }.depth()
    }

    /// `floor` is the height that the body stands on. Only boxes of the `wanted` parts are tested.
    pub fn touch(self, body: &Body, floor: f32, wanted: impl Fn(Part) -> bool) -> Touch {
        /// Covers a box's corner and the size of a tile.
        const MARGIN: f32 = 0.08;
        let (mut touch, hips) = (Touch::default(), body.positions[HIPS]);
        // Most of the time, one look at the floor clears the whole body.
        let spread = body
            .positions
            .iter()
            .map(|point| point.xz().distance_squared(hips.xz()))
            .fold(0.0, |most, own| if own > most { own } else { most });
        let is_in_the_open = self.walkable.free_radius(hips.with_y(floor)) > spread.sqrt() + 0.05 + MARGIN;
        for limb in limb_boxes().take(if is_in_the_open { 0 } else { usize::MAX }).filter(|limb| wanted(limb.part)) {
            let (from, to) = (body.positions[limb.from], body.positions[limb.to]);
            let reach = from.xz().distance(to.xz()) / 2.0 + limb.halves[Girth::Flesh as usize][0] + MARGIN;
            let is_far = self.walkable.free_radius(from.midpoint(to).with_y(floor)) > reach;
            if !is_far && limb.touches(self.scene, body, Girth::Flesh, floor + LOW_STEP) {
                touch.flesh += 1;
                touch.core += u32::from(limb.touches(self.scene, body, Girth::Core, floor + LOW_STEP));
            }
        }
        if let Some(load) = self.scene.load.filter(|_| wanted(Part::Trunk)) {
            let block = load.block.moved(super::prop::carrier(body));
            let touches =
                |margin: f32| u32::from(self.scene.touched(block.grown(margin), floor + LOW_STEP, |_| true).is_some());
            touch.flesh += touches(0.04);
            touch.core += touches(0.0);
        }
        touch
    }
}

impl Touch {
    /// The collision term of costs and rewards. A graze counts for a little, so that there is a slope away from things.
    pub fn depth(self) -> f32 {
        0.2 * self.flesh as f32 + self.core as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::anim::{Pose, Quat};
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_post_stops_the_arm_that_is_stretched_through_it() {
        let scene = blocks(&[FLOOR, ("Post", [0.55, 0.0, -0.05], [0.6, 2.0, 0.05])]);
        let walkable = std::sync::Arc::new(Walkable::around(&scene, &[Vec3::ZERO]).unwrap());
        let obstacles = Obstacles { scene: &scene, walkable: &walkable };
        let mut pose = Pose { hips: Vec3::Y * 0.94, ..Pose::REST };
        assert_eq!(obstacles.touch(&pose.body(), 0.0, |part| part == Part::Arm(Side::Left)).core, 1);
        pose.rotations[Side::Left.shoulder()] = Quat::from_rotation_z(-1.4);
        assert_eq!(obstacles.touch(&pose.body(), 0.0, |_| true).flesh, 0);
    }

    #[test]
    fn culling_by_clearance_misses_nothing() {
        let scene = blocks(&[FLOOR, ("Shelf", [0.0, 0.8, -1.0], [0.4, 1.2, 1.0])]);
        let walkable = std::sync::Arc::new(Walkable::around(&scene, &[Vec3::ZERO]).unwrap());
        let mut touches = 0;
        for step in 0..300 {
            let body = Pose { hips: Vec3::new(step as f32 * 0.01 - 1.3, 0.9, 0.0), ..contorted(step as f32) }.body();
            let exact = limb_boxes().filter(|limb| limb.touches(&scene, &body, Girth::Flesh, LOW_STEP)).count() as u32;
            assert_eq!(Obstacles { scene: &scene, walkable: &walkable }.touch(&body, 0.0, |_| true).flesh, exact);
            touches += exact;
        }
        assert!(touches > 100);
    }
}
