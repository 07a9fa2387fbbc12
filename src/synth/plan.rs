//! A cue file resolved against its scene: every name found, every seat measured and every goal known to be in reach.

use crate::action::{Cue, Start};
use crate::anim::Vec3;
use crate::cue::Sheet;
use crate::error::Result;
use crate::scene::walkable::Walkable;
use crate::scene::{Conversion, Scene};
use std::path::Path;

pub(super) struct Plan {
    pub scene: Scene,
    pub conversion: Conversion,
    pub walkable: Walkable,
    pub start: Start,
    pub cues: Vec<Cue>,
}

impl Plan {
    pub fn read(scene: &Path, cues: &Path) -> Result<Self> {
        let sheet = Sheet::read(cues)?;
        Self::resolve(Scene::load(scene, sheet.conversion)?, &sheet).map_err(|error| error.in_file(cues))
    }

    fn resolve(scene: Scene, sheet: &Sheet) -> Result<Self> {
        let mut start = Start::read(sheet, &scene).map_err(|error| error.within("start"))?;
        let mut cues = (1..)
            .zip(&sheet.cues)
            .map(|(number, fields)| Cue::read(number, fields, &scene))
            .collect::<Result<Vec<Cue>>>()?;
        let points: Vec<Vec3> = cues.iter().flat_map(|cue| cue.action.points()).chain([start.ground]).collect();
        let walkable = Walkable::around(&scene, &points)?;
        let field = start.plan(&walkable).map_err(|error| error.within("start"))?;
        for cue in &mut cues {
            cue.action.plan(&walkable, &field).map_err(|error| error.within(cue.label()))?;
        }
        Ok(Self { scene, conversion: sheet.conversion, walkable, start, cues })
    }
}
