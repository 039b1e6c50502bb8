//! Runs a plan. Rows are numbers, and stream from step to step in batches.

mod agenda;
mod cost;
mod expand;
mod modifiers;
mod nested;
mod relation;
mod rows;
mod scan;
mod search;
mod side;
mod source;
mod split;
mod split_join;

pub use rows::{Batches, Rows, has_rows_or_error};

use crate::error::Result;
use crate::expression::{Expression, Slot};
use crate::plan::{Action, Group, Plan, Step};
use crate::storage::UNBOUND;
use crate::view::View;
use agenda::Agenda;
use cost::Sample;
use nested::Answered;
use rows::{flat_map, only};
use source::Tables;
use split_join::SplitStates;
use std::rc::Rc;

const BATCH_ROWS: usize = 8192;
const BATCH_CELLS: usize = 1 << 18;

#[derive(Clone)]
struct Executor<'a> {
    view: &'a View<'a>,
    width: usize,
    tables: Rc<Tables>,
    splits: Rc<SplitStates>,
    /// Within EXISTS, where one match of each row is enough.
    answered: Option<Rc<Answered>>,
}

pub fn execute<'a>(plan: &'a Plan, view: &'a View<'a>) -> Result<Batches<'a>> {
    let executor = Executor {
        view,
        width: plan.width,
        tables: Rc::default(),
        splits: Rc::default(),
        answered: None,
    };
    let batches = executor.run_group(&plan.group, Rows::blank(plan.width))?;
    // A cancelled step may just end, and its rows must not pass for all.
    let last_word = std::iter::once_with(|| view.ensure_wanted().err().map(Err));
    Ok(Box::new(batches.chain(last_word.flatten())))
}

impl<'a> Executor<'a> {
    /// For work whose rows are kept, and that has nothing to do with the rows at hand.
    fn apart(&self) -> Self {
        Self { splits: Rc::default(), answered: None, ..self.clone() }
    }

    fn batch_rows(&self) -> usize {
        BATCH_ROWS.min(BATCH_CELLS / self.width).max(1)
    }

    fn run_group(&self, group: &'a Group, rows: Rows) -> Result<Batches<'a>> {
        self.run(Agenda::of(group), only(rows), true)
    }

    /// Chooses each step by what it would make of the first rows that reach it.
    fn run(
        &self,
        mut agenda: Agenda<'a>,
        mut batches: Batches<'a>,
        mut may_split: bool,
    ) -> Result<Batches<'a>> {
        while !agenda.is_done() {
            let Some(head) = batches.find(has_rows_or_error) else {
                return Ok(Box::new(std::iter::empty()));
            };
            let head = head?;
            let sample = Sample::of(&head);
            let choice = self.cheapest(&agenda, &sample)?;
            let split = if may_split { self.split(&agenda, &choice, &sample)? } else { None };
            batches = Box::new(only(head).chain(batches));
            batches = match split {
                Some(split) => {
                    agenda.finish_all(&split.part);
                    self.join_split(split, batches)?
                }
                None => self.apply(agenda.finish(choice.index), batches),
            };
            may_split = true;
        }
        Ok(batches)
    }

    fn apply(&self, step: &'a Step, batches: Batches<'a>) -> Batches<'a> {
        let this = self.clone();
        flat_map(batches, move |rows| {
            this.view.ensure_wanted()?;
            match &step.action {
                Action::Triple(pattern) => Ok(this.triple(pattern, rows)),
                Action::Derived(rule, pattern) => Ok(this.derived(*rule, pattern, rows)),
                Action::Path(pattern) => Ok(this.path(pattern, rows)),
                Action::GraphName(names) => Ok(this.graph_name(names, rows)),
                Action::Unpack(triple, parts) => this.unpack(*triple, parts, rows).map(only),
                Action::Table(source) => this.table(source, rows),
                Action::Minus(source) => this.minus(source, rows).map(only),
                Action::Union(branches) => Ok(this.union(branches, rows)),
                Action::Optional { group, tag } => this.optional(group, *tag, rows),
                Action::Exists { group, tag, result } => {
                    this.exists(group, *tag, *result, rows).map(only)
                }
                Action::Bind(slot, expression) => this.bind(*slot, expression, rows).map(only),
                Action::Filter(condition) => Ok(only(this.filter(condition, rows))),
            }
        })
    }

    fn filter(&self, condition: &Expression, mut rows: Rows) -> Rows {
        let truths = condition.truths(&rows.slices(), self.view);
        rows.retain(|index, _| truths[index] == Some(true));
        rows
    }

    /// Within EXISTS the variable may have a value already, which must then be the same.
    fn bind(&self, slot: Slot, expression: &Expression, mut rows: Rows) -> Result<Rows> {
        let values = expression.values(&rows.slices(), self.view);
        let cells: Vec<_> =
            values.into_iter().map(|value| self.view.terms.cell(value)).collect::<Result<_>>()?;
        rows.retain(|index, row| {
            cells[index] == UNBOUND || rows::unify(&mut row[slot], cells[index])
        });
        Ok(rows)
    }
}
