//! Mends which foot is planted when, where labels are ragged or a cut has joined two stances into one.

use crate::anim::curve::{Linear, drop_short_runs, ease, runs};
use crate::anim::{FPS, Frame, Side, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::body::foot::Foot;
use crate::gait::style::Style;
use std::ops::Range;

/// In frames. Shorter stances and swings are faults of the labels.
const SHORTEST_STANCE: usize = 3;
const SHORTEST_SWING: usize = 4;

/// A walk always has a foot on the floor, though the labels of a brisk one may not. `running` is in m/s.
fn overlap_stances(frames: &mut [Frame], running: f32) {
    for (lands, side) in (2..frames.len()).flat_map(|at| [(at, 0), (at, 1)]) {
        let [earlier, before, now] = [2, 1, 0].map(|back| frames[lands - back]);
        let is_walking = (now.pose.hips - earlier.pose.hips).xz().length() * FPS / 2.0 < running;
        let takes_over = now.contacts[side] && !before.contacts[side] && !now.contacts[1 - side];
        if is_walking && takes_over && earlier.contacts[1 - side] {
            frames[lands - 1].contacts = [true; 2];
        }
    }
}

/// `globals` are those of `frames`.
pub(super) fn mend_stances(frames: &mut [Frame], globals: &[GlobalPose]) {
    /// In m/s, to scale. A foot that a blend sweeps along faster than this is not planted, whatever its clip says.
    const SWEPT: f32 = 1.3;
    let body = globals[0].body;
    for (side, own) in Side::BOTH.into_iter().enumerate() {
        let is_swept = |at: usize| {
            let step = |joint: usize| globals[at].positions[joint] - globals[at.saturating_sub(1)].positions[joint];
            [own.ankle(), own.toe()].iter().all(|joint| step(*joint).xz().length() * FPS > body.scaled(SWEPT))
        };
        let mut flags = Vec::from_iter((0..frames.len()).map(|at| frames[at].contacts[side] && !is_swept(at)));
        drop_short_runs(&mut flags, true, SHORTEST_STANCE);
        drop_short_runs(&mut flags, false, SHORTEST_SWING);
        frames.iter_mut().zip(flags).for_each(|(frame, flag)| frame.contacts[side] = flag);
    }
    overlap_stances(frames, body.scaled(Style::SLOWEST_RUN));
}

/// Lifts each foot that is left so far behind that the body would lunge. Returns whether there was one.
pub(super) fn let_go_of_stragglers(frames: &mut [Frame], globals: &[GlobalPose], paths: &[Vec<Foot>; 2]) -> bool {
    /// Shares of the leg's length: the span that is too long, and that from which such a foot is let go.
    const SPANS: [f32; 2] = [1.14, 1.04];
    let mut has_changed = false;
    for side in Side::BOTH {
        let share = |at: usize| {
            let span = paths[side as usize][at].ankle - globals[at].positions[side.hip()];
            let is_behind = span.xz().dot(frames[at].pose.placement().forward()) < 0.0;
            f32::from(is_behind && frames[at].treads == [0.0; 2]) * span.length() / globals[at].body.leg_length(side)
        };
        let stances = runs(frames.iter().map(|frame| frame.contacts[side as usize]));
        let cut = |stance: &Range<usize>| {
            let late = stance.clone().skip(SHORTEST_STANCE).find(|at| share(*at) > SPANS[1])?;
            (stance.end < frames.len() && share(stance.end - 1) > SPANS[0]).then_some(late..stance.end)
        };
        for at in stances.iter().filter_map(cut).flatten().collect::<Vec<usize>>() {
            (frames[at].contacts[side as usize], has_changed) = (false, true);
        }
    }
    has_changed
}

/// The stretches between stances, and before the first and after the last.
pub(super) fn swings(stances: &[Range<usize>], length: usize) -> Vec<Range<usize>> {
    runs((0..length).map(|frame| !stances.iter().any(|stance| stance.contains(&frame))))
}

/// Fills in a value over each swing, from the stance before it to the one after.
pub(super) fn bridge_swings<T: Linear>(values: &mut [T], stances: &[Range<usize>]) {
    for swing in swings(stances, values.len()) {
        let (before, after) = (swing.start.checked_sub(1).map(|frame| values[frame]), values.get(swing.end).copied());
        let (from, to) = (before.or(after).unwrap_or_default(), after.or(before).unwrap_or_default());
        for frame in swing.clone() {
            values[frame] = from + (to - from) * ease((frame + 1 - swing.start) as f32 / (swing.len() + 1) as f32);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_value_changes_only_between_stances() {
        let mut values = [0.0, 1.0, 1.0, 0.0, 0.0, 0.0, 3.0, 0.0];
        bridge_swings(&mut values, &[1..3, 6..7]);
        assert_eq!([values[0], values[2], values[4], values[7]], [1.0, 1.0, 2.0, 3.0]);
    }
}
