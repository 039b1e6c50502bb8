//! Writes GML 3.2.

use super::{Tree, spaced};
use crate::geometry::{Kind, Shape};

const NAMESPACE: &str = "http://www.opengis.net/gml/3.2";

pub(super) fn write(shape: &Shape) -> String {
    let dimension = if shape.extra.has_z { " srsDimension=\"3\"" } else { "" };
    let attributes = format!(
        " xmlns:gml=\"{NAMESPACE}\" srsName=\"{}\"{dimension}",
        quick_xml::escape::escape(&shape.crs.iri)
    );
    element(shape.kind, &Tree::of(shape), &attributes, 2 + usize::from(shape.extra.has_z))
}

fn element(kind: Kind, tree: &Tree, attributes: &str, width: usize) -> String {
    let tag = |name: &str, content: String| format!("<gml:{name}>{content}</gml:{name}>");
    let positions = |name: &str, list: &Tree| {
        let tuples = list.children().iter().map(|child| {
            if let Tree::Position(numbers) = child {
                spaced(&numbers[..width.min(numbers.len())])
            } else {
                String::new()
            }
        });
        tag(name, tuples.collect::<Vec<_>>().join(" "))
    };
    let members = |property: &str, usual: Kind| {
        let member = |child: &Tree| {
            tag(
                property,
                element(
                    if let Tree::Typed(own, _) = child { *own } else { usual },
                    child,
                    "",
                    width,
                ),
            )
        };
        tree.children().iter().map(member).collect::<String>()
    };
    let ring = |(index, ring): (usize, &Tree)| {
        tag(
            if index == 0 { "exterior" } else { "interior" },
            tag("LinearRing", positions("posList", ring)),
        )
    };
    let (name, content) = match kind {
        Kind::Point => ("Point", positions("pos", tree)),
        Kind::LineString => ("LineString", positions("posList", tree)),
        Kind::Polygon => ("Polygon", tree.children().iter().enumerate().map(ring).collect()),
        Kind::MultiPoint => ("MultiPoint", members("pointMember", Kind::Point)),
        Kind::MultiLineString => ("MultiCurve", members("curveMember", Kind::LineString)),
        Kind::MultiPolygon => ("MultiSurface", members("surfaceMember", Kind::Polygon)),
        Kind::GeometryCollection => ("MultiGeometry", members("geometryMember", kind)),
    };
    format!("<gml:{name}{attributes}>{content}</gml:{name}>")
}
