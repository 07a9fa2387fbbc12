//! Real capture and real rooms, which the repository cannot hold.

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
        assert_near(*hips(&sandbox.read("out.bvh")).last().unwrap(), [at[0], at[1] + 0.1, at[2]], 0.02);
    }
}

#[test]
#[ignore = "needs LAMA_DATA"]
fn the_manifest_matches_the_capture_and_a_refit_gives_the_starter_model() {
    let sandbox = Sandbox::new();
    succeed(sandbox.command("mocap fetch --from").arg(data("mocap")));
    sandbox.run("mocap fit capture -o starter.json");
    let built_in: Value = serde_json::from_str(include_str!("../../mocap/starter.json")).unwrap();
    assert_eq!(sandbox.json("starter.json")["pooled"], built_in["pooled"]);
}
