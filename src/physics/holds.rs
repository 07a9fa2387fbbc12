//! Finds in a plan where the fingers of one hand close on something, and puts that hand where they can hold it.

use super::anatomy::foot;
use super::course::Course;
use super::grasp::{Grasp, Grasped, HELD, KNOB};
use super::key::{Key, Lead};
use super::span::at_ease;
use super::task::Task;
use crate::anim::curve::{ramp, runs, velocities};
use crate::anim::take::Transform;
use crate::anim::{Quat, Side, Vec3, mean_rotation};
use std::ops::Range;

/// One hand's hold, from when it has arrived until it leaves.
struct Hold {
    side: Side,
    keys: Range<usize>,
}

impl Hold {
    fn wrist(&self, course: &Course, at: usize) -> Transform {
        course.keys[at].wrists[self.side as usize]
    }

    fn palm(&self, course: &Course, at: usize) -> Vec3 {
        self.wrist(course, at).point(course.anatomy.body.offsets[self.side.fingertip()] / 2.0)
    }

    fn on_a_perch(&self, course: &Course) -> Option<Grasp> {
        /// In metres, from its skin.
        const NEAR: f32 = 0.08;
        let (palm, rotation) = (self.palm(course, self.keys.start), self.wrist(course, self.keys.start).rotation);
        let index = course.perches.iter().position(|own| own.nearest(&[], palm).0.distance(palm) < own.radius + NEAR);
        let index = index.filter(|_| course.keys[self.keys.clone()].iter().any(Key::is_off_the_floor))?;
        let perch = course.perches[index];
        let what = if perch.is_upright() { Grasped::Rope(index) } else { Grasped::Bar(index) };
        Some(Grasp::new(&course.anatomy, self.side, what, perch.radius, (Vec3::ZERO, rotation)))
    }

    /// Of the load that goes with the palm.
    fn on_a_load(&self, course: &Course) -> Option<Grasp> {
        /// In metres: the least that a load moves, the most that it does so against the palm, and how far over the plan's
        /// hand the fingers go, to clear a table.
        const MOVED: f32 = 0.01;
        const SLIP: f32 = 0.1;
        const HIGHER: f32 = 0.009;
        /// In metres: how far out from the plan's palm a knob is, which leaves the fingers room before the leaf.
        const PROUD: f32 = 0.04;
        /// The share of the way to level that the fingers are turned.
        const LEVELLED: f32 = 0.86;
        let (first, palm) = (self.keys.start, self.palm(course, self.keys.start));
        let placed = |load: usize, at: usize| course.keys[at].state.loads[load].at;
        let goes_along = |load: &usize| {
            let carried = |at: usize| placed(*load, at).point(placed(*load, first).inverse().point(palm));
            course.loads[*load].is_for_one_hand()
                && self.keys.clone().any(|at| carried(at).distance(palm) > MOVED)
                && self.keys.clone().all(|at| carried(at).distance(self.palm(course, at)) < SLIP)
        };
        let load = (0..course.loads.len()).find(goes_along)?;
        let (half, palm) = (course.loads[load].half, placed(load, first).inverse().point(palm));
        if course.loads[load].is_guided() {
            let outward = Vec3::AXES[(palm.abs() - half).max_position()] * palm.signum();
            let grasp = Grasp::new(&course.anatomy, self.side, Grasped::Knob(load), KNOB, (palm, Quat::IDENTITY));
            // The hollow is nearer the wrist than the palm's middle is. So is the knob, or the fingers would reach further
            // along the leaf than the plan's, and into the jamb.
            let wrist = placed(load, first).inverse().then(self.wrist(course, first));
            let back = (wrist.point(Vec3::X * grasp.hollow.x) - palm).reject_from(outward);
            return Some(Grasp { point: palm + back + outward * PROUD, ..grasp });
        }
        // A wrist bends as far one way where the thing is low as the other way where it is carried.
        let inward = |at: usize| (placed(load, at).rotation.inverse() * self.wrist(course, at).rotation, 1.0);
        let turn = mean_rotation([first, first.midpoint(self.keys.end), self.keys.end - 1].map(inward));
        if course.loads[load].is_flat {
            return Grasp::spanning(course, self.side, load, turn);
        }
        let turn = Quat::from_rotation_arc(turn * Vec3::Z, (turn * Vec3::Z).lerp(Vec3::Y, LEVELLED).normalize()) * turn;
        let radius = (half / (turn * Vec3::Y).abs()).with_y(half.x.max(half.z)).min_element();
        Some(Grasp::new(&course.anatomy, self.side, Grasped::Thing(load), radius, (Vec3::Y * (palm.y + HIGHER), turn)))
    }

    /// For each of its keys, from 0 to 1: whether the plan has loosened the hand to move it along a perch.
    fn slides(&self, course: &Course) -> Vec<f32> {
        /// Shares of the tightest curl.
        const LOOSE: [f32; 2] = [0.97, 0.7];
        let curls = || course.keys[self.keys.clone()].iter().map(|key| key.state.curls[self.side as usize]);
        let tightest = curls().fold(0.0, f32::max);
        curls().map(|curl| ramp(curl / tightest, LOOSE[0], LOOSE[1])).collect()
    }

    /// For each of its keys, the middle of what the hand has.
    fn middles(&self, course: &Course, grasp: Grasp, slides: &[f32]) -> Vec<Vec3> {
        /// In frames, on a bar and on a rope: how long a hand is loose before it moves, and after.
        const LOOSE: [[f32; 2]; 2] = [[1.0, -0.75], [1.75, 2.35]];
        let (perch, [before, after]) = match grasp.what {
            Grasped::Bar(perch) => (course.perches[perch], LOOSE[0]),
            Grasped::Rope(perch) => (course.perches[perch], LOOSE[1]),
            Grasped::Knob(load) | Grasped::Thing(load) => {
                return self.keys.clone().map(|at| course.keys[at].state.loads[load].at.point(grasp.point)).collect();
            }
        };
        // A plan's hand may wander, and one that bears a body cannot.
        let place = |at: usize| perch.nearest(&[], self.palm(course, self.keys.start + at)).0;
        let mut middles = Vec::from_iter((0..slides.len()).map(place));
        let stays = runs(slides.iter().map(|own| *own == 0.0));
        stays.iter().for_each(|stay| middles[stay.clone()].fill(place(stay.start)));
        for [from, to] in stays.array_windows() {
            let share = |at: usize| ramp(at as f32, (from.end - 1) as f32 + before, to.start as f32 - after);
            (from.end..to.start).for_each(|at| middles[at] = place(from.start).lerp(place(to.start), share(at)));
        }
        middles
    }

    /// With the keys in which the hand comes and goes.
    fn with_its_ways(&self, course: &mut Course) -> Range<usize> {
        let (own, Range { start, mut end }) = (self.side as usize, self.keys.clone());
        let is_near = |key: &Key| key.grips[own] > 0.0 && key.grips[own] < HELD;
        while end < course.len() {
            super::grip::draw_out(&mut course.keys, end, self.side);
            if !is_near(&course.keys[end]) {
                break;
            }
            end += 1;
        }
        start - course.keys[..start].iter().rev().take_while(|key| is_near(key)).count()..end
    }

    fn lay(&self, course: &mut Course, grasp: Grasp) {
        /// In metres from where a thing rests.
        const AWAY: [f32; 2] = [0.1, 0.5];
        /// Shares of a hand's way: over which it goes wide, over which it sets about a catch, and by which it has let go.
        const GOING: [f32; 2] = [0.15, 0.58];
        const CATCHING: [f32; 2] = [0.65, 0.9];
        const GONE: f32 = 0.8;
        /// And over which it gets over something flat, to come down on that.
        const OVER: [f32; 2] = [0.51, 0.81];
        /// In frames from the catch: over which that is done with.
        const CAUGHT: [f32; 2] = [4.0, 8.0];
        let (own, technique, Range { start, end }) = (self.side as usize, grasp.technique(), self.keys.clone());
        let (slides, planned) =
            (self.slides(course), Vec::from_iter(self.keys.clone().map(|at| self.wrist(course, at))));
        let (middles, lets_go) = (self.middles(course, grasp, &slides), end < course.len());
        let wide = technique.wide.extend(0.0) * Vec3::new(self.side.sign(), 1.0, 1.0) * course.anatomy.body.scale;
        for at in self.with_its_ways(course) {
            let (held, nearness) = (at.clamp(start, end - 1) - start, course.keys[at].grips[own]);
            let from_rest =
                [0, if lets_go { middles.len() - 1 } else { 0 }].map(|rest| middles[rest].distance(middles[held]));
            let carried = ramp(from_rest[0].min(from_rest[1]), AWAY[0], AWAY[1]);
            let rotation = match grasp.what {
                Grasped::Thing(load) => course.keys[start + held].state.loads[load].at.rotation * grasp.rotation,
                _ => planned[held].rotation,
            };
            let mut aim = Transform { position: middles[held] - rotation * grasp.hollow, rotation };
            let mut share = nearness.powi(2);
            if grasp.span.is_some() {
                (aim, share) = (at_ease(grasp.hollow, aim, planned[held], carried), ramp(nearness, OVER[0], OVER[1]));
            }
            // As the hand comes and goes, it is off by what it is at either end of the hold.
            let wrist = &mut course.keys[at].wrists[own];
            let moved = Transform {
                position: wrist.position + aim.position - planned[held].position,
                rotation: aim.rotation * planned[held].rotation.inverse() * wrist.rotation,
            };
            *wrist = wrist.blend(moved, share);
            let wide = wide * ramp(nearness, GOING[0], GOING[1]) * ramp(nearness, 1.0, technique.coming);
            wrist.position += wrist.rotation * wide * if at >= end { technique.leaving } else { 1.0 };
            let since = at as f32 - start as f32;
            let until = if lets_go { end as f32 - at as f32 + technique.lags[1] } else { f32::MAX };
            let closed = ramp((since - technique.lags[0]).min(until), 0.0, technique.closing);
            let (catching, sliding, away) = match grasp.what {
                Grasped::Knob(_) => (0.0, 0.0, 0.0),
                Grasped::Thing(_) => (0.0, 0.0, carried),
                Grasped::Bar(_) | Grasped::Rope(_) => (
                    ramp(nearness, CATCHING[0], CATCHING[1]) * ramp(since, CAUGHT[1], CAUGHT[0]),
                    slides[held],
                    f32::from(at >= end) * ramp(nearness, 1.0, GONE),
                ),
            };
            course.keys[at].grasps[own] = Some(Grasp { nearness, catching, closed, sliding, away, ..grasp });
        }
    }
}

/// Marks the keys of each hang or climb, and those in which the feet clamp a rope or a pole.
fn mark_feats(keys: &mut [Key]) {
    /// In frames, before the feet leave the floor and after they are back.
    const AROUND: [usize; 2] = [24, 13];
    /// In m/s: a foot clamps, and is on its way. In metres: it has left the floor.
    const CLAMPING: [f32; 2] = [0.03, 0.15];
    const UP: f32 = 0.1;
    let count = keys.len();
    for aloft in runs(keys.iter().map(Key::is_off_the_floor)) {
        let hung = keys[aloft.clone()].iter().find_map(|key| key.grasps[0].filter(|own| own.perch().is_some()));
        let Some(Grasp { what, .. }) = hung else { continue };
        let span = aloft.start.saturating_sub(AROUND[0])..(aloft.end + AROUND[1]).min(count);
        let task = if matches!(what, Grasped::Rope(_)) { Task::Rope } else { Task::Bar };
        keys[span].iter_mut().for_each(|key| (key.lead, key.cued) = (Lead::Feat, Some(task)));
        let ankles = Vec::from_iter(aloft.clone().map(|at| keys[at].state.links[foot(Side::Left)].at.position));
        let floors = [ankles[0], ankles[if aloft.end < count { ankles.len() - 1 } else { 0 }]];
        for ((at, ankle), velocity) in aloft.zip(&ankles).zip(velocities(&ankles)) {
            let is_up = task == Task::Rope && floors.iter().all(|own| own.distance(*ankle) > UP);
            keys[at].clamped = ramp(velocity.length(), CLAMPING[1], CLAMPING[0]) * f32::from(is_up);
        }
    }
}

pub(super) fn find(course: &mut Course) {
    for side in Side::BOTH {
        for keys in runs(course.keys.iter().map(|key| key.grips[side as usize] >= HELD)) {
            let hold = Hold { side, keys };
            if let Some(grasp) = hold.on_a_perch(course).or_else(|| hold.on_a_load(course)) {
                hold.lay(course, grasp);
            }
        }
    }
    mark_feats(&mut course.keys);
}
