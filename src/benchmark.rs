//! Times of the inner loops, each beside the plain way of doing the same. `docs/results.md` says what they are.

use crate::anim::skeleton::HIPS;
use crate::anim::{Frame, Mat3A, Placement, Quat, RELAXED_CURL, Side, Vec3, Vec3A, Vec3Swizzles};
use crate::body::GlobalPose;
use crate::body::volume::Depth;
use crate::controller::general;
use crate::editor::manifold::{Edit, Model};
use crate::editor::{Context, handling, hands, passes};
use crate::error::{Cause, Error, Result};
use crate::learn::matrix::add_product;
use crate::learn::ppo::Episode;
use crate::learn::random::Random;
use crate::library::Activity;
use crate::matcher::rest;
use crate::scene::survey::Survey;
use crate::scene::walkable::{LOW_STEP, NARROWEST, STANDING_ROOM};
use crate::scene::{Scene, World};
use crate::synth::Synthesizer;
use crate::timeline::{Candidate, Constraint, Grip};
use ndarray::Array2;
use parry3d::bounding_volume::{Aabb, BoundingVolume};
use parry3d::math::Pose as Isometry;
use parry3d::query::intersection_test;
use parry3d::shape::{Cuboid, TriMesh};
use serde_json::{Value, json};
use std::hint::black_box;
use std::time::Instant;

/// The least of a few runs, in seconds.
fn time<T>(mut work: impl FnMut() -> T) -> f64 {
    let once = |_| {
        let began = Instant::now();
        black_box(work());
        began.elapsed().as_secs_f64()
    };
    (0..7).map(once).fold(f64::MAX, f64::min)
}

fn index(synthesizer: &Synthesizer, random: &mut Random) -> Value {
    let (index, queries) = synthesizer.database.trial(2000, random);
    let nearest = |query| index.nearest(query, f32::MAX, |_| true);
    let agreeing =
        queries.iter().filter(|query| nearest(query).zip(index.scan(query)).is_some_and(|(a, b)| a.1 <= b.1));
    let each = 1e6 / queries.len() as f64;
    json!({
        "frames": index.len(),
        "exact_share": agreeing.count() as f64 / queries.len() as f64,
        "index_us": each * time(|| queries.iter().filter_map(nearest).map(|found| found.0).sum::<usize>()),
        "scan_us": each * time(|| queries.iter().filter_map(|query| index.scan(query)).map(|found| found.0).sum::<usize>()),
    })
}

/// Walking bodies at some spots. The plain way asks parry3d of each limb, if the box of the whole body meets anything.
fn collision(synthesizer: &Synthesizer, world: &World, spots: &[Vec3], random: &mut Random) -> Result<Value> {
    let tracks = synthesizer.database.tracks(Activity::Walk)?;
    let body = |_| {
        let (track, spot) = (&tracks[random.below(tracks.len())], spots[random.below(spots.len())]);
        let mut pose = track.poses[random.below(track.len())].placed(Placement::new(spot.xz(), 7.0 * random.uniform()));
        pose.hips.y += spot.y;
        (world.body.global(&pose), Frame::standing(pose, [true; 2], spot.y))
    };
    let bodies: Vec<_> = (0..2000).map(body).collect();
    let culled = || {
        bodies
            .iter()
            .map(|(global, frame)| world.obstacles().overlap(0, frame, global, |_| true).brushed as usize)
            .sum::<usize>()
    };
    let corners = world.scene.mesh.triangles.as_flattened().to_vec();
    let faces = (0..corners.len() as u32).step_by(3).map(|first| [first, first + 1, first + 2]).collect();
    let mesh = TriMesh::new(corners, faces).map_err(Error::input)?;
    let unculled = || {
        let touches = |(centre, axes, half): &(Vec3A, Mat3A, Vec3A)| {
            let pose = Isometry::from_parts((*centre).into(), Quat::from_mat3a(axes));
            intersection_test(&pose, &Cuboid::new((*half).into()), &Isometry::IDENTITY, &mesh)
                .is_ok_and(|found| found.intersecting)
        };
        let is_near = |(global, frame): &&(GlobalPose, Frame)| {
            let around = Aabb::from_points(global.positions).loosened(world.body.volume(HIPS).radii[0]);
            let over_the_floor = Aabb::new(around.mins.with_y(frame.floor + LOW_STEP), around.maxs);
            mesh.bvh().intersect_aabb(&over_the_floor).next().is_some()
        };
        let near = bodies.iter().filter(is_near);
        near.flat_map(|(global, _)| world.body.volumes.iter().map(move |volume| global.boxed(volume, Depth::Skin)))
            .filter(touches)
            .count()
    };
    let each = 1e6 / bodies.len() as f64;
    Ok(json!({ "culled_us": each * time(culled), "unculled_us": each * time(unculled)}))
}

/// Where a walk from a spot, in any direction, has only just room to go on.
fn beside_something(world: &World, spot: Vec3, random: &mut Random) -> Option<Vec3> {
    let way = Quat::from_rotation_y(7.0 * random.uniform()) * Vec3::Z * 0.05;
    let mut points = (0..200_u8).map(|step| spot + way * f32::from(step));
    points.find(|point| (NARROWEST..STANDING_ROOM + 0.05).contains(&world.walkable.clearance(*point)))
}

/// The editor's decoder, and a large square product, each on one thread.
fn network() -> Result<Value> {
    const SIDE: usize = 768;
    let (both_ways, multiplications) = Model::open(None)?.trial(120);
    let (square, mut sum) = (Array2::from_elem((SIDE, SIDE), 0.01), Array2::zeros((SIDE, SIDE)));
    let alone = rayon::ThreadPoolBuilder::new().num_threads(1).build().map_err(Error::input)?;
    let rate = |multiplications: usize, seconds: f64| 2e-9 * multiplications as f64 / seconds;
    Ok(json!({
        "gflops": rate(multiplications, alone.install(|| time(both_ways))),
        "best_gflops": rate(SIDE.pow(3), time(|| add_product(sum.view_mut(), square.view(), square.view()))),
    }))
}

fn ppo(random: &mut Random) -> Value {
    const STEPS: usize = 1024;
    let (mut learner, [observations, actions]) = general::trial_learner();
    let mut numbers = |count: usize| (0..count).map(|_| 0.5 * random.normal()).collect::<Vec<f32>>();
    let episode = |_| Episode {
        task: 0,
        observations: numbers(16 * observations),
        actions: numbers(16 * actions),
        rewards: numbers(16),
        cut_short_at: None,
    };
    let episodes: Vec<Episode> = (0..STEPS / 16).map(episode).collect();
    let seconds = time(|| learner.update(&episodes.iter().collect::<Vec<&Episode>>()));
    json!({"steps": STEPS, "observations": observations, "actions": actions, "update_ms": 1e3 * seconds})
}

/// A low reach of 4 s: one step of its optimisation, and all of the edit.
fn editing(synthesizer: &Synthesizer, world: &World, spot: Vec3) -> Result<Value> {
    const FRAMES: usize = 120;
    let at = Placement::new(spot.xz(), 0.0);
    let mut frames: Vec<Frame> =
        rest::standing(&synthesizer.database, &rest::first_frames(&synthesizer.database, at, spot.y)?, at, FRAMES)?;
    for (index, frame) in frames.iter_mut().enumerate() {
        frame.grips[1] = crate::anim::curve::ramp(index.min(FRAMES - 1 - index) as f32, 0.0, 35.0);
    }
    let path = vec![spot + Vec3::new(-0.15, 0.5, 0.45); FRAMES];
    let touches = hands::touches(world.obstacles(), &frames, Side::Right, &path);
    let goals = handling::goals(&world.body, &mut frames.clone(), Side::Right, &touches, 0.0);
    let search = |steps: usize| {
        let edit = Edit {
            frames: &frames,
            supports: &frames,
            goals: goals.clone(),
            obstacles: world.obstacles(),
            steps,
            spares_knees: true,
        };
        time(|| synthesizer.manifold.edit(&edit))
    };
    let grip = Constraint::Grip(Grip { side: Side::Right, path, curl: RELAXED_CURL, tolerance: f32::MAX });
    let candidate = Candidate { frames: frames.clone(), ..Candidate::default() }.with(grip);
    let context = Context { world, previous: [frames[0]; 2], manifold: &synthesizer.manifold };
    let whole = time(|| passes::run(passes::HANDLING, &context, candidate.clone()));
    Ok(json!({"frames": FRAMES, "step_ms": 1e3 * (search(60) - search(0)) / 60.0, "edit_ms": 1e3 * whole}))
}

pub(crate) fn run(synthesizer: &Synthesizer, scene: &Scene) -> Result<Value> {
    let (survey, mut random) = (Survey::of(scene, &synthesizer.database.body)?, Random::new(0));
    let spots = survey.open_spots();
    let world = survey
        .world()
        .filter(|_| !spots.is_empty())
        .ok_or_else(|| Error::new(Cause::NoSupport, "has no floor with room to walk"))?;
    let cramped = Vec::from_iter(spots.iter().filter_map(|spot| beside_something(world, *spot, &mut random)));
    let cramped = if cramped.is_empty() { &spots } else { &cramped };
    Ok(json!({
        "version": 1,
        "threads": rayon::current_num_threads(),
        "index": index(synthesizer, &mut random),
        "collision": collision(synthesizer, world, &spots, &mut random)?,
        "cramped_collision": collision(synthesizer, world, cramped, &mut random)?,
        "network": network()?,
        "ppo": ppo(&mut random),
        "editing": editing(synthesizer, world, survey.floors[0].middle)?,
    }))
}
