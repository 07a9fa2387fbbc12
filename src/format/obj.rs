//! Reads the faces of a Wavefront OBJ file. Objects and groups become nodes.

use super::mesh::{Mesh, Node};
use super::text::{quoted, wide_triple};
use crate::anim::Vec3;
use crate::anim::space::Wide;
use crate::error::{Error, Result};
use std::collections::{HashMap, HashSet};

/// More words on a `g` line than this are no list of groups.
const MOST_GROUPS: usize = 64;

/// The nodes so far, and those that faces now belong to.
#[derive(Default)]
struct Owners {
    by_name: HashMap<String, usize>,
    object: Option<usize>,
    groups: Vec<usize>,
    /// The objects that have faces, and whether the present one has yet to get any.
    filled: HashSet<usize>,
    is_new: bool,
}

impl Owners {
    fn node(&mut self, name: &str, mesh: &mut Mesh) -> usize {
        *self.by_name.entry(name.to_owned()).or_insert_with(|| {
            mesh.nodes.push(Node { name: name.to_owned(), origin: Vec3::ZERO, triangles: Vec::new() });
            mesh.nodes.len() - 1
        })
    }

    /// Of the triangles from `first` on.
    fn take(&mut self, first: usize, mesh: &mut Mesh) {
        if let Some(object) = self.object.filter(|_| std::mem::take(&mut self.is_new))
            && !self.filled.insert(object)
        {
            mesh.merged_names.push(mesh.nodes[object].name.clone());
        }
        for owner in self.object.iter().chain(&self.groups) {
            match mesh.nodes[*owner].triangles.last_mut() {
                Some(range) if range.end >= first => range.end = mesh.triangles.len(),
                _ => mesh.nodes[*owner].triangles.push(first..mesh.triangles.len()),
            }
        }
    }
}

pub(super) fn parse(text: &str, anchor: Wide) -> Result<Mesh> {
    let (mut mesh, mut vertices, mut owners) = (Mesh::around(anchor), Vec::<Vec3>::new(), Owners::default());
    let mut statement = String::new();
    for (line, content) in (1..).zip(text.lines().map(str::trim)) {
        statement.push_str(content);
        if statement.ends_with('\\') && !statement.starts_with('#') {
            statement.replace_range(statement.len() - 1.., " ");
            continue;
        }
        let mut words = statement.split_whitespace().take_while(|word| !word.starts_with('#'));
        match words.next() {
            Some("v" | "V") => vertices.push(mesh.point(wide_triple(&mut words, line)?)),
            Some("f" | "F") => {
                let corners = words.map(|word| corner(word, &vertices, line)).collect::<Result<Vec<Vec3>>>()?;
                let first = mesh.triangles.len();
                mesh.add_polygon(&corners)?;
                owners.take(first, &mut mesh);
            }
            Some("o" | "O") => {
                let object = owners.node(&words.collect::<Vec<&str>>().join(" "), &mut mesh);
                (owners.object, owners.groups, owners.is_new) = (Some(object), Vec::new(), true);
            }
            // The format has a group for each word, but many exporters write one name with spaces in it. Both are kept.
            Some("g" | "G") => {
                let words: Vec<&str> = words.collect();
                let (whole, each) = (words.join(" "), words.iter().copied().filter(|_| words.len() <= MOST_GROUPS));
                owners.groups =
                    std::iter::once(whole.as_str()).chain(each).map(|name| owners.node(name, &mut mesh)).collect();
            }
            _ => {}
        }
        statement.clear();
    }
    mesh.nodes.retain(|node| !node.name.is_empty() && !node.triangles.is_empty());
    mesh.merged_names.sort();
    mesh.merged_names.dedup();
    Ok(mesh)
}

/// The vertex of `v`, `v/vt` or `v/vt/vn`. Negative numbers count back from the latest vertex.
fn corner(word: &str, vertices: &[Vec3], line: usize) -> Result<Vec3> {
    let number = word.split('/').next().and_then(|number| number.parse::<isize>().ok());
    let index =
        number.and_then(|n| if n < 0 { vertices.len().checked_add_signed(n) } else { (n as usize).checked_sub(1) });
    index.and_then(|index| vertices.get(index).copied()).ok_or_else(|| {
        Error::at_line(line, format!("{} is not one of the {} vertices so far", quoted(word), vertices.len()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Mesh> {
        super::parse(text, Wide::zeros())
    }

    #[test]
    fn polygons_groups_and_relative_indices_are_read() {
        let mesh = parse(
            "v 0 0 0\nv 1 0 0\nv 1 0 1 0.5 0.5 0.5\nv 0 0 1\no Low Seat\ng top\nf 1/1 2//3 \\\n3 4\no B\nf -1 -2 -3",
        )
        .unwrap();
        assert_eq!(mesh.triangles.len(), 3);
        assert_eq!(mesh.triangles[2][0], Vec3::Z);
        let nodes: Vec<_> = mesh.nodes.iter().map(|node| (node.name.as_str(), node.triangles[0].clone())).collect();
        assert_eq!(nodes, [("Low Seat", 0..2), ("top", 0..2), ("B", 2..3)]);
    }

    #[test]
    fn a_missing_vertex_names_its_line() {
        assert_eq!(
            parse("v 0 0 0\nf 1 1 7").unwrap_err().to_string(),
            "line 2: \"7\" is not one of the 1 vertices so far"
        );
    }
}
