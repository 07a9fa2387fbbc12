//! A finished motion, and the forms that it is written in.

use super::report::Report;
use super::scene_file::SceneFile;
use super::tracks::{self, MotionFrame, ObjectTrack};
use crate::anim::baked::BakedMotion;
use crate::anim::{FPS, Frame};
use crate::body::fingers;
use crate::character::Character;
use crate::error::Error;
use crate::format::{bvh_writer, glb};
use crate::preview::Preview;
use crate::timeline::Timeline;
use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

pub(crate) const FORMATS: [&str; 3] = ["bvh", "glb", "npz"];
pub(crate) const PREVIEWS: [&str; 2] = ["png", "gif"];

/// A finished shot.
#[derive(Clone)]
pub struct Motion {
    timeline: Arc<Timeline>,
    /// Of what is written. The timeline's is always `FPS`.
    fps: f32,
    report: Report,
    file: SceneFile,
    character: Option<Arc<Character>>,
    /// Every file that was read to make it.
    pub(crate) sources: Vec<PathBuf>,
}

impl fmt::Debug for Motion {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Motion")
            .field("scene", &self.file)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}

impl Motion {
    pub(super) fn new(timeline: Timeline, report: Report, file: SceneFile, character: Option<Arc<Character>>) -> Self {
        Self {
            timeline: Arc::new(timeline),
            fps: FPS,
            report,
            sources: file.sources(character.as_deref()),
            file,
            character,
        }
    }

    /// The same motion at another frame rate.
    pub(crate) fn resampled(self, fps: f32) -> Self {
        Self { fps, ..self }
    }

    /// Of each frame that is written, in the timeline's frames.
    fn times(&self) -> Vec<f64> {
        let stride = f64::from(FPS) / f64::from(self.fps);
        (0..=((self.timeline.len() - 1) as f64 / stride + 1e-6) as usize).map(|index| index as f64 * stride).collect()
    }

    fn samples(&self) -> Vec<Frame> {
        self.times().into_iter().map(|time| self.timeline.frame_at(time)).collect()
    }

    /// Frames a second.
    pub fn fps(&self) -> f32 {
        self.fps
    }

    /// The name of each joint of the mannequin or the character, with the index of its parent. Parents come first.
    pub fn joints(&self) -> Vec<(String, Option<usize>)> {
        self.bake(&[]).bones.into_iter().map(|bone| (bone.name, bone.parent)).collect()
    }

    /// The pose and the contacts in each frame.
    pub fn frames(&self) -> Vec<MotionFrame> {
        let samples = self.samples();
        tracks::frames(&self.bake(&samples), &samples)
    }

    /// Whatever moves, whether or not a cue names it.
    pub fn object_tracks(&self) -> Vec<ObjectTrack> {
        tracks::objects(&self.timeline, &self.times())
    }

    /// The motion as the text of a BVH file, in metres.
    pub fn to_bvh(&self) -> String {
        self.to_bvh_in(1.0)
    }

    fn to_bvh_in(&self, units_per_metre: f32) -> String {
        bvh_writer::write(&self.bake(&self.samples()), units_per_metre)
    }

    fn bake(&self, frames: &[Frame]) -> BakedMotion {
        let space = self.file.scene.space;
        match &self.character {
            Some(character) => character.bake(frames, space, self.fps),
            None => {
                let body = self.timeline.body();
                let curls = frames.iter().map(|frame| fingers::curls(frame, &body.global(&frame.pose))).collect();
                BakedMotion { curls, ..body.bake(frames.iter().map(|frame| frame.pose), space, self.fps) }
            }
        }
    }

    /// The animated mannequin or character in its scene, as the bytes of a GLB file. A glTF scene is read again for its materials.
    pub fn to_glb(&self) -> Result<Vec<u8>, Error> {
        self.to_glb_with_warnings().map(|(bytes, _)| bytes)
    }

    fn to_glb_with_warnings(&self) -> Result<(Vec<u8>, Vec<String>), Error> {
        let (SceneFile { path, conversion, .. }, scene) = (&self.file, self.timeline.scene_at(0));
        let props = self.timeline.prop_tracks(&self.times());
        let source = glb::SceneSource { path, conversion: *conversion, mesh: &scene.mesh, space: scene.space, props };
        glb::write(&source, self.character.as_deref().map(Character::as_skinned), &self.bake(&self.samples()))
    }

    /// The bytes of a file in one of `FORMATS` or `PREVIEWS`, and any warnings. `units` are a BVH's in a metre.
    pub(crate) fn encode(&self, format: &str, units: f32) -> Result<(Vec<u8>, Vec<String>), Error> {
        let bytes = match format {
            "bvh" => self.to_bvh_in(units).into_bytes(),
            "npz" => {
                let samples = self.samples();
                super::arrays::to_npz(&self.bake(&samples), &samples, &self.report.labels(samples.len(), self.fps))
            }
            "png" => Preview::new(&self.timeline, self.samples(), self.fps).png(),
            "gif" => Preview::new(&self.timeline, self.samples(), self.fps).gif(),
            _ => return self.to_glb_with_warnings(),
        };
        Ok((bytes, Vec::new()))
    }

    /// A warning, if something moved and none of these formats shows it.
    pub(crate) fn unseen_in(&self, formats: &[String]) -> Option<String> {
        let scene = self.timeline.scene_at(0);
        let moved =
            Vec::from_iter(self.timeline.moved_props().into_iter().map(|prop| format!("{:?}", scene.prop_name(prop))));
        (!moved.is_empty() && !formats.iter().any(|format| format == "glb"))
            .then(|| format!("{} moved, and no output shows it; write a .glb too", moved.join(", ")))
    }

    /// The report without its timings, which is the same in every run.
    pub(crate) fn summary(&self) -> serde_json::Value {
        self.report.summary(self.times().len(), self.fps)
    }

    /// The report as JSON text, as `--report` writes it.
    pub fn report(&self) -> String {
        self.report.to_json(&self.samples(), self.fps)
    }

    /// Takes that were skipped, and faults that a viewer might notice.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }
}
