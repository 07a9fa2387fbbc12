//! Whether there is floor and room for a body that stands to work with its hands.

use crate::anim::curve::ramp;
use crate::anim::skeleton::HIPS;
use crate::anim::{Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::Body;
use crate::error::{Cause, Error};
use crate::scene::field::Field;
use crate::scene::walkable::{LOW_STEP, STANDING_ROOM};
use crate::scene::{Scene, World};

/// How far from a point a floor is looked for, in metres: near it, and failing that, to say how far out of reach it is.
const SEARCHES: [f32; 2] = [1.0, 4.0];

/// The cost of how close things are to a body that stands here to work at `height`; `None` with no room or no floor.
pub(super) fn crowding(scene: &Scene, body: &Body, at: Placement, floor: f32, height: f32) -> Option<f32> {
    /// Half the width and half the depth of the mannequin, with its sway: below the knees, and above them.
    const LOWER: [f32; 2] = [0.19, 0.17];
    const UPPER: [f32; 2] = [0.24, 0.13];
    /// To scale: how far ahead of the hips the middle of the feet is, and how far the knees go, upright and in a squat.
    const FEET: f32 = 0.03;
    const KNEES: [f32; 2] = [0.2, 0.35];
    /// Heights of the work, to scale, between which the body goes into that squat.
    const SQUATTING: [f32; 2] = [0.95, 0.55];
    /// Margins in metres, the cost of each that is touched, and that of no room for the knees.
    const MARGINS: [f32; 2] = [0.04, 0.09];
    const CLOSE_COST: f32 = 0.6;
    const KNEES_COST: f32 = 2.0;
    let (scale, knee) = (body.scale, body.ankle_height + body.bone(Side::Left.ankle()));
    let touches = |[low, high]: [f32; 2], ahead: f32, half: Vec2| {
        let centre = raised(at.point(Vec2::Y * ahead), floor + low.midpoint(high));
        scene.touches(centre, at.rotation(), raised(half, (high - low) / 2.0), floor + LOW_STEP)
    };
    let is_near = |margin: f32| {
        touches([body.ankle_height, knee], FEET * scale, Vec2::from(LOWER) * scale + margin)
            || touches(
                [knee, body.height()],
                0.0,
                Vec2::from(UPPER) * Vec2::new(body.width_scale, body.girth(HIPS)) + margin,
            )
    };
    let knees = scale * (KNEES[0] + (KNEES[1] - KNEES[0]) * ramp((height - floor) / scale, SQUATTING[0], SQUATTING[1]));
    let knees_touch = || touches([0.68 * knee, 1.2 * knee], knees / 2.0, Vec2::new(KNEES[0] * scale, knees / 2.0));
    let is_floor = |side: &Side| {
        let foot = at.point(Vec2::new(body.offsets[side.hip()].x, FEET * scale));
        scene.height_below(raised(foot, floor + LOW_STEP), 2.0 * LOW_STEP).is_some()
    };
    (Side::BOTH.iter().all(is_floor) && !is_near(0.0)).then(|| {
        CLOSE_COST * MARGINS.into_iter().filter(|margin| is_near(*margin)).count() as f32
            + KNEES_COST * f32::from(knees_touch())
    })
}

/// The floor from which a point would be reached.
pub(super) fn floor_for(body: &Body, field: &Field, point: Vec3) -> Option<Vec3> {
    /// In metres below the point. A floor is found within half a metre of each.
    const LEVELS: [f32; 4] = [0.25, 1.25, 2.25, 3.25];
    let below = |reach: f32| {
        LEVELS.into_iter().filter_map(move |level| field.spot_near(point - Vec3::Y * level, reach, STANDING_ROOM))
    };
    let effort = |spot: &Vec3| (spot - point).xz().length() + (point.y - spot.y - body.reach().highest()).max(0.0);
    SEARCHES.into_iter().find_map(|reach| below(reach).min_by(|a, b| effort(a).total_cmp(&effort(b))))
}

/// The error for a point that is too far from anywhere that one can stand.
pub(super) fn out_of_reach(World { scene, body, .. }: &World, field: &Field, point: Vec3) -> Option<Error> {
    let error = |detail: String| Error::new(Cause::OutOfReach, format!("{} is {detail}", scene.written(point)));
    let Some(spot) = floor_for(body, field, point) else {
        return Some(error(format!("out of reach: there is no floor to walk on within {} m of it", SEARCHES[1])));
    };
    let (height, reach, advice) = (point.y - spot.y, body.reach(), "move it, or clear the floor near it");
    let beyond = Vec2::new((spot - point).xz().length() - reach.furthest(height), height - reach.highest())
        .max(Vec2::ZERO)
        .length();
    (beyond > 0.0).then(|| {
        error(format!("{beyond:.2} m out of reach from the nearest place to stand, {}; {advice}", scene.written(spot)))
    })
}
