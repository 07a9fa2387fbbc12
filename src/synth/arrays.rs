//! A motion as NumPy arrays. `docs/datasets.md` describes them.

use crate::action::KINDS;
use crate::anim::Frame;
use crate::anim::skeleton::{JOINTS, SKELETON};
use crate::format::npz::Archive;

const VERSION: i32 = 1;

/// `labels` are each frame's kind of cue.
pub(super) fn to_npz(frames: &[Frame], labels: &[&str], fps: f32) -> Vec<u8> {
    let (mut archive, count, joints) = (Archive::default(), frames.len(), &SKELETON[..JOINTS]);
    let kinds = KINDS.map(|kind| kind.0);
    archive.integers("version", &[], [VERSION]);
    archive.floats("fps", &[], [fps]);
    let positions = frames.iter().flat_map(|frame| frame.pose.body().positions.into_iter().take(JOINTS));
    archive.floats("positions", &[count, JOINTS, 3], positions.flat_map(|position| position.to_array()));
    archive.floats(
        "rotations",
        &[count, JOINTS, 4],
        frames.iter().flat_map(|frame| frame.pose.rotations).flat_map(|turn| turn.to_array()),
    );
    archive.flags("contacts", &[count, 2], frames.iter().flat_map(|frame| frame.contacts));
    archive.integers(
        "actions",
        &[count],
        labels.iter().map(|label| kinds.iter().position(|kind| kind == label).unwrap_or(0) as i32),
    );
    archive.names("action_names", &kinds);
    archive.names("joint_names", &joints.iter().map(|joint| joint.name).collect::<Vec<&str>>());
    archive.integers(
        "parents",
        &[JOINTS],
        joints.iter().enumerate().map(|(index, joint)| if index == 0 { -1 } else { joint.parent as i32 }),
    );
    archive.floats("offsets", &[JOINTS, 3], joints.iter().flat_map(|joint| joint.offset.to_array()));
    archive.finish()
}
