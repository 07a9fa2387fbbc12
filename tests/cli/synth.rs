//! Shots that succeed.

use crate::sandbox::{ROOM, SIT, Sandbox, assert_mentions, assert_near, hips, obj, succeed};
use serde_json::{Value, json};

#[test]
fn walks_round_the_table_and_sits() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.run("synth room.obj cues.json -o out.bvh --report report.json");
    let (path, report) = (hips(&sandbox.read("out.bvh")), sandbox.json("report.json"));
    assert_near(path[0], [0.2, 0.93, 2.0], 0.05);
    assert_near(path[path.len() - 1], [0.0, 0.55, -2.0], 0.01);
    assert!(path.iter().all(|[x, _, z]| x.abs() > 0.75 || !(0.0..0.8).contains(z)), "through the table");
    assert_eq!(report["warnings"], json!([]));
    assert_eq!(report["frames"], path.len());
}

#[test]
fn optimisation_learns_to_get_through_a_narrow_gap() {
    let sandbox = Sandbox::with_cues(r#"{"do": "walk", "to": [0, 0, -2]}"#);
    // The shoulders have 6 cm on each side.
    let walls = [("Wall", [-4.0, 0.0, -0.4], [-0.27, 2.5, 0.4]), ("Wall", [0.27, 0.0, -0.4], [4.0, 2.5, 0.4])];
    sandbox.write("room.obj", obj(&[ROOM[0], walls[0], walls[1]]));
    for seed in 0..2 {
        // Far more updates than any effort takes: this is of what PPO can learn, and not of what a shot needs.
        sandbox.run(&format!("synth room.obj cues.json -o out.bvh --updates 100 --seed {seed} --report report.json"));
        let report = sandbox.json("report.json");
        assert_eq!(report["warnings"], json!([]));
        let controller = &report["cues"][0]["controller"];
        for score in ["mean_return", "collision_free"] {
            let [before, after] = ["before", "after"].map(|when| controller[when][score].as_f64().unwrap());
            assert!(after > before + 0.8, "{controller}");
        }
    }
}

#[test]
fn eval_agrees_with_a_plan_of_every_kind_of_cue() {
    let sandbox = Sandbox::with_cues(
        r#"{"do": "walk", "via": [[-2, 0, 1]], "to": [-2, 0, -1.5], "facing": 90, "speed": 0.9},
           {"do": "wait", "seconds": 1}, {"do": "sit", "on": "chair"}, {"do": "wait", "seconds": 1},
           {"do": "stand"}, {"do": "walk", "to": "Lamp"}"#,
    );
    sandbox.run("synth room.obj cues.json -o out.bvh --effort draft --report report.json");
    let evaluation: Value = serde_json::from_str(&sandbox.run("eval room.obj out.bvh --cues cues.json")).unwrap();
    assert_eq!(evaluation["cues"].as_array().unwrap().len(), 6);
    assert_eq!(evaluation["warnings"], json!([]));
    let skate = |report: &Value| report["quality"]["skate_cm_per_s"].as_f64().unwrap();
    assert!((skate(&evaluation) - skate(&sandbox.json("report.json"))).abs() < 0.1);

    sandbox.write("other.json", r#"{"start": {"at": [0.2, 0, 2]}, "cues": [{"do": "walk", "to": [1, 0, 3]}]}"#);
    assert_mentions(&sandbox.refuse("eval room.obj out.bvh --cues other.json", 1), &["out.bvh", "cue 1 (walk)"]);
}

#[test]
fn the_seed_alone_decides_the_bytes() {
    let sandbox = Sandbox::with_cues(SIT);
    let bytes = |seed: u32, threads: &str| {
        let line = format!("synth room.obj cues.json -o out.bvh --effort draft --seed {seed}");
        succeed(sandbox.command(&line).env("RAYON_NUM_THREADS", threads));
        sandbox.read("out.bvh")
    };
    let first = bytes(1, "1");
    assert!(first == bytes(1, "2") && first == bytes(1, "5"));
    assert!(first != bytes(2, "2"));
}

#[test]
fn writes_other_frame_rates_and_units() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.run("synth room.obj cues.json -o usual.bvh --updates 0");
    sandbox.run("synth room.obj cues.json -o other.bvh --updates 0 --fps 60 --units cm");
    let [usual, other] = ["usual.bvh", "other.bvh"].map(|name| hips(&sandbox.read(name)));
    assert_eq!(other.len(), 2 * usual.len() - 1);
    assert_near(other[100], usual[50].map(|metres| 100.0 * metres), 0.01);
}

#[test]
fn an_exported_library_reads_back_and_is_cached() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.run("mocap export starter -o takes");
    sandbox.write("takes/broken.bvh", "HIERARCHY\nROOT Hips\n{\nOFFSET 0 0 zero\n");
    let (listing, warnings) = succeed(&mut sandbox.command("mocap inspect takes"));
    assert_mentions(&listing, &["idle.bvh", "30 fps, Y up", "sit down", "1 skipped"]);
    assert_mentions(&warnings, &["broken.bvh", "line 4"]);

    std::fs::remove_file(sandbox.path("takes/broken.bvh")).unwrap();
    let bytes = || {
        sandbox.run("synth room.obj cues.json -o out.bvh --mocap takes --updates 0");
        sandbox.read("out.bvh")
    };
    let first = bytes();
    assert!(first == bytes());
    let cached: Vec<_> = std::fs::read_dir(sandbox.path("cache")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(cached.iter().any(|path| path.to_string_lossy().contains("library-")));
    cached.iter().for_each(|path| std::fs::write(path, "damaged").unwrap());
    assert!(first == bytes());
}
