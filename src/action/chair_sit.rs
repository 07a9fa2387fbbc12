//! Sitting on a chair that stands at a table: as it stands if there is room, and otherwise by pulling it out.

use super::attempt::{Attempt, Travel};
use super::contract::{Action, Forecast, Site};
use super::flow::hand_over_seated;
use super::judging::{AT_REST, Fulfilment, first_run, hips_speed, least_stay};
use super::revision::Revision;
use super::settling::{settle, stay};
use super::sitting::take_seat;
use super::strategy::{Needs, Strategy};
use super::table::{Pull, draw_in, pull_out, pulls};
use crate::anim::skeleton::HIPS;
use crate::anim::take::Transform;
use crate::anim::{Vec3, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::editor::posturing::Manner;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::scene::chair::{Chair, Table};
use crate::timeline::{Posture, Timeline};

pub(super) struct ChairSit {
    pub chair: Chair,
    pub table: Table,
    pub frames: usize,
    /// With none, the hands stay on the table.
    pub manner: Option<Manner>,
    /// The same cue with the chair left where it is, if that may have room.
    pub in_place: Option<Box<dyn Action>>,
    /// The first way to pull it out, once that is known to be needed.
    pub pull: Option<Pull>,
}

impl ChairSit {
    fn stay(&self, attempt: &mut Attempt) -> Result<()> {
        settle(attempt, self.manner.as_slice(), true, false)?;
        stay(attempt, self.frames)
    }

    /// By the way to pull it that has this rank, or by the last.
    fn pull_and_sit(&self, attempt: &mut Attempt, rank: usize) -> Result<()> {
        let (world, forecast) = (attempt.timeline.world(), Forecast::after(attempt.timeline));
        let ways = || {
            let site = Site { world: &world, field: &world.field_from(forecast.ground) };
            pulls(site, Some(&forecast), &self.chair, self.table, rank + 1).map(|ways| ways[ways.len() - 1])
        };
        let pull = self.pull.filter(|_| rank == 0).map_or_else(ways, Ok)?;
        pull_out(attempt, &self.chair, &pull)?;
        take_seat(attempt, &[pull.seat])?;
        hand_over_seated(attempt);
        draw_in(attempt, &pull)?;
        self.stay(attempt)
    }
}

impl Action for ChairSit {
    fn points(&self) -> Vec<Vec3> {
        vec![self.chair.seat.at]
    }

    fn plan(&mut self, site: Site, forecast: &mut Forecast) -> Result<()> {
        if forecast.seat.is_some() && forecast.chair == Some(self.chair.node) {
            return Ok(());
        }
        self.in_place = self.in_place.take().and_then(|mut sit| sit.plan(site, forecast).is_ok().then_some(sit));
        if self.in_place.is_none() {
            let pull = pulls(site, Some(forecast), &self.chair, self.table, 1)?[0];
            (forecast.ground, forecast.seat) = (pull.seat.front(), Some(pull.seat.shifted(pull.way_in)));
            (self.pull, forecast.chair) = (Some(pull), Some(self.chair.node));
        }
        Ok(())
    }

    fn moves(&self) -> Option<(usize, Option<Transform>)> {
        self.pull.map(|pull| (pull.prop, Some(pull.placed)))
    }

    fn strategies(&self, timeline: &Timeline) -> Result<Vec<Strategy<'_>>> {
        let scene = timeline.scene_at(0);
        if matches!(timeline.posture().upright(), Posture::AtTable(_, own) if scene.props[own.chair].node == self.chair.node)
        {
            return Ok(vec![Strategy::in_place("stay seated", Needs::Upright, |attempt| self.stay(attempt))]);
        }
        let Some(in_place) = &self.in_place else {
            return Ok(Strategy::walking_to("pull", &[0, 1, 2], |attempt, rank| self.pull_and_sit(attempt, *rank)));
        };
        let pulling = Strategy::walking(Travel::ALL[2], |attempt| self.pull_and_sit(attempt, 0));
        let mut strategies = in_place.strategies(timeline)?;
        strategies.push(Strategy { name: "pulling it out".to_owned(), ..pulling });
        Ok(strategies)
    }

    fn edit(&self, revision: &mut Revision) -> Result<()> {
        let refusal = || Error::not_fulfilled("the chair must be pulled out, which takes new steps; use lama synth");
        self.in_place.as_ref().ok_or_else(refusal)?.edit(revision)
    }

    /// A motion's file does not say where the chair is, so the hips may rest anywhere that it can have been drawn to.
    fn judge(&self, scene: &Scene, globals: &[GlobalPose], from: usize, slack: f32) -> Result<Fulfilment> {
        /// In metres: across the floor, and in height.
        const NEAR: [f32; 2] = [1.3, 0.05];
        let is_seated = |at: usize| {
            let off = globals[at].positions[HIPS] - self.chair.seat.hips(globals[at].body);
            off.xz().length() < NEAR[0] && off.y.abs() < NEAR[1] && hips_speed(globals, at) < AT_REST * slack
        };
        let least = least_stay(self.frames).max(1);
        let drawn_in = || {
            let stay = first_run(from, globals.len(), least, is_seated);
            let stay = stay.ok_or_else(|| Error::not_fulfilled("never rests on the seat for long enough"))?;
            Ok(Fulfilment { frame: stay.start + least - 1, error: None })
        };
        self.in_place.as_ref().and_then(|sit| sit.judge(scene, globals, from, slack).ok()).map_or_else(drawn_in, Ok)
    }
}
