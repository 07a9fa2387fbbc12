//! What `carry`, `take` and `put` share: where a prop is put, and the frames in which it goes up or down.

use super::attempt::Attempt;
use super::attempt::Stretch;
use super::flow::{LastSteps, hand_over};
use super::revision::Revision;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Pose, Vec3};
use crate::body::Body;
use crate::editor::hands::frames_to_reach;
use crate::editor::passes;
use crate::error::{Cause, Error, Result};
use crate::matcher::rest;
use crate::scene::Scene;
use crate::timeline::{Attachment, Candidate, Lift};

/// How far a palm may be from its place on the prop, in metres.
const TOLERANCE: f32 = 0.025;
/// Frames for which the prop is held still before it is lifted, and after it is put down.
const PAUSE: usize = 2;
/// Frames for any lift, and for each metre of it, to scale.
const LIFTING: [f32; 2] = [17.0, 22.0];
/// How many times as long it takes: the first that has no fault, or else the last.
const PACES: [f32; 3] = [1.0, 1.17, 1.4];

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Direction {
    Up,
    Down,
    /// It slides to there, and the hands let go again.
    Along(Transform),
}

/// A prop is lifted from `rest`, or put down there, which is the same backwards.
#[derive(Clone, Copy)]
pub(super) struct Lifting {
    pub attachment: Attachment,
    pub rest: Transform,
    pub direction: Direction,
}

/// A point that a cue gives, on the surface that it means. `scene` is without the prop that goes there.
pub(super) fn on_a_surface(scene: &Scene, point: Vec3) -> Result<Vec3> {
    /// In metres. A point this close to a surface is taken as it is; one up to these far under or over it is moved onto it.
    const EXACT: f32 = 0.01;
    const UNDER: f32 = 0.1;
    const OVER: f32 = 0.25;
    let surface = scene.height_below(point + Vec3::Y * UNDER, UNDER + OVER).ok_or_else(|| {
        let (point, advice) = (scene.written(point), "give a point on a surface");
        Error::new(Cause::NoSupport, format!("there is nothing within {OVER} m below {point} to put it on; {advice}"))
    })?;
    Ok(if (surface - point.y).abs() <= EXACT { point } else { point.with_y(surface) })
}

/// With the arms at rest, where the character is.
pub(super) fn at_ease(attempt: &Attempt) -> Result<Pose> {
    let last = attempt.timeline.last();
    if last.seated > 0.0 {
        return Ok(last.pose);
    }
    Ok(rest::first_frames(attempt.resources.database, last.pose.placement(), last.floor)?[1].pose)
}

impl Lifting {
    fn slides_to(&self) -> Option<Transform> {
        if let Direction::Along(to) = self.direction { Some(to) } else { None }
    }

    /// The frames in which the hands reach, and those in which the prop moves.
    fn timing(&self, scene: &Scene, body: &Body, pose: &Pose) -> [usize; 2] {
        let (Self { attachment, rest, .. }, global) = (self, body.global(pose));
        let (centre, held) =
            (scene.props[attachment.prop].block.centre, attachment.carrier(&global).then(attachment.carried));
        let held = self.slides_to().unwrap_or(held);
        let reaching = |side| frames_to_reach(&global, side, attachment.touches[side as usize].moved(*rest).palm);
        let lifting = LIFTING[0] + LIFTING[1] * rest.point(centre).distance(held.point(centre)) / body.scale;
        [attachment.sides().map(reaching).next().unwrap_or(0), lifting as usize]
    }

    fn laid_on(&self, mut candidate: Candidate, [reaching, lifting]: [usize; 2]) -> Candidate {
        let count = candidate.frames.len();
        let time = |index: usize| match self.direction {
            Direction::Up | Direction::Along(_) => (index + 1) as f32,
            Direction::Down => (count - 1 - index) as f32,
        };
        for (index, frame) in candidate.frames.iter_mut().enumerate() {
            let left = if self.slides_to().is_some() { (count - 1 - index) as f32 } else { f32::MAX };
            let grip = ramp(time(index).min(left), 0.0, reaching as f32);
            self.attachment.sides().for_each(|side| frame.grips[side as usize] = grip);
        }
        let share = |index: usize| ((time(index) - (reaching + PAUSE) as f32) / lifting as f32).clamp(0.0, 1.0);
        let Self { attachment, rest, .. } = *self;
        candidate.lifting(Lift {
            attachment,
            rest,
            slides_to: self.slides_to(),
            shares: (0..count).map(share).collect(),
            tolerance: TOLERANCE,
        })
    }

    /// From where the body is, and from its last steps there on.
    pub fn perform(&self, attempt: &mut Attempt, stretch: Stretch) -> Result<()> {
        let timeline = &*attempt.timeline;
        let timing = self.timing(&timeline.scene_at(0), timeline.body(), &at_ease(attempt)?);
        let steps = LastSteps::take_back(attempt, timing[usize::from(self.direction == Direction::Down)]);
        let timed = |attempt: &Attempt, pace: f32| -> Result<Candidate> {
            let timing = timing.map(|frames| (pace * frames as f32) as usize);
            let count = timing[0] + timing[1] + 2 * PAUSE + self.slides_to().map_or(0, |_| timing[0]);
            Ok(self.laid_on(attempt.timeline.candidate(steps.then_still(attempt, count)?), timing))
        };
        let [brisk, easy, careful] = PACES;
        if !attempt.add_if_faultless(stretch, timed(attempt, brisk)?)?
            && !attempt.add_if_faultless(stretch, timed(attempt, easy)?)?
        {
            attempt.add(stretch, timed(attempt, careful)?)?;
        }
        hand_over(attempt);
        Ok(())
    }

    /// In a motion from anywhere, so that the hands are at the prop's resting place in the frame `nearest`.
    pub fn edit(&self, revision: &mut Revision, nearest: usize) -> Result<()> {
        let timeline = &revision.timeline;
        let timing = self.timing(&timeline.scene_at(0), timeline.body(), &timeline.frames()[nearest].pose);
        let first = nearest.saturating_sub(PAUSE + timing[usize::from(self.direction == Direction::Down)]);
        let first = first.max(revision.cursor + 1);
        let stretch = self.laid_on(revision.stretch(first..first + timing[0] + timing[1] + 2 * PAUSE)?, timing);
        let (end, edited) = (first + stretch.frames.len(), revision.run(passes::HANDLING, first, stretch));
        let edited = edited
            .map_err(|error| error.within(format!("the motion comes nearest at frame {nearest}, and the palm")))?;
        revision.timeline.write(first, edited);
        revision.cursor = end - 1;
        Ok(())
    }
}
