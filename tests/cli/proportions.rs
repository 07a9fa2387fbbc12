//! Contacts are solved on a character's own proportions. All is measured on the joints of the GLB that is written.

use crate::joints::Joints;
use crate::rigs::rig_with_arms;
use crate::sandbox::{Sandbox, succeed};
use parry3d::glamx::{Quat, Vec3};
use serde_json::{Value, json};

const TOLERANCE: f32 = 0.02;
/// A height and a factor on the arms.
const BODIES: [(f32, f32); 2] = [(1.2, 1.0), (1.75, 1.2)];

/// A clean shot of one cue in a demo scene, and its report.
fn shot((height, arms): (f32, f32), scene: &str, cue: Value) -> (Joints, Value) {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    sandbox.write("rig.gltf", rig_with_arms(height, arms, |joint, side, _| format!("{side}{joint}")));
    sandbox.write("cues.json", json!({"start": {"at": "Entrance"}, "cues": [cue]}).to_string());
    let line = format!("synth {scene} cues.json -o out.glb -o out.bvh --character rig.gltf --report report.json");
    assert_eq!(succeed(&mut sandbox.command(&line)).1, "", "{height} m");
    let (motion, report) = (Joints::read_glb(&sandbox.read("out.glb")), sandbox.json("report.json"));
    assert_soles_on_the_floor(&motion, &report, height);
    (motion, report)
}

/// These scenes' floors are at 0, but for a rug of 1 cm. The rig's heel is 8 cm under its ankle and its ball 2 cm under
/// its toe joint, to scale.
fn assert_soles_on_the_floor(motion: &Joints, report: &Value, height: f32) {
    for side in ["Left", "Right"] {
        let stances: Vec<[usize; 2]> = serde_json::from_value(report["contacts"][side.to_lowercase()].clone()).unwrap();
        assert!(stances.len() > 2);
        for frame in stances.into_iter().flat_map(|[lands, lifts]| lands..=lifts) {
            let over = |joint: &str, rest: f32| motion.at(frame, &format!("{side}{joint}"))[1] - rest * height / 1.75;
            let sole = over("Foot", 0.08).min(over("Toe", 0.02));
            assert!(sole.abs() < TOLERANCE, "{height} m: the {side} sole is at {sole} in frame {frame}");
        }
    }
}

/// Halfway from the wrist to the end of the straight finger.
fn palm(motion: &Joints, frame: usize, side: &str) -> Vec3 {
    let [wrist, knuckle] = ["Hand", "Index"].map(|joint| motion.joint(frame, &format!("{side}{joint}")).0);
    wrist.lerp(knuckle, 0.5 * 11.0 / 7.0)
}

#[test]
fn a_child_and_a_long_armed_figure_sit() {
    for body in BODIES {
        let (motion, _) = shot(body, "lounge.glb", json!({"do": "sit", "on": "Armchair"}));
        let [_, hip, _] = motion.at(motion.len() - 1, "LeftUpLeg");
        assert!((hip - 0.44 - 0.09 * body.0 / 1.75).abs() < TOLERANCE, "{body:?}: {hip}");
    }
}

#[test]
fn a_child_and_a_long_armed_figure_reach() {
    for (body, height) in BODIES.into_iter().flat_map(|body| [0.4, 1.2].map(|height| (body, height))) {
        let (motion, _) = shot(body, "loft.glb", json!({"do": "reach", "to": [-1, height, 2.4], "hand": "left"}));
        motion.nearest_frame(|frame| palm(&motion, frame, "Left").into(), [-1.0, height, 2.4], TOLERANCE);
    }
}

#[test]
fn a_child_and_a_long_armed_figure_carry() {
    for body in BODIES {
        let (motion, _) = shot(body, "loft.glb", json!({"do": "carry", "object": "Box", "to": [1, 0, 2]}));
        let (rest, turn) = motion.joint(0, "Box");
        let held: Vec<usize> =
            (0..motion.len()).filter(|frame| motion.joint(*frame, "Box").0.y > rest.y + 0.005).collect();
        assert!(held.len() > 60);
        for (frame, side) in held.into_iter().flat_map(|frame| ["Left", "Right"].map(|side| (frame, side))) {
            // The box is 42 by 30 cm and 28 cm high, and the file has it turned by 20 degrees.
            let (base, now) = motion.joint(frame, "Box");
            let local = (now * turn.inverse() * Quat::from_rotation_y(20_f32.to_radians())).inverse()
                * (palm(&motion, frame, side) - base);
            let outside = (local - Vec3::Y * 0.14).abs() - Vec3::new(0.21, 0.14, 0.15);
            // The skin of the palm is 1.6 cm from its middle, to scale.
            let gap = outside.max_element() - 0.016 * body.0 / 1.75;
            assert!(gap.abs() < TOLERANCE, "{body:?}: the {side} palm is {gap} m off in frame {frame}");
        }
    }
}
