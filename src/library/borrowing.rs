//! Makes a whole library of any takes: their own walks however they look, and the starter's clips for what they lack.

use super::mend::glitches;
use super::segment::TORN;
use super::{Activity, Clip, Library, Segment, starter};
use crate::anim::curve::{percentile, runs, smooth};
use crate::anim::pose::roots;
use crate::anim::skeleton::{HEAD, SPINE};
use crate::anim::{FPS, Pose, Quat, Side, Vec2, mean_rotation};
use crate::body::MANNEQUIN;
use std::ops::Range;

/// With fewer stops than this, there are too few ways to arrive, and likely no starts or turns either.
const FEWEST_STOPS: usize = 6;
/// With fewer frames of plain walking than this, and fewer than of styled walking, the style is what the library is for.
const FEWEST_PLAIN_FRAMES: usize = 600;
/// A clip with both feet down for so many frames has a start or a stop.
const STANDSTILL: usize = 12;

/// The stretches in which a take gets along as it mostly does. An actor often walks into a style and out of it plainly,
/// and the matcher would keep to those steps, as they are the nearest to its own starts.
fn in_style(clip: &Clip) -> impl Iterator<Item = Range<usize>> + use<> {
    /// In frames: the filter that takes out the steps, and the shortest stretch that is of use.
    const STRIDE: f32 = 15.0;
    const SHORTEST: usize = 24;
    /// In m/s, the least speed ahead; and in metres, how far the head may be from its usual height.
    const UNDER_WAY: f32 = 0.2;
    const ALIKE: f32 = 0.07;
    let (roots, torn) = (roots(&clip.poses), glitches(&clip.poses, TORN));
    let sample = |at: usize| {
        let ahead = roots[at.saturating_sub(1)].to(roots[at]).position.y * FPS;
        Vec2::new(ahead, MANNEQUIN.global(&clip.poses[at]).positions[HEAD].y)
    };
    let samples = smooth(&Vec::from_iter((0..roots.len()).map(sample)), STRIDE);
    let usual = percentile(samples.iter().filter(|own| own.x > UNDER_WAY).map(|own| own.y), 0.5);
    let is_usual = |(own, torn): (&Vec2, bool)| !torn && own.x > UNDER_WAY && (own.y - usual).abs() < ALIKE;
    runs(samples.iter().zip(torn).map(is_usual)).into_iter().filter(|run| run.len() >= SHORTEST)
}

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

    fn carriage(&self) -> Carriage {
        Carriage::of(self.segments_of(Activity::Walk).flat_map(|(clip, frames)| &clip.poses[frames]))
    }

    /// One take as a way of walking, however it looks.
    pub fn of_style(mut clip: Clip) -> Self {
        clip.segments = Vec::from_iter(in_style(&clip).map(|frames| Segment { activity: Activity::Walk, frames }));
        Self { clips: vec![clip], ..Self::default() }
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
        self.own_walks = (self.frames_of(Activity::Walk) > 0 && lacking.contains(&Activity::Stop))
            .then(|| self.segments_of(Activity::Walk).count());
        let mut borrowed = Self { clips: starter::clips(crate::gait::model::Model::built_in()), ..Self::default() };
        if is_styled {
            let (own, usual) = (self.carriage(), borrowed.carriage());
            let on_foot = borrowed.clips.iter_mut().filter(|clip| is_on_foot(clip));
            on_foot.flat_map(|clip| &mut clip.poses).for_each(|pose| own.replace(&usual, pose));
        }
        for mut clip in borrowed.clips {
            let has_standstill =
                clip.contacts.windows(STANDSTILL).any(|frames| !frames.as_flattened().contains(&false));
            let lends_walks = lacking.contains(&Activity::Stop) && has_standstill;
            clip.segments
                .retain(|own| lacking.contains(&own.activity) || (lends_walks && own.activity == Activity::Walk));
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

/// The mean rotation of each joint above the hips.
pub(crate) struct Carriage(Vec<Quat>);

impl Carriage {
    pub fn of<'a>(poses: impl Iterator<Item = &'a Pose>) -> Self {
        let poses: Vec<&Pose> = poses.collect();
        Self(
            (SPINE..Side::Left.hip())
                .map(|joint| mean_rotation(poses.iter().map(|pose| (pose.rotations[joint], 1.0))))
                .collect(),
        )
    }

    /// Gives a pose this one in place of another, so that a style does not come and go with each start and stop.
    pub fn replace(&self, usual: &Self, pose: &mut Pose) {
        for (rotation, (own, usual)) in pose.rotations[SPINE..].iter_mut().zip(self.0.iter().zip(&usual.0)) {
            *rotation = (own * usual.inverse() * *rotation).normalize();
        }
    }
}
