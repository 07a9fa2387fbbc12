//! FBX: read through ufbx, as takes or as a document, and written through fbxcel.

mod geometry;
mod hierarchy;
mod import;
mod objects;
mod record;
mod takes;
mod writer;

pub(super) use import::document;
pub(super) use takes::parse as takes;
pub(crate) use writer::write;

use crate::anim::Vec3;
use crate::error::{Error, Result};

fn load(bytes: &[u8], options: ufbx::LoadOpts) -> Result<ufbx::SceneRoot> {
    /// In bytes. A small file can declare arrays of any size.
    const MOST_MEMORY: usize = 2 << 30;
    let limited = || ufbx::AllocatorOpts { memory_limit: MOST_MEMORY, ..Default::default() };
    let options = ufbx::LoadOpts {
        file_format: ufbx::FileFormat::Fbx,
        temp_allocator: limited(),
        result_allocator: limited(),
        ..options
    };
    ufbx::load_memory(bytes, options).map_err(|error| {
        Error::input(format!("is not a readable FBX file: {} {}", &*error.description, error.info()).trim())
    })
}

/// Exporters leave stacks with no keys behind, such as Mixamo's "Take 001".
fn is_keyed(stack: &ufbx::AnimStack) -> bool {
    stack.layers.iter().any(|layer| !layer.anim_props.is_empty())
}

fn vector(vector: ufbx::Vec3) -> Vec3 {
    Vec3::new(vector.x as f32, vector.y as f32, vector.z as f32)
}
