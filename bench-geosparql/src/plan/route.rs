//! What a filter implies about how near two shapes are, however it is spelt.

use super::{Group, Operand};
use crate::expression::{Expression, Meaning, Operator, Slot, Slots};
use crate::geometry::relation::pattern_needs_contact;
use crate::terms::{Terms, Value};
use oxrdf::Term;
use spareval::ExpressionTerm;

/// Variables may stand for expressions that use others twice, so the search for routes has a limit.
const MOST_VISITS: usize = 10_000;

/// Every row that passes has a shape in `target` that is near one of the probes.
pub struct Route {
    pub target: Slot,
    pub probes: Vec<Probe>,
    /// The variables that the probes are computed from.
    pub inputs: Slots,
}

pub struct Probe {
    pub shape: Operand,
    /// Whether it is the first argument of its function.
    pub is_first: bool,
    /// None if the shapes must meet.
    pub reach: Option<Reach>,
}

/// The distance is at most `limit`, after some arithmetic.
#[derive(Clone)]
pub struct Reach {
    pub limit: Expression,
    /// What was done to the distance and with what, the last operation first.
    pub operations: Vec<(Meaning, Expression)>,
    /// None for metres.
    pub unit: Option<Expression>,
}

#[derive(Clone)]
struct Nearness {
    sides: [Operand; 2],
    reach: Option<Reach>,
}

/// At least one of these holds.
type Choice = Vec<Nearness>;

struct Reader<'a> {
    group: &'a Group,
    terms: &'a Terms<'a>,
    visits: usize,
}

pub(super) fn implied_routes(
    condition: &Expression,
    group: &Group,
    terms: &Terms<'_>,
) -> Vec<Route> {
    let mut routes = Vec::new();
    for choice in (Reader { group, terms, visits: 0 }).implied(condition, true) {
        let targets = choice[0].sides.into_iter().filter_map(Operand::slot);
        routes.extend(targets.filter_map(|target| Route::to(target, &choice)));
    }
    routes
}

impl Route {
    fn to(target: Slot, choice: &Choice) -> Option<Self> {
        let mut probes = Vec::new();
        let mut inputs = Slots::new();
        for Nearness { sides, reach } in choice {
            let side = sides.iter().position(|side| side.slot() == Some(target))?;
            let shape = sides[1 - side];
            inputs.extend(shape.slot());
            inputs
                .extend(reach.iter().flat_map(Reach::expressions).flat_map(Expression::variables));
            probes.push(Probe { shape, is_first: side == 1, reach: reach.clone() });
        }
        (!inputs.contains(&target)).then_some(Self { target, probes, inputs })
    }

    /// The variables without which no row passes.
    pub(super) fn required(&self) -> impl Iterator<Item = Slot> + use<> {
        let first = self.probes[0].shape;
        let is_in_all = self.probes.iter().all(|probe| probe.shape == first);
        [self.target].into_iter().chain(first.slot().filter(|_| is_in_all))
    }
}

impl Reach {
    fn expressions(&self) -> impl Iterator<Item = &Expression> {
        let operands = self.operations.iter().map(|(_, operand)| operand);
        operands.chain(&self.unit).chain([&self.limit])
    }
}

impl<'a> Reader<'a> {
    /// Sees through the variables of BIND.
    fn resolve(&mut self, mut expression: &'a Expression) -> &'a Expression {
        self.visits += 1;
        while let Operator::Variable(slot) = expression.operator
            && self.visits < MOST_VISITS
            && let Some(definition) = self.group.definition(slot)
        {
            self.visits += 1;
            expression = definition;
        }
        expression
    }

    fn constant(&mut self, expression: &'a Expression) -> Option<Term> {
        let Operator::Constant(id) = self.resolve(expression).operator else { return None };
        Some(self.terms.term(Value::of_cell(id)?))
    }

    fn boolean(&mut self, expression: &'a Expression) -> Option<bool> {
        match self.constant(expression)?.into() {
            ExpressionTerm::BooleanLiteral(truth) => Some(truth.into()),
            _ => None,
        }
    }

    /// All that must hold if the expression has this `truth`, and so is no error.
    fn implied(&mut self, expression: &'a Expression, truth: bool) -> Vec<Choice> {
        let Expression { operator, operands } = self.resolve(expression);
        match (operator, &operands[..], truth) {
            (Operator::Not, [operand], _) => self.implied(operand, !truth),
            (Operator::And, all, true) | (Operator::Or, all, false) => {
                all.iter().flat_map(|operand| self.implied(operand, truth)).collect()
            }
            (Operator::Or, any, true)
            | (Operator::And, any, false)
            | (Operator::Coalesce, any, _) => self.implied_by_any(any, truth),
            (Operator::If, [condition, then, otherwise], _) => {
                if self.boolean(otherwise) == Some(!truth) {
                    [self.implied(condition, true), self.implied(then, truth)].concat()
                } else if self.boolean(then) == Some(!truth) {
                    [self.implied(condition, false), self.implied(otherwise, truth)].concat()
                } else {
                    self.implied_by_any(&operands[1..], truth)
                }
            }
            (Operator::Builtin(_, Meaning::Equal), [a, b], _) => {
                match (self.boolean(a), self.boolean(b)) {
                    (_, Some(other)) => self.implied(a, other == truth),
                    (Some(other), _) => self.implied(b, other == truth),
                    _ if truth => [self.at_most(a, b), self.at_most(b, a)].concat(),
                    _ => Vec::new(),
                }
            }
            (Operator::Builtin(_, Meaning::Below), [a, b], true)
            | (Operator::Builtin(_, Meaning::Below), [b, a], false)
            | (Operator::Builtin(_, Meaning::Above), [b, a], true)
            | (Operator::Builtin(_, Meaning::Above), [a, b], false) => self.at_most(a, b),
            (Operator::Spatial(function), [a, b, rest @ ..], _) => {
                let must_meet = match (function.relation(), rest) {
                    (Some(relation), []) if truth => relation.needs_contact(),
                    (Some(relation), []) => relation.is_disjointness(),
                    (None, [pattern]) if function.name == "relate" && truth => {
                        matches!(self.constant(pattern), Some(Term::Literal(text)) if pattern_needs_contact(text.value()))
                    }
                    _ => false,
                };
                if must_meet { self.near([a, b], None) } else { Vec::new() }
            }
            _ => Vec::new(),
        }
    }

    fn implied_by_any(&mut self, operands: &'a [Expression], truth: bool) -> Vec<Choice> {
        let mut choice = Choice::new();
        for operand in operands {
            if self.boolean(operand) == Some(!truth) {
                continue;
            }
            let Some(first) = self.implied(operand, truth).into_iter().next() else {
                return Vec::new();
            };
            choice.extend(first);
        }
        if choice.is_empty() { Vec::new() } else { vec![choice] }
    }

    fn at_most(&mut self, value: &'a Expression, limit: &Expression) -> Vec<Choice> {
        self.distance_in(value, Reach { limit: limit.clone(), operations: Vec::new(), unit: None })
    }

    fn distance_in(&mut self, value: &'a Expression, mut reach: Reach) -> Vec<Choice> {
        use Meaning::{Add, Divide, Multiply, Subtract};
        let Expression { operator, operands } = self.resolve(value);
        match (operator, &operands[..]) {
            (Operator::Spatial(function), [a, b, unit @ ..]) if function.is_distance() => {
                reach.unit = unit.first().cloned();
                let is_steady = !reach.expressions().any(Expression::is_volatile);
                if is_steady { self.near([a, b], Some(reach)) } else { Vec::new() }
            }
            (Operator::Builtin(_, meaning @ (Add | Subtract | Multiply | Divide)), [a, b]) => {
                let is_swapped = matches!(meaning, Add | Multiply) && !self.resolve(a).is_spatial();
                let (inner, operand) = if is_swapped { (b, a) } else { (a, b) };
                reach.operations.push((*meaning, operand.clone()));
                self.distance_in(inner, reach)
            }
            _ => Vec::new(),
        }
    }

    fn near(&mut self, [a, b]: [&'a Expression; 2], reach: Option<Reach>) -> Vec<Choice> {
        match (self.operand(a), self.operand(b)) {
            (Some(a), Some(b)) => vec![vec![Nearness { sides: [a, b], reach }]],
            _ => Vec::new(),
        }
    }

    /// A variable that only renames another stands for that one.
    fn operand(&mut self, expression: &'a Expression) -> Option<Operand> {
        [self.resolve(expression), expression].into_iter().find_map(|each| match each.operator {
            Operator::Constant(id) => Some(Operand::Constant(id)),
            Operator::Variable(slot) => Some(Operand::Variable(slot)),
            _ => None,
        })
    }
}
