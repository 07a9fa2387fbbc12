//! The `physics` of a cue file.

use super::Fields;
use crate::anim::Vec3;
use crate::error::{Cause, Error, Result};
use crate::physics::{Conditions, Push, Throw};
use std::ops::RangeInclusive;

/// Of pushes, of throws and of moves, each.
const MOST_EVENTS: usize = 200;
const TIMES: RangeInclusive<f32> = 0.0..=7200.0;
const FRICTIONS: RangeInclusive<f32> = 0.0..=3.0;

/// What is said of a load.
#[derive(Debug, Clone)]
pub(crate) struct Material {
    pub object: String,
    pub kilograms: Option<f32>,
    pub friction: Option<f32>,
}

#[derive(Debug, Clone)]
pub(crate) struct Shift {
    pub time: f32,
    pub object: String,
    pub by: Vec3,
}

#[derive(Debug, Clone)]
pub(crate) struct Physics {
    pub objects: Vec<Material>,
    /// With no moves, as those name nodes.
    pub conditions: Conditions,
    /// In order of time.
    pub moves: Vec<Shift>,
    pub retries: usize,
}

impl Default for Physics {
    fn default() -> Self {
        Self { objects: Vec::new(), conditions: Conditions::default(), moves: Vec::new(), retries: 8 }
    }
}

fn time(event: &Fields) -> Result<f32> {
    event.required("time", |fields, key| fields.number(key, TIMES))
}

fn vector(event: &Fields, key: &str, lengths: RangeInclusive<f32>, unit: &str) -> Result<Vec3> {
    let vector = event.required(key, Fields::vector)?;
    let fault =
        || Error::input(format!("the length of {key:?} must be from {} to {} {unit}", lengths.start(), lengths.end()));
    Some(vector).filter(|own| lengths.contains(&own.length())).ok_or_else(fault)
}

fn events<T>(physics: &Fields, key: &str, keys: &[&str], read: fn(&Fields) -> Result<T>) -> Result<Vec<T>> {
    let Some(value) = physics.value(key)? else { return Ok(Vec::new()) };
    let list = value.as_array().ok_or_else(|| Error::input(format!("{key:?} must be a list, in [ ]")))?;
    if list.len() > MOST_EVENTS {
        return Err(Error::new(Cause::PastLimit, format!("{key:?} has more than the limit of {MOST_EVENTS} entries")));
    }
    let event = |value| physics.inner(value).and_then(|event| event.allow(keys).and_then(|()| read(&event)));
    (1..)
        .zip(list)
        .map(|(number, value)| event(value).map_err(|error| error.within(format!("{key:?}, entry {number}"))))
        .collect()
}

fn materials(physics: &Fields) -> Result<Vec<Material>> {
    let Some(value) = physics.value("objects")? else { return Ok(Vec::new()) };
    // Its keys are names, whose letter case counts.
    let objects = value.as_object().ok_or_else(|| Error::input("\"objects\" must be like {\"Box\": {\"kg\": 20}}"))?;
    let material = |name: &String, value| {
        let own = physics.inner(value)?;
        own.allow(&["kg", "friction"])?;
        Ok(Material {
            object: name.clone(),
            kilograms: own.number("kg", 0.05..=2000.0)?,
            friction: own.number("friction", FRICTIONS)?,
        })
    };
    objects
        .iter()
        .map(|(name, value)| material(name, value).map_err(|error: Error| error.within(format!("object {name:?}"))))
        .collect()
}

impl Physics {
    pub fn with_masses<'a>(objects: impl Iterator<Item = (&'a String, f32)>) -> Self {
        let material = |(name, kilograms): (&String, f32)| Material {
            object: name.clone(),
            kilograms: Some(kilograms),
            friction: None,
        };
        Self { objects: objects.map(material).collect(), ..Self::default() }
    }

    pub(super) fn read(physics: &Fields) -> Result<Self> {
        physics.allow(&["objects", "pushes", "throws", "moves", "friction", "strength", "retries"])?;
        let pushes = events(physics, "pushes", &["time", "impulse"], |own| {
            Ok(Push { time: time(own)?, impulse: vector(own, "impulse", 0.0..=1000.0, "N s")? })
        })?;
        let throws = events(physics, "throws", &["time", "velocity", "kg"], |own| {
            let kilograms = own.number("kg", 0.05..=50.0)?.unwrap_or(1.2);
            Ok(Throw { time: time(own)?, velocity: vector(own, "velocity", 1.0..=15.0, "m/s")?, kilograms })
        })?;
        let mut moves = events(physics, "moves", &["time", "object", "by"], |own| {
            let object = own.required("object", Fields::text)?.to_owned();
            Ok(Shift { time: time(own)?, object, by: vector(own, "by", 0.0..=10.0, "m")? })
        })?;
        moves.sort_by(|a, b| a.time.total_cmp(&b.time));
        let (usual, retries) = (Self::default(), physics.number("retries", 0.0..=100.0)?);
        if retries.is_some_and(|own| own.fract() != 0.0) {
            return Err(Error::input("\"retries\" must be a whole number"));
        }
        let friction = physics.number("friction", FRICTIONS)?.unwrap_or(usual.conditions.friction);
        let strength = physics.number("strength", 0.0..=10.0)?.unwrap_or(usual.conditions.strength);
        Ok(Self {
            objects: materials(physics)?,
            conditions: Conditions { pushes, throws, moves: Vec::new(), friction, strength },
            moves,
            retries: retries.map_or(usual.retries, |own| own as usize),
        })
    }
}
