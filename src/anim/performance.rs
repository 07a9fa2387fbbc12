//! Finished motion on any skeleton, in the user's space, as files hold it.

use super::skeleton::{JOINTS, POINTS, SKELETON};
use super::space::{Space, Wide, wide};
use super::{Pose, Quat, Vec3};

/// At rest, every bone's axes are the world's.
#[derive(Debug, Clone)]
pub(crate) struct Bone {
    pub name: String,
    pub parent: Option<usize>,
    pub offset: Vec3,
    /// Where it ends, if it has no children.
    pub tip: Option<Vec3>,
}

#[derive(Debug, Clone)]
pub(crate) struct Performance {
    /// Depth first, from one root.
    pub bones: Vec<Bone>,
    /// For each frame, the root's position and each bone's rotation in its parent's frame.
    pub frames: Vec<(Wide, Vec<Quat>)>,
    pub fps: f32,
}

impl Performance {
    /// On our own skeleton.
    pub fn of(poses: impl IntoIterator<Item = Pose>, space: Space, fps: f32) -> Self {
        let bone = |joint: usize| Bone {
            name: SKELETON[joint].name.to_owned(),
            parent: (joint > 0).then_some(SKELETON[joint].parent),
            offset: SKELETON[joint].offset,
            tip: (JOINTS..POINTS).find(|end| SKELETON[*end].parent == joint).map(|end| SKELETON[end].offset),
        };
        let frames = poses.into_iter().map(|pose| (space.outward(pose.hips), pose.rotations.to_vec())).collect();
        Self { bones: (0..JOINTS).map(bone).collect(), frames, fps }
    }

    pub fn positions(&self, frame: usize) -> Vec<Wide> {
        let ((root, rotations), mut placed) = (&self.frames[frame], Vec::<(Wide, Quat)>::new());
        for (bone, own) in self.bones.iter().zip(rotations) {
            let (position, above) = bone.parent.map_or((*root, Quat::IDENTITY), |parent| placed[parent]);
            placed.push((position + wide(above * bone.offset), above * own));
        }
        placed.into_iter().map(|(position, _)| position).collect()
    }
}
