//! The library's ways of sitting down, fitted to seats. A data set takes the same few seats over and over, so the latest
//! fits are kept.

use crate::anim::{Pose, Side};
use crate::body::Body;
use crate::cache::Recent;
use crate::editor::seating;
use crate::error::Result;
use crate::library::Activity;
use crate::matcher::ending::Ending;
use crate::matcher::{Database, Track};
use crate::scene::World;
use crate::scene::seat::Seat;
use rayon::prelude::*;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// About 50 MB.
const KEPT_FRAMES: usize = 90_000;
/// The cost of each point of comfort that a seat has less than the best.
const DISCOMFORT_COST: f32 = 2.0;
/// That of a sit which ends with one leg in the other.
const TANGLE_COST: f32 = 3.0;

/// For one database. A fit depends on its seat alone, so what is kept never changes a result.
pub(crate) struct FittedSits {
    /// No other has it. Scenes, which outlive it, know its sits by this.
    number: usize,
    /// Each with one entry for each track.
    kept: Recent<Seat, Arc<[Option<Ending>]>>,
}

impl Default for FittedSits {
    fn default() -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(0);
        Self { number: COUNT.fetch_add(1, Ordering::Relaxed), kept: Recent::default() }
    }
}

/// What speaks against a clip of sitting down or rising on any seat: crossed or splayed legs, and a deep bow.
pub(super) fn style_cost(body: &Body, track: &Track, seated_frame: usize) -> f32 {
    /// Each where it begins and its cost for each unit further: metres between the knees, to scale, and radians of lean.
    const CROSSED: [f32; 2] = [0.14, 12.0];
    const SPLAYED: [f32; 2] = [0.4, 3.0];
    const BOWED: [f32; 2] = [0.85, 0.8];
    let [left, right] = body.global(&track.poses[seated_frame]).pair(Side::knee);
    let (apart, bow) = (
        (left.x - right.x) / body.scale,
        track.poses.iter().step_by(3).map(|pose| body.global(pose).lean()).fold(0.0, f32::max),
    );
    CROSSED[1] * (CROSSED[0] - apart).max(0.0)
        + SPLAYED[1] * (apart - SPLAYED[0]).max(0.0)
        + BOWED[1] * (bow - BOWED[0]).max(0.0)
}

fn fit(body: &Body, track: &Track, seat: &Seat) -> Option<Ending> {
    let poses: Vec<Pose> = (0..track.len()).map(|frame| track.pose(frame)).collect();
    let frames = seating::fit(body, &poses, &track.contacts, seat);
    let is_tangled = body.global(&frames.last()?.pose).leg_depth() > 0.0;
    Ending::new(body, frames, style_cost(body, track, track.len() - 1) + TANGLE_COST * f32::from(is_tangled))
}

impl FittedSits {
    fn of(&self, body: &Body, tracks: &[Track], seat: &Seat) -> Arc<[Option<Ending>]> {
        let most = KEPT_FRAMES / tracks.iter().map(|track| track.len()).sum::<usize>();
        self.kept
            .recall(*seat, most, || tracks.par_iter().map(|track| fit(body, track, seat)).collect::<Vec<_>>().into())
    }

    /// On one seat, whether or not there is room to walk up to it.
    pub fn fitted(&self, database: &Database, seat: &Seat) -> Result<Vec<Ending>> {
        Ok(self.of(&database.body, database.tracks(Activity::SitDown)?, seat).iter().flatten().cloned().collect())
    }

    /// Those that have room to end on any of some seats.
    pub fn on(&self, database: &Database, world: &World, seats: &[Seat]) -> Result<Vec<Ending>> {
        let (tracks, best) =
            (database.tracks(Activity::SitDown)?, seats.iter().map(|seat| seat.comfort).fold(f32::MIN, f32::max));
        let vetted = |seat: &Seat| {
            let fits = self.of(&database.body, tracks, seat);
            let vet = || fits.par_iter().map(|own| own.as_ref().map(|own| own.vet(world))).collect::<Vec<_>>();
            (world.recall((self.number, seat), vet), fits)
        };
        let all = Vec::from_iter(seats.iter().map(vetted));
        let ending = |track: usize, seat: usize| {
            let (vettings, fits) = &all[seat];
            let mut ending = fits[track].clone()?;
            ending.cost += DISCOMFORT_COST * (best - seats[seat].comfort);
            ending.held_to(vettings[track]?)
        };
        Ok((0..tracks.len()).flat_map(|track| (0..seats.len()).filter_map(move |seat| ending(track, seat))).collect())
    }
}
