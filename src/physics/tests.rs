//! The simulation's honesty, on a body that stands in the T-pose.

use super::anatomy::{GRAVITY, PELVIS};
use super::observation::{LAYOUT, observe};
use super::run::Run;
use super::simulation::STEP;
use super::*;
use crate::anim::{FPS, Frame, Pose, Vec3};
use crate::body::MANNEQUIN;
use crate::learn::random::Random;
use std::sync::Arc;

/// With its feet so far over a floor.
fn standing(height: f32) -> Arc<Course> {
    let corners = [(-20.0, -20.0), (-20.0, 20.0), (20.0, 20.0), (20.0, -20.0)].map(|(x, z)| Vec3::new(x, -height, z));
    let floor = solids(&[[0, 1, 2], [0, 2, 3]].map(|face| face.map(|corner| corners[corner]))).unwrap();
    let frames = vec![Frame::standing(MANNEQUIN.rest_pose(), [true; 2], 0.0); 120];
    let surroundings = Surroundings { solids: floor, loads: Vec::new(), perches: Vec::new() };
    Course::new(Arc::new(Anatomy::new(&MANNEQUIN)), &frames, surroundings).into()
}

fn flail(run: &mut Run, random: &mut Random) {
    run.advance(&[0.0; action::SIZE].map(|_: f32| 2.0 * random.normal()));
}

/// Linear, and angular about the centre of mass.
fn momenta(run: &Run) -> [Vec3; 2] {
    let anatomy = &run.course.anatomy;
    let centres = anatomy.centres(&run.state.placements());
    let angular = (0..LINKS).map(|link| {
        let (own, data) = (run.state.links[link], anatomy.links[link]);
        own.at.rotation * (data.inertia * (own.at.rotation.inverse() * own.spin))
            + (centres[link] - anatomy.mean(&centres)).cross(data.kilograms * own.velocity)
    });
    [anatomy.kilograms * anatomy.mean(&run.state.links.map(|link| link.velocity)), angular.sum()]
}

fn shoved(impulse: Vec3) -> Arc<Conditions> {
    Arc::new(Conditions { pushes: vec![Push { time: 0.5, impulse }], ..Conditions::default() })
}

#[test]
fn in_the_air_no_effort_of_the_motors_changes_momentum() {
    let (course, mut random) = (standing(50.0), Random::new(1));
    let mut run = Run::new(&course, Arc::default(), 0);
    (0..15).for_each(|_| flail(&mut run, &mut random));
    let [linear, angular] = momenta(&run);
    assert!(run.state.links.iter().any(|link| link.spin.length() > 2.0), "the limbs do move");
    assert!((linear - 70.0 * GRAVITY * 15.0 / FPS).length() < 0.1, "{linear}");
    assert!(angular.length() < 1.0, "{angular}");
}

#[test]
fn on_the_floor_momentum_changes_by_the_recorded_contacts_and_gravity() {
    let (course, mut random) = (standing(0.0), Random::new(2));
    let mut run = Run::new(&course, shoved(Vec3::new(90.0, 0.0, 40.0)), 0);
    let (mut unexplained, mut fastest) = (0.0, 0.0_f32);
    for _ in 0..60 {
        let before = momenta(&run)[0];
        flail(&mut run, &mut random);
        let contacts: Vec3 = run.contacts.as_flattened().iter().map(|own| own.force * STEP).sum();
        unexplained += (momenta(&run)[0] - before - contacts - 70.0 * GRAVITY / FPS).length() * FPS / 60.0;
        fastest = fastest.max(before.length());
    }
    assert!(fastest > 80.0 && unexplained < 0.01 * course.anatomy.weight(), "{fastest} {unexplained}");
}

#[test]
fn no_motor_passes_its_limit_and_no_joint_comes_apart() {
    let (course, mut random) = (standing(0.0), Random::new(3));
    let (mut run, mut nearest) =
        (Run::new(&course, Arc::new(Conditions { strength: 0.5, ..Conditions::default() }), 0), 0.0_f32);
    for _ in 0..60 {
        flail(&mut run, &mut random);
        for (link, torque) in run.simulation.torques(&run.state).into_iter().enumerate().skip(1) {
            let (data, parent) = (course.anatomy.links[link], run.state.links[LINK_PARENTS[link]].at);
            let shares =
                ((parent.rotation * data.joint.frames[0]).inverse() * torque / (0.5 * data.joint.most_torques)).abs();
            nearest = (0..data.joint.axes).map(|axis| shares[axis]).fold(nearest, f32::max);
            assert!(parent.point(data.anchor).distance(run.state.links[link].at.position) < 0.015);
        }
    }
    assert!((0.99..1.01).contains(&nearest), "{nearest}");
}

#[test]
fn the_servo_alone_stands_through_a_nudge_and_a_copy_goes_on_alike() {
    let course = standing(0.0);
    let mut run = Run::new(&course, shoved(Vec3::new(0.0, 0.0, 8.0)), 0);
    (0..20).for_each(|_| run.advance(&[0.0; action::SIZE]));
    let mut copy = run.clone();
    for own in [&mut run, &mut copy] {
        (0..80).for_each(|_| own.advance(&[0.0; action::SIZE]));
    }
    let off = run.drift().position;
    assert!(off.z.abs() < 0.02 && off.y.abs() < 0.02, "{off}");
    assert_eq!(run.state.links[PELVIS].at, copy.state.links[PELVIS].at);
}

#[test]
fn a_push_from_the_other_side_is_seen_in_a_mirror() {
    let course = standing(0.0);
    let [left, right] = [1.0, -1.0].map(|sign| {
        let mut run = Run::new(&course, shoved(Vec3::new(12.0 * sign, 0.0, 5.0)), 0);
        (0..19).for_each(|_| run.advance(&[0.0; action::SIZE]));
        observe(&run, None)
    });
    let gap = |other: Vec<f32>| left.iter().zip(other).map(|(a, b)| (a - b).abs()).sum::<f32>();
    assert!(gap(LAYOUT.image(&right).collect()) < 0.25 * gap(right.clone()));
}

#[test]
fn a_pose_of_the_links_is_fitted_to_the_same_links() {
    let (course, mut random) = (standing(50.0), Random::new(4));
    let mut run = Run::new(&course, Arc::default(), 0);
    (0..10).for_each(|_| flail(&mut run, &mut random));
    let (anatomy, links) = (&course.anatomy, run.state.placements());
    let pose: Pose = anatomy.pose(&links, [-50.0; 2]);
    for (fitted, link) in anatomy.fitted(&MANNEQUIN.global(&pose), [1.0; 2]).iter().zip(links) {
        assert!(fitted.position.distance(link.position) < 0.03, "{fitted:?} {link:?}");
    }
}
