//! A sit's `posture`: the one that its cue gives, or one that the seed draws from those that the seat allows.

use super::attempt::{Attempt, Stretch};
use super::stillness::idling;
use crate::cue::Fields;
use crate::editor::joining::joined;
use crate::editor::posturing::{Manner, settle_into};
use crate::error::{Cause, Error, Result};
use crate::timeline::{Constraint, Posture};

/// How often each is drawn, against the others that the seat allows.
const ODDS: [(Manner, f32); 5] = [
    (Manner::Upright, 1.0),
    (Manner::Back, 1.6),
    (Manner::Forward, 0.9),
    (Manner::Crossed, 1.0),
    (Manner::Stretched, 0.8),
];
/// To scale: how far the hips may slide ahead on a deep seat, for legs that a cue wants stretched to pass its edge.
const SLIDES: [f32; 3] = [0.06, 0.12, 0.18];
/// Frames of coming to rest, beyond a stay.
const SETTLING: usize = 8;

pub(super) fn read_manner(fields: &Fields) -> Result<Option<Manner>> {
    fields.choice("posture", &ODDS.map(|(manner, _)| (manner.name(), manner)))
}

/// All that `allows` passes, in an order that the seed draws.
pub(super) fn drawn_manners(attempt: &Attempt, allows: impl Fn(Manner) -> bool) -> Vec<Manner> {
    let mut random = attempt.random.stream(u64::MAX);
    // The first of some exponential clocks to ring is drawn by its odds.
    let mut clocks = ODDS.map(|(manner, odds)| (manner, -(1.0 - random.uniform()).ln() / odds));
    clocks.sort_by(|a, b| a.1.total_cmp(&b.1));
    clocks.into_iter().map(|clock| clock.0).filter(|manner| allows(*manner)).collect()
}

/// Settles into the first of some manners that has room and no fault, and returns the frames that this took. With
/// `is_asked`, the first is taken, and it is an error if that has no room.
pub(super) fn settle(attempt: &mut Attempt, manners: &[Manner], is_asked: bool) -> Result<usize> {
    let (from, mut random) = (attempt.timeline.posture(), attempt.random.stream(u64::MAX - 1));
    let Some(seat) = from.seat() else { return Ok(0) };
    for manner in manners {
        let timeline = &*attempt.timeline;
        let mut way = |slide: f32| settle_into(&timeline.world(), &seat, &timeline.last(), *manner, slide, &mut random);
        let slides = SLIDES.into_iter().filter(|_| is_asked && *manner == Manner::Stretched);
        let in_place = way(0.0);
        let way_down = match slides.fold(in_place, |found, slide| found.or_else(|_| way(slide))) {
            Ok(way_down) => way_down,
            Err(lack) if is_asked => {
                let detail = format!("it cannot sit {:?} there: {lack}; give another \"posture\"", manner.name());
                return Err(Error::new(Cause::NoRoom, detail));
            }
            Err(_) => continue,
        };
        let (count, frames) = (way_down.len(), joined(&timeline.last_two(), &[&way_down[..1], &way_down].concat()));
        let settled = Posture::Settled { from: from.clone().into(), way_down: way_down.into() };
        let candidate = timeline.candidate(frames).with(Constraint::RestArms).ending(settled);
        if is_asked {
            return attempt.add(Stretch::OnTheWay, candidate).map(|()| count);
        }
        if attempt.add_if_faultless(Stretch::OnTheWay, candidate)? {
            return Ok(count);
        }
    }
    Ok(0)
}

/// The last of a sit: so many frames on the seat.
pub(super) fn stay(attempt: &mut Attempt, frames: usize) -> Result<()> {
    attempt.add(Stretch::Final, idling(attempt, frames + SETTLING)?)
}
