//! Writes motion on our skeleton as BVH. Only the root has position channels, and its OFFSET is zero.

use crate::anim::placement::wrap;
use crate::anim::skeleton::{HIPS, JOINTS, POINTS, SKELETON};
use crate::anim::{EulerRot, Pose, Quat, Vec3};
use std::f32::consts::PI;

/// Each joint's order has as its middle axis the one that it turns least about, far from gimbal lock.
fn order(joint: usize) -> (EulerRot, &'static str) {
    match SKELETON[joint].name {
        "Hips" => (EulerRot::YZX, "Yrotation Zrotation Xrotation"),
        name if name.contains("Arm") || name.contains("Hand") => (EulerRot::ZXY, "Zrotation Xrotation Yrotation"),
        _ => (EulerRot::XZY, "Xrotation Zrotation Yrotation"),
    }
}

/// `scale` is the number of the file's units in a metre.
pub(crate) fn write(poses: &[Pose], fps: f32, scale: f32) -> String {
    let mut text = String::from("HIERARCHY\n");
    write_point(&mut text, HIPS, 0, scale);
    text += &format!("MOTION\nFrames: {}\nFrame Time: {:.8}\n", poses.len(), 1.0 / f64::from(fps));
    let mut angles = [Vec3::ZERO; JOINTS];
    for pose in poses {
        text += &numbers(pose.hips * scale, 5);
        for (joint, angles) in angles.iter_mut().enumerate() {
            *angles = nearest_angles(pose.rotations[joint], order(joint).0, *angles);
            text.push(' ');
            text += &numbers(angles.map(f32::to_degrees), 4);
        }
        text.push('\n');
    }
    text
}

fn numbers(vector: Vec3, decimals: usize) -> String {
    format!("{:.decimals$} {:.decimals$} {:.decimals$}", vector.x, vector.y, vector.z)
}

/// The skeleton lists joints depth first, which is the order of a BVH's columns.
fn write_point(text: &mut String, point: usize, depth: usize, scale: f32) {
    let (indent, name) = ("\t".repeat(depth), SKELETON[point].name);
    let title = match point {
        HIPS => format!("ROOT {name}"),
        JOINTS.. => "End Site".to_owned(),
        _ => format!("JOINT {name}"),
    };
    *text += &format!("{indent}{title}\n{indent}{{\n{indent}\tOFFSET {}\n", numbers(SKELETON[point].offset * scale, 5));
    if point < JOINTS {
        let leading = if point == HIPS { "6 Xposition Yposition Zposition" } else { "3" };
        *text += &format!("{indent}\tCHANNELS {leading} {}\n", order(point).1);
    }
    for child in (point + 1..POINTS).filter(|child| SKELETON[*child].parent == point) {
        write_point(text, child, depth + 1, scale);
    }
    *text += &format!("{indent}}}\n");
}

/// Of all the Euler angles that give `rotation`, those nearest to the previous frame's.
fn nearest_angles(rotation: Quat, order: EulerRot, previous: Vec3) -> Vec3 {
    let principal = Vec3::from(rotation.normalize().to_euler(order));
    let flipped = Vec3::new(principal.x + PI, PI - principal.y, principal.z + PI);
    let [first, second] = [principal, flipped].map(|angles| (angles - previous).map(wrap));
    previous + if first.length_squared() <= second.length_squared() { first } else { second }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;

    #[test]
    fn our_reader_finds_every_point_where_it_was() {
        let poses: Vec<Pose> = (0..5).map(|seed| contorted(seed as f32)).collect();
        let take = crate::format::bvh_reader::parse(&write(&poses, 30.0, 100.0)).unwrap();
        for (pose, frame) in poses.iter().zip(&take.frames) {
            for (point, position) in SKELETON.iter().zip(pose.body().positions) {
                let read = frame[take.names.iter().position(|name| name == point.name).unwrap()];
                assert!(read.position.abs_diff_eq(position * 100.0, 0.01), "{}", point.name);
            }
        }
    }

    #[test]
    fn angles_stay_continuous_through_whole_turns() {
        let spin = |frame: usize| {
            let mut pose = Pose::REST;
            pose.rotations[HIPS] = Quat::from_rotation_y(0.2 * frame as f32) * Quat::from_rotation_x(0.3);
            pose
        };
        let text = write(&(0..80).map(spin).collect::<Vec<_>>(), 30.0, 1.0);
        let other = bvh_anim::from_str(&text).unwrap();
        assert_eq!((other.joints().count(), other.num_frames()), (22, 80));
        let yaw: f32 = text.lines().last().unwrap().split(' ').nth(3).unwrap().parse().unwrap();
        assert!((yaw - (0.2_f32 * 79.0).to_degrees()).abs() < 0.01);
    }
}
