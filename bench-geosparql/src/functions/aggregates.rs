//! The spatial aggregates. Each result is in the reference system and format of the first geometry.

use crate::geometry::{Result, Shape, construct, nothing, overlay};
use crate::shapes::Shapes;
use crate::vocabulary::{GEOF, iri};
use geo::{Geometry, GeometryCollection, OpType};
use oxigraph::model::{NamedNode, Term};
use oxigraph::sparql::{AggregateFunctionAccumulator, SparqlEvaluator};
use std::sync::Arc;

/// An aggregate is given one collection of all geometries in the group.
type Aggregate = fn(&Shape) -> Geometry;

const AGGREGATES: [(&str, Aggregate); 4] = [
    ("aggUnion", |all| overlay::overlay(all, &all.derive(nothing()), OpType::Union)),
    ("aggBoundingBox", |all| construct::envelope(all.bounds)),
    ("aggConvexHull", construct::convex_hull),
    ("aggCentroid", construct::centroid),
];

pub fn names() -> impl Iterator<Item = NamedNode> {
    AGGREGATES.iter().map(|(name, _)| iri(GEOF, name))
}

pub(super) fn register(evaluator: SparqlEvaluator, shapes: &Arc<Shapes>) -> SparqlEvaluator {
    AGGREGATES.into_iter().fold(evaluator, |evaluator, (name, aggregate)| {
        let shapes = Arc::clone(shapes);
        evaluator.with_custom_aggregate_function(iri(GEOF, name), move || {
            Box::new(Accumulator {
                name,
                aggregate,
                shapes: Arc::clone(&shapes),
                members: Vec::new(),
            })
        })
    })
}

struct Accumulator {
    name: &'static str,
    aggregate: Aggregate,
    shapes: Arc<Shapes>,
    members: Vec<Result<Arc<Shape>>>,
}

impl AggregateFunctionAccumulator for Accumulator {
    fn accumulate(&mut self, element: Term) {
        self.members.push(self.shapes.of(&element));
    }

    fn finish(&mut self) -> Option<Term> {
        let members = std::mem::take(&mut self.members);
        let first = members.first()?.clone();
        let result = || {
            let first = first?;
            let all = members
                .into_iter()
                .map(|member| Ok(member?.beside(&first)?.geometry.clone()))
                .collect::<Result<_>>()?;
            let collection = first.derive(Geometry::GeometryCollection(GeometryCollection(all)));
            let aggregated = first.derive((self.aggregate)(&collection));
            first.format.write(&aggregated)
        };
        self.shapes.attempt(self.name, result).map(Into::into)
    }
}
