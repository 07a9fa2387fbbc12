//! Loads a scene and a library once, makes several shots from cues that are values, and reads what they hold.
//!
//! Run it from the project's root with `cargo run --release --example many_shots`.

use lama::{Cue, Cues, Effort, Options, SceneFile, Synthesizer};

fn main() -> Result<(), lama::Error> {
    let mut options = Options::default();
    options.effort = Effort::Draft;
    let (synthesizer, scene) = (Synthesizer::new(&options)?, SceneFile::load("scenes/loft.glb")?);

    for (seed, x) in (0..).zip([-2.0, 0.0, 1.0]) {
        let cues = Cues::starting_at("Entrance")
            .then(Cue::carry("Box", [x, 0.0, 2.5]))
            .then(Cue::wait(1.0).with("look_at", "Lamp"));
        let motion = synthesizer.synthesize(&scene, &cues, seed)?;

        let frames = motion.frames();
        let landings = frames.windows(2).filter(|pair| pair[1].foot_contacts[0] && !pair[0].foot_contacts[0]).count();
        let lowest = frames.iter().map(|frame| frame.positions[0][1]).fold(f64::MAX, f64::min);
        println!("{} frames, {landings} left steps, hips down to {lowest:.2} m", frames.len());
        for track in motion.object_tracks() {
            println!("  {} ends at {:.2?}", track.name, track.positions[frames.len() - 1]);
        }
    }
    Ok(())
}
