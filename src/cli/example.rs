//! `lama example`: the demo scenes and their cues, which are built in.

use crate::error::{Error, Result};
use crate::format::file;
use std::path::{Path, PathBuf};

macro_rules! built_in {
    ($($name:literal),*) => { &[$(($name, include_bytes!(concat!("../../scenes/", $name)))),*] };
}

const SCENES: &[(&str, &[u8])] = built_in!(
    "lounge.glb",
    "lounge.json",
    "kitchen.glb",
    "kitchen.json",
    "study.glb",
    "study.json",
    "loft.glb",
    "loft.json",
    "visit.glb",
    "visit.json",
    "store.glb",
    "store.json",
    "gym.glb",
    "gym.json",
    "wave.bvh"
);
const RECIPES: [(&str, &str); 2] = [
    ("shots.toml", include_str!("../../recipes/shots.toml")),
    ("dataset.toml", include_str!("../../recipes/dataset.toml")),
];

#[derive(Debug, clap::Args)]
pub(super) struct Arguments {
    /// The folder to write to
    folder: PathBuf,
}

/// A path as one word of a command, which neither the shell nor lama takes for anything else.
fn word(path: &Path) -> String {
    let text = path.to_string_lossy();
    let text = if text.starts_with('-') { format!("./{text}") } else { text.into_owned() };
    let is_plain = |c: char| c.is_alphanumeric() || "._-/:".contains(c) || c == std::path::MAIN_SEPARATOR;
    match text.chars().all(is_plain) {
        true => text,
        false if cfg!(windows) => format!("\"{text}\""),
        false => format!("'{}'", text.replace('\'', r"'\''")),
    }
}

pub(super) fn run(Arguments { folder }: Arguments) -> Result<()> {
    // Here the recipes lie beside the scenes.
    let recipes = RECIPES.map(|(name, text)| (name, text.replace("../scenes/", "")));
    let all = SCENES.iter().copied().chain(recipes.iter().map(|(name, text)| (*name, text.as_bytes())));
    let named: Vec<(PathBuf, &[u8])> = all.map(|(name, bytes)| (folder.join(name), bytes)).collect();
    let files: Vec<(&Path, &[u8])> = named.iter().map(|(path, bytes)| (path.as_path(), *bytes)).collect();
    // These files are meant to be edited.
    if let Some((path, _)) =
        files.iter().find(|(path, bytes)| path.exists() && file::read(path).ok().as_deref() != Some(bytes))
    {
        return Err(Error::input("is already there, and differs from the example; choose another folder").in_file(path));
    }
    file::write_all(&files)?;
    super::note(format!("wrote {} files to {}; to make a shot, run:", files.len(), folder.display()));
    let [scene, cues, bvh, glb, gif] =
        ["lounge.glb", "lounge.json", "shot.bvh", "shot.glb", "shot.gif"].map(|name| word(&folder.join(name)));
    super::print(&format!("lama synth {scene} {cues} -o {bvh} -o {glb} --preview {gif}\n"))
}
