//! Cues that only name things: chairs at tables, shut doors, small things, and loads that lie under something.

use crate::joints::Joints;
use crate::pictures::document;
use crate::sandbox::{Block, Sandbox, assert_mentions, assert_near, succeed};
use parry3d::glamx::Vec3;
use serde_json::Value;

/// The chair faces +Z, and is 0.2 m under the table.
pub const DINING: [Block; 5] = [
    ("Table", [-0.7, 0.71, -1.0], [0.7, 0.74, -0.2]),
    ("Table", [-0.04, 0.0, -0.44], [0.04, 0.71, -0.36]),
    ("Chair", [-0.21, 0.41, -1.24], [0.21, 0.45, -0.8]),
    ("Chair", [-0.2, 0.0, -1.27], [0.2, 0.9, -1.23]),
    ("Chair", [-0.03, 0.0, -1.0], [0.03, 0.42, -0.94]),
];
pub const DOORWAY: [Block; 4] = [
    ("Wall", [-4.0, 0.0, -0.05], [-0.46, 2.6, 0.05]),
    ("Wall", [0.46, 0.0, -0.05], [4.0, 2.6, 0.05]),
    ("Mesh_7", [-0.44, 0.01, -0.02], [0.44, 2.03, 0.02]),
    ("Mesh_7", [0.26, 1.0, -0.07], [0.38, 1.02, 0.07]),
];
const STAND: Block = ("Stand", [1.6, 0.0, 0.6], [2.2, 0.8, 1.0]);
const CUP: Block = ("Cup", [1.86, 0.8, 0.84], [1.94, 0.91, 0.92]);

/// The motion, and every node of its GLB.
#[track_caller]
fn shot(sandbox: &Sandbox) -> (Joints, Joints) {
    (sandbox.clean_shot("-o out.glb"), Joints::read_glb(&sandbox.read("out.glb")))
}

/// Where a point of a node of an OBJ scene is.
fn moved(nodes: &Joints, frame: usize, name: &str, point: [f32; 3]) -> Vec3 {
    let (position, turn) = nodes.joint(frame, name);
    position + turn * Vec3::from(point)
}

#[test]
fn a_chair_is_pulled_out_sat_on_drawn_in_and_pushed_back() {
    let sandbox = Sandbox::furnished(DINING, r#"{"do": "sit", "on": "Chair"}, {"do": "walk", "to": [2, 0, -2]}"#);
    let (motion, nodes) = shot(&sandbox);
    let slid = |frame: usize| nodes.at(frame, "Chair")[2];
    let at_the_table = motion.nearest_frame(|frame| motion.at(frame, "Hips"), [0.0, 0.55, -1.27], 0.05);
    assert!((0..at_the_table).any(|frame| slid(frame) < -0.6 && motion.at(frame, "Hips")[1] > 0.85));
    assert!(slid(at_the_table) > -0.3 && slid(motion.len() - 1) < -0.6);
    assert_mentions(
        &succeed(&mut sandbox.command("synth room.obj cues.json -o out.bvh --effort draft")).1,
        &["\"Chair\"", ".glb"],
    );
}

#[test]
fn a_chair_that_was_left_on_a_later_goal_is_pushed_in() {
    let (motion, nodes) =
        shot(&Sandbox::furnished(DINING, r#"{"do": "sit", "on": "Chair"}, {"do": "walk", "to": [0, 0, -1.8]}"#));
    assert_near(nodes.at(motion.len() - 1, "Chair"), [0.0; 3], 0.002);
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.0, 0.93, -1.8], 0.05);
}

#[test]
fn a_chair_that_is_fixed_or_hemmed_in_is_refused_and_the_attempt_can_be_kept() {
    let wall = ("Sideboard", [-2.0, 0.0, -1.9], [2.0, 1.0, -1.45]);
    let sandbox = Sandbox::furnished(DINING.into_iter().chain([wall]), r#"{"do": "sit", "on": "Chair"}"#);
    let message = sandbox.refuse("synth room.obj cues.json -o out.bvh", 1);
    assert_mentions(&message, &["cue 1 (sit)", "meets \"Sideboard\" after 0.1", "clear the floor"]);
    assert!(!sandbox.path("out.bvh").exists());
    sandbox.write(
        "cues.json",
        r#"{"fixed": ["Chair"], "start": {"at": [0, 0, 2]}, "cues": [{"do": "sit", "on": "Chair"}]}"#,
    );
    assert_mentions(&sandbox.refuse("synth room.obj cues.json -o out.bvh --keep-failed", 1), &["\"fixed\""]);
    assert!(Joints::read(&sandbox.read("out.bvh")).len() >= 75);
}

#[test]
fn a_chair_in_its_table_s_mesh_is_listed_and_is_cut_out_of_it_in_the_glb() {
    let set = DINING.map(|(_, low, high)| ("Set", low, high));
    let sandbox = Sandbox::furnished(set, "");
    // A GLB that lama wrote is a glTF scene with one mesh for the set.
    sandbox.write("cues.json", r#"{"start": {"at": [3.5, 0, 3.5]}, "cues": [{"do": "wait", "seconds": 0.1}]}"#);
    sandbox.run("synth room.obj cues.json -o set.glb");
    let found: Value = serde_json::from_str(&sandbox.run("inspect set.glb --json")).unwrap();
    assert!(found["seats"][0]["at_table"] == true && found["beds"].as_array().unwrap().is_empty());
    sandbox.set_cues(&found["seats"][0]["cue"].to_string());
    assert_eq!(succeed(&mut sandbox.command("synth set.glb cues.json -o out.glb --effort draft")).1, "");
    let json = document(&sandbox.read("out.glb"));
    let triangles = |name: &str| {
        let node = json["nodes"].as_array().unwrap().iter().find(|node| node["name"] == name).unwrap();
        let primitive = &json["meshes"][node["mesh"].as_u64().unwrap() as usize]["primitives"][0];
        assert!(primitive["material"].is_u64());
        json["accessors"][primitive["indices"].as_u64().unwrap() as usize]["count"].as_u64().unwrap() / 3
    };
    assert_eq!([triangles("Set"), triangles("Set#1")], [24, 36]);
    assert!(crate::pictures::keys(&sandbox.read("out.glb"), "Set#1", "translation").iter().any(|key| key[2] < -0.6));
}

#[test]
fn a_shut_door_is_opened_with_no_cue_and_closed_by_its_name() {
    let cues = r#"{"do": "walk", "to": [1, 0, -2.5]}, {"do": "close", "object": "Mesh_7"}"#;
    let sandbox = Sandbox::furnished(DOORWAY, cues);
    let (motion, nodes) = shot(&sandbox);
    let [hinge, latch] = [-0.44, 0.44].map(|x| {
        let way = |frame: usize| moved(&nodes, frame, "Mesh_7", [x, 1.0, 0.0]).distance(Vec3::new(x, 1.0, 0.0));
        [(0..motion.len()).map(way).fold(0.0, f32::max), way(motion.len() - 1)]
    });
    assert!(hinge[0] < 0.05 && latch[0] > 1.0 && latch[1] < 0.005, "{hinge:?} {latch:?}");
    assert!(motion.at(motion.len() - 1, "Hips")[2] < 0.0);
    assert_mentions(&sandbox.run("inspect room.obj"), &[r#"{"do": "open", "object": "Mesh_7"}    a door"#]);
}

#[test]
fn a_door_stays_shut_if_there_is_a_way_round_or_it_is_fixed() {
    let walk = r#"{"do": "walk", "to": [0, 0, -2]}"#;
    let mut short_wall = DOORWAY;
    short_wall[1].2[0] = 2.5;
    let motion = Sandbox::furnished(short_wall, walk).clean_shot("");
    assert!((0..motion.len()).any(|frame| motion.at(frame, "Hips")[0] > 2.6));
    let sandbox = Sandbox::furnished(DOORWAY, walk);
    sandbox.write("cues.json", format!(r#"{{"fixed": ["Mesh_7"], "start": {{"at": [0, 0, 2]}}, "cues": [{walk}]}}"#));
    let message = sandbox.refuse("synth room.obj cues.json -o out.bvh", 1);
    assert_mentions(&message, &["cue 1 (walk)", "\"Mesh_7\", which is \"fixed\"", "m short"]);
}

#[test]
fn an_oven_s_door_drops_and_is_lifted_shut() {
    let oven = [
        ("Case", [-0.3, 0.0, -0.6], [0.3, 0.9, 0.0]),
        ("Front", [-0.29, 0.2, 0.002], [0.29, 0.72, 0.03]),
        ("Front", [-0.2, 0.64, 0.03], [0.2, 0.66, 0.08]),
    ];
    let (motion, nodes) =
        shot(&Sandbox::furnished(oven, r#"{"do": "open", "object": "Front"}, {"do": "close", "object": "Front"}"#));
    let top = |frame: usize| moved(&nodes, frame, "Front", [0.0, 0.72, 0.03]).to_array();
    motion.nearest_frame(top, [0.0, 0.29, 0.54], 0.02);
    assert_near(top(motion.len() - 1), [0.0, 0.72, 0.03], 0.002);
}

#[test]
fn a_cup_is_kept_upright_in_one_hand_through_a_door_and_put_on_a_table() {
    let table = ("Table", [-2.5, 0.0, -3.0], [-1.5, 0.75, -2.4]);
    let cues = r#"{"do": "take", "object": "Cup", "hand": "left"}, {"do": "put", "object": "Cup", "to": "Table"}"#;
    let (motion, nodes) = shot(&Sandbox::furnished(DOORWAY.into_iter().chain([STAND, CUP, table]), cues));
    let base = |frame: usize| moved(&nodes, frame, "Cup", [1.9, 0.8, 0.88]);
    let moving: Vec<usize> = (1..motion.len()).filter(|at| base(*at).distance(base(at - 1)) > 1e-3).collect();
    assert!(moving.len() > 150);
    for frame in moving {
        assert_near(motion.palm(frame, "Left"), base(frame).to_array(), 0.1);
        assert!((nodes.joint(frame, "Cup").1 * Vec3::Y).y > 0.99);
    }
    let end = base(motion.len() - 1);
    assert!((end.y - 0.75).abs() < 0.002 && (end.x + 2.0).abs() < 0.45 && (end.z + 2.7).abs() < 0.25, "{end}");
}

#[test]
fn edit_adds_a_take_and_a_put_to_a_walk() {
    let target = ("Target", [1.6, 0.0, -2.0], [2.2, 0.8, -1.6]);
    let stop = |z: f32, facing: i32| {
        format!(r#"{{"do": "walk", "to": [1.9, 0, {z}], "facing": {facing}}}, {{"do": "wait", "seconds": 3}}"#)
    };
    let sandbox = Sandbox::furnished([STAND, CUP, target], &[stop(1.32, 180), stop(-1.28, 180)].join(","));
    sandbox.clean_shot("");
    sandbox.write(
        "edits.json",
        r#"{"cues": [{"do": "take", "object": "Cup"}, {"do": "put", "object": "Cup", "to": [1.9, 0.8, -1.72]}]}"#,
    );
    sandbox.run("edit room.obj out.bvh edits.json -o edited.glb");
    let nodes = Joints::read_glb(&sandbox.read("edited.glb"));
    assert_near(moved(&nodes, nodes.len() - 1, "Cup", [1.9, 0.8, 0.88]).to_array(), [1.9, 0.8, -1.72], 0.002);
}

#[test]
fn a_box_is_slid_out_from_under_a_table_and_put_between_shelves() {
    let mut blocks = vec![DINING[0], ("Box", [-0.2, 0.0, -0.58], [0.2, 0.28, -0.28])];
    blocks.extend([0.5, 0.95, 1.4].map(|y| ("Shelves", [2.0, y, -0.6], [2.4, y + 0.03, 0.6])));
    let (motion, nodes) =
        shot(&Sandbox::furnished(blocks, r#"{"do": "carry", "object": "Box", "to": [2.18, 0.98, 0]}"#));
    let base = |frame: usize| moved(&nodes, frame, "Box", [0.0, 0.0, -0.43]);
    let rises = (0..motion.len()).find(|frame| base(*frame).y > 0.4).unwrap();
    assert!(base(rises).z > -0.05, "{}", base(rises));
    assert_near(base(motion.len() - 1).to_array(), [2.18, 0.98, 0.0], 0.002);
}

#[test]
fn a_shot_starts_seated_at_a_table_or_lying_in_bed() {
    let bed = ("Bed", [1.5, 0.0, 1.0], [3.5, 0.5, 2.0]);
    let sandbox = Sandbox::furnished(DINING.into_iter().chain([bed]), "");
    for (name, head) in [("Chair", 1.1..1.3), ("Bed", 0.5..0.75)] {
        let walk = r#"{"do": "walk", "to": [-2, 0, 1]}"#;
        sandbox.write("cues.json", format!(r#"{{"start": {{"on": "{name}"}}, "cues": [{walk}]}}"#));
        let (motion, _) = shot(&sandbox);
        assert!(head.contains(&motion.at(0, "Head")[1]), "{name}: {:?}", motion.at(0, "Head"));
        assert_near(motion.at(motion.len() - 1, "Hips"), [-2.0, 0.93, 1.0], 0.05);
    }
}

#[test]
fn the_kitchen_demo_is_clean() {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    assert_eq!(succeed(&mut sandbox.command("synth kitchen.glb kitchen.json -o out.glb")).1, "");
    let nodes = Joints::read_glb(&sandbox.read("out.glb"));
    assert_near(nodes.at(nodes.len() - 1, "Mug"), [-0.4, 0.74, -1.3], 0.45);
}
