//! What a newcomer sees: the example, the GLB, previews, `inspect` and the manual.

use crate::sandbox::{ROOM, SIT, Sandbox, assert_mentions, assert_near, obj, succeed};
use serde_json::{Value, json};

/// The JSON chunk of a GLB.
pub fn document(glb: &[u8]) -> Value {
    serde_json::from_slice(&glb[20..][..u32::from_le_bytes(glb[12..16].try_into().unwrap()) as usize]).unwrap()
}

/// The keys of one property of a named node.
pub fn keys(glb: &[u8], node: &str, property: &str) -> Vec<Vec<f32>> {
    let (json, number) = (document(glb), |value: &Value| value.as_u64().unwrap() as usize);
    let is_it = |channel: &&Value| {
        json["nodes"][number(&channel["target"]["node"])]["name"] == node && channel["target"]["path"] == property
    };
    let channel = json["animations"][0]["channels"].as_array().unwrap().iter().find(is_it).unwrap();
    let accessor =
        &json["accessors"][number(&json["animations"][0]["samplers"][number(&channel["sampler"])]["output"])];
    let (view, binary) = (
        &json["bufferViews"][number(&accessor["bufferView"])],
        gltf::Gltf::from_slice_without_validation(glb).unwrap().blob.unwrap(),
    );
    let words = binary[number(&view["byteOffset"])..][..number(&view["byteLength"])].as_chunks().0;
    words
        .chunks(words.len() / number(&accessor["count"]))
        .map(|key| key.iter().map(|word| f32::from_le_bytes(*word)).collect())
        .collect()
}

#[test]
fn the_example_prints_a_command_that_makes_a_shot_with_the_scenes_materials() {
    let sandbox = Sandbox::new();
    let command = sandbox.run("example demo");
    let (_, warnings) = succeed(&mut sandbox.command(command.strip_prefix("lama").unwrap()));
    assert_eq!(warnings, "");

    let [scene, shot] = ["demo/lounge.glb", "demo/shot.glb"].map(|name| document(&sandbox.read(name)));
    let materials = scene["materials"].as_array().unwrap();
    assert_eq!(&shot["materials"].as_array().unwrap()[..materials.len()], materials);
    assert_eq!(shot["animations"].as_array().unwrap().len(), 1);
    gltf::Gltf::from_slice(&sandbox.read("demo/shot.glb")).unwrap();

    let mut gif = gif::Decoder::new(std::io::Cursor::new(sandbox.read("demo/shot.gif"))).unwrap();
    assert!(std::iter::from_fn(|| gif.read_next_frame().unwrap().map(|_| ())).count() > 100);

    sandbox.write("demo/lounge.json", "edited");
    assert_mentions(&sandbox.refuse("example demo", 2), &["lounge.json", "already there"]);
}

#[test]
fn a_sheet_shows_the_figure_in_each_close_up() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.run("synth room.obj cues.json -o out.glb --preview sheet.png --updates 0");
    let mut reader = png::Decoder::new(std::io::Cursor::new(sandbox.read("sheet.png"))).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let size = reader.next_frame(&mut pixels).unwrap();
    let mut orange = [0; 12];
    for (at, pixel) in pixels.chunks(3).rev().take(size.width as usize * 640).enumerate() {
        orange[at / 1440 / 320 * 6 + at % 1440 / 240] += usize::from(pixel[0] / 2 > pixel[2]);
    }
    assert!(orange.iter().all(|count| *count > 2_000), "{orange:?}");
}

#[test]
fn inspect_gives_a_start_and_a_cue_that_work() {
    let sandbox = Sandbox::new();
    let found: Value = serde_json::from_str(&sandbox.run("inspect room.obj --json --map map.png")).unwrap();
    assert_eq!((&found["seats"][0]["on"], &found["warnings"]), (&json!("Chair"), &json!([])));
    let cue = &found["seats"][0]["cue"];
    assert_near(serde_json::from_value(cue["at"].clone()).unwrap(), [0.0, 0.45, -2.0], 0.04);
    assert!(sandbox.read("map.png").starts_with(b"\x89PNG"));
    sandbox.write("cues.json", json!({"start": found["floors"][0]["start"], "cues": [cue]}).to_string());
    sandbox.run("synth room.obj cues.json -o out.bvh --updates 0");
}

#[test]
fn inspect_names_the_settings_for_millimetres_and_z_up() {
    let sandbox = Sandbox::new();
    let turned = |[x, y, z]: [f32; 3]| [x, -z, y].map(|metres| 1000.0 * metres);
    sandbox.write("cad.obj", obj(&ROOM.map(|(name, low, high)| (name, turned(low), turned(high)))));
    assert_mentions(&succeed(&mut sandbox.command("inspect cad.obj")).1, &[r#""up": "z""#, r#""units": "mm""#]);
    let (listing, warnings) = succeed(&mut sandbox.command("inspect cad.obj --up z --units mm"));
    assert_mentions(&listing, &["0.45 m high, on \"Chair\""]);
    assert_eq!(warnings, "");
}

#[test]
fn the_man_page_and_the_completions_know_the_flags() {
    let sandbox = Sandbox::new();
    assert_mentions(&sandbox.run("man"), &["LAMA MOCAP FETCH", r"\-\-preview"]);
    for shell in ["bash", "zsh", "fish", "powershell"] {
        assert_mentions(&sandbox.run(&format!("completions {shell}")), &["synth", "effort"]);
    }
}
