//! The map as N-Triples, put together from pieces that are formatted once.

use super::Class;
use super::lattice::{Hexagon, Map};
use crate::triples::{RDF_TYPE, WKT_LITERAL};
use std::io::{self, Write};

const ID: char = '\u{1}';
const SHAPE: char = '\u{2}';

pub(super) fn class(map: &Map, class: Class, out: &mut dyn Write) -> io::Result<()> {
    let mut features = FeatureWriter::new(map, class, out);
    let coordinates = |steps: i64, place: &dyn Fn(i64) -> f64| {
        (0..=steps).map(|step| place(step).to_string()).collect()
    };
    let xs: Vec<String> = coordinates(2 * map.n + 3, &|step| map.x(step));
    let ys: Vec<String> = coordinates(3 * map.n + 3, &|step| map.y(step));
    let x = |steps: i64| xs[steps as usize].as_str();
    let y = |steps: i64| ys[steps as usize].as_str();
    let mut polygon = |hexagon: Hexagon| {
        features.write(hexagon.id, "POLYGON ((", hexagon.ring().map(|(i, j)| (x(i), y(j))), "))")
    };
    match class {
        Class::Land => map.parcels().try_for_each(&mut polygon),
        Class::State => map.states().try_for_each(&mut polygon),
        Class::StateCenter => map.states().try_for_each(|state| {
            features.write(state.id, "POINT (", [(x(state.x), y(state.y))], ")")
        }),
        Class::Point => map.points().try_for_each(|point| {
            features.write(
                point.id,
                "POINT (",
                [(ryu::Buffer::new().format(map.x_of(point)), y(point.y))],
                ")",
            )
        }),
        Class::Road => map.roads().zip(1..).try_for_each(|(vertices, id)| match vertices.len() {
            0 | 1 => features.write::<&str>(id, "LINESTRING EMPTY", [], ""),
            _ => features.write(
                id,
                "LINESTRING (",
                vertices.iter().map(|[x, y]| (x.to_string(), y.to_string())),
                ")",
            ),
        }),
    }
}

struct FeatureWriter<'a> {
    out: &'a mut dyn Write,
    rare_key: i64,
    /// The text before the shape, after it, and after it for a feature with the rare tag: each cut at its ids.
    pieces: [Vec<String>; 3],
    buffer: Vec<u8>,
}

impl<'a> FeatureWriter<'a> {
    fn new(map: &Map, class: Class, out: &'a mut dyn Write) -> Self {
        let ns = class.namespace();
        let name = class.name();
        let feature = format!("<{ns}{ID}/>");
        let geometry = format!("<{ns}geometry/{ID}/>");
        let tag = |key: i64| {
            let tag = format!("<{ns}{ID}/tag/{key}/>");
            format!(
                "{feature} <{ns}hasTag> {tag} .\n{tag} <{RDF_TYPE}> <{ns}Tag> .\n\
                 {tag} <{ns}hasKey> \"{key}\" .\n{tag} <{ns}hasValue> \"{key}\" .\n"
            )
        };
        let text = format!(
            "{feature} <{RDF_TYPE}> <{ns}{name}> .\n{feature} <{ns}hasGeometry> {geometry} .\n\
             {geometry} <{ns}asWKT> \"{SHAPE}\"^^<{WKT_LITERAL}> .\n{}",
            tag(1)
        );
        let (before, after) = text.split_once(SHAPE).unwrap_or_default();
        let pieces = [before, after, &(after.to_owned() + &tag(map.rare_key()))];
        let pieces = pieces.map(|text| text.split(ID).map(str::to_owned).collect());
        Self { out, rare_key: map.rare_key(), pieces, buffer: Vec::new() }
    }

    fn write<S: AsRef<str>>(
        &mut self,
        id: i64,
        open: &str,
        vertices: impl IntoIterator<Item = (S, S)>,
        close: &str,
    ) -> io::Result<()> {
        let buffer = &mut self.buffer;
        let mut digits = itoa::Buffer::new();
        let digits = digits.format(id);
        let fill = |buffer: &mut Vec<u8>, pieces: &[String]| {
            for (index, piece) in pieces.iter().enumerate() {
                buffer.extend_from_slice(if index > 0 { digits.as_bytes() } else { b"" });
                buffer.extend_from_slice(piece.as_bytes());
            }
        };
        buffer.clear();
        fill(buffer, &self.pieces[0]);
        buffer.extend_from_slice(open.as_bytes());
        for (index, (x, y)) in vertices.into_iter().enumerate() {
            for part in [if index > 0 { ", " } else { "" }, x.as_ref(), " ", y.as_ref()] {
                buffer.extend_from_slice(part.as_bytes());
            }
        }
        buffer.extend_from_slice(close.as_bytes());
        fill(buffer, &self.pieces[if id % self.rare_key == 0 { 2 } else { 1 }]);
        self.out.write_all(buffer)
    }
}
