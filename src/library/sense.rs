//! Whether joints that are taken for a person's are shaped and move like a person's.

use super::roles::Roles;
use crate::anim::curve::mean;
use crate::anim::take::{Take, Transform};
use crate::anim::{Side, Vec3};
use crate::error::{Error, Result};
use crate::format::text::quoted;

/// More would not change a verdict.
const MOST_FRAMES: usize = 300;
/// The most that one bone of a limb is longer than the other, and one limb than its twin.
const UNEVEN_BONES: f32 = 2.4;
const UNEVEN_SIDES: f32 = 1.4;
/// The sine of the bend from which a knee shows which way it goes.
const BENT: f32 = 0.34;
/// As shares of the shin. A joint that is this far ahead of an ankle or behind it shows which way the foot points, and
/// a foot goes no further down than the second.
const FOOT: f32 = 0.25;
const DEEPEST_FOOT: f32 = 0.85;
/// As a share of the leg: how much higher than the other one ankle of a rig at rest may be.
const LIFTED: f32 = 0.06;

fn samples(take: &Take) -> impl Iterator<Item = &[Transform]> {
    take.frames.iter().step_by(take.frames.len().div_ceil(MOST_FRAMES)).map(Vec::as_slice)
}

fn senseless(take: &Take, joint: usize, role: &str, fault: &str) -> Error {
    Error::input(format!("its bone {} makes no sense as the {role}: {fault}", quoted(&take.names[joint])))
}

/// How far a joint is ahead of an ankle and below it, on average and as shares of the shin.
fn from_ankle(take: &Take, roles: &Roles, [_, knee, ankle]: [usize; 3], joint: usize) -> [f32; 2] {
    let offset = mean(samples(take).map(|frame| {
        let (shin, length) = (frame[knee].position - frame[ankle].position).normalize_and_length();
        let offset = (frame[joint].position - frame[ankle].position) / length;
        Vec3::new(offset.dot(roles.across(frame).cross(shin).normalize_or_zero()), -offset.dot(shin), 0.0)
    }));
    [offset.x, offset.y]
}

fn foot(take: &Take, ankle: usize) -> impl Iterator<Item = usize> {
    (ankle + 1..take.names.len()).filter(move |joint| take.ancestry(*joint).any(|other| other == ankle))
}

/// The joint at the ball of a foot: the first that lies well ahead of the ankle, as a heel does not.
pub(super) fn toe(take: &Take, roles: &Roles, leg: [usize; 3]) -> Option<usize> {
    let ahead = |joint: usize| from_ankle(take, roles, leg, joint)[0];
    let furthest = foot(take, leg[2])
        .map(|joint| (joint, ahead(joint)))
        .max_by(|a, b| a.1.total_cmp(&b.1))
        .filter(|tip| tip.1 > 0.0)?;
    take.ancestry(furthest.0)
        .take_while(|joint| *joint != leg[2])
        .filter(|joint| ahead(*joint) > 0.25 * furthest.1)
        .last()
}

/// 1 if a knee bends forwards, -1 if backwards, and 0 if it is never seen to.
fn knee_way(take: &Take, roles: &Roles, leg: [usize; 3]) -> i32 {
    let bend = |frame: &[Transform]| {
        let [thigh, shin] =
            [0, 1].map(|bone| (frame[leg[bone + 1]].position - frame[leg[bone]].position).normalize_or_zero());
        thigh.cross(shin).dot(roles.across(frame).normalize_or_zero())
    };
    let [forwards, backwards] = [1.0, -1.0].map(|way| samples(take).filter(|frame| way * bend(frame) > BENT).count());
    if 2 * backwards > forwards { -1 } else { i32::from(forwards > 0) }
}

/// The same for the way that a foot points, with the joint that shows it.
fn foot_way(take: &Take, roles: &Roles, leg: [usize; 3]) -> Option<(i32, usize)> {
    let tips = foot(take, leg[2]).map(|joint| (from_ankle(take, roles, leg, joint)[0], joint));
    let (ahead, tip) = tips.max_by(|a, b| a.0.abs().total_cmp(&b.0.abs()))?;
    (ahead.abs() > FOOT).then_some((ahead.signum() as i32, tip))
}

/// Whether all would make sense with left and right swapped, as in a mirrored file.
pub(super) fn faces_backwards(take: &Take, roles: &Roles) -> bool {
    let ways = roles.legs.map(|leg| [knee_way(take, roles, leg), foot_way(take, roles, leg).map_or(0, |way| way.0)]);
    ways.as_flattened().iter().all(|way| *way <= 0) && ways.iter().all(|leg| leg.contains(&-1))
}

/// Names the first bone that makes no sense.
pub(super) fn check(take: &Take, roles: &Roles) -> Result<()> {
    let bones = |limb: [usize; 3]| {
        [0, 1].map(|bone| take.frames[0][limb[bone]].position.distance(take.frames[0][limb[bone + 1]].position))
    };
    for side in Side::BOTH {
        let (own, role) = (side as usize, |part: &str| format!("{} {part}", side.name()));
        for (limbs, middle) in [(roles.legs, "knee"), (roles.arms, "elbow")] {
            let ([upper, lower], twin) = (bones(limbs[own]), bones(limbs[1 - own]).iter().sum::<f32>());
            if !(upper < UNEVEN_BONES * lower && lower < UNEVEN_BONES * upper) {
                let fault = format!(
                    "it is {:.0}% of the way along its limb",
                    100.0 * upper / (upper + lower).max(f32::MIN_POSITIVE)
                );
                return Err(senseless(take, limbs[own][1], &role(middle), &fault));
            }
            if UNEVEN_SIDES * (upper + lower) < twin {
                return Err(senseless(take, limbs[own][1], &role(middle), "its limb is much shorter than the other"));
            }
        }
        let leg = roles.legs[own];
        if foot(take, leg[2])
            .any(|joint| take.parents[joint] == Some(leg[2]) && from_ankle(take, roles, leg, joint)[1] > DEEPEST_FOOT)
        {
            return Err(senseless(
                take,
                leg[2],
                &role("ankle"),
                "the leg goes on below it, so its sole would not reach the floor",
            ));
        }
        if knee_way(take, roles, leg) < 0 {
            return Err(senseless(take, leg[1], &role("knee"), "it bends backwards"));
        }
        if let Some((-1, tip)) = foot_way(take, roles, leg).filter(|_| roles.toes[own].is_none()) {
            return Err(senseless(take, tip, &role("toe"), "it points backwards"));
        }
    }
    Ok(())
}

/// For a rig at rest, which stands on both feet.
pub(crate) fn check_soles(rest: &Take, roles: &Roles, up: Vec3) -> Result<()> {
    let heights = roles.legs.map(|leg| rest.frames[0][leg[2]].position.dot(up));
    let is_lifted = |side: &Side| {
        heights[*side as usize] - heights[side.other() as usize] > LIFTED * roles.longer_leg(&rest.frames[0])
    };
    Side::BOTH.into_iter().find(is_lifted).map_or(Ok(()), |side| {
        let fault = "its sole is off the floor; export the character in its rest pose";
        Err(senseless(rest, roles.legs[side as usize][2], &format!("{} ankle", side.name()), fault))
    })
}
