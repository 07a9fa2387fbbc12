//! Reading ordinary files, and writing files whole or not at all.

use crate::error::{Cause, Error, Result};
use std::io::Write;
use std::path::{Path, PathBuf};
use tempfile::NamedTempFile;

const MOST_BYTES: u64 = 2 << 30;

/// In lower case, without the dot.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// `what` is the file's part in the command, such as "a map".
pub(crate) fn check_extension(path: &Path, what: &str, allowed: &[&str]) -> Result<()> {
    if allowed.contains(&extension(path).as_str()) {
        return Ok(());
    }
    Err(Error::input(format!("{what} must be a .{} file", allowed.join(" or ."))).in_file(path))
}

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// The bytes of an ordinary file. A device or a pipe could block or never end, so it is refused.
pub(crate) fn read(path: &Path) -> Result<Vec<u8>> {
    let unreadable = |cause: std::io::Error| Error::new(Cause::Io, format!("cannot be read: {cause}"));
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Error::input("is not an ordinary file"));
    }
    if metadata.len() > MOST_BYTES {
        return Err(Error::new(Cause::PastLimit, format!("is larger than the limit of {} GiB", MOST_BYTES >> 30)));
    }
    std::fs::read(path).map_err(unreadable)
}

/// Of an ordinary file's content.
pub(crate) fn hash(path: &Path) -> Option<blake3::Hash> {
    path.metadata().ok().filter(|own| own.is_file() && own.len() <= MOST_BYTES)?;
    Some(blake3::Hasher::new().update_reader(std::fs::File::open(path).ok()?).ok()?.finalize())
}

/// As `read`, for a file that is of no use with nothing in it, as a failed export or download leaves it.
pub(crate) fn read_filled(path: &Path) -> Result<Vec<u8>> {
    let bytes = read(path)?;
    // White space, a byte-order mark and the high bytes of UTF-16.
    let is_blank = bytes.iter().all(|byte| byte.is_ascii_whitespace() || b"\xEF\xBB\xBF\xFF\xFE\0".contains(byte));
    if is_blank { Err(Error::input("is empty")) } else { Ok(bytes) }
}

/// A folder's entries in order of name, without hidden ones such as the `._` files that macOS leaves.
pub(crate) fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let entries = std::fs::read_dir(folder).and_then(|entries| entries.collect::<std::io::Result<Vec<_>>>());
    let entries =
        entries.map_err(|cause| Error::new(Cause::Io, format!("cannot be listed: {cause}")).in_file(folder))?;
    let shown = entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
    let mut paths: Vec<PathBuf> = shown.map(|entry| entry.path()).collect();
    paths.sort();
    Ok(paths)
}

/// Where results that can be made again are kept, if the system names such a place.
pub(crate) fn cache_folder() -> Option<PathBuf> {
    let named = |variable: &str| std::env::var_os(variable).filter(|value| !value.is_empty()).map(PathBuf::from);
    let in_home = if cfg!(target_os = "macos") { "Library/Caches" } else { ".cache" };
    let system = || named("XDG_CACHE_HOME").or(named("LOCALAPPDATA")).or(named("HOME").map(|home| home.join(in_home)));
    named("LAMA_CACHE").or_else(|| Some(system()?.join("lama")))
}

/// One spelling for each file, whether or not it, or its folder, exists yet.
pub(crate) fn resolved(path: &Path) -> PathBuf {
    let mut whole = Path::new(".").canonicalize().unwrap_or_default();
    for part in path.components() {
        match part {
            std::path::Component::ParentDir => _ = whole.pop(),
            _ => whole.push(part),
        }
        whole = whole.canonicalize().unwrap_or(whole);
    }
    whole
}

/// Refuses outputs that cannot be written, or that would replace an input or each other, before any work is done.
pub(crate) fn check_outputs(outputs: &[&Path], inputs: &[&Path]) -> Result<()> {
    for (index, output) in outputs.iter().enumerate() {
        let own = resolved(output);
        let among =
            |paths: &[&Path]| paths.iter().any(|path| path.canonicalize().unwrap_or_else(|_| resolved(path)) == own);
        let fault = if among(inputs) {
            "is also an input; choose another name for the output"
        } else if among(&outputs[..index]) {
            "is named as an output twice"
        } else if output.exists() && !output.is_file() {
            "cannot be written: it is not an ordinary file"
        } else {
            continue;
        };
        return Err(Error::input(fault).in_file(output));
    }
    Ok(())
}

pub(crate) fn unwritable(path: &Path, cause: std::io::Error) -> Error {
    Error::new(Cause::Io, format!("cannot be written: {cause}")).in_file(path)
}

/// Writes every file under a temporary name first, so that a failure leaves older files as they were.
pub(crate) fn write_all(files: &[(&Path, &[u8])]) -> Result<()> {
    write_through(files, None)
}

/// The same, with the temporary files in `staging` and not beside their targets.
pub(crate) fn write_through(files: &[(&Path, &[u8])], staging: Option<&Path>) -> Result<()> {
    let mut staged = Vec::new();
    for (path, bytes) in files {
        // Write through a symbolic link, rather than replace it.
        let target = path.canonicalize().unwrap_or_else(|_| path.to_path_buf());
        let folder = staging.filter(|_| !path.is_symlink()).unwrap_or(folder_of(&target));
        staged.push((stage(folder, bytes).map_err(|cause| unwritable(path, cause))?, target));
    }
    for (temporary, path) in staged {
        rename(&temporary.into_temp_path(), &path).map_err(|cause| unwritable(&path, cause))?;
    }
    Ok(())
}

/// Windows does not replace a file that is open, as a viewer, an indexer or a virus scanner may have it for a moment.
pub(crate) fn rename(from: &Path, to: &Path) -> std::io::Result<()> {
    /// ERROR_ACCESS_DENIED, ERROR_SHARING_VIOLATION and ERROR_LOCK_VIOLATION.
    const IN_USE: [i32; 3] = [5, 32, 33];
    let is_in_use = |cause: &std::io::Error| {
        cause.kind() == std::io::ErrorKind::ResourceBusy
            || (cfg!(windows) && cause.raw_os_error().is_some_and(|code| IN_USE.contains(&code)))
    };
    patiently(|| std::fs::rename(from, to), is_in_use)
}

/// Tries again while a failure is passing, for about 2.5 s.
fn patiently<E>(
    mut work: impl FnMut() -> std::result::Result<(), E>,
    is_passing: impl Fn(&E) -> bool,
) -> std::result::Result<(), E> {
    for pause in (0..8).map(|doublings| std::time::Duration::from_millis(10 << doublings)) {
        match work() {
            Err(cause) if is_passing(&cause) => std::thread::sleep(pause),
            outcome => return outcome,
        }
    }
    work()
}

/// Whether Windows takes a file of this name for a device, whatever its extension.
pub(crate) fn is_device_name(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_uppercase();
    let port = ["COM", "LPT"].iter().find_map(|kind| stem.strip_prefix(kind));
    ["CON", "PRN", "AUX", "NUL", "CONIN$", "CONOUT$"].contains(&stem.as_str())
        || port.is_some_and(|number| number.chars().count() == 1 && "0123456789¹²³".contains(number))
}

pub(crate) fn temporary(folder: &Path) -> std::io::Result<NamedTempFile> {
    std::fs::create_dir_all(folder)?;
    // Opened by us, so that it has a new file's usual permissions and not a temporary file's private ones.
    tempfile::Builder::new().prefix(".lama-").make_in(folder, |name| std::fs::File::create_new(name))
}

fn stage(folder: &Path, bytes: &[u8]) -> std::io::Result<NamedTempFile> {
    let mut temporary = temporary(folder)?;
    temporary.write_all(bytes)?;
    temporary.as_file().sync_data()?;
    Ok(temporary)
}

/// A name becomes that of files in a folder, on any system, so it may lead nowhere else.
pub(crate) fn check_name(name: &str) -> Result<()> {
    let is_forbidden = |letter: char| letter.is_control() || "/\\:*?\"<>|".contains(letter);
    if name.is_empty() || name.len() > 150 || name.starts_with('.') || name.contains(is_forbidden) {
        let rule = "a name has 1 to 150 bytes, no leading dot and none of / \\ : * ? \" < > |";
        return Err(Error::input(format!("{} cannot name a file: {rule}", super::text::quoted(name))));
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_leaves_older_files_and_no_litter() {
        let folder = tempfile::tempdir().unwrap();
        let old = folder.path().join("old.bvh");
        std::fs::write(&old, "old").unwrap();
        let error = write_all(&[(&old, b"new"), (&old.join("under-a-file"), b"new")]).unwrap_err();
        assert!(error.to_string().contains("under-a-file: cannot be written"));
        assert_eq!(std::fs::read(&old).unwrap(), b"old");
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn only_a_passing_failure_is_tried_again() {
        let tries = |failures: Vec<bool>| {
            let mut left = failures.into_iter();
            (patiently(|| left.next().map_or(Ok(()), Err), |is_passing| *is_passing), left.len())
        };
        assert_eq!([tries(vec![true; 3]), tries(vec![true, false, true])], [(Ok(()), 0), (Err(false), 1)]);
    }

    #[test]
    fn an_output_may_not_be_an_input_by_another_spelling() {
        let folder = tempfile::tempdir().unwrap();
        let input = folder.path().join("cues.json");
        std::fs::write(&input, "{}").unwrap();
        assert!(check_outputs(&[&folder.path().join(".").join("cues.json")], &[&input]).is_err());
        assert!(check_outputs(&[&folder.path().join("report.json")], &[&input]).is_ok());
    }
}
