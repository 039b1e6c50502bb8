//! The steps that read the data: triple patterns, paths and the names of graphs.

use super::expand::Effort;
use super::rows::unify;
use super::{Batches, Executor, Rows};
use crate::error::Result;
use crate::expression::Slot;
use crate::plan::{Operand, PathPattern};
use crate::storage::{Id, UNBOUND};
use crate::terms::Value;
use crate::view::Rule;
use crate::view::path::Walker;
use oxrdf::Term;

fn fits<const N: usize>(pattern: &[Operand; N], row: &mut [Id], found: [Id; N]) -> bool {
    pattern.iter().zip(found).all(|(operand, value)| match *operand {
        Operand::Constant(id) => id == value,
        Operand::Variable(slot) => unify(&mut row[slot], value),
    })
}

pub(super) fn values<const N: usize>(pattern: &[Operand; N], row: &[Id]) -> [Id; N] {
    pattern.map(|operand| operand.value(row))
}

impl<'a> Executor<'a> {
    fn scan<const N: usize, I: Iterator<Item = [Id; N]> + 'a>(
        &self,
        pattern: &'a [Operand; N],
        rows: Rows,
        effort: Effort,
        find: impl Fn(&[Id]) -> I + Sync + 'a,
    ) -> Batches<'a> {
        self.expand(
            rows,
            effort,
            move |_, row| find(row),
            |_, row, found| fits(pattern, row, found),
        )
    }

    pub(super) fn triple(&self, pattern: &'a [Operand; 4], rows: Rows) -> Batches<'a> {
        let view = self.view;
        self.scan(pattern, rows, Effort::LookUp, |row| view.quads(values(pattern, row)))
    }

    pub(super) fn derived(&self, rule: Rule, pattern: &'a [Operand; 4], rows: Rows) -> Batches<'a> {
        let view = self.view;
        self.scan(pattern, rows, Effort::Search, move |row| {
            view.derived(rule, values(pattern, row))
        })
    }

    pub(super) fn graph_name(&self, names: &'a [Operand; 2], rows: Rows) -> Batches<'a> {
        let graphs = self.view.named_graphs();
        self.scan(names, rows, Effort::LookUp, |row| {
            let given = values(names, row).into_iter().find(|name| *name != UNBOUND);
            graphs.range(given.map_or(UNBOUND..=Id::MAX, |name| name..=name)).map(|name| [*name; 2])
        })
    }

    /// Between two variables, even a path of no length has only the nodes of the graph.
    pub(super) fn path(&self, pattern: &'a PathPattern, rows: Rows) -> Batches<'a> {
        let view = self.view;
        let has_constant = pattern.ends.iter().any(|end| end.slot().is_none());
        self.scan(&pattern.ends, rows, Effort::Search, move |row| {
            let walker = Walker { view, graph: pattern.graph.value(row) };
            let (starts, is_forward) = match values(&pattern.ends, row) {
                [UNBOUND, UNBOUND] => (walker.starts(&pattern.forward), true),
                [UNBOUND, object] => (vec![object], false),
                [subject, _] => (vec![subject], true),
            };
            let path = if is_forward { &pattern.forward } else { &pattern.backward };
            let starts = starts.into_iter().filter(move |start| {
                has_constant || !path.may_be_empty() || walker.is_node(*start)
            });
            starts.flat_map(move |start| {
                let ends = walker.ends(path, start).into_iter();
                ends.map(move |end| if is_forward { [start, end] } else { [end, start] })
            })
        })
    }

    pub(super) fn unpack(&self, slot: Slot, pattern: &[Operand; 3], rows: Rows) -> Result<Rows> {
        let terms = &self.view.terms;
        let mut out = Rows::new(self.width);
        for row in rows.iter() {
            if let Some(Term::Triple(triple)) =
                Value::of_cell(row[slot]).map(|value| terms.term(value))
            {
                let parts = [
                    terms.intern(&triple.subject)?,
                    terms.intern(&triple.predicate)?,
                    terms.intern(&triple.object)?,
                ];
                out.push_changed(row, |row| fits(pattern, row, parts));
            }
        }
        Ok(out)
    }
}
