//! What moves through the scene beside one body: other people, what they move, and what the scene's own animation moves.

use super::prop::Block;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, SPINE1};
use crate::anim::{Frame, Side, Vec3};
use crate::body::{Body, GlobalPose};
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use std::sync::Arc;

#[derive(Debug, Clone, Copy)]
pub(crate) struct Ball {
    pub centre: Vec3,
    pub radius: f32,
}

impl Ball {
    fn bounds(&self) -> Aabb {
        Aabb::from_half_extents(self.centre, Vec3::splat(self.radius))
    }
}

/// The room that something takes in one frame: balls for a body, and blocks for things.
#[derive(Debug, Clone)]
pub(crate) struct Shape {
    balls: Vec<Ball>,
    blocks: Vec<Block>,
    /// That of the first.
    centre: Vec3,
    /// Around all of them.
    bounds: Aabb,
}

impl Shape {
    pub fn new(balls: Vec<Ball>, blocks: Vec<Block>) -> Self {
        let around = blocks.iter().map(|block| Ball { centre: block.centre, radius: block.half.length() });
        let all: Vec<Ball> = balls.iter().copied().chain(around).collect();
        let centre = all.first().map_or(Vec3::ZERO, |first| first.centre);
        let bounds = all.iter().fold(Aabb::new_invalid(), |so_far, ball| so_far.merged(&ball.bounds()));
        Self { balls, blocks, centre, bounds }
    }

    pub fn of_body(global: &GlobalPose) -> Self {
        /// To scale, beyond the flesh: for clothes, and for the sway of an idle.
        const SPARE: f32 = 0.025;
        let (body, at) = (global.body, &global.positions);
        let ball = |[from, to]: [usize; 2], joint: usize| Ball {
            centre: at[from].midpoint(at[to]),
            radius: body.volume(joint).radii[0].max(body.volume(joint).radii[1]) + body.scaled(SPARE),
        };
        let limbs = Side::BOTH.into_iter().flat_map(|side| [side.shoulder(), side.elbow(), side.hip(), side.knee()]);
        let limbs = limbs.flat_map(|joint| [ball([joint, joint + 1], joint), ball([joint + 1; 2], joint)]);
        let ends = Side::BOTH.into_iter().flat_map(|side| {
            [ball([side.wrist(), side.fingertip()], side.elbow()), ball([side.toe(); 2], side.knee())]
        });
        let trunk =
            [ball([HIPS; 2], HIPS), ball([SPINE1; 2], HIPS), ball([CHEST; 2], CHEST), ball([HEAD, HEAD_TOP], HEAD)];
        Self::new(trunk.into_iter().chain(limbs).chain(ends).collect(), Vec::new())
    }

    pub fn of_frames(body: &Body, frames: &[Frame]) -> Vec<Self> {
        frames.iter().map(|frame| Self::of_body(&body.global(&frame.pose))).collect()
    }

    /// Roughly that of a body which walks over a point of the floor.
    pub fn of_walker(body: &Body, ground: Vec3) -> Self {
        /// Half its width with the arms, to scale.
        const RADIUS: f32 = 0.29;
        let ball =
            |share: f32| Ball { centre: ground + Vec3::Y * share * body.height(), radius: RADIUS * body.width_scale };
        Self::new([0.5, 0.2, 0.75].map(ball).into(), Vec::new())
    }

    pub fn with_blocks(self, blocks: Vec<Block>) -> Self {
        Self::new(self.balls, blocks)
    }

    pub fn centre(&self) -> Vec3 {
        self.centre
    }

    /// Whether they come within `margin`, in metres. Blocks are not held against blocks: a thing may stand on another.
    pub fn touches(&self, other: &Self, margin: f32) -> bool {
        let is_near =
            |own: Aabb| (own.mins - other.bounds.maxs).max(other.bounds.mins - own.maxs).max_element() < margin;
        let meet = |a: &Ball, b: &Ball| a.centre.distance(b.centre) < a.radius + b.radius + margin;
        let mut near = self.balls.iter().filter(|own| is_near(own.bounds()));
        let hits = |balls: &[Ball], blocks: &[Block]| {
            balls.iter().any(|ball| blocks.iter().any(|block| block.distance(ball.centre) < ball.radius + margin))
        };
        is_near(self.bounds)
            && (near.any(|own| other.balls.iter().any(|ball| meet(own, ball)))
                || hits(&self.balls, &other.blocks)
                || hits(&other.balls, &self.blocks))
    }
}

/// One person or thing, as far as its motion is known.
#[derive(Debug, Clone)]
pub(crate) struct Presence {
    pub name: String,
    /// Its place in the cast, if it is one of the people.
    pub person: Option<usize>,
    /// From the shot's first frame; never none.
    pub shapes: Arc<Vec<Shape>>,
    /// Whether its last shape counts for ever. A thing that has come to rest is part of the scene instead.
    pub stays: bool,
}

/// How wide a berth is kept.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Berth {
    /// For a rough route. People who keep still are left to the walkable surface.
    Sketched,
    /// For motion that the passes have yet to change.
    Polite,
    None,
}

impl Presence {
    fn at(&self, frame: usize) -> Option<&Shape> {
        self.shapes.get(frame).or(self.shapes.last().filter(|_| self.stays))
    }

    fn is_touched(&self, frame: usize, shape: &Shape, berth: Berth) -> bool {
        /// In metres: what is left beside one who moves, and the way in a few frames from which one does.
        const MARGIN: f32 = 0.13;
        const MOVING: (f32, usize) = (0.03, 4);
        let Some(own) = self.at(frame).filter(|own| own.touches(shape, MARGIN)) else { return false };
        let moves = self.at(frame + MOVING.1).is_some_and(|later| later.centre().distance(own.centre()) > MOVING.0);
        match berth {
            Berth::Sketched if own.blocks.is_empty() => moves,
            Berth::Sketched | Berth::Polite if moves => true,
            _ => own.touches(shape, 0.0),
        }
    }
}

/// A motion that is yet to be fitted into the traffic.
#[derive(Clone, Copy)]
pub(crate) struct Course<'a> {
    pub shapes: &'a [Shape],
    /// The frame of the shot at which it begins.
    pub first: usize,
    /// Whether its last shape must be free for ever.
    pub stays: bool,
    pub berth: Berth,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Traffic(pub Vec<Presence>);

impl Traffic {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The frame from which nothing moves.
    pub fn horizon(&self) -> usize {
        self.0.iter().map(|own| own.shapes.len()).max().unwrap_or(0)
    }

    /// The bodies where they end up.
    pub(super) fn bystanders(&self) -> impl Iterator<Item = Ball> {
        let lasts = self.0.iter().filter(|own| own.stays).filter_map(|own| own.shapes.last());
        lasts.flat_map(|shape| &shape.balls).copied()
    }

    /// Who ends up within `reach` of a point.
    pub fn occupant(&self, point: Vec3, reach: f32) -> Option<&Presence> {
        let place = Shape::new(vec![Ball { centre: point, radius: reach }], Vec::new());
        self.0
            .iter()
            .find(|own| own.at(usize::MAX).is_some_and(|last| last.blocks.is_empty() && last.touches(&place, 0.0)))
    }

    /// The first that a course runs into, and in which of its own frames.
    pub fn bump(&self, Course { shapes, first, stays, berth }: Course) -> Option<(&Presence, usize)> {
        let count = shapes.len().max(if stays { (self.horizon() + 1).saturating_sub(first) } else { 0 });
        (0..count).step_by(if berth == Berth::None { 1 } else { 2 }).find_map(|index| {
            let shape = shapes.get(index).or(shapes.last())?;
            self.0.iter().find(|other| other.is_touched(first + index, shape, berth)).map(|other| (other, index))
        })
    }

    /// The fewest frames by which a course must be put off. `None` if waiting does not help.
    pub fn least_delay(&self, course: Course) -> Option<usize> {
        /// In frames: between the delays that are tried, and what is added to one so as not to tread on anyone's heels.
        const STEP: usize = 5;
        const GRACE: usize = 10;
        let is_free = |delay: &usize| self.bump(Course { first: course.first + delay, ..course }).is_none();
        let least = (0..self.horizon().saturating_sub(course.first) + STEP).step_by(STEP).find(is_free)?;
        Some(Some(least + GRACE).filter(|later| least > 0 && is_free(later)).unwrap_or(least))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;

    fn walk(from: Vec3, to: Vec3) -> Vec<Shape> {
        (0..=120_u8).map(|at| Shape::of_walker(&MANNEQUIN, from.lerp(to, f32::from(at) / 120.0))).collect()
    }

    #[test]
    fn shapes_touch_just_when_two_of_their_balls_come_within_the_margin() {
        let mut random = crate::learn::random::Random::new(4);
        let mut ball =
            || Ball { centre: 0.4 * Vec3::new(random.normal(), random.normal(), random.normal()), radius: 0.1 };
        let mut touching = 0;
        for margin in [-0.05, 0.0, 0.13].repeat(200) {
            let [a, b] = [(); 2].map(|()| Shape::new(vec![ball(), ball(), ball()], Vec::new()));
            let gaps = a.balls.iter().flat_map(|a| b.balls.iter().map(|b| a.centre.distance(b.centre) - 0.2));
            assert_eq!(a.touches(&b, margin), gaps.fold(f32::MAX, f32::min) < margin);
            touching += usize::from(a.touches(&b, margin));
        }
        assert!((30..570).contains(&touching));
    }

    #[test]
    fn a_crossing_is_waited_for_briefly_a_meeting_until_it_is_over_and_a_place_that_is_taken_in_vain() {
        let (west, east) = (Vec3::X * -2.0, Vec3::X * 2.0);
        let other = Presence { name: "Ann".into(), person: Some(0), shapes: walk(west, east).into(), stays: true };
        let delay = |from: Vec3, to: Vec3| {
            let course = Course { shapes: &walk(from, to), first: 0, stays: true, berth: Berth::Polite };
            Traffic(vec![other.clone()]).least_delay(course)
        };
        assert_eq!(delay(west + Vec3::Z, east + Vec3::Z), Some(0));
        assert!(matches!(delay(Vec3::Z * -2.0, Vec3::Z * 2.0), Some(25..50)));
        assert!(matches!(delay(Vec3::new(1.0, 0.0, 0.8), west), Some(60..120)));
        assert_eq!(delay(Vec3::Z * 2.0, east), None);
    }
}
