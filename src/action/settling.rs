//! A sit's `posture`: the one that its cue gives, or one that the seed draws from those that the seat allows.

use super::attempt::{Attempt, Stretch};
use super::stillness::idling;
use crate::anim::Frame;
use crate::cue::Fields;
use crate::editor::joining::joined;
use crate::editor::posturing::{Manner, settle_into, slides};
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
/// In radians from upright. A body that would lean further back than this moves into its seat first.
const AT_EASE: f32 = 0.45;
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

/// Settles into the first of some manners that has room and no fault, and returns the frames of this in which the hips
/// rested. With `is_asked`, the first is taken, and it is an error if that has no room. The hips move only if they `may_slide`.
pub(super) fn settle(attempt: &mut Attempt, manners: &[Manner], is_asked: bool, may_slide: bool) -> Result<usize> {
    let (from, mut random) = (attempt.timeline.posture(), attempt.random.stream(u64::MAX - 1));
    let Some(seat) = from.seat() else { return Ok(0) };
    for manner in manners {
        let timeline = &*attempt.timeline;
        let mut way = |slide: f32| settle_into(&timeline.world(), &seat, &timeline.last(), *manner, slide, &mut random);
        let in_place = way(0.0);
        let may_slide = may_slide && (is_asked || *manner == Manner::Back);
        let lean = |way_down: &[Frame]| timeline.body().global(&way_down[way_down.len() - 1].pose).lean();
        let further = |found: std::result::Result<Vec<Frame>, _>, slide: &f32| match found {
            Ok(own) if *manner != Manner::Back || lean(&own) < AT_EASE => Ok(own),
            Ok(own) => way(*slide).or(Ok(own)),
            Err(lack) => way(*slide).or(Err(lack)),
        };
        let way_down = match slides(*manner).iter().skip(1).filter(|_| may_slide).fold(in_place, further) {
            Ok(way_down) => way_down,
            Err(lack) if is_asked => {
                let detail = format!("it cannot sit {:?} there: {lack}; give another \"posture\"", manner.name());
                return Err(Error::new(Cause::NoRoom, detail));
            }
            Err(_) => continue,
        };
        let has_slid = way_down[0].pose.hips != way_down[way_down.len() - 1].pose.hips;
        let count = if has_slid { 0 } else { way_down.len() };
        let frames = joined(&timeline.last_two(), &[&way_down[..1], &way_down].concat());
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
