//! The capture library that users download: what it consists of, and where it is kept.

use crate::error::{Cause, Error, Result};
use crate::format::{file, text, toml_text};
use serde::Deserialize;
use std::path::{Component, Path, PathBuf};

const VERSION: u32 = 1;

/// A list of files to download. `docs/mocap.md` describes the format.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Catalogue {
    version: u32,
    pub credits: Vec<String>,
    groups: Vec<Group>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    folder: String,
    /// Of folders, in the order to try them.
    addresses: Vec<String>,
    /// Name, bytes and SHA-256.
    files: Vec<(String, u64, String)>,
}

/// One file of the library.
pub(crate) struct Item<'a> {
    group: &'a Group,
    pub name: &'a str,
    pub bytes: u64,
    sha256: &'a str,
}

impl Item<'_> {
    pub fn path(&self, library: &Path) -> PathBuf {
        library.join(&self.group.folder).join(self.name)
    }

    pub fn addresses(&self) -> impl Iterator<Item = String> {
        let escaped = |byte: u8| match byte {
            b'0'..=b'9' | b'A'..=b'Z' | b'a'..=b'z' | b'-' | b'.' | b'_' | b'~' => char::from(byte).to_string(),
            _ => format!("%{byte:02X}"),
        };
        let name: String = self.name.bytes().map(escaped).collect();
        self.group.addresses.iter().map(move |folder| format!("{}/{name}", folder.trim_end_matches('/')))
    }

    pub fn is(&self, bytes: &[u8]) -> bool {
        let digest = ring::digest::digest(&ring::digest::SHA256, bytes);
        digest.as_ref().iter().map(|byte| format!("{byte:02x}")).collect::<String>().eq_ignore_ascii_case(self.sha256)
    }
}

impl Catalogue {
    pub fn built_in() -> Self {
        Self::parse(include_str!("../../mocap/capture.toml")).expect("the built-in catalogue is tested")
    }

    pub fn read(path: &Path) -> Result<Self> {
        file::read_filled(path)
            .and_then(|bytes| Self::parse(&text::decode(&bytes)))
            .map_err(|error| error.in_file(path))
    }

    fn parse(text: &str) -> Result<Self> {
        let catalogue: Self = toml_text::parse(text)?;
        if catalogue.version != VERSION {
            return Err(Error::new(
                Cause::NewerVersion,
                format!("this lama reads version {VERSION} of the format; upgrade lama"),
            ));
        }
        let is_plain =
            |name: &str| Path::new(name).components().collect::<Vec<_>>() == [Component::Normal(name.as_ref())];
        match catalogue.items().flat_map(|item| [&item.group.folder, item.name]).find(|name| !is_plain(name)) {
            Some(name) => Err(Error::input(format!("{} must be a plain name, with no folders", text::quoted(name)))),
            None => Ok(()),
        }?;
        Ok(catalogue)
    }

    pub fn items(&self) -> impl Iterator<Item = Item<'_>> {
        self.groups.iter().flat_map(|group| {
            group.files.iter().map(move |(name, bytes, sha256)| Item { group, name, bytes: *bytes, sha256 })
        })
    }

    pub fn bytes(&self) -> u64 {
        self.items().fold(0, |sum, item| sum.saturating_add(item.bytes))
    }
}

/// Where `fetch` puts the library, unless it is told otherwise.
pub(crate) fn folder() -> Result<PathBuf> {
    let cache =
        file::cache_folder().ok_or_else(|| Error::input("there is no home folder; set LAMA_CACHE to a folder"))?;
    Ok(cache.join("capture"))
}

/// The folder, if all of the library is in it. A part would give other motion for the same seed.
pub(super) fn fetched() -> Result<PathBuf> {
    let (folder, catalogue) = (folder()?, Catalogue::built_in());
    let is_there = |item: &Item| item.path(&folder).metadata().is_ok_and(|found| found.len() == item.bytes);
    match catalogue.items().filter(|item| !is_there(item)).count() {
        0 => Ok(folder),
        missing => Err(Error::input(format!(
            "the capture library lacks {missing} of its {} files; run `lama mocap fetch` to download it ({} MB)",
            catalogue.items().count(),
            catalogue.bytes() / 1_000_000
        ))
        .in_file(&folder)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_built_in_file_has_a_checksum_and_a_secure_address() {
        let catalogue = Catalogue::built_in();
        assert_eq!(catalogue.items().count(), 164);
        for item in catalogue.items() {
            assert!(item.sha256.len() == 64 && item.addresses().count() > 0, "{}", item.name);
            assert!(item.addresses().all(|address| address.starts_with("https://")));
        }
    }

    #[test]
    fn a_name_cannot_leave_the_library() {
        for name in ["../a.bvh", "/a.bvh", "..", "", "a/b.bvh"] {
            let text = format!(
                "version = 1\ncredits = []\n[[groups]]\nfolder = 'f'\naddresses = []\nfiles = [['{name}', 1, '00']]"
            );
            assert!(Catalogue::parse(&text).unwrap_err().to_string().contains("plain name"), "{name}");
        }
    }
}
