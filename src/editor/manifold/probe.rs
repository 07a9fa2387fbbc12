//! A small edit that shows whether a GPU computes what the CPU does.

use super::objective::{Edit, GOAL, Goal};
use super::search::Searcher;
use crate::anim::{Frame, Side, Vec3};
use crate::body::MANNEQUIN;
use crate::error::{Cause, Error, Result};
use crate::format::mesh::Mesh;
use crate::scene::{Scene, World};

const FRAMES: usize = 24;
const STEPS: usize = 24;
/// In metres. Rounding moves a joint by far less, and the edit by far more.
const TOLERANCE: f32 = 0.001;

/// A figure on a floor brings a shoulder down and forward.
pub(super) fn compare(gpu: &dyn Searcher, cpu: &dyn Searcher) -> Result<()> {
    let floor = [Vec3::new(-2.0, 0.0, -1.0), Vec3::new(2.0, 0.0, -1.0), Vec3::new(0.0, 0.0, 2.0)];
    let world =
        World::around(Scene::new(Mesh { triangles: vec![floor], ..Mesh::default() }), &MANNEQUIN, &[Vec3::ZERO])?;
    let frames = [Frame::standing(MANNEQUIN.rest_pose(), [true; 2], 0.0); FRAMES];
    let goal = |frame: usize| Goal {
        frame,
        point: Side::Left.shoulder(),
        target: Vec3::new(0.2, 1.1, 0.4),
        slack: 0.0,
        weight: GOAL,
    };
    let edit = Edit {
        frames: &frames,
        supports: &frames,
        goals: (0..FRAMES).map(goal).collect(),
        obstacles: world.obstacles(),
        steps: STEPS,
        spares_knees: true,
    };
    let (found, wanted) = (MANNEQUIN.globals(&gpu.search(&edit)?), MANNEQUIN.globals(&cpu.search(&edit)?));
    let mut joints =
        found.iter().zip(&wanted).flat_map(|(found, wanted)| found.positions.iter().zip(&wanted.positions));
    if joints.all(|(found, wanted)| found.distance(*wanted) < TOLERANCE) {
        Ok(())
    } else {
        Err(Error::new(Cause::Device, "the GPU gives other results than the CPU on a trial edit"))
    }
}
