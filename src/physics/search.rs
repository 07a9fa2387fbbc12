//! Samples offsets to the policy's actions for the next second (after Liu and others, 2010).

use super::action;
use super::repertoire::Repertoire;
use super::reward::Faults;
use super::run::Run;
use crate::learn::random::Random;
use rayon::prelude::*;

/// The frames for which an offset lasts, and the offsets that are tried at once.
pub(super) const BLOCK: usize = 6;
pub(super) const HORIZON: usize = 5;

type Offsets = [[f32; action::SIZE]; HORIZON];

pub(super) fn step(run: &mut Run, repertoire: &Repertoire, offset: &[f32; action::SIZE]) -> Faults {
    run.advance(&Vec::from_iter(repertoire.act(run).iter().zip(offset).map(|(own, offset)| own + offset)));
    Faults::of(run)
}

/// What comes of some offsets, if it is less than `bound`, and whether it has no trouble.
pub(super) fn cost(mut run: Run, repertoire: &Repertoire, offsets: &Offsets, bound: f32) -> (f32, bool) {
    /// For each unit of blemish and of squared offset; for a mishap, and for each frame that it cuts off.
    const BLEMISH: f32 = 2.0;
    const OFFSET: f32 = 0.02;
    const MISHAP: [f32; 2] = [40.0, 4.0];
    let (mut sum, mut is_clean) = (OFFSET * offsets.as_flattened().iter().map(|own| own * own).sum::<f32>(), true);
    for frame in 0..HORIZON * BLOCK {
        let faults = step(&mut run, repertoire, &offsets[frame / BLOCK]);
        if faults.mishap(&run).is_some() || sum > bound {
            return (sum + MISHAP[0] + MISHAP[1] * (HORIZON * BLOCK - frame) as f32, false);
        }
        let blemish = faults.blemish(&run);
        (sum, is_clean) = (
            sum + faults.cost() + BLEMISH * (blemish + f32::from(faults.is_glaring(&run))),
            is_clean && blemish == 0.0,
        );
    }
    (sum, is_clean)
}

/// The best that `count` samples around some offsets lead to, with its cost and whether it has no trouble.
pub(super) fn improve(
    run: &Run,
    repertoire: &Repertoire,
    from: (Offsets, (f32, bool)),
    count: usize,
    random: &Random,
) -> (Offsets, (f32, bool)) {
    /// Of the noise, by turns; and the share of it that lasts from one offset to the next.
    const DEVIATIONS: [f32; 3] = [0.15, 0.3, 0.55];
    const PERSISTENCE: f32 = 0.7;
    /// A try that costs this many times as much as the one that it came from is given up.
    const HOPELESS: f32 = 1.3;
    let rated = |offsets: Offsets| (offsets, cost(run.unwarned(), repertoire, &offsets, HOPELESS * from.1.0));
    let sample = |number: usize| {
        // Each two are opposite, so that one of them is likely to be downhill.
        let (mut random, sign) = (random.stream(number as u64 / 2), 1.0 - 2.0 * (number % 2) as f32);
        let (deviation, mut noise) =
            (sign * DEVIATIONS[number / 2 % 3], [0.0; action::SIZE].map(|_: f32| random.normal()));
        rated(from.0.map(|offset| {
            noise = noise.map(|own| PERSISTENCE * own + (1.0 - PERSISTENCE * PERSISTENCE).sqrt() * random.normal());
            std::array::from_fn(|at| offset[at] + deviation * noise[at])
        }))
    };
    let mut all: Vec<_> = (0..count).into_par_iter().with_max_len(1).map(sample).collect();
    all.sort_by(|a, b| a.1.0.total_cmp(&b.1.0));
    let elite = &all[..count / 4];
    let mean = |block: usize, at: usize| elite.iter().map(|own| own.0[block][at]).sum::<f32>() / elite.len() as f32;
    let mean = rated(std::array::from_fn(|block| std::array::from_fn(|at| mean(block, at))));
    [from, all[0], mean].into_iter().min_by(|a, b| a.1.0.total_cmp(&b.1.0)).unwrap_or(from)
}
