//! Whether a simulated body did its cues, and if not, when and why it failed.

use super::staging::Stage;
use crate::action::{Fulfilment, Outcome};
use crate::anim::skeleton::{HEAD, HIPS};
use crate::anim::{FPS, Vec3};
use crate::body::GlobalPose;
use crate::cue::Physics;
use crate::error::{Error, Result};
use crate::physics::{Mishap, Performance};
use crate::synth::company::Actor;
use crate::timeline::Timeline;

/// A simulated body's tolerances, against the usual ones.
const SLACK: f32 = 2.0;

fn explain(mishap: Mishap, frame: usize, stage: &Stage, performance: &Performance, physics: &Physics) -> Error {
    /// In seconds: a push this long before may be the cause.
    const AFTERMATH: f32 = 3.0;
    let (time, conditions, usual) = (frame as f32 / FPS, &physics.conditions, Physics::default());
    let load = |load: usize| {
        format!("{:?}, which weighs {:.1} kg,", stage.names[load], performance.course.loads[load].kilograms)
    };
    let what = match mishap {
        // A body that only strays goes on, and is judged by its cues.
        Mishap::Fell | Mishap::Strayed => "the body falls".to_owned(),
        Mishap::Slipped => "a hand loses its hold".to_owned(),
        Mishap::Dropped(own) if performance.course.loads[own].is_leaf() => {
            format!("the hand loses hold of {:?}", stage.names[own])
        }
        Mishap::Dropped(own) => format!("{} is dropped", load(own)),
        Mishap::NotLifted(own) => format!("{} does not come up", load(own)),
    };
    let push = conditions.pushes.iter().rfind(|push| (0.0..AFTERMATH).contains(&(time - push.time)));
    let cause = match push {
        Some(push) => format!(", after a push of {:.0} N s", push.impulse.length()),
        None if conditions.strength < usual.conditions.strength => {
            format!(", with a strength of {}", conditions.strength)
        }
        None if conditions.friction < usual.conditions.friction / 2.0 => {
            format!(", on a floor with a friction of {}", conditions.friction)
        }
        None => String::new(),
    };
    let advice = if physics.retries == 0 { "allow some \"retries\"" } else { "try more \"retries\" or another --seed" };
    Error::not_fulfilled(format!("{what} at {time:.1} s{cause}")).noting(format!("--keep-failed shows it; {advice}"))
}

/// A load is judged by where it ends, which is known here, and not by the palms.
fn delivery(
    planned: &Timeline,
    simulated: &Timeline,
    prop: usize,
    [planned_end, end]: [usize; 2],
) -> Result<Fulfilment> {
    /// In metres, and the cosine of a tilt.
    const TOLERANCE: f32 = 0.05 * SLACK;
    const UPRIGHT: f32 = 0.95;
    let (scene, meant) = (simulated.scene_at(end), planned.scene_at(planned_end).block_of(prop));
    let (name, own) = (scene.prop_name(prop), scene.block_of(prop));
    match own.centre.distance(meant.centre) {
        _ if (own.rotation * Vec3::Y).dot(meant.rotation * Vec3::Y) < UPRIGHT => {
            Err(Error::not_fulfilled(format!("leaves {name:?} tipped over")))
        }
        off if off > TOLERANCE => Err(Error::not_fulfilled(format!("leaves {name:?} {:.0} cm off", 100.0 * off))),
        off => Ok(Fulfilment { frame: end, error: Some(off) }),
    }
}

fn judge_cue(
    actor: &Actor,
    leaves: &[usize],
    index: usize,
    [first, last]: [usize; 2],
    simulated: &Timeline,
    globals: &[GlobalPose],
) -> Result<Fulfilment> {
    /// In frames: what a load takes to come to rest.
    const SETTLING: usize = 10;
    let (Actor { member, timeline, outcomes, .. }, end) = (actor, *actor.outcomes[index].frames.end());
    let (outcome, ends) = (&outcomes[index], [end, (last + SETTLING).min(simulated.len() - 1)]);
    let is_held = |prop: usize, frame: usize| timeline.attachments(frame).iter().any(|held| held.prop == prop);
    let own = member.plan.cues.get(index).and_then(|(steps, _)| steps.last()?.prop());
    let blame = |error: Error| error.in_cue(index + 1, Some(outcome.kind));
    match own {
        // To drop it would have been a mishap.
        Some(prop) if outcome.kind == "take" && is_held(prop, end) => {
            return Ok(Fulfilment { frame: last, error: None });
        }
        Some(prop) if leaves.contains(&prop) || outcome.frames.clone().any(|frame| is_held(prop, frame)) => {
            return delivery(timeline, simulated, prop, ends).map_err(blame);
        }
        _ => {}
    }
    let (scene, again) = (timeline.scene_at(end), std::cell::OnceCell::new());
    let steps = match member.plan.cues.get(index).filter(|(_, layout)| *layout == scene.layout) {
        Some((steps, _)) => steps,
        None => {
            let mut then = timeline.clone();
            then.split_off(end + 1);
            let steps = member.plan.steps((index, &member.person.cues[index]), &then)?;
            again.get_or_init(|| steps)
        }
    };
    steps[steps.len() - 1].judge(&scene, globals, first, SLACK).map(|outcome| outcome.fulfilment)
}

/// For each cue, InterPhys's measure: how near the load, or else the hips and on a bed the head too, ever come to where the
/// plan has them when it is done, in metres; and the frame in which they do.
pub(super) fn approaches(actor: &Actor, simulated: &Timeline) -> Vec<(f32, usize)> {
    let approach = |outcome: &Outcome| {
        let (plan, frames) = (&actor.timeline, outcome.frames.clone());
        let held = frames.clone().find_map(|frame| plan.attachments(frame).first()).map(|held| held.prop);
        let points = |timeline: &Timeline, frame: usize| match held {
            Some(prop) => [timeline.scene_at(frame).block_of(prop).centre; 2],
            None => {
                let at = timeline.body().global(&timeline.frames()[frame].pose).positions;
                [at[HIPS], at[if outcome.kind == "lie" { HEAD } else { HIPS }]]
            }
        };
        let goal = points(plan, *frames.end());
        let off = |frame: usize| {
            points(simulated, frame).iter().zip(goal).map(|(own, goal)| own.distance(goal)).fold(0.0, f32::max)
        };
        (0..simulated.len()).map(|frame| (off(frame), frame)).min_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default()
    };
    actor.outcomes.iter().map(approach).collect()
}

/// The cues that are done, in the simulation's frames, and why the next is not.
pub(super) fn judge(
    actor: &Actor,
    stage: &Stage,
    performance: &Performance,
    simulated: &Timeline,
    physics: &Physics,
) -> (Vec<Outcome>, Option<Error>) {
    let times: Vec<f32> = performance.samples.iter().map(|sample| sample.planned).collect();
    let frame_of = |planned: &usize| times.partition_point(|time| *time < *planned as f32).min(times.len() - 1);
    let (globals, mut done) = (simulated.body().globals(simulated.frames()), Vec::new());
    let loads = stage.props.iter().zip(&performance.course.loads);
    let leaves = Vec::from_iter(loads.filter(|own| own.1.is_leaf()).map(|own| *own.0));
    for (index, outcome) in actor.outcomes.iter().enumerate() {
        let is_last = index + 1 == actor.outcomes.len();
        let (first, last) =
            (if index == 0 { 0 } else { frame_of(outcome.frames.start()) }, frame_of(outcome.frames.end()));
        let fulfilment = match performance.mishap.filter(|(frame, _)| *frame <= last || is_last) {
            Some((frame, mishap)) => {
                Err(explain(mishap, frame, stage, performance, physics).in_cue(index + 1, Some(outcome.kind)))
            }
            None => judge_cue(actor, &leaves, index, [first, last], simulated, &globals),
        };
        match fulfilment {
            Ok(fulfilment) => done.push(Outcome { frames: first..=last, fulfilment, ..outcome.clone() }),
            Err(error) => return (done, Some(error)),
        }
    }
    (done, None)
}
