//! What is kept from one run for the next, on disk or by `--watch`, changes no byte.

use crate::sandbox::{Block, ROOM, SIT, Sandbox, assert_mentions, obj};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

const WALK: &str = r#"{"do": "walk", "to": [-1.5, 0, 1]}"#;

/// With the chair so much further along X.
fn room(shift: f32) -> Vec<Block> {
    let moved = |(name, mut low, mut high): Block| {
        [&mut low, &mut high].into_iter().for_each(|own| own[0] += shift * f32::from(name == "Chair"));
        (name, low, high)
    };
    ROOM.map(moved).into()
}

/// With nothing kept.
fn fresh(sandbox: &Sandbox) -> Vec<u8> {
    let mut command = sandbox.command("synth room.obj cues.json -o fresh.bvh");
    crate::sandbox::succeed(command.env("LAMA_CACHE", sandbox.path("cues.json")));
    sandbox.read("fresh.bvh")
}

#[test]
fn a_large_scene_is_cached_by_its_content() {
    let sandbox = Sandbox::with_cues(r#"{"do": "sit", "on": "Chair"}"#);
    let beads =
        (0..900_u16).map(|at| 0.005 * f32::from(at)).map(|x| ("Beads", [x - 2.0, 3.0, 3.5], [x - 1.996, 3.01, 3.51]));
    let entries = || Vec::from_iter(std::fs::read_dir(sandbox.path("cache")).unwrap().map(|own| own.unwrap().path()));
    let shots = [0.0, 0.5].map(|shift| {
        sandbox.write("room.obj", obj(&Vec::from_iter(room(shift).into_iter().chain(beads.clone()))));
        let wanted = fresh(&sandbox);
        for run in ["first", "cached", "damaged"] {
            sandbox.run("synth room.obj cues.json -o out.bvh");
            assert!(sandbox.read("out.bvh") == wanted, "{run}");
            entries().iter().filter(|_| run == "cached").for_each(|own| std::fs::write(own, "damaged").unwrap());
        }
        wanted
    });
    assert!(shots[0] != shots[1]);
    assert_mentions(&format!("{:?}", entries()), &["scene-", "floor-", "database-"]);
}

struct Watcher(Child);

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

#[test]
fn a_watch_begins_at_the_first_changed_cue_and_outlives_a_mistake() {
    let sandbox = Sandbox::with_cues(&format!("{WALK}, {SIT}, {WALK}"));
    let mut command = sandbox.command("synth room.obj cues.json -o out.bvh --watch");
    let mut watcher = Watcher(command.stderr(Stdio::piped()).spawn().unwrap());
    let (sender, lines) = std::sync::mpsc::channel();
    let messages = BufReader::new(watcher.0.stderr.take().unwrap());
    std::thread::spawn(move || messages.lines().map_while(Result::ok).try_for_each(|line| sender.send(line)));
    let next = || {
        let mut said = String::new();
        while !said.ends_with("watching") {
            said += &lines.recv_timeout(std::time::Duration::from_secs(300)).unwrap();
        }
        said
    };
    // In one go, as an editor that is still writing would set off a run of its own.
    let save = |name: &str, text: String| {
        sandbox.write("saved", text);
        std::fs::rename(sandbox.path("saved"), sandbox.path(name)).unwrap();
        next()
    };
    let cues = |cues: &str| {
        save("cues.json", format!(r#"{{"start": {{"at": [0.2, 0, 2], "facing": 180}}, "cues": [{cues}]}}"#))
    };
    let is_fresh = || sandbox.read("out.bvh") == fresh(&sandbox);
    assert!(next().starts_with("made in") && is_fresh());
    assert!(
        cues(&format!(r#"{WALK}, {SIT}, {{"do": "reach", "to": [0, 0.95, 0.1]}}"#)).contains("up to cue 2")
            && is_fresh()
    );
    assert_mentions(&cues(&format!(r#"{WALK}, {{"do": "sot"}}"#)), &["error: cues.json", "cue 2"]);
    assert!(cues(&format!(r#"{WALK}, {{"do": "sit", "on": "Chair"}}"#)).contains("up to cue 1") && is_fresh());
    assert!(!save("room.obj", obj(&room(0.5))).contains("up to") && is_fresh());
}
