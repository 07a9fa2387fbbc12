//! Pushing, pulling, lifting, hanging and climbing.

use crate::joints::Joints;
use crate::sandbox::{Block, Sandbox, assert_mentions, assert_near, succeed};
use parry3d::glamx::Vec3;
use serde_json::{Value, json};

const SYNTH: &str = "synth room.obj cues.json -o out.glb --report report.json --effort draft";
const CART: [Block; 4] = [
    ("Cart", [-0.3, 0.0, -0.9], [0.3, 0.45, 0.0]),
    ("Cart", [-0.3, 0.45, -0.03], [-0.27, 0.95, 0.0]),
    ("Cart", [0.27, 0.45, -0.03], [0.3, 0.95, 0.0]),
    ("Cart", [-0.3, 0.95, -0.03], [0.3, 0.98, 0.0]),
];
const BARBELL: [Block; 3] = [
    ("Barbell", [-0.8, 0.21, -0.012], [0.8, 0.234, 0.012]),
    ("Barbell", [-0.66, 0.0, -0.22], [-0.6, 0.44, 0.22]),
    ("Barbell", [0.6, 0.0, -0.22], [0.66, 0.44, 0.22]),
];
const BAR: Block = ("Bar", [-1.2, 2.34, -0.012], [1.2, 2.364, 0.012]);
const ROPE: Block = ("Rope", [-0.015, 0.5, -0.015], [0.015, 5.0, 0.015]);
const LIFT: &str = r#"{"do": "lift", "object": "Barbell", "heights": [1.2, 0.4, 1.85]}"#;

/// It must come with no warning.
#[track_caller]
fn shot(blocks: &[Block], cues: &str, physics: Value) -> Joints {
    let sandbox = Sandbox::furnished(blocks.iter().copied(), cues);
    let mut sheet = sandbox.json("cues.json");
    sheet["physics"] = physics;
    sandbox.write("cues.json", sheet.to_string());
    assert_eq!(succeed(&mut sandbox.command(SYNTH)).1, "");
    Joints::read_glb(&sandbox.read("out.glb"))
}

/// Where a point of a node, as the scene file has it, is in a frame.
fn moved(motion: &Joints, frame: usize, node: &str, point: [f32; 3]) -> Vec3 {
    let (shift, turn) = motion.joint(frame, node);
    shift + turn * Vec3::from(point)
}

fn palms(motion: &Joints, frame: usize) -> [Vec3; 2] {
    ["Left", "Right"].map(|side| motion.palm(frame, side).into())
}

fn lower_toe(motion: &Joints, frame: usize) -> f32 {
    motion.at(frame, "LeftToeBase")[1].min(motion.at(frame, "RightToeBase")[1])
}

#[track_caller]
fn assert_hauled(motion: &Joints, to: [f32; 3], tolerance: f32) {
    let base = |frame: usize| moved(motion, frame, "Cart", [0.0, 0.0, -0.45]);
    assert_near(base(motion.len() - 1).into(), to, tolerance);
    for frame in (1..motion.len()).filter(|frame| base(*frame).distance(base(frame - 1)) > 0.008) {
        let [left, right] = palms(motion, frame);
        assert!(
            left.midpoint(right).distance(moved(motion, frame, "Cart", [0.0, 0.965, -0.015])) < 0.09,
            "frame {frame}"
        );
    }
}

#[test]
fn a_cart_is_pushed_round_a_pillar_by_the_handle_that_lama_finds() {
    let blocks = [&CART[..], &[("Pillar", [0.75, 0.0, -2.0], [1.05, 2.5, -1.7])]].concat();
    let motion = shot(&blocks, r#"{"do": "push", "object": "Cart", "to": [1.8, 0, -3]}"#, Value::Null);
    assert_hauled(&motion, [1.8, 0.0, -3.0], 0.01);
    let from_the_pillar = |frame| moved(&motion, frame, "Cart", [0.0, 0.0, -0.45]).distance(Vec3::new(0.9, 0.0, -1.85));
    assert!((0..motion.len()).all(|frame| from_the_pillar(frame) > 0.44));
}

#[test]
fn it_backs_away_with_what_it_pulls_and_a_crate_is_pushed_by_its_side() {
    let motion =
        shot(&CART, r#"{"do": "pull", "object": "Cart", "handle": [0, 0.96, 0], "to": [0.2, 0, 1.5]}"#, Value::Null);
    assert_hauled(&motion, [0.2, 0.0, 1.5], 0.01);
    assert!(motion.at(motion.len() - 1, "Hips")[2] > 2.2);
    let motion = shot(
        &[("Crate", [-0.5, 0.0, -0.4], [0.5, 1.9, 0.4])],
        r#"{"do": "push", "object": "Crate", "to": [-2, 0, 0]}"#,
        Value::Null,
    );
    assert_near(moved(&motion, motion.len() - 1, "Crate", [0.0; 3]).into(), [-2.0, 0.0, 0.0], 0.01);
    assert!(motion.at(motion.len() - 1, "Hips")[0] > -1.3);
}

#[track_caller]
fn assert_lifted(motion: &Joints, tolerance: f32) {
    let middle = |frame: usize| moved(motion, frame, "Barbell", [0.0, 0.222, 0.0]);
    let mut frames = 0..motion.len();
    for height in [1.2, 0.4, 1.85, 0.222] {
        let frame = frames
            .find(|frame| (middle(*frame).y - height).abs() < tolerance)
            .unwrap_or_else(|| panic!("never at {height}"));
        let [left, right] = palms(motion, frame);
        assert!(left.midpoint(right).distance(middle(frame)) < 0.06 + tolerance, "at {height}");
    }
}

#[test]
fn a_barbell_and_a_box_go_to_each_height_in_turn() {
    assert_lifted(&shot(&BARBELL, LIFT, Value::Null), 0.01);
    let motion = shot(
        &[("Box", [-0.2, 0.0, -0.15], [0.2, 0.3, 0.15])],
        r#"{"do": "lift", "object": "Box", "heights": 1.1}"#,
        Value::Null,
    );
    let heights = Vec::from_iter((0..motion.len()).map(|frame| moved(&motion, frame, "Box", [0.0, 0.15, 0.0]).y));
    assert!(
        (heights.iter().copied().fold(0.0, f32::max) - 1.1).abs() < 0.01
            && (heights[heights.len() - 1] - 0.15).abs() < 0.001
    );
}

#[test]
fn simulated_fingers_keep_hold_of_a_barbell_and_a_cart() {
    assert_lifted(&shot(&BARBELL, LIFT, json!({"objects": {"Barbell": {"kg": 10}}})), 0.08);
    let physics = json!({"objects": {"Cart": {"kg": 30, "friction": 0.08}}});
    assert_hauled(
        &shot(&CART, r#"{"do": "push", "object": "Cart", "to": [0.2, 0, -2.8]}"#, physics),
        [0.2, 0.0, -2.8],
        0.2,
    );
}

#[test]
fn it_jumps_to_a_bar_goes_along_it_and_falls_freely() {
    let motion =
        shot(&[BAR], r#"{"do": "hang", "on": "Bar", "at": [-0.3, 2.35, 0], "to": [0.4, 2.35, 0]}"#, Value::Null);
    let middle = |frame: usize| palms(&motion, frame)[0].midpoint(palms(&motion, frame)[1]).into();
    let [first, last] = [-0.3, 0.4].map(|x| motion.nearest_frame(middle, [x, 2.35, 0.0], 0.06));
    assert!(first < last && (first..=last).all(|frame| lower_toe(&motion, frame) > 0.07));
    let height = |frame: usize| motion.at(frame, "Hips")[1];
    let falling = (last..motion.len() - 1)
        .map(|at| (2.0 * height(at) - height(at - 1) - height(at + 1)) * 900.0)
        .fold(0.0, f32::max);
    assert!((8.5..11.0).contains(&falling) && lower_toe(&motion, motion.len() - 1) < 0.03, "{falling}");
}

#[test]
fn it_climbs_with_one_hand_always_still_waits_there_and_comes_down_for_the_next_cue() {
    let cues = r#"{"do": "climb", "on": "Rope", "to": [0, 3, 0]}, {"do": "wait", "seconds": 2}, {"do": "walk", "to": [2, 0, 2]}"#;
    let motion = shot(&[ROPE], cues, Value::Null);
    let at_the_top =
        (0..motion.len()).filter(|frame| palms(&motion, *frame).iter().any(|palm| palm.distance(Vec3::Y * 3.0) < 0.06));
    assert!(at_the_top.count() > 60);
    for frame in (1..motion.len()).filter(|frame| lower_toe(&motion, *frame) > 0.35) {
        let holds = |(now, before): (&Vec3, Vec3)| now.distance(before) < 0.006 && now.with_y(0.0).length() < 0.07;
        assert!(palms(&motion, frame).iter().zip(palms(&motion, frame - 1)).any(holds), "frame {frame}");
    }
    assert_near(motion.at(motion.len() - 1, "Hips"), [2.0, 0.93, 2.0], 0.1);
}

#[test]
fn a_simulated_body_hangs_from_a_bar_and_climbs_a_rope_that_swings_unless_it_is_slippery() {
    let motion = shot(&[BAR], r#"{"do": "hang", "on": "Bar", "at": [0, 2.35, 0]}"#, json!({}));
    assert!((0..motion.len()).filter(|frame| lower_toe(&motion, *frame) > 0.1).count() > 30);
    let cue = r#"{"do": "climb", "on": "Rope", "to": [0, 2.6, 0]}"#;
    let motion = shot(&[ROPE], cue, json!({}));
    assert!(palms(&motion, motion.len() - 1).iter().any(|palm| palm.y > 2.5));
    let swing = |frame: usize| motion.joint(frame, "Rope link 12").0.with_y(0.0).length();
    assert!(swing(0) < 0.01 && (0..motion.len()).any(|frame| swing(frame) > 0.1));
    let sandbox = Sandbox::furnished([ROPE], cue);
    let mut sheet = sandbox.json("cues.json");
    sheet["physics"] = json!({"objects": {"Rope": {"friction": 0.05}}, "retries": 0});
    sandbox.write("cues.json", sheet.to_string());
    assert_mentions(&sandbox.refuse(SYNTH, 1), &["cue 1 (climb)"]);
}

#[test]
fn what_cannot_be_held_or_reached_is_refused_with_its_cause() {
    let (high, wall) = (("Bar", [-1.0, 3.2, 0.0], [1.0, 3.23, 0.03]), ("Wall", [-5.0, 0.0, -2.1], [5.0, 2.5, -2.0]));
    let (low, walled) = (("Box", [-0.2, 0.0, -0.2], [0.2, 0.3, 0.2]), [&CART[..], &[wall]].concat());
    for (blocks, cue, status, words) in [
        (&[high][..], r#"{"do": "hang", "on": "Bar"}"#, 1, &["cue 1 (hang)", "3.2", "a bar must be"][..]),
        (&[wall], r#"{"do": "hang", "on": "Wall"}"#, 1, &["no level bar"]),
        (&[wall], r#"{"do": "climb", "on": "Wall"}"#, 1, &["no upright rope or pole"]),
        (&[ROPE], r#"{"do": "climb", "on": "Rope", "to": [0, 1.5, 0]}"#, 2, &["in reach from the floor"]),
        (&[low], r#"{"do": "push", "object": "Box", "to": [2, 0, 0]}"#, 1, &["no hold for both hands"]),
        (&walled, r#"{"do": "push", "object": "Cart", "to": [0, 0, -3]}"#, 1, &["no level way"]),
        (&BARBELL, r#"{"do": "lift", "object": "Barbell", "heights": [2.6]}"#, 1, &["out of reach"]),
        (&BARBELL, r#"{"do": "lift", "object": "Barbell", "heights": [1, 0.05]}"#, 1, &["height 2 is below"]),
        (&BARBELL, r#"{"do": "lift", "object": "Barbell", "heights": ["high"]}"#, 2, &["heights", "list of heights"]),
    ] {
        assert_mentions(
            &Sandbox::furnished(blocks.iter().copied(), cue).refuse(SYNTH, status),
            &[&["cues.json"], words].concat(),
        );
    }
}
