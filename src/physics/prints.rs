//! Footprints that a body can keep to. A plan may swivel a foot that bears weight, which friction will not allow.

use super::anatomy::{Anatomy, foot, leg};
use super::key::Key;
use crate::anim::curve::{ramp, runs, through, unwound};
use crate::anim::take::Transform;
use crate::anim::{Quat, Side};

/// For each key: the turn about the ball that keeps a foot's heading through each stance, and goes over in each swing.
fn unswivelled(anatomy: &Anatomy, keys: &[Key], side: Side) -> Vec<f32> {
    /// The share of its swivel that a foot has made as it lands.
    const KEPT: f32 = 0.25;
    /// In m/s.
    const AT_REST: f32 = 0.03;
    let heading = |key: &Key| {
        let at = key.state.links[foot(side)].at;
        anatomy.body.foot(side, at.position, at.rotation).heading()
    };
    let headings = unwound(keys.iter().map(heading));
    let mut turns = vec![(-1.0, 0.0)];
    for stance in runs(keys.iter().map(|key| key.planted[side as usize] > 0.0)) {
        // A foot that stays for a seat or a lift must be square to that.
        let is_needed = |at: &usize| keys[*at].seated > 0.0 || keys[*at].velocity.length() < AT_REST;
        let usual = headings[stance.start] + KEPT * (headings[stance.end - 1] - headings[stance.start]);
        let kept = stance.clone().find(is_needed).map_or(usual, |at| headings[at]);
        turns.extend(stance.map(|at| (at as f32, kept - headings[at])));
    }
    (0..keys.len()).map(|at| through(&turns, at as f32) * ramp(keys[at].lying(), 1.0, 0.0)).collect()
}

pub(super) fn pin(anatomy: &Anatomy, keys: &mut [Key]) {
    for side in Side::BOTH {
        let turns = unswivelled(anatomy, keys, side);
        for (key, turn) in keys.iter_mut().zip(turns) {
            let (mut links, turn) = (key.state.placements(), Quat::from_rotation_y(turn));
            let ball = links[foot(side)].point(anatomy.body.offsets[side.toe()]);
            let (ankle, hinge) =
                (Transform::about(ball, turn).then(links[foot(side)]), turn * anatomy.hinge(&links, leg(side)));
            anatomy.reach(&mut links, leg(side), ankle, hinge);
            key.state.place(links);
        }
    }
}
