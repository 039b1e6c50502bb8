//! The steps that run another group on their rows: UNION, OPTIONAL and EXISTS.

use super::rows::or_error;
use super::{Batches, Executor, Rows};
use crate::error::Result;
use crate::expression::Slot;
use crate::plan::Group;
use crate::storage::Id;
use oxrdf::Literal;
use std::cell::Cell;
use std::rc::Rc;

/// Which rows of a batch have come out of a group. Each carries its number through it.
pub(super) struct Answered {
    tag: Slot,
    rows: Vec<Cell<bool>>,
}

impl Answered {
    fn tagging(rows: &mut Rows, tag: Slot) -> Rc<Self> {
        for (row, number) in rows.iter_mut().zip(1..) {
            row[tag] = number;
        }
        Rc::new(Self { tag, rows: vec![Cell::new(false); rows.len() + 1] })
    }

    pub fn has(&self, row: &[Id]) -> bool {
        self.rows[row[self.tag] as usize].get()
    }

    fn note(&self, rows: &Rows) {
        for row in rows.iter() {
            self.rows[row[self.tag] as usize].set(true);
        }
    }
}

impl<'a> Executor<'a> {
    pub(super) fn union(&self, branches: &'a [Group], rows: Rows) -> Batches<'a> {
        let this = self.clone();
        Box::new(
            branches.iter().flat_map(move |branch| or_error(this.run_group(branch, rows.clone()))),
        )
    }

    pub(super) fn optional(
        &self,
        group: &'a Group,
        tag: Slot,
        mut rows: Rows,
    ) -> Result<Batches<'a>> {
        let answered = Answered::tagging(&mut rows, tag);
        let noting = Rc::clone(&answered);
        let matched = self.run_group(group, rows.clone())?;
        let matched = matched.map(move |batch| batch.inspect(|rows| noting.note(rows)));
        let unmatched = std::iter::once_with(move || {
            rows.retain(|_, row| !answered.has(row));
            Ok(rows)
        });
        Ok(Box::new(matched.chain(unmatched)))
    }

    pub(super) fn exists(
        &self,
        group: &'a Group,
        tag: Slot,
        result: Slot,
        mut rows: Rows,
    ) -> Result<Rows> {
        let answered = Answered::tagging(&mut rows, tag);
        let within = Self { answered: Some(Rc::clone(&answered)), ..self.clone() };
        for batch in within.run_group(group, rows.clone())? {
            answered.note(&batch?);
        }
        let terms = &self.view.terms;
        let truths = [terms.intern(&Literal::from(false))?, terms.intern(&Literal::from(true))?];
        for row in rows.iter_mut() {
            row[result] = truths[usize::from(answered.has(row))];
        }
        Ok(rows)
    }
}
