//! The one error type: a message for the user, and whether the input or the task is at fault.

use std::fmt::{self, Display};
use std::path::Path;

/// Why a run failed. Its text names the file, the place and the cause.
#[derive(Debug, Clone)]
pub struct Error {
    unmet: bool,
    message: String,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// A file or an option that cannot be used as it is.
    pub(crate) fn input(message: impl Display) -> Self {
        Self { unmet: false, message: message.to_string() }
    }

    /// A well-formed cue that the character cannot carry out.
    pub(crate) fn unmet(message: impl Display) -> Self {
        Self { unmet: true, message: message.to_string() }
    }

    pub(crate) fn at_line(line: usize, message: impl Display) -> Self {
        Self::input(message).within(format!("line {line}"))
    }

    /// Puts the place of the fault in front of the message.
    pub(crate) fn within(self, place: impl Display) -> Self {
        Self { message: format!("{place}: {}", self.message), ..self }
    }

    pub(crate) fn reworded(self, reword: impl Fn(&str) -> String) -> Self {
        Self { message: reword(&self.message), ..self }
    }

    pub(crate) fn in_file(self, path: &Path) -> Self {
        self.within(path.display())
    }

    /// The status with which the command exits: 1 if the cues could not be met, 2 for bad input.
    pub fn exit_status(&self) -> u8 {
        if self.unmet { 1 } else { 2 }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.message)
    }
}

impl std::error::Error for Error {}

/// The end of a message about an unknown `word`: the nearest known one, or a list of what is known.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    const LISTED: usize = 12;
    let likeness = |other: &str| {
        let (word, other) = (word.to_lowercase(), other.to_lowercase());
        let part = if word.len() > 2 && other.contains(&word) { 0.5 } else { 0.0 };
        strsim::normalized_damerau_levenshtein(&word, &other) + part
    };
    let mut ranked: Vec<(f64, &str)> = known.into_iter().map(|other| (likeness(other), other)).collect();
    ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
    ranked.dedup_by_key(|entry| entry.1);
    match ranked.first() {
        None => String::new(),
        Some((score, nearest)) if *score >= 0.5 => format!("; did you mean {nearest:?}?"),
        Some(_) => {
            let names: Vec<String> = ranked.iter().take(LISTED).map(|(_, name)| format!("{name:?}")).collect();
            format!("; try {}{}", names.join(", "), if ranked.len() > LISTED { ", ..." } else { "" })
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_the_nearest_word_or_lists_them() {
        assert_eq!(suggestion("facign", ["at", "facing"]), "; did you mean \"facing\"?");
        assert_eq!(suggestion("sofa", ["Floor", "Big_Sofa.001"]), "; did you mean \"Big_Sofa.001\"?");
        assert_eq!(suggestion("zzz", ["at", "on"]), "; try \"at\", \"on\"");
    }
}
