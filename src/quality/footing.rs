//! Figures for the feet. They are told from positions alone, so that they hold for a motion from anywhere.

use crate::anim::curve::{mean, percentile, runs};
use crate::anim::skeleton::{CHEST, HEAD, HIPS};
use crate::anim::{FPS, Side, Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::scene::Scene;

/// As a share of the leg's length. With something this near under the hips, they are at a seat or in a squat.
const SUPPORT: f32 = 0.75;
/// The trunk is upright enough while the head is above the hips by this share of the distance between them.
const HEAD_UP: f32 = 0.15;
/// To scale, in m/s: a foot that is slower than the first is still, and one that is faster than the second is swinging.
const STILL: f32 = 0.04;
const SWINGING: f32 = 0.7;
/// To scale. With both its heel and its ball nearer to the floor than this, a foot is flat on it.
const FLAT: f32 = 0.007;

/// Whether the legs carry the body: nothing is just under the hips, and the head is above them.
pub(crate) fn is_upright(scene: &Scene, global: &GlobalPose) -> bool {
    let (hips, head) = (global.positions[HIPS], global.positions[HEAD]);
    scene.height_below(hips, SUPPORT * global.body.leg_length(Side::Left)).is_none()
        && head.y - hips.y > HEAD_UP * head.distance(hips)
}

/// The gaps under a foot's heel and ball. With no floor within a leg's length, that length.
fn gaps(scene: &Scene, global: &GlobalPose, side: Side) -> [f32; 2] {
    let (body, leg) = (global.body, global.body.leg_length(side));
    [(side.ankle(), body.ankle_height), (side.toe(), body.toe_height(side))].map(|(joint, height)| {
        // From a little above, as a foot may have sunk into the floor.
        let at = global.positions[joint];
        scene.height_below(at + Vec3::Y * body.scaled(0.1), leg).map_or(leg, |floor| at.y - height - floor)
    })
}

/// Whether the hands bear the body: a palm over the hips is on something, and both soles are well off the floor.
pub(super) fn hangs(scene: &Scene, global: &GlobalPose) -> bool {
    /// To scale.
    const OFF: f32 = 0.03;
    let holds = |side: Side| {
        global.palm(side).y > global.positions[CHEST].y
            && scene.nearest(global.palm(side), 2.0 * global.body.palm_depth(), f32::MIN).is_some()
    };
    Side::BOTH.into_iter().any(holds)
        && Side::BOTH.into_iter().flat_map(|side| gaps(scene, global, side)).all(|gap| gap > global.body.scaled(OFF))
}

/// The mean speed of a foot that should be still, in m/s, and the 95th percentile of the gap under the lower sole.
/// `is_on_foot` says whether the legs carry the body in a frame.
/// Also returns the frames that the mean is over.
pub(super) fn skate_and_hover(
    scene: &Scene,
    globals: &[GlobalPose],
    is_on_foot: impl Fn(usize) -> bool,
) -> (f32, f32, usize) {
    let (mut skates, mut hovers) = (Vec::new(), Vec::new());
    for (_, pair) in (1..).zip(globals.windows(2)).filter(|(frame, _)| is_on_foot(*frame)) {
        let [still, swinging, flat] = [STILL, SWINGING, FLAT].map(|limit| pair[1].body.scaled(limit));
        let speed = |joint: usize| (pair[1].positions[joint] - pair[0].positions[joint]).xz().length() * FPS;
        let feet = Side::BOTH.map(|side| (speed(side.ankle()).min(speed(side.toe())), gaps(scene, &pair[1], side)));
        hovers.push(feet.iter().flat_map(|(_, gaps)| *gaps).fold(f32::MAX, f32::min).abs());
        // Frames in which neither foot moves would only dilute the mean.
        if feet.iter().any(|(speed, _)| *speed > still) {
            let dragged = feet.iter().filter(|(speed, gaps)| *speed < swinging && gaps.iter().all(|gap| *gap < flat));
            skates.push(dragged.map(|(speed, _)| *speed).fold(feet[0].0.min(feet[1].0), f32::max));
        }
    }
    (mean(skates.iter().copied()), percentile(hovers, 0.95), skates.len())
}

/// The LAMA paper's foot slip: how far the middle of a foot is, on average, from where its stance began.
pub(super) fn slip(globals: &[GlobalPose]) -> f32 {
    /// The paper's threshold, in metres a frame.
    const PLANTED: f32 = 0.02;
    let middle = |side: Side, frame: usize| {
        globals[frame].positions[side.ankle()].midpoint(globals[frame].positions[side.toe()])
    };
    let step = |side: Side, frame: usize| middle(side, frame).distance(middle(side, frame.saturating_sub(1)));
    mean(Side::BOTH.map(|own| {
        let stances = runs((0..globals.len()).map(|frame| step(own, frame) < step(own.other(), frame).max(PLANTED)));
        let finished = stances.into_iter().filter(|stance| stance.end < globals.len());
        mean(finished.flat_map(|stance| {
            stance.clone().skip(1).map(move |frame| middle(own, frame).distance(middle(own, stance.start)))
        }))
    }))
}
