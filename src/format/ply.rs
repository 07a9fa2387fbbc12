//! Reads the faces of a PLY file, as text or in either byte order.

use super::mesh::Mesh;
use super::text::{decimal, decode, quoted};
use crate::anim::Vec3;
use crate::anim::space::Wide;
use crate::error::{Error, Result};

#[derive(Clone, Copy)]
enum Scalar {
    Signed(usize),
    Unsigned(usize),
    Float(usize),
}

struct Property {
    name: String,
    /// The type of the length, if the property is a list.
    length: Option<Scalar>,
    value: Scalar,
}

struct Element {
    name: String,
    count: usize,
    properties: Vec<Property>,
}

enum Values<'a> {
    Text(std::str::SplitWhitespace<'a>),
    Binary { rest: &'a [u8], big_endian: bool },
}

pub(super) fn parse(bytes: &[u8], anchor: Wide) -> Result<Mesh> {
    const END: &[u8] = b"end_header";
    let end_of_header =
        |bytes: &[u8]| bytes.windows(END.len()).position(|window| window == END).map(|at| at + END.len());
    let missing = || Error::input("is not a PLY file: it has no end_header line");
    // A text file in UTF-16 shows its header only once it is decoded.
    let header = decode(&bytes[..end_of_header(bytes).unwrap_or(bytes.len())]);
    let (format, elements) = parse_header(&header[..end_of_header(header.as_bytes()).ok_or_else(missing)?])?;
    if format == "ascii" {
        let text = decode(bytes);
        let body = &text[end_of_header(text.as_bytes()).ok_or_else(missing)?..];
        return read_body(&elements, anchor, Values::Text(body.split_whitespace()));
    }
    let (header, body) = bytes.split_at(end_of_header(bytes).ok_or_else(missing)?);
    let line_end = if header.windows(2).any(|pair| pair == b"\r\n") && body.starts_with(b"\r\n") { 2 } else { 1 };
    let rest = body.get(line_end..).unwrap_or_default();
    read_body(&elements, anchor, Values::Binary { rest, big_endian: format == "binary_big_endian" })
}

fn parse_header(header: &str) -> Result<(&str, Vec<Element>)> {
    let (mut format, mut elements) = (None, Vec::<Element>::new());
    for (line, content) in (1..).zip(header.lines()) {
        let bad = || Error::at_line(line, format!("{} is not a valid PLY header line", quoted(content)));
        let words: Vec<&str> = content.split_whitespace().collect();
        let (length, value, name) = match words[..] {
            ["format", name @ ("ascii" | "binary_little_endian" | "binary_big_endian"), ..] => {
                format = Some(name);
                continue;
            }
            ["element", name, count] => {
                let count = count.parse().map_err(|_| bad())?;
                elements.push(Element { name: name.to_owned(), count, properties: Vec::new() });
                continue;
            }
            ["property", "list", length, value, name] => (Some(scalar(length).ok_or_else(bad)?), value, name),
            ["property", value, name] => (None, value, name),
            ["format" | "element" | "property", ..] => return Err(bad()),
            _ => continue,
        };
        let property = Property { name: name.to_lowercase(), length, value: scalar(value).ok_or_else(bad)? };
        elements.last_mut().ok_or_else(bad)?.properties.push(property);
    }
    Ok((format.ok_or_else(|| Error::input("its header has no format line"))?, elements))
}

fn scalar(name: &str) -> Option<Scalar> {
    Some(match name {
        "char" | "int8" => Scalar::Signed(1),
        "short" | "int16" => Scalar::Signed(2),
        "int" | "int32" => Scalar::Signed(4),
        "uchar" | "uint8" => Scalar::Unsigned(1),
        "ushort" | "uint16" => Scalar::Unsigned(2),
        "uint" | "uint32" => Scalar::Unsigned(4),
        "float" | "float32" => Scalar::Float(4),
        "double" | "float64" => Scalar::Float(8),
        _ => return None,
    })
}

fn read_body(elements: &[Element], anchor: Wide, mut values: Values) -> Result<Mesh> {
    let (mut mesh, mut vertices, mut corners) = (Mesh::around(anchor), Vec::<Vec3>::new(), Vec::new());
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        let has = |name: &str| element.properties.iter().any(|property| property.name == name);
        if element.name == "vertex" && !(has("x") && has("y") && has("z")) {
            return Err(Error::input("its vertices lack an x, y or z property"));
        }
        for row in 0..element.count {
            let place = |error: Error| error.within(format!("{} {row} of {}", element.name, element.count));
            let mut position = Wide::zeros();
            corners.clear();
            for property in &element.properties {
                let length = property.length.map_or(Ok(1.0), |kind| values.next(kind)).map_err(place)?;
                for _ in 0..length as usize {
                    let value = values.next(property.value).map_err(place)?;
                    match (element.name.as_str(), property.name.as_str()) {
                        ("vertex", "x") => position.x = value,
                        ("vertex", "y") => position.y = value,
                        ("vertex", "z") => position.z = value,
                        // -1 ends one strip and begins the next.
                        ("tristrips", "vertex_indices" | "vertex_index") if value == -1.0 => {
                            mesh.add_strip(&std::mem::take(&mut corners))?
                        }
                        ("face" | "tristrips", "vertex_indices" | "vertex_index") => {
                            let vertex = vertices.get(value as usize).filter(|_| value >= 0.0);
                            corners.push(
                                *vertex.ok_or_else(|| place(Error::input(format!("there is no vertex {value}"))))?,
                            );
                        }
                        _ => {}
                    }
                }
            }
            match element.name.as_str() {
                "vertex" => vertices.push(mesh.point(position)),
                "tristrips" => mesh.add_strip(&corners)?,
                _ => mesh.add_polygon(&corners)?,
            }
        }
    }
    Ok(mesh)
}

impl Values<'_> {
    fn next(&mut self, kind: Scalar) -> Result<f64> {
        let cut_short = || Error::input("the file ends here");
        match self {
            Values::Text(words) => {
                let word = words.next().ok_or_else(cut_short)?;
                decimal(word).ok_or_else(|| Error::input(format!("{} is not a number", quoted(word))))
            }
            Values::Binary { rest, big_endian } => {
                let (Scalar::Signed(size) | Scalar::Unsigned(size) | Scalar::Float(size)) = kind;
                let bytes = rest.split_off(..size).ok_or_else(cut_short)?;
                let append = |bits: u64, byte: &u8| bits << 8 | u64::from(*byte);
                let bits = if *big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rev().fold(0, append) };
                Ok(match kind {
                    Scalar::Unsigned(_) => bits as f64,
                    Scalar::Signed(_) => ((bits << (64 - 8 * size)) as i64 >> (64 - 8 * size)) as f64,
                    Scalar::Float(4) => f64::from(f32::from_bits(bits as u32)),
                    Scalar::Float(_) => f64::from_bits(bits),
                })
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(bytes: &[u8]) -> Result<Mesh> {
        super::parse(bytes, Wide::zeros())
    }

    fn file(format: &str, body: &[u8]) -> Vec<u8> {
        let header = format!(
            "ply\nformat {format} 1.0\nelement vertex 3\nproperty short x\nproperty short y\nproperty short z\n\
             element face 1\nproperty list uchar short vertex_indices\nend_header\n"
        );
        [header.as_bytes(), body].concat()
    }

    fn binary(order: fn(i16) -> [u8; 2]) -> Vec<u8> {
        [[10, 0, 0, -1, 0, 0, 0, 0, 300].map(order).as_flattened(), &[3], [0, 1, 2].map(order).as_flattened()].concat()
    }

    #[test]
    fn the_three_formats_agree() {
        for bytes in [
            file("ascii", b"10 0 0\n-1 0 0\n0 0 300\n3 0 1 2\n"),
            file("binary_little_endian", &binary(i16::to_le_bytes)),
            file("binary_big_endian", &binary(i16::to_be_bytes)),
        ] {
            assert_eq!(parse(&bytes).unwrap().triangles, [[Vec3::X * 10.0, Vec3::NEG_X, Vec3::Z * 300.0]]);
        }
    }

    #[test]
    fn a_file_cut_at_any_byte_is_refused() {
        let bytes = file("binary_little_endian", &binary(i16::to_le_bytes));
        assert!((0..bytes.len()).all(|length| parse(&bytes[..length]).is_err()));
        assert_eq!(parse(&bytes[..bytes.len() - 1]).unwrap_err().to_string(), "face 0 of 1: the file ends here");
    }
}
