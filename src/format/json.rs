//! JSON as people write it.

use super::text::pasted_fault;
use crate::error::Error;

/// JSON with its comments and trailing commas turned into spaces, so that everything else keeps its line and column.
pub(crate) fn plain(text: &str) -> String {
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

/// What serde found wrong with some text, at its place and with its likely cause.
pub(crate) fn error(text: &str, error: &serde_json::Error) -> Error {
    const NOT_JSON: [(&str, &str); 7] = [
        ("NaN", "NaN is not a number that a cue can use; find what made it"),
        ("nan", "NaN is not a number that a cue can use; find what made it"),
        ("Infinity", "Infinity is not a number that a cue can use; find what made it"),
        ("None", "JSON writes None as null"),
        ("True", "JSON writes True as true"),
        ("False", "JSON writes False as false"),
        ("'", "JSON needs double quotes, not single ones"),
    ];
    let (line, cause) = (text.lines().nth(error.line().saturating_sub(1)).unwrap_or_default(), error.to_string());
    // serde stops on the first byte that it cannot take, or just after the start of what looked like `null` or a number.
    let mut rests =
        (1..=2).filter_map(|back| line.get(error.column().checked_sub(back)?..)).filter(|_| error.is_syntax());
    let foreign = |rest: &str| NOT_JSON.into_iter().find(|(word, _)| rest.starts_with(word)).map(|known| known.1);
    let known = rests.find_map(|rest| foreign(rest).or(pasted_fault(rest)));
    Error::at_column(
        error.line(),
        error.column(),
        known.unwrap_or(cause.rsplit_once(" at line").map_or(&*cause, |parts| parts.0)),
    )
}
