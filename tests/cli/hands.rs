//! `reach`, `open` and `lama edit`, and the manifold that they use.

use crate::joints::Joints;
use crate::pictures::document;
use crate::sandbox::{Block, ROOM, SIT, Sandbox, assert_mentions, assert_near, finish, obj, succeed};
use serde_json::Value;

const DOORWAY: [Block; 5] = [
    ROOM[0],
    ("Wall", [-4.0, 0.0, -0.05], [-0.47, 2.6, 0.05]),
    ("Wall", [0.47, 0.0, -0.05], [4.0, 2.6, 0.05]),
    ("Door", [-0.44, 0.01, -0.02], [0.44, 2.03, 0.02]),
    ("Post", [-0.2, 0.0, 0.55], [-0.1, 2.0, 0.65]),
];
const LOW_REACH: &str = r#"{"do": "reach", "to": [1.5, 0.45, 1], "hand": "left"}"#;

fn door(degrees: i32) -> String {
    let hinge = r#""hinge": {"at": [-0.44, 0, 0], "axis": [0, 1, 0]}"#;
    format!(r#"{{"do": "open", "object": "Door", "handle": [0.36, 1, 0.08], {hinge}, "degrees": {degrees}}}"#)
}

#[test]
fn the_manifold_bends_the_knees_to_a_low_point_and_a_plain_stoop_gets_there_too() {
    let sandbox = Sandbox::with_cues(LOW_REACH);
    let [edited, by_rule] = ["", "--no-manifold"].map(|flags| {
        let motion = sandbox.clean_shot(flags);
        let frame = motion.nearest_frame(|frame| motion.palm(frame, "Left"), [1.5, 0.45, 1.0], 0.01);
        assert_near(motion.at(frame, "LeftToeBase"), motion.at(motion.len() - 1, "LeftToeBase"), 0.005);
        (motion.at(frame, "Hips")[1], motion.knee_bend(frame, "Left"))
    });
    assert!(edited.0 < 0.82 && edited.1 > 50.0 && edited != by_rule, "{edited:?} {by_rule:?}");
}

#[test]
fn a_point_near_a_seat_is_reached_seated() {
    let motion = Sandbox::with_cues(&format!(r#"{SIT}, {{"do": "reach", "to": [0.3, 0.9, -1.4]}}"#)).clean_shot("");
    let frame = motion.nearest_frame(|frame| motion.palm(frame, "Left"), [0.3, 0.9, -1.4], 0.01);
    assert_near(motion.at(frame, "Hips"), [0.0, 0.55, -2.0], 0.01);
}

#[test]
fn an_opened_door_lets_the_character_through_and_a_second_cue_shuts_it() {
    let through = r#"{"do": "walk", "to": [0.6, 0, -2]}"#;
    let sandbox = Sandbox::with_cues(&[door(85), through.into(), door(-85)].join(","));
    sandbox.write("room.obj", obj(&DOORWAY[..4]));
    sandbox.clean_shot("-o out.glb");
    let (glb, turn) = (sandbox.read("out.glb"), |keys: &Vec<f32>| 2.0 * keys[1].asin().to_degrees());
    let turns: Vec<f32> = crate::pictures::keys(&glb, "Door", "rotation").iter().map(turn).collect();
    assert!((turns.iter().copied().fold(0.0, f32::max) - 85.0).abs() < 0.1 && turns[turns.len() - 1].abs() < 0.1);
    assert_eq!(document(&glb)["animations"].as_array().unwrap().len(), 1);
}

#[test]
fn what_cannot_be_done_names_the_cue_and_the_distance() {
    let sandbox = Sandbox::new();
    sandbox.write("room.obj", obj(&DOORWAY));
    for (cue, parts) in [
        (door(-85), ["cue 1 (open)", "would pass through \"Post\"", "m short"]),
        (
            r#"{"do": "reach", "to": [1, 2.5, 2]}"#.into(),
            ["cue 1 (reach)", "0.50 m out of reach", "[1.00, 2.50, 2.00]"],
        ),
    ] {
        sandbox.set_cues(&cue);
        assert_mentions(&sandbox.refuse("synth room.obj cues.json -o out.bvh", 1), &parts);
    }
}

#[test]
fn edit_moves_a_sit_onto_a_higher_seat_and_adds_a_reach() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.run("synth room.obj cues.json -o before.bvh --updates 0 --units cm --fps 60");
    let mut room = ROOM;
    room[1].2[1] = 0.54;
    sandbox.write("higher.obj", obj(&room));
    sandbox.write(
        "edits.json",
        r#"{"cues": [{"do": "sit", "at": [0.05, 0.54, -2]}, {"do": "reach", "to": [-0.2, 1.1, -1.5], "hand": "right"}]}"#,
    );
    assert_eq!(succeed(&mut sandbox.command("edit higher.obj before.bvh edits.json -o after.bvh")).1, "");
    let motion = Joints::read(&sandbox.read("after.bvh"));
    let frame = motion.nearest_frame(|frame| motion.palm(frame, "Right"), [-0.2, 1.1, -1.5], 0.02);
    assert_near(motion.at(frame, "Hips"), [0.05, 0.64, -2.0], 0.02);

    sandbox.write("edits.json", r#"{"cues": [{"do": "reach", "to": [3, 1, -1]}]}"#);
    assert_mentions(
        &sandbox.refuse("edit higher.obj before.bvh edits.json -o after.bvh", 1),
        &["cue 1 (reach)", "m short"],
    );
}

#[test]
fn training_that_is_killed_resumes_to_the_same_manifold() {
    let sandbox = Sandbox::with_cues(r#"{"do": "reach", "to": [0.2, 1.3, 1.55]}"#);
    let train = |name: &str| {
        sandbox
            .command(&format!("manifold train --mocap starter -o {name} --steps 60 --checkpoint-every 10 --device cpu"))
    };
    assert_mentions(&succeed(&mut train("whole")).0, &["held out"]);
    sandbox.kill_once_there_is(&mut train("resumed"), "resumed.checkpoint");
    assert_mentions(&succeed(&mut train("resumed")).1, &["carrying on"]);
    assert!(sandbox.read("whole") == sandbox.read("resumed"));

    sandbox.run("synth room.obj cues.json -o out.bvh --updates 0 --manifold whole");
    sandbox.write("torn", &sandbox.read("whole")[..5000]);
    assert_mentions(&sandbox.refuse("synth room.obj cues.json -o out.bvh --manifold torn", 2), &["torn", "damaged"]);
}

#[test]
fn asking_for_a_gpu_that_is_not_there_is_an_error() {
    let sandbox = Sandbox::with_cues(SIT);
    // A back end that is not built in has no adapters.
    let (output, _, message) =
        finish(sandbox.command("synth room.obj cues.json -o out.bvh --device gpu").env("WGPU_BACKEND", "webgpu"));
    assert_eq!(output.status.code(), Some(2));
    assert_mentions(&message, &["no GPU adapter", "--device cpu"]);
}

#[test]
#[ignore = "needs a GPU adapter, which may be a software one"]
fn the_gpu_edits_and_trains_as_the_cpu_does() {
    let sandbox = Sandbox::with_cues(LOW_REACH);
    let [cpu, gpu] = ["cpu", "gpu"].map(|device| {
        sandbox.run(&format!("synth room.obj cues.json -o out.bvh --updates 0 --device {device}"));
        sandbox.run(&format!("manifold train --mocap starter -o {device} --steps 3 --device {device}"));
        let header: Value =
            serde_json::from_slice(sandbox.read(device).split(|byte| *byte == b'\n').next().unwrap()).unwrap();
        (Joints::read(&sandbox.read("out.bvh")), header["about"]["error_cm"][1].as_f64().unwrap())
    });
    (0..cpu.0.len()).for_each(|frame| assert_near(cpu.0.at(frame, "Head"), gpu.0.at(frame, "Head"), 0.003));
    assert!((cpu.1 / gpu.1 - 1.0).abs() < 1e-3);
}
