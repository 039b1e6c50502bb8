//! Writes GeoJSON, which is always in longitude and latitude.

use super::Tree;
use crate::geometry::{Kind, Shape};
use serde_json::{Value, json};

pub(super) fn write(shape: &Shape) -> String {
    value(&Tree::of(shape), 2 + usize::from(shape.extra.has_z)).to_string()
}

/// GeoJSON has no place for M, so positions are cut to `width`.
fn value(tree: &Tree, width: usize) -> Value {
    let lone = |point: &Tree| {
        point.children().first().map_or_else(|| json!([]), |child| value(child, width))
    };
    match tree {
        Tree::Position(numbers) => numbers.iter().take(width).copied().collect(),
        Tree::List(children) => children.iter().map(|child| value(child, width)).collect(),
        Tree::Typed(Kind::GeometryCollection, members) => {
            json!({ "type": "GeometryCollection", "geometries": value(members, width) })
        }
        Tree::Typed(Kind::Point, content) => {
            json!({ "type": "Point", "coordinates": lone(content) })
        }
        Tree::Typed(Kind::MultiPoint, points) => {
            json!({ "type": "MultiPoint", "coordinates": points.children().iter().map(lone).collect::<Value>() })
        }
        Tree::Typed(kind, content) => {
            json!({ "type": format!("{kind:?}"), "coordinates": value(content, width) })
        }
    }
}
