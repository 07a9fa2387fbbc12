//! Changes of posture that need no cue: sitting up from lying, and standing up from a seat, the floor or a rope.

use super::attempt::{Attempt, Stretch};
use super::fitted_sits::style_cost;
use super::flow::idle_frames;
use super::table::push_back;
use crate::anim::blend::Blend;
use crate::anim::{Contacts, FPS, Frame, Pose, Vec3Swizzles};
use crate::body::Body;
use crate::body::volume::Part;
use crate::editor::joining::joined;
use crate::editor::{seating, stepping};
use crate::error::Result;
use crate::library::Activity;
use crate::matcher::Track;
use crate::scene::World;
use crate::scene::seat::Seat;
use crate::timeline::{Candidate, Posture, Timeline};
use rayon::prelude::*;

/// A rise is over once the hips are at this share of their standing height, and the trunk leans less than this angle.
const RISEN: f32 = 0.94;
const UPRIGHT: f32 = 0.33;
/// Frames for which both feet have been down by then. A foot that has only just landed would slide on in what follows.
const LANDED: usize = 3;
/// To scale. A foot this near to where the clip has it stays where it is.
const NEAR_ENOUGH: f32 = 0.07;
/// The seat bears all the weight down to this share.
const ON_THE_SEAT: f32 = 0.95;
/// The stretch of the blend into a rise.
const SLOW_BLEND: f32 = 1.3;
/// Costs: for each m/s and each metre aside at the end, as a rise that ends still and square suits whatever comes next;
/// for each second; and for each volume that is clipped in every second frame.
const HASTE_COST: f32 = 2.0;
const TIME_COST: f32 = 0.5;
const CLIPPING_COST: f32 = 0.5;
/// That of a clip which ends before its feet have `LANDED`.
const LANDING_COST: f32 = 2.0;

/// A rise is fitted to a seat as a sit played backwards, and ends as soon as the body is up on both feet.
fn fitted(body: &Body, track: &Track, seat: &Seat) -> Vec<Frame> {
    let (poses, contacts): (Vec<Pose>, Vec<Contacts>) =
        (0..track.len()).rev().map(|frame| (track.pose(frame), track.contacts[frame])).unzip();
    let mut frames = seating::fit(body, &poses, &contacts, seat);
    frames.reverse();
    let is_up = |frames: &[Frame]| {
        let frame = &frames[LANDED];
        let is_tall = frame.pose.hips.y - frame.floor > RISEN * body.hips_height();
        let has_landed = frames.iter().all(|own| own.contacts == [true; 2]);
        frame.seated < 0.01 && is_tall && body.global(&frame.pose).lean() < UPRIGHT && has_landed
    };
    frames.truncate(frames.windows(LANDED + 1).position(is_up).map_or(frames.len(), |up| up + LANDED + 1));
    frames
}

fn rise(timeline: &Timeline, world: &World, track: &Track, seat: &Seat) -> Candidate {
    let (body, [before, now]) = (timeline.body(), timeline.last_two());
    let (mut rise, near_enough) = (fitted(body, track, seat), body.scaled(NEAR_ENOUGH));
    rise.drain(..idle_frames(body, &rise));
    let feet = |frame: &Frame| body.global(&frame.pose).feet();
    let gap: f32 = feet(&now).iter().zip(feet(&rise[0])).map(|(own, clip)| own.ankle.distance(clip.ankle)).sum();
    // The feet must be in place before they take the weight.
    let on_seat = rise.iter().take_while(|frame| frame.seated > ON_THE_SEAT).count();
    let pause = if gap > near_enough { stepping::BOTH_STEPS.saturating_sub(on_seat) } else { 0 };
    let rise: Vec<Frame> = std::iter::repeat_n(rise[0], pause).chain(rise).collect();
    let mut blend = Blend::between([&before.pose, &now.pose], [&rise[0].pose; 2]);
    let mut frames: Vec<Frame> =
        rise.iter().map(|frame| Frame { pose: blend.apply(frame.pose, SLOW_BLEND), ..*frame }).collect();
    stepping::step_feet(body, &mut frames, feet(&now), near_enough, |index, side| feet(&rise[index])[side as usize]);

    let clipped = |frame: &Frame| {
        world.obstacles().overlap(0, frame, &body.global(&frame.pose), |part| !matches!(part, Part::Arm(_))).clipped
            as f32
    };
    let [end, near_end] = [1, 2].map(|back| frames[frames.len().saturating_sub(back)].pose.hips.xz());
    let haste = end.distance(near_end) * FPS + seat.placement().local_point(end).x.abs();
    let cost = style_cost(body, track, 0)
        + (gap + HASTE_COST * haste) / body.scale
        + LANDING_COST * f32::from(frames.iter().rev().take(LANDED).any(|frame| frame.contacts != [true; 2]))
        + TIME_COST * frames.len() as f32 / FPS
        + CLIPPING_COST * frames.iter().step_by(2).map(clipped).sum::<f32>();
    timeline.candidate(frames).costing(cost).ending(Posture::Standing)
}

fn play_backwards(attempt: &mut Attempt, way_down: &[Frame], posture: Posture) -> Result<()> {
    let (timeline, down) = (&*attempt.timeline, way_down[way_down.len() - 1]);
    let way_down = &way_down[idle_frames(timeline.body(), way_down)..];
    let back: Vec<Frame> = [down; 2].into_iter().chain(way_down.iter().copied().rev()).collect();
    attempt.add(Stretch::OnTheWay, timeline.candidate(joined(&timeline.last_two(), &back)).ending(posture))
}

/// Does nothing unless the character is lying, or has settled on its seat.
pub(super) fn sit_up(attempt: &mut Attempt) -> Result<()> {
    let (Posture::Lying { from, way_down } | Posture::Settled { from, way_down }) = attempt.timeline.posture() else {
        return Ok(());
    };
    play_backwards(attempt, &way_down, *from)
}

/// Does nothing if the character is on its feet.
pub(super) fn stand_up(attempt: &mut Attempt) -> Result<()> {
    sit_up(attempt)?;
    push_back(attempt)?;
    if let Posture::OnFloor(way) | Posture::Aloft(way) = attempt.timeline.posture() {
        return play_backwards(attempt, &way, Posture::Standing);
    }
    let (timeline, world) = (&*attempt.timeline, attempt.timeline.world());
    let Some(seat) = timeline.posture().seat() else { return Ok(()) };
    let tracks = attempt.resources.database.tracks(Activity::StandUp)?;
    let mut rises: Vec<Candidate> = tracks.par_iter().map(|track| rise(timeline, &world, track, &seat)).collect();
    rises.sort_by(|a, b| a.cost.total_cmp(&b.cost));
    attempt.choose(Stretch::OnTheWay, &rises, |_, rise| Ok(rise.clone()))
}
