//! One clip of a batch: what it is made from, whether that has changed, and its files.

use super::ledger::Ledger;
use super::recipe::{Recipe, Room};
use crate::action::Offer;
use crate::anim::FPS;
use crate::character::Character;
use crate::cue::CueFile;
use crate::error::{Error, Result};
use crate::format::{file, text};
use crate::learn::random::Random;
use crate::scene::Conversion;
use crate::synth::policy::Policy;
use crate::synth::{Job, Motion, Plan, SceneFile, Stopwatch, Synthesizer, sources_of};
use serde_json::{Value, json};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// Of a line of the manifest.
const VERSION: u32 = 1;

/// What clips share, as the recipe names it.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Place {
    pub scene: PathBuf,
    pub conversion: Conversion,
    pub policy: Option<PathBuf>,
}

/// A place, loaded.
pub(super) struct LoadedPlace {
    file: SceneFile,
    policy: Option<Policy>,
    /// A hash of the files that it was read from.
    hash: String,
    offer: OnceLock<Result<Offer>>,
}

/// What all clips share.
pub(super) struct Batch<'a> {
    pub recipe: &'a Recipe,
    pub synthesizer: Synthesizer,
    pub ledger: Ledger<'a>,
    /// A hash of what `synthesizer` does.
    pub hash: String,
    /// Resolved; no output may be one of them.
    pub inputs: HashSet<PathBuf>,
    /// Whether clips that are up to date are made again.
    pub remakes: bool,
}

pub(super) fn hash_files(paths: impl IntoIterator<Item = PathBuf>) -> String {
    let hashes: Vec<_> =
        paths.into_iter().map(|path| file::read(&path).ok().map(|bytes| blake3::hash(&bytes))).collect();
    blake3::hash(format!("{hashes:?}").as_bytes()).to_hex().to_string()
}

/// A clip's seed depends on its name alone. It is below 2^53, so that any JSON reader holds it exactly.
fn seed_of(name: &str) -> u64 {
    blake3::hash(name.as_bytes()).as_bytes().iter().take(6).fold(0, |seed, byte| seed << 8 | u64::from(*byte))
}

impl LoadedPlace {
    pub fn load(recipe: &Recipe, place: &Place, character: Option<&Character>) -> Result<Self> {
        let file = SceneFile::read(&recipe.resolve(&place.scene), place.conversion)?;
        let policy = place.policy.as_ref().map(|path| Policy::read(&recipe.resolve(path))).transpose()?;
        let hash =
            hash_files(file.sources(character).into_iter().chain(policy.as_ref().map(|policy| policy.path.clone())));
        Ok(Self { file, policy, hash, offer: OnceLock::new() })
    }
}

impl Recipe {
    /// The room of a clip that is drawn. They take turns.
    pub(super) fn room(&self, clip: usize) -> Option<&Room> {
        let scenes = &self.sampler.as_ref()?.scenes;
        Some(&scenes[clip.checked_sub(self.shots.len())? % scenes.len()])
    }

    /// A cue file that cannot be read fails later, as its own clip.
    pub(super) fn place(&self, clip: usize) -> Place {
        let (scene, policy, cue_file) = match self.room(clip) {
            Some(room) => {
                let mut cue_file = room.heading();
                cue_file["cues"] = json!([{}]);
                (&room.path, &room.policy, CueFile::parse(&cue_file.to_string()))
            }
            None => (
                &self.shots[clip].scene,
                &self.shots[clip].policy,
                CueFile::read(&self.resolve(&self.shots[clip].cues)),
            ),
        };
        let conversion = cue_file.map_or(Conversion::NONE, |cue_file| cue_file.conversion);
        Place { scene: scene.clone(), conversion, policy: policy.clone().or(self.policy.clone()) }
    }
}

/// How a clip went.
pub(super) enum Outcome {
    Made(Value, Vec<String>),
    Current(Value),
    Failed(Error),
}

impl Batch<'_> {
    fn perform(&self, loaded: &LoadedPlace, plan: Plan, seed: u64) -> Result<Motion> {
        let job = Job { plan, file: &loaded.file, policy: loaded.policy.as_ref(), seed, stopwatch: Stopwatch::start() };
        self.synthesizer.perform(job, &())
    }

    /// The cue file's text, and its motion.
    fn draw(&self, loaded: &LoadedPlace, room: &Room, seed: u64) -> Result<(String, Motion)> {
        const DRAWS: usize = 30;
        let in_scene = |error: Error| error.in_file(&room.path);
        let offer = loaded
            .offer
            .get_or_init(|| Offer::of(&loaded.file.scene, &self.synthesizer.database.body))
            .as_ref()
            .map_err(|error| in_scene(error.clone()))?;
        let (mut random, sampler) = (Random::new(seed), self.recipe.sampler.as_ref().expect("a room is a sampler's"));
        for draw in 1.. {
            let text = sampler.draw(offer, room, &mut random).map_err(in_scene)?;
            let cue_file = CueFile::parse(&text)?;
            match Plan::new(&loaded.file.scene, &self.synthesizer.database.body, &cue_file, offer.survey.world()) {
                Ok(plan) => return self.perform(loaded, plan, seed).map(|motion| (text, motion)),
                Err(error) if draw == DRAWS => {
                    return Err(in_scene(error.within(format!("none of {DRAWS} plans can be done; the last"))));
                }
                Err(_) => {}
            }
        }
        unreachable!("the last draw returns")
    }

    fn make(&self, loaded: &LoadedPlace, clip: usize, mut entry: Value) -> Result<Outcome> {
        let (recipe, name, room) = (self.recipe, self.recipe.name(clip), self.recipe.room(clip));
        let seed = recipe.shots.get(clip).and_then(|shot| shot.seed).unwrap_or(seed_of(&name));
        let listed =
            recipe.shots.get(clip).map(|shot| recipe.resolve(&shot.cues)).map(|path| Ok((CueFile::read(&path)?, path)));
        let listed: Option<(CueFile, PathBuf)> = listed.transpose()?;
        let cues = match (&listed, &recipe.sampler) {
            (Some((cue_file, path)), _) => hash_files(sources_of(path, cue_file)),
            (None, sampler) => {
                format!("{:?}", (sampler.as_ref().map(|own| (&own.actions, own.cues)), room.map(Room::heading)))
            }
        };
        let formats = recipe.formats(room.is_some());
        let key = format!(
            "{} {} {entry} {seed} {cues} {formats:?} {:?} {}",
            self.hash,
            loaded.hash,
            recipe.fps,
            recipe.units()
        );
        let key = blake3::hash(key.as_bytes()).to_hex();
        let names: Vec<String> =
            formats.iter().map(String::as_str).chain(["cues.json"]).map(|ending| format!("{name}.{ending}")).collect();
        let scene_files: Vec<PathBuf> = loaded
            .file
            .sources(self.synthesizer.character.as_deref())
            .iter()
            .map(|path| file::resolved(path))
            .collect();
        let is_input =
            |path: &PathBuf| self.inputs.contains(&file::resolved(path)) || scene_files.contains(&file::resolved(path));
        if let Some(path) = names.iter().map(|name| self.ledger.folder.join(name)).find(is_input) {
            return Err(Error::input("is also an input; choose another folder for the output").in_file(&path));
        }
        if !self.remakes
            && let Some(entry) = self.ledger.current(&name, &key)
        {
            return Ok(Outcome::Current(entry));
        }

        let (text, motion) = match (&listed, room) {
            (Some((cue_file, path)), _) => {
                let motion = Plan::new(&loaded.file.scene, &self.synthesizer.database.body, cue_file, None)
                    .and_then(|plan| self.perform(loaded, plan, seed));
                (text::decode(&file::read(path)?), motion.map_err(|error| error.in_file(&recipe.shots[clip].cues))?)
            }
            (None, room) => self.draw(loaded, room.expect("a clip is listed or drawn"), seed)?,
        };
        let motion = motion.resampled(recipe.fps.unwrap_or(FPS));
        let (mut contents, mut warnings) = (Vec::new(), motion.warnings()[self.synthesizer.warnings.len()..].to_vec());
        for format in &formats {
            let (bytes, more) = motion.encode(format, recipe.units())?;
            contents.push(bytes);
            warnings.extend(more);
        }
        contents.push(text.into_bytes());
        entry["lama"] = json!(env!("CARGO_PKG_VERSION"));
        entry["seed"] = json!(seed);
        entry["files"] = formats
            .iter()
            .map(String::as_str)
            .chain(["cues"])
            .zip(&names)
            .map(|(kind, name)| (kind, name.as_str()))
            .collect();
        motion.summary().as_object().into_iter().flatten().for_each(|(key, value)| entry[key] = value.clone());
        self.ledger.commit(&name, &key, &names.into_iter().zip(contents).collect::<Vec<_>>(), &entry)?;
        Ok(Outcome::Made(entry, warnings))
    }

    /// A failure is put on record too. Only a failure to do that is an error.
    pub fn run(&self, loaded: &Result<LoadedPlace>, scene: &Path, clip: usize) -> Result<Outcome> {
        let name = self.recipe.name(clip);
        let mut entry = json!({"version": VERSION, "name": name, "scene": scene.to_string_lossy()});
        loaded.as_ref().map_err(Error::clone).and_then(|loaded| self.make(loaded, clip, entry.clone())).or_else(
            |error| {
                entry["error"] = json!(error.to_string());
                self.ledger.commit(&name, "", &[], &entry).map(|()| Outcome::Failed(error))
            },
        )
    }
}
