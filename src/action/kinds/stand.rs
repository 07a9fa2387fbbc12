//! `stand`: rise from the seat. It is implied wherever a cue needs the character on its feet.

use crate::action::contract::{Action, Forecast, Site};
use crate::action::judging::{Fulfilment, first_run};
use crate::action::kind::Kind;
use crate::action::strategy::{Needs, Strategy};
use crate::anim::Side;
use crate::anim::skeleton::HIPS;
use crate::body::GlobalPose;
use crate::cue::Cue;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::timeline::Timeline;

pub(super) const KIND: Kind = Kind::new("stand", &[], |_, _, _| Ok(Box::new(Stand)));

/// The share of the legs' length that the hips are over both ankles, once the body is up.
const UP: f32 = 0.88;

impl Cue {
    /// Gets up from a seat or a bed.
    pub fn stand() -> Self {
        Self::new(KIND.name)
    }
}

struct Stand;

impl Action for Stand {
    fn plan(&mut self, _site: Site, forecast: &mut Forecast) -> Result<()> {
        forecast.stand_on(forecast.ground);
        Ok(())
    }

    fn strategies(&self, _timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        Ok(vec![Strategy::in_place("stand up", Needs::Standing, |_| Ok(()))])
    }

    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, _slack: f32) -> Result<Fulfilment> {
        let is_straight = |global: &GlobalPose, side: Side| {
            global.positions[HIPS].y - global.positions[side.ankle()].y > UP * global.body.leg_length(side)
        };
        // The hips may end over the seat's edge, or over where the chair was, so only what bears them counts.
        let is_borne = |global: &GlobalPose| {
            scene.height_below(global.positions[HIPS], 2.0 * global.body.hips_above_seat()).is_some()
        };
        let is_up = |global: &GlobalPose| Side::BOTH.iter().all(|side| is_straight(global, *side)) && !is_borne(global);
        let up = first_run(from, globals.len(), 1, |at| is_up(&globals[at]));
        up.map(|up| Fulfilment { frame: up.start, error: None }).ok_or_else(|| Error::not_fulfilled("never stands up"))
    }
}
