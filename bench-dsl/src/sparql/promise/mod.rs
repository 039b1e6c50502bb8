//! What all right answers to a query have in common, worked out from its algebra.

mod expression;
mod flow;
mod query;
mod text;

use serde::{Deserialize, Serialize};
use spargebra::algebra::Expression;
use std::collections::{BTreeMap, BTreeSet};

/// What a query determines of its answer. The default determines all but the order.
///
/// Run folders hold it, so a new field needs a default.
#[derive(Clone, Debug, Default, PartialEq, Deserialize, Serialize)]
#[serde(default)]
pub struct Promise {
    pub rows: Rows,
    /// The columns that are not exact. In a graph, a predicate's IRI names the column of its objects.
    pub columns: BTreeMap<String, Freedom>,
    /// The least freedom of any column, whatever its name.
    pub any_column: Freedom,
    /// The leading keys of ORDER BY, as far as an answer shows them.
    pub order: Vec<SortKey>,
    /// Whether only equal rows tie on all keys, hidden ones included.
    pub is_total: bool,
    /// Whether the rows come in one order, which their visible keys do not tell.
    pub is_sequence: bool,
    pub offset: u64,
    pub limit: Option<u64>,
    #[serde(skip)]
    causes: BTreeSet<Cause>,
}

/// What is determined of the rows, once their open columns are left out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Rows {
    /// Which rows there are, and how often each comes.
    #[default]
    Bag,
    /// Which rows there are.
    Set,
    Open,
}

/// How far right answers may differ in a value, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Freedom {
    #[default]
    Exact,
    /// The result of arithmetic, whose last digits depend on the order of the work.
    Calculated,
    /// A distance or an area, which may be off by a share of itself and by an amount.
    Measured {
        share: f64,
        amount: f64,
    },
    /// A computed shape, or something made of one. Only whether it is bound is determined.
    Computed,
    Open,
}

/// One key of ORDER BY.
#[derive(Clone, Debug, PartialEq, Deserialize, Serialize)]
pub struct SortKey {
    /// The key of an expression has a made-up column, which starts with a space.
    pub column: String,
    pub descending: bool,
    /// Computes the made-up column from the others.
    #[serde(skip)]
    pub expression: Option<Expression>,
}

/// A part of a query that leaves something open.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, thiserror::Error)]
enum Cause {
    #[error("{0}")]
    Keyword(&'static str),
    #[error("LIMIT or OFFSET without a full order")]
    Cut,
    #[error("{ONLY_VALUES_ARE_OPEN}")]
    Geometry,
}

/// The reason where the rows are fixed, and only their computed values are not. Saved runs hold this text.
pub const ONLY_VALUES_ARE_OPEN: &str = "a computed distance or shape";

impl Promise {
    pub fn freedom(&self, column: &str) -> Freedom {
        self.columns.get(column).map_or(self.any_column, |own| own.or(self.any_column))
    }

    /// The columns whose values are not compared.
    pub fn open_columns(&self) -> impl Iterator<Item = &str> {
        let open = self.columns.iter().filter(|(_, freedom)| **freedom >= Freedom::Computed);
        open.map(|(column, _)| column.as_str()).filter(|column| !SortKey::is_made_up(column))
    }

    /// Why right answers may differ in more than their spelling and order.
    pub fn open_because(&self) -> Option<String> {
        let has_free_cut = !self.is_total && (self.offset > 0 || self.limit.is_some());
        let has_free_column = self
            .columns
            .values()
            .chain([&self.any_column])
            .any(|freedom| *freedom > Freedom::Calculated);
        let is_open = self.rows != Rows::Bag || has_free_cut || has_free_column;
        let causes: Vec<String> = self.causes.iter().map(Cause::to_string).collect();
        is_open.then(|| causes.join(", "))
    }

    /// What is left of it for an answer in another query language, which names its own columns.
    pub(crate) fn in_another_language(self) -> Self {
        let any_column =
            if self.open_because().is_some() { Freedom::Open } else { Freedom::Calculated };
        Self { rows: self.rows, any_column, causes: self.causes, ..Self::default() }
    }
}

impl SortKey {
    pub fn is_made_up(column: &str) -> bool {
        column.starts_with(' ')
    }

    /// Whether its expression can tell two spellings of a value apart.
    pub fn reads_spelling(&self) -> bool {
        self.expression.as_ref().is_some_and(expression::reads_spelling)
    }
}

impl Freedom {
    /// The least freedom that allows all that either of the two does.
    #[must_use]
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Measured { share, amount }, Self::Measured { share: also, amount: too }) => {
                Self::Measured { share: share.max(also), amount: amount.max(too) }
            }
            _ if other > self => other,
            _ => self,
        }
    }
}

#[cfg(test)]
mod tests;
