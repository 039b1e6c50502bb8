//! The hierarchies of GeoSPARQL, Simple Features and GML.

use crate::geometry::relation::Relation;
use crate::vocabulary::{GEO, GML, SF, iri};
use oxrdf::vocab::rdfs;
use oxrdf::{GraphName, NamedNode, NamedNodeRef, Quad};

pub const SCHEMA: [NamedNodeRef<'static>; 4] =
    [rdfs::SUB_CLASS_OF, rdfs::SUB_PROPERTY_OF, rdfs::DOMAIN, rdfs::RANGE];

/// Each class, and those directly under it.
const CLASSES: [(&str, &str); 22] = [
    ("geo:SpatialObject", "geo:Feature geo:Geometry"),
    ("geo:SpatialObjectCollection", "geo:FeatureCollection geo:GeometryCollection"),
    ("geo:Geometry", "sf:Geometry gml:AbstractGeometry"),
    ("sf:Geometry", "sf:Point sf:Curve sf:Surface sf:GeometryCollection"),
    ("sf:Curve", "sf:LineString"),
    ("sf:LineString", "sf:Line sf:LinearRing"),
    ("sf:Surface", "sf:Polygon sf:PolyhedralSurface"),
    ("sf:Polygon", "sf:Triangle sf:Envelope"),
    ("sf:PolyhedralSurface", "sf:TIN"),
    ("sf:GeometryCollection", "sf:MultiPoint sf:MultiCurve sf:MultiSurface"),
    ("sf:MultiCurve", "sf:MultiLineString"),
    ("sf:MultiSurface", "sf:MultiPolygon"),
    (
        "gml:AbstractGeometry",
        "gml:AbstractGeometricPrimitive gml:AbstractGeometricAggregate gml:GeometricComplex",
    ),
    (
        "gml:AbstractGeometricPrimitive",
        "gml:Point gml:AbstractCurve gml:AbstractSurface gml:AbstractSolid",
    ),
    ("gml:AbstractCurve", "gml:Curve gml:OrientableCurve gml:CompositeCurve gml:Ring"),
    ("gml:Curve", "gml:LineString"),
    ("gml:Ring", "gml:LinearRing"),
    ("gml:AbstractSurface", "gml:Surface gml:OrientableSurface gml:CompositeSurface"),
    ("gml:Surface", "gml:Polygon gml:PolyhedralSurface gml:TriangulatedSurface gml:Tin"),
    ("gml:AbstractSolid", "gml:Solid gml:CompositeSolid"),
    ("gml:AbstractGeometricAggregate", "gml:MultiGeometry"),
    ("gml:MultiGeometry", "gml:MultiPoint gml:MultiCurve gml:MultiSurface gml:MultiSolid"),
];

const PROPERTIES: [(&str, &str); 3] = [
    ("geo:hasGeometry", "geo:hasDefaultGeometry geo:hasBoundingBox geo:hasCentroid"),
    ("geo:hasDefaultGeometry", "geo:defaultGeometry"),
    ("geo:hasSerialization", "geo:asWKT geo:asGML geo:asGeoJSON geo:asKML geo:asDGGS"),
];

const DOMAINS: [(&str, &str); 2] = [
    ("geo:Feature", "geo:hasGeometry"),
    (
        "geo:Geometry",
        "geo:hasSerialization geo:dimension geo:coordinateDimension geo:spatialDimension geo:isEmpty geo:isSimple",
    ),
];

const RANGES: [(&str, &str); 1] = [("geo:Geometry", "geo:hasGeometry")];

pub fn built_in() -> Vec<Quad> {
    let name = |name: &str| match name.split_once(':').unwrap_or_default() {
        ("sf", local) => iri(SF, local),
        ("gml", local) => iri(GML, local),
        (_, local) => iri(GEO, local),
    };
    let quad = |subject: NamedNode, predicate: NamedNodeRef<'_>, object: &str| {
        Quad::new(subject, predicate, name(object), GraphName::DefaultGraph)
    };
    let tables: [&[(&str, &str)]; 4] = [&CLASSES, &PROPERTIES, &DOMAINS, &RANGES];
    let rows = SCHEMA
        .into_iter()
        .zip(tables)
        .flat_map(|(predicate, table)| table.iter().map(move |row| (predicate, row)));
    let listed = rows.flat_map(|(predicate, (object, subjects))| {
        subjects.split(' ').map(move |subject| quad(name(subject), predicate, object))
    });
    let relations = Relation::all().flat_map(|relation| {
        [rdfs::DOMAIN, rdfs::RANGE]
            .map(|predicate| quad(iri(GEO, relation.name), predicate, "geo:SpatialObject"))
    });
    listed.chain(relations).collect()
}
