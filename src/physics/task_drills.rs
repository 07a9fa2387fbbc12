//! Carts, barbells, bars, ropes and walks with a style, drawn at random, for the tasks' policies to learn on.

use super::drills::{Room, block};
use super::task::Task;
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use serde_json::json;
use std::f32::consts::TAU;

/// Through some points, and closed at its ends.
fn tube(radius: f32, points: &[Vec3]) -> Vec<[Vec3; 3]> {
    const SIDES: u8 = 12;
    let turn = Quat::from_rotation_arc(Vec3::Z, (points[points.len() - 1] - points[0]).normalize());
    let rim = |side: u8| turn * Quat::from_rotation_z(TAU * f32::from(side) / f32::from(SIDES)) * Vec3::X * radius;
    let (first, last, mut all) = (points[0], points[points.len() - 1], Vec::new());
    for [a, b] in (0..SIDES).map(|side| [rim(side), rim((side + 1) % SIDES)]) {
        all.extend([[first, first + b, first + a], [last, last + a, last + b]]);
        all.extend(
            points.array_windows().flat_map(|[from, to]| [[from + a, from + b, to + b], [from + a, to + b, to + a]]),
        );
    }
    all
}

impl Room {
    /// Its handle is plain, tilted, thick or curved, by turns.
    fn cart(&mut self, number: usize) {
        let (height, half, reach) = (self.between(0.82, 1.1), self.between(0.28, 0.36), self.between(0.65, 0.8));
        let radius = if number / 2 % 4 == 2 { 0.035 } else { self.between(0.013, 0.03) };
        let (tilt, bow) =
            (self.between(-0.25, 0.25) * f32::from(number / 2 % 4 == 1), 0.6 * f32::from(number / 2 % 4 == 3));
        let on_it = |x: f32| Vec3::new(x, height + tilt * x, reach - bow * x * x);
        let mut parts = block([-half, 0.0, -0.45], [half, self.between(0.3, 0.6), 0.45]);
        parts.extend(tube(radius, &Vec::from_iter((-4_i8..=4).map(|step| on_it(half * f32::from(step) / 3.7)))));
        parts.extend([-half, half].into_iter().flat_map(|x| tube(0.015, &[Vec3::new(x, 0.3, 0.4), on_it(x)])));
        let at = Transform { position: Vec3::Z * -2.0, rotation: Quat::from_rotation_y(self.between(-0.6, 0.6)) };
        self.add("Cart", parts, at);
        let (kind, way) = if number % 3 == 2 { ("push", -1.0) } else { ("pull", 1.0) };
        let to = at.point(Vec3::new(self.between(-0.4, 0.4), 0.0, way * self.between(1.2, 2.2)));
        self.drill.cues.push(
            json!({"do": kind, "object": "Cart", "handle": at.point(on_it(0.0)).to_array(), "to": to.to_array()}),
        );
        let (kilograms, friction) = (self.between(15.0, 80.0), self.between(0.04, 0.16));
        self.drill.physics = json!({"objects": {"Cart": {"kg": kilograms, "friction": friction}}});
    }

    fn barbell(&mut self) {
        let (height, inner) = (self.between(0.18, 0.25), self.between(0.5, 0.65));
        let along = |radius: f32, ends: [f32; 2]| tube(radius, &ends.map(|x| Vec3::new(x, height, 0.0)));
        let bar = along(self.between(0.013, 0.02), [-inner - 0.2, inner + 0.2]);
        let (plates, at) =
            ([-1.0, 1.0].map(|side| along(height, [side * inner, side * (inner + 0.06)])), self.place(1.7));
        self.add("Barbell", [bar, plates.concat()].concat(), at);
        let heights = [self.between(0.9, 1.3), self.between(0.3, 0.6), self.between(0.9, 1.3)];
        self.drill.cues.push(json!({"do": "lift", "object": "Barbell", "heights": heights}));
        self.drill.physics = json!({"objects": {"Barbell": {"kg": self.between(5.0, 42.0)}}});
    }

    fn bar(&mut self) {
        let (height, shift) = (self.between(2.2, 2.48), if self.chance(0.5) { 0.3 } else { -0.3 });
        let [first, last, at, to] = [-1.2, 1.2, -shift, shift].map(|x| Vec3::new(x, height, 2.0));
        let bar = tube(self.between(0.014, 0.02), &[first, last]);
        self.add("Bar", bar, Transform::IDENTITY);
        self.drill
            .cues
            .push(json!({"do": "hang", "on": "Bar", "at": at.to_array(), "to": to.to_array(), "seconds": 1}));
        self.drill.cues.push(json!({"do": "walk", "to": [0, 0, 4]}));
    }

    /// Every third is slippery.
    fn rope(&mut self, number: usize) {
        let (radius, at) = (self.between(0.017, 0.024), self.place(1.5));
        self.add("Rope", tube(radius, &[Vec3::Y * 0.4, Vec3::Y * 5.0]), at);
        let to = at.position.with_y(self.between(3.0, 3.8));
        self.drill.cues.push(json!({"do": "climb", "on": "Rope", "to": to.to_array()}));
        self.drill.physics = json!({"objects": {"Rope": {"friction": if number % 3 == 2 { 0.8 } else { 1.4 }}}});
    }

    fn styles(&mut self, number: usize) {
        const STYLES: [&str; 8] = ["hop", "march", "run", "hop", "sneak", "run", "hop", "tired"];
        self.drill.nodes[0].1 = block([-14.0, -0.1, -14.0], [14.0, 0.0, 14.0]);
        let (style, via) = (STYLES[number % STYLES.len()], self.place(3.0).position);
        let further = self.between(0.6, 1.0) * if style == "run" { 2.0 } else { 1.0 };
        let to = via + Quat::from_rotation_y(self.between(-0.8, 0.8)) * via * further;
        let mut cue = json!({"do": "walk", "via": [via.to_array()], "to": to.to_array()});
        match style {
            "run" => cue["speed"] = json!(self.between(2.1, 3.6)),
            _ => cue["style"] = json!(style),
        }
        self.drill.cues.extend([cue, json!({"do": "wait", "seconds": 0.5})]);
    }

    pub fn set(&mut self, task: Task, number: usize) {
        match task {
            // The gym has no room.
            Task::Grasp => {}
            Task::Cart => self.cart(number),
            Task::Barbell => self.barbell(),
            Task::Bar => self.bar(),
            Task::Rope => self.rope(number),
            Task::Styles => self.styles(number),
        }
    }
}
