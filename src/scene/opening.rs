//! The ways in which a leaf opens and shuts: its hinge or its slide, how far it is free to go, and where a hand takes it.

use super::Scene;
use super::leaf::{Handle, Leaf, Shape};
use super::movement::Movement;
use super::prop::Block;
use crate::anim::Vec3;
use crate::anim::take::Transform;
use crate::error::{Cause, Error, Result};
use parry3d::bounding_volume::Aabb;

/// In degrees, as far as each is opened: a door, a lid, and a flap that drops or lifts.
const DOOR: f32 = 90.0;
const LID: f32 = 78.0;
const FLAP: f32 = 80.0;
/// A drawer comes out by this share of its depth, and by no more than this many metres, which a bare front does too.
const DRAWER: [f32; 2] = [0.7, 0.32];
/// The share of that which is wide enough for its use, and the share that is left before whatever stops it.
const WIDE_ENOUGH: f32 = 0.7;
const SHORT_OF_A_STOP: f32 = 0.05;
/// In metres: the play that a leaf is given against its frame, and how far a palm's middle is off a handle.
const PLAY: f32 = 0.008;
const PALM: f32 = 0.015;
/// As a share of the way from the middle of a leaf to its edge: a handle beyond the first tells which edge is free, and
/// a node's origin beyond the second is on a hinge.
const OFF_CENTRE: [f32; 2] = [0.35, 0.75];
/// In metres: the height of a flap at most, and the sizes of a door that people walk through.
const TALLEST_FLAP: f32 = 0.85;
const DOOR_HEIGHTS: std::ops::Range<f32> = 1.6..2.8;
const DOOR_WIDTHS: std::ops::Range<f32> = 0.5..1.5;

impl Leaf {
    /// A swing about the edge that lies along `-free` from the middle, with the free edge going along `out`. Both are
    /// in the slab's frame. The pivot is on the face that leads, so the leaf does not bind on its jamb.
    fn swing(&self, free: Vec3, out: Vec3, degrees: f32) -> Movement {
        let edge = (out - free) * self.slab.half;
        let pivot = if self.is_pivoted_at(-free) { self.origin } else { edge };
        Movement::Swing { pivot: self.slab.frame().point(pivot), axis: self.slab.rotation * free.cross(out), degrees }
    }

    /// Whether the node's origin is on the edge that lies this way.
    pub(super) fn is_pivoted_at(&self, way: Vec3) -> bool {
        /// In metres.
        const OFF_THE_LEAF: f32 = 0.04;
        self.origin.dot(way) > OFF_CENTRE[1] * self.slab.half.dot(way.abs())
            && (self.origin.abs() - self.slab.half).max_element() < OFF_THE_LEAF
    }

    /// Of some edges, those that may be the free one: by the handle, else by the origin, else any.
    fn free_edges(&self, ways: &[Vec3]) -> Vec<Vec3> {
        let has_handle = |way: &Vec3| {
            self.handles.iter().any(|handle| handle.at.dot(*way) > OFF_CENTRE[0] * self.slab.half.dot(way.abs()))
        };
        let mut tests: [&dyn Fn(&Vec3) -> bool; 2] = [&has_handle, &|way| self.is_pivoted_at(-way)];
        // A round lid stands out of its slab on every side, so there the origin says more.
        let is_by_origin = self.shape == Shape::Flat && ways.iter().any(tests[1]);
        tests[0] = tests[usize::from(is_by_origin)];
        let narrowed = |ways: Vec<Vec3>, test: &&dyn Fn(&Vec3) -> bool| {
            Some(ways.iter().copied().filter(test).collect::<Vec<Vec3>>()).filter(|own| !own.is_empty()).unwrap_or(ways)
        };
        tests.iter().fold(ways.to_vec(), narrowed)
    }

    /// How far it is from a point of the slab's frame to anything else that way, up to `reach`.
    pub(super) fn room(&self, scene: &Scene, from: Vec3, way: Vec3, reach: f32) -> f32 {
        /// In metres: the half-width of what is tried, and its step.
        const PROBE: f32 = 0.01;
        let is_free = |step: &u16| {
            let centre = self.slab.frame().point(from + way * PROBE * (2.0 * f32::from(*step) - 1.0));
            let probe = Block { centre, half: Vec3::splat(1.05 * PROBE), ..self.slab };
            scene.touched(probe, f32::MIN, |at| !self.owns(scene, at)).is_none()
        };
        2.0 * PROBE * (1..=(reach / PROBE / 2.0) as u16).take_while(is_free).count() as f32
    }

    /// Every way that it might open, the likeliest first.
    fn movements(&self, scene: &Scene) -> Vec<Movement> {
        /// In metres. A flat leaf with something this near above it is a shallow drawer.
        const COVERED: f32 = 0.1;
        let (half, level) = (self.slab.half, [Vec3::Z, Vec3::NEG_Z, Vec3::X, Vec3::NEG_X]);
        let has_handle = |out: &Vec3| self.handles.iter().any(|handle| handle.normal == *out);
        let slide = |out: Vec3, metres: f32| Movement::Slide(self.slab.rotation * out * metres.min(DRAWER[1]));
        if self.shape == Shape::Upright {
            let mut faces = [Vec3::Z, Vec3::NEG_Z].to_vec();
            let is_low = 2.0 * half.y < TALLEST_FLAP;
            // A cupboard's door opens to the side that its one handle is on.
            faces.retain(|out| self.is_door_sized() || has_handle(out) || !has_handle(&-*out));
            let off = |axis: Vec3| {
                self.handles.iter().map(|handle| handle.at.dot(axis) / half.dot(axis.abs())).fold(0.0, f32::max)
            };
            let is_central = is_low && !self.handles.is_empty() && off(Vec3::X).max(off(Vec3::NEG_X)) < OFF_CENTRE[0];
            let flap =
                [Vec3::Y, Vec3::NEG_Y].into_iter().find(|way| off(*way) > OFF_CENTRE[0] && half.y > half.x / 2.0);
            let ways = |out: Vec3| match flap {
                Some(free) if is_central => vec![self.swing(free, out, FLAP)],
                None if is_central => vec![slide(out, DRAWER[1])],
                _ => self.free_edges(&level[2..]).into_iter().map(|free| self.swing(free, out, DOOR)).collect(),
            };
            return faces.into_iter().flat_map(ways).collect();
        }
        if self.shape == Shape::Flat && self.room(scene, Vec3::Y * half.y, Vec3::Y, 2.0 * COVERED) > COVERED {
            let mut edges = self.free_edges(&level);
            // With nothing else to go by, a lid opens from the side that has room to stand.
            let room = |way: &Vec3| self.room(scene, Vec3::Y * (half.y + COVERED), *way, 1.2);
            edges.sort_by_cached_key(|way| (1e2 * (room(&-*way) - room(way))) as i32);
            return edges.into_iter().map(|free| self.swing(free, Vec3::Y, LID)).collect();
        }
        let ways = level.into_iter().filter(|out| has_handle(out) || !level.iter().any(has_handle));
        ways.map(|out| slide(out, DRAWER[0] * 2.0 * half.dot(out.abs()))).collect()
    }

    /// Where a movement first meets something, from where the leaf is placed.
    pub fn first_hit(&self, scene: &Scene, placed: Transform, movement: Movement) -> Option<(f32, usize)> {
        /// In metres, from an authored pivot: the part of a door that may go into its jamb.
        const HEEL: f32 = 0.16;
        let (mut slab, mut housing) = (self.slab.grown(-PLAY), None);
        // A modeller who set a pivot has seen the leaf swing on it, and did not mind what it brushes of its own cupboard.
        if let Movement::Swing { pivot, .. } = movement
            && pivot.distance(slab.frame().point(self.origin)) < PLAY
        {
            if self.is_door_sized() {
                slab.centre -= slab.rotation * Vec3::X * (HEEL / 2.0).copysign(self.origin.x);
                slab.half.x -= HEEL / 2.0;
            } else {
                let from_the_middle =
                    |at: Transform, outer: &(usize, Aabb)| at.point(slab.centre).distance(outer.1.center());
                let leaves = |outer: &(usize, Aabb)| {
                    from_the_middle(movement.at(0.2), outer) > from_the_middle(Transform::IDENTITY, outer)
                };
                housing = scene.furniture_around(self.nodes[0]).filter(leaves).map(|outer| &scene.mesh.nodes[outer.0]);
            }
        }
        let counts = |at: usize| !self.owns(scene, at) && !housing.is_some_and(|node| node.owns(at));
        scene.first_hit(slab, |share| placed.then(movement.at(share)), counts)
    }

    /// From where the file has it, each as far as it is free to go; never none.
    pub fn openings(&self, scene: &Scene) -> Result<Vec<Movement>> {
        let stopped = |movement: Movement| (movement, self.first_hit(scene, Transform::IDENTITY, movement));
        let tried: Vec<_> = self.movements(scene).into_iter().map(stopped).collect();
        let free = tried.iter().filter_map(|(movement, hit)| {
            let share = hit.map_or(1.0, |hit| hit.0 - SHORT_OF_A_STOP);
            (share >= WIDE_ENOUGH).then(|| movement.shortened(share))
        });
        Some(free.collect::<Vec<Movement>>()).filter(|free| !free.is_empty()).ok_or_else(|| {
            let hits = tried.iter().filter_map(|(movement, hit)| Some((movement, (*hit)?)));
            let cause = hits.max_by(|a, b| a.1.0.total_cmp(&b.1.0)).map_or(String::new(), |(movement, (share, at))| {
                format!(": it meets {} after {}", scene.owner_of(at), movement.part(share))
            });
            let (name, advice) = (&scene.mesh.nodes[self.nodes[0]].name, "move that, or give \"hinge\" or \"slide\"");
            Error::new(Cause::Obstructed, format!("{name:?} cannot be opened wide enough{cause}; {advice}"))
        })
    }

    /// The swing that shuts a door which the file has standing open: its free edge comes to a frame, with a room or a
    /// cupboard behind it. `None` if it is shut as it is.
    pub fn shutting(&self, scene: &Scene) -> Option<Movement> {
        /// In metres: the gap at a latch, and the depth behind a leaf that tells a doorway from a wall.
        const LATCH: f32 = 0.06;
        const HOLLOW: f32 = 0.2;
        const WIDEST: u8 = 170;
        let (half, edges) = (self.slab.half, self.free_edges(&[Vec3::X, Vec3::NEG_X]));
        let moved = |at: Transform| Self { slab: self.slab.moved(at), ..self.clone() };
        let is_latched = |leaf: &Self, free: Vec3| {
            let edge = Vec3::new(LATCH, half.y / 2.0, half.z + LATCH / 2.0);
            let edge = Block { centre: leaf.slab.frame().point(free * half), half: edge, ..leaf.slab };
            scene.touched(edge, f32::MIN, |at| !self.owns(scene, at)).is_some()
        };
        (self.shape == Shape::Upright && !edges.iter().all(|free| is_latched(self, *free))).then_some(())?;
        let shut = |(free, out): (Vec3, Vec3)| {
            // It leaves its frame by the face that now trails.
            let swing = |degrees: u8| self.swing(free, -out, -f32::from(degrees));
            let latches = |degrees: &u8| is_latched(&moved(swing(*degrees).at(1.0)), free);
            let first = (1..WIDEST).find(latches)?;
            let stop = self.first_hit(scene, Transform::IDENTITY, swing(WIDEST)).map(|hit| hit.0 * f32::from(WIDEST));
            let middle = f32::from(first) + (first..WIDEST).take_while(latches).count() as f32 / 2.0;
            let movement = swing(1).shortened(stop.map_or(middle, |stop| middle.min(stop - 1.0)));
            let is_hollow = moved(movement.at(1.0)).room(scene, out * half, out, 2.0 * HOLLOW) > HOLLOW;
            (is_hollow && stop.is_none_or(|stop| stop > f32::from(first))).then_some((first, movement))
        };
        let ways = edges.iter().flat_map(|free| [(*free, Vec3::Z), (*free, Vec3::NEG_Z)]);
        ways.filter_map(shut).min_by_key(|found| found.0).map(|found| found.1)
    }

    /// Where a palm may take it for a movement, as the file has it. With no handle, that is by the edge that goes furthest.
    pub fn grips(&self, movement: Movement) -> Vec<Vec3> {
        /// In metres: how far in from an edge, and how far over the foot of a door.
        const INSET: f32 = 0.06;
        const HEIGHT: f32 = 1.0;
        /// The least share of that edge's way that a handle goes.
        const LEVERAGE: f32 = 0.6;
        let (frame, half) = (self.slab.frame(), self.slab.half);
        let travel = |at: Vec3| frame.rotation.inverse() * (movement.at(0.1).point(frame.point(at)) - frame.point(at));
        // The handle of a door that drops ends up under it, so the hand stays on the edge.
        if self.shape == Shape::Upright && travel(Vec3::Y * half).length() > 4.0 * travel(Vec3::NEG_Y * half).length() {
            let out = self.handles.first().map_or(Vec3::ZERO, |handle| handle.normal) * (half.z + PALM);
            return vec![frame.point(Vec3::Y * (half.y + 1.5 * PALM) + out)];
        }
        let furthest = |ways: &[Vec3]| {
            let lead = |way: &&Vec3| (travel(**way * half).length() + 0.1 * travel(Vec3::ZERO).dot(**way)).to_bits();
            ways.iter().max_by_key(lead).copied().unwrap_or(Vec3::X)
        };
        let bare: Vec<Handle> = match (self.shape, movement) {
            (Shape::Upright, _) => {
                let middle = Vec3::Y * (HEIGHT - half.y).min(half.y - INSET.min(half.y));
                let free = furthest(&[Vec3::X, Vec3::NEG_X, Vec3::Y, Vec3::NEG_Y]);
                let at = free * (half - INSET) + middle * free.x.abs();
                [Vec3::Z, Vec3::NEG_Z].map(|normal| Handle { at: at + normal * half, normal }).into()
            }
            _ => {
                let normal = furthest(&[Vec3::X, Vec3::NEG_X, Vec3::Z, Vec3::NEG_Z]);
                vec![Handle { at: normal * half, normal }]
            }
        };
        // What stands out near a hinge gives no leverage.
        let has_leverage = |own: &Handle| travel(own.at).length() > LEVERAGE * travel(bare[0].at).length();
        let handles: Vec<Handle> = self.handles.iter().copied().filter(has_leverage).collect();
        let lacks = |bare: &Handle| match self.shape {
            Shape::Upright => handles.iter().all(|own| own.normal != bare.normal),
            _ => handles.is_empty(),
        };
        let all = handles.iter().copied().chain(bare.into_iter().filter(lacks));
        all.map(|Handle { at, normal }| frame.point(at + normal * PALM)).collect()
    }

    pub fn is_door_sized(&self) -> bool {
        let size = 2.0 * self.slab.half;
        self.shape == Shape::Upright && DOOR_HEIGHTS.contains(&size.y) && DOOR_WIDTHS.contains(&size.x)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::leaf::tests::DOORWAY;
    use crate::scene::tests::{Block, FLOOR, blocks};

    /// Where a point of the second node ends, for each way that it opens.
    fn ends(parts: &[Block], point: [f32; 3]) -> Vec<Vec3> {
        let scene = blocks(parts);
        let ways = Leaf::of(&scene, 1).unwrap().openings(&scene).unwrap();
        ways.iter().map(|way| way.at(1.0).point(point.into())).collect()
    }

    #[test]
    fn a_door_swings_about_the_edge_far_from_its_lever_and_away_from_its_stop() {
        assert_eq!(ends(&DOORWAY, [0.4, 1.0, 0.0]).len(), 2);
        let stopped = [&DOORWAY[..], &[("Stop", [0.38, 0.0, 0.025], [0.41, 2.0, 0.05])]].concat();
        let [latch] = ends(&stopped, [0.4, 1.0, 0.0])[..] else { panic!() };
        assert!(latch.abs_diff_eq(Vec3::new(-0.4, 1.0, -0.82), 0.03), "{latch}");
    }

    #[test]
    fn an_oven_s_door_drops_a_lid_lifts_and_a_drawer_slides() {
        let case = ("Case", [-0.3, 0.0, -0.6], [0.3, 0.9, 0.0]);
        let oven =
            [FLOOR, ("A", [-0.3, 0.2, 0.0], [0.3, 0.7, 0.03]), ("A", [-0.2, 0.62, 0.03], [0.2, 0.64, 0.07]), case];
        let [top] = ends(&oven, [0.0, 0.7, 0.03])[..] else { panic!() };
        assert!(top.y < 0.3 && top.z > 0.5, "{top}");
        let wall = ("Wall", [-4.0, 0.0, -0.8], [4.0, 2.0, -0.7]);
        let front = ends(&[FLOOR, ("A", [-0.3, 0.9, -0.6], [0.3, 0.92, 0.0]), case, wall], [0.0, 0.92, 0.0])[0];
        assert!(front.y > 1.45 && front.z < -0.4, "{front}");
        let [out] = ends(&[FLOOR, ("A", [-0.25, 0.6, -0.4], [0.25, 0.8, 0.02]), case], [0.0; 3])[..] else { panic!() };
        assert!(out.abs_diff_eq(Vec3::Z * 0.294, 1e-3), "{out}");
    }

    #[test]
    fn a_door_that_stands_open_is_shut_into_its_frame_and_a_blocked_one_names_the_obstacle() {
        let mut parts = DOORWAY.to_vec();
        parts[1..3].copy_from_slice(&[
            ("Leaf", [-0.44, 0.01, 0.02], [-0.4, 2.0, 0.82]),
            ("Leaf", [-0.4, 1.0, 0.64], [-0.34, 1.02, 0.76]),
        ]);
        let scene = blocks(&parts);
        let latch = Leaf::of(&scene, 1).unwrap().shutting(&scene).unwrap().at(1.0).point(Vec3::new(-0.42, 1.0, 0.82));
        assert!(latch.abs_diff_eq(Vec3::new(0.4, 1.0, 0.0), 0.07), "{latch}");
        let crates = [0.3, -0.6].map(|z| ("Crate", [0.0, 0.0, z], [0.4, 0.5, z + 0.3]));
        let scene = blocks(&[&DOORWAY[..], &crates].concat());
        assert!(Leaf::of(&scene, 1).unwrap().shutting(&scene).is_none());
        assert!(
            Leaf::of(&scene, 1).unwrap().openings(&scene).unwrap_err().to_string().contains("meets \"Crate\" after")
        );
    }
}
