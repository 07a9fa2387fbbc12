//! Measures what PPO and its collision reward are worth, and prints the table in `docs/results.md`.
//!
//!     cargo run --release --example ablation -- MOCAP SCENE CUES [SCENE CUES ...]

use serde_json::Value;
use std::error::Error;

/// The means of the controller's scores before and after optimisation, over every walk of every shot.
fn scores(shots: impl Iterator<Item = lama::Shot>) -> Result<[[f64; 3]; 2], Box<dyn Error>> {
    let mut walks: Vec<Value> = Vec::new();
    for shot in shots {
        let report: Value = serde_json::from_str(&shot.synthesize()?.report())?;
        walks.extend(report["cues"].as_array().into_iter().flatten().filter_map(|cue| cue.get("controller").cloned()));
    }
    let mean = |when: &str, key: &str| {
        walks.iter().filter_map(|walk| walk[when][key].as_f64()).sum::<f64>() / walks.len() as f64
    };
    Ok(["before", "after"].map(|when| ["mean_return", "greedy_return", "collision_free"].map(|key| mean(when, key))))
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let (mocap, files) = arguments
        .split_first()
        .filter(|(_, files)| !files.is_empty() && files.len() % 2 == 0)
        .ok_or("usage: ablation MOCAP SCENE CUES [SCENE CUES ...]")?;
    println!(
        "| Collision reward | Policy | Mean return | Without exploration | Collision-free episodes |\n|---|---|---|---|---|"
    );
    for (label, is_rewarded) in [("on", true), ("off", false)] {
        let shots =
            files.chunks(2).map(|pair| lama::Shot::new(&pair[0], &pair[1]).mocap(mocap).collision_reward(is_rewarded));
        // The first batch of any run is the whole of a run with `--updates 0`.
        for (policy, [sampled, greedy, free]) in ["untrained", "optimised"].into_iter().zip(scores(shots)?) {
            println!("| {label} | {policy} | {sampled:.2} | {greedy:.2} | {:.0}% |", 100.0 * free);
        }
    }
    Ok(())
}
