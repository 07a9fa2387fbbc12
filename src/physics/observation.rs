//! What the policy and the discriminator see. All is in the plan's heading, to scale, and in units of its usual size.

use super::action;
use super::anatomy::{Anatomy, GRAVITY, PELVIS, SKULL, TORSO, foot, hand, leg};
use super::course::Course;
use super::key::Key;
use super::omission::Omission;
use super::run::Run;
use super::state::{Rigid, State, angle_between};
use crate::anim::{Quat, Side, Vec3, rotation_vector};
use crate::learn::mirror::Mirror;

pub(super) const LAYOUT: Mirror = Mirror { even: 58, odd: 30, each_side: 50 };
pub(super) const STYLE_LAYOUT: Mirror = Mirror { even: 22, odd: 9, each_side: 18 };
/// In frames: the times to come at which the plan is seen.
const AHEAD: [usize; 2] = [5, 13];
/// In kg.
const HEAVY: f32 = 15.0;

/// Where a number belongs: in the body's middle, or to one side.
type Place = Option<Side>;

/// A row as it is written.
struct Row {
    numbers: Vec<f32>,
    /// The next free index among the even numbers, the odd ones, and each side's.
    cursors: [usize; 4],
    inward: Quat,
    scale: f32,
}

impl Row {
    fn new(layout: Mirror, key: &Key, anatomy: &Anatomy) -> Self {
        let sides = layout.even + layout.odd;
        let (cursors, inward) =
            ([0, layout.even, sides, sides + layout.each_side], Quat::from_rotation_y(-key.heading));
        Self { numbers: vec![0.0; layout.width()], cursors, inward, scale: anatomy.body.scale }
    }

    fn put(&mut self, place: Place, is_odd: bool, value: f32) {
        const LARGEST: f32 = 5.0;
        let cursor = &mut self.cursors[place.map_or(usize::from(is_odd), |side| 2 + side as usize)];
        let sign = place.filter(|_| is_odd).map_or(1.0, Side::sign);
        self.numbers[*cursor] = if value.is_nan() { 0.0 } else { (sign * value).clamp(-LARGEST, LARGEST) };
        *cursor += 1;
    }

    fn scalars<const N: usize>(&mut self, place: Place, values: [f32; N]) {
        values.into_iter().for_each(|value| self.put(place, false, value));
    }

    /// A length, a speed or a direction in the world's axes.
    fn vector(&mut self, place: Place, vector: Vec3, unit: f32) {
        let own = self.inward * vector / (unit * self.scale);
        (0..3).for_each(|axis| self.put(place, axis == 0, own[axis]));
    }

    fn direction(&mut self, of: &Rigid) {
        self.vector(None, of.at.rotation * Vec3::Y * self.scale, 0.7);
    }

    /// An angle or a spin about the world's axes.
    fn turn(&mut self, place: Place, vector: Vec3, unit: f32) {
        let own = self.inward * vector / unit;
        (0..3).for_each(|axis| self.put(place, axis != 0, own[axis]));
    }

    fn finish(self, layout: Mirror) -> Vec<f32> {
        let sides = layout.even + layout.odd;
        assert_eq!(
            self.cursors,
            [layout.even, sides, sides + layout.each_side, layout.width()],
            "the layout is the row's"
        );
        self.numbers
    }
}

/// The body against the plan, the plan to come, the load and the height map.
pub(super) fn observe(run: &Run, without: Option<Omission>) -> Vec<f32> {
    let (Run { course, state, key, rate, .. }, drift) = (run, run.drift());
    let (anatomy, mut row) = (&*course.anatomy, Row::new(LAYOUT, key, &course.anatomy));
    let (centre, scale) = (key.centre + drift.position, anatomy.body.scale);
    let force = |link: usize| 2.0 * run.force(link).length() / (anatomy.kilograms * -GRAVITY.y);
    row.vector(None, drift.capture, 0.06);
    row.vector(None, drift.position, 0.06);
    row.vector(None, drift.velocity, 0.2);
    row.vector(None, key.velocity, 0.6);
    row.vector(None, (key.pressure - key.centre).with_y(0.0) * (1.0 - key.rested), 0.12);
    for link in [PELVIS, TORSO] {
        let (own, planned) = (&state.links[link], &key.state.links[link]);
        row.direction(planned);
        row.turn(None, angle_between(own, planned), 0.12);
        row.turn(None, own.spin - planned.spin * rate, 1.0);
    }
    let height = (key.centre.y - key.pressure.y) / scale - 0.9;
    row.scalars(None, [height / 0.25, key.seated, 2.0 * key.rested, run.delay / 8.0, force(PELVIS), force(TORSO)]);

    // What is hauled, the servo sees to: the policy has learnt only of loads that are lifted.
    let load = key.load().filter(|own| !own.0.is_hauled);
    let ((handling, planned), own) = match load {
        Some((handling, planned)) => ((handling, *planned), state.loads[handling.load]),
        None => (Default::default(), Rigid::default()),
    };
    let (kilograms, half) = load.map_or((0.0, Vec3::ZERO), |own| course.heft(own.0.load, key));
    // A bar is held as a small box would be.
    let half = if handling.is_clasped { half.min(Vec3::new(0.25, 0.1, 0.1) * scale) } else { half };
    row.vector(None, own.at.position - planned.at.position, 0.06);
    row.vector(None, load.map_or(Vec3::ZERO, |_| own.at.position - centre), 0.4);
    row.vector(None, own.velocity - planned.velocity * rate, 0.3);
    row.turn(None, handling.astray(&own, &planned, key.across()), 0.15);
    let sees_size = f32::from(without != Some(Omission::Size));
    row.scalars(None, (sees_size * half / (0.25 * scale)).to_array());
    row.scalars(None, [kilograms / (HEAVY * scale.powi(3)), handling.squeezed, handling.borne, handling.away]);

    let links = [state.placements(), key.state.placements()];
    for (own, side) in Side::BOTH.into_iter().enumerate() {
        let (place, [thigh, shin, _]) = (Some(side), leg(side));
        let (ankle, planned) = (&state.links[foot(side)], &key.state.links[foot(side)]);
        row.vector(place, (ankle.at.position - planned.at.position) * Vec3::new(1.0, 3.0, 1.0), 0.08);
        row.vector(place, ankle.velocity - planned.velocity * rate, 0.5);
        row.turn(place, angle_between(ankle, planned), 0.15);
        row.vector(place, (ankle.at.position - centre).with_y((planned.at.position.y - key.floors[own]) * 2.0), 0.25);
        row.vector(place, run.servo.footing[own], 0.08);
        row.scalars(
            place,
            [
                force(foot(side)),
                2.0 * key.planted[own] - 1.0,
                3.0 * key.until_change[own].min(0.6),
                2.0 * key.pitches[own],
            ],
        );
        let [knee, planned] = [state, &key.state].map(|state| rotation_vector(state.local(shin)).x);
        row.scalars(place, [planned, (knee - planned) / 0.2, force(thigh) + force(shin)]);
        let [palm, planned] = links.each_ref().map(|links| anatomy.palm(links, side));
        row.vector(place, palm - planned - drift.position, 0.08);
        row.vector(place, palm - centre, 0.4);
        let pressed = f32::from(key.handling.is_none_or(|own| !own.is_hauled) && key.grasps[own].is_none());
        row.scalars(place, [3.0 * force(hand(side)) * pressed, key.grips[own] * pressed]);
    }
    for frames in AHEAD {
        let later = course.after(run.clock, frames).clone().moved(run.detour.0);
        row.vector(None, later.centre - key.centre, 0.02 * frames as f32);
        row.direction(&later.state.links[TORSO]);
        row.put(None, true, 25.0 * (later.heading - key.heading) / frames as f32);
        row.scalars(None, [later.rested, later.handling.map_or(0.0, |own| own.borne)]);
        for (own, side) in Side::BOTH.into_iter().enumerate() {
            let ankle = later.state.links[foot(side)].at.position;
            row.vector(Some(side), (ankle - later.centre).with_y(2.0 * (ankle.y - key.floors[own])), 0.25);
            row.scalars(Some(side), [2.0 * later.planted[own] - 1.0]);
        }
    }
    for (place, heights) in [None, Some(Side::Left), Some(Side::Right)].into_iter().zip(key.heights) {
        row.scalars(place, heights.map(|height| sees_size * height / (0.45 * scale)));
    }
    for (index, value) in run.action.into_iter().enumerate() {
        let side = index
            .checked_sub(action::LAYOUT.even + action::LAYOUT.odd)
            .map(|at| Side::BOTH[at / action::LAYOUT.each_side]);
        row.put(side, side.is_none() && index >= action::LAYOUT.even, 2.0 * value);
    }
    row.finish(LAYOUT)
}

/// How a body stands and moves, with its load and what is under and around its hips, all from the pelvis.
pub(super) fn style(course: &Course, state: &State, key: &Key, without: Option<Omission>) -> Vec<f32> {
    let sees_scene = without != Some(Omission::SceneView);
    let (pelvis, mut row) = (&state.links[PELVIS], Row::new(STYLE_LAYOUT, key, &course.anatomy));
    let over_floor = pelvis.at.position.y - key.pressure.y;
    row.direction(pelvis);
    row.vector(None, pelvis.velocity, 0.8);
    row.turn(None, pelvis.spin, 2.0);
    row.vector(None, state.links[SKULL].at.position - pelvis.at.position, 0.3);
    row.vector(None, state.links[SKULL].velocity - pelvis.velocity, 0.5);
    row.scalars(None, [over_floor / (0.3 * row.scale)]);
    row.scalars(None, key.heights[0].map(|height| f32::from(sees_scene) * (over_floor - height) / (0.4 * row.scale)));
    let load = key.handling.filter(|_| sees_scene).map(|own| (state.loads[own.load], course.heft(own.load, key).1));
    row.vector(None, load.map_or(Vec3::ZERO, |own| own.0.at.position - pelvis.at.position), 0.3);
    row.vector(None, load.map_or(Vec3::ZERO, |own| own.0.at.rotation * Vec3::Y), 0.5);
    row.vector(None, load.map_or(Vec3::ZERO, |own| own.0.velocity - pelvis.velocity), 0.5);
    row.scalars(None, [load.map_or(0.0, |own| own.1.x / 0.25), load.map_or(0.0, |own| own.1.y / 0.25)]);
    for side in Side::BOTH {
        for link in [leg(side)[1], foot(side), hand(side)] {
            row.vector(Some(side), state.links[link].at.position - pelvis.at.position, 0.2);
            row.vector(Some(side), state.links[link].velocity - pelvis.velocity, 1.0);
        }
    }
    row.finish(STYLE_LAYOUT)
}
