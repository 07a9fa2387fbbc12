//! Writes the rules that tell make which files some outputs were made from.

use crate::error::{Error, Result};
use std::path::{Path, PathBuf};

/// A path as one word of a rule. `%` is special only before the colon, and `|` only after it.
fn word(path: &Path, is_target: bool) -> Result<String> {
    let refuse =
        || Error::input("make cannot name this file in a rule; rename it, or leave out --depfile").in_file(path);
    let text = path.to_str().ok_or_else(refuse)?;
    let text = if cfg!(windows) { text.replace('\\', "/") } else { text.to_owned() };
    // make reads `a(b)` as a member of an archive and a leading `~` as a home folder, and has no escape for the others.
    if text.contains(['\\', ';'])
        || text.contains(char::is_control)
        || text.ends_with([')', '&'])
        || text.starts_with('~')
    {
        return Err(refuse());
    }
    let escape = |letter: char| match letter {
        '$' => "$$".to_owned(),
        '=' => "$(strip =)".to_owned(),
        ' ' | '#' | ':' | '*' | '?' | '[' => format!("\\{letter}"),
        '%' if is_target => "\\%".to_owned(),
        '|' if !is_target => "\\|".to_owned(),
        _ => letter.to_string(),
    };
    // A bare name could be one of make's own words, such as `include` or `.PHONY`.
    let folder = if text.contains('/') { "" } else { "./" };
    Ok(folder.chars().chain(text.chars()).map(escape).collect())
}

/// Each source also gets an empty rule, so that one that has gone makes the outputs stale and does not stop make.
pub(crate) fn write(outputs: &[&Path], sources: &[PathBuf]) -> Result<String> {
    let mut text = outputs.iter().map(|path| word(path, true)).collect::<Result<Vec<String>>>()?.join(" ") + ":";
    let mut empty_rules = String::new();
    for (index, source) in sources.iter().enumerate() {
        if !sources[..index].contains(source) {
            text += &format!(" \\\n  {}", word(source, false)?);
            empty_rules += &format!("{}:\n", word(source, true)?);
        }
    }
    Ok(format!("{text}\n\n{empty_rules}"))
}
