//! Text however it was saved, and the words and numbers in it.

use crate::error::{Error, Result};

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

/// What a chat, a web page or a word processor has done to some text, if it begins with a sign of that.
pub(super) fn pasted_fault(text: &str) -> Option<&'static str> {
    if ["```", "~~~"].iter().any(|fence| text.trim_start().starts_with(fence)) {
        return Some("this is a Markdown code fence; delete the lines that begin and end it");
    }
    text.starts_with(['“', '”', '‘', '’', '„']).then_some("this is a curly quote; type a straight one")
}

/// With a decimal point, or with the decimal comma that exporters write in many countries.
pub(super) fn decimal<T: std::str::FromStr>(word: &str) -> Option<T> {
    let has_comma = || {
        word.split_once(',')
            .is_some_and(|(whole, rest)| !whole.is_empty() && rest.starts_with(|digit: char| digit.is_ascii_digit()))
    };
    word.parse().ok().or_else(|| word.replacen(',', ".", 1).parse().ok().filter(|_| has_comma()))
}

pub(crate) fn number(word: &str, line: usize) -> Result<f32> {
    let value = decimal::<f32>(word).filter(|value| value.is_finite());
    value.ok_or_else(|| Error::at_line(line, format!("{} is not a finite number", quoted(word))))
}

/// The next three words as a point in double precision.
pub(crate) fn wide_triple<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<[f64; 3]> {
    let mut next = || {
        let word = words.next().ok_or_else(|| Error::at_line(line, "three numbers are needed"))?;
        decimal(word)
            .filter(|value: &f64| (*value as f32).is_finite())
            .map_or_else(|| number(word, line).map(f64::from), Ok)
    };
    Ok([next()?, next()?, next()?])
}

/// The next three words as numbers.
pub(crate) fn triple<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<[f32; 3]> {
    Ok(wide_triple(words, line)?.map(|value| value as f32))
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
        assert!(["nan", "inf", "1e99", "1,", "1,2,3", "1,000.5"].iter().all(|word| number(word, 1).is_err()));
        assert_eq!(["-2.5e-001", "-0,25", "-2,5E-1"].map(|word| number(word, 1).unwrap()), [-0.25; 3]);
    }
}
