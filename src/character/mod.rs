//! A user's skinned character: which of its bones are which, and how large it is.
//!
//! The scene is scaled until our skeleton has legs as long as the character's, and the motion is made for that. `solving`
//! then turns it into the character's own, with the contacts solved again for that body.

mod bone_map;
mod solving;

use crate::anim::performance::Bone;
use crate::anim::skeleton::{ANKLE_HEIGHT, CHEST, HEAD, HIPS, LEG_LENGTH, NECK, SKELETON, SPINE, SPINE1};
use crate::anim::{Quat, Side, Vec3, frame_from_xy};
use crate::error::{Error, Result};
use crate::format::gltf::Document;
use crate::format::gltf::rig::Rig;
use crate::format::{file, glb};
use crate::library::roles::Roles;
use std::path::{Path, PathBuf};

/// Of a leg, in metres: from a child's to a giant's.
const LEGS: std::ops::Range<f32> = 0.3..2.0;

/// Of our skeleton, less a little for hair.
const HEIGHT: f32 = 1.72;

/// How one of the character's bones moves.
#[derive(Debug, Clone, Copy)]
enum Drive {
    /// With its parent.
    Rigid,
    /// As this joint of ours, once it has been turned into our T-pose.
    Follows(usize, Quat),
    /// It curls about this axis, which is longer the more it does.
    Finger(Side, Vec3),
}

pub(crate) struct Character {
    document: Document,
    rig: Rig,
    /// From the hips down, standing on Y = 0, facing +Z, in metres.
    bones: Vec<Bone>,
    /// For each of `bones`: its joint in `rig`, where it is at rest, and how it moves.
    joints: Vec<usize>,
    rest: Vec<Vec3>,
    drives: Vec<Drive>,
    /// Into `bones`.
    roles: Roles,
    /// From the file's axes and units.
    turn: Quat,
    unit: f32,
    /// Its size against our skeleton's.
    pub size: f32,
    pub sources: Vec<PathBuf>,
}

impl Character {
    pub fn read(path: &Path, bone_map: Option<&Path>) -> Result<Self> {
        file::check_extension(path, "a character", &["glb", "gltf", "vrm"])?;
        let document = Document::open(path).map_err(|error| error.in_file(path))?;
        let rig = Rig::of(&document).map_err(|error| error.in_file(path))?;
        let named = bone_map.map(|map| bone_map::read(map, &rig.rest.names)).transpose()?.unwrap_or_default();
        let given = |ours: usize| {
            named.get(&ours).copied().or_else(|| rig.humanoid_bone(&document, &bone_map::vrm_name(ours)?))
        };
        let roles = Roles::find_with(&rig.rest, &given)
            .map_err(|error| Error::input(format!("{error}; name its bones with --bone-map")));
        let sources = [&[path.to_owned()], &document.sources[..], bone_map.map(Path::to_owned).as_slice()].concat();
        roles.and_then(|roles| Self::new(document, rig, &roles, sources)).map_err(|error| error.in_file(path))
    }

    fn new(document: Document, rig: Rig, roles: &Roles, sources: Vec<PathBuf>) -> Result<Self> {
        let (take, at) = (&rig.rest, |joint: usize| rig.rest.frames[0][joint].position);
        let is_below = |joint: usize, above: usize| take.ancestry(joint).any(|other| other == above);
        let root = roles.above_thighs.iter().copied().find(|joint| is_below(roles.chest, *joint));
        let root = root.ok_or_else(|| Error::input("its legs and its chest do not hang from one bone"))?;
        let [left, right] = roles.legs;
        let snapped =
            |vector: Vec3| Vec3::AXES[vector.abs().max_position()] * vector[vector.abs().max_position()].signum();
        let up = snapped(at(roles.head) - at(left[2]));
        let turn = frame_from_xy((at(left[0]) - at(right[0])).reject_from_normalized(up), up).inverse();
        let leg = at(left[0]).distance(at(left[1])) + at(left[1]).distance(at(left[2]));
        let unit = [1.0, 0.01, 0.001, 0.0254, 0.1, 100.0, 10.0].into_iter().find(|unit| LEGS.contains(&(leg * unit)));
        let unit = unit.ok_or_else(|| {
            Error::input(format!("its legs are {leg} long, which is no person's size in any usual unit"))
        })?;
        let (size, ankle) = (leg * unit / LEG_LENGTH, at(left[2]).dot(up) * unit);
        let sole = rig
            .extent(&document, -up)?
            .map(|depth| -depth * unit)
            .filter(|sole| (0.0..0.3 * size).contains(&(ankle - sole)));
        let sole = sole.unwrap_or(ankle - ANKLE_HEIGHT * size);
        // A figure that is mostly legs must still fit through the doors that it would.
        let height = rig.extent(&document, up)?.map_or(f32::MAX, |top| top * unit - sole);
        let size = size.min(height / HEIGHT).max(0.7 * size);

        let joints: Vec<usize> = (0..take.names.len()).filter(|joint| is_below(*joint, root)).collect();
        let own = |joint: usize| joints.iter().position(|other| *other == joint);
        let rest: Vec<Vec3> = joints.iter().map(|joint| turn * at(*joint) * unit - Vec3::Y * sole).collect();
        let bone = |(index, joint): (usize, &usize)| {
            let parent = take.parents[*joint].and_then(own);
            let offset = parent.map_or(Vec3::ZERO, |parent| rest[index] - rest[parent]);
            let tip = (!take.parents.contains(&Some(*joint))).then(|| offset.normalize_or(Vec3::Y) * 0.04 * size);
            Bone { name: take.names[*joint].clone(), parent, offset, tip }
        };
        let bones = joints.iter().enumerate().map(bone).collect();
        let own = |joint: usize| own(joint).unwrap_or(0);
        let roles = Roles {
            above_thighs: vec![0],
            chest: own(roles.chest),
            neck: own(roles.neck),
            head: own(roles.head),
            arms: roles.arms.map(|arm| arm.map(own)),
            legs: roles.legs.map(|leg| leg.map(own)),
            toes: roles.toes.map(|toe| toe.map(own)),
        };
        let mut character =
            Self { document, rig, bones, joints, rest, drives: Vec::new(), roles, turn, unit, size, sources };
        character.drives = character.find_drives();
        Ok(character)
    }

    /// The bone, its parent, and so on up to the hips.
    fn ancestry(&self, bone: usize) -> impl Iterator<Item = usize> {
        std::iter::successors(Some(bone), |bone| self.bones[*bone].parent)
    }

    /// The bone just below the chest that carries an arm, if that is not the arm itself.
    fn clavicle(&self, side: Side) -> Option<usize> {
        let is_trunk = |bone: &usize| self.ancestry(self.roles.head).any(|other| other == *bone);
        self.ancestry(self.roles.arms[side as usize][0]).skip(1).take_while(|bone| !is_trunk(bone)).last()
    }

    fn find_drives(&self) -> Vec<Drive> {
        let (roles, rest, mut drives) = (&self.roles, &self.rest, vec![Drive::Rigid; self.bones.len()]);
        let as_it_is = |ours: usize| Drive::Follows(ours, Quat::IDENTITY);
        for bone in self.ancestry(roles.head) {
            let share = (rest[bone].y - rest[roles.legs[0][0]].y) / (rest[roles.neck].y - rest[roles.legs[0][0]].y);
            drives[bone] = as_it_is(match share {
                _ if bone == 0 => HIPS,
                _ if bone == roles.head => HEAD,
                _ if bone > roles.chest => NECK,
                _ if bone == roles.chest => CHEST,
                _ if self.ancestry(roles.legs[0][0]).any(|other| other == bone) => HIPS,
                ..0.3 => SPINE,
                ..0.55 => SPINE1,
                _ => CHEST,
            });
        }
        for side in Side::BOTH {
            let (arm, leg) = (roles.arms[side as usize], roles.legs[side as usize]);
            let mut straighten = Quat::IDENTITY;
            for (limb, first) in [(leg, side.hip()), (arm, side.shoulder())] {
                straighten = Quat::IDENTITY;
                for bone in 0..2 {
                    let own = (straighten * (rest[limb[bone + 1]] - rest[limb[bone]])).normalize_or(Vec3::NEG_Y);
                    straighten =
                        Quat::from_rotation_arc(own, SKELETON[first + bone + 1].offset.normalize()) * straighten;
                    drives[limb[bone]] = Drive::Follows(first + bone, straighten);
                }
            }
            (drives[arm[2]], drives[leg[2]]) = (Drive::Follows(side.wrist(), straighten), as_it_is(side.ankle()));
            roles.toes[side as usize].inspect(|toe| drives[*toe] = as_it_is(side.toe()));
            self.clavicle(side).inspect(|bone| drives[*bone] = as_it_is(side.clavicle()));
            for bone in (arm[2] + 1..self.bones.len()).filter(|bone| self.ancestry(*bone).any(|other| other == arm[2]))
            {
                // The bones of the palm stay, and a thumb closes across the fingers.
                let is_thumb = self.ancestry(bone).any(|other| self.bones[other].name.to_lowercase().contains("thumb"));
                let axis = if is_thumb { Vec3::new(0.4, 0.0, -0.2 * side.sign()) } else { Vec3::NEG_Z * side.sign() };
                if rest[bone].distance(rest[arm[2]]) > 0.06 * self.size {
                    drives[bone] = Drive::Finger(side, straighten.inverse() * axis);
                }
            }
        }
        drives
    }

    /// What the GLB writer needs.
    pub fn as_skinned(&self) -> glb::Skinned<'_> {
        let Self { document, rig, joints, turn, unit, sources, .. } = self;
        glb::Skinned { path: &sources[0], document, rig, joints, turn: *turn, unit: *unit }
    }
}
