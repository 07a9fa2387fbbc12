//! How a shot stood after each cue, so that its next run can begin at the first cue that has changed.

use super::Company;
use crate::action::Outcome;
use crate::cue::Fields;
use crate::error::Result;
use crate::synth::progress::Progress;
use crate::timeline::Timeline;
use std::collections::VecDeque;

/// In all the timelines that are kept: about 100 MB.
const MOST_FRAMES: usize = 250_000;

/// They hold for one scene file, one seed, one set of options, and the files that the cues name as they were.
#[derive(Default)]
pub(crate) struct Checkpoints {
    /// That of the plan.
    setting: String,
    cues: Vec<Fields>,
    outcomes: Vec<Outcome>,
    /// Each after so many cues. A cue may take back the end of the one before, so each is whole.
    timelines: VecDeque<(usize, Timeline)>,
    /// How many cues the last run did not have to make.
    pub reused: usize,
}

impl Company<'_> {
    /// As `perform`, and with the same result. Only someone who is alone can be taken up again.
    pub fn perform_from(&mut self, kept: &mut Checkpoints, progress: &dyn Progress) -> Result<()> {
        if !self.is_solo {
            *kept = Checkpoints::default();
            return self.perform(progress);
        }
        let (member, setting) = (self.actors[0].member, self.actors[0].member.plan.setting());
        let pairs = kept.cues.iter().zip(&member.person.cues).filter(|_| setting == kept.setting);
        let same = pairs.take_while(|(then, now)| then == now).count();
        kept.timelines.retain(|(count, _)| *count <= same);
        kept.reused = kept.timelines.back().map_or(0, |own| own.0);
        kept.outcomes.truncate(kept.reused);
        (kept.setting, kept.cues) = (setting, member.person.cues.clone());
        if let Some((_, timeline)) = kept.timelines.back() {
            (self.actors[0].timeline, self.actors[0].outcomes) = (timeline.clone(), kept.outcomes.clone());
        }
        while !self.actors[0].is_done() {
            self.take_turn(0, progress).map_err(|error| member.person.blame(error))?;
            kept.outcomes.extend(self.actors[0].outcomes.last().cloned());
            kept.timelines.push_back((kept.outcomes.len(), self.actors[0].timeline.clone()));
            while kept.timelines.len() > 2 && kept.timelines.iter().map(|own| own.1.len()).sum::<usize>() > MOST_FRAMES
            {
                kept.timelines.pop_front();
            }
        }
        Ok(())
    }
}
