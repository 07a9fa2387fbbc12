//! What has been found out about a scene's furniture. A data set, or a shot that is watched, asks the same over and over.

use super::{Scene, World};
use crate::cache::Recent;
use std::any::Any;
use std::fmt::Debug;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

const MOST: usize = 256;

/// Scenes that have the same triangles share them.
pub(super) type Findings = Recent<blake3::Hash, Arc<dyn Any + Send + Sync>>;

impl Scene {
    /// `find` must depend on nothing but the scene and the `question`.
    pub fn recall<T: Any + Clone + Send + Sync>(&self, question: impl Debug, find: impl FnOnce() -> T) -> T {
        let mut nodes = DefaultHasher::new();
        self.mesh.nodes.iter().for_each(|node| (&node.name, &node.triangles).hash(&mut nodes));
        let props = Vec::from_iter(self.props.iter().map(|prop| (prop.node, prop.fitted_to)));
        let state = (nodes.finish(), props, &self.layout, &self.fixed, &self.reserved);
        let key = blake3::hash(format!("{:?}", (std::any::type_name::<T>(), question, state)).as_bytes());
        let found = self.findings.recall(key, MOST, || Arc::new(find()));
        found.downcast_ref::<T>().expect("its type is part of its key").clone()
    }
}

impl World {
    /// As for a scene, and `find` may also depend on the body, its load and its surface. In traffic, nothing is kept.
    pub fn recall<T: Any + Clone + Send + Sync>(&self, question: impl Debug, find: impl FnOnce() -> T) -> T {
        if !self.traffic.is_empty() {
            return find();
        }
        self.scene.recall((question, self.region(), self.squeezes(), self.load, self.body.identity()), find)
    }
}

#[cfg(test)]
mod tests {
    use crate::anim::Vec3;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn a_finding_holds_only_while_everything_is_where_it_was() {
        let scene = blocks(&[FLOOR, ("Box", [0.0; 3], [0.5; 3])]).with_props(&[vec![1]]);
        let top = |own: &super::Scene| own.recall("top", || own.height_below(Vec3::new(0.2, 1.0, 0.3), 2.0));
        assert_eq!([top(&scene), top(&scene.moving(0, None))], [Some(0.5), Some(0.0)]);
        assert_eq!(scene.clone().recall("top", || None::<f32>), Some(0.5));
    }

    #[test]
    fn a_world_s_finding_holds_only_for_the_same_load() {
        let free = crate::scene::tests::world(&[FLOOR]);
        let laden = free.with(free.scene.clone(), Some(crate::scene::prop::Block::along(Vec3::ZERO, Vec3::Z)));
        assert_eq!([(&free, 1), (&laden, 2), (&free, 3)].map(|(own, answer)| own.recall("", || answer)), [1, 2, 1]);
    }
}
