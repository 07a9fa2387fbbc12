//! Writes NumPy's NPZ: a ZIP archive of NPY 1.0 files, not compressed and with no times in it, so that runs agree.

#[derive(Default)]
pub(crate) struct Archive {
    files: Vec<u8>,
    directory: Vec<u8>,
    count: u16,
}

impl Archive {
    fn add(&mut self, name: &str, kind: &str, shape: &[usize], data: impl Iterator<Item = u8>) {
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
        npy.extend(data);

        let (name, size) = (format!("{name}.npy"), (npy.len() as u32).to_le_bytes());
        // Version 2.0 to extract, no flags, stored, midnight of 1 January 1980; then the sum, the sizes and the name's length.
        let fixed = [20, 0, 0, 0, 0, 0, 0, 0, 33, 0];
        let entry =
            [&fixed[..], &crc32fast::hash(&npy).to_le_bytes(), &size, &size, &[name.len() as u8, 0, 0, 0]].concat();
        let offset = (self.files.len() as u32).to_le_bytes();
        self.directory.extend([&b"PK\x01\x02\x14\x00"[..], &entry, &[0; 10], &offset, name.as_bytes()].concat());
        self.files.extend([&b"PK\x03\x04"[..], &entry, name.as_bytes(), &npy].concat());
        self.count += 1;
    }

    pub fn floats(&mut self, name: &str, shape: &[usize], values: impl IntoIterator<Item = f32>) {
        self.add(name, "<f4", shape, values.into_iter().flat_map(f32::to_le_bytes));
    }

    pub fn integers(&mut self, name: &str, shape: &[usize], values: impl IntoIterator<Item = i32>) {
        self.add(name, "<i4", shape, values.into_iter().flat_map(i32::to_le_bytes));
    }

    pub fn flags(&mut self, name: &str, shape: &[usize], values: impl IntoIterator<Item = bool>) {
        self.add(name, "|b1", shape, values.into_iter().map(u8::from));
    }

    pub fn names(&mut self, name: &str, names: &[&str]) {
        let width = names.iter().map(|name| name.chars().count()).max().unwrap_or(1);
        let letters = names.iter().flat_map(|name| name.chars().chain(std::iter::repeat('\0')).take(width));
        self.add(
            name,
            &format!("<U{width}"),
            &[names.len()],
            letters.flat_map(|letter| u32::from(letter).to_le_bytes()),
        );
    }

    pub fn finish(self) -> Vec<u8> {
        let (count, [size, offset]) =
            (self.count.to_le_bytes(), [&self.directory, &self.files].map(|part| (part.len() as u32).to_le_bytes()));
        [&self.files[..], &self.directory, b"PK\x05\x06\0\0\0\0", &count, &count, &size, &offset, &[0; 2]].concat()
    }
}
