//! Undoes meshopt and Draco, and rewrites the document as if it had never been compressed.

use super::index;
use crate::error::{Cause, Error, Result};
use crate::format::mesh::MOST_TRIANGLES;
use draco_core::{DecodeLimits, DecoderBuffer, MeshDecoder};
use meshoptimizer_rs::codec::{Filter, Mode, decode_buffer_view};
use serde_json::{Value, json};

const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];
const DRACO: &str = "KHR_draco_mesh_compression";
/// What all compressed data together may grow to.
const MOST_BYTES: usize = 2 << 30;
/// meshopt spends at least a byte on each 1,024 that it stands for.
const MOST_GROWTH: usize = 1024;

/// The bytes that a buffer view, or an extension of the same shape, names.
fn bytes<'a>(view: &Value, buffers: &'a [Vec<u8>]) -> Result<&'a [u8]> {
    let found = || {
        buffers
            .get(index(&view["buffer"])?)?
            .get(index(&view["byteOffset"]).unwrap_or(0)..)?
            .get(..index(&view["byteLength"])?)
    };
    found().ok_or_else(|| Error::input("its compressed data runs past the end of its buffer"))
}

/// Removes an extension from an object, and returns it.
fn take(owner: &mut Value, name: &str) -> Option<Value> {
    let extensions = owner.get_mut("extensions")?.as_object_mut()?;
    let taken = extensions.remove(name);
    if extensions.is_empty() {
        owner.as_object_mut()?.remove("extensions");
    }
    taken
}

fn room(buffers: &[Vec<u8>]) -> usize {
    MOST_BYTES.saturating_sub(buffers.iter().map(Vec::len).sum())
}

fn meshopt(view: &mut Value, packed: &Value, buffers: &mut Vec<Vec<u8>>) -> Result<()> {
    let unknown = |key: &str| Error::input(format!("lama does not read meshopt's {key} {}", packed[key]));
    let mode = match packed["mode"].as_str() {
        Some("ATTRIBUTES") => Mode::Attributes,
        Some("TRIANGLES") => Mode::Triangles,
        Some("INDICES") => Mode::Indices,
        _ => return Err(unknown("mode")),
    };
    let filter = match packed["filter"].as_str() {
        None | Some("NONE") => Filter::None,
        Some("OCTAHEDRAL") => Filter::Octahedral,
        Some("QUATERNION") => Filter::Quaternion,
        Some("EXPONENTIAL") => Filter::Exponential,
        _ => return Err(unknown("filter")),
    };
    let (source, [count, stride]) =
        (bytes(packed, buffers)?, ["count", "byteStride"].map(|key| index(&packed[key]).unwrap_or(0)));
    if count.saturating_mul(stride) > room(buffers).min(MOST_GROWTH * source.len()) {
        return Err(Error::new(
            Cause::PastLimit,
            format!("it declares {count} rows, more than its data holds or the limit of 2 GiB allows"),
        ));
    }
    let plain = decode_buffer_view(mode, filter, count, stride, source, &mut Default::default());
    let plain = plain.map_err(|cause| Error::input(format!("its meshopt data is damaged: {cause}")))?;
    (view["buffer"], view["byteOffset"], view["byteLength"]) = (json!(buffers.len()), json!(0), json!(plain.len()));
    buffers.push(plain);
    Ok(())
}

/// Gives an accessor these numbers, in the component type that it has.
fn fill(
    json: &mut Value,
    buffers: &mut Vec<Vec<u8>>,
    accessor: &Value,
    rows: &[f64],
    width: usize,
    is_index: bool,
) -> Option<()> {
    let views = json["bufferViews"].as_array()?.len();
    let accessor = json.get_mut("accessors")?.get_mut(index(accessor)?).filter(|found| found.is_object())?;
    let (component, mut plain) = (accessor["componentType"].as_u64()?, Vec::new());
    for row in rows.chunks(width) {
        for value in row {
            match component {
                5120 | 5121 => plain.push(*value as i64 as u8),
                5122 | 5123 => plain.extend((*value as i64 as u16).to_le_bytes()),
                5125 => plain.extend((*value as u32).to_le_bytes()),
                _ => plain.extend((*value as f32).to_le_bytes()),
            }
        }
        // Each vertex must begin at a multiple of four bytes.
        plain.resize(plain.len().next_multiple_of(if is_index { 1 } else { 4 }), 0);
    }
    let count = rows.len() / width;
    (accessor["bufferView"], accessor["byteOffset"], accessor["count"]) = (json!(views), json!(0), json!(count));
    // Bounds were written before the values were quantised.
    for (key, pick) in [("min", f64::min as fn(f64, f64) -> f64), ("max", f64::max)] {
        if let Some(bounds) = accessor.get_mut(key) {
            *bounds = (0..width).map(|column| rows.iter().skip(column).step_by(width).copied().reduce(pick)).collect();
        }
    }
    let mut view =
        json!({"buffer": buffers.len(), "byteLength": plain.len(), "target": if is_index { 34963 } else { 34962 }});
    if !is_index {
        view["byteStride"] = json!(plain.len().checked_div(count)?);
    }
    json["bufferViews"].as_array_mut()?.push(view);
    buffers.push(plain);
    Some(())
}

fn draco(json: &mut Value, primitive: &Value, packed: &Value, buffers: &mut Vec<Vec<u8>>) -> Result<()> {
    let source = bytes(&json["bufferViews"][index(&packed["bufferView"]).unwrap_or(usize::MAX)], buffers)?;
    let limits =
        DecodeLimits::default().with_max_faces(MOST_TRIANGLES as u64).with_max_points(3 * MOST_TRIANGLES as u64);
    let (mut mesh, limits) = (draco_core::Mesh::new(), limits.with_max_decoded_bytes(room(buffers) as u64));
    let decoded = MeshDecoder::new().decode(&mut DecoderBuffer::new(source).with_limits(limits), &mut mesh);
    decoded.map_err(|cause| Error::input(format!("its Draco data is damaged: {cause}")))?;
    let unmatched = || Error::input("its Draco data does not match its accessors");
    let corners: Vec<f64> = mesh.faces().iter().flatten().map(|corner| f64::from(corner.0)).collect();
    fill(json, buffers, &primitive["indices"], &corners, 1, true).ok_or_else(unmatched)?;
    for (name, id) in packed["attributes"].as_object().into_iter().flatten() {
        let attribute = index(id).and_then(|id| mesh.attribute_by_unique_id(id as u32)).ok_or_else(unmatched)?;
        let width = usize::from(attribute.num_components()).clamp(1, 4);
        let rows: Vec<f64> = attribute.read_f32s(mesh.num_points(), width).into_iter().map(f64::from).collect();
        fill(json, buffers, &primitive["attributes"][name], &rows, width, false).ok_or_else(unmatched)?;
    }
    Ok(())
}

fn items<'a>(owner: &'a mut Value, key: &str) -> impl Iterator<Item = &'a mut Value> + use<'a> {
    owner.get_mut(key).and_then(Value::as_array_mut).into_iter().flatten()
}

/// Returns whether anything was compressed. What it decodes is added to `buffers`.
pub(super) fn undo(json: &mut Value, buffers: &mut Vec<Vec<u8>>) -> Result<bool> {
    let before = buffers.len();
    for (number, view) in items(json, "bufferViews").enumerate() {
        if let Some(packed) = MESHOPT.iter().find_map(|name| take(view, name)) {
            meshopt(view, &packed, buffers).map_err(|error| error.within(format!("buffer view {number}")))?;
        }
    }
    let mut packed = Vec::new();
    for (number, mesh) in items(json, "meshes").enumerate() {
        packed.extend(
            items(mesh, "primitives")
                .filter_map(|primitive| Some((number, take(primitive, DRACO)?, primitive.clone()))),
        );
    }
    for (number, packed, primitive) in packed {
        draco(json, &primitive, &packed, buffers).map_err(|error| error.within(format!("mesh {number}")))?;
    }
    for list in ["extensionsUsed", "extensionsRequired"] {
        if let Some(Value::Array(names)) = json.get_mut(list) {
            names.retain(|name| name != DRACO && MESHOPT.iter().all(|other| name != other));
        }
    }
    Ok(buffers.len() > before)
}
