//! Plays a course with the policy. Where that goes wrong it searches; and after a blow, the body may catch itself and have
//! the rest planned again from where it stands.

use super::action;
use super::conditions::Conditions;
use super::course::Course;
use super::key::{Key, Lead};
use super::performance::{Performance, Sample};
use super::repertoire::Repertoire;
use super::reward::Mishap;
use super::take::Take;
use crate::learn::random::Random;
use std::sync::Arc;

/// Given all that a body has shown, the course on which it goes on from a stand in the last frame of that.
type Replan<'a> = &'a mut dyn FnMut(&[Sample]) -> Option<Course>;

/// Returns whether it did.
fn halt_and_replan(take: &mut Take, repertoire: &Repertoire, replan: Replan, random: &Random) -> bool {
    let Some(halt) = take.halt(repertoire, random) else { return false };
    let mut halted = take.clone();
    halted.splice(halt);
    let Some(course) = replan(&halted.samples) else { return false };
    halted.run.simulation.surround(&course.solids);
    halted.run.change_course(course);
    *take = Take::new(halted.run);
    take.samples = halted.samples;
    true
}

/// A stretch that fails is rewound up to `retries` times. After a mishap there are at least `shortest` frames.
pub(crate) fn perform(
    (course, conditions): (Course, Conditions),
    repertoire: &Repertoire,
    (retries, shortest): (usize, usize),
    replan: Replan,
    random: &Random,
) -> Performance {
    /// The retries that try to keep to the plan, before it is given up for a new one: after a stumble, and in a feat,
    /// whose search is slow.
    const FAITHFUL: usize = 2;
    let mut take = Take::new(repertoire.begin(&Arc::new(course), Arc::new(conditions)));
    let (mut rewinds, mut searched_to) = (0, 0.0);
    take.samples.push(Sample::of(&take.run));
    while take.is_under_way() {
        let is_blemished =
            take.play(repertoire, &[0.0; action::SIZE]) > 0.0 && take.run.clock > searched_to && !take.is_astray;
        if is_blemished || take.mishap.is_some() {
            let random = random.stream(rewinds as u64);
            let retries = if take.run.key.lead == Lead::Feat { retries.min(FAITHFUL) } else { retries };
            // A plan that stands has no step to catch the body with, however it is searched.
            let faithful = |key: &Key| FAITHFUL * usize::from(key.is_stepping() || !take.is_lost());
            let first = take.stumble().map_or(retries, faithful).min(retries);
            let (spent, end) = take.retry(repertoire, 0..first, &random);
            (rewinds, searched_to) = (rewinds + spent, end);
            if first < retries && take.is_lost() {
                let (spent, end) = match halt_and_replan(&mut take, repertoire, replan, &random.stream(u64::MAX)) {
                    true => (1, 0.0),
                    false => take.retry(repertoire, first..retries, &random),
                };
                (rewinds, searched_to) = (rewinds + spent, end);
            }
        }
        // It may yet do its cues in its own way, and is judged by those.
        if take.mishap == Some(Mishap::Strayed) {
            (take.mishap, take.is_astray) = (None, true);
        }
    }
    let mishap = take.mishap.map(|mishap| (take.run.frame, mishap));
    if mishap.is_some() {
        take.play_out(repertoire, shortest);
    }
    Performance { course: take.run.course, samples: take.samples, mishap, rewinds }
}
