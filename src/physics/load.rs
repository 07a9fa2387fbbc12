//! The shapes that the body meets: the scene, which keeps still, and the things in it that may move.

use super::anatomy::Anatomy;
use crate::anim::Vec3;
use crate::anim::take::Transform;
use crate::body::clasp::Rod;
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
    /// One hand, or the feet of whoever sits on it. It goes along the floor this way and back, as on castors.
    Sitter(Vec3),
}

/// A thing that may move. Its frame is at the middle of its box.
#[derive(Clone)]
pub(crate) struct Load {
    pub(super) shape: SharedShape,
    /// Its own triangles, where the hull will not do for the body, as it has a bar or a handle.
    pub(super) surface: Option<SharedShape>,
    /// Where fingers close round it. They meet these in place of its triangles, of which each would be a contact.
    pub bars: Vec<Rod>,
    pub(super) half: Vec3,
    pub(super) mover: Mover,
    /// Whether a hand takes it from above, and not round its side.
    pub(super) is_flat: bool,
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
            bars: Vec::new(),
            half,
            mover: Mover::BothHands,
            is_flat: false,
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

    pub fn flat_thing(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        Self { is_flat: true, ..Self::thing(triangles, half, track) }
    }

    /// A door, a lid or a drawer, on the hinge or the slide that its track shows.
    pub fn leaf(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        let travel = |at: &&Transform| {
            [half, -half].map(|corner| at.point(corner).distance(track[0].point(corner))).iter().sum::<f32>().to_bits()
        };
        let furthest = track.iter().max_by_key(travel).unwrap_or(&track[0]).then(track[0].inverse());
        Self { mover: Mover::Joint(Movement::ending_in(furthest)), ..Self::with_a_handle(triangles, half, track) }
    }

    /// One that is drawn in to a table with the body on it.
    pub fn chair(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        const CASTORS: f32 = 0.06;
        let ways = track.iter().map(|at| (at.position - track[0].position).with_y(0.0));
        let way = ways.max_by_key(|way| way.length().to_bits()).unwrap_or_default().normalize_or(Vec3::X);
        Self { mover: Mover::Sitter(way), friction: CASTORS, ..Self::with_a_handle(triangles, half, track) }
    }

    /// Of one that `is_guided`, in newtons at the handle. A chair has that of a body's weight, whether or not it bears that.
    pub(super) fn rubbing(&self, anatomy: &Anatomy) -> f32 {
        const OF_A_LEAF: f32 = 6.5;
        if self.is_a_chair() { self.friction * anatomy.weight() } else { OF_A_LEAF }
    }

    pub(super) fn is_a_chair(&self) -> bool {
        matches!(self.mover, Mover::Sitter(_))
    }

    /// The triangles that a body may sit or lie on.
    pub(super) fn seat(&self) -> Option<&SharedShape> {
        match self.mover {
            Mover::Nothing => Some(&self.shape),
            Mover::Sitter(_) => self.surface.as_ref(),
            _ => None,
        }
    }

    /// Whether it is moved by what touches it.
    pub fn is_free(&self) -> bool {
        !matches!(self.mover, Mover::Nothing)
    }

    pub fn is_leaf(&self) -> bool {
        matches!(self.mover, Mover::Joint(_))
    }

    /// Whether a hand takes it by a knob, and it keeps to one line or one arc.
    pub(super) fn is_guided(&self) -> bool {
        matches!(self.mover, Mover::Joint(_) | Mover::Sitter(_))
    }

    pub(super) fn is_for_one_hand(&self) -> bool {
        matches!(self.mover, Mover::OneHand) || self.is_guided()
    }

    /// With all its own shape.
    pub fn furniture(triangles: &[[Vec3; 3]], half: Vec3, track: Vec<Transform>) -> Self {
        let hull = Self::free(triangles, half, track);
        Self { shape: solids(triangles).unwrap_or(hull.shape), mover: Mover::Nothing, ..hull }
    }
}
