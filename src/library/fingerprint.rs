//! The hash of what a library's files hold. Reading them all would be a quarter of a quick shot's time, so it is
//! remembered for as long as the file system says that none has changed.

use crate::format::file;
use blake3::Hash;
use rayon::prelude::*;
use std::path::Path;
use std::time::{Duration, SystemTime};

/// A file system's clock may tick this coarsely, so a file that is younger could change again unseen.
const SETTLED: Duration = Duration::from_secs(3);

/// What any change to a file changes, even one that sets its modification time back. `None` if it is newer than `since`.
#[cfg(unix)]
fn stamp(path: &Path, since: SystemTime) -> Option<String> {
    use std::os::unix::fs::MetadataExt;
    let own = std::fs::metadata(path).ok()?;
    let changed = SystemTime::UNIX_EPOCH + Duration::new(own.ctime().try_into().ok()?, own.ctime_nsec() as u32);
    (changed < since).then(|| format!("{:?}", (own.dev(), own.ino(), own.len(), own.modified().ok(), changed)))
}

/// Other systems' times of change survive a copy, and so prove nothing.
#[cfg(not(unix))]
fn stamp(_: &Path, _: SystemTime) -> Option<String> {
    None
}

/// Of some files and their names in the library.
pub(super) fn of(files: &[(&str, &Path)]) -> Hash {
    remembered(files, file::cache_folder().as_deref(), SystemTime::now() - SETTLED)
}

fn remembered(files: &[(&str, &Path)], cache: Option<&Path>, since: SystemTime) -> Hash {
    let stamps: Option<Vec<_>> = files.iter().map(|(name, path)| Some((name, stamp(path, since)?))).collect();
    let memo = cache.zip(stamps).map(|(cache, stamps)| {
        cache.join(format!("fingerprint-{}.bin", &blake3::hash(format!("{stamps:?}").as_bytes()).to_hex()[..32]))
    });
    if let Some(hash) = memo.as_deref().and_then(recall) {
        return hash;
    }
    let contents: Vec<Option<Hash>> = files.par_iter().map(|(_, path)| file::hash(path)).collect();
    let lines: String = files.iter().zip(&contents).map(|((name, _), own)| format!("{name:?} {own:?}\n")).collect();
    let hash = blake3::hash(lines.as_bytes());
    if let Some(memo) = memo.filter(|_| !contents.contains(&None)) {
        // A full or read-only cache costs only time.
        let _ =
            file::write_all(&[(&memo, [*hash.as_bytes(), *blake3::hash(hash.as_bytes()).as_bytes()].as_flattened())]);
    }
    hash
}

fn recall(memo: &Path) -> Option<Hash> {
    let bytes = file::read(memo).ok()?;
    let (hash, checksum) = bytes.split_first_chunk::<32>()?;
    (blake3::hash(hash) == *checksum).then(|| Hash::from_bytes(*hash))
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_change_is_seen_even_with_the_size_and_the_time_kept() {
        let folder = tempfile::tempdir().unwrap();
        let (take, cache) = (folder.path().join("walk.bvh"), folder.path().join("cache"));
        let (files, later) = ([("walk.bvh", take.as_path())], SystemTime::now() + Duration::from_secs(3600));
        std::fs::write(&take, "one").unwrap();
        let first = remembered(&files, Some(&cache), SystemTime::now() - Duration::from_secs(3600));
        assert!(!cache.exists(), "a young file is not remembered");

        assert_eq!(remembered(&files, Some(&cache), later), first);
        let memo = file::list(&cache).unwrap().remove(0);
        assert_eq!(recall(&memo), Some(first));
        std::fs::write(&memo, [7; 64]).unwrap();
        assert_eq!(remembered(&files, Some(&cache), later), first);

        let (before, modified) = (stamp(&take, later), take.metadata().unwrap().modified().unwrap());
        // Until the file system's clock ticks, for which `SETTLED` allows in real use.
        for _ in 0..400 {
            std::fs::write(&take, "two").unwrap();
            std::fs::File::options().write(true).open(&take).unwrap().set_modified(modified).unwrap();
            if stamp(&take, later) != before {
                break;
            }
            std::thread::sleep(Duration::from_millis(10));
        }
        let second = remembered(&files, Some(&cache), later);
        assert!(second != first && second == remembered(&files, None, later));
    }
}
