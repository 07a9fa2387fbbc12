//! The manual's commands and files, run as they stand.

use crate::sandbox::{Sandbox, succeed};
use std::path::Path;

/// The fenced blocks of a page that are in one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join(page)).unwrap();
    text.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .map(str::to_owned)
        .collect()
}

/// Blocks marked `sh` run in the folder that `lama example` writes, one page after another. Those marked `console` need
/// the network, a cluster or many minutes.
#[test]
#[ignore = "takes a minute"]
fn every_command_in_the_manual_works() {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    let mut count = 0;
    for page in ["commands", "mocap", "characters", "datasets", "editor", "importing", "physics"]
        .map(|name| format!("docs/{name}.md"))
    {
        for block in blocks(&page, "sh") {
            succeed(&mut sandbox.shell(&block));
            count += 1;
        }
    }
    assert!(count >= 6);
}

#[test]
fn the_cue_file_in_the_manual_works() {
    let sandbox = Sandbox::new();
    sandbox.run("example .");
    sandbox.write("cues.json", &blocks("docs/cues.md", "json")[0]);
    assert_eq!(succeed(&mut sandbox.command("synth lounge.glb cues.json -o out.bvh --effort draft")).1, "");
}
