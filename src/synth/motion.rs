//! A finished motion, and the forms that it is written in.

use super::report::Report;
use crate::anim::{FPS, Frame, Pose};
use crate::format::bvh_writer;

/// What a [`Shot`](super::Shot) makes.
#[derive(Debug, Clone)]
pub struct Motion {
    frames: Vec<Frame>,
    fps: f32,
    report: Report,
}

impl Motion {
    pub(super) fn new(frames: Vec<Frame>, report: Report) -> Self {
        Self { frames, fps: FPS, report }
    }

    /// The same motion at another frame rate.
    pub(crate) fn resampled(self, fps: f32) -> Self {
        let (stride, last) = (f64::from(self.fps) / f64::from(fps), self.frames.len() - 1);
        let frame = |index: usize| {
            let time = index as f64 * stride;
            let (before, share) = (self.frames[(time as usize).min(last)], time.fract() as f32);
            let after = self.frames[(time as usize + 1).min(last)];
            if share == 0.0 {
                before
            } else {
                Frame { pose: before.pose.blend(&after.pose, share), ..if share < 0.5 { before } else { after } }
            }
        };
        Self { frames: (0..=(last as f64 / stride + 1e-6) as usize).map(frame).collect(), fps, ..self }
    }

    /// The motion as the text of a BVH file, in metres.
    pub fn to_bvh(&self) -> String {
        self.to_bvh_in(1.0)
    }

    pub(crate) fn to_bvh_in(&self, units_per_metre: f32) -> String {
        bvh_writer::write(&self.frames.iter().map(|frame| frame.pose).collect::<Vec<Pose>>(), self.fps, units_per_metre)
    }

    /// The report as JSON text, as `--report` writes it.
    pub fn report(&self) -> String {
        self.report.to_json(&self.frames, self.fps)
    }

    /// Takes that were skipped, and flaws that a viewer might notice.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }
}
