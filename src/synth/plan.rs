//! A cue file resolved against its scene: every name found, every seat measured and every goal known to be in reach.

use crate::action::{Cue, Forecast, Site, Start, parts};
use crate::anim::Vec3;
use crate::anim::take::Transform;
use crate::cue::Sheet;
use crate::error::Result;
use crate::scene::field::Field;
use crate::scene::{Scene, World};
use std::path::{Path, PathBuf};

pub(crate) struct Plan {
    sheet: Sheet,
    /// About the scene.
    pub warnings: Vec<String>,
    /// As it is when the shot begins.
    pub world: World,
    pub start: Start,
    /// Each with where the props were expected to be before it.
    pub cues: Vec<(Cue, Vec<Option<Transform>>)>,
}

/// The scene with every cue's object as a prop.
pub(super) fn with_props(scene: &Scene, sheet: &Sheet) -> Scene {
    scene.with_props(sheet.cues.iter().filter_map(|cue| cue.text("object").ok()?))
}

/// A cue file, and the clips that it names.
pub(crate) fn sources_of(path: &Path, sheet: &Sheet) -> Vec<PathBuf> {
    let clips = sheet.cues.iter().flat_map(|cue| parts::clips(cue, &sheet.folder).unwrap_or_default());
    std::iter::once(path.to_owned()).chain(clips.flat_map(|(_, clip)| crate::format::take_sources(&clip))).collect()
}

impl Plan {
    /// `mapped` is a surface that has been made already, for all of the scene as it is in its file.
    pub fn new(scene: &Scene, sheet: &Sheet, mapped: Option<&World>) -> Result<Self> {
        Self::resolve(scene, &sheet.clone().within(scene.space), mapped).map_err(|error| scene.space.explain(error))
    }

    fn resolve(scene: &Scene, sheet: &Sheet, mapped: Option<&World>) -> Result<Self> {
        let mut start = Start::read(sheet, scene).map_err(|error| error.within("start"))?;
        let floored = scene.with_missing_floor(start.ground);
        let warnings = floored
            .iter()
            .map(|_| "the scene has no floor, so one is taken to lie under the start".to_owned())
            .collect();
        let scene = with_props(floored.as_ref().unwrap_or(scene), sheet);
        // What is wrong with a cue's place may be put right by a prop that moves before it.
        let (mut drafts, mut has_moved) = (Vec::new(), false);
        for (number, fields) in (1..).zip(&sheet.cues) {
            drafts.push(match Cue::read(number, fields, &scene, &sheet.folder) {
                Err(error) if has_moved && error.exit_status() == 1 => None,
                cue => Some(cue?),
            });
            has_moved |= fields.text("object")?.is_some();
        }
        let points: Vec<Vec3> =
            drafts.iter().flatten().flat_map(|cue| cue.action.points()).chain([start.ground]).collect();
        let world = match mapped {
            Some(mapped) => mapped.clone().with_same_layout(scene),
            None => World::around(scene, &points)?,
        };
        let mut now = world.clone();
        let mut field = start.plan(&world.walkable).map_err(|error| error.within("start"))?;
        let mut forecast = Forecast { ground: start.ground, seat: None };
        let mut plan = Self { sheet: sheet.clone(), warnings, world, start, cues: Vec::new() };
        for (index, draft) in drafts.into_iter().enumerate() {
            let draft = draft.filter(|_| now.scene.layout == plan.world.scene.layout);
            let site = Site { world: &now, field: &field };
            let cue = plan.planned(index, draft, site, &mut forecast)?;
            let moves = cue.action.moves();
            plan.cues.push((cue, now.scene.layout.clone()));
            if let Some((prop, to)) = moves.filter(|_| index + 1 < sheet.cues.len()) {
                now = now.with(now.scene.moving(prop, Some(to)))?;
                field = Field::from(&now.walkable, forecast.ground);
            }
        }
        Ok(plan)
    }

    fn planned(&self, index: usize, draft: Option<Cue>, site: Site, forecast: &mut Forecast) -> Result<Cue> {
        let read = || Cue::read(index + 1, &self.sheet.cues[index], &site.world.scene, &self.sheet.folder);
        let mut cue = draft.map_or_else(read, Ok)?;
        cue.action.plan(site, forecast).map_err(|error| error.within(cue.label()))?;
        Ok(cue)
    }

    /// Plans a cue again if a prop was not left quite as expected, such as a box that was put down from another side.
    pub fn revise(&mut self, index: usize, world: &World, mut forecast: Forecast) -> Result<()> {
        if self.cues[index].1 != world.scene.layout {
            let site = Site { world, field: &Field::from(&world.walkable, forecast.ground) };
            self.cues[index] = (self.planned(index, None, site, &mut forecast)?, world.scene.layout.clone());
        }
        Ok(())
    }
}
