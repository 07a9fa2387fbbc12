//! A body with weight, which follows a kinematic shot by its motors and contacts alone. `docs/physics.md` has the method.
//!
//! A `Course` is the shot made feasible. In a `Run`, the `servo` drives the `simulation` along it, the `Policy` adds to the
//! servo's aims, and the `search` rewinds what goes wrong.

mod action;
mod anatomy;
mod balance;
mod colliders;
mod conditions;
mod course;
mod detour;
mod drills;
mod fingers;
mod grip;
mod groups;
mod handling;
mod key;
mod load;
mod observation;
mod omission;
mod pacing;
mod performance;
mod policy;
mod prints;
mod reward;
mod run;
mod search;
mod servo;
mod simulation;
mod state;
mod support;
#[cfg(test)]
mod tests;
mod training;
mod waypoints;

pub(crate) use anatomy::{Anatomy, LINK_JOINTS, LINK_PARENTS, LINKS};
pub(crate) use conditions::{Conditions, Move, Push, Throw};
pub(crate) use course::Course;
pub(crate) use drills::Drill;
pub(crate) use load::{Load, solids};
pub(crate) use omission::Omission;
pub(crate) use performance::{Effort, Performance};
pub(crate) use policy::Policy;
pub(crate) use reward::Mishap;
pub(crate) use search::perform;
pub(crate) use simulation::BALL_RADIUS;
pub(crate) use training::{Progress, Trainer};
