//! The controller's parts, on the starter library in rooms of blocks.

use super::Rewards;
use super::approach;
use super::budget::Budget;
use super::decision::{self, Decision, Offsets};
use super::follower::{self, Walker};
use super::optimisation::{HYPERPARAMETERS, optimise};
use super::reward::{self, FrameCosts};
use super::rollout::{self, Rollout};
use super::state;
use super::task::Task;
use crate::anim::{Frame, Placement, Side, Vec2, Vec3, Vec3Swizzles};
use crate::body::{Body, MANNEQUIN};
use crate::learn::ppo::Learner;
use crate::learn::random::Random;
use crate::library::Library;
use crate::matcher::ending::{Ending, stops_on};
use crate::matcher::{Database, Player, rest};
use crate::scene::World;
use crate::scene::tests::{Block, FLOOR, blocks};
use std::sync::Arc;

const TABLE: Block = ("Table", [-0.6, 0.0, -0.4], [0.6, 0.9, 0.4]);
const STILL: [f32; decision::SIZE] = [0.0; decision::SIZE];

/// From Z = -2 to a stop at Z = 2, both to scale, facing along Z.
struct Walk {
    world: World,
    database: Database,
    endings: Vec<Ending>,
}

impl Walk {
    fn of(body: &Arc<Body>, parts: &[Block]) -> Self {
        let world = World::around(blocks(parts), body, &[Vec3::ZERO]).unwrap();
        let database = Database::new(&Library::open("starter".as_ref()).unwrap(), body).unwrap();
        let endings = stops_on(&database, &world, Placement::new(Vec2::Y * body.scaled(2.0), 0.0), 0.0).unwrap();
        Self { world, database, endings }
    }

    fn task(&self) -> Task<'_> {
        let at = Placement::new(Vec2::Y * self.world.body.scaled(-2.0), 0.0);
        let start = rest::first_frames(&self.database, at, 0.0).unwrap();
        Task { world: &self.world, database: &self.database, start, via: &[], endings: &self.endings, speed: None }
    }
}

fn untrained(task: &Task, approach: &approach::Approach) -> Rollout {
    let learner = Learner::new(state::SIZE, decision::SIZE, HYPERPARAMETERS, Random::new(0));
    rollout::run(task, approach, &learner.policy, None, Rewards { clearance: true, style: None })
}

fn at_the_start(task: &Task) -> Walker {
    Walker { root: task.start[1].pose.placement(), speed: task.cruising_speed(), along: 0.0 }
}

#[test]
fn approaches_go_round_furniture_through_via_points_and_each_to_another_ending() {
    let walk = Walk::of(&MANNEQUIN, &[FLOOR, TABLE]);
    let approaches = approach::best(&Task { via: &[Vec3::X * -2.0], ..walk.task() });
    assert!(approaches.len() > 1 && approaches[1..].iter().all(|other| other.ending != approaches[0].ending));
    for route in approaches.iter().map(|approach| &approach.route) {
        let points = || (0..=100).map(|step| route.point(route.length * step as f32 / 100.0));
        assert!(points().any(|point| point.distance(Vec3::X * -2.0) < 0.1));
        assert!(points().all(|point| walk.world.walkable.clearance(point) > 0.3));
    }
    let walled = Walk::of(&MANNEQUIN, &[FLOOR, ("Wall", [-4.0, 0.0, -1.5], [4.0, 2.5, -1.4])]);
    assert!(approach::best(&walled.task()).iter().all(|approach| approach.route.point(99.0).z < -1.5));
}

#[test]
fn the_follower_keeps_a_given_speed_and_each_decision_moves_its_future() {
    let walk = Walk::of(&MANNEQUIN, &[FLOOR]);
    let task = Task { speed: Some(0.7), ..walk.task() };
    let approach = &approach::best(&task)[0];
    let second_on = |index: usize, value: f32| {
        let action: [f32; decision::SIZE] = std::array::from_fn(|at| if at == index { value } else { 0.0 });
        follower::future(&task, approach, at_the_start(&task), &Decision::new(&action, 0.0))[2]
    };
    let plain = second_on(0, 0.0);
    assert!((plain.position.y - 0.7).abs() < 0.05 && plain.position.x.abs() < 0.05, "{plain:?}");
    assert!(second_on(1, 2.0).position.x > plain.position.x + 0.08);
    assert!(second_on(2, -3.0).position.y < plain.position.y - 0.04);
    assert!((second_on(3, 1.0).heading - plain.heading - 0.12).abs() < 1e-4);
}

#[test]
fn posture_offsets_act_only_near_things_and_come_on_smoothly() {
    let tuck_left = [0.0, 0.0, 0.0, 0.0, 3.0, 0.0, 0.0, 0.0];
    assert_eq!(Decision::new(&tuck_left, 0.0).offsets, Decision::new(&STILL, 1.0).offsets);
    let (mut offsets, wanted) = (Offsets::default(), Decision::new(&tuck_left, 1.0).offsets);
    let mut wrists = (0..40).map(|_| {
        let mut pose = MANNEQUIN.rest_pose();
        offsets.apply(&MANNEQUIN, wanted, &mut pose);
        MANNEQUIN.global(&pose).pair(Side::wrist).map(|wrist| wrist.x.abs())
    });
    let (first, last) = (wrists.next().unwrap(), wrists.last().unwrap());
    assert!(first[0] > 0.7 && last[0] < 0.2 && last[1] > 0.7, "{first:?} {last:?}");
}

#[test]
fn a_policy_sees_an_obstacle_on_its_side_and_sees_alike_on_a_smaller_body() {
    let observe = |body: &Arc<Body>, parts: &[Block]| {
        let walk = Walk::of(body, parts);
        let task = walk.task();
        let player = Player::new(task.database, task.start);
        state::observe(&task, &approach::best(&task)[0], &player, &Offsets::default(), at_the_start(&task))
    };
    let open = observe(&MANNEQUIN, &[FLOOR]);
    let small = observe(&Body::new(MANNEQUIN.offsets.map(|offset| 0.7 * offset), 0.056, &[]).into(), &[FLOOR]);
    assert!(
        open.len() == state::SIZE && open.iter().zip(&small).all(|(a, b)| (a - b).abs() < 0.1),
        "{open:?} {small:?}"
    );
    let grid = observe(&MANNEQUIN, &[FLOOR, ("Shelf", [0.6, 0.0, -3.0], [1.0, 2.0, -0.5])]).split_off(40);
    assert!((0..7).all(|row| grid[7 * row] == 0.0 && grid[7 * row + 6] > 0.4), "{grid:?}");
}

#[test]
fn sliding_and_colliding_cost_and_no_progress_makes_up_for_them() {
    let world = World::around(blocks(&[FLOOR, TABLE]), &MANNEQUIN, &[Vec3::ZERO]).unwrap();
    let costs = |z: f32, slide: f32| {
        let poses = [z - slide, z].map(|z| MANNEQUIN.rest_pose().placed(Placement::new(Vec2::Y * z, 0.0)));
        let mut costs = FrameCosts::default();
        costs.add(
            Some(&world),
            &Frame::standing(poses[1], [true; 2], 0.0),
            poses.map(|pose| MANNEQUIN.global(&pose)).each_ref(),
        );
        (costs.slip > 0.0, costs.collision > 0.0, costs.grave_hits)
    };
    assert_eq!(
        [costs(2.0, 0.0), costs(2.0, 0.02), costs(0.4, 0.0)],
        [(false, false, 0), (true, false, 0), (false, true, 1)]
    );
    assert!(reward::for_step(0.4, 0.0) > reward::for_step(0.3, 0.0) && reward::for_step(10.0, 8.0) < 0.0);
    assert!(reward::for_arrival(0.0) > reward::for_arrival(1.0));
}

#[test]
fn an_untrained_episode_ends_on_the_goal_and_one_that_is_led_through_a_wall_ends_early() {
    let open = Walk::of(&MANNEQUIN, &[FLOOR]);
    let approach = &approach::best(&open.task())[0];
    let rollout = untrained(&open.task(), approach);
    assert!(rollout.has_arrived && !rollout.has_collided);
    assert!(rollout.frames[rollout.frames.len() - 1].pose.hips.xz().distance(Vec2::Y * 2.0) < 0.01);
    assert_eq!(rollout.episode.observations.len(), rollout.episode.rewards.len() * state::SIZE);

    let slats = Vec::from_iter(
        (0..12).map(|at| -1.0 + 0.06 * at as f32).map(|z| ("Wall", [-4.0, 0.0, z], [4.0, 2.5, z + 0.03])),
    );
    let walled = World::around(blocks(&[&[FLOOR], &slats[..]].concat()), &MANNEQUIN, &[Vec3::ZERO]).unwrap();
    let stopped = untrained(&Task { world: &walled, ..open.task() }, approach);
    assert!(stopped.has_collided && !stopped.has_arrived && stopped.episode.cut_short_at.is_none());
    assert!(stopped.frames.iter().all(|frame| frame.pose.hips.z < 0.0));
}

#[test]
fn optimisation_ranks_its_arrivals_and_depends_on_the_seed_alone() {
    let walk = Walk::of(&MANNEQUIN, &[FLOOR, TABLE]);
    let budget = Budget {
        patience: None,
        updates: 2,
        steps_per_update: 300,
        rewards: Rewards { clearance: true, style: None },
        warm_start: None,
        policy: None,
        is_trusted: false,
    };
    let costs = |seed: u64| {
        let (rollouts, training) = optimise(&walk.task(), budget, &Random::new(seed), &|| {}).unwrap();
        assert!(training.steps > 2 * budget.steps_per_update && rollouts.iter().all(|rollout| rollout.has_arrived));
        rollouts.iter().map(|rollout| rollout.cost).collect::<Vec<f32>>()
    };
    let first = costs(1);
    assert!(first.len() > 8 && first.is_sorted() && first == costs(1) && first != costs(2));
}

#[test]
fn with_patience_it_stops_once_it_is_clean_and_no_better() {
    let walk = Walk::of(&MANNEQUIN, &[FLOOR, TABLE]);
    let with = |patience: Option<usize>| {
        let rewards = Rewards { clearance: true, style: None };
        let budget = Budget {
            updates: 10,
            steps_per_update: 600,
            patience,
            rewards,
            warm_start: None,
            policy: None,
            is_trusted: false,
        };
        let (rollouts, training) = optimise(&walk.task(), budget, &Random::new(1), &|| {}).unwrap();
        assert!(!rollouts[0].has_collided);
        training.updates
    };
    let [at_once, patient, whole] = [Some(0), Some(100), None].map(with);
    assert!(at_once == 0 && (1..10).contains(&patient) && whole == 10, "{at_once} {patient} {whole}");
}
