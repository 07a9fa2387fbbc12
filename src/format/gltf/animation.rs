//! The animations of a skinned glTF, each as a take.

use super::curves::curves;
use super::document::Document;
use super::nodes::local_matrix;
use super::nodes::rigid;
use super::rig::Rig;
use crate::anim::take::Take;
use crate::anim::{FPS, Mat4};
use crate::error::{Error, Result};

pub(crate) fn takes(document: &Document) -> Result<Vec<(String, Take)>> {
    let (rig, mut takes, mut total) = (Rig::of(document)?, Vec::new(), 0_usize);
    let at_rest: Vec<_> = rig
        .nodes
        .iter()
        .map(|node| local_matrix(&document.root.nodes[*node]).to_scale_rotation_translation())
        .collect();
    for (number, animation) in document.root.animations.iter().enumerate() {
        let curves =
            curves(document, &rig.nodes, animation).map_err(|error| error.within(format!("animation {number}")))?;
        let Some(begins) = curves.iter().map(|curve| curve.times[0]).reduce(f32::min) else { continue };
        let last = (FPS
            * (curves.iter().map(|curve| curve.times[curve.times.len() - 1]).fold(begins, f32::max) - begins))
            .round() as usize;
        total = total.saturating_add(last).saturating_add(1);
        crate::format::check_take_size(total, rig.nodes.len().max(curves.len().min(crate::format::MOST_JOINTS)))?;
        let frame = |index: usize| {
            let (mut parts, mut world) = (at_rest.clone(), Vec::<Mat4>::new());
            curves.iter().for_each(|curve| curve.apply(begins + index as f32 / FPS, &mut parts[curve.joint]));
            for ((scale, rotation, translation), parent) in parts.into_iter().zip(&rig.rest.parents) {
                world.push(
                    parent.map_or(Mat4::IDENTITY, |at| world[at])
                        * Mat4::from_scale_rotation_translation(scale, rotation, translation),
                );
            }
            world.into_iter().map(rigid).collect()
        };
        let take = Take { frames: (0..=last).map(frame).collect(), ..rig.rest.clone() };
        takes.push((animation.name.clone().unwrap_or_default(), take));
    }
    if takes.is_empty() { Err(Error::input("has no animation of its skeleton")) } else { Ok(takes) }
}
