//! The files that a command writes a motion to.

use super::warn;
use crate::error::Result;
use crate::format::{depfile, file};
use crate::synth::{FORMATS, Motion, PREVIEWS, infixes};
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Outputs {
    /// A .bvh, .glb, .fbx or .npz file to write; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Draw the shot: a .png with the route and a strip of poses, or an animated .gif; may be repeated
    #[arg(long, value_name = "FILE")]
    preview: Vec<PathBuf>,
    /// Write each cue's frames and error, the quality figures and the foot contacts as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Write a rule for make that lists every file that was read
    #[arg(long, value_name = "FILE.d")]
    depfile: Option<PathBuf>,
    /// Frames a second of the output
    #[arg(long, value_name = "N", default_value_t = 30.0, value_parser = frame_rate)]
    fps: f32,
    /// Units of a BVH output; a GLB is always in metres, and an FBX in centimetres
    #[arg(long, value_enum, ignore_case = true, default_value_t = Units::M)]
    units: Units,
}

#[derive(Debug, Clone, Copy, clap::ValueEnum)]
enum Units {
    M = 1,
    Cm = 100,
}

fn frame_rate(text: &str) -> std::result::Result<f32, &'static str> {
    text.parse().ok().filter(|fps| (1.0..=240.0).contains(fps)).ok_or("must be a number from 1 to 240")
}

impl Outputs {
    fn paths(&self) -> Vec<&Path> {
        self.output.iter().chain(&self.preview).chain(&self.report).chain(&self.depfile).map(PathBuf::as_path).collect()
    }

    /// Call it before any work is done.
    pub fn check(&self, inputs: &[&Path]) -> Result<()> {
        self.output.iter().try_for_each(|path| file::check_extension(path, "an output", &FORMATS))?;
        self.preview.iter().try_for_each(|path| file::check_extension(path, "a preview", &PREVIEWS))?;
        file::check_outputs(&self.paths(), inputs)
    }

    pub fn write(&self, motion: Motion) -> Result<()> {
        let of_each = |path: &PathBuf| {
            let named = |infix: String| {
                path.with_extension(format!("{infix}.{}", path.extension().unwrap_or_default().display()).split_off(1))
            };
            Vec::from_iter(infixes(&file::extension(path), &motion.names()).into_iter().map(named))
        };
        let motions = self.output.iter().chain(&self.preview).flat_map(of_each);
        let paths: Vec<PathBuf> = motions.chain(self.report.clone()).chain(self.depfile.clone()).collect();
        let paths: Vec<&Path> = paths.iter().map(PathBuf::as_path).collect();
        file::check_outputs(&paths, &motion.sources.iter().map(PathBuf::as_path).collect::<Vec<&Path>>())?;
        let motion = motion.resampled(self.fps);
        motion.warnings().iter().for_each(warn);
        let formats: Vec<String> = self.output.iter().map(|path| file::extension(path)).collect();
        motion.unseen_in(&formats).into_iter().for_each(warn);
        let mut contents = Vec::new();
        for path in self.output.iter().chain(&self.preview) {
            let (bytes, warnings) = motion.encode(&file::extension(path), f32::from(self.units as u8))?;
            warnings.iter().for_each(warn);
            contents.extend(bytes);
        }
        contents.extend(self.report.as_ref().map(|_| motion.report().into_bytes()));
        if self.depfile.is_some() {
            contents.push(depfile::write(&paths[..paths.len() - 1], &motion.sources)?.into_bytes());
        }
        file::write_all(&paths.into_iter().zip(contents.iter().map(Vec::as_slice)).collect::<Vec<_>>())
    }
}
