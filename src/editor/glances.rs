//! People look at each other: as they pass, and where a cue says so. It is done last, once all their motions are known.

use super::gaze::look;
use crate::anim::curve::{ramp, smooth};
use crate::anim::skeleton::HEAD;
use crate::anim::{FPS, Frame, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::timeline::Span;

/// In metres: the distances between which a passer-by catches the eye, and between which the eye lets go again.
const NOTICED: [f32; 2] = [4.0, 3.0];
const CLOSE: [f32; 2] = [1.0, 1.7];
/// The cosines of the angles from straight ahead between which one is seen, and the speeds of closing in, in m/s.
const AHEAD: [f32; 2] = [0.35, 0.75];
const CLOSING: [f32; 2] = [0.35, 0.8];
/// How far the head follows such a glance, and the filter over it in frames.
const GLANCE: f32 = 0.75;
const SMOOTHING: f32 = 5.0;

/// For each frame, where a head is.
pub(crate) fn heads(body: &Body, frames: &[Frame]) -> Vec<Vec3> {
    frames.iter().map(|frame| body.global(&frame.pose).positions[HEAD]).collect()
}

/// `heads` are everyone's, as long as the frames, and `own` is this body's place among them. Each of `cued` is a stretch
/// in which a cue directs the head: to one of them, or elsewhere.
pub(crate) fn glance(
    body: &Body,
    frames: &mut [Frame],
    heads: &[Vec<Vec3>],
    own: usize,
    cued: &[(Span, Option<usize>)],
) {
    let way = |other: usize, at: usize| heads[other][at] - heads[own][at];
    let sight = |at: usize| {
        let interest = |other: usize| {
            let (now, before) = (way(other, at), way(other, at.saturating_sub(1)));
            ramp(now.length(), NOTICED[0], NOTICED[1])
                * ramp(now.length(), CLOSE[0], CLOSE[1])
                * ramp(now.xz().normalize_or_zero().dot(frames[at].pose.placement().forward()), AHEAD[0], AHEAD[1])
                * ramp((before.length() - now.length()) * FPS, CLOSING[0], CLOSING[1])
        };
        let others = (0..heads.len()).filter(|other| *other != own).map(|other| (other, interest(other)));
        let is_free = 1.0 - frames[at].grips[0].max(frames[at].grips[1]).min(1.0) * 0.5;
        let passing = others.max_by(|a, b| a.1.total_cmp(&b.1)).map_or(Vec3::ZERO.extend(0.0), |(other, interest)| {
            way(other, at).normalize_or_zero().extend(1.0) * GLANCE * interest * is_free
        });
        cued.iter().fold(passing, |sight, (span, other)| {
            sight.lerp(
                other.map_or(sight * 0.0, |other| way(other, at).normalize_or_zero().extend(1.0)),
                span.weight(at as isize),
            )
        })
    };
    let sights = smooth(&Vec::from_iter((0..frames.len()).map(sight)), SMOOTHING);
    // The arms of a body that is not on its feet lie on something, so its chest keeps out of it, as if they held it.
    let mut turned = Vec::from_iter(
        frames.iter().map(|frame| Frame { grips: frame.grips.map(|grip| grip.max(frame.seated)), ..*frame }),
    );
    look(body, &mut turned, |at| {
        (heads[own][at] + NOTICED[1] * sights[at].truncate().normalize_or_zero(), sights[at].w.clamp(0.0, 1.0))
    });
    frames.iter_mut().zip(turned).for_each(|(frame, turned)| frame.pose = turned.pose);
}
