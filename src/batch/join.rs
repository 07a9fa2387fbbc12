//! The one manifest of a folder that shards have filled. It is written only if every clip is what the recipe asks for.

use super::clip::Batch;
use super::ledger::State;
use super::recipe::Recipe;
use crate::editor::manifold::Device;
use crate::error::{Error, Result};
use crate::format::file;
use crate::synth::{Options, Synthesizer};
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::path::Path;

const FAULTS: [&str; 3] = ["not made", "left from an older recipe or other inputs", "with a file missing or changed"];

/// The first few, and how many more there are.
fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    const MOST: usize = 20;
    let more = if items.len() > MOST { format!(" and {} more", items.len() - MOST) } else { String::new() };
    Vec::from_iter(items.take(MOST)).join(", ") + &more
}

/// `faulty` has the clips with each of `FAULTS`.
fn refusal(batch: &Batch, faulty: [Vec<usize>; 3]) -> Error {
    let mut lines = vec![format!(
        "cannot be joined: {} of its {} clips are not as the recipe asks",
        faulty.concat().len(),
        batch.recipe.len()
    )];
    for (fault, clips) in FAULTS.iter().zip(&faulty).filter(|(_, clips)| !clips.is_empty()) {
        lines.push(format!("{fault}: {}", listed(clips.iter().map(|clip| format!("{:?}", batch.recipe.name(*clip))))));
    }
    if let Some((_, count)) = batch.ledger.shard_manifests().pop() {
        let shards: BTreeSet<usize> = faulty.iter().flatten().map(|clip| clip % count + 1).collect();
        lines.push(format!(
            "shards that are short: {}",
            listed(shards.into_iter().map(|shard| format!("{shard}/{count}")))
        ));
    }
    lines.extend(
        batch
            .ledger
            .manifest_path(None)
            .exists()
            .then(|| "its manifest.jsonl is from an earlier run, and no longer holds".to_owned()),
    );
    lines.push("run those shards again, or this command without --join".to_owned());
    Error::not_fulfilled(lines.join("\n  ")).in_file(batch.ledger.folder)
}

/// Returns how many clips are on record as failed.
pub(crate) fn join(recipe: &Recipe, folder: &Path) -> Result<usize> {
    // Nothing is edited, so this machine needs no GPU.
    let batch = Batch::new(recipe, Synthesizer::new(&Options { device: Device::Cpu, ..recipe.options()? })?, folder)?;
    file::check_outputs(&[&batch.ledger.manifest_path(None)], &[&recipe.path])?;
    let mut faulty: [Vec<usize>; 3] = Default::default();
    for (place, clips) in recipe.by_place(0..recipe.len()) {
        let loaded = batch.load(&place);
        let fault = |clip: &usize| match batch.state(&place, &loaded, *clip) {
            State::Current(_) | State::Failed => None,
            State::NotMade => Some((0, *clip)),
            State::Stale => Some((1, *clip)),
            State::Damaged => Some((2, *clip)),
        };
        let found: Vec<(usize, usize)> = clips.par_iter().filter_map(fault).collect();
        if let Some(error) = loaded.as_ref().err().filter(|_| !found.is_empty()) {
            return Err(error.clone());
        }
        found.into_iter().for_each(|(fault, clip)| faulty[fault].push(clip));
    }
    if faulty.iter().any(|clips| !clips.is_empty()) {
        faulty.iter_mut().for_each(|clips| clips.sort_unstable());
        return Err(refusal(&batch, faulty));
    }
    batch.ledger.write_manifest((0..recipe.len()).map(|clip| recipe.name(clip)), None)
}
