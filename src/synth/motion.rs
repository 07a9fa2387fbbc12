//! A finished motion, and the forms that it is written in.

use super::report::Report;
use crate::anim::performance::Performance;
use crate::anim::{FPS, Frame};
use crate::character::Character;
use crate::error::Error;
use crate::format::{bvh_writer, glb};
use crate::preview::Preview;
use crate::scene::prop::Prop;
use crate::scene::{Conversion, Scene};
use std::fmt;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};

pub(crate) const FORMATS: [&str; 3] = ["bvh", "glb", "npz"];
pub(crate) const PREVIEWS: [&str; 2] = ["png", "gif"];

/// What a [`Shot`](super::Shot) makes.
#[derive(Debug, Clone)]
pub struct Motion {
    frames: Vec<Frame>,
    fps: f32,
    report: Report,
    setting: Arc<Setting>,
    /// Every file that was read to make it.
    pub(crate) sources: Vec<PathBuf>,
}

/// The scene that a motion is in, and where it came from.
#[derive(Clone)]
pub(crate) struct Setting {
    pub scene: Scene,
    pub path: PathBuf,
    pub conversion: Conversion,
    /// The scene has been scaled to it.
    pub character: Option<Arc<Character>>,
    fingerprint: Arc<OnceLock<String>>,
}

impl Setting {
    pub fn load(path: &std::path::Path, conversion: Conversion) -> Result<Self, Error> {
        Ok(Self {
            scene: Scene::load(path, conversion)?,
            path: path.to_owned(),
            conversion,
            character: None,
            fingerprint: Arc::default(),
        })
    }

    pub fn for_character(self, character: Option<Arc<Character>>) -> Self {
        // A policy is for the scene as it is in its file.
        let scene = character.as_ref().map(|character| (self.fingerprint(), self.scene.for_size(character.size)).1);
        Self { scene: scene.unwrap_or(self.scene), character, ..self }
    }

    /// A hash of the triangles.
    pub fn fingerprint(&self) -> &str {
        self.fingerprint.get_or_init(|| {
            let mut hasher = blake3::Hasher::new();
            for triangles in self.scene.mesh.triangles.chunks(4096) {
                let corners: Vec<[f32; 3]> = triangles.as_flattened().iter().map(|corner| corner.to_array()).collect();
                hasher.update(bytemuck::cast_slice(&corners));
            }
            hasher.finalize().to_hex().to_string()
        })
    }

    /// The files of the scene and of the character.
    pub fn sources(&self) -> Vec<PathBuf> {
        [
            std::slice::from_ref(&self.path),
            &self.scene.mesh.sources,
            self.character.as_ref().map_or(&[], |own| &own.sources),
        ]
        .concat()
    }
}

impl fmt::Debug for Setting {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(formatter)
    }
}

impl Motion {
    pub(super) fn new(frames: Vec<Frame>, mut report: Report, setting: Setting) -> Self {
        let miss =
            setting.character.as_ref().map_or(0.0, |character| character.perform(&frames, setting.scene.space, FPS).1);
        if miss > 0.03 {
            report
                .warnings
                .push(format!("the character's arms are too short for it: a palm is up to {miss:.2} m from its place"));
        }
        Self { frames, fps: FPS, report, sources: setting.sources(), setting: Arc::new(setting) }
    }

    /// The same motion at another frame rate.
    pub(crate) fn resampled(self, fps: f32) -> Self {
        let (stride, last) = (f64::from(self.fps) / f64::from(fps), self.frames.len() - 1);
        let frame = |index: usize| {
            let time = index as f64 * stride;
            let (before, share) = (self.frames[(time as usize).min(last)], time.fract() as f32);
            let after = self.frames[(time as usize + 1).min(last)];
            if share == 0.0 { before } else { before.blend(&after, share) }
        };
        Self { frames: (0..=(last as f64 / stride + 1e-6) as usize).map(frame).collect(), fps, ..self }
    }

    /// The motion as the text of a BVH file, in metres.
    pub fn to_bvh(&self) -> String {
        self.to_bvh_in(1.0)
    }

    fn to_bvh_in(&self, units_per_metre: f32) -> String {
        bvh_writer::write(&self.performance(), units_per_metre)
    }

    fn performance(&self) -> Performance {
        let space = self.setting.scene.space;
        match &self.setting.character {
            Some(character) => character.perform(&self.frames, space, self.fps).0,
            None => Performance::of(self.frames.iter().map(|frame| frame.pose), space, self.fps),
        }
    }

    /// The animated mannequin or character in its scene, as the bytes of a GLB file. A glTF scene is read again for its materials.
    pub fn to_glb(&self) -> Result<Vec<u8>, Error> {
        self.to_glb_with_warnings().map(|(bytes, _)| bytes)
    }

    fn to_glb_with_warnings(&self) -> Result<(Vec<u8>, Vec<String>), Error> {
        let Setting { scene, path, conversion, .. } = &*self.setting;
        let layouts: Vec<Scene> = scene.through(&self.frames).collect();
        let track =
            |(prop, own): (usize, &Prop)| (own.node, layouts.iter().map(|scene| scene.placement_of(prop)).collect());
        let props = scene.props.iter().enumerate().map(track).collect();
        let set = glb::Set { path, conversion: *conversion, mesh: &scene.mesh, space: scene.space, props };
        glb::write(&set, self.setting.character.as_deref().map(Character::as_skinned), &self.performance())
    }

    fn preview(&self) -> Preview<'_> {
        Preview { scene: &self.setting.scene, frames: &self.frames, fps: self.fps }
    }

    /// The bytes of a file in one of `FORMATS` or `PREVIEWS`, and any warnings. `units` are a BVH's in a metre.
    pub(crate) fn encode(&self, format: &str, units: f32) -> Result<(Vec<u8>, Vec<String>), Error> {
        let bytes = match format {
            "bvh" => self.to_bvh_in(units).into_bytes(),
            "npz" => super::arrays::to_npz(
                &self.performance(),
                &self.frames,
                &self.report.labels(self.frames.len(), self.fps),
            ),
            "png" => self.preview().png(),
            "gif" => self.preview().gif(),
            _ => return self.to_glb_with_warnings(),
        };
        Ok((bytes, Vec::new()))
    }

    /// The report without its timings, which is the same in every run.
    pub(crate) fn summary(&self) -> serde_json::Value {
        self.report.summary(self.frames.len(), self.fps)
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
