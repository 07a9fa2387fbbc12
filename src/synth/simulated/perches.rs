//! What a plan's cues hang from, as the simulation has it: a capsule in place of the triangles that lie along it.

use crate::action::Hung;
use crate::anim::Vec3;
use crate::cue::Physics;
use crate::error::{Error, Result};
use crate::physics::Perch;
use crate::scene::Scene;

/// Takes its own out of `triangles`. It is a rope if it is all of its node, upright and free at its lower end.
pub(super) fn perch(scene: &Scene, hung: &Hung, physics: &Physics, triangles: &mut Vec<[Vec3; 3]>) -> Result<Perch> {
    /// Against a hand: that of steel, and that of hemp.
    const FRICTIONS: [f32; 2] = [0.5, 1.4];
    /// In metres: how far a mesh may stray from its rod, and the gap under a rope.
    const STRAYING: f32 = 0.01;
    const FREE: f32 = 0.05;
    let Hung { node, rod } = *hung;
    let is_on = |corner: &Vec3| (corner - rod.centre).reject_from(rod.axis).length() < rod.radius + STRAYING;
    let own = Vec::from_iter(scene.filed_triangles(node).filter(|corners| corners.iter().all(is_on)));
    triangles.retain(|corners| !own.contains(corners));
    let along = || own.as_flattened().iter().map(|corner| (corner - rod.centre).dot(rod.axis));
    let name = &scene.mesh.nodes[node].name;
    let bent =
        || Error::input(format!("{name:?} is not straight, which it must be for the simulated body to hang from it"));
    let (least, most) = along().reduce(f32::min).zip(along().reduce(f32::max)).ok_or_else(bent)?;
    let mut ends = [least, most].map(|along| rod.centre + rod.axis * along);
    ends.sort_by(|a, b| b.y.total_cmp(&a.y));
    let (rigid, hangs_free) = (
        Perch { ends, radius: rod.radius, friction: 0.0, is_rope: false },
        scene.height_below(ends[1] - Vec3::Y * STRAYING, FREE).is_none(),
    );
    let is_all = own.len() == scene.mesh.nodes[node].triangle_count();
    let material = physics.objects.iter().find(|own| scene.node_index(&own.object).is_ok_and(|own| own == node));
    let friction = material.and_then(|own| own.friction).unwrap_or(FRICTIONS[usize::from(rigid.is_upright())]);
    Ok(Perch { friction, is_rope: rigid.is_upright() && hangs_free && is_all && !scene.is_fixed(node), ..rigid })
}
