//! Reads STL, as text or binary. Each named solid of a text file becomes a node.

use super::mesh::{Mesh, Node};
use super::text::{decode, quoted, wide_triple};
use crate::anim::Vec3;
use crate::anim::space::Wide;
use crate::error::{Error, Result};

const HEADER: usize = 84;
const FACET: usize = 50;

pub(super) fn parse(bytes: &[u8], anchor: Wide) -> Result<Mesh> {
    let declared = bytes.get(HEADER - 4..).and_then(|rest| Some(u32::from_le_bytes(*rest.first_chunk()?) as usize));
    // Binary files may begin with "solid" too, so it is the length that tells.
    if let Some(count) = declared.filter(|count| (bytes.len() - HEADER) / FACET == *count) {
        let mut mesh = Mesh::around(anchor);
        mesh.check_room(count)?;
        for facet in bytes[HEADER..].chunks_exact(FACET) {
            let number = |at: usize| f64::from(f32::from_le_bytes(facet.as_chunks().0[at]));
            mesh.triangles.push([3, 6, 9].map(|first| mesh.point([0, 1, 2].map(|axis| number(first + axis)))));
        }
        return Ok(mesh);
    }
    let text = decode(bytes);
    match declared {
        _ if text.trim_start().get(..5).is_some_and(|word| word.eq_ignore_ascii_case("solid"))
            && !text.contains('\0') =>
        {
            from_text(&text, anchor)
        }
        Some(count) => Err(Error::input(format!(
            "declares {count} triangles, but has the bytes of {}",
            (bytes.len() - HEADER) / FACET
        ))),
        None => Err(Error::input("is too short to be an STL file")),
    }
}

fn from_text(text: &str, anchor: Wide) -> Result<Mesh> {
    let (mut mesh, mut corners, mut solid) = (Mesh::around(anchor), Vec::new(), None);
    for (line, content) in (1..).zip(text.lines()) {
        let mut words = content.split_whitespace();
        match words.next().unwrap_or_default().to_lowercase().as_str() {
            "solid" => solid = Some((words.collect::<Vec<&str>>().join(" "), mesh.triangles.len())),
            "vertex" => corners.push(mesh.point(wide_triple(&mut words, line)?)),
            "endloop" => mesh.add_polygon(&std::mem::take(&mut corners))?,
            "endsolid" => {
                let named = solid.take().filter(|(name, first)| !name.is_empty() && *first < mesh.triangles.len());
                let end = mesh.triangles.len();
                mesh.nodes.extend(named.map(|(name, first)| Node {
                    name,
                    origin: Vec3::ZERO,
                    triangles: std::iter::once(first..end).collect(),
                }));
            }
            "" | "facet" | "outer" | "endfacet" | "color" => {}
            word => return Err(Error::at_line(line, format!("{} is out of place in an STL file", quoted(word)))),
        }
    }
    if solid.is_some() { Err(Error::input("is cut short: it ends before endsolid")) } else { Ok(mesh) }
}
