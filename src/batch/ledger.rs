//! The output folder of a batch: which clips in it are whole and up to date, and its manifest.
//!
//! A clip's record is written after its files, and holds their hashes. So a run that is killed leaves no clip that
//! is both torn and on record.

use super::recipe::file_stem;
use crate::error::{Error, Result};
use crate::format::file;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};

const MANIFEST: &str = "manifest.jsonl";

#[derive(Debug, Serialize, Deserialize)]
struct Record {
    /// A hash of all that the clip was made from; empty for a clip that failed.
    key: String,
    /// Each file's name and hash.
    files: Vec<(String, String)>,
    /// Its line of the manifest.
    entry: Value,
}

pub(super) enum State {
    /// With its line of the manifest.
    Current(Value),
    Failed,
    NotMade,
    /// It was made from other inputs.
    Stale,
    /// A file of it is missing, or has been changed.
    Damaged,
}

pub(super) struct Ledger<'a> {
    pub folder: &'a Path,
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().to_string()
}

impl Ledger<'_> {
    fn hidden(&self, name: &str, ending: &str) -> PathBuf {
        self.folder.join(".lama").join(format!("{}.{ending}", file_stem(name)))
    }

    fn record(&self, name: &str) -> Option<Record> {
        // The first release used every name as it was.
        let as_named = || file::read(&self.folder.join(".lama").join(format!("{name}.json")));
        serde_json::from_slice(&file::read(&self.hidden(name, "json")).or_else(|_| as_named()).ok()?).ok()
    }

    /// A clip is up to date if it was made from one of `keys`, and its files are as they were written.
    pub fn state(&self, name: &str, keys: &[String]) -> State {
        let is_whole = |(name, wanted): &(String, String)| {
            file::read(&self.folder.join(name)).is_ok_and(|bytes| hash(&bytes) == *wanted)
        };
        match self.record(name) {
            None => State::NotMade,
            Some(record) if record.key.is_empty() => State::Failed,
            Some(record) if !keys.contains(&record.key) => State::Stale,
            Some(record) if !record.files.iter().all(is_whole) => State::Damaged,
            Some(record) => State::Current(record.entry),
        }
    }

    /// A run may have been killed between a clip's record and the tidying up.
    pub fn tidy(&self, name: &str) {
        let _ = std::fs::remove_dir_all(self.hidden(name, "part"));
    }

    /// The manifest of each shard that has finished, with the count of shards in its run; the newest last.
    pub fn shard_manifests(&self) -> Vec<(PathBuf, usize)> {
        let count = |path: &Path| {
            let (index, count) =
                path.file_name()?.to_str()?.strip_prefix("manifest-")?.strip_suffix(".jsonl")?.split_once("-of-")?;
            index.parse::<usize>().ok().and(count.parse().ok()).filter(|count| *count > 0)
        };
        let paths = file::list(self.folder).unwrap_or_default();
        let mut found: Vec<(PathBuf, usize)> =
            paths.into_iter().filter_map(|path| count(&path).map(|count| (path, count))).collect();
        found.sort_by_cached_key(|(path, _)| path.metadata().and_then(|about| about.modified()).ok());
        found
    }

    pub fn commit(&self, name: &str, key: &str, files: &[(String, Vec<u8>)], entry: &Value) -> Result<()> {
        let hashes = files.iter().map(|(name, bytes)| (name.clone(), hash(bytes))).collect();
        let record = serde_json::json!(Record { key: key.to_owned(), files: hashes, entry: entry.clone() }).to_string();
        let mut all: Vec<(PathBuf, &[u8])> =
            files.iter().map(|(name, bytes)| (self.folder.join(name), bytes.as_slice())).collect();
        all.push((self.hidden(name, "json"), record.as_bytes()));
        // Each clip has a folder of its own for unfinished files, so that those of a killed run can be found again.
        let staging = self.hidden(name, "part");
        let written = file::write_through(
            &all.iter().map(|(path, bytes)| (path.as_path(), *bytes)).collect::<Vec<_>>(),
            Some(&staging),
        );
        let _ = std::fs::remove_dir_all(staging);
        written
    }

    /// A shard's has its number and the count of shards.
    pub fn manifest_path(&self, shard: Option<(usize, usize)>) -> PathBuf {
        self.folder
            .join(shard.map_or(MANIFEST.to_owned(), |(index, count)| format!("manifest-{index}-of-{count}.jsonl")))
    }

    /// Writes a line for each name, one at a time. Returns how many of those clips failed. A whole one replaces the shards'.
    pub fn write_manifest(&self, names: impl Iterator<Item = String>, shard: Option<(usize, usize)>) -> Result<usize> {
        let (path, mut failed) = (self.manifest_path(shard), 0);
        let unwritable = |cause: std::io::Error| file::unwritable(&path, cause);
        let staging = self.hidden(&format!(".{}", path.file_name().unwrap_or_default().display()), "part");
        let mut lines = BufWriter::new(file::temporary(&staging).map_err(unwritable)?);
        for name in names {
            let missing = || {
                Error::not_fulfilled(format!("{name:?} has not been made; run every shard again")).in_file(self.folder)
            };
            let record = self.record(&name).ok_or_else(missing)?;
            failed += usize::from(record.key.is_empty());
            writeln!(lines, "{}", record.entry).map_err(unwritable)?;
        }
        let whole = lines.into_inner().map_err(|error| unwritable(error.into_error()))?;
        whole.as_file().sync_data().and_then(|()| file::rename(&whole.into_temp_path(), &path)).map_err(unwritable)?;
        let _ = std::fs::remove_dir_all(staging);
        let replaced = self.shard_manifests().into_iter().filter(|_| shard.is_none());
        replaced.map(|(path, _)| path).try_for_each(std::fs::remove_file).map_err(unwritable)?;
        Ok(failed)
    }
}
