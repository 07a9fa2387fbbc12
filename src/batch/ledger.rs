//! The output folder of a batch: which clips in it are whole and up to date, and its manifest.
//!
//! A clip's record is written after its files, and holds their hashes. So a run that is killed leaves no clip that
//! is both torn and on record.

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

pub(super) struct Ledger<'a> {
    pub folder: &'a Path,
}

fn hash(bytes: &[u8]) -> String {
    blake3::hash(bytes).to_hex().to_string()
}

impl Ledger<'_> {
    fn hidden(&self, name: &str, ending: &str) -> PathBuf {
        self.folder.join(".lama").join(format!("{name}.{ending}"))
    }

    fn record(&self, name: &str) -> Option<Record> {
        serde_json::from_slice(&file::read(&self.hidden(name, "json")).ok()?).ok()
    }

    /// A clip's line of the manifest, if it was made from `key` and its files are as they were written.
    pub fn current(&self, name: &str, key: &str) -> Option<Value> {
        let is_whole = |(name, wanted): &(String, String)| {
            file::read(&self.folder.join(name)).is_ok_and(|bytes| hash(&bytes) == *wanted)
        };
        let record = self.record(name).filter(|record| record.key == key && record.files.iter().all(is_whole))?;
        // A run may have been killed between the record and the tidying up.
        let _ = std::fs::remove_dir_all(self.hidden(name, "part"));
        Some(record.entry)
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
        whole
            .as_file()
            .sync_data()
            .and_then(|()| whole.persist(&path).map_err(|failure| failure.error))
            .map_err(unwritable)?;
        let _ = std::fs::remove_dir_all(staging);
        let is_of_a_shard = |path: &PathBuf| {
            let name =
                path.file_name().and_then(|name| name.to_str()?.strip_prefix("manifest-")?.strip_suffix(".jsonl"));
            name.and_then(|name| name.split_once("-of-"))
                .is_some_and(|(a, b)| [a, b].iter().all(|number| number.parse::<usize>().is_ok()))
        };
        if shard.is_none() {
            let entries = std::fs::read_dir(self.folder).map_err(unwritable)?.flatten().map(|entry| entry.path());
            entries.filter(is_of_a_shard).try_for_each(std::fs::remove_file).map_err(unwritable)?;
        }
        Ok(failed)
    }
}
