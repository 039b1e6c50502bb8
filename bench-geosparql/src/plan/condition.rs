//! The parts of a filter that an index can serve.

use super::algebra::{Variables, inputs, operands};
use super::reach;
use crate::functions;
use crate::geometry::relation::{Relation, pattern_needs_contact};
use crate::geometry::units::{METRE, Unit};
use crate::vocabulary::GEOF;
use oxigraph::model::{Literal, Variable};
use spargebra::algebra::{Expression, Function};

/// Two geometries meet, or are no further apart than a distance.
pub struct Condition {
    pub sides: [Expression; 2],
    pub within: Option<(Expression, Unit)>,
}

/// One way to serve a condition: from the value of `probe`, the index gives candidates for `target`.
pub struct Route {
    pub probe: Expression,
    pub probe_variables: Variables,
    pub probe_is_first: bool,
    pub target: Variable,
}

pub fn conjuncts(expression: &Expression) -> Vec<Expression> {
    match expression {
        Expression::And(a, b) => [conjuncts(a), conjuncts(b)].concat(),
        other => vec![other.clone()],
    }
}

pub fn substitute(expression: &mut Expression, variable: &Variable, value: &Expression) {
    match expression {
        Expression::Variable(name) if name == variable => *expression = value.clone(),
        other => {
            for operand in operands(other) {
                substitute(operand, variable, value);
            }
        }
    }
}

fn geof_call(expression: &Expression) -> Option<(&str, &[Expression])> {
    let Expression::FunctionCall(Function::Custom(name), arguments) = expression else {
        return None;
    };
    Some((name.as_str().strip_prefix(GEOF)?, arguments))
}

impl Condition {
    pub fn of(expression: &Expression) -> Option<Self> {
        use Expression::{Equal, Greater, GreaterOrEqual, Less, LessOrEqual};
        let meeting = |a: &Expression, b: &Expression| {
            Some(Self { sides: [a.clone(), b.clone()], within: None })
        };
        let is_true = |operand: &Expression| *operand == Expression::Literal(Literal::from(true));
        match expression {
            Equal(a, b) if is_true(b) => Self::of(a),
            Equal(a, b) if is_true(a) => Self::of(b),
            Less(distance, bound)
            | LessOrEqual(distance, bound)
            | Greater(bound, distance)
            | GreaterOrEqual(bound, distance) => {
                let (a, b, unit) = match geof_call(distance)? {
                    ("metricDistance", [a, b]) => (a, b, METRE),
                    ("distance", [a, b, Expression::NamedNode(unit)]) => {
                        (a, b, functions::unit(&unit.clone().into()).ok()?)
                    }
                    ("distance", [a, b, Expression::Literal(unit)]) => {
                        (a, b, functions::unit(&unit.clone().into()).ok()?)
                    }
                    _ => return None,
                };
                Some(Self { within: Some(((**bound).clone(), unit)), ..meeting(a, b)? })
            }
            _ => match geof_call(expression)? {
                ("relate", [a, b, Expression::Literal(pattern)])
                    if pattern_needs_contact(pattern.value()) =>
                {
                    meeting(a, b)
                }
                (name, [a, b]) if Relation::named(name)?.needs_contact() => meeting(a, b),
                _ => None,
            },
        }
    }

    /// Either side that is a variable can be the target.
    pub fn routes(&self) -> impl Iterator<Item = Route> {
        (0..2).filter_map(|side| {
            let Expression::Variable(target) = &self.sides[1 - side] else { return None };
            let probe = match &self.within {
                Some((bound, _)) => Expression::FunctionCall(
                    Function::Custom(reach::function()),
                    vec![self.sides[side].clone(), bound.clone()],
                ),
                None => self.sides[side].clone(),
            };
            let probe_variables = inputs(&probe).filter(|variables| !variables.contains(target))?;
            Some(Route {
                probe,
                probe_variables,
                probe_is_first: side == 0,
                target: target.clone(),
            })
        })
    }
}
