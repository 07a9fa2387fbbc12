//! A library as the autoencoder learns from it: split by take, and drawn in varied windows.

use super::features::{CONTACTS, HEIGHT, Row, STEP, WIDTH, rows};
use super::model::Scales;
use crate::anim::curve::ramp;
use crate::anim::{Frame, Quat, Side, Vec3};
use crate::body::MANNEQUIN;
use crate::error::{Error, Result};
use crate::learn::random::Random;
use crate::library::{Clip, Library};

/// The deviation of the logarithm of a sample's pace, and the share of arms that are raised.
const PACE_SPREAD: f32 = 0.2;
const RAISED_ARMS: f32 = 0.15;
/// Frames of one sample.
pub(super) const WINDOW: usize = 48;

pub(super) struct Corpus {
    /// The takes to learn from, and those that are held out.
    pub takes: [Vec<Vec<Frame>>; 2],
    /// Each frame of the former, as a take and a frame of it. Those far from standing upright are there several times.
    places: Vec<(usize, usize)>,
}

impl Corpus {
    pub fn new(library: &Library) -> Result<Self> {
        let is_long = |clip: &Clip| clip.poses.len() >= WINDOW / 2;
        let frames =
            |clips: Vec<&Clip>| Vec::from_iter(clips.into_iter().filter(|clip| is_long(clip)).map(Clip::frames));
        let [takes, held_out] = <[_; 2]>::from(library.held_out(is_long)).map(frames);
        if takes.is_empty() {
            return Err(Error::input("a manifold needs at least two takes of a second or more"));
        }
        let mut places = Vec::new();
        for (take, frames) in takes.iter().enumerate() {
            for (index, frame) in frames.iter().enumerate() {
                let is_bent = frame.pose.hips.y < 0.8 || (frame.pose.rotations[0] * Vec3::Y).y < 0.9;
                places.extend(std::iter::repeat_n((take, index), 1 + usize::from(is_bent)));
            }
        }
        Ok(Self { takes: [takes, held_out], places })
    }

    pub fn fingerprint(&self) -> String {
        let all: Vec<Row> = self.takes.iter().flatten().flat_map(|take| rows(&MANNEQUIN, take)).collect();
        blake3::hash(bytemuck::cast_slice(all.as_flattened())).to_hex().to_string()
    }

    /// A stretch of a take, perhaps mirrored, at another pace, and with an arm that does something else.
    pub fn sample(&self, random: &mut Random) -> Vec<Row> {
        let (take, middle) = self.places[random.below(self.places.len())];
        let (take, pace, is_mirrored) =
            (&self.takes[0][take], (PACE_SPREAD * random.normal()).exp(), random.below(2) == 1);
        let frame = |index: usize| {
            let time =
                (middle as f32 + pace * (index as f32 - WINDOW as f32 / 2.0)).clamp(0.0, (take.len() - 1) as f32);
            let mut frame = take[time as usize];
            frame.pose = frame.pose.blend(&take[time.ceil() as usize].pose, time.fract());
            if is_mirrored {
                frame.pose = frame.pose.mirrored();
                frame.contacts.reverse();
            }
            frame
        };
        let mut frames: Vec<Frame> = (0..WINDOW).map(frame).collect();
        // Little capture has a raised arm, and the editor must be free to raise one.
        for side in Side::BOTH {
            let (start, end) =
                (WINDOW as f32 * (2.0 * random.uniform() - 1.0), WINDOW as f32 * (0.5 + random.uniform()));
            let direction =
                Vec3::new(side.sign() * (0.3 + 0.5 * random.normal()), 0.6 * random.normal() - 0.2, 1.0).normalize();
            let raised = Quat::from_rotation_arc(Vec3::X * side.sign(), direction);
            let elbow = Quat::from_rotation_y(-side.sign() * 1.8 * random.uniform());
            let is_raised = random.uniform() < RAISED_ARMS;
            for (index, frame) in frames.iter_mut().enumerate().filter(|_| is_raised) {
                let share = ramp(index as f32, start, start + 25.0) * ramp(index as f32, end + 25.0, end);
                for (joint, goal) in [(side.shoulder(), raised), (side.elbow(), elbow)] {
                    frame.pose.rotations[joint] = frame.pose.rotations[joint].slerp(goal, share);
                }
            }
        }
        rows(&MANNEQUIN, &frames)
    }

    pub fn scales(&self, mut random: Random) -> Scales {
        let all: Vec<Row> = (0..1000).flat_map(|_| self.sample(&mut random)).collect();
        let mean = |value: &dyn Fn(&Row) -> f32| {
            (all.iter().map(|row| f64::from(value(row))).sum::<f64>() / all.len() as f64) as f32
        };
        let means: Vec<f32> = (0..WIDTH).map(|at| mean(&|row| row[at])).collect();
        // A feature that hardly changes must not have its noise blown up.
        let least = |at: usize| match at {
            HEIGHT => 0.05,
            STEP..CONTACTS => 0.005,
            _ => 0.15,
        };
        let deviations =
            (0..WIDTH).map(|at| mean(&|row| (row[at] - means[at]).powi(2)).sqrt().max(least(at))).collect();
        Scales { means, deviations }
    }
}
