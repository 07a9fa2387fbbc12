//! The starter library: motion that is sampled from a generative model, so that lama works with no capture at hand.
//!
//! `fit` trains the model on the `examples` in many takes, and `scripts` gives the paths that it is sampled along.

mod examples;
mod fit;
mod scripts;

pub(crate) use fit::fit;

use super::{Activity, Clip, Library, Segment, mend};
use crate::gait::model::Model;
use crate::gait::stride::Gait;
use crate::gait::style::Style;
use crate::gait::{self, script::Script};
use crate::learn::random::Random;
use rayon::prelude::*;

/// The walkers that are drawn, and how far they and each sit stray from the likeliest. A shot cuts between them, so they
/// must pass for one person.
const WALKERS: usize = 3;
const TEMPERATURE: f32 = 0.3;

fn name(script: &Script) -> String {
    format!("starter/{}.bvh", script.name)
}

/// A sample that jolts gives way to the likeliest one.
pub(super) fn clips(model: &Model) -> Vec<Clip> {
    let walker = |temperature: f32, number: usize| {
        Gait::new(model, Style::Normal, &model.strides.draw(temperature, &mut Random::new(number as u64)))
    };
    let (likeliest, walkers) = (walker(0.0, 0), Vec::from_iter((0..WALKERS).map(|number| walker(TEMPERATURE, number))));
    let clip = |(number, script): (usize, &Script)| {
        let sample = |gait: &Gait, temperature: f32| {
            gait::generate(gait, script, &model.changes.draw(temperature, &mut Random::new(number as u64))).0
        };
        let poses = Some(sample(&walkers[number % WALKERS], TEMPERATURE))
            .filter(|own| !mend::glitches(own, 1.0).contains(&true));
        let poses = poses.unwrap_or_else(|| sample(&likeliest, 0.0));
        let broken = vec![false; poses.len()];
        Clip::new(name(script), "generated".into(), poses, &broken)
    };
    scripts::all().par_iter().enumerate().map(clip).collect()
}

/// The middle of the speeds that a style's takes had, in m/s.
pub(crate) fn usual_speed(style: Style) -> Option<f32> {
    /// In m/s. The takes of a hop bound along, which one leg keeps up for only a few steps.
    const HOP: f32 = 0.9;
    let fastest = if style == Style::Hop { HOP } else { f32::MAX };
    Model::built_in().speeds[style as usize].map(|own| own[0].midpoint(own[1]).min(fastest))
}

/// Clips of getting along in a style at about a speed, in m/s. Each is one `Activity::Walk` throughout.
pub(crate) fn cruises(style: Style, speed: f32) -> Library {
    let model = Model::built_in();
    let gait = Gait::new(model, style, &vec![0.0; model.strides.latents]);
    let clip = |script: &Script| {
        let (poses, contacts) = gait::generate(&gait, script, &[]);
        let segments = vec![Segment { activity: Activity::Walk, frames: 0..poses.len() }];
        Clip { name: name(script), reading: "generated".into(), warning: None, poses, contacts, segments }
    };
    Library { clips: scripts::cruises(style, speed).par_iter().map(clip).collect(), ..Library::default() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Side;
    use crate::body::MANNEQUIN;
    use crate::library::Activity;
    use crate::library::footing::lower_sole;

    #[test]
    fn every_clip_is_recognised_and_keeps_a_foot_on_the_floor() {
        let clips = clips(Model::built_in());
        for activity in Activity::PLAYED {
            assert!(
                clips.iter().flat_map(|clip| &clip.segments).any(|segment| segment.activity == activity),
                "{activity:?}"
            );
        }
        let mut faults = Vec::new();
        for clip in &clips {
            let shows = |activity: Activity| clip.segments.iter().any(|segment| segment.activity == activity);
            let named = [
                ("sit", Activity::SitDown),
                ("rise", Activity::StandUp),
                ("stop", Activity::Stop),
                ("turn-90", Activity::Stop),
            ];
            assert!(
                named.iter().all(|(word, activity)| !clip.name.contains(word) || shows(*activity)),
                "{}",
                clip.name
            );
            for (frame, global) in MANNEQUIN.globals(&clip.poses).iter().enumerate() {
                let [left, right] = global.pair(Side::ankle);
                let (sole, gap) = (lower_sole(global), left.distance(right));
                if sole.abs() >= 0.006 || gap <= 0.08 {
                    faults.push(format!("{}, frame {frame}: sole at {sole} m, ankles {gap} m apart", clip.name));
                }
            }
        }
        assert!(faults.is_empty(), "{faults:#?}");
    }
}
