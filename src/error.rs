//! The one error type: the cause, and the file, the line and the cue at which it was found.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

/// What kind of thing went wrong.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cause {
    /// A file, a key or an option that cannot be used as it is.
    Invalid,
    /// A file cannot be read, written or downloaded.
    Io,
    /// There is no node, bone, key or choice of that name.
    UnknownName,
    /// The input is past a stated limit.
    PastLimit,
    /// A later release wrote the file.
    NewerVersion,
    /// There is no GPU, or it failed.
    Device,
    /// There is no room for the body or its load at a place.
    NoRoom,
    /// There is no way to walk to a place.
    NoRoute,
    /// There is no floor, seat, bed or surface at a place.
    NoSupport,
    /// A hand or a foot cannot get to its target, or not in time.
    OutOfReach,
    /// An object would pass through the scene.
    Obstructed,
    /// An object is too large to hold.
    TooLarge,
    /// The motion does not do what a cue asks, or a batch has clips that were not made.
    NotFulfilled,
}

impl Cause {
    /// Whether the input is well formed, and the task is what cannot be done.
    pub(crate) fn is_unmet(self) -> bool {
        use Cause::{NoRoom, NoRoute, NoSupport, NotFulfilled, Obstructed, OutOfReach, TooLarge};
        matches!(self, NoRoom | NoRoute | NoSupport | OutOfReach | Obstructed | TooLarge | NotFulfilled)
    }
}

/// Why a run failed. Its text names the file, the place and the cause.
///
/// ```
/// let error = lama::Shot::new("scenes/lounge.glb", "no such file.json").synthesize().unwrap_err();
/// assert_eq!((error.cause(), error.file()), (lama::Cause::Io, Some("no such file.json".as_ref())));
/// ```
#[derive(Debug, Clone)]
pub struct Error {
    cause: Cause,
    detail: String,
    /// Where it was found, in words, from the innermost place out.
    places: Vec<String>,
    file: Option<PathBuf>,
    line: Option<usize>,
    cue: Option<usize>,
}

pub(crate) type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub(crate) fn new(cause: Cause, detail: impl Display) -> Self {
        Self { cause, detail: detail.to_string(), places: Vec::new(), file: None, line: None, cue: None }
    }

    pub(crate) fn input(detail: impl Display) -> Self {
        Self::new(Cause::Invalid, detail)
    }

    pub(crate) fn not_fulfilled(detail: impl Display) -> Self {
        Self::new(Cause::NotFulfilled, detail)
    }

    pub(crate) fn at_line(line: usize, detail: impl Display) -> Self {
        Self { line: Some(line), ..Self::input(detail) }.within(format!("line {line}"))
    }

    pub(crate) fn at_column(line: usize, column: usize, detail: impl Display) -> Self {
        Self { line: Some(line), ..Self::input(detail) }.within(format!("line {line}, column {column}"))
    }

    /// Puts a place, such as a key, in front of the text.
    pub(crate) fn within(mut self, place: impl Display) -> Self {
        self.places.push(place.to_string());
        self
    }

    /// Adds advice, or another likely cause, after the text.
    pub(crate) fn noting(mut self, note: impl Display) -> Self {
        self.detail += &format!("; {note}");
        self
    }

    /// `number` is counted from 1. The kind is left out where it is not known.
    pub(crate) fn in_cue(self, number: usize, kind: Option<&str>) -> Self {
        let label = kind.map_or(format!("cue {number}"), |kind| format!("cue {number} ({kind})"));
        Self { cue: Some(number), ..self }.within(label)
    }

    pub(crate) fn in_file(mut self, path: &Path) -> Self {
        self.file.get_or_insert_with(|| path.to_owned());
        self.within(path.display())
    }

    /// What kind of thing went wrong.
    pub fn cause(&self) -> Cause {
        self.cause
    }

    /// The number of the cue at fault, counted from 1.
    pub fn cue(&self) -> Option<usize> {
        self.cue
    }

    /// The file at fault. Where one file names another, it is the one that was named.
    pub fn file(&self) -> Option<&Path> {
        self.file.as_deref()
    }

    /// The line of that file, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The status with which the command exits: 1 if the cues could not be met, 2 for bad input.
    pub fn exit_status(&self) -> u8 {
        if self.cause.is_unmet() { 1 } else { 2 }
    }
}

impl Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.places.iter().rev().try_for_each(|place| write!(formatter, "{place}: "))?;
        formatter.write_str(&self.detail)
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
    fn places_are_fields_and_lead_the_text_from_the_outermost_in() {
        let error = Error::at_line(4, "torn").in_file("wave.bvh".as_ref()).in_cue(2, Some("wait"));
        let error = error.in_file("cues.json".as_ref());
        assert_eq!(error.to_string(), "cues.json: cue 2 (wait): wave.bvh: line 4: torn");
        assert_eq!((error.file(), error.line(), error.cue()), (Some("wave.bvh".as_ref()), Some(4), Some(2)));
        assert_eq!([error.exit_status(), Error::new(Cause::NoRoute, "").exit_status()], [2, 1]);
    }

    #[test]
    fn suggests_the_nearest_word_or_lists_them() {
        assert_eq!(suggestion("facign", ["at", "facing"]), "; did you mean \"facing\"?");
        assert_eq!(suggestion("sofa", ["Floor", "Big_Sofa.001"]), "; did you mean \"Big_Sofa.001\"?");
        assert_eq!(suggestion("zzz", ["at", "on"]), "; try \"at\", \"on\"");
    }
}
