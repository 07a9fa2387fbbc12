//! Steep ramps, treads, a scan's stairs, the floor as a seat, and narrow ways.

use crate::joints::Joints;
use crate::sandbox::{Sandbox, assert_near};

fn lowest(motion: &Joints, joint: &str) -> f32 {
    (0..motion.len()).map(|frame| motion.at(frame, joint)[1]).fold(f32::MAX, f32::min)
}

#[test]
fn a_ramp_of_one_in_two_is_walked_up_and_down() {
    let cues = r#"{"do": "walk", "to": [0, 0.7, -2.5]}, {"do": "walk", "to": [0, 0, 2]}"#;
    let sandbox = Sandbox::furnished([("Deck", [-4.0, 0.0, -4.0], [4.0, 0.7, -1.4])], cues);
    let ramp = "v -1 0 0\nv 1 0 0\nv 1 0.7 -1.4\nv -1 0.7 -1.4\nf -4 -3 -2 -1\n";
    sandbox.write("room.obj", [sandbox.read("room.obj"), ramp.into()].concat());
    let motion = sandbox.clean_shot("");
    let halfway = motion.nearest_frame(|frame| [0.0, 0.0, motion.at(frame, "Hips")[2]], [0.0, 0.0, -0.7], 0.05);
    assert!(motion.at(halfway, "Hips")[1] > 0.35 + 0.8);
}

#[test]
fn a_shot_starts_on_one_tread_and_stops_on_another() {
    let step = |step: u8| ("Stairs", [-1.0, 0.0, -3.9], [1.0, 0.17 * f32::from(step + 1), -0.3 * f32::from(step)]);
    let sandbox = Sandbox::furnished((0..6).map(step), "");
    let start = r#"{"at": [0, 0.17, -0.15], "facing": 180}"#;
    sandbox.write("cues.json", format!(r#"{{"start": {start}, "cues": [{{"do": "walk", "to": [0, 0.68, -1.05]}}]}}"#));
    let motion = sandbox.clean_shot("");
    for (frame, tread) in [(0, 0.17), (motion.len() - 1, 0.68)] {
        assert!(
            ["LeftToeBase", "RightToeBase"].iter().all(|toe| (motion.at(frame, toe)[1] - 0.02 - tread).abs() < 0.005)
        );
    }
}

#[test]
fn stairs_with_no_sharp_edge_are_climbed() {
    let sandbox = Sandbox::with_cues(r#"{"do": "walk", "to": [0, 0.68, -3]}"#);
    let height = |z: f32| (0..4_u8).map(|step| 0.17 / (1.0 + ((z + 0.3 * f32::from(step)) / 0.014).exp())).sum::<f32>();
    let row = |row: u16| {
        let z = 4.0 - 0.02 * f32::from(row);
        format!("v -3 {0} {z}\nv 3 {0} {z}\n{1}", height(z), if row > 0 { "f -4 -3 -1 -2\n" } else { "" })
    };
    sandbox.write("room.obj", (0..400).map(row).collect::<String>());
    let motion = sandbox.clean_shot("");
    assert_near(motion.at(motion.len() - 1, "Hips"), [0.0, 1.61, -3.0], 0.05);
}

#[test]
fn sits_and_lies_on_the_floor_and_gets_up() {
    let cues = r#"{"do": "sit", "at": [0, 0, 0]}, {"do": "lie", "at": [0, 0, 0]}, {"do": "stand"}"#;
    let motion = Sandbox::furnished([], cues).clean_shot("");
    let seated = motion.nearest_frame(|frame| motion.at(frame, "Hips"), [0.0, 0.1, 0.0], 0.02);
    assert!(seated > 0 && lowest(&motion, "Head") < 0.2 && motion.at(motion.len() - 1, "Hips")[1] > 0.9);
}

#[test]
fn the_feet_reach_the_floor_over_a_sofa_s_raised_edge() {
    let sofa = [
        ("Sofa", [-1.0, 0.0, -0.45], [1.0, 0.43, 0.33]),
        ("Sofa", [-1.0, 0.43, -0.45], [1.0, 0.85, -0.25]),
        ("Sofa", [-1.0, 0.0, 0.2], [1.0, 0.5, 0.34]),
    ];
    let motion = Sandbox::furnished(sofa, r#"{"do": "sit", "on": "Sofa"}"#).clean_shot("");
    assert!(["LeftToeBase", "RightToeBase"].iter().all(|toe| motion.at(motion.len() - 1, toe)[1] < 0.03));
}

#[test]
fn a_gap_of_36_cm_is_passed_sideways_and_a_beam_at_135_cm_is_ducked_under() {
    let walk = r#"{"do": "walk", "to": [0, 0, -2.5]}"#;
    let within = |motion: &Joints| motion.nearest_frame(|at| [0.0, 0.0, motion.at(at, "Hips")[2]], [0.0; 3], 0.05);
    let walls = [("Wall", [-4.0, 0.0, -0.2], [-0.18, 2.5, 0.2]), ("Wall", [0.18, 0.0, -0.2], [4.0, 2.5, 0.2])];
    let motion = Sandbox::furnished(walls, walk).clean_shot("");
    let [left, right] = ["LeftArm", "RightArm"].map(|shoulder| motion.at(within(&motion), shoulder));
    assert!((left[0] - right[0]).abs() < 0.1);
    let motion = Sandbox::furnished([("Beam", [-4.0, 1.35, -0.2], [4.0, 2.5, 0.2])], walk).clean_shot("");
    assert!(lowest(&motion, "Head_End") < 1.35 && motion.at(within(&motion), "Hips")[1] > 0.5);
    assert!(motion.at(motion.len() - 1, "Head_End")[1] > 1.7);
}
