//! The curves of a glTF animation, at any time.

use super::document::{Document, lookup};
use crate::anim::{Quat, Vec3, Vec4};
use crate::error::{Error, Result};
use gltf::json::animation::{Animation, Interpolation, Property};
use gltf::json::validation::Checked;

/// One property of one node.
pub(crate) struct Curve {
    /// Its place among the nodes that were asked for.
    pub joint: usize,
    property: Property,
    /// Never empty, and as long as each other.
    pub times: Vec<f32>,
    values: Vec<Vec4>,
    /// For a cubic spline, the rates of change into and out of each key, per second.
    tangents: Vec<[Vec4; 2]>,
    is_stepped: bool,
}

/// A node's scale, rotation and translation.
pub(crate) type Parts = (Vec3, Quat, Vec3);

impl Curve {
    /// `time` is in seconds.
    pub fn apply(&self, time: f32, (scale, rotation, translation): &mut Parts) {
        match self.property {
            Property::Rotation => *rotation = Quat::from_vec4(self.at(time)),
            Property::Scale => *scale = self.at(time).truncate(),
            _ => *translation = self.at(time).truncate(),
        }
    }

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

/// Those of some nodes.
pub(crate) fn curves(document: &Document, nodes: &[usize], animation: &Animation) -> Result<Vec<Curve>> {
    let mut curves = Vec::new();
    for channel in &animation.channels {
        let joint = nodes.iter().position(|node| *node == channel.target.node.value());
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
