//! What `reach` and `open` share: one palm follows a path, standing or seated, and may move a prop along.

use super::stage::Candidate;
use super::stance::{Key, Stance, stances};
use super::{Action, Forecast, Met, Revision, Site, Stage, first_run, stand};

use crate::anim::curve::{between, mean, ramp, smooth};
use crate::anim::skeleton::HIPS_ABOVE_SEAT;
use crate::anim::take::Transform;
use crate::anim::{Body, Frame, Placement, Side, Vec2, Vec3, Vec3Swizzles};
use crate::cue::Fields;
use crate::editor::handling::{self, Work};
use crate::editor::manifold::Manifold;
use crate::error::{Error, Result};
use crate::library::footwork;
use crate::scene::collision::Obstacles;
use crate::scene::field::Field;
use crate::scene::seat::Seat;
use crate::scene::{Scene, written};

pub(super) const SECONDS: std::ops::RangeInclusive<f32> = 0.0..=120.0;
/// In m/s, on average.
const FASTEST: f32 = 1.6;

pub(super) struct Handwork {
    pub sides: Vec<Side>,
    /// Where the palm is in each frame; never empty.
    pub path: Vec<Vec3>,
    /// The prop that moves with it, and where that is in each frame.
    pub prop: Option<(usize, Vec<Transform>)>,
    /// What a motion is judged by: the palm passes each within the tolerance.
    pub checkpoints: Vec<Vec3>,
    pub tolerance: f32,
    /// What is wrong with it, which is reported only when it is planned.
    pub obstruction: Option<Error>,
}

/// The hands that a cue allows.
pub(super) fn sides(fields: &Fields) -> Result<Vec<Side>> {
    Ok(fields
        .choice("hand", &[("left", Side::Left), ("right", Side::Right)])?
        .map_or(Side::BOTH.to_vec(), |side| vec![side]))
}

/// The frames that a path of this length takes.
pub(super) fn duration(fields: &Fields, metres: f32, usual_seconds: f32) -> Result<usize> {
    let seconds = fields.number("seconds", SECONDS)?.unwrap_or(usual_seconds.min(*SECONDS.end()));
    if metres > FASTEST * seconds {
        return Err(Error::not_fulfilled(format!(
            "no hand goes {metres:.2} m in {seconds} s; give it {:.1} \"seconds\" or more",
            metres / FASTEST + 0.05
        )));
    }
    Ok(super::frames_in(seconds).max(1))
}

/// Frames before the path and after it.
#[derive(Clone, Copy)]
struct Timing {
    reaching: usize,
    leaving: usize,
}

impl Handwork {
    /// Evenly spaced along the path, about 12 cm apart, with their frames.
    fn key_frames(&self) -> Vec<usize> {
        let mut frames = vec![0];
        for (index, point) in self.path.iter().enumerate() {
            if point.distance(self.path[frames[frames.len() - 1]]) > 0.12 || (index > 0 && index + 1 == self.path.len())
            {
                frames.push(index);
            }
        }
        frames
    }

    fn stances(&self, scene: &Scene, field: &Field) -> Result<Vec<Stance>> {
        let key = |at: usize| Key {
            point: self.path[at],
            scene: self.prop.as_ref().map_or(scene.clone(), |(prop, track)| scene.moving(*prop, Some(track[at]))),
        };
        stances(&self.key_frames().into_iter().map(key).collect::<Vec<Key>>(), &self.sides, field)
    }

    /// The hands that reach all of the path from a seat, best first.
    fn sides_from(&self, seat: &Seat) -> Vec<Side> {
        const LEANING_REACH: f32 = 0.95;
        let shoulder = |side: Side| {
            crate::anim::raised(
                seat.placement().point(Vec2::X * 0.18 * side.sign()),
                seat.at.y + HIPS_ABOVE_SEAT + 0.47,
            )
        };
        let is_in_reach = |side: Side, point: &Vec3| {
            let reach = if point.y > shoulder(side).y + 0.3 { 0.62 } else { LEANING_REACH };
            point.distance(shoulder(side)) < reach && seat.placement().local_point(point.xz()).y > -0.1
        };
        let mut sides: Vec<Side> =
            self.sides.iter().copied().filter(|side| self.path.iter().all(|point| is_in_reach(*side, point))).collect();
        sides.sort_by_key(|side| (1e3 * (self.path[0].distance(shoulder(*side)) + 0.02 * side.sign())) as i64);
        sides
    }

    fn timing(&self, body: &Body, side: Side) -> Timing {
        let reaching = handling::frames_to_reach(body, side, self.path[0]);
        let carried_along = (self.path[self.path.len() - 1] - self.path[0]).with_y(0.0);
        Timing {
            reaching: reaching + 2,
            leaving: handling::frames_to_reach(body, side, self.path[self.path.len() - 1] - carried_along) + 3,
        }
    }

    /// Sets the grips and the prop in some frames.
    fn mark(&self, frames: &mut [Frame], side: Side, timing: Timing) {
        let ends = (timing.reaching + self.path.len() + 2) as f32;
        for (index, frame) in frames.iter_mut().enumerate() {
            let share = ramp(index as f32, 0.0, timing.reaching as f32 - 2.0)
                * ramp(index as f32, ends + timing.leaving as f32 - 4.0, ends);
            frame.grips[side as usize] = share;
            frame.moved = self
                .prop
                .as_ref()
                .map(|(prop, track)| (*prop, track[index.saturating_sub(timing.reaching).min(track.len() - 1)]));
        }
    }

    fn edited(
        &self,
        manifold: &Manifold,
        obstacles: Obstacles,
        frames: &[Frame],
        side: Side,
        timing: Timing,
        is_watched: bool,
    ) -> Result<Candidate> {
        let points: Vec<Vec3> =
            (0..frames.len()).map(|index| between(&self.path, index as f32 - timing.reaching as f32)).collect();
        let mut work = Work { touches: Default::default(), spread: 0.0, is_watched };
        work.touches[side as usize] = handling::touches(obstacles.scene, frames, side, &points);
        let (frames, miss) = handling::handle(manifold, obstacles, frames, &work)?;
        if miss > self.tolerance {
            return Err(Error::not_fulfilled(format!("falls {miss:.2} m short")));
        }
        Ok(Candidate { frames, blemish: 20.0 * miss })
    }

    /// Raw frames of stepping along by a stance's roots.
    fn stepping(&self, stage: &Stage, stance: &Stance, timing: Timing, count: usize) -> Vec<Frame> {
        /// The body sets off before the hand does.
        const LEAD: f32 = 3.0;
        let (shown, first) = (stage.shown(), stance.roots[0]);
        let now = first.to(shown[1].pose.placement());
        let keys: Vec<(f32, Vec3)> = (self.key_frames().into_iter().zip(&stance.roots))
            .map(|(frame, root)| ((timing.reaching + frame) as f32 - LEAD, root.position.extend(root.heading)))
            .collect();
        let mut keys = [
            vec![(0.0, shown[1].pose.hips.xz().extend(first.heading + crate::anim::placement::wrap(now.heading)))],
            keys,
        ]
        .concat();
        keys.insert(1, (timing.reaching as f32 / 2.0, keys[0].1));
        let path = smooth(
            &(0..count).map(|frame| crate::anim::curve::through(&keys, frame as f32)).collect::<Vec<Vec3>>(),
            5.0,
        );
        // The first step is timed from the first move, so what is only the filter's tail is taken out.
        let sets_off = path.iter().position(|at| at.distance(path[0]) > 0.004).unwrap_or(0);
        let roots: Vec<Placement> = (0..count)
            .map(|at| path[if at < sets_off { 0 } else { at }])
            .map(|at| Placement::new(at.xy(), at.z))
            .collect();
        let aside = first.local_point(stance.roots[stance.roots.len() / 3].position).x;
        let foot = if aside.abs() < 0.08 {
            stance.side.other()
        } else if aside > 0.0 {
            Side::Left
        } else {
            Side::Right
        };
        footwork::along(&roots, stance.floor, foot).after(&shown, count)
    }

    fn work(&self, stage: &mut Stage, side: Side, stance: Option<&Stance>) -> Result<()> {
        stage.choose(&[()], Some(self), |stage, ()| {
            let timing = self.timing(&stage.shown()[1].pose.body(), side);
            let count = timing.reaching + self.path.len() + timing.leaving;
            let mut raw = match stance.filter(|stance| stance.roots.len() > 1) {
                Some(stance) => self.stepping(stage, stance, timing, count),
                None => stage.stillness(count)?,
            };
            self.mark(&mut raw, side, timing);
            let is_watched = stage.manner().look_at.is_none();
            self.edited(stage.crew.manifold, stage.world().obstacles(), &stage.finish(&raw), side, timing, is_watched)
        })?;
        self.moves().map_or(Ok(()), |(prop, to)| stage.set_scene(stage.world().scene.moving(prop, Some(to))))
    }
}

impl Action for Handwork {
    fn points(&self) -> Vec<Vec3> {
        self.checkpoints.clone()
    }

    fn moves(&self) -> Option<(usize, Transform)> {
        self.prop.as_ref().map(|(prop, track)| (*prop, track[track.len() - 1]))
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        if forecast.seat.is_none_or(|seat| self.sides_from(&seat).is_empty()) {
            let best = self.stances(&site.world.scene, site.field)?.swap_remove(0);
            *forecast = Forecast {
                ground: crate::anim::raised(best.roots[best.roots.len() - 1].position, best.floor),
                seat: None,
            };
        }
        Ok(())
    }

    fn perform(&self, stage: &mut Stage) -> Result<()> {
        let seated = stage
            .state
            .seat
            .filter(|_| stage.state.recline.is_none())
            .map_or(Vec::new(), |seat| self.sides_from(&seat));
        // The last attempt stands up for it.
        if !seated.is_empty() && stage.attempt < 2 {
            return self.work(stage, seated[stage.attempt % seated.len()], None);
        }
        stand::rise(stage)?;
        let world = stage.world();
        let stances = self.stances(&world.scene, &Field::from(&world.walkable, stage.shown()[1].ground()))?;
        let stance = &stances[stage.attempt % stances.len()];
        stage.stand_at(stance.roots[0], stance.floor, None)?;
        self.work(stage, stance.side, Some(stance))
    }

    /// Works at the time when the motion is nearest to the path, and stillest.
    fn edit(&self, revision: &mut Revision) -> Result<()> {
        self.obstruction.clone().map_or(Ok(()), Err)?;
        let bodies = Frame::bodies(&revision.frames);
        let awkwardness = |first: usize, side: Side| {
            let distance = |at: usize| {
                let body = &bodies[(first + at).min(bodies.len() - 1)];
                let behind = -(self.path[at] - body.positions[side.shoulder()]).dot(body.rotations[0] * Vec3::Z);
                body.positions[side.shoulder()].distance(self.path[at]).max(0.5) + behind.max(0.0)
            };
            let overrun = (first + self.path.len() + 25).saturating_sub(bodies.len())
                + (revision.cursor + 30).saturating_sub(first);
            mean((0..self.path.len()).step_by(4).map(distance)) + 0.002 * overrun as f32
        };
        let times = (revision.cursor..bodies.len()).flat_map(|first| self.sides.iter().map(move |side| (first, *side)));
        let best =
            times.map(|(first, side)| (first, side, awkwardness(first, side))).min_by(|a, b| a.2.total_cmp(&b.2));
        let (first, side, _) = best.unwrap_or((revision.cursor, self.sides[0], 0.0));
        let timing = self.timing(&bodies[first], side);
        let begins = first.saturating_sub(timing.reaching).max(revision.cursor);
        let stretch = revision.stretch(begins, timing.reaching + self.path.len() + timing.leaving);
        self.mark(&mut revision.frames[stretch.clone()], side, timing);
        let edited = self.edited(
            revision.manifold,
            revision.world.obstacles(),
            &revision.frames[stretch.clone()],
            side,
            timing,
            true,
        );
        let edited =
            edited.map_err(|error| error.within(format!("the motion comes nearest at frame {first}, and the palm")))?;
        revision.frames[stretch].copy_from_slice(&edited.frames);
        Ok(())
    }

    fn judge(&self, _scene: &Scene, bodies: &[Body], from: usize) -> Result<Met> {
        let with = |side: &Side| {
            let (mut frame, mut errors) = (from, Vec::new());
            for point in &self.checkpoints {
                let distance = |at: usize| bodies[at].palm(*side).distance(*point);
                let near = first_run(frame, bodies.len(), 1, |at| distance(at) <= self.tolerance).ok_or_else(|| {
                    Error::not_fulfilled(format!(
                        "never has the palm within {} m of {}",
                        self.tolerance,
                        written(*point)
                    ))
                })?;
                frame = near.start;
                errors.push(near.map(distance).fold(f32::MAX, f32::min));
            }
            Ok(Met { frame, error: Some(mean(errors)) })
        };
        self.sides[1..].iter().fold(with(&self.sides[0]), |met, side| met.or_else(|_| with(side)))
    }
}
