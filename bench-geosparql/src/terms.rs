//! The terms of one request: those of the store, and after them those that the request brings or computes.

use crate::dataset::Dataset;
use crate::error::{Result, Warnings};
use crate::geometry::{self, Shape};
use crate::storage::{Dictionary, Id, UNBOUND, key, read_shape};
use oxrdf::vocab::xsd;
use oxrdf::{Term, TermRef};
use spareval::ExpressionTerm;
use std::sync::{Arc, OnceLock, PoisonError, RwLock, RwLockReadGuard};

/// The result of an expression. It gets a number only if a variable is bound to it.
#[derive(Clone)]
pub enum Value {
    Id(Id),
    /// A term whose spelling counts.
    Term(Term),
    /// A value, which is written in its usual form.
    Computed(ExpressionTerm),
}

impl Value {
    pub fn of_cell(id: Id) -> Option<Self> {
        (id != UNBOUND).then_some(Self::Id(id))
    }
}

impl From<bool> for Value {
    fn from(truth: bool) -> Self {
        Self::Computed(truth.into())
    }
}

pub struct Terms<'a> {
    pub dataset: &'a Dataset,
    pub warnings: Warnings,
    own: RwLock<OwnTerms>,
}

struct OwnTerms {
    dictionary: Dictionary,
    shapes: Vec<OnceLock<geometry::Result<Arc<Shape>>>>,
}

impl<'a> Terms<'a> {
    pub fn new(dataset: &'a Dataset, warnings: Warnings) -> Self {
        let dictionary = Dictionary::starting_at(dataset.dictionary.end());
        Self { dataset, warnings, own: RwLock::new(OwnTerms { dictionary, shapes: Vec::new() }) }
    }

    fn own(&self) -> RwLockReadGuard<'_, OwnTerms> {
        self.own.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn intern<'t>(&self, term: impl Into<TermRef<'t>>) -> Result<Id> {
        let key = key::of(term);
        if let Some(id) = self.dataset.dictionary.find(&key) {
            return Ok(id);
        }
        let mut own = self.own.write().unwrap_or_else(PoisonError::into_inner);
        let id = own.dictionary.intern(&key)?;
        let count = own.dictionary.end() - self.dataset.dictionary.end();
        own.shapes.resize_with(count as usize, OnceLock::new);
        Ok(id)
    }

    /// What a row holds for a value, or for an error.
    pub fn cell(&self, value: Option<Value>) -> Result<Id> {
        match value {
            None => Ok(UNBOUND),
            Some(Value::Id(id)) => Ok(id),
            Some(other) => self.intern(&self.term(other)),
        }
    }

    pub fn stored_key(&self, id: Id) -> Option<&'a str> {
        let dictionary = &self.dataset.dictionary;
        (id != UNBOUND && id < dictionary.end()).then(|| dictionary.key(id))
    }

    /// `work` must not ask for terms itself, since it may hold a lock on them.
    pub fn with_key<T>(&self, id: Id, work: impl FnOnce(&str) -> T) -> T {
        match self.stored_key(id) {
            Some(key) => work(key),
            None => work(self.own().dictionary.key(id)),
        }
    }

    pub fn term(&self, value: Value) -> Term {
        match value {
            Value::Id(id) => self.with_key(id, key::term),
            Value::Term(term) => term,
            Value::Computed(computed) => computed.into(),
        }
    }

    pub fn computed(&self, value: Value) -> ExpressionTerm {
        match value {
            Value::Computed(computed) => computed,
            other => self.term(other).into(),
        }
    }

    pub fn shape(&self, value: &Value) -> geometry::Result<Arc<Shape>> {
        let Value::Id(id) = *value else { return read_shape(self.term(value.clone()).as_ref()) };
        let Some(index) = id.checked_sub(self.dataset.dictionary.end()) else {
            return self.dataset.shape(id);
        };
        let own = self.own();
        let read = || key::with_term(own.dictionary.key(id), read_shape);
        own.shapes[index as usize].get_or_init(read).clone()
    }

    /// As `shape`, for a caller that drops the row if there is none.
    pub fn shape_or_warn(&self, id: Id) -> Option<Arc<Shape>> {
        self.shape(&Value::of_cell(id)?).inspect_err(|error| self.warnings.add(error)).ok()
    }

    pub fn number(&self, value: Value) -> Option<f64> {
        match self.computed(value) {
            ExpressionTerm::IntegerLiteral(number) => Some(i64::from(number) as f64),
            ExpressionTerm::DecimalLiteral(number) => number.to_string().parse().ok(),
            ExpressionTerm::FloatLiteral(number) => Some(number.into()),
            ExpressionTerm::DoubleLiteral(number) => Some(number.into()),
            _ => None,
        }
    }

    /// The effective boolean value of SPARQL.
    pub fn truth(&self, value: Value) -> Option<bool> {
        let is_true = |number: f64| number != 0.0 && !number.is_nan();
        match self.computed(value) {
            ExpressionTerm::BooleanLiteral(truth) => Some(truth.into()),
            ExpressionTerm::StringLiteral(value)
            | ExpressionTerm::LangStringLiteral { value, .. } => Some(!value.is_empty()),
            // These are ill-formed, and so false, or else numbers beyond the usual range.
            ExpressionTerm::OtherTypedLiteral { value, datatype } => match datatype.as_ref() {
                xsd::BOOLEAN | xsd::FLOAT | xsd::DOUBLE => Some(false),
                xsd::INTEGER if value.contains('.') => Some(false),
                xsd::INTEGER | xsd::DECIMAL => {
                    Some(!value.contains(char::is_alphabetic) && value.parse().is_ok_and(is_true))
                }
                _ => None,
            },
            other => self.number(Value::Computed(other)).map(is_true),
        }
    }
}
