//! The figure that is seen: smooth tubes lofted around the skeleton in its T-pose, and skinned to it.

use super::fingers::{self, PHALANGES, THUMB};
use super::{GlobalPose, MANNEQUIN};
use crate::anim::curve::ramp;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, JOINTS, NECK, PARENTS, POINTS, SPINE, SPINE1};
use crate::anim::{Side, Vec3};
use std::f32::consts::TAU;
use std::sync::LazyLock;

/// Linear RGB.
pub(crate) const COLOUR: [f32; 3] = [0.8, 0.27, 0.09];

/// Corners of each ring, and rings from one section to the next.
const AROUND: usize = 20;
const BETWEEN: usize = 4;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Vertex {
    /// In the T-pose, standing on the origin.
    pub position: Vec3,
    pub normal: Vec3,
    /// The second joint has `share` of the weight.
    pub joints: [usize; 2],
    pub share: f32,
}

#[derive(Debug, Default)]
pub(crate) struct Mannequin {
    pub vertices: Vec<Vertex>,
    /// Counter-clockwise from outside.
    pub triangles: Vec<[u16; 3]>,
}

/// In centimetres: the distance along a tube, the centre's shift along each of its two cross axes, and the two radii.
type Section = [f32; 5];

const TRUNK: [Section; 13] = [
    [-9.5, 0.0, -1.0, 0.0, 0.0],
    [-8.0, 0.0, -1.0, 8.0, 5.5],
    [-3.0, 0.0, -1.2, 15.0, 9.6],
    [4.0, 0.0, -0.8, 15.6, 10.2],
    [13.0, 0.0, 0.0, 13.4, 9.3],
    [21.0, 0.0, 0.0, 13.2, 9.3],
    [32.0, 0.0, 0.3, 15.0, 10.7],
    [42.0, 0.0, 0.2, 16.2, 10.6],
    [49.5, 0.0, -0.8, 16.4, 8.0],
    [54.0, 0.0, -1.3, 9.6, 5.8],
    [57.0, 0.0, -0.8, 5.3, 5.0],
    [63.0, 0.0, 0.6, 4.6, 4.8],
    [68.0, 0.0, 1.2, 0.0, 0.0],
];
const SKULL: [Section; 8] = [
    [-4.8, 0.0, 5.5, 0.0, 0.0],
    [-3.8, 0.0, 5.0, 3.2, 3.4],
    [-0.5, 0.0, 2.8, 5.7, 6.8],
    [4.5, 0.0, 1.0, 7.2, 8.9],
    [9.5, 0.0, 0.4, 7.6, 9.5],
    [13.8, 0.0, 0.0, 6.2, 7.9],
    [16.3, 0.0, 0.0, 3.2, 4.1],
    [17.0, 0.0, 0.0, 0.0, 0.0],
];
/// It shows which way the head looks.
const NOSE: [Section; 4] =
    [[1.8, 0.0, 9.4, 0.0, 0.0], [2.8, 0.0, 9.7, 1.4, 1.7], [5.5, 0.0, 9.3, 1.0, 1.3], [8.5, 0.0, 9.0, 0.0, 0.0]];
const ARM: [Section; 13] = [
    [-9.0, 0.0, 0.0, 0.0, 0.0],
    [-5.5, -0.3, 0.0, 3.8, 4.6],
    [1.0, -0.2, 0.0, 5.0, 5.4],
    [8.0, 0.0, 0.0, 4.9, 5.0],
    [17.0, 0.0, 0.0, 4.2, 4.5],
    [27.0, 0.0, 0.0, 3.6, 3.7],
    [35.0, 0.0, 0.0, 3.7, 4.0],
    [45.0, 0.0, 0.0, 2.6, 3.0],
    [52.5, 0.0, 0.0, 1.9, 2.5],
    [57.5, 0.0, 0.0, 1.9, 3.8],
    [61.0, 0.0, 0.0, 1.4, 4.0],
    [62.6, 0.0, 0.0, 0.9, 3.6],
    [63.0, 0.0, 0.0, 0.0, 0.0],
];
/// Along a finger, as shares of its length and of its radius; and in centimetres, the radius of a finger and of a thumb.
const FINGER: [[f32; 2]; 5] = [[-0.25, 0.0], [0.0, 1.1], [0.5, 0.95], [0.92, 0.75], [1.0, 0.0]];
const FINGER_RADII: [f32; 2] = [0.9, 1.2];
const LEG: [Section; 11] = [
    [-8.0, -0.8, -0.8, 0.0, 0.0],
    [-5.8, -0.8, -0.8, 5.2, 6.0],
    [1.0, -0.4, -0.6, 7.9, 8.7],
    [12.0, 0.0, 0.0, 7.7, 8.1],
    [27.0, 0.0, 0.2, 6.4, 6.7],
    [40.0, 0.0, 0.2, 5.0, 5.2],
    [46.0, 0.0, 0.0, 4.8, 5.0],
    [56.0, 0.0, -0.9, 5.1, 5.5],
    [70.0, 0.0, -0.4, 3.7, 3.9],
    [82.0, 0.0, 0.0, 2.9, 3.3],
    [89.0, 0.0, 0.0, 0.0, 0.0],
];
const FOOT: [Section; 8] = [
    [-5.6, 0.0, -5.0, 0.0, 0.0],
    [-4.4, 0.0, -4.8, 2.5, 2.8],
    [0.0, 0.0, -3.5, 3.5, 4.5],
    [5.5, 0.0, -4.5, 3.9, 3.5],
    [12.5, 0.0, -5.8, 4.5, 2.2],
    [17.0, 0.0, -6.3, 3.8, 1.6],
    [19.0, 0.0, -6.4, 2.1, 1.0],
    [19.5, 0.0, -6.4, 0.0, 0.0],
];

const PER_HAND: usize = fingers::NAMES.len() * PHALANGES;

/// Its number in the skin, where fingers come after the skeleton's points.
pub(crate) fn finger_joint(side: Side, finger: usize, phalanx: usize) -> usize {
    POINTS + side as usize * PER_HAND + finger * PHALANGES + phalanx
}

/// Side, finger and phalanx, in the order of the skin.
pub(crate) fn finger_joints() -> impl Iterator<Item = (Side, usize, usize)> {
    Side::BOTH.into_iter().flat_map(|side| (0..PER_HAND).map(move |own| (side, own / PHALANGES, own % PHALANGES)))
}

/// Of every joint of the skin, in the T-pose.
pub(crate) fn rest_points() -> Vec<Vec3> {
    let rest = MANNEQUIN.global(&MANNEQUIN.rest_pose()).positions;
    let fingers =
        finger_joints().map(|(side, finger, phalanx)| rest[side.wrist()] + fingers::points(side, finger)[phalanx]);
    rest.into_iter().chain(fingers).collect()
}

/// A Catmull-Rom spline through the sections.
fn ring(sections: &[Section], index: usize) -> Section {
    let (before, share) = (index / BETWEEN, (index % BETWEEN) as f32 / BETWEEN as f32);
    std::array::from_fn(|channel| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| sections[(before + step).clamp(1, sections.len()) - 1][channel]);
        b + 0.5 * share * (c - a + share * (2.0 * a - 5.0 * b + 4.0 * c - d + share * (3.0 * (b - c) + d - a)))
    })
}

impl Mannequin {
    pub fn get() -> &'static Self {
        static MANNEQUIN: LazyLock<Mannequin> = LazyLock::new(Mannequin::new);
        &MANNEQUIN
    }

    fn new() -> Self {
        let (mut figure, upward) = (Self::default(), [Vec3::Y, Vec3::X, Vec3::Z]);
        figure.loft(&TRUNK, HIPS, upward, &[(HIPS, 0.0), (SPINE, 0.06), (SPINE1, 0.06), (CHEST, 0.06), (NECK, 0.035)]);
        figure.loft(&SKULL, HEAD, upward, &[(HEAD, 0.0)]);
        figure.loft(&NOSE, HEAD, upward, &[(HEAD, 0.0)]);
        for side in Side::BOTH {
            let outward = Vec3::X * side.sign();
            let arm = [(side.clavicle(), 0.0), (side.shoulder(), 0.05), (side.elbow(), 0.045), (side.wrist(), 0.025)];
            figure.loft(&ARM, side.shoulder(), [outward, Vec3::Y, Vec3::Z], &arm);
            for finger in 0..fingers::NAMES.len() {
                let [first, .., tip] = fingers::points(side, finger);
                let ((along, length), radius) =
                    ((tip - first).normalize_and_length(), FINGER_RADII[usize::from(finger == THUMB)]);
                let sections =
                    FINGER.map(|[at, width]| [100.0 * length * at, 0.0, 0.0, radius * width, radius * width]);
                let joints = (0..PHALANGES).map(|phalanx| (finger_joint(side, finger, phalanx), 0.006));
                let across = along.cross(Vec3::Y).normalize();
                let chain: Vec<(usize, f32)> = [(side.wrist(), 0.0)].into_iter().chain(joints).collect();
                figure.loft(&sections, finger_joint(side, finger, 0), [along, across.cross(along), across], &chain);
            }
            let leg = [(side.hip(), 0.0), (side.knee(), 0.045), (side.ankle(), 0.03)];
            figure.loft(&LEG, side.hip(), [Vec3::NEG_Y, outward, Vec3::Z], &leg);
            figure.loft(&FOOT, side.ankle(), [Vec3::Z, outward, Vec3::Y], &[(side.ankle(), 0.0), (side.toe(), 0.025)]);
        }
        for triangle in &figure.triangles {
            let [a, b, c] = triangle.map(|corner| figure.vertices[usize::from(corner)].position);
            triangle.iter().for_each(|corner| figure.vertices[usize::from(*corner)].normal += (b - a).cross(c - a));
        }
        figure.vertices.iter_mut().for_each(|vertex| vertex.normal = vertex.normal.normalize_or(Vec3::Y));
        figure
    }

    /// Adds a closed tube that is measured from the joint `base`. Each later joint of `chain` takes over within the distance given with it.
    fn loft(&mut self, sections: &[Section], base: usize, [along, first, second]: [Vec3; 3], chain: &[(usize, f32)]) {
        let (rest, rings, start) = (rest_points(), (sections.len() - 1) * BETWEEN + 1, self.vertices.len());
        let origin = rest[base];
        for index in 0..rings {
            let [distance, shift_1, shift_2, radius_1, radius_2] = ring(sections, index).map(|cm| cm / 100.0);
            let past = |link: usize| distance - (rest[chain[link].0] - origin).dot(along);
            let link = (1..chain.len()).rfind(|link| past(*link) > -chain[*link].1).unwrap_or(0);
            let share = if link == 0 { 0.0 } else { ramp(past(link), -chain[link].1, chain[link].1) };
            for corner in 0..if index == 0 || index == rings - 1 { 1 } else { AROUND } {
                let (sin, cos) = (TAU * corner as f32 / AROUND as f32).sin_cos();
                let across = first * (shift_1 + radius_1 * cos) + second * (shift_2 + radius_2 * sin);
                let joints = [chain[link.saturating_sub(1)].0, chain[link].0];
                self.vertices.push(Vertex {
                    position: origin + along * distance + across,
                    normal: Vec3::ZERO,
                    joints,
                    share,
                });
            }
        }
        let last = self.vertices.len() - 1;
        let at = |ring: usize, corner: usize| match ring {
            0 => start as u16,
            _ => (start + 1 + (ring - 1) * AROUND + corner % AROUND).min(last) as u16,
        };
        let is_right_handed = first.cross(second).dot(along) > 0.0;
        for (ring, corner) in (0..rings - 1).flat_map(|ring| (0..AROUND).map(move |corner| (ring, corner))) {
            let [a, b, c, d] = [at(ring, corner), at(ring, corner + 1), at(ring + 1, corner + 1), at(ring + 1, corner)];
            let halves = if is_right_handed { [[a, b, c], [a, c, d]] } else { [[a, c, b], [a, d, c]] };
            self.triangles.extend(halves.into_iter().filter(|[a, b, c]| a != b && b != c && a != c));
        }
    }

    /// Each vertex's position and normal, in the pose's space. The mesh is stretched to the pose's body, bone by bone.
    pub fn posed(&self, global: &GlobalPose) -> Vec<(Vec3, Vec3)> {
        let (body, rest) = (global.body, MANNEQUIN.global(&MANNEQUIN.rest_pose()));
        let stretches: [Vec3; JOINTS] = std::array::from_fn(|joint| {
            let child = (1..POINTS).find(|point| PARENTS[*point] == joint).unwrap_or(joint);
            let mut stretch = Vec3::splat(body.scale);
            stretch[MANNEQUIN.offsets[child].abs().max_position()] = body.bone(child) / MANNEQUIN.bone(child);
            stretch
        });
        let skinned = |vertex: &Vertex| {
            let [first, second] = vertex.joints.map(|joint| {
                // A preview is too small to show fingers, so they go with the hand.
                let joint = joint.checked_sub(POINTS).map_or(joint, |own| Side::BOTH[own / PER_HAND].wrist());
                let (turn, local) =
                    (global.rotations[joint], (vertex.position - rest.positions[joint]) * stretches[joint]);
                (global.positions[joint] + turn * local, turn * vertex.normal)
            });
            (first.0.lerp(second.0, vertex.share), first.1.lerp(second.1, vertex.share))
        };
        self.vertices.iter().map(skinned).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::HashSet;

    #[test]
    fn it_is_closed_faces_outward_and_has_a_person_s_size() {
        let figure = Mannequin::get();
        let edges: HashSet<_> = figure.triangles.iter().flat_map(|&[a, b, c]| [(a, b), (b, c), (c, a)]).collect();
        assert!(edges.iter().all(|(from, to)| edges.contains(&(*to, *from))));

        let corners = |triangle: &[u16; 3]| triangle.map(|corner| figure.vertices[usize::from(corner)].position);
        let litres: f32 = figure.triangles.iter().map(corners).map(|[a, b, c]| a.cross(b).dot(c) / 0.006).sum();
        assert!((55.0..80.0).contains(&litres), "{litres}");

        let heights = || figure.vertices.iter().map(|vertex| vertex.position.y);
        assert!(heights().fold(f32::MAX, f32::min).abs() < 0.005);
        assert!((heights().fold(0.0, f32::max) - 1.75).abs() < 0.005);
    }
}
