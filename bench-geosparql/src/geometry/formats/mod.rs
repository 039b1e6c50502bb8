//! The four kinds of geometry literal, read and written.

mod geojson;
mod gml;
mod kml;
mod read;
mod wkt;

use super::crs::Crs;
use super::{Kind, Result, Shape};
use crate::vocabulary::{GEO, iri};
use geo::{Coord, Geometry, LineString, Polygon};
use oxrdf::{Literal, NamedNodeRef};

/// The syntax of a geometry literal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Wkt,
    Gml,
    GeoJson,
    Kml,
}

const DATATYPES: [(&str, Format); 4] = [
    ("wktLiteral", Format::Wkt),
    ("gmlLiteral", Format::Gml),
    ("geoJSONLiteral", Format::GeoJson),
    ("kmlLiteral", Format::Kml),
];

impl Format {
    pub fn of(datatype: NamedNodeRef<'_>) -> Option<Self> {
        let name = datatype.as_str().strip_prefix(GEO)?;
        DATATYPES.iter().find(|(known, _)| *known == name).map(|(_, format)| *format)
    }

    /// Whether it can only hold longitudes and latitudes.
    pub fn is_fixed_to_crs84(self) -> bool {
        matches!(self, Self::GeoJson | Self::Kml)
    }

    /// An empty literal is an empty geometry.
    pub fn read(self, text: &str) -> Result<Shape> {
        read::shape(text.trim(), self)
    }

    pub fn write(self, shape: &Shape) -> Result<Literal> {
        let text = match self {
            Self::Wkt => wkt::write(shape),
            Self::Gml => gml::write(shape),
            Self::GeoJson => geojson::write(&shape.transformed(&Crs::default_system()?)?),
            Self::Kml => kml::write(&shape.transformed(&Crs::default_system()?)?),
        };
        let name =
            DATATYPES.iter().find(|(_, format)| *format == self).map_or("", |(name, _)| name);
        Ok(Literal::new_typed_literal(text, iri(GEO, name)))
    }
}

/// A geometry as all formats nest it, with its numbers in the order in which they are written.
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
                pair.into_iter()
                    .map(|number| number + 0.0)
                    .chain(extra.by_ref().take(count))
                    .collect(),
            )
        })
    }

    fn typed(geometry: &Geometry, position: &mut dyn FnMut(Coord) -> Self) -> Self {
        let mut line =
            |line: &LineString| Self::List(line.coords().map(|at| position(*at)).collect());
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
            Geometry::Polygon(rings) => polygon(rings),
            Geometry::Rect(rectangle) => polygon(&rectangle.to_polygon()),
            Geometry::Triangle(triangle) => polygon(&triangle.to_polygon()),
            Geometry::MultiPolygon(all) => Self::List(all.iter().map(polygon).collect()),
            Geometry::Line(edge) => line(&(*edge).into()),
            Geometry::LineString(path) => line(path),
            Geometry::MultiLineString(all) => Self::List(all.iter().map(line).collect()),
            Geometry::Point(point) => line(&LineString(vec![point.0])),
            Geometry::MultiPoint(all) => {
                Self::List(all.iter().map(|point| line(&LineString(vec![point.0]))).collect())
            }
            Geometry::GeometryCollection(all) => {
                Self::List(all.iter().map(|member| Self::typed(member, position)).collect())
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
            "GEOMETRYCOLLECTION(POINT(1 2), GEOMETRYCOLLECTION(POINT(3 4), LINESTRING(0 0, 1 1)))",
        ] {
            for format in [Format::Wkt, Format::Gml, Format::GeoJson, Format::Kml] {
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
