//! A user's skinned character: which of its bones are which, and the `Body` that they make.
//!
//! A shot is made for that body. Its joints are the character's own, so its poses go onto the character as they are.

mod binding;
mod bone_map;
mod proportions;

use crate::anim::baked::{BakedMotion, Bone};
use crate::anim::rotation_vector;
use crate::anim::skeleton::HEAD;
use crate::anim::space::Space;
use crate::anim::{Frame, Quat, Side, Vec3, frame_from_xy};
use crate::body::{Body, MANNEQUIN};
use crate::body::{GlobalPose, fingers};
use crate::error::{Error, Result};
use crate::format::gltf::rig::Rig;
use crate::format::gltf::{Document, bind_pose};
use crate::format::{file, glb};
use crate::library::roles::Roles;
use crate::library::sense;
use binding::Binding;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Of a leg, in metres: from a child's to a giant's.
const LEGS: std::ops::Range<f32> = 0.3..2.0;
/// Metres in each unit that rigs come in, the likeliest first.
const UNITS: [f32; 7] = [1.0, 0.01, 0.001, 0.0254, 0.1, 100.0, 10.0];
/// The highest that an ankle is above its sole, as a share of the leg. Anything lower on the skin is no sole.
const HIGHEST_ANKLE: f32 = 0.35;
/// The length that a BVH file gives a last bone whose own is not known, as a share of the leg.
const TIP: f32 = 0.01;

pub(crate) struct Character {
    document: Document,
    rig: Rig,
    /// For each bone of the binding, its joint in `rig`.
    joints: Vec<usize>,
    binding: Binding,
    /// From the file's axes and units.
    turn: Quat,
    unit: f32,
    pub body: Arc<Body>,
    /// From the body's Hips joint to the root bone, at rest.
    root: Vec3,
    pub sources: Vec<PathBuf>,
    bone_map: Option<PathBuf>,
}

impl Character {
    /// With a `height`, in metres, it is scaled to that.
    pub fn read(path: &Path, bone_map: Option<&Path>, height: Option<f32>) -> Result<Self> {
        file::check_extension(path, "a character", &["glb", "gltf", "vrm", "fbx"])?;
        let mut document = crate::format::read_document(path).map_err(|error| error.in_file(path))?;
        let rig =
            bind_pose::restore(&mut document).and_then(|()| Rig::of(&document)).map_err(|error| error.in_file(path))?;
        let named = bone_map.map(|map| bone_map::read(map, &rig.rest.names)).transpose()?.unwrap_or_default();
        let given = |ours: usize| {
            named.get(&ours).copied().or_else(|| rig.humanoid_bone(&document, &bone_map::vrm_name(ours)?))
        };
        let roles = Roles::find_with(&rig.rest, &given)
            .map_err(|error| Error::input(format!("{error}; name its bones with --bone-map")));
        let sources = [&[path.to_owned()], &document.sources[..], bone_map.map(Path::to_owned).as_slice()].concat();
        let sized = |roles: Roles| {
            let own = Self::new(document, rig, &roles, sources, 1.0)?;
            let Some(growth) = height.map(|height| height / own.body.height()) else { return Ok(own) };
            Self::new(own.document, own.rig, &roles, own.sources, growth)
        };
        let character = roles.and_then(sized).map_err(|error| error.in_file(path))?;
        Ok(Self { bone_map: bone_map.map(Path::to_owned), ..character })
    }

    /// The same character at another height.
    pub fn read_again(&self, height: Option<f32>) -> Result<Self> {
        Self::read(&self.sources[0], self.bone_map.as_deref(), height)
    }

    fn new(document: Document, rig: Rig, roles: &Roles, sources: Vec<PathBuf>, growth: f32) -> Result<Self> {
        let (take, at) = (&rig.rest, |joint: usize| rig.rest.frames[0][joint].position);
        let is_below = |joint: usize, above: usize| take.ancestry(joint).any(|other| other == above);
        let root = roles.above_thighs.iter().copied().find(|joint| is_below(roles.chest, *joint));
        let root = root.ok_or_else(|| Error::input("its legs and its chest do not hang from one bone"))?;
        let [left, right] = roles.legs;
        let snapped =
            |vector: Vec3| Vec3::AXES[vector.abs().max_position()] * vector[vector.abs().max_position()].signum();
        let up = snapped(at(roles.head) - at(left[2]).midpoint(at(right[2])));
        let turn = frame_from_xy((at(left[0]) - at(right[0])).reject_from_normalized(up), up).inverse();
        let leg = at(left[0]).distance(at(left[1])) + at(left[1]).distance(at(left[2]));
        let unit = UNITS.into_iter().find(|unit| LEGS.contains(&(leg * unit)));
        let unit = growth
            * unit.ok_or_else(|| {
                Error::input(format!("its legs are {leg} long, which is no person's size in any usual unit"))
            })?;
        let (leg, ankle, vertices) = (leg * unit, at(left[2]).dot(up) * unit, rig.vertices(&document)?);
        sense::check_soles(take, roles, up)?;
        // A hem, a sword or a pedestal may be lower than the feet.
        let is_of_a_foot = |joint: usize| roles.legs.iter().any(|leg| is_below(joint, leg[2]));
        let feet: Vec<bool> = (0..take.names.len()).map(is_of_a_foot).collect();
        let lowest = |only_feet: bool| {
            vertices
                .iter()
                .filter(|(joint, _)| feet[*joint] || !only_feet)
                .map(|(_, point)| point.dot(up) * unit)
                .reduce(f32::min)
        };
        let sole = lowest(true).or_else(|| lowest(false));
        let sole = sole.filter(|sole| (0.0..HIGHEST_ANKLE * leg).contains(&(ankle - sole)));
        let sole = sole.unwrap_or(ankle - MANNEQUIN.ankle_height * leg / MANNEQUIN.leg_length(Side::Left));
        let standing = |point: Vec3| turn * point * unit - Vec3::Y * sole;

        let joints: Vec<usize> = (0..take.names.len()).filter(|joint| is_below(*joint, root)).collect();
        let own = |joint: usize| joints.iter().position(|other| *other == joint);
        let rest: Vec<Vec3> = joints.iter().map(|joint| standing(at(*joint))).collect();
        let bone = |(index, joint): (usize, &usize)| {
            let parent = take.parents[*joint].and_then(own);
            let offset = parent.map_or(Vec3::ZERO, |parent| rest[index] - rest[parent]);
            let tip = (!take.parents.contains(&Some(*joint))).then(|| offset.normalize_or(Vec3::Y) * TIP * leg);
            Bone { name: take.names[*joint].clone(), parent, offset, tip }
        };
        let bones = joints.iter().enumerate().map(bone).collect();
        let bone_of: Vec<Option<usize>> = (0..take.names.len()).map(own).collect();
        let skin: Vec<(usize, Vec3)> =
            vertices.iter().filter_map(|(joint, point)| Some((bone_of[*joint]?, standing(*point)))).collect();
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
        let mut binding = Binding::new(bones, rest, roles);
        let (body, root) = proportions::measure(&binding, &skin)?;
        binding.end_as(&body);
        Ok(Self { document, rig, joints, binding, turn, unit, body: Arc::new(body), root, sources, bone_map: None })
    }

    /// Frames of this character's body, on its own bones.
    pub fn bake(&self, frames: &[Frame], space: Space, fps: f32) -> BakedMotion {
        /// The eyes are where the head will be after so many seconds, as far as they turn, in radians.
        const EYES_LEAD: f32 = 0.2;
        const EYES_TURN: f32 = 0.4;
        let globals = self.body.globals(frames);
        let baked = |(index, (frame, global)): (usize, (&Frame, &GlobalPose))| {
            let later = &globals[(index + (EYES_LEAD * fps) as usize).min(frames.len() - 1)];
            let ahead = global.rotations[HEAD].inverse() * later.rotations[HEAD] * Vec3::Z;
            let eyes = rotation_vector(Quat::from_rotation_arc(Vec3::Z, ahead.normalize())).clamp_length_max(EYES_TURN);
            (
                space.outward(frame.pose.hips + global.rotations[0] * self.root),
                self.binding.rotations(global, fingers::curls(frame, global), Quat::from_scaled_axis(eyes)),
            )
        };
        let frames = frames.iter().zip(&globals).enumerate().map(baked).collect();
        BakedMotion { bones: self.binding.bones.clone(), frames, curls: Vec::new(), fps }
    }

    /// What the GLB writer needs.
    pub fn as_skinned(&self) -> glb::Skinned<'_> {
        let Self { document, rig, joints, turn, unit, sources, .. } = self;
        glb::Skinned { path: &sources[0], document, rig, joints, turn: *turn, unit: *unit }
    }
}
