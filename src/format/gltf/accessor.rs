//! Reads the numbers of a glTF accessor, of any component type, with every range checked.

use super::document::{Document, lookup};
use crate::error::{Error, Result};
use gltf::json::accessor::{ComponentType, GenericComponentType, IndexComponentType};
use gltf::json::validation::Checked;
use gltf::json::{Accessor, Index, buffer::View};

/// Zeros cost no bytes in the file, so their number needs a limit of its own.
const MOST_ROWS_WITHOUT_DATA: usize = 10_000_000;

/// A stretch of a buffer view, read as rows of one component type.
struct Rows {
    view: Index<View>,
    offset: u64,
    count: usize,
    component: ComponentType,
    normalized: bool,
}

impl Document {
    /// The accessor's rows, which must have `N` components.
    pub fn rows<const N: usize>(&self, index: Index<Accessor>) -> Result<Vec<[f64; N]>> {
        let accessor = lookup(&self.root.accessors, index, "accessor")?;
        self.accessor_rows(accessor).map_err(|error| error.within(format!("accessor {index}")))
    }

    fn accessor_rows<const N: usize>(&self, accessor: &Accessor) -> Result<Vec<[f64; N]>> {
        let wrong_type = || Error::input("its type does not suit its use");
        let component = match (accessor.component_type, accessor.type_) {
            (Checked::Valid(GenericComponentType(component)), Checked::Valid(kind)) if kind.multiplicity() == N => {
                component
            }
            _ => return Err(wrong_type()),
        };
        let (count, normalized) = (accessor.count.0 as usize, accessor.normalized);
        let offset = accessor.byte_offset.unwrap_or_default().0;
        let mut rows = match accessor.buffer_view {
            Some(view) => self.read(Rows { view, offset, count, component, normalized })?,
            None if count <= MOST_ROWS_WITHOUT_DATA => vec![[0.0; N]; count],
            None => return Err(Error::input(format!("it declares {count} rows and no data"))),
        };
        if let Some(sparse) = &accessor.sparse {
            let Checked::Valid(IndexComponentType(kind)) = sparse.indices.component_type else {
                return Err(wrong_type());
            };
            let count = sparse.count.0 as usize;
            let (view, offset) = (sparse.indices.buffer_view, sparse.indices.byte_offset.0);
            let places = self.read::<1>(Rows { view, offset, count, component: kind, normalized: false })?;
            let (view, offset) = (sparse.values.buffer_view, sparse.values.byte_offset.0);
            for ([place], row) in
                places.into_iter().zip(self.read(Rows { view, offset, count, component, normalized })?)
            {
                *rows.get_mut(place as usize).ok_or_else(|| Error::input(format!("it has no row {place}")))? = row;
            }
        }
        Ok(rows)
    }

    fn read<const N: usize>(&self, rows: Rows) -> Result<Vec<[f64; N]>> {
        let view = lookup(&self.root.buffer_views, rows.view, "buffer view")?;
        let size = rows.component.size();
        let stride = view.byte_stride.map_or(0, |stride| stride.0).max(N * size);
        let needed = rows.count.checked_sub(1).map_or(0, |last| last.saturating_mul(stride).saturating_add(N * size));
        let bytes = (self.buffers.get(view.buffer.value()))
            .and_then(|buffer| buffer.get(view.byte_offset.unwrap_or_default().0 as usize..))
            .and_then(|rest| rest.get(..view.byte_length.0 as usize)?.get(rows.offset as usize..)?.get(..needed))
            .ok_or_else(|| Error::input(format!("its data runs past the end of buffer {}", view.buffer)))?;
        let value = |b: &[u8]| {
            let (value, full_scale) = match rows.component {
                ComponentType::I8 => (f64::from(b[0] as i8), 127.0),
                ComponentType::U8 => (f64::from(b[0]), 255.0),
                ComponentType::I16 => (f64::from(i16::from_le_bytes([b[0], b[1]])), 32_767.0),
                ComponentType::U16 => (f64::from(u16::from_le_bytes([b[0], b[1]])), 65_535.0),
                ComponentType::U32 => return f64::from(u32::from_le_bytes([b[0], b[1], b[2], b[3]])),
                ComponentType::F32 => return f64::from(f32::from_le_bytes([b[0], b[1], b[2], b[3]])),
            };
            if rows.normalized { (value / full_scale).max(-1.0) } else { value }
        };
        Ok(bytes.chunks(stride).map(|row| std::array::from_fn(|column| value(&row[column * size..]))).collect())
    }
}
