//! Keeps a damaged or a hostile layer from the openusd crate, which trusts a file's counts, its indices and its depth.

use super::unreadable;
use crate::error::{Cause, Error, Result};
use openusd::ar;
use std::cell::Cell;
use std::io::{Cursor, Read};
use std::sync::Once;

/// Of one layer, or of all that is in a package.
const MOST_BYTES: usize = 2 << 30;
/// Of brackets in a text layer.
const DEEPEST: usize = 128;
/// How many values a byte of a binary layer may stand for, and the most in any one list.
const MOST_PACKED: u64 = 1024;
const MOST_VALUES: u64 = 100_000_000;

fn check_text(text: &[u8]) -> Result<()> {
    let (mut depth, mut ends_at) = (0_usize, None);
    for byte in text {
        match (ends_at, byte) {
            (Some(end), _) => ends_at = Some(end).filter(|end| end != byte && *byte != b'\n'),
            (None, b'"' | b'\'' | b'@') => ends_at = Some(*byte),
            (None, b'#') => ends_at = Some(b'\n'),
            (None, b'{' | b'(' | b'[') => depth += 1,
            (None, b'}' | b')' | b']') => depth = depth.saturating_sub(1),
            _ => {}
        }
        if depth > DEEPEST {
            return Err(Error::new(Cause::PastLimit, format!("is nested deeper than the limit of {DEEPEST}")));
        }
    }
    Ok(())
}

/// A binary layer, as far as its counts go. `None` is for one that cannot be right.
struct Crate<'a>(&'a [u8]);

impl Crate<'_> {
    fn word(&self, at: u64) -> Option<u64> {
        Some(u64::from_le_bytes(*self.0.get(usize::try_from(at).ok()?..)?.first_chunk()?))
    }

    /// Of what is stored as it is, each in a byte or more.
    fn plain(&self, at: u64) -> Option<u64> {
        self.word(at).filter(|count| *count <= self.0.len() as u64)
    }

    fn packed(&self, at: u64) -> Option<u64> {
        self.word(at).filter(|count| *count <= (MOST_PACKED * self.0.len() as u64).min(MOST_VALUES))
    }

    /// Each section has some counts, and then some blocks that begin with their sizes.
    fn check_sections(&self) -> Option<()> {
        const SECTIONS: [(&[u8], u64, usize); 6] = [
            (b"TOKENS", 2, 1),
            (b"STRINGS", 1, 0),
            (b"FIELDSETS", 1, 1),
            (b"FIELDS", 1, 2),
            (b"PATHS", 2, 3),
            (b"SPECS", 1, 3),
        ];
        let table = self.plain(16)?;
        for entry in (0..self.plain(table)?).map(|number| table + 8 + 32 * number) {
            let (start, name) = (self.plain(entry + 16)?, self.0.get(entry as usize..)?);
            if let Some((_, counts, blocks)) = SECTIONS.iter().find(|section| name.starts_with(section.0)) {
                (0..*counts).try_for_each(|number| self.packed(start + 8 * number).map(drop))?;
                (0..*blocks).try_fold(start + 8 * counts, |at, _| Some(at + 8 + self.plain(at)?))?;
            }
        }
        Some(())
    }

    /// `value` says what it is and where: flags in its top byte, a type in the next, and then an offset.
    fn check_value(&self, value: u64, depth: usize) -> Option<()> {
        let ([is_array, is_inlined, is_packed], at) =
            ([63, 62, 61].map(|bit| value >> bit & 1 == 1), value & ((1 << 48) - 1));
        // An offset to what comes next, which may be further back.
        let beyond = |at: u64| at.checked_add_signed(self.word(at)? as i64).filter(|at| *at < self.0.len() as u64);
        let inner = |at: u64| self.check_value(self.word(at)?, depth.checked_sub(1)?);
        match (value >> 48) as u8 {
            _ if is_inlined || at == 0 => Some(()),
            // Before version 0.7, a count has 32 bits.
            _ if is_array && self.0[9] < 7 => Some(()),
            // Integers have the size of their block next, and reals a letter first.
            kind if is_array && is_packed => match (self.packed(at)?, kind, self.0.get(at as usize + 8)?) {
                (..16, ..) => Some(()),
                (_, 3..=6, _) => self.plain(at + 8).map(drop),
                (_, _, b'i') => self.plain(at + 9).map(drop),
                (_, kind, _) => self
                    .plain(
                        at + 13
                            + (self.word(at + 9)? & 0xFFFF_FFFF) * [2, 4, 8].get(usize::from(kind).checked_sub(7)?)?,
                    )
                    .map(drop),
            },
            _ if is_array => self.plain(at).map(drop),
            // A dictionary, lists of operations, plain lists, and time samples.
            31 => (0..self.plain(at)?)
                .try_fold(at + 8, |at, _| beyond(at + 4).filter(|at| inner(*at).is_some()).map(|at| at + 8))
                .map(drop),
            32..=39 | 55 => (self.0.get(at as usize)? & !1 == 0).then_some(0).or_else(|| self.plain(at + 1)).map(drop),
            40 | 41 | 45 | 48..=50 => self.plain(at).map(drop),
            46 => {
                let times = beyond(at)?;
                let values = inner(times).and(beyond(times + 8))?;
                (0..self.plain(values)?).try_for_each(|number| inner(values + 8 + 8 * number))
            }
            _ => Some(()),
        }
    }

    fn check(&self) -> Result<()> {
        /// Of dictionaries in dictionaries.
        const NESTING: usize = 12;
        let damaged = || unreadable("it is cut short or damaged, as it counts more than it holds");
        self.check_sections().ok_or_else(damaged)?;
        let file = without_panics(|| openusd::usdc::CrateFile::open(Cursor::new(self.0)))
            .ok_or_else(damaged)?
            .map_err(unreadable)?;
        file.fields.iter().try_for_each(|field| self.check_value(field.value_rep.0, NESTING)).ok_or_else(damaged)
    }
}

/// The specification has a package's files stored as they are, so none can grow as it is read.
fn check_package(bytes: &[u8]) -> Result<()> {
    let mut package = zip::ZipArchive::new(Cursor::new(bytes)).map_err(unreadable)?;
    for number in 0..package.len() {
        let mut entry = package.by_index_raw(number).map_err(unreadable)?;
        if entry.compression() != zip::CompressionMethod::Stored {
            return Err(Error::input("has compressed files in it, which USDZ does not allow; export it again"));
        }
        let (mut own, name) = (Vec::new(), String::from_utf8_lossy(entry.name_raw()).into_owned());
        entry.read_to_end(&mut own).map_err(unreadable)?;
        if !own.starts_with(b"PK") {
            check(&own).map_err(|error| error.within(name))?;
        }
    }
    Ok(())
}

/// A layer or a package. Anything else passes.
pub(super) fn check(bytes: &[u8]) -> Result<()> {
    match bytes {
        _ if bytes.len() > MOST_BYTES => Err(Error::new(Cause::PastLimit, "is larger than the limit of 2 GiB for USD")),
        _ if bytes.starts_with(b"PXR-USDC") => Crate(bytes).check(),
        [b'P', b'K', ..] => check_package(bytes),
        _ if bytes.trim_ascii_start().starts_with(b"#usda") => check_text(bytes),
        _ => Ok(()),
    }
}

/// Checks each layer that another names, as it is opened.
#[derive(Default)]
pub(super) struct Resolver(ar::DefaultResolver);

impl ar::Resolver for Resolver {
    fn create_identifier(&self, asset: &str, anchor: Option<&ar::ResolvedPath>) -> String {
        self.0.create_identifier(asset, anchor)
    }

    fn resolve(&self, asset: &str) -> Option<ar::ResolvedPath> {
        // A network path is never looked at.
        self.0.resolve(
            Some(asset)
                .filter(|own| !own.starts_with("//") && (!own.starts_with("\\\\") || own.starts_with("\\\\?\\")))?,
        )
    }

    fn resolve_for_new_asset(&self, _asset: &str) -> Option<ar::ResolvedPath> {
        None
    }

    fn open_asset(&self, path: &ar::ResolvedPath) -> std::io::Result<Box<dyn ar::Asset>> {
        let mut bytes = Vec::new();
        self.0.open_asset(path)?.take(MOST_BYTES as u64 + 1).read_to_end(&mut bytes)?;
        if !bytes.starts_with(b"PXR") && !bytes.starts_with(b"PK") && bytes.iter().take(16).any(|byte| *byte == b'#') {
            // An editor may have saved it with a byte-order mark, or as UTF-16.
            bytes = crate::format::text::decode(&bytes).into_bytes();
        }
        check(&bytes).map_err(std::io::Error::other)?;
        Ok(Box::new(Cursor::new(bytes)))
    }
}

/// `None` if it panics, which then prints nothing. Other threads' panics print as before.
pub(super) fn without_panics<T>(work: impl FnOnce() -> T) -> Option<T> {
    thread_local!(static IS_EXPECTED: Cell<bool> = const { Cell::new(false) });
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| _ = (!IS_EXPECTED.get()).then(|| usual(panic))));
    });
    let before = IS_EXPECTED.replace(true);
    let result = std::panic::catch_unwind(std::panic::AssertUnwindSafe(work));
    IS_EXPECTED.set(before);
    result.ok()
}
