//! PMP's interaction gym: a left hand alone learns to keep hold of a rod of any thickness that is pulled and wrenched.

use super::anatomy::{Anatomy, hand};
use super::colliders::{self, PALM, PALM_THICKNESS, yielding};
use super::fingers::{BONES, Clench, Fingers};
use super::groups::{FINGERS, GRIPS, PALMS, groups};
use super::hand::{GraspPrior, HandFrame};
use super::simulation::{STEPS, STIFF, empty_world};
use super::state::Rigid;
use super::training::Progress;
use crate::anim::{FPS, Quat, Side, Vec3};
use crate::body::MANNEQUIN;
use crate::learn::ppo::Episode;
use crate::learn::random::Random;
use rapier3d::prelude::{ColliderBuilder, MassProperties, PhysicsWorld, Pose, RigidBodyBuilder, RigidBodyHandle};
use rayon::prelude::*;

/// In frames: for the fingers to close, and the most that a bout lasts after that.
const CLOSING: usize = 6;
const LONGEST: usize = 90;
/// Of the best frame. It keeps the values near to 1.
const REWARD: f32 = 0.1;

struct Bout {
    world: PhysicsWorld,
    fingers: Fingers,
    rod: RigidBodyHandle,
    /// Where the rod began, in the hand's frame, which is the world's.
    hollow: Vec3,
    pull: Vec3,
    /// The share of the hardest wrench that this one has.
    roughness: f32,
}

fn any_way(random: &mut Random) -> Vec3 {
    Vec3::new(random.normal(), random.normal(), random.normal()).normalize_or(Vec3::Y)
}

impl Bout {
    fn new(anatomy: &Anatomy, random: &mut Random) -> Self {
        /// Of the rod: its kilograms and half its length. In kg m², its inertia, with what an iterative solver needs.
        const ROD: [f32; 2] = [4.0, 0.6];
        const INERTIA: Vec3 = Vec3::new(0.48, 0.48, 0.05);
        /// In metres: its radius, and how far from the wrist it begins. In radians, its slant.
        const RADII: [f32; 2] = [0.012, 0.036];
        const DEPTHS: [f32; 2] = [0.07, 0.105];
        const SLANT: f32 = 0.25;
        /// The share of its way to a bar at which a hand is wide open.
        const OPEN: f32 = 0.9;
        let mut world = empty_world();
        (world.gravity, world.integration_parameters.contact_softness.natural_frequency) = (Vec3::ZERO, STIFF);
        let palm = world.insert_body(RigidBodyBuilder::fixed());
        for collider in colliders::of_link(anatomy, hand(Side::Left), true) {
            world.insert_collider(collider, Some(palm));
        }
        let fingers = Fingers::new(&mut world, anatomy, Side::Left, palm, &Rigid::STILL);
        // The thumb must be out of the way before the rod is there.
        fingers.drive(&mut world, Clench::at_a_bar(OPEN), 1.0);
        (0..STEPS * CLOSING).for_each(|_| world.step());
        let [radius, depth, slant] =
            [RADII, DEPTHS, [-SLANT, SLANT]].map(|[least, most]| least + (most - least) * random.uniform());
        let hollow = Vec3::new(depth, -PALM_THICKNESS * anatomy.body.palm_depth() - radius, 0.0);
        let rod =
            RigidBodyBuilder::dynamic().pose(Pose::from_parts(hollow, Quat::from_rotation_y(slant))).can_sleep(false);
        let skin = ColliderBuilder::capsule_z(ROD[1], radius).density(0.0).friction(PALM);
        let skin = yielding(skin.collision_groups(groups(GRIPS, PALMS | FINGERS)));
        let rod =
            world.insert(rod.additional_mass_properties(MassProperties::new(Vec3::ZERO, ROD[0], INERTIA)), skin).0;
        let mut bout = Self { world, fingers, rod, hollow, pull: Vec3::ZERO, roughness: random.uniform() };
        (0..CLOSING).for_each(|_| bout.advance(Clench::at_a_bar(1.0)));
        bout
    }

    fn advance(&mut self, clench: Clench) {
        self.fingers.drive(&mut self.world, clench, 1.0);
        (0..STEPS).for_each(|_| self.world.step());
    }

    /// The paper's forces. A pull lasts for a while, as a cart's does.
    fn disturb(&mut self, random: &mut Random) {
        /// In newtons and in N m.
        const PULLS: [f32; 2] = [50.0, 100.0];
        const WRENCH: f32 = 30.0;
        /// The chance of a new pull in a frame.
        const CHANGING: f32 = 0.15;
        if self.pull == Vec3::ZERO || random.uniform() < CHANGING {
            self.pull = any_way(random) * (PULLS[0] + (PULLS[1] - PULLS[0]) * random.uniform());
        }
        let rod = &mut self.world.bodies[self.rod];
        rod.reset_forces(false);
        rod.reset_torques(false);
        rod.add_force(self.pull, true);
        rod.add_torque(any_way(random) * WRENCH * self.roughness * random.uniform(), true);
    }

    /// The paper's reward for a rod that keeps still, with a little for ease; `None` once the rod is lost.
    fn reward(&self, frame: &HandFrame) -> Option<f32> {
        /// In metres: from where it began to its axis, and along that.
        const LOST: [f32; 2] = [0.06, 0.3];
        const EASE: f32 = 0.05;
        let rod = &self.world.bodies[self.rod];
        let off = rod.rotation().inverse() * (self.hollow - rod.translation());
        let still = 0.3 * (-rod.linvel().length_squared()).exp() + 0.7 * (-0.1 * rod.angvel().length_squared()).exp();
        let effort = frame.offsets().iter().map(|own| own * own).sum::<f32>() / BONES as f32;
        (off.truncate().length() < LOST[0] && off.z.abs() < LOST[1])
            .then(|| (1.0 - EASE) * still + EASE * (-effort).exp())
    }
}

/// With no exploring, the hand does its best.
fn play(prior: &GraspPrior, is_exploring: bool, mut random: Random) -> (Episode, Vec<HandFrame>) {
    let (mut bout, mut episode, mut frames) =
        (Bout::new(&Anatomy::new(&MANNEQUIN), &mut random), Episode::default(), Vec::new());
    for _ in 0..LONGEST {
        let frame = prior.act(bout.fingers.feel(&bout.world), 1.0, is_exploring.then_some(&mut random));
        bout.disturb(&mut random);
        bout.advance(Clench::at_a_bar(1.0).offset(frame.offsets()));
        let reward = bout.reward(&frame);
        episode.observations.extend(frame.feeling);
        episode.actions.extend(frame.action);
        episode.rewards.push(REWARD * reward.unwrap_or(0.0));
        frames.push(frame);
        if reward.is_none() {
            return (episode, frames);
        }
    }
    (Episode { cut_short_at: Some(bout.fingers.feel(&bout.world).to_vec()), ..episode }, frames)
}

fn bouts(prior: &GraspPrior, count: u64, is_exploring: bool, random: &Random) -> Vec<(Episode, Vec<HandFrame>)> {
    (0..count).into_par_iter().map(|number| play(prior, is_exploring, random.stream(number))).collect()
}

/// The states and the actions of the hand in some bouts, a row for each frame.
pub(super) fn demonstrations(prior: &GraspPrior, random: &Random) -> Vec<f32> {
    const BOUTS: u64 = 100;
    bouts(prior, BOUTS, false, random).iter().flat_map(|own| &own.1).flat_map(HandFrame::demonstration).collect()
}

impl GraspPrior {
    pub fn update(&mut self, random: &Random) -> Progress {
        const BOUTS: u64 = 64;
        let bouts = bouts(self, BOUTS, true, &random.stream(self.frames));
        let episodes = Vec::from_iter(bouts.iter().map(|own| &own.0));
        let frames: usize = episodes.iter().map(|own| own.rewards.len()).sum();
        let lost = episodes.iter().filter(|own| own.cut_short_at.is_none()).count();
        self.frames += frames as u64;
        let reward = episodes.iter().flat_map(|own| &own.rewards).sum::<f32>() / REWARD;
        Progress {
            frames,
            mean_cost: 1.0 - reward / frames as f32,
            mean_style: None,
            mishaps: lost as f32 * 60.0 * FPS / frames as f32,
            diagnostics: self.learner.update(&episodes),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fist_mostly_keeps_the_rod_by_contact_alone_and_an_open_hand_loses_it() {
        let kept = |clench: Clench| {
            let keeps = |seed: &u64| {
                let mut random = Random::new(*seed);
                let mut bout = Bout::new(&Anatomy::new(&MANNEQUIN), &mut random);
                (0..20).all(|_| {
                    bout.disturb(&mut random);
                    bout.advance(clench);
                    bout.reward(&HandFrame::default()).is_some()
                })
            };
            (0..24).filter(keeps).count()
        };
        let [fist, open] = [1.0, 0.9].map(|grip| kept(Clench::at_a_bar(grip)));
        assert!(fist >= 12 && open <= 2, "{fist} {open}");
    }
}
