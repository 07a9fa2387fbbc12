//! Keeping to a `speed` or a time to `arrive`. The controller comes near, and the walk is then played a little faster or slower.

use crate::anim::curve::{percentile, ramp};
use crate::anim::{FPS, Frame, Vec3Swizzles};
use crate::body::Body;
use crate::error::{Cause, Error, Result};
use std::ops::RangeInclusive;

/// In m/s.
pub(super) const SPEEDS: RangeInclusive<f32> = 0.4..=4.0;
/// In metres. Hips this near to a goal have arrived.
pub(super) const ARRIVED: f32 = 0.1;
/// How many times as fast a walk may be played before it shows.
const RATES: [f32; 2] = [0.78, 1.25];
/// The seconds that starting and stopping lose: for any walk, and for each m/s.
const LOST: [f32; 2] = [0.9, 0.4];

#[derive(Debug, Clone, Copy)]
pub(super) struct Pacing {
    /// In m/s.
    pub speed: f32,
    /// The frame of the shot at which the walk is to arrive.
    pub due: Option<usize>,
}

/// The median speed of the hips over the floor, in m/s, and the metres that they go.
pub(super) fn pace_and_way(hips: &[crate::anim::Vec3]) -> (f32, f32) {
    let steps = || hips.windows(2).map(|pair| (pair[1] - pair[0]).xz().length());
    (percentile(steps(), 0.5) * FPS, steps().sum())
}

impl Pacing {
    /// For a way of so many metres from the frame `now`, and the frames to wait first, as nobody crawls to be on time.
    pub fn arriving(due: usize, now: usize, metres: f32, fastest: f32) -> Result<(Self, usize)> {
        /// In m/s: the slowest walk that is taken for this, and that which follows a wait.
        const STROLL: [f32; 2] = [0.55, 0.9];
        const STEP: f32 = 0.02;
        let (left, seconds) =
            ((due as f32 - now as f32) / FPS, |speed: f32| metres / speed + LOST[0] + LOST[1] * speed);
        if seconds(STROLL[0]) < left {
            return Ok((Self { speed: STROLL[1], due: Some(due) }, ((left - seconds(STROLL[1])) * FPS) as usize));
        }
        let speeds = || (0..).map(|step| STROLL[0] + STEP * step as f32).take_while(|speed| *speed <= fastest);
        let late = || {
            let soonest = now as f32 / FPS + speeds().map(seconds).fold(f32::MAX, f32::min) + 0.05;
            let detail = format!("it sets off at {:.1} s with {metres:.1} m to go", now as f32 / FPS);
            Error::new(Cause::OutOfReach, format!("it cannot \"arrive\" in time: {detail}; give {soonest:.1} or more"))
        };
        Ok((Self { speed: speeds().find(|speed| seconds(*speed) <= left).ok_or_else(late)?, due: Some(due) }, 0))
    }

    /// `frames` follow the frame of the shot with the number `now`, and are not empty. The last stays the last.
    pub fn retimed(self, now: usize, before: &Frame, frames: &[Frame]) -> Vec<Frame> {
        /// In seconds. A shorter walk is all start and stop, so its median says nothing.
        const SHORTEST: f32 = 2.0;
        let hips: Vec<_> = frames.iter().map(|frame| frame.pose.hips).collect();
        let (pace, way) = pace_and_way(&hips);
        let arrives =
            hips.iter().rposition(|at| (at - hips[hips.len() - 1]).xz().length() > ARRIVED).map_or(1, |at| at + 2);
        let rate = match self.due {
            Some(due) => arrives as f32 / due.saturating_sub(now).max(1) as f32,
            None if way > SHORTEST * self.speed => self.speed / pace,
            None => 1.0,
        };
        let count = (frames.len() as f32 / rate.clamp(RATES[0], RATES[1])).round().max(1.0);
        let at = |index: usize| index.checked_sub(1).map_or(before, |own| &frames[own.min(frames.len() - 1)]);
        let times = (1..=count as usize).map(|index| index as f32 / count * frames.len() as f32);
        times.map(|time| at(time as usize).blend(at(time as usize + 1), time.fract())).collect()
    }
}

/// The seconds up to the last step in which the hips hardly get anywhere, as in a turn on the spot.
pub(super) fn creeping_seconds(body: &Body, frames: &[Frame]) -> f32 {
    /// In m/s and to scale: a creep, and a walk. Over so many frames, which takes out the sway.
    const SPEEDS: [f32; 2] = [0.2, 0.45];
    const SPAN: usize = 7;
    let stepping = frames.iter().rposition(|frame| frame.contacts != [true; 2]).unwrap_or(0);
    let creeps = |span: &[Frame]| {
        let speed = span[0].ground().distance(span[SPAN - 1].ground()) * FPS / (SPAN - 1) as f32;
        ramp(speed / body.scale, SPEEDS[1], SPEEDS[0]) * f32::from(span[0].seated == 0.0)
    };
    frames[..stepping].windows(SPAN).map(creeps).sum::<f32>() / FPS
}
#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_early_time_is_run_for_a_late_one_waited_for_and_an_impossible_one_refused() {
        let arriving =
            |seconds: usize| Pacing::arriving(30 * seconds, 0, 20.0, 4.0).map(|(own, wait)| (own.speed, wait));
        assert!(matches!(arriving(9), Ok((2.5..3.5, 0))) && matches!(arriving(20), Ok((1.0..1.2, 0))));
        assert!(matches!(arriving(60), Ok((_, 1000..1200))));
        assert!(arriving(5).unwrap_err().to_string().contains("give 7.6 or more"));
    }
}
