//! The `people` of a cue file, and what their cues say of each other.

use super::{CueFile, Fields};
use crate::error::{Cause, Error, Result, suggestion};
use crate::format::file;
use std::ops::RangeInclusive;
use std::path::PathBuf;

pub(crate) const MOST_PEOPLE: usize = 50;
/// In metres.
const HEIGHTS: RangeInclusive<f32> = 0.9..=2.4;

/// What one cue says of other people, each by its place in the list.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Ties {
    /// A person, and the index of the cue that must be done first.
    pub after: Option<(usize, usize)>,
    pub looks_at: Option<usize>,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Person {
    /// `None` for the one person of a file that has no `people`.
    pub name: Option<String>,
    /// From the cue file's folder.
    pub character: Option<PathBuf>,
    pub height: Option<f32>,
    pub start: Option<Fields>,
    /// Without the keys that `ties` has, which is as long.
    pub cues: Vec<Fields>,
    pub ties: Vec<Ties>,
}

impl Person {
    /// Puts the name, if there is one, in front of an error's text.
    pub fn blame(&self, error: Error) -> Error {
        self.name.iter().fold(error, |error, name| error.within(format!("person {name:?}")))
    }

    fn read(fields: &Fields) -> Result<Self> {
        fields.allow(&["name", "start", "cues", "character", "height"])?;
        let name = fields.required("name", Fields::text)?;
        file::check_name(name)?;
        let own = Self { name: Some(name.to_owned()), ..Self::default() };
        let read = || {
            let (start, cues) = super::start_and_cues(fields)?;
            let (character, height) = (fields.text("character")?.map(PathBuf::from), fields.number("height", HEIGHTS)?);
            Ok(Self { start, cues, character, height, ..own.clone() })
        };
        read().map_err(|error| own.blame(error))
    }
}

fn place_of(people: &[Person], name: &str) -> Option<usize> {
    people.iter().position(|person| person.name.as_ref().is_some_and(|own| own.to_lowercase() == name.to_lowercase()))
}

fn after(cue: &Fields, people: &[Person], own: usize) -> Result<Option<(usize, usize)>> {
    let Some(after) = cue.object("after")? else { return Ok(None) };
    let read = || {
        after.allow(&["person", "cue"])?;
        let name = after.required("person", Fields::text)?;
        let names = people.iter().filter_map(|person| person.name.as_deref());
        let unknown =
            || Error::new(Cause::UnknownName, format!("no person is named {name:?}{}", suggestion(name, names)));
        let other = place_of(people, name).ok_or_else(unknown)?;
        let number = after.number("cue", 1.0..=people[other].cues.len() as f32)?;
        match number.ok_or_else(|| Error::input("\"cue\" is missing"))? {
            _ if other == own => Err(Error::input("must name someone else; one's own cues are done in order")),
            number if number.fract() != 0.0 => Err(Error::input("\"cue\" must be a whole number")),
            number => Ok(Some((other, number as usize - 1))),
        }
    };
    read().map_err(|error: Error| error.within("after"))
}

pub(super) fn read(list: &[Fields]) -> Result<Vec<Person>> {
    let mut people: Vec<Person> = Vec::new();
    for (number, fields) in (1..).zip(list) {
        let within = |error: Error| error.within(format!("\"people\", entry {number}"));
        let person = Person::read(fields).map_err(within)?;
        // Some file systems do not tell letter case apart.
        if let Some(name) = person.name.as_deref().filter(|name| place_of(&people, name).is_some()) {
            return Err(within(Error::input(format!("the name {name:?} is taken"))));
        }
        people.push(person);
    }
    let tied = |(own, person): (usize, &Person)| {
        let tie = |(index, cue): (usize, &Fields)| {
            let looks_at = cue.text("look_at").ok().flatten().and_then(|name| place_of(&people, name));
            let after = after(cue, &people, own).map_err(|error| person.blame(error.in_cue(index + 1, None)))?;
            if looks_at == Some(own) {
                return Err(person.blame(Error::input("\"look_at\" must name someone else").in_cue(index + 1, None)));
            }
            let keys = if looks_at.is_some() { &["after", "look_at"][..] } else { &["after"] };
            Ok((cue.without(keys), Ties { after, looks_at }))
        };
        let (cues, ties) = person.cues.iter().enumerate().map(tie).collect::<Result<_>>()?;
        Ok(Person { cues, ties, ..person.clone() })
    };
    people.iter().enumerate().map(tied).collect()
}

impl CueFile {
    /// Its `people`, or else its one person.
    pub fn cast(&self) -> Vec<Person> {
        let ties = vec![Ties::default(); self.cues.len()];
        let alone = || vec![Person { start: self.start.clone(), cues: self.cues.clone(), ties, ..Person::default() }];
        if self.people.is_empty() { alone() } else { self.people.clone() }
    }

    /// The file as it would be with one person only.
    pub fn of(&self, person: &Person) -> Self {
        let (fixed, folder, physics) = (self.fixed.clone(), self.folder.clone(), self.physics.clone());
        Self {
            start: person.start.clone(),
            cues: person.cues.clone(),
            people: Vec::new(),
            fixed,
            physics,
            folder,
            ..*self
        }
    }

    /// For a command that takes one motion.
    pub fn read_for_one(path: &std::path::Path) -> Result<Self> {
        let refusal = || Error::input("has \"people\", and this command takes one motion; give it one person's cues");
        Some(Self::read(path)?).filter(|own| own.people.is_empty()).ok_or_else(|| refusal().in_file(path))
    }
}
