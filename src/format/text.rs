//! Text however it was saved, and the words and numbers in it.

use crate::error::{Error, Result};

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, or else Latin-1. Lines end in `\n`.
pub(crate) fn decode(bytes: &[u8]) -> String {
    let utf16 = |bytes: &[u8], unit: fn([u8; 2]) -> u16| {
        String::from_utf16_lossy(&bytes.as_chunks().0.iter().copied().map(unit).collect::<Vec<u16>>())
    };
    let text = match bytes {
        [0xFF, 0xFE, ..] | [1..=127, 0, ..] => utf16(bytes, u16::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=127, ..] => utf16(bytes, u16::from_be_bytes),
        _ => {
            let bytes = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            String::from_utf8(bytes.to_vec()).unwrap_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect())
        }
    };
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

/// A TOML document, with the line of any fault.
pub(crate) fn from_toml<T: serde::de::DeserializeOwned>(text: &str) -> Result<T> {
    toml::from_str(text).map_err(|error| {
        let before = error.span().map_or(0, |span| span.start);
        Error::at_line(1 + text.bytes().take(before).filter(|byte| *byte == b'\n').count(), error.message())
    })
}

/// Lines with their numbers, trimmed, without `#` comments and without blank ones.
pub(crate) fn content_lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let content = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    (1..).zip(content).filter(|(_, line)| !line.is_empty())
}

/// A word for a message: quoted, and cut short if it is long.
pub(crate) fn quoted(word: &str) -> String {
    let short: String = word.chars().take(40).collect();
    format!("{short:?}{}", if short.len() < word.len() { "..." } else { "" })
}

pub(crate) fn number(word: &str, line: usize) -> Result<f32> {
    let value = word.parse::<f32>().ok().filter(|value| value.is_finite());
    value.ok_or_else(|| Error::at_line(line, format!("{} is not a finite number", quoted(word))))
}

/// The next three words as numbers.
pub(crate) fn triple<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<[f32; 3]> {
    let mut next = || number(words.next().ok_or_else(|| Error::at_line(line, "three numbers are needed"))?, line);
    Ok([next()?, next()?, next()?])
}

/// Looks at a TOML document's `version` alone, as a later one may have keys that this lama does not know.
pub(crate) fn check_toml_version(text: &str, known: u32) -> Result<()> {
    match from_toml::<toml::Table>(text)?.get("version").and_then(toml::Value::as_integer) {
        Some(version) if version != i64::from(known) => {
            Err(Error::input(format!("this lama reads version {known} of the format; upgrade lama")))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let utf16 = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<u8>>();
        for bytes in [
            "aé\nb".as_bytes().to_vec(),
            "\u{FEFF}aé\r\nb".as_bytes().to_vec(),
            b"a\xE9\rb".to_vec(),
            utf16("\u{FEFF}aé\r\nb", u16::to_le_bytes),
            utf16("\u{FEFF}aé\nb", u16::to_be_bytes),
            utf16("aé\nb", u16::to_le_bytes),
        ] {
            assert_eq!(decode(&bytes), "aé\nb");
        }
    }

    #[test]
    fn only_finite_numbers_are_read() {
        assert!(["nan", "inf", "1e99", "1,5"].iter().all(|word| number(word, 1).is_err()));
        assert_eq!(number("-2.5e-001", 1).unwrap(), -0.25);
    }
}
