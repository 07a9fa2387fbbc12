//! Slows a plan where weight takes time: in a sharp turn, as the palms take hold and let go, under a load and on a bed.

use super::anatomy::Anatomy;
use super::bounding::flights;
use super::grasp::HELD;
use super::handling::{Handling, handlings};
use super::load::Load;
use crate::anim::curve::{around, between, envelope, runs, smooth, unwound, velocities};
use crate::anim::skeleton::HIPS;
use crate::anim::{Frame, Vec3};

/// Whether each frame is among the first of a rest on a bed, where a body comes to rest later than its plan.
fn settling(frames: &[Frame]) -> Vec<bool> {
    /// In frames; and in m/s.
    const FIRST: usize = 15;
    const AT_REST: f32 = 0.03;
    let speeds = velocities(&Vec::from_iter(frames.iter().map(|frame| frame.pose.hips)));
    let is_flat = |frame: &Frame| frame.seated > 0.0 && (frame.pose.rotations[HIPS] * Vec3::Y).y < 0.4;
    let rests = runs(frames.iter().zip(speeds).map(|(frame, speed)| is_flat(frame) && speed.length() < AT_REST));
    let mut all = vec![false; frames.len()];
    for rest in rests.iter().filter(|rest| rest.start > 0 && rest.len() >= FIRST) {
        all[rest.start..][..FIRST].fill(true);
    }
    all
}

/// For each frame at the new pace, its time in the old frames.
pub(super) fn times(anatomy: &Anatomy, frames: &[Frame], loads: &[Load]) -> Vec<f32> {
    /// How much longer a frame lasts while a grip is made or undone, and while a load is lifted.
    const GRIPPING: f32 = 1.2;
    const LIFTING: f32 = 0.1;
    /// What a load as heavy as the body would add to that as it is lifted, and as it is borne at all.
    const FOR_WEIGHT: [f32; 2] = [1.0, 0.8];
    /// In rad/s: a sole can put only so much twist on the floor. Any slower, and one foot must balance the body too long.
    const FASTEST_TURN: f32 = 3.35;
    /// In m/s, up or down.
    const FASTEST_LIFT: f32 = 0.65;
    /// In frames: over which a slowing spreads, and what is added at the end for the body to come to rest.
    const EASING: usize = 8;
    const SETTLING: usize = 12;
    /// To either side of when a hand takes hold or lets go: the frames, and how much longer each lasts. Then the same with
    /// something flat.
    const FINGERS: [(usize, f32); 2] = [(2, 1.0), (4, 1.2)];
    /// How much longer a frame lasts while a chair is pulled by its back, and while it is drawn by the feet.
    const DRAWING: [f32; 2] = [0.3, 0.45];
    /// In frames: a body that flies this soon must lean into its start, and is given this long for that.
    const LEANING_IN: [usize; 2] = [45, 12];
    let handlings = handlings(frames, loads);
    let turning = velocities(&smooth(&unwound(frames.iter().map(|frame| frame.pose.placement().heading)), 2.0));
    let rising =
        Vec::from_iter(loads.iter().map(|load| velocities(&Vec::from_iter(load.track.iter().map(|at| at.position.y)))));
    let haste = |frame: usize| {
        let Handling { load, borne, .. } = handlings[frame].unwrap_or_default();
        let turn = turning[frame].abs() / FASTEST_TURN;
        let lift = rising.get(load).map_or(0.0, |own| borne * own[frame].abs() / FASTEST_LIFT);
        ((turn * (1.0 - frames[frame].seated)).max(lift) - 1.0).clamp(0.0, 1.0)
    };
    let burden = |Handling { load, squeezed, borne, away, is_hauled, .. }: Handling| {
        let (weight, is_gripping) =
            ((loads[load].kilograms / anatomy.kilograms).min(0.5), squeezed > 0.0 && squeezed < 1.0);
        GRIPPING * f32::from(is_gripping)
            + squeezed * (1.0 - away) * f32::from(!is_hauled) * (LIFTING + FOR_WEIGHT[0] * weight)
            + borne * FOR_WEIGHT[1] * weight
    };
    // Fingers take a moment to close and to open, and longer to find both sides of something flat.
    let (reach, fingering) = FINGERS[usize::from(loads.iter().any(|own| own.is_flat))];
    let is_grasping = |frame: usize| {
        let near = &frames[around(frame, reach, frames.len())];
        let changes = |side: usize| (near[0].grips[side] >= HELD) != (near[near.len() - 1].grips[side] >= HELD);
        (changes(0) || changes(1)) && handlings[frame].is_none() && loads.iter().any(Load::is_for_one_hand)
    };
    let drawing = |frame: usize| {
        let moves =
            |own: &Load| own.is_a_chair() && own.track[frame].position != own.track[frame.saturating_sub(1)].position;
        f32::from(loads.iter().any(moves)) * DRAWING[usize::from(frames[frame].seated > 0.0)]
    };
    let haste = |frame: usize| haste(frame).max(fingering * f32::from(is_grasping(frame))).max(drawing(frame));
    let hastes = envelope(&Vec::from_iter((0..frames.len()).map(haste)), EASING);
    let hastes = hastes.into_iter().zip(settling(frames)).map(|(haste, is_settling)| haste.max(f32::from(is_settling)));
    let slowness = handlings.iter().zip(hastes).map(|(handling, haste)| handling.map_or(0.0, burden).max(haste));
    let (slowness, last) = (smooth(&Vec::from_iter(slowness), 2.5), (frames.len() - 1) as f32);
    let next = |time: &f32| (*time < last).then(|| (time + 1.0 / (1.0 + between(&slowness, *time).max(0.0))).min(last));
    let bounds_off = flights(frames).first().is_some_and(|own| own.start < LEANING_IN[0]);
    let waiting = std::iter::repeat_n(0.0, LEANING_IN[1] * usize::from(bounds_off));
    waiting.chain(std::iter::successors(Some(0.0), next)).chain([last; SETTLING]).collect()
}
