//! The pipeline, from a scene and cues to finished motion.

mod arrays;
mod cast;
mod company;
pub(crate) mod edit;
pub(crate) mod evaluate;
mod motion;
mod options;
mod part;
mod plan;
pub(crate) mod policy;
mod progress;
mod report;
mod scene_file;
mod shot;
pub(crate) mod simulated;
mod synthesizer;
mod tracks;
pub(crate) mod training;

pub(crate) use cast::Cast;
pub use motion::Motion;
pub(crate) use motion::{FORMATS, PREVIEWS, infixes};
pub use options::{Effort, Options};
pub(crate) use plan::sources_of;
pub(crate) use progress::Progress;
pub(crate) use report::Stopwatch;
pub use scene_file::SceneFile;
pub(crate) use shot::Kept;
pub use shot::Shot;
pub(crate) use synthesizer::Job;
pub use synthesizer::Synthesizer;
pub use tracks::{MotionFrame, ObjectTrack};
