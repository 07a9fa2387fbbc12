//! What is slow to prepare, kept on disk by a hash of all that it is made from. An entry that is missing or damaged is
//! made again, and a full or read-only folder costs only time.
//!
//! Entries are read and not mapped: on a shared file system, a mapped file that another job replaces kills its reader.

mod flat;
mod recent;
mod source;

pub(crate) use flat::{Flat, flat, flat_as};
pub(crate) use recent::Recent;
pub(crate) use source::Source;

use crate::format::file;
use std::fmt::Debug;
use std::fs::File;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

/// Past this, the entries that were used longest ago are removed.
const MOST_BYTES: u64 = 1 << 30;
const DIGITS: usize = 32;

macro_rules! kinds {
    ($($kind:ident: $name:literal),+) => {
        #[derive(Clone, Copy)]
        pub(crate) enum Kind {
            $($kind),+
        }

        /// How the name of each kind's files begins.
        const KINDS: &[&str] = &[$($name),+];
    };
}
kinds!(Library: "library", Database: "database", Scene: "scene", Floor: "floor", Scale: "scale", Seats: "seats");

/// The place of one value. The default keeps nothing.
#[derive(Default)]
pub(crate) struct Entry(Option<PathBuf>);

impl Entry {
    pub fn new(kind: Kind, made_from: impl Debug) -> Self {
        let key = blake3::hash(format!("{} {made_from:?}", env!("LAMA_BUILD")).as_bytes()).to_hex();
        Self(file::cache_folder().map(|folder| folder.join(format!("{}-{}.bin", KINDS[kind as usize], &key[..DIGITS]))))
    }

    pub fn read<T: Flat>(&self) -> Option<T> {
        let path = self.0.as_ref().filter(|path| path.is_file())?;
        let mut source = Source::new(File::open(path).ok()?)?;
        let _ = File::options().write(true).open(path).and_then(|own| own.set_modified(SystemTime::now()));
        T::take(&mut source).filter(|_| source.was_whole())
    }

    pub fn write(&self, value: &impl Flat) {
        let Some(path) = &self.0 else { return };
        let mut bytes = Vec::new();
        value.put(&mut bytes);
        // It is not flushed to the disk, as its checksum shows one that a crash has torn.
        let _ = file::temporary(file::folder_of(path)).and_then(|mut own| {
            own.write_all(&bytes).and_then(|()| own.write_all(&crc32fast::hash(&bytes).to_le_bytes()))?;
            std::fs::rename(own.into_temp_path(), path)
        });
        prune(path, MOST_BYTES);
    }

    pub fn read_or<T: Flat>(&self, make: impl FnOnce() -> T) -> T {
        self.read().unwrap_or_else(|| {
            let value = make();
            self.write(&value);
            value
        })
    }
}

/// The folder may be one that the user keeps other things in.
fn is_an_entry(path: &Path) -> bool {
    let parts = path.file_name().and_then(|name| name.to_str()?.strip_suffix(".bin")?.split_once('-'));
    parts.is_some_and(|(kind, key)| {
        KINDS.contains(&kind) && key.len() == DIGITS && key.bytes().all(|digit| digit.is_ascii_hexdigit())
    })
}

fn prune(newest: &Path, most_bytes: u64) {
    let about = |path: PathBuf| path.metadata().and_then(|own| Ok((own.modified()?, own.len(), path))).ok();
    let paths = file::list(file::folder_of(newest)).unwrap_or_default();
    let mut entries = Vec::from_iter(paths.into_iter().filter(|own| is_an_entry(own)).filter_map(about));
    entries.sort();
    let mut total = 0;
    for (_, bytes, path) in entries.iter().rev().filter(|own| own.2 != newest) {
        total += bytes;
        if total > most_bytes {
            let _ = std::fs::remove_file(path);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Pose;
    use crate::anim::pose::tests::contorted;

    type Sample = (String, Vec<Pose>, Option<[bool; 2]>);

    #[test]
    fn a_value_comes_back_whole_and_a_damaged_one_not_at_all() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("entry");
        let (entry, value): (_, Sample) =
            (Entry(Some(path.clone())), ("é".into(), vec![contorted(1.0); 300], Some([true, false])));
        assert_eq!(entry.read_or(|| value.clone()), value);
        assert_eq!(entry.read_or::<Sample>(|| unreachable!()), value);
        let mut bytes = std::fs::read(&path).unwrap();
        let wild_count = [&bytes[..10], &[0xFF; 8], &bytes[18..]].concat();
        bytes[100] ^= 1;
        for damaged in [&bytes[..], &bytes[..20], &wild_count, &[]] {
            std::fs::write(&path, damaged).unwrap();
            assert!(entry.read::<Sample>().is_none());
        }
    }

    #[test]
    fn only_its_own_entries_are_removed_and_the_oldest_first() {
        let folder = tempfile::tempdir().unwrap();
        let own = |digit: &str| format!("scene-{}.bin", digit.repeat(DIGITS));
        let names = ["scene-notes.bin".to_owned(), own("c"), own("b"), own("a")];
        for (age, name) in (0..).zip(&names) {
            let mut file = File::create(folder.path().join(name)).unwrap();
            file.write_all(&[0; 10]).unwrap();
            file.set_modified(SystemTime::UNIX_EPOCH + std::time::Duration::from_secs(1000 * age)).unwrap();
        }
        prune(&folder.path().join(&names[3]), 15);
        assert_eq!(names.map(|name| folder.path().join(name).exists()), [true, false, true, true]);
    }
}
