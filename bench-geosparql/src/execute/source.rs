//! The steps whose rows are computed by themselves: VALUES, subqueries, SERVICE and the right side of MINUS.

use super::expand::Effort;
use super::relation::Relation;
use super::rows::{cells, only};
use super::{Batches, Executor, Rows};
use crate::error::{Error, Result};
use crate::expression::Slot;
use crate::plan::{Input, Source};
use crate::remote;
use crate::storage::Id;
use crate::terms::Value;
use oxrdf::{Term, Variable};
use rustc_hash::FxHashMap;
use std::cell::RefCell;
use std::sync::Arc;

/// Beyond this many, the tables that depend on parameters are forgotten.
const MOST_TABLES: usize = 50_000;

/// The rows of each source by the values of its parameters.
pub(super) type Tables = RefCell<FxHashMap<(*const Source, Vec<Id>), Arc<Relation>>>;

impl<'a> Executor<'a> {
    pub(super) fn table(&self, source: &'a Source, rows: Rows) -> Result<Batches<'a>> {
        if rows.is_blank() && !self.tables.borrow().contains_key(&(source, Vec::new())) {
            return self.apart().stream(source, rows);
        }
        let relations: Arc<[_]> = self.relations(source, &rows)?.into();
        let merged = Arc::clone(&relations);
        Ok(self.expand(
            rows,
            Effort::LookUp,
            move |index, row| relations[index].candidates(row),
            move |index, row, number| merged[index].merge(number, row),
        ))
    }

    pub(super) fn minus(&self, source: &'a Source, mut rows: Rows) -> Result<Rows> {
        let relations = self.relations(source, &rows)?;
        rows.retain(|index, row| !relations[index].excludes(row));
        Ok(rows)
    }

    /// The source's rows for each of `rows`.
    pub(super) fn relations(&self, source: &'a Source, rows: &Rows) -> Result<Vec<Arc<Relation>>> {
        rows.iter().map(|row| self.relation(source, row)).collect()
    }

    fn relation(&self, source: &'a Source, row: &[Id]) -> Result<Arc<Relation>> {
        let key = (std::ptr::from_ref(source), cells(row, &source.parameters));
        if let Some(known) = self.tables.borrow().get(&key) {
            return Ok(Arc::clone(known));
        }
        let start = self.start_row(source.parameters.iter().copied(), row);
        let relation = Arc::new(Relation::collect(
            self.apart().stream(source, start)?,
            source.columns.clone(),
        )?);
        let mut tables = self.tables.borrow_mut();
        if tables.len() > MOST_TABLES {
            tables.retain(|(_, parameters), _| parameters.is_empty());
        }
        tables.insert(key, Arc::clone(&relation));
        Ok(relation)
    }

    /// One row that has only these slots of `row`.
    pub(super) fn start_row(&self, slots: impl Iterator<Item = Slot>, row: &[Id]) -> Rows {
        let mut start = Rows::new(self.width);
        let cells = start.push_blank();
        for slot in slots {
            cells[slot] = row[slot];
        }
        start
    }

    fn stream(&self, source: &'a Source, start: Rows) -> Result<Batches<'a>> {
        let rows = match &source.input {
            Input::Query(group, modifier) => {
                return self.modify(modifier, &source.columns, self.run_group(group, start)?);
            }
            Input::Values(rows) => self.spread(&source.columns, rows),
            Input::Service { url, query, variables, is_silent } => {
                match self.ask(url.value(start.get(0)), query, variables) {
                    Ok(rows) => self.spread(&source.columns, &rows),
                    Err(_) if *is_silent => return Ok(only(start)),
                    Err(error) => return Err(error),
                }
            }
        };
        Ok(rows.into_batches(self.batch_rows()))
    }

    /// Puts the cells of each row into their slots.
    pub(super) fn spread(&self, columns: &[Slot], rows: &[Vec<Id>]) -> Rows {
        let mut spread = Rows::new(self.width);
        for cells in rows {
            let row = spread.push_blank();
            for (slot, cell) in columns.iter().zip(cells) {
                row[*slot] = *cell;
            }
        }
        spread
    }

    fn ask(&self, url: Id, query: &str, variables: &[Variable]) -> Result<Vec<Vec<Id>>> {
        let terms = &self.view.terms;
        let Some(Term::NamedNode(url)) = Value::of_cell(url).map(|url| terms.term(url)) else {
            return Err(Error::failed("the address of a SERVICE is no IRI"));
        };
        if !self.view.features.http {
            return Err(Error::Forbidden(format!(
                "SERVICE {url} is refused; `--allow-http` lets it reach other servers"
            )));
        }
        let cells = |solution: &sparesults::QuerySolution| {
            variables
                .iter()
                .map(|variable| terms.cell(solution.get(variable).cloned().map(Value::Term)))
                .collect()
        };
        remote::select(&url, query)?.iter().map(cells).collect()
    }
}
