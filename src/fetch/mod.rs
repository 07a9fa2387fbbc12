//! Fills a folder with a catalogue's files. A file takes its name only once its checksum is right.

mod download;

use crate::error::{Cause, Error, Result};
use crate::format::file;
use crate::library::capture::{Catalogue, Item};
use download::{Downloader, Failure};
use std::path::Path;
use std::time::Duration;

pub(crate) enum Origin<'a> {
    /// With how long a silent server is waited for.
    Network(Duration),
    /// A copy of the library.
    Folder(&'a Path),
}

fn copy(item: &Item, from: &Path, target: &Path) -> Result<()> {
    let source = item.path(from);
    let bytes = file::read(&source).map_err(|error| error.in_file(&source))?;
    if !item.is(&bytes) {
        return Err(Error::input("its checksum is wrong; copy it again, or fetch without --from").in_file(&source));
    }
    file::write_all(&[(target, &bytes)])
}

fn download(item: &Item, downloader: &Downloader, target: &Path, on_bytes: &dyn Fn(u64)) -> Result<()> {
    let part = target.with_file_name(format!(".{}.part", item.name));
    let unwritable = |cause: std::io::Error| file::unwritable(target, cause);
    std::fs::create_dir_all(file::folder_of(target)).map_err(unwritable)?;
    let mut causes = String::new();
    for address in item.addresses() {
        let cause = loop {
            let is_resumed = part.metadata().is_ok_and(|found| found.len() > 0);
            match downloader.complete(&address, &part, item.bytes, on_bytes) {
                Err(Failure::Disk(cause)) => return Err(unwritable(cause)),
                Err(Failure::Passing(cause) | Failure::Busy(cause, _) | Failure::Lasting(cause)) => break cause,
                Ok(()) if item.is(&file::read(&part).map_err(|error| error.in_file(&part))?) => {
                    return file::rename(&part, target).map_err(unwritable);
                }
                Ok(()) => std::fs::remove_file(&part).map_err(unwritable)?,
            }
            // If the first bytes came from elsewhere, this address deserves a try of its own.
            if !is_resumed {
                break "wrong checksum".to_owned();
            }
        };
        causes += &format!("\n  {address}: {cause}");
    }
    let advice = "run the command again to carry on, or use --from with a local copy";
    Err(Error::new(Cause::Io, format!("could not be downloaded; {advice}{causes}")).in_file(target))
}

/// Returns how many files were new. `on_bytes` hears how much of the library is there.
pub(crate) fn fetch(catalogue: &Catalogue, origin: Origin, folder: &Path, on_bytes: &dyn Fn(u64)) -> Result<usize> {
    // Parallel jobs of a Makefile would otherwise write to the same part files.
    let lock = std::fs::create_dir_all(folder).and_then(|()| std::fs::File::create(folder.join(".lock")));
    let lock = lock.map_err(|cause| file::unwritable(folder, cause))?;
    // Some network file systems have no locks. Checksums still guard the result there.
    let _ = lock.lock();

    let (mut downloader, mut done, mut new) = (None, 0, 0);
    for item in catalogue.items() {
        let target = item.path(folder);
        if !file::read(&target).is_ok_and(|bytes| item.is(&bytes)) {
            match origin {
                Origin::Folder(from) => copy(&item, from, &target)?,
                Origin::Network(patience) => {
                    let downloader = match &mut downloader {
                        Some(downloader) => downloader,
                        none => none.insert(Downloader::new(patience)?),
                    };
                    download(&item, downloader, &target, &|bytes| on_bytes(done + bytes))?
                }
            }
            new += 1;
        }
        done += item.bytes;
        on_bytes(done);
    }
    Ok(new)
}
