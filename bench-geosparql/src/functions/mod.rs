//! The `geof:` functions.

mod aggregates;
mod arguments;
pub mod properties;

pub use aggregates::names as aggregate_names;
pub use arguments::{number, unit};

use crate::geometry::buffer::buffer;
use crate::geometry::crs::Crs;
use crate::geometry::formats::Format;
use crate::geometry::relation::{Relation, relate};
use crate::geometry::units::METRE;
use crate::geometry::{Result, Shape, construct, invalid, measure, overlay};
use crate::plan::reach;
use crate::shapes::Shapes;
use crate::vocabulary::{GEOF, iri};
use arguments::Arguments;
use geo::{Geometry, OpType, Rect};
use oxigraph::model::vocab::xsd;
use oxigraph::model::{Literal, Term};
use oxigraph::sparql::SparqlEvaluator;
use std::ops::RangeInclusive;
use std::sync::Arc;

type Function = fn(&Arguments<'_>) -> Result<Literal>;

/// Each function is listed with the numbers of arguments that it takes. Where the unit may be left out, it is the metre.
const FUNCTIONS: &[(&str, RangeInclusive<usize>, Function)] = &[
    ("relate", 3..=3, |args| {
        args.pair().and_then(|(a, b)| relate(&a, &b, args.text(2)?)).map(Into::into)
    }),
    ("distance", 3..=3, |args| {
        args.pair().and_then(|(a, b)| measure::distance(&a, &b, args.unit(2)?)).map(Into::into)
    }),
    ("metricDistance", 2..=2, |args| {
        args.pair().and_then(|(a, b)| measure::distance(&a, &b, METRE)).map(Into::into)
    }),
    ("buffer", 3..=3, |args| {
        new_geometry(args, |shape| buffer(shape, args.number(1)?, args.unit(2)?))
    }),
    ("metricBuffer", 2..=2, |args| {
        new_geometry(args, |shape| buffer(shape, args.number(1)?, METRE))
    }),
    ("convexHull", 1..=1, |args| new_geometry(args, |shape| Ok(construct::convex_hull(shape)))),
    ("envelope", 1..=1, |args| new_geometry(args, |shape| Ok(construct::envelope(shape.bounds)))),
    ("boundary", 1..=1, |args| new_geometry(args, |shape| Ok(construct::boundary(shape)))),
    ("centroid", 1..=1, |args| new_geometry(args, |shape| Ok(construct::centroid(shape)))),
    ("intersection", 2..=2, |args| overlaid(args, OpType::Intersection)),
    ("union", 2..=2, |args| overlaid(args, OpType::Union)),
    ("difference", 2..=2, |args| overlaid(args, OpType::Difference)),
    ("symDifference", 2..=2, |args| overlaid(args, OpType::Xor)),
    ("getSRID", 1..=1, |args| {
        Ok(Literal::new_typed_literal(&args.shape(0)?.crs.iri, xsd::ANY_URI))
    }),
    ("area", 1..=2, area),
    ("metricArea", 1..=1, area),
    ("length", 1..=2, length),
    ("metricLength", 1..=1, length),
    ("perimeter", 1..=2, length),
    ("metricPerimeter", 1..=1, length),
    ("transform", 2..=2, transform),
    ("asWKT", 1..=1, |args| Format::Wkt.write(&*args.shape(0)?)),
    ("asGML", 1..=2, |args| Format::Gml.write(&*args.shape(0)?)),
    ("asGeoJSON", 1..=1, |args| Format::GeoJson.write(&*args.shape(0)?)),
    ("is3D", 1..=1, |args| Ok(args.shape(0)?.extra.has_z.into())),
    ("isMeasured", 1..=1, |args| Ok(args.shape(0)?.extra.has_m.into())),
    ("geometryType", 1..=1, |args| {
        Ok(Literal::new_typed_literal(
            format!("{}{:?}", crate::vocabulary::SF, args.shape(0)?.kind),
            xsd::ANY_URI,
        ))
    }),
    ("minX", 1..=1, |args| bound(args, Rect::min, 0)),
    ("minY", 1..=1, |args| bound(args, Rect::min, 1)),
    ("maxX", 1..=1, |args| bound(args, Rect::max, 0)),
    ("maxY", 1..=1, |args| bound(args, Rect::max, 1)),
];

pub fn register(mut evaluator: SparqlEvaluator, shapes: &Arc<Shapes>) -> SparqlEvaluator {
    for (name, arity, function) in FUNCTIONS {
        evaluator = add(evaluator, shapes, name, arity.clone(), function);
    }
    for relation in Relation::all() {
        evaluator = add(evaluator, shapes, relation.name, 2..=2, move |args| {
            args.pair().map(|(a, b)| relation.holds(&a, &b).into())
        });
    }
    for (name, property) in properties::PROPERTIES {
        evaluator = add(evaluator, shapes, name, 1..=1, move |args| Ok(property(&*args.shape(0)?)));
    }
    aggregates::register(evaluator, shapes).with_custom_function(reach::function(), reach::pack)
}

fn add(
    evaluator: SparqlEvaluator,
    shapes: &Arc<Shapes>,
    name: &str,
    arity: RangeInclusive<usize>,
    function: impl Fn(&Arguments<'_>) -> Result<Literal> + Send + Sync + 'static,
) -> SparqlEvaluator {
    let shapes = Arc::clone(shapes);
    let title = format!("geof:{name}");
    evaluator.with_custom_function(iri(GEOF, name), move |terms: &[Term]| {
        let call = || {
            if arity.contains(&terms.len()) {
                function(&Arguments { terms, shapes: &shapes })
            } else {
                invalid(format!("it takes {} arguments, not {}", arity.end(), terms.len()))
            }
        };
        shapes.attempt(&title, call).map(Into::into)
    })
}

/// A new geometry, in the reference system and format of the first argument.
fn new_geometry(
    arguments: &Arguments<'_>,
    make: impl FnOnce(&Shape) -> Result<Geometry>,
) -> Result<Literal> {
    let shape = arguments.shape(0)?;
    shape.format.write(&shape.derive(make(&shape)?))
}

fn overlaid(arguments: &Arguments<'_>, operation: OpType) -> Result<Literal> {
    new_geometry(arguments, |_| arguments.pair().map(|(a, b)| overlay::overlay(&a, &b, operation)))
}

fn area(arguments: &Arguments<'_>) -> Result<Literal> {
    measure::area(&*arguments.shape(0)?, arguments.unit(1)?).map(Into::into)
}

fn length(arguments: &Arguments<'_>) -> Result<Literal> {
    measure::length(&*arguments.shape(0)?, arguments.unit(1)?).map(Into::into)
}

/// GeoJSON has one reference system only, so in another the result is WKT.
fn transform(arguments: &Arguments<'_>) -> Result<Literal> {
    let shape = arguments.shape(0)?.transformed(&Crs::named(arguments.text(1)?)?)?;
    let needs_wkt = shape.format == Format::GeoJson && !shape.crs.is_default();
    let format = if needs_wkt { Format::Wkt } else { shape.format };
    format.write(&shape)
}

/// X is the axis that the literal writes first.
fn bound(
    arguments: &Arguments<'_>,
    corner: fn(Rect) -> geo::Coord,
    axis: usize,
) -> Result<Literal> {
    let shape = arguments.shape(0)?;
    let Some(corner) = shape.bounds.map(corner) else {
        return invalid("an empty geometry has no bounds");
    };
    Ok(if (axis == 0) == shape.crs.north_first { corner.y } else { corner.x }.into())
}
