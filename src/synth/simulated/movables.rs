//! The props that move in a plan, and what kind of load each is for the simulation.

use crate::action::is_flat;
use crate::anim::curve::runs;
use crate::anim::take::Transform;
use crate::anim::{Side, Vec3};
use crate::body::clasp::Rod;
use crate::error::{Error, Result};
use crate::physics::{Anatomy, HELD, Load};
use crate::scene::rod::Shape;
use crate::timeline::Timeline;

type Maker = fn(&[[Vec3; 3]], Vec3, Vec<Transform>) -> Load;

#[derive(Clone, Copy)]
pub(super) struct Movable {
    pub prop: usize,
    make: Maker,
}

fn moves(plan: &Timeline, prop: usize, frame: usize) -> bool {
    /// In metres.
    const LEAST: f32 = 1e-3;
    let [before, now] = [frame - 1, frame].map(|at| plan.scene_at(at).block_of(prop).centre);
    now.distance(before) > LEAST
}

/// Whether all that ever moves a prop is a body on its feet with both hands on it.
fn is_handled(plan: &Timeline, prop: usize) -> bool {
    /// The share of its way that a hand has come, as what it takes may begin to move a moment early.
    const NEARLY: f32 = 0.8;
    (1..plan.len()).all(|at| {
        let frame = &plan.frames()[at];
        (frame.grips.iter().all(|grip| *grip > NEARLY) && frame.seated == 0.0) || !moves(plan, prop, at)
    })
}

/// Whether a prop ever moves with the body seated on it.
fn is_ridden(plan: &Timeline, prop: usize) -> bool {
    /// To scale, from the hips to its box.
    const ON_IT: f32 = 0.15;
    (1..plan.len()).any(|at| {
        let frame = &plan.frames()[at];
        frame.seated > 0.0
            && plan.scene_at(at).block_of(prop).distance(frame.pose.hips) < plan.body().scaled(ON_IT)
            && moves(plan, prop, at)
    })
}

/// In a prop's own frame, as its `shape` is: the rod in each hand, wherever both take it by one.
fn bars(plan: &Timeline, prop: usize, shape: &Shape) -> Vec<Rod> {
    /// In metres, from a palm.
    const WITHIN: f32 = 0.06;
    let mut bars: Vec<Rod> = Vec::new();
    for hold in runs(plan.frames().iter().map(|frame| frame.grips.iter().all(|grip| *grip >= HELD))) {
        let (global, inward) = (
            plan.body().global(&plan.frames()[hold.start].pose),
            plan.scene_at(hold.start).block_of(prop).frame().inverse(),
        );
        let palms = Side::BOTH.map(|side| inward.point(global.palm(side)));
        let [left, right] = palms.map(|palm| shape.rod(palm, (palms[0] - palms[1]).normalize_or(Vec3::X), WITHIN));
        bars.extend(left.zip(right).into_iter().flat_map(<[Rod; 2]>::from));
    }
    bars
}

impl Movable {
    /// All that the body moves, and those that are `shifted` with no one's help. What it cannot move is refused.
    pub fn all(plan: &Timeline, shifted: &[usize]) -> Result<Vec<Self>> {
        let (scene, moved, mut all) = (plan.scene_at(0), plan.moved_props(), Vec::new());
        let held = Vec::from_iter((0..plan.len()).flat_map(|frame| plan.attachments(frame)));
        for prop in 0..scene.props.len() {
            let (name, holds) = (scene.prop_name(prop), || held.iter().filter(|own| own.prop == prop));
            let is_in_one_hand = holds().any(|own| own.hand.is_some());
            let is_held = holds().next().is_some();
            if !is_held && shifted.contains(&prop) {
                all.push(Self { prop, make: Load::furniture });
                continue;
            }
            let is_fitted_to = |other: &usize| *other != prop && scene.moving(*other, None).layout[prop].is_none();
            if !is_held && (!moved.contains(&prop) || moved.iter().any(is_fitted_to)) {
                continue;
            }
            let block = scene.props[prop].block;
            let (is_flat, width) =
                (is_in_one_hand && is_flat(plan.body(), block), 2.0 * block.half.x.min(block.half.z));
            if is_flat && !Anatomy::new(&plan.world_at(0).body).spans(width) {
                let detail = format!("{name:?} lies flat and is {width:.2} m wide, which no simulated hand spans");
                return Err(Error::input(detail).noting("stand it up, or make this shot without physics"));
            }
            let make: Maker = match (is_held, is_in_one_hand) {
                (true, true) if is_flat => Load::flat_thing,
                (true, true) => Load::thing,
                (true, false) => Load::free,
                (false, _) if is_ridden(plan, prop) => Load::chair,
                (false, _) if is_handled(plan, prop) => Load::with_a_handle,
                (false, _) => Load::leaf,
            };
            all.push(Self { prop, make });
        }
        Ok(all)
    }

    /// With its track from the frame `first` on.
    pub fn load(self, plan: &Timeline, first: usize) -> Load {
        let (scene, prop) = (plan.scene_at(0), self.prop);
        let (block, node) = (scene.props[prop].block, &scene.mesh.nodes[scene.props[prop].node]);
        let own = |at: usize| scene.mesh.triangles[at].map(|corner| block.frame().inverse().point(corner));
        let triangles: Vec<[Vec3; 3]> = node.triangles.iter().flat_map(Clone::clone).map(own).collect();
        let track = (first..plan.len()).map(|frame| plan.scene_at(frame).block_of(prop).frame()).collect();
        let mut load = (self.make)(&triangles, block.half, track);
        load.bars = bars(plan, prop, &Shape(triangles));
        load
    }
}
