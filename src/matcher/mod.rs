//! Motion matching: play the library, and every few frames jump to the frame that best fits pose and intent.

mod database;
pub(crate) mod ending;
pub(crate) mod features;
mod gates;
mod index;
mod player;
pub(crate) mod rest;
mod track;

pub(crate) use database::Database;
pub(crate) use player::Player;
pub(crate) use track::Track;

/// Frames between searches.
pub(crate) const SEARCH_INTERVAL: usize = 10;
