//! A seated body's hands, laid on a table or an armrest.

use crate::anim::curve::ramp;
use crate::anim::{Pose, Side, Vec2, Vec3, raised};
use crate::body::hand::{Arm, ELBOW_OUT, Touch};
use crate::body::volume::{Depth, Part};
use crate::body::{Body, GlobalPose};
use crate::scene::Scene;

/// To scale: a palm at rest, with the wrist clear of the edge.
const OVER_THE_TOP: f32 = 0.036;
/// How far the elbows may be swung out, in radians. They rise by that, as they must at a high table.
const SWIVELS: [f32; 3] = [1.5 * ELBOW_OUT, 2.5 * ELBOW_OUT, 3.5 * ELBOW_OUT];

pub(super) fn laid_flat(global: &GlobalPose, side: Side, palm: Vec3, swivel: f32) -> Arm {
    let gap = global.body.scaled(OVER_THE_TOP).min(global.body.palm_depth());
    Arm::touching(global, side, Touch { palm, normal: Vec3::Y, gap, ..Touch::default() }, swivel)
}

/// Where a palm may rest beside or before a seated body, from under the hips, and the elbow's swivel that keeps the
/// arm off the edge. `places` are for the left palm, outwards and ahead and to scale, the likeliest first.
pub(super) fn hand_rest(
    scene: &Scene,
    body: &Body,
    seated: &Pose,
    side: Side,
    places: &[[f32; 2]],
) -> Option<(Vec3, f32)> {
    /// To scale: the heights over the hips between which a top is looked for, and the room that a hand takes.
    const TOP: [f32; 2] = [-0.01, 0.42];
    const HAND: Vec3 = Vec3::new(0.055, 0.03, 0.12);
    let (at, hips, global) = (seated.placement(), seated.hips.y, body.global(seated));
    let rest = |(swivel, [aside, ahead]): (f32, [f32; 2])| {
        let local = Vec2::new(aside * side.sign(), ahead) * body.scale;
        let top =
            scene.height_below(raised(at.point(local), hips + body.scaled(TOP[1])), body.scaled(TOP[1] - TOP[0]))?;
        let (palm, mut pose) = (raised(at.point(local), top + body.scaled(OVER_THE_TOP)), *seated);
        laid_flat(&global, side, palm, swivel).set(&mut pose, &global, side);
        let (laid, mut arm) = (body.global(&pose), body.volumes.iter().filter(|own| own.part == Part::Arm(side)));
        let is_clipped = laid.palm(side).distance(palm) > body.palm_depth()
            || arm.any(|own| scene.touches_oriented(laid.boxed(own, Depth::Inside), f32::MIN));
        (!is_clipped && !scene.touches(palm, at.rotation(), HAND * body.scale, f32::MIN))
            .then(|| (raised(local, palm.y), swivel))
    };
    SWIVELS.into_iter().flat_map(|swivel| places.iter().map(move |place| (swivel, *place))).find_map(rest)
}

/// Moves an arm a share of the way to another. The hand is at the higher of its two heights while it goes across, so as
/// to pass the edge. `global` is that of `pose`, but for the arms.
pub(super) fn on_its_way(pose: &mut Pose, global: &GlobalPose, side: Side, laid: Arm, share: f32) {
    let (own, free) = (Arm::of(global, side), *pose);
    let (mut arm, early, late) = (own.blend(laid, share), ramp(share, 0.0, 0.8), share.powi(2));
    let (across, up) = if laid.wrist.y > own.wrist.y { (late, early) } else { (early, late) };
    arm.wrist = own.wrist + (laid.wrist - own.wrist) * Vec3::new(across, up, across);
    arm.set(pose, global, side);
    *pose = free.blend(pose, ramp(share, 0.0, 0.2));
}
