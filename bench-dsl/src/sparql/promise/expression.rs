//! How free the value of an expression is, given that of its variables.

use super::flow::{Analyser, Scope};
use super::{Cause, Freedom, Rows};
use spargebra::algebra::{AggregateExpression, AggregateFunction, Expression, Function};
use spargebra::term::Variable;

/// A sphere and the ellipsoid differ by up to 0.7% in a length, and by twice that in an area.
const LENGTH: Freedom = Freedom::Measured { share: 0.01, amount: 1e-9 };
const AREA: Freedom = Freedom::Measured { share: 0.02, amount: 1e-9 };

/// Spatial functions are known by the end of their names, which each vocabulary starts in its own way.
const LENGTHS: [&str; 3] = ["distance", "length", "perimeter"];
const SHAPES: [&str; 13] = [
    "buffer",
    "hull",
    "intersection",
    "union",
    "difference",
    "envelope",
    "boundary",
    "centroid",
    "transform",
    "extent",
    "boundingbox",
    "boundingcircle",
    "simplify",
];
pub(super) const XSD: &str = "http://www.w3.org/2001/XMLSchema#";

/// The freedom of what this function gives, if it measures or makes a shape.
pub(super) fn spatial_freedom(function: &str) -> Option<Freedom> {
    let name = function.to_lowercase();
    let ends_with = |endings: &[&str]| endings.iter().any(|ending| name.ends_with(ending));
    if name.starts_with("http://www.w3.org/") {
        None
    } else if ends_with(&LENGTHS) {
        Some(LENGTH)
    } else if ends_with(&["area"]) {
        Some(AREA)
    } else {
        ends_with(&SHAPES).then_some(Freedom::Computed)
    }
}

impl Analyser {
    pub fn expression(&mut self, expression: &Expression, scope: &Scope<'_>) -> Freedom {
        let mut of = |operand: &Expression| self.expression(operand, scope);
        match expression {
            Expression::NamedNode(_) | Expression::Literal(_) => Freedom::Exact,
            Expression::Variable(variable) => scope.freedom(variable),
            Expression::Bound(variable) => open_or_exact(scope.freedom(variable)),
            Expression::UnaryPlus(operand) | Expression::UnaryMinus(operand) => of(operand),
            Expression::Add(left, right) => sum(of(left), of(right)),
            // A difference of two measures may be all error.
            Expression::Subtract(left, right) => {
                discrete(of(left).or(of(right))).or(Freedom::Calculated)
            }
            Expression::Multiply(left, right) => match (constant(left), constant(right)) {
                (Some(factor), _) => scaled(of(right), factor),
                (_, Some(factor)) => scaled(of(left), factor),
                _ => product(of(left), of(right)),
            },
            Expression::Divide(left, right) => match constant(right) {
                Some(divisor) if divisor != 0.0 => scaled(of(left), 1.0 / divisor),
                _ => product(of(left), of(right)),
            },
            Expression::If(condition, then, otherwise) => {
                open_or_exact(of(condition)).or(of(then)).or(of(otherwise))
            }
            Expression::Coalesce(choices) => {
                choices.iter().map(of).fold(Freedom::Exact, Freedom::or)
            }
            Expression::Exists(pattern) => {
                let inner = self.pattern(pattern, scope);
                let meets_open = inner.variables.iter().any(|(variable, freedom)| {
                    scope.has(variable) && freedom.or(scope.freedom(variable)) == Freedom::Open
                });
                if inner.rows == Rows::Open || meets_open { Freedom::Open } else { Freedom::Exact }
            }
            Expression::FunctionCall(function, arguments) => {
                let arguments = arguments.iter().map(of).fold(Freedom::Exact, Freedom::or);
                self.call(function, arguments)
            }
            other => {
                discrete(operands(other).into_iter().map(of).fold(Freedom::Exact, Freedom::or))
            }
        }
    }

    fn call(&mut self, function: &Function, arguments: Freedom) -> Freedom {
        match function {
            Function::Rand => self.open("RAND"),
            Function::Now => self.open("NOW"),
            Function::Uuid => self.open("UUID"),
            Function::StrUuid => self.open("STRUUID"),
            Function::Abs => arguments,
            Function::Round | Function::Ceil | Function::Floor => rounded(arguments),
            Function::Custom(name) => match name.as_str().strip_prefix(XSD) {
                Some("double" | "float") => arguments,
                // Stores keep more or fewer digits of a double.
                Some("decimal") => arguments.or(Freedom::Calculated),
                Some("integer" | "int" | "long") => rounded(arguments),
                _ => self.custom(name.as_str(), arguments),
            },
            _ => discrete(arguments),
        }
    }

    fn custom(&mut self, function: &str, arguments: Freedom) -> Freedom {
        let own = spatial_freedom(function);
        self.causes.extend(own.map(|_| Cause::Geometry));
        discrete(arguments).or(own.unwrap_or_default())
    }

    /// `rows` says what is determined of the rows of a group, and `keys` make the groups.
    pub fn aggregate(
        &mut self,
        aggregate: &AggregateExpression,
        rows: Rows,
        keys: &[Variable],
        scope: &Scope<'_>,
    ) -> Freedom {
        let AggregateExpression::FunctionCall { name, expr, distinct } = aggregate else {
            let counts_open_rows =
                matches!(aggregate, AggregateExpression::CountSolutions { distinct: true })
                    && scope.has_an_open_variable();
            return if rows == Rows::Bag && !counts_open_rows {
                Freedom::Exact
            } else {
                Freedom::Open
            };
        };
        let values = self.expression(expr, scope);
        let is_key = matches!(expr, Expression::Variable(variable) if keys.contains(variable));
        let freedom = match name {
            AggregateFunction::Sample if is_key => values,
            AggregateFunction::Sample => self.open("SAMPLE"),
            AggregateFunction::GroupConcat { .. } => self.open("GROUP_CONCAT"),
            AggregateFunction::Count if *distinct => discrete(values),
            AggregateFunction::Count => open_or_exact(values),
            AggregateFunction::Min | AggregateFunction::Max => values,
            // The errors of roundings add up, by as many rows as there are.
            AggregateFunction::Sum if is_rounded(values) => Freedom::Computed,
            AggregateFunction::Sum | AggregateFunction::Avg => values.or(Freedom::Calculated),
            AggregateFunction::Custom(function) => self.custom(function.as_str(), values),
        };
        let ignores_copies =
            *distinct || matches!(name, AggregateFunction::Min | AggregateFunction::Max);
        if rows == Rows::Bag || rows == Rows::Set && ignores_copies {
            freedom
        } else {
            Freedom::Open
        }
    }

    fn open(&mut self, keyword: &'static str) -> Freedom {
        self.causes.insert(Cause::Keyword(keyword));
        Freedom::Open
    }
}

/// The expressions directly within this one.
pub(super) fn operands(expression: &Expression) -> Vec<&Expression> {
    use Expression as E;
    match expression {
        E::NamedNode(_) | E::Literal(_) | E::Variable(_) | E::Bound(_) | E::Exists(_) => Vec::new(),
        E::UnaryPlus(only) | E::UnaryMinus(only) | E::Not(only) => vec![only],
        E::Or(left, right)
        | E::And(left, right)
        | E::Equal(left, right)
        | E::SameTerm(left, right)
        | E::Greater(left, right)
        | E::GreaterOrEqual(left, right)
        | E::Less(left, right)
        | E::LessOrEqual(left, right)
        | E::Add(left, right)
        | E::Subtract(left, right)
        | E::Multiply(left, right)
        | E::Divide(left, right) => vec![left, right],
        E::If(condition, then, otherwise) => vec![condition, then, otherwise],
        E::In(first, list) => [&**first].into_iter().chain(list).collect(),
        E::Coalesce(list) | E::FunctionCall(_, list) => list.iter().collect(),
    }
}

pub(super) fn reads_spelling(expression: &Expression) -> bool {
    matches!(
        expression,
        Expression::SameTerm(..) | Expression::FunctionCall(Function::Str | Function::Datatype, _)
    ) || operands(expression).into_iter().any(reads_spelling)
}

fn constant(expression: &Expression) -> Option<f64> {
    let Expression::Literal(literal) = expression else { return None };
    literal.value().parse().ok().filter(|number: &f64| number.is_finite())
}

/// A decision on a measure or a shape counts as determined, or no spatial filter could be checked.
fn open_or_exact(freedom: Freedom) -> Freedom {
    if freedom == Freedom::Open { Freedom::Open } else { Freedom::Exact }
}

/// A text or a truth value that is made from a measure has no tolerance to speak of.
fn discrete(freedom: Freedom) -> Freedom {
    if matches!(freedom, Freedom::Measured { .. }) { Freedom::Computed } else { freedom }
}

fn is_rounded(freedom: Freedom) -> bool {
    matches!(freedom, Freedom::Measured { amount, .. } if amount > 1e-6)
}

fn rounded(freedom: Freedom) -> Freedom {
    match freedom {
        Freedom::Measured { share, amount } => Freedom::Measured { share, amount: amount + 1.0 },
        other => other,
    }
}

fn scaled(freedom: Freedom, factor: f64) -> Freedom {
    match freedom {
        Freedom::Measured { share, amount } => {
            Freedom::Measured { share, amount: (amount * factor.abs()).min(f64::MAX) }
        }
        other => other.or(Freedom::Calculated),
    }
}

fn sum(left: Freedom, right: Freedom) -> Freedom {
    match (left, right) {
        (Freedom::Measured { share, amount }, Freedom::Measured { share: also, amount: too }) => {
            Freedom::Measured { share: share.max(also), amount: (amount + too).min(f64::MAX) }
        }
        _ => left.or(right).or(Freedom::Calculated),
    }
}

fn product(left: Freedom, right: Freedom) -> Freedom {
    match (left, right) {
        _ if is_rounded(left) || is_rounded(right) => left.or(right).or(Freedom::Computed),
        (Freedom::Measured { share, amount }, Freedom::Measured { share: also, .. }) => {
            Freedom::Measured { share: share + also, amount }
        }
        _ => left.or(right).or(Freedom::Calculated),
    }
}
