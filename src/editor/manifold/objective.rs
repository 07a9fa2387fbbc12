//! What an edit is judged by: the paper's goal, foot and root terms (its equation 10), and collision, balance and smoothness.

use super::features::{HEIGHT, Points, Posed, Row, STEP, WIDTH, rows};
use crate::anim::placement::turned;
use crate::anim::skeleton::{CHEST, HEAD, HEAD_TOP, HIPS, NECK, POINTS, SPINE, SPINE1};
use crate::anim::{Frame, Placement, Pose, Side, Vec2, Vec3, Vec3Swizzles, Vec4, raised};
use crate::body::foot::Foot;
use crate::body::{Body, GlobalPose};
use crate::scene::collision::Obstacles;
use crate::scene::walkable::LOW_STEP;

/// Weights, each on half a squared distance to scale, in every frame.
pub(crate) const GOAL: f32 = 30.0;
const FOOT: f32 = 4.0;
const ANKLE: f32 = 200.0;
const STOOP: f32 = 40.0;
const SINKING: f32 = 0.35;
const ROOT: f32 = 0.3;
const ROOT_VELOCITY: f32 = 100.0;
const SEAT: f32 = 150.0;
const COLLISION: f32 = 60.0;
const BALANCE: f32 = 15.0;
const SMOOTHNESS: f32 = 500.0;

/// The feet are pinned exactly afterwards. Holding them tighter here only stops the knees from bending.
const FOOT_SLACK: f32 = 0.02;
/// To scale: how far the centre of mass may move over the feet, and the hips ahead; the least that the neck is above the
/// hips; and the least gap between the floor and any ball.
const BALANCE_SLACK: f32 = 0.09;
const HIPS_AHEAD: f32 = 0.04;
const LOWEST_NECK: f32 = 0.16;
const OVER_THE_FLOOR: f32 = 0.08;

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

/// A length whose square grows in step with the metres that the hips sink, and its slope. So even a slight bend of the
/// knees has its price, and as people do, a body leans to a counter and squats only to the floor.
fn effort_of_sinking(metres: f32, scale: f32) -> (f32, f32) {
    /// To scale: the depth over which that sets in.
    const ONSET: f32 = 0.015;
    let depth = metres.hypot(ONSET * scale);
    let effort = (2.0 * scale * (depth - ONSET * scale)).sqrt();
    (effort, scale * metres / (depth * effort).max(1e-9))
}

fn dot(a: &Row, b: &Row) -> f32 {
    let fours = a.as_chunks().0.iter().zip(b.as_chunks().0);
    fours.map(|(a, b)| Vec4::from_array(*a) * Vec4::from_array(*b)).sum::<Vec4>().element_sum()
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
pub(crate) struct Edit<'a> {
    pub frames: &'a [Frame],
    /// As many frames, which say where the feet are to be, and the hips while they are on a seat.
    pub supports: &'a [Frame],
    pub goals: Vec<Goal>,
    pub obstacles: Obstacles<'a>,
    pub steps: usize,
    /// Whether it leans sooner than it bends its knees.
    pub spares_knees: bool,
}

/// Flesh that keeps out of the scene, halfway between two points.
#[derive(Clone, Copy)]
struct Ball {
    ends: [usize; 2],
    radius: f32,
    /// Whether it may rest on a seat.
    rests: bool,
}

fn balls(body: &Body) -> Vec<Ball> {
    // Each is as thick as the volume of a joint, and a margin more, to scale: a ball stands for a whole length of limb.
    let ball = |ends: [usize; 2], joint: usize, margin: f32, rests: bool| Ball {
        ends,
        radius: body.volume(joint).radii[1] + body.scaled(margin),
        rests,
    };
    let limbs = |side: Side| {
        [
            ball([side.knee(); 2], side.knee(), 0.03, true),
            ball([side.knee(), side.ankle()], side.knee(), 0.015, true),
            ball([side.hip(), side.knee()], side.hip(), 0.017, true),
            ball([side.shoulder(); 2], side.shoulder(), 0.024, false),
            ball([side.elbow(); 2], side.elbow(), 0.03, false),
            ball([side.wrist(); 2], side.elbow(), 0.025, false),
        ]
    };
    let trunk = [
        ball([HIPS; 2], HIPS, 0.038, true),
        ball([SPINE1; 2], HIPS, 0.018, true),
        ball([CHEST, NECK], CHEST, 0.008, false),
        ball([HEAD, HEAD_TOP], HEAD, 0.048, false),
    ];
    trunk.into_iter().chain(Side::BOTH.into_iter().flat_map(limbs)).collect()
}

/// The points whose change must be smooth.
const WATCHED: [usize; 7] =
    [HIPS, CHEST, HEAD_TOP, Side::Left.knee(), Side::Right.knee(), Side::Left.wrist(), Side::Right.wrist()];

/// The surface nearest to one ball, as a plane.
#[derive(Clone, Copy)]
struct Plane {
    point: Vec3,
    normal: Vec3,
}

pub(super) struct Objective<'a> {
    edit: &'a Edit<'a>,
    body: &'a Body,
    balls: Vec<Ball>,
    pub rows: Vec<Row>,
    roots: Vec<Placement>,
    before: Vec<Points>,
    supports: Vec<Points>,
    feet: Vec<[Foot; 2]>,
    /// For each frame and ball.
    planes: Vec<Vec<Option<Plane>>>,
}

impl<'a> Objective<'a> {
    pub fn new(edit: &'a Edit) -> Self {
        let body = &*edit.obstacles.world.body;
        let points = |frames: &[Frame]| frames.iter().map(|frame| body.global(&frame.pose).positions).collect();
        Self {
            rows: rows(body, edit.frames),
            roots: edit.frames.iter().map(|frame| frame.pose.placement()).collect(),
            before: points(edit.frames),
            supports: points(edit.supports),
            feet: body.globals(edit.supports).iter().map(GlobalPose::feet).collect(),
            planes: vec![vec![None; balls(body).len()]; edit.frames.len()],
            balls: balls(body),
            body,
            edit,
        }
    }

    /// The rows with `changes` added, posed. Changes to the root's steps add up, each along the heading that it had.
    fn posed(&self, changes: &[Row]) -> Vec<(Row, Posed)> {
        let (mut shift, mut turn) = (Vec2::ZERO, 0.0);
        let pose = |frame: usize| {
            let (change, root) = (&changes[frame], self.roots[frame]);
            shift += turned(Vec2::from_slice(&change[STEP..]), root.heading) * self.body.scale;
            turn += change[STEP + 2];
            let row: Row = std::array::from_fn(|at| self.rows[frame][at] + change[at]);
            (
                row,
                Posed::new(
                    self.body,
                    &row,
                    raised(root.position + shift, self.edit.frames[frame].floor),
                    root.heading + turn,
                ),
            )
        };
        (0..self.rows.len()).map(pose).collect()
    }

    pub fn poses(&self, changes: &[Row]) -> Vec<Pose> {
        self.posed(changes).iter().map(|(_, posed)| posed.pose()).collect()
    }

    /// Finds what each ball is now nearest to. One that has gone through its plane keeps that, or it would be pushed on.
    /// `sight` is how far past its skin it looks, to scale.
    pub fn find_planes(&mut self, changes: &[Row], sight: f32) {
        /// How far from its centre a ball looks at most, to scale.
        const REACH: f32 = 0.3;
        for (((index, frame), planes), (_, posed)) in
            self.edit.frames.iter().enumerate().zip(std::mem::take(&mut self.planes)).zip(self.posed(changes))
        {
            let scene = self.edit.obstacles.scene_at(index);
            let is_held = |point: usize| {
                Side::BOTH
                    .iter()
                    .any(|side| frame.grips[*side as usize] > 0.0 && (side.elbow()..=side.wrist()).contains(&point))
            };
            let plane = |(&Ball { ends: [a, b], rests, radius }, old): (&Ball, Option<Plane>)| {
                let centre = posed.points[a].midpoint(posed.points[b]);
                if is_held(a) || (rests && frame.seated > 0.2) {
                    return None;
                }
                old.filter(|plane| (centre - plane.point).dot(plane.normal) < 0.01).or_else(|| {
                    let point = scene.nearest(
                        centre,
                        self.body.scaled(REACH).min(radius + self.body.scaled(sight)),
                        frame.floor + frame.treads[0].max(frame.treads[1]) + LOW_STEP,
                    )?;
                    Some(Plane { point, normal: (centre - point).try_normalize()? })
                })
            };
            self.planes.push(self.balls.iter().zip(planes).map(plane).collect());
        }
    }

    /// The loss, and its gradient over `changes`.
    pub fn gradient(&self, changes: &[Row]) -> (f32, Vec<Row>) {
        let (posed, count, body) = (self.posed(changes), self.rows.len(), self.body);
        let (total, per_area) = (body.masses.iter().sum::<f32>(), body.scale.powi(-2));
        let (masses, stiffnesses): (_, [f32; HEIGHT]) =
            (body.masses.map(|own| own / total), std::array::from_fn(|at| stiffness(at / 6)));
        let (mut loss, mut forces) = (0.0_f64, vec![[Vec3::ZERO; POINTS]; count]);
        // Adds a term on `miss`, which is a sum of points with these factors, less a constant.
        let mut pull = |weight: f32, miss: Vec3, points: &[(usize, usize, f32)]| {
            if weight > 0.0 && miss != Vec3::ZERO {
                let weight = weight * per_area;
                loss += f64::from(0.5 * weight * miss.length_squared());
                points.iter().for_each(|(frame, point, factor)| forces[*frame][*point] += weight * factor * miss);
            }
        };
        let beyond = |offset: Vec3, slack: f32| offset.normalize_or_zero() * (offset.length() - slack).max(0.0);
        let moved = |frame: usize, point: usize| posed[frame].1.points[point] - self.before[frame][point];
        for Goal { frame, point, target, slack, weight } in self.edit.goals.iter().copied() {
            pull(weight, beyond(posed[frame].1.points[point] - target, slack), &[(frame, point, 1.0)]);
        }
        for (frame, (_, Posed { points, .. })) in posed.iter().enumerate() {
            let Frame { seated, floor, .. } = self.edit.frames[frame];
            for point in Side::BOTH.into_iter().flat_map(|side| [side.ankle(), side.toe()]) {
                pull(
                    FOOT,
                    beyond(points[point] - self.supports[frame][point], body.scaled(FOOT_SLACK)),
                    &[(frame, point, 1.0)],
                );
            }
            for (side, foot) in Side::BOTH.into_iter().zip(self.feet[frame]) {
                pull(
                    ANKLE * (1.0 - seated),
                    -body.squat_relief(side, foot, points[side.hip()]),
                    &[(frame, side.hip(), 1.0)],
                );
            }
            // However low the work, the shoulders stay above the hips.
            let stoop = (points[NECK].y - points[HIPS].y - body.scaled(LOWEST_NECK)).min(0.0);
            pull(STOOP * (1.0 - seated), Vec3::Y * stoop, &[(frame, NECK, 1.0), (frame, HIPS, -1.0)]);
            let off = points[HIPS] - self.supports[frame][HIPS];
            pull(ROOT, off.with_y(0.0), &[(frame, HIPS, 1.0)]);
            let (effort, slope) = effort_of_sinking(-off.y.min(0.0), body.scale);
            let sinking = SINKING * (1.0 - seated) * f32::from(self.edit.spares_knees);
            pull(sinking, Vec3::NEG_Y * effort, &[(frame, HIPS, slope)]);
            // Hips go back in a bend. Left free, they find a kneeling lunge.
            let ahead = raised(self.roots[frame].forward(), 0.0);
            pull(
                ANKLE * (1.0 - seated),
                ahead * (off.dot(ahead) - body.scaled(HIPS_AHEAD)).max(0.0),
                &[(frame, HIPS, 1.0)],
            );
            pull(SEAT * seated * seated, off, &[(frame, HIPS, 1.0)]);
            let shares: [_; POINTS] = std::array::from_fn(|point| (frame, point, masses[point]));
            let lean: Vec3 =
                shares.iter().map(|(_, point, share)| (points[*point] - self.supports[frame][*point]) * share).sum();
            pull(BALANCE * (1.0 - seated), beyond(lean.with_y(0.0), body.scaled(BALANCE_SLACK)), &shares);
            for (&Ball { ends: [a, b], radius, .. }, plane) in self.balls.iter().zip(&self.planes[frame]) {
                let centre = points[a].midpoint(points[b]);
                let mut keep_off = |Plane { point, normal }: Plane| {
                    let depth = (centre - point).dot(normal) - radius;
                    if depth < 0.0 {
                        pull(COLLISION, normal * depth, &[(frame, a, 0.5), (frame, b, 0.5)]);
                    }
                };
                plane.iter().copied().for_each(&mut keep_off);
                keep_off(Plane { point: Vec3::Y * (floor + body.scaled(OVER_THE_FLOOR)), normal: Vec3::Y });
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
            (0..HEIGHT).for_each(|at| gradient[frame][at] = stiffnesses[at] * changes[frame][at]);
            loss += f64::from(0.5 * dot(&gradient[frame], &changes[frame]));
            let (force, torque) = posed[frame].1.backward(body, &posed[frame].0, &forces[frame], &mut gradient[frame]);
            (over_shift, over_turn) = (over_shift + force.xz(), over_turn + torque);
            turned(over_shift * body.scale, -self.roots[frame].heading).write_to_slice(&mut gradient[frame][STEP..]);
            gradient[frame][STEP + 2] = over_turn;
        }
        (loss as f32, gradient)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::pose::tests::contorted;
    use crate::body::MANNEQUIN;
    use crate::learn::random::Random;
    use crate::scene::World;
    use crate::scene::tests::blocks;

    #[test]
    fn the_gradient_agrees_with_finite_differences() {
        let frame = |at: usize| Frame { seated: 0.1, ..Frame::standing(contorted(0.05 * at as f32), [true; 2], 0.0) };
        let frames: Vec<Frame> = (0..4).map(frame).collect();
        let goals = vec![Goal { frame: 2, point: Side::Left.wrist(), target: Vec3::ONE, slack: 0.1, weight: GOAL }];
        let scene = blocks(&[("Wall", [-2.0, 0.0, -0.32], [2.0, 2.0, -0.3])]);
        let body = Body::new(MANNEQUIN.offsets.map(|offset| 0.9 * offset), 0.07, &[]);
        let world = World::around(scene, &body.into(), &[Vec3::ZERO]).unwrap();
        let edit = Edit {
            frames: &frames,
            supports: &frames,
            goals,
            obstacles: world.obstacles(),
            steps: 0,
            spares_knees: true,
        };
        let (mut objective, mut random) = (Objective::new(&edit), Random::new(1));
        let changes: Vec<Row> = (0..4).map(|_| std::array::from_fn(|_| 0.02 * random.normal())).collect();
        objective.find_planes(&changes, 1.0);
        assert!(objective.planes[1].iter().any(Option::is_some));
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
