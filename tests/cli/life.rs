//! What makes a shot look alive: flow, attention, idles, postures, paces, styles and fingers.

use crate::joints::Joints;
use crate::sandbox::{Block, Sandbox, assert_mentions};
use parry3d::glamx::Vec3;

const ARMCHAIR: [Block; 4] = [
    ("Armchair", [-0.3, 0.0, -2.3], [0.3, 0.43, -1.78]),
    ("Armchair", [-0.42, 0.0, -2.45], [0.42, 0.95, -2.3]),
    ("Armchair", [-0.42, 0.0, -2.3], [-0.3, 0.64, -1.85]),
    ("Armchair", [0.3, 0.0, -2.3], [0.42, 0.64, -1.85]),
];

fn at(shot: &Joints, frame: usize, joint: &str) -> Vec3 {
    shot.joint(frame, joint).0
}

/// In m/s, into a frame.
fn speed(shot: &Joints, frame: usize, joint: &str) -> f32 {
    30.0 * at(shot, frame, joint).distance(at(shot, frame - 1, joint))
}

fn median(values: impl Iterator<Item = f32>) -> f32 {
    let mut values: Vec<f32> = values.collect();
    values.sort_by(f32::total_cmp);
    values[values.len() / 2]
}

/// A long floor, with a `walk` of 20 m that has these keys too.
fn track(keys: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("room.obj", crate::sandbox::obj(&[("Floor", [-3.0, -0.1, -2.0], [3.0, 0.0, 23.0])]));
    let cues = format!(r#"{{"start": {{"at": [0, 0, 0]}}, "cues": [{{"do": "walk", "to": [0, 0, 20], {keys}}}]}}"#);
    sandbox.write("cues.json", cues);
    sandbox
}

/// The height of the lower ankle or toe, over that when standing.
fn lift(shot: &Joints, frame: usize, side: &str) -> f32 {
    let height = |joint: &str| at(shot, frame, joint).y - at(shot, 0, joint).y;
    height(&format!("{side}Foot")).min(height(&format!("{side}ToeBase")))
}

#[test]
fn each_posture_is_what_its_name_says_and_the_seed_draws_among_them() {
    let seated = |keys: &str, flags: &str| {
        let shot =
            Sandbox::furnished(ARMCHAIR, &format!(r#"{{"do": "sit", "on": "Armchair"{keys}}}"#)).clean_shot(flags);
        ["Hips", "Neck", "LeftLeg", "RightLeg", "LeftFoot", "RightFoot"].map(|joint| at(&shot, shot.len() - 1, joint))
    };
    let [upright, back, forward, crossed, stretched] = ["upright", "back", "forward", "crossed", "stretched"]
        .map(|name| seated(&format!(r#", "posture": "{name}""#), ""));
    assert!(back[1].z < upright[1].z - 0.04 && forward[1].z > upright[1].z + 0.12, "{back:?} {upright:?} {forward:?}");
    assert!((crossed[2].y - crossed[3].y).abs() > 0.08 && (crossed[2].x - crossed[3].x).abs() < 0.12, "{crossed:?}");
    assert!(stretched[4].z.min(stretched[5].z) > upright[4].z.max(upright[5].z) + 0.1, "{stretched:?}");
    let drawn = [1, 2, 3, 4].map(|seed| seated("", &format!("--seed {seed}")));
    let gap = |own: &[Vec3; 6]| own.iter().zip(drawn[0]).map(|(a, b)| a.distance(b)).sum::<f32>() / 6.0;
    assert!(drawn.iter().any(|own| gap(own) > 0.05));
}

#[test]
fn a_posture_that_the_seat_does_not_allow_is_refused() {
    let stool = [("Stool", [-0.2, 0.0, -2.2], [0.2, 0.45, -1.8])];
    let sandbox = Sandbox::furnished(stool, r#"{"do": "sit", "on": "Stool", "posture": "back"}"#);
    let message = sandbox.refuse("synth room.obj cues.json -o out.bvh --effort draft", 1);
    assert_mentions(&message, &["cue 1", "no back to lean on"]);
}

#[test]
fn a_long_wait_looks_about_with_the_feet_planted_and_differs_from_seed_to_seed() {
    let sandbox = Sandbox::with_cues(r#"{"do": "wait", "seconds": 20}"#);
    let [first, second] = ["--seed 1", "--seed 2"].map(|flags| sandbox.clean_shot(flags));
    let gaze = |shot: &Joints, frame: usize| shot.joint(frame, "Head").1 * Vec3::Z;
    let widest = |other: &dyn Fn(usize) -> Vec3| {
        (0..600).map(|frame| gaze(&first, frame).angle_between(other(frame)).to_degrees()).fold(0.0, f32::max)
    };
    assert!(widest(&|_| gaze(&first, 0)) > 15.0 && widest(&|frame| gaze(&second, frame)) > 15.0);
    assert!((0..600).all(|frame| at(&first, frame, "LeftToeBase").distance(at(&first, 0, "LeftToeBase")) < 0.01));
}

#[test]
fn a_speed_is_kept_from_a_stroll_to_a_run_and_only_a_run_leaves_the_floor() {
    for wanted in [0.5, 1.8, 3.5] {
        let shot = track(&format!(r#""speed": {wanted}"#)).clean_shot("");
        let pace = median((1..shot.len()).map(|frame| speed(&shot, frame, "Hips")));
        assert!((pace / wanted - 1.0).abs() < 0.08, "{pace} for {wanted}");
        let flies = (0..shot.len()).any(|frame| lift(&shot, frame, "Left").min(lift(&shot, frame, "Right")) > 0.02);
        assert_eq!(flies, wanted > 2.0, "at {wanted}");
    }
}

#[test]
fn a_walk_arrives_on_time_or_says_how_soon_it_could() {
    for seconds in [10.0, 45.0] {
        let shot = track(&format!(r#""arrive": {seconds}"#)).clean_shot("");
        let arrives = (0..shot.len()).position(|frame| at(&shot, frame, "Hips").z > 19.9).unwrap();
        assert!((arrives as f32 / 30.0 - seconds).abs() < 0.25, "{arrives} for {seconds}");
    }
    let refusal = |keys: &str, status: i32| track(keys).refuse("synth room.obj cues.json -o out.bvh", status);
    assert_mentions(&refusal(r#""arrive": 3"#, 1), &["cannot \"arrive\" in time", "or more"]);
    assert_mentions(&refusal(r#""arrive": 20, "speed": 1"#, 2), &["either \"speed\" or \"arrive\""]);
}

#[test]
fn each_style_shows_and_a_take_of_one_gives_it_again() {
    let figures = |shot: &Joints| {
        let middle = || shot.len() / 3..2 * shot.len() / 3;
        let knee = middle().map(|frame| at(shot, frame, "LeftLeg").y.max(at(shot, frame, "RightLeg").y));
        let planted = |side: &str| middle().any(|frame| lift(shot, frame, side) < 0.01);
        let [head, pace] = [
            median(middle().map(|frame| at(shot, frame, "Head").y)),
            median(middle().map(|frame| speed(shot, frame, "Hips"))),
        ];
        (knee.fold(0.0, f32::max), head, pace, planted("Left") && planted("Right"))
    };
    let sandboxes = ["normal", "march", "hop", "sneak", "tired"].map(|style| track(&format!(r#""style": "{style}""#)));
    let [normal, march, hop, sneak, tired] = sandboxes.each_ref().map(|own| figures(&own.clean_shot("")));
    assert!(march.0 > normal.0 + 0.06, "a march lifts the knees: {march:?} {normal:?}");
    assert!(!hop.3 && normal.3, "a hop keeps to one foot");
    assert!(sneak.1 < normal.1 - 0.06, "a sneak is low: {sneak:?} {normal:?}");
    assert!(tired.2 < 0.85 * normal.2, "a tired walk is slow: {tired:?} {normal:?}");
    let own = track(r#""style": "creep.bvh""#);
    own.write("creep.bvh", sandboxes[3].read("out.bvh"));
    assert!(figures(&own.clean_shot("")).1 < normal.1 - 0.06);
}

#[test]
fn the_eyes_and_then_the_hand_find_a_thing_before_the_feet_stop_and_the_fingers_close_on_it() {
    let cup = [0.0, 0.96, -1.1];
    let room = [("Counter", [-0.6, 0.0, -1.6], [0.6, 0.9, -1.0]), ("Cup", [-0.04, 0.9, -1.14], [0.04, 1.02, -1.06])];
    let cues = r#"{"do": "take", "object": "Cup", "hand": "right"}, {"do": "walk", "to": [2, 0, 1]}"#;
    let sandbox = Sandbox::furnished(room, cues);
    let shot = sandbox.clean_shot("-o out.glb");
    let touches = (0..shot.len()).position(|frame| Vec3::from(shot.palm(frame, "Right")).distance(cup.into()) < 0.09);
    let touches = touches.unwrap();
    let steps = |frame: &usize| speed(&shot, *frame, "LeftFoot").max(speed(&shot, *frame, "RightFoot")) > 0.3;
    let last_step = (1..touches).rfind(steps).unwrap();
    assert!(touches - last_step < 18, "it stands from frame {last_step}, and touches it at {touches}");
    let pitch = |frame: usize| (shot.joint(frame, "Head").1 * Vec3::Z).y.asin().to_degrees();
    assert!(pitch(touches - 30) < pitch(0) - 5.0, "{} from {}", pitch(touches - 30), pitch(0));
    let moves = |frame: &usize| ["Hips", "Head", "RightHand"].iter().any(|joint| speed(&shot, *frame, joint) > 0.1);
    assert!((touches..touches + 60).all(|first| (first..first + 8).any(|frame| moves(&frame))));

    let rig = Joints::read_glb(&sandbox.read("out.glb"));
    let curl = |frame: usize, side: &str| {
        let [hand, tip] = ["Hand", "HandMiddle3"].map(|joint| rig.joint(frame, &format!("{side}{joint}")).1);
        hand.angle_between(tip)
    };
    assert!(curl(0, "Right") > 0.2 && curl(touches + 30, "Right") > curl(0, "Right") + 0.3);
}
