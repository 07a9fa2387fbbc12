//! Finds what a hand can close round, from cross-sections of a mesh.

use super::Scene;
use crate::anim::{Quat, Vec3};
use crate::body::clasp::Rod;
use parry3d::bounding_volume::Aabb;
use std::f32::consts::PI;

/// In metres: the thickest that a hand closes round.
const THICKEST: f32 = 0.09;

/// The triangles of one node.
pub(crate) struct Shape(pub Vec<[Vec3; 3]>);

fn nearest_on([from, to]: [Vec3; 2], point: Vec3) -> Vec3 {
    from.lerp(to, ((point - from).dot(to - from) / from.distance_squared(to).max(1e-12)).clamp(0.0, 1.0))
}

impl Shape {
    pub fn of(scene: &Scene, node: usize) -> Self {
        Self(scene.mesh.nodes[node].triangles.iter().flat_map(Clone::clone).map(|at| scene.triangle(at)).collect())
    }

    /// Where a plane cuts it.
    fn cuts(&self, point: Vec3, normal: Vec3) -> Vec<[Vec3; 2]> {
        let cut = |[a, b, c]: &[Vec3; 3]| {
            let crossing = |(from, to): (&Vec3, &Vec3)| {
                let [first, second] = [from, to].map(|end| (end - point).dot(normal));
                ((first < 0.0) != (second < 0.0)).then(|| from.lerp(*to, first / (first - second)))
            };
            let mut crossings = [(a, b), (b, c), (c, a)].into_iter().filter_map(crossing);
            Some([crossings.next()?, crossings.next()?])
        };
        self.0.iter().filter_map(cut).collect()
    }

    /// The middle and the radius of the outline that is nearest to a point, if that is small and stands free.
    fn section(&self, near: Vec3, normal: Vec3, within: f32) -> Option<(Vec3, f32)> {
        /// In metres: a gap that parts two outlines.
        const GAP: f32 = 0.01;
        let mut cuts = self.cuts(near, normal);
        let nearest = cuts.iter().map(|cut| nearest_on(*cut, near)).min_by_key(|own| own.distance(near).to_bits());
        let nearest = nearest.filter(|own| own.distance(near) < within)?;
        let distance = |cut: &[Vec3; 2]| nearest_on(*cut, nearest).distance(nearest);
        cuts.sort_by_key(|cut| distance(cut).to_bits());
        let mut reach = 0.0_f32;
        let is_joined = |cut: &&[Vec3; 2]| {
            let is_joined = distance(cut) < reach + GAP;
            reach = cut.iter().filter(|_| is_joined).map(|end| end.distance(nearest)).fold(reach, f32::max);
            is_joined
        };
        let outline: Vec<Vec3> = cuts.iter().take_while(is_joined).flatten().copied().collect();
        let centre = Aabb::from_points(outline.iter().copied()).center();
        (reach < THICKEST).then(|| (centre, outline.iter().map(|own| own.distance(centre)).fold(0.0, f32::max)))
    }

    /// The rod within some metres of a point that goes roughly along `way`, where it crosses the plane through that point.
    pub fn rod(&self, near: Vec3, way: Vec3, within: f32) -> Option<Rod> {
        /// In metres: half the width of a hand.
        const HAND: f32 = 0.03;
        let (centre, radius) = self.section(near, way, within)?;
        let [before, after] = [-HAND, HAND].map(|along| self.section(centre + way * along, way, 2.0 * HAND + radius));
        let axis = (after?.0 - before?.0).normalize();
        // A slanted cut is longer than the rod is thick.
        Some(Rod { centre, axis, radius: radius * axis.dot(way) })
    }

    /// The same for one that is level, or nearly so, in any heading.
    pub fn level_rod(&self, near: Vec3, within: f32) -> Option<Rod> {
        const HEADINGS: u8 = 8;
        let ways =
            (0..HEADINGS).map(|step| Quat::from_rotation_y(PI * f32::from(step) / f32::from(HEADINGS)) * Vec3::X);
        let found =
            ways.filter_map(|way| self.rod(near, way, within)).min_by_key(|rod| rod.centre.distance(near).to_bits())?;
        self.rod(near, found.axis.with_y(0.0).try_normalize()?, within)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::blocks;

    #[test]
    fn a_bar_is_found_from_a_point_beside_it_and_a_board_is_not() {
        let scene =
            blocks(&[("Bar", [-1.0, 1.0, 0.0], [1.0, 1.03, 0.03]), ("Board", [-1.0, 1.0, 1.0], [1.0, 1.3, 1.03])]);
        let rod = Shape::of(&scene, 0).level_rod(Vec3::new(0.2, 1.08, 0.05), 0.15).unwrap();
        assert!(rod.centre.abs_diff_eq(Vec3::new(0.2, 1.015, 0.015), 1e-3) && rod.axis.x.abs() > 0.999, "{rod:?}");
        assert!((rod.radius - 0.021).abs() < 1e-3);
        assert!(Shape::of(&scene, 0).level_rod(Vec3::new(0.2, 1.3, 0.0), 0.15).is_none());
        assert!(Shape::of(&scene, 1).level_rod(Vec3::new(0.2, 1.3, 1.0), 0.15).is_none());
    }
}
