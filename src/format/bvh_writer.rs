//! Writes BVH. Only the root has position channels, and its OFFSET is zero.

use crate::anim::baked::{BakedMotion, Bone};
use crate::anim::nearest_angles;
use crate::anim::space::{Wide, wide};
use crate::anim::{EulerRot, Vec3};

/// Each joint's order has as its middle axis one that it turns little about, far from gimbal lock.
fn order(bones: &[Bone], joint: usize) -> (EulerRot, &'static str) {
    let child = bones.iter().find(|bone| bone.parent == Some(joint)).map(|bone| bone.offset);
    let along = bones[joint].tip.or(child).unwrap_or(Vec3::Y).abs();
    match joint {
        0 => (EulerRot::YZX, "Yrotation Zrotation Xrotation"),
        _ if along.x > 0.5 * along.length() => (EulerRot::ZXY, "Zrotation Xrotation Yrotation"),
        _ => (EulerRot::XZY, "Xrotation Zrotation Yrotation"),
    }
}

/// `scale` is the number of the file's units in a metre.
pub(crate) fn write(BakedMotion { bones, frames, fps, .. }: &BakedMotion, scale: f32) -> String {
    let mut text = String::from("HIERARCHY\n");
    write_bone(&mut text, bones, 0, 0, scale);
    text += &format!("MOTION\nFrames: {}\nFrame Time: {:.8}\n", frames.len(), 1.0 / f64::from(*fps));
    let mut angles: Vec<(EulerRot, Vec3)> = (0..bones.len()).map(|joint| (order(bones, joint).0, Vec3::ZERO)).collect();
    for (root, rotations) in frames {
        text += &lengths(*root, scale);
        for (rotation, (order, angles)) in rotations.iter().zip(&mut angles) {
            *angles = nearest_angles(*rotation, *order, *angles);
            angles.to_array().into_iter().for_each(|angle| push_degrees(&mut text, angle));
        }
        text.push('\n');
    }
    text
}

/// After a space, to four decimals. Digit by digit is several times quicker than any formatting.
fn push_degrees(text: &mut String, radians: f32) {
    let parts = (f64::from(radians).to_degrees() * 1e4 + 0.5_f64.copysign(radians.into())) as i64;
    let (size, digit) = (parts.unsigned_abs(), |number: u64| char::from(b'0' + (number % 10) as u8));
    text.push(' ');
    if parts < 0 {
        text.push('-');
    }
    match size / 10_000 {
        whole @ 0..10 => text.push(digit(whole)),
        whole @ 10..100 => text.extend([digit(whole / 10), digit(whole)]),
        whole => *text += &whole.to_string(),
    }
    text.extend(['.', digit(size / 1000), digit(size / 100), digit(size / 10), digit(size)]);
}

fn lengths(metres: Wide, scale: f32) -> String {
    let units = metres * f64::from(scale);
    format!("{:.5} {:.5} {:.5}", units.x, units.y, units.z)
}

fn write_bone(text: &mut String, bones: &[Bone], joint: usize, depth: usize, scale: f32) {
    // A name is one word, and some readers take braces for structure wherever they are.
    let name = bones[joint]
        .name
        .replace(|letter: char| letter.is_whitespace() || letter.is_control() || "{}".contains(letter), "_");
    let (title, leading) = if joint == 0 { ("ROOT", "6 Xposition Yposition Zposition") } else { ("JOINT", "3") };
    let (indent, offset) = ("\t".repeat(depth), lengths(wide(bones[joint].offset), scale));
    *text += &format!("{indent}{title} {name}\n{indent}{{\n{indent}\tOFFSET {offset}\n");
    *text += &format!("{indent}\tCHANNELS {leading} {}\n", order(bones, joint).1);
    for child in (joint + 1..bones.len()).filter(|child| bones[*child].parent == Some(joint)) {
        write_bone(text, bones, child, depth + 1, scale);
    }
    if let Some(tip) = bones[joint].tip {
        *text += &format!(
            "{indent}\tEnd Site\n{indent}\t{{\n{indent}\t\tOFFSET {}\n{indent}\t}}\n",
            lengths(wide(tip), scale)
        );
    }
    *text += &format!("{indent}}}\n");
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::anim::Quat;
    use crate::anim::pose::tests::contorted;
    use crate::anim::skeleton::{HIPS, NAMES};
    use crate::body::MANNEQUIN;

    #[test]
    fn our_reader_finds_every_point_where_it_was() {
        let poses: Vec<Pose> = (0..5).map(|seed| contorted(seed as f32)).collect();
        let take =
            crate::format::bvh_reader::parse(&write(&MANNEQUIN.bake(poses.clone(), Default::default(), 30.0), 100.0))
                .unwrap();
        for (pose, frame) in poses.iter().zip(&take.frames) {
            for (point, position) in NAMES.iter().zip(MANNEQUIN.global(pose).positions) {
                let read = frame[take.names.iter().position(|name| name == point).unwrap()];
                assert!(read.position.abs_diff_eq(position * 100.0, 0.01), "{point}");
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
        let text = write(&MANNEQUIN.bake((0..80).map(spin), Default::default(), 30.0), 1.0);
        let other = bvh_anim::from_str(&text).unwrap();
        assert_eq!((other.joints().count(), other.num_frames()), (22, 80));
        let yaw: f32 = text.lines().last().unwrap().split(' ').nth(3).unwrap().parse().unwrap();
        assert!((yaw - (0.2_f32 * 79.0).to_degrees()).abs() < 0.01);
    }
}
