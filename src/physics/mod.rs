//! A body with weight, which follows a kinematic shot by its motors and contacts alone. `docs/physics.md` has the method.
//!
//! A `Course` is the shot made feasible. In a `Run`, the `servo` drives the `simulation` along it, the `Repertoire` adds to
//! the servo's aims, and the `search` rewinds what goes wrong.

mod action;
mod anatomy;
mod balance;
mod berth;
mod bounding;
mod catching;
mod colliders;
mod conditions;
mod correction;
mod course;
mod detour;
mod drills;
mod fingers;
mod footwork;
mod grasp;
mod grip;
mod groups;
mod gym;
mod hand;
mod handling;
mod hitching;
mod holding;
mod holds;
mod key;
mod leaf;
mod load;
mod observation;
mod omission;
mod pacing;
mod perch;
mod perform;
mod performance;
mod policy;
mod prints;
mod priors;
mod repertoire;
mod reward;
mod run;
mod search;
mod servo;
mod simulation;
mod span;
mod state;
mod support;
mod suspension;
mod take;
mod task;
mod task_drills;
#[cfg(test)]
mod tests;
mod training;
mod waypoints;

pub(crate) use anatomy::{Anatomy, LINK_JOINTS, LINK_PARENTS, LINKS};
pub(crate) use conditions::{Conditions, Move, Push, Throw};
pub(crate) use course::{Course, Surroundings};
pub(crate) use drills::Drill;
pub(crate) use grasp::HELD;
pub(crate) use hand::GraspPrior;
pub(crate) use load::{Load, solids};
pub(crate) use omission::Omission;
pub(crate) use perch::Perch;
pub(crate) use perform::perform;
pub(crate) use performance::{Effort, Performance, Sample};
pub(crate) use policy::Policy;
pub(crate) use repertoire::Repertoire;
pub(crate) use reward::Mishap;
pub(crate) use simulation::BALL_RADIUS;
pub(crate) use task::Task;
pub(crate) use training::{Progress, Trainer};
