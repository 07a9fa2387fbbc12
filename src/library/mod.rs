//! The motion library: capture from any skeleton, retargeted, levelled, mended, labelled and segmented.

mod actors;
mod borrowing;
pub(crate) mod capture;
pub(crate) mod extremities;
mod fingerprint;
mod folder;
mod footing;
mod manifest;
mod mapping;
mod measured;
mod mend;
mod retarget;
pub(crate) mod roles;
mod segment;
pub(crate) mod sense;
mod starter;
mod topology;
mod travel;

pub(crate) use actors::read_main;
pub(crate) use borrowing::Carriage;
pub(crate) use folder::read_clip;
use footing::contacts;
pub(crate) use manifest::Manifest;
pub(crate) use measured::{Measured, frames_in_place};
pub(crate) use segment::{Activity, Segment};
pub(crate) use starter::{cruises, fit as fit_starter_model, usual_speed};

use crate::gait::model::Model;

use crate::anim::Contacts;
use crate::anim::{Frame, Pose};
use crate::cache::{flat, flat_as};
use crate::error::{Error, Result};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// One take on the mannequin, at our frame rate, on the floor Y = 0.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Clip {
    pub name: String,
    /// How the take was read, in words.
    pub reading: String,
    /// What the user should check.
    pub warning: Option<String>,
    pub poses: Vec<Pose>,
    pub contacts: Vec<Contacts>,
    pub segments: Vec<Segment>,
}

flat!(Clip: name, reading, warning, poses, contacts, segments);
flat!(Segment: activity, frames);
flat_as!(Activity: usize, |own| *own as usize, |index| Activity::LABELS.get(index).copied(););

impl Clip {
    /// Labels levelled poses. No segment includes a frame that is `broken`.
    fn new(name: String, reading: String, poses: Vec<Pose>, broken: &[bool]) -> Self {
        let contacts = contacts(&poses);
        Self { name, reading, warning: None, segments: segment::segment(&poses, &contacts, broken), contacts, poses }
    }

    pub fn frames(&self) -> Vec<Frame> {
        self.poses.iter().zip(&self.contacts).map(|(pose, contacts)| Frame::standing(*pose, *contacts, 0.0)).collect()
    }

    /// The poses and contacts of some frames, with left and right swapped.
    pub fn mirrored(&self, frames: Range<usize>) -> (Vec<Pose>, Vec<Contacts>) {
        let swapped = self.contacts[frames.clone()].iter().map(|[left, right]| [*right, *left]).collect();
        (self.poses[frames].iter().map(Pose::mirrored).collect(), swapped)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Library {
    pub clips: Vec<Clip>,
    /// If it has borrowed starts and turns, how many of its segments of walking, from the first, are its own.
    pub own_walks: Option<usize>,
    /// Why each unreadable take was left out.
    pub skipped: Vec<Error>,
    /// The files and folders that it was read from.
    pub sources: Vec<PathBuf>,
}

/// A library that has been found and hashed, and not yet read.
pub(crate) struct Located {
    /// `None` for the starter library.
    folder: Option<folder::Listing>,
    pub sources: Vec<PathBuf>,
    /// Of what they hold.
    pub fingerprint: String,
}

impl Located {
    /// `source` is what `--mocap` takes. A folder that has a library's name is reached as `./starter`.
    pub fn find(source: &Path) -> Result<Self> {
        match source.to_str() {
            Some("starter") => Ok(Self {
                folder: None,
                sources: Vec::new(),
                fingerprint: format!("starter{}", crate::gait::model::refit_mark()),
            }),
            Some("capture") => folder::locate(&capture::fetched()?),
            _ => folder::locate(source),
        }
    }

    pub fn read(&self) -> Library {
        let library = match &self.folder {
            Some(listing) => listing.read(&self.fingerprint),
            None => Library { clips: starter::clips(Model::built_in()), ..Library::default() },
        };
        Library { sources: self.sources.clone(), ..library }
    }
}

impl Library {
    pub fn open(source: &Path) -> Result<Self> {
        Ok(Located::find(source)?.read())
    }

    /// The takes to learn from, and a tenth of those that `may_go`, to test on.
    pub fn held_out(&self, may_go: impl Fn(&Clip) -> bool) -> (Vec<&Clip>, Vec<&Clip>) {
        const EVERY: usize = 10;
        let (mut spare, mut kept): (Vec<&Clip>, Vec<&Clip>) = self.clips.iter().partition(|clip| may_go(clip));
        // Takes that are alike have names that are alike, so the order is that of their hashes.
        spare.sort_by_key(|clip| *blake3::hash(clip.name.as_bytes()).as_bytes());
        let held_out = spare.split_off(spare.len() - spare.len().div_ceil(EVERY));
        kept.extend(spare);
        (kept, held_out)
    }

    /// About its takes.
    pub fn warnings(&self) -> Vec<String> {
        let doubts = self
            .clips
            .iter()
            .filter_map(|clip| Some(format!("{}: {}", clip.name.escape_debug(), clip.warning.as_ref()?)));
        self.skipped.iter().map(|error| format!("skipped {error}")).chain(doubts).collect()
    }

    pub fn segments_of(&self, activity: Activity) -> impl Iterator<Item = (&Clip, Range<usize>)> {
        let segments = self.clips.iter().flat_map(|clip| clip.segments.iter().map(move |segment| (clip, segment)));
        segments
            .filter(move |(_, segment)| segment.activity == activity)
            .map(|(clip, segment)| (clip, segment.frames.clone()))
    }

    /// Frames of one activity, over all clips.
    pub fn frames_of(&self, activity: Activity) -> usize {
        self.segments_of(activity).map(|(_, frames)| frames.len()).sum()
    }
}
