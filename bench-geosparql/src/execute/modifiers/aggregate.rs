//! The aggregates of one group. MIN, MAX and SAMPLE give a member as it is spelt.

use super::order::SortKey;
use crate::error::Result;
use crate::expression::{Builtin, exact};
use crate::plan::Aggregate;
use crate::terms::{Terms, Value};
use oxrdf::Literal;
use spareval::ExpressionTerm;
use spargebra::algebra::{AggregateFunction as Function, Expression};

/// spareval's `+` and `/`.
pub(super) struct Arithmetic {
    add: Builtin,
    divide: Builtin,
}

pub(super) enum Accumulator {
    Count(i64),
    Sum {
        total: ExpressionTerm,
        count: i64,
    },
    Extreme(Option<(SortKey, Value)>),
    Sample(Option<Value>),
    Text(Option<String>),
    Shapes {
        members: Vec<Value>,
        setting: Option<Value>,
    },
    /// A member was an error.
    Failed,
}

fn integer(number: i64) -> ExpressionTerm {
    ExpressionTerm::IntegerLiteral(number.into())
}

impl Arithmetic {
    pub fn new() -> Result<Self> {
        let parameter = |index| Box::new(Builtin::parameter(index));
        Ok(Self {
            add: Builtin::new(Expression::Add(parameter(0), parameter(1)), 2, None)?,
            divide: Builtin::new(Expression::Divide(parameter(0), parameter(1)), 2, None)?,
        })
    }
}

impl Accumulator {
    pub fn new(aggregate: &Aggregate) -> Self {
        match aggregate.function {
            Function::Count => Self::Count(0),
            Function::Sum | Function::Avg => Self::Sum { total: integer(0), count: 0 },
            Function::Min | Function::Max => Self::Extreme(None),
            Function::Sample => Self::Sample(None),
            Function::GroupConcat { .. } => Self::Text(None),
            Function::Custom(_) => Self::Shapes { members: Vec::new(), setting: None },
        }
    }

    pub fn add(
        &mut self,
        member: Option<Value>,
        setting: Option<Value>,
        aggregate: &Aggregate,
        arithmetic: &Arithmetic,
        terms: &Terms<'_>,
    ) {
        let add = || {
            match self {
                Self::Count(count) => *count += i64::from(member.is_some()),
                Self::Sample(chosen) => *chosen = chosen.take().or(member),
                Self::Sum { total, count } => {
                    *total = arithmetic
                        .add
                        .call([Some(total.clone()), Some(terms.computed(member?))])?;
                    *count += 1;
                }
                Self::Extreme(best) => {
                    let member = member?;
                    let key = SortKey::of(terms.term(member.clone()));
                    let wants_least = aggregate.function == Function::Min;
                    if best
                        .as_ref()
                        .is_none_or(|(best, _)| if wants_least { key < *best } else { key > *best })
                    {
                        *best = Some((key, member));
                    }
                }
                Self::Text(joined) => {
                    let text = exact::text(terms.term(member?))?;
                    match (&mut *joined, &aggregate.function) {
                        (Some(joined), Function::GroupConcat { separator }) => {
                            joined.extend([separator.as_deref().unwrap_or(" "), &text])
                        }
                        _ => *joined = Some(text),
                    }
                }
                Self::Shapes { members, setting: first } => {
                    members.push(member?);
                    *first = first.take().or(setting);
                }
                Self::Failed => {}
            }
            Some(())
        };
        if add().is_none() {
            *self = Self::Failed;
        }
    }

    pub fn finish(
        self,
        aggregate: &Aggregate,
        arithmetic: &Arithmetic,
        terms: &Terms<'_>,
    ) -> Option<Value> {
        match self {
            Self::Count(count) => Some(Value::Computed(integer(count))),
            Self::Sum { total, count: count @ 1.. } if aggregate.function == Function::Avg => {
                arithmetic.divide.call([Some(total), Some(integer(count))]).map(Value::Computed)
            }
            Self::Sum { total, .. } => Some(Value::Computed(total)),
            Self::Extreme(best) => best.map(|(_, member)| member),
            Self::Sample(chosen) => chosen,
            // It has no language tag, whatever its members have.
            Self::Text(joined) => {
                Some(Value::Term(Literal::from(joined.unwrap_or_default()).into()))
            }
            Self::Shapes { members, setting } => aggregate.spatial?.of(&members, setting, terms),
            Self::Failed => None,
        }
    }
}
