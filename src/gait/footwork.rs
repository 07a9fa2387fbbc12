//! Steps that no take could show, as they must land just so: on the treads of these stairs, or along with this door.

use super::posing::poses;
use super::script::{Script, Seating};
use super::steps::Steps;
use super::stride::Gait;
use crate::anim::blend::Blend;
use crate::anim::{Frame, Placement, Pose, Side};
use crate::body::Body;

/// Frames that follow the last landing, and the stretch of the blend into the first step.
const SETTLING: usize = 4;
const SLOW_BLEND: f32 = 1.4;

/// Frames from standing to standing, and those in which a foot lands.
pub(crate) struct Footwork {
    pub frames: Vec<Frame>,
    pub landings: Vec<usize>,
}

impl Footwork {
    /// Ends it in mid-walk, just after the first landing from a frame on; or with none, once it has stopped.
    pub fn cut_after(&mut self, frame: Option<usize>) {
        /// Frames after the last landing: to walk on, and to stop.
        const AFTER: [usize; 2] = [3, 8];
        let landing = self.landings.iter().find(|landing| frame.is_some_and(|frame| **landing >= frame));
        // On the level, the trailing foot leaves the floor first. A cut just before that would snap its knee.
        let is_pushing_off = |frame: &&Frame| frame.contacts == [true; 2] && frame.treads == [0.0; 2];
        let walks_on = |at: &usize| at + self.frames.iter().skip(*at).take_while(is_pushing_off).count() + AFTER[0];
        let end = landing.map(walks_on).or(self.landings.last().map(|at| at + AFTER[1]));
        self.frames.truncate(end.unwrap_or(usize::MAX));
    }

    /// Eased in from two frames of standing, and cut once the last foot is down, though not to fewer than `fewest`.
    pub fn after(mut self, shown: &[Frame; 2], fewest: usize) -> Vec<Frame> {
        self.frames.truncate(fewest.max(self.landings.last().map_or(0, |last| last + SETTLING)));
        let mut blend = Blend::between([&shown[0].pose, &shown[1].pose], [&self.frames[0].pose; 2]);
        self.frames.iter().map(|frame| Frame { pose: blend.apply(frame.pose, SLOW_BLEND), ..*frame }).collect()
    }
}

/// The mannequin takes the steps that are this body's once they are retargeted.
fn for_mannequin(body: &Body, place: Placement) -> Placement {
    Placement { position: place.position / body.scale, ..place }
}

fn footwork(body: &Body, script: &Script, steps: &Steps) -> Footwork {
    let frame = |(index, pose): (usize, Pose)| {
        let (time, floor) = (index as f32, steps.floor(index as f32));
        Frame {
            treads: Side::BOTH.map(|side| body.scaled(steps.floor_under(side, time) - floor)),
            ..Frame::standing(body.retarget(&pose), steps.contacts(time), body.scaled(floor))
        }
    };
    let frames = poses(script, steps, &[]).into_iter().enumerate().map(frame).collect();
    Footwork { frames, landings: steps.swings.iter().map(|swing| swing.lands.ceil() as usize).collect() }
}

fn script(roots: Vec<Placement>, first_foot: Side) -> Script {
    Script { name: String::new(), roots, first_foot, kept: None, seating: Seating::None }
}

/// Follows a root, which is given for every frame, on a level floor.
pub(crate) fn along(body: &Body, roots: &[Placement], floor: f32, first_foot: Side) -> Footwork {
    let script = script(roots.iter().map(|root| for_mannequin(body, *root)).collect(), first_foot);
    let mut steps = footwork(body, &script, &Steps::plan(Gait::usual(), &script));
    for frame in &mut steps.frames {
        frame.pose.hips.y += floor;
        frame.floor = floor;
    }
    steps
}

/// From standing on the first of some places, each with its floor, puts a foot on each of the others.
pub(crate) fn over(body: &Body, places: &[(Placement, f32)], first_foot: Side) -> Footwork {
    let places: Vec<_> =
        places.iter().map(|(place, floor)| (for_mannequin(body, *place), floor / body.scale)).collect();
    footwork(body, &script(Vec::new(), first_foot), &Steps::over(Gait::usual(), &places, first_foot))
}
