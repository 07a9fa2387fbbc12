//! The triangles of a USD mesh or solid, in its own space.

use super::source::Source;
use crate::anim::Vec3;
use crate::error::{Error, Result};
use crate::format::mesh::Mesh;
use openusd::sdf::Value;
use std::f32::consts::{FRAC_PI_2, TAU};

/// Of a round solid: around it, and from its equator to a pole.
const SIDES: u8 = 24;
const RINGS: u8 = 6;

fn polygons(source: &Source) -> Result<Mesh> {
    let (points, mut mesh) = (source.vectors("points")?, Mesh::default());
    let ([counts, indices], holes) = (
        [source.integers("faceVertexCounts")?, source.integers("faceVertexIndices")?],
        source.integers("holeIndices")?,
    );
    let (mut rest, holes) = (&indices[..], std::collections::HashSet::<i64>::from_iter(holes));
    for (face, count) in (0..).zip(counts) {
        let own = usize::try_from(count).ok().and_then(|count| rest.split_off(..count));
        let own =
            own.ok_or_else(|| Error::input(format!("face {face} has more corners than faceVertexIndices lists")))?;
        let corner = |index: &i64| {
            let point = usize::try_from(*index).ok().and_then(|index| points.get(index).copied());
            point.ok_or_else(|| Error::input(format!("face {face}: there is no point {index}")))
        };
        if !holes.contains(&face) {
            mesh.add_polygon(&own.iter().map(corner).collect::<Result<Vec<Vec3>>>()?)?;
        }
    }
    Ok(mesh)
}

/// `outline` has each ring's radius and its place along Z.
fn turned(outline: &[[f32; 2]], sides: u8, first: f32) -> Vec<[Vec3; 3]> {
    let point = |[radius, z]: [f32; 2], side: u8| {
        let (sin, cos) = (first + TAU * f32::from(side % sides) / f32::from(sides)).sin_cos();
        Vec3::new(radius * cos, radius * sin, z)
    };
    let quads = outline.windows(2).flat_map(|pair| {
        (0..sides).map(move |side| {
            [(0, side), (0, side + 1), (1, side + 1), (1, side)].map(|(ring, side)| point(pair[ring], side))
        })
    });
    quads.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]).filter(|[a, b, c]| a != b && b != c && a != c).collect()
}

/// None for any other kind of prim. The sizes that are not given are the schema's.
pub(super) fn triangles(source: &Source, kind: &str) -> Result<Vec<[Vec3; 3]>> {
    let size = |name: &str, usual: f32| {
        Ok::<_, Error>(source.value(name)?.and_then(|own| own.cast::<f32>().ok()).unwrap_or(usual))
    };
    let capsule = |radius: f32, half: f32| {
        let ring = |ring: u8, end: f32| {
            let (sin, cos) = (FRAC_PI_2 * f32::from(ring) / f32::from(RINGS)).sin_cos();
            [radius * cos.max(0.0), end * (half + radius * sin)]
        };
        Vec::from_iter((0..=RINGS).rev().map(|at| ring(at, -1.0)).chain((0..=RINGS).map(|at| ring(at, 1.0))))
    };
    let barrel = |[bottom, top]: [f32; 2], half: f32| [[0.0, -half], [bottom, -half], [top, half], [0.0, half]];
    let along_z = match kind {
        "Mesh" => return polygons(source).map(|mesh| mesh.triangles),
        "Cube" => {
            size("size", 2.0).map(|size| turned(&barrel([size * 0.5_f32.sqrt(); 2], size / 2.0), 4, TAU / 8.0))?
        }
        "Sphere" => turned(&capsule(size("radius", 1.0)?, 0.0), SIDES, 0.0),
        "Capsule" => turned(&capsule(size("radius", 0.5)?, size("height", 1.0)? / 2.0), SIDES, 0.0),
        "Cylinder" => turned(&barrel([size("radius", 1.0)?; 2], size("height", 2.0)? / 2.0), SIDES, 0.0),
        "Cone" => turned(&barrel([size("radius", 1.0)?, 0.0], size("height", 2.0)? / 2.0), SIDES, 0.0),
        "Plane" => {
            let half = Vec3::new(size("width", 2.0)?, size("length", 2.0)?, 0.0) / 2.0;
            let [a, b, c, d] =
                [[-1.0, -1.0], [1.0, -1.0], [1.0, 1.0], [-1.0, 1.0]].map(|[x, y]| half * Vec3::new(x, y, 0.0));
            vec![[a, b, c], [a, c, d]]
        }
        _ => return Ok(Vec::new()),
    };
    let axis = source.value("axis")?.and_then(|own: Value| own.cast::<String>().ok());
    let onto_axis = |own: Vec3| match axis.as_deref() {
        Some("X") => Vec3::new(own.z, own.y, -own.x),
        Some("Y") => Vec3::new(own.x, own.z, -own.y),
        _ => own,
    };
    Ok(along_z.into_iter().map(|corners| corners.map(onto_axis)).collect())
}
