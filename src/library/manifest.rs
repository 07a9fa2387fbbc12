//! `library.toml`, which overrides what would be inferred about a folder's takes.

use crate::anim::Vec3;
use crate::error::{Cause, Error, Result, suggestion};
use crate::format::{FRAME_RATES, file, text, toml_text};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

pub(super) const FILE_NAME: &str = "library.toml";
const VERSION: u32 = 1;

#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Manifest {
    #[serde(rename = "version")]
    _version: Option<u32>,
    /// By the path of a take or a folder below the library's own, with forward slashes.
    #[serde(default)]
    takes: BTreeMap<String, Overrides>,
}

#[derive(Debug, Default, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Overrides {
    pub skip: Option<bool>,
    pub fps: Option<f32>,
    pub up: Option<UpAxis>,
    /// For `lama mocap fit`.
    pub style: Option<crate::gait::style::Style>,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum UpAxis {
    #[serde(alias = "X")]
    X,
    #[serde(alias = "Y")]
    Y,
    #[serde(alias = "Z")]
    Z,
}

impl UpAxis {
    pub fn vector(self) -> Vec3 {
        Vec3::AXES[self as usize]
    }
}

fn covers(key: &str, name: &str) -> bool {
    Path::new(name).starts_with(key)
}

impl Manifest {
    /// The folder's manifest, or an empty one. Its keys are checked against the `names` of the folder's takes, if given.
    pub fn of(folder: &Path, names: Option<&[&str]>) -> Result<Self> {
        let path = folder.join(FILE_NAME);
        if !path.exists() {
            return Ok(Self::default());
        }
        file::read(&path)
            .and_then(|bytes| Self::parse(&text::decode(&bytes), names))
            .map_err(|error| error.in_file(&path))
    }

    fn parse(text: &str, names: Option<&[&str]>) -> Result<Self> {
        toml_text::check_version(text, VERSION)?;
        let manifest: Self = toml_text::parse(text)?;
        for (key, overrides) in &manifest.takes {
            if let Some(names) = names.filter(|names| !names.iter().any(|name| covers(key, name))) {
                return Err(Error::new(
                    Cause::UnknownName,
                    format!("no take or folder is named {key:?}{}", suggestion(key, names.iter().copied())),
                ));
            }
            if overrides.fps.is_some_and(|fps| !FRAME_RATES.contains(&fps)) {
                return Err(Error::input(format!(
                    "{key:?}: fps must be from {} to {}",
                    FRAME_RATES.start(),
                    FRAME_RATES.end()
                )));
            }
        }
        Ok(manifest)
    }

    /// A take's own entry wins over that of its folder.
    pub fn overrides(&self, name: &str) -> Overrides {
        let entries = self.takes.iter().filter(|(key, _)| covers(key, name));
        entries.fold(Overrides::default(), |outer, (_, inner)| Overrides {
            skip: inner.skip.or(outer.skip),
            fps: inner.fps.or(outer.fps),
            up: inner.up.or(outer.up),
            style: inner.style.or(outer.style),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 2] = ["a/one.amc", "a/two.amc"];

    #[test]
    fn a_take_inherits_from_its_folder() {
        let text = "version = 1\n[takes.a]\nfps = 60\nup = 'z'\n[takes.'a/two.amc']\nfps = 100\n";
        let manifest = Manifest::parse(text, Some(&NAMES)).unwrap();
        assert_eq!(NAMES.map(|name| manifest.overrides(name).fps), [Some(60.0), Some(100.0)]);
        assert_eq!(manifest.overrides(NAMES[1]).up, Some(UpAxis::Z));
    }

    #[test]
    fn mistakes_are_named() {
        let fault = |text: &str| Manifest::parse(text, Some(&NAMES)).unwrap_err().to_string();
        assert!(fault("[takes.a]\n\nfsp = 60").starts_with("line 3: unknown field `fsp`"));
        assert!(fault("[takes.'a/on.amc']").contains("did you mean \"a/one.amc\""));
        assert!(fault("version = 2").contains("upgrade"));
    }
}
