//! What an edit is judged by: the paper's goal, foot and root terms (its equation 10), and collision, balance and smoothness.

use super::features::{HEIGHT, Points, Posed, Row, STEP, WIDTH, rows};
use crate::anim::foot::Foot;
use crate::anim::placement::turned;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, JOINTS, NECK, POINTS, SPINE, SPINE1};
use crate::anim::{Frame, Placement, Pose, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::scene::Scene;
use crate::scene::walkable::LOW_STEP;

/// Weights, each on half a squared distance in metres, in every frame.
pub(crate) const GOAL: f32 = 30.0;
const FOOT: f32 = 4.0;
const ANKLE: f32 = 200.0;
const STOOP: f32 = 40.0;
const ROOT: f32 = 0.3;
const ROOT_VELOCITY: f32 = 100.0;
const SEAT: f32 = 150.0;
const COLLISION: f32 = 60.0;
const BALANCE: f32 = 15.0;
const SMOOTHNESS: f32 = 500.0;

/// The feet are pinned exactly afterwards. Holding them tighter here only stops the knees from bending.
const FOOT_SLACK: f32 = 0.02;

/// How much each joint resists a change: people bend their hips and knees before their backs.
fn stiffness(joint: usize) -> f32 {
    match joint {
        HIPS => 0.4,
        SPINE..=CHEST => 1.5,
        NECK | HEAD => 0.2,
        _ if Side::BOTH.iter().any(|side| joint == side.clavicle()) => 0.5,
        _ if Side::BOTH.iter().any(|side| joint == side.toe()) => 0.3,
        _ => 0.008,
    }
}

/// A point of the skeleton should be within `slack` of `target`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Goal {
    pub frame: usize,
    pub point: usize,
    pub target: Vec3,
    pub slack: f32,
    pub weight: f32,
}

/// An edit to make.
pub(crate) struct Brief<'a> {
    pub frames: &'a [Frame],
    /// As many frames, which say where the feet are to be, and the hips while they are on a seat.
    pub supports: &'a [Frame],
    pub goals: Vec<Goal>,
    pub scene: &'a Scene,
    pub steps: usize,
}

/// Flesh that keeps out of the scene: a ball between two points, and whether it may rest on a seat.
fn balls() -> impl Iterator<Item = ([usize; 2], f32, bool)> {
    let limbs = |side: Side| {
        [
            ([side.knee(); 2], 0.075, true),
            ([side.knee(), side.ankle()], 0.06, true),
            ([side.hip(), side.knee()], 0.085, true),
            ([side.shoulder(); 2], 0.07, false),
            ([side.elbow(); 2], 0.065, false),
            ([side.wrist(); 2], 0.06, false),
        ]
    };
    let trunk = [
        ([HIPS; 2], 0.13, true),
        ([SPINE1; 2], 0.11, true),
        ([CHEST, NECK], 0.1, false),
        ([HEAD, HEAD_TOP], 0.13, false),
    ];
    trunk.into_iter().chain(Side::BOTH.into_iter().flat_map(limbs))
}

/// Shares of the body's mass.
const MASSES: [(usize, f32); 5] =
    [(HIPS, 0.36), (CHEST, 0.3), (HEAD, 0.14), (Side::Left.knee(), 0.1), (Side::Right.knee(), 0.1)];
const WATCHED: [usize; 7] =
    [HIPS, CHEST, HEAD_TOP, Side::Left.knee(), Side::Right.knee(), Side::Left.wrist(), Side::Right.wrist()];

/// The surface nearest to one ball, as a plane.
#[derive(Clone, Copy)]
struct Wall {
    point: Vec3,
    normal: Vec3,
}

pub(super) struct Objective<'a> {
    brief: &'a Brief<'a>,
    pub rows: Vec<Row>,
    roots: Vec<Placement>,
    before: Vec<Points>,
    supports: Vec<Points>,
    feet: Vec<[Foot; 2]>,
    /// For each frame and ball.
    walls: Vec<Vec<Option<Wall>>>,
}

impl<'a> Objective<'a> {
    pub fn new(brief: &'a Brief) -> Self {
        let points = |frames: &[Frame]| frames.iter().map(|frame| frame.pose.body().positions).collect();
        Self {
            rows: rows(brief.frames),
            roots: brief.frames.iter().map(|frame| frame.pose.placement()).collect(),
            before: points(brief.frames),
            supports: points(brief.supports),
            feet: Frame::bodies(brief.supports)
                .iter()
                .map(|body| Side::BOTH.map(|side| Foot::of(body, side)))
                .collect(),
            walls: vec![vec![None; balls().count()]; brief.frames.len()],
            brief,
        }
    }

    /// The rows with `changes` added, posed. Changes to the root's steps add up, each along the heading that it had.
    fn posed(&self, changes: &[Row]) -> Vec<(Row, Posed)> {
        let (mut shift, mut turn) = (Vec2::ZERO, 0.0);
        let pose = |frame: usize| {
            let (change, root) = (&changes[frame], self.roots[frame]);
            shift += turned(Vec2::from_slice(&change[STEP..]), root.heading);
            turn += change[STEP + 2];
            let row: Row = std::array::from_fn(|at| self.rows[frame][at] + change[at]);
            (row, Posed::new(&row, raised(root.position + shift, self.brief.frames[frame].floor), root.heading + turn))
        };
        (0..self.rows.len()).map(pose).collect()
    }

    pub fn poses(&self, changes: &[Row]) -> Vec<Pose> {
        self.posed(changes).iter().map(|(_, posed)| posed.pose()).collect()
    }

    /// Finds what each ball is now nearest to. One that has gone through its wall keeps that, or it would be pushed on.
    pub fn look_around(&mut self, changes: &[Row]) {
        const REACH: f32 = 0.3;
        for ((frame, walls), (_, posed)) in
            self.brief.frames.iter().zip(std::mem::take(&mut self.walls)).zip(self.posed(changes))
        {
            let scene = self.brief.scene.during(frame);
            let is_held = |point: usize| {
                Side::BOTH
                    .iter()
                    .any(|side| frame.grips[*side as usize] > 0.0 && (side.elbow()..=side.wrist()).contains(&point))
            };
            let wall = |(([a, b], _, rests), old): (([usize; 2], f32, bool), Option<Wall>)| {
                let centre = posed.points[a].midpoint(posed.points[b]);
                if is_held(a) || (rests && frame.seated > 0.2) {
                    return None;
                }
                old.filter(|wall| (centre - wall.point).dot(wall.normal) < 0.01).or_else(|| {
                    let point =
                        scene.nearest(centre, REACH, frame.floor + frame.treads[0].max(frame.treads[1]) + LOW_STEP)?;
                    Some(Wall { point, normal: (centre - point).try_normalize()? })
                })
            };
            self.walls.push(balls().zip(walls).map(wall).collect());
        }
    }

    /// The loss, and its gradient over `changes`.
    pub fn gradient(&self, changes: &[Row]) -> (f32, Vec<Row>) {
        let (posed, count) = (self.posed(changes), self.rows.len());
        let (mut loss, mut forces) = (0.0_f64, vec![[Vec3::ZERO; POINTS]; count]);
        // Adds a term on `miss`, which is a sum of points with these factors, less a constant.
        let mut pull = |weight: f32, miss: Vec3, points: &[(usize, usize, f32)]| {
            loss += f64::from(0.5 * weight * miss.length_squared());
            points.iter().for_each(|(frame, point, factor)| forces[*frame][*point] += weight * factor * miss);
        };
        let beyond = |offset: Vec3, slack: f32| offset.normalize_or_zero() * (offset.length() - slack).max(0.0);
        let moved = |frame: usize, point: usize| posed[frame].1.points[point] - self.before[frame][point];
        for Goal { frame, point, target, slack, weight } in self.brief.goals.iter().copied() {
            pull(weight, beyond(posed[frame].1.points[point] - target, slack), &[(frame, point, 1.0)]);
        }
        for (frame, (_, Posed { points, .. })) in posed.iter().enumerate() {
            let Frame { seated, floor, .. } = self.brief.frames[frame];
            for point in Side::BOTH.into_iter().flat_map(|side| [side.ankle(), side.toe()]) {
                pull(FOOT, beyond(points[point] - self.supports[frame][point], FOOT_SLACK), &[(frame, point, 1.0)]);
            }
            for (side, foot) in Side::BOTH.into_iter().zip(self.feet[frame]) {
                pull(ANKLE * (1.0 - seated), -foot.squat_relief(points[side.hip()]), &[(frame, side.hip(), 1.0)]);
            }
            // However low the work, the shoulders stay above the hips.
            let stoop = (points[NECK].y - points[HIPS].y - 0.16).min(0.0);
            pull(STOOP * (1.0 - seated), Vec3::Y * stoop, &[(frame, NECK, 1.0), (frame, HIPS, -1.0)]);
            let off = points[HIPS] - self.supports[frame][HIPS];
            pull(ROOT, off.with_y(0.0), &[(frame, HIPS, 1.0)]);
            // Hips go back in a bend. Left free, they find a kneeling lunge.
            let ahead = raised(self.roots[frame].forward(), 0.0);
            pull(ANKLE * (1.0 - seated), ahead * (off.dot(ahead) - 0.04).max(0.0), &[(frame, HIPS, 1.0)]);
            pull(SEAT * seated * seated, off, &[(frame, HIPS, 1.0)]);
            let lean: Vec3 = MASSES
                .iter()
                .map(|(point, mass)| (points[*point] - self.supports[frame][*point]).with_y(0.0) * mass)
                .sum();
            pull(BALANCE * (1.0 - seated), beyond(lean, 0.09), &MASSES.map(|(point, mass)| (frame, point, mass)));
            for (([a, b], radius, _), wall) in balls().zip(&self.walls[frame]) {
                let centre = points[a].midpoint(points[b]);
                for Wall { point, normal } in
                    wall.iter().copied().chain([Wall { point: Vec3::Y * (floor + 0.08), normal: Vec3::Y }])
                {
                    let depth = (centre - point).dot(normal) - radius;
                    if depth < 0.0 {
                        pull(COLLISION, normal * depth, &[(frame, a, 0.5), (frame, b, 0.5)]);
                    }
                }
            }
            if frame >= 2 {
                let drift = (moved(frame, HIPS) - moved(frame - 1, HIPS)).with_y(0.0);
                pull(ROOT_VELOCITY, drift, &[(frame, HIPS, 1.0), (frame - 1, HIPS, -1.0)]);
                for point in WATCHED {
                    let terms = [(frame, point, 1.0), (frame - 1, point, -2.0), (frame - 2, point, 1.0)];
                    pull(SMOOTHNESS, terms.iter().map(|(at, _, factor)| moved(*at, point) * factor).sum(), &terms);
                }
            }
        }
        let (mut gradient, mut over_shift, mut over_turn) = (vec![[0.0; WIDTH]; count], Vec2::ZERO, 0.0);
        for frame in (0..count).rev() {
            for joint in 0..JOINTS {
                let weight = stiffness(joint);
                for at in 6 * joint..(6 * joint + 6).min(HEIGHT) {
                    gradient[frame][at] = weight * changes[frame][at];
                    loss += f64::from(0.5 * gradient[frame][at] * changes[frame][at]);
                }
            }
            let (force, torque) = posed[frame].1.backward(&posed[frame].0, forces[frame], &mut gradient[frame]);
            (over_shift, over_turn) = (over_shift + force.xz(), over_turn + torque);
            turned(over_shift, -self.roots[frame].heading).write_to_slice(&mut gradient[frame][STEP..]);
            gradient[frame][STEP + 2] = over_turn;
        }
        (loss as f32, gradient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::learn::random::Random;
    use crate::scene::tests::blocks;

    #[test]
    fn the_gradient_agrees_with_finite_differences() {
        let frame = |at: usize| Frame { seated: 0.1, ..Frame::standing(contorted(0.05 * at as f32), [true; 2], 0.0) };
        let frames: Vec<Frame> = (0..4).map(frame).collect();
        let goals = vec![Goal { frame: 2, point: Side::Left.wrist(), target: Vec3::ONE, slack: 0.1, weight: GOAL }];
        let scene = blocks(&[("Wall", [-2.0, 0.0, -0.32], [2.0, 2.0, -0.3])]);
        let brief = Brief { frames: &frames, supports: &frames, goals, scene: &scene, steps: 0 };
        let (mut objective, mut random) = (Objective::new(&brief), Random::new(1));
        let changes: Vec<Row> = (0..4).map(|_| std::array::from_fn(|_| 0.02 * random.normal())).collect();
        objective.look_around(&changes);
        assert!(objective.walls[1].iter().any(Option::is_some));
        for (at, derivative) in objective.gradient(&changes).1.as_flattened().iter().enumerate() {
            let [low, high] = [-2e-3, 2e-3].map(|shift| {
                let mut changes = changes.clone();
                changes.as_flattened_mut()[at] += shift;
                objective.gradient(&changes).0
            });
            assert!(
                ((high - low) / 4e-3 - derivative).abs() < 0.03 + 0.01 * derivative.abs(),
                "{at}: {} {derivative}",
                (high - low) / 4e-3
            );
        }
    }
}
