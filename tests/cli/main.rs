//! The `lama` binary, end to end. Tests marked `ignore` need the folder of test data that `LAMA_DATA` names.

mod errors;
mod fetch;
mod pictures;
mod real_data;
mod sandbox;
mod synth;
