//! Legs that must reach given feet: how far the hips sink for that, and how library motion is put on another body.

use super::foot::Foot;
use super::{Body, GlobalPose, MANNEQUIN};
use crate::anim::curve::envelope;
use crate::anim::{Pose, Side, Vec3, Vec3Swizzles};

/// The share of its length that a leg may span. Near full stretch, a millimetre at the foot moves the knee by a centimetre.
pub(crate) const FULL_STRETCH: f32 = 0.997;

/// How far the hips must sink in each of `count` frames, as a smooth curve. For each foot that must be reached, `leg`
/// gives the way from its ankle to the hip joint, and the longest that this may be.
pub(crate) fn hip_drops(count: usize, leg: impl Fn(usize, Side) -> Option<(Vec3, f32)>) -> Vec<f32> {
    /// Frames over which the hips sink before a long step, and rise after it.
    const EASING: usize = 6;
    /// The share of its span that a leg stands at least. A foot further out than that allows is not lunged for.
    const LOWEST: f32 = 0.59;
    let drop = |(span, longest): (Vec3, f32)| {
        span.y - (longest.powi(2) - span.xz().length_squared()).max((LOWEST * longest).powi(2)).sqrt()
    };
    let needed =
        |frame: usize| Side::BOTH.into_iter().filter_map(|side| leg(frame, side)).map(drop).fold(0.0, f32::max);
    envelope(&(0..count).map(needed).collect::<Vec<f32>>(), EASING)
}

/// Puts a foot there, or as near as the leg reaches. `global` is that of `pose`, but for the other leg.
pub(crate) fn place_foot(pose: &mut Pose, global: &GlobalPose, side: Side, foot: Foot) {
    let (body, hip) = (global.body, global.positions[side.hip()]);
    let ankle = hip + (foot.ankle - hip).clamp_length_max(FULL_STRETCH * body.leg_length(side));
    body.leg(side).reach(pose, global, ankle, foot.rotation);
}

impl Body {
    /// A pose of the mannequin's on this body, with its path and its footprints scaled about the origin.
    pub fn retarget(&self, pose: &Pose) -> Pose {
        if self.is_mannequin() {
            return *pose;
        }
        let (source, lift) =
            (MANNEQUIN.global(pose), Vec3::Y * (self.ankle_height - self.scaled(MANNEQUIN.ankle_height)));
        let mut own = Pose { hips: pose.hips * self.scale + lift, ..*pose };
        let global = self.global(&own);
        for (side, foot) in Side::BOTH.into_iter().zip(source.feet()) {
            // Wide hips take the feet apart, but narrow ones do not bring them nearer, or they would meet.
            let wider =
                (self.offsets[side.hip()].x.abs() - self.scaled(MANNEQUIN.offsets[side.hip()].x.abs())).max(0.0);
            let ankle = foot.ankle * self.scale + lift + foot.rotation * Vec3::X * wider * side.sign();
            self.leg(side).reach(&mut own, &global, ankle, foot.rotation);
        }
        own
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::anim::Quat;

    #[test]
    fn hips_sink_smoothly_and_only_near_a_foot_that_is_out_of_reach() {
        let drops = hip_drops(41, |frame, _| Some((Vec3::new(if frame == 20 { 0.6 } else { 0.0 }, 0.9, 0.0), 1.0)));
        assert!((drops[20] - 0.1).abs() < 0.005 && drops[5] == 0.0);
        assert!(drops.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.03));
    }

    #[test]
    fn a_body_with_short_thighs_and_high_heels_keeps_its_soles_on_the_floor() {
        let mut offsets = MANNEQUIN.offsets;
        Side::BOTH.into_iter().for_each(|side| offsets[side.knee()] *= 0.6);
        let (body, mut crouch) = (Body::new(offsets, 0.12, &[]), Pose { hips: Vec3::Y * 0.7, ..Pose::REST });
        let upright = MANNEQUIN.global(&crouch);
        MANNEQUIN.leg(Side::Left).reach(&mut crouch, &upright, Vec3::new(0.1, 0.08, 0.2), Quat::IDENTITY);
        let foot = body.global(&body.retarget(&crouch)).foot(Side::Left);
        assert!(foot.sole_height().abs() < 1e-4 && (foot.ankle.z - body.scaled(0.2)).abs() < 1e-4, "{foot:?}");
    }
}
