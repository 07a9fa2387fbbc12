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

/// Settles into the first of some manners that has room, and returns the frames that this took. With `is_asked`, it is
/// an error if none has.
pub(super) fn settle(attempt: &mut Attempt, manners: &[Manner], is_asked: bool) -> Result<usize> {
    let (timeline, world) = (&*attempt.timeline, attempt.timeline.world());
    let (from, mut random) = (timeline.posture(), attempt.random.stream(u64::MAX - 1));
    let Some(seat) = from.seat() else { return Ok(0) };
    let mut ways = manners.iter().map(|manner| settle_into(&world, &seat, &timeline.last(), *manner, &mut random));
    let way_down =
        match ways.next().map(|first| first.or_else(|lack| ways.find(|way| way.is_ok()).unwrap_or(Err(lack)))) {
            Some(Ok(way_down)) => way_down,
            Some(Err(lack)) if is_asked => {
                let name = manners[0].name();
                return Err(Error::new(
                    Cause::NoRoom,
                    format!("it cannot sit {name:?} there: {lack}; give another \"posture\""),
                ));
            }
            _ => return Ok(0),
        };
    let (count, frames) = (way_down.len(), joined(&timeline.last_two(), &[&way_down[..1], &way_down].concat()));
    let candidate = timeline.candidate(frames).with(Constraint::RestArms);
    attempt
        .add(Stretch::OnTheWay, candidate.ending(Posture::Settled { from: from.into(), way_down: way_down.into() }))?;
    Ok(count)
}

/// The last of a sit: so many frames on the seat.
pub(super) fn stay(attempt: &mut Attempt, frames: usize) -> Result<()> {
    attempt.add(Stretch::Final, idling(attempt, frames + SETTLING)?)
}
