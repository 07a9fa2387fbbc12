//! `lama eval`: the quality figures of a motion.

use crate::error::Result;
use crate::synth::evaluate::evaluate;
use std::path::PathBuf;

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The scene: .glb, .gltf, .fbx, .usdz, .usdc, .usda, .obj, .ply or .stl
    scene: PathBuf,
    /// A motion in the scene's space, in metres or centimetres
    motion: PathBuf,
    /// Also check that it fulfils these cues; if not, the exit status is 1
    #[arg(long, value_name = "CUES")]
    cues: Option<PathBuf>,
}

pub(super) fn run(arguments: Arguments) -> Result<()> {
    let evaluation = evaluate(&arguments.scene, &arguments.motion, arguments.cues.as_deref())?;
    super::print(&evaluation.json)?;
    evaluation.unmet.map_or(Ok(()), Err)
}
