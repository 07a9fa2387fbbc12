//! One clip of a batch: what it is made from, whether that has changed, and its files.

use super::key::{Keys, hash_files};
use super::ledger::{Ledger, State};
use super::recipe::{Recipe, Room, Sampler, file_stem};
use crate::action::Offer;
use crate::anim::FPS;
use crate::character::Character;
use crate::cue::CueFile;
use crate::error::{Error, Result};
use crate::format::{file, text};
use crate::learn::random::Random;
use crate::scene::Conversion;
use crate::synth::policy::Policy;
use crate::synth::{Cast, Job, Motion, SceneFile, Stopwatch, Synthesizer, infixes, sources_of};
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
    keys: Keys,
    /// Resolved; no output may be one of them.
    inputs: HashSet<PathBuf>,
}

/// What a clip is made from, beside its place.
struct Inputs {
    seed: u64,
    /// With its path, unless the clip is drawn.
    listed: Option<(CueFile, PathBuf)>,
    formats: Vec<String>,
    /// Its own part of its key.
    key: String,
}

/// A clip's seed depends on its name alone. It is below 2^53, so that any JSON reader holds it exactly.
fn seed_of(name: &str) -> u64 {
    blake3::hash(name.as_bytes()).as_bytes().iter().take(6).fold(0, |seed, byte| seed << 8 | u64::from(*byte))
}

impl LoadedPlace {
    fn load(recipe: &Recipe, place: &Place, character: Option<&Character>) -> Result<Self> {
        let file = SceneFile::read(&recipe.resolve(&place.scene), place.conversion)?;
        let policy = place.policy.as_ref().map(|path| Policy::read(&recipe.resolve(path))).transpose()?;
        let hash =
            hash_files(file.sources(character).into_iter().chain(policy.as_ref().map(|policy| policy.path.clone())));
        Ok(Self { file, policy, hash, offer: OnceLock::new() })
    }
}

impl Recipe {
    fn inputs(&self, synthesizer: &Synthesizer) -> HashSet<PathBuf> {
        let shots = self.shots.iter().flat_map(|shot| [Some(&shot.scene), Some(&shot.cues), shot.policy.as_ref()]);
        let rooms = self
            .sampler
            .iter()
            .flat_map(|sampler| &sampler.scenes)
            .flat_map(|room| [Some(&room.path), room.policy.as_ref()]);
        let named = shots.chain(rooms).flatten().chain(&self.policy).map(|path| self.resolve(path));
        let cue_files = self.shots.iter().map(|shot| self.resolve(&shot.cues));
        let clips = cue_files.filter_map(|path| Some(sources_of(&path, &CueFile::read(&path).ok()?))).flatten();
        named
            .chain(clips)
            .chain(synthesizer.sources.clone())
            .chain([self.path.clone()])
            .map(|path| file::resolved(&path))
            .collect()
    }

    /// The clips of each place, so that only one scene is in memory at a time.
    pub(super) fn by_place(&self, clips: impl Iterator<Item = usize>) -> Vec<(Place, Vec<usize>)> {
        let mut groups: Vec<(Place, Vec<usize>)> = Vec::new();
        for (clip, place) in clips.map(|clip| (clip, self.place(clip))) {
            match groups.iter_mut().find(|group| group.0 == place) {
                Some(group) => group.1.push(clip),
                None => groups.push((place, vec![clip])),
            }
        }
        groups
    }

    /// How each line of the manifest begins.
    fn entry(&self, clip: usize, place: &Place) -> Value {
        json!({"version": VERSION, "name": self.name(clip), "scene": place.scene.to_string_lossy()})
    }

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

/// A clip that has been made, and is not yet in the folder.
pub(super) struct Fresh {
    key: String,
    /// Each with its name.
    files: Vec<(String, Vec<u8>)>,
    entry: Value,
    warnings: Vec<String>,
}

/// What is found or made for a clip.
pub(super) enum Draft {
    Fresh(Fresh),
    Current(Value),
}

/// How a clip went.
pub(super) enum Outcome {
    Made(Value, Vec<String>),
    Current(Value),
    Failed(Error),
}

impl<'a> Batch<'a> {
    pub fn new(recipe: &'a Recipe, synthesizer: Synthesizer, folder: &'a Path) -> Result<Self> {
        Ok(Self {
            recipe,
            keys: Keys::new(recipe, &synthesizer)?,
            inputs: recipe.inputs(&synthesizer),
            synthesizer,
            ledger: Ledger { folder },
        })
    }

    pub fn load(&self, place: &Place) -> Result<LoadedPlace> {
        LoadedPlace::load(self.recipe, place, self.synthesizer.character.as_deref())
    }

    fn perform(&self, loaded: &LoadedPlace, cast: Cast, seed: u64) -> Result<Motion> {
        let job = Job { cast, file: &loaded.file, policy: loaded.policy.as_ref(), seed, stopwatch: Stopwatch::start() };
        self.synthesizer.perform(job, &())
    }

    /// The cue file's text, and its motion.
    fn draw(&self, loaded: &LoadedPlace, room: &Room, seed: u64) -> Result<(String, Motion)> {
        const DRAWS: usize = 30;
        let in_scene = |error: Error| loaded.file.explain(error).in_file(&room.path);
        // Every clip waits for this, so it leaves its own clip's pool for the one that has all the threads.
        let survey = || {
            let joined = std::thread::scope(|scope| {
                scope.spawn(|| Offer::of(&loaded.file.scene, &self.synthesizer.database.body)).join()
            });
            joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
        };
        let offer = loaded.offer.get_or_init(survey).as_ref().map_err(|error| in_scene(error.clone()))?;
        let (mut random, sampler) = (Random::new(seed), self.recipe.sampler.as_ref().expect("a room is a sampler's"));
        for draw in 1.. {
            let text = sampler.draw(offer, room, &mut random).map_err(in_scene)?;
            let cue_file = CueFile::parse(&text)?;
            let cast = self.synthesizer.cast(&loaded.file, &cue_file, offer.survey.world());
            match cast.map(|cast| self.perform(loaded, cast, seed)) {
                // People who are drawn one by one may well want one seat.
                Ok(Err(error)) if error.cause().is_unmet() && !cue_file.people.is_empty() && draw < DRAWS => {}
                Ok(motion) => return motion.map(|motion| (text, motion)),
                Err(error) if draw == DRAWS => {
                    return Err(in_scene(error.within(format!("none of {DRAWS} plans can be done; the last"))));
                }
                Err(_) => {}
            }
        }
        unreachable!("the last draw returns")
    }

    fn inputs(&self, loaded: &LoadedPlace, clip: usize, entry: &Value) -> Result<Inputs> {
        let (recipe, room, shot) = (self.recipe, self.recipe.room(clip), self.recipe.shots.get(clip));
        let seed = shot.and_then(|shot| shot.seed).unwrap_or(seed_of(&recipe.name(clip)));
        let listed = shot
            .map(|shot| recipe.resolve(&shot.cues))
            .map(|path| CueFile::read(&path).map(|own| (own, path)))
            .transpose()?;
        let cues = match (&listed, &recipe.sampler) {
            (Some((cue_file, path)), _) => hash_files(sources_of(path, cue_file)),
            (None, sampler) => {
                let people = sampler
                    .as_ref()
                    .and_then(|own| own.people)
                    .map_or(String::new(), |count| format!(" {count} people"));
                format!("{:?}{people}", (sampler.as_ref().map(|own| (&own.actions, own.cues)), room.map(Room::heading)))
            }
        };
        let formats = recipe.formats(room.is_some());
        let key = format!("{} {entry} {seed} {cues} {formats:?} {:?} {}", loaded.hash, recipe.fps, recipe.units());
        Ok(Inputs { seed, listed, formats, key })
    }

    /// How a clip in the folder stands against the recipe. One whose inputs cannot be read has no key that could fit.
    pub fn state(&self, place: &Place, loaded: &Result<LoadedPlace>, clip: usize) -> State {
        let inputs =
            loaded.as_ref().ok().and_then(|loaded| self.inputs(loaded, clip, &self.recipe.entry(clip, place)).ok());
        self.ledger
            .state(&self.recipe.name(clip), &inputs.map_or(Vec::new(), |inputs| self.keys.accepted(None, &inputs.key)))
    }

    fn make(&self, loaded: &LoadedPlace, clip: usize, mut entry: Value, remakes: bool) -> Result<Draft> {
        let (recipe, name, room, manifold) =
            (self.recipe, self.recipe.name(clip), self.recipe.room(clip), &self.synthesizer.manifold);
        let Inputs { seed, listed, formats, key } = self.inputs(loaded, clip, &entry)?;
        let people: Vec<String> = match &listed {
            Some((cue_file, _)) => cue_file.people.iter().filter_map(|person| person.name.clone()).collect(),
            None => recipe.sampler.iter().flat_map(Sampler::names).collect(),
        };
        let files_in = |format: &str| {
            let infixes = infixes(format, &Vec::from_iter(people.iter().map(String::as_str)));
            Vec::from_iter(infixes.iter().map(|infix| format!("{}{infix}.{format}", file_stem(&name))))
        };
        let endings = || formats.iter().map(String::as_str).chain(["cues.json"]);
        let names: Vec<String> = endings().flat_map(files_in).collect();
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
        if !remakes
            && let State::Current(entry) = self.ledger.state(&name, &self.keys.accepted(Some(manifold.device()), &key))
        {
            self.ledger.tidy(&name);
            return Ok(Draft::Current(entry));
        }

        let (text, motion) = match (&listed, room) {
            (Some((cue_file, path)), _) => {
                let motion = self
                    .synthesizer
                    .cast(&loaded.file, cue_file, None)
                    .map_err(|error| loaded.file.explain(error))
                    .and_then(|cast| self.perform(loaded, cast, seed));
                (text::decode(&file::read(path)?), motion.map_err(|error| error.in_file(&recipe.shots[clip].cues))?)
            }
            (None, room) => self.draw(loaded, room.expect("a clip is listed or drawn"), seed)?,
        };
        let motion = motion.resampled(recipe.fps.unwrap_or(FPS));
        let (mut contents, mut warnings) = (Vec::new(), motion.warnings()[self.synthesizer.warnings.len()..].to_vec());
        warnings.extend(motion.unseen_in(&formats));
        for format in &formats {
            let (bytes, more) = motion.encode(format, recipe.units())?;
            contents.extend(bytes);
            warnings.extend(more);
        }
        contents.push(text.into_bytes());
        entry["lama"] = json!(env!("CARGO_PKG_VERSION"));
        entry["seed"] = json!(seed);
        for ending in endings() {
            let (files, kind) = (files_in(ending), ending.trim_end_matches(".json"));
            let is_shared = files[0] == format!("{}.{ending}", file_stem(&name));
            entry["files"][kind] = if is_shared { json!(files[0]) } else { people.iter().zip(files).collect() };
        }
        motion.summary().as_object().into_iter().flatten().for_each(|(key, value)| entry[key] = value.clone());
        warnings.extend(
            (file_stem(&name) != name)
                .then(|| format!("Windows keeps that name for a device, so its files are {}.*", file_stem(&name))),
        );
        let (key, files) = (self.keys.of(manifold.device(), &key), names.into_iter().zip(contents).collect());
        Ok(Draft::Fresh(Fresh { key, files, entry, warnings }))
    }

    pub fn draft(&self, place: &Place, loaded: &Result<LoadedPlace>, clip: usize, remakes: bool) -> Result<Draft> {
        self.make(loaded.as_ref().map_err(Error::clone)?, clip, self.recipe.entry(clip, place), remakes)
    }

    /// A failure is put on record too. Only a failure to do that is an error.
    pub fn commit(&self, place: &Place, clip: usize, draft: Result<Draft>) -> Result<Outcome> {
        let name = self.recipe.name(clip);
        let outcome = draft.and_then(|draft| match draft {
            Draft::Fresh(Fresh { key, files, entry, warnings }) => {
                self.ledger.commit(&name, &key, &files, &entry).map(|()| Outcome::Made(entry, warnings))
            }
            Draft::Current(entry) => Ok(Outcome::Current(entry)),
        });
        outcome.or_else(|error| {
            let mut entry = self.recipe.entry(clip, place);
            entry["error"] = json!(error.to_string());
            self.ledger.commit(&name, "", &[], &entry).map(|()| Outcome::Failed(error))
        })
    }
}
