//! Bytes to plain data and back. Readers name the place of a fault; their callers add the file.

pub(crate) mod acclaim;
mod bvh_reader;
pub(crate) mod bvh_writer;
pub(crate) mod depfile;
pub(crate) mod fbx;
pub(crate) mod file;
pub(crate) mod glb;
pub(crate) mod gltf;
pub(crate) mod image;
pub(crate) mod json;
pub(crate) mod mesh;
pub(crate) mod npz;
mod obj;
mod ply;
mod stl;
pub(crate) mod text;
pub(crate) mod toml_text;
mod usd;
pub(crate) mod weights;

use crate::anim::space::Wide;
use crate::anim::take::Take;
use crate::error::{Cause, Error, Result};
use mesh::Mesh;
use std::path::{Path, PathBuf};

pub(crate) const TAKE_EXTENSIONS: [&str; 5] = ["bvh", "fbx", "amc", "glb", "gltf"];
const MOST_JOINTS: usize = 2_000;
/// Frames times joints in one take: an hour of 60 joints at 120 frames a second.
const MOST_TRANSFORMS: usize = 26_000_000;
pub(crate) const FRAME_RATES: std::ops::RangeInclusive<f32> = 1.0..=2_000.0;

/// Reads a scene in the format that its extension names. `anchor` is taken from every point.
pub(crate) fn read_mesh(path: &Path, anchor: Wide) -> Result<Mesh> {
    let format = file::extension(path);
    let read = || match format.as_str() {
        "obj" | "ply" | "stl" => parse_mesh(&format, &file::read_filled(path)?, file::folder_of(path), anchor),
        "glb" | "gltf" | "fbx" | "usd" | "usda" | "usdc" | "usdz" => {
            gltf::scene::flatten(&read_document(path)?, anchor)?.checked()
        }
        _ => {
            Err(Error::input("a scene must be a .glb, .gltf, .fbx, .usdz, .usdc, .usda, .usd, .obj, .ply or .stl file"))
        }
    };
    read().map_err(|error| error.in_file(path))
}

/// A file that has nodes, as glTF: whatever reads a scene or a character, or writes one out, then knows one format.
pub(crate) fn read_document(path: &Path) -> Result<gltf::Document> {
    let (bytes, folder) = (file::read_filled(path)?, file::folder_of(path));
    match file::extension(path).as_str() {
        "fbx" => fbx::document(&bytes, folder),
        "usd" | "usda" | "usdc" | "usdz" => usd::document(&bytes, path),
        _ => gltf::Document::parse(&bytes, folder),
    }
}

/// Other files that it names are found from `folder`.
pub(crate) fn parse_mesh(format: &str, bytes: &[u8], folder: &Path, anchor: Wide) -> Result<Mesh> {
    let mesh = match format {
        "obj" => obj::parse(&text::decode(bytes), anchor),
        "ply" => ply::parse(bytes, anchor),
        "stl" => stl::parse(bytes, anchor),
        "fbx" => gltf::scene::flatten(&fbx::document(bytes, folder)?, anchor),
        _ => gltf::scene::flatten(&gltf::Document::parse(bytes, folder)?, anchor),
    };
    mesh?.checked()
}

/// Reads each motion of a file, in the format that its extension names. There is at least one, and several have names.
pub(crate) fn read_takes(path: &Path) -> Result<Vec<(String, Take)>> {
    let read = || match file::extension(path).as_str() {
        "amc" => {
            let asf = skeleton_file(path)?;
            let skeleton = file::read_filled(&asf).and_then(|bytes| acclaim::Skeleton::parse(&text::decode(&bytes)));
            let take =
                skeleton.map_err(|error| error.in_file(&asf))?.animate(&text::decode(&file::read_filled(path)?))?;
            Ok(vec![(String::new(), take.checked()?)])
        }
        format if TAKE_EXTENSIONS.contains(&format) => {
            parse_takes(format, &file::read_filled(path)?, file::folder_of(path))
        }
        _ => Err(Error::input("a motion must be a .bvh, .fbx, .amc, .glb or .gltf file")),
    };
    read().map_err(|error| error.in_file(path))
}

/// Any format but AMC, which needs a second file.
pub(crate) fn parse_takes(format: &str, bytes: &[u8], folder: &Path) -> Result<Vec<(String, Take)>> {
    let takes = match format {
        "bvh" => vec![(String::new(), bvh_reader::parse(&text::decode(bytes))?)],
        "fbx" => fbx::takes(bytes)?,
        _ => gltf::animation::takes(&gltf::Document::parse(bytes, folder)?)?,
    };
    let is_alone = takes.len() == 1;
    let named = |(number, (name, take)): (usize, (String, Take))| {
        Ok((if is_alone { String::new() } else { part_name(number, &name) }, take.checked()?))
    };
    takes.into_iter().enumerate().map(named).collect()
}

/// For one of several takes in a file. It becomes part of a file's name.
pub(crate) fn part_name(number: usize, name: &str) -> String {
    let letters = name.chars().take(60).map(|letter| if letter.is_alphanumeric() { letter } else { '_' });
    format!("{number}-{}", String::from_iter(letters))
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
        return Err(Error::new(
            Cause::PastLimit,
            format!("{frames} frames of {joints} joints are past the limit of {limit}"),
        ));
    }
    Ok(())
}
