//! Bytes to plain data and back. Readers name the place of a fault; their callers add the file.

mod acclaim;
mod bvh_reader;
pub(crate) mod bvh_writer;
pub(crate) mod depfile;
mod fbx;
pub(crate) mod file;
pub(crate) mod glb;
mod gltf_accessor;
mod gltf_document;
mod gltf_scene;
pub(crate) mod image;
pub(crate) mod mesh;
pub(crate) mod npz;
mod obj;
mod ply;
pub(crate) mod text;
pub(crate) mod weights;

use crate::anim::take::Take;
use crate::error::{Error, Result};
use mesh::Mesh;
use std::path::{Path, PathBuf};

pub(crate) const TAKE_EXTENSIONS: [&str; 3] = ["bvh", "fbx", "amc"];
const MOST_JOINTS: usize = 2_000;
/// Frames times joints in one take: an hour of 60 joints at 120 frames a second.
const MOST_TRANSFORMS: usize = 26_000_000;
pub(crate) const FRAME_RATES: std::ops::RangeInclusive<f32> = 1.0..=2_000.0;

/// Reads a scene in the format that its extension names.
pub(crate) fn read_mesh(path: &Path) -> Result<Mesh> {
    let mesh = match file::extension(path).as_str() {
        "glb" | "gltf" => gltf_document::Document::open(path).and_then(|document| gltf_scene::flatten(&document)),
        "obj" => file::read(path).and_then(|bytes| obj::parse(&text::decode(&bytes))),
        "ply" => file::read(path).and_then(|bytes| ply::parse(&bytes)),
        _ => Err(Error::input("a scene must be a .glb, .gltf, .obj or .ply file")),
    };
    mesh.and_then(Mesh::checked).map_err(|error| error.in_file(path))
}

/// Reads a motion in the format that its extension names.
pub(crate) fn read_take(path: &Path) -> Result<Take> {
    let read = || match file::extension(path).as_str() {
        "bvh" => bvh_reader::parse(&text::decode(&file::read(path)?)),
        "fbx" => fbx::parse(&file::read(path)?),
        "amc" => {
            let asf = skeleton_file(path)?;
            let skeleton = file::read(&asf).and_then(|bytes| acclaim::Skeleton::parse(&text::decode(&bytes)));
            skeleton.map_err(|error| error.in_file(&asf))?.animate(&text::decode(&file::read(path)?))
        }
        _ => Err(Error::input("a motion must be a .bvh, .fbx or .amc file")),
    };
    read().map_err(|error| error.in_file(path))
}

/// A take's file, and any that is read with it.
pub(crate) fn take_sources(path: &Path) -> Vec<PathBuf> {
    let skeleton = (file::extension(path) == "amc").then(|| skeleton_file(path).ok()).flatten();
    std::iter::once(path.to_owned()).chain(skeleton).collect()
}

/// The ASF beside an AMC file: the one with the longest name that starts the AMC's, or else the only one.
fn skeleton_file(amc: &Path) -> Result<PathBuf> {
    let stem = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().to_lowercase();
    let mut skeletons = file::list(file::folder_of(amc))?;
    skeletons.retain(|path| file::extension(path) == "asf");
    let named = skeletons.iter().filter(|asf| stem(amc).starts_with(&stem(asf))).max_by_key(|asf| stem(asf).len());
    named
        .or(skeletons.first().filter(|_| skeletons.len() == 1))
        .cloned()
        .ok_or_else(|| Error::input("no skeleton for it; put an .asf file beside it, named as this file's name begins"))
}

fn check_take_size(frames: usize, joints: usize) -> Result<()> {
    if joints > MOST_JOINTS || frames.saturating_mul(joints) > MOST_TRANSFORMS {
        let limit = format!("{MOST_JOINTS} joints, and {MOST_TRANSFORMS} frames times joints");
        return Err(Error::input(format!("{frames} frames of {joints} joints are past the limit of {limit}")));
    }
    Ok(())
}
