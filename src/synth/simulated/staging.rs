//! What the simulation needs of a planned shot: the triangles near it, and the props that it carries or that are moved.

use crate::anim::take::Transform;
use crate::anim::{Frame, Vec3};
use crate::cue::Physics;
use crate::error::{Cause, Error, Result};
use crate::physics::{Anatomy, Conditions, Course, Load, Move, solids};
use crate::scene::Scene;
use crate::timeline::Timeline;
use parry3d::bounding_volume::Aabb;
use std::sync::Arc;

pub(super) struct Stage {
    /// The prop that each of the course's loads is, and its name.
    pub props: Vec<usize>,
    pub names: Vec<String>,
    pub warnings: Vec<String>,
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

type Maker = fn(&[[Vec3; 3]], Vec3, Vec<Transform>) -> Load;

fn load(plan: &Timeline, prop: usize, make: Maker) -> Load {
    let scene = plan.scene_at(0);
    let (block, node) = (scene.props[prop].block, &scene.mesh.nodes[scene.props[prop].node]);
    let own = |at: usize| scene.mesh.triangles[at].map(|corner| block.frame().inverse().point(corner));
    let triangles: Vec<[Vec3; 3]> = node.triangles.iter().flat_map(Clone::clone).map(own).collect();
    let track: Vec<Transform> = (0..plan.len()).map(|frame| plan.scene_at(frame).block_of(prop).frame()).collect();
    make(&triangles, block.half, track)
}

impl Stage {
    pub fn set(plan: &Timeline, physics: &Physics) -> Result<(Self, Course, Conditions)> {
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
                "{:?} would have to be moved by one hand or from a seat, which the simulated body cannot do",
                scene.prop_name(prop)
            );
            return Err(Error::input(detail).noting("list it under \"fixed\", or make this shot without physics"));
        }
        let makers: [Maker; 3] = [Load::free, Load::with_a_handle, Load::furniture];
        let maker = |index: usize| makers[usize::from(index >= attached) + usize::from(index >= carried)];
        let mut loads: Vec<Load> =
            props.iter().enumerate().map(|(index, prop)| load(plan, *prop, maker(index))).collect();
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
                None => {
                    warnings.push(format!("no cue moves {:?}, so it stays put, whatever it weighs", material.object))
                }
            }
        }
        let reach = body.scaled(REACH[usize::from(!conditions.pushes.is_empty())]);
        let solids = solids(&triangles_along(&rest, plan.frames(), reach))
            .ok_or_else(|| Error::new(Cause::NoSupport, "there is nothing for the simulated body to stand on"))?;
        let names = props.iter().map(|prop| scene.prop_name(*prop).to_owned()).collect();
        let course = Course::new(Arc::new(Anatomy::new(&body)), plan.frames(), solids, loads);
        Ok((Self { props, names, warnings }, course, conditions))
    }
}
