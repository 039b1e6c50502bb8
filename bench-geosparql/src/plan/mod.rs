//! Turns the algebra of a query into groups of steps, which say what may be reordered and what an index can serve.
//!
//! The order itself is chosen while the query runs, from the rows that it meets.

mod compile;
mod group;
mod leaves;
mod route;
mod select;
mod step;
mod translate;

pub use group::Group;
pub use route::{Probe, Reach, Route};
pub use step::{Action, Aggregate, Input, Modifier, Operand, PathPattern, Source, Step};

use crate::error::Result;
use crate::expression::Slot;
use crate::view::View;
use oxiri::Iri;
use oxrdf::Variable;
use spargebra::algebra::GraphPattern;
use translate::Translator;

pub struct Plan {
    pub group: Group,
    /// The variables of the answer.
    pub columns: Vec<(Variable, Slot)>,
    /// How many slots a row has.
    pub width: usize,
}

impl Plan {
    pub fn new(
        pattern: &GraphPattern,
        base_iri: Option<&Iri<String>>,
        view: &View<'_>,
    ) -> Result<Self> {
        let mut translator = Translator::new(view, base_iri);
        let group = translator.pattern(pattern)?;
        let columns = translator.in_scope(pattern);
        Ok(Self { group, columns, width: translator.new_slot() + 1 })
    }
}
