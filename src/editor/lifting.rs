//! A prop's way between where it rests and where it is held.

use super::Context;
use super::holding::held_track;
use crate::anim::curve::{ease, ramp};
use crate::anim::take::Transform;
use crate::anim::{Frame, Vec3};
use crate::error::Result;
use crate::scene::prop::{Block, PropTrack};
use crate::timeline::{Candidate, Constraint, Lift};
use std::f32::consts::PI;

/// To scale: how high a load hops off a stand that it need not rise from, and how far it may swing out to pass the knees.
const HOP: f32 = 0.04;
const SWINGS: [f32; 4] = [0.07, 0.05, 0.03, 0.01];
/// In metres: how far a prop may first be drawn out from under something, and how far it is raised for that.
const DRAWS: [f32; 7] = [0.08, 0.14, 0.2, 0.27, 0.34, 0.42, 0.5];
const SKIM: f32 = 0.02;

/// It comes clear of its stand, of what is over it and of the knees first.
#[derive(Clone, Copy)]
struct Way {
    /// Of the prop, where the file has it.
    centre: Vec3,
    rest: Transform,
    /// The most that it swings out.
    swing: Vec3,
    /// How far it is drawn towards the body before it rises or sinks.
    draw: Vec3,
    scale: f32,
}

impl Way {
    fn at(self, held: Transform, share: f32) -> Transform {
        if share <= 0.0 {
            return self.rest;
        }
        let (mut from, to, mut share) = (self.rest.point(self.centre), held.point(self.centre), share);
        if self.draw != Vec3::ZERO {
            from += self.draw * ramp(share, 0.03, 0.55) + Vec3::Y * SKIM * ramp(share, 0.0, 0.2);
            share = ((share - 0.38) / 0.62).max(0.0);
        }
        // The higher the lift, the later it comes towards the body, and the more it must swing past the knees.
        let rise = (to.y - from.y) / self.scale;
        let across = ramp(share, 0.15 + 0.25 * ramp(rise, 0.2, 0.6), 1.0);
        let is_drawn = self.draw != Vec3::ZERO;
        let up = if rise > 0.0 || is_drawn { ramp(share, 0.0, 0.95) } else { ramp(share, 0.5, 1.0) };
        let hop = HOP * self.scale * (PI * share.min(1.0)).sin().powi(2) * ramp(rise, 0.2, 0.0) * f32::from(!is_drawn);
        let swing = self.swing * ramp(rise, 0.4, 0.8) * ramp(share, 0.05, 0.35) * ramp(share, 0.85, 0.5);
        let rotation = self.rest.rotation.slerp(held.rotation, across);
        let centre = from + (to - from) * Vec3::new(across, up, across) + Vec3::Y * hop + swing;
        Transform { position: centre - rotation * self.centre, rotation }
    }
}

fn lifted(context: &Context, lift: &Lift, frames: &[Frame]) -> Vec<Transform> {
    /// In metres: how much smaller than its box the prop is at rest, and the room that is wanted round it on its way.
    const GIVE: f32 = 0.005;
    const ROOM: f32 = 0.012;
    const CHECKS: u8 = 24;
    if let Some(to) = lift.slides_to {
        return lift.shares.iter().map(|share| lift.rest.blend(to, ease(*share))).collect();
    }
    let (scene, body, prop) = (&context.world.scene, &context.world.body, lift.attachment.prop);
    let (block, held) = (scene.props[prop].block, held_track(context, &lift.attachment, frames, &[]));
    // The body may still be stepping up to it at either end.
    let resting = (0..frames.len())
        .filter(|at| lift.shares[*at] == 0.0)
        .min_by_key(|at| at.abs_diff(frames.len() / 2))
        .unwrap_or(0);
    let ahead = body.global(&frames[resting].pose).carrier().rotation * Vec3::Z;
    let plain = Way { centre: block.centre, rest: lift.rest, swing: Vec3::ZERO, draw: Vec3::ZERO, scale: body.scale };
    // It may stand against a wall, so what it rests by counts only once it is gone into.
    let hits = |way: &Way| {
        let is_other = |triangle: usize| scene.prop_of(triangle) != Some(prop);
        let is_new = |triangle: usize| !scene.meets(block.moved(lift.rest).grown(ROOM + GIVE), triangle);
        let blocks = (1..CHECKS).map(|step| block.moved(way.at(held[resting], f32::from(step) / f32::from(CHECKS))));
        let hit = |block: Block| {
            usize::from(scene.touched(block.grown(ROOM), f32::MIN, |at| is_other(at) && is_new(at)).is_some())
                + 2 * usize::from(scene.touched(block.grown(-GIVE), f32::MIN, is_other).is_some())
        };
        blocks.map(hit).sum::<usize>()
    };
    let swung = SWINGS.map(|metres| Way { swing: ahead * body.scaled(metres), ..plain });
    let drawn = DRAWS.map(|metres| Way { draw: -ahead * metres, ..plain });
    let way = swung.into_iter().chain([plain]).chain(drawn).min_by_key(hits).unwrap_or(plain);
    held.into_iter().zip(&lift.shares).map(|(held, share)| way.at(held, *share)).collect()
}

pub(super) fn lift_props(context: &Context, candidate: &mut Candidate) -> Result<()> {
    let Candidate { frames, constraints, tracks, .. } = candidate;
    for constraint in constraints.iter() {
        if let Constraint::Lift(lift) = constraint {
            tracks.push(PropTrack { prop: lift.attachment.prop, transforms: lifted(context, lift, frames) });
        }
    }
    Ok(())
}
