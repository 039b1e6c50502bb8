//! What is both a `geo:` property of a geometry and a `geof:` function of its literal.

use crate::geometry::{Shape, construct};
use oxrdf::Literal;

pub type Property = fn(&Shape) -> Literal;

pub const PROPERTIES: [(&str, Property); 5] = [
    ("dimension", |shape| shape.dimension().into()),
    ("coordinateDimension", |shape| {
        (2 + i64::from(shape.extra.has_z) + i64::from(shape.extra.has_m)).into()
    }),
    ("spatialDimension", |shape| (2 + i64::from(shape.extra.has_z)).into()),
    ("isEmpty", |shape| shape.bounds.is_none().into()),
    ("isSimple", |shape| construct::is_simple(&shape.geometry).into()),
];
