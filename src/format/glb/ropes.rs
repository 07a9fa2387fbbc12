//! A rope that moves in a GLB: a tube with a joint for each link, in place of the scene's own mesh.

use super::{Animation, Glb};
use crate::anim::space::{Space, narrow};
use crate::anim::take::Transform;
use crate::anim::{Mat4, Quat, Vec3};
use crate::format::gltf::builder::Surface;
use crate::format::gltf::indices;
use serde_json::json;
use std::f32::consts::TAU;

pub(crate) struct Rope {
    /// Among the scene's.
    pub node: usize,
    /// In metres; and from one end of a link to the other, in its own frame.
    pub radius: f32,
    pub link: Vec3,
    /// For each frame, the upper end of each link. Neither list is empty.
    pub frames: Vec<Vec<Transform>>,
}

/// Takes the meshes off a node and all below it.
fn hide(glb: &mut Glb, node: usize) {
    let own = &mut glb.list("nodes")[node];
    if let Some(keys) = own.as_object_mut() {
        keys.retain(|key, _| !["mesh", "skin", "weights"].contains(&key.as_str()));
    }
    Vec::from_iter(indices(&own["children"])).into_iter().for_each(|child| hide(glb, child));
}

impl Rope {
    /// From the origin on, at rest. Each ring goes with the links on either side of it, and the last closes the end.
    fn tube(&self) -> Surface {
        const SIDES: u32 = 12;
        let (links, axis) = (self.frames[0].len() as u32, self.link.normalize());
        let outward = |at: u32| {
            Quat::from_axis_angle(axis, TAU * (at % SIDES) as f32 / SIDES as f32) * axis.any_orthonormal_vector()
        };
        let position = |at: u32| {
            (self.link * (at / SIDES).min(links) as f32 + outward(at) * self.radius * f32::from(at / SIDES <= links))
                .to_array()
        };
        let influences = |at: u32| match [(at / SIDES).max(1) - 1, at / SIDES].map(|link| link.min(links - 1) as u16) {
            [above, below] if above == below => ([above, 0, 0, 0], [1.0, 0.0, 0.0, 0.0]),
            [above, below] => ([above, below, 0, 0], [0.5, 0.5, 0.0, 0.0]),
        };
        let quad = |at: u32| {
            let next = at - at % SIDES + (at + 1) % SIDES;
            [at, next, next + SIDES, at, next + SIDES, at + SIDES]
        };
        let vertices = || 0..(links + 2) * SIDES;
        let (joints, weights) = vertices().map(influences).unzip();
        Surface {
            positions: vertices().map(position).collect(),
            normals: vertices().map(|at| if at / SIDES <= links { outward(at) } else { axis }.to_array()).collect(),
            indices: (0..(links + 1) * SIDES).flat_map(quad).collect(),
            joints,
            weights,
            ..Surface::default()
        }
    }

    /// `shown` are the GLB's nodes that have its mesh at rest.
    pub(super) fn add(&self, glb: &mut Glb, animation: &mut Animation, (name, shown): (&str, &[usize]), space: Space) {
        shown.iter().for_each(|node| hide(glb, *node));
        let (root, links) = (glb.node(None, json!({"name": format!("{name} links")})), 0..self.frames[0].len());
        let joint = |link: usize| {
            let places = || self.frames.iter().map(|own| narrow(space.outward(own[link].position)));
            let node = json!({"name": format!("{name} link {}", link + 1), "translation": places().next().map(<[f32; 3]>::from)});
            let node = glb.node(Some(root), node);
            animation.translate(glb, node, places());
            animation.rotate(glb, node, self.frames.iter().map(|own| own[link].rotation));
            node
        };
        let joints = Vec::from_iter(links.clone().map(joint));
        let unbind = Vec::from_iter(links.map(|link| Mat4::from_translation(-self.link * link as f32).to_cols_array()));
        let skin = json!({"name": name, "joints": joints, "inverseBindMatrices": glb.floats(&unbind, None)});
        let (skin, material) = (glb.push("skins", skin), Some(glb.material("Rope", [0.55, 0.42, 0.24], false)));
        let mesh = glb.mesh(&[Surface { material, ..self.tube() }]);
        glb.node(None, json!({"name": format!("{name} skin"), "mesh": mesh, "skin": skin}));
    }
}
