//! Performs the cues of someone who is alone and simulated, and plans again when a thing has been moved or the body
//! has stumbled.

use super::{Actor, Company};
use crate::action::{keep_still, settle};
use crate::anim::take::Transform;
use crate::anim::{FPS, Frame, Pose};
use crate::cue::Shift;
use crate::error::{Cause, Error, Result};
use crate::scene::traffic::Traffic;
use crate::synth::progress::Progress;

/// In frames: of shifting one's weight before the first step, and of noticing a move. The policy sees less far ahead.
const LEAD_IN: usize = 9;
const REACTION: usize = 14;

fn is_free(frame: &Frame) -> bool {
    frame.seated == 0.0 && frame.grips == [0.0; 2]
}

impl Actor<'_> {
    /// With the rest planned again for a body that had these poses in the plan's frames, and now stands in the last. Also
    /// returns the frame at which the new plan begins.
    pub fn resumed(&self, poses: &[Pose]) -> Option<(Self, usize)> {
        let (mut own, cut) = (self.clone(), poses.len() - 1);
        let index = self.outcomes.partition_point(|outcome| *outcome.frames.end() <= cut);
        let began = self.outcomes.get(index).map_or(cut, |outcome| *outcome.frames.start());
        own.outcomes.truncate(index);
        own.timeline.split_off(cut + 1);
        own.timeline.posture().is_standing().then_some(())?;
        for (frame, pose) in own.timeline.frames_mut().iter_mut().zip(poses).skip(began).filter(|own| is_free(own.0)) {
            frame.pose = *pose;
        }
        own.timeline.pad(vec![Frame::standing(poses[cut], [true; 2], own.timeline.last().floor); 2]);
        let first = own.timeline.len() - 1;
        keep_still(&mut own.timeline, own.resources, LEAD_IN).ok()?;
        own.timeline.resumes = Some(began);
        for (number, cue) in self.member.person.cues.iter().enumerate().skip(index) {
            let random = own.random_for(number);
            own.outcomes.push(self.member.plan.perform((number, cue), &mut own.timeline, own.resources, &random).ok()?);
        }
        settle(&mut own.timeline, own.resources).ok()?;
        Some((own, first))
    }

    /// Cuts the plan back to where a move first matters, with the thing in its new place.
    fn upset(&mut self, shift: &Shift) -> Result<()> {
        /// To scale: hips this near to a thing's box may meet it, and a palm or hips this near are on it.
        const IN_THE_WAY: f32 = 0.6;
        const TOUCHING: f32 = 0.12;
        let (timeline, then) = (&mut self.timeline, (shift.time * FPS).round() as usize);
        let (scene, body) = (timeline.scene_at(then), timeline.body().clone());
        let (prop, frames) = (scene.prop_named(&shift.object)?, timeline.frames());
        let Some(index) = self.outcomes.iter().position(|own| *own.frames.end() > then + REACTION) else {
            return Ok(());
        };
        let is_touched = |frame: &Frame| {
            let is_on = |point| scene.block_of(prop).distance(point) < body.scaled(TOUCHING);
            !is_free(frame) && body.global(&frame.pose).positions.into_iter().any(is_on)
        };
        if frames[then..=then + REACTION].iter().any(is_touched) {
            let detail = format!(
                "{:?} cannot be moved at {} s, as the body is on it or has hold of it",
                shift.object, shift.time
            );
            return Err(Error::new(Cause::Obstructed, detail).within("physics"));
        }
        let by = Transform { position: shift.by, ..Transform::IDENTITY };
        let (cue, soonest, block) =
            (self.outcomes[index].frames.clone(), then + REACTION, scene.block_of(prop).moved(by));
        let comes_near =
            |frame: &Frame| block.distance(frame.pose.hips.with_y(block.centre.y)) < body.scaled(IN_THE_WAY);
        let is_named = self.member.person.cues[index]
            .names()
            .iter()
            .any(|name| scene.node_index(name).is_ok_and(|node| node == scene.props[prop].node));
        let matters = is_named || frames[soonest..=*cue.end()].iter().any(comes_near);
        let cut = (soonest..*cue.end()).find(|at| matters && is_free(&frames[*at])).unwrap_or(*cue.end());
        timeline.split_off(cut + 1);
        self.outcomes.truncate(index + usize::from(cut == *cue.end()));
        let scene = timeline.scene_at(cut);
        timeline.meet(Traffic::default(), scene.moving(prop, Some(by.then(scene.placement_of(prop)))).layout);
        timeline.resumes = (cut < *cue.end()).then_some(*cue.start());
        Ok(())
    }
}

impl Company<'_> {
    /// As `perform`. Until a thing is moved, the plan is the one that it would have been without that. Each
    /// of the `setbacks` is the index of a cue that is to be planned another way.
    pub fn perform_for_physics(&mut self, moves: &[Shift], setbacks: &[usize], progress: &dyn Progress) -> Result<()> {
        self.actors[0].setbacks = setbacks.to_vec();
        let Actor { timeline, resources, .. } = &mut self.actors[0];
        keep_still(timeline, *resources, LEAD_IN)?;
        let mut performed = self.perform(progress);
        for shift in moves {
            let count = self.actors[0].outcomes.len();
            self.actors[0].upset(shift)?;
            if self.actors[0].outcomes.len() < count || performed.is_err() {
                performed = self.perform(progress);
            }
        }
        performed
    }
}
