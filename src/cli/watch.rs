//! `lama synth --watch`. Files are polled, which also works on a network share and for editors that save by renaming.

use super::note;
use crate::cue::CueFile;
use crate::error::Result;
use crate::synth::{Kept, sources_of};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant, SystemTime};

const POLL: Duration = Duration::from_millis(15);

/// Each file's length and when it was saved; `None` while it is not there.
type Stamps = BTreeMap<PathBuf, Option<(u64, SystemTime)>>;

fn stamps(paths: impl IntoIterator<Item = PathBuf>) -> Stamps {
    let stamp = |path: &Path| path.metadata().and_then(|own| Ok((own.len(), own.modified()?))).ok();
    paths.into_iter().map(|path| (path.clone(), stamp(&path))).collect()
}

/// Waits until a file has changed, and then until none is still being written.
fn next_change(seen: &Stamps) -> Stamps {
    let mut before = seen.clone();
    loop {
        // A library of many files is looked at less often.
        std::thread::sleep(POLL * (1 + seen.len() as u32 / 100));
        let now = stamps(seen.keys().cloned());
        if now != *seen && now == before {
            return now;
        }
        before = now;
    }
}

/// `inputs` are the files that the command names. A run that fails is reported, and the watch goes on.
pub(super) fn forever(cues: &Path, inputs: &[&Path], make: impl Fn(&mut Kept) -> Result<()>) -> ! {
    let (mut kept, mut seen) = (Kept::with_checkpoints(), stamps(inputs.iter().map(PathBuf::from)));
    loop {
        let began = Instant::now();
        // A file's stamp is from before it was read, so a save during a run is not lost.
        let named = stamps(CueFile::read(cues).map_or(Vec::new(), |own| sources_of(cues, &own)));
        seen = named.into_iter().chain(seen).collect();
        let outcome = make(&mut kept);
        seen = stamps(kept.sources()).into_iter().chain(seen).collect();
        // An output may have been written into a folder of the library.
        seen.extend(stamps(Vec::from_iter(seen.keys().filter(|own| own.is_dir()).cloned())));
        let (reused, seconds) =
            (kept.checkpoints.as_mut().map_or(0, |own| std::mem::take(&mut own.reused)), began.elapsed().as_secs_f32());
        match outcome {
            Ok(()) if reused > 0 => note(format!("made in {seconds:.2} s, as it was up to cue {reused}; watching")),
            Ok(()) => note(format!("made in {seconds:.2} s; watching")),
            Err(error) => note(format!("error: {error}\nwatching")),
        }
        let now = next_change(&seen);
        let changed = Vec::from_iter(now.keys().filter(|path| *path != cues && seen[*path] != now[*path]));
        if !changed.is_empty() {
            kept.forget(&changed);
        }
        seen = now;
    }
}
