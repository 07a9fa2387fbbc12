//! Fingers that close on a bar, a rope, a handle or a cup, and hold it by contact and friction alone. A body has them in a shot that
//! needs them. The four of a hand move as one, in three phalanges, against a thumb of one.

use super::anatomy::{Anatomy, hand};
use super::colliders::{PALM, yielding};
use super::groups::{ANGULAR, FINGERS, GRIPS, SCENE, groups};
use super::simulation::STEP;
use super::state::Rigid;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Quat, RELAXED_CURL, Side, Vec2, Vec3, rotation_vector};
use crate::body::fingers::{PHALANGES, points};
use rapier3d::prelude::{
    ColliderBuilder, GenericJoint, ImpulseJointHandle, JointAxesMask, MassProperties, MotorModel, PhysicsWorld, Pose,
    RigidBodyBuilder, RigidBodyHandle,
};

pub(super) const BONES: usize = PHALANGES + 1;
/// What a hand feels: each joint's angle and its rate, and the press on each bone and on the palm.
pub(super) const FEELING: usize = 3 * BONES + 1;
/// The share of a hand's mass that each bone has.
const SHARE: f32 = 0.14;
pub(super) const SHARE_OF_THE_HAND: f32 = SHARE * BONES as f32;
/// The share of its way to the bar of a load from which a hand closes.
pub(super) const ARRIVED: f32 = 0.99;
/// To scale: half the width of all four fingers, and of a thumb.
const WIDTHS: [f32; 2] = [0.034, 0.012];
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
        Self::of([fingers, fingers, fingers, thumb], firmness)
    }

    pub const fn of(angles: [f32; BONES], firmness: f32) -> Self {
        Self { angles, firmness, hooked: 0.0 }
    }

    pub fn offset(self, offsets: [f32; BONES]) -> Self {
        Self { angles: std::array::from_fn(|bone| self.angles[bone] + offsets[bone]), ..self }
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
        let thumb = THUMB[0] + (THUMB[1] - THUMB[0]) * ramp(grip, 0.1, 0.6);
        let open = Self::new(RELAXED_CURL * ramp(grip, 0.8, 0.4), thumb, 1.0);
        open.towards(Self::new(FIST, THUMB[2], 1.0), ramp(grip, ARRIVED, 1.0))
    }
}

/// Of a left hand, in metres.
pub(super) struct Build {
    /// From the wrist to the first joint of the fingers, and to that of the thumb.
    roots: [Vec3; 2],
    lengths: [f32; BONES],
    /// Half a finger's thickness.
    flesh: f32,
    /// The thumb's last phalanx, from its root and in the thumb's frame. Only a hand that spans something puts it out.
    tip: Vec2,
}

impl Build {
    pub fn new(anatomy: &Anatomy) -> Self {
        /// To scale: the flesh, and the thumb's root and length.
        const FLESH: f32 = 0.009;
        const THUMB: (Vec3, f32) = (Vec3::new(0.025, -0.01, 0.0), 0.07);
        /// The length of its last phalanx, to scale, and its bend in radians.
        const TIP: [f32; 2] = [0.028, 1.06];
        let size = 2.0 * anatomy.body.palm_offset(Side::Left) / points(Side::Left, 2)[PHALANGES].x;
        let knuckles = points(Side::Left, 2).map(|own| own.x * size);
        let length = |bone: usize| if bone == PHALANGES { THUMB.1 * size } else { knuckles[bone + 1] - knuckles[bone] };
        let (roots, flesh) = ([Vec3::X * knuckles[0], THUMB.0 * size], anatomy.body.scaled(FLESH));
        let tip = Vec2::from_angle(TIP[1]) * TIP[0] * size;
        Self { roots, lengths: std::array::from_fn(length), flesh, tip }
    }

    /// In the plane that they bend in: the pads of the fingers and of the thumb, which face each other.
    pub fn pads(&self, angles: [f32; BONES]) -> [Vec2; 2] {
        let (mut tip, mut way) = (self.roots[0].truncate(), Vec2::X);
        for (angle, length) in angles.into_iter().zip(self.lengths).take(PHALANGES) {
            way = Vec2::from_angle(-angle).rotate(way);
            tip += way * length;
        }
        let thumb = Vec2::from_angle(-angles[PHALANGES]);
        let pad = Vec2::X * self.lengths[PHALANGES] + self.tip + self.tip.normalize().perp() * self.flesh;
        [tip - way.perp() * self.flesh, self.roots[1].truncate() + thumb.rotate(pad)]
    }
}

fn phalanx(length: f32, flesh: f32, half_width: f32) -> ColliderBuilder {
    let collider = ColliderBuilder::cuboid(length / 2.0, flesh, half_width).density(0.0).friction(PALM);
    yielding(collider).collision_groups(groups(FINGERS, GRIPS | SCENE))
}

impl Fingers {
    /// On the link `palm`, which is at `start`.
    pub fn new(world: &mut PhysicsWorld, anatomy: &Anatomy, side: Side, palm: RigidBodyHandle, start: &Rigid) -> Self {
        /// In kg m². An iterative solver cannot pass a load through a bone with less.
        const ARMATURE: f32 = 0.002;
        /// In radians.
        const RANGES: [[f32; 2]; 2] = [[-0.1, 1.7], [-0.1, 2.7]];
        let (body, along, axis) = (&anatomy.body, Vec3::X * side.sign(), Vec3::NEG_Z * side.sign());
        let Build { roots, lengths, flesh, .. } = Build::new(anatomy);
        let roots = roots.map(|root| root * Vec3::new(side.sign(), 1.0, 1.0));
        let (mut parent, mut anchor, mut made) = ((palm, start.at), roots[0], Vec::new());
        for (bone, length) in lengths.into_iter().enumerate() {
            let is_thumb = bone == PHALANGES;
            if is_thumb {
                (parent, anchor) = ((palm, start.at), roots[1]);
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
                phalanx(length, flesh, body.scaled(WIDTHS[usize::from(is_thumb)])).translation(along * length / 2.0);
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

    /// Puts out the thumb's last phalanx.
    pub fn spread(&self, world: &mut PhysicsWorld, anatomy: &Anatomy, side: Side) {
        let Build { lengths, flesh, tip, .. } = Build::new(anatomy);
        let middle = (Vec2::X * lengths[PHALANGES] + tip / 2.0).extend(0.0) * Vec3::new(side.sign(), 1.0, 1.0);
        let at = Pose::from_parts(middle, Quat::from_axis_angle(self.axis, -tip.to_angle()));
        world.insert_collider(
            phalanx(tip.length(), flesh, anatomy.body.scaled(WIDTHS[1])).position(at),
            Some(self.bones[PHALANGES]),
        );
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

    /// Of a joint: its angle in radians, and its rate in rad/s.
    fn bend(&self, world: &PhysicsWorld, bone: usize) -> [f32; 2] {
        let parent = if bone == 0 || bone == PHALANGES { self.palm } else { self.bones[bone - 1] };
        let [parent, own] = [parent, self.bones[bone]].map(|own| &world.bodies[own]);
        let angle = rotation_vector(parent.rotation().inverse() * *own.rotation()).dot(self.axis);
        [angle, (own.angvel() - parent.angvel()).dot(*parent.rotation() * self.axis)]
    }

    /// Each in units of its usual size.
    pub fn feel(&self, world: &PhysicsWorld) -> [f32; FEELING] {
        /// In rad/s, and in newtons.
        const RATE: f32 = 5.0;
        const PRESS: f32 = 60.0;
        let press = |body: RigidBodyHandle| {
            let pairs =
                world.bodies[body].colliders().iter().flat_map(|own| world.narrow_phase.contact_pairs_with(*own));
            (pairs.map(|pair| pair.total_impulse_magnitude()).sum::<f32>() / (STEP * PRESS)).ln_1p()
        };
        let joint = |bone: usize| {
            let [angle, rate] = self.bend(world, bone);
            [2.0 * (angle - 1.0), (rate / RATE).tanh(), press(self.bones[bone])]
        };
        let joints: [[f32; 3]; BONES] = std::array::from_fn(joint);
        std::array::from_fn(|at| joints.as_flattened().get(at).copied().unwrap_or_else(|| press(self.palm)))
    }

    /// The mean bend of the phalanges, in radians.
    pub fn curl(&self, world: &PhysicsWorld) -> f32 {
        (0..PHALANGES).map(|bone| self.bend(world, bone)[0]).sum::<f32>() / PHALANGES as f32
    }
}
