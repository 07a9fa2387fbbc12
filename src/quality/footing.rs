//! Figures for the feet. They are told from positions alone, so that they hold for a motion from anywhere.

use crate::anim::curve::{mean, percentile, runs};
use crate::anim::skeleton::{ANKLE_HEIGHT, HEAD, HIPS, TOE_HEIGHT};
use crate::anim::{Body, FPS, Side, Vec3, Vec3Swizzles};
use crate::scene::Scene;

/// Whether the legs carry the body: nothing is just under the hips, and the head is above them.
pub(crate) fn is_upright(scene: &Scene, body: &Body) -> bool {
    scene.height_below(body.positions[HIPS], 0.62).is_none() && body.positions[HEAD].y > body.positions[HIPS].y + 0.1
}

/// The gaps under a foot's heel and toe, up to a metre.
fn gaps(scene: &Scene, body: &Body, side: Side) -> [f32; 2] {
    [(side.ankle(), ANKLE_HEIGHT), (side.toe(), TOE_HEIGHT)].map(|(joint, height)| {
        let at = body.positions[joint];
        scene.height_below(at + Vec3::Y * 0.1, 1.2).map_or(1.0, |floor| at.y - height - floor)
    })
}

/// The mean speed of a foot that should be still, in m/s, and the 95th percentile of the gap under the lower sole.
pub(super) fn skate_and_hover(scene: &Scene, bodies: &[Body]) -> (f32, f32) {
    let (mut skates, mut hovers) = (Vec::new(), Vec::new());
    for pair in bodies.windows(2).filter(|pair| is_upright(scene, &pair[1])) {
        let speed = |joint: usize| (pair[1].positions[joint] - pair[0].positions[joint]).xz().length() * FPS;
        let feet = Side::BOTH.map(|side| (speed(side.ankle()).min(speed(side.toe())), gaps(scene, &pair[1], side)));
        hovers.push(feet.iter().flat_map(|(_, gaps)| *gaps).fold(1.0, f32::min).abs());
        // Frames in which neither foot moves would only dilute the mean.
        if feet.iter().any(|(speed, _)| *speed > 0.05) {
            let dragged = feet.iter().filter(|(speed, gaps)| *speed < 0.6 && gaps.iter().all(|gap| *gap < 0.006));
            skates.push(dragged.map(|(speed, _)| *speed).fold(feet[0].0.min(feet[1].0), f32::max));
        }
    }
    (mean(skates), percentile(hovers, 0.95))
}

/// The LAMA paper's foot slip: how far the middle of a foot is, on average, from where its stance began.
pub(super) fn slip(bodies: &[Body]) -> f32 {
    let middle =
        |side: Side, frame: usize| bodies[frame].positions[side.ankle()].midpoint(bodies[frame].positions[side.toe()]);
    let step = |side: Side, frame: usize| middle(side, frame).distance(middle(side, frame.saturating_sub(1)));
    mean([(Side::Left, Side::Right), (Side::Right, Side::Left)].map(|(own, other)| {
        let stances = runs((0..bodies.len()).map(|frame| step(own, frame) < step(other, frame).max(0.02)));
        let finished = stances.into_iter().filter(|stance| stance.end < bodies.len());
        mean(finished.flat_map(|stance| {
            stance.clone().skip(1).map(move |frame| middle(own, frame).distance(middle(own, stance.start)))
        }))
    }))
}
