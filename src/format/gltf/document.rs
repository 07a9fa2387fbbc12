//! Opens a glTF or GLB file: its JSON and the bytes of its buffers, with any compression undone. Images are left alone.

use super::lenience;
use crate::error::{Error, Result};
use crate::format::{file, text};
use base64::Engine;
use gltf::json;
use std::path::Path;

/// Indices in `root` have not been validated: follow them with `lookup`.
#[derive(Debug, Clone)]
pub(crate) struct Document {
    pub root: json::Root,
    /// All of it, with the parts that `root` has no place for.
    pub json: serde_json::Value,
    pub buffers: Vec<Vec<u8>>,
    /// The files that it names, of those that exist.
    pub sources: Vec<std::path::PathBuf>,
    /// About what was lost, where it was made from another format.
    pub warnings: Vec<String>,
}

pub(crate) fn lookup<'a, T>(items: &'a [T], index: json::Index<T>, kind: &str) -> Result<&'a T> {
    items.get(index.value()).ok_or_else(|| Error::input(format!("there is no {kind} {index}")))
}

impl Document {
    /// Buffers in other files are found from `folder`.
    pub fn parse(bytes: &[u8], folder: &Path) -> Result<Self> {
        let (json, mut binary) = if bytes.starts_with(b"glTF") { glb_chunks(bytes)? } else { (bytes, None) };
        let (text, invalid) = (text::decode(json), |cause| Error::input(format!("is not glTF 2: {cause}")));
        // serde takes a list for a struct too, which nothing else does.
        let mut json = serde_json::Value::Object(serde_json::from_str(&text).map_err(invalid)?);
        let is_table =
            |item: &serde_json::Value| item.as_array().is_none_or(|list| list.iter().all(|entry| !entry.is_array()));
        if !json["asset"].is_object() || !json.as_object().into_iter().flat_map(|top| top.values()).all(is_table) {
            return Err(Error::input("is not glTF 2: it has a list where an object belongs"));
        }
        let typed = |json: &serde_json::Value| serde_json::from_value::<json::Root>(lenience::simplified(json));
        // Only the text knows the line and the column of a fault.
        let located = |cause: serde_json::Error| {
            let is_the_same = |other: &serde_json::Error| other.to_string().starts_with(&cause.to_string());
            invalid(serde_json::from_str::<json::Root>(&text).err().filter(is_the_same).unwrap_or(cause))
        };
        let mut root = typed(&json).map_err(located)?;
        let mut load = |(index, buffer): (usize, &json::Buffer)| match &buffer.uri {
            Some(uri) => load_uri(uri, folder).map_err(|error| error.within(format!("buffer {index}"))),
            None if index == 0 => Ok(binary.take().unwrap_or_default().to_vec()),
            None => Ok(Vec::new()),
        };
        let mut buffers: Vec<Vec<u8>> = root.buffers.iter().enumerate().map(&mut load).collect::<Result<_>>()?;
        let uris =
            root.buffers.iter().map(|buffer| &buffer.uri).chain(root.images.iter().map(|image| &image.uri)).flatten();
        let sources = uris.filter_map(|uri| local_path(uri, folder).ok()).filter(|path| path.is_file()).collect();
        if super::compression::undo(&mut json, &mut buffers)? {
            root = typed(&json).map_err(invalid)?;
        }
        lenience::check_required(&json)?;
        Ok(Self { root, json, buffers, sources, warnings: Vec::new() })
    }
}

/// The JSON chunk of a GLB, and its binary chunk if it has one.
fn glb_chunks(bytes: &[u8]) -> Result<(&[u8], Option<&[u8]>)> {
    let cut_short = || Error::input(format!("is cut short: the GLB ends at byte {}", bytes.len()));
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    let chunk = |at: usize| bytes.get(at + 8..)?.get(..word(at)?);
    match word(4).ok_or_else(cut_short)? {
        2 => {}
        version => return Err(Error::input(format!("is glTF version {version}; only version 2 is read"))),
    }
    let json = chunk(12).ok_or_else(cut_short)?;
    let next = 20 + json.len();
    let has_binary = word(8).is_some_and(|length| length > next);
    Ok((json, has_binary.then(|| chunk(next).ok_or_else(cut_short)).transpose()?))
}

pub(crate) fn load_uri(uri: &str, folder: &Path) -> Result<Vec<u8>> {
    if let Some(data) = uri.strip_prefix("data:") {
        let encoded = data.split_once(";base64,").ok_or_else(|| Error::input("its data is not base64"))?.1;
        let decoded = base64::engine::general_purpose::STANDARD_NO_PAD.decode(encoded.trim_end_matches('='));
        return decoded.map_err(|cause| Error::input(format!("its base64 data is damaged: {cause}")));
    }
    let path = local_path(uri, folder)?;
    file::read(&path).map_err(|error| error.in_file(&path))
}

fn local_path(uri: &str, folder: &Path) -> Result<std::path::PathBuf> {
    if uri.starts_with("data:") || uri.contains("://") || uri.starts_with("//") || uri.starts_with("\\\\") {
        return Err(Error::input(format!("{} is not a local file; save it beside the scene", text::quoted(uri))));
    }
    Ok(folder.join(percent_decoded(uri)))
}

fn percent_decoded(uri: &str) -> String {
    let mut parts = uri.split('%');
    let mut bytes = parts.next().unwrap_or_default().as_bytes().to_vec();
    for part in parts {
        match part.split_at_checked(2).and_then(|(hex, rest)| Some((u8::from_str_radix(hex, 16).ok()?, rest))) {
            Some((byte, rest)) => bytes.extend(std::iter::once(byte).chain(rest.bytes())),
            None => bytes.extend(std::iter::once(b'%').chain(part.bytes())),
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn buffers_come_from_local_files_only() {
        let folder = tempfile::tempdir().unwrap();
        std::fs::write(folder.path().join("a b%.bin"), [7]).unwrap();
        assert_eq!(load_uri("a%20b%.bin", folder.path()).unwrap(), [7]);
        assert!(
            load_uri("http://localhost/a.bin", folder.path()).unwrap_err().to_string().contains("not a local file")
        );
        assert!(load_uri(".", folder.path()).unwrap_err().to_string().contains("not an ordinary file"));
    }

    #[test]
    fn a_glb_cut_at_any_byte_is_refused() {
        let json = br#"{"asset":{"version":"2.0"},"buffers":[{"byteLength":4}]}"#;
        let words = |words: &[usize]| words.iter().flat_map(|word| (*word as u32).to_le_bytes()).collect::<Vec<u8>>();
        let glb = [b"glTF", &words(&[2, json.len() + 32, json.len()])[..], b"JSON", json, &words(&[4]), b"BIN\0abcd"]
            .concat();
        assert_eq!(Document::parse(&glb, Path::new(".")).unwrap().buffers, [b"abcd"]);
        assert!((0..glb.len()).all(|length| Document::parse(&glb[..length], Path::new(".")).is_err()));
    }
}
