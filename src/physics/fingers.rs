//! Fingers that close on a bar, a rope, a handle or a cup, and hold it by contact and friction alone. A body has them in a shot that
//! needs them. The four of a hand move as one, in three phalanges, against a thumb of one.

use super::anatomy::{Anatomy, hand};
use super::colliders::PALM;
use super::groups::{ANGULAR, FINGERS, GRIPS, SCENE, groups};
use super::state::Rigid;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Quat, RELAXED_CURL, Side, Vec3, rotation_vector};
use crate::body::fingers::{PHALANGES, points};
use rapier3d::prelude::{
    CoefficientCombineRule, ColliderBuilder, GenericJoint, ImpulseJointHandle, JointAxesMask, MassProperties,
    MotorModel, PhysicsWorld, Pose, RigidBodyBuilder, RigidBodyHandle,
};

const BONES: usize = PHALANGES + 1;
/// The share of a hand's mass that each bone has.
const SHARE: f32 = 0.14;
pub(super) const SHARE_OF_THE_HAND: f32 = SHARE * BONES as f32;
/// In N m, of the four fingers together at each joint, and of the thumb.
const MOST_TORQUES: [f32; BONES] = [16.0, 10.0, 5.0, 8.0];

#[derive(Clone, Copy)]
pub(super) struct Fingers {
    palm: RigidBodyHandle,
    bones: [RigidBodyHandle; BONES],
    joints: [ImpulseJointHandle; BONES],
    /// In the hand's frame: what a finger bends about.
    axis: Vec3,
    /// Times the mannequin's torques.
    leverage: f32,
}

/// What a hand's motors are told: each joint's angle in radians, and a factor on their usual gains and torques. An angle
/// past what the fingers close on makes them press.
#[derive(Debug, Clone, Copy)]
pub(super) struct Clench {
    angles: [f32; BONES],
    firmness: f32,
    /// From 0 to 1: whether they only keep their shape, as a hook does, and do not press.
    hooked: f32,
}

impl Clench {
    pub const fn new(fingers: f32, thumb: f32, firmness: f32) -> Self {
        Self { angles: [fingers, fingers, fingers, thumb], firmness, hooked: 0.0 }
    }

    pub fn hooked(self, hooked: f32) -> Self {
        Self { hooked, ..self }
    }

    pub fn towards(self, other: Self, share: f32) -> Self {
        let mix = |own: f32, other: f32| own + (other - own) * share;
        let angles = std::array::from_fn(|bone| mix(self.angles[bone], other.angles[bone]));
        Self { angles, firmness: mix(self.firmness, other.firmness), hooked: mix(self.hooked, other.hooked) }
    }

    /// For a hand so far on its way to the bar of a load.
    pub fn at_a_bar(grip: f32) -> Self {
        /// In radians: a fist's fingers; and the thumb along the palm, wide open, and closed.
        const FIST: f32 = 1.5;
        const THUMB: [f32; 3] = [0.1, 1.9, 0.3];
        /// The share of its way from which a hand closes.
        const ARRIVED: f32 = 0.99;
        let thumb = THUMB[0] + (THUMB[1] - THUMB[0]) * ramp(grip, 0.1, 0.6);
        let open = Self::new(RELAXED_CURL * ramp(grip, 0.8, 0.4), thumb, 1.0);
        open.towards(Self::new(FIST, THUMB[2], 1.0), ramp(grip, ARRIVED, 1.0))
    }
}

impl Fingers {
    /// On the link `palm`, which is at `start`.
    pub fn new(world: &mut PhysicsWorld, anatomy: &Anatomy, side: Side, palm: RigidBodyHandle, start: &Rigid) -> Self {
        /// To scale: half a finger's thickness; half the width of all four, and of a thumb; and the thumb's root and length.
        const FLESH: f32 = 0.009;
        const WIDTHS: [f32; 2] = [0.034, 0.012];
        const THUMB: (Vec3, f32) = (Vec3::new(0.025, -0.01, 0.0), 0.07);
        /// In kg m². An iterative solver cannot pass a load through a bone with less.
        const ARMATURE: f32 = 0.002;
        /// In radians.
        const RANGES: [[f32; 2]; 2] = [[-0.1, 1.7], [-0.1, 2.0]];
        let (body, along, axis) = (&anatomy.body, Vec3::X * side.sign(), Vec3::NEG_Z * side.sign());
        let size = 2.0 * body.palm_offset(side) / points(side, 2)[PHALANGES].x.abs();
        let knuckles = points(side, 2).map(|own| own.x.abs() * size);
        let (mut parent, mut anchor, mut made) = ((palm, start.at), along * knuckles[0], Vec::new());
        for bone in 0..BONES {
            let is_thumb = bone == PHALANGES;
            let length = if is_thumb { THUMB.1 * size } else { knuckles[bone + 1] - knuckles[bone] };
            if is_thumb {
                (parent, anchor) = ((palm, start.at), THUMB.0 * Vec3::new(side.sign(), 1.0, 1.0) * size);
            }
            let at = parent.1.then(Transform { position: anchor, rotation: Quat::IDENTITY });
            let mass = MassProperties::new(
                along * length / 2.0,
                SHARE * anatomy.links[hand(side)].kilograms,
                Vec3::splat(ARMATURE * body.scale.powi(5)),
            );
            let rigid =
                RigidBodyBuilder::dynamic().pose(Pose::from_parts(at.position, at.rotation)).linvel(start.velocity);
            let rigid = rigid.can_sleep(false).additional_mass_properties(mass).user_data(world.bodies[palm].user_data);
            let collider =
                ColliderBuilder::cuboid(length / 2.0, body.scaled(FLESH), body.scaled(WIDTHS[usize::from(is_thumb)]));
            let collider = collider.translation(along * length / 2.0).density(0.0).friction(PALM);
            let collider = collider
                .friction_combine_rule(CoefficientCombineRule::Min)
                .collision_groups(groups(FINGERS, GRIPS | SCENE));
            let (own, mut joint) =
                (world.insert(rigid, collider).0, GenericJoint::new(JointAxesMask::LOCKED_REVOLUTE_AXES));
            let hinge = Quat::from_rotation_arc(Vec3::X, axis);
            joint
                .set_local_frame1(Pose::from_parts(anchor, hinge))
                .set_local_frame2(Pose::from_parts(Vec3::ZERO, hinge));
            (joint.motor_axes, joint.limit_axes) = (JointAxesMask::ANG_X, JointAxesMask::ANG_X);
            joint.motors[ANGULAR].model = MotorModel::ForceBased;
            [joint.limits[ANGULAR].min, joint.limits[ANGULAR].max] = RANGES[usize::from(is_thumb)];
            made.push((own, world.insert_impulse_joint(parent.0, own, joint)));
            (parent, anchor) = ((own, at), along * length);
        }
        let (bones, joints) = (std::array::from_fn(|bone| made[bone].0), std::array::from_fn(|bone| made[bone].1));
        Self { palm, bones, joints, axis, leverage: body.scale.powi(4) }
    }

    /// Sets the motors for a step.
    pub fn drive(&self, world: &mut PhysicsWorld, clench: Clench, strength: f32) {
        /// In radians: how far from its target a joint gives all that it has. In seconds: damping against stiffness.
        const SATURATION: f32 = 1.6;
        const DAMPING: f32 = 0.06;
        /// Of a hook: the share of that stiffness, and the damping.
        const HOOK: [f32; 2] = [0.075, 7.75];
        for ((handle, target), most) in self.joints.into_iter().zip(clench.angles).zip(MOST_TORQUES) {
            let most = most * clench.firmness;
            let motor = &mut world.impulse_joints.get_mut(handle, false).expect("no joint is ever removed").data.motors
                [ANGULAR];
            (motor.target_pos, motor.max_force) = (target, most * self.leverage * strength);
            let stiffness = most * self.leverage / SATURATION;
            motor.stiffness = stiffness * (1.0 + (HOOK[0] - 1.0) * clench.hooked);
            motor.damping = stiffness * (DAMPING + HOOK[1] * clench.hooked.powi(2));
        }
    }

    /// The mean bend of the phalanges, in radians.
    pub fn curl(&self, world: &PhysicsWorld) -> f32 {
        let chain = [self.palm, self.bones[0], self.bones[1], self.bones[2]].map(|own| *world.bodies[own].rotation());
        let bend = |[parent, own]: &[Quat; 2]| rotation_vector(parent.inverse() * *own).dot(self.axis);
        chain.array_windows().map(bend).sum::<f32>() / PHALANGES as f32
    }
}
