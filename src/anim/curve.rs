//! Tools for values that change from frame to frame: easing, filters, springs and runs.

use std::ops::{Add, Mul, Range, Sub};

/// What filters and springs work on: numbers and vectors.
pub(crate) trait Linear:
    Copy + Default + Add<Output = Self> + Sub<Output = Self> + Mul<f32, Output = Self>
{
}
impl<T: Copy + Default + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Linear for T {}

/// Rises from 0 to 1 as `share` does, with no slope at either end.
pub(crate) fn ease(share: f32) -> f32 {
    let share = share.clamp(0.0, 1.0);
    share * share * (3.0 - 2.0 * share)
}

/// 0 at `from` and 1 at `to`, eased; `to` may be the smaller.
pub(crate) fn ramp(value: f32, from: f32, to: f32) -> f32 {
    ease((value - from) / (to - from))
}

/// `max(value, 0)` with its corner rounded over `width` to either side.
pub(crate) fn soft_positive(value: f32, width: f32) -> f32 {
    if value.abs() >= width { value.max(0.0) } else { (value + width).powi(2) / (4.0 * width) }
}

fn gaussian(distance: f32, sigma: f32) -> f32 {
    (-0.5 * (distance / sigma).powi(2)).exp()
}

/// Frames and weights of a Gaussian window that narrows near the ends, so that it never shifts a steady motion.
pub(crate) fn centred_taps(frame: usize, length: usize, sigma: f32) -> impl Iterator<Item = (usize, f32)> {
    let reach = ((2.5 * sigma).ceil() as usize).min(frame).min(length - 1 - frame);
    let weight = move |at: usize| gaussian(at.abs_diff(frame) as f32, sigma);
    let total: f32 = (frame - reach..=frame + reach).map(weight).sum();
    (frame - reach..=frame + reach).map(move |at| (at, weight(at) / total))
}

/// A Gaussian filter, `sigma` frames wide. The curve is continued through each end point, which therefore stays.
pub(crate) fn smooth<T: Linear>(values: &[T], sigma: f32) -> Vec<T> {
    let (reach, last) = ((2.5 * sigma).ceil() as isize, values.len() as isize - 1);
    let at = |frame: isize| {
        let end = frame.clamp(0, last);
        values[end as usize] * 2.0 - values[(2 * end - frame).clamp(0, last) as usize]
    };
    let continued = Vec::from_iter((-reach..=last + reach).filter(|_| last >= 0).map(at));
    let weights = Vec::from_iter((-reach..=reach).map(|shift| gaussian(shift as f32, sigma)));
    let scale = 1.0 / weights.iter().sum::<f32>();
    let filter =
        |window: &[T]| window.iter().zip(&weights).fold(T::default(), |sum, (own, weight)| sum + *own * *weight);
    continued.windows(weights.len()).map(|window| filter(window) * scale).collect()
}

/// A smooth curve that is nowhere below `values`, which are not negative. Each peak spreads over `reach` frames.
pub(crate) fn envelope(values: &[f32], reach: usize) -> Vec<f32> {
    let mut peaks = vec![0.0_f32; values.len()];
    for (at, value) in values.iter().enumerate().filter(|(_, value)| **value > 0.0) {
        for frame in around(at, reach, values.len()) {
            peaks[frame] = peaks[frame].max(value * ramp(at.abs_diff(frame) as f32, reach as f32 + 1.0, 1.0));
        }
    }
    smooth(&peaks, 1.0)
}

/// The frames within `reach` of `frame`.
pub(crate) fn around(frame: usize, reach: usize, length: usize) -> Range<usize> {
    frame.saturating_sub(reach)..(frame + reach + 1).min(length)
}

/// Change per second at each frame, by central differences.
pub(crate) fn velocities<T: Linear>(values: &[T]) -> Vec<T> {
    let rate = |frame: usize| {
        let span = around(frame, 1, values.len());
        (values[span.end - 1] - values[span.start]) * (super::FPS / (span.len() - 1).max(1) as f32)
    };
    (0..values.len()).map(rate).collect()
}

/// Angles with whole turns added, so that none is more than half a turn from the one before.
pub(crate) fn unwound(angles: impl IntoIterator<Item = f32>) -> Vec<f32> {
    let mut result: Vec<f32> = Vec::new();
    for angle in angles {
        result.push(result.last().map_or(angle, |last| last + super::placement::wrap(angle - last)));
    }
    result
}

/// The stretches in which a flag is set.
pub(crate) fn runs(flags: impl IntoIterator<Item = bool>) -> Vec<Range<usize>> {
    let mut found: Vec<Range<usize>> = Vec::new();
    for (frame, _) in flags.into_iter().enumerate().filter(|(_, flag)| *flag) {
        match found.last_mut() {
            Some(run) if run.end == frame => run.end += 1,
            _ => found.push(frame..frame + 1),
        }
    }
    found
}

/// Flips each stretch of `value` that is shorter than `shortest` and touches neither end.
pub(crate) fn drop_short_runs(flags: &mut [bool], value: bool, shortest: usize) {
    for run in runs(flags.iter().map(|flag| *flag == value)) {
        if run.len() < shortest && run.start > 0 && run.end < flags.len() {
            flags[run].fill(!value);
        }
    }
}

/// The value below which `share` of the values lie; 0 for none.
pub(crate) fn percentile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut sorted: Vec<f32> = values.into_iter().collect();
    sorted.sort_by(f32::total_cmp);
    sorted.get((share * sorted.len().saturating_sub(1) as f32).round() as usize).copied().unwrap_or(0.0)
}

/// 0 for no values.
pub(crate) fn mean<T: Linear>(values: impl IntoIterator<Item = T>) -> T {
    let (sum, count) = values.into_iter().fold((T::default(), 0_usize), |(sum, count), value| (sum + value, count + 1));
    sum * (1.0 / count.max(1) as f32)
}

/// A critically damped spring, at rest at zero.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Spring<T> {
    pub value: T,
    /// Per second.
    pub rate: T,
}

/// How a spring dies away: its damping, per second, and the share that a frame leaves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Decay(f32, f32);

impl Decay {
    /// In seconds.
    pub fn of(half_life: f32) -> Self {
        let damping = 2.0 * std::f32::consts::LN_2 / half_life;
        Self(damping, (-damping / super::FPS).exp())
    }
}

impl<T: Linear> Spring<T> {
    /// Moves on by one frame. `half_life` is in seconds.
    pub fn settle(&mut self, half_life: f32) {
        self.decay(Decay::of(half_life));
    }

    pub fn decay(&mut self, Decay(damping, left): Decay) {
        let (drift, step) = (self.rate + self.value * damping, 1.0 / super::FPS);
        self.value = (self.value + drift * step) * left;
        self.rate = (self.rate - drift * (damping * step)) * left;
    }

    /// Moves on by one frame towards `goal`.
    pub fn follow(&mut self, goal: T, half_life: f32) {
        self.value = self.value - goal;
        self.settle(half_life);
        self.value = self.value + goal;
    }
}

/// The value at a fractional index, by straight lines; beyond either end, that end.
pub(crate) fn between<T: Linear>(values: &[T], place: f32) -> T {
    let place = place.clamp(0.0, (values.len() - 1) as f32);
    values[place as usize] + (values[place.ceil() as usize] - values[place as usize]) * place.fract()
}

/// The value at `x` of the straight lines through these points, which are in order of x.
pub(crate) fn through<T: Linear>(points: &[(f32, T)], x: f32) -> T {
    let after = points.partition_point(|point| point.0 < x).min(points.len() - 1);
    let (from, to) = (points[after.saturating_sub(1)], points[after]);
    from.1 + (to.1 - from.1) * ((x - from.0) / (to.0 - from.0).max(1e-6)).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn smoothing_keeps_a_straight_line_and_flattens_a_spike() {
        let line: Vec<f32> = (0..20).map(|frame| frame as f32).collect();
        assert!(smooth(&line, 3.0).iter().zip(&line).all(|(a, b)| (a - b).abs() < 1e-4));
        let mut spike = vec![0.0_f32; 21];
        spike[10] = 1.0;
        assert!(smooth(&spike, 2.0)[10] < 0.25 && envelope(&spike, 6)[10] > 0.95);
    }

    #[test]
    fn a_spring_settles_without_overshoot() {
        let mut spring = Spring { value: 1.0_f32, rate: 0.0 };
        for _ in 0..30 {
            let before = spring.value;
            spring.settle(0.1);
            assert!(spring.value > 0.0 && spring.value < before);
        }
        assert!(spring.value < 1e-3);
    }

    #[test]
    fn short_inner_runs_are_dropped() {
        let mut flags = [true, false, true, true, false, false, true];
        drop_short_runs(&mut flags, false, 2);
        assert_eq!(runs(flags), [0..4, 6..7]);
    }
}
