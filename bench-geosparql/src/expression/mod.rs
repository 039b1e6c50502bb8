//! Expressions over rows of numbers.
//!
//! spareval computes the operators and functions of SPARQL. It knows only values, so what must
//! keep a term's spelling is done here, and so are the `geof:` functions and the logic around them.

mod builtin;
mod evaluate;
pub mod exact;

pub use builtin::Builtin;

use crate::functions::Function;
use crate::storage::Id;
use oxrdf::Term;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The place of a variable in a row.
pub type Slot = usize;
pub type Slots = BTreeSet<Slot>;

#[derive(Clone)]
pub struct Expression {
    pub operator: Operator,
    pub operands: Vec<Expression>,
}

#[derive(Clone)]
pub enum Operator {
    /// `UNBOUND` is an error.
    Constant(Id),
    Variable(Slot),
    Bound,
    And,
    Or,
    Not,
    If,
    Coalesce,
    Exact(fn(Vec<Term>) -> Option<Term>),
    Spatial(Function),
    Builtin(Rc<Builtin>, Meaning),
}

/// What the planner must know of an operator or a function.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Meaning {
    Equal,
    /// The first argument is one of the others.
    In,
    /// `<` or `<=`.
    Below,
    /// `>` or `>=`.
    Above,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Each call gives a new value.
    Volatile,
    Other,
}

impl From<Operator> for Expression {
    fn from(operator: Operator) -> Self {
        Self { operator, operands: Vec::new() }
    }
}

impl Expression {
    pub fn variables(&self) -> Slots {
        let mut slots = Slots::new();
        self.has(&mut |operator| {
            if let Operator::Variable(slot) = operator {
                slots.insert(*slot);
            }
            false
        });
        slots
    }

    pub fn is_volatile(&self) -> bool {
        self.has(&mut |operator| matches!(operator, Operator::Builtin(_, Meaning::Volatile)))
    }

    pub fn is_spatial(&self) -> bool {
        self.has(&mut |operator| matches!(operator, Operator::Spatial(_)))
    }

    fn has(&self, test: &mut impl FnMut(&Operator) -> bool) -> bool {
        test(&self.operator) || self.operands.iter().any(|operand| operand.has(test))
    }
}
