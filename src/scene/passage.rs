//! A stretch of a path that nobody walks upright and face first: a gap that is passed sideways, or a beam to duck under.

use super::prop::Block;
use super::walkable::{CELL, LOW_STEP, NARROWEST};
use super::{Scene, World};
use crate::anim::placement::{direction_of, heading_of, wrap};
use crate::anim::{Placement, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use std::f32::consts::PI;

/// The share of its height that a body ducks to.
pub(super) const DUCKED: f32 = 0.76;
/// To scale, of a body that goes sideways: half its depth, from the heels to the toes, and half its width.
pub(super) const SIDEWAYS: [f32; 2] = [0.16, 0.24];
/// To the scale of its width. A narrower gap at the height of the arms is passed sideways.
const FACE_FIRST: f32 = 0.475;
/// In metres: how far aside the middle of a gap is looked for, and in what steps; and the headings that are tried.
const SEARCH: [f32; 2] = [0.2, 0.01];
const HEADINGS: u8 = 60;
/// In metres along a path: passages nearer than the first are one, and one within the second of an end is left to the
/// steps there, if it can be.
const APART: f32 = 1.2;
const NEAR_AN_END: f32 = 0.8;

pub(crate) struct Passage {
    /// Its middle line, with the way that it runs; never empty.
    pub line: Vec<Placement>,
    pub floor: f32,
    pub is_narrow: bool,
    /// How many points of the path are before it, and before its end.
    pub span: [usize; 2],
}

/// Whether a body fits sideways there, in a gap that runs that way, from a height over the floor up.
fn fits(scene: &Scene, body: &Body, at: Placement, floor: f32, lowest: f32) -> bool {
    let half =
        Vec3::new(body.scaled(SIDEWAYS[0]), (DUCKED * body.height() - lowest) / 2.0, SIDEWAYS[1] * body.width_scale);
    !scene.touches(raised(at.position, floor + lowest + half.y), at.rotation(), half, f32::MIN)
}

fn aside(point: Vec3, heading: f32, metres: f32) -> Placement {
    Placement::new(point.xz() + direction_of(heading).perp() * metres, heading)
}

/// Whether a body fits sideways close to a point of the floor, any way round.
pub(super) fn fits_near(scene: &Scene, body: &Body, point: Vec3) -> bool {
    let ways = (0..HEADINGS / 2)
        .flat_map(|way| (-4..=4).map(move |step| (2.0 * PI * f32::from(way) / f32::from(HEADINGS), step)));
    ways.into_iter().any(|(heading, step)| {
        fits(scene, body, aside(point, heading, SEARCH[1] * step as f32), point.y, 1.5 * LOW_STEP)
    })
}

/// The middle of the gap at a point, the way that it runs, and its width; at least that of the search if it is open.
fn gap_at(World { scene, body, .. }: &World, point: Vec3, lowest: f32) -> Option<(Placement, f32)> {
    let steps = (SEARCH[0] / SEARCH[1]) as i32;
    let across = |way: u8| {
        let heading = PI * f32::from(way) / f32::from(HEADINGS);
        let is_free = |step: &i32| fits(scene, body, aside(point, heading, SEARCH[1] * *step as f32), point.y, lowest);
        let first = (0..steps / 2).flat_map(|step| [step, -step]).find(is_free)?;
        let [low, high] =
            [-1, 1].map(|way| (1..=steps).map(|step| first + way * step).take_while(is_free).last().unwrap_or(first));
        let middle = aside(point, heading, SEARCH[1] * (low + high) as f32 / 2.0);
        Some((middle, SEARCH[1] * (high - low) as f32 + 2.0 * body.scaled(SIDEWAYS[0])))
    };
    let all: Vec<(Placement, f32)> = (0..HEADINGS).filter_map(across).collect();
    let widest = all.iter().map(|own| own.1).reduce(f32::max)?;
    // In a thin wall, several ways are as wide, and the one across it is in their middle.
    let best = || all.iter().filter(|own| own.1 > widest - 1.5 * SEARCH[1]).map(|own| own.0);
    let heading = best().map(|own| Vec2::from_angle(2.0 * own.heading)).sum::<Vec2>().to_angle() / 2.0;
    Some((Placement::new(crate::anim::curve::mean(best().map(|own| own.position)), heading), widest))
}

fn is_low(World { scene, body, .. }: &World, point: Vec3) -> bool {
    let touches = |low: f32, high: f32| {
        let half = Vec3::new(NARROWEST * body.width_scale, (high - low) / 2.0, NARROWEST * body.width_scale);
        let block = Block { centre: point + Vec3::Y * low.midpoint(high), rotation: Default::default(), half };
        scene.touched(block, f32::MIN, |_| true).is_some()
    };
    touches(DUCKED * body.height(), body.height()) && !touches(body.hips_height(), DUCKED * body.height())
}

impl Passage {
    /// The first on a path that goes tile by tile.
    pub fn on(world: &World, path: &[Vec3]) -> Option<Self> {
        let (body, last) = (&world.body, path.len() - 1);
        let tight = |index: usize| {
            let (point, clearance) = (path[index], world.walkable.clearance(path[index]));
            let is_blocked = clearance < NARROWEST && world.squeezes();
            let is_near_an_end = [0, last]
                .iter()
                .any(|end| path[*end].distance(point) < NEAR_AN_END / if is_blocked { 2.0 } else { 1.0 });
            (clearance < FACE_FIRST / 2.0 + CELL && !is_near_an_end).then_some(())?;
            let course = heading_of((path[(index + 6).min(last)] - path[index.saturating_sub(6)]).xz());
            if is_blocked && is_low(world, point) {
                return Some((index, Placement::new(point.xz(), course), false));
            }
            let is_narrow = |gap: &(Placement, f32)| gap.1 < FACE_FIRST * body.width_scale;
            (is_blocked || gap_at(world, point, body.hips_height()).is_some_and(|gap| is_narrow(&gap))).then_some(())?;
            let (middle, _) = gap_at(world, point, 1.5 * LOW_STEP).filter(is_narrow)?;
            let heading = middle.heading + PI * f32::from(wrap(middle.heading - course).abs() > PI / 2.0);
            Some((index, Placement { heading, ..middle }, true))
        };
        let mut found = vec![(1..last).step_by(2).find_map(tight)?];
        while let Some(next) = {
            let after = found[found.len() - 1].0;
            (after + 2..last.min(after + (APART / CELL) as usize)).step_by(2).find_map(tight)
        } {
            found.push(next);
        }
        let (span, is_narrow) = ([found[0].0, found[found.len() - 1].0], found.iter().any(|own| own.2));
        Some(Self { line: found.into_iter().map(|own| own.1).collect(), floor: path[span[0]].y, is_narrow, span })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::tests::{Block, FLOOR, world};

    fn passage(parts: &[Block]) -> Option<Option<Passage>> {
        let world = world(&[&[FLOOR], parts].concat()).squeezing();
        world.field_from(Vec3::new(-1.0, 0.0, -2.0)).path_to(Vec3::Z * 2.0).map(|path| Passage::on(&world, &path))
    }

    #[test]
    fn a_gap_is_passed_sideways_along_its_middle_down_to_a_body_s_depth() {
        let wall =
            |gap: f32| [("Wall", [-4.0, 0.0, 0.0], [0.5, 2.5, 0.3]), ("Wall", [0.5 + gap, 0.0, 0.0], [4.0, 2.5, 0.3])];
        let narrow = passage(&wall(0.34)).unwrap().unwrap();
        assert!(
            narrow.is_narrow && narrow.line.iter().all(|at| (at.position.x - 0.67).abs() < 0.03),
            "{:?}",
            narrow.line
        );
        assert!(passage(&wall(0.6)).unwrap().is_none() && passage(&wall(0.26)).is_none());
    }

    #[test]
    fn a_beam_is_ducked_under_down_to_three_quarters_of_a_body_s_height() {
        let beam = |height: f32| [("Beam", [-4.0, height, 0.0], [4.0, 2.5, 0.3])];
        assert!(!passage(&beam(1.35)).unwrap().unwrap().is_narrow && passage(&beam(1.2)).is_none());
    }
}
