//! The `lama` binary, end to end. Tests marked `ignore` say what they need, such as the test data that `LAMA_DATA` names.

mod api;
mod batches;
mod characters;
mod errors;
mod feats;
mod fetch;
mod furnished;
mod ground;
mod hands;
mod interchange;
mod joints;
mod life;
#[cfg(unix)]
mod limits;
#[cfg(unix)]
mod manual;
mod people;
mod physics;
mod pictures;
mod plans;
mod proportions;
mod real_data;
mod released;
mod reruns;
mod rigs;
mod sandbox;
mod saved_files;
mod synth;
mod takes;
mod viewed;
