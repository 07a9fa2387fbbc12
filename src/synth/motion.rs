//! A finished motion, and the forms that it is written in.

use super::part::Part;
use super::report::Report;
use super::scene_file::SceneFile;
use super::tracks::{self, MotionFrame, ObjectTrack};
use crate::anim::FPS;
use crate::anim::baked::BakedMotion;
use crate::anim::take::Transform;
use crate::character::Character;
use crate::error::Error;
use crate::format::gltf::Document;
use crate::format::{bvh_writer, fbx, glb};
use crate::physics::BALL_RADIUS;
use crate::preview::Preview;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub(crate) const FORMATS: [&str; 4] = ["bvh", "glb", "npz", "fbx"];
pub(crate) const PREVIEWS: [&str; 2] = ["png", "gif"];

/// Those with a file for each person.
const PERSONAL: [&str; 2] = ["bvh", "npz"];

/// What comes between the stem of each file in a format and its extension, where the people have these names.
pub(crate) fn infixes(format: &str, names: &[&str]) -> Vec<String> {
    if names.is_empty() || !PERSONAL.contains(&format) {
        vec![String::new()]
    } else {
        names.iter().map(|name| format!(".{name}")).collect()
    }
}

/// A finished shot. With several [people](Self::people), what concerns one body is of the first.
#[derive(Clone)]
pub struct Motion {
    /// Never none, and all of one length.
    parts: Arc<[Part]>,
    shown: usize,
    /// Of what is written. The timeline's is always `FPS`.
    fps: f32,
    report: Report,
    file: SceneFile,
    /// The nodes that the scene's own animation moves.
    pub(super) animated: Vec<usize>,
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
    pub(super) fn new(parts: Vec<Part>, report: Report, file: SceneFile) -> Self {
        let mut sources = file.sources(None);
        for source in parts.iter().filter_map(|part| part.character.as_ref()).flat_map(|character| &character.sources) {
            sources.extend(Some(source.clone()).filter(|own| !sources.contains(own)));
        }
        Self { parts: parts.into(), shown: 0, fps: FPS, report, file, animated: Vec::new(), sources }
    }

    /// The same shot as each of a cue file's `people` has it, by name. None if the file has no `people`.
    pub fn people(&self) -> Vec<(String, Self)> {
        let named = |(shown, part): (usize, &Part)| Some((part.name.clone()?, Self { shown, ..self.clone() }));
        self.parts.iter().enumerate().filter_map(named).collect()
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.parts.iter().filter_map(|part| part.name.as_deref()).collect()
    }

    fn part(&self) -> &Part {
        &self.parts[self.shown]
    }

    /// The same motion at another frame rate.
    pub(crate) fn resampled(self, fps: f32) -> Self {
        Self { fps, ..self }
    }

    /// Frames a second.
    pub fn fps(&self) -> f32 {
        self.fps
    }

    /// The name of each joint of the mannequin or the character, with the index of its parent. Parents come first.
    pub fn joints(&self) -> Vec<(String, Option<usize>)> {
        let bones = self.part().bake(&[], self.file.scene.space, self.fps).bones;
        bones.into_iter().map(|bone| (bone.name, bone.parent)).collect()
    }

    /// The pose and the contacts in each frame.
    pub fn frames(&self) -> Vec<MotionFrame> {
        tracks::frames(&self.bake(self.part()), &self.part().samples(self.fps))
    }

    /// Whatever the people move, whether or not a cue names it.
    pub fn object_tracks(&self) -> Vec<ObjectTrack> {
        tracks::objects(&self.part().timeline.scene_at(0), self.prop_tracks())
    }

    /// Without those of the scene's own animation, which the file has.
    fn prop_tracks(&self) -> Vec<(usize, Vec<Transform>)> {
        let mut tracks = self.part().timeline.prop_tracks(&self.part().times(self.fps));
        tracks.retain(|(node, _)| !self.animated.contains(node));
        tracks
    }

    /// The motion as the text of a BVH file, in metres.
    pub fn to_bvh(&self) -> String {
        bvh_writer::write(&self.bake(self.part()), 1.0)
    }

    fn bake(&self, part: &Part) -> BakedMotion {
        part.bake(&part.samples(self.fps), self.file.scene.space, self.fps)
    }

    /// Everyone, animated in the scene, as the bytes of a GLB file. The scene is read again for its materials.
    pub fn to_glb(&self) -> Result<Vec<u8>, Error> {
        self.to_glb_with_warnings().map(|(bytes, _)| bytes)
    }

    fn to_glb_with_warnings(&self) -> Result<(Vec<u8>, Vec<String>), Error> {
        let (SceneFile { path, conversion, .. }, scene) = (&self.file, self.part().timeline.scene_at(0));
        let source = glb::SceneSource {
            path,
            conversion: *conversion,
            mesh: &scene.mesh,
            space: scene.space,
            props: self.prop_tracks(),
        };
        let figures = self.parts.iter().map(|part| glb::Figure {
            name: part.name.as_deref().unwrap_or(glb::LONE_NAME),
            character: part.character.as_deref().map(Character::as_skinned),
            scale: part.timeline.body().scale,
            baked: self.bake(part),
        });
        let tracks = self.part().dynamics.as_ref().map_or(Vec::new(), |own| own.balls(&self.part().times(self.fps)));
        let ropes = self.part().dynamics.as_ref().map_or(Vec::new(), |own| own.ropes(&self.part().times(self.fps)));
        glb::write(&source, &Vec::from_iter(figures), &glb::Balls { radius: BALL_RADIUS, tracks }, &ropes)
    }

    /// Everyone and whatever else moves, without the rest of the scene, as the bytes of a binary FBX file.
    pub fn to_fbx(&self) -> Result<Vec<u8>, Error> {
        self.to_fbx_with_warnings().map(|(bytes, _)| bytes)
    }

    fn to_fbx_with_warnings(&self) -> Result<(Vec<u8>, Vec<String>), Error> {
        let (glb, warnings) = self.to_glb_with_warnings()?;
        let document = Document::parse(&glb, Path::new(""));
        let bytes = document.and_then(|document| fbx::write(&document, self.part().times(self.fps).len(), self.fps));
        Ok((bytes.map_err(|error| error.in_file(&self.file.path))?, warnings))
    }

    /// The bytes of each file in one of `FORMATS` or `PREVIEWS`, as `infixes` lists them, and any warnings. `units` are a
    /// BVH's in a metre.
    pub(crate) fn encode(&self, format: &str, units: f32) -> Result<(Vec<Vec<u8>>, Vec<String>), Error> {
        let each = |encode: &dyn Fn(&Part) -> Vec<u8>| self.parts.iter().map(encode).collect();
        let preview = || {
            Preview::new(
                self.parts.iter().map(|part| &part.timeline).collect(),
                self.part().samples(self.fps),
                self.fps,
            )
        };
        let files = match format {
            "bvh" => each(&|part| bvh_writer::write(&self.bake(part), units).into_bytes()),
            "npz" => each(&|part| super::arrays::to_npz(part, self.file.scene.space, self.fps)),
            "png" => vec![preview().png()],
            "gif" => vec![preview().gif()],
            "fbx" => return self.to_fbx_with_warnings().map(|(bytes, warnings)| (vec![bytes], warnings)),
            _ => return self.to_glb_with_warnings().map(|(bytes, warnings)| (vec![bytes], warnings)),
        };
        Ok((files, Vec::new()))
    }

    /// A warning, if something moved and none of these formats shows it.
    pub(crate) fn unseen_in(&self, formats: &[String]) -> Option<String> {
        let (timeline, scene) = (&self.part().timeline, self.part().timeline.scene_at(0));
        let moved = timeline.moved_props().into_iter().filter(|prop| !self.animated.contains(&scene.props[*prop].node));
        let moved = Vec::from_iter(moved.map(|prop| format!("{:?}", scene.prop_name(prop))));
        (!moved.is_empty() && !formats.iter().any(|format| ["glb", "fbx"].contains(&format.as_str())))
            .then(|| format!("{} moved, and no output shows it; write a .glb too", moved.join(", ")))
    }

    /// The report without its timings, which is the same in every run.
    pub(crate) fn summary(&self) -> serde_json::Value {
        self.report.summary(&self.parts, self.fps)
    }

    /// The report as JSON text, as `--report` writes it.
    pub fn report(&self) -> String {
        self.report.to_json(&self.parts, self.fps)
    }

    /// Takes that were skipped, and faults that a viewer might notice.
    pub fn warnings(&self) -> &[String] {
        &self.report.warnings
    }
}
