//! One walk: from where the character is into one of some endings.

use crate::anim::{Frame, Vec3};
use crate::gait::style::Style;
use crate::matcher::Database;
use crate::matcher::ending::Ending;
use crate::scene::World;

pub(crate) struct Task<'a> {
    pub world: &'a World,
    pub database: &'a Database,
    pub start: [Frame; 2],
    /// Points on the floor to pass first.
    pub via: &'a [Vec3],
    pub endings: &'a [Ending],
    /// In m/s, if the cue sets it.
    pub speed: Option<f32>,
}

impl Task<'_> {
    /// Of the body. The controller's lengths and speeds are to this scale, so one policy serves any body.
    pub(super) fn scale(&self) -> f32 {
        self.world.body.scale
    }

    /// Whether it is the kind of walk that the discriminator has seen.
    pub(super) fn is_plain(&self) -> bool {
        self.database.own_speed().is_none() && self.speed.is_none_or(|speed| speed < Style::SLOWEST_RUN * self.scale())
    }

    pub(super) fn cruising_speed(&self) -> f32 {
        self.database.cruising_speed(self.speed)
    }
}
