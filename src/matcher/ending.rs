//! Endings: clips that finish a walk, such as a stop, a turn on the spot or a sit.
//!
//! Each is laid in the scene so that it ends on the goal. The character enters it at whichever frame is most like its own,
//! and what is left of the gap is spread over the steps that remain.

use super::database::Database;
use super::features::{PoseFeatures, distance};
use super::gates::Gates;
use super::track::{Track, Trail};
use crate::anim::Contacts;
use crate::anim::blend::Blend;
use crate::anim::curve::smooth;
use crate::anim::placement::wrap;
use crate::anim::{Frame, Placement, Pose, Side, Vec3Swizzles};
use crate::body::Body;
use crate::body::volume::Part;
use crate::error::Result;
use crate::library::Activity;
use crate::scene::World;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;

/// The travel of the feet, to scale, that hides as much of a gap as sitting down does, and as a turn by a radian does.
const LOWERING: f32 = 0.25;
const TURNING: f32 = 0.1;
/// No ending is entered with less travel left than this, or with more of the weight on a seat.
const LEAST_TRAVEL: f32 = 0.12;
const LATEST_SEATED: f32 = 0.08;
/// The gap that costs 1, as a distance to scale and as an angle: with no travel left, for each metre of it, and at most.
const SHIFT: [f32; 3] = [0.04, 0.13, 0.3];
const TURN: [f32; 3] = [0.12, 0.3, 0.6];
/// Of the squared distance between pose features.
const POSE_WEIGHT: f32 = 0.3;

fn hidden([least, for_each_metre, most]: [f32; 3], travel: f32) -> f32 {
    (least + for_each_metre * travel).min(most)
}

/// What a world leaves of an ending, and adds to its cost.
#[derive(Clone, Copy)]
pub(crate) struct Vetting {
    first_entry: usize,
    cost: f32,
}

/// Copies share their motion.
#[derive(Clone)]
pub(crate) struct Ending {
    /// In world space.
    pub frames: Arc<[Frame]>,
    /// Of those frames, in world space too. It has features only as far as the entries go.
    pub trail: Arc<Trail>,
    /// The frames at which it may be entered.
    pub entries: Range<usize>,
    /// What speaks against it, whatever the entry; 1 is as bad as a metre's detour.
    pub cost: f32,
    /// At each frame, how far the feet have yet to move, to scale.
    travel: Arc<[f32]>,
    gates: Arc<Gates>,
}

impl Ending {
    /// `None` if there is no frame to enter it at.
    pub fn new(body: &Body, frames: Vec<Frame>, cost: f32) -> Option<Self> {
        let (poses, contacts): (Vec<Pose>, Vec<Contacts>) =
            frames.iter().map(|frame| (frame.pose, frame.contacts)).unzip();
        let globals = body.globals(&poses);
        let mut trail = Trail::new(&poses, &globals, &contacts, frames.first()?.floor);
        let mut travel = vec![0.0; frames.len()];
        for frame in (1..frames.len()).rev() {
            let moved = |side: Side| {
                (globals[frame].positions[side.ankle()] - globals[frame - 1].positions[side.ankle()]).xz().length()
            };
            let stepped: f32 =
                Side::BOTH.into_iter().filter(|side| !contacts[frame][*side as usize]).map(moved).sum::<f32>()
                    / body.scale;
            // Once the seat bears the weight, the hips must be where they will stay.
            let lowering = LOWERING * (frames[frame].seated - frames[frame - 1].seated).max(0.0);
            travel[frame - 1] = travel[frame]
                + (stepped + TURNING * trail.step(frame).heading.abs()) * (1.0 - frames[frame].seated)
                + lowering;
        }
        let entries = 1..(0..frames.len() - 1)
            .take_while(|frame| frames[*frame].seated < LATEST_SEATED && travel[*frame] > LEAST_TRAVEL)
            .count();
        trail.pose_features = trail.pose_features[..entries.end].to_vec();
        let travel = smooth(&travel, 3.0);
        // The more steps are left, the wider a gap they can hide.
        let gate = |(root, left): (&Placement, &f32)| (root.position, body.scaled(hidden(SHIFT, *left)).powi(-2));
        let gates = Arc::new(Gates::new(trail.roots.iter().zip(&travel).take(entries.end).map(gate)));
        (!entries.is_empty()).then_some(Self {
            frames: frames.into(),
            trail: Arc::new(trail),
            entries,
            cost,
            travel: travel.into(),
            gates,
        })
    }

    /// The frame that suits a character best and the cost of entering there, if that is below `limit`.
    pub fn best_entry(&self, root: Placement, pose_features: &PoseFeatures, mut limit: f32) -> Option<(usize, f32)> {
        let mut best = None;
        self.gates.visit(self.entries.clone(), root.position, limit - self.cost, |frame, gap_cost| {
            let turn = wrap(root.heading - self.trail.roots[frame].heading) / hidden(TURN, self.travel[frame]);
            let mut cost = self.cost + gap_cost + turn.powi(2);
            if cost < limit {
                cost += POSE_WEIGHT * distance(pose_features, &self.trail.pose_features[frame]);
            }
            if cost < limit {
                (best, limit) = (Some((frame, cost)), cost);
            }
            limit - self.cost
        });
        best
    }

    /// The frames that follow `shown`, for a character that enters at `entry`. The last is exactly on the goal.
    pub fn play(&self, entry: usize, root: Placement, shown: &[Frame; 2]) -> Vec<Frame> {
        let there = self.trail.roots[entry];
        let (shift, turn) = (root.position - there.position, wrap(root.heading - there.heading));
        let rise = shown[1].floor - self.frames[entry].floor;
        let warped = |frame: usize| {
            let left = (self.travel[frame.max(entry)] / self.travel[entry]).clamp(0.0, 1.0);
            let (own, floor) = (self.trail.roots[frame], self.frames[frame].floor + rise * left);
            let root = Placement::new(own.position + shift * left, own.heading + turn * left);
            let mut pose = self.frames[frame].pose.placed(root.then(own.inverse()));
            pose.hips.y += floor - self.frames[0].floor;
            Frame { pose, floor, ..self.frames[frame] }
        };
        let mut blend =
            Blend::between([&shown[0].pose, &shown[1].pose], [&warped(entry - 1).pose, &warped(entry).pose]);
        (entry + 1..self.frames.len())
            .map(warped)
            .map(|frame| Frame { pose: blend.apply(frame.pose, 1.0), ..frame })
            .collect()
    }

    /// Finds the entries after its last collision, and what the editor will have to mend.
    pub fn vet(&self, world: &World) -> Vetting {
        /// For each volume that is clipped, or brushed on foot, in every second frame.
        const CLIPPED: f32 = 0.3;
        const BRUSHED: f32 = 0.02;
        let mut vetting = Vetting { first_entry: self.entries.start, cost: 0.0 };
        for index in (0..self.frames.len()).step_by(2).rev() {
            let (frame, global) = (&self.frames[index], world.body.global(&self.frames[index].pose));
            let overlap = world.obstacles().overlap(0, frame, &global, |part| !matches!(part, Part::Arm(_)));
            let is_astray = frame.seated == 0.0 && world.walkable.floor(frame.ground()).is_none();
            if index + 4 >= self.entries.end {
                vetting.cost +=
                    CLIPPED * overlap.clipped as f32 + BRUSHED * overlap.brushed as f32 * (1.0 - frame.seated);
            } else if overlap.clipped > 0 || is_astray {
                vetting.first_entry = index + 2;
                break;
            }
        }
        vetting
    }

    /// `None` if that leaves it no entry.
    pub fn held_to(mut self, vetting: Vetting) -> Option<Self> {
        (self.entries.start, self.cost) = (vetting.first_entry, self.cost + vetting.cost);
        (!self.entries.is_empty()).then_some(self)
    }

    pub fn vetted(self, world: &World) -> Option<Self> {
        let vetting = self.vet(world);
        self.held_to(vetting)
    }
}

/// A stop, laid so that it ends on `goal`.
fn stop_on(body: &Body, track: &Track, goal: Placement, floor: f32) -> Option<Ending> {
    /// For each metre, up to one and to scale. People do not back or sidle up to a spot unless they must.
    const SIDLING: f32 = 1.5;
    let anchor = goal.then(track.pose(track.len() - 1).placement().inverse());
    let frame = |at: usize| {
        let mut pose = track.pose(at).placed(anchor);
        pose.hips.y += floor;
        Frame::standing(pose, track.contacts[at], floor)
    };
    let sidling: f32 =
        (1..track.len()).map(|at| track.step(at).position).map(|step| (step.x.abs() - step.y).max(0.0)).sum();
    Ending::new(body, (0..track.len()).map(frame).collect(), SIDLING * (sidling / body.scale).min(1.0))
}

/// The library's stops that have room to end on `goal`.
pub(crate) fn stops_on(database: &Database, world: &World, goal: Placement, floor: f32) -> Result<Vec<Ending>> {
    let tracks = database.tracks(Activity::Stop)?;
    Ok(tracks.par_iter().filter_map(|track| stop_on(&world.body, track, goal, floor)?.vetted(world)).collect())
}
