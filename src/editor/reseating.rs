//! Moves a sit that a motion already has onto a seat of another height, or a little way off. The footprints stay.

use super::fitting::refit;
use super::manifold::Manifold;
use super::planting::keep_feet;
use super::stepping::{BOTH_STEPS, step_feet};
use crate::anim::curve::{mean, ramp, runs, smooth};
use crate::anim::foot::Foot;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{ANKLE_HEIGHT, HIPS, HIPS_ABOVE_SEAT};
use crate::anim::{Frame, Quat, Side, Vec3, Vec3Swizzles};
use crate::error::{Error, Result};
use crate::scene::collision::Obstacles;
use crate::scene::seat::Seat;

/// Further than this, the feet would have to take other steps.
const FURTHEST: f32 = 0.35;
const STANDING_HIPS: f32 = 0.88;
const STEPS: usize = 60;

pub(crate) fn reseat(
    manifold: &Manifold,
    obstacles: Obstacles,
    frames: &mut [Frame],
    seat: &Seat,
    feet: [Option<Vec3>; 2],
) -> Result<()> {
    let (goal, height) = (seat.at + Vec3::Y * HIPS_ABOVE_SEAT, |frame: &Frame| frame.pose.hips.y - frame.floor);
    // Each stretch off the feet, and where the hips rest in it.
    let sits = runs(frames.iter().map(|frame| height(frame) < STANDING_HIPS)).into_iter().filter_map(|low| {
        let lowest = frames[low.clone()].iter().map(height).fold(f32::MAX, f32::min);
        let resting = || frames[low.clone()].iter().filter(move |frame| height(frame) < lowest + 0.03);
        let hips = mean(resting().map(|frame| frame.pose.hips - goal)) + goal;
        let turn = mean(resting().map(|frame| wrap(seat.facing - frame.pose.placement().heading)));
        (lowest < 0.8).then_some((low, hips, turn, lowest))
    });
    let sits: Vec<_> = sits.collect();
    let apart = |hips: Vec3| (hips - goal).xz().length();
    let Some((low, hips, turn, lowest)) = sits.iter().find(|sit| apart(sit.1) <= FURTHEST).cloned() else {
        let cause = sits.iter().map(|sit| apart(sit.1)).reduce(f32::min).map_or("never sits down".to_owned(), |gap| {
            format!("sits {gap:.2} m from the seat, and the editor moves a sit by at most {FURTHEST} m")
        });
        return Err(Error::not_fulfilled(format!("the motion {cause}; use lama synth")));
    };
    let shares: Vec<f32> = (0..frames.len())
        .map(|at| f32::from(low.contains(&at)) * ramp(height(&frames[at]), STANDING_HIPS, lowest + 0.04))
        .collect();
    let stretch = low.start.saturating_sub(20)..(low.end + 20).min(frames.len());
    let (shares, frames) = (&smooth(&shares, 3.0)[stretch.clone()], &mut frames[stretch]);
    frames.iter_mut().zip(shares).for_each(|(frame, share)| frame.seated = share.clamp(0.0, 1.0));
    let before = frames.to_vec();
    for frame in frames.iter_mut() {
        frame.pose.hips += (goal - hips) * frame.seated;
        frame.pose.rotations[HIPS] =
            Quat::from_rotation_y(turn.clamp(-0.5, 0.5) * frame.seated) * frame.pose.rotations[HIPS];
    }
    keep_feet(frames, &Frame::bodies(&before));
    super::seating::clear_edge(frames, seat);
    let settled = runs(frames.iter().map(|frame| frame.seated > 0.98)).into_iter().find(|run| run.len() > BOTH_STEPS);
    if let Some(settled) = settled.filter(|_| feet != [None; 2]) {
        let own: Vec<[Foot; 2]> = frames[settled.clone()]
            .iter()
            .map(|frame| Side::BOTH.map(|side| Foot::of(&frame.pose.body(), side)))
            .collect();
        let placed = |side: Side| {
            let foot = own[0][side as usize];
            feet[side as usize].map_or(foot, |point| Foot {
                ankle: point.with_y(seat.floor + ANKLE_HEIGHT),
                rotation: Quat::from_rotation_y(foot.heading()),
            })
        };
        let rises = settled.end < frames.len() && settled.len() > 2 * BOTH_STEPS;
        let (stay, back) = frames[settled.clone()].split_at_mut(settled.len() - if rises { BOTH_STEPS } else { 0 });
        step_feet(stay, own[0], 0.01, |_, side| placed(side));
        let first = stay.len().min(own.len() - 1);
        step_feet(back, Side::BOTH.map(placed), 0.01, |index, side| own[first + index][side as usize]);
    }
    refit(manifold, obstacles, frames, &before, STEPS)
}
