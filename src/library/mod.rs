//! The motion library: capture from any skeleton, retargeted, levelled, mended, labelled and segmented.

mod cache;
mod folder;
mod footing;
mod manifest;
mod measured;
mod mend;
mod retarget;
mod roles;
mod segment;

use footing::contacts;
pub(crate) use measured::bodies_as_they_are;
pub(crate) use segment::{Activity, Segment};

use crate::anim::Pose;
use crate::anim::foot::Contacts;
use crate::error::{Error, Result};
use std::path::Path;

/// One take on our skeleton, at our frame rate, on the floor Y = 0.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Clip {
    pub name: String,
    /// How the take was read, in words.
    pub reading: String,
    pub poses: Vec<Pose>,
    pub contacts: Vec<Contacts>,
    pub segments: Vec<Segment>,
}

impl Clip {
    /// Labels levelled poses. No segment includes a frame that is `broken`.
    fn new(name: String, reading: String, poses: Vec<Pose>, broken: &[bool]) -> Self {
        let contacts = contacts(&poses);
        Self { name, reading, segments: segment::segment(&poses, &contacts, broken), contacts, poses }
    }
}

#[derive(Debug, Default)]
pub(crate) struct Library {
    pub clips: Vec<Clip>,
    /// Why each unreadable take was left out.
    pub skipped: Vec<Error>,
}

impl Library {
    pub fn from_folder(folder: &Path) -> Result<Self> {
        folder::load(folder)
    }

    /// Frames of one activity, over all clips.
    pub fn frames_of(&self, activity: Activity) -> usize {
        let segments = self.clips.iter().flat_map(|clip| &clip.segments);
        segments.filter(|segment| segment.activity == activity).map(|segment| segment.frames.len()).sum()
    }
}
