//! Lying down, carrying, stairs, looks and parts, and cues that follow each other.

use crate::joints::Joints;
use crate::pictures::keys;
use crate::sandbox::{Block, ROOM, SIT, Sandbox, assert_mentions, assert_near, obj, succeed};
use serde_json::Value;

const BOX: Block = ("Box", [1.3, 0.0, 1.3], [1.7, 0.3, 1.6]);

fn stairs(rise: f32) -> impl Iterator<Item = Block> {
    (0..4_u8).map(move |step| ("Stairs", [-1.0, 0.0, -3.9], [1.0, rise * f32::from(step + 1), -0.3 * f32::from(step)]))
}

#[test]
fn carries_a_box_upstairs() {
    let sandbox =
        Sandbox::furnished(stairs(0.17).chain([BOX]), r#"{"do": "carry", "object": "Box", "to": [0, 0.68, -3.2]}"#);
    let (motion, glb) = (sandbox.clean_shot("-o out.glb"), sandbox.read("out.glb"));
    let middle = |frame: usize| {
        let turn = parry3d::glamx::Quat::from_slice(&keys(&glb, "Box", "rotation")[frame]);
        (turn * parry3d::glamx::Vec3::new(1.5, 0.0, 1.45)
            + parry3d::glamx::Vec3::from_slice(&keys(&glb, "Box", "translation")[frame]))
        .to_array()
    };
    assert_near(middle(motion.len() - 1), [0.0, 0.68, -3.2], 0.002);
    let on_the_stairs = (0..motion.len()).find(|frame| motion.at(*frame, "Hips")[2] < -0.45).unwrap();
    ["Left", "Right"].iter().for_each(|side| assert_near(motion.palm(on_the_stairs, side), middle(on_the_stairs), 0.3));
    for tread in [0.17, 0.34, 0.51] {
        let stands_on_it = |frame: &usize| {
            ["LeftToeBase", "RightToeBase"].iter().any(|toe| (motion.at(*frame, toe)[1] - 0.02 - tread).abs() < 0.003)
        };
        assert!((0..motion.len()).filter(stands_on_it).count() > 12, "{tread}");
    }
}

#[test]
fn walks_up_a_ramp_and_over_a_threshold() {
    let sandbox = Sandbox::furnished(
        [("Deck", [-4.0, 0.0, -4.0], [4.0, 0.4, -1.5]), ("Sill", [-4.0, 0.0, 1.0], [4.0, 0.04, 1.15])],
        r#"{"do": "walk", "to": [0, 0.4, -3]}"#,
    );
    let ramp = "v -1 0 0.5\nv 1 0 0.5\nv 1 0.4 -1.5\nv -1 0.4 -1.5\nf -4 -3 -2 -1\n";
    sandbox.write("room.obj", [sandbox.read("room.obj"), ramp.into()].concat());
    let motion = sandbox.clean_shot("");
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.0, 1.33, -3.0], 0.04);
}

#[test]
fn a_box_is_lifted_from_beside_a_wall_without_going_through_it() {
    let blocks = [("Wall", [-4.0, 0.0, -2.1], [4.0, 2.5, -2.0]), ("Box", [-0.2, 0.0, -1.99], [0.2, 0.3, -1.69])];
    let sandbox = Sandbox::furnished(blocks, r#"{"do": "carry", "object": "Box", "to": [1.5, 0, -1.83]}"#);
    let motion = sandbox.clean_shot("-o out.glb");
    // The palms hold its middle, 0.15 m from its back.
    assert!((0..motion.len()).all(|frame| motion.palm(frame, "Left")[2] > -1.87));
}

#[test]
fn a_turn_on_the_spot_or_with_a_small_step_is_clean() {
    for (x, facing) in [(0.2, 0.0_f32), (0.05, -90.0), (0.05, 45.0), (-0.1, 0.0)] {
        let motion = Sandbox::furnished([], &format!(r#"{{"do": "walk", "to": [{x}, 0, 2], "facing": {facing}}}"#))
            .clean_shot("");
        let [left, right] = ["LeftUpLeg", "RightUpLeg"].map(|hip| motion.at(motion.len() - 1, hip));
        assert!(((right[2] - left[2]).atan2(left[0] - right[0]).to_degrees() - facing).abs() < 10.0);
        assert_near(motion.at(motion.len() - 1, "Hips"), [x, 0.93, 2.0], 0.05);
    }
}

#[test]
fn lies_with_its_head_on_the_pillow_and_gets_up() {
    let bed = [("Bed", [-1.0, 0.0, -1.5], [1.0, 0.5, -0.5]), ("Bed", [0.55, 0.5, -1.4], [0.95, 0.58, -0.6])];
    let sandbox = Sandbox::furnished(
        bed,
        r#"{"do": "lie", "on": "Bed"}, {"do": "wait", "seconds": 1}, {"do": "walk", "to": [2, 0, 1]}"#,
    );
    let motion = sandbox.clean_shot("");
    let lying = motion.nearest_frame(|frame| motion.at(frame, "Head"), [0.72, 0.68, -0.95], 0.15);
    assert!(motion.at(lying, "LeftFoot")[0] < -0.6 && motion.at(lying, "LeftFoot")[1] > 0.5);
    let found: Value = serde_json::from_str(&sandbox.run("inspect room.obj --json")).unwrap();
    assert!(found["beds"][0]["on"] == "Bed" && found["beds"][0]["cue"]["head"][0].as_f64() > Some(0.5));
}

#[test]
fn the_hand_that_it_leans_on_slopes_with_a_rounded_mattress() {
    let layer = |at: f32| ("Bed", [-1.0, 0.0, -1.9 + 0.03 * at], [1.0, 0.425 + 0.015 * at, -0.5 - 0.03 * at]);
    let bed = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0].map(layer);
    let motion = Sandbox::furnished(bed, r#"{"do": "lie", "on": "Bed"}"#).clean_shot("");
    let wrists = (0..motion.len()).flat_map(|frame| ["LeftHand", "RightHand"].map(|wrist| motion.at(frame, wrist)));
    let gaps = wrists.flat_map(|wrist| {
        let under =
            bed.iter().filter(move |(_, low, high)| [0, 2].iter().all(|&at| (low[at]..high[at]).contains(&wrist[at])));
        under.map(move |(_, _, high)| wrist[1] - high[1])
    });
    let least = gaps.fold(f32::MAX, f32::min);
    assert!((0.035..0.08).contains(&least), "{least}");
}

#[test]
fn lies_on_a_sofa_with_its_arm_clear_of_the_back() {
    let sofa = [("Sofa", [-1.0, 0.0, -1.06], [1.0, 0.45, -0.5]), ("Sofa", [-1.0, 0.0, -1.3], [1.0, 0.9, -1.06])];
    let motion = Sandbox::furnished(sofa, r#"{"do": "lie", "on": "Sofa", "look_at": [0, 1.2, 3]}"#).clean_shot("");
    let last = motion.len() - 1;
    assert!(motion.at(last, "Head")[1] < 0.7);
    assert!(["LeftForeArm", "RightForeArm"].iter().all(|elbow| motion.at(last, elbow)[2] > -1.04));
}

#[test]
fn each_thing_that_does_not_fit_says_so() {
    let wall = [("Wall", [-4.0, 0.0, 0.0], [-0.25, 2.5, 0.1]), ("Wall", [0.25, 0.0, 0.0], [4.0, 2.5, 0.1])];
    let carry = r#"{"do": "carry", "object": "Box", "to": [0, 0, -2]}"#;
    let cases: [(Vec<Block>, &str, &str); 4] = [
        (vec![("Bed", [-0.6, 0.0, -1.5], [0.6, 0.5, -0.6])], r#"{"do": "lie", "on": "Bed"}"#, "too short"),
        (vec![("Box", [1.0, 0.0, 0.0], [2.0, 0.3, 0.95])], carry, "too wide to hold"),
        ([&wall[..], &[("Box", [1.0, 0.0, 1.5], [1.6, 0.3, 2.1])]].concat(), carry, "too wide to get through"),
        (stairs(0.35).collect(), r#"{"do": "walk", "to": [0, 1.4, -3]}"#, "too high: 0.35 m"),
    ];
    for (blocks, cue, cause) in cases {
        assert_mentions(
            &Sandbox::furnished(blocks, cue).refuse("synth room.obj cues.json -o out.bvh", 1),
            &["cue 1", cause],
        );
    }
}

#[test]
fn an_arm_waves_and_the_head_looks_while_the_legs_walk() {
    let walk = r#""do": "walk", "to": [0.2, 0, -3]"#;
    let sandbox = Sandbox::furnished([], &format!("{{{walk}}}"));
    let plain = sandbox.clean_shot("");
    sandbox.write("wave.bvh", include_str!("../../scenes/wave.bvh"));
    sandbox.set_cues(&format!(r#"{{{walk}, "look_at": [3, 1.8, -5], "parts": {{"right_arm": "wave.bvh"}}}}"#));
    let mixed = sandbox.clean_shot("");
    for frame in 30..100 {
        assert!(
            mixed.at(frame, "RightHand")[1] > 1.35
                && mixed.at(frame, "LeftHand")[1] < 1.1
                && mixed.gaze_error(frame, [3.0, 1.8, -5.0]) < 8.0
        );
    }
    assert!(plain.at(60, "RightHand")[1] < 1.1 && plain.gaze_error(60, [3.0, 1.8, -5.0]) > 20.0);
}

#[test]
fn changing_a_later_cue_leaves_the_earlier_ones_as_they_were() {
    let sandbox = Sandbox::new();
    sandbox.write("room.obj", obj(&[&ROOM[..], &[("Box", [-2.2, 0.0, 0.0], [-1.8, 0.3, 0.3])]].concat()));
    let [first, second] = [r#"{"do": "walk", "to": [2, 0, 0]}"#, r#"{"do": "carry", "object": "Box", "to": "Table"}"#]
        .map(|last| {
            sandbox.set_cues(&format!("{SIT}, {last}"));
            sandbox.clean_shot("-o out.glb --report report.json");
            let join = sandbox.json("report.json")["cues"][0]["frames"][1].as_u64().unwrap() as usize;
            let text = String::from_utf8(sandbox.read("out.bvh")).unwrap();
            text.split_once("Frame Time").unwrap().1.lines().take(join + 2).map(str::to_owned).collect::<Vec<String>>()
        });
    assert!(first.len() > 100 && first == second);
}

#[test]
fn the_demos_are_clean_and_the_laptop_is_opened_seated() {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    let (printed, warnings) = succeed(&mut sandbox.command("batch shots.toml -o shots"));
    assert_mentions(&printed, &["3 made", "faults in 0"]);
    assert_eq!(warnings, "");
    let study = Joints::read(&sandbox.read("shots/study.bvh"));
    assert!(study.at(study.len() - 1, "Hips")[1] < 0.6);
}
