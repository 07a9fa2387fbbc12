//! The file that holds a manifold, a checkpoint or a policy.
//!
//! One line of JSON, the numbers of each tensor as little-endian `f32`, and the BLAKE3 hash of all that.

use crate::error::{Cause, Error, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::Value;

/// What a file holds, and the version of its layout that this lama writes.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Kind {
    pub name: &'static str,
    pub version: u32,
}

#[derive(Serialize, Deserialize)]
struct Header {
    lama: String,
    version: u32,
    sizes: Vec<usize>,
    about: Value,
}

impl Kind {
    pub fn write(self, about: &impl Serialize, tensors: &[Vec<f32>]) -> Vec<u8> {
        let sizes = tensors.iter().map(Vec::len).collect();
        let header = Header { lama: self.name.into(), version: self.version, sizes, about: serde_json::json!(about) };
        let mut bytes = format!("{}\n", serde_json::json!(header)).into_bytes();
        bytes.extend(tensors.iter().flatten().flat_map(|number| number.to_le_bytes()));
        bytes.extend(*blake3::hash(&bytes).as_bytes());
        bytes
    }

    /// Whether a file says that it holds this kind, of any version.
    pub fn is_in(self, bytes: &[u8]) -> bool {
        let line = bytes.split(|byte| *byte == b'\n').next().unwrap_or_default();
        serde_json::from_slice::<Header>(line).is_ok_and(|header| header.lama == self.name)
    }

    /// The tensors must have these sizes.
    pub fn read<T: DeserializeOwned>(self, bytes: &[u8], sizes: &[usize]) -> Result<(T, Vec<Vec<f32>>)> {
        let name = self.name;
        let line = bytes.split_inclusive(|byte| *byte == b'\n').next().unwrap_or_default();
        let header: Header = serde_json::from_slice(line).map_err(|_| Error::input(format!("is not a lama {name}")))?;
        if header.lama != name {
            return Err(Error::input(format!("is a {}, not a {name}", header.lama.escape_debug())));
        }
        if header.version != self.version {
            return Err(Error::new(
                Cause::NewerVersion,
                format!("is version {} of the {name} format; upgrade lama", header.version),
            ));
        }
        let damaged = || Error::input(format!("is damaged or cut short; copy or train the {name} again"));
        let (content, _) = bytes
            .split_last_chunk::<32>()
            .filter(|(content, hash)| blake3::hash(content) == **hash)
            .ok_or_else(damaged)?;
        let words = content.get(line.len()..).unwrap_or_default().as_chunks().0;
        let mut numbers = words.iter().map(|word| f32::from_le_bytes(*word));
        if header.sizes != sizes || numbers.len() != sizes.iter().sum::<usize>() || !numbers.clone().all(f32::is_finite)
        {
            return Err(damaged());
        }
        let tensors = sizes.iter().map(|size| numbers.by_ref().take(*size).collect()).collect();
        Ok((serde_json::from_value(header.about).map_err(|_| damaged())?, tensors))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const KIND: Kind = Kind { name: "policy", version: 1 };

    #[test]
    fn a_file_reads_back_and_any_damage_is_refused() {
        let tensors = [vec![1.0, -2.5], vec![0.25]];
        let bytes = KIND.write(&"note", &tensors);
        assert_eq!(KIND.read::<String>(&bytes, &[2, 1]).unwrap(), ("note".to_owned(), tensors.to_vec()));
        for at in 0..bytes.len() {
            let mut flipped = bytes.clone();
            flipped[at] ^= 1;
            assert!(
                KIND.read::<String>(&bytes[..at], &[2, 1]).is_err() && KIND.read::<String>(&flipped, &[2, 1]).is_err()
            );
        }
        let newer = Kind { version: 2, ..KIND }.write(&"note", &tensors);
        assert!(KIND.read::<String>(&newer, &[2, 1]).unwrap_err().to_string().contains("upgrade lama"));
    }
}
