//! The `geof:` functions.

mod aggregates;
mod arguments;
pub mod properties;
mod table;

pub use aggregates::Aggregate;
pub use arguments::unit;

use crate::geometry::relation::Relation;
use crate::geometry::{Result, guarded, invalid};
use crate::terms::{Terms, Value};
use crate::vocabulary::GEOF;
use arguments::Arguments;
use properties::{PROPERTIES, Property};
use std::ops::RangeInclusive;
use table::{Compute, FUNCTIONS};

#[derive(Clone)]
pub struct Function {
    pub name: &'static str,
    arity: RangeInclusive<usize>,
    body: Body,
}

#[derive(Clone, Copy)]
enum Body {
    Relation(Relation),
    Property(Property),
    Other(Compute),
}

impl Function {
    pub fn named(iri: &str) -> Option<Self> {
        let wanted = iri.strip_prefix(GEOF)?;
        let relations =
            Relation::all().map(|relation| (relation.name, 2..=2, Body::Relation(relation)));
        let properties = PROPERTIES.map(|(name, property)| (name, 1..=1, Body::Property(property)));
        let others = FUNCTIONS
            .iter()
            .map(|(name, arity, compute)| (*name, arity.clone(), Body::Other(*compute)));
        let (name, arity, body) =
            relations.chain(properties).chain(others).find(|(name, ..)| *name == wanted)?;
        Some(Self { name, arity, body })
    }

    pub fn relation(&self) -> Option<Relation> {
        if let Body::Relation(relation) = self.body { Some(relation) } else { None }
    }

    pub fn is_distance(&self) -> bool {
        matches!(self.name, "distance" | "metricDistance")
    }

    /// Whether it tells how its first two arguments lie to each other.
    pub fn compares_shapes(&self) -> bool {
        self.relation().is_some() || self.is_distance() || self.name == "relate"
    }

    /// An error gives no value, and leaves a warning.
    pub fn call(&self, values: &[&Value], terms: &Terms<'_>) -> Option<Value> {
        let result = guarded(|| self.compute(&Arguments { values, terms }));
        result.inspect_err(|error| terms.warnings.add(error)).ok()
    }

    fn compute(&self, arguments: &Arguments<'_>) -> Result<Value> {
        let count = arguments.values.len();
        if !self.arity.contains(&count) {
            return invalid(format!(
                "geof:{} takes {} arguments, not {count}",
                self.name,
                self.arity.end()
            ));
        }
        match self.body {
            Body::Relation(relation) => {
                arguments.pair().map(|(a, b)| relation.holds(&a, &b).into())
            }
            Body::Property(property) => Ok(Value::Term(property(&*arguments.shape(0)?).into())),
            Body::Other(compute) => compute(arguments),
        }
    }
}
