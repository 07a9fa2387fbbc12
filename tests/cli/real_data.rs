//! Real capture and real rooms, which the repository cannot hold.

use crate::joints::Joints;
use crate::sandbox::{Sandbox, assert_mentions, assert_near, hips, succeed};
use serde_json::{Value, json};
use std::path::PathBuf;

pub fn data(name: &str) -> PathBuf {
    std::path::absolute(std::env::var_os("LAMA_DATA").expect("LAMA_DATA names the test data")).unwrap().join(name)
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn capture_from_three_sources_seats_a_person_in_every_room() {
    let sandbox = Sandbox::new();
    let (listing, _) = succeed(sandbox.command("mocap inspect").arg(data("mocap")));
    assert_mentions(&listing, &["accad/", "cmu/", "rocketbox/", " 0 skipped"]);

    let seats: Value = serde_json::from_slice(&std::fs::read(data("rooms/seats.json")).unwrap()).unwrap();
    let mut seats = seats["sit"].as_array().unwrap().clone();
    seats.dedup_by_key(|seat| seat["room"].clone());
    for seat in seats {
        let at: [f32; 3] = serde_json::from_value(seat["at"].clone()).unwrap();
        let (sin, cos) = seat["facing"].as_f64().unwrap().to_radians().sin_cos();
        let start = json!({"at": [f64::from(at[0]) + 0.6 * sin, 0.1, f64::from(at[2]) + 0.6 * cos]});
        let cues = json!({"start": start, "cues": [{"do": "sit", "at": at, "facing": seat["facing"]}]});
        sandbox.write("cues.json", cues.to_string());
        let room = data("rooms").join(seat["room"].as_str().unwrap());
        succeed(sandbox.command("synth").arg(room).args(["cues.json", "-o", "out.bvh", "--mocap"]).arg(data("mocap")));
        let motion = Joints::read(&sandbox.read("out.bvh"));
        let end = |joint: &str| motion.at(motion.len() - 1, joint);
        // Beside the scanned sofa's arm, the hips move over by under 4 cm, or both feet would dangle.
        let tolerance = if seat["room"] == "scan-living-room.ply" { 0.04 } else { 0.02 };
        assert_near(end("Hips"), [at[0], at[1] + 0.1, at[2]], tolerance);
        // A foot may rest on its heel or on its toes, and a scan's floor is up to 3 cm high.
        let sole = |side: &str| (end(&format!("{side}Foot"))[1] - 0.08).min(end(&format!("{side}ToeBase"))[1] - 0.02);
        assert!(sole("Left").max(sole("Right")) < 0.05, "{seat}");
    }
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn the_manifest_matches_the_capture() {
    let sandbox = Sandbox::new();
    succeed(sandbox.command("mocap fetch --from").arg(data("mocap")));
    assert_mentions(&succeed(&mut sandbox.command("mocap inspect capture")).0, &["160 takes", " 0 skipped"]);
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn a_refit_learns_from_what_the_built_in_model_did_and_stores_no_take() {
    let sandbox = Sandbox::new();
    sandbox.write("takes/library.toml", include_str!("../../mocap/training.toml"));
    let groups = ["mocap", "mocap-more"].into_iter().flat_map(|folder| std::fs::read_dir(data(folder)).unwrap());
    for group in groups.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()) {
        for take in std::fs::read_dir(&group).unwrap().map(|entry| entry.unwrap().path()) {
            let name = take.strip_prefix(group.parent().unwrap()).unwrap().display();
            sandbox.write(&format!("takes/{name}"), std::fs::read(&take).unwrap());
        }
    }
    let (printed, _) = succeed(&mut sandbox.command("mocap fit takes -o starter.json"));
    let built_in: Value = serde_json::from_str(include_str!("../../mocap/starter.json")).unwrap();
    // The weights themselves differ on a processor that rounds otherwise.
    for key in ["version", "examples", "speeds"] {
        assert_eq!(sandbox.json("starter.json")[key], built_in[key], "{key}");
    }
    let gaps = |after: &str| -> Vec<f32> {
        let list = printed.split(after).nth(1).unwrap().split([';', '\n']).next().unwrap();
        list.split(',').map(|gap| gap.trim().parse().unwrap()).collect()
    };
    let (generated, held_out) = (gaps("generated"), gaps("held-out takes"));
    assert!(generated.len() == 3 && generated.iter().zip(&held_out).all(|(own, real)| own >= real), "{printed}");
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn scenes_from_other_tools_have_their_stated_triangles_and_bounds() {
    let (sandbox, table) = (Sandbox::new(), std::fs::read_to_string(data("credits.tsv")).unwrap());
    let rows = table.lines().map(|line| line.split('\t').collect::<Vec<&str>>());
    let scenes: Vec<_> =
        rows.filter(|row| row[0].starts_with("formats/gltf") || row[0].ends_with("avatar.glb")).collect();
    assert!(scenes.len() > 18);
    for row in scenes {
        let found: Value =
            serde_json::from_str(&succeed(sandbox.command("inspect --json").arg(data(row[0]))).0).unwrap();
        assert_eq!(found["triangles"].to_string(), row[row.len() - 2], "{}", row[0]);
        // The table leaves out morph targets. This file has two at half weight, and each lifts its tip by 1.
        let bounds = if row[0].ends_with("SimpleMorph.gltf") { "(0,0,0)..(1,1.5,0)" } else { row[row.len() - 1] };
        for (corner, wanted) in ["min", "max"].into_iter().zip(bounds.split("..")) {
            let wanted = serde_json::from_str(&wanted.replace('(', "[").replace(')', "]")).unwrap();
            assert_near(serde_json::from_value(found["bounds"][corner].clone()).unwrap(), wanted, 0.011);
        }
    }
}

#[test]
#[ignore = "needs LAMA_DATA, and Debian's assimp-testmodels"]
fn takes_from_other_tools_are_all_read_and_a_few_are_enough() {
    let sandbox = Sandbox::with_cues(crate::sandbox::SIT);
    for folder in [data("formats/bvh"), data("formats/amc"), "/usr/share/assimp/models/BVH".into()] {
        assert_mentions(&succeed(sandbox.command("mocap inspect").arg(folder)).0, &[" 0 skipped", "walk"]);
    }
    for take in
        ["accad/Male1_B3_Walk.bvh", "accad/Male1_B12_WalkTurnRight90.bvh", "rocketbox/m_sit_down_chair_01.max.fbx"]
    {
        sandbox.write(&format!("few/{take}"), std::fs::read(data("mocap").join(take)).unwrap());
    }
    assert_mentions(&succeed(&mut sandbox.command("synth room.obj cues.json -o out.bvh --mocap few")).1, &["fills in"]);
    assert_near(*hips(&sandbox.read("out.bvh")).last().unwrap(), [0.0, 0.55, -2.0], 0.01);
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn real_characters_sit_with_their_own_meshes() {
    let sandbox = Sandbox::with_cues(crate::sandbox::SIT);
    for rig in std::fs::read_dir(data("rigs")).unwrap().map(|entry| entry.unwrap().path()) {
        succeed(sandbox.command("synth room.obj cues.json -o out.bvh -o out.glb --effort draft --character").arg(&rig));
        // A rig's root may be a hand's breadth from its hip joints, which are what is seated.
        assert_near(*hips(&sandbox.read("out.bvh")).last().unwrap(), [0.0, 0.57, -2.0], 0.11);
        let [own, made] =
            [std::fs::read(rig).unwrap(), sandbox.read("out.glb")].map(|glb| crate::pictures::document(&glb));
        assert_eq!(made["materials"].as_array().unwrap().len(), own["materials"].as_array().unwrap().len() + 1);
    }
}

/// One of the real props, twice as large and with no floor, or a room.
fn clean_in(scene: &str, sheet: Value) {
    let sandbox = Sandbox::new();
    sandbox.write("cues.json", sheet.to_string());
    let (_, warnings) =
        succeed(sandbox.command("synth").arg(data(scene)).args(["cues.json", "-o", "out.glb", "--effort", "draft"]));
    assert!(warnings.lines().all(|line| line.contains("no floor")), "{scene}: {warnings}");
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn real_props_open_by_their_child_nodes() {
    let swing = |object: &str, handle: [f32; 3], at: [f32; 3], axis: [f32; 3], degrees: i32| json!({"do": "open", "object": object, "handle": handle, "hinge": {"at": at, "axis": axis}, "degrees": degrees});
    for (prop, cue) in [
        ("doorway", swing("door", [0.8, 1.0, 0.05], [0.06, 0.0, -0.09], [0.0, 1.0, 0.0], 80)),
        ("kitchenFridge", swing("doorFridge", [0.12, 1.1, 0.05], [0.81, 0.0, -0.06], [0.0, 1.0, 0.0], 70)),
        (
            "sideTableDrawers",
            json!({"do": "open", "object": "drawerLeft", "handle": [0.27, 0.6, 0.04], "slide": [0, 0, 0.25]}),
        ),
        ("toilet", swing("cover", [0.31, 0.5, 0.95], [0.31, 0.48, 0.26], [-1.0, 0.0, 0.0], 70)),
    ] {
        clean_in(
            &format!("formats/props/{prop}.glb"),
            json!({"scene": {"scale": 2}, "start": {"at": [1.5, 0, 2.5]}, "cues": [cue]}),
        );
    }
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn a_real_staircase_with_a_landing_is_climbed_and_descended() {
    let cues = json!([{"do": "walk", "to": [-1.7, 2.14, -2.3]}, {"do": "walk", "to": [0, 0.02, 1.5]}]);
    clean_in("rooms/staircase.glb", json!({"scene": {"scale": 0.6}, "start": {"at": [0, 0.02, 1.76]}, "cues": cues}));
}
