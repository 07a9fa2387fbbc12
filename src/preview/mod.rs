//! Pictures of shots and maps of scenes, drawn on the CPU.

mod map;
mod pen;
mod raster;
mod shot;
mod view;

pub(crate) use map::map;
pub(crate) use shot::Preview;

use crate::anim::Vec3;
use crate::scene::Scene;
use view::Face;

/// One of the scene's triangles. Where the file has no plain colour, what is near the `floor` is told from what is not.
fn face(scene: &Scene, triangle: usize, floor: f32) -> Face {
    let corners = scene.triangle(triangle);
    let is_low = corners.iter().all(|corner| corner.y < floor + 0.08);
    let plain = if is_low { Vec3::new(0.72, 0.69, 0.63) } else { Vec3::new(0.42, 0.52, 0.54) };
    Face::flat(corners, scene.mesh.colour(triangle).unwrap_or(plain))
}
