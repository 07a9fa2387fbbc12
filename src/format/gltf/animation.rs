//! The animations of a skinned glTF, each as a take.

use super::document::{Document, lookup};
use super::rig::{Rig, rigid};
use super::scene::local_matrix;
use crate::anim::take::Take;
use crate::anim::{FPS, Mat4, Quat, Vec4};
use crate::error::{Error, Result};
use gltf::json::animation::{Animation, Interpolation, Property};
use gltf::json::validation::Checked;

/// One property of one joint.
struct Curve {
    joint: usize,
    property: Property,
    /// Never empty, and as long as each other.
    times: Vec<f32>,
    values: Vec<Vec4>,
    /// For a cubic spline, the rates of change into and out of each key, per second.
    tangents: Vec<[Vec4; 2]>,
    is_stepped: bool,
}

impl Curve {
    fn at(&self, time: f32) -> Vec4 {
        let after = self.times.partition_point(|key| *key <= time + 1e-5).min(self.times.len() - 1);
        let before = after.saturating_sub(1);
        let share = ((time - self.times[before]) / (self.times[after] - self.times[before]).max(1e-9)).clamp(0.0, 1.0);
        let share = if self.is_stepped { share.floor() } else { share };
        let [from, to] = [self.values[before], self.values[after]];
        if !self.tangents.is_empty() {
            // Hermite's basis, as in appendix C of the specification.
            let (t, seconds) = (share, self.times[after] - self.times[before]);
            let bend = self.tangents[before][1] * (1.0 - t) - self.tangents[after][0] * t;
            let value = from.lerp(to, t * t * (3.0 - 2.0 * t)) + bend * seconds * t * (1.0 - t);
            if self.property == Property::Rotation { value.normalize_or(from) } else { value }
        } else if self.property == Property::Rotation {
            Quat::from_vec4(from).normalize().slerp(Quat::from_vec4(to).normalize(), share).into()
        } else {
            from.lerp(to, share)
        }
    }
}

fn curves(document: &Document, rig: &Rig, animation: &Animation) -> Result<Vec<Curve>> {
    let mut curves = Vec::new();
    for channel in &animation.channels {
        let joint = rig.nodes.iter().position(|node| *node == channel.target.node.value());
        let (Some(joint), Checked::Valid(property)) = (joint, channel.target.path) else { continue };
        let sampler = lookup(&animation.samplers, channel.sampler, "sampler")?;
        let rows: Vec<[f64; 4]> = match property {
            Property::MorphTargetWeights => continue,
            Property::Rotation => document.rows(sampler.output)?,
            _ => document.rows(sampler.output)?.into_iter().map(|[x, y, z]| [x, y, z, 0.0]).collect(),
        };
        let rows: Vec<Vec4> = rows.into_iter().map(|row| Vec4::from_array(row.map(|value| value as f32))).collect();
        let (values, tangents) = match sampler.interpolation {
            Checked::Valid(Interpolation::CubicSpline) => {
                rows.as_chunks().0.iter().map(|[into, value, out]| (*value, [*into, *out])).unzip()
            }
            _ => (rows, Vec::new()),
        };
        let times: Vec<f32> = document.rows(sampler.input)?.into_iter().map(|[time]| time as f32).collect();
        if times.is_empty()
            || times.len() != values.len()
            || !times.iter().all(|time| time.is_finite())
            || !times.is_sorted()
        {
            return Err(Error::input(format!(
                "sampler {} does not have a value for each of a rising list of times",
                channel.sampler
            )));
        }
        curves.push(Curve {
            joint,
            property,
            times,
            values,
            tangents,
            is_stepped: sampler.interpolation == Checked::Valid(Interpolation::Step),
        });
    }
    Ok(curves)
}

pub(crate) fn takes(document: &Document) -> Result<Vec<(String, Take)>> {
    let (rig, mut takes, mut total) = (Rig::of(document)?, Vec::new(), 0_usize);
    let at_rest: Vec<_> = rig
        .nodes
        .iter()
        .map(|node| local_matrix(&document.root.nodes[*node]).to_scale_rotation_translation())
        .collect();
    for (number, animation) in document.root.animations.iter().enumerate() {
        let curves = curves(document, &rig, animation).map_err(|error| error.within(format!("animation {number}")))?;
        let Some(begins) = curves.iter().map(|curve| curve.times[0]).reduce(f32::min) else { continue };
        let last = (FPS
            * (curves.iter().map(|curve| curve.times[curve.times.len() - 1]).fold(begins, f32::max) - begins))
            .round() as usize;
        total = total.saturating_add(last).saturating_add(1);
        crate::format::check_take_size(total, rig.nodes.len().max(curves.len().min(crate::format::MOST_JOINTS)))?;
        let frame = |index: usize| {
            let (mut parts, mut world) = (at_rest.clone(), Vec::<Mat4>::new());
            for curve in &curves {
                let (value, (scale, rotation, translation)) =
                    (curve.at(begins + index as f32 / FPS), &mut parts[curve.joint]);
                match curve.property {
                    Property::Rotation => *rotation = Quat::from_vec4(value),
                    Property::Scale => *scale = value.truncate(),
                    _ => *translation = value.truncate(),
                }
            }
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
