//! The library, as a Rust program uses it.

use crate::joints::Joints;
use crate::sandbox::{ROOM, Sandbox, assert_near, obj};
use lama::{Argument, Cause, Cue, Cues, Effort, Options, SceneFile, Synthesizer};

fn loaded() -> (Sandbox, Synthesizer, SceneFile) {
    let (sandbox, mut options) = (Sandbox::new(), Options::default());
    sandbox.write("room.obj", obj(&[&ROOM[..], &[("Box", [-2.2, 0.0, 1.85], [-1.8, 0.3, 2.15])]].concat()));
    options.effort = Effort::Draft;
    let scene = SceneFile::load(sandbox.path("room.obj")).unwrap();
    (sandbox, Synthesizer::new(&options).unwrap(), scene)
}

fn start() -> Cues {
    Cues::starting_at([0.2, 0.0, 2.0]).facing(180)
}

#[test]
fn values_give_the_command_s_motion_on_any_thread_and_its_poses_contacts_and_tracks() {
    let (sandbox, synthesizer, scene) = loaded();
    sandbox
        .set_cues(r#"{"do": "carry", "object": "Box", "to": "Table"}, {"do": "sit", "on": "Chair", "seconds": 0.5}"#);
    sandbox.run("synth room.obj cues.json -o out.bvh --effort draft --seed 3");
    let cues = start().then(Cue::carry("Box", "Table")).then(Cue::sit("Chair").with("seconds", 0.5));
    let [motion, other] = std::thread::scope(|scope| {
        let (synthesizer, scene, cues) = (&synthesizer, &scene, &cues);
        [3, 4]
            .map(|seed| scope.spawn(move || synthesizer.synthesize(scene, cues, seed).unwrap()))
            .map(|own| own.join().unwrap())
    });
    assert!(motion.to_bvh().as_bytes() == sandbox.read("out.bvh") && motion.to_bvh() != other.to_bvh());

    let (written, frames, tracks) = (Joints::read(&sandbox.read("out.bvh")), motion.frames(), motion.object_tracks());
    assert_eq!((frames.len(), motion.fps()), (written.len(), 30.0));
    for (joint, (name, _)) in motion.joints().iter().enumerate() {
        assert_near(frames[100].positions[joint].map(|value| value as f32), written.at(100, name), 1e-3);
    }
    assert!(
        frames.iter().all(|frame| frame.foot_contacts != [false; 2])
            && frames.iter().any(|frame| !frame.foot_contacts[0])
    );
    let [track] = &tracks[..] else { panic!("{} tracks", tracks.len()) };
    assert_eq!((track.name.as_str(), track.positions.len()), ("Box", frames.len()));
    let moving: Vec<usize> = (1..frames.len()).filter(|at| track.positions[*at] != track.positions[at - 1]).collect();
    assert!(moving.len() > 60 && moving.iter().all(|at| frames[*at].hand_contacts == [true; 2]));
    assert!((track.positions[frames.len() - 1][1] - track.positions[0][1] - 0.9).abs() < 0.01);
    let report: serde_json::Value = serde_json::from_str(&motion.report()).unwrap();
    assert!(report["cues"][1]["strategy"].as_str().unwrap().contains(" seat, "));
}

#[test]
fn an_error_has_its_cue_and_its_cause_as_fields() {
    let (_sandbox, synthesizer, scene) = loaded();
    let hinge = Argument::object([("at", [3.0, 0.0, -3.2].into()), ("axis", [0, 0, 0].into())]);
    for (cue, cause) in [
        (Cue::sit("Chiar"), Cause::UnknownName),
        (Cue::wait(1.0).with("second", 2), Cause::UnknownName),
        (Cue::sit("Chair").with("seconds", f64::NAN), Cause::Invalid),
        (Cue::open("Lamp").with("handle", "Lamp").with("hinge", hinge).with("degrees", 9), Cause::Invalid),
        (Cue::walk([3, 0, 3]), Cause::NoRoute),
        (Cue::walk([-3.3, 0.0, -3.05]), Cause::NoRoom),
        (Cue::lie("Chair"), Cause::NoSupport),
        (Cue::reach([0, 3, 2]), Cause::OutOfReach),
        (Cue::carry("Wardrobe", [0, 0, 2]), Cause::TooLarge),
    ] {
        let error = synthesizer.synthesize(&scene, &start().then(Cue::stand()).then(cue), 0).unwrap_err();
        assert_eq!((error.cause(), error.cue()), (cause, Some(2)), "{error}");
    }
}
