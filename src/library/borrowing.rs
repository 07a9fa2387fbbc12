//! Makes a whole library of any takes: their own walks however they look, and the starter's clips for what they lack.

use super::{Activity, Clip, Library, starter};
use crate::anim::curve::{around, runs};
use crate::anim::pose::roots;
use crate::anim::skeleton::SPINE;
use crate::anim::{FPS, Quat, Side, mean_rotation};

/// With fewer stops than this, there are too few ways to arrive, and likely no starts or turns either.
const FEWEST_STOPS: usize = 6;
/// With fewer frames of plain walking than this, and fewer than of styled walking, the style is what the library is for.
const FEWEST_PLAIN_FRAMES: usize = 600;
/// Of a borrowed clip, only the frames that are within this many of a standstill, in m/s, are walked.
const MANOEUVRE: usize = 24;
const STANDSTILL: f32 = 0.3;

impl Library {
    fn adopt_style(&mut self) {
        for clip in &mut self.clips {
            let styled: Vec<_> = clip
                .segments
                .iter()
                .filter(|own| own.activity == Activity::StyledWalk)
                .map(|own| own.frames.clone())
                .collect();
            clip.segments.retain(|own| {
                own.activity != Activity::Walk || !styled.iter().any(|frames| frames.contains(&own.frames.start))
            });
            clip.segments
                .iter_mut()
                .filter(|own| own.activity == Activity::StyledWalk)
                .for_each(|own| own.activity = Activity::Walk);
        }
    }

    /// The mean rotation of each joint above the hips, in a walk.
    fn carriage(&self) -> Vec<Quat> {
        let poses = || self.segments_of(Activity::Walk).flat_map(|(clip, frames)| &clip.poses[frames]);
        (SPINE..Side::Left.hip()).map(|joint| mean_rotation(poses().map(|pose| (pose.rotations[joint], 1.0)))).collect()
    }

    /// Takes what this library lacks from the starter library, and says so.
    pub fn fill_in(&mut self) -> Option<String> {
        let is_styled = self.frames_of(Activity::Walk) < FEWEST_PLAIN_FRAMES.min(self.frames_of(Activity::StyledWalk));
        if is_styled {
            self.adopt_style();
        }
        let is_lacking = |activity: &Activity| {
            self.segments_of(*activity).count() < if *activity == Activity::Stop { FEWEST_STOPS } else { 1 }
        };
        let lacking: Vec<Activity> = Activity::PLAYED.into_iter().filter(is_lacking).collect();
        if lacking.is_empty() {
            return None;
        }
        let adds_nothing = Activity::PLAYED.iter().all(|activity| self.frames_of(*activity) == 0);
        let mut borrowed = Self { clips: starter::clips(), ..Self::default() };
        if is_styled {
            let changes: Vec<Quat> = self
                .carriage()
                .into_iter()
                .zip(borrowed.carriage())
                .map(|(own, usual)| own * usual.inverse())
                .collect();
            borrowed.clips.iter_mut().filter(|clip| is_on_foot(clip)).for_each(|clip| carry_as(clip, &changes));
        }
        for mut clip in borrowed.clips {
            let needs_starts = lacking.contains(&Activity::Stop) && !lacking.contains(&Activity::Walk);
            let starts = if needs_starts { manoeuvres(&clip) } else { Vec::new() };
            clip.segments.retain(|segment| lacking.contains(&segment.activity));
            clip.segments.extend(starts);
            self.clips.push(clip);
        }
        let names = Vec::from_iter(lacking.iter().map(|activity| activity.name())).join(", ");
        Some(match adds_nothing {
            true => "it adds nothing, and the built-in starter library is played in its place; `lama mocap inspect` shows why".into(),
            false => format!("the starter library fills in for what it lacks: {names}"),
        })
    }
}

fn is_on_foot(clip: &Clip) -> bool {
    clip.segments.iter().all(|segment| [Activity::Walk, Activity::Stop, Activity::Idle].contains(&segment.activity))
}

/// Gives the upper body another carriage, so that a style does not come and go with each start and stop.
fn carry_as(clip: &mut Clip, changes: &[Quat]) {
    for pose in &mut clip.poses {
        pose.rotations[SPINE..].iter_mut().zip(changes).for_each(|(own, change)| *own = (change * *own).normalize());
    }
}

/// The starts, stops and turns in a clip's walks. Steady walking is left to the library's own takes.
fn manoeuvres(clip: &Clip) -> Vec<super::Segment> {
    let (roots, count) = (roots(&clip.poses), clip.poses.len());
    let is_still: Vec<bool> = (0..count)
        .map(|at| roots[at.max(1) - 1].position.distance(roots[at.max(1)].position) * FPS < STANDSTILL)
        .collect();
    let is_walked =
        |at: usize| clip.segments.iter().any(|own| own.activity == Activity::Walk && own.frames.contains(&at));
    let kept = runs((0..count).map(|at| is_walked(at) && is_still[around(at, MANOEUVRE, count)].contains(&true)));
    kept.into_iter()
        .filter(|frames| frames.len() > MANOEUVRE)
        .map(|frames| super::Segment { activity: Activity::Walk, frames })
        .collect()
}
