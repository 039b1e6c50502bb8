//! The members of a multi-geometry or a collection. Any other shape is its own only member.

use super::{Result, Shape, ZmCoordinates, invalid};
use geo::{CoordsIter, Geometry};

pub fn members(shape: &Shape) -> Vec<Geometry> {
    match &shape.geometry {
        _ if shape.bounds.is_none() => Vec::new(),
        Geometry::MultiPoint(points) => points.iter().copied().map(Geometry::from).collect(),
        Geometry::MultiLineString(lines) => lines.iter().cloned().map(Geometry::from).collect(),
        Geometry::MultiPolygon(areas) => areas.iter().cloned().map(Geometry::from).collect(),
        Geometry::GeometryCollection(members) => members.0.clone(),
        single => vec![single.clone()],
    }
}

/// Members are numbered from 1, as in Simple Features, and keep their Z and M.
pub fn member(shape: &Shape, number: f64) -> Result<Shape> {
    let mut members = members(shape);
    if number.fract() != 0.0 || number < 1.0 || number > members.len() as f64 {
        return invalid(format!("there is no member {number} among {}", members.len()));
    }
    let index = number as usize - 1;
    let ZmCoordinates { has_z, has_m, values } = &shape.extra;
    let width = usize::from(*has_z) + usize::from(*has_m);
    let before: usize = members[..index].iter().map(CoordsIter::coords_count).sum();
    let own = values.iter().skip(before * width).take(members[index].coords_count() * width);
    let extra = ZmCoordinates { has_z: *has_z, has_m: *has_m, values: own.copied().collect() };
    Ok(Shape { extra, ..shape.derive(members.swap_remove(index)) })
}
