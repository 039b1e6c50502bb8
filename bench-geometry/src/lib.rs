//! Readers of WKT, GML, GeoJSON and KML, for the check of answers and for the embedded store.
//!
//! They keep a geometry as it is written, and do not ask whether it is valid: a store may answer
//! with an open ring, and that answer must still be compared. The crates `wkt` and `geojson` refuse
//! such input, and spellings such as `LINEARRING`. This crate is internal to `bench`.

pub mod geojson;
pub mod gml;
pub mod kml;
pub mod wkt;
pub mod xml;

/// Keeps the recursion shallow, whatever a store or a user sends.
pub const DEEPEST: usize = 32;

/// What a geometry literal says.
#[derive(Debug, PartialEq)]
pub struct Literal {
    /// Each reference system that it names, in the order of the text.
    pub systems: Vec<System>,
    /// The geometry.
    pub root: Node,
}

/// A reference system, by the way in which it is attached to a geometry.
#[derive(Debug, PartialEq)]
pub enum System {
    /// The standard way: `<iri> POINT(1 2)`, or the `srsName` of GML.
    Iri(String),
    /// The way of PostGIS: `SRID=4326;POINT(1 2)`.
    Srid(String),
    /// The way of Strabon: `POINT(1 2);iri`.
    Appended(String),
    /// The member `crs` of early GeoJSON, as JSON text.
    JsonMember(String),
}

/// A geometry or a part of one, nested as in WKT.
#[derive(Debug, PartialEq)]
pub enum Node {
    /// A position that stands outside a path.
    Position(Vec<f64>),
    /// A list that holds positions only.
    Path(Path),
    /// Any other list. `EMPTY` is a list of nothing.
    List(Vec<Node>),
    /// A whole geometry.
    Typed(Typed),
}

/// A geometry with its type.
#[derive(Debug, PartialEq)]
pub struct Typed {
    /// The type as WKT names it, in upper case. GeoJSON's is kept as it is written.
    pub name: String,
    /// The tag `Z`, `M` or `ZM` of WKT.
    pub axes: Axes,
    /// Its positions or its parts.
    pub content: Box<Node>,
}

/// The axes that a geometry declares beyond the first two.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Axes {
    /// It has a height.
    pub z: bool,
    /// It has a measure.
    pub m: bool,
}

/// Positions in a row. They share one allocation, since a shape may have millions.
#[derive(Debug, Default, PartialEq)]
pub struct Path {
    numbers: Vec<f64>,
    /// Where each position ends in `numbers`.
    ends: Vec<usize>,
}

/// Why a text is no GML, GeoJSON or KML.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Malformed(String);

impl Node {
    fn typed(name: &str, content: Self) -> Self {
        Self::Typed(Typed { name: name.into(), axes: Axes::default(), content: Box::new(content) })
    }
}

impl Path {
    /// The numbers of each position, in the order in which they are written.
    pub fn positions(&self) -> impl Iterator<Item = &[f64]> {
        let starts = [0].into_iter().chain(self.ends.iter().copied());
        starts.zip(&self.ends).map(|(start, end)| &self.numbers[start..*end])
    }

    fn push(&mut self, position: &[f64]) {
        self.numbers.extend_from_slice(position);
        self.ends.push(self.numbers.len());
    }
}

/// Reads a number that can be a coordinate.
pub fn finite_number(text: &str) -> Option<f64> {
    text.parse().ok().filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_three_formats_give_one_tree() {
        let from_wkt = wkt::read("MultiLineString((0 0, 1 2), (3 4, 5 6))").unwrap();
        let from_gml = gml::read(
            "<MultiCurve>
               <curveMember><LineString><posList>0 0 1 2</posList></LineString></curveMember>
               <curveMember><LineString><coordinates>3,4 5,6</coordinates></LineString></curveMember>
             </MultiCurve>",
        );
        let from_json = geojson::read(
            r#"{"type": "MULTILINESTRING", "coordinates": [[[0,0],[1,2]], [[3,4],[5,6]]]}"#,
        );
        assert_eq!(from_gml.unwrap(), from_wkt);
        assert_eq!(from_json.unwrap(), from_wkt);
    }

    #[test]
    fn deep_nesting_is_an_error() {
        assert!(wkt::read(&"GEOMETRYCOLLECTION(".repeat(100_000)).is_err());
        assert!(gml::read(&"<a>".repeat(100_000)).is_err());
        assert!(geojson::read(&"[".repeat(100_000)).is_err());
    }
}
