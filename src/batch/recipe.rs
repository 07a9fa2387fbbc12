//! A recipe: a list of shots, a sampler, or both. `docs/datasets.md` describes the format.

use crate::action::KINDS;
use crate::cue::MOST_PEOPLE;
use crate::editor::manifold::Device;
use crate::error::{Cause, Error, Result, suggestion};
use crate::format::{file, text, toml_text};
use crate::synth::{Effort, FORMATS, Options, PREVIEWS};
use clap::ValueEnum;
use serde::Deserialize;
use std::collections::HashSet;
use std::path::{Path, PathBuf};

const VERSION: u32 = 1;
const MOST_CLIPS: usize = 1_000_000;
const MOST_CUES: usize = 100;

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Shot {
    pub name: Option<String>,
    pub scene: PathBuf,
    pub cues: PathBuf,
    pub policy: Option<PathBuf>,
    pub seed: Option<u64>,
}

/// A scene to draw plans in. A path alone may stand for it.
#[derive(Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Room {
    pub path: PathBuf,
    pub policy: Option<PathBuf>,
    pub up: Option<String>,
    pub units: Option<String>,
    pub scale: Option<f64>,
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Sampler {
    #[serde(deserialize_with = "rooms")]
    pub scenes: Vec<Room>,
    pub actions: Vec<String>,
    pub count: usize,
    #[serde(default)]
    pub seed: u64,
    /// The fewest and the most in a plan.
    pub cues: Option<[usize; 2]>,
    /// How many are in each clip, each with a plan.
    pub people: Option<usize>,
}

fn rooms<'de, D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Vec<Room>, D::Error> {
    let room = |value: toml::Value| match value {
        toml::Value::String(path) => Ok(Room { path: path.into(), ..Room::default() }),
        table => table.try_into().map_err(|error: toml::de::Error| serde::de::Error::custom(error.message())),
    };
    Vec::deserialize(deserializer)?.into_iter().map(room).collect()
}

/// Paths are as they were written: from `folder`.
#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Recipe {
    #[serde(rename = "version")]
    _version: Option<u32>,
    mocap: Option<PathBuf>,
    effort: Option<String>,
    updates: Option<u16>,
    device: Option<String>,
    manifold: Option<PathBuf>,
    character: Option<PathBuf>,
    bone_map: Option<PathBuf>,
    #[serde(default)]
    physics: bool,
    physics_policy: Option<PathBuf>,
    pub(super) policy: Option<PathBuf>,
    pub(super) fps: Option<f32>,
    units: Option<String>,
    formats: Option<Vec<String>>,
    #[serde(default)]
    pub(super) shots: Vec<Shot>,
    pub(super) sampler: Option<Sampler>,
    #[serde(skip)]
    pub(super) path: PathBuf,
}

fn check_choice(key: &str, word: &str, known: &[&str]) -> Result<()> {
    if known.iter().any(|name| name.eq_ignore_ascii_case(word)) {
        return Ok(());
    }
    Err(Error::new(
        Cause::UnknownName,
        format!("{key} cannot be {}{}", text::quoted(word), suggestion(word, known.iter().copied())),
    ))
}

fn choice<T: ValueEnum + Default>(key: &str, word: Option<&str>) -> Result<T> {
    let values: Vec<_> = T::value_variants().iter().filter_map(T::to_possible_value).collect();
    word.map_or(Ok(T::default()), |word| {
        check_choice(key, word, &values.iter().map(|value| value.get_name()).collect::<Vec<&str>>())?;
        T::from_str(word, true).map_err(Error::input)
    })
}

/// What a clip's files are called. Windows would take `CON.bvh` for a device, so such a name gets a `_` in front.
pub(super) fn file_stem(name: &str) -> String {
    if file::is_device_name(name) { format!("_{name}") } else { name.to_owned() }
}

impl Shot {
    /// By default, that of its cue file.
    pub fn name(&self) -> String {
        self.name.clone().unwrap_or_else(|| self.cues.file_stem().unwrap_or_default().to_string_lossy().into_owned())
    }
}

impl Sampler {
    pub fn name(&self, number: usize) -> String {
        format!("clip-{}-{number:06}", self.seed)
    }

    /// Of its people; none without `people`.
    pub fn names(&self) -> Vec<String> {
        (1..=self.people.unwrap_or(0)).map(|number| format!("P{number}")).collect()
    }

    fn check(&self) -> Result<()> {
        let kinds: Vec<&str> = KINDS.iter().filter(|kind| kind.can_be_drawn()).map(|kind| kind.name).collect();
        self.actions.iter().try_for_each(|action| check_choice("an action", action, &kinds))?;
        let [fewest, most] = self.cues.unwrap_or([1; 2]);
        let fault = match () {
            () if self.scenes.is_empty() || self.actions.is_empty() => {
                "scenes and actions must each list at least one".to_owned()
            }
            () if self.scenes.iter().any(|room| room.scale.is_some_and(|scale| !scale.is_finite())) => {
                "a scene's scale must be a number, not nan or inf".to_owned()
            }
            () if !(1..=MOST_CLIPS).contains(&self.count) => {
                format!("count must be from 1 to the limit of {MOST_CLIPS}")
            }
            () if fewest < 1 || fewest > most || most > MOST_CUES => {
                format!("cues must be [fewest, most], from 1 to {MOST_CUES}")
            }
            () if self.people.is_some_and(|count| !(1..=MOST_PEOPLE).contains(&count)) => {
                format!("people must be from 1 to {MOST_PEOPLE}")
            }
            () => return Ok(()),
        };
        Err(Error::input(fault))
    }
}

impl Recipe {
    pub fn read(path: &Path) -> Result<Self> {
        let recipe = file::read_filled(path)
            .and_then(|bytes| Self::parse(&text::decode(&bytes)))
            .map_err(|error| error.in_file(path))?;
        Ok(Self { path: path.to_owned(), ..recipe })
    }

    pub fn parse(text: &str) -> Result<Self> {
        toml_text::check_version(text, VERSION)?;
        let recipe: Self = toml_text::parse(text)?;
        recipe.options()?;
        recipe.units.iter().try_for_each(|units| check_choice("units", units, &["m", "cm"]))?;
        let formats = [&FORMATS[..], &PREVIEWS].concat();
        recipe.formats.iter().flatten().try_for_each(|format| check_choice("a format", format, &formats))?;
        if recipe.fps.is_some_and(|fps| !(1.0..=240.0).contains(&fps)) {
            return Err(Error::input("fps must be from 1 to 240"));
        }
        recipe.sampler.iter().try_for_each(Sampler::check).map_err(|error| error.within("sampler"))?;
        let mut names = HashSet::new();
        for (number, name) in (1..).zip(recipe.shots.iter().map(Shot::name)) {
            file::check_name(&name).map_err(|error| error.within(format!("shot {number}")))?;
            // Some file systems do not tell letter case apart.
            let is_drawn = recipe
                .sampler
                .as_ref()
                .is_some_and(|sampler| name.to_lowercase().starts_with(&format!("clip-{}-", sampler.seed)));
            if !names.insert(file_stem(&name).to_lowercase()) || is_drawn {
                return Err(Error::input(format!(
                    "shot {number}: the name {name:?} is taken; give it another with name = \"...\""
                )));
            }
        }
        if recipe.len() == 0 { Err(Error::input("has neither [[shots]] nor a [sampler]")) } else { Ok(recipe) }
    }

    /// The number of clips: the shots, and then those that are drawn.
    pub fn len(&self) -> usize {
        self.shots.len() + self.sampler.as_ref().map_or(0, |sampler| sampler.count)
    }

    pub(super) fn name(&self, clip: usize) -> String {
        match (self.shots.get(clip), &self.sampler) {
            (None, Some(sampler)) => sampler.name(clip - self.shots.len()),
            (shot, _) => shot.map(Shot::name).unwrap_or_default(),
        }
    }

    /// A path of the recipe's, from the working folder.
    pub(super) fn resolve(&self, path: &Path) -> PathBuf {
        self.path.parent().unwrap_or(Path::new("")).join(path)
    }

    pub(super) fn stated_device(&self) -> Result<Option<Device>> {
        self.device.as_deref().map(|word| choice("device", Some(word))).transpose()
    }

    pub(super) fn options(&self) -> Result<Options> {
        let is_folder = |mocap: &&PathBuf| !["starter", "capture"].map(Path::new).contains(&mocap.as_path());
        Ok(Options {
            mocap: self
                .mocap
                .as_ref()
                .filter(is_folder)
                .map(|path| self.resolve(path))
                .or(self.mocap.clone())
                .unwrap_or("starter".into()),
            effort: choice::<Effort>("effort", self.effort.as_deref())?,
            updates: self.updates.map(usize::from),
            // Machines with and without a GPU must agree on a data set, unless it says otherwise.
            device: self.stated_device()?.unwrap_or(Device::Cpu),
            manifold: self.manifold.as_ref().map(|path| self.resolve(path)),
            character: self.character.as_ref().map(|path| self.resolve(path)),
            bone_map: self.bone_map.as_ref().map(|path| self.resolve(path)),
            physics: self.physics || self.physics_policy.is_some(),
            physics_policy: self.physics_policy.as_ref().map(|path| self.resolve(path)),
            ..Options::default()
        })
    }

    /// In lower case.
    pub(super) fn formats(&self, is_drawn: bool) -> Vec<String> {
        let usual = if is_drawn { &["bvh", "npz"][..] } else { &["bvh"] };
        let is_wanted = |format: &&str| {
            self.formats
                .as_ref()
                .map_or(usual.contains(format), |own| own.iter().any(|name| name.eq_ignore_ascii_case(format)))
        };
        FORMATS.into_iter().chain(PREVIEWS).filter(is_wanted).map(str::to_owned).collect()
    }

    /// Of a BVH file, in a metre.
    pub(super) fn units(&self) -> f32 {
        if self.units.as_ref().is_some_and(|units| units.eq_ignore_ascii_case("cm")) { 100.0 } else { 1.0 }
    }
}
