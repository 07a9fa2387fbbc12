//! A frame as the autoencoder sees it, and forward kinematics from that, with gradients.

use crate::anim::placement::wrap;
use crate::anim::skeleton::{HIPS, JOINTS, PARENTS, POINTS};
use crate::anim::{Frame, Mat3, Mat3A, Quat, Vec3, Vec3A};
use crate::body::Body;

/// Lengths are to the body's scale. First come the X and Y axes of each joint's rotation; that of the hips is without their heading.
pub(super) const HEIGHT: usize = 6 * JOINTS;
/// The root's move since the frame before: left, ahead and turned.
pub(super) const STEP: usize = HEIGHT + 1;
pub(super) const CONTACTS: usize = STEP + 3;
/// With two zeros at the end, which make it a multiple of four.
pub(super) const WIDTH: usize = CONTACTS + 4;

pub(super) type Row = [f32; WIDTH];
pub(super) type Points = [Vec3; POINTS];

pub(super) fn rows(body: &Body, frames: &[Frame]) -> Vec<Row> {
    let row = |(index, frame): (usize, &Frame)| {
        let (mut row, pose) = ([0.0; WIDTH], frame.pose.placed(frame.pose.placement().inverse()));
        for (rotation, slots) in pose.rotations.iter().zip(row.chunks_mut(6)) {
            slots.copy_from_slice(&Mat3::from_quat(*rotation).to_cols_array()[..6]);
        }
        let [before, now] =
            [index.max(1) - 1, index.max(1).min(frames.len() - 1)].map(|at| frames[at].pose.placement());
        let (step, [left, right]) = (before.to(now), frame.contacts.map(f32::from));
        let rest = [
            (pose.hips.y - frame.floor) / body.scale,
            step.position.x / body.scale,
            step.position.y / body.scale,
            wrap(step.heading),
            left,
            right,
        ];
        row[HEIGHT..CONTACTS + 2].copy_from_slice(&rest);
        row
    };
    frames.iter().enumerate().map(row).collect()
}

/// A row after forward kinematics.
pub(super) struct Posed {
    pub points: Points,
    /// Each joint's rotation in its parent's frame, and its parent's in the world.
    local: [Mat3A; JOINTS],
    above: [Mat3A; JOINTS],
}

fn axes(row: &Row, joint: usize) -> (Vec3A, Vec3A) {
    (Vec3A::from_slice(&row[6 * joint..]), Vec3A::from_slice(&row[6 * joint + 3..]))
}

impl Posed {
    /// `ground` is the point of the floor under the hips.
    pub fn new(body: &Body, row: &Row, ground: Vec3, heading: f32) -> Self {
        let local: [Mat3A; JOINTS] = std::array::from_fn(|joint| {
            let (first, second) = axes(row, joint);
            let (x, z) = (first.normalize_or(Vec3A::X), first.cross(second).normalize_or(Vec3A::Z));
            Mat3A::from_cols(x, z.cross(x), z)
        });
        let (mut points, mut above) =
            ([ground + Vec3::Y * body.scaled(row[HEIGHT]); POINTS], [Mat3A::from_rotation_y(heading); JOINTS]);
        let mut world = [above[HIPS] * local[HIPS]; JOINTS];
        for (index, &parent) in PARENTS.iter().enumerate().skip(1) {
            points[index] = points[parent] + Vec3::from(world[parent] * Vec3A::from(body.offsets[index]));
            if index < JOINTS {
                (above[index], world[index]) = (world[parent], world[parent] * local[index]);
            }
        }
        Self { points, local, above }
    }

    pub fn pose(&self) -> crate::anim::Pose {
        let rotation =
            |joint: usize| if joint == HIPS { self.above[HIPS] * self.local[HIPS] } else { self.local[joint] };
        let rotations = std::array::from_fn(|joint| Quat::from_mat3a(&rotation(joint)).normalize());
        crate::anim::Pose { hips: self.points[HIPS], rotations }
    }

    /// Takes a gradient over the points to the row, and adds it to `gradient`. Returns that over the ground and the heading.
    ///
    /// A derivative over a point acts as a force, and the derivative over a joint's rotation is the torque of those below it.
    pub fn backward(&self, body: &Body, row: &Row, forces: &Points, gradient: &mut Row) -> (Vec3, f32) {
        let (mut forces, mut torques) = (forces.map(Vec3A::from), [Vec3A::ZERO; POINTS]);
        for (index, &parent) in PARENTS.iter().enumerate().skip(1).rev() {
            let (force, lever) = (forces[index], Vec3A::from(self.points[index] - self.points[parent]));
            torques[parent] += torques[index] + lever.cross(force);
            forces[parent] += force;
        }
        for (joint, slots) in gradient[..HEIGHT].chunks_mut(6).enumerate() {
            let ((first, second), own) = (axes(row, joint), self.local[joint]);
            let torque = (self.above[joint] * own).transpose() * torques[joint];
            let over_second = own.z_axis * torque.x / second.dot(own.y_axis).max(1e-3);
            let over_first = (own.y_axis * torque.z - own.z_axis * torque.y - over_second * second.dot(own.x_axis))
                / first.dot(own.x_axis).max(1e-3);
            let both = [over_first.to_array(), over_second.to_array()];
            slots.iter_mut().zip(both.as_flattened()).for_each(|(slot, derivative)| *slot += derivative);
        }
        gradient[HEIGHT] += body.scaled(forces[HIPS].y);
        (forces[HIPS].into(), torques[HIPS].y)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::body::MANNEQUIN;

    #[test]
    fn a_row_gives_back_its_pose() {
        let frame = Frame::standing(contorted(0.7), [true, false], 0.2);
        let posed =
            Posed::new(&MANNEQUIN, &rows(&MANNEQUIN, &[frame])[0], frame.ground(), frame.pose.placement().heading);
        for points in [posed.points, MANNEQUIN.global(&posed.pose()).positions] {
            assert!(points.iter().zip(MANNEQUIN.global(&frame.pose).positions).all(|(a, b)| a.abs_diff_eq(b, 1e-4)));
        }
    }
}
