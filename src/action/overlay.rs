//! The keys that any cue may add: `look_at`, and `parts`, which takes body parts from other clips.

use crate::anim::Side;
use crate::cue::Fields;
use crate::error::{Error, Result};
use crate::library::read_clip;
use crate::scene::Scene;
use crate::timeline::{Overlay, Region};
use std::path::{Path, PathBuf};

pub(super) const KEYS: &[&str] = &["look_at", "parts"];
/// In the order in which they go over each other.
const REGIONS: [(&str, Region); 4] = [
    ("upper", Region::Upper),
    ("head", Region::Head),
    ("left_arm", Region::Arm(Side::Left)),
    ("right_arm", Region::Arm(Side::Right)),
];

/// Each part's clip, which is named from the cue file's `folder`.
pub(super) fn clips(fields: &Fields, folder: &Path) -> Result<Vec<(Region, PathBuf)>> {
    let Some(parts) = fields.object("parts")? else { return Ok(Vec::new()) };
    let named = || {
        parts.allow(&REGIONS.map(|region| region.0))?;
        let clip = |(key, region): (&str, Region)| Ok(parts.text(key)?.map(|name| (region, folder.join(name))));
        REGIONS.into_iter().filter_map(|region| clip(region).transpose()).collect::<Result<_>>()
    };
    named().map_err(|error: Error| error.within("parts"))
}

pub(super) fn read(fields: &Fields, scene: &Scene, folder: &Path) -> Result<Overlay> {
    let part = |(region, path): (Region, PathBuf)| Ok((region, read_clip(&path)?.poses.into()));
    Ok(Overlay {
        look_at: fields.place("look_at")?.map(|place| place.middle(scene)).transpose()?,
        layers: clips(fields, folder)?.into_iter().map(part).collect::<Result<_>>()?,
    })
}
