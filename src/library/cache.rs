//! Retargeted folders, kept by the hash of their content. A cache that is missing, stale or damaged is made again.

use super::{Activity, Clip, Library, Segment};
use crate::anim::skeleton::JOINTS;
use crate::anim::{Pose, Quat, Vec3};
use crate::format::file;
use std::path::PathBuf;

/// The code that a cached library depends on: a change to any of it gives new keys, with no number to remember to raise.
const RECIPE: &[&str] = &[
    env!("CARGO_PKG_VERSION"),
    include_str!("actors.rs"),
    include_str!("cache.rs"),
    include_str!("mapping.rs"),
    include_str!("sense.rs"),
    include_str!("travel.rs"),
    include_str!("../format/mod.rs"),
    include_str!("../format/text.rs"),
    include_str!("../format/gltf/lenience.rs"),
    include_str!("folder.rs"),
    include_str!("footing.rs"),
    include_str!("mend.rs"),
    include_str!("retarget.rs"),
    include_str!("roles.rs"),
    include_str!("segment.rs"),
    include_str!("topology.rs"),
    include_str!("../anim/take.rs"),
    include_str!("../format/acclaim.rs"),
    include_str!("../format/bvh_reader.rs"),
    include_str!("../format/fbx/hierarchy.rs"),
    include_str!("../format/fbx/takes.rs"),
    include_str!("../format/gltf/curves.rs"),
    include_str!("../format/gltf/animation.rs"),
    include_str!("../anim/skeleton.rs"),
    include_str!("../body/ik.rs"),
    include_str!("../body/proportions.rs"),
];

fn path(content: blake3::Hash) -> Option<PathBuf> {
    let key = blake3::hash(format!("{content}{}", RECIPE.concat()).as_bytes());
    Some(file::cache_folder()?.join(format!("library-{}.bin", &key.to_hex()[..32])))
}

pub(super) fn read(content: blake3::Hash) -> Option<Library> {
    decode(&file::read(&path(content)?).ok()?)
}

pub(super) fn write(content: blake3::Hash, library: &Library) {
    if let Some(path) = path(content) {
        // A full or read-only cache costs only time.
        let _ = file::write_all(&[(&path, &encode(library))]);
    }
}

fn encode(library: &Library) -> Vec<u8> {
    let mut bytes = Vec::new();
    let count = |bytes: &mut Vec<u8>, value: usize| bytes.extend((value as u32).to_le_bytes());
    for clip in &library.clips {
        for text in [&clip.name, &clip.reading, clip.warning.as_deref().unwrap_or_default()] {
            count(&mut bytes, text.len());
            bytes.extend(text.as_bytes());
        }
        count(&mut bytes, clip.poses.len());
        for pose in &clip.poses {
            let numbers =
                pose.hips.to_array().into_iter().chain(pose.rotations.iter().flat_map(|turn| turn.to_array()));
            bytes.extend(numbers.flat_map(f32::to_le_bytes));
        }
        bytes.extend(clip.contacts.as_flattened().iter().map(|planted| u8::from(*planted)));
        count(&mut bytes, clip.segments.len());
        for segment in &clip.segments {
            [segment.activity as usize, segment.frames.start, segment.frames.end]
                .into_iter()
                .for_each(|value| count(&mut bytes, value));
        }
    }
    bytes.extend(*blake3::hash(&bytes).as_bytes());
    bytes
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn bytes(&mut self, length: usize) -> Option<&'a [u8]> {
        self.0.split_off(..length)
    }

    fn count(&mut self) -> Option<usize> {
        Some(u32::from_le_bytes(self.bytes(4)?.try_into().ok()?) as usize)
    }

    fn text(&mut self) -> Option<String> {
        let length = self.count()?;
        String::from_utf8(self.bytes(length)?.to_vec()).ok()
    }

    fn pose(&mut self) -> Option<Pose> {
        let words = self.bytes(4 * (3 + 4 * JOINTS))?.as_chunks::<4>().0;
        let numbers: [f32; 3 + 4 * JOINTS] = std::array::from_fn(|at| f32::from_le_bytes(words[at]));
        Some(Pose {
            hips: Vec3::from_slice(&numbers),
            rotations: std::array::from_fn(|at| Quat::from_slice(&numbers[3 + 4 * at..])),
        })
    }

    fn clip(&mut self) -> Option<Clip> {
        let (name, reading, warning, frames) = (self.text()?, self.text()?, self.text()?, self.count()?);
        let poses = (0..frames).map(|_| self.pose()).collect::<Option<_>>()?;
        let contacts =
            self.bytes(2 * frames)?.as_chunks::<2>().0.iter().map(|pair| pair.map(|byte| byte != 0)).collect();
        let segments = (0..self.count()?)
            .map(|_| {
                Some(Segment { activity: *Activity::LABELS.get(self.count()?)?, frames: self.count()?..self.count()? })
            })
            .collect::<Option<_>>()?;
        Some(Clip { name, reading, warning: Some(warning).filter(|text| !text.is_empty()), poses, contacts, segments })
    }
}

fn decode(bytes: &[u8]) -> Option<Library> {
    let (content, checksum) = bytes.split_last_chunk::<32>()?;
    if blake3::hash(content) != *checksum {
        return None;
    }
    let (mut reader, mut library) = (Reader(content), Library::default());
    while !reader.0.is_empty() {
        library.clips.push(reader.clip()?);
    }
    Some(library)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_library_comes_back_whole_and_a_damaged_one_not_at_all() {
        let mut standing = Pose { hips: Vec3::Y * 0.94, ..Pose::REST };
        for side in crate::anim::Side::BOTH {
            standing.rotations[side.shoulder()] = Quat::from_rotation_z(-1.5 * side.sign());
        }
        let clip = Clip::new("é.bvh".into(), "30 fps".into(), vec![standing; 40], &[false; 40]);
        assert!(!clip.segments.is_empty());
        let mut bytes = encode(&Library { clips: vec![clip.clone()], ..Library::default() });
        assert_eq!(decode(&bytes).unwrap().clips, [clip]);
        assert!(decode(&bytes[..bytes.len() - 1]).is_none());
        bytes[100] ^= 1;
        assert!(decode(&bytes).is_none());
    }
}
