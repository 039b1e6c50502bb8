//! The spatial aggregates. Each result is in the reference system and format of the first geometry.

use super::arguments::number;
use crate::geometry::hull::{USUAL_CONVEXITY, bounding_circle, concave_hull};
use crate::geometry::{Result, Shape, construct, guarded, nothing, overlay};
use crate::terms::{Terms, Value};
use crate::vocabulary::{GEOF, iri};
use geo::{Geometry, GeometryCollection, OpType};
use oxrdf::NamedNode;

/// It is given one collection of all geometries in the group, and the number that may follow them.
type Compute = fn(&Shape, Option<f64>) -> Result<Geometry>;

#[derive(Clone, Copy)]
pub struct Aggregate(Compute);

const AGGREGATES: [(&str, Compute); 6] = [
    ("aggUnion", |all, _| Ok(overlay::overlay(all, &all.derive(nothing()), OpType::Union))),
    ("aggBoundingBox", |all, _| Ok(construct::envelope(all.bounds))),
    ("aggBoundingCircle", |all, _| Ok(bounding_circle(all))),
    ("aggConvexHull", |all, _| Ok(construct::convex_hull(all))),
    ("aggConcaveHull", |all, convexity| concave_hull(all, convexity.unwrap_or(USUAL_CONVEXITY))),
    ("aggCentroid", |all, _| Ok(construct::centroid(all))),
];

impl Aggregate {
    pub fn names() -> impl Iterator<Item = NamedNode> {
        AGGREGATES.iter().map(|(name, _)| iri(GEOF, name))
    }

    pub fn has_local_name(wanted: &str) -> bool {
        AGGREGATES.iter().any(|(name, _)| *name == wanted)
    }

    pub fn named(iri: &NamedNode) -> Option<Self> {
        let wanted = iri.as_str().strip_prefix(GEOF)?;
        AGGREGATES.iter().find(|(name, _)| *name == wanted).map(|(_, compute)| Self(*compute))
    }

    pub fn of(self, members: &[Value], setting: Option<Value>, terms: &Terms<'_>) -> Option<Value> {
        let first = members.first()?;
        let result = guarded(|| {
            let setting = setting.map(|value| number(&value, terms)).transpose()?;
            let first = terms.shape(first)?;
            let all = members
                .iter()
                .map(|member| Ok(terms.shape(member)?.beside(&first)?.geometry.clone()))
                .collect::<Result<_>>()?;
            let collection = first.derive(Geometry::GeometryCollection(GeometryCollection(all)));
            first.format.write(&first.derive(self.0(&collection, setting)?))
        });
        let literal = result.inspect_err(|error| terms.warnings.add(error)).ok()?;
        Some(Value::Term(literal.into()))
    }
}
