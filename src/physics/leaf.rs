//! A door, a lid, a drawer or a chair in the simulation: on its hinge or its slide, whose friction holds it where it is left.

use super::anatomy::GRAVITY;
use super::colliders::{CLOTH, PALM, yielding};
use super::course::Course;
use super::grasp::{Grasped, KNOB};
use super::groups::{ANGULAR, ARMS, BALLS, FINGERS, FOREARMS, GRIPS, HANDS, LEAVES, LEGS, LOADS, TRUNK, groups};
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use crate::scene::movement::Movement;
use rapier3d::prelude::{
    ColliderBuilder, GenericJoint, Group, JointAxesMask, MotorModel, PhysicsWorld, Pose, RigidBodyBuilder,
    RigidBodyHandle,
};

/// In a load's frame: each place where a hand takes hold of it.
fn knobs(course: &Course, load: usize) -> Vec<Vec3> {
    let mut knobs: Vec<Vec3> = Vec::new();
    for grasp in course.keys.iter().flat_map(|key| key.grasps).flatten().filter(|own| own.what == Grasped::Knob(load)) {
        if knobs.iter().all(|other| other.distance(grasp.point) > 2.0 * KNOB) {
            knobs.push(grasp.point);
        }
    }
    knobs
}

/// The load with this index, as the body `start`. It does not meet the scene, which a leaf's stops keep it out of. Hands
/// meet only its knobs, as a lever would be in the way of those.
pub(super) fn insert(
    world: &mut PhysicsWorld,
    course: &Course,
    index: usize,
    movement: Movement,
    start: RigidBodyBuilder,
) -> RigidBodyHandle {
    /// In N s/m at the handle. Friction is a damper so stiff that it is always at its limit.
    const STICKING: f32 = 1e4;
    /// Times what the leaf's own weight would move it with: what that limit has beyond its rubbing.
    const STAYING: f32 = 1.1;
    let (load, knobs, first) = (&course.loads[index], knobs(course, index), course.loads[index].track[0]);
    let body = world.insert_body(start);
    let skin = ColliderBuilder::new(load.surface.clone().unwrap_or(load.shape.clone()))
        .density(0.0)
        .friction(if load.is_leaf() { CLOTH / 2.0 } else { CLOTH });
    let mass =
        ColliderBuilder::new(load.shape.clone()).mass(load.kilograms).collision_groups(groups(LOADS, Group::NONE));
    let knob = |at: &Vec3| {
        ColliderBuilder::ball(KNOB)
            .translation(*at)
            .density(0.0)
            .friction(PALM)
            .collision_groups(groups(GRIPS, HANDS | FINGERS))
    };
    let skin = skin.collision_groups(groups(LOADS | LEAVES, TRUNK | ARMS | FOREARMS | LEGS | BALLS));
    for collider in [mass, skin].into_iter().chain(knobs.iter().map(knob)) {
        world.insert_collider(yielding(collider), Some(body));
    }
    let handle = first.point(knobs.first().copied().unwrap_or_default());
    let (axes, motor, origin, axis) = match movement {
        Movement::Swing { pivot, axis, .. } => {
            (JointAxesMask::LOCKED_REVOLUTE_AXES, ANGULAR, pivot + (first.position - pivot).project_onto(axis), axis)
        }
        Movement::Slide(way) => (JointAxesMask::LOCKED_PRISMATIC_AXES, 0, first.position, way.normalize_or(Vec3::X)),
    };
    let frame = Transform { position: origin, rotation: Quat::from_rotation_arc(Vec3::X, axis) };
    let (lever, sagging) = match movement {
        Movement::Swing { .. } => {
            let sagging = |at: &Transform| (at.position - origin).cross(GRAVITY).dot(axis).abs();
            ((handle - origin).reject_from(axis).length(), load.track.iter().map(sagging).fold(0.0, f32::max))
        }
        Movement::Slide(_) => (1.0, GRAVITY.dot(axis).abs()),
    };
    let travel = |at: &Transform| {
        let own = frame.inverse().then(*at).then(first.inverse()).then(frame);
        if motor == ANGULAR { 2.0 * (own.rotation.x / own.rotation.w).atan() } else { own.position.x }
    };
    let (mut joint, inward) = (GenericJoint::new(axes), first.inverse().then(frame));
    joint.set_local_frame1(Pose::from_parts(frame.position, frame.rotation));
    joint.set_local_frame2(Pose::from_parts(inward.position, inward.rotation));
    joint.motor_axes = JointAxesMask::from_bits_truncate(1 << motor);
    joint.limit_axes = if load.is_leaf() { joint.motor_axes } else { JointAxesMask::empty() };
    joint.limits[motor].min = load.track.iter().map(travel).fold(0.0, f32::min);
    joint.limits[motor].max = load.track.iter().map(travel).fold(0.0, f32::max);
    (joint.motors[motor].model, joint.motors[motor].damping) = (MotorModel::ForceBased, STICKING * lever * lever);
    joint.motors[motor].max_force = load.rubbing(&course.anatomy) * lever + STAYING * load.kilograms * sagging;
    let wall = world.insert_body(RigidBodyBuilder::fixed());
    world.insert_impulse_joint(wall, body, joint);
    body
}

/// A knob is there only while fingers close on it. No one would see why a hand bumped into it on its way.
pub(super) fn offer_knobs(world: &mut PhysicsWorld, body: RigidBodyHandle, is_held: bool) {
    for handle in world.bodies[body].colliders() {
        let own = &world.colliders[*handle];
        if own.shape().as_ball().is_some() && own.is_enabled() != is_held {
            world.colliders[*handle].set_enabled(is_held);
        }
    }
}
