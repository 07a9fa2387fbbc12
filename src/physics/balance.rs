//! Makes a kinematic plan one that a body can follow: its swinging feet clear the floor, and its weight is over its feet.

use super::anatomy::{Anatomy, GRAVITY, PELVIS, TORSO, arm, leg};
use super::correction::{Correction, apply};
use super::course::{Course, Surroundings};
use super::key::{Key, Lead};
use super::support::MIDDLE_OF_THE_SOLE;
use crate::anim::curve::{envelope, ramp, runs, smooth};
use crate::anim::{FPS, Frame, Quat, Side, Vec2, Vec3};
use crate::body::legs::hip_drops;
use std::sync::Arc;

/// To scale: how far the centre of mass goes for each radian that the trunk leans.
const WITH_THE_TRUNK: f32 = 0.2;

/// Bows and bends the knees until the hands reach. The plan had collar bones and a rounder back to help with that.
fn stoop(anatomy: &Anatomy, keys: &mut [Key]) {
    /// The share of its length that an arm spans at most; the metres of sinking that a radian of bowing is worth; and
    /// the most of each, to scale. The second figures are for a hand over something flat, which goes further than its plan.
    const SPAN: [f32; 2] = [0.985, 0.885];
    const BOW: f32 = 0.4;
    const MOST: [f32; 2] = [0.12, 0.23];
    let spanning = |key: &Key, side: Side| usize::from(key.span(side).is_some());
    let needed = |key: &Key| {
        let (hips, axis) = (key.state.links[PELVIS].at.position, Quat::from_rotation_y(key.heading) * Vec3::X);
        let own = Side::BOTH.map(|side| {
            let shoulder = key.state.links[arm(side)[0]].at.position;
            let (way, span) = (key.wrists[side as usize].position - shoulder).normalize_and_length();
            let gains = Vec2::new(axis.cross(shoulder - hips).dot(way) / anatomy.body.scaled(BOW), (-way.y).max(0.0));
            let short = (span - SPAN[spanning(key, side)] * anatomy.body.arm_length(side)).max(0.0)
                * key.grips[side as usize].powi(2)
                * (1.0 - key.seated)
                * f32::from(key.lead != Lead::Feat);
            gains * short / gains.length_squared().max(0.2)
        });
        let side = Side::BOTH[usize::from(own[1].length() > own[0].length())];
        own[side as usize].clamp(Vec2::ZERO, Vec2::splat(anatomy.body.scaled(MOST[spanning(key, side)])))
    };
    let needs = Vec::from_iter(keys.iter().map(needed));
    let [bows, drops] = [0, 1].map(|axis| envelope(&Vec::from_iter(needs.iter().map(|own| own[axis])), 8));
    for ((key, bow), drop) in keys.iter_mut().zip(bows).zip(drops) {
        apply(
            anatomy,
            key,
            Correction { shift: Vec3::NEG_Y * drop, lean: bow / anatomy.body.scaled(BOW), ..Correction::default() },
        );
    }
}

/// Leans the trunk into a bed while the legs are in the air beside it, or they would pull it off.
fn counter_legs(anatomy: &Anatomy, keys: &mut [Key]) {
    /// In radians.
    const MOST: f32 = 0.2;
    for bed in runs(Vec::from_iter(keys.iter().map(|key| key.lying() > 0.0))) {
        let edge = if bed.start > 0 { bed.start } else { bed.end - 1 };
        let (heading, outward) = (keys[edge].heading, Quat::from_rotation_y(keys[edge].heading) * Vec3::Z);
        let lean = |key: &Key| {
            let (links, upright) = (key.state.placements(), (key.state.links[TORSO].at.rotation * Vec3::Y).y);
            let overhang =
                (anatomy.mean(&anatomy.centres(&links)) - links[PELVIS].position).dot(outward) / anatomy.body.scale;
            -(overhang / WITH_THE_TRUNK).clamp(0.0, MOST) * key.lying() * ramp(upright, 0.15, 0.6)
        };
        let span = bed.start.saturating_sub(15)..(bed.end + 15).min(keys.len());
        let leans = smooth(&Vec::from_iter(keys[span.clone()].iter().map(lean)), 4.0);
        for (key, lean) in keys[span].iter_mut().zip(leans) {
            apply(anatomy, key, Correction { lean, towards: Some(heading), ..Correction::default() });
        }
    }
}

/// The bounded solution of s x - x'' = a, for each key's `(a, s)`: the shift of the centre of mass that makes up what the
/// floor cannot give. By Thomas's algorithm, with no slope at either end.
fn shifts(shortfalls: &[(Vec3, f32)]) -> Vec<Vec3> {
    let (last, mut rows) = (shortfalls.len() - 1, Vec::with_capacity(shortfalls.len()));
    for (at, (lack, stiffness)) in shortfalls.iter().enumerate() {
        let (share, carried) = rows.last().copied().unwrap_or((1.0, Vec3::ZERO));
        let pivot = 1.0 + f32::from(at < last) + stiffness / (FPS * FPS) - share + f32::EPSILON;
        rows.push((1.0 / pivot, (lack / (FPS * FPS) + carried) / pivot));
    }
    let back = |later: &mut Vec3, (share, own): &(f32, Vec3)| {
        *later = own + *later * *share;
        Some(*later)
    };
    rows.iter().rev().scan(Vec3::ZERO, back).collect::<Vec<Vec3>>().into_iter().rev().collect()
}

fn make_feasible(course: &mut Course) {
    /// To scale: what a swinging foot is lifted by.
    const CLEARANCE: f32 = 0.02;
    /// Of shifting the weight; and the share of its length that a standing leg spans at most.
    const PASSES: usize = 2;
    const STRETCH: f32 = 0.995;
    /// How far the centre of mass goes for each metre of the pelvis.
    const WITH_THE_PELVIS: f32 = 0.83;
    /// In radians, and to scale.
    const MOST_LEAN: f32 = 0.3;
    const MOST_SHIFT: f32 = 0.12;
    /// The share of a shift that is made by leaning, under a load.
    const LEANING: f32 = 0.35;
    let anatomy = course.anatomy.clone();
    let (body, count) = (&anatomy.body, course.len());
    let swings = [0, 1].map(|side| {
        let is_swinging = |key: &Key| f32::from(key.planted[side] == 0.0 && key.seated == 0.0);
        smooth(&Vec::from_iter(course.keys.iter().map(is_swinging)), 2.5)
    });
    for (index, key) in course.keys.iter_mut().enumerate() {
        let lifts = [0, 1].map(|side| body.scaled(CLEARANCE) * ramp(swings[side][index], 0.4, 1.0));
        apply(&anatomy, key, Correction { lifts, ..Correction::default() });
    }
    super::prints::pin(&anatomy, &mut course.keys);
    super::grip::secure(&anatomy, &mut course.keys);
    super::grip::clear_bars(&anatomy, &mut course.keys);
    super::holds::find(course);
    super::bounding::mark(&mut course.keys);
    course.differentiate();
    super::berth::give(course);
    stoop(&anatomy, &mut course.keys);
    for _ in 0..PASSES {
        super::bounding::fly(course);
        course.differentiate();
        let gap = |key: &Key| {
            let borne =
                anatomy.pressure(&key.state.placements(), (key.planted, key.pitches), key.pressure, MIDDLE_OF_THE_SOLE);
            (borne.centre() - key.pressure).with_y(0.0) * (1.0 - key.rested) * key.footing()
        };
        let (gaps, stiffness) = (Vec::from_iter(course.keys.iter().map(gap)), -GRAVITY.y / body.hips_height());
        let shifts = shifts(&super::bounding::shortfalls(&course.keys, &gaps, stiffness, anatomy.kilograms));
        let nearness = smooth(&Vec::from_iter(course.keys.iter().map(|key| key.rested)), 6.0);
        let correction = |((key, shift), near): ((&Key, &Vec3), &f32)| {
            // The hips must meet a seat where it is, so near one it is the trunk that goes.
            let (shift, near) = (shift.clamp_length_max(body.scaled(MOST_SHIFT)), ramp(*near, 0.02, 0.4));
            let ahead = Quat::from_rotation_y(key.heading) * Vec3::Z;
            let leaning = near.max(LEANING * key.handling.map_or(0.0, |own| own.away));
            let lean = (leaning * shift.dot(ahead) / body.scaled(WITH_THE_TRUNK)).clamp(-MOST_LEAN, MOST_LEAN);
            let rest = (shift - ahead * lean * body.scaled(WITH_THE_TRUNK)) * (1.0 - near) / WITH_THE_PELVIS;
            Correction { shift: rest, lean: lean * (1.0 - key.reclined()), ..Correction::default() }
        };
        let corrections: Vec<Correction> = course.keys.iter().zip(&shifts).zip(&nearness).map(correction).collect();
        let drops = hip_drops(count, |index, side| {
            let (key, [thigh, _, foot]) = (&course.keys[index], leg(side));
            let span =
                key.state.links[thigh].at.position + corrections[index].shift - key.state.links[foot].at.position;
            (key.planted[side as usize] > 0.0 && key.seated == 0.0).then_some((span, STRETCH * body.leg_length(side)))
        });
        for ((key, correction), drop) in course.keys.iter_mut().zip(corrections).zip(drops) {
            apply(&anatomy, key, Correction { shift: correction.shift - Vec3::Y * drop, ..correction });
        }
        stoop(&anatomy, &mut course.keys);
    }
    super::bounding::fly(course);
    super::hitching::lean_in(course);
    counter_legs(&anatomy, &mut course.keys);
    super::grip::spread_elbows(course);
    course.differentiate();
}

impl Course {
    /// There is at least one frame.
    pub fn new(anatomy: Arc<Anatomy>, frames: &[Frame], surroundings: Surroundings) -> Self {
        let mut course = Self::unbalanced(anatomy, frames, surroundings);
        make_feasible(&mut course);
        course
    }
}
