//! The ways onto a flight of stairs, with a step on each tread; and standing and turning on one.

use super::crossing::Crossing;
use crate::anim::placement::wrap;
use crate::anim::{Frame, Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::gait::footwork::{self, Footwork};
use crate::scene::World;
use crate::scene::flight::{Flight, Tread};
use crate::scene::walkable::{LOW_STEP, STANDING_ROOM};

/// To scale, the footprints before the first tread, for each way to begin.
const RUN_UPS: [&[f32]; 4] = [&[0.25], &[0.45], &[0.85, 0.45], &[1.4, 1.0, 0.48]];
/// To scale, past the last tread: where a last step may land, the best first, and what must be free to walk straight on.
const LAST_STEPS: [f32; 2] = [0.42, 0.25];
const WAY_ON: [f32; 2] = [0.8, 1.2];
/// To scale, a goal this far past the last tread is simply stepped to, in steps of at most the third length.
const NEAR_GOAL: [f32; 2] = [0.2, 1.0];
const LONGEST_STEP: f32 = 0.5;
/// To scale: nearer to a step than this, the hips are on stairs; and how far they stand ahead of the ankles.
const ON_STAIRS: f32 = 0.22;
const AHEAD_OF_THE_ANKLES: f32 = 0.03;
/// In radians, the most that one step turns on a tread. In metres, the most that one goes aside along a flight.
const TURN: f32 = 0.8;
const ASIDE: f32 = 0.1;

pub(super) fn is_on_stairs(world: &World, ground: Vec3) -> bool {
    world.walkable.to_step(ground) < world.body.scaled(ON_STAIRS)
}

/// The nearest place for the ankles at which both feet are borne by one tread, and their toes are out of the next.
fn footing(World { scene, body, .. }: &World, tread: Tread) -> Tread {
    /// In metres: the step of the search, and how far it goes in steps.
    const SEARCH: (f32, i8) = (0.01, 10);
    let (heel, toes) = (-body.scaled(AHEAD_OF_THE_ANKLES), body.foot_length() + SEARCH.0);
    let faults = |at: Placement| {
        let rise = |side: Side, along: f32| {
            let point =
                at.point(Vec2::new((body.offsets[side.hip()].x.abs() + 0.15 * along.max(0.0)) * side.sign(), along));
            scene.height_below(raised(point, tread.floor + body.scaled(0.3)), 1.0).map_or(-1.0, |own| own - tread.floor)
        };
        let own = |side: Side| {
            let borne =
                [0.0, body.offsets[side.toe()].z].map(|along| usize::from(rise(side, along).abs() > LOW_STEP / 2.0));
            let free = [2.0 * heel, toes].map(|along| 2 * usize::from(rise(side, along) > LOW_STEP / 2.0));
            borne.iter().chain(&free).sum::<usize>()
        };
        Side::BOTH.map(own).iter().sum::<usize>()
    };
    let steps = || -SEARCH.1..=SEARCH.1;
    let shifts = steps().flat_map(|x| steps().map(move |z| Vec2::new(x.into(), z.into()) * SEARCH.0));
    let places =
        shifts.map(|shift| (Placement { position: tread.middle.point(shift), ..tread.middle }, shift.length()));
    let best = places.min_by_key(|(at, shift)| (faults(*at), shift.to_bits()));
    Tread { middle: best.map_or(tread.middle, |best| best.0), ..tread }
}

/// Where the ankles are for hips over a place.
fn under(world: &World, hips: Placement, floor: f32) -> Tread {
    Tread { middle: hips, floor }.further(-world.body.scaled(AHEAD_OF_THE_ANKLES))
}

/// The nearest place at which a body stands on stairs, facing as asked.
pub(super) fn stand_on_stairs(world: &World, hips: Placement, floor: f32) -> Placement {
    footing(world, under(world, hips, floor)).further(world.body.scaled(AHEAD_OF_THE_ANKLES)).middle
}

/// Where the body stands, and then the places of a turn there to a heading.
fn turning(world: &World, last: &Frame, heading: f32) -> Vec<Tread> {
    let here = under(world, last.pose.placement(), last.floor);
    let (turn, middle) = (wrap(heading - here.middle.heading), here.further(world.body.foot_length() / 3.0));
    let count = (turn.abs() / TURN - 0.3).ceil().max(0.0);
    let place = |step: u8| {
        let heading = here.middle.heading + turn * f32::from(step) / count;
        footing(
            world,
            Tread { middle: Placement { heading, ..middle.middle }, ..here }.further(-world.body.foot_length() / 3.0),
        )
    };
    std::iter::once(here).chain((1..=count as u8).map(place)).collect()
}

fn steps_over(world: &World, treads: &[Tread], foot: Side) -> Footwork {
    let headings = crate::anim::curve::unwound(treads.iter().map(|tread| tread.middle.heading));
    let place = |(tread, heading): (&Tread, f32)| (Placement { heading, ..tread.middle }, tread.floor);
    footwork::over(&world.body, &treads.iter().zip(headings).map(place).collect::<Vec<_>>(), foot)
}

/// Steps that turn a body on its tread; none if it faces that way.
pub(super) fn turns_on_a_tread(world: &World, last: &Frame, heading: f32) -> Vec<Crossing> {
    let treads = turning(world, last, heading);
    let turn = |foot: Side| {
        let mut steps = steps_over(world, &treads, foot);
        steps.cut_after(None);
        Crossing { frames: steps.frames, run_up: 0 }
    };
    if treads.len() > 1 { Side::BOTH.map(turn).into() } else { Vec::new() }
}

/// Moves the first of some treads along its edge to a point, and those after it less and less.
fn draw_aside<'a>(treads: impl Iterator<Item = &'a mut Tread>, point: Vec2) {
    let mut treads = treads.peekable();
    let mut aside = treads.peek().map_or(0.0, |first| first.middle.local_point(point).x);
    for tread in treads {
        tread.middle.position = tread.middle.point(Vec2::X * aside);
        aside -= aside.clamp(-ASIDE, ASIDE);
    }
}

/// `last` is the frame so far, and `goal` is where the walk stops, if no other flight comes before that.
pub(super) fn climbs(world: &World, flight: &Flight, last: &Frame, goal: Option<Vec3>) -> Vec<Crossing> {
    let (body, mut treads) = (&world.body, flight.treads.clone());
    let is_free = |tread: &Tread| {
        let is_level = world.walkable.floor(tread.ground()).is_some_and(|floor| (floor - tread.floor).abs() < LOW_STEP);
        is_level && world.walkable.clearance(tread.ground()) > STANDING_ROOM
    };
    let (first, end) = (treads[0], treads[treads.len() - 1]);
    let past = |metres: f32| end.further(body.scaled(metres));
    let near_goal = goal.filter(|goal| goal.distance(end.ground()) < body.scaled(NEAR_GOAL[1]));
    let walks_on = near_goal.is_none() && WAY_ON.map(past).iter().all(is_free);
    match near_goal {
        Some(goal) if end.middle.local_point(goal.xz()).y < body.scaled(NEAR_GOAL[0]) => {
            draw_aside(treads.iter_mut().rev(), goal.xz());
            treads.pop();
            treads.push(footing(world, under(world, Placement { position: goal.xz(), ..end.middle }, end.floor)));
        }
        Some(goal) => {
            let count = (goal.distance(end.ground()) / body.scaled(LONGEST_STEP)).ceil();
            let position = |step: u8| end.middle.position.lerp(goal.xz(), f32::from(step) / count);
            treads.extend(
                (1..=count as u8)
                    .map(|step| Tread { middle: Placement { position: position(step), ..end.middle }, ..end }),
            );
        }
        None => treads.extend(LAST_STEPS.map(past).into_iter().find(is_free)),
    }
    let crossing = |before: &[Tread], treads: &[Tread], foot: Side, has_run_up: bool| {
        let mut steps = steps_over(world, &[before, treads].concat(), foot);
        steps.cut_after(walks_on.then(|| steps.landings[steps.landings.len() - 2]));
        Crossing { run_up: if has_run_up { steps.landings[before.len() - 1] + 3 } else { 0 }, frames: steps.frames }
    };
    if is_on_stairs(world, last.ground()) && last.ground().distance(first.ground()) < body.scaled(NEAR_GOAL[1]) {
        let movable = treads.len() - usize::from(near_goal.is_some());
        draw_aside(treads[..movable].iter_mut(), last.pose.hips.xz());
        let before = turning(world, last, first.middle.heading);
        return Side::BOTH.map(|foot| crossing(&before, &treads[1..], foot, false)).into();
    }
    let run_ups =
        RUN_UPS.map(|run_up| Vec::from_iter(run_up.iter().map(|metres| first.further(-body.scaled(*metres)))));
    let free = run_ups.iter().filter(|before| before.iter().all(is_free));
    free.flat_map(|before| Side::BOTH.map(|foot| crossing(before, &treads, foot, true))).collect()
}
