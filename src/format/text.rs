//! Text however it was saved, and the words and numbers in it.

use crate::error::{Cause, Error, Result};

/// A byte of Latin-1, with the signs that Windows-1252 puts in place of its control codes.
fn western(byte: u8) -> char {
    const SIGNS: &str = "€\u{81}‚ƒ„…†‡ˆ‰Š‹Œ\u{8d}Ž\u{8f}\u{90}‘’“”•–—˜™š›œ\u{9d}žŸ";
    byte.checked_sub(0x80).and_then(|index| SIGNS.chars().nth(index.into())).unwrap_or(byte.into())
}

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
            // Piece by piece, so that one stray byte does not garble the rest of a UTF-8 file.
            let mut text = String::with_capacity(bytes.len());
            for chunk in bytes.utf8_chunks() {
                text.push_str(chunk.valid());
                text.extend(chunk.invalid().iter().copied().map(western));
            }
            text
        }
    };
    // DOS tools end a file with Ctrl-Z.
    let text = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\u{1A}', '\0']);
    if text.contains('\r') { text.replace("\r\n", "\n").replace('\r', "\n") } else { text.to_owned() }
}

/// JSON with its comments and trailing commas turned into spaces, so that everything else keeps its line and column.
pub(crate) fn plain_json(text: &str) -> String {
    let (mut bytes, mut at, mut comma) = (text.as_bytes().to_vec(), 0, None);
    let end_of = |mark: &str, from: usize| text[from..].find(mark).map(|found| from + found + mark.len());
    while at < bytes.len() {
        let comment = match bytes[at..] {
            [b'/', b'/', ..] | [b'#', ..] => end_of("\n", at).or(Some(bytes.len())),
            [b'/', b'*', ..] => end_of("*/", at + 2),
            // A no-break space, as text that is pasted from a web page has.
            [0xC2, 0xA0, ..] => Some(at + 2),
            _ => None,
        };
        if let Some(end) = comment {
            bytes[at..end].iter_mut().filter(|byte| **byte != b'\n').for_each(|byte| *byte = b' ');
        }
        match (bytes[at], comma) {
            (byte, _) if byte.is_ascii_whitespace() => {}
            (b']' | b'}', Some(last)) => (bytes[last], comma) = (b' ', None),
            (byte, _) => comma = (byte == b',').then_some(at),
        }
        let is_quote = bytes[at] == b'"';
        at += 1;
        while is_quote && let Some(byte) = bytes.get(at).copied() {
            at += 1 + usize::from(byte == b'\\');
            if byte == b'"' {
                break;
            }
        }
    }
    String::from_utf8_lossy(&bytes).into_owned()
}

/// Puts a table's keys into lower case in the text, but for those of a table named `takes`, which are paths.
fn lower_keys(value: &toml::de::DeValue, is_of_paths: bool, text: &mut str) {
    for (key, inner) in value.as_table().into_iter().flatten() {
        if let Some(word) = text.get_mut(key.span()).filter(|_| !is_of_paths) {
            word.make_ascii_lowercase();
        }
        lower_keys(inner.get_ref(), key.get_ref().eq_ignore_ascii_case("takes"), text);
    }
    value.as_array().into_iter().flatten().for_each(|item| lower_keys(item.get_ref(), false, text));
}

/// A TOML document whose keys may be in any letter case, with the line of any fault.
pub(crate) fn from_toml<T: serde::de::DeserializeOwned>(original: &str) -> Result<T> {
    let mut text = original.to_owned();
    if let Ok(table) = toml::de::DeTable::parse(original) {
        lower_keys(&toml::de::DeValue::Table(table.into_inner()), false, &mut text);
    }
    toml::from_str(&text).map_err(|error| {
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

/// The next three words as a point in double precision.
pub(crate) fn wide_triple<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<[f64; 3]> {
    let mut next = || {
        let word = words.next().ok_or_else(|| Error::at_line(line, "three numbers are needed"))?;
        word.parse()
            .ok()
            .filter(|value: &f64| (*value as f32).is_finite())
            .map_or_else(|| number(word, line).map(f64::from), Ok)
    };
    Ok([next()?, next()?, next()?])
}

/// The next three words as numbers.
pub(crate) fn triple<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<[f32; 3]> {
    Ok(wide_triple(words, line)?.map(|value| value as f32))
}

/// Looks at a TOML document's `version` alone, as a later one may have keys that this lama does not know.
pub(crate) fn check_toml_version(text: &str, known: u32) -> Result<()> {
    match from_toml::<toml::Table>(text)?.get("version").and_then(toml::Value::as_integer) {
        Some(version) if version != i64::from(known) => {
            Err(Error::new(Cause::NewerVersion, format!("this lama reads version {known} of the format; upgrade lama")))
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
        assert_eq!(decode(b"caf\xC3\xA9 \x92\xFF"), "café ’ÿ");
    }

    #[test]
    fn only_finite_numbers_are_read() {
        assert!(["nan", "inf", "1e99", "1,5"].iter().all(|word| number(word, 1).is_err()));
        assert_eq!(number("-2.5e-001", 1).unwrap(), -0.25);
    }
}
