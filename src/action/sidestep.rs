//! A step or two from standing, in any direction. They are generated, as few libraries hold such steps.

use super::stage::Candidate;
use super::{Action, Stage};
use crate::anim::curve::ramp;
use crate::anim::placement::{heading_of, wrap};
use crate::anim::{FPS, Placement, Side, Vec2, Vec3, Vec3Swizzles, raised};
use crate::error::Result;
use crate::library::footwork;
use crate::matcher::rest;
use crate::scene::field::Field;
use std::f32::consts::TAU;

impl Stage<'_> {
    pub(super) fn is_still(&self) -> bool {
        let [before, now] = self.shown();
        now.contacts == [true; 2] && before.pose.hips.distance(now.pose.hips) * FPS < 0.25
    }

    /// Turns and steps onto a goal close by, and stays for `settling` frames.
    pub(super) fn step_onto(&mut self, goal: Placement, settling: usize, judge: Option<&dyn Action>) -> Result<()> {
        let (shown, here) = (self.shown(), self.shown()[1].pose.placement());
        let turn = wrap(goal.heading - here.heading);
        let seconds = 0.9 + 0.35 * turn.abs() + 1.2 * here.position.distance(goal.position);
        let root = |frame: usize| {
            let share = ramp(frame as f32 / FPS, 0.1, seconds);
            Placement::new(here.position.lerp(goal.position, share), here.heading + turn * share)
        };
        let roots: Vec<Placement> = (0..(seconds * FPS) as usize + 2).map(root).collect();
        self.choose(&Side::BOTH, judge, |stage, foot| {
            let mut raw = footwork::along(&roots, shown[1].floor, *foot).after(&shown, roots.len());
            raw.extend(rest::standing(stage.crew.database, raw.last_chunk().unwrap_or(&shown), goal, settling)?);
            Ok(Candidate { frames: stage.finish(&raw), blemish: 0.0 })
        })
    }

    /// Steps back or aside from whatever is close, and turns to the way. A library's starts all go forwards, and need room.
    pub(super) fn step_clear(&mut self, goal: Vec3) -> Result<()> {
        const ROOMY: f32 = 0.5;
        let (world, shown) = (self.world(), self.shown());
        let (here, ground) = (shown[1].pose.placement(), shown[1].ground());
        let room = |shift: Vec2| world.walkable.free_radius(ground + raised(shift, 0.0)).min(ROOMY);
        let shifts =
            (0..16).flat_map(|way| [0.3, 0.45].map(|metres| Vec2::from_angle(way as f32 * TAU / 16.0) * metres));
        let is_open = |shift: &Vec2| [0.3, 0.6].iter().all(|share| room(shift * share) >= room(Vec2::ZERO) - 0.03);
        let field = Field::from(&world.walkable, goal);
        let merit = |shift: &Vec2| room(*shift) - 0.25 * field.cost(ground + raised(*shift, 0.0)).unwrap_or(1e3);
        let best = shifts.filter(is_open).max_by(|a, b| merit(a).total_cmp(&merit(b)));
        let Some(shift) =
            best.filter(|shift| self.is_still() && room(Vec2::ZERO) < ROOMY && merit(shift) > merit(&Vec2::ZERO))
        else {
            return Ok(());
        };
        let path = field.path_to(ground + raised(shift, 0.0)).unwrap_or_default();
        let turn =
            path.iter().rev().nth(8).map_or(0.0, |ahead| {
                wrap(heading_of(ahead.xz() - here.position - shift) - here.heading).clamp(-1.3, 1.3)
            });
        let root = |frame: usize| {
            Placement::new(
                here.position + shift * ramp(frame as f32, 3.0, 34.0),
                here.heading + turn * ramp(frame as f32, 3.0, 34.0),
            )
        };
        let foot = if here.local_point(here.position + shift).x > 0.0 { Side::Left } else { Side::Right };
        let frames = footwork::along(&(0..36).map(root).collect::<Vec<Placement>>(), ground.y, foot).after(&shown, 0);
        self.add_best(&[Candidate { frames, blemish: 0.0 }], None)
    }
}
