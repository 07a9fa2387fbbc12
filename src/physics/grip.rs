//! Makes a plan's hold on a load one that friction can keep: flat, near to its middle, and the same from lift to put-down.

use super::anatomy::{Anatomy, arm};
use super::course::Course;
use super::grasp::HELD;
use super::handling::Handling;
use super::key::Key;
use crate::anim::curve::{envelope, ramp, runs};
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3, mean_rotation};

/// Each hand in the frame of a load, for the keys in which it is held.
fn hands_on(anatomy: &Anatomy, keys: &[Key], load: usize) -> [Transform; 2] {
    /// To scale: the furthest that the palms are moved along the load.
    const FURTHEST: f32 = 0.055;
    // A wrist bends as far one way where the load is low as the other way where it is carried.
    let moments = [0, keys.len() / 2, keys.len() / 2, keys.len() - 1].map(|at| &keys[at]);
    let inward = moments.map(|key| key.state.loads[load].at.inverse());
    let to_palm = |side: Side| anatomy.body.offsets[side.fingertip()] / 2.0;
    let palms = Side::BOTH.map(|side| inward[0].then(moments[0].wrists[side as usize]).point(to_palm(side)));
    let (across, up) = ((palms[0] - palms[1]).normalize_or(Vec3::X), inward[0].rotation * Vec3::Y);
    let further = -palms[0]
        .midpoint(palms[1])
        .reject_from(across)
        .reject_from(up)
        .clamp_length_max(anatomy.body.scaled(FURTHEST));
    Side::BOTH.map(|side| {
        let turns =
            moments.iter().zip(inward).map(|(key, inward)| (inward.rotation * key.wrists[side as usize].rotation, 1.0));
        let (turn, to_palm) = (mean_rotation(turns), to_palm(side));
        let fingers = turn * to_palm.normalize();
        let rotation = Quat::from_rotation_arc(fingers, fingers.reject_from(across).normalize_or(fingers)) * turn;
        Transform { position: palms[side as usize] + further - rotation * to_palm, rotation }
    })
}

pub(super) fn secure(anatomy: &Anatomy, keys: &mut [Key]) {
    for touch in runs(
        keys.iter().map(|key| key.handling.is_some() && key.grips.iter().any(|grip| *grip > 0.0)).collect::<Vec<_>>(),
    ) {
        let keys = &mut keys[touch];
        let Some(hold) = runs(keys.iter().map(|key| key.handling.is_some_and(|own| own.pressed() > 0.0))).pop() else {
            continue;
        };
        let load = keys[hold.start].handling.map_or(0, |own| own.load);
        let hands = hands_on(anatomy, &keys[hold.clone()], load);
        // As the hands come and go, they are off by what they are at either end of the hold.
        let ends = [hold.start, hold.end - 1].map(|at| (keys[at].state.loads[load].at, keys[at].wrists));
        for (index, key) in keys.iter_mut().enumerate() {
            let (at, planned) = if hold.contains(&index) {
                (key.state.loads[load].at, key.wrists)
            } else {
                ends[usize::from(index >= hold.end)]
            };
            for (own, wrist) in key.wrists.iter_mut().enumerate() {
                let secure = at.then(hands[own]);
                let moved = Transform {
                    position: wrist.position + secure.position - planned[own].position,
                    rotation: secure.rotation * planned[own].rotation.inverse() * wrist.rotation,
                };
                *wrist = wrist.blend(moved, key.grips[own].powi(2));
            }
        }
    }
}

/// Swings the elbows out until the forearms pass a load's corners.
pub(super) fn spread_elbows(Course { anatomy, loads, keys, .. }: &mut Course) {
    /// In radians: the step of the search, and the most steps. In metres: the room that a forearm's bone needs.
    const STEP: f32 = 0.12;
    const STEPS: u8 = 12;
    const ROOM: f32 = 0.03;
    /// In radians, for a hand that comes down on something flat.
    const SPANNING: f32 = 0.95;
    let swung = |key: &Key, side: Side, angle: f32| {
        let (mut links, [upper, _, hand]) = (key.state.placements(), arm(side));
        let span = (links[hand].position - links[upper].position).normalize_or(Vec3::NEG_Y);
        let (wrist, hinge) =
            (links[hand], Quat::from_axis_angle(span, angle * side.sign()) * anatomy.hinge(&links, arm(side)));
        anatomy.reach(&mut links, arm(side), wrist, hinge);
        links
    };
    for side in Side::BOTH {
        let needed = |key: &Key| {
            let Some((handling, load)) =
                key.load().filter(|own| key.grips[side as usize] > 0.0 && !own.0.is_clasped && !own.0.is_hauled)
            else {
                return key.grasps[side as usize]
                    .filter(|own| own.span.is_some())
                    .map_or(0.0, |own| SPANNING * own.nearness * (1.0 - own.away));
            };
            let cost = |angle: &f32| {
                let [_, elbow, wrist] =
                    arm(side).map(|link| load.at.inverse().point(swung(key, side, *angle)[link].position));
                let outside = |share: f32| (elbow.lerp(wrist, share).abs() - loads[handling.load].half).max_element();
                [0.0, 0.2, 0.4, 0.6, 0.8]
                    .map(|share| (anatomy.body.scaled(ROOM) - outside(share)).max(0.0))
                    .iter()
                    .sum::<f32>()
                    + 0.01 * angle
            };
            (0..=STEPS).map(|step| STEP * f32::from(step)).min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or(0.0)
        };
        let angles = envelope(&Vec::from_iter(keys.iter().map(needed)), 8);
        for (key, angle) in keys.iter_mut().zip(angles).filter(|own| own.1 > 0.0) {
            let links = swung(key, side, angle);
            key.state.place(links);
        }
    }
}

/// The next cue may take an arm over before it is back from a hold, so its way back is drawn out from the key before.
pub(super) fn draw_out(keys: &mut [Key], at: usize, side: Side) {
    /// The most of its way that a hand goes back in a frame.
    const LEAVING: f32 = 0.06;
    let least = keys[at - 1].grips[side as usize].min(HELD) - LEAVING;
    keys[at].grips[side as usize] = keys[at].grips[side as usize].max(least);
}

/// Takes each hand wide of a bar until it is over it, as a real hand is thicker than the plan's and less exact.
pub(super) fn clear_bars(anatomy: &Anatomy, keys: &mut [Key]) {
    /// As it comes and as it leaves: how wide along the back of the hand, over which shares of its way, and how far behind
    /// a cart's handle, which it must rise or sink past. Lengths are to scale.
    const WIDE: [(f32, [f32; 2], f32); 2] = [(0.07, [0.2, 0.6], 0.08), (0.11, [0.0, 0.3], 0.14)];
    /// The share from which it comes in, and those over which it goes behind and comes from there.
    const COMING: f32 = 0.8;
    const PASSING: [f32; 4] = [-0.01, 0.2, 0.6, 0.95];
    /// How much further into the hand a bar goes that is to be lifted.
    const DEEPER: f32 = 0.012;
    for at in 1..keys.len() {
        let Some(Handling { is_over, is_hauled, .. }) = keys[at].handling.filter(|own| own.is_clasped) else {
            continue;
        };
        let (wide, going, behind) = WIDE[usize::from(is_over)];
        let ahead = keys[at].ahead();
        for side in Side::BOTH {
            draw_out(keys, at, side);
            let (grip, wrist) = (keys[at].grips[side as usize], &mut keys[at].wrists[side as usize]);
            let wide = wide * ramp(grip, going[0], going[1]) * ramp(grip, 1.0, COMING);
            let own = match is_hauled {
                true => -ahead * behind * ramp(grip, PASSING[0], PASSING[1]) * ramp(grip, PASSING[3], PASSING[2]),
                false => wrist.rotation * Vec3::X * side.sign() * DEEPER * grip,
            };
            wrist.position += (wrist.rotation * Vec3::Y * wide + own) * anatomy.body.scale;
        }
    }
}
