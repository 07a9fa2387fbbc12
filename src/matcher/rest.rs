//! Coming to rest: in the pose of the library's calmest idle, or as the body sits. The editor brings it to life.

use super::features::{distance, pose_features};
use super::{Database, Track};
use crate::anim::blend::Blend;
use crate::anim::curve::mean;
use crate::anim::skeleton::HEAD;
use crate::anim::{Frame, Placement, Pose, Quat, Vec3};
use crate::body::Body;
use crate::error::Result;
use crate::library::Activity;

/// How much slower than at a cut the body settles into each.
const INTO_STANDING: f32 = 1.4;
const INTO_SITTING: f32 = 0.7;

/// What speaks against an idle: fidgeting of the head, drift, and being too short to be more than a pause.
fn restlessness(body: &Body, track: &Track) -> f32 {
    /// For each radian and each metre; and the number of frames that costs 1.
    const FIDGET: f32 = 6.0;
    const DRIFT: f32 = 8.0;
    const SHORT: f32 = 90.0;
    let turn = |pose: &Pose| body.global(pose).rotations[HEAD].angle_between(Quat::IDENTITY);
    FIDGET * mean(track.poses.iter().step_by(5).map(turn))
        + DRIFT * track.roots[0].to(track.roots[track.len() - 1]).position.length() / body.scale
        + SHORT / track.len() as f32
}

/// The calmest, with what else there is against each.
fn calmest<'a>(body: &Body, tracks: &'a [Track], cost: impl Fn(&Track) -> f32) -> &'a Track {
    let rated = tracks.iter().map(|track| (track, restlessness(body, track) + cost(track)));
    rated.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(&tracks[0], |best| best.0)
}

/// The two frames before a shot: standing at ease.
pub(crate) fn first_frames(database: &Database, at: Placement, floor: f32) -> Result<[Frame; 2]> {
    let pose = calmest(&database.body, database.tracks(Activity::Idle)?, |_| 0.0).pose(0);
    let mut pose = pose.placed(pose.placement().inverse()).placed(at);
    pose.hips.y += floor;
    Ok([Frame::standing(pose, [true; 2], floor); 2])
}

/// `count` frames of standing at ease over `at`, after `shown`.
pub(crate) fn standing(database: &Database, shown: &[Frame; 2], at: Placement, count: usize) -> Result<Vec<Frame>> {
    let (global, floor) = (database.body.global(&shown[1].pose), shown[1].floor);
    let now = pose_features([&global, &global], at, floor, [true; 2]);
    let track =
        calmest(&database.body, database.tracks(Activity::Idle)?, |track| distance(&now, &track.pose_features[0]));
    let pose = track.poses[0].placed(at);
    let pose = Pose { hips: pose.hips + Vec3::Y * floor, ..pose };
    let mut blend = Blend::between([&shown[0].pose, &shown[1].pose], [&pose; 2]);
    Ok((1..=count).map(|_| Frame::standing(blend.apply(pose, INTO_STANDING), [true; 2], floor)).collect())
}

/// `count` frames of sitting as in `shown`, as no other pose would fit the seat.
pub(crate) fn seated(shown: &[Frame; 2], count: usize) -> Vec<Frame> {
    let held = shown[1].pose;
    let mut blend = Blend::between([&shown[0].pose, &held], [&held; 2]);
    (1..=count).map(|_| Frame { pose: blend.apply(held, INTO_SITTING), ..shown[1].with_free_hands() }).collect()
}
