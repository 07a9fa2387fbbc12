//! What a body hangs from: a bar or a pole, which is rigid, or a rope of linked capsules.

use super::colliders::yielding;
use super::groups::{ARMS, FINGERS, GRIPS, LEGS, LOADS, PALMS, SCENE, TRUNK, groups};
use crate::anim::Vec3;
use crate::anim::take::Transform;
use rapier3d::prelude::{
    ColliderBuilder, GenericJoint, JointAxesMask, MassProperties, PhysicsWorld, Pose, RigidBodyBuilder, RigidBodyHandle,
};

/// Straight, when it is at rest.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Perch {
    /// The upper one first.
    pub ends: [Vec3; 2],
    pub radius: f32,
    /// Against a hand.
    pub friction: f32,
    /// Whether it is a rope, which hangs from its first end.
    pub is_rope: bool,
}

impl Perch {
    pub fn axis(&self) -> Vec3 {
        (self.ends[1] - self.ends[0]).normalize()
    }

    pub fn is_upright(&self) -> bool {
        self.axis().y.abs() > std::f32::consts::FRAC_1_SQRT_2
    }

    /// A rope's links, and the way from one end of each to the other when it is at rest.
    pub fn links(&self) -> (usize, Vec3) {
        /// In metres.
        const LONGEST: f32 = 0.3;
        let count = (self.ends[0].distance(self.ends[1]) / LONGEST).ceil();
        (count as usize * usize::from(self.is_rope), (self.ends[1] - self.ends[0]) / count)
    }

    /// The point of its core that is nearest to another, and its axis there. With no `links`, it is at rest.
    pub(super) fn nearest(&self, links: &[Transform], point: Vec3) -> (Vec3, Vec3) {
        let on = |from: Vec3, way: Vec3| {
            (from + way * ((point - from).dot(way) / way.length_squared()).clamp(0.0, 1.0), way.normalize())
        };
        let each = links.iter().map(|link| on(link.position, link.rotation * self.links().1));
        each.min_by_key(|own| own.0.distance(point).to_bits()).unwrap_or(on(self.ends[0], self.ends[1] - self.ends[0]))
    }

    /// Returns a rope's links.
    pub(super) fn insert(&self, world: &mut PhysicsWorld) -> Vec<RigidBodyHandle> {
        /// In kg/m³, of hemp.
        const DENSITY: f32 = 900.0;
        /// In kg m². An iterative solver cannot pass a body's weight through a link with less.
        const ARMATURE: f32 = 0.02;
        /// In 1/s, of a link's speed and of its spin: what the air and the rubbing of its strands take.
        const DAMPING: [f32; 2] = [1.0, 6.0];
        let meets = groups(GRIPS | LOADS, PALMS | FINGERS | ARMS | LEGS | TRUNK | SCENE);
        let collider = |from: Vec3, to: Vec3| {
            let own = ColliderBuilder::capsule_from_endpoints(from, to, self.radius);
            yielding(own.density(0.0).friction(self.friction).collision_groups(meets))
        };
        let (count, way) = self.links();
        if count == 0 {
            world.insert_collider(collider(self.ends[0], self.ends[1]), None);
            return Vec::new();
        }
        let kilograms = DENSITY * std::f32::consts::PI * self.radius.powi(2) * way.length();
        let mut above = world.insert_body(RigidBodyBuilder::fixed().translation(self.ends[0] - way));
        let link = |number: usize| {
            let body = RigidBodyBuilder::dynamic().translation(self.ends[0] + way * number as f32).can_sleep(false);
            let body =
                body.additional_mass_properties(MassProperties::new(way / 2.0, kilograms, Vec3::splat(ARMATURE)));
            let own =
                world.insert(body.linear_damping(DAMPING[0]).angular_damping(DAMPING[1]), collider(Vec3::ZERO, way)).0;
            let mut joint = GenericJoint::new(JointAxesMask::LOCKED_SPHERICAL_AXES);
            joint.set_local_frame1(Pose::from_translation(way));
            world.insert_impulse_joint(std::mem::replace(&mut above, own), own, joint);
            own
        };
        (0..count).map(link).collect()
    }
}
