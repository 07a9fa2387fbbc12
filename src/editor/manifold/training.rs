//! Trains the autoencoder on the paper's reconstruction loss (its equation 9), with checkpoints.

use super::corpus::{Corpus, WINDOW};
use super::features::{CONTACTS, Points, Posed, Row, STEP, WIDTH, rows};
use super::model::{BETAS, LATENT, LAYERS, Model, Record, STRIDE, Scales, Tensors, parameter_sizes};
use crate::anim::skeleton::JOINTS;
use crate::anim::{Frame, Vec3};
use crate::body::MANNEQUIN;
use crate::error::Result;
use crate::format::file;
use crate::format::weights::Kind;
use crate::learn::adam::{Adam, Parameters};
use crate::learn::backend::Backend;
use crate::learn::network::Network;
use crate::learn::random::Random;
use crate::library::Library;
use nalgebra::{DMatrix, DVector, SymmetricEigen};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::path::Path;

const CHECKPOINT: Kind = Kind { name: "checkpoint", version: 1 };
const BATCH: usize = 24;
const RATE: f32 = 1.6e-3;
/// Steps over which the rate rises. It then falls in a straight line.
const WARM_UP: f32 = 100.0;
const ADAM: Adam = Adam { betas: BETAS, epsilon: 1e-7, weight_decay: 2e-5 };
/// Of the first weights. A little over 1 makes up for what the activation takes away.
const GAIN: f32 = 1.2;
/// Added to the scaled input, as in the paper.
const NOISE: f32 = 0.01;
/// Weights of the loss: for a scaled rotation or contact, the root's step, a position in metres, and its change.
const FEATURE: f32 = 0.008;
const ROOT: f32 = 0.05;
const POSITION: f32 = 12.0;
const VELOCITY: f32 = 60.0;

pub(crate) struct TrainingRun<'a> {
    pub steps: usize,
    pub seed: u64,
    /// Written every so many steps, and carried on from if it is of the same run.
    pub checkpoint: (&'a Path, usize),
    /// Hears how many steps are done.
    pub on_step: &'a (dyn Fn(usize) + Sync),
}

#[derive(Serialize, Deserialize)]
struct Checkpoint {
    /// The corpus, the steps and the seed.
    #[serde(rename = "course")]
    run: String,
    done: usize,
}

fn over_root(row: &Row) -> Posed {
    Posed::new(&MANNEQUIN, row, Vec3::ZERO, 0.0)
}

/// The loss's gradient over one window's scaled outputs.
fn gradient(scales: &Scales, wanted: &[Row], outputs: &[f32]) -> Vec<f32> {
    let made: Vec<Row> = outputs.chunks(WIDTH).map(|numbers| scales.undo(numbers)).collect();
    let posed: Vec<Posed> = made.iter().map(over_root).collect();
    let miss = |(posed, wanted): (&Posed, &Row)| -> Points {
        let wanted = over_root(wanted).points;
        std::array::from_fn(|point| posed.points[point] - wanted[point])
    };
    let misses: Vec<Points> = posed.iter().zip(wanted).map(miss).collect();
    let mut all = Vec::with_capacity(outputs.len());
    for frame in 0..WINDOW {
        let [before, now, after] = [frame.max(1) - 1, frame, (frame + 1).min(WINDOW - 1)].map(|at| &misses[at]);
        let forces = std::array::from_fn(|at| POSITION * now[at] + VELOCITY * (2.0 * now[at] - before[at] - after[at]));
        let mut row = [0.0; WIDTH];
        posed[frame].backward(&MANNEQUIN, &made[frame], &forces, &mut row);
        all.extend(scales.deviations.iter().enumerate().map(|(at, size)| {
            let weight = if (STEP..CONTACTS).contains(&at) { ROOT } else { FEATURE };
            (row[at] * size + weight * (made[frame][at] - wanted[frame][at]) / size) / (BATCH * WINDOW) as f32
        }));
    }
    all
}

/// What the first `layers` give for a whole take.
fn through<B: Backend>(backend: &B, parameters: &[B::Tensor], layers: usize, input: &[f32]) -> Result<Vec<f32>> {
    Network::new(backend, &LAYERS[..layers], 1, input.len() / WIDTH).forward(parameters, &backend.tensor(input))
}

fn error_cm<B: Backend>(backend: &B, parameters: &[B::Tensor], scales: &Scales, takes: &[Vec<Frame>]) -> Result<f32> {
    let (mut sum, mut count) = (0.0, 0);
    for wanted in takes.iter().flat_map(|take| take.chunks(4096)).map(|take| rows(&MANNEQUIN, take)) {
        let outputs = through(backend, parameters, LAYERS.len(), &scales.apply(&wanted))?;
        for (wanted, made) in wanted.iter().zip(outputs.chunks(WIDTH)) {
            let [wanted, made] = [wanted, &scales.undo(made)].map(|row| over_root(row).points);
            sum += (0..JOINTS).map(|joint| f64::from(wanted[joint].distance(made[joint]))).sum::<f64>();
            count += JOINTS;
        }
    }
    Ok((100.0 * sum / count as f64) as f32)
}

/// Changes the latent's basis, and not what the network does, so that these samples of it have unit covariance.
/// A short step in the latent is then a likely change of motion, whichever way it goes.
fn whiten(parameters: &mut Tensors, latents: &[f32]) {
    let samples = DMatrix::from_column_slice(LATENT, latents.len() / LATENT, latents).cast::<f64>();
    let mean = samples.column_mean();
    let eigen = SymmetricEigen::new(&samples * samples.transpose() / samples.ncols() as f64 - &mean * mean.transpose());
    let sizes: DVector<f64> = eigen.eigenvalues.map(|variance| variance.max(1e-4).sqrt());
    let to_white = (DMatrix::from_diagonal(&sizes.map(f64::recip)) * eigen.eigenvectors.transpose()).cast::<f32>();
    let from_white = (&eigen.eigenvectors * DMatrix::from_diagonal(&sizes)).cast::<f32>();
    // Rows of a tensor are the columns of these matrices.
    for list in &mut parameters[4..6] {
        *list = (&to_white * DMatrix::from_column_slice(LATENT, list.len() / LATENT, list)).as_slice().to_vec();
    }
    for tap in parameters[6].chunks_mut(LATENT * LAYERS[3].outputs) {
        let changed = DMatrix::from_column_slice(LAYERS[3].outputs, LATENT, tap) * &from_white;
        tap.copy_from_slice(changed.as_slice());
    }
}

/// The steps that are done, the parameters and Adam's state: from the checkpoint, or else fresh.
fn beginning(path: &Path, run: &str, mut random: Random) -> Result<(usize, Tensors, Tensors)> {
    let sizes = parameter_sizes();
    let state_sizes: Vec<usize> = sizes.iter().map(|size| 3 * size).collect();
    if path.exists() {
        let read = file::read(path).and_then(|bytes| CHECKPOINT.read(&bytes, &[&sizes[..], &state_sizes].concat()));
        let (checkpoint, mut tensors): (Checkpoint, _) = read.map_err(|error| error.in_file(path))?;
        if checkpoint.run != run {
            let cause = "is from a run with another library, --steps or --seed; repeat that run, or delete the file";
            return Err(crate::error::Error::input(cause).in_file(path));
        }
        let states = tensors.split_off(sizes.len());
        return Ok((checkpoint.done, tensors, states));
    }
    let parameters = LAYERS.iter().flat_map(|layer| layer.initial(GAIN, &mut random)).collect();
    Ok((0, parameters, state_sizes.into_iter().map(|size| vec![0.0; size]).collect()))
}

pub(super) fn train<B: Backend>(backend: &B, library: &Library, run: &TrainingRun) -> Result<Model> {
    let (corpus, random, (path, interval)) = (Corpus::new(library)?, Random::new(run.seed), run.checkpoint);
    let name = format!("{} {} {}", corpus.fingerprint(), run.steps, run.seed);
    let scales = corpus.scales(random.stream(u64::MAX));
    let (done, parameters, states) = beginning(path, &name, random.stream(0))?;
    let mut weights = Parameters::resumed(backend, &parameters, &states, done);
    let mut network = Network::new(backend, &LAYERS, BATCH, WINDOW);
    let mut input = backend.tensor(&[0.0; BATCH * WINDOW * WIDTH]);
    let download =
        |tensors: &[B::Tensor]| tensors.iter().map(|tensor| backend.read(tensor)).collect::<Result<Tensors>>();

    for number in done + 1..=run.steps {
        let sample = |index: usize| {
            let mut random = random.stream(number as u64).stream(index as u64);
            let wanted = corpus.sample(&mut random);
            // Uniform with that deviation, which is many times quicker to draw than normal.
            let noisy = scales
                .apply(&wanted)
                .iter()
                .map(|value| value + NOISE * 12_f32.sqrt() * (random.uniform() - 0.5))
                .collect();
            (wanted, noisy)
        };
        let (wanted, noisy): (Vec<Vec<Row>>, Vec<Vec<f32>>) = (0..BATCH).into_par_iter().map(sample).unzip();
        backend.write(&mut input, &noisy.concat());
        let outputs = network.forward(&weights.values, &input)?;
        let windows = wanted.par_iter().zip(outputs.par_chunks(WINDOW * WIDTH));
        let gradient: Vec<Vec<f32>> = windows.map(|(wanted, made)| gradient(&scales, wanted, made)).collect();
        network.backward((&weights.values, &input), &gradient.concat(), Some(&mut weights.gradients), None);
        let rate = RATE * (number as f32 / WARM_UP).min(1.0) * (1.01 - number as f32 / run.steps as f32);
        ADAM.step(backend, &mut weights, rate);
        if number % interval == 0 {
            let tensors = [download(&weights.values)?, download(&weights.states)?].concat();
            file::write_all(&[(path, &CHECKPOINT.write(&Checkpoint { run: name.clone(), done: number }, &tensors))])?;
        }
        (run.on_step)(number);
    }

    let (mut parameters, mut latents, mut random) = (download(&weights.values)?, Vec::new(), random.stream(u64::MAX));
    let mut encoder = Network::new(backend, &LAYERS[..3], BATCH, WINDOW);
    while latents.len() < run.steps.clamp(200, 4_000) * LATENT * WINDOW / STRIDE {
        backend.write(
            &mut input,
            &(0..BATCH).flat_map(|_| scales.apply(&corpus.sample(&mut random))).collect::<Vec<f32>>(),
        );
        latents.extend(encoder.forward(&weights.values, &input)?);
    }
    whiten(&mut parameters, &latents);
    let whitened: Vec<B::Tensor> = parameters.iter().map(|list| backend.tensor(list)).collect();
    let [learnt, held_out] = corpus.takes.each_ref().map(|takes| error_cm(backend, &whitened, &scales, takes));
    let record =
        Record { steps: run.steps, takes: corpus.takes.each_ref().map(Vec::len), error_cm: [learnt?, held_out?] };
    Ok(Model { record, scales, parameters })
}
