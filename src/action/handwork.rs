//! What `reach`, doors and chairs share: one palm follows a path, standing or seated, and may move a prop along.

use super::attempt::{Attempt, Stretch};
use super::contract::{Action, Forecast, Site};
use super::flow::{LastSteps, hand_over};
use super::judging::{Fulfilment, first_run, frames_in};
use super::revision::Revision;
use super::stance::{Key, Stance, stances};
use super::strategy::Strategy;
use super::travel::stand_at;
use super::workplace::{seated_sides, working};
use crate::anim::curve::{between, mean, ramp, smooth, through};
use crate::anim::placement::wrap;
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Frame, Placement, Side, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::body::GlobalPose;
use crate::body::volume::Part;
use crate::cue::Fields;
use crate::editor::hands::frames_to_reach;
use crate::editor::passes;
use crate::error::{Cause, Error, Result};
use crate::gait::footwork;
use crate::scene::prop::PropTrack;
use crate::scene::{Scene, World};
use crate::timeline::{Candidate, Constraint, Grip, Timeline};

pub(super) const SECONDS: std::ops::RangeInclusive<f32> = 0.0..=120.0;
/// In m/s, on average.
const FASTEST: f32 = 1.6;
/// Between the points of a path at which a stance is checked, in metres.
const KEY_SPACING: f32 = 0.12;
/// Frames for which the palm rests before the path and after it, and that follow the hand's return.
const PAUSE: usize = 2;
const AFTERWARDS: usize = 2;
/// The last frames of a reach, in which the feet have arrived.
const STANDING: usize = 3;
/// Frames by which a body that goes along may set off before its hand, as to pull a door, or after it, as to push one.
const LEADS: [isize; 6] = [5, 0, 10, -5, 15, 21];
/// Of each more or less than the first, against a frame in which a leg is clipped.
const LEAD_COST: f32 = 0.3;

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

pub(super) fn hand(fields: &Fields) -> Result<Option<Side>> {
    fields.choice("hand", &Side::BOTH.map(|side| (side.name(), side)))
}

/// The hands that a cue allows.
pub(super) fn sides(fields: &Fields) -> Result<Vec<Side>> {
    Ok(hand(fields)?.map_or(Side::BOTH.to_vec(), |side| vec![side]))
}

pub(super) fn length(points: &[Vec3]) -> f32 {
    points.windows(2).map(|pair| pair[0].distance(pair[1])).sum()
}

/// The frames that a path of this length takes.
pub(super) fn duration(seconds: Option<f32>, metres: f32, usual_seconds: f32) -> Result<usize> {
    let seconds = seconds.unwrap_or(usual_seconds.min(*SECONDS.end()));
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

impl Timing {
    fn reaching_for(self, reaching: usize) -> Self {
        Self { reaching, count: self.count + reaching - self.reaching }
    }
}

/// How often the legs or the trunk meet the scene or what is moved.
fn stumbles(world: &World, candidate: &Candidate) -> f32 {
    let (obstacles, frames) = (candidate.obstacles(world, &candidate.tracks), candidate.frames.iter().enumerate());
    let overlaps = frames.map(|(at, frame)| obstacles.cost(at, frame, |part| !matches!(part, Part::Arm(_))));
    overlaps.sum()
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

    /// For a free hand; never none.
    pub fn stances(&self, Site { world, field }: Site, forecast: &Forecast) -> Result<Vec<Stance>> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        let key =
            |at: usize| Key { point: self.path[at], scene: world.scene.along(self.track.as_slice(), at).into_owned() };
        let keys: Vec<Key> = self.key_frames().into_iter().map(key).collect();
        stances(world, field, &keys, &forecast.free(&self.sides, &world.scene)?)
    }

    /// The free hands that reach all of the path from the seat that the character is on, best first.
    pub fn seated_sides(&self, world: &World, forecast: &Forecast) -> Vec<Side> {
        seated_sides(&world.body, forecast, &forecast.free(&self.sides, &world.scene).unwrap_or_default(), &self.path)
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

    /// Raw frames of stepping along by a stance's roots. The body sets off `lead` frames before the hand.
    fn stepping(
        &self,
        body: &Body,
        last: &[Frame; 2],
        stance: &Stance,
        Timing { reaching, count }: Timing,
        lead: isize,
        is_wrong_footed: bool,
    ) -> Vec<Frame> {
        /// The share of that lead which the hand has made up by the end.
        const CAUGHT_UP: f32 = 0.7;
        /// In frames: the filter over its way.
        const SMOOTHING: f32 = 5.0;
        /// The first step is timed from the first move, so a move of less than this is taken out as the filter's tail.
        const LEAST_MOVE: f32 = 0.004;
        /// To scale. A way that goes further aside than this begins with the foot on that side.
        const ASIDE: f32 = 0.08;
        let (first, now) = (stance.roots[0], last[1].pose.placement());
        let here = now.position.extend(first.heading + wrap(now.heading - first.heading));
        let along = self.key_frames().into_iter().zip(&stance.roots);
        let along = along.map(|(frame, root)| {
            (
                (reaching + frame) as f32 - lead as f32 * (1.0 - CAUGHT_UP * frame as f32 / self.path.len() as f32),
                root.position.extend(root.heading),
            )
        });
        let keys: Vec<(f32, Vec3)> =
            [(0.0, here), (reaching as f32 - lead as f32 + 0.1, here)].into_iter().chain(along.skip(1)).collect();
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
        footwork::along(body, &roots, stance.floor, if is_wrong_footed { foot.other() } else { foot })
            .after(last, count)
    }

    /// From where the body is.
    fn work(&self, attempt: &mut Attempt, side: Side, stance: Option<&Stance>, stretch: Stretch) -> Result<()> {
        let timeline = &*attempt.timeline;
        let timing = self.timing(&timeline.body().global(&timeline.last().pose), side);
        let steps = LastSteps::take_back(attempt, timing.reaching - PAUSE - STANDING);
        let (timeline, world, taken) = (&*attempt.timeline, attempt.timeline.world(), steps.frames.len());
        let candidate = match stance.filter(|stance| stance.roots.len() > 1) {
            None => self.gripping(timeline.candidate(steps.then_still(attempt, timing.count)?), side, timing),
            Some(stance) => {
                let stepping = |(lead, is_wrong_footed): (isize, bool)| {
                    let timing = timing.reaching_for(timing.reaching.max(taken.saturating_add_signed(lead)));
                    let left = timing.reaching_for(timing.reaching - taken);
                    let along = self.stepping(timeline.body(), &steps.last_two, stance, left, lead, is_wrong_footed);
                    (self.gripping(timeline.candidate([&steps.frames[..], &along].concat()), side, timing), lead)
                };
                let tried = LEADS.into_iter().flat_map(|lead| [(lead, false), (lead, true)]).map(stepping);
                tried
                    .min_by_key(|(own, lead)| {
                        (stumbles(&world, own) + LEAD_COST * lead.abs_diff(LEADS[0]) as f32).to_bits()
                    })
                    .expect("there are leads")
                    .0
            }
        };
        attempt.add(stretch, candidate)?;
        hand_over(attempt);
        Ok(())
    }

    pub fn work_from(&self, attempt: &mut Attempt, stance: &Stance, stretch: Stretch) -> Result<()> {
        stand_at(attempt, stance.roots[0], stance.floor, self.path[0])?;
        self.work(attempt, stance.side, Some(stance), stretch)
    }

    pub fn stances_after(&self, timeline: &Timeline) -> Result<Vec<Stance>> {
        let world = timeline.world_on_foot();
        self.stances(Site { world: &world, field: &world.field_from(timeline.ground()) }, &Forecast::after(timeline))
    }

    /// The frame at or after `from` and the hand with which a motion is nearest to the path, and how awkward that is.
    pub fn best_time(&self, globals: &[GlobalPose], from: usize, sides: &[Side]) -> (usize, Side, f32) {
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
        let times = (from..globals.len()).flat_map(|first| sides.iter().map(move |side| (first, *side)));
        let best = times.map(|time| (time, awkwardness(time.0, time.1))).min_by(|a, b| a.1.total_cmp(&b.1));
        best.map_or((from, sides[0], 0.0), |((first, side), cost)| (first, side, cost))
    }
}

impl Action for Handwork {
    fn points(&self) -> Vec<Vec3> {
        self.checkpoints.clone()
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        if self.seated_sides(site.world, forecast).is_empty() {
            forecast.stand_on(self.stances(site, forecast)?[0].end());
        }
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        self.track.as_ref().map(|track| (track.prop, Some(track.at(usize::MAX))))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let seated = self.seated_sides(&timeline.world(), &Forecast::after(timeline));
        working(
            timeline,
            seated,
            |timeline| self.stances_after(timeline),
            |attempt, side, stance| match stance {
                Some(stance) => self.work_from(attempt, stance, Stretch::Final),
                None => self.work(attempt, side, None, Stretch::Final),
            },
        )
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        let globals = revision.timeline.body().globals(revision.timeline.frames());
        let sides = Forecast::after(&revision.timeline).free(&self.sides, &revision.timeline.scene_at(0))?;
        let (nearest, side, _) = self.best_time(&globals, revision.cursor, &sides);
        let timing = self.timing(&globals[nearest], side);
        let first = nearest.saturating_sub(timing.reaching).max(revision.cursor);
        let stretch = self.gripping(revision.stretch(first..first + timing.count)?, side, timing);
        let edited = revision.run(passes::HANDLING, first, stretch);
        revision.timeline.write(
            first,
            edited
                .map_err(|error| error.within(format!("the motion comes nearest at frame {nearest}, and the palm")))?,
        );
        Ok(())
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        let with = |side: &Side| {
            let (mut frame, mut errors) = (from, Vec::new());
            for point in &self.checkpoints {
                let distance = |at: usize| globals[at].palm(*side).distance(*point);
                let missed = || {
                    Error::not_fulfilled(format!(
                        "never has the palm within {} m of {}",
                        self.tolerance * slack,
                        scene.written(*point)
                    ))
                };
                let near = first_run(frame, globals.len(), 1, |at| distance(at) <= self.tolerance * slack)
                    .ok_or_else(missed)?;
                frame = near.start;
                errors.push(near.map(distance).fold(f32::MAX, f32::min));
            }
            Ok(Fulfilment { frame, error: Some(mean(errors)) })
        };
        self.sides[1..].iter().fold(with(&self.sides[0]), |fulfilment, side| fulfilment.or_else(|_| with(side)))
    }
}
