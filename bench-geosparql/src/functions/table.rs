//! The functions that are neither one of the 24 relations nor a property.

use super::arguments::Arguments;
use crate::geometry::buffer::buffer;
use crate::geometry::crs::Crs;
use crate::geometry::formats::Format;
use crate::geometry::members::{member, members};
use crate::geometry::relation::relate;
use crate::geometry::{Result, Shape, construct, hull, invalid, measure, overlay};
use crate::terms::Value;
use crate::vocabulary::SF;
use geo::{Coord, Geometry, OpType, Rect};
use oxrdf::Literal;
use oxrdf::vocab::xsd;
use spareval::ExpressionTerm;
use std::ops::RangeInclusive;

pub(super) type Compute = fn(&Arguments<'_>) -> Result<Value>;

/// Each function is listed with the numbers of arguments that it takes. Where the unit may be left out, it is the metre.
pub(super) const FUNCTIONS: &[(&str, RangeInclusive<usize>, Compute)] = &[
    ("relate", 3..=3, |args| {
        args.pair().and_then(|(a, b)| relate(&a, &b, &args.text(2)?)).map(Into::into)
    }),
    ("distance", 3..=3, distance),
    ("metricDistance", 2..=2, distance),
    ("buffer", 3..=3, buffered),
    ("metricBuffer", 2..=2, buffered),
    ("convexHull", 1..=1, |args| new_geometry(args, |shape| Ok(construct::convex_hull(shape)))),
    ("concaveHull", 1..=2, concave_hull),
    ("boundingCircle", 1..=1, |args| new_geometry(args, |shape| Ok(hull::bounding_circle(shape)))),
    ("envelope", 1..=1, |args| new_geometry(args, |shape| Ok(construct::envelope(shape.bounds)))),
    ("boundary", 1..=1, |args| new_geometry(args, |shape| Ok(construct::boundary(shape)))),
    ("centroid", 1..=1, |args| new_geometry(args, |shape| Ok(construct::centroid(shape)))),
    ("intersection", 2..=2, |args| overlaid(args, OpType::Intersection)),
    ("union", 2..=2, |args| overlaid(args, OpType::Union)),
    ("difference", 2..=2, |args| overlaid(args, OpType::Difference)),
    ("symDifference", 2..=2, |args| overlaid(args, OpType::Xor)),
    ("getSRID", 1..=1, |args| Ok(any_uri(&args.shape(0)?.crs.iri))),
    ("area", 1..=2, area),
    ("metricArea", 1..=1, area),
    ("length", 1..=2, length),
    ("metricLength", 1..=1, length),
    ("perimeter", 1..=2, length),
    ("metricPerimeter", 1..=1, length),
    ("transform", 2..=2, transform),
    ("asWKT", 1..=1, |args| written(&*args.shape(0)?, Format::Wkt)),
    ("asGML", 1..=2, |args| written(&*args.shape(0)?, Format::Gml)),
    ("asGeoJSON", 1..=1, |args| written(&*args.shape(0)?, Format::GeoJson)),
    ("asKML", 1..=1, |args| written(&*args.shape(0)?, Format::Kml)),
    ("is3D", 1..=1, |args| Ok(args.shape(0)?.extra.has_z.into())),
    ("isMeasured", 1..=1, |args| Ok(args.shape(0)?.extra.has_m.into())),
    ("geometryType", 1..=1, |args| Ok(any_uri(&format!("{SF}{:?}", args.shape(0)?.kind)))),
    ("numGeometries", 1..=1, |args| {
        let count = members(&*args.shape(0)?).len() as i64;
        Ok(Value::Computed(ExpressionTerm::IntegerLiteral(count.into())))
    }),
    ("geometryN", 2..=2, |args| {
        let member = member(&*args.shape(0)?, args.number(1)?)?;
        written(&member, member.format)
    }),
    ("minX", 1..=1, |args| bound(args, Rect::min, 0)),
    ("minY", 1..=1, |args| bound(args, Rect::min, 1)),
    ("minZ", 1..=1, |args| height(args, f64::min)),
    ("maxX", 1..=1, |args| bound(args, Rect::max, 0)),
    ("maxY", 1..=1, |args| bound(args, Rect::max, 1)),
    ("maxZ", 1..=1, |args| height(args, f64::max)),
];

fn double(number: f64) -> Value {
    Value::Computed(ExpressionTerm::DoubleLiteral(number.into()))
}

fn any_uri(iri: &str) -> Value {
    Value::Term(Literal::new_typed_literal(iri, xsd::ANY_URI).into())
}

fn written(shape: &Shape, format: Format) -> Result<Value> {
    Ok(Value::Term(format.write(shape)?.into()))
}

/// A new geometry, in the reference system and format of the first argument.
fn new_geometry(
    arguments: &Arguments<'_>,
    make: impl FnOnce(&Shape) -> Result<Geometry>,
) -> Result<Value> {
    let shape = arguments.shape(0)?;
    written(&shape.derive(make(&shape)?), shape.format)
}

fn buffered(arguments: &Arguments<'_>) -> Result<Value> {
    new_geometry(arguments, |shape| buffer(shape, arguments.number(1)?, arguments.unit(2)?))
}

fn concave_hull(arguments: &Arguments<'_>) -> Result<Value> {
    let is_given = arguments.values.len() > 1;
    let convexity = if is_given { arguments.number(1)? } else { hull::USUAL_CONVEXITY };
    new_geometry(arguments, |shape| hull::concave_hull(shape, convexity))
}

fn overlaid(arguments: &Arguments<'_>, operation: OpType) -> Result<Value> {
    new_geometry(arguments, |_| arguments.pair().map(|(a, b)| overlay::overlay(&a, &b, operation)))
}

fn distance(arguments: &Arguments<'_>) -> Result<Value> {
    let (a, b) = arguments.pair()?;
    measure::distance(&a, &b, arguments.unit(2)?).map(double)
}

fn area(arguments: &Arguments<'_>) -> Result<Value> {
    measure::area(&*arguments.shape(0)?, arguments.unit(1)?).map(double)
}

fn length(arguments: &Arguments<'_>) -> Result<Value> {
    measure::length(&*arguments.shape(0)?, arguments.unit(1)?).map(double)
}

/// Where the format cannot hold the new reference system, the result is WKT.
fn transform(arguments: &Arguments<'_>) -> Result<Value> {
    let shape = arguments.shape(0)?.transformed(&Crs::named(&arguments.text(1)?)?)?;
    let needs_wkt = shape.format.is_fixed_to_crs84() && !shape.crs.is_default();
    written(&shape, if needs_wkt { Format::Wkt } else { shape.format })
}

/// X is the axis that the literal writes first.
fn bound(arguments: &Arguments<'_>, corner: fn(Rect) -> Coord, axis: usize) -> Result<Value> {
    let shape = arguments.shape(0)?;
    let Some(corner) = shape.bounds.map(corner) else {
        return invalid("an empty geometry has no bounds");
    };
    Ok(double(if (axis == 0) == shape.crs.north_first { corner.y } else { corner.x }))
}

fn height(arguments: &Arguments<'_>, pick: fn(f64, f64) -> f64) -> Result<Value> {
    let extra = &arguments.shape(0)?.extra;
    let heights = extra.values.iter().copied().step_by(1 + usize::from(extra.has_m));
    match heights.reduce(pick).filter(|_| extra.has_z) {
        Some(height) => Ok(double(height)),
        None => invalid("a geometry without Z has no height"),
    }
}
