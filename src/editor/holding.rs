//! Props that go with the body: carried in one palm or both.

use super::Context;
use crate::anim::FPS;
use crate::anim::curve::{Spring, envelope, ramp};
use crate::anim::take::Transform;
use crate::anim::{Frame, Side, Vec3};
use crate::body::hand::{Arm, ELBOW_OUT};
use crate::error::Result;
use crate::scene::World;
use crate::scene::prop::{Block, PropTrack};
use crate::timeline::{Attachment, Candidate};

/// How far each finger joint is bent when the hand is flat on a load, and at most when it is round a thing, in radians.
const FLAT_CURL: f32 = 0.08;
const TIGHTEST_CURL: f32 = 0.8;
/// To scale, up and back: where one hand takes what it holds to keep it off a table or a door, the least first.
const DODGES: [[f32; 2]; 9] =
    [[0.0, 0.0], [0.05, 0.0], [0.0, 0.08], [0.1, 0.0], [0.06, 0.14], [0.15, 0.0], [0.0, 0.2], [0.21, 0.0], [0.3, 0.0]];
/// Frames over which it does so.
const EASING: usize = 14;

/// Fingers that are round a thing follow its girth: each phalanx is a chord of the circle through their middles.
pub(super) fn curl_on(world: &World, held: &Attachment) -> f32 {
    /// To scale: a phalanx, and half a finger's thickness.
    const PHALANX: f32 = 0.028;
    const FLESH: f32 = 0.009;
    let (half, body) = (world.scene.props[held.prop].block.half, &world.body);
    let round = body.scaled(PHALANX) / (half.x.min(half.z) + body.scaled(FLESH));
    if held.hand.is_some() { round.min(TIGHTEST_CURL) } else { FLAT_CURL }
}

/// Where a prop is in each frame while it is held. It goes on from where the hand had it before.
pub(super) fn held_track(
    context: &Context,
    held: &Attachment,
    frames: &[Frame],
    tracks: &[PropTrack],
) -> Vec<Transform> {
    /// In metres, around the prop, for the hand on it.
    const MARGIN: f32 = 0.03;
    /// To scale.
    const HEADROOM: f32 = 0.3;
    /// In seconds.
    const HALF_LIFE: f32 = 0.13;
    let (scene, body) = (&context.world.scene, &context.world.body);
    let carrier = |frame: &Frame| held.carrier(&body.global(&frame.pose));
    let placed = |frame: &Frame, shift: Vec3| {
        carrier(frame).then(Transform { position: shift, ..Transform::IDENTITY }).then(held.carried)
    };
    let side = held.hand.unwrap_or(Side::Left);
    let shift = |[up, back]: [f32; 2]| Vec3::new(0.0, up, -back) * body.scale;
    let needed = |(index, frame): (usize, &Frame)| {
        let (scene, block) = (scene.along(tracks, index), scene.props[held.prop].block.grown(MARGIN));
        let is_free = |dodge: &[f32; 2]| {
            let block = block.moved(placed(frame, shift(*dodge)));
            // From a seat, it is held over a table and never under it.
            let above = Vec3::Y * body.scaled(HEADROOM) * frame.seated / 2.0;
            let block = Block { centre: block.centre + above, half: block.half + above, ..block };
            scene.touched(block, f32::MIN, |triangle| scene.prop_of(triangle) != Some(held.prop)).is_none()
        };
        DODGES.into_iter().take_while(|_| held.hand.is_some()).find(is_free).unwrap_or(DODGES[0])
    };
    let dodges: Vec<[f32; 2]> = frames.iter().enumerate().map(needed).collect();
    let [ups, backs] = [0, 1].map(|axis| envelope(&Vec::from_iter(dodges.iter().map(|dodge| dodge[axis])), EASING));
    let [before, shown] = context.previous.map(|frame| {
        let palm = carrier(&frame).inverse().point(body.global(&frame.pose).palm(side));
        palm - held.touches[side as usize].moved(held.carried).palm - shift([ups[0], backs[0]])
    });
    let is_held = f32::from(context.previous.iter().all(|frame| frame.grips[side as usize] >= 1.0));
    let mut left_over = Spring { value: shown * is_held, rate: (shown - before) * FPS * is_held };
    let own = |(at, frame): (usize, &Frame)| {
        left_over.settle(HALF_LIFE);
        placed(frame, shift([ups[at], backs[at]]) + left_over.value)
    };
    frames.iter().enumerate().map(own).collect()
}

/// `swivel` is added to the elbow's usual one, in radians.
fn lay_palm(context: &Context, held: &Attachment, side: Side, frame: &mut Frame, at: Transform, swivel: f32) {
    let (global, touch) = (context.world.body.global(&frame.pose), held.touches[side as usize].moved(at));
    Arm::touching(&global, side, touch, ELBOW_OUT + held.elbow_spread + swivel).set(&mut frame.pose, &global, side);
    frame.grips[side as usize] = 1.0;
    frame.close_hand(side, curl_on(context.world, held));
}

/// A lift may hand over while an elbow is still swung out of something's way. This is by how much, for the first frame.
fn swivel_left_over(context: &Context, held: &Attachment, side: Side, first: &Frame, at: Transform) -> f32 {
    /// In radians: the steps in which it is looked for, and how many to either side. In metres: a jump that does not show.
    const STEPS: (f32, i8) = (0.05, 30);
    const UNSEEN: f32 = 0.015;
    let elbow = |frame: &Frame| context.world.body.global(&frame.pose).positions[side.elbow()];
    let expected = 2.0 * elbow(&context.previous[1]) - elbow(&context.previous[0]);
    let jump = |swivel: &f32| {
        let mut frame = *first;
        lay_palm(context, held, side, &mut frame, at, *swivel);
        elbow(&frame).distance(expected)
    };
    let swivels = (-STEPS.1..=STEPS.1).map(|step| STEPS.0 * f32::from(step));
    swivels.min_by_key(|swivel| jump(swivel).to_bits()).filter(|best| jump(best) + UNSEEN < jump(&0.0)).unwrap_or(0.0)
}

pub(super) fn carry_props(context: &Context, candidate: &mut Candidate) -> Result<()> {
    for held in candidate.carried().filter(|_| !candidate.frames.is_empty()).collect::<Vec<Attachment>>() {
        let transforms = held_track(context, &held, &candidate.frames, &candidate.tracks);
        for side in held.sides() {
            let swivel = swivel_left_over(context, &held, side, &candidate.frames[0], transforms[0]);
            for (index, (frame, at)) in candidate.frames.iter_mut().zip(&transforms).enumerate() {
                lay_palm(context, &held, side, frame, *at, swivel * ramp(index as f32, EASING as f32, 0.0));
            }
        }
        candidate.tracks.push(PropTrack { prop: held.prop, transforms });
    }
    Ok(())
}
