//! The body, its loads and the scene in rapier. Nothing acts on the body but its motors, gravity, contacts and pushes.

use super::anatomy::{Anatomy, GRAVITY, LINK_PARENTS, LINKS, Link, TORSO, hand};
use super::colliders::{self, yielding};
use super::course::Course;
use super::fingers::{Clench, FEELING, Fingers, SHARE_OF_THE_HAND};
use super::groups::{ANGULAR, BALLS, GRIPS, SCENE, groups};
use super::key::{Key, Lead};
use super::load::{Load, Mover};
use super::state::{Contact, Rigid, State};
use crate::anim::take::Transform;
use crate::anim::{FPS, Quat, Side, Vec3, rotation_vector};
use crate::scene::movement::Movement;
use rapier3d::dynamics::FrictionModel;
use rapier3d::prelude::{
    ColliderBuilder, ColliderHandle, GenericJoint, Group, ImpulseJointHandle, IntegrationParameters, JointAxesMask,
    MassProperties, MotorModel, PhysicsWorld, Pose, RigidBody, RigidBodyBuilder, RigidBodyHandle, SharedShape,
};
use rapier3d::utils::OrthonormalBasis;
use std::sync::Arc;

/// Of the motors' targets and of finding contacts, in each frame.
pub(super) const STEPS: usize = 2;
/// In seconds.
pub(super) const STEP: f32 = 1.0 / (FPS * STEPS as f32);
/// Of the solver in each step: as a rule; and in a feat, where all the body's weight goes through its fingers, or with
/// something flat between their tips, which would creep out.
const SUBSTEPS: [usize; 2] = [6, 18];
/// In Hz, of the contacts in a grasp.
pub(super) const STIFF: f32 = 400.0;
/// In metres.
pub(crate) const BALL_RADIUS: f32 = 0.09;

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

pub(super) struct Simulation {
    anatomy: Arc<Anatomy>,
    world: PhysicsWorld,
    scene: ColliderHandle,
    links: [RigidBodyHandle; LINKS],
    /// Above each link but the pelvis.
    joints: [ImpulseJointHandle; LINKS - 1],
    fingers: Option<[Fingers; 2]>,
    loads: Vec<RigidBodyHandle>,
    ropes: Arc<[Vec<RigidBodyHandle>]>,
    /// Times every limit of torque.
    strength: f32,
    /// The part of each motor's torque that the solver does not see, in the joint's frame.
    steady: [Vec3; LINKS],
}

impl Clone for Simulation {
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
        Self { anatomy: self.anatomy.clone(), world, loads: self.loads.clone(), ropes: self.ropes.clone(), ..*self }
    }
}

fn moving(start: &Rigid) -> RigidBodyBuilder {
    RigidBodyBuilder::dynamic()
        .pose(Pose::from_parts(start.at.position, start.at.rotation))
        .linvel(start.velocity)
        .angvel(start.spin)
        .can_sleep(false)
}

fn insert(
    world: &mut PhysicsWorld,
    body: RigidBodyBuilder,
    colliders: impl Iterator<Item = ColliderBuilder>,
) -> RigidBodyHandle {
    let handle = world.insert_body(body);
    colliders.for_each(|collider| _ = world.insert_collider(collider, Some(handle)));
    handle
}

fn rigid(body: &RigidBody) -> Rigid {
    let at = Transform { position: body.translation(), rotation: *body.rotation() };
    Rigid { at, velocity: body.linvel(), spin: body.angvel() }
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

pub(super) fn empty_world() -> PhysicsWorld {
    /// Over the constraints, in each substep.
    const SWEEPS: usize = 2;
    let mut world = PhysicsWorld { gravity: GRAVITY, ..PhysicsWorld::new() };
    let own = &mut world.integration_parameters;
    (own.dt, own.num_solver_iterations, own.warmstart_joints) = (STEP, SUBSTEPS[0], true);
    (own.num_internal_pgs_iterations, own.num_internal_stabilization_iterations) = (SWEEPS, 1);
    (own.warmstart_coefficient, own.friction_in_bias_pass) = (1.0, true);
    // A cluster keeps its four widest points, so a box on a thin board would rest on the floor beside that.
    own.contact_clustering = false;
    (own.max_ccd_substeps, own.friction_model) = (0, FrictionModel::Coulomb);
    // In metres and m/s. A body that starts a little inside a cushion comes out gently.
    (own.normalized_allowed_linear_error, own.normalized_prediction_distance) = (0.001, 0.02);
    own.normalized_max_corrective_velocity = 0.4;
    // A contact that is kept from an earlier step lets a load creep out from between the palms.
    own.contact_recycling = false;
    world
}

impl Simulation {
    /// `friction` is the scene's.
    pub fn new(course: &Course, start: &State, friction: f32, strength: f32) -> Self {
        let (anatomy, mut world) = (&*course.anatomy, empty_world());
        let fixed = |shape: &SharedShape| {
            yielding(ColliderBuilder::new(shape.clone()).friction(friction).collision_groups(groups(SCENE, Group::ALL)))
        };
        let scene = world.insert_collider(fixed(&course.solids), None);
        let has_fingers = course.needs_fingers();
        let links: [RigidBodyHandle; LINKS] = std::array::from_fn(|index| {
            let (link, is_hand) = (&anatomy.links[index], Side::BOTH.map(hand).contains(&index));
            let kilograms = link.kilograms * (1.0 - SHARE_OF_THE_HAND * f32::from(has_fingers && is_hand));
            let mass = MassProperties::new(link.centre, kilograms, link.inertia);
            let body = moving(&start.links[index]).additional_mass_properties(mass).user_data(index as u128 + 1);
            insert(&mut world, body, colliders::of_link(anatomy, index, has_fingers))
        });
        let joints = std::array::from_fn(|above| {
            world.insert_impulse_joint(
                links[LINK_PARENTS[above + 1]],
                links[above + 1],
                motorised(&anatomy.links[above + 1]),
            )
        });
        let load = |(index, (load, start)): (usize, (&Load, &Rigid))| match load.mover {
            Mover::Nothing => {
                world.insert(RigidBodyBuilder::fixed().pose(moving(start).position), fixed(&load.shape)).0
            }
            Mover::Joint(movement) => super::leaf::insert(&mut world, course, index, movement, moving(start)),
            Mover::Sitter(way) => super::leaf::insert(&mut world, course, index, Movement::Slide(way), moving(start)),
            // What rests stays as the scene has it until it is touched, however it balances.
            _ => {
                let is_resting = start.velocity == Vec3::ZERO;
                insert(&mut world, moving(start).can_sleep(is_resting).sleeping(is_resting), colliders::of_load(load))
            }
        };
        let loads = course.loads.iter().zip(&start.loads).enumerate().map(load).collect();
        let ropes = course.perches.iter().map(|perch| perch.insert(&mut world)).collect();
        let fingers = |side: Side| {
            let own = Fingers::new(&mut world, anatomy, side, links[hand(side)], &start.links[hand(side)]);
            if course.keys.iter().any(|key| key.span(side).is_some()) {
                own.spread(&mut world, anatomy, side);
            }
            own
        };
        let fingers = has_fingers.then(|| Side::BOTH.map(fingers));
        let (anatomy, steady) = (course.anatomy.clone(), [Vec3::ZERO; LINKS]);
        Self { anatomy, world, scene, links, joints, fingers, loads, ropes, strength, steady }
    }

    /// Makes solid the part of the scene that another course goes through.
    pub fn surround(&mut self, solids: &SharedShape) {
        self.world.colliders[self.scene].set_shape(solids.clone());
    }

    /// Tells the fingers, if it has any, what to do.
    pub fn close_hands(&mut self, clenches: [Clench; 2]) {
        for (fingers, clench) in self.fingers.iter().flatten().zip(clenches) {
            fingers.drive(&mut self.world, clench, self.strength);
        }
    }

    pub fn offer_knobs(&mut self, key: &Key) {
        for (load, body) in self.loads.iter().enumerate() {
            super::leaf::offer_knobs(&mut self.world, *body, key.holds_the_knob_of(load));
        }
    }

    /// Has the solver work as hard as the plan's moment needs. Its contacts give by the lighter body's mass, so with the
    /// usual ones a finger would sink into what it holds.
    pub fn refine(&mut self, key: &Key) {
        let (own, usual) = (&mut self.world.integration_parameters, IntegrationParameters::default());
        let (is_feat, is_grasping) = (key.lead == Lead::Feat, key.needs_fingers());
        let stiffest = |usual: f32, is_needed: bool| if is_needed { STIFF } else { usual };
        own.num_solver_iterations =
            SUBSTEPS[usize::from(is_feat || Side::BOTH.iter().any(|side| key.span(*side).is_some()))];
        own.contact_softness.natural_frequency = stiffest(usual.contact_softness.natural_frequency, is_grasping);
        own.static_contact_softness.natural_frequency =
            stiffest(usual.static_contact_softness.natural_frequency, key.is_aloft());
    }

    pub fn feel(&self, side: Side) -> Option<[f32; FEELING]> {
        self.fingers.map(|both| both[side as usize].feel(&self.world))
    }

    /// How far each hand's fingers are bent, in radians.
    pub fn curls(&self) -> Option<[f32; 2]> {
        self.fingers.map(|both| both.map(|own| own.curl(&self.world)))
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
        (state.ropes, state.curls) = (self.ropes(), self.curls().unwrap_or(state.curls));
    }

    pub fn ropes(&self) -> Vec<Vec<Transform>> {
        self.ropes.iter().map(|links| links.iter().map(|link| rigid(&self.world.bodies[*link]).at).collect()).collect()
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
