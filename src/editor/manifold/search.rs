//! An edit: Adam moves the latent of some frames, and only the change in what it decodes to is added to them.
//! So the autoencoder's own error never reaches the output, and a stretch that needs no edit stays as it is.

use super::features::{Row, WIDTH};
use super::model::{BETAS, LAYERS, Model, STRIDE, Scales};
use super::objective::{Edit, Objective};
use crate::anim::Pose;
use crate::error::Result;
use crate::learn::adam::{Adam, Parameters};
use crate::learn::backend::Backend;
use crate::learn::network::{Layer, Network};

/// In deviations of the latent.
const RATE: f32 = 0.16;
/// The decay holds the latent to where it began: the manifold's own idea of a likely change.
const ADAM: Adam = Adam { betas: BETAS, epsilon: 0.05, weight_decay: 0.02 };
/// Steps over which the rate rises, and the fewest in a search that gets the full rate. A short one would overshoot.
const WARM_UP: f32 = 8.0;
const FULL_SEARCH: f32 = 100.0;
/// Steps for each reading of the loss, in each third of a search. The loss is on the CPU, so each reading waits for a
/// GPU; and as the rate falls, a gradient holds for longer. Any sooner, and the search overshoots into a deeper crouch.
const STEPS_A_READING: [usize; 3] = [1, 1, 2];
/// In steps. A search that fits into this several times holds each reading and each look that many times as long.
const SHORT_SEARCH: usize = 50;
/// Steps between looks at the scene.
const LOOKS_EVERY: usize = 12;
/// To scale: how far past its skin a limb looks for the scene, in a full search. A short one goes less far.
const SIGHT: f32 = 0.5;

pub(super) trait Searcher: Send + Sync {
    fn search(&self, edit: &Edit) -> Result<Vec<Pose>>;
}

/// A model whose weights are on a back end.
pub(super) struct Loaded<B: Backend> {
    backend: B,
    decoder: Vec<Layer>,
    parameters: Vec<B::Tensor>,
    scales: Scales,
}

impl<B: Backend> Loaded<B> {
    pub fn new(backend: B, model: &Model) -> Self {
        let (decoder, parameters) = model.for_editing();
        let parameters = parameters.iter().map(|list| backend.tensor(list)).collect();
        Self { backend, decoder, parameters, scales: model.scales.clone() }
    }
}

impl<B: Backend> Searcher for Loaded<B> {
    fn search(&self, edit: &Edit) -> Result<Vec<Pose>> {
        let (backend, (encoder, decoder)) = (&self.backend, self.parameters.split_at(6));
        let (mut objective, sizes) = (Objective::new(edit), &self.scales.deviations);
        let input = self.scales.apply(&objective.rows);
        let frames = input.len() / WIDTH;
        let encoded = Network::new(backend, &LAYERS[..3], 1, frames).forward(encoder, &backend.tensor(&input))?;
        let mut latent = Parameters::anchored(backend, &[encoded]);
        let mut network = Network::new(backend, &self.decoder, 1, frames / STRIDE);
        let unedited = network.forward(decoder, &latent.values[0])?;
        let (mut changes, mut scaled): (Vec<Row>, _) = (vec![[0.0; WIDTH]; frames], vec![0.0; input.len()]);
        let (mut done, mut next_look, share) = (0, 0, (edit.steps as f32 / FULL_SEARCH).min(1.0));
        let holds = (SHORT_SEARCH / edit.steps.max(1)).max(1);
        while done < edit.steps {
            if done >= next_look {
                objective.find_planes(&changes, SIGHT * share);
                next_look += LOOKS_EVERY * holds;
            }
            for (gradient, scaled) in objective.gradient(&changes).1.iter().zip(scaled.chunks_mut(WIDTH)) {
                scaled
                    .iter_mut()
                    .zip(gradient)
                    .zip(sizes)
                    .for_each(|((scaled, derivative), size)| *scaled = derivative * size);
            }
            network.backward((decoder, &latent.values[0]), &scaled, None, Some(&mut latent.gradients[0]));
            // The last few steps are too short to be worth a reading.
            let end = done + holds * STEPS_A_READING[3 * done / edit.steps];
            let steps = done..if end + 2 * holds > edit.steps { edit.steps } else { end };
            done = steps.end;
            for step in steps {
                let rate = RATE * ((step + 1) as f32 / WARM_UP).min(1.0) * (1.0 - step as f32 / edit.steps as f32);
                ADAM.step(backend, &mut latent, rate * share);
            }
            let decoded = network.forward(decoder, &latent.values[0])?;
            for ((change, now), then) in changes.iter_mut().zip(decoded.chunks(WIDTH)).zip(unedited.chunks(WIDTH)) {
                *change = std::array::from_fn(|at| (now[at] - then[at]) * sizes[at]);
            }
        }
        Ok(objective.poses(&changes))
    }
}
