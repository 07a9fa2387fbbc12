//! Thrown balls in a GLB. Each shrinks to a speck for the frames in which it is not there.

use super::{Animation, Glb};
use crate::anim::space::{Space, narrow};
use crate::anim::{Quat, Vec3};
use crate::format::gltf::builder::Surface;
use serde_json::json;
use std::f32::consts::PI;

pub(crate) struct Balls {
    /// In metres.
    pub radius: f32,
    /// For each, where it is in each frame.
    pub tracks: Vec<Vec<Option<Vec3>>>,
}

fn sphere(radius: f32) -> Surface {
    const RINGS: u32 = 10;
    let (around, angle) = (2 * RINGS, |step: u32| PI * step as f32 / RINGS as f32);
    let way = |at: u32| Quat::from_rotation_y(angle(at % around)) * Quat::from_rotation_x(angle(at / around)) * Vec3::Y;
    let ways: Vec<Vec3> = (0..(RINGS + 1) * around).map(way).collect();
    let quad = |at: u32| {
        let next = at - at % around + (at + 1) % around;
        [at, at + around, next + around, at, next + around, next]
    };
    Surface {
        positions: ways.iter().map(|way| (radius * way).to_array()).collect(),
        normals: ways.iter().map(|way| way.normalize().to_array()).collect(),
        indices: (0..RINGS * around).flat_map(quad).collect(),
        ..Surface::default()
    }
}

impl Balls {
    /// One that is thrown after the shot's end is left out, and the others keep their numbers.
    pub(super) fn add(&self, glb: &mut Glb, animation: &mut Animation, space: Space) {
        /// A scale of 0 has no inverse, which some importers need.
        const SPECK: f32 = 1e-4;
        let mut mesh = None;
        for (number, track) in (1..).zip(&self.tracks) {
            let Some(first) = track.iter().flatten().next().copied() else { continue };
            let mesh = *mesh.get_or_insert_with(|| {
                let material = Some(glb.material("Ball", [0.8, 0.1, 0.08], false));
                glb.mesh(&[Surface { material, ..sphere(self.radius) }])
            });
            let outward = |at: Vec3| narrow(space.outward(at));
            let scales: Vec<[f32; 3]> = track.iter().map(|at| [at.map_or(SPECK, |_| 1.0); 3]).collect();
            let node = json!({"name": format!("Ball{number}"), "mesh": mesh, "translation": outward(first).to_array()});
            let node = glb.node(None, node);
            let stays = |last: &mut Vec3, at: &Option<Vec3>| {
                *last = at.unwrap_or(*last);
                Some(outward(*last))
            };
            animation.translate(glb, node, track.iter().scan(first, stays));
            animation.add(node, "scale", glb.floats(&scales, None));
        }
    }
}
