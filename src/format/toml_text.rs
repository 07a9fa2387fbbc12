//! TOML as people write it.

use super::text::pasted_fault;
use crate::error::{Cause, Error, Result};

/// With a plain space for each no-break or other wide one, outside strings and comments.
fn plain_spaces(text: &str) -> String {
    let (mut plain, mut rest) = (String::with_capacity(text.len()), text);
    while let Some(letter) = rest.chars().next() {
        let marks = [("\"\"\"", "\"\"\""), ("'''", "'''"), ("\"", "\""), ("'", "'"), ("#", "\n")];
        let length =
            marks.into_iter().find(|(open, _)| rest.starts_with(open)).map_or(letter.len_utf8(), |(open, close)| {
                let mut letters = rest.char_indices().skip(open.len());
                while let Some((at, letter)) = letters.next() {
                    if rest[at..].starts_with(close) {
                        return at + close.len();
                    }
                    if letter == '\\' && open.starts_with('"') {
                        letters.next();
                    }
                }
                rest.len()
            });
        plain.push_str(if letter.is_whitespace() && !letter.is_ascii() { " " } else { &rest[..length] });
        rest = &rest[length..];
    }
    plain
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

/// In a user's words, where serde's are a programmer's. `rest` is the text from the fault on.
fn cause(message: &str, rest: &str) -> String {
    let text =
        message.strip_prefix("invalid type: string \"").and_then(|after| after.split_once('"')).map(|parts| parts.0);
    match text.filter(|text| text.trim().parse::<f64>().is_ok() || ["true", "false"].contains(text)) {
        Some(value) => format!("{value:?} is quoted, which makes it text; write {value} without the quotes"),
        None => pasted_fault(rest).unwrap_or(message).to_owned(),
    }
}

/// A document whose keys may be in any letter case, with the line of any fault.
pub(crate) fn parse<T: serde::de::DeserializeOwned>(original: &str) -> Result<T> {
    let spaced = plain_spaces(original);
    let mut text = spaced.clone();
    if let Ok(table) = toml::de::DeTable::parse(&spaced) {
        lower_keys(&toml::de::DeValue::Table(table.into_inner()), false, &mut text);
    }
    toml::from_str(&text).map_err(|error| {
        let (before, rest) = text.split_at_checked(error.span().map_or(0, |span| span.start)).unwrap_or_default();
        let line = text.lines().nth(before.matches('\n').count()).filter(|line| line.trim_start().starts_with("``"));
        Error::at_line(1 + before.matches('\n').count(), cause(error.message(), line.unwrap_or(rest)))
    })
}

/// Looks at a TOML document's `version` alone, as a later one may have keys that this lama does not know.
pub(crate) fn check_version(text: &str, known: u32) -> Result<()> {
    match parse::<toml::Table>(text)?.get("version").and_then(toml::Value::as_integer) {
        Some(version) if version != i64::from(known) => {
            Err(Error::new(Cause::NewerVersion, format!("this lama reads version {known} of the format; upgrade lama")))
        }
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeMap;

    #[test]
    fn a_no_break_space_is_a_space_except_in_a_string() {
        let read: BTreeMap<String, String> =
            parse("a\u{a0}=\u{2009}'x\u{a0}\\' # it's\n\u{a0}b = \"\\\"\u{a0}\"").unwrap();
        assert_eq!(Vec::from_iter(read.values()), ["x\u{a0}\\", "\"\u{a0}"]);
    }

    #[test]
    fn what_pasting_does_is_named() {
        let fault = |text: &str| parse::<BTreeMap<String, f32>>(text).unwrap_err().to_string();
        assert_eq!(fault("\nfps = '60'"), "line 2: \"60\" is quoted, which makes it text; write 60 without the quotes");
        assert!(fault("```toml\nfps = 60\n```").contains("Markdown") && fault("a = “b”").contains("curly"));
    }
}
