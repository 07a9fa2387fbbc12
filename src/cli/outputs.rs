//! The files that a command writes a motion to.

use super::warn;
use crate::error::Result;
use crate::format::file;
use crate::synth::Motion;
use std::path::{Path, PathBuf};

#[derive(Debug, clap::Args)]
pub(super) struct Outputs {
    /// A .bvh or .glb file to write; may be repeated
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// Draw the shot: a .png with the route and a strip of poses, or an animated .gif; may be repeated
    #[arg(long, value_name = "FILE")]
    preview: Vec<PathBuf>,
    /// Write each cue's frames and error, the quality figures and the foot contacts as JSON
    #[arg(long, value_name = "FILE.json")]
    report: Option<PathBuf>,
    /// Frames a second of the output
    #[arg(long, value_name = "N", default_value_t = 30.0, value_parser = frame_rate)]
    fps: f32,
    /// Units of a BVH output; a GLB is always in metres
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
        self.output.iter().chain(&self.preview).chain(&self.report).map(PathBuf::as_path).collect()
    }

    /// Call it before any work is done.
    pub fn check(&self, inputs: &[&Path]) -> Result<()> {
        self.output.iter().try_for_each(|path| file::check_extension(path, "an output", &["bvh", "glb"]))?;
        self.preview.iter().try_for_each(|path| file::check_extension(path, "a preview", &["png", "gif"]))?;
        file::check_outputs(&self.paths(), inputs)
    }

    pub fn write(&self, motion: Motion) -> Result<()> {
        let motion = motion.resampled(self.fps);
        motion.warnings().iter().for_each(warn);
        let mut contents = Vec::new();
        for path in self.output.iter().chain(&self.preview) {
            contents.push(match file::extension(path).as_str() {
                "bvh" => motion.to_bvh_in(f32::from(self.units as u8)).into_bytes(),
                "png" => motion.preview().png(),
                "gif" => motion.preview().gif(),
                _ => {
                    let (bytes, warnings) = motion.to_glb_with_warnings()?;
                    warnings.iter().for_each(warn);
                    bytes
                }
            });
        }
        contents.extend(self.report.as_ref().map(|_| motion.report().into_bytes()));
        file::write_all(&self.paths().into_iter().zip(contents.iter().map(Vec::as_slice)).collect::<Vec<_>>())
    }
}
