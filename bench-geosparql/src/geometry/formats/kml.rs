//! Writes KML, which is always in longitude and latitude.

use super::Tree;
use crate::geometry::{Kind, Shape};

const NAMESPACE: &str = " xmlns=\"http://www.opengis.net/kml/2.2\"";

pub(super) fn write(shape: &Shape) -> String {
    element(shape.kind, &Tree::of(shape), NAMESPACE, 2 + usize::from(shape.extra.has_z))
}

fn tag(name: &str, content: &str) -> String {
    format!("<{name}>{content}</{name}>")
}

/// KML has no place for M, so positions are cut to `width`.
fn coordinates(path: &Tree, width: usize) -> String {
    let mut tuples = Vec::new();
    for child in path.children() {
        if let Tree::Position(numbers) = child {
            let numbers: Vec<String> = numbers.iter().take(width).map(f64::to_string).collect();
            tuples.push(numbers.join(","));
        }
    }
    tag("coordinates", &tuples.join(" "))
}

fn element(kind: Kind, tree: &Tree, attributes: &str, width: usize) -> String {
    let ring = |(index, ring): (usize, &Tree)| {
        let name = if index == 0 { "outerBoundaryIs" } else { "innerBoundaryIs" };
        tag(name, &tag("LinearRing", &coordinates(ring, width)))
    };
    let members = |usual: Kind| {
        let member = |child: &Tree| {
            let kind = if let Tree::Typed(own, _) = child { *own } else { usual };
            element(kind, child, "", width)
        };
        ("MultiGeometry", tree.children().iter().map(member).collect::<String>())
    };
    let (name, content) = match kind {
        Kind::Point => ("Point", coordinates(tree, width)),
        Kind::LineString => ("LineString", coordinates(tree, width)),
        Kind::Polygon => ("Polygon", tree.children().iter().enumerate().map(ring).collect()),
        Kind::MultiPoint => members(Kind::Point),
        Kind::MultiLineString => members(Kind::LineString),
        Kind::MultiPolygon => members(Kind::Polygon),
        Kind::GeometryCollection => members(kind),
    };
    format!("<{name}{attributes}>{content}</{name}>")
}
