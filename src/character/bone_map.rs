//! The file that names a character's bones where lama cannot tell them. `docs/characters.md` describes it.

use crate::anim::Side;
use crate::anim::skeleton::{HEAD, NAMES};
use crate::cue::Fields;
use crate::error::{Cause, Error, Result, suggestion};
use crate::format::{file, text};
use std::collections::HashMap;
use std::path::Path;

const VERSION: f32 = 1.0;

/// The joints of ours that a map may give, each with VRM's name for it.
fn mapped() -> impl Iterator<Item = (usize, String)> {
    let limbs = Side::BOTH.into_iter().flat_map(|side| {
        let parts = (side.shoulder()..)
            .zip(["UpperArm", "LowerArm", "Hand"])
            .chain((side.hip()..).zip(["UpperLeg", "LowerLeg", "Foot"]));
        parts.map(move |(joint, part)| (joint, format!("{}{part}", side.name())))
    });
    limbs.chain([(HEAD, "head".to_owned())])
}

pub(super) fn vrm_name(ours: usize) -> Option<String> {
    mapped().find(|(joint, _)| *joint == ours).map(|(_, name)| name)
}

/// For each joint of ours that the file names, the index among `names` of the character's.
pub(super) fn read(path: &Path, names: &[String]) -> Result<HashMap<usize, usize>> {
    let parse = |bytes: Vec<u8>| {
        let top = Fields::parse(&text::decode(&bytes))?;
        top.check_version(VERSION)?;
        top.allow(&["version", "bones"])?;
        let bones = top.required("bones", Fields::object)?;
        let keys: Vec<(usize, String)> = mapped().map(|(joint, _)| (joint, NAMES[joint].to_lowercase())).collect();
        bones.allow(&keys.iter().map(|(_, key)| key.as_str()).collect::<Vec<&str>>())?;
        let mut found = HashMap::new();
        for (joint, key) in keys {
            let Some(name) = bones.text(&key)? else { continue };
            let unknown = || {
                Error::new(
                    Cause::UnknownName,
                    format!(
                        "the character has no bone named {name:?}{}",
                        suggestion(name, names.iter().map(String::as_str))
                    ),
                )
            };
            found.insert(joint, names.iter().position(|own| own == name).ok_or_else(unknown)?);
        }
        Ok(found)
    };
    file::read_filled(path).and_then(parse).map_err(|error| error.in_file(path))
}
