//! Places where a thing can be put down.

use super::Scene;
use super::prop::Block;
use crate::anim::{Quat, Vec2, Vec3, Vec3Swizzles, raised};
use crate::format::mesh::Node;
use parry3d::bounding_volume::Aabb;

/// In metres: the room for a hand around a thing and over it, and how far in from an edge people put one.
const HAND_ROOM: f32 = 0.05;
const FROM_THE_EDGE: f32 = 0.07;
/// The spacing of the places that are tried, in metres, and the most that there are along each side.
const SPACING: f32 = 0.05;
const MOST: f32 = 40.0;
/// In metres: how uneven a patch may be, and the least from one shelf to the next.
const LEVEL: f32 = 0.012;
const SHELF: f32 = 0.06;

/// Standing on a place, a little off it.
fn standing(place: Vec3, half: Vec3) -> Block {
    Block { centre: place + Vec3::Y * (half.y + LEVEL), rotation: Quat::IDENTITY, half: half - Vec3::Y * LEVEL / 2.0 }
}

/// What takes up the room of a thing that would stand on a place, however it is turned.
pub(crate) fn in_the_way(scene: &Scene, place: Vec3, half: Vec3) -> Option<String> {
    let inner = half.xz().min_element() * std::f32::consts::FRAC_1_SQRT_2;
    let block = standing(place, Vec3::new(inner, half.y.max(LEVEL), inner));
    scene.touched(block, f32::MIN, |_| true).map(|triangle| scene.owner_of(triangle))
}

/// On a node's top, or on its shelves if that has none, for a thing with these half extents.
pub(crate) fn free_places(scene: &Scene, node: &Node, bounds: Aabb, half: Vec3) -> Vec<Vec3> {
    /// In metres over its foot. A higher top is out of reach.
    const HIGHEST: f32 = 1.7;
    let (size, radius) = (bounds.extents().xz(), half.xz().length().min(half.xz().max_element() * 1.2));
    let counts = (size / SPACING).ceil().clamp(Vec2::ONE, Vec2::splat(MOST));
    let cells = (0..counts.x as u8).flat_map(|x| (0..counts.y as u8).map(move |z| Vec2::new(x.into(), z.into()) + 0.5));
    let levels = |cell: Vec2| {
        let next = move |above: &(usize, Vec3)| {
            let from = above.1 - Vec3::Y * SHELF;
            let (triangle, depth) = scene.cast(from, Vec3::NEG_Y, from.y - bounds.mins.y + LEVEL)?;
            Some((triangle, from - Vec3::Y * depth))
        };
        let top = raised(bounds.mins.xz() + size * cell / counts, bounds.maxs.y + SHELF + LEVEL);
        let own = std::iter::successors(Some((0, top)), next).skip(1).filter(|hit| node.owns(hit.0));
        own.map(|hit| hit.1).filter(|place| place.y < bounds.mins.y + HIGHEST).enumerate()
    };
    let all: Vec<(usize, Vec3)> = cells.flat_map(levels).collect();
    let is_free = |place: &Vec3, edge: f32| {
        let is_level = |way: Vec2| {
            let over = place + raised(way * (radius + edge), SHELF / 2.0);
            scene.height_below(over, SHELF).is_some_and(|height| (height - place.y).abs() < LEVEL)
        };
        let room = Vec3::new(radius + HAND_ROOM, half.y + HAND_ROOM / 2.0, radius + HAND_ROOM);
        (0..8).all(|step| is_level(Vec2::from_angle(std::f32::consts::FRAC_PI_4 * step as f32)))
            && scene.touched(standing(*place, room), f32::MIN, |_| true).is_none()
    };
    let is_shelved = bounds.extents().y > HIGHEST;
    let places = |(is_top, edge): (bool, f32)| {
        let own = all.iter().filter(|(level, _)| !is_top || is_shelved || *level == 0).map(|own| own.1);
        Some(own.filter(|place| is_free(place, edge)).collect::<Vec<Vec3>>()).filter(|own| !own.is_empty())
    };
    [(true, FROM_THE_EDGE), (true, 0.0), (false, 0.0)].into_iter().find_map(places).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{FLOOR, blocks};

    #[test]
    fn places_on_a_table_keep_off_its_edges_and_what_stands_on_it() {
        let scene =
            blocks(&[FLOOR, ("Table", [0.0, 0.0, 0.0], [1.0, 0.7, 0.6]), ("Tray", [0.0, 0.7, 0.0], [0.6, 0.75, 0.6])]);
        let (node, half) = (&scene.mesh.nodes[1], Vec3::splat(0.04));
        let places = free_places(&scene, node, scene.node_bounds(node).unwrap(), half);
        assert!(!places.is_empty());
        assert!(places.iter().all(|at| (0.69..0.9).contains(&at.x) && (at.y - 0.7).abs() < 1e-4), "{places:?}");
        assert_eq!(in_the_way(&scene, Vec3::new(0.6, 0.7, 0.3), half).as_deref(), Some("\"Tray\""));
    }
}
