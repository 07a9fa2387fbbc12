//! Rooms of blocks with cues for them, drawn at random, for the policy to learn on.

use super::task::Task;
use crate::anim::take::Transform;
use crate::anim::{Quat, Vec3};
use crate::learn::random::Random;
use serde_json::{Value, json};
use std::f32::consts::TAU;

pub(crate) struct Drill {
    /// Each node's name and triangles.
    pub nodes: Vec<(String, Vec<[Vec3; 3]>)>,
    /// As a cue file has them.
    pub start: Value,
    pub cues: Vec<Value>,
    pub physics: Value,
}

/// Each kind, as often as it is drawn. They take turns.
const KINDS: [fn(&mut Room); 15] = {
    let (seats, walk, carry, bed) = (Room::seats, Room::walk, Room::carry, Room::bed);
    [seats, carry, walk, bed, seats, carry, walk, seats, bed, carry, seats, Room::stairs, bed, Room::reach, bed]
};

pub(super) struct Room {
    pub drill: Drill,
    random: Random,
    /// The angle about the room's middle at which the last thing was put.
    bearing: f32,
}

/// With its faces outward.
pub(super) fn block(low: [f32; 3], high: [f32; 3]) -> Vec<[Vec3; 3]> {
    const FACES: [[usize; 4]; 6] = [[0, 2, 3, 1], [4, 5, 7, 6], [0, 1, 5, 4], [2, 6, 7, 3], [0, 4, 6, 2], [1, 3, 7, 5]];
    let corner = |bits: usize| Vec3::from_array([0, 1, 2].map(|axis| [low, high][bits >> axis & 1][axis]));
    FACES.iter().flat_map(|[a, b, c, d]| [[*a, *b, *c].map(corner), [*a, *c, *d].map(corner)]).collect()
}

fn moved(triangles: Vec<[Vec3; 3]>, to: Transform) -> Vec<[Vec3; 3]> {
    triangles.into_iter().map(|corners| corners.map(|corner| to.point(corner))).collect()
}

impl Room {
    pub fn between(&mut self, least: f32, most: f32) -> f32 {
        least + (most - least) * self.random.uniform()
    }

    pub fn chance(&mut self, share: f32) -> bool {
        self.random.uniform() < share
    }

    fn degrees(&mut self) -> f32 {
        self.between(-180.0, 180.0).round()
    }

    /// Somewhere around the middle, where the shot starts; away from the last such place, and turned any way.
    pub fn place(&mut self, least: f32) -> Transform {
        self.bearing += self.between(0.3, 0.45) * TAU;
        let position = Quat::from_rotation_y(self.bearing) * Vec3::Z * self.between(least, least + 1.0);
        Transform { position, rotation: Quat::from_rotation_y(self.between(0.0, TAU)) }
    }

    pub fn add(&mut self, name: &str, triangles: Vec<[Vec3; 3]>, at: Transform) {
        self.drill.nodes.push((name.to_owned(), moved(triangles, at)));
    }

    /// A stool, a bench, a chair, an armchair or a sofa, facing +Z.
    fn seat(&mut self) -> Vec<[Vec3; 3]> {
        let (height, depth) = (self.between(0.32, 0.58), self.between(0.38, 0.66));
        let (is_wide, has_back) = (self.chance(0.35), self.chance(0.75));
        let half = if is_wide { self.between(0.4, 0.9) } else { self.between(0.2, 0.32) };
        let (underside, slope) = (if self.chance(0.5) { 0.0 } else { height - 0.06 }, self.between(-0.07, 0.0));
        let tipped = Transform::about(Vec3::new(0.0, height, 0.0), Quat::from_rotation_x(slope));
        let mut parts = moved(block([-half, underside, -depth], [half, height, 0.0]), tipped);
        for (x, z) in [-half, half - 0.04].into_iter().flat_map(|x| [(x, -depth), (x, -0.05)]) {
            parts.extend(block([x, 0.0, z], [x + 0.04, height - 0.07, z + 0.04]));
        }
        if has_back {
            let (top, lean) = (height + self.between(0.3, 0.6), Quat::from_rotation_x(self.between(-0.35, 0.0)));
            let back = block([-half, height - 0.08, -depth - 0.08], [half, top, -depth]);
            parts.extend(moved(back, Transform::about(Vec3::new(0.0, height, -depth), lean)));
        }
        if has_back && half > 0.26 && self.chance(0.7) {
            let top = height + self.between(0.15, 0.26);
            parts.extend([half, -half - 0.1].into_iter().flat_map(|x| block([x, 0.0, -depth], [x + 0.1, top, 0.0])));
        }
        parts
    }

    fn seats(&mut self) {
        for name in ["First", "Second"] {
            let (seat, at) = (self.seat(), self.place(1.7));
            self.add(name, seat, at);
            self.drill.cues.extend([json!({"do": "sit", "on": name}), json!({"do": "stand"})]);
        }
    }

    fn walk(&mut self) {
        for _ in 0..2 {
            let [via, to] = [(); 2].map(|()| self.place(1.0).position.to_array());
            let mut cue = json!({"do": "walk", "via": [via], "to": to, "facing": self.degrees()});
            if self.chance(0.4) {
                cue["speed"] = json!(self.between(0.6, 1.6));
            }
            if self.chance(0.25) {
                cue["look_at"] = json!((2.0 * self.place(1.5).position).with_y(1.5).to_array());
            }
            self.drill.cues.push(cue);
        }
        self.drill.cues.push(json!({"do": "wait", "seconds": 1}));
    }

    fn carry(&mut self) {
        let size = self.between(0.1, 0.38);
        let half = size * Vec3::new(1.0, self.between(0.45, 0.8), self.between(0.55, 0.85));
        for name in ["From", "To"] {
            let height = if self.chance(0.3) { 0.02 } else { self.between(0.25, 0.95) };
            let ([x, z], at) = ([(); 2].map(|()| self.between(0.17, 0.28)), self.place(1.6));
            self.add(name, block([-x, 0.0, -z], [x, height, z]), at);
            if name == "From" {
                self.add("Box", block([-half.x, height, -half.z], [half.x, height + 2.0 * half.y, half.z]), at);
            } else {
                self.drill
                    .cues
                    .push(json!({"do": "carry", "object": "Box", "to": at.point(Vec3::Y * height).to_array()}));
            }
        }
    }

    fn bed(&mut self) {
        let (half, length, height) = (self.between(0.45, 0.9), self.between(0.95, 1.1), self.between(0.33, 0.65));
        // A mattress with rounded sides, which may lie in a frame and have a blanket on it.
        let (rounding, ledge) = (self.between(0.0, 0.07), self.between(-0.03, 0.05));
        let mut parts = block([-half, height - 0.18, -length], [half, height - rounding, length]);
        let narrowed = |at: Vec3| if at.y < height { at } else { at.with_x(at.x * (1.0 - rounding / half)) };
        let top = block([-half, height - rounding - 0.001, -length], [half, height, length]);
        parts.extend(top.into_iter().map(|corners| corners.map(narrowed)));
        parts.extend(block([-half - ledge, 0.0, -length], [half + ledge, height - 0.17, length]));
        if self.chance(0.4) {
            let (from, thickness) = (self.between(-0.5, 0.5), self.between(0.01, 0.05));
            parts.extend(block([rounding - half, height, from], [half - rounding, height + thickness, length]));
        }
        parts.extend(block([-half, 0.0, -length - 0.05], [half, height + 0.4, -length]));
        if self.chance(0.6) {
            parts.extend(block(
                [0.1 - half, height, 0.05 - length],
                [half - 0.1, height + self.between(0.03, 0.16), 0.4 - length],
            ));
        }
        let at = self.place(2.2);
        self.add("Bed", parts, at);
        self.drill.cues.extend([json!({"do": "lie", "on": "Bed"}), json!({"do": "stand"})]);
    }

    fn stairs(&mut self) {
        let (count, rise, tread) = (self.between(3.0, 7.0) as u8, self.between(0.14, 0.2), self.between(0.27, 0.33));
        let step = |step: f32| block([-0.7, step * rise, 1.2 + step * tread], [0.7, (step + 1.0) * rise, 4.8]);
        self.add("Stairs", (0..count).map(f32::from).flat_map(step).collect(), Transform::IDENTITY);
        let top = [0.0, f32::from(count) * rise, 4.0];
        self.drill.cues.extend([json!({"do": "walk", "to": top}), json!({"do": "walk", "to": [0, 0, 0]})]);
    }

    fn reach(&mut self) {
        for _ in 0..2 {
            let (height, to) = (self.between(0.4, 1.8), self.place(1.0).position);
            self.drill.cues.push(json!({"do": "reach", "to": to.with_y(height).to_array()}));
        }
    }
}

impl Drill {
    pub fn new(task: Option<Task>, number: usize, random: &Random) -> Self {
        let nodes = vec![("Floor".to_owned(), block([-5.0, -0.1, -5.0], [5.0, 0.0, 5.0]))];
        let drill = Self { nodes, start: Value::Null, cues: Vec::new(), physics: json!({}) };
        let mut room = Room { drill, random: random.stream(number as u64), bearing: 0.0 };
        room.drill.start = json!({"at": [0, 0, 0], "facing": room.degrees()});
        match task {
            Some(task) => room.set(task, number),
            None => KINDS[number % KINDS.len()](&mut room),
        }
        room.drill
    }
}
