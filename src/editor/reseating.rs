//! Moves a sit that a motion already has onto a seat of another height, or a little way off. The footprints stay.

use super::fitting::{SETTLED, refit};
use super::manifold::Manifold;
use super::planting::keep_feet;
use super::stepping::{BOTH_STEPS, IN_PLACE, step_feet};
use crate::anim::curve::{mean, ramp, runs, smooth};
use crate::anim::placement::wrap;
use crate::anim::skeleton::HIPS;
use crate::anim::{Frame, Quat, Side, Vec3, Vec3Swizzles};
use crate::body::foot::Foot;
use crate::error::{Error, Result};
use crate::scene::World;
use crate::scene::seat::Seat;

/// Further than this, the feet would have to take other steps.
const FURTHEST: f32 = 0.35;
/// Shares of the hips' standing height: below the first they are off the feet, and a sit goes below the second.
const OFF_THE_FEET: f32 = 0.936;
const SITTING: f32 = 0.85;
/// The most that the hips are turned to the seat's facing, in radians.
const WIDEST_TURN: f32 = 0.5;
/// Frames before and after the sit that take part, and steps of the search through the manifold.
const MARGIN: usize = 20;
const STEPS: usize = 60;

pub(crate) fn reseat(
    manifold: &Manifold,
    world: &World,
    frames: &mut [Frame],
    seat: &Seat,
    feet: [Option<Vec3>; 2],
) -> Result<()> {
    let (body, standing) = (&world.body, OFF_THE_FEET * world.body.hips_height());
    let (goal, height) = (seat.hips(body), |frame: &Frame| frame.pose.hips.y - frame.floor);
    // Each stretch off the feet, and where the hips rest in it.
    let sits = runs(frames.iter().map(|frame| height(frame) < standing)).into_iter().filter_map(|low| {
        let lowest = frames[low.clone()].iter().map(height).fold(f32::MAX, f32::min);
        let resting = || frames[low.clone()].iter().filter(move |frame| height(frame) < lowest + 0.03);
        let hips = mean(resting().map(|frame| frame.pose.hips - goal)) + goal;
        let turn = mean(resting().map(|frame| wrap(seat.facing - frame.pose.placement().heading)));
        (lowest < SITTING * body.hips_height()).then_some((low, hips, turn, lowest))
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
        .map(|at| f32::from(low.contains(&at)) * ramp(height(&frames[at]), standing, lowest + 0.04))
        .collect();
    let stretch = low.start.saturating_sub(MARGIN)..(low.end + MARGIN).min(frames.len());
    let (shares, frames) = (&smooth(&shares, 3.0)[stretch.clone()], &mut frames[stretch]);
    frames.iter_mut().zip(shares).for_each(|(frame, share)| frame.seated = share.clamp(0.0, 1.0));
    let before = frames.to_vec();
    for frame in frames.iter_mut() {
        frame.pose.hips += (goal - hips) * frame.seated;
        frame.pose.rotations[HIPS] =
            Quat::from_rotation_y(turn.clamp(-WIDEST_TURN, WIDEST_TURN) * frame.seated) * frame.pose.rotations[HIPS];
    }
    keep_feet(frames, &body.globals(&before));
    super::seating::clear_edge(body, frames, seat);
    let settled =
        runs(frames.iter().map(|frame| frame.seated > SETTLED)).into_iter().find(|run| run.len() > BOTH_STEPS);
    if let Some(settled) = settled.filter(|_| feet != [None; 2]) {
        let own: Vec<[Foot; 2]> = frames[settled.clone()].iter().map(|frame| body.global(&frame.pose).feet()).collect();
        let placed = |side: Side| {
            let foot = own[0][side as usize];
            feet[side as usize].map_or(foot, |point| body.flat_foot(side, point.with_y(seat.floor), foot.heading()))
        };
        let rises = settled.end < frames.len() && settled.len() > 2 * BOTH_STEPS;
        let (stay, back) = frames[settled.clone()].split_at_mut(settled.len() - if rises { BOTH_STEPS } else { 0 });
        step_feet(body, stay, own[0], IN_PLACE, |_, side| placed(side));
        let first = stay.len().min(own.len() - 1);
        step_feet(body, back, Side::BOTH.map(placed), IN_PLACE, |index, side| own[first + index][side as usize]);
    }
    refit(manifold, world, frames, &before, STEPS)
}
