//! A motion as NumPy arrays. `docs/datasets.md` describes them.

use super::part::Part;
use crate::action::KINDS;
use crate::anim::space::{Space, narrow};
use crate::format::npz::Archive;

const VERSION: i32 = 1;
/// Those of the first release. Later ones are named only as far as a clip needs, so that a resumed data set stays alike.
const FIRST_KINDS: usize = 8;

pub(super) fn to_npz(part: &Part, space: Space, fps: f32) -> Vec<u8> {
    let (frames, labels) = (part.samples(fps), part.labels(fps));
    let baked = part.bake(&frames, space, fps);
    let (mut archive, count, bones) = (Archive::new(), frames.len(), &baked.bones);
    let last_used = KINDS.iter().rposition(|kind| labels.contains(&kind.name)).unwrap_or(0);
    let kinds: Vec<&str> = KINDS.iter().take(FIRST_KINDS.max(last_used + 1)).map(|kind| kind.name).collect();
    archive.integers("version", &[], [VERSION]);
    archive.floats("fps", &[], [baked.fps]);
    let positions = (0..count).flat_map(|frame| baked.positions(frame));
    archive.floats("positions", &[count, bones.len(), 3], positions.flat_map(|position| narrow(position).to_array()));
    let rotations = baked.frames.iter().flat_map(|(_, rotations)| rotations);
    archive.floats("rotations", &[count, bones.len(), 4], rotations.flat_map(|turn| turn.normalize().to_array()));
    archive.flags("contacts", &[count, 2], frames.iter().flat_map(|frame| frame.contacts));
    archive.integers(
        "actions",
        &[count],
        labels.iter().map(|label| kinds.iter().position(|kind| kind == label).unwrap_or(0) as i32),
    );
    archive.names("action_names", &kinds);
    archive.names("joint_names", &bones.iter().map(|bone| bone.name.as_str()).collect::<Vec<&str>>());
    archive.integers(
        "parents",
        &[bones.len()],
        bones.iter().map(|bone| bone.parent.map_or(-1, |parent| parent as i32)),
    );
    archive.floats("offsets", &[bones.len(), 3], bones.iter().flat_map(|bone| bone.offset.to_array()));
    part.dynamics.iter().for_each(|dynamics| dynamics.add_arrays(&mut archive, &part.times(fps), space));
    archive.finish()
}
