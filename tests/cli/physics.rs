//! The simulated body.

use crate::furnished::{DINING, DOORWAY};
use crate::joints::Joints;
use crate::sandbox::{Block, ROOM, SIT, Sandbox, assert_mentions, assert_near, succeed};
use parry3d::glamx::Vec3;
use serde_json::{Value, json};

const SYNTH: &str = "synth room.obj cues.json -o out.bvh -o out.glb --report report.json --effort draft";
const STORE: [Block; 3] = [
    ("Stand", [-0.25, 0.0, -0.18], [0.25, 0.6, 0.18]),
    ("Box", [-0.19, 0.6, -0.13], [0.19, 0.84, 0.13]),
    ("Shelf", [2.2, 0.0, -1.5], [2.8, 0.8, -1.0]),
];
const CARRY: &str = r#"{"do": "carry", "object": "Box", "to": [2.5, 0.8, -1.25]}"#;
const WALK: &str = r#"{"do": "walk", "to": [0.2, 0, -3]}"#;

fn staged(blocks: &[Block], cues: &str, physics: Value) -> Sandbox {
    let sandbox = Sandbox::furnished(blocks.iter().copied(), cues);
    let mut sheet = sandbox.json("cues.json");
    sheet["physics"] = physics;
    sandbox.write("cues.json", sheet.to_string());
    sandbox
}

/// The GLB's nodes and the report's `physics`, of a shot that must come with no warning.
#[track_caller]
fn simulated(sandbox: &Sandbox) -> (Joints, Value) {
    assert_eq!(succeed(&mut sandbox.command(SYNTH)).1, "");
    (Joints::read_glb(&sandbox.read("out.glb")), sandbox.json("report.json")["physics"].clone())
}

fn series(physics: &Value, key: &str) -> Vec<Vec3> {
    serde_json::from_value::<Vec<[f32; 3]>>(physics[key].clone()).unwrap().into_iter().map(Vec3::from).collect()
}

#[test]
fn it_sits_by_its_contacts_alone_with_the_same_bytes_on_any_number_of_threads() {
    let sandbox = Sandbox::with_cues(SIT);
    let motion = sandbox.clean_shot("--physics --threads 1 --report report.json");
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.0, 0.55, -2.0], 0.08);
    let (bytes, physics) = (sandbox.read("out.bvh"), &sandbox.json("report.json")["physics"]);
    let (centres, forces) = (series(physics, "centre_of_mass"), series(physics, "contact_force_n"));
    let unexplained = |(three, force): (&[Vec3], &Vec3)| {
        (70.0 * ((three[0] - 2.0 * three[1] + three[2]) * 900.0 + Vec3::Y * 9.81) - force).length()
    };
    let mean = centres.windows(3).zip(&forces[1..]).map(unexplained).sum::<f32>() / centres.len() as f32;
    assert!(mean < 0.03 * 70.0 * 9.81, "{mean} N");
    sandbox.clean_shot("--physics --threads 3");
    assert!(bytes == sandbox.read("out.bvh"));
}

#[test]
fn a_heavy_box_is_carried_more_slowly_further_back_and_with_more_effort() {
    let [light, heavy] = [json!({}), json!({"objects": {"box": {"kg": 22}}})].map(|physics| {
        let (motion, physics) = simulated(&staged(&STORE, CARRY, physics));
        let aloft = Vec::from_iter((0..motion.len()).filter(|frame| motion.joint(*frame, "Box").0.y > 0.25));
        let lean = |frame: &usize| {
            let (hips, turn) = motion.joint(*frame, "Hips");
            (motion.joint(*frame, "Neck").0 - hips).dot((turn * Vec3::X).cross(Vec3::Y))
        };
        (aloft.iter().map(lean).sum::<f32>() / aloft.len() as f32, motion.len(), physics)
    });
    assert!(heavy.0 < light.0 - 0.02 && heavy.1 > light.1, "{} {}", heavy.0, light.0);
    let shoulder = |physics: &Value| physics["joint_torques_n_m"]["LeftArm"]["mean"].as_f64().unwrap();
    assert!(shoulder(&heavy.2) > 2.0 * shoulder(&light.2));
    assert_eq!(heavy.2["objects"]["Box"]["kg"], 22.0);
    assert!((1.0..3.0).contains(&light.2["objects"]["Box"]["kg"].as_f64().unwrap()));
}

#[test]
fn it_is_knocked_aside_by_what_it_did_not_see_coming_and_still_arrives() {
    let (calm, _) = simulated(&staged(&[], WALK, json!({"retries": 0})));
    let throws = json!([{"time": 3.5, "velocity": [0, 0, 6]}]);
    let (shoved, _) =
        simulated(&staged(&[], WALK, json!({"pushes": [{"time": 2, "impulse": [25, 0, 0]}], "throws": throws})));
    assert_near(shoved.at(59, "Hips"), calm.at(59, "Hips"), 1e-4);
    assert!(shoved.at(72, "Hips")[0] > calm.at(72, "Hips")[0] + 0.06);
    assert_near(shoved.at(shoved.len() - 1, "Hips"), [0.2, 0.93, -3.0], 0.15);
    assert!((100..110).any(|frame| shoved.joint(frame, "Ball1").0.distance(shoved.joint(frame, "Spine2").0) < 0.3));
}

#[test]
fn one_who_stands_catches_a_push_with_steps_and_goes_on_from_there() {
    let cues = format!(r#"{{"do": "wait", "seconds": 2}}, {WALK}"#);
    let pushes = json!([{"time": 1, "impulse": [38, 0, 0]}]);
    let (motion, _) = simulated(&staged(&[], &cues, json!({"pushes": pushes})));
    for foot in ["LeftFoot", "RightFoot"] {
        assert!(motion.at(90, foot)[0] > motion.at(29, foot)[0] + 0.1, "{foot}");
    }
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.2, 0.93, -3.0], 0.15);
    let unaided = staged(&[], &cues, json!({"pushes": pushes, "retries": 0}));
    assert_mentions(&unaided.refuse(SYNTH, 1), &["the body falls", "push of 38 N s"]);
}

#[test]
fn fingers_carry_a_cup_upright_and_a_book_flat() {
    let cues = r#"{"do": "take", "object": "Thing"}, {"do": "put", "object": "Thing", "to": [2.5, 0.8, -1.12]}"#;
    for [low, high] in [[[-0.03, 0.6, 0.06], [0.03, 0.72, 0.12]], [[-0.06, 0.6, 0.01], [0.06, 0.635, 0.17]]] {
        let (motion, _) = simulated(&staged(&[STORE[0], STORE[2], ("Thing", low, high)], cues, json!({})));
        let (shift, turn) = motion.joint(motion.len() - 1, "Thing");
        assert_near((shift + turn * Vec3::new(0.0, 0.6, 0.09)).into(), [2.5, 0.8, -1.12], 0.06);
        assert!((0..motion.len()).all(|frame| (motion.joint(frame, "Thing").1 * Vec3::Y).y > 0.85));
    }
}

#[test]
fn it_opens_a_door_and_walks_through_at_the_first_try() {
    let (motion, _) = simulated(&staged(&DOORWAY, WALK, json!({"retries": 0})));
    assert!((motion.joint(motion.len() - 1, "Mesh_7").1 * Vec3::X).x < 0.5);
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.2, 0.93, -3.0], 0.15);
}

#[test]
fn it_pulls_a_chair_out_and_draws_it_in_by_its_feet() {
    let (motion, _) = simulated(&staged(&DINING, r#"{"do": "sit", "on": "Chair"}"#, json!({})));
    let slid = |frame: usize| motion.at(frame, "Chair")[2];
    assert!((0..motion.len()).any(|frame| slid(frame) < -0.5) && slid(motion.len() - 1) > -0.3);
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.0, 0.55, -1.27], 0.15);
}

#[test]
fn it_hops_and_runs_with_nothing_under_it_in_flight() {
    for manner in [r#""style": "hop""#, r#""speed": 2.4"#] {
        let cue = format!(r#"{{"do": "walk", "to": [-3, 0, -3.2], {manner}}}"#);
        let (motion, physics) = simulated(&staged(&[], &cue, json!({"retries": 0})));
        assert_near(motion.at(motion.len() - 1, "Hips"), [-3.0, 0.93, -3.2], 0.2);
        let is_flying = Vec::from_iter(series(&physics, "contact_force_n").iter().map(|force| force.length() < 30.0));
        assert!(is_flying.windows(2).filter(|pair| pair[1] && !pair[0]).count() >= 3, "{manner}");
    }
}

#[test]
fn a_drawer_is_pulled_along_its_slide() {
    let blocks = [STORE[0], ("Drawer", [-0.2, 0.62, -0.15], [0.2, 0.8, 0.2])];
    let cue = r#"{"do": "open", "object": "Drawer", "handle": [0, 0.72, 0.26], "slide": [0, 0, 0.3]}"#;
    let (motion, _) = simulated(&staged(&blocks, cue, json!({})));
    assert_near(motion.at(motion.len() - 1, "Drawer"), [0.0, 0.0, 0.3], 0.04);
    assert!((0..motion.len()).all(|frame| motion.joint(frame, "Drawer").0.with_z(0.0).length() < 0.005));
}

#[test]
fn it_swivels_onto_a_bed_and_off_again_at_the_first_try() {
    let bed = [("Bed", [1.5, 0.0, -2.5], [2.9, 0.5, -0.4]), ("Bed", [1.6, 0.5, -2.5], [2.8, 0.6, -2.15])];
    let (motion, _) = simulated(&staged(&bed, r#"{"do": "lie", "on": "Bed"}, {"do": "stand"}"#, json!({"retries": 0})));
    let is_flat = |frame: usize| {
        ["Head", "LeftFoot", "RightFoot"].iter().all(|joint| (0.5..0.8).contains(&motion.at(frame, joint)[1]))
    };
    assert!((0..motion.len()).filter(|frame| is_flat(*frame)).count() >= 30);
    assert!((0..motion.len()).all(|frame| (motion.joint(frame, "Hips").1 * Vec3::X).y.abs() < 0.5));
    assert!(motion.at(motion.len() - 1, "Head")[1] > 1.4);
}

#[test]
fn it_follows_a_chair_that_is_moved_as_it_comes() {
    let moves = json!([{"time": 1.5, "object": "Chair", "by": [1.2, 0, 0]}]);
    let (motion, _) = simulated(&staged(&ROOM[1..3], r#"{"do": "sit", "on": "Chair"}"#, json!({"moves": moves})));
    assert_near(motion.at(motion.len() - 1, "Hips"), [1.2, 0.55, -2.0], 0.15);
    assert_eq!([44, 47].map(|frame| (10.0 * motion.at(frame, "Chair")[0]).round()), [0.0, 12.0]);
    assert!((motion.at(55, "Hips")[0] - 0.2).abs() < 0.25);
}

#[test]
fn what_no_body_can_do_fails_with_its_time_and_cause_and_can_be_watched() {
    for (cues, physics, words) in [
        (WALK, json!({"friction": 0, "retries": 1}), &["cue 1 (walk)", "friction of 0"][..]),
        (WALK, json!({"strength": 0, "retries": 4}), &["the body falls at 0.", "strength of 0"]),
        (WALK, json!({"pushes": [{"time": 1, "impulse": [350, 0, 0]}], "retries": 1}), &["at 1.", "push of 350 N s"]),
        (CARRY, json!({"objects": {"Box": {"kg": 400}}, "retries": 0}), &["cue 1 (carry)", "400.0 kg"]),
    ] {
        let sandbox = staged(if cues == CARRY { &STORE } else { &[] }, cues, physics);
        assert_mentions(&sandbox.refuse(&format!("{SYNTH} --keep-failed"), 1), words);
        assert!(Joints::read(&sandbox.read("out.bvh")).len() >= 75);
    }
}

#[test]
fn mistakes_and_cues_that_it_cannot_do_are_refused() {
    for (cues, physics, words) in [
        (
            r#"{"do": "take", "object": "Book"}"#,
            json!({}),
            &["\"Book\" lies flat and is 0.25 m wide", "without physics"][..],
        ),
        (WALK, json!({"pushes": [{"time": 1}]}), &["physics", "entry 1", "impulse"]),
        (WALK, json!({"throws": [{"time": 1, "velocity": [0, 0, 0]}]}), &["velocity", "m/s"]),
        (WALK, json!({"objects": {"Bax": {"kg": 1}}}), &["physics", "did you mean \"Box\""]),
        (WALK, json!({"retires": 1}), &["did you mean \"retries\""]),
    ] {
        let blocks = [&STORE[..], &[("Book", [2.35, 0.8, -1.3], [2.65, 0.83, -1.05])]].concat();
        assert_mentions(&staged(&blocks, cues, physics).refuse(SYNTH, 2), &[&["cues.json"], words].concat());
    }
}

#[test]
fn a_policy_is_tuned_for_a_scene_from_a_checkpoint_and_used_in_a_recipe() {
    let sandbox = Sandbox::with_cues(WALK.replace("0.2, 0, -3", "2, 0, 1").as_str());
    let train = "physics train --scene room.obj --shots 2 -o own.policy --frames";
    assert_mentions(&succeed(&mut sandbox.command(&format!("{train} 1"))).1, &["6144 frames", "mishaps a minute"]);
    let first = sandbox.read("own.policy");
    sandbox.write("own.policy.checkpoint", &first);
    assert_mentions(&succeed(&mut sandbox.command(&format!("{train} 7000"))).1, &["carrying on", "12288 frames"]);
    assert!(first != sandbox.read("own.policy") && !sandbox.path("own.policy.checkpoint").exists());
    let clip = |keys: &str| {
        let shot = "[[shots]]\nscene = 'room.obj'\ncues = 'cues.json'";
        sandbox.write("list.toml", format!("{keys}\neffort = 'draft'\nformats = ['npz']\n{shot}"));
        sandbox.run("batch list.toml -o set");
        sandbox.read("set/cues.npz")
    };
    let [plain, built_in, own] = ["", "physics = true", "physics_policy = 'own.policy'"].map(clip);
    let has_torques = |npz: &[u8]| npz.windows(13).any(|name| name == b"joint_torques");
    assert!(!has_torques(&plain) && has_torques(&built_in) && has_torques(&own) && built_in != own);
}

#[test]
fn a_task_s_policy_learns_on_a_user_s_own_clip_and_acts_only_in_that_task() {
    let sandbox = Sandbox::with_cues(r#"{"do": "walk", "to": [2, 0, 1], "style": "march"}"#);
    sandbox.run("synth room.obj cues.json -o march.bvh --effort draft");
    let cues =
        |more: &str| format!(r#"{{"start": {{"at": [0, 0, 2]}}, "cues": [{{"do": "walk", "to": [2, 0, 0]{more}}}]}}"#);
    sandbox.write("parts.json", cues(r#", "parts": {"left_arm": "march.bvh"}"#));
    sandbox.write("plain.json", cues(""));
    let train = "physics train --scene room.obj --shots 1 --frames 1 -o own.policy --task styles --cues";
    assert_mentions(&sandbox.refuse(&format!("{train} plain.json"), 1), &["get to that --task"]);
    assert_mentions(&succeed(&mut sandbox.command(&format!("{train} parts.json"))).1, &["6144 frames", "style"]);
    for (cues, is_used) in [("parts.json", true), ("plain.json", false)] {
        let [built_in, own] = ["--physics", "--physics-policy own.policy"].map(|flags| {
            sandbox.run(&format!("synth room.obj {cues} -o out.bvh --effort draft {flags}"));
            sandbox.read("out.bvh")
        });
        assert_eq!(built_in != own, is_used, "{cues}");
    }
    let refusal = |flags: &str| sandbox.refuse(&format!("physics train -o other.policy {flags}"), 2);
    assert_mentions(&refusal("--task cart --from own.policy"), &["own.policy", "another --task"]);
    assert_mentions(&refusal("--without blend"), &["needs a --task"]);
}
