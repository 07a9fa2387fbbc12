//! A timeline: frames, postures, attachments and the tracks of props. It answers for any time, and can be cut back.

use super::candidate::{Candidate, Constraint, Span};
use super::keys::Keys;
use super::state::{Attachment, DrawnIn, Overlay, Posture};
use crate::anim::take::Transform;
use crate::anim::{Frame, Side, Vec3};
use crate::body::Body;
use crate::scene::prop::{Layout, PropTrack};
use crate::scene::traffic::Traffic;
use crate::scene::{Scene, World};
use std::sync::Arc;

/// Props that begin to move in one frame.
#[derive(Debug, Clone)]
struct Move {
    /// Where all props were until then.
    before: Layout,
    tracks: Vec<PropTrack>,
}

/// All that a timeline holds from some frame on.
#[derive(Clone)]
pub(crate) struct Tail {
    frames: Vec<Frame>,
    postures: Keys<Posture>,
    attachments: Keys<Vec<Attachment>>,
    overlays: Keys<Overlay>,
    moves: Keys<Move>,
    /// At the last frame before each hand-over, the frames that would have followed it.
    follow_throughs: Keys<Arc<[Frame]>>,
}

#[derive(Clone)]
pub(crate) struct Timeline {
    /// As it is in the first frame.
    world: World,
    all: Tail,
    /// The frame in which the next cue began, if that was cut short and is to be taken up again.
    pub resumes: Option<usize>,
}

impl Timeline {
    /// At least one frame, with nothing held.
    pub fn new(world: World, frames: Vec<Frame>) -> Self {
        let all = Tail {
            frames,
            postures: Keys::none(),
            attachments: Keys::none(),
            overlays: Keys::none(),
            moves: Keys::none(),
            follow_throughs: Keys::none(),
        };
        Self { world, all, resumes: None }
    }

    /// The same, in this posture from its first frame on.
    pub fn in_posture(mut self, posture: Posture) -> Self {
        self.all.postures.set(0, posture);
        self
    }

    pub fn body(&self) -> &Body {
        &self.world.body
    }

    pub fn frames(&self) -> &[Frame] {
        &self.all.frames
    }

    /// For edits that leave props, attachments and postures as they are.
    pub fn frames_mut(&mut self) -> &mut [Frame] {
        &mut self.all.frames
    }

    pub fn len(&self) -> usize {
        self.all.frames.len()
    }

    pub fn last(&self) -> Frame {
        self.all.frames[self.len() - 1]
    }

    /// What any motion that follows must go on from. Before the first frame, the body was still.
    pub fn last_two(&self) -> [Frame; 2] {
        [self.all.frames[self.len().saturating_sub(2)], self.last()]
    }

    /// The frame from which the next cue counts.
    pub fn cue_begins(&self) -> usize {
        self.resumes.unwrap_or(self.len() - 1)
    }

    pub fn posture(&self) -> Posture {
        self.all.postures.at(self.len() - 1).cloned().unwrap_or_default()
    }

    /// Where the next walk would begin.
    pub fn ground(&self) -> Vec3 {
        self.posture().rises_to().unwrap_or(self.last().ground())
    }

    pub fn attachments(&self, frame: usize) -> &[Attachment] {
        self.all.attachments.at(frame).map_or(&[], Vec::as_slice)
    }

    /// With every prop where it is in a frame.
    pub fn scene_at(&self, frame: usize) -> Scene {
        let mut scene = self.world.scene.clone();
        // A track may go on past a cut.
        let frame = frame.min(self.len() - 1);
        let Some((first, Move { before, tracks })) = self.all.moves.until(frame).last() else { return scene };
        scene.layout.clone_from(before);
        scene.along(tracks, frame - first).into_owned()
    }

    /// The frames on either side of any time, in frames, and its share of the way between them.
    fn around(&self, time: f64) -> ([usize; 2], f32) {
        ([0, 1].map(|step| (time as usize + step).min(self.len() - 1)), time.fract() as f32)
    }

    pub fn frame_at(&self, time: f64) -> Frame {
        let ([before, after], share) = self.around(time);
        if share == 0.0 {
            self.all.frames[before]
        } else {
            self.all.frames[before].blend(&self.all.frames[after], share)
        }
    }

    /// The same as `scene_at`, for any time.
    pub fn scene_between(&self, time: f64) -> Scene {
        let ([before, after], share) = self.around(time);
        let mut scene = self.scene_at(before);
        for (own, next) in scene.layout.iter_mut().zip(self.scene_at(after).layout).filter(|_| share > 0.0) {
            *own = own.zip(next).map(|(own, next)| own.blend(next, share));
        }
        scene
    }

    /// For each prop that moves, its node and what takes it from where the file has it to where it is at some times.
    pub fn prop_tracks(&self, times: &[f64]) -> Vec<(usize, Vec<Transform>)> {
        let track = |prop: usize| times.iter().map(|time| self.scene_between(*time).placement_of(prop)).collect();
        self.moved_props().into_iter().map(|prop| (self.world.scene.props[prop].node, track(prop))).collect()
    }

    /// As the body meets it in a frame: what it holds is its load, and no obstacle.
    pub fn world_at(&self, frame: usize) -> World {
        let held = self.attachments(frame);
        let scene = held.iter().fold(self.scene_at(frame), |scene, held| scene.moving(held.prop, None));
        let load = held.first().map(|held| held.load(&scene, self.body()));
        self.world.with(scene, load)
    }

    /// As it is in the last frame.
    pub fn world(&self) -> World {
        self.world_at(self.len() - 1)
    }

    /// As the next walk will meet it: a chair that is drawn in has been pushed back.
    pub fn world_on_foot(&self) -> World {
        let (world, Posture::AtTable(_, DrawnIn { chair, out, .. })) = (self.world(), self.posture().upright()) else {
            return self.world();
        };
        let placed = Transform { position: out, ..Transform::IDENTITY }.then(world.scene.placement_of(chair));
        world.with(world.scene.moving(chair, Some(placed)), world.load)
    }

    /// What each hand holds in the last frame.
    pub fn held(&self) -> [Option<Attachment>; 2] {
        let held = self.attachments(self.len() - 1);
        Side::BOTH.map(|side| held.iter().find(|held| held.sides().any(|own| own == side)).copied())
    }

    /// The props that ever leave the place where the file has them.
    pub fn moved_props(&self) -> Vec<usize> {
        /// In frames. Nothing is moved and put back in less.
        const GLIMPSE: usize = 15;
        let moves = self.all.moves.until(self.len()).iter().flat_map(|(first, own)| {
            let longest = own.tracks.iter().map(|track| track.transforms.len()).max().unwrap_or(0);
            (*first..=first + longest).step_by(GLIMPSE)
        });
        let scenes: Vec<Scene> = moves.chain([0, self.len()]).map(|frame| self.scene_at(frame)).collect();
        let has_moved = |prop: &usize| scenes.iter().any(|scene| scene.placement_of(*prop) != Transform::IDENTITY);
        (0..self.world.scene.props.len()).filter(has_moved).collect()
    }

    /// What follows is made in this traffic, and finds the props here: others may have moved them.
    pub fn meet(&mut self, traffic: Traffic, layout: Layout) {
        self.world = self.world.among(traffic);
        self.all.moves.set(self.len() - 1, Move { before: layout, tracks: Vec::new() });
    }

    /// Takes these for all that the props ever do, whoever moves them. They begin in the first frame.
    pub fn witness(&mut self, before: Layout, tracks: Vec<PropTrack>) {
        self.world = self.world.among(Traffic::default());
        self.all.moves.set(0, Move { before, tracks });
    }

    pub fn overlay(&self) -> Overlay {
        self.all.overlays.at(self.len()).cloned().unwrap_or_default()
    }

    /// For the frames to come. The one before fades out as this one fades in.
    pub fn set_overlay(&mut self, overlay: Overlay) {
        self.all.overlays.set(self.len(), overlay);
    }

    /// Frames that would follow, under the overlays that are on, with what is held still held and in the same posture.
    pub fn candidate(&self, frames: Vec<Frame>) -> Candidate {
        let (overlays, mut constraints, mut end) = (self.all.overlays.until(self.len()), Vec::new(), None);
        for (first, overlay) in overlays.iter().rev().take(2) {
            let span = Span { start: *first as isize - self.len() as isize, end };
            constraints.splice(0..0, overlay.constraints(span));
            end = Some(span.start);
        }
        constraints.extend(self.attachments(self.len() - 1).iter().copied().map(Constraint::Carry));
        let posture = self.posture();
        constraints.extend(
            matches!(posture, Posture::Lying { .. } | Posture::OnFloor(_) | Posture::Aloft(_))
                .then_some(Constraint::Recline),
        );
        constraints
            .extend(matches!(posture, Posture::AtTable(..) | Posture::Settled { .. }).then_some(Constraint::RestArms));
        let handed_over = self.all.follow_throughs.until(self.len()).last().filter(|key| key.0 + 1 == self.len());
        constraints.extend(handed_over.map(|key| Constraint::FollowThrough(key.1.clone())));
        Candidate { frames, constraints, posture, ..Candidate::default() }
    }

    /// Adds frames in which nothing else changes.
    pub fn pad(&mut self, frames: Vec<Frame>) {
        self.all.frames.extend(frames);
    }

    /// Adds a candidate that has been through the passes.
    pub fn append(&mut self, candidate: Candidate) {
        if !candidate.frames.is_empty() {
            self.write(self.len(), candidate);
        }
    }

    /// The same in place of the frames from `first` on, as far as it goes. No prop may have begun to move after that.
    pub fn write(&mut self, first: usize, candidate: Candidate) {
        let props = |held: &[Attachment]| held.iter().map(|held| held.prop).collect::<Vec<usize>>();
        for (index, frame) in (first..).zip(&candidate.frames) {
            let held = candidate.attachments(frame);
            if props(&held) != props(self.attachments(index)) {
                self.all.attachments.set(index, held);
            }
        }
        let Candidate { frames, tracks, posture, .. } = candidate;
        // Also with no tracks, which ends any that a cut has left unfinished.
        self.all.moves.set(first, Move { before: self.scene_at(first.saturating_sub(1)).layout, tracks });
        self.all.postures.set(first + frames.len() - 1, posture);
        self.all.frames.splice(first..(first + frames.len()).min(self.len()), frames);
    }

    /// Cuts it back to so many frames, at least one, and returns the rest.
    pub fn split_off(&mut self, length: usize) -> Tail {
        let Tail { frames, postures, attachments, overlays, moves, follow_throughs } = &mut self.all;
        Tail {
            frames: frames.split_off(length),
            postures: postures.split_off(length),
            attachments: attachments.split_off(length),
            overlays: overlays.split_off(length),
            moves: moves.split_off(length),
            follow_throughs: follow_throughs.split_off(length),
        }
    }

    /// Takes so many frames off its end, all of one posture, for other motion to be made of them or in place of them.
    pub fn take_back(&mut self, count: usize) -> Vec<Frame> {
        let (length, posture) = (self.len() - count, self.posture());
        let Tail { frames, overlays, .. } = self.split_off(length);
        self.all.postures.set(length - 1, posture);
        overlays.at(usize::MAX).inspect(|overlay| self.set_overlay((*overlay).clone()));
        frames
    }

    /// Leaves frames that were taken back for the next stretch to finish with its upper body.
    pub fn hand_over(&mut self, rest: Vec<Frame>) {
        if !rest.is_empty() {
            self.all.follow_throughs.set(self.len() - 1, rest.into());
        }
    }

    /// Puts back what was split off at this length.
    pub fn extend(&mut self, tail: Tail) {
        self.all.frames.extend(tail.frames);
        self.all.postures.extend(tail.postures);
        self.all.attachments.extend(tail.attachments);
        self.all.overlays.extend(tail.overlays);
        self.all.moves.extend(tail.moves);
        self.all.follow_throughs.extend(tail.follow_throughs);
    }

    /// The last two frames and a candidate after them, as a timeline of their own to be measured.
    pub fn preview(&self, candidate: Candidate) -> Self {
        let mut preview = Self::new(self.world.clone(), self.last_two().into());
        preview.all.moves.set(0, Move { before: self.scene_at(self.len() - 1).layout, tracks: Vec::new() });
        preview.append(candidate);
        preview
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::body::MANNEQUIN;
    use crate::scene::tests::{FLOOR, blocks};

    fn top_of_box(scene: &Scene, x: f32) -> bool {
        scene.height_below(Vec3::new(x, 2.0, 0.25), 3.0).unwrap() > 0.4
    }

    /// One still frame, and then ten in which the box is carried from X = 0 to X = 2.
    fn carrying() -> Timeline {
        let scene = blocks(&[FLOOR, ("Box", [0.0; 3], [0.5; 3])]).with_props(&[vec![1]]);
        let frame = Frame::standing(MANNEQUIN.rest_pose(), [true; 2], 0.0);
        let mut timeline = Timeline::new(World::around(scene, &MANNEQUIN, &[Vec3::ZERO]).unwrap(), vec![frame]);
        let held = Attachment {
            prop: 0,
            hand: None,
            carried: Transform::IDENTITY,
            touches: Default::default(),
            elbow_spread: 0.0,
        };
        let mut candidate = timeline.candidate(vec![frame; 10]).with(Constraint::Carry(held));
        let at = |step: u8| Transform { position: Vec3::X * 0.2 * f32::from(step), ..Transform::IDENTITY };
        candidate.tracks.push(PropTrack { prop: 0, transforms: (1..=10).map(at).collect() });
        timeline.append(candidate);
        timeline
    }

    #[test]
    fn it_says_where_a_prop_is_at_any_time_and_what_is_held() {
        let timeline = carrying();
        assert!(top_of_box(&timeline.scene_at(0), 0.1) && top_of_box(&timeline.scene_at(10), 2.1));
        assert!((timeline.scene_between(4.5).placement_of(0).position.x - 0.9).abs() < 1e-5);
        assert!(timeline.world_at(0).load.is_none() && timeline.world().load.is_some());
        assert!(!top_of_box(&timeline.world().scene, 2.1), "a load is no obstacle");
        assert_eq!(timeline.candidate(Vec::new()).carried().count(), 1);
    }

    #[test]
    fn cutting_it_back_undoes_everything_and_the_tail_goes_on_again() {
        let mut timeline = carrying();
        let tail = timeline.split_off(1);
        assert!(top_of_box(&timeline.world().scene, 0.1) && timeline.candidate(Vec::new()).constraints.is_empty());
        timeline.extend(tail);
        assert!(timeline.len() == 11 && timeline.world().load.is_some());
        timeline.split_off(6);
        assert!(top_of_box(&timeline.scene_at(timeline.len() - 1), 1.1));
    }
}
