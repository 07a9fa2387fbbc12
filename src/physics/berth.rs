//! Gives a wide berth to what a plan only just misses as it walks past, such as the jamb and the leaf of a door. A body
//! is a few centimetres off its plan, and an arm that catches spins it round.

use super::anatomy::{PELVIS, SKULL, arm, foot, leg};
use super::course::Course;
use super::key::{Key, Lead};
use crate::anim::curve::{envelope, mean, ramp, runs, smooth, through};
use crate::anim::take::Transform;
use crate::anim::{Side, Vec3};
use parry3d::shape::SharedShape;

/// The level way that takes a point, in a shape's frame, at least `room` from that.
fn way_from(shape: &SharedShape, at: Transform, point: Vec3, room: f32) -> Vec3 {
    let own = at.inverse().point(point);
    let away = shape.project_local_point_with_max_dist(own, false, room).map_or(Vec3::ZERO, |near| own - near.point);
    (at.rotation * away).normalize_or_zero().with_y(0.0) * (room - away.length())
}

impl Course {
    /// From the doors, the drawers and the chairs, as a key has them.
    fn way_past(&self, key: &Key, point: Vec3, room: f32) -> Vec3 {
        let guided = self.loads.iter().zip(&key.state.loads).filter(|(load, _)| load.is_guided());
        guided.filter_map(|(load, own)| Some(way_from(load.surface.as_ref()?, own.at, point, room))).sum()
    }

    /// And from the scene.
    fn way_clear(&self, key: &Key, point: Vec3, room: f32) -> Vec3 {
        self.way_past(key, point, room) + way_from(&self.solids, Transform::IDENTITY, point, room)
    }
}

/// From 0 to 1: whether a key is on its way, and no cue needs it just where it is.
fn freedom(key: &Key) -> f32 {
    /// In m/s.
    const WALKING: [f32; 2] = [0.15, 0.4];
    let is_free = key.seated == 0.0 && key.lead == Lead::Everyday && key.floors[0] == key.floors[1];
    let busy = key.grips[0].max(key.grips[1]) * (1.0 - key.away());
    f32::from(is_free) * (1.0 - busy) * ramp(key.velocity.length(), WALKING[0], WALKING[1])
}

/// A smooth curve that goes at least as far as `needs` do, along each level axis; where they differ, between them.
fn spread(needs: &[Vec<Vec3>], reach: usize) -> Vec<Vec3> {
    let along = |axis: Vec3| {
        let most = |own: &Vec<Vec3>| own.iter().map(|need| need.dot(axis)).fold(0.0, f32::max);
        (axis, envelope(&Vec::from_iter(needs.iter().map(most)), reach))
    };
    let ways = [Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z].map(along);
    smooth(&Vec::from_iter((0..needs.len()).map(|at| ways.iter().map(|(axis, own)| axis * own[at]).sum())), 2.0)
}

/// Moves the trunk and the footprints aside.
fn step_aside(course: &mut Course) {
    /// To scale: the room for a shoulder's or a hip's joint, for the head and for a knee or a foot; and the furthest that
    /// a plan is moved.
    const ROOMS: [f32; 3] = [0.11, 0.16, 0.135];
    const FURTHEST: f32 = 0.11;
    /// In frames: how long before it passes something it begins to, and before a stop it is back in its plan.
    const EASING: [usize; 2] = [22, 8];
    let (anatomy, body) = (course.anatomy.clone(), course.anatomy.body.clone());
    let needs = |key: &Key| {
        let links = key.state.placements();
        let joints = Side::BOTH.into_iter().flat_map(|side| [arm(side)[0], leg(side)[0]]);
        let head = (links[SKULL].point(anatomy.links[SKULL].centre), ROOMS[1]);
        let points = joints.map(|link| (links[link].position, ROOMS[0])).chain([head]);
        let trunk = points.map(|(point, room)| course.way_clear(key, point, body.scaled(room)));
        // A leg would send these off.
        let legs = Side::BOTH
            .into_iter()
            .flat_map(|side| [links[leg(side)[1]].position, links[foot(side)].point(anatomy.links[foot(side)].centre)]);
        let legs = legs.map(|point| course.way_past(key, point, body.scaled(ROOMS[2])));
        Vec::from_iter(trunk.chain(legs).take_while(|_| freedom(key) > 0.0).map(|way| way * freedom(key)))
    };
    let shifts = spread(&Vec::from_iter(course.keys.iter().map(needs)), EASING[0]);
    let bound = envelope(&Vec::from_iter(course.keys.iter().map(|key| 1.0 - freedom(key))), EASING[1]);
    let shift = |(shift, bound): (&Vec3, f32)| shift.clamp_length_max(body.scaled(FURTHEST)) * (1.0 - bound).max(0.0);
    let shifts = smooth(&Vec::from_iter(shifts.iter().zip(bound).map(shift)), 3.0);
    let prints = Side::BOTH.map(|side| {
        let stances = runs(course.keys.iter().map(|key| key.planted[side as usize] > 0.0));
        let ends = stances.iter().flat_map(|own| {
            let shift = mean(shifts[own.clone()].iter().copied());
            [(own.start as f32, shift), (own.end as f32 - 1.0, shift)]
        });
        Vec::from_iter([(-1.0, Vec3::ZERO)].into_iter().chain(ends))
    });
    for (at, (key, shift)) in course.keys.iter_mut().zip(shifts).enumerate() {
        let (mut links, ankles) = (key.state.placements(), prints.each_ref().map(|own| through(own, at as f32)));
        if shift == Vec3::ZERO && ankles == [Vec3::ZERO; 2] {
            continue;
        }
        links[PELVIS..leg(Side::Left)[0]].iter_mut().for_each(|link| link.position += shift);
        for side in Side::BOTH {
            anatomy.nudge(&mut links, leg(side), ankles[side as usize]);
            key.wrists[side as usize].position += shift * (1.0 - key.grips[side as usize] * (1.0 - key.away()));
        }
        key.handling.inspect(|own| key.state.loads[own.load].at.position += shift * own.away);
        key.state.place(links);
    }
}

/// Takes a swinging leg round a leaf or a chair, which it would send off.
fn swing_round(course: &mut Course, side: Side) {
    /// To scale: the room for its bones, and the furthest that an ankle is moved.
    const ROOM: f32 = 0.11;
    const FURTHEST: f32 = 0.1;
    /// In frames.
    const EASING: usize = 5;
    let anatomy = course.anatomy.clone();
    let is_swinging = |key: &Key| key.planted[side as usize] == 0.0 && key.seated == 0.0;
    let needs = |key: &Key| {
        let [_, knee, ankle] = leg(side).map(|link| key.state.links[link].at);
        let points = [knee.position, ankle.position, ankle.point(anatomy.body.offsets[side.toe()])].into_iter();
        let points = points.filter(|_| is_swinging(key));
        Vec::from_iter(points.map(|point| course.way_past(key, point, anatomy.body.scaled(ROOM))))
    };
    let shifts = spread(&Vec::from_iter(course.keys.iter().map(needs)), EASING);
    let swings = smooth(&Vec::from_iter(course.keys.iter().map(|key| f32::from(is_swinging(key)))), 2.0);
    for ((key, shift), swing) in course.keys.iter_mut().zip(shifts).zip(swings).filter(|own| own.0.1 != Vec3::ZERO) {
        let mut links = key.state.placements();
        anatomy.nudge(
            &mut links,
            leg(side),
            shift.clamp_length_max(anatomy.body.scaled(FURTHEST)) * ramp(swing, 0.45, 1.0),
        );
        key.state.place(links);
    }
}

/// Draws a free arm in, with its hand before the thigh.
fn draw_in(course: &mut Course, side: Side) {
    /// To scale: the room for its bones, and the furthest that a wrist is drawn in.
    const ROOM: f32 = 0.09;
    const FURTHEST: f32 = 0.12;
    /// How far a wrist goes for each metre that its arm lacks, as the elbow goes less far; and up and ahead for each of those.
    const FURTHER: f32 = 1.5;
    const AROUND: [f32; 2] = [0.3, 0.7];
    let (anatomy, body) = (course.anatomy.clone(), course.anatomy.body.clone());
    let is_free = |key: &Key| key.seated == 0.0 && key.lead == Lead::Everyday && key.grips[side as usize] < 0.5;
    let need = |key: &Key| {
        let [_, elbow, wrist] = arm(side).map(|link| key.state.links[link].at.position);
        let points = [elbow, elbow.midpoint(wrist), wrist, anatomy.palm(&key.state.placements(), side)];
        let lack = |point: Vec3| -course.way_clear(key, point, body.scaled(ROOM)).dot(key.across() * side.sign());
        if is_free(key) { points.map(lack).into_iter().fold(0.0, f32::max) } else { 0.0 }
    };
    let needs = smooth(&envelope(&Vec::from_iter(course.keys.iter().map(need)), 12), 2.0);
    for (key, need) in course.keys.iter_mut().zip(needs).filter(|own| own.1 > 0.0) {
        let free = (1.0 - key.seated) * ramp(key.grips[side as usize], 0.5, 0.0);
        let (mut links, need) = (key.state.placements(), (FURTHER * need).min(body.scaled(FURTHEST)) * free);
        let way = key.ahead() * AROUND[1] + Vec3::Y * AROUND[0] - key.across() * side.sign();
        anatomy.nudge(&mut links, arm(side), need * way);
        key.state.place(links);
    }
}

pub(super) fn give(course: &mut Course) {
    step_aside(course);
    for side in Side::BOTH {
        swing_round(course, side);
        draw_in(course, side);
    }
}
