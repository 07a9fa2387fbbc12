//! A scene from its file, or from the cache.

use super::tree::Tree;
use super::{Conversion, Scene};
use crate::anim::Vec3;
use crate::anim::curve::percentile;
use crate::anim::space::{Space, Wide, wide};
use crate::cache::{Entry, Kind, flat};
use crate::error::{Cause, Error, Result};
use crate::format::file;
use crate::format::mesh::{Mesh, Node};
use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;

/// A scene with fewer is prepared about as fast as it could be read back.
const FEWEST_CACHED_TRIANGLES: usize = 10_000;

flat!(Node: name, origin, triangles);
flat!(Mesh: triangles, nodes, colours, sources, anchor, strays, merged_names, has_concave_polygons, gltf_nodes, gltf_primitives; animated, warnings);

/// The mesh with its tree and its origin, and the hash of its file with those that it names.
type Kept = ((Arc<Mesh>, Arc<Tree>, Wide), [u8; 32]);

impl Scene {
    pub fn load(path: &Path, conversion: Conversion) -> Result<Self> {
        let Some(own) = file::hash(path) else { return Self::read(path, conversion) };
        // Its path is part of the key, as the files that it names are spelt from that.
        let entry = Entry::new(Kind::Scene, (own, path, conversion));
        let content = |mesh: &Mesh| {
            let others = Vec::from_iter(mesh.sources.iter().map(|own| file::hash(own)));
            blake3::hash(format!("{own} {others:?} {:?} {conversion:?}", file::extension(path)).as_bytes())
        };
        if let Some(((mesh, tree, origin), hash)) = entry.read::<Kept>().filter(|own| content(&own.0.0) == own.1) {
            return Ok(Self { space: Space { origin }, content: Some(hash.into()), ..Self::indexed(mesh, tree) });
        }
        let began = std::time::SystemTime::now();
        let mut scene = Self::read(path, conversion)?;
        let Mesh { triangles, animated, warnings, sources, .. } = &*scene.mesh;
        if triangles.len() >= FEWEST_CACHED_TRIANGLES && animated.is_empty() && warnings.is_empty() {
            let hash = content(&scene.mesh);
            // What was saved again while it was being read would be kept under the wrong hash.
            let is_newer = |own: &Path| own.metadata().and_then(|own| own.modified()).is_ok_and(|own| own >= began);
            if file::hash(path) == Some(own) && !sources.iter().any(|own| is_newer(own)) {
                entry.write(&((scene.mesh.clone(), scene.tree.clone(), scene.space.origin), *hash.as_bytes()));
                scene.content = Some(hash);
            }
        }
        Ok(scene)
    }

    /// The place in the cache of something that is made from the scene as its file has it, and from `more`.
    pub(super) fn cached(&self, kind: Kind, more: impl Debug) -> Entry {
        let is_as_filed = self.layout.iter().all(|own| *own == Some(crate::anim::take::Transform::IDENTITY));
        self.content.filter(|_| is_as_filed).map(|content| Entry::new(kind, (content, more))).unwrap_or_default()
    }

    /// A scene far from the origin is read a second time, from a point in its midst.
    fn read(path: &Path, conversion: Conversion) -> Result<Self> {
        /// In metres. Beyond the first, single precision begins to show; the second is the limit of a scene's extent.
        const FAR: f32 = 100.0;
        const LARGEST: f32 = 100_000.0;
        let mut mesh = crate::format::read_mesh(path, Wide::zeros())?;
        let corners = mesh.triangles.as_flattened();
        let median = |axis: usize| {
            percentile(corners.iter().step_by(corners.len().div_ceil(999)).map(|corner| corner[axis]), 0.5)
        };
        let middle = Vec3::from_array([0, 1, 2].map(median));
        if conversion.apply(middle).length() > FAR {
            drop(mesh);
            // In whole metres, so that a point rounds alike in both spaces.
            let scale = conversion.apply_wide(Wide::x()).x;
            mesh = crate::format::read_mesh(path, (wide(middle) * scale).map(f64::round) / scale)?;
        }
        mesh.convert(conversion);
        let (origin, mesh) = (conversion.apply_wide(mesh.anchor), mesh.checked().map_err(|error| error.in_file(path))?);
        if mesh.triangles.as_flattened().iter().any(|corner| corner.abs().max_element() > LARGEST) {
            let advice = "if it is not in metres, set \"scene\": {\"units\": ...}";
            return Err(Error::new(
                Cause::PastLimit,
                format!("reaches more than the limit of 100 km from its middle; {advice}"),
            )
            .in_file(path));
        }
        Ok(Self { space: Space { origin }, ..Self::new(mesh) })
    }
}
