//! The three kinds of geometry literal, read and written.

mod geojson;
mod gml;
mod wkt;

use super::crs::Crs;
use super::{Kind, Result, Shape, ZmCoordinates, invalid, nothing};
use crate::vocabulary::{GEO, iri};
use geo::{Coord, Geometry, LineString, Polygon};
use oxigraph::model::{Literal, NamedNodeRef};
use std::sync::Arc;

/// Collections inside collections.
const DEEPEST: usize = 32;
/// Far beyond any map, and small enough that no product of two overflows.
const LARGEST: f64 = 1e15;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Wkt,
    Gml,
    GeoJson,
}

const DATATYPES: [(&str, Format); 3] =
    [("wktLiteral", Format::Wkt), ("gmlLiteral", Format::Gml), ("geoJSONLiteral", Format::GeoJson)];

impl Format {
    pub fn of(datatype: NamedNodeRef<'_>) -> Option<Self> {
        let name = datatype.as_str().strip_prefix(GEO)?;
        DATATYPES.iter().find(|(known, _)| *known == name).map(|(_, format)| *format)
    }

    /// An empty literal is an empty geometry.
    pub fn read(self, text: &str) -> Result<Shape> {
        let mut reader =
            Positions { crs: Crs::default_system()?, extra: ZmCoordinates::default(), width: None };
        let (geometry, kind) = match (text.trim(), self) {
            ("", _) => (nothing(), Kind::GeometryCollection),
            (text, Self::Wkt) => wkt::read(text, &mut reader)?,
            (text, Self::Gml) => gml::read(text, &mut reader)?,
            (text, Self::GeoJson) => geojson::read(text, &mut reader)?,
        };
        Ok(Shape { kind, extra: reader.extra, ..Shape::new(geometry, reader.crs, self) })
    }

    pub fn write(self, shape: &Shape) -> Result<Literal> {
        let text = match self {
            Self::Wkt => wkt::write(shape),
            Self::Gml => gml::write(shape),
            Self::GeoJson => geojson::write(&shape.transformed(&Crs::default_system()?)?),
        };
        let name =
            DATATYPES.iter().find(|(_, format)| *format == self).map_or("", |(name, _)| name);
        Ok(Literal::new_typed_literal(text, iri(GEO, name)))
    }
}

/// Turns numbers as they are written into coordinates.
struct Positions {
    crs: Arc<Crs>,
    extra: ZmCoordinates,
    width: Option<usize>,
}

impl Positions {
    fn coordinate(&mut self, numbers: &[f64]) -> Result<Coord> {
        let width = *self.width.get_or_insert(numbers.len());
        let ([first, second, more @ ..], true) = (numbers, numbers.len() == width && width <= 4)
        else {
            return invalid("each position has two, three or four numbers, and all have as many");
        };
        if !numbers.iter().all(|number| number.abs() <= LARGEST) {
            return invalid("a coordinate is out of range");
        }
        self.extra.has_z |= width == 4 || width == 3 && !self.extra.has_m;
        self.extra.has_m |= width == 4;
        self.extra.values.extend_from_slice(more);
        Ok(if self.crs.north_first {
            Coord { x: *second, y: *first }
        } else {
            Coord { x: *first, y: *second }
        })
    }
}

fn line(positions: Vec<Coord>) -> Result<LineString> {
    if positions.len() == 1 {
        invalid("a line needs two positions")
    } else {
        Ok(LineString(positions))
    }
}

fn polygon(mut rings: Vec<LineString>) -> Result<Polygon> {
    rings.retain(|ring| !ring.0.is_empty());
    if rings.iter().any(|ring| ring.0.len() < 4 || !ring.is_closed()) {
        return invalid("a ring needs four positions, and ends where it starts");
    }
    let exterior = if rings.is_empty() { LineString(Vec::new()) } else { rings.remove(0) };
    Ok(Polygon::new(exterior, rings))
}

fn point(positions: Vec<Coord>) -> Result<Geometry> {
    match positions.as_slice() {
        [] => Ok(nothing()),
        [position] => Ok(Geometry::Point((*position).into())),
        _ => invalid("a point has one position"),
    }
}

fn collection(members: Vec<Geometry>) -> Geometry {
    use geo::HasDimensions;
    Geometry::GeometryCollection(members.into_iter().filter(|member| !member.is_empty()).collect())
}

/// A geometry as all three formats nest it, with its numbers in the order in which they are written.
enum Tree {
    Position(Vec<f64>),
    List(Vec<Tree>),
    Typed(Kind, Box<Tree>),
}

impl Tree {
    fn of(shape: &Shape) -> Self {
        if shape.bounds.is_none() {
            return Self::Typed(shape.kind, Box::new(Self::List(Vec::new())));
        }
        let mut extra = shape.extra.values.iter().copied();
        let count = usize::from(shape.extra.has_z) + usize::from(shape.extra.has_m);
        Self::typed(&shape.geometry, &mut |at| {
            let pair = if shape.crs.north_first { [at.y, at.x] } else { [at.x, at.y] };
            Self::Position(
                pair.into_iter().map(|it| it + 0.0).chain(extra.by_ref().take(count)).collect(),
            )
        })
    }

    fn typed(geometry: &Geometry, position: &mut dyn FnMut(Coord) -> Self) -> Self {
        let mut line =
            |line: &LineString| Self::List(line.coords().map(|it| position(*it)).collect());
        let mut polygon = |polygon: &Polygon| {
            Self::List(
                [polygon.exterior()]
                    .into_iter()
                    .chain(polygon.interiors())
                    .map(&mut line)
                    .collect(),
            )
        };
        let content = match geometry {
            Geometry::Polygon(it) => polygon(it),
            Geometry::Rect(it) => polygon(&it.to_polygon()),
            Geometry::Triangle(it) => polygon(&it.to_polygon()),
            Geometry::MultiPolygon(all) => Self::List(all.iter().map(polygon).collect()),
            Geometry::Line(it) => line(&(*it).into()),
            Geometry::LineString(it) => line(it),
            Geometry::MultiLineString(all) => Self::List(all.iter().map(line).collect()),
            Geometry::Point(it) => line(&LineString(vec![it.0])),
            Geometry::MultiPoint(all) => {
                Self::List(all.iter().map(|it| line(&LineString(vec![it.0]))).collect())
            }
            Geometry::GeometryCollection(all) => {
                Self::List(all.iter().map(|it| Self::typed(it, position)).collect())
            }
        };
        Self::Typed(Kind::of(geometry), Box::new(content))
    }

    fn children(&self) -> &[Self] {
        match self {
            Self::List(children) => children,
            Self::Typed(_, content) => content.children(),
            Self::Position(_) => &[],
        }
    }
}

fn spaced(numbers: &[f64]) -> String {
    numbers.iter().map(f64::to_string).collect::<Vec<_>>().join(" ")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_reads_back_what_it_writes() {
        for text in [
            "POINT(1.5 -2)",
            "POINT EMPTY",
            "LINESTRING Z(0 0 1, 1 1 2)",
            "POLYGON((0 0, 9 0, 9 9, 0 0), (5 1, 8 1, 8 4, 5 1))",
            "MULTIPOINT((1 2), (3 4))",
            "MULTILINESTRING((0 0, 1 1), (2 2, 3 3))",
            "MULTIPOLYGON(((0 0, 1 0, 1 1, 0 0)), ((5 5, 6 5, 6 6, 5 5)))",
            "GEOMETRYCOLLECTION(POINT(1 2), GEOMETRYCOLLECTION(LINESTRING(0 0, 1 1)))",
        ] {
            for format in [Format::Wkt, Format::Gml, Format::GeoJson] {
                let written = format.write(&Format::Wkt.read(text).unwrap()).unwrap();
                assert_eq!(wkt::write(&format.read(written.value()).unwrap()), text, "{written}");
            }
        }
    }

    #[test]
    fn other_spellings_mean_the_same() {
        let gml2 = "<gml:Polygon srsName='urn:ogc:def:crs:EPSG::4326'><gml:outerBoundaryIs><gml:LinearRing><gml:coordinates>0,0 0,2 1,2 0,0</gml:coordinates></gml:LinearRing></gml:outerBoundaryIs></gml:Polygon>";
        for (format, text, expected) in [
            (
                Format::Wkt,
                "\n multipoint zm ( 1 2 3 4,+5e0 .5 7 8 ) ",
                "MULTIPOINT ZM((1 2 3 4), (5 0.5 7 8))",
            ),
            (Format::Wkt, "PointM(1 2 3)", "POINT M(1 2 3)"),
            (Format::Wkt, "<http://www.opengis.net/def/crs/EPSG/0/4326>POINT(1 2)", "POINT(2 1)"),
            (Format::Gml, gml2, "POLYGON((0 0, 2 0, 2 1, 0 0))"),
            (
                Format::Gml,
                "<Envelope><lowerCorner>0 0</lowerCorner><upperCorner>1 2</upperCorner></Envelope>",
                "POLYGON((0 0, 1 0, 1 2, 0 2, 0 0))",
            ),
            (
                Format::Gml,
                "<Curve><segments><LineStringSegment><pos>0 0</pos><pos>1 1</pos></LineStringSegment></segments></Curve>",
                "LINESTRING(0 0, 1 1)",
            ),
        ] {
            let shape =
                format.read(text).unwrap().transformed(&Crs::default_system().unwrap()).unwrap();
            assert_eq!(wkt::write(&shape), expected);
        }
    }

    #[test]
    fn what_is_broken_is_refused() {
        let deep = "GEOMETRYCOLLECTION(".repeat(100_000);
        for text in [
            "POINT(1)",
            "POINT(1 2) x",
            "POINT Z(1 2)",
            "POINT(NaN 1)",
            "POINT(1e999 1)",
            "POLYGON((0 0, 1 0, 1 1, 0 1))",
            "LINESTRING(0 0)",
            "<x:unknown> POINT(1 2)",
            &deep,
        ] {
            assert!(Format::Wkt.read(text).is_err(), "{text:.40}");
        }
        for text in [
            "<Point><pos>1 2</pos>",
            "<Arc><posList>0 0 1 1 2 0</posList></Arc>",
            "<LineString><posList>0 0 1</posList></LineString>",
            &"<a>".repeat(100_000),
        ] {
            assert!(Format::Gml.read(text).is_err(), "{text:.40}");
        }
    }
}
