//! The answer to a query, which is computed while it is read.

use crate::dataset::DEFAULT_GRAPH;
use crate::error::Result;
use crate::execute::{Batches, Rows, execute, has_rows_or_error};
use crate::expression::Slot;
use crate::plan::Plan;
use crate::storage::{Id, UNBOUND, key};
use crate::template::Filler;
use crate::terms::{Terms, Value};
use crate::view::View;
use oxrdf::{Term, Triple, Variable};
use rustc_hash::FxHashSet;
use sparesults::QuerySolution;
use spargebra::Query;
use spargebra::term::TriplePattern;
use std::sync::Arc;
use xxhash_rust::xxh3::xxh3_128;

pub type Triples<'a> = Box<dyn Iterator<Item = Result<Triple>> + 'a>;

pub enum Answer<'a> {
    Boolean(bool),
    Solutions(Solutions<'a>),
    Graph(Triples<'a>),
}

pub struct Solutions<'a> {
    pub(crate) columns: &'a [(Variable, Slot)],
    pub(crate) batches: Batches<'a>,
    pub(crate) terms: &'a Terms<'a>,
}

impl<'a> Answer<'a> {
    pub(crate) fn to(query: &'a Query, plan: &'a Plan, view: &'a View<'a>) -> Result<Self> {
        let mut solutions =
            Solutions { columns: &plan.columns, batches: execute(plan, view)?, terms: &view.terms };
        Ok(match query {
            Query::Select { .. } => Self::Solutions(solutions),
            Query::Ask { .. } => {
                let first = solutions.batches.find(has_rows_or_error);
                Self::Boolean(first.transpose()?.is_some())
            }
            Query::Construct { template, .. } => Self::Graph(solutions.construct(template)),
            Query::Describe { .. } => Self::Graph(solutions.describe(view)),
        })
    }
}

impl<'a> Solutions<'a> {
    pub fn variables(&self) -> Vec<Variable> {
        self.columns.iter().map(|(variable, _)| variable.clone()).collect()
    }

    pub fn into_terms(self) -> impl Iterator<Item = Result<QuerySolution>> + 'a {
        let variables: Arc<[Variable]> = self.variables().into();
        let Self { columns, terms, .. } = self;
        self.each_row(move |row, solutions| {
            let term = |(_, slot): &(Variable, Slot)| {
                Value::of_cell(row[*slot]).map(|value| terms.term(value))
            };
            solutions.push(
                (Arc::clone(&variables), columns.iter().map(term).collect::<Vec<_>>()).into(),
            );
        })
    }

    /// Streams what `make` adds for each row.
    fn each_row<T: 'a>(
        self,
        mut make: impl FnMut(&[Id], &mut Vec<T>) + 'a,
    ) -> impl Iterator<Item = Result<T>> + 'a {
        self.batches.flat_map(move |batch| {
            let mut items = Vec::new();
            for row in batch.iter().flat_map(Rows::iter) {
                make(row, &mut items);
            }
            items.into_iter().map(Ok).chain(batch.err().map(Err))
        })
    }

    fn construct(self, template: &'a [TriplePattern]) -> Triples<'a> {
        let Self { columns, terms, .. } = self;
        let mut seen = FxHashSet::default();
        Box::new(self.each_row(move |row, triples| {
            let mut filler = Filler::new(columns, row, terms);
            let filled = template.iter().filter_map(|pattern| filler.triple(pattern));
            triples
                .extend(filled.filter(|triple| seen.insert(xxh3_128(key::of(triple).as_bytes()))));
        }))
    }

    /// A node is described by its triples, and by those of the blank nodes that they lead to.
    fn describe(self, view: &'a View<'a>) -> Triples<'a> {
        let Self { columns, terms, .. } = self;
        let mut seen = FxHashSet::default();
        Box::new(self.each_row(move |row, triples| {
            let mut open: Vec<Id> = columns.iter().map(|(_, slot)| row[*slot]).collect();
            while let Some(node) = open.pop() {
                if node == UNBOUND || !seen.insert(node) {
                    continue;
                }
                for [subject, predicate, object, _] in
                    view.quads([node, UNBOUND, UNBOUND, DEFAULT_GRAPH])
                {
                    let [subject, predicate, value] =
                        [subject, predicate, object].map(|id| terms.term(Value::Id(id)));
                    open.extend(matches!(value, Term::BlankNode(_)).then_some(object));
                    triples.extend(Triple::from_terms(subject, predicate, value));
                }
            }
        }))
    }
}
