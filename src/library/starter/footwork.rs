//! Steps that no take could show, as they must land just so: on the treads of these stairs, or along with this door.

use super::body::perform;
use super::model::Model;
use super::scripts::{Script, Seating};
use super::steps::Steps;
use crate::anim::blend::Blend;
use crate::anim::{Frame, Placement, Pose, Side};

/// Frames from standing to standing, and those in which a foot lands.
pub(crate) struct Footwork {
    pub frames: Vec<Frame>,
    pub landings: Vec<usize>,
}

impl Footwork {
    /// Eased in from two frames of standing, and cut once the last foot is down, though not to fewer than `fewest`.
    pub fn after(mut self, shown: &[Frame; 2], fewest: usize) -> Vec<Frame> {
        self.frames.truncate(fewest.max(self.landings.last().map_or(0, |last| last + 4)));
        let mut blend = Blend::between([&shown[0].pose, &shown[1].pose], [&self.frames[0].pose; 2]);
        self.frames.iter().map(|frame| Frame { pose: blend.apply(frame.pose, 1.4), ..*frame }).collect()
    }
}

fn footwork(
    roots: &[Placement],
    first_foot: Side,
    plan: impl Fn(&'static Model, &Script) -> Steps<'static>,
) -> Footwork {
    let script = Script { name: String::new(), roots: roots.to_vec(), first_foot, kept: None, seating: Seating::None };
    let steps = plan(Model::built_in(), &script);
    let frame = |(index, pose): (usize, Pose)| {
        let (time, floor) = (index as f32, steps.floor(index as f32));
        let contacts = Side::BOTH.map(|side| steps.swing_at(side, time).is_none());
        Frame {
            treads: Side::BOTH.map(|side| steps.floor_under(side, time) - floor),
            ..Frame::standing(pose, contacts, floor)
        }
    };
    let frames = perform(Model::built_in(), &script, &steps).into_iter().enumerate().map(frame).collect();
    Footwork { frames, landings: steps.swings.iter().map(|swing| swing.lands.ceil() as usize).collect() }
}

/// Follows a root, which is given for every frame, on a level floor.
pub(crate) fn along(roots: &[Placement], floor: f32, first_foot: Side) -> Footwork {
    let mut steps = footwork(roots, first_foot, Steps::plan);
    for frame in &mut steps.frames {
        frame.pose.hips.y += floor;
        frame.floor = floor;
    }
    steps
}

/// From standing on the first of some places, each with its floor, puts a foot on each of the others.
pub(crate) fn over(places: &[(Placement, f32)], first_foot: Side) -> Footwork {
    footwork(&[], first_foot, |model, _| Steps::over(model, places, first_foot))
}
