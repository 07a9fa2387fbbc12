//! A real bed as a body meets it: the heights of its mattress and its pillow, and how a trunk lies on them.

use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, NECK, SPINE, SPINE1};
use crate::anim::{Frame, Pose, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::body::volume::{Depth, Part};
use crate::scene::Scene;
use crate::scene::bed::LyingSpot;
use std::f32::consts::FRAC_PI_2;

/// To scale: how far a body sinks into a mattress or a pillow. Scenes are rigid, and without this it would seem to float.
const SINKING: f32 = 0.018;

#[derive(Clone, Copy)]
pub(super) struct Bed<'a> {
    pub scene: &'a Scene,
    pub body: &'a Body,
    pub spot: &'a LyingSpot,
}

impl Bed<'_> {
    /// The highest that it is close around a point.
    pub fn surface(self, point: Vec3) -> f32 {
        let near = [Vec3::ZERO, Vec3::new(0.04, 0.0, 0.03), Vec3::new(-0.03, 0.0, -0.04)];
        let height = |shift: Vec3| self.scene.height_below((point + shift).with_y(self.spot.hips.y + 0.45), 0.6);
        near.into_iter().filter_map(height).reduce(f32::max).unwrap_or(self.spot.hips.y)
    }

    pub fn on_surface(self, ground: Vec2, above: f32) -> Vec3 {
        raised(ground, self.surface(raised(ground, 0.0)) + above)
    }

    /// How many volumes of a part are deeper in the scene than flesh gives.
    pub fn clipped(self, pose: &Pose, part: Part) -> usize {
        let (global, own) = (self.body.global(pose), self.body.volumes.iter().filter(|volume| volume.part == part));
        own.filter(|volume| self.scene.touches_oriented(global.boxed(volume, Depth::Pressed), f32::MIN)).count()
    }

    /// How far a joint of the trunk or the head is above what it lies on.
    fn depth_of(self, joint: usize) -> f32 {
        let volume = self.body.volume(joint);
        (volume.radii[1] - volume.shift.z).max(self.body.scaled(0.095)) - self.body.scaled(SINKING)
    }

    /// What speaks against a lying pose, in m²: sinking in, and a neck or a head in the air.
    fn discomfort(self, pose: &Pose) -> f32 {
        /// For each m² of sinking, of the neck's gap and of the head's beyond a hand's breadth; and for a clipped volume.
        const TOO_DEEP: f32 = 12.0;
        const NECK_GAP: f32 = 0.3;
        const CRANING: f32 = 4.0;
        const CLIPPED: f32 = 0.1;
        let at = self.body.global(pose).positions;
        let gap = |point: Vec3, joint: usize| (point.y - self.surface(point) - self.depth_of(joint)) / self.body.scale;
        let back = [SPINE1, CHEST, NECK].map(|joint| gap(at[joint], HIPS));
        let head = [at[HEAD], at[HEAD].midpoint(at[HEAD_TOP]), at[HEAD_TOP]].map(|point| gap(point, HEAD));
        // Heights miss the face of a steep pillow. The centimetre leaves room to breathe.
        let clipped = self.clipped(&Pose { hips: pose.hips - Vec3::Y * 0.01, ..*pose }, Part::Trunk);
        TOO_DEEP * back.iter().chain(&head).map(|gap| gap.min(0.0).powi(2)).sum::<f32>()
            + NECK_GAP * back[2].powi(2)
            + head[1].powi(2)
            + CRANING * (head[0] - 0.08).max(0.0).powi(2)
            + CLIPPED * clipped as f32
    }

    /// The trunk and the head on the mattress and the pillow; the limbs are left for later.
    pub fn lying(self) -> Pose {
        let propped = |(back, neck): (f32, f32)| {
            let mut pose = Pose { hips: self.on_surface(self.spot.hips.xz(), self.depth_of(HIPS)), ..Pose::REST };
            pose.rotations[HIPS] = Quat::from_rotation_y(self.spot.heading) * Quat::from_rotation_x(back - FRAC_PI_2);
            (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] = Quat::from_rotation_x(back));
            (pose.rotations[NECK], pose.rotations[HEAD]) =
                (Quat::from_rotation_x(neck), Quat::from_rotation_x(-0.2 * neck));
            (pose, self.discomfort(&pose))
        };
        let angles = (0..20).flat_map(|back| (0..9).map(move |neck| (0.012 * back as f32, 0.07 * neck as f32 - 0.1)));
        angles.map(propped).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(Pose::REST, |best| best.0)
    }
}

/// A frame on the way down from `seated`, given its trunk. `leg` returns whether its foot is still on the floor.
pub(super) fn with_limbs(
    seated: &Frame,
    mut pose: Pose,
    leg: impl Fn(&mut Pose, Side) -> bool,
    arm: impl Fn(&mut Pose, Side),
) -> Frame {
    let contacts = Side::BOTH.map(|side| leg(&mut pose, side) && seated.contacts[side as usize]);
    Side::BOTH.into_iter().for_each(|side| arm(&mut pose, side));
    Frame { pose, contacts, refit: Vec3::ZERO, ..*seated }
}
