//! A scene is what a viewer draws, and a glTF's animation is what a viewer plays.

use crate::joints::Joints;
use crate::pictures::document;
use crate::sandbox::{ROOM, SIT, Sandbox, assert_mentions, assert_near, obj, succeed};
use base64::Engine;
use serde_json::{Value, json};

/// Adds an accessor with a buffer of its own, and returns its index.
pub fn accessor(gltf: &mut Value, kind: &str, width: usize, numbers: &[f32]) -> usize {
    let bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
    let mut push = |list: &str, item: Value| {
        let mut items = gltf[list].as_array().cloned().unwrap_or_default();
        items.push(item);
        gltf[list] = json!(items);
        items.len() - 1
    };
    let uri =
        format!("data:application/octet-stream;base64,{}", base64::engine::general_purpose::STANDARD.encode(&bytes));
    let buffer = push("buffers", json!({"byteLength": bytes.len(), "uri": uri}));
    let view = push("bufferViews", json!({"buffer": buffer, "byteLength": bytes.len()}));
    push("accessors", json!({"bufferView": view, "componentType": 5126, "count": numbers.len() / width, "type": kind}))
}

/// One triangle, 1 m along X and Z.
fn triangle() -> Value {
    let mut gltf = json!({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}]});
    gltf["meshes"] = json!([{"primitives": [{"attributes": {"POSITION": 0}}]}]);
    accessor(&mut gltf, "VEC3", 3, &[0.0, 0.0, 0.0, 1.0, 0.0, 0.0, 0.0, 0.0, 1.0]);
    gltf
}

/// Its triangles, and its highest corner.
fn seen(name: &str, bytes: impl AsRef<[u8]>) -> Value {
    let sandbox = Sandbox::new();
    sandbox.write(name, bytes);
    let found: Value = serde_json::from_str(&sandbox.run(&format!("inspect --json {name}"))).unwrap();
    json!([found["triangles"], found["bounds"]["max"]])
}

#[test]
fn morph_weights_skins_and_visibility_decide_what_is_there() {
    let mut morphed = triangle();
    morphed["meshes"][0]["primitives"][0]["targets"] =
        json!([{"POSITION": accessor(&mut morphed, "VEC3", 3, &[[0.0, 2.0, 0.0]; 3].concat())}]);
    morphed["meshes"][0]["weights"] = json!([0.25]);
    assert_eq!(seen("a.gltf", morphed.to_string()), json!([1, [1.0, 0.5, 1.0]]));
    morphed["nodes"][0]["weights"] = json!([1]);
    assert_eq!(seen("a.gltf", morphed.to_string()), json!([1, [1.0, 2.0, 1.0]]));

    let mut skinned = triangle();
    for (key, numbers) in [
        ("JOINTS_0", [[0.0, 1.0, 0.0, 0.0]; 3]),
        ("WEIGHTS_0", [[1.0, 0.0, 0.0, 0.0], [0.5, 0.5, 0.0, 0.0], [1.0, 0.0, 0.0, 0.0]]),
    ] {
        skinned["meshes"][0]["primitives"][0]["attributes"][key] =
            json!(accessor(&mut skinned, "VEC4", 4, &numbers.concat()));
    }
    skinned["nodes"] =
        json!([{"mesh": 0, "skin": 0, "translation": [9, 9, 9]}, {"children": [2]}, {"translation": [2, 4, 0]}]);
    (skinned["skins"], skinned["scenes"]) = (json!([{"joints": [1, 2]}]), json!([{"nodes": [0, 1]}]));
    assert_eq!(seen("a.gltf", skinned.to_string()), json!([1, [2.0, 2.0, 1.0]]));

    let mut hidden = triangle();
    let off = json!({"KHR_node_visibility": {"visible": false}});
    hidden["nodes"] = json!([{"mesh": 0, "children": [1]}, {"extensions": off, "children": [2]}, {"mesh": 0, "translation": [0, 3, 0]}]);
    hidden["extensionsRequired"] = json!(["KHR_node_visibility", "KHR_materials_sheen"]);
    assert_eq!(seen("a.gltf", hidden.to_string()), json!([1, [1.0, 0.0, 1.0]]));
    let sandbox = Sandbox::new();
    hidden["extensionsRequired"] = json!(["CESIUM_RTC"]);
    sandbox.write("a.gltf", hidden.to_string());
    assert_mentions(&sandbox.refuse("inspect a.gltf", 2), &["a.gltf", "requires", "CESIUM_RTC"]);
}

fn pointer(path: &str) -> Value {
    json!({"path": "pointer", "extensions": {"KHR_animation_pointer": {"pointer": path}}})
}

#[test]
fn an_empty_second_scene_a_pointer_and_strips_are_read() {
    let mut gltf = triangle();
    gltf["scenes"] = json!([{"nodes": [0]}, {"name": "Empty"}]);
    gltf["animations"] = json!([{"samplers": [{"input": 0, "output": 0}], "channels": [{"sampler": 0, "target": pointer("/materials/0/alphaCutoff")}]}]);
    assert_eq!(seen("a.gltf", gltf.to_string())[0], 1);
    let header = "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float z\n";
    let strips = "element tristrips 1\nproperty list int int vertex_indices\nend_header\n0 0 0 1 0 0 0 0 1 1 0,5 1\n9 0 1 2 3 3 -1 0 1 3\n";
    assert_eq!(seen("a.ply", [header, strips].concat()), json!([3, [1.0, 0.5, 1.0]]));
}

/// The mannequin waiting, as a glTF.
fn mannequin(sandbox: &Sandbox) -> Value {
    sandbox.set_cues(r#"{"do": "wait", "seconds": 0.1}"#);
    sandbox.run("synth room.obj cues.json -o rig.glb");
    let (glb, mut gltf) = (sandbox.read("rig.glb"), document(&sandbox.read("rig.glb")));
    sandbox.write("rig.bin", gltf::Gltf::from_slice_without_validation(&glb).unwrap().blob.unwrap());
    gltf["buffers"][0]["uri"] = json!("rig.bin");
    gltf
}

fn node(gltf: &Value, name: &str) -> usize {
    gltf["nodes"].as_array().unwrap().iter().position(|node| node["name"] == name).unwrap()
}

#[test]
fn a_cubic_spline_follows_its_tangents_also_through_a_pointer() {
    let sandbox = Sandbox::new();
    let mut gltf = mannequin(&sandbox);
    // Out at 2 m/s and back, in 2 s: halfway, it is 1 m from where both keys are.
    let keys = [[0.0; 3], [0.0, 0.94, 0.0], [2.0, 0.0, 0.0], [-2.0, 0.0, 0.0], [0.0, 0.94, 0.0], [0.0; 3]].concat();
    let (input, output) = (accessor(&mut gltf, "SCALAR", 1, &[0.0, 2.0]), accessor(&mut gltf, "VEC3", 3, &keys));
    let channel = json!({"sampler": 0, "target": pointer(&format!("/nodes/{}/translation", node(&gltf, "Hips")))});
    gltf["animations"] = json!([{"samplers": [{"input": input, "output": output, "interpolation": "CUBICSPLINE"}], "channels": [channel]}]);
    gltf["buffers"][0]["uri"] = json!("../rig.bin");
    sandbox.write("takes/spline.gltf", gltf.to_string());
    sandbox.run("mocap export takes -o out");
    assert!((Joints::read(&sandbox.read("out/spline.gltf.bvh")).at(30, "Hips")[0] - 1.0).abs() < 0.02);
}

#[test]
fn a_rig_that_was_saved_in_a_pose_moves_as_it_does_at_rest() {
    let sandbox = Sandbox::new();
    let mut gltf = mannequin(&sandbox);
    sandbox.set_cues(SIT);
    let mut shot = |pose: &[(&str, [f32; 3])]| {
        for (name, turn) in pose {
            let at = node(&gltf, name);
            gltf["nodes"][at]["rotation"] = json!(parry3d::glamx::Quat::from_scaled_axis((*turn).into()).to_array());
        }
        sandbox.write("rig.gltf", gltf.to_string());
        sandbox.run("synth room.obj cues.json -o out.glb --updates 0 --character rig.gltf");
        Joints::read_glb(&sandbox.read("out.glb"))
    };
    let rest = shot(&[]);
    let posed = shot(&[
        ("Hips", [0.2, 0.3, 0.0]),
        ("RightLeg", [1.0, 0.0, 0.0]),
        ("RightFoot", [0.5, 0.0, 0.0]),
        ("Head", [0.0, 0.7, 0.0]),
    ]);
    for joint in ["RightFoot", "RightToeBase", "Head", "LeftHand"] {
        assert_near(posed.at(40, joint), rest.at(40, joint), 0.002);
        assert!(posed.joint(40, joint).1.dot(rest.joint(40, joint).1).abs() > 0.9999);
    }
    // With no bind matrices, there is no way back.
    gltf["skins"][0].as_object_mut().unwrap().remove("inverseBindMatrices");
    sandbox.write("rig.gltf", gltf.to_string());
    assert_mentions(
        &sandbox.refuse("synth room.obj cues.json -o out.glb --character rig.gltf", 2),
        &["rig.gltf", "\"RightFoot\"", "off the floor"],
    );
}

#[test]
fn each_group_on_a_line_is_a_name_and_merged_objects_are_warned_of() {
    let sandbox = Sandbox::with_cues(r#"{"do": "sit", "on": "Chair"}"#);
    let shot = |text: String| {
        sandbox.write("room.obj", text);
        (succeed(&mut sandbox.command("synth room.obj cues.json -o out.bvh --updates 0")).1, sandbox.read("out.bvh"))
    };
    assert!(
        shot(obj(&ROOM).replace("o Chair", "g Mesh2 Chair Model").replace("o ", "g ").replace('.', ","))
            == shot(obj(&ROOM))
    );
    assert_eq!(shot(obj(&ROOM).replace("o Lamp", "o Table")).0, "");
    assert_mentions(&shot(obj(&ROOM).replace("o Lamp", "o Chair")).0, &["several objects", "\"Chair\""]);
}

#[test]
fn a_room_that_is_too_large_is_given_the_scale_that_mends_it() {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    let mut cues = sandbox.json("lounge.json");
    (cues["scene"], cues["cues"]) = (json!({"scale": 2.5}), json!([{"do": "sit", "on": "Chair"}]));
    sandbox.write("large.json", cues.to_string());
    assert_mentions(
        &sandbox.refuse("synth lounge.glb large.json -o out.bvh", 1),
        &["2.5 times too large", "in place of"],
    );
    assert_mentions(&succeed(&mut sandbox.command("inspect lounge.glb --scale 1.5")).1, &["1.5 times too large"]);
    sandbox.write(
        "room.obj",
        obj(&ROOM.map(|(name, low, high)| (name, low.map(|own| 2.0 * own), high.map(|own| 2.0 * own)))[..4]),
    );
    sandbox.write("cues.json", r#"{"start": {"at": [0, 0, 4]}, "cues": [{"do": "wait", "seconds": 0}]}"#);
    assert_mentions(
        &succeed(&mut sandbox.command("synth room.obj cues.json -o out.bvh")).1,
        &[r#""scene": {"scale": 0.50}"#],
    );
}

#[test]
fn a_pasted_or_empty_file_is_told_what_is_wrong_with_it() {
    let sandbox = Sandbox::new();
    for (text, cause) in [
        ("```json\n{}\n```", "line 1, column 1: this is a Markdown code fence"),
        ("{\"start\": {\"at\": [0, NaN, 0]}}", "NaN is not a number"),
        ("{\"start\": {\"at\": [0, -Infinity, 0]}}", "Infinity is not a number"),
        ("{\"start\": {\"at\": [0, nan, 0]}}", "NaN is not a number"),
        ("{“start”: 1}", "curly quote"),
        ("\u{FEFF}\r\n", "cues.json: is empty"),
    ] {
        sandbox.write("cues.json", text);
        assert_mentions(&sandbox.refuse("synth room.obj cues.json -o out.bvh", 2), &[cause]);
    }
    for (name, line) in
        [("a.glb", "inspect a.glb"), ("a.toml", "batch a.toml -o out"), ("a.bvh", "eval room.obj a.bvh")]
    {
        sandbox.write(name, "");
        assert_mentions(&sandbox.refuse(line, 2), &[&format!("{name}: is empty")]);
    }
}
