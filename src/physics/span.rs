//! How one hand takes what lies flat: from above, between the thumb and the fingertips. The numbers were tuned in
//! simulation, by an evolution strategy.

use super::anatomy::Anatomy;
use super::course::Course;
use super::fingers::{BONES, Build, Clench};
use super::grasp::{Grasp, Grasped};
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec2, Vec3, Vec3Swizzles};

/// A hand's shape for a thing of some width.
#[derive(Debug, Clone, Copy)]
pub(super) struct Span {
    /// From 0 for the widest to 1 for the narrowest.
    closure: f32,
    /// In a left hand's frame, in metres: from the pad of the thumb to those of the fingers, and the middle of that.
    across: Vec2,
    middle: Vec2,
}

fn angles(closure: f32) -> [f32; BONES] {
    /// In radians, of the fingers' joints and of the thumb.
    const WIDEST: [f32; BONES] = [0.0, 0.55, 0.7, 2.6];
    const NARROWEST: [f32; BONES] = [1.05, 0.4, 0.3, 1.25];
    std::array::from_fn(|bone| WIDEST[bone] + (NARROWEST[bone] - WIDEST[bone]) * closure)
}

impl Span {
    fn at(build: &Build, closure: f32) -> Self {
        let [fingers, thumb] = build.pads(angles(closure));
        Self { closure, across: fingers - thumb, middle: fingers.midpoint(thumb) }
    }

    /// `None` if it is too wide, in metres.
    fn over(anatomy: &Anatomy, width: f32) -> Option<Self> {
        const STEPS: u8 = 50;
        let (build, closure) = (Build::new(anatomy), |step: u8| f32::from(step) / f32::from(STEPS));
        let step = (0..STEPS).find(|step| Self::at(&build, closure(*step)).across.length() < width).unwrap_or(STEPS);
        (step > 0).then(|| Self::at(&build, closure(step)))
    }

    /// Of a hand whose fingers point along a level way, with its pads level.
    fn rotation(self, side: Side, way: Vec3) -> Quat {
        let level =
            Quat::from_rotation_y(f32::atan2(-way.z, way.x) + std::f32::consts::PI * f32::from(side == Side::Right));
        level * Quat::from_rotation_z(-self.across.to_angle() * side.sign())
    }

    /// Open, and closed.
    pub fn clenches(self) -> [Clench; 2] {
        /// In radians, from the shape in which it just touches.
        const OFFSETS: [[f32; BONES]; 2] = [[-0.15, -0.2, -0.3, 0.3], [0.05, 0.34, 0.55, -0.38]];
        const FIRMNESS: f32 = 1.55;
        OFFSETS.map(|offsets| Clench::of(angles(self.closure), FIRMNESS).offset(offsets))
    }
}

impl Anatomy {
    /// Whether a hand gets round a flat thing of this width, in metres.
    pub fn spans(&self, width: f32) -> bool {
        Span::over(self, width).is_some()
    }
}

impl Grasp {
    /// Of a flat load, across whichever of its sides turns the hand least from `turn`, which is in its frame.
    pub fn spanning(course: &Course, side: Side, load: usize, turn: Quat) -> Option<Self> {
        /// In radians. A hand turns inwards more easily, with its elbow out.
        const INWARD: f32 = 0.9;
        /// In metres: the pads' height over its base. And the share of the way to its near end at which they are.
        const PADS: f32 = 0.0105;
        const NEARER: f32 = 0.35;
        let (anatomy, half, fingers) = (&course.anatomy, course.loads[load].half, turn * Vec3::X * side.sign());
        let easiest = Quat::from_rotation_y(-INWARD * side.sign()) * fingers;
        let ways = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z].into_iter();
        let spans = ways.filter_map(|way| Some((way, Span::over(anatomy, 2.0 * half.dot(way).abs())?)));
        let (way, span) = spans.max_by(|a, b| a.0.dot(easiest).total_cmp(&b.0.dot(easiest)))?;
        let along = way.cross(Vec3::Y);
        let point = Vec3::Y * (PADS - half.y) + along * (NEARER * half.dot(along)).copysign(-along.dot(fingers));
        let grasp = Self::new(anatomy, side, Grasped::Thing(load), 0.0, (point, span.rotation(side, way)));
        Some(Self { hollow: Vec3::new(span.middle.x * side.sign(), span.middle.y, 0.0), span: Some(span), ..grasp })
    }
}

/// A wrist that had to turn and to reach to span something, back towards the `planned` one as far as that is `carried`.
pub(super) fn at_ease(hollow: Vec3, wrist: Transform, planned: Transform, carried: f32) -> Transform {
    /// The share of the level way that it comes back; and in metres, how far up, to keep the thing off the thighs.
    const BACK: f32 = 0.22;
    const UP: f32 = 0.083;
    let [own, easy] = [wrist, planned].map(|own| (own.rotation * Vec3::X).xz());
    let turned = Transform::about(wrist.point(hollow), Quat::from_rotation_y(easy.angle_to(own) * carried)).then(wrist);
    Transform {
        position: turned.position + (BACK * (planned.position - turned.position)).with_y(UP) * carried,
        ..turned
    }
}
