//! Where the links and the loads are and how they move, in the simulation or in the plan.

use super::anatomy::{LINK_PARENTS, LINKS};
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3, rotation_vector};
use std::ops::{Add, Mul};

/// In the world's axes. The velocity is that of the centre of mass.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rigid {
    pub at: Transform,
    pub velocity: Vec3,
    pub spin: Vec3,
}

impl Default for Rigid {
    fn default() -> Self {
        Self::STILL
    }
}

impl Rigid {
    pub const STILL: Self = Self { at: Transform::IDENTITY, velocity: Vec3::ZERO, spin: Vec3::ZERO };

    /// The way that it slides, as long as the share of its friction that it meets.
    pub fn sliding(&self) -> Vec3 {
        /// In m/s: the speed at which it meets all.
        const CREEPING: f32 = 0.1;
        (self.velocity / CREEPING).clamp_length_max(1.0)
    }

    pub fn blend(&self, next: &Self, share: f32) -> Self {
        let (position, rotation) =
            (self.at.position.lerp(next.at.position, share), self.at.rotation.lerp(next.at.rotation, share));
        let (velocity, spin) = (self.velocity.lerp(next.velocity, share), self.spin.lerp(next.spin, share));
        Self { at: Transform { position, rotation }, velocity, spin }
    }
}

#[derive(Debug, Clone)]
pub(super) struct State {
    pub links: [Rigid; LINKS],
    pub loads: Vec<Rigid>,
    /// For each perch, the upper end of each of its links. A rigid one has none, and nor has the plan.
    pub ropes: Vec<Vec<Transform>>,
    /// The mean bend of each hand's finger joints, in radians.
    pub curls: [f32; 2],
}

impl State {
    pub fn placements(&self) -> [Transform; LINKS] {
        self.links.map(|link| link.at)
    }

    /// It keeps its velocities.
    pub fn place(&mut self, links: [Transform; LINKS]) {
        self.links.iter_mut().zip(links).for_each(|(own, at)| own.at = at);
    }

    /// A link's rotation in its parent's frame.
    pub fn local(&self, link: usize) -> Quat {
        self.links[LINK_PARENTS[link]].at.rotation.inverse() * self.links[link].at.rotation
    }

    /// And its spin against its parent, in that frame.
    pub fn local_spin(&self, link: usize) -> Vec3 {
        let parent = &self.links[LINK_PARENTS[link]];
        parent.at.rotation.inverse() * (self.links[link].spin - parent.spin)
    }
}

/// A force on a link in newtons, and its moment about the world's origin in N m.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Contact {
    pub force: Vec3,
    pub moment: Vec3,
}

impl Contact {
    pub(super) fn at(point: Vec3, force: Vec3) -> Self {
        Self { force, moment: point.cross(force) }
    }

    pub fn moment_about(self, point: Vec3) -> Vec3 {
        self.moment - point.cross(self.force)
    }
}

impl Add for Contact {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { force: self.force + other.force, moment: self.moment + other.moment }
    }
}

impl Mul<f32> for Contact {
    type Output = Self;

    fn mul(self, factor: f32) -> Self {
        Self { force: self.force * factor, moment: self.moment * factor }
    }
}

pub(super) fn angle_between(actual: &Rigid, planned: &Rigid) -> Vec3 {
    rotation_vector(actual.at.rotation * planned.at.rotation.inverse())
}
