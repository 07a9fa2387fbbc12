//! A scene, and where it came from.

use crate::character::Character;
use crate::error::Error;
use crate::scene::{Conversion, Scene, units};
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
    scale_doubt: Arc<OnceLock<Option<String>>>,
}

impl SceneFile {
    /// A glTF, GLB, OBJ, PLY or STL file in metres with Y up, or an FBX or a USD file in the units and axes that it states.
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
            scale_doubt: Arc::default(),
        })
    }

    /// A warning, if it looks too large for people.
    pub(crate) fn scale_doubt(&self) -> Option<String> {
        // No thread waits for another's answer, as it may have been called away from a part of that one's work.
        let known = self.scale_doubt.get().cloned();
        let doubt = known.unwrap_or_else(|| units::scale_doubt(&self.scene, self.conversion));
        self.scale_doubt.get_or_init(|| doubt).clone()
    }

    /// Adds to a cue that cannot be met whatever looks wrong with the scene's size or axes, as that is the likelier cause.
    pub(crate) fn explain(&self, error: Error) -> Error {
        let doubts = if error.cause().is_unmet() { units::doubts(&self.scene, self.conversion) } else { Vec::new() };
        doubts.into_iter().fold(error, Error::noting)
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
