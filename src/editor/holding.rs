//! Props that go with the body: carried in both palms, or on their way up or down.

use super::Context;
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Frame, Side, Vec3};
use crate::body::Body;
use crate::body::hand::{Arm, ELBOW_OUT};
use crate::error::Result;
use crate::scene::Scene;
use crate::scene::prop::PropTrack;
use crate::timeline::{Attachment, Candidate, Constraint, Lift};
use std::f32::consts::PI;

/// How far each finger joint is bent when the hand is flat on a load, in radians.
pub(super) const FLAT_CURL: f32 = 0.08;
/// To scale: how high a load hops off a stand that it need not rise from, and how far it may swing out to pass the knees.
const HOP: f32 = 0.04;
const SWINGS: [f32; 4] = [0.07, 0.05, 0.03, 0.01];

/// Lays the palms on a carried prop, and returns where that is.
fn hold(body: &Body, held: Attachment, frame: &mut Frame) -> Transform {
    let global = body.global(&frame.pose);
    let transform = global.carrier().then(held.carried);
    frame.grips = [1.0; 2];
    for side in Side::BOTH {
        let touch = held.touches[side as usize].moved(transform);
        Arm::touching(&global, side, touch, ELBOW_OUT + held.elbow_spread).set(&mut frame.pose, &global, side);
        frame.close_hand(side, FLAT_CURL);
    }
    transform
}

/// A prop's way from where it rests to where it is held. It comes clear of its stand, and of the knees, first.
#[derive(Clone, Copy)]
struct Way {
    /// Of the prop, where the file has it.
    centre: Vec3,
    rest: Transform,
    /// The most that it swings out.
    swing: Vec3,
    scale: f32,
}

impl Way {
    fn at(self, held: Transform, share: f32) -> Transform {
        if share <= 0.0 {
            return self.rest;
        }
        let (from, to) = (self.rest.point(self.centre), held.point(self.centre));
        // The higher the lift, the later it comes towards the body, and the more it must swing past the knees.
        let rise = (to.y - from.y) / self.scale;
        let across = ramp(share, 0.15 + 0.25 * ramp(rise, 0.2, 0.6), 1.0);
        let up = if rise > 0.0 { ramp(share, 0.0, 0.95) } else { ramp(share, 0.5, 1.0) };
        let hop = HOP * self.scale * (PI * share.min(1.0)).sin().powi(2) * ramp(rise, 0.2, 0.0);
        let swing = self.swing * ramp(rise, 0.4, 0.8) * ramp(share, 0.05, 0.35) * ramp(share, 0.85, 0.5);
        let rotation = self.rest.rotation.slerp(held.rotation, across);
        let centre = from + (to - from) * Vec3::new(across, up, across) + Vec3::Y * hop + swing;
        Transform { position: centre - rotation * self.centre, rotation }
    }
}

fn lifted(scene: &Scene, body: &Body, lift: &Lift, frames: &[Frame]) -> Vec<Transform> {
    let Attachment { prop, carried, .. } = lift.attachment;
    let carrier = |frame: &Frame| body.global(&frame.pose).carrier();
    let (block, first) = (scene.props[prop].block.grown(-0.005), carrier(&frames[0]));
    let way = |metres: f32| {
        let swing = first.rotation * Vec3::Z * body.scaled(metres);
        Way { centre: block.centre, rest: lift.rest, swing, scale: body.scale }
    };
    // The prop may stand against a wall.
    let is_free = |way: &Way| {
        let mut blocks = (3..9).map(|tenth| block.moved(way.at(first.then(carried), 0.1 * tenth as f32)));
        blocks.all(|block| scene.touched(block, f32::MIN, |triangle| scene.prop_of(triangle) != Some(prop)).is_none())
    };
    let way = SWINGS.map(way).into_iter().find(is_free).unwrap_or(way(0.0));
    frames.iter().zip(&lift.shares).map(|(frame, share)| way.at(carrier(frame).then(carried), *share)).collect()
}

pub(super) fn move_props(Context { world, .. }: &Context, candidate: &mut Candidate) -> Result<()> {
    let Candidate { frames, constraints, tracks, .. } = candidate;
    for constraint in constraints.iter().filter(|_| !frames.is_empty()).collect::<Vec<&Constraint>>() {
        let (prop, transforms) = match constraint {
            Constraint::Carry(held) => {
                (held.prop, frames.iter_mut().map(|frame| hold(&world.body, *held, frame)).collect())
            }
            Constraint::Lift(lift) => (lift.attachment.prop, lifted(&world.scene, &world.body, lift, frames)),
            _ => continue,
        };
        tracks.push(PropTrack { prop, transforms });
    }
    Ok(())
}
