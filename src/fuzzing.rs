//! Every parser of ours behind five entry points, for the fuzz targets and for a seeded test. None may panic.
//!
//! Where one takes several formats, the first byte picks which, and the rest is the file. Each returns whether it was read.

use crate::anim::space::Wide;
use crate::format::gltf::rig::Rig;
use crate::format::gltf::{Document, bind_pose};
use crate::format::weights::Kind;
use crate::format::{acclaim, parse_mesh, parse_takes, text};
use crate::library::roles::Roles;
use std::path::Path;

/// No file is found from here.
const NOWHERE: &str = "no such folder";

/// OBJ, PLY, STL and glTF.
pub fn scene(data: &[u8]) -> bool {
    let [kind, bytes @ ..] = data else { return false };
    parse_mesh(["obj", "ply", "stl", "glb"][usize::from(kind % 4)], bytes, Path::new(NOWHERE), Wide::zeros()).is_ok()
}

/// BVH, a skinned glTF, and an ASF with its AMC after a `|`.
pub fn take(data: &[u8]) -> bool {
    let [kind, bytes @ ..] = data else { return false };
    let takes = match kind % 3 {
        0 => parse_takes("bvh", bytes, Path::new(NOWHERE)),
        1 => {
            let _ = Document::parse(bytes, Path::new(NOWHERE))
                .and_then(|mut own| bind_pose::restore(&mut own).and_then(|()| Rig::of(&own)?.vertices(&own)));
            parse_takes("glb", bytes, Path::new(NOWHERE))
        }
        _ => {
            let both = text::decode(bytes);
            let (asf, amc) = both.split_once('|').unwrap_or((&both, ""));
            acclaim::Skeleton::parse(asf)
                .and_then(|skeleton| skeleton.animate(amc)?.checked())
                .map(|take| vec![(String::new(), take)])
        }
    };
    takes.inspect(|takes| takes.iter().for_each(|(_, take)| _ = Roles::find(take))).is_ok()
}

/// As takes, and as a scene or a character.
pub fn fbx(bytes: &[u8]) -> bool {
    let is_a_scene = parse_mesh("fbx", bytes, Path::new(NOWHERE), Wide::zeros()).is_ok();
    parse_takes("fbx", bytes, Path::new(NOWHERE))
        .inspect(|takes| takes.iter().for_each(|(_, take)| _ = Roles::find(take)))
        .is_ok()
        || is_a_scene
}

/// Text, binary or a package. It goes by way of a file, as that is all that a stage opens.
pub fn usd(bytes: &[u8]) -> bool {
    let Ok(folder) = tempfile::tempdir() else { return false };
    let path = folder.path().join(if bytes.starts_with(b"PK") { "scene.usdz" } else { "scene.usd" });
    std::fs::write(&path, bytes).is_ok() && crate::format::read_mesh(&path, Wide::zeros()).is_ok()
}

/// Cue files, recipes and weights.
pub fn document(data: &[u8]) -> bool {
    let [kind, bytes @ ..] = data else { return false };
    match kind % 3 {
        0 => crate::cue::CueFile::parse(&text::decode(bytes)).is_ok(),
        1 => crate::batch::Recipe::parse(&text::decode(bytes)).is_ok(),
        _ => Kind { name: "policy", version: 1 }.read::<String>(bytes, &[2]).is_ok(),
    }
}

#[cfg(test)]
mod tests {
    use crate::learn::random::Random;

    #[test]
    fn no_sample_panics_when_it_is_cut_at_any_byte_or_has_bytes_changed() {
        let mut random = Random::new(7);
        for (name, parse) in [
            ("scene", super::scene as fn(&[u8]) -> bool),
            ("take", super::take),
            ("fbx", super::fbx),
            ("usd", super::usd),
            ("document", super::document),
        ] {
            let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name);
            for path in crate::format::file::list(&folder).unwrap() {
                let bytes = std::fs::read(&path).unwrap();
                assert!(parse(&bytes), "{}", path.display());
                (0..bytes.len()).for_each(|length| _ = parse(&bytes[..length]));
                for _ in 0..1000 {
                    let mut changed = bytes.clone();
                    (0..3).for_each(|_| {
                        changed[1 + random.below(bytes.len() - 1)] = b"0123456789-e. \n[{\"\xFF"[random.below(19)]
                    });
                    parse(&changed);
                }
            }
        }
    }
}
