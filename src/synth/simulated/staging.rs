//! What the simulation needs of a planned shot: the triangles near it, and the props that it carries or that are moved.

use crate::action::{Hung, is_flat};
use crate::anim::take::Transform;
use crate::anim::{Frame, Vec3};
use crate::cue::Physics;
use crate::error::{Cause, Error, Result};
use crate::physics::{Anatomy, Conditions, Course, Load, Move, Perch, Surroundings, solids};
use crate::scene::Scene;
use crate::timeline::Timeline;
use parry3d::bounding_volume::Aabb;
use std::ops::Range;
use std::sync::Arc;

pub(super) struct Stage {
    /// The prop that each of the course's loads is, and its name.
    pub props: Vec<usize>,
    pub names: Vec<String>,
    pub warnings: Vec<String>,
    /// The node that each of the course's perches is of.
    pub perches: Vec<usize>,
    /// The loads on a hinge or a slide.
    leaves: Range<usize>,
}

/// Those within `reach` of the hips, at any time.
fn triangles_along(scene: &Scene, frames: &[Frame], reach: f32) -> Vec<[Vec3; 3]> {
    /// In metres, between the places that are looked around.
    const STRIDE: f32 = 0.4;
    let mut places: Vec<Vec3> = frames.iter().map(|frame| frame.pose.hips).collect();
    places.dedup_by(|a, b| a.distance(*b) < STRIDE);
    let region = Aabb::from_points(places.iter().copied());
    let is_near = |[a, b, c]: &[Vec3; 3]| {
        let (low, high) = (a.min(*b).min(*c), a.max(*b).max(*c));
        places.iter().any(|place| place.clamp(low, high).distance(*place) < reach + STRIDE)
    };
    scene.triangles_near(&Aabb::new(region.mins - reach, region.maxs + reach)).filter(is_near).collect()
}

/// Whether all that ever moves a prop is a body on its feet with both hands on it.
fn is_handled(plan: &Timeline, prop: usize) -> bool {
    /// The share of its way that a hand has come, as what it takes may begin to move a moment early.
    const NEARLY: f32 = 0.8;
    let moves = |at: usize| {
        plan.scene_at(at).block_of(prop).centre.distance(plan.scene_at(at - 1).block_of(prop).centre) > 1e-3
    };
    (1..plan.len()).all(|at| {
        (plan.frames()[at].grips.iter().all(|grip| *grip > NEARLY) && plan.frames()[at].seated == 0.0) || !moves(at)
    })
}

/// Whether a prop only ever moves while the body has a hand on something, and is on no seat that goes with it.
fn is_moved_on_foot(plan: &Timeline, prop: usize) -> bool {
    let place = |at: usize| plan.scene_at(at).block_of(prop);
    let is_sat_on =
        |at: usize| plan.frames()[at].seated > 0.0 && place(at).distance(plan.frames()[at].pose.hips) == 0.0;
    (1..plan.len()).all(|at| place(at).centre.distance(place(at - 1).centre) < 1e-3 || !is_sat_on(at))
}

/// A bar, a pole or a rope as the simulation has it, with a capsule in place of the triangles that lie along it.
fn perch(scene: &Scene, hung: &Hung, physics: &Physics, triangles: &mut Vec<[Vec3; 3]>) -> Result<Perch> {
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
    let hangs_free = scene.height_below(ends[1] - Vec3::Y * STRAYING, FREE).is_none();
    let is_all = own.len() == scene.mesh.nodes[node].triangle_count();
    let is_rope = rod.axis.y.abs() > 0.99 && hangs_free && is_all && !scene.is_fixed(node);
    let material = physics.objects.iter().find(|own| scene.node_index(&own.object).is_ok_and(|own| own == node));
    let friction = material.and_then(|own| own.friction).unwrap_or(FRICTIONS[usize::from(rod.axis.y.abs() > 0.99)]);
    Ok(Perch { ends, radius: rod.radius, friction, is_rope })
}

type Maker = fn(&[[Vec3; 3]], Vec3, Vec<Transform>) -> Load;

fn load(plan: &Timeline, first: usize, prop: usize, make: Maker) -> Load {
    let scene = plan.scene_at(0);
    let (block, node) = (scene.props[prop].block, &scene.mesh.nodes[scene.props[prop].node]);
    let own = |at: usize| scene.mesh.triangles[at].map(|corner| block.frame().inverse().point(corner));
    let triangles: Vec<[Vec3; 3]> = node.triangles.iter().flat_map(Clone::clone).map(own).collect();
    let track: Vec<Transform> = (first..plan.len()).map(|frame| plan.scene_at(frame).block_of(prop).frame()).collect();
    make(&triangles, block.half, track)
}

impl Stage {
    pub fn is_leaf(&self, load: usize) -> bool {
        self.leaves.contains(&load)
    }

    /// The course begins at the frame `first`. `hung` is what its cues hang from.
    pub fn set(plan: &Timeline, first: usize, hung: &[Hung], physics: &Physics) -> Result<(Self, Course, Conditions)> {
        /// To scale: how far from the planned hips the scene is solid, and the same for a body that may be knocked over.
        const REACH: [f32; 2] = [1.4, 4.0];
        let (scene, body) = (plan.scene_at(0), plan.world_at(0).body);
        let mut props: Vec<usize> =
            (0..plan.len()).flat_map(|frame| plan.attachments(frame)).map(|held| held.prop).collect();
        props.sort_unstable();
        props.dedup();
        let attached = props.len();
        let is_loose = |prop: &usize| {
            let rest = props.iter().fold(scene.clone(), |rest, own| rest.moving(*own, None));
            rest.layout[*prop].is_some() && is_handled(plan, *prop)
        };
        props.extend(Vec::from_iter(plan.moved_props().into_iter().filter(is_loose)));
        let handled = props.len();
        // The largest first, as a leaf's fittings go with it.
        for prop in plan.moved_props().into_iter().rev() {
            let rest = props.iter().fold(scene.clone(), |rest, own| rest.moving(*own, None));
            props.extend((rest.layout[prop].is_some() && is_moved_on_foot(plan, prop)).then_some(prop));
        }
        let (carried, mut conditions) = (props.len(), physics.conditions.clone());
        for shift in &physics.moves {
            let prop = scene.prop_named(&shift.object)?;
            props.extend(Some(prop).filter(|prop| !props.contains(prop)));
            let load = props.iter().position(|own| *own == prop).unwrap_or_default();
            conditions.moves.push(Move { time: shift.time, load, by: shift.by });
        }
        let rest = props.iter().fold(scene.clone(), |rest, prop| rest.moving(*prop, None));
        if let Some(prop) = plan.moved_props().into_iter().find(|prop| rest.layout[*prop].is_some()) {
            let detail = format!(
                "{:?} would have to be drawn in from its own seat, which the simulated body cannot do",
                scene.prop_name(prop)
            );
            return Err(Error::input(detail).noting("list it under \"fixed\", or make this shot without physics"));
        }
        let is_in_one_hand = |prop: usize| {
            (0..plan.len())
                .flat_map(|frame| plan.attachments(frame))
                .any(|held| held.prop == prop && held.hand.is_some())
        };
        let maker = |index: usize| -> Maker {
            match index {
                _ if index < attached && is_in_one_hand(props[index]) => Load::thing,
                _ if index < attached => Load::free,
                _ if index < handled => Load::with_a_handle,
                _ if index < carried => Load::leaf,
                _ => Load::furniture,
            }
        };
        let mut loads: Vec<Load> =
            props.iter().enumerate().map(|(index, prop)| load(plan, first, *prop, maker(index))).collect();
        if let Some(prop) =
            props.iter().find(|prop| is_in_one_hand(**prop) && is_flat(&body, scene.props[**prop].block))
        {
            let detail =
                format!("{:?} lies too flat for the simulated fingers to get round it", scene.prop_name(*prop));
            return Err(Error::input(detail).noting("stand it up, or make this shot without physics"));
        }
        let mut warnings = Vec::new();
        for material in &physics.objects {
            let node = scene.node_index(&material.object)?;
            match props[..carried]
                .iter()
                .position(|prop| scene.props[*prop].node == node)
                .map(|index| &mut loads[index])
            {
                Some(load) => {
                    load.kilograms = material.kilograms.unwrap_or(load.kilograms);
                    load.friction = material.friction.unwrap_or(load.friction);
                }
                None if hung.iter().any(|own| own.node == node) => {}
                None => {
                    warnings.push(format!("no cue moves {:?}, so it stays put, whatever it weighs", material.object))
                }
            }
        }
        let reach = body.scaled(REACH[usize::from(!conditions.pushes.is_empty())]);
        let mut triangles = triangles_along(&rest, plan.frames(), reach);
        let perches = hung.iter().map(|hung| perch(&scene, hung, physics, &mut triangles)).collect::<Result<_>>()?;
        let solids = solids(&triangles)
            .ok_or_else(|| Error::new(Cause::NoSupport, "there is nothing for the simulated body to stand on"))?;
        let names = props.iter().map(|prop| scene.prop_name(*prop).to_owned()).collect();
        let course = Course::new(
            Arc::new(Anatomy::new(&body)),
            &plan.frames()[first..],
            Surroundings { solids, loads, perches },
        );
        Ok((
            Self {
                props,
                names,
                warnings,
                perches: hung.iter().map(|own| own.node).collect(),
                leaves: handled..carried,
            },
            course.beginning_at(first),
            conditions,
        ))
    }
}
