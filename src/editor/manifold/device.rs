//! Where the manifold runs, and what happens when a GPU fails.

use super::model::Model;
use super::objective::Edit;
use super::probe;
use super::search::{Loaded, Searcher};
use super::training::{self, TrainingRun};
use crate::anim::Pose;
use crate::error::{Cause, Error, Result};
use crate::learn::backend::{Cpu, Gpu};
use crate::library::Library;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::OnceLock;

/// Where the editor runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
#[non_exhaustive]
pub enum Device {
    /// A real GPU if there is one and it passes a check, and else the CPU
    #[default]
    Auto,
    /// The CPU, which gives the same bytes with or without a GPU
    Cpu,
    /// Any adapter, even one in software
    Gpu,
}

/// wgpu panics on some of a driver's faults.
fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work))
        .unwrap_or_else(|_| Err(Error::new(Cause::Device, "the GPU failed: its driver stopped")))
}

impl Device {
    fn gpu(self) -> Result<Option<Gpu>> {
        match self {
            Self::Auto if Gpu::may_be_present() => guarded(|| Gpu::open(false)),
            Self::Auto | Self::Cpu => Ok(None),
            Self::Gpu => {
                let absent = "there is no GPU adapter for Vulkan, Metal or DX12; install a driver, or use --device cpu";
                guarded(|| Gpu::open(true)).map_err(advised)?.map(Some).ok_or_else(|| Error::new(Cause::Device, absent))
            }
        }
    }
}

fn advised(error: Error) -> Error {
    if error.cause() == Cause::Device { error.noting("use --device cpu") } else { error }
}

fn fallback_note(error: &Error) -> String {
    format!("{error}; the CPU is used in its place")
}

/// The default leaves every motion as it is, to measure what the manifold is worth.
#[derive(Default)]
pub(crate) struct Manifold {
    /// With its adapter's name.
    gpu: Option<(Box<dyn Searcher>, String)>,
    /// None if the user asked for a GPU and nothing else.
    cpu: Option<Loaded<Cpu>>,
    /// Why the GPU is no longer used.
    failure: OnceLock<Error>,
}

impl Manifold {
    pub fn new(model: &Model, device: Device) -> Result<Self> {
        let load = |gpu: Gpu| (gpu.name.clone(), Box::new(Loaded::new(gpu, model)) as Box<dyn Searcher>);
        let gpu = device.gpu().and_then(|gpu| guarded(|| Ok(gpu.map(load).map(|(name, searcher)| (searcher, name)))));
        if device == Device::Gpu {
            Ok(Self { gpu: gpu?, ..Self::default() })
        } else {
            Ok(Self::with_fallback(model, gpu))
        }
    }

    /// A GPU is used only once it has passed the probe.
    fn with_fallback(model: &Model, gpu: Result<Option<(Box<dyn Searcher>, String)>>) -> Self {
        let cpu = Loaded::new(Cpu, model);
        let passed = |gpu: Option<(Box<dyn Searcher>, String)>| {
            gpu.iter().try_for_each(|(searcher, _)| guarded(|| probe::compare(&**searcher, &cpu))).map(|()| gpu)
        };
        match gpu.and_then(passed) {
            Ok(gpu) => Self { gpu, cpu: Some(cpu), failure: OnceLock::new() },
            Err(error) => Self { gpu: None, cpu: Some(cpu), failure: error.into() },
        }
    }

    fn working_gpu(&self) -> Option<&(Box<dyn Searcher>, String)> {
        self.gpu.as_ref().filter(|_| self.failure.get().is_none())
    }

    pub fn is_left_out(&self) -> bool {
        self.gpu.is_none() && self.cpu.is_none()
    }

    /// Never `Auto`.
    pub fn device(&self) -> Device {
        if self.working_gpu().is_some() { Device::Gpu } else { Device::Cpu }
    }

    /// For the report.
    pub fn device_name(&self) -> String {
        self.working_gpu().map_or("cpu".to_owned(), |(_, name)| format!("gpu: {name}"))
    }

    /// Why a GPU that was found is not used.
    pub fn note(&self) -> Option<String> {
        self.failure.get().map(fallback_note)
    }

    /// One pose for each of the edit's frames.
    pub fn edit(&self, edit: &Edit) -> Result<Vec<Pose>> {
        /// In frames. It keeps every tensor well within a GPU's default limits.
        const LONGEST: usize = 20_000;
        let unedited = || Ok(edit.frames.iter().map(|frame| frame.pose).collect());
        if !(2..=LONGEST).contains(&edit.frames.len()) {
            return unedited();
        }
        match self.working_gpu().map(|(searcher, _)| guarded(|| searcher.search(edit))) {
            Some(Err(error)) if self.cpu.is_some() => _ = self.failure.set(error),
            Some(outcome) => return outcome.map_err(advised),
            None => {}
        }
        self.cpu.as_ref().map_or_else(unedited, |cpu| cpu.search(edit))
    }
}

/// If `Auto`'s GPU fails, `on_note` hears why, and the CPU carries on from the last checkpoint.
pub(crate) fn train(device: Device, library: &Library, run: &TrainingRun, on_note: &dyn Fn(String)) -> Result<Model> {
    let checked = Manifold::new(&Model::open(None)?, device)?;
    checked.note().into_iter().for_each(on_note);
    let on_gpu = || device.gpu()?.map(|gpu| guarded(|| training::train(&gpu, library, run))).transpose();
    match if checked.device() == Device::Gpu { on_gpu() } else { Ok(None) } {
        Ok(Some(model)) => return Ok(model),
        Err(error) if device == Device::Auto && error.cause() == Cause::Device => on_note(fallback_note(&error)),
        Err(error) => return Err(advised(error)),
        Ok(None) => {}
    }
    training::train(&Cpu, library, run)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::sync::atomic::{AtomicUsize, Ordering};

    /// The CPU's searches, each with what a fault does to it. The fault is given the number of those before.
    struct Faulty(Loaded<Cpu>, AtomicUsize, fn(usize, Vec<Pose>, &Edit) -> Result<Vec<Pose>>);

    impl Searcher for Faulty {
        fn search(&self, edit: &Edit) -> Result<Vec<Pose>> {
            self.2(self.1.fetch_add(1, Ordering::Relaxed), self.0.search(edit)?, edit)
        }
    }

    impl Searcher for Manifold {
        fn search(&self, edit: &Edit) -> Result<Vec<Pose>> {
            self.edit(edit)
        }
    }

    /// The device before an edit and after it, and the note. The edit must be right, whatever the fault.
    fn outcome(fault: fn(usize, Vec<Pose>, &Edit) -> Result<Vec<Pose>>) -> ([Device; 2], String) {
        let model = Model::open(None).unwrap();
        let gpu = Box::new(Faulty(Loaded::new(Cpu, &model), AtomicUsize::new(0), fault));
        let manifold = Manifold::with_fallback(&model, Ok(Some((gpu, "Faulty".into()))));
        let before = manifold.device();
        probe::compare(&manifold, &Loaded::new(Cpu, &model)).unwrap();
        ([before, manifold.device()], manifold.note().unwrap_or_default())
    }

    #[test]
    fn a_gpu_is_trusted_only_if_it_agrees_and_only_until_it_fails() {
        assert_eq!(outcome(|_, poses, _| Ok(poses)), ([Device::Gpu; 2], String::new()));
        let (devices, note) = outcome(|_, _, edit| Ok(edit.frames.iter().map(|frame| frame.pose).collect()));
        assert!(devices == [Device::Cpu; 2] && note.contains("other results"), "{note}");
        let (devices, note) =
            outcome(|before, poses, _| if before == 0 { Ok(poses) } else { Err(Error::new(Cause::Device, "lost")) });
        assert_eq!((devices, note.as_str()), ([Device::Gpu, Device::Cpu], "lost; the CPU is used in its place"));
        assert_eq!(
            outcome(|before, poses, _| Ok(Some(poses).filter(|_| before == 0).expect("a driver's panic"))).0,
            [Device::Gpu, Device::Cpu]
        );
    }

    #[test]
    #[ignore = "needs a GPU adapter, which may be a software one"]
    fn the_shaders_pass_the_probe_and_a_lost_device_is_left_for_the_cpu() {
        let (model, gpu) = (Model::open(None).unwrap(), Gpu::open(true).unwrap().unwrap());
        let lose = gpu.destroyer();
        let manifold = Manifold::with_fallback(&model, Ok(Some((Box::new(Loaded::new(gpu, &model)), String::new()))));
        assert_eq!((manifold.device(), manifold.note()), (Device::Gpu, None));
        lose();
        probe::compare(&manifold, &Loaded::new(Cpu, &model)).unwrap();
        assert!(manifold.device() == Device::Cpu && manifold.note().is_some());
    }
}
