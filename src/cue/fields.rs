//! One JSON object of a cue file, read key by key with errors that say what was expected.

use super::place::{Facing, Place};
use crate::anim::Vec3;
use crate::anim::space::{Space, Wide, narrow};
use crate::error::{Cause, Error, Result, suggestion};
use crate::format::json;
use crate::format::text::quoted;
use crate::scene::Conversion;
use serde::de::{self, Deserialize, Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use std::ops::RangeInclusive;

/// From the middle of the scene, in metres. Beyond it, single precision cannot keep a foot still.
const FURTHEST: f32 = 4_000.0;

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Fields {
    map: Map<String, Value>,
    /// From the axes that points are written in to the scene's.
    axes: Conversion,
    pub space: Space,
}

/// Any JSON in which no object has a key twice. serde_json would silently keep the last.
struct NoRepeats;

impl<'de> Deserialize<'de> for NoRepeats {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_any(Self)
    }
}

macro_rules! accept {
    ($($method:ident($($kind:ty)?)),*) => {
        $(fn $method<E>(self $(, _: $kind)?) -> std::result::Result<Self, E> { Ok(self) })*
    };
}

impl<'de> Visitor<'de> for NoRepeats {
    type Value = Self;

    accept!(visit_bool(bool), visit_i64(i64), visit_u64(u64), visit_f64(f64), visit_str(&str), visit_unit());

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("JSON")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut items: A) -> std::result::Result<Self, A::Error> {
        while items.next_element::<Self>()?.is_some() {}
        Ok(self)
    }

    fn visit_map<A: MapAccess<'de>>(self, mut entries: A) -> std::result::Result<Self, A::Error> {
        let mut seen = std::collections::HashSet::new();
        while let Some((key, Self)) = entries.next_entry::<String, Self>()? {
            if !seen.insert(key.to_lowercase()) {
                return Err(de::Error::custom(format!("{} is given twice", quoted(&key))));
            }
        }
        Ok(self)
    }
}

fn must_be(key: &str, expected: impl std::fmt::Display, found: &Value) -> Error {
    let found: String = found.to_string().chars().take(60).collect();
    Error::input(format!("{key:?} must be {expected}, not {found}"))
}

impl Fields {
    /// Comments and trailing commas are passed over.
    pub fn parse(text: &str) -> Result<Self> {
        let text = &json::plain(text);
        let value = serde_json::from_str::<NoRepeats>(text).and_then(|_| serde_json::from_str(text));
        let value = value.map_err(|error| json::error(text, &error))?;
        Self::new(&value, Conversion::NONE)
    }

    /// Keys are read in any letter case, and `null` is the same as leaving a key out.
    pub(super) fn new(value: &Value, axes: Conversion) -> Result<Self> {
        let map = value.as_object().ok_or_else(|| Error::input("must be an object, in { }"))?;
        Ok(Self {
            map: map
                .iter()
                .filter(|(_, value)| !value.is_null())
                .map(|(key, value)| (key.to_lowercase(), value.clone()))
                .collect(),
            axes,
            space: Space::default(),
        })
    }

    pub fn of(cue: &super::Cue) -> Self {
        Self::new(&cue.to_json(), Conversion::NONE).expect("a cue is an object")
    }

    pub(super) fn in_axes(self, axes: Conversion) -> Self {
        Self { axes, ..self }
    }

    /// An object within it.
    pub(super) fn inner(&self, value: &Value) -> Result<Self> {
        Ok(Self { space: self.space, ..Self::new(value, self.axes)? })
    }

    pub(super) fn without(&self, keys: &[&str]) -> Self {
        let mut rest = self.clone();
        rest.map.retain(|key, _| !keys.contains(&key.as_str()));
        rest
    }

    /// Call it before `allow`, as a later version may have keys that this one does not.
    pub fn check_version(&self, known: f32) -> Result<()> {
        match self.read("version", "a number", Value::as_f64)? {
            Some(version) if version != f64::from(known) => {
                Err(Error::new(Cause::NewerVersion, format!("this lama reads \"version\": {known}; upgrade lama")))
            }
            _ => Ok(()),
        }
    }

    /// Refuses any other key, since a mistyped one would be silently ignored.
    pub fn allow(&self, keys: &[&str]) -> Result<()> {
        match self.map.keys().find(|key| !keys.contains(&key.as_str())) {
            Some(key) => Err(Error::new(
                Cause::UnknownName,
                format!("unknown key {}{}", quoted(key), suggestion(key, keys.iter().copied())),
            )),
            None => Ok(()),
        }
    }

    pub fn required<'a, T>(&'a self, key: &str, read: fn(&'a Self, &str) -> Result<Option<T>>) -> Result<T> {
        read(self, key)?.ok_or_else(|| Error::input(format!("{key:?} is missing")))
    }

    pub(super) fn value(&self, key: &str) -> Result<Option<&Value>> {
        Ok(self.map.get(key))
    }

    fn read<'a, T>(&'a self, key: &str, expected: &str, convert: impl Fn(&'a Value) -> Option<T>) -> Result<Option<T>> {
        self.map.get(key).map(|value| convert(value).ok_or_else(|| must_be(key, expected, value))).transpose()
    }

    /// Every text in it that could name a node.
    pub fn names(&self) -> Vec<&str> {
        fn texts(value: &Value) -> Vec<&str> {
            let inner =
                value.as_array().into_iter().flatten().chain(value.as_object().into_iter().flat_map(Map::values));
            value.as_str().into_iter().chain(inner.flat_map(texts)).collect()
        }
        self.map.iter().filter(|(key, _)| *key != "do").flat_map(|(_, value)| texts(value)).collect()
    }

    pub fn text(&self, key: &str) -> Result<Option<&str>> {
        self.read(key, "a name in quotes", Value::as_str)
    }

    /// One name will do for a list of one.
    pub fn texts(&self, key: &str) -> Result<Vec<String>> {
        let list = |value: &Value| {
            let items = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            items.iter().map(|item| item.as_str().map(str::to_owned)).collect()
        };
        Ok(self.read(key, "a list of names, such as [\"Door\"]", list)?.unwrap_or_default())
    }

    pub fn number(&self, key: &str, range: RangeInclusive<f32>) -> Result<Option<f32>> {
        let expected = format!("a number from {} to {}", range.start(), range.end());
        self.read(key, &expected, |value| Some(value.as_f64()? as f32).filter(|number| range.contains(number)))
    }

    /// Along the scene's up axis. One number will do for a list of one.
    pub fn heights(&self, key: &str) -> Result<Option<Vec<f32>>> {
        let height = |item: &Value| {
            Some(self.space.inward(Wide::new(0.0, item.as_f64()?, 0.0)).y).filter(|own| own.abs() <= FURTHEST)
        };
        let list = |value: &Value| {
            value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice).iter().map(height).collect()
        };
        self.read(key, "a list of heights in metres, such as [1.2, 0.4]", list)
    }

    pub fn choice<T: Copy>(&self, key: &str, options: &[(&str, T)]) -> Result<Option<T>> {
        let Some(word) = self.text(key)? else { return Ok(None) };
        let chosen = options.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, option)| Some(*option));
        chosen.ok_or_else(|| {
            Error::new(
                Cause::UnknownName,
                format!(
                    "{key:?} cannot be {}{}",
                    quoted(word),
                    suggestion(word, options.iter().map(|option| option.0))
                ),
            )
        })
    }

    fn triple(&self, value: &Value) -> Option<Wide> {
        let [x, y, z] = &value.as_array()?[..] else { return None };
        Some(self.axes.apply_wide(Wide::new(x.as_f64()?, y.as_f64()?, z.as_f64()?)))
    }

    fn to_place(&self, value: &Value) -> Option<Place> {
        let point = || Some(self.space.inward(self.triple(value)?)).filter(|point| point.length() <= FURTHEST);
        value.as_str().map(|name| Place::Node(name.to_owned())).or_else(|| point().map(Place::Point))
    }

    pub fn place(&self, key: &str) -> Result<Option<Place>> {
        self.read(key, "a point such as [1, 0, -2], within 4 km of the scene, or the name of a node", |value| {
            self.to_place(value)
        })
    }

    pub fn vector(&self, key: &str) -> Result<Option<Vec3>> {
        let vector = |value: &Value| Some(narrow(self.triple(value)?)).filter(|vector| vector.length().is_finite());
        self.read(key, "three numbers, such as [0, 1, 0]", vector)
    }

    pub fn object(&self, key: &str) -> Result<Option<Self>> {
        self.read(key, "an object, in { }", |value| self.inner(value).ok())
    }

    pub fn places(&self, key: &str) -> Result<Vec<Place>> {
        let list =
            |value: &Value| value.as_array()?.iter().map(|item| self.to_place(item)).collect::<Option<Vec<Place>>>();
        Ok(self.read(key, "a list of points or names, such as [[1, 0, -2], \"Door\"]", list)?.unwrap_or_default())
    }

    /// Degrees mean the same in Blender's axes: its -Y is +Z here, and both turn towards +X.
    pub fn facing(&self, key: &str) -> Result<Option<Facing>> {
        let angle = |degrees: f64| Facing::Angle((degrees % 360.0).to_radians() as f32);
        self.read(key, "degrees, a point or the name of a node", |value| {
            value.as_f64().map(angle).or_else(|| self.to_place(value).map(Facing::Towards))
        })
    }
}
