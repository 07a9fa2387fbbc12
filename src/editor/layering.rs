//! Parts of the body that play other clips, while the legs follow the controller.

use super::Context;
use crate::anim::curve::ramp;
use crate::anim::skeleton::{CHEST, HEAD, NECK, SPINE, SPINE1};
use crate::anim::{Pose, Side};
use crate::error::Result;
use crate::timeline::{Candidate, Constraint, Region};

/// How much of a joint is a region's. The spine shades from the legs' clip into it.
fn share(region: Region, joint: usize) -> f32 {
    match (region, joint) {
        (Region::Upper, SPINE) => 0.4,
        (Region::Upper, SPINE1) => 0.75,
        (Region::Upper, _) => f32::from((CHEST..Side::Left.hip()).contains(&joint)),
        (_, CHEST) => 0.2,
        (Region::Head, _) => f32::from(joint == NECK || joint == HEAD),
        (Region::Arm(side), _) => f32::from((side.clavicle()..=side.wrist()).contains(&joint)),
    }
}

/// A clip played round and round, with its end faded into its beginning.
fn looped(clip: &[Pose], frame: usize) -> Pose {
    /// In frames.
    const LONGEST_FADE: usize = 18;
    let overlap = (clip.len() / 3).min(LONGEST_FADE);
    let (period, at) = (clip.len() - overlap, frame % (clip.len() - overlap));
    if frame < period || at >= overlap {
        clip[at]
    } else {
        clip[period + at].blend(&clip[at], ramp(at as f32, -1.0, overlap as f32))
    }
}

pub(super) fn layer_clips(_context: &Context, candidate: &mut Candidate) -> Result<()> {
    for constraint in &candidate.constraints {
        let Constraint::Layer(region, clip, span) = constraint else { continue };
        let frames = (-(candidate.lead_in as isize)..).zip(&mut candidate.frames);
        for (time, frame) in frames.filter(|(time, _)| span.weight(*time) > 0.0) {
            let layer = looped(clip, (time - span.start) as usize);
            for (joint, (own, other)) in frame.pose.rotations.iter_mut().zip(layer.rotations).enumerate() {
                *own = own.slerp(other, share(*region, joint) * span.weight(time));
            }
        }
    }
    Ok(())
}
