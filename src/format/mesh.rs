//! A scene file as plain data: triangle soup, and the names of its parts.

use crate::anim::space::{Wide, narrow};
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use crate::error::{Cause, Error, Result};
use std::ops::{Range, RangeInclusive};

pub(super) const MOST_TRIANGLES: usize = 20_000_000;

/// Metres in each unit that a scene may be in.
pub(crate) const UNITS: [(&str, f32); 5] = [("m", 1.0), ("cm", 0.01), ("mm", 0.001), ("in", 0.0254), ("ft", 0.3048)];

/// What takes a scene file to metres and Y up.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Conversion {
    pub z_is_up: bool,
    pub scale: f32,
}

impl Conversion {
    pub const NONE: Self = Self { z_is_up: false, scale: 1.0 };
    pub const SCALES: RangeInclusive<f32> = 1e-6..=1e6;

    pub fn apply_wide(self, point: Wide) -> Wide {
        // The scale as it was written, not as single precision has rounded it: that would move a far scene by centimetres.
        let scale: f64 = format!("{:.6e}", self.scale).parse().unwrap_or(1.0);
        scale * if self.z_is_up { Wide::new(point.x, point.z, -point.y) } else { point }
    }

    pub fn apply(self, point: Vec3) -> Vec3 {
        self.scale * if self.z_is_up { Vec3::new(point.x, point.z, -point.y) } else { point }
    }
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Mesh {
    /// In world space, in the file's units and axes.
    pub triangles: Vec<[Vec3; 3]>,
    pub nodes: Vec<Node>,
    /// Each run of triangles that has a plain colour, in linear RGB; in order.
    pub colours: Vec<(Range<usize>, Vec3)>,
    /// The other files that the scene is made of, such as buffers and textures.
    pub sources: Vec<std::path::PathBuf>,
    /// What was taken from every point as it was read, before it lost its precision.
    pub anchor: Wide,
    /// The corners of boxes around what is drawn as points or lines. They count for the bounds alone.
    pub strays: Vec<Vec3>,
    /// Names that several objects of the file share, and that are one node.
    pub merged_names: Vec<String>,
    /// Whether the file had polygons that are not strictly convex, which can be cut into triangles in other ways.
    pub has_concave_polygons: bool,
    /// From a glTF file: its index for each of the first nodes. Any after those were found by their shape.
    pub gltf_nodes: Vec<usize>,
    /// And the triangles of each primitive that is drawn once, with no skin, with its node and its place in the mesh.
    pub gltf_primitives: Vec<(Range<usize>, usize, usize)>,
    /// The nodes that the file's own animation moves.
    pub animated: Vec<(usize, Animated)>,
    /// About what of the file is not as it says.
    pub warnings: Vec<String>,
}

/// Where a node is in each frame at `FPS`; never none.
#[derive(Debug, Clone)]
pub(crate) enum Animated {
    /// What takes it there from where the file has it.
    Rigid(Vec<Transform>),
    /// Points of its skin, and the spacing between them.
    Skinned(Vec<Vec<Vec3>>, f32),
}

impl Animated {
    fn convert(&mut self, conversion: Conversion) {
        match self {
            Self::Rigid(track) => track.iter_mut().for_each(|own| {
                let axis = Conversion { scale: 1.0, ..conversion }.apply(own.rotation.xyz());
                *own = Transform {
                    position: conversion.apply(own.position),
                    rotation: Quat::from_vec4(axis.extend(own.rotation.w)),
                };
            }),
            Self::Skinned(frames, spacing) => {
                frames.iter_mut().flatten().for_each(|point| *point = conversion.apply(*point));
                *spacing *= conversion.scale;
            }
        }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Node {
    pub name: String,
    /// In world space.
    pub origin: Vec3,
    /// Its own triangles and those of the nodes below it; none for an empty.
    pub triangles: Vec<Range<usize>>,
}

impl Node {
    pub fn owns(&self, triangle: usize) -> bool {
        self.triangles.iter().any(|run| run.contains(&triangle))
    }

    pub fn triangle_count(&self) -> usize {
        self.triangles.iter().map(Range::len).sum()
    }
}

impl Mesh {
    pub(super) fn around(anchor: Wide) -> Self {
        Self { anchor, ..Self::default() }
    }

    /// A point of the file, as the mesh holds it.
    pub(super) fn point(&self, point: impl Into<Wide>) -> Vec3 {
        narrow(point.into() - self.anchor)
    }

    pub fn convert(&mut self, conversion: Conversion) {
        self.triangles
            .as_flattened_mut()
            .iter_mut()
            .chain(&mut self.strays)
            .for_each(|corner| *corner = conversion.apply(*corner));
        self.nodes.iter_mut().for_each(|node| node.origin = conversion.apply(node.origin));
        self.animated.iter_mut().for_each(|(_, own)| own.convert(conversion));
    }

    pub fn colour(&self, triangle: usize) -> Option<Vec3> {
        let (run, colour) = self.colours.get(self.colours.partition_point(|(run, _)| run.end <= triangle))?;
        run.contains(&triangle).then_some(*colour)
    }

    /// Refuses to grow by `more` triangles past the limit.
    pub(super) fn check_room(&self, more: usize) -> Result<()> {
        if self.triangles.len().saturating_add(more) > MOST_TRIANGLES {
            return Err(Error::new(Cause::PastLimit, format!("has more than the limit of {MOST_TRIANGLES} triangles")));
        }
        Ok(())
    }

    /// Adds a flat polygon. A concave one, such as an L-shaped floor, is cut ear by ear so that its notch stays open.
    pub(super) fn add_polygon(&mut self, corners: &[Vec3]) -> Result<()> {
        self.check_room(corners.len())?;
        let [.., third_last, second_last, last] = *corners else { return Ok(()) };
        let normal: Vec3 = corners.windows(2).map(|edge| (edge[0] - corners[0]).cross(edge[1] - corners[0])).sum();
        let turns_left = |index: usize| {
            let [a, b, c] = [0, 1, 2].map(|step| corners[(index + step) % corners.len()]);
            (b - a).cross(c - a).dot(normal) > 0.0
        };
        if corners.len() == 3 || (0..corners.len()).all(turns_left) {
            // Stored policies know their scene by its triangles, so this order must stay.
            self.triangles.extend(corners[..corners.len() - 2].windows(2).map(|edge| [last, edge[0], edge[1]]));
            self.triangles.push([third_last, second_last, last]);
            return Ok(());
        }
        let (across, along) = normal.normalize_or(Vec3::Y).any_orthonormal_pair();
        let flat = corners.iter().map(|corner| [across, along].map(|axis| f64::from((corner - last).dot(axis))));
        let mut indices: Vec<u32> = Vec::new();
        earcut::Earcut::new().earcut(flat, &[], &mut indices);
        self.triangles
            .extend(indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(|at| corners[at as usize])));
        self.has_concave_polygons = true;
        Ok(())
    }

    /// Strips are joined by repeating a corner, which makes no triangle.
    pub(super) fn add_strip(&mut self, corners: &[Vec3]) -> Result<()> {
        self.check_room(corners.len())?;
        self.triangles.extend(corners.array_windows().filter(|[a, b, c]| a != b && b != c && a != c));
        Ok(())
    }

    pub(crate) fn checked(self) -> Result<Self> {
        if self.triangles.is_empty() {
            return Err(Error::input("has no triangles; export the scene as a mesh with faces"));
        }
        match self.triangles.iter().position(|corners| !corners.iter().all(|corner| corner.is_finite())) {
            Some(index) => Err(Error::input(format!("triangle {index} has a corner that is not a finite number"))),
            None => Ok(self),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_comb_of_any_number_of_teeth_keeps_its_gaps() {
        let tooth = |at: u16| [(0, 2), (1, 2), (1, 1), (2, 1)].map(|(x, z)| (2 * at + x, z));
        let outline = (0..1000).flat_map(tooth).chain([(2000, 0), (0, 0)]);
        let mut mesh = Mesh::default();
        mesh.add_polygon(&Vec::from_iter(outline.map(|(x, z): (u16, u16)| Vec3::new(x.into(), 0.0, z.into()))))
            .unwrap();
        assert_eq!(mesh.triangles.iter().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum::<f32>(), 3000.0);
    }

    #[test]
    fn a_concave_polygon_keeps_its_area_from_any_first_corner() {
        let mut outline =
            [(0, 0), (2, 0), (2, 1), (1, 1), (1, 2), (0, 2)].map(|(x, z)| Vec3::new(x as f32, 0.0, z as f32));
        for _ in 0..outline.len() {
            outline.rotate_left(1);
            let mut mesh = Mesh::default();
            mesh.add_polygon(&outline).unwrap();
            assert_eq!(mesh.triangles.iter().map(|[a, b, c]| (b - a).cross(c - a).length() / 2.0).sum::<f32>(), 3.0);
        }
    }
}
