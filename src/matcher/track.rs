//! A stretch of motion split into a smooth root on the floor and the poses that ride on it.

use super::SEARCH_INTERVAL;
use super::features::{Future, PoseFeatures, pose_features};
use crate::anim::Contacts;
use crate::anim::pose::roots;
use crate::anim::{FPS, Placement, Pose};
use crate::body::{Body, GlobalPose};
use crate::cache::flat;
use crate::library::Clip;
use std::ops::{Deref, Range};

/// What a motion is matched by. At least two frames.
#[derive(Debug, Clone)]
pub(crate) struct Trail {
    pub roots: Vec<Placement>,
    pub pose_features: Vec<PoseFeatures>,
}

/// A trail, and what is played along it.
#[derive(Debug, Clone)]
pub(crate) struct Track {
    trail: Trail,
    /// Each in its root's frame.
    pub poses: Vec<Pose>,
    pub contacts: Vec<Contacts>,
}

flat!(Trail: roots, pose_features);
flat!(Track: trail, poses, contacts);

impl Deref for Track {
    type Target = Trail;

    fn deref(&self) -> &Trail {
        &self.trail
    }
}

impl Track {
    /// `floor` is the height that the poses stand on; the track's stand on 0.
    pub fn new(body: &Body, poses: &[Pose], contacts: &[Contacts], floor: f32) -> Self {
        let trail = Trail::new(poses, &body.globals(poses), contacts, floor);
        let local = |(pose, root): (&Pose, &Placement)| {
            Pose { hips: pose.hips.with_y(pose.hips.y - floor), ..*pose }.placed(root.inverse())
        };
        Self { poses: poses.iter().zip(&trail.roots).map(local).collect(), contacts: contacts.to_vec(), trail }
    }

    /// Frames of a clip on a body, as they are and mirrored.
    pub fn both_ways(body: &Body, clip: &Clip, frames: Range<usize>) -> [Self; 2] {
        let (mirrored, swapped) = clip.mirrored(frames.clone());
        [(&clip.poses[frames.clone()], &clip.contacts[frames]), (&mirrored, &swapped)].map(|(poses, contacts)| {
            Self::new(body, &Vec::from_iter(poses.iter().map(|pose| body.retarget(pose))), contacts, 0.0)
        })
    }

    /// In the track's own space.
    pub fn pose(&self, frame: usize) -> Pose {
        self.poses[frame].placed(self.roots[frame])
    }
}

impl Trail {
    /// `globals` are those of the poses, which stand on the height `floor`.
    pub fn new(poses: &[Pose], globals: &[GlobalPose], contacts: &[Contacts], floor: f32) -> Self {
        let roots = roots(poses);
        let at =
            |frame: usize| pose_features([&globals[frame - 1], &globals[frame]], roots[frame], floor, contacts[frame]);
        Self { pose_features: (0..poses.len()).map(|frame| at(frame.max(1))).collect(), roots }
    }

    pub fn len(&self) -> usize {
        self.roots.len()
    }

    /// How the root moved to reach this frame, in its frame before.
    pub fn step(&self, frame: usize) -> Placement {
        let frame = frame.clamp(1, self.len() - 1);
        self.roots[frame - 1].to(self.roots[frame])
    }

    /// Of the root, in m/s.
    pub fn speed(&self, frame: usize) -> f32 {
        self.step(frame).position.length() * FPS
    }

    /// Past the end, the root carries straight on at its last speed.
    pub fn future(&self, frame: usize) -> Future {
        let last = self.len() - 1;
        [1, 2, 3].map(|interval| {
            let then = frame + interval * SEARCH_INTERVAL;
            let beyond = Placement::new(self.step(last).position * then.saturating_sub(last) as f32, 0.0);
            self.roots[frame].to(self.roots[then.min(last)].then(beyond))
        })
    }
}
