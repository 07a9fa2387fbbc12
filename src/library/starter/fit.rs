//! Trains the generative model on a library, and measures whether it has stored any take.

use super::examples::{self, Step, both_ways};
use crate::anim::curve::{mean, percentile};
use crate::anim::skeleton::JOINTS;
use crate::anim::{Pose, Vec3};
use crate::body::MANNEQUIN;
use crate::error::{Error, Result};
use crate::gait::channels::{CHANNELS, channels};
use crate::gait::model::{Model, VERSION};
use crate::gait::style::Style;
use crate::learn::random::Random;
use crate::learn::vae::{Decoder, Example, Recipe};
use crate::library::{Activity, Clip, Library};
use rayon::prelude::*;

/// With fewer plain steps, sits or rises than these, the model would be little more than a copy.
const FEWEST: [usize; 3] = [200, 8, 8];
const CREDIT: &str = "Trained on motion capture; see NOTICE for who made it.";
/// Of steps, of sits and rises, and of idles. There are few sits, so their latent is small and dear.
const RECIPES: [Recipe; 3] = [
    Recipe { latents: 6, hidden: 64, steps: 12_000, rate_cost: 0.06, least_deviation: 0.02 },
    Recipe { latents: 3, hidden: 24, steps: 2_500, rate_cost: 0.15, least_deviation: 0.03 },
    Recipe { latents: 12, hidden: 64, steps: 8_000, rate_cost: 0.008, least_deviation: 0.05 },
];

pub(crate) struct Fit {
    /// Of `mocap/starter.json`.
    pub text: String,
    /// Steps by style.
    pub steps: [usize; Style::ALL.len()],
    /// From a frame to the nearest that was learnt from, in metres a joint: the least, the 5th percentile and the median.
    pub generated: [f32; 3],
    pub held_out: [f32; 3],
}

/// Over the hips' own place on the floor.
fn joints(pose: &Pose) -> [Vec3; JOINTS] {
    let positions = MANNEQUIN.global(&pose.placed(pose.placement().inverse())).positions;
    std::array::from_fn(|joint| positions[joint])
}

/// Only frames of what lama plays count, as a take may show much else that the model never gives.
fn nearness(clips: &[&Clip], learnt: &[[Vec3; JOINTS]]) -> [f32; 3] {
    /// Frames between those that are measured.
    const SPACING: usize = 9;
    let played = |clip: &&Clip| {
        let shown = |at: &usize| {
            clip.segments.iter().any(|own| own.frames.contains(at) && Activity::PLAYED.contains(&own.activity))
        };
        Vec::from_iter((0..clip.poses.len()).step_by(SPACING).filter(shown).map(|at| joints(&clip.poses[at])))
    };
    let nearest = |own: [Vec3; JOINTS]| {
        let squares =
            learnt.iter().map(|other| own.iter().zip(other).map(|(a, b)| a.distance_squared(*b)).sum::<f32>());
        (squares.fold(f32::MAX, f32::min) / JOINTS as f32).sqrt()
    };
    let gaps: Vec<f32> = clips.par_iter().flat_map_iter(played).map(nearest).collect();
    [0.0, 0.05, 0.5].map(|share| percentile(gaps.iter().copied(), share))
}

fn train(takes: &[(Clip, Option<Style>)]) -> Result<(Model, [usize; Style::ALL.len()])> {
    let all =
        |cut: &dyn Fn(&Clip) -> Vec<Example>| takes.iter().flat_map(|take| cut(&take.0)).collect::<Vec<Example>>();
    let mut steps: [Vec<Step>; Style::ALL.len()] = Default::default();
    takes
        .iter()
        .flat_map(|(clip, label)| examples::steps(clip, *label))
        .for_each(|step| steps[step.style as usize].push(step));
    let changes = [false, true].map(|is_rise| all(&|clip| examples::changes(clip, is_rise)));
    let idles = [false, true].map(|is_seated| all(&|clip| examples::idles(clip, is_seated)));
    let standing: Vec<Vec<f32>> =
        takes.iter().flat_map(|take| examples::standing_poses(&take.0)).map(|pose| channels(&pose)).collect();
    // Each sit and rise was counted again in the mirror.
    let counts = [steps[Style::Normal as usize].len(), changes[0].len() / 2, changes[1].len() / 2];
    if standing.is_empty() || idles[0].is_empty() || counts.iter().zip(FEWEST).any(|(count, fewest)| *count < fewest) {
        return Err(Error::input(format!(
            "has {counts:?} steps, sits and rises; a model needs {FEWEST:?}, and an idle of 3 s"
        )));
    }
    let speeds = steps.each_ref().map(|own| {
        (!own.is_empty()).then(|| {
            [0.03, 0.97].map(|share| (100.0 * percentile(own.iter().map(|step| step.speed), share)).round() / 100.0)
        })
    });
    let by_style = steps.each_ref().map(Vec::len);
    // Plain walking is what most shots show, so it is half of each batch.
    let plain = |_| Vec::from_iter(steps[Style::Normal as usize].iter().map(|step| step.example.clone()));
    let mut strides: Vec<Vec<Example>> = (2..Style::ALL.len()).map(plain).collect();
    strides.extend(steps.map(|own| own.into_iter().map(|step| step.example).collect()));
    let sets = [strides, changes.into(), idles.into()];
    let examples = [by_style.iter().sum(), sets[1].iter().map(Vec::len).sum(), sets[2].iter().map(Vec::len).sum()];
    let trained = |(mut groups, recipe): (Vec<Vec<Example>>, Recipe)| {
        groups.retain(|group| !group.is_empty());
        Decoder::train(&groups, recipe, &mut Random::new(0))
    };
    let decoders: Vec<Decoder> = sets.into_par_iter().zip(RECIPES).map(trained).collect();
    let [strides, changes, idles] = decoders.try_into().expect("there are three sets");
    let standing = (0..CHANNELS).map(|at| (1e4 * mean(standing.iter().map(|row| row[at]))).round() / 1e4).collect();
    Ok((
        Model { version: VERSION, credit: CREDIT.into(), examples, speeds, standing, strides, changes, idles },
        by_style,
    ))
}

/// `label` gives the style that a take is said to have.
pub(crate) fn fit(library: &Library, label: impl Fn(&str) -> Option<Style>) -> Result<Fit> {
    let (learnt, held_out) = library.held_out(|clip| label(&clip.name).is_none());
    let takes = learnt.iter().flat_map(|clip| both_ways(clip).map(|own| (own, label(&clip.name)))).collect::<Vec<_>>();
    let (model, steps) = train(&takes)?;
    let learnt: Vec<[Vec3; JOINTS]> = takes.iter().flat_map(|take| &take.0.poses).map(joints).collect();
    // One tensor to a line.
    let text =
        serde_json::to_string(&model).map_err(Error::input)?.replace("],[", "],\n[").replace(",\"", ",\n\"") + "\n";
    let generated = nearness(&Vec::from_iter(&super::clips(&model)), &learnt);
    Ok(Fit { text, steps, generated, held_out: nearness(&held_out, &learnt) })
}
