//! Getting somewhere: the controller on the level, and any stairs and passages on the way.

use super::attempt::{Attempt, Stretch};
use super::crossing::Crossing;
use super::giving_way::Sketch;
use super::sidestep::{is_still, step_onto};
use super::squeezing::ways_through;
use super::stairs::{climbs, is_on_stairs, turns_on_a_tread};
use super::steered_walk::{LONG_WALK, Sequel, Way, walk_as_steered};
use crate::anim::blend::Blend;
use crate::anim::placement::wrap;
use crate::anim::{Frame, Placement, Vec3, Vec3Swizzles, raised};
use crate::error::Result;
use crate::gait::footwork::Footwork;
use crate::matcher::ending::{Ending, stops_on};
use crate::matcher::rest;
use crate::scene::flight::Flight;
use crate::scene::passage::Passage;
use crate::scene::walkable::NARROWEST;
use crate::timeline::{Posture, Timeline};

/// A body is on its goal within this distance, to scale, and this angle.
const THERE: [f32; 2] = [0.08, 0.2];
/// To scale: small steps do for a goal that is nearer than this.
const SMALL_STEPS: f32 = 0.45;

/// Walks on the level into one of the endings, and on as `then` gives it.
pub(super) fn walk_into(attempt: &mut Attempt, way: Way, endings: &[Ending], then: Sequel) -> Result<()> {
    let (world, now) = (attempt.timeline.world(), attempt.timeline.len());
    let Some(ending) = endings.first().filter(|_| attempt.travel.swerves && !world.traffic.is_empty()) else {
        return walk_as_steered(attempt, way, endings, then);
    };
    let speed = way.database.unwrap_or(attempt.resources.database).cruising_speed(way.pacing.map(|own| own.speed));
    let points = [&[attempt.timeline.ground()], way.via, &[ending.frames[ending.entries.end].ground()]].concat();
    let mut sketch = Sketch::new(&world, now, speed, &points);
    sketch.iter_mut().for_each(Sketch::steer);
    let may_stop = !way.has_made_way && way.via.is_empty() && way.pacing.is_none();
    if let Some((place, heading)) = sketch.as_ref().filter(|_| may_stop).and_then(Sketch::waiting_place) {
        let way = Way { has_made_way: true, ..way };
        stop_on_the_level(attempt, Way { stretch: Stretch::OnTheWay, focus: None, ..way }, place, heading, 2)?;
        return walk_into(attempt, way, endings, then);
    }
    walk_as_steered(attempt, Way { via: &sketch.map_or(way.via.to_vec(), |own| own.via()), ..way }, endings, then)
}

/// Adds the best of some generated steps that begin from standing where the body is.
fn step_through(attempt: &mut Attempt, crossings: &[&Crossing]) -> Result<()> {
    attempt.choose(Stretch::OnTheWay, crossings, |timeline, crossing| {
        Ok(timeline.candidate(
            Footwork { frames: crossing.frames.clone(), landings: Vec::new() }.after(&timeline.last_two(), usize::MAX),
        ))
    })
}

/// Walks into one of some crossings. Where there is no room for that, it stops at the beginning of one.
fn cross(attempt: &mut Attempt, way: Way, crossings: &[Crossing]) -> Result<()> {
    /// The stretch of the blend into the steps that must not be warped, which must be over before a foot lands.
    const QUICK_BLEND: f32 = 0.6;
    let (world, here) = (attempt.timeline.world(), attempt.timeline.ground());
    let (endings, rests): (Vec<Ending>, Vec<&[Frame]>) =
        crossings.iter().filter_map(|own| own.as_ending(&world)).unzip();
    let from_rest: Vec<&Crossing> = crossings.iter().filter(|own| own.run_up == 0).collect();
    let is_near = |first: &Frame| way.via.is_empty() && first.ground().distance(here) < world.body.scaled(LONG_WALK);
    if let Some(first) = from_rest.first().map(|own| own.frames[0]).filter(|first| endings.is_empty() || is_near(first))
    {
        if !is_on_stairs(&world, here) {
            stop_on_the_level(attempt, way, first.ground(), first.pose.placement().heading, 2)?;
        }
        return step_through(attempt, &from_rest);
    }
    // The first place where a foot meets another height.
    let tread = crossings.iter().flat_map(|own| &own.frames).find(|frame| frame.treads != [0.0; 2]);
    let focus =
        tread.map(|frame| frame.ground() + frame.pose.placement().rotation() * Vec3::Z * world.body.foot_length());
    walk_into(attempt, Way { focus, ..way }, &endings, &|number, last| {
        let rest = rests[number];
        let mut blend = Blend::between([&last[0].pose, &last[1].pose], [&rest[0].pose, &rest[1].pose]);
        let frames = rest[2..].iter().map(|frame| Frame { pose: blend.apply(frame.pose, QUICK_BLEND), ..*frame });
        Ok((frames.collect(), Posture::Standing))
    })
}

/// Takes every flight of stairs and every passage between here and `goal`, and returns the way that is left. `stops`
/// says that the character is to stand on the goal.
pub(super) fn cross_towards<'a>(attempt: &mut Attempt, mut way: Way<'a>, goal: Vec3, stops: bool) -> Result<Way<'a>> {
    /// A tall building's worth.
    const MOST_CROSSINGS: usize = 200;
    /// In metres: how far from a point of the way the open floor may begin.
    const NEAR: f32 = 0.45;
    let world = attempt.timeline.world();
    for _ in 0..MOST_CROSSINGS {
        let (mut path, mut ends) = (vec![attempt.timeline.ground()], Vec::new());
        for stop in way.via.iter().chain([&goal]) {
            let field = world.field_from(path[path.len() - 1]);
            path.extend(
                field.spot_near(*stop, NEAR, NARROWEST).and_then(|spot| field.path_to(spot)).unwrap_or_default(),
            );
            ends.push(path.len());
        }
        let passed = |point: usize| ends.partition_point(|end| *end <= point).min(way.via.len());
        let flight = Flight::on(&world, &path);
        let passage = Passage::on(&world, &path[..flight.as_ref().map_or(path.len(), |flight| flight.span[0])]);
        let (span, crossings) = match (passage, flight) {
            (Some(passage), _) => (passage.span, ways_through(&world, &passage, goal)),
            (None, Some(flight)) => {
                let goal = (stops && passed(flight.span[1]) == way.via.len()).then_some(goal);
                (flight.span, climbs(&world, &flight, &attempt.timeline.last(), goal))
            }
            (None, None) => break,
        };
        let [before, passed] = span.map(passed);
        cross(attempt, Way { via: &way.via[..before], stretch: Stretch::OnTheWay, ..way }, &crossings)?;
        way.via = &way.via[passed..];
    }
    Ok(way)
}

/// Walks to a stop on a floor, and stays for `settling` frames. `heading` is given the via points that are left.
pub(super) fn go_to(
    attempt: &mut Attempt,
    way: Way,
    ground: Vec3,
    heading: impl Fn(&Timeline, &[Vec3]) -> f32,
    settling: usize,
) -> Result<()> {
    /// To scale. On stairs, the tread decides where the feet go, so this near to the goal is there.
    const ON_ITS_TREAD: f32 = 0.15;
    let way = cross_towards(attempt, way, ground, true)?;
    let (world, heading, last) =
        (attempt.timeline.world(), heading(attempt.timeline, way.via), attempt.timeline.last());
    if !is_on_stairs(&world, last.ground()) || last.ground().distance(ground) > world.body.scaled(ON_ITS_TREAD) {
        return stop_on_the_level(attempt, way, ground, heading, settling);
    }
    match turns_on_a_tread(&world, &last, heading) {
        turns if turns.is_empty() => Ok(()),
        turns => step_through(attempt, &turns.iter().collect::<Vec<&Crossing>>()),
    }
}

fn stop_on_the_level(attempt: &mut Attempt, way: Way, ground: Vec3, heading: f32, settling: usize) -> Result<()> {
    let (timeline, database) = (&*attempt.timeline, attempt.resources.database);
    let goal = Placement::new(ground.xz(), heading);
    let gap = timeline.last().pose.placement().to(goal);
    let is_within = |metres: f32| way.via.is_empty() && gap.position.length() < timeline.body().scaled(metres);
    if is_within(THERE[0]) && wrap(gap.heading).abs() < THERE[1] {
        return Ok(());
    }
    if attempt.travel.takes_small_steps && is_within(SMALL_STEPS) && is_still(timeline) {
        return step_onto(attempt, goal, settling, way.stretch);
    }
    let endings = stops_on(way.database.unwrap_or(database), &timeline.world(), goal, ground.y)?;
    walk_into(attempt, way, &endings, &|_, last| {
        Ok((rest::standing(database, last, goal, settling)?, Posture::Standing))
    })
}

/// Walks to where the hands are to work, on something at `focus`.
pub(super) fn stand_at(attempt: &mut Attempt, at: Placement, floor: f32, focus: Vec3) -> Result<()> {
    go_to(
        attempt,
        Way { focus: Some(focus), leads_to_work: true, ..Way::default() },
        raised(at.position, floor),
        |_, _| at.heading,
        2,
    )
}
