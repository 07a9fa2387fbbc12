//! `stand`: rise from the seat. It is implied wherever a cue needs the character on its feet.

use super::sit::oddness;
use super::stage::Candidate;
use super::{Action, Forecast, Met, Site, Stage, first_run};
use crate::anim::blend::Blend;
use crate::anim::foot::{Contacts, Foot};
use crate::anim::skeleton::{HIPS, NECK};
use crate::anim::{Body, FPS, Frame, Pose, Side, Vec3, Vec3Swizzles};
use crate::cue::Fields;
use crate::editor::{seating, stepping};
use crate::error::{Error, Result};
use crate::library::Activity;
use crate::matcher::Track;
use crate::quality::is_upright;
use crate::scene::Scene;
use crate::scene::collision::{Obstacles, Part};
use crate::scene::seat::Seat;
use rayon::prelude::*;

struct Stand;

pub(super) fn read(_fields: &Fields, _scene: &Scene) -> Result<Box<dyn Action>> {
    Ok(Box::new(Stand))
}

/// A rise is fitted to a seat as a sit played backwards, and ends as soon as the body is up on both feet.
fn fitted(track: &Track, seat: &Seat) -> Vec<Frame> {
    let (poses, contacts): (Vec<Pose>, Vec<Contacts>) =
        (0..track.len()).rev().map(|frame| (track.pose(frame), track.contacts[frame])).unzip();
    let mut frames = seating::fit(&poses, &contacts, seat);
    frames.reverse();
    let is_up = |frame: &Frame| {
        let lean = (frame.pose.body().positions[NECK] - frame.pose.hips).angle_between(Vec3::Y);
        frame.seated < 0.01 && frame.pose.hips.y - frame.floor > 0.9 && lean < 0.22 && frame.contacts == [true; 2]
    };
    frames.truncate(frames.iter().position(is_up).map_or(frames.len(), |up| up + 1));
    frames
}

fn candidate(obstacles: Obstacles, track: &Track, seat: &Seat, shown: &[Frame; 2]) -> Candidate {
    /// A foot this near to where the clip has it stays where it is.
    const NEAR_ENOUGH: f32 = 0.07;
    let rise = fitted(track, seat);
    let feet = |frame: &Frame| Side::BOTH.map(|side| Foot::of(&frame.pose.body(), side));
    let gap: f32 = feet(&shown[1]).iter().zip(feet(&rise[0])).map(|(own, clip)| own.ankle.distance(clip.ankle)).sum();
    // The feet must be in place before they take the weight.
    let on_seat = rise.iter().take_while(|frame| frame.seated > 0.95).count();
    let pause = if gap > NEAR_ENOUGH { stepping::BOTH_STEPS.saturating_sub(on_seat) } else { 0 };
    let rise: Vec<Frame> = std::iter::repeat_n(rise[0], pause).chain(rise).collect();
    let mut blend = Blend::between([&shown[0].pose, &shown[1].pose], [&rise[0].pose; 2]);
    let mut frames: Vec<Frame> =
        rise.iter().map(|frame| Frame { pose: blend.apply(frame.pose, 1.3), ..*frame }).collect();
    stepping::step_feet(&mut frames, feet(&shown[1]), NEAR_ENOUGH, |index, side| feet(&rise[index])[side as usize]);

    let hits = |frame: &Frame| {
        obstacles.touch(&frame.pose.body(), frame.floor, |part| !matches!(part, Part::Arm(_))).core as f32
    };
    let (last, before) = (frames[frames.len() - 1], frames[frames.len().saturating_sub(2)]);
    // A rise that ends still and square to the seat suits whatever comes next.
    let haste = (last.pose.hips - before.pose.hips).xz().length() * FPS
        + seat.placement().local_point(last.pose.hips.xz()).x.abs();
    let collisions: f32 = frames.iter().step_by(2).map(hits).sum();
    Candidate {
        blemish: oddness(track, 0) + gap + 2.0 * haste + 0.5 * frames.len() as f32 / FPS + 0.5 * collisions,
        frames,
    }
}

/// Does nothing if the character is on its feet.
pub(super) fn rise(stage: &mut Stage) -> Result<()> {
    super::lie::sit_up(stage)?;
    let Some(seat) = stage.state.seat.take() else { return Ok(()) };
    let world = stage.world();
    let (obstacles, shown) = (world.obstacles(), stage.shown());
    let tracks = stage.crew.database.tracks(Activity::StandUp)?;
    let mut candidates: Vec<Candidate> =
        tracks.par_iter().map(|track| candidate(obstacles, track, &seat, &shown)).collect();
    candidates.sort_by(|a, b| a.blemish.total_cmp(&b.blemish));
    stage.add_best(&candidates, None)
}

impl Action for Stand {
    fn plan(&mut self, _site: Site, forecast: &mut Forecast) -> Result<()> {
        forecast.seat = None;
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        rise(stage)
    }

    fn judge(&self, scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let is_tall = |body: &Body| body.pair(Side::ankle).iter().all(|ankle| body.positions[HIPS].y - ankle.y > 0.75);
        let up = first_run(from, bodies.len(), 1, |at| is_tall(&bodies[at]) && is_upright(scene, &bodies[at]));
        up.map(|up| Met { frame: up.start, error: None }).ok_or_else(|| Error::not_fulfilled("never stands up"))
    }
}
