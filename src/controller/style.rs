//! What the style reward's discriminator sees: pairs of poses, each in its own frame and with its velocities.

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

/// Of a library's walks, stops and sits, as they are and mirrored.
pub(crate) fn real_rows(library: &Library) -> Vec<f32> {
    let mut all = Vec::new();
    for (clip, range) in
        [Activity::Walk, Activity::SitDown].into_iter().flat_map(|activity| library.segments_of(activity))
    {
        let own = &clip.frames()[range];
        let mirrored: Vec<Frame> = own.iter().map(|frame| Frame { pose: frame.pose.mirrored(), ..*frame }).collect();
        for first in 0..SEARCH_INTERVAL.min(own.len()) {
            all.extend([own, &mirrored].into_iter().flat_map(|frames| rows(&MANNEQUIN, &frames[first..])));
        }
    }
    all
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
    use crate::anim::Pose;
    use crate::anim::curve::mean;
    use crate::gait::style::Style;
    use crate::library::cruises;

    #[test]
    fn the_built_in_discriminator_prefers_a_walk_to_a_statue_that_glides() {
        let walk = cruises(Style::Normal, 1.1).clips[0].frames();
        let glide = |frame: &Frame| Frame { pose: Pose { hips: frame.pose.hips, ..walk[0].pose }, ..*frame };
        let gliding = walk.iter().map(glide).collect();
        let [plain, gliding] = [walk, gliding].map(|own| mean(built_in().rewards(&rows(&MANNEQUIN, &own))));
        assert!(plain > gliding + 0.1, "{plain} against {gliding}");
    }
}
