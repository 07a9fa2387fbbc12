//! What `reach` and `open` share: one palm follows a path, standing or seated, and may move a prop along.

use super::attempt::{Attempt, Stretch, Travel};
use super::contract::{Action, Forecast, Site};
use super::judging::{Fulfilment, first_run, frames_in};
use super::revision::Revision;
use super::stance::{Key, Stance, stances};
use super::stillness::stillness;
use super::strategy::{Needs, Strategy};
use super::travel::stand_at;
use crate::anim::curve::{between, mean, ramp, smooth, through};
use crate::anim::placement::wrap;
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Frame, Placement, Side, Vec3, Vec3Swizzles, raised};
use crate::body::{Body, GlobalPose};
use crate::cue::Fields;
use crate::editor::hands::frames_to_reach;
use crate::editor::passes;
use crate::error::{Cause, Error, Result};
use crate::gait::footwork;
use crate::scene::field::Field;
use crate::scene::prop::PropTrack;
use crate::scene::seat::Seat;
use crate::scene::{Scene, World};
use crate::timeline::{Candidate, Constraint, Grip, Posture, Timeline};

const SECONDS: std::ops::RangeInclusive<f32> = 0.0..=120.0;
/// In m/s, on average.
const FASTEST: f32 = 1.6;
/// Between the points of a path at which a stance is checked, in metres.
const KEY_SPACING: f32 = 0.12;
/// Frames for which the palm rests before the path and after it, and that follow the hand's return.
const PAUSE: usize = 2;
const AFTERWARDS: usize = 2;

pub(super) struct Handwork {
    pub sides: Vec<Side>,
    /// Where the palm is in each frame; never empty.
    pub path: Vec<Vec3>,
    /// The bend of the fingers there, in radians.
    pub curl: f32,
    /// The prop that moves with it, in the same frames.
    pub track: Option<PropTrack>,
    /// What a motion is judged by: the palm passes each within the tolerance.
    pub checkpoints: Vec<Vec3>,
    pub tolerance: f32,
    /// What is wrong with it, which is reported only when it is planned.
    pub obstruction: Option<Error>,
}

/// The hands that a cue allows.
pub(super) fn sides(fields: &Fields) -> Result<Vec<Side>> {
    Ok(fields
        .choice("hand", &Side::BOTH.map(|side| (side.name(), side)))?
        .map_or(Side::BOTH.to_vec(), |side| vec![side]))
}

pub(super) fn length(points: &[Vec3]) -> f32 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The frames that a path of this length takes.
pub(super) fn duration(fields: &Fields, metres: f32, usual_seconds: f32) -> Result<usize> {
    let seconds = fields.number("seconds", SECONDS)?.unwrap_or(usual_seconds.min(*SECONDS.end()));
    if metres > FASTEST * seconds {
        let advice = format!("give it {:.1} \"seconds\" or more", metres / FASTEST + 0.05);
        return Err(Error::new(Cause::OutOfReach, format!("no hand goes {metres:.2} m in {seconds} s; {advice}")));
    }
    Ok(frames_in(seconds).max(1))
}

/// The frame at which the path begins, and the frames in all.
#[derive(Clone, Copy)]
struct Timing {
    reaching: usize,
    count: usize,
}

impl Handwork {
    /// Evenly spaced along the path.
    fn key_frames(&self) -> Vec<usize> {
        let mut frames = vec![0];
        for (index, point) in self.path.iter().enumerate().skip(1) {
            if point.distance(self.path[frames[frames.len() - 1]]) > KEY_SPACING || index + 1 == self.path.len() {
                frames.push(index);
            }
        }
        frames
    }

    fn stances(&self, world: &World, field: &Field) -> Result<Vec<Stance>> {
        let key =
            |at: usize| Key { point: self.path[at], scene: world.scene.along(self.track.as_slice(), at).into_owned() };
        stances(world, field, &self.key_frames().into_iter().map(key).collect::<Vec<Key>>(), &self.sides)
    }

    /// The hands that reach all of the path from a seat, best first.
    fn sides_from(&self, body: &Body, seat: &Seat) -> Vec<Side> {
        /// To scale: how far behind the hips a point may be, and how much nearer the left hand must be to be taken.
        const BEHIND: f32 = 0.1;
        const RIGHT_HANDEDNESS: f32 = 0.04;
        let shoulder = |side: Side| seat.hips(body) + seat.placement().rotation() * body.over_hips(side.shoulder());
        let is_in_reach = |side: Side, point: &Vec3| {
            let is_ahead = seat.placement().local_point(point.xz()).y > -body.scaled(BEHIND);
            is_ahead && point.distance(shoulder(side)) < body.reach().seated(point.y - shoulder(side).y)
        };
        let mut sides: Vec<Side> =
            self.sides.iter().copied().filter(|side| self.path.iter().all(|point| is_in_reach(*side, point))).collect();
        let effort =
            |side: Side| self.path[0].distance(shoulder(side)) + RIGHT_HANDEDNESS * f32::from(side == Side::Left);
        sides.sort_by(|a, b| effort(*a).total_cmp(&effort(*b)));
        sides
    }

    fn timing(&self, global: &GlobalPose, side: Side) -> Timing {
        // The body goes along with the path, so the hand comes back from only another height.
        let [there, back] =
            [0, self.path.len() - 1].map(|at| frames_to_reach(global, side, self.path[0].with_y(self.path[at].y)));
        Timing { reaching: there + PAUSE, count: there + PAUSE + self.path.len() + PAUSE + back + 1 }
    }

    /// Frames of the body alone, with the hand's work and the prop's track.
    fn gripping(&self, mut candidate: Candidate, side: Side, Timing { reaching, count }: Timing) -> Candidate {
        let [arrives, lets_go, is_back] =
            [reaching - PAUSE, reaching + self.path.len() + PAUSE, count - AFTERWARDS].map(|frame| frame as f32);
        for (index, frame) in candidate.frames.iter_mut().enumerate() {
            frame.grips[side as usize] = ramp(index as f32, 0.0, arrives) * ramp(index as f32, is_back, lets_go);
        }
        let frames = || 0..candidate.frames.len();
        let delayed = |track: &PropTrack| PropTrack {
            transforms: frames().map(|at| track.at(at.saturating_sub(reaching))).collect(),
            ..*track
        };
        let (track, path) = (
            self.track.as_ref().map(delayed),
            frames().map(|at| between(&self.path, at as f32 - reaching as f32)).collect(),
        );
        candidate.tracks.extend(track);
        candidate.with(Constraint::Grip(Grip { side, path, curl: self.curl, tolerance: self.tolerance }))
    }

    /// Raw frames of stepping along by a stance's roots.
    fn stepping(&self, timeline: &Timeline, stance: &Stance, Timing { reaching, count }: Timing) -> Vec<Frame> {
        /// In frames: how long before the hand the body sets off, and the filter over its way.
        const LEAD: f32 = 3.0;
        const SMOOTHING: f32 = 5.0;
        /// The first step is timed from the first move, so a move of less than this is taken out as the filter's tail.
        const LEAST_MOVE: f32 = 0.004;
        /// To scale. A way that goes further aside than this begins with the foot on that side.
        const ASIDE: f32 = 0.08;
        let (body, first, now) = (timeline.body(), stance.roots[0], timeline.last().pose.placement());
        let here = now.position.extend(first.heading + wrap(now.heading - first.heading));
        let along = self.key_frames().into_iter().zip(&stance.roots);
        let along = along.map(|(frame, root)| ((reaching + frame) as f32 - LEAD, root.position.extend(root.heading)));
        let keys: Vec<(f32, Vec3)> = [(0.0, here), (reaching as f32 / 2.0, here)].into_iter().chain(along).collect();
        let path = smooth(&(0..count).map(|frame| through(&keys, frame as f32)).collect::<Vec<Vec3>>(), SMOOTHING);
        let sets_off = path.iter().position(|at| at.distance(path[0]) > LEAST_MOVE).unwrap_or(0);
        let roots: Vec<Placement> = (0..count)
            .map(|at| path[if at < sets_off { 0 } else { at }])
            .map(|at| Placement::new(at.xy(), at.z))
            .collect();
        let foot = match first.local_point(stance.roots[stance.roots.len() / 3].position).x / body.scale {
            ASIDE.. => Side::Left,
            aside if aside <= -ASIDE => Side::Right,
            _ => stance.side.other(),
        };
        footwork::along(body, &roots, stance.floor, foot).after(&timeline.last_two(), count)
    }

    /// From where the body is.
    fn work(&self, attempt: &mut Attempt, side: Side, stance: Option<&Stance>) -> Result<()> {
        let timeline = &*attempt.timeline;
        let timing = self.timing(&timeline.body().global(&timeline.last().pose), side);
        let candidate = match stance.filter(|stance| stance.roots.len() > 1) {
            Some(stance) => timeline.candidate(self.stepping(timeline, stance, timing)),
            None => stillness(timeline, attempt.resources.database, timing.count)?,
        };
        attempt.add(Stretch::Final, self.gripping(candidate, side, timing))
    }

    fn work_from(&self, attempt: &mut Attempt, stance: &Stance) -> Result<()> {
        stand_at(attempt, stance.roots[0], stance.floor)?;
        self.work(attempt, stance.side, Some(stance))
    }

    fn stances_after(&self, timeline: &Timeline) -> Result<Vec<Stance>> {
        let world = timeline.world();
        self.stances(&world, &world.field_from(timeline.ground()))
    }

    /// The frame at or after `from` and the hand with which a motion is nearest to the path, and stillest.
    fn best_time(&self, globals: &[GlobalPose], from: usize) -> (usize, Side) {
        /// Frames that are wanted before the path and after it, and the metres that each missing one counts for.
        const ROOM: [usize; 2] = [30, 25];
        const OVERRUN: f32 = 0.002;
        let awkwardness = |first: usize, side: Side| {
            let distance = |at: usize| {
                let global = &globals[(first + at).min(globals.len() - 1)];
                let way = self.path[at] - global.positions[side.shoulder()];
                way.length().max(global.body.arm_length(side)) + (-way.dot(global.rotations[HIPS] * Vec3::Z)).max(0.0)
            };
            let overrun = (first + self.path.len() + ROOM[1]).saturating_sub(globals.len())
                + (from + ROOM[0]).saturating_sub(first);
            mean((0..self.path.len()).step_by(4).map(distance)) + OVERRUN * overrun as f32
        };
        let times = (from..globals.len()).flat_map(|first| self.sides.iter().map(move |side| (first, *side)));
        let best = times.map(|time| (time, awkwardness(time.0, time.1))).min_by(|a, b| a.1.total_cmp(&b.1));
        best.map_or((from, self.sides[0]), |best| best.0)
    }
}

impl Action for Handwork {
    fn points(&self) -> Vec<Vec3> {
        self.checkpoints.clone()
    }

    fn plan(&mut self, Site { world, field }: Site, forecast: &mut Forecast) -> Result<()> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        if forecast.seat.is_none_or(|seat| self.sides_from(&world.body, &seat).is_empty()) {
            let best = self.stances(world, field)?.swap_remove(0);
            *forecast = Forecast::standing(raised(best.roots[best.roots.len() - 1].position, best.floor));
        }
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Transform)> {
        self.track.as_ref().map(|track| (track.prop, track.at(usize::MAX)))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let sides = if let Posture::Seated(seat) = timeline.posture() {
            self.sides_from(timeline.body(), &seat)
        } else {
            Vec::new()
        };
        if sides.is_empty() {
            return Ok(Strategy::walking_to("stance", &self.stances_after(timeline)?, |attempt, stance| {
                self.work_from(attempt, stance)
            }));
        }
        let seated = |side: Side| {
            Strategy::in_place(format!("{} hand, seated", side.name()), Needs::Upright, move |attempt| {
                self.work(attempt, side, None)
            })
        };
        let standing = Strategy::walking(Travel::ALL[2], |attempt| {
            let stances = self.stances_after(attempt.timeline)?;
            self.work_from(attempt, &stances[0])
        });
        Ok(sides
            .into_iter()
            .map(seated)
            .chain([Strategy { name: "standing up for it".to_owned(), ..standing }])
            .collect())
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        let globals = revision.timeline.body().globals(revision.timeline.frames());
        let (nearest, side) = self.best_time(&globals, revision.cursor);
        let timing = self.timing(&globals[nearest], side);
        let first = nearest.saturating_sub(timing.reaching).max(revision.cursor);
        let stretch = self.gripping(revision.stretch(first..first + timing.count), side, timing);
        let edited = revision.run(passes::HANDLING, first, stretch);
        revision.timeline.write(
            first,
            edited
                .map_err(|error| error.within(format!("the motion comes nearest at frame {nearest}, and the palm")))?,
        );
        Ok(())
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize) -> Result<Fulfilment> {
        let with = |side: &Side| {
            let (mut frame, mut errors) = (from, Vec::new());
            for point in &self.checkpoints {
                let distance = |at: usize| globals[at].palm(*side).distance(*point);
                let missed = || {
                    Error::not_fulfilled(format!(
                        "never has the palm within {} m of {}",
                        self.tolerance,
                        scene.written(*point)
                    ))
                };
                let near =
                    first_run(frame, globals.len(), 1, |at| distance(at) <= self.tolerance).ok_or_else(missed)?;
                frame = near.start;
                errors.push(near.map(distance).fold(f32::MAX, f32::min));
            }
            Ok(Fulfilment { frame, error: Some(mean(errors)) })
        };
        self.sides[1..].iter().fold(with(&self.sides[0]), |fulfilment, side| fulfilment.or_else(|_| with(side)))
    }
}
