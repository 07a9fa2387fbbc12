//! Several people in one shot.

use crate::joints::Joints;
use crate::sandbox::{Block, Sandbox, assert_mentions, assert_near, succeed};
use parry3d::glamx::Vec3;
use serde_json::{Value, json};

const DOORWAY: [Block; 2] =
    [("Wall", [-4.0, 0.0, -0.1], [-0.45, 2.5, 0.1]), ("Wall", [0.45, 0.0, -0.1], [4.0, 2.5, 0.1])];
const STOOLS: [Block; 2] =
    [("Left", [-1.25, 0.0, -0.25], [-0.75, 0.45, 0.25]), ("Right", [0.75, 0.0, -0.25], [1.25, 0.45, 0.25])];

fn person(name: &str, [x, z]: [f32; 2], cues: Value) -> Value {
    json!({"name": name, "start": {"at": [x, 0, z], "facing": [0, 0, 0]}, "cues": cues})
}

fn walk([x, z]: [f32; 2]) -> Value {
    json!({"do": "walk", "to": [x, 0, z]})
}

fn staged(blocks: &[Block], people: &[Value]) -> Sandbox {
    let sandbox = Sandbox::furnished(blocks.iter().copied(), "");
    sandbox.write("cues.json", json!({"people": people}).to_string());
    sandbox
}

const SYNTH: &str = "synth room.obj cues.json -o out.bvh -o out.glb --report report.json --effort draft";

/// Ann's and Bob's, which are of one length, keep apart and come with no warning.
#[track_caller]
fn motions(sandbox: &Sandbox) -> [Joints; 2] {
    assert_eq!(succeed(&mut sandbox.command(SYNTH)).1, "");
    let [ann, bob] = ["Ann", "Bob"].map(|name| Joints::read(&sandbox.read(&format!("out.{name}.bvh"))));
    assert_eq!(ann.len(), bob.len());
    assert!((0..ann.len()).all(|frame| gap(&ann, &bob, frame) > 0.45));
    [ann, bob]
}

fn gap(ann: &Joints, bob: &Joints, frame: usize) -> f32 {
    Vec3::from(ann.at(frame, "Hips")).distance(bob.at(frame, "Hips").into())
}

fn end(motion: &Joints) -> [f32; 3] {
    motion.at(motion.len() - 1, "Hips")
}

fn frames(sandbox: &Sandbox, person: usize, cue: usize) -> [usize; 2] {
    serde_json::from_value(sandbox.json("report.json")["people"][person]["cues"][cue]["frames"].clone()).unwrap()
}

#[test]
fn two_take_turns_at_a_door_with_the_same_bytes_on_any_number_of_threads() {
    let sandbox = staged(
        &DOORWAY,
        &[
            person("Ann", [-1.5, 2.0], json!([walk([1.5, -3.0])])),
            person("Bob", [-1.5, -2.0], json!([walk([1.5, 3.0])])),
        ],
    );
    let [ann, bob] = motions(&sandbox);
    assert_near(end(&ann), [1.5, 0.93, -3.0], 0.1);
    assert_near(end(&bob), [1.5, 0.93, 3.0], 0.1);
    let glb = sandbox.read("out.glb");
    sandbox.run(&format!("{SYNTH} --threads 1"));
    assert!(glb == sandbox.read("out.glb"));
}

#[test]
fn in_a_corridor_they_pass_on_the_right_without_waiting_and_look_at_each_other() {
    let walls = [("Wall", [-4.0, 0.0, -4.0], [-0.85, 2.5, 4.0]), ("Wall", [0.85, 0.0, -4.0], [4.0, 2.5, 4.0])];
    let sandbox = staged(
        &walls,
        &[
            person("Ann", [0.42, 3.5], json!([walk([0.42, -3.5])])),
            person("Bob", [-0.42, -3.5], json!([walk([-0.42, 3.5])])),
        ],
    );
    let [ann, bob] = motions(&sandbox);
    let passing = (0..ann.len()).find(|frame| ann.at(*frame, "Hips")[2] < bob.at(*frame, "Hips")[2]).unwrap();
    assert!(ann.at(passing, "Hips")[2].abs() < 1.0 && ann.at(passing, "Hips")[0] > 0.25 && ann.len() < 9 * 30);
    let near = (0..passing).find(|frame| gap(&ann, &bob, *frame) < 1.9).unwrap();
    assert!(ann.gaze_error(near, bob.at(near, "Head")) < 12.0 && bob.gaze_error(near, ann.at(near, "Head")) < 12.0);
}

#[test]
fn whoever_would_end_in_the_doorway_lets_the_other_through_first() {
    let sandbox = staged(
        &DOORWAY,
        &[person("Ann", [1.0, 1.5], json!([walk([0.0, 0.0])])), person("Bob", [-2.0, 2.5], json!([walk([0.0, -2.5])]))],
    );
    let [ann, bob] = motions(&sandbox);
    assert_near(end(&ann), [0.0, 0.93, 0.0], 0.1);
    assert_near(end(&bob), [0.0, 0.93, -2.5], 0.1);
}

#[test]
fn two_change_seats_and_cannot_both_stay_on_one() {
    let seated = |name: &str, on: &str, to: &str| json!({"name": name, "start": {"on": on, "facing": 0}, "cues": [{"do": "sit", "on": to, "facing": 0}]});
    let [ann, bob] = motions(&staged(&STOOLS, &[seated("Ann", "Left", "Right"), seated("Bob", "Right", "Left")]));
    assert_near(end(&ann), [1.0, 0.55, 0.0], 0.2);
    assert_near(end(&bob), [-1.0, 0.55, 0.0], 0.2);
    let sit = json!([{"do": "sit", "on": "Left"}]);
    let message =
        staged(&STOOLS, &[person("Ann", [-2.0, 2.0], sit.clone()), person("Bob", [2.0, 2.0], sit)]).refuse(SYNTH, 1);
    assert_mentions(&message, &["\"Bob\", at", "blocks \"Ann\"", "cue 1 (sit)", "is on the seat"]);
}

#[test]
fn two_who_name_one_table_or_start_on_one_sofa_get_a_place_each() {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    let ends = |scene: &str, [ann, bob]: [Value; 2]| {
        sandbox.write("cues.json", json!({"people": [ann, bob]}).to_string());
        sandbox.run(&format!("synth {scene} cues.json -o out.bvh --effort draft"));
        ["Ann", "Bob"].map(|name| Vec3::from(end(&Joints::read(&sandbox.read(&format!("out.{name}.bvh"))))))
    };
    let dines = json!([{"do": "sit", "on": "Table"}]);
    let seated = |name: &str| json!({"name": name, "start": {"on": "Sofa"}, "cues": [{"do": "wait", "seconds": 1}]});
    for [ann, bob] in [
        ends("kitchen.glb", [person("Ann", [1.5, 0.5], dines.clone()), person("Bob", [1.6, -1.0], dines)]),
        ends("lounge.glb", [seated("Ann"), seated("Bob")]),
    ] {
        assert!(ann.y < 0.65 && bob.y < 0.65 && (0.6..2.0).contains(&ann.distance(bob)), "{ann} {bob}");
    }
}

#[test]
fn a_thing_goes_from_one_to_the_other_by_way_of_a_table() {
    let blocks = [
        ("Near", [-1.8, 0.0, -0.3], [-1.2, 0.85, 0.3]),
        ("Far", [1.2, 0.0, -0.3], [1.8, 0.85, 0.3]),
        ("Cup", [-1.54, 0.85, 0.12], [-1.46, 0.96, 0.2]),
    ];
    let ann = json!([{"do": "put", "object": "Cup", "to": "Far"}, walk([0.0, -2.5])]);
    let bob = json!([{"do": "take", "object": "Cup", "hand": "right", "after": {"person": "ann", "cue": 1}}, {"do": "wait", "seconds": 2, "look_at": "Ann"}]);
    let sandbox = staged(&blocks, &[person("Ann", [-1.5, 2.0], ann), person("Bob", [3.0, 2.5], bob)]);
    let [_, bob] = motions(&sandbox);
    assert!(frames(&sandbox, 1, 0)[0] >= frames(&sandbox, 0, 0)[1]);
    let nodes = Joints::read_glb(&sandbox.read("out.glb"));
    let cup = |frame: usize| nodes.joint(frame, "Cup").0 + nodes.joint(frame, "Cup").1 * Vec3::new(-1.5, 0.9, 0.16);
    assert!((1..nodes.len()).all(|frame| cup(frame).distance(cup(frame - 1)) < 0.08));
    assert!(cup(frames(&sandbox, 0, 0)[1]).x > 1.2);
    assert_near(cup(nodes.len() - 1).to_array(), bob.palm(bob.len() - 1, "Right"), 0.08);
}

#[test]
fn a_height_scales_the_body_and_a_look_follows_a_person() {
    let mut bob = person("Bob", [0.0, 3.0], json!([{"do": "wait", "seconds": 6, "look_at": "Ann"}]));
    bob["height"] = json!(1.3);
    let sandbox = staged(&[], &[person("Ann", [-2.0, 0.0], json!([walk([2.0, 0.0])])), bob]);
    let [ann, bob] = motions(&sandbox);
    assert!((bob.at(0, "Head_End")[1] - 1.3).abs() < 0.04);
    assert!([40, 90, 150].into_iter().all(|frame| bob.gaze_error(frame, ann.at(frame, "Head")) < 8.0));
}

#[test]
fn what_is_wrong_with_the_people_is_named() {
    let refusal = |people: &[Value], status: i32| staged(&[], people).refuse(SYNTH, status);
    let waits = |name: &str, x: f32, other: &str, cue: f32| {
        person(name, [x, 2.0], json!([{"do": "wait", "seconds": 1, "after": {"person": other, "cue": cue}}]))
    };
    let still = |name: &str, x: f32| person(name, [x, 2.0], json!([{"do": "stand"}]));
    assert_mentions(
        &refusal(&[waits("Ann", 0.0, "Bob", 1.0), waits("Bob", 2.0, "Ann", 1.0)], 1),
        &["\"Ann\" waits with cue 1 for cue 1 of \"Bob\""],
    );
    assert_mentions(
        &refusal(&[waits("Ann", 0.0, "Bop", 1.0), still("Bob", 2.0)], 2),
        &["cues.json", "person \"Ann\"", "cue 1", "did you mean \"Bob\""],
    );
    assert_mentions(&refusal(&[waits("Ann", 0.0, "Bob", 2.0), still("Bob", 2.0)], 2), &["after", "from 1 to 1"]);
    assert_mentions(&refusal(&[still("Ann", 0.0), still("ANN", 2.0)], 2), &["entry 2", "is taken"]);
    assert_mentions(&refusal(&[still("../Ann", 0.0)], 2), &["cannot name a file"]);
    assert_mentions(&refusal(&[still("Ann", 0.0), still("Bob", 0.3)], 1), &["person \"Bob\"", "start", "too close"]);
    assert_mentions(&refusal(&Vec::from_iter((0..51).map(|at| still(&format!("P{at}"), 0.0))), 2), &["1 to 50"]);
}

#[test]
fn a_sampler_draws_people_and_the_manifest_lists_their_files() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "set.toml",
        "effort = 'draft'\n[sampler]\nscenes = ['room.obj']\nactions = ['walk']\ncount = 1\npeople = 3\n",
    );
    sandbox.run("batch set.toml -o set");
    let entry = sandbox.json("set/manifest.jsonl");
    let motion = Joints::read(&sandbox.read(&format!("set/{}", entry["files"]["bvh"]["P3"].as_str().unwrap())));
    assert!(
        entry["frames"] == motion.len() && entry["clean"] == true && entry["people"][2]["cues"][0]["do"] == "walk",
        "{entry}"
    );
    assert_eq!(sandbox.json("set/clip-0-000000.cues.json")["people"].as_array().unwrap().len(), 3);
}

#[test]
fn the_visit_demo_is_clean_and_a_program_gets_each_person() {
    let folder = std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("scenes");
    let motion = lama::Shot::new(folder.join("visit.glb"), folder.join("visit.json"))
        .effort(lama::Effort::Draft)
        .synthesize()
        .unwrap();
    let people = motion.people();
    assert!(motion.warnings().is_empty(), "{:?}", motion.warnings());
    assert_eq!(Vec::from_iter(people.iter().map(|person| person.0.as_str())), ["Host", "Guest", "Child"]);
    assert!(people[2].1.frames()[0].positions[0][1] < 0.75 && people[0].1.to_bvh() == motion.to_bvh());
}
