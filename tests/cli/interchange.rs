//! FBX and USD, a scene's own animation, and a VRM's metadata.

use crate::joints::Joints;
use crate::pictures::{document, keys};
use crate::sandbox::{ROOM, SIT, Sandbox, assert_mentions, assert_near, succeed};
use crate::viewed::accessor;
use serde_json::{Value, json};

/// Each node's place in a frame, in metres with Y up, as ufbx evaluates it.
fn read_fbx(bytes: &[u8], frame: usize, name: &str) -> [f32; 3] {
    let options = ufbx::LoadOpts {
        target_axes: ufbx::CoordinateAxes::right_handed_y_up(),
        target_unit_meters: 1.0,
        strict: true,
        ..Default::default()
    };
    let scene = ufbx::load_memory(bytes, options).unwrap();
    let posed =
        ufbx::evaluate_scene(&scene, &scene.anim, frame as f64 / scene.settings.frames_per_second, Default::default())
            .unwrap();
    let at = posed.find_node(name).unwrap().node_to_world;
    [at.m03, at.m13, at.m23].map(|value| value as f32)
}

fn objects(sandbox: &Sandbox, scene: &str) -> Value {
    serde_json::from_str::<Value>(&sandbox.run(&format!("inspect --json {scene}"))).unwrap()["objects"].clone()
}

#[test]
fn an_fbx_has_the_bvh_s_joints_and_what_moved_and_is_a_character_in_turn() {
    let cup = ("Cup", [-0.04, 0.9, 0.6], [0.04, 1.0, 0.68]);
    let sandbox = Sandbox::furnished(
        ROOM[1..].iter().copied().chain([cup]),
        &format!(r#"{{"do": "take", "object": "Cup"}}, {SIT}"#),
    );
    let motion = sandbox.clean_shot("-o out.fbx -o out.glb --fps 25");
    let (fbx, nodes, last) = (sandbox.read("out.fbx"), Joints::read_glb(&sandbox.read("out.glb")), motion.len() - 1);
    assert_eq!(&fbx[..27], b"Kaydara FBX Binary  \0\x1a\0\xe8\x1c\0\0");
    for frame in [0, last / 2, last] {
        ["Hips", "Head", "LeftHand", "RightToeBase"]
            .into_iter()
            .for_each(|joint| assert_near(read_fbx(&fbx, frame, joint), motion.at(frame, joint), 1e-3));
        assert_near(read_fbx(&fbx, frame, "Cup"), nodes.at(frame, "Cup"), 1e-3);
    }
    sandbox.set_cues(SIT);
    std::fs::rename(sandbox.path("out.fbx"), sandbox.path("rig.fbx")).unwrap();
    let again = sandbox.clean_shot("--character rig.fbx -o out.fbx");
    assert_near(again.at(again.len() - 1, "Hips"), [0.0, 0.55, -2.0], 0.03);
    assert_near(read_fbx(&sandbox.read("out.fbx"), 40, "LeftHand"), again.at(40, "LeftHand"), 1e-3);
}

#[test]
fn an_fbx_scene_keeps_its_units_axes_pivots_and_geometric_transforms() {
    let sandbox = Sandbox::new();
    sandbox.write("room.fbx", include_str!("../samples/fbx/scene"));
    // In inches with Z up: a square of 10 that is lifted by 5, turned about its corner at X = 10, and moved by 100.
    assert_eq!(
        objects(&sandbox, "room.fbx"),
        json!([{"name": "Tile", "min": [2.54, 0.13, 0.0], "max": [2.79, 0.13, 0.25]}])
    );
    sandbox.write("room.fbx", &include_bytes!("../samples/fbx/scene")[..400]);
    assert_mentions(&sandbox.refuse("inspect room.fbx", 2), &["room.fbx"]);
}

#[test]
fn a_usd_scene_has_its_instances_however_it_is_saved_and_a_missing_layer_is_named() {
    let (sandbox, text) = (Sandbox::new(), include_str!("../samples/usd/text"));
    sandbox.write("room.usda", text);
    let found = objects(&sandbox, "room.usda");
    assert!(
        found.as_array().unwrap().contains(&json!({"name": "Stool", "min": [0.8, 0.0, -2.2], "max": [1.2, 0.4, -1.8]})),
        "{found}"
    );
    sandbox.write("windows.USDA", format!("\u{feff}{}", text.replace('\n', "\r\n")));
    sandbox.write("room.usdc", include_bytes!("../samples/usd/binary"));
    assert!(objects(&sandbox, "windows.USDA") == found && objects(&sandbox, "room.usdc") == found);
    sandbox.write("room.usda", text.replace("</Seat>", "@./seat.usda@"));
    assert_mentions(&sandbox.refuse("inspect room.usda", 2), &["room.usda", "seat.usda"]);
    sandbox.write("room.usda", text.replace("[0, 1, 2, 3]", "[0, 1, 2, 9]"));
    assert_mentions(&sandbox.refuse("inspect room.usda", 2), &["room.usda", "/Room/Floor", "no point 9"]);
}

/// A wall across the room, whose doorway is shut by a panel but for the 3rd to the 9th second.
fn with_a_sliding_door() -> Value {
    let mut gltf = json!({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0, 1, 2, 3]}]});
    let corner = |at: usize| [0, 1, 2].map(|axis| (at >> axis & 1) as f32);
    let faces = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let cube: Vec<f32> = faces.iter().flat_map(|[a, b, c, d]| [a, b, c, a, c, d]).flat_map(|at| corner(*at)).collect();
    gltf["meshes"] = json!([{"primitives": [{"attributes": {"POSITION": accessor(&mut gltf, "VEC3", 3, &cube)}}]}]);
    let block =
        |name: &str, at: [f32; 3], size: [f32; 3]| json!({"name": name, "mesh": 0, "translation": at, "scale": size});
    gltf["nodes"] = json!([
        block("Floor", [-4.0, -0.1, -4.0], [8.0, 0.1, 8.0]),
        block("West", [-4.0, 0.0, 0.0], [3.5, 2.5, 0.1]),
        block("East", [0.5, 0.0, 0.0], [3.5, 2.5, 0.1]),
        block("Panel", [-0.5, 0.0, 0.03], [1.0, 2.1, 0.04]),
    ]);
    let input = accessor(&mut gltf, "SCALAR", 1, &[0.0, 3.0, 4.0, 8.0, 9.0]);
    let output = accessor(&mut gltf, "VEC3", 3, &[-0.5, -0.5, 0.5, 0.5, -0.5].map(|x| [x, 0.0, 0.03]).concat());
    let channel = json!({"sampler": 0, "target": {"node": 3, "path": "translation"}});
    gltf["animations"] = json!([{"samplers": [{"input": input, "output": output}], "channels": [channel]}]);
    gltf
}

#[test]
fn a_sliding_door_is_waited_for_and_keeps_its_animation() {
    let sandbox = Sandbox::with_cues(r#"{"do": "walk", "to": [0, 0, -2]}"#);
    sandbox.write("room.gltf", with_a_sliding_door().to_string());
    assert_eq!(
        succeed(&mut sandbox.command("synth room.gltf cues.json -o out.bvh -o out.glb -o out.fbx --effort draft")).1,
        ""
    );
    let motion = Joints::read(&sandbox.read("out.bvh"));
    let within = Vec::from_iter((0..motion.len()).filter(|frame| motion.at(*frame, "Hips")[2].abs() < 0.15));
    assert!(within[0] > 110 && within[within.len() - 1] < 245, "{within:?}");
    assert_eq!(keys(&sandbox.read("out.glb"), "Panel", "translation")[2], [0.5, 0.0, 0.03]);
    assert_near(read_fbx(&sandbox.read("out.fbx"), 105, "Panel"), [0.0, 0.0, 0.03], 1e-3);
    sandbox.set_cues(r#"{"do": "wait", "seconds": 10}, {"do": "walk", "to": [0, 0, -2]}"#);
    assert_mentions(&sandbox.refuse("synth room.gltf cues.json -o out.bvh --effort draft", 1), &["cue 2", "\"Panel\""]);
}

#[test]
fn a_person_who_was_animated_in_an_earlier_shot_is_kept_clear_of() {
    let sandbox = Sandbox::furnished([], r#"{"do": "walk", "to": [0.2, 0, -2.5]}"#);
    let earlier = sandbox.clean_shot("-o earlier.glb");
    sandbox.write(
        "cues.json",
        json!({"start": {"at": [-2, 0, -0.2], "facing": 90}, "cues": [{"do": "walk", "to": [2.5, 0, -0.2]}]})
            .to_string(),
    );
    assert_eq!(succeed(&mut sandbox.command("synth earlier.glb cues.json -o out.bvh -o out.glb --effort draft")).1, "");
    let motion = Joints::read(&sandbox.read("out.bvh"));
    let gap =
        |frame: usize| motion.joint(frame, "Hips").0.distance(earlier.joint(frame.min(earlier.len() - 1), "Hips").0);
    assert!((0..motion.len()).all(|frame| gap(frame) > 0.5));
    let channels = |name: &str| document(&sandbox.read(name))["animations"][0]["channels"].as_array().unwrap().len();
    assert_eq!(channels("out.glb"), 2 * channels("earlier.glb"));
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn a_vrm_keeps_its_terms_and_its_humanoid_map() {
    let (sandbox, rig) = (Sandbox::with_cues(SIT), crate::real_data::data("rigs/cool_loops.vrm"));
    succeed(sandbox.command("synth room.obj cues.json -o out.glb --effort draft --character").arg(&rig));
    let [own, made] = [std::fs::read(rig).unwrap(), sandbox.read("out.glb")].map(|glb| document(&glb));
    let bones = |gltf: &Value| {
        let listed = gltf["extensions"]["VRM"]["humanoid"]["humanBones"].as_array().unwrap().iter();
        Vec::from_iter(listed.map(|bone| gltf["nodes"][bone["node"].as_u64().unwrap() as usize]["name"].clone()))
    };
    assert!(bones(&made) == bones(&own) && bones(&own).len() > 15);
    assert_eq!(
        made["extensions"]["VRM"]["meta"]["licenseName"].as_str().unwrap(),
        own["extensions"]["VRM"]["meta"]["licenseName"]
    );
    assert_eq!(
        made["extensions"]["VRM"]["materialProperties"].as_array().unwrap().len(),
        made["materials"].as_array().unwrap().len()
    );
}
