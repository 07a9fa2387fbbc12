//! Shots that are refused: the status, the message, and no file.

use crate::sandbox::{SIT, Sandbox, assert_mentions};

const SYNTH: &str = "synth room.obj cues.json -o out.bvh";

#[test]
fn a_bad_cue_names_its_file_its_number_and_its_cause() {
    let cases: [(&str, i32, &[&str]); 7] = [
        (r#"{"do": "walk", "to": [3, 0, 3]}"#, 1, &["cue 1 (walk)", "no way to walk"]),
        (r#"{"do": "walk", "to": [0, 0, 0.4]}"#, 1, &["cue 1 (walk)", "nearest free spot"]),
        (r#"{"do": "sit", "at": [-2, 0.5, 0]}"#, 1, &["cue 1 (sit)", "is no seat"]),
        (r#"{"do": "sit", "on": "Lamp"}"#, 1, &["cue 1 (sit)", "has no seat"]),
        (r#"{"do": "stand"}, {"do": "sit", "on": "Chiar"}"#, 2, &["cue 2 (sit)", "did you mean \"Chair\""]),
        (r#"{"do": "sit", "on": "Chair", "secnds": 2}"#, 2, &["cue 1 (sit)", "did you mean \"seconds\""]),
        (r#"{"do": "wlak"}"#, 2, &["cue 1", "did you mean \"walk\""]),
    ];
    for (cues, status, parts) in cases {
        let sandbox = Sandbox::with_cues(cues);
        assert_mentions(&sandbox.refuse(SYNTH, status), &[&["cues.json"], parts].concat());
        assert!(!sandbox.path("out.bvh").exists());
    }
}

#[test]
fn a_start_inside_furniture_leaves_an_older_file_alone() {
    let sandbox = Sandbox::new();
    sandbox.write("out.bvh", "older");
    for start in ["[0, 0, 0.4]", "[-3.3, 0, -3.45]"] {
        sandbox.write("cues.json", format!(r#"{{"start": {{"at": {start}}}, "cues": [{SIT}]}}"#));
        assert_mentions(&sandbox.refuse(SYNTH, 1), &["cues.json", "start", "furniture"]);
    }
    assert_eq!(sandbox.read("out.bvh"), b"older");
}

#[test]
fn files_that_cannot_be_used_are_named() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.write("torn.obj", "v 0 0 0\nv 1 0 0\nf 1 2 9\n");
    for (line, parts) in [
        ("synth absent.obj cues.json -o out.bvh", ["absent.obj", "cannot be read"]),
        ("synth torn.obj cues.json -o out.bvh", ["torn.obj", "line 3"]),
        ("synth room.obj room.obj -o out.bvh", ["room.obj", "line 1"]),
        ("synth room.obj cues.json -o out.abc", ["out.abc", ".bvh"]),
        ("synth room.obj cues.json -o out.bvh --report cues.json", ["cues.json", "also an input"]),
        ("synth room.obj cues.json -o out.bvh --mocap nowhere", ["nowhere", "cannot be listed"]),
    ] {
        assert_mentions(&sandbox.refuse(line, 2), &parts);
    }
}
