//! What the simulation needs of a planned shot: the triangles near it, its loads and its perches.

use super::movables::Movable;
use super::perches::perch;
use crate::action::Hung;
use crate::anim::{Frame, Vec3};
use crate::cue::Physics;
use crate::error::{Cause, Error, Result};
use crate::physics::{Anatomy, Conditions, Course, Move, Surroundings, solids};
use crate::scene::Scene;
use crate::timeline::Timeline;
use parry3d::bounding_volume::Aabb;
use std::sync::Arc;

pub(super) struct Stage {
    /// The prop that each of the course's loads is, and its name.
    pub props: Vec<usize>,
    pub names: Vec<String>,
    /// The node that each of the course's perches is of.
    pub perches: Vec<usize>,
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

impl Stage {
    /// The course begins at the frame `first`. `hung` is what its cues hang from.
    pub fn set(plan: &Timeline, first: usize, hung: &[Hung], physics: &Physics) -> Result<(Self, Course, Conditions)> {
        /// To scale: how far from the planned hips the scene is solid, and the same for a body that may be knocked over.
        const REACH: [f32; 2] = [1.4, 4.0];
        let (scene, body) = (plan.scene_at(0), plan.world_at(0).body);
        let shifted = physics.moves.iter().map(|own| scene.prop_named(&own.object)).collect::<Result<Vec<usize>>>()?;
        let (movables, mut conditions) = (Movable::all(plan, &shifted)?, physics.conditions.clone());
        let props = Vec::from_iter(movables.iter().map(|own| own.prop));
        for (shift, prop) in physics.moves.iter().zip(shifted) {
            let load = props.iter().position(|own| *own == prop).unwrap_or_default();
            conditions.moves.push(Move { time: shift.time, load, by: shift.by });
        }
        let (mut loads, mut warnings) = (Vec::from_iter(movables.iter().map(|own| own.load(plan, first))), Vec::new());
        for material in &physics.objects {
            let node = scene.node_index(&material.object)?;
            match props.iter().zip(&mut loads).find(|(prop, load)| scene.props[**prop].node == node && load.is_free()) {
                Some((_, load)) => {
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
        let rest = props.iter().fold(scene.clone(), |rest, prop| rest.moving(*prop, None));
        let mut triangles = triangles_along(&rest, plan.frames(), reach);
        let perches = hung.iter().map(|hung| perch(&scene, hung, physics, &mut triangles)).collect::<Result<_>>()?;
        let solids = solids(&triangles)
            .ok_or_else(|| Error::new(Cause::NoSupport, "there is nothing for the simulated body to stand on"))?;
        let (anatomy, surroundings) = (Arc::new(Anatomy::new(&body)), Surroundings { solids, loads, perches });
        let course = Course::new(anatomy, &plan.frames()[first..], surroundings).beginning_at(first);
        let names = props.iter().map(|prop| scene.prop_name(*prop).to_owned()).collect();
        Ok((Self { props, names, perches: hung.iter().map(|own| own.node).collect(), warnings }, course, conditions))
    }
}
