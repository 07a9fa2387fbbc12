//! Times of the inner loops, each beside the plain way of doing the same. `docs/results.md` says what they are.

use crate::anim::{Frame, Mat3, Placement, Quat, RELAXED_CURL, Side, Vec3, Vec3Swizzles};
use crate::body::volume::Depth;
use crate::controller::general;
use crate::editor::manifold::Edit;
use crate::editor::{Context, handling, hands, passes};
use crate::error::{Cause, Error, Result};
use crate::learn::ppo::Episode;
use crate::learn::random::Random;
use crate::library::Activity;
use crate::matcher::rest;
use crate::scene::survey::Survey;
use crate::scene::{Scene, World};
use crate::synth::Synthesizer;
use crate::timeline::{Candidate, Constraint, Grip};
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
    let agreeing = queries
        .iter()
        .filter(|query| index.nearest(query, |_| true).is_some_and(|found| found.1 <= 1.0001 * index.scan(query).1));
    let each = 1e6 / queries.len() as f64;
    json!({
        "frames": index.len(),
        "exact_share": agreeing.count() as f64 / queries.len() as f64,
        "index_us": each * time(|| queries.iter().filter_map(|query| index.nearest(query, |_| true)).map(|found| found.0).sum::<usize>()),
        "scan_us": each * time(|| queries.iter().map(|query| index.scan(query).0).sum::<usize>()),
    })
}

/// Walking bodies all over the floor.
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
        let touches = |(centre, axes, half): &(Vec3, Mat3, Vec3)| {
            let pose = Isometry::from_parts(*centre, Quat::from_mat3(axes));
            intersection_test(&pose, &Cuboid::new(*half), &Isometry::IDENTITY, &mesh)
                .is_ok_and(|found| found.intersecting)
        };
        bodies
            .iter()
            .flat_map(|(global, _)| world.body.volumes.iter().map(move |volume| global.boxed(volume, Depth::Skin)))
            .filter(touches)
            .count()
    };
    let each = 1e6 / bodies.len() as f64;
    Ok(json!({ "culled_us": each * time(culled), "unculled_us": each * time(unculled)}))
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
    Ok(json!({
        "version": 1,
        "threads": rayon::current_num_threads(),
        "index": index(synthesizer, &mut random),
        "collision": collision(synthesizer, world, &spots, &mut random)?,
        "ppo": ppo(&mut random),
        "editing": editing(synthesizer, world, survey.floors[0].middle)?,
    }))
}
