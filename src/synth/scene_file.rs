//! A scene, and where it came from.

use crate::character::Character;
use crate::error::Error;
use crate::scene::{Conversion, Scene};
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

/// A scene that is loaded once for any number of shots. It is cheap to clone.
#[derive(Clone)]
pub struct SceneFile {
    pub(crate) scene: Scene,
    pub(crate) path: PathBuf,
    pub(crate) conversion: Conversion,
    fingerprint: Arc<OnceLock<String>>,
}

impl SceneFile {
    /// A glTF, GLB, OBJ, PLY or STL file in metres, with Y up.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, Error> {
        Self::read(path.as_ref(), Conversion::NONE)
    }

    /// The same in other units, or with Z up. Cues and motion are still in metres, with Y up.
    pub fn load_converted(path: impl AsRef<Path>, metres_per_unit: f32, z_is_up: bool) -> Result<Self, Error> {
        if !Conversion::SCALES.contains(&metres_per_unit) {
            let (least, most) = Conversion::SCALES.into_inner();
            return Err(Error::input(format!("a unit must be from {least} to {most} m")).in_file(path.as_ref()));
        }
        Self::read(path.as_ref(), Conversion { z_is_up, scale: metres_per_unit })
    }

    pub(crate) fn read(path: &Path, conversion: Conversion) -> Result<Self, Error> {
        Ok(Self {
            scene: Scene::load(path, conversion)?,
            path: path.to_owned(),
            conversion,
            fingerprint: Arc::default(),
        })
    }

    /// A hash of the triangles.
    pub(crate) fn fingerprint(&self) -> &str {
        self.fingerprint.get_or_init(|| {
            let mut hasher = blake3::Hasher::new();
            for triangles in self.scene.mesh.triangles.chunks(4096) {
                let corners: Vec<[f32; 3]> = triangles.as_flattened().iter().map(|corner| corner.to_array()).collect();
                hasher.update(bytemuck::cast_slice(&corners));
            }
            hasher.finalize().to_hex().to_string()
        })
    }

    /// Its own file and those that it names, and then a character's.
    pub(crate) fn sources(&self, character: Option<&Character>) -> Vec<PathBuf> {
        [std::slice::from_ref(&self.path), &self.scene.mesh.sources, character.map_or(&[], |own| &own.sources)].concat()
    }
}

impl fmt::Debug for SceneFile {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.path.fmt(formatter)
    }
}
