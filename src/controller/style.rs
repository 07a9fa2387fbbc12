//! What the style reward's discriminator sees: pairs of poses, each in its own frame and with its velocities.

use super::decision::{self, Decision, Offsets};
use crate::anim::Frame;
use crate::body::{Body, MANNEQUIN};
use crate::error::Result;
use crate::format::weights::Kind;
use crate::learn::discriminator::Discriminator;
use crate::learn::random::Random;
use crate::library::{Activity, Library};
use crate::matcher::SEARCH_INTERVAL;
use crate::matcher::features::{POSE_FEATURES, pose_features};
use std::sync::LazyLock;

const KIND: Kind = Kind { name: "discriminator", version: 1 };
/// The contacts are left out, as they are labels and no part of the look.
const SEEN: usize = POSE_FEATURES - 2;
/// Frames between the poses of a pair.
const APART: usize = 5;

/// One row for each search's worth of frames.
pub(super) fn rows(body: &Body, frames: &[Frame]) -> Vec<f32> {
    let seen = |at: usize| {
        let (globals, now) = ([at - 1, at].map(|at| body.global(&frames[at].pose)), &frames[at]);
        pose_features(globals.each_ref(), now.pose.placement(), now.floor, now.contacts).into_iter().take(SEEN)
    };
    (2 + APART..frames.len()).step_by(SEARCH_INTERVAL).flat_map(|at| seen(at - APART).chain(seen(at))).collect()
}

/// What a discriminator learns from, beside the policy's own rows.
#[derive(Default)]
pub(crate) struct Examples {
    /// Of a library's walks and sits, as they are and mirrored.
    pub real: Vec<f32>,
    /// The same, bent as a policy can bend them, or cut between the poses of a pair. Against the policy alone, it would
    /// only learn to tell one library from another.
    pub spoilt: Vec<f32>,
}

impl Examples {
    pub fn of(library: &Library) -> Self {
        /// How many times as far as an untrained policy's the actions stray.
        const BOLD: f32 = 2.0;
        let (mut all, mut random) = (Self::default(), Random::new(0));
        let segments = [Activity::Walk, Activity::SitDown].into_iter().flat_map(|own| library.segments_of(own));
        for (clip, range) in segments {
            let own = &clip.frames()[range];
            let mirrored = Vec::from_iter(own.iter().map(|frame| Frame { pose: frame.pose.mirrored(), ..*frame }));
            let firsts = 0..SEARCH_INTERVAL.min(own.len());
            for frames in firsts.flat_map(|first| [&own[first..], &mirrored[first..]]) {
                let action = Vec::from_iter((0..decision::SIZE).map(|_| BOLD * random.normal()));
                let (wanted, mut offsets, mut bent) =
                    (Decision::new(&action, 1.0).offsets, Offsets::default(), frames.to_vec());
                bent.iter_mut().for_each(|frame| offsets.apply(&MANNEQUIN, wanted, &mut frame.pose));
                all.real.extend(rows(&MANNEQUIN, frames));
                all.spoilt.extend(rows(&MANNEQUIN, &bent));
            }
        }
        let (pairs, _) = all.real.as_chunks::<{ 2 * SEEN }>();
        let cut = |pair: &[f32; 2 * SEEN]| [&pair[..SEEN], &pairs[random.below(pairs.len())][SEEN..]].concat();
        all.spoilt.extend(pairs.iter().step_by(2).flat_map(cut));
        all
    }

    /// Some of the policy's rows, and as many spoilt ones.
    pub(super) fn fakes(&self, mut rows: Vec<f32>, random: &mut Random) -> Vec<f32> {
        let (pairs, _) = self.spoilt.as_chunks::<{ 2 * SEEN }>();
        rows.extend((0..rows.len() / (2 * SEEN)).flat_map(|_| pairs[random.below(pairs.len())]));
        rows
    }
}

pub(crate) fn untrained(random: &mut Random) -> Discriminator {
    Discriminator::new(2 * SEEN, random)
}

pub(crate) fn to_bytes(discriminator: &Discriminator) -> Vec<u8> {
    KIND.write(&"Trained on motion capture; see NOTICE for who made it.", discriminator.tensors())
}

fn parse(bytes: &[u8]) -> Result<Discriminator> {
    let mut discriminator = untrained(&mut Random::new(0));
    let (_, tensors) = KIND.read::<String>(bytes, &Vec::from_iter(discriminator.tensors().iter().map(Vec::len)))?;
    discriminator.load(&tensors);
    Ok(discriminator)
}

pub(crate) fn built_in() -> &'static Discriminator {
    static BUILT_IN: LazyLock<Discriminator> =
        LazyLock::new(|| parse(include_bytes!("../../mocap/style.discriminator")).expect("it is tested"));
    &BUILT_IN
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::curve::mean;
    use crate::gait::style::Style;
    use crate::library::cruises;

    #[test]
    fn the_built_in_discriminator_prefers_a_plain_walk_to_one_that_the_policy_has_bent() {
        let (walk, mut offsets) = (cruises(Style::Normal, 1.1).clips[0].frames(), Offsets::default());
        let mut bent = walk.clone();
        bent.iter_mut().for_each(|frame| offsets.apply(&MANNEQUIN, [1.0, 1.0, 0.7, 0.3], &mut frame.pose));
        let [plain, bent] = [walk, bent].map(|own| mean(built_in().rewards(&rows(&MANNEQUIN, &own))));
        assert!(plain > bent + 0.1, "{plain} against {bent}");
    }
}
