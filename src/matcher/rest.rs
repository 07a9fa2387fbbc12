//! Keeping still, but alive: breathing and small shifts of weight from the library's idles.

use super::features::{distance, posture};
use super::{Database, Track};
use crate::anim::blend::Blend;
use crate::anim::curve::mean;
use crate::anim::skeleton::{HEAD, SPINE};
use crate::anim::{Frame, Placement, Pose, Quat, Vec3};
use crate::error::Result;
use crate::library::Activity;

/// The track played forwards and backwards without end, slowing down at each turn.
fn to_and_fro(track: &Track, frame: usize) -> Pose {
    let last = (track.len() - 1) as f32;
    let at = last * 0.5 * (1.0 - (2.0 * frame as f32 / last).cos());
    let before = (at as usize).min(track.len() - 2);
    track.pose(before).blend(&track.pose(before + 1), at - before as f32).placed(track.roots[0].inverse())
}

/// How much the head moves, as a measure of fidgeting, with a penalty for a track so short that its repeats would show.
fn restlessness(track: &Track) -> f32 {
    let turn = |pose: &Pose| pose.body().rotations[HEAD].angle_between(Quat::IDENTITY);
    6.0 * mean(track.poses.iter().step_by(5).map(turn))
        + 8.0 * track.roots[0].to(track.roots[track.len() - 1]).position.length()
        + 90.0 / track.len() as f32
}

fn least(tracks: &[Track], cost: impl Fn(&Track) -> f32) -> &Track {
    tracks.iter().map(|track| (track, cost(track))).min_by(|a, b| a.1.total_cmp(&b.1)).map_or(&tracks[0], |best| best.0)
}

/// The two frames before a shot: standing at ease.
pub(crate) fn first_frames(database: &Database, at: Placement, floor: f32) -> Result<[Frame; 2]> {
    let pose = least(database.tracks(Activity::Idle)?, restlessness).pose(0);
    let mut pose = pose.placed(pose.placement().inverse()).placed(at);
    pose.hips.y += floor;
    Ok([Frame::standing(pose, [true; 2], floor); 2])
}

/// `count` frames of standing at ease over `at`, after `shown`.
pub(crate) fn standing(database: &Database, shown: &[Frame; 2], at: Placement, count: usize) -> Result<Vec<Frame>> {
    let (body, floor) = (shown[1].pose.body(), shown[1].floor);
    let now = posture([&body, &body], at, floor, [true; 2]);
    let track =
        least(database.tracks(Activity::Idle)?, |track| restlessness(track) + distance(&now, &track.postures[0]));
    let pose = |frame: usize| {
        let pose = to_and_fro(track, frame).placed(at);
        Pose { hips: pose.hips + Vec3::Y * floor, ..pose }
    };
    let mut blend = Blend::between([&shown[0].pose, &shown[1].pose], [&pose(0); 2]);
    Ok((1..=count).map(|frame| Frame::standing(blend.apply(pose(frame), 1.4), [true; 2], floor)).collect())
}

/// `count` frames of sitting as in `shown`. Only the idle's changes are added, as no other pose would fit the seat.
pub(crate) fn seated(database: &Database, shown: &[Frame; 2], count: usize) -> Vec<Frame> {
    let idle = database
        .tracks(Activity::Seated)
        .or(database.tracks(Activity::Idle))
        .ok()
        .map(|tracks| least(tracks, restlessness));
    let held = shown[1].pose;
    let pose = |frame: usize| {
        let mut pose = held;
        if let Some(track) = idle {
            let now = to_and_fro(track, frame);
            (SPINE..=HEAD).for_each(|joint| {
                pose.rotations[joint] *= track.poses[0].rotations[joint].inverse() * now.rotations[joint]
            });
        }
        pose
    };
    let mut blend = Blend::between([&shown[0].pose, &held], [&held; 2]);
    (1..=count)
        .map(|frame| Frame { pose: blend.apply(pose(frame), 0.7), grips: [0.0; 2], moved: None, ..shown[1] })
        .collect()
}
