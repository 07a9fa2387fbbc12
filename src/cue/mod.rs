//! The cue file: where the character starts, and what it does.

mod fields;
mod people;
mod physics;
mod place;
mod values;

pub(crate) use fields::Fields;
pub(crate) use people::{MOST_PEOPLE, Person};
pub(crate) use physics::{Physics, Shift};
pub(crate) use place::{Facing, Place};
pub use values::{Argument, Cue, Cues};

use crate::anim::space::Space;
use crate::error::{Cause, Error, Result};
use crate::format::mesh::{Conversion, UNITS};
use crate::format::{file, text};
use crate::scene::Scene;
use serde_json::Value;
use std::path::{Path, PathBuf};

const VERSION: f32 = 1.0;
const MOST_CUES: usize = 1_000;
const MOST_BYTES: usize = 16 << 20;
/// That all cues' `seconds` may add up to.
const LONGEST: f32 = 7_200.0;

/// A cue file whose outer form has been checked. Each action reads the keys of its own cues.
#[derive(Debug, Clone)]
pub(crate) struct CueFile {
    pub conversion: Conversion,
    /// `lama edit` needs none.
    pub start: Option<Fields>,
    pub cues: Vec<Fields>,
    /// In place of those two.
    pub people: Vec<Person>,
    /// The names of the nodes that must not be moved.
    pub fixed: Vec<String>,
    /// If the body is simulated.
    pub physics: Option<Physics>,
    /// Where the files that it names are found from.
    pub folder: PathBuf,
}

fn conversion(scene: &Fields) -> Result<Conversion> {
    scene.allow(&["up", "units", "scale"])?;

    Ok(Conversion {
        z_is_up: scene.choice("up", &[("y", false), ("z", true)])?.unwrap_or(false),
        scale: scene.choice("units", &UNITS)?.unwrap_or(1.0)
            * scene.number("scale", Conversion::SCALES)?.unwrap_or(1.0),
    })
}

/// Of the file, or of one of its people.
fn start_and_cues(fields: &Fields) -> Result<(Option<Fields>, Vec<Fields>)> {
    let start = fields
        .value("start")?
        .map(|value| fields.inner(value).and_then(|start| start.allow(&["at", "on", "facing"]).map(|()| start)));
    let start = start.transpose().map_err(|error| error.within("start"))?;
    let cues = match fields.required("cues", Fields::value)? {
        Value::Array(cues) if (1..=MOST_CUES).contains(&cues.len()) => cues,
        _ => return Err(Error::input(format!("\"cues\" must be a list of 1 to {MOST_CUES} cues"))),
    };
    let cues = (1..).zip(cues).map(|(number, cue)| fields.inner(cue).map_err(|error| error.in_cue(number, None)));
    Ok((start, cues.collect::<Result<_>>()?))
}

fn people(top: &Fields) -> Result<Vec<Person>> {
    if top.value("start")?.or(top.value("cues")?).is_some() {
        return Err(Error::input("has \"people\", so \"start\" and \"cues\" belong to each of them"));
    }
    match top.required("people", Fields::value)? {
        Value::Array(list) if (1..=MOST_PEOPLE).contains(&list.len()) => {
            let list = list.iter().map(|person| top.inner(person).map_err(|error| error.within("each of \"people\"")));
            people::read(&list.collect::<Result<Vec<Fields>>>()?)
        }
        _ => Err(Error::input(format!("\"people\" must be a list of 1 to {MOST_PEOPLE}"))),
    }
}

impl CueFile {
    pub fn read(path: &Path) -> Result<Self> {
        let cue_file = file::read_filled(path)
            .and_then(|bytes| Self::parse(&text::decode(&bytes)))
            .map_err(|error| error.in_file(path))?;
        Ok(Self { folder: path.parent().unwrap_or(path).to_owned(), ..cue_file })
    }

    /// With a simulated body if it has none and that `is_wanted`.
    pub fn simulated(self, is_wanted: bool) -> Self {
        Self { physics: self.physics.or(is_wanted.then(Physics::default)), ..self }
    }

    /// With its points read into a scene's space.
    pub fn within(mut self, space: Space) -> Self {
        let others = self.people.iter_mut().flat_map(|person| person.start.iter_mut().chain(&mut person.cues));
        self.start.iter_mut().chain(&mut self.cues).chain(others).for_each(|fields| fields.space = space);
        self
    }

    /// The scene as the cues mean it: with a node for each chair that they pick out of a mesh, and with what is `fixed`.
    pub fn staged(&self, scene: &Scene) -> Result<Scene> {
        let cues = || self.cues.iter().chain(self.people.iter().flat_map(|person| &person.cues));
        let all = || self.start.iter().chain(self.people.iter().flat_map(|person| &person.start)).chain(cues());
        let names: Vec<&str> = all().flat_map(Fields::names).chain(self.fixed.iter().map(String::as_str)).collect();
        let (mut nodes, mut points) = (Vec::new(), Vec::new());
        for place in cues().flat_map(|cue| ["at", "on"].map(|key| cue.place(key).ok().flatten())).flatten() {
            match place {
                Place::Point(point) => points.push(point),
                Place::Node(name) => nodes.extend(scene.node(&name)),
            }
        }
        scene.with_pieces_for(&names, &nodes, &points).with_fixed(&self.fixed).map_err(|error| error.within("fixed"))
    }

    /// About the names that it uses.
    pub fn warnings(&self, scene: &Scene) -> Vec<String> {
        let names: Vec<&str> = self.start.iter().chain(&self.cues).flat_map(Fields::names).collect();
        let is_used = |merged: &&String| {
            names.iter().any(|name| {
                name.to_lowercase() == merged.to_lowercase() && scene.node(name).is_ok_and(|node| node.name == **merged)
            })
        };
        let warning = |name: &String| {
            format!("several objects of the scene are named {name:?}, and are taken as one; rename all but one")
        };
        scene.mesh.merged_names.iter().filter(is_used).map(warning).collect()
    }

    pub fn parse(text: &str) -> Result<Self> {
        if text.len() > MOST_BYTES {
            return Err(Error::new(
                Cause::PastLimit,
                format!("is larger than the limit of {} MiB for a cue file", MOST_BYTES >> 20),
            ));
        }
        let top = Fields::parse(text)?;
        top.check_version(VERSION)?;
        top.allow(&["$schema", "version", "axes", "scene", "fixed", "start", "cues", "people", "physics"])?;
        let z_is_up = top.choice("axes", &[("scene", false), ("blender", true)])?.unwrap_or(false);
        let top = top.in_axes(Conversion { z_is_up, scale: 1.0 });
        let ((start, cues), people) = match top.value("people")? {
            Some(_) => ((None, Vec::new()), people(&top)?),
            None => (start_and_cues(&top)?, Vec::new()),
        };
        let all = cues.iter().chain(people.iter().flat_map(|person| &person.cues));
        let seconds: f32 = all.filter_map(|cue| cue.number("seconds", 0.0..=3600.0).ok()?).sum();
        if seconds > LONGEST {
            return Err(Error::new(
                Cause::PastLimit,
                format!("its cues last {seconds:.0} s together, past the limit of {LONGEST} s; split it"),
            ));
        }
        let scene = top.value("scene")?.map(|value| conversion(&top.inner(value)?)).transpose();
        let physics = top.object("physics")?.as_ref().map(Physics::read).transpose();
        Ok(Self {
            conversion: scene.map_err(|error| error.within("scene"))?.unwrap_or(Conversion::NONE),
            start,
            fixed: top.texts("fixed")?,
            physics: physics.map_err(|error| error.within("physics"))?,
            folder: PathBuf::new(),
            cues,
            people,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Vec3;

    fn parsed(top: &str, start: &str) -> Result<CueFile> {
        CueFile::parse(&format!("{{{top}\n\"start\": {start}, \"cues\": [{{\"do\": \"stand\"}}]}}"))
    }

    #[test]
    fn blender_axes_and_scene_units_are_converted() {
        let cue_file =
            parsed(r#""axes": "blender", "scene": {"up": "Z", "units": "mm", "scale": 2},"#, r#"{"at": [1, 2, 3]}"#)
                .unwrap();
        assert_eq!(cue_file.start.unwrap().place("at").unwrap(), Some(Place::Point(Vec3::new(1.0, 3.0, -2.0))));
        assert_eq!(cue_file.conversion, Conversion { z_is_up: true, scale: 0.002 });
    }

    #[test]
    fn mistakes_name_their_place_and_cause() {
        let fault = |top: &str, start: &str| {
            parsed(top, start)
                .and_then(|cue_file| cue_file.start.unwrap().place("at").map_err(|error| error.within("start")))
                .unwrap_err()
                .to_string()
        };
        assert_eq!(fault("", r#"{"at": "A", "facign": 0}"#), "start: unknown key \"facign\"; did you mean \"facing\"?");
        assert!(fault("", r#"{"at": [1, 2]}"#).starts_with("start: \"at\" must be a point"));
        assert!(fault("", r#"{"at": [1, 2, 1e60]}"#).starts_with("start: \"at\" must be a point"));
        assert!(fault("", r#"{"at": "A", "at": "B"}"#).contains("\"at\" is given twice"));
        assert!(fault("", "{at}").starts_with("line 2, column 11: "));
        assert!(fault(r#""version": 2, "new": 1,"#, "{}").contains("upgrade"));
    }
}
