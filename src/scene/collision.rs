//! The body's volumes against the scene's triangles. The floor itself is left to the feet.

use super::prop::{Block, PropTrack};
use super::walkable::{CELL, LOW_STEP};
use super::{Scene, World};
use crate::anim::skeleton::HIPS;
use crate::anim::{Frame, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::body::volume::{CLOTHED, Depth, Part, Volume};
use std::borrow::Cow;

/// In metres. A load that comes this near to something counts as brushing it.
const LOAD_MARGIN: f32 = 0.04;
/// What a brush counts for against a volume that is clipped, so that costs fall away from things.
pub(crate) const BRUSH: f32 = 0.2;

/// How many of a body's volumes meet the scene.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Overlap {
    /// At the skin, with those that are clipped.
    pub brushed: u32,
    /// Under the skin, or where the body rests on a seat, deeper than flesh gives.
    pub clipped: u32,
}

impl Overlap {
    /// The collision term of costs and rewards.
    pub fn cost(self) -> f32 {
        BRUSH * self.brushed as f32 + self.clipped as f32
    }
}

/// A world while some frames are played in it.
#[derive(Clone, Copy)]
pub(crate) struct Obstacles<'a> {
    pub world: &'a World,
    /// What counts as part of the body, in the space of its carrier.
    pub load: Option<Block>,
    /// The props that move otherwise, and how many frames come before their tracks begin.
    pub tracks: &'a [PropTrack],
    pub lead_in: usize,
}

impl World {
    /// With nothing moving but the body and its load.
    pub fn obstacles(&self) -> Obstacles<'_> {
        Obstacles { world: self, load: self.load, tracks: &[], lead_in: 0 }
    }
}

impl<'a> Obstacles<'a> {
    pub fn scene_at(self, index: usize) -> Cow<'a, Scene> {
        self.world.scene.along(self.tracks, index.saturating_sub(self.lead_in))
    }

    /// `Overlap::cost` of the frame with this index.
    pub fn cost(self, index: usize, frame: &Frame, wanted: impl Fn(Part) -> bool) -> f32 {
        self.overlap(index, frame, &self.world.body.global(&frame.pose), wanted).cost()
    }

    /// Only volumes of the `wanted` parts are tested. `global` is the frame's.
    pub fn overlap(self, index: usize, frame: &Frame, global: &GlobalPose, wanted: impl Fn(Part) -> bool) -> Overlap {
        let (scene, above, mut overlap) = (self.scene_at(index), frame.floor + LOW_STEP, Overlap::default());
        let inner = |volume: &Volume| {
            let is_at_work = volume.forearm_of().is_some_and(|side| frame.grips[side as usize] >= 1.0);
            if frame.seated > 0.0 || is_at_work { Depth::Pressed } else { Depth::Inside }
        };
        // The walkable surface knows nothing of where a moving prop has got to, so then no volume can be passed over.
        let is_still = self.tracks.is_empty();
        if !(is_still && self.is_in_the_open(frame.floor, global)) {
            for volume in global.body.volumes.iter().filter(|volume| wanted(volume.part)) {
                let touches = |depth: Depth| scene.touches_oriented(global.boxed(volume, depth), above);
                if !(is_still && self.is_far(frame.floor, global, volume)) && touches(Depth::Skin) {
                    overlap.brushed += 1;
                    overlap.clipped += u32::from(touches(inner(volume)));
                }
            }
        }
        if let Some(load) = self.load.filter(|_| wanted(Part::Trunk)).map(|load| load.moved(global.carrier())) {
            let touches = |margin: f32| u32::from(scene.touched(load.grown(margin), above, |_| true).is_some());
            overlap.brushed += touches(LOAD_MARGIN);
            overlap.clipped += touches(0.0);
        }
        overlap
    }

    /// Most of the time, one look at the floor clears the whole body.
    fn is_in_the_open(self, floor: f32, global: &GlobalPose) -> bool {
        let (hips, head) = (global.positions[HIPS], global.body.volume(crate::anim::skeleton::HEAD));
        let distances = global.positions.iter().map(|point| point.xz().distance_squared(hips.xz()));
        let spread = distances.fold(0.0, |most, own| if own > most { own } else { most }).sqrt();
        self.world.walkable.free_radius(hips.with_y(floor)) > spread + head.radii[1] + CELL
    }

    fn is_far(self, floor: f32, global: &GlobalPose, volume: &Volume) -> bool {
        let (from, to, [width, thickness]) = (global.positions[volume.from], global.positions[volume.to], volume.radii);
        let reach = from.xz().distance(to.xz()) / 2.0 + CLOTHED * width.hypot(thickness) + volume.shift.length();
        self.world.walkable.free_radius(from.midpoint(to).with_y(floor)) > reach + 1.5 * CELL
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::anim::{Pose, Quat, Side, Vec3};
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{FLOOR, world};

    fn overlap(world: &World, pose: Pose, seated: f32) -> (u32, u32) {
        let frame = Frame { seated, ..Frame::standing(pose, [true; 2], 0.0) };
        let overlap = world.obstacles().overlap(0, &frame, &MANNEQUIN.global(&pose), |_| true);
        (overlap.brushed, overlap.clipped)
    }

    #[test]
    fn a_post_stops_the_arm_that_is_stretched_through_it() {
        let (world, mut pose) =
            (world(&[FLOOR, ("Post", [0.55, 0.0, -0.05], [0.6, 2.0, 0.05])]), MANNEQUIN.rest_pose());
        assert_eq!(overlap(&world, pose, 0.0), (1, 1));
        pose.rotations[Side::Left.shoulder()] = Quat::from_rotation_z(-1.4);
        assert_eq!(overlap(&world, pose, 0.0), (0, 0));
    }

    #[test]
    fn flesh_gives_only_where_the_body_rests() {
        // The edge is 2.5 cm into the back of each thigh, and well clear of the bones.
        let world = world(&[FLOOR, ("Edge", [-1.0, 0.6, -0.5], [1.0, 0.8, -0.043])]);
        assert_eq!([0.0, 1.0].map(|seated| overlap(&world, MANNEQUIN.rest_pose(), seated)), [(2, 2), (2, 0)]);
    }

    #[test]
    fn culling_by_clearance_misses_nothing() {
        let (world, mut touches) = (world(&[FLOOR, ("Shelf", [0.0, 0.8, -1.0], [0.4, 1.2, 1.0])]), 0);
        for step in 0..300 {
            let pose = Pose { hips: Vec3::new(step as f32 * 0.01 - 1.3, 0.9, 0.0), ..contorted(step as f32) };
            let boxes = MANNEQUIN.volumes.map(|volume| MANNEQUIN.global(&pose).boxed(&volume, Depth::Skin));
            let exact = boxes.into_iter().filter(|own| world.scene.touches_oriented(*own, LOW_STEP)).count() as u32;
            assert_eq!(overlap(&world, pose, 0.0).0, exact);
            touches += exact;
        }
        assert!(touches > 100);
    }
}
