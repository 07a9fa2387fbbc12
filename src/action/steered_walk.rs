//! One walk on the level, as the controller steers it: its episodes, any wait for others, and the choice among them.

use super::attempt::{Attempt, Stretch};
use super::giving_way::wait_for_a_gap;
use super::pacing::{Pacing, creeping_seconds};
use super::sidestep::{is_still, step_clear};
use super::stillness::idle;
use crate::anim::{Frame, Vec3};
use crate::controller::{self, Rollout, Task, Tuning};
use crate::editor::joining::joined;
use crate::error::{Cause, Error, Result};
use crate::matcher::Database;
use crate::matcher::ending::Ending;
use crate::timeline::{Constraint, Posture, Timeline};

/// To scale. A walk is worth stepping clear for past this.
pub(super) const LONG_WALK: f32 = 1.0;
/// Frames in which a body that must give way comes to rest.
const HALTING: usize = 20;
/// The cost of each second in which a walk gets nowhere.
const CREEPING: f32 = 2.0;

/// How a cue wants the way to be walked.
#[derive(Clone, Copy, Default)]
pub(super) struct Way<'a> {
    pub via: &'a [Vec3],
    pub pacing: Option<Pacing>,
    /// In place of the library's own.
    pub database: Option<&'a Database>,
    /// What it leads to, which the eyes find first.
    pub focus: Option<Vec3>,
    pub leads_to_work: bool,
    pub stretch: Stretch,
    /// In traffic: whether it has been to a waiting place, and whether it has halted where it was. Each is done once.
    pub has_made_way: bool,
    pub has_halted: bool,
}

/// The frames that follow an ending and the posture that they end in, from its number and its last two frames.
pub(super) type Sequel<'a> = &'a (dyn Fn(usize, &[Frame; 2]) -> Result<(Vec<Frame>, Posture)> + Sync);

/// What came of one go at a walk.
enum Go {
    Walked,
    /// The controller stopped too soon.
    Needs(Tuning),
    /// The body has come to rest to give way, so its episodes no longer go on from it.
    Halted,
}

pub(super) fn walk_as_steered(attempt: &mut Attempt, mut way: Way, endings: &[Ending], then: Sequel) -> Result<()> {
    let usual = attempt.travel.tuning;
    let walked = loop {
        match go(attempt, way, endings, then) {
            Ok(Go::Needs(tuning)) => attempt.travel.tuning = tuning,
            Ok(Go::Halted) => way.has_halted = true,
            ended => break ended.map(drop),
        }
    };
    attempt.travel.tuning = usual;
    walked
}

/// The best that arrive. The body may first step clear of what it stands by.
fn episodes(attempt: &mut Attempt, way: Way, endings: &[Ending]) -> Result<Vec<Rollout>> {
    let Way { via, pacing, database, .. } = way;
    let goal = via.first().copied().or(endings.first().map(|ending| ending.frames[ending.entries.end].ground()));
    let is_far = |goal: &Vec3| goal.distance(attempt.timeline.ground()) > attempt.timeline.body().scaled(LONG_WALK);
    let goal = goal.filter(|_| attempt.travel.steps_clear);
    let [far, near] = [goal.filter(is_far), goal.filter(|goal| !is_far(goal))];
    let optimised = |attempt: &mut Attempt, clear_for: Option<Vec3>| {
        clear_for.map_or(Ok(()), |goal| step_clear(attempt, goal))?;
        let (world, start, resources) = (&attempt.timeline.world(), attempt.timeline.last_two(), attempt.resources);
        let (database, speed) = (database.unwrap_or(resources.database), pacing.map(|pacing| pacing.speed));
        let task = Task { world, database, start, via, endings, speed };
        let random = attempt.random.stream(attempt.timeline.len() as u64);
        let cramped =
            || Error::new(Cause::NoRoom, "there is no room for the last steps to it; clear about 0.5 m in front");
        controller::optimise(&task, attempt.budget(), &random, resources.on_update).ok_or_else(cramped)
    };
    let (rollouts, training) = match optimised(attempt, far)? {
        // Even for a short way, the body may be too close to something to set off.
        (none, _) if none.is_empty() && near.is_some() => optimised(attempt, near)?,
        found => found,
    };
    attempt.training = Some(training);
    Ok(rollouts)
}

fn go(attempt: &mut Attempt, way: Way, endings: &[Ending], then: Sequel) -> Result<Go> {
    let (Way { pacing, focus, stretch, .. }, rollouts) = (way, episodes(attempt, way, endings)?);
    let (world, start, now) = (attempt.timeline.world(), attempt.timeline.last_two(), attempt.timeline.len());
    let pacing = pacing.filter(|own| own.due.is_none() || stretch == Stretch::Final);
    let played = |rollout: &Rollout| -> Result<(Vec<Frame>, Posture)> {
        let frames =
            pacing.map_or_else(|| rollout.frames.clone(), |own| own.retimed(now - 1, &start[1], &rollout.frames));
        let (after, posture) = then(rollout.ending, [&start[..], &frames].concat().last_chunk().unwrap_or(&start))?;
        Ok(([frames, after].concat(), posture))
    };
    let (mut rollouts, mut wait) = (Vec::from_iter(&rollouts), 0);
    // Hands at work hold a shot up long enough, without a turn on the spot before or after that.
    let is_at_work = way.leads_to_work || start[1].grips.iter().any(|grip| *grip > 0.0);
    let is_brisk = is_at_work && attempt.travel.is_brisk;
    let cost = |own: &Rollout| own.cost + CREEPING * f32::from(is_brisk) * creeping_seconds(&world.body, &own.frames);
    rollouts.sort_by_cached_key(|own| (1e4 * cost(own)) as i64);
    if !world.traffic.is_empty() && pacing.is_none_or(|own| own.due.is_none()) {
        let motions: Vec<_> = rollouts.iter().map(|own| Ok((played(own)?.0, own.cost))).collect::<Result<_>>()?;
        let is_free;
        (wait, is_free) = wait_for_a_gap(&world, now, &motions);
        if wait > HALTING && attempt.travel.tuning == Tuning::None && attempt.budget().patience.is_some() {
            // Among more episodes, one may slip past.
            return Ok(Go::Needs(Tuning::Short));
        }
        if wait > 0 && !is_still(attempt.timeline) && !way.has_halted {
            return idle(attempt, wait.min(HALTING)).map(|()| Go::Halted);
        }
        idle(attempt, wait)?;
        let mut ranked: Vec<(&Rollout, bool)> = rollouts.into_iter().zip(is_free).collect();
        ranked.sort_by_key(|(_, is_free)| !is_free);
        rollouts = ranked.into_iter().map(|(rollout, _)| rollout).collect();
    }
    let make = |timeline: &Timeline, rollout: &&Rollout| {
        let (frames, posture) = played(rollout)?;
        let frames = if wait > 0 { joined(&timeline.last_two(), &[&start[..], &frames].concat()) } else { frames };
        Ok(timeline.candidate(frames).with(Constraint::Attend(focus)).costing(cost(rollout)).ending(posture))
    };
    if attempt.budget().patience.is_none() {
        return attempt.choose(stretch, &rollouts, make).map(|()| Go::Walked);
    }
    match attempt.choose_if_faultless(stretch, &rollouts, make) {
        Ok(true) => Ok(Go::Walked),
        Err(error) if !error.cause().is_unmet() => Err(error),
        _ => Ok(Go::Needs(Tuning::Full)),
    }
}
