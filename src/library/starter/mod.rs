//! The starter library: motion that is generated, so that lama works with no capture at hand.
//!
//! `fit` pools many takes into the model of gait, and `scripts` says what is generated from it.

mod fit;
mod scripts;

pub(crate) use fit::fit;

use super::Clip;
use crate::gait::{self, script::Script};
use rayon::prelude::*;

pub(super) fn clips() -> Vec<Clip> {
    let clip = |script: &Script| {
        let poses = gait::generate(script);
        let broken = vec![false; poses.len()];
        Clip::new(format!("starter/{}.bvh", script.name), "generated".into(), poses, &broken)
    };
    scripts::all().par_iter().map(clip).collect()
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
        let clips = clips();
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
