//! An entry's bytes, read a little at a time. Read whole, they would double the memory that a library takes.

use std::fs::File;
use std::io::{Read, Take};

const CHUNK: u64 = 1 << 16;
/// The bytes of the checksum that ends a file.
const CHECKSUM: usize = 4;

pub(crate) struct Source {
    /// As far as the checksum.
    file: Take<File>,
    buffer: Vec<u8>,
    /// Of the next byte, in the buffer.
    place: usize,
    hasher: crc32fast::Hasher,
}

impl Source {
    pub(super) fn new(file: File) -> Option<Self> {
        let length = file.metadata().ok()?.len().checked_sub(CHECKSUM as u64)?;
        Some(Self { file: file.take(length), buffer: Vec::new(), place: 0, hasher: crc32fast::Hasher::new() })
    }

    pub(super) fn left(&self) -> u64 {
        self.file.limit() + (self.buffer.len() - self.place) as u64
    }

    #[inline]
    pub(super) fn next<const N: usize>(&mut self) -> Option<[u8; N]> {
        if self.place + N > self.buffer.len() {
            self.refill();
        }
        let bytes = *self.buffer.get(self.place..)?.first_chunk()?;
        self.place += N;
        Some(bytes)
    }

    /// A failure shows as too few bytes.
    #[cold]
    fn refill(&mut self) {
        self.buffer.drain(..std::mem::take(&mut self.place));
        let kept = self.buffer.len();
        let _ = self.file.by_ref().take(CHUNK).read_to_end(&mut self.buffer);
        self.hasher.update(&self.buffer[kept..]);
    }

    /// Whether all of it has been read, and was as it was written.
    pub(super) fn was_whole(self) -> bool {
        let mut checksum = [0; CHECKSUM];
        self.left() == 0
            && self.file.into_inner().read_exact(&mut checksum).is_ok()
            && self.hasher.finalize().to_le_bytes() == checksum
    }
}
