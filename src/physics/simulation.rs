//! The body, its loads and the scene in rapier. Nothing acts on the body but its motors, gravity, contacts and pushes.

use super::anatomy::{Anatomy, GRAVITY, LINK_PARENTS, LINKS, Link, Shape, TORSO, arm, foot, leg};
use super::course::Course;
use super::load::Load;
use super::state::{Contact, Rigid, State};
use crate::anim::take::Transform;
use crate::anim::{FPS, Quat, Side, Vec3, rotation_vector};
use rapier3d::dynamics::FrictionModel;
use rapier3d::prelude::{
    CoefficientCombineRule, ColliderBuilder, GenericJoint, Group, ImpulseJointHandle, InteractionGroups,
    InteractionTestMode, JointAxesMask, MassProperties, MotorModel, PhysicsWorld, Pose, RigidBody, RigidBodyBuilder,
    RigidBodyHandle, SharedShape,
};
use rapier3d::utils::OrthonormalBasis;

/// Of the motors' targets and of finding contacts, in each frame.
pub(super) const STEPS: usize = 2;
/// In seconds.
pub(super) const STEP: f32 = 1.0 / (FPS * STEPS as f32);
/// Coefficients of friction. A sole has the floor's.
const CLOTH: f32 = 0.5;
pub(super) const PALM: f32 = 1.6;
/// In metres.
pub(crate) const BALL_RADIUS: f32 = 0.09;
/// A motor or a limit about X is this one among rapier's six.
const ANGULAR: usize = 3;

const SCENE: Group = Group::GROUP_1;
const LOADS: Group = Group::GROUP_2;
const BALLS: Group = Group::GROUP_3;
const TRUNK: Group = Group::GROUP_4;
const ARMS: Group = Group::GROUP_5;
const PALMS: Group = Group::GROUP_6;
const LEGS: [Group; 2] = [Group::GROUP_7, Group::GROUP_8];
/// A load as the palms meet it, with their friction.
const GRIPS: Group = Group::GROUP_9;

/// What a joint's motor is told for a step, in the frame of the link's parent.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Drive {
    pub target: Quat,
    /// In rad/s, and in N m that are added to the spring's.
    pub spin: Vec3,
    pub torque: Vec3,
    /// Times the joint's gains.
    pub firmness: f32,
}

pub(super) struct Simulation<'a> {
    anatomy: &'a Anatomy,
    world: PhysicsWorld,
    links: [RigidBodyHandle; LINKS],
    /// Above each link but the pelvis.
    joints: [ImpulseJointHandle; LINKS - 1],
    loads: Vec<RigidBodyHandle>,
    /// Times every limit of torque.
    strength: f32,
    /// The part of each motor's torque that the solver does not see, in the joint's frame.
    steady: [Vec3; LINKS],
}

impl Clone for Simulation<'_> {
    fn clone(&self) -> Self {
        let own = &self.world;
        let world = PhysicsWorld {
            gravity: own.gravity,
            integration_parameters: own.integration_parameters,
            islands: own.islands.clone(),
            broad_phase: own.broad_phase.clone(),
            narrow_phase: own.narrow_phase.clone(),
            bodies: own.bodies.clone(),
            colliders: own.colliders.clone(),
            impulse_joints: own.impulse_joints.clone(),
            ..PhysicsWorld::new()
        };
        Self { world, loads: self.loads.clone(), ..*self }
    }
}

fn groups(own: Group, meets: Group) -> InteractionGroups {
    InteractionGroups::new(own, meets, InteractionTestMode::And)
}

fn moving(start: &Rigid) -> RigidBodyBuilder {
    RigidBodyBuilder::dynamic()
        .pose(Pose::from_parts(start.at.position, start.at.rotation))
        .linvel(start.velocity)
        .angvel(start.spin)
        .can_sleep(false)
}

fn rigid(body: &RigidBody) -> Rigid {
    let at = Transform { position: body.translation(), rotation: *body.rotation() };
    Rigid { at, velocity: body.linvel(), spin: body.angvel() }
}

fn link_collider(index: usize, link: &Link) -> ColliderBuilder {
    let collider = match link.shape {
        Shape::Capsule { ends, radius } => ColliderBuilder::capsule_from_endpoints(ends[0], ends[1], radius),
        Shape::Block { centre, half } => ColliderBuilder::cuboid(half.x, half.y, half.z).translation(centre),
    };
    let (around, legs) = (SCENE | BALLS, LEGS[0] | LEGS[1]);
    let limb = |of: fn(Side) -> [usize; 3]| Side::BOTH.into_iter().find(|side| of(*side).contains(&index));
    let (own, meets, friction) = match (limb(arm), limb(leg)) {
        // An upper arm lies against the trunk, and its joint's limits keep it out.
        (Some(side), _) if index == arm(side)[0] => (ARMS, LOADS, CLOTH),
        (Some(_), _) => (PALMS, GRIPS | TRUNK | legs, PALM),
        (_, Some(side)) => {
            let friction = if index == foot(side) { f32::MAX } else { CLOTH };
            (LEGS[side as usize], LOADS | ARMS | PALMS | LEGS[side.other() as usize], friction)
        }
        _ => (TRUNK, LOADS | ARMS | PALMS, CLOTH),
    };
    collider.density(0.0).collision_groups(groups(own, meets | around)).friction(friction)
}

fn motorised(link: &Link) -> GenericJoint {
    let is_hinge = link.joint.axes == 1;
    let mut joint = GenericJoint::new(if is_hinge {
        JointAxesMask::LOCKED_REVOLUTE_AXES
    } else {
        JointAxesMask::LOCKED_SPHERICAL_AXES
    });
    joint.set_local_frame1(Pose::from_parts(link.anchor, link.joint.frames[0]));
    joint.set_local_frame2(Pose::from_parts(Vec3::ZERO, link.joint.frames[1]));
    joint.set_contacts_enabled(false);
    joint.motor_axes = if is_hinge { JointAxesMask::ANG_X } else { JointAxesMask::ANG_AXES };
    for axis in 0..link.joint.axes {
        joint.motors[ANGULAR + axis].model = MotorModel::ForceBased;
        (joint.limits[ANGULAR + axis].min, joint.limits[ANGULAR + axis].max) =
            (-link.joint.ranges[axis], link.joint.ranges[axis]);
    }
    joint
}

fn empty_world() -> PhysicsWorld {
    /// Of the solver in each step, and over the constraints in each of those.
    const SUBSTEPS: usize = 6;
    const SWEEPS: usize = 2;
    let mut world = PhysicsWorld { gravity: GRAVITY, ..PhysicsWorld::new() };
    let own = &mut world.integration_parameters;
    (own.dt, own.num_solver_iterations, own.warmstart_joints) = (STEP, SUBSTEPS, true);
    (own.num_internal_pgs_iterations, own.num_internal_stabilization_iterations) = (SWEEPS, 1);
    (own.warmstart_coefficient, own.friction_in_bias_pass) = (1.0, true);
    // A cluster keeps its four widest points, so a box on a thin board would rest on the floor beside that.
    own.contact_clustering = false;
    (own.max_ccd_substeps, own.friction_model) = (0, FrictionModel::Coulomb);
    // In metres and m/s. A body that starts a little inside a cushion comes out gently.
    (own.normalized_allowed_linear_error, own.normalized_prediction_distance) = (0.001, 0.02);
    (own.normalized_max_corrective_velocity, own.normalized_contact_recycle_distance) = (0.4, 0.005);
    world
}

impl<'a> Simulation<'a> {
    /// `friction` is the scene's.
    pub fn new(course: &'a Course, start: &State, friction: f32, strength: f32) -> Self {
        let (anatomy, mut world) = (&*course.anatomy, empty_world());
        let lower = |collider: ColliderBuilder| collider.friction_combine_rule(CoefficientCombineRule::Min);
        let scene = ColliderBuilder::new(course.solids.clone()).collision_groups(groups(SCENE, Group::ALL));
        world.insert_collider(lower(scene.friction(friction)), None);
        let links = std::array::from_fn(|index| {
            let link = &anatomy.links[index];
            let mass = MassProperties::new(link.centre, link.kilograms, link.inertia);
            let body = moving(&start.links[index]).additional_mass_properties(mass).user_data(index as u128 + 1);
            world.insert(body, lower(link_collider(index, link))).0
        });
        let joints = std::array::from_fn(|above| {
            world.insert_impulse_joint(
                links[LINK_PARENTS[above + 1]],
                links[above + 1],
                motorised(&anatomy.links[above + 1]),
            )
        });
        let load = |(load, start): (&Load, &Rigid)| {
            let collider = |shape: &SharedShape| lower(ColliderBuilder::new(shape.clone()));
            if !load.is_free {
                let own = collider(&load.shape).friction(friction).collision_groups(groups(SCENE, Group::ALL));
                return world.insert(RigidBodyBuilder::fixed().pose(moving(start).position), own).0;
            }
            let own = collider(&load.shape).mass(load.kilograms).friction(load.friction);
            let body = world.insert(moving(start), own.collision_groups(groups(LOADS, Group::ALL))).0;
            let grip = collider(&load.shape).density(0.0).friction(PALM).collision_groups(groups(GRIPS, PALMS));
            world.insert_collider(grip, Some(body));
            body
        };
        let loads = course.loads.iter().zip(&start.loads).map(load).collect();
        Self { anatomy, world, links, joints, loads, strength, steady: [Vec3::ZERO; LINKS] }
    }

    /// One `STEP`, with a force on the chest, in newtons. `state` is the present one, and becomes the next.
    pub fn step(&mut self, drives: &[Drive; LINKS], push: Vec3, state: &mut State) {
        /// In radians. A limit that is further off than this is left out of the step.
        const NEAR: f32 = 0.25;
        /// The most of its limit that a motor gives outside the solver, which keeps enough to undo that.
        const OUTSIDE: f32 = 0.5;
        let mut couples = [Vec3::ZERO; LINKS];
        for (index, handle) in (1..).zip(self.joints) {
            let (joint, drive) = (&self.anatomy.links[index].joint, &drives[index]);
            let own = &mut self.world.impulse_joints.get_mut(handle, false).expect("no joint is ever removed").data;
            let (local, inward) = (state.local(index), joint.frames[0].inverse());
            let turn = inward * local * joint.frames[1];
            let turn = if turn.w < 0.0 { -turn } else { turn };
            let (stiffness, damping) = (joint.stiffness * drive.firmness, joint.damping * drive.firmness);
            let error = inward * rotation_vector(drive.target * local.inverse());
            let (wanted, most) = (inward * drive.torque + stiffness * error, joint.most_torques * self.strength);
            // The solver's few sweeps fall short of a steady torque, so that is put on the two links directly.
            let steady = wanted.clamp(-OUTSIDE * most, OUTSIDE * most);
            let spin = inward * drive.spin + (wanted - steady) / damping;
            self.steady[index] = steady;
            let couple = state.links[LINK_PARENTS[index]].at.rotation * joint.frames[0] * steady;
            couples[index] += couple;
            couples[LINK_PARENTS[index]] -= couple;
            own.limit_axes = JointAxesMask::empty();
            for axis in 0..joint.axes {
                let (motor, part) = (&mut own.motors[ANGULAR + axis], turn.xyz()[axis]);
                // rapier's angles are not those of one rotation, so each is set off from where it is now.
                (motor.target_pos, motor.target_vel) = (2.0 * part.clamp(-1.0, 1.0).asin(), spin[axis]);
                (motor.stiffness, motor.damping) = (stiffness, damping);
                motor.max_force = most[axis] - steady[axis].abs();
                if part.abs() > turn.w * ((joint.ranges[axis] - NEAR) / 2.0).tan() {
                    own.limit_axes |= JointAxesMask::from_bits_truncate(1 << (ANGULAR + axis));
                } else {
                    own.limits[ANGULAR + axis].impulse = 0.0;
                }
            }
        }
        for (handle, couple) in self.links.into_iter().zip(couples) {
            let link = &mut self.world.bodies[handle];
            link.reset_torques(false);
            link.add_torque(couple, false);
        }
        let chest = &mut self.world.bodies[self.links[TORSO]];
        if chest.user_force() != push {
            chest.reset_forces(false);
            chest.add_force(push, false);
        }
        self.world.step();
        state.links = self.links.map(|handle| rigid(&self.world.bodies[handle]));
        state.loads.iter_mut().zip(&self.loads).for_each(|(own, handle)| *own = rigid(&self.world.bodies[*handle]));
    }

    /// What each link met in the last step, other than the body itself.
    pub fn contacts(&self) -> [Contact; LINKS] {
        let mut contacts = [Contact::default(); LINKS];
        for pair in self.world.contact_pairs().filter(|pair| pair.has_any_active_contact()) {
            let colliders = [pair.collider1, pair.collider2].map(|handle| &self.world.colliders[handle]);
            let [first, second] =
                colliders.map(|own| (self.world.bodies[own.parent()?].user_data as usize).checked_sub(1));
            let (link, sign) = match (first, second) {
                (Some(link), None) => (link, 1.0),
                (None, Some(link)) => (link, -1.0),
                _ => continue,
            };
            for manifold in pair.solver_manifolds() {
                let inward = -manifold.data.normal;
                // The solver's own first axis of friction.
                let across = inward.orthonormal_vector();
                for solved in &manifold.data.solver_contacts {
                    let data = &manifold.points[solved.contact_indices()[0] as usize].data;
                    let friction = across * data.tangent_impulse.x + inward.cross(across) * data.tangent_impulse.y;
                    let force = sign * (inward * data.impulse + friction) / STEP;
                    let point = manifold.data.solver_contact_world_points(solved, &self.world.bodies).0;
                    contacts[link] = contacts[link] + Contact::at(point, force);
                }
            }
        }
        contacts
    }

    /// Of each link's motor at the end of the last step: on the link, in the world's axes, in N m.
    pub fn torques(&self, state: &State) -> [Vec3; LINKS] {
        let substep = STEP / self.world.integration_parameters.num_solver_iterations as f32;
        let torque = |index: usize| {
            let motors = &self.world.impulse_joints.get(self.joints[index.checked_sub(1)?])?.data.motors;
            let own =
                self.steady[index] + Vec3::from_array([0, 1, 2].map(|axis| -motors[ANGULAR + axis].impulse / substep));
            Some(state.links[LINK_PARENTS[index]].at.rotation * self.anatomy.links[index].joint.frames[0] * own)
        };
        std::array::from_fn(|index| torque(index).unwrap_or_default())
    }

    /// Puts a load somewhere else at once.
    pub fn shift(&mut self, load: usize, by: Vec3) {
        let own = &mut self.world.bodies[self.loads[load]];
        own.set_translation(own.translation() + by, true);
    }

    pub fn throw(&mut self, start: &Rigid, kilograms: f32) -> RigidBodyHandle {
        /// The share of its speed that a ball keeps in a bounce.
        const BOUNCE: f32 = 0.3;
        let collider = ColliderBuilder::ball(BALL_RADIUS).mass(kilograms).restitution(BOUNCE);
        let meets = Group::ALL - BALLS - GRIPS;
        self.world
            .insert(
                moving(start).soft_ccd_prediction(2.0 * BALL_RADIUS),
                collider.collision_groups(groups(BALLS, meets)),
            )
            .0
    }

    pub fn ball(&self, ball: RigidBodyHandle) -> Vec3 {
        self.world.bodies[ball].translation()
    }

    pub fn remove(&mut self, ball: RigidBodyHandle) {
        self.world.remove_body(ball);
    }
}
