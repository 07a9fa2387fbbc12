//! Points and facings as a cue gives them, resolved against a scene.

use crate::anim::placement::heading_of;
use crate::anim::{Vec3, Vec3Swizzles};
use crate::error::Result;
use crate::format::mesh::Node;
use crate::scene::Scene;
use parry3d::bounding_volume::Aabb;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Place {
    /// In the scene's space.
    Point(Vec3),
    Node(String),
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Facing {
    /// In radians.
    Angle(f32),
    Towards(Place),
}

impl Place {
    /// An empty stands for its origin, and an object for the middle of its base.
    pub fn point(&self, scene: &Scene) -> Result<Vec3> {
        match self {
            Self::Point(point) => Ok(*point),
            Self::Node(name) => scene.node(name).map(|node| {
                scene.node_bounds(node).map_or(node.origin, |bounds| bounds.center().with_y(bounds.mins.y))
            }),
        }
    }

    /// The node and its bounds, if it names one that has a mesh.
    pub fn object<'a>(&self, scene: &'a Scene) -> Result<Option<(&'a Node, Aabb)>> {
        let Self::Node(name) = self else { return Ok(None) };
        let node = scene.node(name)?;
        Ok(scene.node_bounds(node).map(|bounds| (node, bounds)))
    }

    /// Here an object stands for its middle, as for something to look at.
    pub fn middle(&self, scene: &Scene) -> Result<Vec3> {
        self.object(scene)?.map_or_else(|| self.point(scene), |(_, bounds)| Ok(bounds.center()))
    }

    /// Here it stands for its surface above its middle, as for something to put a hand or a box on.
    pub fn top(&self, scene: &Scene) -> Result<Vec3> {
        let Some((_, bounds)) = self.object(scene)? else { return self.point(scene) };
        let top = bounds.center().with_y(bounds.maxs.y);
        Ok(top.with_y(scene.height_below(top + Vec3::Y * 0.001, bounds.extents().y).unwrap_or(top.y)))
    }

    /// Here it stands for its origin, as for a hinge.
    pub fn origin(&self, scene: &Scene) -> Result<Vec3> {
        if let Self::Node(name) = self { Ok(scene.node(name)?.origin) } else { self.point(scene) }
    }

    /// For a message.
    pub fn written(&self, scene: &Scene) -> String {
        match self {
            Self::Point(point) => scene.written(*point),
            Self::Node(name) => format!("{name:?}"),
        }
    }

    /// For an object, how far it reaches from its middle across the floor. `None` for a point or an empty.
    pub fn radius(&self, scene: &Scene) -> Option<f32> {
        Some(self.object(scene).ok()??.1.half_extents().xz().length())
    }
}

impl Facing {
    /// The heading that is meant, as a function of where the character is.
    pub fn resolve(&self, scene: &Scene) -> Result<impl Fn(Vec3) -> f32 + Send + Sync + use<>> {
        let (angle, target) = match self {
            Self::Angle(angle) => (*angle, None),
            Self::Towards(place) => (0.0, Some(place.point(scene)?)),
        };
        Ok(move |from: Vec3| target.map_or(angle, |target| heading_of((target - from).xz())))
    }
}
