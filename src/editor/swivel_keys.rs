//! The keys of `mocap/swivel.toml`, which says what each means.

use super::recline_keys::Curve;
use serde::Deserialize;
use std::sync::LazyLock;

pub(super) static KEYS: LazyLock<Keys> =
    LazyLock::new(|| toml::from_str(include_str!("../../mocap/swivel.toml")).expect("the built-in keys are tested"));

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Keys {
    pub frames: usize,
    pub trunk: TrunkKeys,
    pub leg: LegKeys,
    pub arm: ArmKeys,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct TrunkKeys {
    pub take_over: Curve,
    pub turn: Curve,
    pub short: f32,
    pub pitch: Curve,
    pub curl: Curve,
    pub twist: Curve,
    pub lean: Curve,
    pub nod: f32,
    pub lower: Curve,
    pub roll: f32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct LegKeys {
    pub delay: f32,
    pub rise: Curve,
    pub swing: Curve,
    pub lay: Curve,
    pub held: [f32; 3],
    pub rest: [f32; 3],
    pub foot_pitch: f32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct ArmKeys {
    pub to_prop: [Curve; 2],
    pub to_side: [Curve; 2],
    pub to_rest: Curve,
    pub arcs: [[f32; 2]; 3],
    pub props: [[f32; 3]; 2],
    pub side: [f32; 3],
    pub side_turn: f32,
    pub swivels: [f32; 2],
}
