//! The back end on wgpu, within its default limits. Dispatches queue up until a tensor is written or read.

use super::{Activation, AdamStep, Backend, Shape};
use crate::error::{Cause, Error, Result};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::time::Duration;
use wgpu::util::{BufferInitDescriptor, DeviceExt};
use wgpu::{Buffer, BufferUsages};

#[derive(Clone, Copy)]
enum Kernel {
    Mix,
    Multiply,
    Activate,
    Gate,
    Adam,
}

/// By `Kernel`.
const ENTRY_POINTS: [&str; 5] = ["mix_rows", "multiply", "activate", "gate", "adam"];
/// As in the shaders.
const GROUP: usize = 64;

/// A device that has not answered by then has hung.
const PATIENCE: Duration = Duration::from_secs(120);

pub(crate) struct Gpu {
    /// Of the adapter.
    pub name: String,
    device: wgpu::Device,
    queue: wgpu::Queue,
    pipelines: [wgpu::ComputePipeline; ENTRY_POINTS.len()],
    waiting: Mutex<Vec<(Kernel, wgpu::BindGroup, usize)>>,
    /// The first fault. wgpu would otherwise panic.
    fault: Arc<OnceLock<String>>,
}

fn failure(cause: impl std::fmt::Display) -> Error {
    Error::new(Cause::Device, format!("the GPU failed: {cause}"))
}

fn count(tensor: &Buffer) -> usize {
    tensor.size() as usize / 4
}

impl Gpu {
    /// On Linux, a look for the device files saves loading a software driver, which is slow and prints complaints.
    pub fn may_be_present() -> bool {
        !cfg!(target_os = "linux")
            || ["/dev/dri", "/dev/nvidiactl", "/dev/dxg"].iter().any(|path| std::path::Path::new(path).exists())
    }

    /// The fastest adapter, if there is any. One that runs in software is slower than the CPU back end, so it may be passed over.
    pub fn open(allows_software: bool) -> Result<Option<Self>> {
        let instance = wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env());
        let power_preference = wgpu::PowerPreference::HighPerformance;
        let options = wgpu::RequestAdapterOptions { power_preference, ..Default::default() };
        let adapter = pollster::block_on(instance.request_adapter(&options))
            .ok()
            .filter(|adapter| allows_software || adapter.get_info().device_type != wgpu::DeviceType::Cpu);
        let Some(adapter) = adapter else { return Ok(None) };
        let (device, queue) = pollster::block_on(adapter.request_device(&Default::default())).map_err(failure)?;
        let fault = Arc::new(OnceLock::new());
        let noted = fault.clone();
        device.on_uncaptured_error(Arc::new(move |error: wgpu::Error| drop(noted.set(error.to_string()))));
        let noted = fault.clone();
        device.set_device_lost_callback(move |_, cause| {
            drop(noted.set(format!("the device was lost {cause}").trim().to_owned()))
        });
        let module = device.create_shader_module(wgpu::include_wgsl!("kernels.wgsl"));
        let pipelines = ENTRY_POINTS.map(|name| {
            device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(name),
                layout: None,
                module: &module,
                entry_point: Some(name),
                compilation_options: Default::default(),
                cache: None,
            })
        });
        let gpu = Self { name: adapter.get_info().name, device, queue, pipelines, waiting: Mutex::default(), fault };
        gpu.check().map(|()| Some(gpu))
    }

    /// Does what a reset of the driver does.
    #[cfg(test)]
    pub fn destroyer(&self) -> impl Fn() + use<> {
        let device = self.device.clone();
        move || device.destroy()
    }

    fn check(&self) -> Result<()> {
        self.fault.get().map_or(Ok(()), |cause| Err(failure(cause)))
    }

    fn buffer(&self, contents: &[u8], usage: BufferUsages) -> Buffer {
        self.device.create_buffer_init(&BufferInitDescriptor { label: None, contents, usage })
    }

    fn dispatch(&self, kernel: Kernel, threads: usize, tensors: &[&Buffer], sizes: &[usize], factors: &[f32]) {
        let mut words = [0_u32; 16];
        words.iter_mut().zip(sizes).for_each(|(word, size)| *word = *size as u32);
        words[8..].iter_mut().zip(factors).for_each(|(word, factor)| *word = factor.to_bits());
        let arguments = self.buffer(bytemuck::cast_slice(&words), BufferUsages::UNIFORM);
        let entries: Vec<wgpu::BindGroupEntry> = (0..)
            .zip(std::iter::once(&arguments).chain(tensors.iter().copied()))
            .map(|(binding, buffer)| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let layout = self.pipelines[kernel as usize].get_bind_group_layout(0);
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        self.waiting.lock().unwrap_or_else(PoisonError::into_inner).push((kernel, group, threads.div_ceil(GROUP)));
    }

    /// Submits what is waiting, and then what `finally` records.
    fn submit(&self, finally: impl FnOnce(&mut wgpu::CommandEncoder)) {
        const WIDEST: usize = 65_535;
        // Held to the end, so that no other thread's copy overtakes these dispatches.
        let mut waiting = self.waiting.lock().unwrap_or_else(PoisonError::into_inner);
        let mut encoder = self.device.create_command_encoder(&Default::default());
        let mut pass = encoder.begin_compute_pass(&Default::default());
        for (kernel, group, groups) in waiting.drain(..) {
            pass.set_pipeline(&self.pipelines[kernel as usize]);
            pass.set_bind_group(0, &group, &[]);
            pass.dispatch_workgroups(groups.min(WIDEST) as u32, groups.div_ceil(WIDEST) as u32, 1);
        }
        drop(pass);
        finally(&mut encoder);
        self.queue.submit([encoder.finish()]);
    }
}

impl Backend for Gpu {
    type Tensor = Buffer;

    fn tensor(&self, values: &[f32]) -> Buffer {
        self.buffer(
            bytemuck::cast_slice(values),
            BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST,
        )
    }

    fn write(&self, tensor: &mut Buffer, values: &[f32]) {
        // A write goes ahead of the next submission, which may still need the old values.
        if !self.waiting.lock().unwrap_or_else(PoisonError::into_inner).is_empty() {
            self.submit(|_| {});
        }
        self.queue.write_buffer(tensor, 0, bytemuck::cast_slice(values));
    }

    fn read(&self, tensor: &Buffer) -> Result<Vec<f32>> {
        let usage = BufferUsages::MAP_READ | BufferUsages::COPY_DST;
        let copy = self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: tensor.size(),
            usage,
            mapped_at_creation: false,
        });
        self.submit(|encoder| encoder.copy_buffer_to_buffer(tensor, 0, &copy, 0, tensor.size()));
        let (sender, mapped) = std::sync::mpsc::channel();
        copy.map_async(wgpu::MapMode::Read, .., move |outcome| drop(sender.send(outcome)));
        self.device.poll(wgpu::PollType::Wait { submission_index: None, timeout: Some(PATIENCE) }).map_err(failure)?;
        self.check()?;
        mapped.recv_timeout(PATIENCE).map_err(failure)?.map_err(failure)?;
        let bytes = copy.get_mapped_range(..).map_err(failure)?;
        let values: Vec<f32> = bytes.as_chunks().0.iter().map(|word| f32::from_ne_bytes(*word)).collect();
        if values.iter().all(|value| value.is_finite()) {
            Ok(values)
        } else {
            Err(failure("it gave a number that is not finite"))
        }
    }

    fn mix(&self, output: &mut Buffer, table: &Buffer, input: &Buffer, width: usize) {
        self.dispatch(Kernel::Mix, count(output) / 4, &[output, table, input], &[width], &[]);
    }

    fn multiply(&self, output: &mut Buffer, left: &Buffer, right: &Buffer, shape: Shape) {
        let Shape { rows, inner, columns, transposed } = shape;
        // From one row to the next, and from one column to the next.
        let left_strides = if transposed[0] { [1, rows] } else { [inner, 1] };
        let right_strides = if transposed[1] { [1, inner] } else { [columns, 1] };
        let sizes = [[rows, inner], [columns, 0], left_strides, right_strides];
        let tiles = rows.div_ceil(4) * columns.div_ceil(4);
        self.dispatch(Kernel::Multiply, tiles, &[output, left, right], sizes.as_flattened(), &[]);
    }

    fn activate(&self, values: &mut Buffer, biases: &Buffer, activation: Activation) {
        self.dispatch(Kernel::Activate, count(values), &[values, biases], &[count(values), activation as usize], &[]);
    }

    fn gate(&self, gradient: &mut Buffer, outputs: &Buffer, activation: Activation) {
        self.dispatch(
            Kernel::Gate,
            count(gradient),
            &[gradient, outputs],
            &[count(gradient), activation as usize],
            &[],
        );
    }

    fn adam(&self, values: &mut Buffer, state: &mut Buffer, gradient: &Buffer, step: AdamStep) {
        let factors = [[step.rate, step.epsilon], [step.weight_decay, 0.0], step.betas, step.corrections];
        self.dispatch(Kernel::Adam, count(values), &[values, state, gradient], &[], factors.as_flattened());
    }
}
