//! What users stored with a release opens whole. `tests/released/README.md` says how the files were made.

use crate::batches::{manifest, tree};
use crate::sandbox::{Sandbox, assert_mentions, succeed};
use serde_json::Value;
use std::path::{Path, PathBuf};

fn stored(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released/v1").join(name)
}

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    tree(&stored("")).iter().for_each(|(name, bytes)| sandbox.write(name.to_str().unwrap(), bytes));
    sandbox
}

/// Each key of `old` is in `new`, with a value of the same type.
fn assert_keeps_keys(old: &Value, new: &Value, path: &str) {
    assert_eq!(std::mem::discriminant(old), std::mem::discriminant(new), "{path}: {old} and {new}");
    match (old, new) {
        (Value::Object(old), _) => old.iter().for_each(|(key, old)| assert_keeps_keys(old, &new[key], key)),
        (Value::Array(old), Value::Array(new)) => old.iter().zip(new).for_each(|(a, b)| assert_keeps_keys(a, b, path)),
        _ => {}
    }
}

#[test]
fn a_cue_file_with_every_key_is_performed_and_the_report_keeps_its_keys() {
    let sandbox = sandbox();
    sandbox.run("synth room.obj every-cue.json -o out.bvh --effort draft --report new.json");
    let (old, new) = (sandbox.json("report.json"), sandbox.json("new.json"));
    assert_keeps_keys(&old, &new, "");
    assert_eq!((&new["version"], new["cues"].as_array().unwrap().len()), (&old["version"], 10));
}

#[test]
fn a_policy_is_trusted_in_its_own_scene_and_its_weights_steer() {
    let sandbox = sandbox();
    for (scene, policy) in [("room.obj", "room.policy"), ("convex.obj", "convex.policy")] {
        let line = format!("synth {scene} sit.json -o out.bvh --report new.json --policy {policy}");
        assert_eq!(succeed(&mut sandbox.command(&line)).1, "");
        assert_eq!(sandbox.json("new.json")["cues"][0]["controller"]["updates"], 0);
    }
    sandbox.write("renamed.obj", sandbox.read("convex.obj"));
    sandbox.write("walk.json", r#"{"start": {"at": [1.2, 0, 1.2]}, "cues": [{"do": "sit", "on": "Chair"}]}"#);
    let greedy_return = |flags: &str| {
        let line = format!("synth renamed.obj walk.json -o out.bvh --report new.json --updates 0 {flags}");
        assert_eq!(succeed(&mut sandbox.command(&line)).1, "");
        sandbox.json("new.json")["cues"][0]["controller"]["before"]["greedy_return"].as_f64().unwrap()
    };
    let (trained, untrained) = (greedy_return("--policy convex.policy"), greedy_return(""));
    assert!(trained != untrained && trained > 0.8 * untrained, "{trained} and {untrained}");
}

#[test]
fn a_manifold_still_bends_the_body_to_a_low_point_and_a_bone_map_is_read() {
    let sandbox = sandbox();
    sandbox.write("cues.json", r#"{"start": {"at": [0, 0, 1]}, "cues": [{"do": "reach", "to": [0, 0.7, 1.5]}]}"#);
    sandbox.run("synth room.obj cues.json -o rig.glb --updates 0 --manifold starter.manifold");
    sandbox.run("synth room.obj cues.json -o own.glb --updates 0");
    assert!(sandbox.read("rig.glb") != sandbox.read("own.glb"));
    sandbox.run("synth room.obj sit.json -o out.bvh --updates 0 --character rig.glb --bone-map bones.json");
}

#[test]
fn a_half_done_batch_resumes_and_its_clips_stay_until_they_are_asked_for_again() {
    let (sandbox, before) = (sandbox(), tree(&stored("set")));
    let kept = || tree(&sandbox.path("set")).iter().filter(|(name, bytes)| before.get(*name) == Some(bytes)).count();
    assert_mentions(&sandbox.run("batch recipe.toml -o set"), &["2 made, 2 up to date, 0 failed"]);
    assert_eq!(kept(), before.len() - 1, "all but the shard's manifest");
    let (old, new) = (String::from_utf8_lossy(&before[Path::new("manifest-1-of-2.jsonl")]), manifest(&sandbox, "set"));
    let old: Vec<Value> = old.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!([&old[0], &old[1]], [&new[0], &new[2]]);
    assert_mentions(&sandbox.run("batch own-takes.toml -o own-set"), &["0 made, 1 up to date"]);

    sandbox.write("sit.json", [sandbox.read("sit.json"), b"\n".into()].concat());
    assert_mentions(&sandbox.run("batch recipe.toml -o set"), &["1 made, 3 up to date"]);
    assert!(manifest(&sandbox, "set")[2]["lama"].is_null());
    assert_mentions(&sandbox.run("batch recipe.toml -o set --remake"), &["4 made, 0 up to date"]);
    assert_eq!(manifest(&sandbox, "set")[2]["lama"], env!("CARGO_PKG_VERSION"));
    assert_keeps_keys(&old[0], &manifest(&sandbox, "set")[0], "");
}

#[test]
fn an_npz_keeps_its_arrays_with_their_types_and_its_skeleton() {
    let sandbox = sandbox();
    sandbox.run("batch recipe.toml -o new");
    let array = |file: &str, name: &str| {
        let mut archive = zip::ZipArchive::new(std::io::Cursor::new(sandbox.read(file))).unwrap();
        let mut bytes = Vec::new();
        std::io::copy(&mut archive.by_name(&format!("{name}.npy")).unwrap(), &mut bytes).unwrap();
        bytes
    };
    for name in ["version", "fps", "action_names", "joint_names", "parents", "offsets"] {
        assert!(array("set/listed.npz", name) == array("new/listed.npz", name), "{name}");
    }
    for name in ["positions", "rotations", "contacts", "actions"] {
        // Up to the number of frames.
        let kind = |file: &str| array(file, name).split(|byte| *byte == b'(').next().unwrap().to_vec();
        assert_eq!(kind("set/listed.npz"), kind("new/listed.npz"));
    }
}
