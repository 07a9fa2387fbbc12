//! How two feet share a centre of pressure.

use super::anatomy::{Anatomy, LINKS, foot};
use crate::anim::curve::ramp;
use crate::anim::take::Transform;
use crate::anim::{Side, Vec3, Vec3Swizzles};

/// To scale: the part of a flat sole that is used, behind the ankle, short of the ball and to either side.
pub(super) type Margins = [f32; 3];
pub(super) const WHOLE_SOLE: Margins = [0.035, 0.0, 0.034];
pub(super) const MIDDLE_OF_THE_SOLE: Margins = [-0.005, 0.03, 0.008];

/// The part of a foot that can press on the floor.
#[derive(Clone, Copy)]
struct Patch {
    centre: Vec3,
    /// Level, each with half of the patch's length that way.
    axes: [(Vec3, f32); 2],
}

impl Patch {
    fn nearest(&self, offset: Vec3) -> Vec3 {
        self.centre + self.axes.iter().map(|(axis, half)| axis * offset.dot(*axis).clamp(-half, *half)).sum::<Vec3>()
    }
}

/// For each foot: its share of the weight, and where it bears that.
#[derive(Debug, Clone, Copy)]
pub(super) struct Pressure {
    pub shares: [f32; 2],
    pub points: [Vec3; 2],
}

impl Pressure {
    pub fn centre(&self) -> Vec3 {
        self.points[0] * self.shares[0] + self.points[1] * self.shares[1]
    }
}

impl Anatomy {
    /// `pitch` says whether the foot is meant to be on its heel or its ball.
    fn patch(&self, at: Transform, pitch: f32, [heel, short, aside]: Margins) -> Patch {
        /// In radians: a foot is flat up to the first, and on one end from the second.
        const TIPPED: [f32; 2] = [0.04, 0.2];
        let (body, ball) = (&self.body, self.body.offsets[Side::Left.toe()].z);
        let (back, front) = (-body.scaled(heel), ball - body.scaled(short));
        let [raised, lifted] = [pitch, -pitch].map(|angle| ramp(angle, TIPPED[0], TIPPED[1]));
        let on_heel = -body.scaled(WHOLE_SOLE[0]);
        let [back, front] = [back, front].map(|own| own + (ball - own) * raised + (on_heel - own) * lifted);
        let across = (at.rotation * Vec3::X).with_y(0.0).normalize_or(Vec3::X);
        Patch {
            centre: at.point(Vec3::new(0.0, -body.ankle_height, back.midpoint(front))),
            axes: [(across, body.scaled(aside)), (across.cross(Vec3::Y), (front - back).max(0.0) / 2.0)],
        }
    }

    /// As near to `wanted` as the feet can bring it. Each takes at most the share that it is `planted`.
    pub(super) fn pressure(
        &self,
        links: &[Transform; LINKS],
        (planted, pitches): ([f32; 2], [f32; 2]),
        wanted: Vec3,
        margins: Margins,
    ) -> Pressure {
        let patches = Side::BOTH.map(|side| self.patch(links[foot(side)], pitches[side as usize], margins));
        let most = planted.map(|own| (own + 1e-4) / (planted[0] + planted[1] + 2e-4).min(1.0));
        let mut pressure = Pressure { shares: [0.5; 2], points: patches.map(|patch| patch.centre) };
        for _ in 0..2 {
            let [left, right] = pressure.points.map(Vec3::xz);
            let share = (wanted.xz() - right).dot(left - right) / left.distance_squared(right).max(1e-4);
            let share = share.min(most[0]).max(1.0 - most[1]).clamp(0.0, 1.0);
            let rest = wanted - patches[1].centre.lerp(patches[0].centre, share);
            pressure = Pressure { shares: [share, 1.0 - share], points: patches.map(|patch| patch.nearest(rest)) };
        }
        pressure
    }
}
