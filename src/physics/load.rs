//! The shapes that the body meets: the scene, which keeps still, and the things in it that may move.

use crate::anim::Vec3;
use crate::anim::take::Transform;
use crate::scene::movement::Movement;
use parry3d::shape::{SharedShape, TriMeshFlags};

/// What moves a load.
#[derive(Debug, Clone, Copy)]
pub(super) enum Mover {
    /// It is furniture, which only a `Move` shifts.
    Nothing,
    BothHands,
    OneHand,
    /// One hand, and it stays on its hinge or its slide. That takes it from where it is in the first frame.
    Joint(Movement),
}

/// A thing that may move. Its frame is at the middle of its box.
#[derive(Clone)]
pub(crate) struct Load {
    pub(super) shape: SharedShape,
    /// Its own triangles, where the hull will not do for the body, as it has a bar or a handle.
    pub(super) surface: Option<SharedShape>,
    pub(super) half: Vec3,
    pub(super) mover: Mover,
    pub kilograms: f32,
    pub friction: f32,
    /// Where it is meant to be in each frame.
    pub(super) track: Vec<Transform>,
}

/// `None` if no triangle has an area.
pub(crate) fn solids(triangles: &[[Vec3; 3]]) -> Option<SharedShape> {
    let has_area = |[a, b, c]: &&[Vec3; 3]| (b - a).cross(c - a).length_squared() > 1e-16;
    let corners: Vec<Vec3> = triangles.iter().filter(has_area).flatten().copied().collect();
    let faces = (0..corners.len() as u32 / 3).map(|face| [0, 1, 2].map(|corner| 3 * face + corner)).collect();
    // A foot would trip on the seams of a flat floor otherwise.
    let flags = TriMeshFlags::FIX_INTERNAL_EDGES_TWO_SIDED | TriMeshFlags::DELETE_DUPLICATE_TRIANGLES;
    SharedShape::trimesh_with_flags(corners, faces, flags).ok()
}

impl Load {
    /// A free body in the convex hull of some triangles, with a mass that goes by its size.
    pub fn free(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        /// In kg/m³ and kg: a carton of clothes, and the least that anything weighs.
        const DENSITY: f32 = 60.0;
        const LIGHTEST: f32 = 0.5;
        const FRICTION: f32 = 0.6;
        /// A hull with this share of its box's volume is that box, which is steadier to stand and to hold.
        const BOXLIKE: f32 = 0.9;
        let volume = |shape: &SharedShape| shape.mass_properties(1.0).mass();
        let half = half.max(Vec3::splat(0.002));
        let block = SharedShape::cuboid(half.x, half.y, half.z);
        let is_solid = |hull: &SharedShape| (0.05 * volume(&block)..BOXLIKE * volume(&block)).contains(&volume(hull));
        let shape = SharedShape::convex_hull(triangles.as_flattened()).filter(is_solid).unwrap_or(block);
        Self {
            kilograms: LIGHTEST + DENSITY * volume(&shape),
            shape,
            surface: None,
            half,
            mover: Mover::BothHands,
            friction: FRICTION,
            track,
        }
    }

    /// A free body that the hands and the rest of the body meet on its own triangles.
    pub fn with_a_handle(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        Self { surface: solids(triangles), ..Self::free(triangles, half, track) }
    }

    /// A free body that one hand takes.
    pub fn thing(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        Self { mover: Mover::OneHand, ..Self::free(triangles, half, track) }
    }

    /// A door, a lid or a drawer, on the hinge or the slide that its track shows.
    pub fn leaf(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        let travel = |at: &&Transform| {
            [half, -half].map(|corner| at.point(corner).distance(track[0].point(corner))).iter().sum::<f32>().to_bits()
        };
        let furthest = track.iter().max_by_key(travel).unwrap_or(&track[0]).then(track[0].inverse());
        Self { mover: Mover::Joint(Movement::ending_in(furthest)), ..Self::with_a_handle(triangles, half, track) }
    }

    /// Whether it is moved by what touches it.
    pub fn is_free(&self) -> bool {
        !matches!(self.mover, Mover::Nothing)
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self.mover, Mover::Joint(_))
    }

    pub(super) fn is_for_one_hand(&self) -> bool {
        matches!(self.mover, Mover::OneHand | Mover::Joint(_))
    }

    /// With all its own shape.
    pub fn furniture(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        let hull = Self::free(triangles, half, track);
        Self { shape: solids(triangles).unwrap_or(hull.shape), mover: Mover::Nothing, ..hull }
    }
}
