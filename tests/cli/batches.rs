//! `lama train`, `lama batch` and make.

use crate::sandbox::{ROOM, SIT, Sandbox, assert_mentions, finish, obj, succeed};
use serde_json::Value;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

const SAMPLER: &str =
    "updates = 0\n[sampler]\nscenes = ['room.obj']\nactions = ['walk', 'sit']\ncount = 7\ncues = [1, 2]";

/// Every file below a folder, hidden ones too.
pub fn tree(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for path in std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()) {
        let name = PathBuf::from(path.file_name().unwrap());
        match path.is_dir() {
            true => files.extend(tree(&path).into_iter().map(|(inner, bytes)| (name.join(inner), bytes))),
            false => files.extend([(name, std::fs::read(path).unwrap())]),
        }
    }
    files
}

pub fn manifest(sandbox: &Sandbox, folder: &str) -> Vec<Value> {
    let text = String::from_utf8(sandbox.read(&format!("{folder}/manifest.jsonl"))).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn a_policy_is_used_as_it_is_in_its_own_scene_and_is_a_warm_start_in_another() {
    let sandbox = Sandbox::with_cues(SIT);
    sandbox.run("train room.obj -o room.policy --updates 3");
    sandbox.clean_shot("--updates 3 --policy room.policy --report report.json");
    assert_eq!(sandbox.json("report.json")["cues"][0]["controller"]["updates"], 0);

    sandbox.write("other.obj", obj(&ROOM[..4]));
    let (_, note) = succeed(
        &mut sandbox
            .command("synth other.obj cues.json -o out.bvh --updates 3 --policy room.policy --report report.json"),
    );
    assert_mentions(&note, &["room.policy", "another scene", "room.obj", "warm start"]);
    assert_eq!(sandbox.json("report.json")["cues"][0]["controller"]["updates"], 3);

    let mut damaged = sandbox.read("room.policy");
    damaged[9_000] ^= 1;
    sandbox.write("room.policy", damaged);
    assert_mentions(
        &sandbox.refuse("synth room.obj cues.json -o out.bvh --policy room.policy", 2),
        &["room.policy", "damaged"],
    );
}

#[test]
fn a_list_goes_on_past_a_failure_and_makes_again_only_what_has_changed() {
    let sandbox = Sandbox::with_cues(SIT);
    let shot = |name: &str, cues: &str| format!("[[shots]]\nname = '{name}'\nscene = 'room.obj'\ncues = '{cues}'\n");
    sandbox.write("list.toml", format!("updates = 0\n{}{}", shot("bad", "later.json"), shot("good", "cues.json")));
    let (output, printed, message) = finish(&mut sandbox.command("batch list.toml -o out"));
    assert_eq!(output.status.code(), Some(1));
    assert_mentions(&(printed + &message), &["1 made, 0 up to date, 1 failed", "bad: later.json"]);
    assert!(manifest(&sandbox, "out")[0]["error"].is_string() && manifest(&sandbox, "out")[1]["clean"] == true);

    sandbox.write("later.json", sandbox.read("cues.json"));
    assert_mentions(&sandbox.run("batch list.toml -o out"), &["1 made, 1 up to date"]);
    sandbox.write("out/good.bvh", "torn");
    assert_mentions(&sandbox.run("batch list.toml -o out"), &["1 made, 1 up to date"]);

    let seed = &manifest(&sandbox, "out")[1]["seed"];
    sandbox.run(&format!("synth room.obj cues.json -o alone.bvh --updates 0 --seed {seed}"));
    assert!(sandbox.read("alone.bvh") == sandbox.read("out/good.bvh"));
    sandbox.write("room.obj", obj(&ROOM[..4]));
    assert_mentions(&sandbox.run("batch list.toml -o out"), &["2 made, 0 up to date"]);
}

#[test]
fn shards_and_a_killed_run_give_the_bytes_of_one_run() {
    let sandbox = Sandbox::new();
    sandbox.write("set.toml", SAMPLER);
    sandbox.run("batch set.toml -o whole --threads 1");
    assert_eq!(manifest(&sandbox, "whole").len(), 7);

    sandbox.run("batch set.toml -o shards --shard 0/3");
    assert_mentions(&sandbox.refuse("batch set.toml -o shards --join", 1), &["not made", "short: 1/3, 2/3"]);
    ["--shard 2/3", "--shard 1/3", "--join"]
        .iter()
        .for_each(|flags| _ = sandbox.run(&format!("batch set.toml -o shards {flags}")));
    assert!(tree(&sandbox.path("whole")) == tree(&sandbox.path("shards")));

    sandbox
        .kill_once_there_is(&mut sandbox.command("batch set.toml -o killed --threads 1"), "killed/clip-0-000002.bvh");
    let printed = sandbox.run("batch set.toml -o killed");
    assert!(!printed.contains(" 0 up to date"), "{printed}");
    assert!(tree(&sandbox.path("whole")) == tree(&sandbox.path("killed")));
}

#[test]
fn a_recipe_cannot_write_outside_its_folder_or_over_an_input() {
    let sandbox = Sandbox::with_cues(SIT);
    for name in ["../up", "/top", "a\\b", "..", ""] {
        sandbox.write("list.toml", format!("[[shots]]\nname = '{name}'\nscene = 'room.obj'\ncues = 'cues.json'"));
        assert_mentions(&sandbox.refuse("batch list.toml -o out", 2), &["list.toml", "shot 1", "cannot name a file"]);
    }
    sandbox.write("a.cues.json", sandbox.read("cues.json"));
    sandbox.write("list.toml", "[[shots]]\nname = 'a'\nscene = 'room.obj'\ncues = 'a.cues.json'");
    assert_mentions(&sandbox.refuse("batch list.toml -o .", 1), &["also an input"]);
    sandbox.write("list.toml", "[sampler]\nscenes = ['room.obj']\nactions = ['sit']\ncuont = 3");
    assert_mentions(&sandbox.refuse("batch list.toml -o out", 2), &["list.toml", "line 4", "cuont"]);
}

#[cfg(unix)]
#[test]
#[ignore = "needs make"]
fn make_builds_in_parallel_and_knows_every_file_that_a_shot_read() {
    let sandbox = Sandbox::new();
    sandbox.run("example scenes");
    ["kitchen", "study", "loft", "visit", "store", "gym"]
        .iter()
        .for_each(|name| std::fs::remove_file(sandbox.path(&format!("scenes/{name}.json"))).unwrap());
    let odd = "a wave $(x) #1: 50% a=b [c]*|.bvh";
    sandbox.write(&format!("scenes/{odd}"), sandbox.read("scenes/wave.bvh"));
    sandbox.write("scenes/it's.glb", sandbox.read("scenes/lounge.glb"));
    let cue = format!(r#"{{"do": "wait", "seconds": 1, "parts": {{"upper": "{odd}"}}}}"#);
    sandbox.write("scenes/it's.json", format!(r#"{{"start": {{"at": "Entrance"}}, "cues": [{cue}]}}"#));
    sandbox.write("Makefile", include_str!("../../recipes/Makefile"));
    sandbox.run("mocap export starter -o takes");
    let runs = || {
        succeed(&mut sandbox.shell("make -j2 SCENES=scenes OUT=out FLAGS='--updates 0 --mocap takes'"))
            .0
            .matches("lama synth")
            .count()
    };
    assert_eq!([runs(), runs()], [2, 0]);
    sandbox.write(&format!("scenes/{odd}"), sandbox.read("scenes/wave.bvh"));
    assert_eq!([runs(), runs()], [1, 0]);
    std::fs::remove_file(sandbox.path("takes/starter/turn-30-left.bvh")).unwrap();
    assert_eq!([runs(), runs()], [2, 0]);
}

#[test]
fn a_join_names_each_clip_and_shard_that_is_not_as_the_recipe_asks_and_a_run_repairs_them() {
    let sandbox = Sandbox::with_cues(r#"{"do": "wait", "seconds": 0.2}"#);
    let recipe = |seed: u8| {
        let shot = |name: &str| format!("[[shots]]\nname = '{name}'\nscene = 'room.obj'\ncues = 'cues.json'\n");
        sandbox.write(
            "set.toml",
            format!("{}seed = {seed}\n{}", shot("older"), ["deleted", "unmade", "whole", "aux"].map(shot).concat()),
        );
    };
    recipe(1);
    ["1/4", "2/4", "4/4"].iter().for_each(|shard| _ = sandbox.run(&format!("batch set.toml -o set --shard {shard}")));
    recipe(2);
    std::fs::remove_file(sandbox.path("set/deleted.bvh")).unwrap();
    let message = sandbox.refuse("batch set.toml -o set --join", 1);
    assert_mentions(
        &message,
        &["inputs: \"older\"\n", "changed: \"deleted\"\n", "not made: \"unmade\"\n", "short: 1/4, 2/4, 3/4\n"],
    );
    assert!(!sandbox.path("set/manifest.jsonl").exists());
    assert_mentions(&sandbox.run("batch set.toml -o set"), &["3 made, 2 up to date"]);
    sandbox.run("batch set.toml -o set --join");
    let last = &manifest(&sandbox, "set")[4];
    assert!(last["name"] == "aux" && last["files"]["bvh"] == "_aux.bvh" && last["device"] == "cpu", "{last}");
    assert!(
        tree(&sandbox.path("set")).keys().all(|path| !path.file_name().unwrap().to_string_lossy().starts_with("aux"))
    );
}
