//! Many shots, or a data set, from one recipe. The library loads once, and so does each scene with its policy.

mod clip;
mod join;
mod key;
mod ledger;
mod recipe;
mod sampler;

pub(crate) use join::join;
pub(crate) use recipe::Recipe;

use crate::error::{Error, Result};
use crate::format::file;
use crate::synth::Synthesizer;
use clip::{Batch, Outcome};
use std::collections::HashSet;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

/// Every `count`th clip, from the `index`th on. An index of 0 is the same as one of `count`, so that jobs may be
/// numbered from either 0 or 1.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Shard {
    pub index: usize,
    pub count: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Summary {
    pub made: usize,
    pub current: usize,
    pub failed: usize,
    /// Of those made or current: how many have a fault, and the seconds of motion.
    pub faulty: usize,
    pub seconds: f64,
}

/// Hears how a batch is getting on.
pub(crate) trait Listener: Sync {
    fn begin(&self, clips: usize);
    fn warn(&self, warning: String);
    fn done(&self, failure: Option<Error>);
}

/// Runs `make` and then `keep` on each clip, with the threads shared out among clips. Each clip has a pool of its own: in
/// one pool, a thread that waited for help would begin another clip, and memory would grow with their number.
///
/// `keep` mostly waits for the disk, so the next clip is made meanwhile.
fn in_parallel<T: Send>(
    clips: &[usize],
    make: impl Fn(usize) -> T + Sync,
    keep: impl Fn(usize, T) -> Result<()> + Sync,
) -> Result<()> {
    let (threads, queue) = (rayon::current_num_threads(), Mutex::new(clips.iter()));
    let workers = threads.min(clips.len());
    let next = || queue.lock().unwrap_or_else(PoisonError::into_inner).next().copied();
    let worker = || {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads / workers).build().map_err(Error::input)?;
        let ((sender, made), make) = (std::sync::mpsc::sync_channel(1), &make);
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| _ = std::iter::from_fn(next).try_for_each(|clip| sender.send((clip, make(clip)))));
            made.into_iter().try_for_each(|(clip, own)| keep(clip, own))
        })
    };
    std::thread::scope(|scope| {
        let running: Vec<_> = (0..workers).map(|_| scope.spawn(worker)).collect();
        running
            .into_iter()
            .try_for_each(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    })
}

/// With `remakes`, clips that are up to date are made again too.
pub(crate) fn run(
    recipe: &Recipe,
    folder: &Path,
    shard: Option<Shard>,
    remakes: bool,
    listener: &dyn Listener,
) -> Result<Summary> {
    let (first, stride) = shard.map_or((0, 1), |Shard { index, count }| ((index + count - 1) % count, count));
    let clips = || (first..recipe.len()).step_by(stride);
    let synthesizer = Synthesizer::new(&recipe.options()?)?;
    synthesizer.warnings.iter().for_each(|warning| listener.warn(warning.clone()));
    let batch = Batch::new(recipe, synthesizer, folder)?;
    let part = shard.map(|_| (first + 1, stride));
    file::check_outputs(&[&batch.ledger.manifest_path(part)], &[&recipe.path])?;

    let summary = Mutex::new(Summary::default());
    listener.begin(clips().count());
    for (place, clips) in recipe.by_place(clips()) {
        let (loaded, notes) = (batch.load(&place), Mutex::new(HashSet::new()));
        let draft = |clip: usize| batch.draft(&place, &loaded, clip, remakes);
        in_parallel(&clips, draft, |clip, draft| {
            let (outcome, name) = (batch.commit(&place, clip, draft)?, recipe.name(clip));
            let mut summary = summary.lock().unwrap_or_else(PoisonError::into_inner);
            let entry = match outcome {
                Outcome::Failed(error) => {
                    summary.failed += 1;
                    listener.done(Some(error.within(name)));
                    return Ok(());
                }
                Outcome::Current(entry) => {
                    summary.current += 1;
                    entry
                }
                Outcome::Made(entry, warnings) => {
                    // A note on the policy or the scene would be the same for every clip.
                    let mut notes = notes.lock().unwrap_or_else(PoisonError::into_inner);
                    warnings
                        .into_iter()
                        .filter(|warning| notes.insert(warning.clone()))
                        .for_each(|warning| listener.warn(format!("{name}: {warning}")));
                    summary.made += 1;
                    entry
                }
            };
            summary.faulty += usize::from(entry["clean"] == false);
            summary.seconds += entry["frames"].as_f64().unwrap_or(0.0) / entry["fps"].as_f64().unwrap_or(1.0);
            listener.done(None);
            Ok(())
        })?;
    }
    batch.ledger.write_manifest(clips().map(|clip| recipe.name(clip)), part)?;
    Ok(summary.into_inner().unwrap_or_else(PoisonError::into_inner))
}
