//! The shapes by which the links and the loads touch.

use super::anatomy::{Anatomy, Link, SKULL, Shape, TORSO, arm, foot, hand, leg};
use super::groups::{
    ARMS, BALLS, FINGERS, FOREARMS, GRIPS, HANDS, INNER_LEGS, LEAVES, LEGS, LOADS, PALMS, SCENE, TRUNK, groups,
};
use super::load::Load;
use crate::anim::{Side, Vec3};
use parry3d::bounding_volume::Aabb;
use rapier3d::prelude::{CoefficientCombineRule, ColliderBuilder, Group};

/// Coefficients of friction. A sole has the floor's.
pub(super) const CLOTH: f32 = 0.5;
pub(super) const PALM: f32 = 1.6;

/// The share of a whole hand's thickness that a palm has where there are fingers, or they would not get round a bar.
pub(super) const PALM_THICKNESS: f32 = 0.65;

/// Against it, the lower friction applies.
pub(super) fn yielding(collider: ColliderBuilder) -> ColliderBuilder {
    collider.friction_combine_rule(CoefficientCombineRule::Min)
}

/// A hand that `has_fingers` of its own ends at the knuckles.
fn outer(index: usize, link: &Link, has_fingers: bool) -> ColliderBuilder {
    /// Shares of a whole hand's length, thickness and width.
    const TO_THE_KNUCKLES: Vec3 = Vec3::new(0.58, PALM_THICKNESS, 1.0);
    let collider = match link.shape {
        Shape::Capsule { ends, radius } => ColliderBuilder::capsule_from_endpoints(ends[0], ends[1], radius),
        Shape::Block { centre, half } => {
            let share = if has_fingers && Side::BOTH.map(hand).contains(&index) { TO_THE_KNUCKLES } else { Vec3::ONE };
            ColliderBuilder::cuboid(half.x * share.x, half.y * share.y, half.z).translation(centre * share)
        }
    };
    let limb = |of: fn(Side) -> [usize; 3]| Side::BOTH.into_iter().find(|side| of(*side).contains(&index));
    let (own, meets, friction) = match (limb(arm), limb(leg)) {
        // An upper arm lies against the trunk, and its joint's limits keep it out.
        (Some(side), _) if index == arm(side)[0] => (ARMS, LOADS, CLOTH),
        (Some(side), _) if index == arm(side)[1] => (FOREARMS, GRIPS | LEAVES | TRUNK | LEGS, PALM),
        (Some(_), _) => (HANDS, GRIPS | TRUNK | LEGS, PALM),
        (_, Some(side)) => {
            let friction = if index == foot(side) { f32::MAX } else { CLOTH };
            (LEGS, LOADS | ARMS | PALMS, friction)
        }
        _ => (TRUNK, LOADS | ARMS | PALMS, CLOTH),
    };
    collider.density(0.0).collision_groups(groups(own, meets | SCENE | BALLS)).friction(friction)
}

/// A link of a leg as the other leg meets it: round and slick, as flesh and cloth give way where they brush.
fn inner_leg(link: &Link, side: Side) -> ColliderBuilder {
    /// Of its own radius, or of half the width of a sole.
    const SHARE: f32 = 0.8;
    let ([from, to], radius) = match link.shape {
        Shape::Capsule { ends, radius } => (ends, radius),
        Shape::Block { centre, half } => ([-1.0, 1.0].map(|sign| centre + Vec3::Z * sign * (half.z - half.x)), half.x),
    };
    let groups = groups(INNER_LEGS[side as usize], INNER_LEGS[side.other() as usize]);
    ColliderBuilder::capsule_from_endpoints(from, to, SHARE * radius)
        .density(0.0)
        .friction(0.0)
        .collision_groups(groups)
}

/// The trunk as a load meets it. Its own shape is as thin as flesh is on a seat or a bed.
fn belly(anatomy: &Anatomy) -> ColliderBuilder {
    /// To scale, and in shares of the way up the torso.
    const RADIUS: f32 = 0.12;
    const ENDS: [f32; 2] = [-0.2, 0.55];
    let [low, high] = ENDS.map(|share| anatomy.links[SKULL].anchor * share);
    let collider = ColliderBuilder::capsule_from_endpoints(low, high, anatomy.body.scaled(RADIUS));
    collider.density(0.0).friction(CLOTH).collision_groups(groups(TRUNK, LOADS))
}

pub(super) fn of_link(anatomy: &Anatomy, index: usize, has_fingers: bool) -> impl Iterator<Item = ColliderBuilder> {
    let (link, side) = (&anatomy.links[index], Side::BOTH.into_iter().find(|side| leg(*side).contains(&index)));
    let more = side.map(|side| inner_leg(link, side)).or((index == TORSO).then(|| belly(anatomy)));
    std::iter::once(outer(index, link, has_fingers)).chain(more).map(yielding)
}

/// A plate within the bottom of a hull. parry meets a face at its first four corners only, so a cup would topple.
fn base(load: &Load) -> Option<ColliderBuilder> {
    /// In metres: its thickness, and how far it stands proud. And its share of the bottom's width.
    const PLATE: [f32; 2] = [0.01, 0.0005];
    const SHARE: f32 = 0.75;
    /// In metres: half the width of a bottom that is only an edge.
    const EDGE: f32 = 0.02;
    let points = load.shape.as_convex_polyhedron()?.points().iter();
    let bottom = Vec::from_iter(points.copied().filter(|point| point.y < PLATE[1] - load.half.y));
    let bounds = (!bottom.is_empty()).then(|| Aabb::from_points(bottom.iter().copied()))?;
    // A wheel of few sides that is modelled on its corner would tip over, and roll away before it is touched.
    let is_on_an_edge = (2..=4).contains(&bottom.len()) && bounds.half_extents().x.min(bounds.half_extents().z) < EDGE;
    (bottom.len() > 4 || is_on_an_edge).then_some(())?;
    let least = Vec3::splat(if is_on_an_edge { EDGE } else { PLATE[1] });
    let half = (SHARE * bounds.half_extents()).max(least).with_y(PLATE[0] / 2.0);
    let plate =
        ColliderBuilder::cuboid(half.x, half.y, half.z).translation(bounds.center() + Vec3::Y * (half.y - PLATE[1]));
    Some(plate.density(0.0).friction(load.friction).collision_groups(groups(LOADS, SCENE | LOADS)))
}

/// Of one that is free. Where it has a `surface`, the body meets that, and only the scene meets its hull.
pub(super) fn of_load(load: &Load) -> impl Iterator<Item = ColliderBuilder> {
    /// In metres, to either side of where a hand is meant to be.
    const BAR: f32 = 0.1;
    let (body, shape) = (TRUNK | ARMS | LEGS, load.surface.as_ref().unwrap_or(&load.shape));
    let hull = ColliderBuilder::new(load.shape.clone()).mass(load.kilograms).friction(load.friction);
    let skin = ColliderBuilder::new(shape.clone()).density(0.0);
    let on_its_skin = if load.bars.is_empty() { PALMS | FINGERS } else { FOREARMS };
    let grip = skin.clone().friction(PALM).collision_groups(groups(GRIPS, on_its_skin));
    let bars = load.bars.iter().map(|bar| {
        let own = ColliderBuilder::capsule_from_endpoints(
            bar.centre - bar.axis * BAR,
            bar.centre + bar.axis * BAR,
            bar.radius,
        );
        own.density(0.0).friction(PALM).collision_groups(groups(GRIPS, HANDS | FINGERS))
    });
    let own = load.surface.is_some().then(|| skin.friction(CLOTH).collision_groups(groups(LOADS, body | BALLS)));
    let meets = if own.is_some() { SCENE | LOADS } else { Group::ALL };
    [hull.collision_groups(groups(LOADS, meets)), grip]
        .into_iter()
        .chain(own)
        .chain(bars)
        .chain(base(load))
        .map(yielding)
}
