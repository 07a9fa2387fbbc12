//! The library's ways of sitting down, fitted to seats. A data set takes the same few seats over and over, so the latest
//! fits are kept.

use super::sit::oddness;
use super::travel::vetted;
use crate::anim::Pose;
use crate::editor::seating;
use crate::error::Result;
use crate::library::Activity;
use crate::matcher::ending::Ending;
use crate::matcher::{Database, Track};
use crate::scene::collision::Obstacles;
use crate::scene::seat::Seat;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::sync::{Mutex, PoisonError};

/// About 80 MB.
const KEPT_FRAMES: usize = 90_000;

/// For one database. A fit depends on its seat alone, so what is kept never changes a result.
#[derive(Default)]
pub(crate) struct FittedSits {
    /// The newest first, each with one entry for each track.
    kept: Mutex<VecDeque<(Seat, Vec<Option<Ending>>)>>,
}

fn fit(track: &Track, seat: &Seat) -> Option<Ending> {
    let poses: Vec<Pose> = (0..track.len()).map(|frame| track.pose(frame)).collect();
    Ending::new(seating::fit(&poses, &track.contacts, seat), oddness(track, track.len() - 1))
}

impl FittedSits {
    fn of(&self, tracks: &[Track], seat: &Seat) -> Vec<Option<Ending>> {
        let lock = || self.kept.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, fits)) = lock().iter().find(|(own, _)| own == seat) {
            return fits.clone();
        }
        let fits: Vec<Option<Ending>> = tracks.par_iter().map(|track| fit(track, seat)).collect();
        let mut kept = lock();
        kept.push_front((*seat, fits.clone()));
        kept.truncate(KEPT_FRAMES / tracks.iter().map(Track::len).sum::<usize>());
        fits
    }

    /// Those that have room to end on any of some seats.
    pub fn on(&self, database: &Database, obstacles: Obstacles, seats: &[Seat]) -> Result<Vec<Ending>> {
        let (tracks, best) =
            (database.tracks(Activity::SitDown)?, seats.iter().map(|seat| seat.comfort).fold(f32::MIN, f32::max));
        let fits: Vec<Vec<Option<Ending>>> = seats.iter().map(|seat| self.of(tracks, seat)).collect();
        let ending = |track: usize, seat: usize| {
            let mut ending = fits[seat][track].clone()?;
            ending.cost += 2.0 * (best - seats[seat].comfort);
            vetted(obstacles, ending)
        };
        Ok((0..tracks.len())
            .into_par_iter()
            .flat_map_iter(|track| (0..seats.len()).filter_map(move |seat| ending(track, seat)))
            .collect())
    }
}
