//! Where both hands take hold of a cart or a piece of furniture, from one of its sides.

use crate::anim::placement::heading_of;
use crate::anim::take::Transform;
use crate::anim::{Placement, Quat, Side, Vec3, Vec3Swizzles};
use crate::body::Body;
use crate::body::clasp::Hold;
use crate::body::hand::Touch;
use crate::scene::Scene;
use crate::scene::prop::Block;
use crate::scene::rod::Shape;
use std::f32::consts::FRAC_PI_2;

/// To scale, over the floor: the lowest and the highest that a walking body holds on at, and the handiest.
pub(super) const HEIGHTS: [f32; 2] = [0.6, 1.45];
const HANDY: f32 = 1.12;
/// To scale, from the middle to each hand: the likeliest first.
const SPREADS: [f32; 3] = [0.21, 0.14, 0.08];

/// A thing as someone who faces one of its sides sees it.
pub(super) struct Flank<'a> {
    body: &'a Body,
    /// Of the thing alone.
    alone: &'a Scene,
    shape: &'a Shape,
    /// X is to their left, and Z away from them.
    pub block: Block,
}

impl<'a> Flank<'a> {
    pub fn all(body: &'a Body, alone: &'a Scene, shape: &'a Shape, block: Block) -> [Self; 4] {
        [0_u8, 1, 2, 3].map(|quarter| {
            let rotation =
                Quat::from_rotation_y(heading_of((block.rotation * Vec3::Z).xz()) + FRAC_PI_2 * f32::from(quarter));
            let half = if quarter % 2 == 1 { block.half.zyx() } else { block.half };
            Self { body, alone, shape, block: Block { rotation, half, ..block } }
        })
    }

    /// From the middle of the near edge of its base.
    fn frame(&self) -> Transform {
        self.block.frame().then(Transform { position: -self.block.half.with_x(0.0), ..Transform::IDENTITY })
    }

    /// How far a point is behind this side.
    pub fn depth_of(&self, point: Vec3) -> f32 {
        self.frame().inverse().point(point).z
    }

    fn is_handy(&self, hold: Hold) -> bool {
        (HEIGHTS[0]..HEIGHTS[1]).contains(&((hold.point().y - self.frame().position.y) / self.body.scale))
    }

    /// The first spread at which both hands find a hold. `hold` gets each one's offset to the left.
    fn both(&self, hold: impl Fn(Side, f32) -> Option<Hold>) -> Option<[Hold; 2]> {
        SPREADS.into_iter().find_map(|spread| {
            let [left, right] = Side::BOTH
                .map(|side| hold(side, self.body.scaled(spread) * side.sign()).filter(|own| self.is_handy(*own)));
            Some([left?, right?])
        })
    }

    /// On a bar across this side: the one at `handle`, or else the nearest to a handy place.
    pub fn bar(&self, handle: Option<Vec3>) -> Option<[Hold; 2]> {
        /// In metres: how far from a given point it may be, and from the handy place.
        const WITHIN: [f32; 2] = [0.12, 0.3];
        let left = self.block.rotation * Vec3::X;
        let handy = self.frame().point(Vec3::Y * self.body.scaled(HANDY).min(2.0 * self.block.half.y));
        let near = self.shape.rod(handle.unwrap_or(handy), left, WITHIN[usize::from(handle.is_none())])?.centre;
        self.both(|side, aside| {
            Some(Hold::Round(self.shape.rod(near + left * aside, left, WITHIN[0])?.thumb_inward(side, left)))
        })
    }

    /// A palm where a ray meets it within `reach`, with its fingers towards `lead`. All three are in its own frame.
    fn palm(&self, from: Vec3, [way, lead]: [Vec3; 2], reach: f32) -> Option<Hold> {
        let (frame, gap) = (self.frame(), self.body.palm_depth());
        let distance = self.alone.cast(frame.point(from), frame.rotation * way, reach)?.1;
        Some(Hold::Flat(
            Touch { palm: from + way * (distance - gap), normal: -way, gap, lead, ..Touch::default() }.moved(frame),
        ))
    }

    /// With flat palms: against this side if it is pushed; or else on its top, or on either side of it.
    pub fn flat(&self, handle: Option<Vec3>, is_pushed: bool) -> Option<[Hold; 2]> {
        /// In metres: how far outside a ray begins, how far in it looks, and how far from an edge a palm lies.
        const OUTSIDE: f32 = 0.05;
        const DEEPEST: f32 = 0.25;
        const INSET: f32 = 0.07;
        /// To the scale of the arms.
        const WIDEST: f32 = 0.85;
        let (size, given) = (2.0 * self.block.half, handle.map(|own| self.frame().inverse().point(own)));
        let Vec3 { x, y, .. } = given.unwrap_or(Vec3::Y * self.body.scaled(HANDY)).min(size - INSET);
        let against =
            || self.both(|_, aside| self.palm(Vec3::new(x + aside, y, -OUTSIDE), [Vec3::Z, Vec3::Y], DEEPEST));
        let on_top = || {
            self.both(|_, aside| {
                self.palm(Vec3::new(x + aside, size.y + OUTSIDE, INSET / 2.0), [Vec3::NEG_Y, Vec3::Z], DEEPEST)
            })
        };
        let around = || {
            let beside = |side: Side| Vec3::new((size.x / 2.0 + OUTSIDE) * side.sign(), y, INSET / 2.0);
            self.both(|side, _| self.palm(beside(side), [Vec3::NEG_X * side.sign(), Vec3::Z], DEEPEST))
                .filter(|_| size.x < WIDEST * self.body.arm_scale)
        };
        is_pushed.then(against).flatten().or_else(on_top).or_else(around)
    }

    /// Where the body stands for some holds, with room for its stride.
    pub fn place_for(&self, holds: [Hold; 2], is_pushed: bool) -> Placement {
        /// To scale, from the hips: to the hands as it pulls and as it pushes, and to what is low enough for a foot to meet.
        const TO_THE_HANDS: [f32; 2] = [0.36, 0.46];
        const TO_THE_FEET: f32 = 0.56;
        const LOW: [f32; 3] = [0.1, 0.25, 0.4];
        let (frame, body) = (self.frame(), self.body);
        let hands = frame.inverse().point(holds[0].point().midpoint(holds[1].point()));
        let depth = |from: Vec3| Some(self.alone.cast(frame.point(from), frame.rotation * Vec3::Z, 1.0)?.1 + from.z);
        let rays = LOW.into_iter().flat_map(|up| [-0.1, 0.1].map(|aside| Vec3::new(hands.x + aside, up, -0.01)));
        let low = rays.filter_map(depth).fold(f32::MAX, f32::min);
        let back = (hands.z - body.scaled(TO_THE_HANDS[usize::from(is_pushed)])).min(low - body.scaled(TO_THE_FEET));
        Placement::new(frame.point(Vec3::new(hands.x, 0.0, back)).xz(), heading_of((frame.rotation * Vec3::Z).xz()))
    }
}
