//! Bends a walk at the knees, the hips and the back, as far as it must to pass under something.

use super::planting::keep_feet;
use crate::anim::curve::{envelope, smooth};
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE};
use crate::anim::{Frame, Pose, Quat, Side, Vec3};
use crate::body::Body;
use crate::body::volume::{Depth, Part};
use crate::scene::World;

/// In the deepest duck: how far the hips go down and back, to scale.
const HIPS_SHIFT: Vec3 = Vec3::new(0.0, -0.2, -0.1);
/// In radians: the bend of the pelvis, of each joint of the back and of each of the neck, and how far the arms swing ahead.
const BENDS: [f32; 3] = [0.7, 0.17, -0.17];
const ARMS: f32 = 0.85;
/// In metres, over the body.
const HEAD_ROOM: f32 = 0.04;
/// The depths that are tried, and the frames over which a duck comes and goes.
const DEPTHS: u8 = 16;
const EASING: usize = 26;

fn ducked(body: &Body, mut pose: Pose, depth: f32) -> Pose {
    let (turn, upright) = (pose.placement().rotation(), body.global(&pose));
    pose.hips += turn * HIPS_SHIFT * body.scale * depth;
    pose.rotations[HIPS] = Quat::from_axis_angle(turn * Vec3::X, BENDS[0] * depth) * pose.rotations[HIPS];
    (SPINE..=CHEST).for_each(|joint| pose.rotations[joint] *= Quat::from_rotation_x(BENDS[1] * depth));
    (NECK..=HEAD).for_each(|joint| pose.rotations[joint] *= Quat::from_rotation_x(BENDS[2] * depth));
    let global = body.global(&pose);
    for side in Side::BOTH {
        let hanging = global.rotations[side.clavicle()].inverse() * upright.rotations[side.shoulder()];
        pose.rotations[side.shoulder()] = pose.rotations[side.shoulder()].slerp(hanging, ARMS);
        pose.rotations[side.elbow()] *= Quat::from_axis_angle(body.arm(side).hinge, ARMS * depth / 2.0);
    }
    pose
}

pub(crate) fn duck(World { scene, body, .. }: &World, frames: &mut [Frame]) {
    let is_clear = |frame: &Frame, depth: f32| {
        let mut pose = ducked(body, frame.pose, depth);
        pose.hips.y += HEAD_ROOM;
        let (global, mut trunk) = (body.global(&pose), body.volumes.iter().filter(|own| own.part == Part::Trunk));
        // A beam is hollow to the tests, so a head that is in it is told by what lies between that and the hips.
        let (way, reach) = (global.positions[HEAD] - pose.hips).normalize_and_length();
        scene.cast(pose.hips, way, reach).is_none()
            && trunk.all(|own| !scene.touches_oriented(global.boxed(own, Depth::Skin), f32::MIN))
    };
    // No lesser duck will do if a deeper one fails, as the head then goes further ahead.
    let needed = |frame: &Frame| {
        let depths = (0..=DEPTHS + 2).rev().map(|step| f32::from(step) / f32::from(DEPTHS));
        depths.take_while(|depth| is_clear(frame, *depth)).last().unwrap_or(1.0)
    };
    let needs: Vec<f32> = frames.iter().map(needed).collect();
    let planted = body.globals(frames);
    for (frame, depth) in frames.iter_mut().zip(smooth(&envelope(&needs, EASING), 2.0)) {
        frame.pose = ducked(body, frame.pose, depth.max(0.0));
    }
    keep_feet(frames, &planted);
}
