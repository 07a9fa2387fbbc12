//! The cue file: where the character starts, and what it does.

mod fields;
mod place;

pub(crate) use fields::Fields;
pub(crate) use place::{Facing, Place};

use crate::error::{Error, Result};
use crate::format::mesh::{Conversion, UNITS};
use crate::format::{file, text};
use serde_json::Value;
use std::path::{Path, PathBuf};

const VERSION: f32 = 1.0;
const MOST_CUES: usize = 1_000;

/// A cue file whose outer form has been checked. Each action reads the keys of its own cues.
#[derive(Debug)]
pub(crate) struct Sheet {
    pub conversion: Conversion,
    /// `lama edit` needs none.
    pub start: Option<Place>,
    pub start_facing: Option<Facing>,
    pub cues: Vec<Fields>,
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

impl Sheet {
    pub fn read(path: &Path) -> Result<Self> {
        let sheet = file::read(path)
            .and_then(|bytes| Self::parse(&text::decode(&bytes)))
            .map_err(|error| error.in_file(path))?;
        Ok(Self { folder: path.parent().unwrap_or(path).to_owned(), ..sheet })
    }

    pub fn parse(text: &str) -> Result<Self> {
        let top = Fields::parse(text)?;
        if top.number("version", 0.0..=f32::MAX)?.is_some_and(|version| version != VERSION) {
            return Err(Error::input(format!("this lama reads \"version\": {VERSION}; upgrade lama")));
        }
        top.allow(&["version", "axes", "scene", "start", "cues"])?;
        let z_is_up = top.choice("axes", &[("scene", false), ("blender", true)])?.unwrap_or(false);
        let object = |value: &Value| Fields::new(value, Conversion { z_is_up, scale: 1.0 });
        let read_start = |value: &Value| {
            let start = object(value)?;
            start.allow(&["at", "facing"])?;
            Ok((Some(start.required("at", Fields::place)?), start.facing("facing")?))
        };
        let (start, start_facing) =
            top.value("start")?.map_or(Ok((None, None)), read_start).map_err(|error: Error| error.within("start"))?;
        let cues = match top.required("cues", Fields::value)? {
            Value::Array(cues) if (1..=MOST_CUES).contains(&cues.len()) => cues,
            _ => return Err(Error::input(format!("\"cues\" must be a list of 1 to {MOST_CUES} cues"))),
        };
        let scene = top.value("scene")?.map(|value| conversion(&object(value)?)).transpose();
        Ok(Self {
            conversion: scene.map_err(|error| error.within("scene"))?.unwrap_or(Conversion::NONE),
            start,
            start_facing,
            folder: PathBuf::new(),
            cues: (1..)
                .zip(cues)
                .map(|(number, cue)| object(cue).map_err(|error| error.within(format!("cue {number}"))))
                .collect::<Result<_>>()?,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Vec3;

    fn sheet(top: &str, start: &str) -> Result<Sheet> {
        Sheet::parse(&format!("{{{top}\n\"start\": {start}, \"cues\": [{{\"do\": \"stand\"}}]}}"))
    }

    #[test]
    fn blender_axes_and_scene_units_are_converted() {
        let sheet =
            sheet(r#""axes": "blender", "scene": {"up": "Z", "units": "mm", "scale": 2},"#, r#"{"at": [1, 2, 3]}"#)
                .unwrap();
        assert_eq!(sheet.start, Place::Point(Vec3::new(1.0, 3.0, -2.0)));
        assert_eq!(sheet.conversion, Conversion { z_is_up: true, scale: 0.002 });
    }

    #[test]
    fn mistakes_name_their_place_and_cause() {
        let fault = |top: &str, start: &str| sheet(top, start).unwrap_err().to_string();
        assert_eq!(fault("", r#"{"at": "A", "facign": 0}"#), "start: unknown key \"facign\"; did you mean \"facing\"?");
        assert!(fault("", r#"{"at": [1, 2]}"#).starts_with("start: \"at\" must be a point"));
        assert!(fault("", r#"{"at": [1, 2, 1e60]}"#).starts_with("start: \"at\" must be a point"));
        assert!(fault("", r#"{"at": "A", "at": "B"}"#).contains("\"at\" is given twice"));
        assert!(fault("", "{at}").starts_with("line 2, column 11: "));
        assert!(fault(r#""version": 2, "new": 1,"#, "{}").contains("upgrade"));
    }
}
