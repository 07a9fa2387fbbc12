//! Lays the keyed swivel of `mocap/swivel.toml` on a real bed. A simulated body lies down this way where there is room: on
//! its side it has nothing to push against, and cannot get up again without a long search.

use super::bedding::{Bed, with_limbs};
use super::reclining::{keyed, recline};
use super::swivel_keys::KEYS;
use crate::anim::placement::wrap;
use crate::anim::skeleton::{CHEST, HEAD, HIPS, NECK, SPINE};
use crate::anim::{Frame, Placement, Pose, Quat, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::body::hand::Arm;
use crate::body::volume::Part;
use crate::body::{Body, GlobalPose};
use crate::scene::bed::LyingSpot;
use crate::scene::{Scene, seat};
use std::f32::consts::PI;

/// The way that the hips take from a spot's seat.
#[derive(Clone, Copy)]
struct Path<'a> {
    bed: Bed<'a>,
}

impl Path<'_> {
    /// Seated, the side that the pillow is on. Lying, it is at the bed's edge.
    fn pillow(self) -> Side {
        if wrap(self.bed.spot.heading - self.bed.spot.seat.facing) < 0.0 { Side::Left } else { Side::Right }
    }

    /// A share of the way from facing off the bed to facing along it, but for the angle `short`.
    fn heading(self, share: f32, short: f32) -> f32 {
        let LyingSpot { seat, heading, .. } = self.bed.spot;
        seat.facing + share * (wrap(heading - seat.facing) + short * self.pillow().sign())
    }

    fn facing(self, time: f32) -> f32 {
        self.heading(KEYS.trunk.turn.at(time), KEYS.trunk.short)
    }

    /// How far the pelvis has rolled by a time.
    fn rolled(self, time: f32) -> Vec2 {
        const STEPS: usize = 40;
        let keys = &KEYS.trunk;
        let step = |step: usize| {
            let [from, to] = [step, step + 1].map(|own| time * own as f32 / STEPS as f32);
            Placement::new(Vec2::ZERO, self.facing(to)).forward() * (keys.pitch.at(from) - keys.pitch.at(to))
        };
        (0..STEPS).map(step).sum::<Vec2>() * self.bed.body.scaled(keys.roll)
    }

    /// Where the body lies in the end.
    fn end(self) -> LyingSpot {
        let spot = self.bed.spot;
        let hips = self.bed.on_surface(spot.seat.at.xz() + self.rolled(1.0), 0.0);
        LyingSpot { hips, head: hips + spot.head - spot.hips, heading: self.facing(1.0), ..*spot }
    }

    /// Facing the foot of the bed.
    fn along(self, at: Vec2) -> Placement {
        Placement::new(at, self.bed.spot.heading)
    }

    /// Where the heels lie: as near to the keys' places as leaves both on the mattress, clear of its side and its foot.
    fn heels(self) -> [Vec2; 2] {
        /// To scale: the steps by which they go in and are drawn up, and what must be to spare beside and beyond them.
        const STEP: f32 = 0.03;
        const SPARE: f32 = 0.06;
        /// To scale: how far under the hips' level the mattress may be there, and the cost of each metre more.
        const DIP: [f32; 2] = [0.06, 6.0];
        let ([outwards, _, usual], Bed { scene, body, spot }) = (KEYS.leg.rest, self.bed);
        let along = self.along(self.end().hips.xz());
        let heel = |side: Side, [inwards, drawn]: [f32; 2]| {
            let aside = outwards * side.sign() - (usual + inwards) * self.pillow().sign();
            along.point(Vec2::new(body.scaled(aside), spot.legs - body.scaled(drawn)))
        };
        let dip = |at: Vec2| {
            let height = scene.height_below(raised(at, spot.hips.y + body.scaled(0.3)), body.scaled(0.6));
            height.map_or(0.3, |own| (spot.hips.y - own) / body.scale)
        };
        let cost = |[inwards, drawn]: &[f32; 2]| {
            let dips = Side::BOTH.map(|side| dip(heel(side, [inwards - SPARE, drawn - SPARE])));
            inwards + drawn + DIP[1] * (dips[0].max(dips[1]) - DIP[0]).max(0.0)
        };
        let shifts = (0..8).flat_map(|inwards| (0..6).map(move |drawn| [inwards, drawn].map(|own| STEP * own as f32)));
        let best = shifts.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default();
        Side::BOTH.map(|side| heel(side, best))
    }

    /// Where a palm props the body as it swivels.
    fn prop(self, side: Side) -> Vec2 {
        let [inwards, ahead, _] = KEYS.arm.props[usize::from(side != self.pillow())];
        let offset = Vec2::new(-inwards * self.pillow().sign(), ahead) * self.bed.body.scale;
        self.along(self.bed.spot.seat.at.xz()).point(offset)
    }
}

struct Swivel<'a> {
    path: Path<'a>,
    seated: Frame,
    start: GlobalPose<'a>,
    end: Pose,
    heels: [Vec2; 2],
}

impl Swivel<'_> {
    fn trunk(&self, time: f32) -> Pose {
        let (Self { path, seated, end, .. }, keys) = (self, &KEYS.trunk);
        let (pitch, curl, mut pose) = (keys.pitch.at(time), keys.curl.at(time), seated.pose);
        let (taken, lowered) = (keys.take_over.at(time), keys.lower.at(time));
        for joint in HIPS..=HEAD {
            let own = match joint {
                HIPS => Quat::from_rotation_y(path.facing(time)) * Quat::from_rotation_x(-pitch),
                SPINE..=CHEST => {
                    Quat::from_rotation_x(curl)
                        * Quat::from_scaled_axis(
                            Vec3::new(0.0, keys.twist.at(time), keys.lean.at(time)) * -path.pillow().sign(),
                        )
                }
                NECK.. => Quat::from_rotation_x(keys.nod * (pitch - 3.0 * curl).max(0.0)),
            };
            pose.rotations[joint] = pose.rotations[joint].slerp(own, taken).slerp(end.rotations[joint], lowered);
        }
        let seat = path.bed.spot.seat.at;
        let rolled = path.bed.on_surface(seat.xz() + path.rolled(time), path.bed.body.hips_above_seat());
        let height = seated.pose.hips.y
            + (end.hips.y - seated.pose.hips.y) * path.rolled(time).length() / path.rolled(1.0).length();
        pose.hips = seated.pose.hips.lerp(rolled.with_y(height), taken).lerp(end.hips, lowered);
        pose
    }

    /// Returns whether the foot is still on the floor.
    fn leg(&self, pose: &mut Pose, side: Side, time: f32) -> bool {
        let (Self { path, .. }, keys) = (self, &KEYS.leg);
        let (bed @ Bed { body, spot, .. }, time) = (path.bed, time - keys.delay * f32::from(side == path.pillow()));
        let (risen, laid, global) = (keys.rise.at(time), keys.lay.at(time), body.global(pose));
        let rest = bed.on_surface(self.heels[side as usize], 0.0);
        let drawn = path.along(self.end.hips.xz()).local_point(pose.hips.xz()).y.max(0.0);
        let rest = rest + raised(path.along(Vec2::ZERO).forward() * drawn, body.scaled(keys.rest[1]));
        let (held, around) = (keyed(body, side, keys.held), path.heading(keys.swing.at(time), 0.0));
        let held = raised(
            Placement::new(pose.hips.xz(), around).point(held.xz()),
            (rest.y - body.scaled(keys.rest[1])).max(spot.seat.at.y) + held.y,
        );
        let planted = self.start.foot(side);
        let ankle = planted.ankle.lerp(held, risen).lerp(rest, laid);
        let hinge = (self.start.rotations[side.hip()] * Vec3::X).lerp(Quat::from_rotation_y(around) * Vec3::X, risen);
        let [thigh, shin] = body.leg(side).solve(ankle - global.positions[side.hip()], hinge);
        let foot = planted.rotation.slerp(shin * Quat::from_rotation_x(keys.foot_pitch), risen);
        body.leg(side).set(pose, &global, [thigh, shin, foot]);
        pose.rotations[side.toe()] = pose.rotations[side.toe()].slerp(Quat::IDENTITY, risen);
        risen == 0.0
    }

    fn arm(&self, pose: &mut Pose, side: Side, time: f32) {
        let (Self { path, end, .. }, keys) = (self, &KEYS.arm);
        let (bed @ Bed { body, .. }, which) = (path.bed, usize::from(side != path.pillow()));
        let global = body.global(pose);
        let flat = |at: Vec2, above: f32, heading: f32, swivel: f32| {
            let (palm, hand) = (bed.on_surface(at, body.palm_depth() + above), Quat::from_rotation_y(heading));
            let wrist = palm - hand * Vec3::X * side.sign() * body.palm_offset(side);
            let span = (wrist - global.positions[side.shoulder()]).normalize_or(Vec3::NEG_Y);
            let swung = Quat::from_axis_angle(span, swivel * side.sign());
            Arm { wrist, hand, hinge: swung * global.rotations[CHEST] * Vec3::NEG_X }
        };
        let (lying, beside) = (Placement::new(end.hips.xz(), path.facing(1.0)), keyed(body, side, keys.side));
        let ways = [
            (
                flat(
                    path.prop(side),
                    0.0,
                    path.heading(0.5, 0.0) - side.sign() * keys.props[which][2],
                    keys.swivels[0],
                ),
                keys.to_prop[which].at(time),
            ),
            (
                flat(lying.point(beside.xz()), beside.y, lying.heading - side.sign() * keys.side_turn, keys.swivels[1]),
                keys.to_side[which].at(time),
            ),
            (Arm::of(&body.global(end), side), keys.to_rest.at(time)),
        ];
        let mut arm = Arm::of(&self.start, side);
        for ((to, share), [outwards, up]) in ways.into_iter().zip(keys.arcs) {
            arm = arm.blend(to, share);
            arm.wrist += (global.rotations[HIPS] * keyed(body, side, [outwards, 0.0, 0.0]) + Vec3::Y * body.scaled(up))
                * (PI * share).sin();
        }
        arm.set(pose, &global, side);
    }

    fn frame(&self, index: usize) -> Frame {
        let time = index as f32 / KEYS.frames as f32;
        with_limbs(
            &self.seated,
            self.trunk(time),
            |pose, side| self.leg(pose, side, time),
            |pose, side| self.arm(pose, side, time),
        )
    }
}

/// The same spot with its seat where a swivel must begin, if there is room to lean back on both hands.
pub(crate) fn for_a_swivel(scene: &Scene, body: &Body, spot: &LyingSpot) -> Option<LyingSpot> {
    /// In metres from the seat's level: the lowest and the highest that a palm may be put.
    const LEVEL: [f32; 2] = [-0.1, 0.2];
    /// To scale: how far in from the seat the bed must be clear.
    const BEHIND: f32 = 0.45;
    let path = Path { bed: Bed { scene, body, spot } };
    let short = -path.along(spot.hips.xz()).local_point(path.end().hips.xz()).y;
    let point = spot.seat.at + raised(path.along(Vec2::ZERO).forward() * short, 0.0);
    let seat = *seat::at_point(scene, body, point, Some(spot.seat.facing)).ok()?.first()?;
    let spot = &LyingSpot { seat, ..*spot };
    let path = Path { bed: Bed { spot, ..path.bed } };
    let is_level = |at: Vec2| {
        let height = scene.height_below(raised(at, seat.at.y + body.scaled(0.7)), 1.0);
        height.is_some_and(|own| (LEVEL[0]..LEVEL[1]).contains(&(own - seat.at.y)))
    };
    let behind = seat.placement().point(Vec2::NEG_Y * body.scaled(BEHIND));
    [path.prop(Side::Left), path.prop(Side::Right), behind].into_iter().all(is_level).then_some(*spot)
}

/// Of some spots, each further down one bed, the one to swivel to; none if the head would be craned on the likeliest.
pub(crate) fn roomiest(scene: &Scene, body: &Body, spots: &[LyingSpot]) -> Option<LyingSpot> {
    /// To scale, from the top of the neck down to the bed: at ease, and the most.
    const CRANED: [f32; 2] = [0.18, 0.215];
    let ending = |spot: &LyingSpot| {
        let bed = Bed { scene, body, spot: &Path { bed: Bed { scene, body, spot } }.end() };
        let lying = bed.lying();
        let head = body.global(&lying).positions[HEAD];
        (bed.clipped(&lying, Part::Trunk), CRANED.map(|most| scene.height_below(head, body.scaled(most)).is_some()))
    };
    let at_ease = spots.iter().find(|spot| ending(spot) == (0, [true; 2]));
    at_ease.or_else(|| spots.get(spots.len() / 2).filter(|spot| ending(spot).1[1])).copied()
}

/// The frames from `seated`, which is the first of them, to lying at rest.
pub(crate) fn swivel(scene: &Scene, body: &Body, spot: &LyingSpot, seated: &Frame) -> Vec<Frame> {
    let path = Path { bed: Bed { scene, body, spot } };
    let end = recline(scene, body, &path.end(), seated, 0.0).last().map_or(seated.pose, |frame| frame.pose);
    let heels = path.heels();
    let swivel = Swivel { path, seated: *seated, start: body.global(&seated.pose), end, heels };
    (0..=KEYS.frames).map(|index| swivel.frame(index)).collect()
}
