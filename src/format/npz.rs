//! Writes NumPy's NPZ: a ZIP archive of NPY 1.0 files, not compressed and with no times in it, so that runs agree.

use std::io::{Cursor, Write};
use zip::ZipWriter;
use zip::write::SimpleFileOptions;

const IN_MEMORY: &str = "an archive with distinct names is written to memory";

pub(crate) struct Archive(ZipWriter<Cursor<Vec<u8>>>);

impl Archive {
    pub fn new() -> Self {
        Self(ZipWriter::new(Cursor::default()))
    }

    fn add<const N: usize>(&mut self, name: &str, kind: &str, shape: &[usize], data: impl Iterator<Item = [u8; N]>) {
        let shape: String = shape.iter().map(|size| format!("{size}, ")).collect();
        let header = format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': ({shape})}}");
        // The data begins at a multiple of 64 bytes.
        let length = (10 + header.len() + 1).next_multiple_of(64) - 10;
        let mut npy = [
            &b"\x93NUMPY\x01\x00"[..],
            &(length as u16).to_le_bytes(),
            format!("{header:0$}\n", length - 1).as_bytes(),
        ]
        .concat();
        data.for_each(|bytes| npy.extend_from_slice(&bytes));

        // The system is fixed too, or Windows would write other bytes.
        let options = SimpleFileOptions::DEFAULT
            .compression_method(zip::CompressionMethod::Stored)
            .system(zip::System::Unix)
            .large_file(npy.len() as u64 >= zip::ZIP64_BYTES_THR);
        self.0.start_file(format!("{name}.npy"), options).expect(IN_MEMORY);
        self.0.write_all(&npy).expect(IN_MEMORY);
    }

    pub fn floats(&mut self, name: &str, shape: &[usize], values: impl IntoIterator<Item = f32>) {
        self.add(name, "<f4", shape, values.into_iter().map(f32::to_le_bytes));
    }

    pub fn integers(&mut self, name: &str, shape: &[usize], values: impl IntoIterator<Item = i32>) {
        self.add(name, "<i4", shape, values.into_iter().map(i32::to_le_bytes));
    }

    pub fn flags(&mut self, name: &str, shape: &[usize], values: impl IntoIterator<Item = bool>) {
        self.add(name, "|b1", shape, values.into_iter().map(|flag| [u8::from(flag)]));
    }

    pub fn names(&mut self, name: &str, names: &[&str]) {
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(1);
        let letters = names.iter().flat_map(|name| name.chars().chain(std::iter::repeat('\0')).take(width));
        self.add(name, &format!("<U{width}"), &[names.len()], letters.map(|letter| u32::from(letter).to_le_bytes()));
    }

    pub fn finish(self) -> Vec<u8> {
        self.0.finish().expect(IN_MEMORY).into_inner()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::io::Read;

    #[test]
    #[ignore = "needs 9 GB of memory"]
    fn an_archive_past_4_gib_keeps_its_sizes_and_its_offsets() {
        const COUNT: usize = (4 << 30) + 64;
        let mut archive = Archive::new();
        archive.flags("large", &[COUNT], std::iter::repeat_n(true, COUNT));
        archive.integers("after", &[], [7]);
        let (mut read, mut after) = (zip::ZipArchive::new(Cursor::new(archive.finish())).unwrap(), Vec::new());
        assert_eq!(read.by_name("large.npy").unwrap().size(), COUNT as u64 + 128);
        read.by_name("after.npy").unwrap().read_to_end(&mut after).unwrap();
        assert!(after.ends_with(&[7, 0, 0, 0]));
    }
}
