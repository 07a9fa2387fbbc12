//! What a simulated body did, frame by frame.

use super::anatomy::{Anatomy, LINKS, foot};
use super::course::Course;
use super::reward::Mishap;
use super::run::Run;
use super::simulation::STEPS;
use super::state::Contact;
use crate::anim::curve::between;
use crate::anim::take::Transform;
use crate::anim::{Contacts, Pose, Side, Vec3};
use std::sync::Arc;

/// The end of one frame of a run.
#[derive(Debug, Clone)]
pub(crate) struct Sample {
    pub links: [Transform; LINKS],
    pub loads: Vec<Transform>,
    /// The links of each perch.
    pub ropes: Vec<Vec<Transform>>,
    pub is_on_a_rope: bool,
    /// Each by the index of its throw.
    pub balls: Vec<(usize, Vec3)>,
    /// Of the fingers, if the body has any.
    pub curls: Option<[f32; 2]>,
    /// The time that it had got to, in the frames that its course was made from; and the floor under each foot there.
    pub planned: f32,
    floors: [f32; 2],
    torques: [Vec3; LINKS],
    contacts: [[Contact; LINKS]; STEPS],
}

impl Sample {
    pub(super) fn of(run: &Run) -> Self {
        Self {
            links: run.state.placements(),
            loads: run.state.loads.iter().map(|load| load.at).collect(),
            ropes: run.state.ropes.clone(),
            is_on_a_rope: run
                .key
                .grasps
                .iter()
                .flatten()
                .filter_map(|own| own.perch())
                .any(|own| run.course.perches[own].is_rope),
            balls: run.balls().collect(),
            curls: run.simulation.curls(),
            planned: between(&run.course.times, run.clock),
            floors: run.key.floors,
            torques: run.simulation.torques(&run.state),
            contacts: run.contacts,
        }
    }

    pub fn pose(&self, anatomy: &Anatomy) -> Pose {
        anatomy.pose(&self.links, self.floors)
    }
}

/// What capture cannot show of a frame, in the world's axes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Effort {
    pub centre_of_mass: Vec3,
    /// On each link from the motor above it, in N m.
    pub torques: [Vec3; LINKS],
    /// On each link from all but the body itself, in newtons, and about its centre of mass in N m.
    pub forces: [Vec3; LINKS],
    pub moments: [Vec3; LINKS],
}

pub(crate) struct Performance {
    /// The last that it followed.
    pub course: Arc<Course>,
    /// Never none.
    pub samples: Vec<Sample>,
    /// With its frame, if the course was not finished.
    pub mishap: Option<(usize, Mishap)>,
    pub rewinds: usize,
}

impl Performance {
    /// With whether each foot bears weight.
    pub fn pose(&self, frame: usize) -> (Pose, Contacts) {
        /// The share of the body's weight.
        const BEARING: f32 = 0.05;
        let (anatomy, sample, forces) = (&self.course.anatomy, &self.samples[frame], self.effort(frame).forces);
        let contacts = Side::BOTH.map(|side| forces[foot(side)].y > BEARING * anatomy.weight());
        (sample.pose(anatomy), contacts)
    }

    /// Contacts are means over the frames on either side, weighted so that they account for the positions' second difference.
    pub fn effort(&self, frame: usize) -> Effort {
        let (anatomy, sample) = (&self.course.anatomy, &self.samples[frame]);
        let [before, after] =
            [frame.max(1), frame + 1].map(|own| &self.samples[own.min(self.samples.len() - 1)].contacts);
        let weight = |step: usize| (step as f32 + 0.5) / (STEPS * STEPS) as f32;
        let contacts: [Contact; LINKS] = std::array::from_fn(|link| {
            let both = |step: usize| (before[step][link] + after[STEPS - 1 - step][link]) * weight(step);
            (0..STEPS).map(both).fold(Contact::default(), |sum, own| sum + own)
        });
        let centres = anatomy.centres(&sample.links);
        Effort {
            centre_of_mass: anatomy.mean(&centres),
            torques: sample.torques,
            forces: contacts.map(|own| own.force),
            moments: std::array::from_fn(|link| contacts[link].moment_about(centres[link])),
        }
    }
}
