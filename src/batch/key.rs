//! A clip's key: a hash of all that it is made from. Stored records hold these, so `tests/released` pins how each part
//! is formatted.

use super::recipe::Recipe;
use crate::editor::manifold::Device;
use crate::error::Result;
use crate::format::file;
use crate::gait::model::refit_mark;
use crate::synth::Synthesizer;
use std::path::PathBuf;

/// Never the release's number: an upgrade must not make a data set again.
const SCHEME: &str = "0.1.0";

pub(super) fn hash_files(paths: impl IntoIterator<Item = PathBuf>) -> String {
    let hashes: Vec<_> = paths.into_iter().map(|path| file::hash(&path)).collect();
    blake3::hash(format!("{hashes:?}").as_bytes()).to_hex().to_string()
}

/// The part of the keys that all of a recipe's clips share.
pub(super) struct Keys {
    /// On either side of the device.
    before: String,
    after: String,
    /// As the recipe has it. The first release put that in its keys, and not what `auto` chose.
    stated: Option<Device>,
}

impl Keys {
    pub fn new(recipe: &Recipe, Synthesizer { options, fingerprint, .. }: &Synthesizer) -> Result<Self> {
        let physics = if options.physics {
            format!(" physics {}", hash_files(options.physics_policy.clone()))
        } else {
            String::new()
        };
        Ok(Self {
            before: format!("{SCHEME:?}, {fingerprint:?}, {:?}, {:?}", options.effort, options.updates),
            // Any library takes steps on stairs, and whatever it lacks, from the starter's model.
            after: hash_files(options.manifold.clone()) + &refit_mark() + &physics,
            stated: recipe.stated_device()?,
        })
    }

    /// `own` is the part that differs from clip to clip.
    pub fn of(&self, device: Device, own: &str) -> String {
        blake3::hash(format!("({}, {device:?}) {} {own}", self.before, self.after).as_bytes()).to_hex().to_string()
    }

    /// Those that a clip may have and be up to date, where the editor now runs on `device`. `None` is for a look at
    /// what other machines made, where `auto` may have chosen either.
    pub fn accepted(&self, device: Option<Device>, own: &str) -> Vec<String> {
        let now = match (device, self.stated) {
            (None, Some(Device::Auto)) => vec![Device::Cpu, Device::Gpu],
            (device, stated) => vec![device.or(stated).unwrap_or(Device::Cpu)],
        };
        now.into_iter().chain([self.stated.unwrap_or(Device::Auto)]).map(|device| self.of(device, own)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_auto_chose_is_part_of_a_key_and_the_first_release_s_keys_still_count() {
        let keys = |stated: Option<Device>| Keys { before: String::new(), after: String::new(), stated };
        let accepts = |stated, now| {
            [Device::Auto, Device::Cpu, Device::Gpu]
                .map(|made| keys(stated).accepted(now, "").contains(&keys(stated).of(made, "")))
        };
        assert_eq!(accepts(Some(Device::Auto), Some(Device::Gpu)), [true, false, true]);
        assert_eq!(accepts(Some(Device::Auto), None), [true; 3]);
        assert_eq!(accepts(None, None), [true, true, false]);
        assert_eq!(accepts(Some(Device::Gpu), None), [false, false, true]);
    }
}
