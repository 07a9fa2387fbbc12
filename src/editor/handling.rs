//! Hands at work. The manifold bends the whole body until the work is in reach, and inverse kinematics lays the palms on it.

use super::Context;
use super::clearing::clear_part;
use super::gaze::look;
use super::hands::{EASY_REACH, lay_hand, reaching, touches};
use super::holding::curl_on;
use super::manifold::{Edit, GOAL, Goal, Manifold};
use super::planting::keep_feet;
use super::stooping::stooped_to;
use crate::anim::curve::{envelope, mean, ramp};
use crate::anim::pose::smoothed;
use crate::anim::skeleton::{CHEST, HIPS, SPINE};
use crate::anim::{Frame, Pose, Quat, Side, Vec3};
use crate::body::arm::Tuck;
use crate::body::hand::{Arm, ELBOW_OUT, Touch};
use crate::body::volume::Part;
use crate::body::{Body, GlobalPose};
use crate::error::{Cause, Error, Result};
use crate::scene::collision::Obstacles;
use crate::timeline::{Candidate, Constraint};

/// The fewest and the most steps of a search through the manifold, and the most searches. A deep bend is too far for one,
/// so the next sets out from where the last arrived.
const STEPS: [f32; 2] = [30.0, 90.0];
const ROUNDS: usize = 3;
/// How often the back is bent further for a palm that still falls short.
const BOWS: usize = 3;
/// In metres. No further search is made for a palm that is this near.
const CLOSE_ENOUGH: f32 = 0.008;
/// What a candidate is charged for each metre that a palm misses by.
const MISS_COST: f32 = 20.0;
/// In frames: how long an edit takes to come and to go, and the filter that takes out its ripple.
const FADE: f32 = 16.0;
const SMOOTHING: f32 = 2.0;

/// What the hands do over some frames. Each frame's `grips` say how far each hand is on its way there.
struct Work {
    /// For each hand, a touch for every frame, or none.
    touches: [Vec<Touch>; 2],
    /// Added to the elbows' usual swivel.
    spread: f32,
    /// Whether the eyes follow the hands.
    is_watched: bool,
    /// How far a palm may miss.
    tolerance: f32,
}

/// An arm with nothing to do hangs as it did, and in a deep bend its hand rests on the thigh.
fn hang(body: &Body, frame: &mut Frame, before: &Frame, side: Side, has_work: bool) {
    /// How much of the trunk's bend the shoulder undoes.
    const HANGING: f32 = 0.85;
    /// The bend, to scale, over which the hand goes to the thigh: seated, and standing.
    const TO_THE_THIGH: [[f32; 2]; 2] = [[0.0, 0.06], [0.08, 0.45]];
    let (upright, arm) = (body.global(&before.pose), side.shoulder()..=side.wrist());
    frame.pose.rotations[arm.clone()].copy_from_slice(&before.pose.rotations[arm]);
    let global = body.global(&frame.pose);
    let hanging = global.rotations[side.clavicle()].inverse() * upright.rotations[side.shoulder()];
    frame.pose.rotations[side.shoulder()] = frame.pose.rotations[side.shoulder()].slerp(hanging, HANGING);
    let bend = upright.positions[CHEST].distance(global.positions[CHEST]) + before.pose.hips.y - frame.pose.hips.y;
    let is_seated = before.seated > 0.5;
    let [from, to] = TO_THE_THIGH[usize::from(!is_seated)];
    Tuck::Lap.apply(
        &mut frame.pose,
        &global,
        side,
        ramp(bend / body.scale, from, to) * f32::from(is_seated || !has_work),
    );
}

/// Such a hand stays where it is, as its way to the lap would be through the top.
fn rests_on_a_table(obstacles: Obstacles, global: &GlobalPose, side: Side) -> bool {
    let (palm, body) = (global.palm(side), global.body);
    palm.y > global.positions[side.knee()].y + body.scaled(0.15)
        && obstacles.world.scene.height_below(palm, 4.0 * body.palm_depth()).is_some()
}

/// Pinning the feet moves the knees a little from where the manifold had them. If that is into something, the hips go back.
fn draw_knees_back(obstacles: Obstacles, frames: &mut [Frame], planted: &[GlobalPose], fade: impl Fn(usize) -> f32) {
    /// To scale: the steps in which the hips are tried further back, and what is added to the first that clears.
    const STEP: f32 = 0.025;
    const SPARE: f32 = 0.03;
    /// In frames.
    const EASING: usize = 12;
    let body = &obstacles.world.body;
    let back = |frame: &Frame| frame.pose.placement().rotation() * Vec3::NEG_Z * body.scale;
    let needed = |at: usize| {
        let is_clear = |metres: &f32| {
            let mut frame = [frames[at]];
            frame[0].pose.hips += back(&frames[at]) * metres;
            keep_feet(&mut frame, &planted[at..=at]);
            obstacles.cost(at, &frame[0], |part| matches!(part, Part::Leg(_))) < 1.0
        };
        let is_bent =
            frames[at].seated == 0.0 && frames[at].pose.hips.y < planted[at].positions[HIPS].y - body.scaled(0.02);
        let clearing = (0..9).map(|step| STEP * step as f32).take_while(|_| is_bent).find(is_clear);
        clearing.filter(|metres| *metres > 0.0).map_or(0.0, |metres| metres + SPARE)
    };
    let shifts = envelope(&(0..frames.len()).map(needed).collect::<Vec<f32>>(), EASING);
    for (index, (frame, shift)) in frames.iter_mut().zip(shifts).enumerate() {
        frame.pose.hips += back(frame) * shift * fade(index);
    }
    keep_feet(frames, planted);
}

/// What the manifold is asked for: each shoulder near enough to its wrist. Also puts the arm roughly in place.
pub(crate) fn goals(body: &Body, frames: &mut [Frame], side: Side, touches: &[Touch], spread: f32) -> Vec<Goal> {
    /// The share of its length that an arm gives up for each radian of spread: an elbow swings out only if it is bent.
    const BEND_FOR_SPREAD: f32 = 0.28;
    /// The wrist itself is only nudged, as inverse kinematics places it afterwards: its slack to scale, and its weight.
    const WRIST: [f32; 2] = [0.03, 0.05 * GOAL];
    let (easy, mut goals) = ((EASY_REACH - BEND_FOR_SPREAD * spread.max(0.0)) * body.arm_length(side), Vec::new());
    for (index, (frame, touch)) in frames.iter_mut().zip(touches).enumerate() {
        let (share, global) = (frame.grips[side as usize], body.global(&frame.pose));
        let target = Arm::touching(&global, side, *touch, ELBOW_OUT).wrist;
        // A shoulder is asked to come as much of its way as the hand has.
        let slack = easy + (global.positions[side.shoulder()].distance(target) - easy).max(0.0) * (1.0 - share);
        goals.push(Goal { frame: index, point: side.shoulder(), target, slack, weight: GOAL * share });
        let (slack, weight) = (body.scaled(WRIST[0]), WRIST[1] * share.powi(4));
        goals.push(Goal { frame: index, point: side.wrist(), target, slack, weight });
        *frame = reaching(body, frame, side, *touch, ELBOW_OUT, Vec3::ZERO);
    }
    goals
}

/// A body that has little way to go is there sooner.
fn steps_for(body: &Body, frames: &[Frame], goals: &[Goal]) -> usize {
    /// To scale: how far the shoulder must go for the longest search.
    const FAR: f32 = 0.2;
    let way =
        |goal: &Goal| body.global(&frames[goal.frame].pose).positions[goal.point].distance(goal.target) - goal.slack;
    let furthest = goals.iter().filter(|goal| goal.weight >= GOAL).map(way).fold(0.0, f32::max);
    (STEPS[0] + (STEPS[1] - STEPS[0]) * (furthest / body.scaled(FAR)).min(1.0)) as usize
}

impl Work {
    /// What a candidate's constraints ask of the hands. Also closes its fingers.
    fn of(context: &Context, candidate: &mut Candidate) -> Self {
        let mut work = Self { touches: Default::default(), spread: 0.0, is_watched: true, tolerance: f32::MAX };
        let (obstacles, mut curls) = (candidate.obstacles(context.world, &candidate.tracks), [0.0; 2]);
        for constraint in &candidate.constraints {
            match constraint {
                Constraint::LookAt(_, span) => work.is_watched &= span.end.is_some(),
                Constraint::Grip(grip) => {
                    work.touches[grip.side as usize] = touches(obstacles, &candidate.frames, grip.side, &grip.path);
                    (work.tolerance, curls[grip.side as usize]) = (grip.tolerance, grip.curl);
                }
                Constraint::Lift(lift) => {
                    let track = || candidate.tracks.iter().filter(|track| track.prop == lift.attachment.prop);
                    let along =
                        |touch: Touch| track().flat_map(|track| &track.transforms).map(|at| touch.moved(*at)).collect();
                    for side in lift.attachment.sides() {
                        work.touches[side as usize] = along(lift.attachment.touches[side as usize]);
                        curls[side as usize] = curl_on(context.world, &lift.attachment);
                    }
                    (work.tolerance, work.spread) = (lift.tolerance, lift.attachment.elbow_spread);
                }
                _ => {}
            }
        }
        for side in work.busy() {
            candidate.frames.iter_mut().for_each(|frame| frame.close_hand(side, curls[side as usize]));
        }
        work
    }

    fn is_busy(&self, side: Side) -> bool {
        !self.touches[side as usize].is_empty()
    }

    fn busy(&self) -> impl Iterator<Item = Side> {
        Side::BOTH.into_iter().filter(|side| self.is_busy(*side))
    }

    /// The eyes do much of any looking down, so the head aims beyond and above the hands.
    fn watch(&self, body: &Body, frames: &mut [Frame], before: &[Frame], fade: impl Fn(usize) -> f32) {
        /// For each metre that the hands are below the neck, in the hips' frame; and how far the head follows.
        const BEYOND: Vec3 = Vec3::new(0.0, 0.35, 0.7);
        const ATTENTION: f32 = 0.7;
        let aim = |index: usize| {
            let (pose, hands) =
                (&before[index].pose, mean(self.busy().map(|side| self.touches[side as usize][index].palm)));
            let below = pose.hips.y + body.over_hips(Side::Left.shoulder()).y - hands.y;
            hands + pose.placement().rotation() * BEYOND * below.clamp(0.0, body.scale)
        };
        look(body, frames, |index| (aim(index), ATTENTION * fade(index)));
    }

    /// The edited body on `before`'s feet, with the hands at work.
    fn finish(&self, obstacles: Obstacles, before: &[Frame], edited: &[Pose]) -> Vec<Frame> {
        let (mut frames, last, body) = (before.to_vec(), before.len() - 1, &obstacles.world.body);
        let fade = |index: usize| ramp(index.min(last - index) as f32, 0.0, FADE);
        for (index, (frame, edited)) in frames.iter_mut().zip(smoothed(edited, SMOOTHING)).enumerate() {
            frame.pose = frame.pose.blend(&edited, fade(index));
            frame.pose.hips = frame.pose.hips.lerp(before[index].pose.hips, frame.seated);
            for side in Side::BOTH {
                let (upright, global) = (body.global(&before[index].pose), body.global(&frame.pose));
                match before[index].seated > 0.5 && rests_on_a_table(obstacles, &upright, side) {
                    true => Arm::of(&upright, side).set(&mut frame.pose, &global, side),
                    false => hang(body, frame, &before[index], side, self.is_busy(side)),
                }
            }
        }
        let planted = body.globals(before);
        keep_feet(&mut frames, &planted);
        draw_knees_back(obstacles, &mut frames, &planted, fade);
        if self.is_watched {
            self.watch(body, &mut frames, before, fade);
        }
        for side in Side::BOTH {
            match self.is_busy(side) {
                true => lay_hand(obstacles, &mut frames, side, &self.touches[side as usize], self.spread),
                false if before[0].seated > 0.5 && rests_on_a_table(obstacles, &planted[0], side) => {}
                false => _ = clear_part(obstacles, &mut frames, Part::Arm(side)),
            }
        }
        frames
    }

    /// How far a palm ever is from where it should be.
    fn miss(&self, body: &Body, frames: &[Frame]) -> f32 {
        let misses = self.busy().flat_map(|side| {
            let pairs = frames.iter().zip(&self.touches[side as usize]);
            let held = pairs.filter(move |(frame, _)| frame.grips[side as usize] >= 1.0);
            held.map(move |(frame, touch)| body.global(&frame.pose).palm(side).distance(touch.palm))
        });
        misses.fold(0.0, f32::max)
    }

    /// Bends the back of `edited` towards where a palm of `frames` falls short, as it does once the knees are drawn back.
    fn bow(&self, body: &Body, frames: &[Frame], edited: &mut [Pose]) {
        /// In radians: for each metre of the miss, to scale, and the most.
        const BOW: [f32; 2] = [3.0, 0.15];
        /// In frames.
        const EASING: usize = 14;
        let needed = |(index, frame): (usize, &Frame)| {
            let global = body.global(&frame.pose);
            let own = self.busy().filter(|side| frame.grips[*side as usize] >= 1.0).map(|side| {
                let (target, spine) = (self.touches[side as usize][index].palm, global.positions[SPINE]);
                let axis = (global.positions[side.shoulder()] - spine).cross(target - spine).normalize_or_zero();
                let angle = (BOW[0] * global.palm(side).distance(target) / body.scale).min(BOW[1]);
                global.rotations[HIPS].inverse() * axis * angle
            });
            own.max_by(|a, b| a.length().total_cmp(&b.length())).unwrap_or(Vec3::ZERO)
        };
        let needs = Vec::from_iter(frames.iter().enumerate().map(needed));
        let axis = needs.iter().sum::<Vec3>().normalize_or_zero();
        let angles = envelope(&Vec::from_iter(needs.iter().map(|own| own.dot(axis).max(0.0))), EASING);
        for (pose, angle) in edited.iter_mut().zip(angles) {
            pose.rotations[SPINE] = Quat::from_scaled_axis(axis * angle) * pose.rotations[SPINE];
        }
    }

    fn edited(&self, manifold: &Manifold, obstacles: Obstacles, before: &[Frame]) -> Result<Vec<Frame>> {
        let (mut frames, mut edited, body) = (before.to_vec(), Vec::new(), &obstacles.world.body);
        for round in 0..ROUNDS {
            let for_side = |side: Side| goals(body, &mut frames, side, &self.touches[side as usize], self.spread);
            let goals: Vec<Goal> = self.busy().flat_map(for_side).collect();
            let steps = if round == 0 { steps_for(body, &frames, &goals) } else { STEPS[1] as usize };
            // A body that still falls short bends as far as it must.
            let spares_knees = round + 1 < ROUNDS;
            edited = if manifold.is_left_out() {
                stooped_to(body, &frames, &goals)
            } else {
                manifold.edit(&Edit { frames: &frames, supports: before, goals, obstacles, steps, spares_knees })?
            };
            frames = self.finish(obstacles, before, &edited);
            if self.miss(body, &frames) < CLOSE_ENOUGH {
                break;
            }
        }
        for _ in 0..BOWS {
            if self.miss(body, &frames) > self.tolerance {
                self.bow(body, &frames, &mut edited);
                frames = self.finish(obstacles, before, &edited);
            }
        }
        Ok(frames)
    }
}

pub(super) fn reach_grips(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let work = Work::of(context, candidate);
    if work.busy().next().is_none() {
        return Ok(());
    }
    candidate.frames =
        work.edited(context.manifold, candidate.obstacles(context.world, &candidate.tracks), &candidate.frames)?;
    let miss = work.miss(&context.world.body, &candidate.frames);
    candidate.cost += MISS_COST * miss;
    if miss > work.tolerance { Err(Error::new(Cause::OutOfReach, format!("falls {miss:.2} m short"))) } else { Ok(()) }
}
