//! Endings: clips that finish a walk, such as a stop, a turn on the spot or a sit.
//!
//! Each is laid in the scene so that it ends on the goal. The character enters it at whichever frame is most like its own,
//! and what is left of the gap is spread over the steps that remain.

use super::features::{Posture, distance};
use super::track::Track;
use crate::anim::blend::Blend;
use crate::anim::curve::smooth;
use crate::anim::foot::Contacts;
use crate::anim::placement::wrap;
use crate::anim::pose::bodies;
use crate::anim::{Frame, Placement, Pose, Side, Vec2, Vec3Swizzles};
use std::ops::Range;
use std::sync::Arc;

/// Copies share their motion.
#[derive(Clone)]
pub(crate) struct Ending {
    /// In world space.
    pub frames: Arc<[Frame]>,
    /// The same motion, with its roots in world space.
    pub track: Arc<Track>,
    /// The frames at which it may be entered.
    pub entries: Range<usize>,
    /// What speaks against it, whatever the entry; 1 is as bad as a metre's detour.
    pub cost: f32,
    /// At each frame, how far the feet have yet to move, in metres.
    travel: Vec<f32>,
    /// At each frame, where its root is and the cost of each square metre of distance from there.
    gates: Vec<(Vec2, f32)>,
}

impl Ending {
    /// `None` if there is no frame to enter it at.
    pub fn new(frames: Vec<Frame>, cost: f32) -> Option<Self> {
        let (poses, contacts): (Vec<Pose>, Vec<Contacts>) =
            frames.iter().map(|frame| (frame.pose, frame.contacts)).unzip();
        let (track, bodies) = (Track::new(&poses, &contacts, frames.first()?.floor), bodies(&poses));
        let mut travel = vec![0.0; frames.len()];
        for frame in (1..frames.len()).rev() {
            let moved = |side: Side| {
                (bodies[frame].positions[side.ankle()] - bodies[frame - 1].positions[side.ankle()]).xz().length()
            };
            let stepped: f32 = Side::BOTH.into_iter().filter(|side| !contacts[frame][*side as usize]).map(moved).sum();
            // Once the seat bears the weight, the hips must be where they will stay.
            let lowering = 0.25 * (frames[frame].seated - frames[frame - 1].seated).max(0.0);
            travel[frame - 1] = travel[frame]
                + (stepped + 0.1 * track.step(frame).heading.abs()) * (1.0 - frames[frame].seated)
                + lowering;
        }
        let entries =
            1..(0..frames.len() - 1).take_while(|frame| frames[*frame].seated < 0.08 && travel[*frame] > 0.12).count();
        let travel = smooth(&travel, 3.0);
        // The more steps are left, the wider a gap they can hide.
        let gates = track
            .roots
            .iter()
            .zip(&travel)
            .map(|(root, left)| (root.position, (0.04 + 0.13 * left).min(0.3).powi(-2)))
            .collect();
        (!entries.is_empty()).then_some(Self {
            frames: frames.into(),
            track: Arc::new(track),
            entries,
            cost,
            travel,
            gates,
        })
    }

    /// The frame that suits a character best and the cost of entering there, if that is below `limit`.
    pub fn best_entry(&self, root: Placement, posture: &Posture, mut limit: f32) -> Option<(usize, f32)> {
        const POSTURE_WEIGHT: f32 = 0.3;
        let mut best = None;
        let entries = if self.cost < limit { self.entries.clone() } else { 0..0 };
        for (frame, (position, price)) in entries.clone().zip(&self.gates[entries]) {
            let mut cost = self.cost + root.position.distance_squared(*position) * price;
            if cost < limit {
                cost += (wrap(root.heading - self.track.roots[frame].heading)
                    / (0.12 + 0.3 * self.travel[frame]).min(0.6))
                .powi(2);
            }
            if cost < limit {
                cost += POSTURE_WEIGHT * distance(posture, &self.track.postures[frame]);
            }
            if cost < limit {
                (best, limit) = (Some((frame, cost)), cost);
            }
        }
        best
    }

    /// The frames that follow `shown`, for a character that enters at `entry`. The last is exactly on the goal.
    pub fn play(&self, entry: usize, root: Placement, shown: &[Frame; 2]) -> Vec<Frame> {
        let there = self.track.roots[entry];
        let (shift, turn) = (root.position - there.position, wrap(root.heading - there.heading));
        let rise = shown[1].floor - self.frames[entry].floor;
        let warped = |frame: usize| {
            let left = (self.travel[frame.max(entry)] / self.travel[entry]).clamp(0.0, 1.0);
            let (own, floor) = (self.track.roots[frame], self.frames[frame].floor + rise * left);
            let mut pose =
                self.track.poses[frame].placed(Placement::new(own.position + shift * left, own.heading + turn * left));
            pose.hips.y += floor;
            Frame { pose, floor, ..self.frames[frame] }
        };
        let mut blend =
            Blend::between([&shown[0].pose, &shown[1].pose], [&warped(entry - 1).pose, &warped(entry).pose]);
        (entry + 1..self.frames.len())
            .map(warped)
            .map(|frame| Frame { pose: blend.apply(frame.pose, 1.0), ..frame })
            .collect()
    }
}
