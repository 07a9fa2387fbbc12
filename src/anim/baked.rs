//! Finished motion on any skeleton, in the user's space, as files hold it.

use super::space::{Wide, wide};
use super::{Quat, Vec3};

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
pub(crate) struct BakedMotion {
    /// Depth first, from one root.
    pub bones: Vec<Bone>,
    /// For each frame, the root's position and each bone's rotation in its parent's frame.
    pub frames: Vec<(Wide, Vec<Quat>)>,
    /// For each frame, the curl of each hand, where the bones have no fingers but a skin has. Otherwise empty.
    pub curls: Vec<[f32; 2]>,
    pub fps: f32,
}

impl BakedMotion {
    pub fn positions(&self, frame: usize) -> Vec<Wide> {
        let ((root, rotations), mut placed) =
            (&self.frames[frame], Vec::<(Wide, Quat)>::with_capacity(self.bones.len()));
        for (bone, own) in self.bones.iter().zip(rotations) {
            let (position, above) = bone.parent.map_or((*root, Quat::IDENTITY), |parent| placed[parent]);
            placed.push((position + wide(above * bone.offset), above * own));
        }
        placed.into_iter().map(|(position, _)| position).collect()
    }
}
