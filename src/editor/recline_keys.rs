//! The keyed curves of lying down. `mocap/lie-down.toml` has them, and says what each is.

use crate::anim::curve::ramp;
use serde::Deserialize;
use std::sync::LazyLock;

pub(super) static KEYS: LazyLock<Keys> =
    LazyLock::new(|| toml::from_str(include_str!("../../mocap/lie-down.toml")).expect("the built-in keys are tested"));

/// Times and values, in order; at least one.
#[derive(Deserialize)]
pub(super) struct Curve(Vec<[f32; 2]>);

impl Curve {
    pub fn at(&self, time: f32) -> f32 {
        let changes = self.0.windows(2).map(|pair| (pair[1][1] - pair[0][1]) * ramp(time, pair[0][0], pair[1][0]));
        self.0[0][1] + changes.sum::<f32>()
    }
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Keys {
    pub frames: usize,
    pub trunk: Trunk,
    pub leg: Leg,
    pub arm: Arm,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Trunk {
    pub turn: Curve,
    pub slide: Curve,
    pub lower: Curve,
    pub lean: Curve,
    pub bend: Curve,
    pub curl: Curve,
    pub lift: Curve,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Leg {
    pub delay: f32,
    pub rise: Curve,
    pub swing: Curve,
    pub relax: Curve,
    pub lay: Curve,
    pub held: [[f32; 3]; 2],
    pub arc: f32,
    pub rest: [f32; 2],
    pub foot_pitch: f32,
    pub splay: f32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Arm {
    pub take_over: Curve,
    pub to_lap: Curve,
    pub to_bed: Curve,
    pub to_rest: Curve,
    pub prop: [f32; 3],
    pub prop_turn: f32,
    pub belly: [f32; 3],
    pub stagger: f32,
    pub arcs: [f32; 2],
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_curve_eases_through_its_keys_and_stays_beyond_them() {
        let values = [0.0, 0.5, 0.7, 0.85, 2.0].map(|time| (KEYS.trunk.curl.at(time) * 1e3).round());
        assert_eq!(values, [0.0, 35.0, 70.0, 35.0, 0.0]);
    }
}
