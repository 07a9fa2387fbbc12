//! What a glTF scene's own animations move. All play at once from the shot's start, and then stay as they end.

use super::curves::{Curve, Parts, curves};
use super::document::{Document, lookup};
use super::nodes::rigid;
use super::nodes::{Placed, local_matrix};
use crate::anim::space::{Wide, narrow};
use crate::anim::take::Transform;
use crate::anim::{FPS, Mat4, Vec3};
use crate::error::Result;
use crate::format::mesh::{Animated, Mesh, Node};
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// The most that are followed: seconds, nodes, and frames times the curves and points that are worked out.
pub(crate) const LONGEST: f32 = 600.0;
const MOST_NODES: usize = 64;
const MOST_SAMPLES: usize = 26_000_000;
/// The points that stand for a skin lie this many to its diagonal.
const SKIN_POINTS: f32 = 14.0;

/// What of a node moves: all of it, or each of some points with a joint, in whose space it is.
enum Mover {
    Rigid,
    Skinned(Vec<(usize, Vec3)>, f32),
}

/// Where several have the same property, the first counts, as it does in the GLB that is written.
pub(crate) fn all_curves(document: &Document, placed: &[Placed]) -> Result<Vec<Curve>> {
    let (nodes, mut all) = (Vec::from_iter(placed.iter().map(|at| at.node)), Vec::new());
    for (number, animation) in document.root.animations.iter().enumerate().rev() {
        all.extend(curves(document, &nodes, animation).map_err(|error| error.within(format!("animation {number}")))?);
    }
    Ok(all)
}

/// `filed` has each placed node's matrix before any animation. `None` unless a joint `moves`.
fn skin_of(document: &Document, placed: &[Placed], at: usize, filed: &[Mat4], moves: &[bool]) -> Result<Option<Mover>> {
    let (root, node) = (&document.root, &document.root.nodes[placed[at].node]);
    let (Some(mesh), Some(skin)) = (node.mesh, node.skin.and_then(|skin| root.skins.get(skin.value()))) else {
        return Ok(None);
    };
    let places: HashMap<usize, usize> = placed.iter().enumerate().map(|(place, at)| (at.node, place)).collect();
    let joints: Vec<Option<usize>> = skin.joints.iter().map(|joint| places.get(&joint.value()).copied()).collect();
    if !joints.iter().flatten().any(|joint| moves[*joint]) {
        return Ok(None);
    }
    let (unbinds, mut points) = (document.inverse_binds(skin)?, Vec::new());
    for primitive in &lookup(&root.meshes, mesh, "mesh")?.primitives {
        let bound = |(point, joint): (Wide, usize)| {
            Some(((*joints.get(joint)?)?, unbinds[joint].transform_point3(narrow(point))))
        };
        points.extend(document.with_weightiest_joints(node, primitive)?.into_iter().filter_map(bound));
    }
    let at_rest = |(joint, point): &(usize, Vec3)| filed[*joint].transform_point3(*point);
    let [low, high] = [Vec3::min, Vec3::max].map(|pick| points.iter().map(at_rest).reduce(pick).unwrap_or_default());
    let (spacing, mut cells) = (low.distance(high) / SKIN_POINTS, HashSet::new());
    points.retain(|point| cells.insert((at_rest(point) / spacing).floor().as_ivec3()));
    Ok((spacing.is_normal() && !points.is_empty()).then_some(Mover::Skinned(points, spacing)))
}

/// The innermost first. A node counts only for triangles that nothing within it moves.
fn movers(
    document: &Document,
    placed: &[Placed],
    spans: &[Range<usize>],
    filed: &[Mat4],
    is_keyed: &[bool],
) -> Result<Vec<(usize, Mover)>> {
    let mut moves = is_keyed.to_vec();
    (0..placed.len()).for_each(|at| moves[at] |= placed[at].parent.is_some_and(|parent| moves[parent]));
    let (mut found, mut taken) = (Vec::new(), vec![0; placed.len()]);
    for at in (0..placed.len()).rev() {
        if taken[at] < spans[at].len() {
            let mover = skin_of(document, placed, at, filed, &moves)?.or(is_keyed[at].then_some(Mover::Rigid));
            taken[at] = if mover.is_some() { spans[at].len() } else { taken[at] };
            found.extend(mover.map(|mover| (at, mover)));
        }
        placed[at].parent.inspect(|parent| taken[*parent] += taken[at]);
    }
    Ok(found)
}

fn tracks(
    document: &Document,
    placed: &[Placed],
    spans: &[Range<usize>],
    mesh: &mut Mesh,
) -> Result<Vec<(usize, Animated)>> {
    let (curves, mut is_keyed) = (all_curves(document, placed)?, vec![false; placed.len()]);
    curves.iter().for_each(|curve| is_keyed[curve.joint] = true);
    let filed: Vec<Mat4> = placed.iter().map(|at| Mat4::from_translation(mesh.point(at.position)) * at.shape).collect();
    let mut movers = movers(document, placed, spans, &filed, &is_keyed)?;
    if movers.len() > MOST_NODES {
        mesh.warnings.push(format!(
            "only the {MOST_NODES} largest of the {} animated objects are kept clear of as they move",
            movers.len()
        ));
        movers.sort_by_key(|(at, _)| std::cmp::Reverse(spans[*at].len()));
        movers.truncate(MOST_NODES);
    }
    let points = |(_, mover): &(usize, Mover)| if let Mover::Skinned(points, _) = mover { points.len() } else { 1 };
    let each = curves.len() + placed.len() + movers.iter().map(points).sum::<usize>();
    let seconds = curves.iter().filter_map(|curve| curve.times.last()).fold(0.0, |last, time| time.max(last));
    let count = ((seconds.min(LONGEST) * FPS).ceil() as usize).min(MOST_SAMPLES / each.max(1))
        * usize::from(!movers.is_empty());
    if !movers.is_empty() && count as f32 + 1.0 < seconds * FPS {
        mesh.warnings
            .push(format!("the scene's animation is kept clear of for its first {:.0} s only", count as f32 / FPS));
    }
    let at_rest: Vec<Parts> =
        placed.iter().map(|at| local_matrix(&document.root.nodes[at.node]).to_scale_rotation_translation()).collect();
    let begun = |(_, mover): &(usize, Mover)| match mover {
        Mover::Rigid => Animated::Rigid(Vec::new()),
        Mover::Skinned(_, spacing) => Animated::Skinned(Vec::new(), *spacing),
    };
    let (mut tracks, outside) =
        (Vec::from_iter(movers.iter().map(begun)), Mat4::from_translation(mesh.point(Wide::zeros())));
    for frame in 0..=count {
        let (mut parts, mut world) = (at_rest.clone(), filed.clone());
        curves.iter().for_each(|curve| curve.apply(frame as f32 / FPS, &mut parts[curve.joint]));
        for (at, (scale, rotation, translation)) in parts.into_iter().enumerate() {
            let parent = placed[at].parent;
            if is_keyed[at] || parent.is_some_and(|parent| world[parent] != filed[parent]) {
                world[at] = parent.map_or(outside, |parent| world[parent])
                    * Mat4::from_scale_rotation_translation(scale, rotation, translation);
            }
        }
        for ((at, mover), track) in movers.iter().zip(&mut tracks) {
            match (mover, track) {
                (Mover::Skinned(points, _), Animated::Skinned(frames, _)) => {
                    frames.push(points.iter().map(|(joint, point)| world[*joint].transform_point3(*point)).collect());
                }
                (_, Animated::Rigid(track)) => track.push(rigid(world[*at]).then(rigid(filed[*at]).inverse())),
                _ => {}
            }
        }
    }
    Ok(movers.into_iter().map(|mover| mover.0).zip(tracks).collect())
}

/// Without the frames at its end in which it no longer moves. `None` if it never does, or if its numbers have overflowed.
fn trimmed(mut track: Animated, size: f32) -> Option<Animated> {
    /// As a share of its size, and in radians.
    const UNSEEN: f32 = 1e-3;
    let is_near = |a: Vec3, b: Vec3| a.distance(b) < UNSEEN * size;
    match &mut track {
        Animated::Rigid(own) => {
            let is_same = |a: &Transform, b: &Transform| {
                is_near(a.position, b.position) && a.rotation.abs_diff_eq(b.rotation, UNSEEN)
            };
            own.truncate(own.iter().rposition(|at| !is_same(at, &own[own.len() - 1])).map_or(1, |last| last + 2));
            let moves = !own.iter().all(|at| is_same(at, &Transform::IDENTITY));
            moves && own.iter().all(|at| at.position.is_finite() && at.rotation.is_finite())
        }
        Animated::Skinned(frames, _) => frames.iter().flatten().all(|point| point.is_finite()),
    }
    .then_some(track)
}

/// `spans` has the triangles of each placed node. An animation that cannot be read only gets a warning: the scene is whole.
pub(super) fn add(document: &Document, placed: &[Placed], spans: &[Range<usize>], mesh: &mut Mesh) {
    if document.root.animations.is_empty() {
        return;
    }
    let found = tracks(document, placed, spans, mesh).unwrap_or_else(|error| {
        mesh.warnings.push(format!("the scene is taken to keep still: {error}"));
        Vec::new()
    });
    for (at, track) in found {
        let corners = || mesh.triangles[spans[at].clone()].as_flattened().iter().copied();
        let [low, high] = [Vec3::min, Vec3::max].map(|pick| corners().reduce(pick).unwrap_or_default());
        let Some(track) = trimmed(track, low.distance(high)) else { continue };
        let node = mesh.gltf_nodes.iter().position(|node| *node == placed[at].node).unwrap_or_else(|| {
            let (name, origin) = (format!("node {}", placed[at].node), mesh.point(placed[at].position));
            mesh.nodes.push(Node { name, origin, triangles: vec![spans[at].clone()] });
            mesh.gltf_nodes.push(placed[at].node);
            mesh.nodes.len() - 1
        });
        mesh.animated.push((node, track));
    }
}
