//! A policy's file: its networks, and the scene and the library that it was trained with.

use super::scene_file::SceneFile;
use crate::controller::general;
use crate::error::Result;
use crate::format::file;
use crate::format::weights::Kind;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

const KIND: Kind = Kind { name: "policy", version: 1 };

/// As `--mocap` names it, and a hash of its content.
type LibraryId<'a> = (&'a Path, &'a str);

/// Something that a policy was trained with.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Origin {
    name: String,
    /// Of its content.
    hash: String,
}

#[derive(Debug, Serialize, Deserialize)]
struct About {
    /// The release that trained it. The first did not say.
    lama: Option<String>,
    scene: Origin,
    library: Origin,
    updates: usize,
    seed: u64,
}

pub(crate) struct Policy {
    pub path: PathBuf,
    about: About,
    pub networks: Vec<Vec<f32>>,
}

fn origins(file: &SceneFile, (library, hash): LibraryId) -> [Origin; 2] {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    [
        Origin { name: name(&file.path), hash: file.fingerprint().to_owned() },
        Origin { name: name(library), hash: hash.to_owned() },
    ]
}

/// The networks of the policy that every walk starts from, which was trained over many generated rooms.
pub(super) fn built_in() -> &'static [Vec<f32>] {
    static NETWORKS: LazyLock<Vec<Vec<f32>>> = LazyLock::new(|| {
        let read = KIND.read::<About>(include_bytes!("../../mocap/rooms.policy"), &general::network_sizes());
        read.expect("every shot in the tests starts from it").1
    });
    &NETWORKS
}

impl Policy {
    pub fn read(path: &Path) -> Result<Self> {
        let read = file::read_filled(path).and_then(|bytes| KIND.read(&bytes, &general::network_sizes()));
        read.map(|(about, networks)| Self { path: path.to_owned(), about, networks })
            .map_err(|error| error.in_file(path))
    }

    /// A note, if it was trained with another scene or library.
    pub(super) fn mismatch(&self, file: &SceneFile, library: LibraryId) -> Option<String> {
        let own = [("scene", &self.about.scene), ("library", &self.about.library)];
        // The first release cut concave polygons into other triangles, so its hash of such a scene cannot be had again.
        let goes_by_name = self.about.lama.is_none() && file.scene.mesh.has_concave_polygons;
        let is_same = |kind: &str, own: &Origin, now: &Origin| {
            own.hash == now.hash || (kind == "scene" && goes_by_name && own.name == now.name)
        };
        let ((kind, other), _) =
            own.into_iter().zip(origins(file, library)).find(|((kind, own), now)| !is_same(kind, own, now))?;
        Some(format!(
            "{}: it was trained with another {kind} ({:?}), so it is only a warm start",
            self.path.display(),
            other.name
        ))
    }
}

pub(super) fn to_bytes(
    networks: &[Vec<f32>],
    files: &[SceneFile],
    library: LibraryId,
    updates: usize,
    seed: u64,
) -> Vec<u8> {
    let [mut scene, library] = origins(&files[0], library);
    // In any one of several scenes, it is a warm start.
    if files.len() > 1 {
        let hashes: String = files.iter().map(SceneFile::fingerprint).collect();
        scene = Origin {
            name: format!("{} scenes", files.len()),
            hash: blake3::hash(hashes.as_bytes()).to_hex().to_string(),
        };
    }
    KIND.write(&About { lama: Some(env!("CARGO_PKG_VERSION").into()), scene, library, updates, seed }, networks)
}
