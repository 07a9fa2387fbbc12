//! `--character`, on rigs that the tests make: other names, poses, sizes and axes.

use crate::joints::Joints;
use crate::pictures::{document, keys};
use crate::rigs::rig;
use crate::sandbox::{SIT, Sandbox, assert_mentions, assert_near};

fn numbered(_joint: &str, _side: &str, number: usize) -> String {
    format!("bone{number}")
}

#[test]
fn short_and_tall_characters_sit_on_the_seat_plant_their_feet_and_hold_the_handle() {
    let lid = r#"{"do": "open", "object": "Lamp", "handle": [3.1, 1.0, -2.94], "slide": [0, 0, 0.2], "hand": "left"}"#;
    let sandbox = Sandbox::with_cues(&format!("{lid}, {SIT}"));
    for height in [1.5, 1.9] {
        sandbox.write("rig.gltf", rig(height, |joint, side, _| format!("mixamorig:{side}{joint}")));
        let motion = sandbox.clean_shot("--character rig.gltf -o out.glb --report report.json");
        let (at, last) =
            (|frame: usize, joint: &str| motion.at(frame, &format!("mixamorig:{joint}")), motion.len() - 1);
        assert_near(at(last, "LeftUpLeg"), [0.1, 0.54, -2.0], 0.025);

        let (glb, report) = (sandbox.read("out.glb"), sandbox.json("report.json"));
        let slid = keys(&glb, "Lamp", "translation");
        let halfway = slid.iter().position(|key| key[2] > 0.1).unwrap();
        let [wrist, knuckle] = ["LeftHand", "LeftIndex"].map(|joint| at(halfway, joint));
        assert_near(
            [0, 1, 2].map(|axis| wrist[axis] + 0.86 * (knuckle[axis] - wrist[axis])),
            [3.1, 1.0, -2.94 + slid[halfway][2]],
            0.02,
        );
        let curl = |frame: usize| keys(&glb, "mixamorig:LeftIndex", "rotation")[frame][3].acos();
        assert!(curl(halfway) > 2.0 * curl(0));

        for stance in report["contacts"]["left"].as_array().unwrap() {
            let [lands, lifts] = [0, 1].map(|end| stance[end].as_u64().unwrap() as usize);
            if lifts > lands + 12 && lifts < last {
                assert_near(at(lifts - 2, "LeftToe"), at((lands + lifts) / 2, "LeftToe"), 0.012);
                assert!((at(lifts - 2, "LeftToe")[1] - 0.02).abs() < 0.012);
            }
        }
    }
}

#[test]
fn bones_are_found_from_each_convention_from_a_map_and_from_the_shape_alone() {
    let conventions: [(&str, [&str; 2], [&str; 7]); 6] = [
        ("*_#", ["l", "r"], ["upperarm", "lowerarm", "hand", "thigh", "calf", "foot", "head"]),
        ("DEF-*.#", ["L", "R"], ["upper_arm", "forearm", "hand", "thigh", "shin", "foot", "spine.006"]),
        ("Bip01 # *", ["L", "R"], ["UpperArm", "Forearm", "Hand", "Thigh", "Calf", "Foot", "Head"]),
        ("#*", ["l", "r"], ["ShldrBend", "ForearmBend", "Hand", "ThighBend", "Shin", "Foot", "head"]),
        ("#_*", ["L", "R"], ["Shoulder", "Elbow", "Wrist", "Hip", "Knee", "Ankle", "Head"]),
        ("#*", ["a", "b"], ["1", "2", "3", "4", "5", "6", "7"]),
    ];
    let sandbox = Sandbox::with_cues(r#"{"do": "wait", "seconds": 0.2}"#);
    // Each joint's place in the last frame, which is the same if the same bones were found.
    let pose = |text: String, flags: &str| {
        sandbox.write("rig.gltf", text);
        let motion: Joints = sandbox.clean_shot(&format!("--character rig.gltf {flags}"));
        motion.names.iter().map(|name| motion.at(motion.len() - 1, name)).collect::<Vec<[f32; 3]>>()
    };
    let wanted = pose(rig(1.75, |joint, side, _| format!("{side}{joint}")), "");
    for (pattern, marks, words) in conventions {
        let name =
            |joint: &str, side: &str, number: usize| match ["Arm", "ForeArm", "Hand", "UpLeg", "Leg", "Foot", "Head"]
                .iter()
                .position(|own| *own == joint)
            {
                Some(6) => words[6].to_owned(),
                Some(word) => pattern.replace('*', words[word]).replace('#', marks[usize::from(side == "Right")]),
                None if joint == "Neck" && pattern.len() > 2 => "neck".to_owned(),
                None if joint == "Index" => format!("index{number}"),
                None => numbered(joint, side, number),
            };
        pose(rig(1.75, name), "")
            .into_iter()
            .zip(&wanted)
            .for_each(|(found, wanted)| assert_near(found, *wanted, 1e-3));
    }

    sandbox.write("map.json", r#"{"version": 1, "bones": {"LeftArm": "bone7"}}"#);
    assert!(pose(rig(1.75, numbered), "--bone-map map.json") != pose(rig(1.75, numbered), ""));
    let line = "synth room.obj cues.json -o out.bvh --character rig.gltf --bone-map map.json";
    sandbox.write("map.json", r#"{"bones": {"LeftForeArm": "bone10"}}"#);
    assert_mentions(&sandbox.refuse(line, 2), &["\"bone10\" makes no sense as the left elbow"]);
    sandbox.write("map.json", r#"{"bones": {"Head": "bnoe5"}}"#);
    let message = sandbox.refuse(line, 2);
    assert_mentions(&message, &["map.json", "did you mean \"bone5\""]);
}

#[test]
fn a_skinned_glb_is_both_a_character_and_a_take() {
    let sandbox = Sandbox::with_cues(SIT);
    let own = sandbox.clean_shot("-o takes/sit.glb");
    let again = sandbox.clean_shot("--character takes/sit.glb -o again.glb");
    assert_near(again.at(again.len() - 1, "Hips"), own.at(own.len() - 1, "Hips"), 0.005);
    assert_eq!(document(&sandbox.read("again.glb"))["skins"].as_array().unwrap().len(), 1);
    assert_mentions(&sandbox.run("mocap inspect takes"), &["sit.glb", "sit down"]);
    sandbox.run("synth room.obj cues.json -o out.bvh --effort draft --mocap takes");
}
