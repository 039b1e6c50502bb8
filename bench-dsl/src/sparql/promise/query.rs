//! The promise of each form of query.

use super::expression::{XSD, operands};
use super::flow::{Analyser, Flow, Key, Scope, Selection};
use super::{Cause, Freedom, Promise, Rows, SortKey};
use spargebra::Query;
use spargebra::algebra::{Expression, Function, GraphPattern};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

/// A key is evaluated for each row, on a thread with a small stack.
const DEEPEST_KEY: usize = 12;

impl Promise {
    pub(super) fn of_algebra(query: &Query) -> Self {
        let mut analyser = Analyser::default();
        let mut select = |pattern| analyser.selection(pattern, &Scope::default());
        let promise = match query {
            Query::Select { pattern, .. } => of_table(&select(pattern)),
            Query::Construct { pattern, template, .. } => of_graph(select(pattern), template),
            Query::Ask { pattern, .. } => {
                let is_open = select(pattern).after_cut().rows == Rows::Open;
                Self { rows: if is_open { Rows::Open } else { Rows::Bag }, ..Self::default() }
            }
            Query::Describe { .. } => {
                analyser.causes.insert(Cause::Keyword("DESCRIBE"));
                Self { rows: Rows::Open, ..Self::default() }
            }
        };
        Self { causes: analyser.causes, ..promise }
    }

    fn free(&mut self, column: &str, freedom: Freedom) {
        if freedom != Freedom::Exact {
            let wider = self.freedom(column).or(freedom);
            self.columns.insert(column.to_owned(), wider);
        }
    }
}

fn of_table(selection: &Selection<'_>) -> Promise {
    let Selection { flow, keys, total_after, .. } = selection;
    let mut promise = Promise {
        rows: flow.rows,
        offset: selection.offset,
        limit: selection.limit,
        is_total: total_after.is_some(),
        ..Promise::default()
    };
    for (variable, freedom) in &flow.variables {
        promise.free(variable.as_str(), *freedom);
    }
    for (place, key) in keys.iter().enumerate() {
        let Some(visible) = visible_key(key, place, flow) else { break };
        promise.free(&visible.column, key.freedom);
        promise.order.push(visible);
    }
    let deciding = &keys[..total_after.unwrap_or(0)];
    promise.is_sequence = flow.rows == Rows::Bag
        && deciding.len() > promise.order.len()
        && deciding.iter().all(|key| key.freedom == Freedom::Exact);
    promise
}

fn visible_key(key: &Key<'_>, place: usize, output: &Flow) -> Option<SortKey> {
    let (column, expression) = match key.shown_as {
        Some(variable) => (variable.as_str().to_owned(), None),
        None if follows_from(key.expression, output, DEEPEST_KEY)
            && key.freedom != Freedom::Open =>
        {
            (format!(" key {}", place + 1), Some(key.expression.clone()))
        }
        None => return None,
    };
    Some(SortKey { column, descending: key.descending, expression })
}

/// Whether the expression can be evaluated from a row of the answer, without the store.
fn follows_from(expression: &Expression, output: &Flow, depth: usize) -> bool {
    let is_known = match expression {
        Expression::Variable(name) | Expression::Bound(name) => output.variables.contains_key(name),
        Expression::FunctionCall(Function::Custom(name), _) => name.as_str().starts_with(XSD),
        Expression::FunctionCall(Function::BNode | Function::Iri, _) | Expression::Exists(_) => {
            false
        }
        _ => true,
    };
    is_known
        && depth > 0
        && operands(expression).iter().all(|operand| follows_from(operand, output, depth - 1))
}

fn of_graph(selection: Selection<'_>, template: &[TriplePattern]) -> Promise {
    if selection.cuts()
        && selection.total_after.is_none()
        && makes_a_triple_of_each(selection.pattern, template)
    {
        return Promise { offset: selection.offset, limit: selection.limit, ..Promise::default() };
    }
    let flow = selection.after_cut();
    let freedom = |term: &TermPattern| freedom_of(term, &flow);
    // A graph has each triple once, so copies of a solution show only by their new blank nodes.
    let mut promise = Promise::default();
    let mut all_are_open = false;
    for TriplePattern { subject, predicate, object } in template {
        let has_blank_node = has_blank_node(subject) || has_blank_node(object);
        all_are_open |=
            freedom(subject) > Freedom::Calculated || has_blank_node && flow.rows == Rows::Set;
        match predicate {
            NamedNodePattern::NamedNode(iri) => promise.free(iri.as_str(), freedom(object)),
            NamedNodePattern::Variable(name) => {
                all_are_open |= flow.freedom(name) > Freedom::Calculated;
                promise.free("o", freedom(object));
            }
        }
    }
    if all_are_open {
        promise.any_column = Freedom::Open;
    }
    let has_open_objects = promise.columns.values().any(|freedom| *freedom >= Freedom::Computed);
    if flow.rows == Rows::Open {
        promise.rows = Rows::Open;
    } else if all_are_open || has_open_objects {
        promise.rows = Rows::Set;
    }
    promise
}

/// Whether each solution gives a triple of its own, as in `CONSTRUCT WHERE { ?s ?p ?o }`.
fn makes_a_triple_of_each(pattern: &GraphPattern, template: &[TriplePattern]) -> bool {
    template.len() == 1 && matches!(pattern, GraphPattern::Bgp { patterns } if patterns == template)
}

/// A triple term is compared whole, so any freedom within it leaves it open.
fn freedom_of(term: &TermPattern, flow: &Flow) -> Freedom {
    match term {
        TermPattern::Variable(name) => flow.freedom(name),
        TermPattern::Triple(triple) => {
            let parts = [&triple.subject, &triple.predicate.clone().into(), &triple.object];
            let is_exact = parts.iter().all(|part| freedom_of(part, flow) == Freedom::Exact);
            if is_exact { Freedom::Exact } else { Freedom::Open }
        }
        _ => Freedom::Exact,
    }
}

fn has_blank_node(term: &TermPattern) -> bool {
    match term {
        TermPattern::Triple(triple) => {
            has_blank_node(&triple.subject) || has_blank_node(&triple.object)
        }
        other => matches!(other, TermPattern::BlankNode(_)),
    }
}
