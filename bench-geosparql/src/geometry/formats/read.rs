//! Makes a shape of a geometry as it is written, and refuses one that is not well formed.

use super::Format;
use crate::geometry::crs::Crs;
use crate::geometry::{Invalid, Kind, Result, Shape, ZmCoordinates, invalid, nothing};
use bench_geometry::{Literal, Node, System, Typed, geojson, gml, kml, wkt};
use geo::{
    Coord, Geometry, HasDimensions, LineString, MultiLineString, MultiPoint, MultiPolygon, Polygon,
};
use std::sync::Arc;

/// Far beyond any map, and small enough that no product of two overflows.
const LARGEST: f64 = 1e15;

/// The names of the types, as `bench_geometry` gives them for WKT, GML and KML and for GeoJSON.
const KINDS: [(&str, Option<&str>, Kind); 12] = [
    ("POINT", Some("Point"), Kind::Point),
    ("LINESTRING", Some("LineString"), Kind::LineString),
    ("POLYGON", Some("Polygon"), Kind::Polygon),
    ("MULTIPOINT", Some("MultiPoint"), Kind::MultiPoint),
    ("MULTILINESTRING", Some("MultiLineString"), Kind::MultiLineString),
    ("MULTIPOLYGON", Some("MultiPolygon"), Kind::MultiPolygon),
    ("GEOMETRYCOLLECTION", Some("GeometryCollection"), Kind::GeometryCollection),
    ("LINEARRING", None, Kind::LineString),
    ("TRIANGLE", None, Kind::Polygon),
    ("ENVELOPE", None, Kind::Polygon),
    ("TIN", None, Kind::MultiPolygon),
    ("POLYHEDRALSURFACE", None, Kind::MultiPolygon),
];

pub(super) fn shape(text: &str, format: Format) -> Result<Shape> {
    if text.is_empty() {
        return Ok(Shape::new(nothing(), Crs::default_system()?, format));
    }
    let literal = literal(text, format)?;
    let crs = reference_system(&literal.systems)?;
    let mut builder = Builder { format, crs, extra: ZmCoordinates::default(), width: None };
    let (geometry, kind) = builder.geometry(&literal.root)?;
    Ok(Shape { kind, extra: builder.extra, ..Shape::new(geometry, builder.crs, format) })
}

fn literal(text: &str, format: Format) -> Result<Literal> {
    let refuse = |error: &dyn std::error::Error| Invalid(error.to_string());
    match format {
        // GeoSPARQL lets a reference system stand alone.
        Format::Wkt if text.starts_with('<') && text.find('>') == Some(text.len() - 1) => {
            literal(&format!("{text} GEOMETRYCOLLECTION EMPTY"), format)
        }
        Format::Wkt => wkt::read(text).map_err(|error| refuse(&error)),
        Format::Gml => gml::read(text).map_err(|error| refuse(&error)),
        Format::Kml => kml::read(text).map_err(|error| refuse(&error)),
        Format::GeoJson => geojson::read(text).map_err(|error| refuse(&error)),
    }
}

fn reference_system(systems: &[System]) -> Result<Arc<Crs>> {
    let mut first: Option<Arc<Crs>> = None;
    for system in systems {
        let crs = match system {
            System::Iri(iri) => Crs::named(iri)?,
            System::JsonMember(member) if member.contains("CRS84") => Crs::default_system()?,
            System::JsonMember(_) => {
                return invalid("GeoJSON has no other reference system than CRS84");
            }
            System::Srid(_) | System::Appended(_) => {
                return invalid("bad WKT: a reference system is an IRI before the geometry");
            }
        };
        if first.get_or_insert_with(|| Arc::clone(&crs)).iri != crs.iri {
            return invalid("bad GML: its parts have different reference systems");
        }
    }
    first.map_or_else(Crs::default_system, Ok)
}

/// Turns numbers into coordinates, and keeps what all positions of a literal must share.
struct Builder {
    format: Format,
    crs: Arc<Crs>,
    extra: ZmCoordinates,
    /// How many numbers a position has.
    width: Option<usize>,
}

impl Builder {
    fn geometry(&mut self, node: &Node) -> Result<(Geometry, Kind)> {
        let Node::Typed(Typed { name, axes, content }) = node else {
            return invalid("a member of a collection has no type");
        };
        let kind = self.kind(name)?;
        if axes.z || axes.m {
            self.extra.has_z = axes.z;
            self.extra.has_m = axes.m;
            self.width.get_or_insert(2 + usize::from(axes.z) + usize::from(axes.m));
        }
        let geometry = match kind {
            Kind::Point => match self.points(content)?[..] {
                [] => nothing(),
                [position] => Geometry::Point(position.into()),
                _ => return invalid("a point has one position"),
            },
            Kind::LineString => self.line(content)?.into(),
            Kind::Polygon if is_envelope(node) => self.polygon(node)?.into(),
            Kind::Polygon => self.polygon(content)?.into(),
            Kind::MultiPoint => match &**content {
                Node::List(_) => {
                    MultiPoint::from(self.each(content, Self::points)?.concat()).into()
                }
                _ => MultiPoint::from(self.path(content)?).into(),
            },
            Kind::MultiLineString => {
                MultiLineString(filled(self.each(content, Self::line)?)).into()
            }
            Kind::MultiPolygon => MultiPolygon(filled(self.each(content, Self::polygon)?)).into(),
            Kind::GeometryCollection => {
                let members =
                    self.each(content, |builder, member| Ok(builder.geometry(member)?.0))?;
                Geometry::GeometryCollection(filled(members).into_iter().collect())
            }
        };
        Ok((geometry, kind))
    }

    fn kind(&self, name: &str) -> Result<Kind> {
        let found = KINDS.into_iter().find(|(in_wkt, in_json, _)| match self.format {
            Format::GeoJson => *in_json == Some(name),
            Format::Wkt | Format::Gml | Format::Kml => *in_wkt == name,
        });
        let (.., kind) =
            found.ok_or_else(|| Invalid(format!("`{name:.20}` is no type of geometry")))?;
        Ok(kind)
    }

    fn each<T>(
        &mut self,
        list: &Node,
        build: impl Fn(&mut Self, &Node) -> Result<T>,
    ) -> Result<Vec<T>> {
        let Node::List(parts) = list else { return invalid("a list of parts is missing") };
        parts.iter().map(|part| build(self, part)).collect()
    }

    fn polygon(&mut self, node: &Node) -> Result<Polygon> {
        let mut rings = match node {
            Node::Typed(envelope) if is_envelope(node) => {
                vec![self.ring_of_box(&envelope.content)?]
            }
            _ => filled(self.each(node, Self::line)?),
        };
        if rings.iter().any(|ring| ring.0.len() < 4 || !ring.is_closed()) {
            return invalid("a ring needs four positions, and ends where it starts");
        }
        let exterior = if rings.is_empty() { LineString(Vec::new()) } else { rings.remove(0) };
        Ok(Polygon::new(exterior, rings))
    }

    fn ring_of_box(&mut self, corners: &Node) -> Result<LineString> {
        let [low, high] = self.path(corners)?[..] else {
            return invalid("bad GML: an envelope has two corners");
        };
        self.extra = ZmCoordinates::default();
        Ok(vec![low, Coord { x: high.x, y: low.y }, high, Coord { x: low.x, y: high.y }, low]
            .into())
    }

    fn line(&mut self, node: &Node) -> Result<LineString> {
        let positions = self.path(node)?;
        if positions.len() == 1 {
            return invalid("a line needs two positions");
        }
        Ok(LineString(positions))
    }

    /// A point may be written without brackets of its own.
    fn points(&mut self, node: &Node) -> Result<Vec<Coord>> {
        match node {
            Node::Position(numbers) => Ok(vec![self.coordinate(numbers)?]),
            _ => self.path(node),
        }
    }

    fn path(&mut self, node: &Node) -> Result<Vec<Coord>> {
        match node {
            Node::Path(path) => path.positions().map(|numbers| self.coordinate(numbers)).collect(),
            Node::List(parts) if parts.is_empty() => Ok(Vec::new()),
            _ => invalid("a list of positions is missing"),
        }
    }

    fn coordinate(&mut self, numbers: &[f64]) -> Result<Coord> {
        let width = *self.width.get_or_insert(numbers.len());
        if numbers.len() != width || !(2..=4).contains(&width) {
            return invalid("each position has two, three or four numbers, and all have as many");
        }
        if numbers.iter().any(|number| number.abs() > LARGEST) {
            return invalid("a coordinate is out of range");
        }
        self.extra.has_z |= width == 4 || width == 3 && !self.extra.has_m;
        self.extra.has_m |= width == 4;
        self.extra.values.extend_from_slice(&numbers[2..]);
        let east = usize::from(self.crs.north_first);
        Ok(Coord { x: numbers[east], y: numbers[1 - east] })
    }
}

fn is_envelope(node: &Node) -> bool {
    matches!(node, Node::Typed(typed) if typed.name == "ENVELOPE")
}

/// Drops the empty parts.
fn filled<T: HasDimensions>(mut parts: Vec<T>) -> Vec<T> {
    parts.retain(|part| !part.is_empty());
    parts
}
