//! Pools a library into the starter model. Only means and linear trends are kept, so no take can be rebuilt from it.

use crate::anim::Contacts;
use crate::anim::curve::runs;
use crate::anim::placement::wrap;
use crate::anim::pose::roots;
use crate::anim::{FPS, Placement, Pose, Side, Vec2, Vec3Swizzles};
use crate::body::MANNEQUIN;
use crate::error::{Error, Result};
use crate::gait::model::{CHANGE_SECONDS, Curves, Model, STANDING_SECONDS, Trend, VERSION, channels};
use crate::library::{Activity, Library};
use nalgebra::{Matrix3, Vector3};
use std::ops::Range;

/// With fewer steps, sits or rises than these, a mean would be little more than a copy.
const FEWEST: [usize; 3] = [200, 8, 8];
const CREDIT: &str = "Statistics pooled over motion capture; see NOTICE for who made it.";

/// Part of a clip, as it is or mirrored.
struct Stretch {
    poses: Vec<Pose>,
    contacts: Vec<Contacts>,
    frames: Range<usize>,
}

fn stretches(library: &Library, activity: Activity) -> Vec<Stretch> {
    let mut found = Vec::new();
    for (clip, frames) in library.segments_of(activity) {
        let (poses, contacts) = clip.mirrored(0..clip.poses.len());
        found.push(Stretch { poses, contacts, frames: frames.clone() });
        found.push(Stretch { poses: clip.poses.clone(), contacts: clip.contacts.clone(), frames });
    }
    found
}

/// `rows` samples of `value`, evenly spaced between two times in frames.
fn sampled(from: f32, to: f32, rows: usize, value: impl Fn(usize) -> Vec<f32>) -> Curves {
    let row = |row: usize| {
        let time = (from + (to - from) * row as f32 / (rows - 1) as f32).max(0.0);
        value(time as usize).iter().zip(value(time.ceil() as usize)).map(|(a, b)| a + (b - a) * time.fract()).collect()
    };
    Curves((0..rows).map(row).collect())
}

fn weighted_sum<'a>(terms: impl Iterator<Item = (&'a Curves, f64)> + Clone) -> Curves {
    let shape = &terms.clone().next().expect("there are enough samples").0.0;
    let value = |row: usize, channel: usize| {
        terms.clone().map(|(curves, weight)| f64::from(curves.0[row][channel]) * weight).sum::<f64>()
    };
    Curves(
        (0..shape.len())
            .map(|row| (0..shape[row].len()).map(|channel| (value(row, channel) * 1e4).round() as f32 / 1e4).collect())
            .collect(),
    )
}

fn mean_of(all: &[Curves]) -> Curves {
    weighted_sum(all.iter().map(|curves| (curves, 1.0 / all.len() as f64)))
}

/// One step of the left foot, in a steady forward walk.
struct Step {
    /// 1, the speed less 1 m/s, and the turning in rad/s.
    terms: Vector3<f64>,
    /// For the model's `step`, `footprint`, `stance` and `swing`.
    curves: [Curves; 4],
}

fn steps(stretch: &Stretch) -> Vec<Step> {
    let (poses, contacts) = (&stretch.poses[stretch.frames.clone()], &stretch.contacts[stretch.frames.clone()]);
    let (roots, [left, right]) = (roots(poses), [0, 1].map(|side| runs(contacts.iter().map(|both| both[side]))));
    let foot = |frame: usize| MANNEQUIN.global(&poses[frame]).foot(Side::Left);
    let step = |stances: &[Range<usize>]| {
        let (lands, lifts, lands_again) = (stances[0].start, stances[0].end - 1, stances[1].start);
        let other_lands = right
            .iter()
            .map(|stance| stance.start)
            .find(|start| (lands + 10..lands + 28).contains(start) && *start <= lifts + 1)?;
        let pace = |from: usize, to: usize| roots[from].to(roots[to]).position * FPS / (to - from).max(1) as f32;
        let (velocity, later) = (pace(lands, other_lands), pace(other_lands, lands_again));
        let is_steady = lands > 0
            && velocity.y > 0.4
            && velocity.x.abs() < 0.4 * velocity.y
            && (later.y / velocity.y - 1.0).abs() < 0.25;
        let (seconds, middle) = ((other_lands - lands) as f32 / FPS, (lands + lifts) / 2);
        let flat = (2 * lands + lifts) / 3;
        let print = roots[middle].local_point(foot(flat).ankle.xz());
        let overlap = (lifts as f32 - other_lands as f32) / FPS / seconds;
        let (from, way) = (foot(lifts).ankle, foot(lands_again).ankle - foot(lifts).ankle);
        let in_swing = |frame: usize| {
            let share = (foot(frame).ankle - from).xz().dot(way.xz()) / way.xz().length_squared();
            vec![share, foot(frame).ankle.y - from.y - share * way.y, foot(frame).pitch()]
        };
        (is_steady && (9..22).contains(&(lands_again - lifts))).then(|| Step {
            terms: Vector3::new(1.0, velocity.y - 1.0, (roots[other_lands].heading - roots[lands].heading) / seconds)
                .cast(),
            curves: [
                sampled(lands as f32, other_lands as f32, 9, |frame| {
                    channels(&poses[frame].placed(roots[frame].inverse()))
                }),
                Curves(vec![vec![
                    seconds,
                    overlap,
                    print.x,
                    print.y,
                    wrap(foot(flat).heading() - roots[middle].heading),
                ]]),
                sampled(lands as f32, lifts as f32, 13, |frame| vec![foot(frame).pitch()]),
                sampled(lifts as f32, lands_again as f32, 11, in_swing),
            ],
        })
    };
    left.windows(2).filter_map(step).collect()
}

/// By least squares.
fn trend(steps: &[Step], part: usize) -> Trend {
    let normal: Matrix3<f64> = steps.iter().map(|step| step.terms * step.terms.transpose()).sum();
    let inverse = (normal + Matrix3::from_diagonal(&Vector3::new(0.0, 1.0, 1.0))).try_inverse().unwrap_or_default();
    let [usual, per_speed, per_turn] =
        [0, 1, 2].map(|term| weighted_sum(steps.iter().map(|step| (&step.curves[part], (inverse * step.terms)[term]))));
    Trend { usual, per_speed, per_turn }
}

/// A sit or a rise without its steps and turning, timed from the moment when the hips are halfway.
fn change(stretch: &Stretch, is_rise: bool) -> Option<Curves> {
    let (poses, frames) = (&stretch.poses, stretch.frames.clone());
    let seated = poses[if is_rise { frames.start } else { frames.end - 1 }];
    let mut low = frames.filter(|frame| poses[*frame].hips.y < (seated.hips.y + 0.93) / 2.0);
    let halfway = if is_rise { low.next_back() } else { low.next() }? as f32;
    let start = halfway - FPS * if is_rise { CHANGE_SECONDS - STANDING_SECONDS } else { STANDING_SECONDS };
    Some(sampled(start, start + FPS * CHANGE_SECONDS, 19, |frame| {
        let pose = poses[frame.min(poses.len() - 1)];
        let ahead = seated.placement().local_point(pose.hips.xz()).y;
        channels(&pose.placed(pose.placement().inverse()).placed(Placement::new(Vec2::Y * ahead, 0.0)))
    }))
}

/// The model as the text of `mocap/starter.json`.
pub(crate) fn fit(library: &Library) -> Result<String> {
    let steps: Vec<Step> = stretches(library, Activity::Walk).iter().flat_map(steps).collect();
    let changes = |activity: Activity| -> Vec<Curves> {
        stretches(library, activity)
            .iter()
            .filter_map(|stretch| change(stretch, activity == Activity::StandUp))
            .collect()
    };
    let (sits, rises) = (changes(Activity::SitDown), changes(Activity::StandUp));
    let over_root = |stretch: &Stretch| stretch.poses[stretch.frames.start + stretch.frames.len() / 2];
    let idles: Vec<Curves> = stretches(library, Activity::Idle)
        .iter()
        .map(over_root)
        .map(|pose| Curves(vec![channels(&pose.placed(pose.placement().inverse()))]))
        .collect();
    // Each sit and rise was counted again in the mirror.
    let pooled = [steps.len(), sits.len() / 2, rises.len() / 2];
    if idles.is_empty() || pooled.iter().zip(FEWEST).any(|(count, fewest)| *count < fewest) {
        return Err(Error::input(format!(
            "has {pooled:?} steps, sits and rises; a model needs {FEWEST:?}, and an idle"
        )));
    }
    let [step, footprint, stance, swing] = [0, 1, 2, 3].map(|part| trend(&steps, part));
    let standing = mean_of(&idles).at(0.0);
    let model = Model {
        version: VERSION,
        credit: CREDIT.into(),
        pooled,
        standing,
        step,
        footprint,
        stance,
        swing,
        sit: mean_of(&sits),
        rise: mean_of(&rises),
    };
    // One row to a line, so that a refit can be read as a diff.
    let text = serde_json::to_string(&model).map_err(Error::input)?;
    Ok(text.replace("],[", "],\n[").replace(",\"", ",\n\"") + "\n")
}
