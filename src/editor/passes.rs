//! The passes that turn raw frames into finished ones, in order. Each reads the candidate's constraints, and no cue.

use super::manifold::Manifold;
use super::{
    Context, attention, clasping, clearing, gaze, handling, holding, idling, joining, layering, lifting, planting,
    self_clearing, sloping,
};
use crate::anim::Frame;
use crate::error::Result;
use crate::scene::World;
use crate::timeline::{Candidate, Timeline};

pub(crate) type Pass = fn(&Context, &mut Candidate) -> Result<()>;

/// For a candidate that is to follow a timeline.
pub(crate) const ALL: &[Pass] = &[
    joining::lead_in,          // Puts the two frames before it in front, for the next passes to start from.
    joining::follow_through,   // `FollowThrough`: the hands finish what the last cue began.
    joining::smooth_cuts,      // Rounds the corner that each cut leaves.
    idling::idle,              // `Idle`: breath, glances, shifts of weight and of a hand.
    sloping::follow_slopes,    // Takes the body up and down ramps.
    planting::plant_feet,      // Pins each footprint to the real floor.
    layering::layer_clips,     // `Layer`: parts of the body from other clips.
    attention::attend,         // `Attend`: the head leads turns, and finds what comes next.
    gaze::look_at_targets,     // `LookAt`.
    clearing::clear_scene,     // Keeps the trunk and the arms out of furniture.
    joining::join,             // Takes those two frames off, and lets what differs from them die away.
    lifting::lift_props,       // `Lift`: a prop goes up or down, clear of the scene.
    handling::reach_grips,     // `Grip` and `Lift`: the manifold bends the body, and the palms are laid on.
    clasping::clasp_holds,     // `Clasp`: the body stoops, and both hands take hold.
    holding::carry_props,      // `Carry`: props follow the body, and the palms stay on them.
    self_clearing::clear_body, // Keeps the hands out of the thighs and the trunk.
];

/// For frames that have nothing before them.
const GROUNDING: &[Pass] = &[sloping::follow_slopes, planting::plant_feet, clearing::clear_scene];
/// For finished frames that get an overlay, or work for the hands.
pub(crate) const OVERLAYING: &[Pass] = &[layering::layer_clips, gaze::look_at_targets];
pub(crate) const HANDLING: &[Pass] = &[lifting::lift_props, handling::reach_grips, holding::carry_props];

pub(crate) fn run(passes: &[Pass], context: &Context, mut candidate: Candidate) -> Result<Candidate> {
    passes.iter().try_for_each(|pass| pass(context, &mut candidate)).map(|()| candidate)
}

/// A timeline of some raw frames, at least one.
pub(crate) fn grounded(world: World, frames: Vec<Frame>, manifold: &Manifold) -> Result<Timeline> {
    let context = Context { world: &world, previous: [frames[0]; 2], manifold };
    let frames = run(GROUNDING, &context, Candidate { frames, ..Candidate::default() })?.frames;
    Ok(Timeline::new(world, frames))
}
