//! A scene with its walkable surface, as they are between two moves of a prop.

use super::Scene;
use super::collision::Obstacles;
use super::walkable::Walkable;
use crate::anim::Vec3;
use crate::error::Result;
use std::sync::Arc;

/// It is cheap to clone.
#[derive(Clone)]
pub(crate) struct World {
    pub scene: Scene,
    pub walkable: Arc<Walkable>,
    /// What the surface is mapped around.
    pub(super) points: Arc<[Vec3]>,
}

impl World {
    pub fn around(scene: Scene, points: &[Vec3]) -> Result<Self> {
        Ok(Self { walkable: Arc::new(Walkable::around(&scene, points)?), scene, points: points.into() })
    }

    /// The same part of a scene whose props have moved.
    pub fn with(&self, scene: Scene) -> Result<Self> {
        Self::around(scene, &self.points)
    }

    /// For a scene that has other props, but has everything where this one does.
    pub fn with_same_layout(self, scene: Scene) -> Self {
        Self { scene, ..self }
    }

    pub fn obstacles(&self) -> Obstacles<'_> {
        Obstacles { scene: &self.scene, walkable: &self.walkable }
    }
}
