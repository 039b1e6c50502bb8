//! Expressions of the algebra as ours. What must be computed beforehand becomes a step of the group.

use super::translate::Translator;
use super::{Action, Group};
use crate::error::Result;
use crate::expression::{Builtin, Expression, Meaning, Operator, Slot, exact};
use crate::functions;
use crate::terms::Value;
use oxrdf::{Literal, TermRef};
use spargebra::algebra::{Expression as Written, Function, GraphPattern};

/// IN over so few is quicker as single tests, which compare IRIs by their numbers.
const SHORT_LIST: usize = 8;

type Binary = fn(Box<Written>, Box<Written>) -> Written;

impl Translator<'_> {
    /// Each operand of `&&` is a filter of its own, and can run as soon as its variables are bound.
    pub(super) fn filter(&mut self, condition: &Written, group: &mut Group) -> Result<()> {
        if let Written::And(a, b) = condition {
            self.filter(a, group)?;
            return self.filter(b, group);
        }
        let condition = self.expression(condition, group)?;
        group.filter(condition, &self.outer, self.view);
        Ok(())
    }

    pub(super) fn expression(
        &mut self,
        written: &Written,
        group: &mut Group,
    ) -> Result<Expression> {
        let mut binary = |make: Binary, meaning, a, b| {
            let build =
                |parts: Vec<Written>| make(parts[0].clone().into(), parts[1].clone().into());
            self.builtin(build, meaning, [a, b], group)
        };
        let expression = match written {
            Written::Equal(a, b) => binary(Written::Equal, Meaning::Equal, a, b),
            Written::Less(a, b) => binary(Written::Less, Meaning::Below, a, b),
            Written::LessOrEqual(a, b) => binary(Written::LessOrEqual, Meaning::Below, a, b),
            Written::Greater(a, b) => binary(Written::Greater, Meaning::Above, a, b),
            Written::GreaterOrEqual(a, b) => binary(Written::GreaterOrEqual, Meaning::Above, a, b),
            Written::Add(a, b) => binary(Written::Add, Meaning::Add, a, b),
            Written::Subtract(a, b) => binary(Written::Subtract, Meaning::Subtract, a, b),
            Written::Multiply(a, b) => binary(Written::Multiply, Meaning::Multiply, a, b),
            Written::Divide(a, b) => binary(Written::Divide, Meaning::Divide, a, b),
            Written::UnaryPlus(a) => self.builtin(
                |parts| Written::UnaryPlus(parts[0].clone().into()),
                Meaning::Other,
                [&**a],
                group,
            ),
            Written::UnaryMinus(a) => self.builtin(
                |parts| Written::UnaryMinus(parts[0].clone().into()),
                Meaning::Other,
                [&**a],
                group,
            ),
            Written::In(_, list) if list.is_empty() => self.constant(&Literal::from(false)),
            Written::In(a, list) if list.len() == 1 => {
                binary(Written::Equal, Meaning::Equal, a, &list[0])
            }
            Written::In(a, list)
                if list.len() <= SHORT_LIST && matches!(**a, Written::Variable(_)) =>
            {
                let tests: Vec<Written> = list
                    .iter()
                    .map(|item| Written::Equal(a.clone(), item.clone().into()))
                    .collect();
                self.apply(Operator::Or, &tests, group)
            }
            Written::In(a, list) => {
                let build =
                    |parts: Vec<Written>| Written::In(parts[0].clone().into(), parts[1..].to_vec());
                self.builtin(build, Meaning::In, [&**a].into_iter().chain(list), group)
            }
            Written::NamedNode(iri) => self.constant(iri),
            Written::Literal(literal) => self.constant(literal),
            Written::Variable(variable) => Ok(Operator::Variable(self.slot(variable)).into()),
            Written::Bound(variable) => {
                self.apply(Operator::Bound, [&variable.clone().into()], group)
            }
            Written::And(a, b) => self.apply(Operator::And, [&**a, b], group),
            Written::Or(a, b) => self.apply(Operator::Or, [&**a, b], group),
            Written::Not(a) => self.apply(Operator::Not, [&**a], group),
            Written::If(a, b, c) => self.apply(Operator::If, [&**a, b, c], group),
            Written::Coalesce(list) => self.apply(Operator::Coalesce, list, group),
            Written::SameTerm(a, b) => {
                self.apply(Operator::Exact(exact::same_term), [&**a, b], group)
            }
            Written::Exists(pattern) => self.exists(pattern, group),
            Written::FunctionCall(function, arguments) => self.call(function, arguments, group),
        }?;
        self.folded(expression)
    }

    /// What has only constants is computed once.
    fn folded(&self, expression: Expression) -> Result<Expression> {
        let is_constant = |operand: &Expression| matches!(operand.operator, Operator::Constant(_));
        let is_steady = !matches!(
            expression.operator,
            Operator::Variable(_) | Operator::Builtin(_, Meaning::Volatile)
        );
        if !is_steady || !expression.operands.iter().all(is_constant) {
            return Ok(expression);
        }
        let value = expression.values(&[&[]], self.view).pop().flatten();
        Ok(Operator::Constant(self.view.terms.cell(value)?).into())
    }

    fn constant<'t>(&self, term: impl Into<TermRef<'t>>) -> Result<Expression> {
        Ok(Operator::Constant(self.view.terms.intern(term)?).into())
    }

    fn operands<'w>(
        &mut self,
        written: impl IntoIterator<Item = &'w Written>,
        group: &mut Group,
    ) -> Result<Vec<Expression>> {
        written.into_iter().map(|operand| self.expression(operand, group)).collect()
    }

    fn apply<'w>(
        &mut self,
        operator: Operator,
        operands: impl IntoIterator<Item = &'w Written>,
        group: &mut Group,
    ) -> Result<Expression> {
        Ok(Expression { operator, operands: self.operands(operands, group)? })
    }

    /// Constants go into what spareval compiles, since it prepares a regular expression only then.
    fn builtin<'w>(
        &mut self,
        build: impl FnOnce(Vec<Written>) -> Written,
        meaning: Meaning,
        operands: impl IntoIterator<Item = &'w Written>,
        group: &mut Group,
    ) -> Result<Expression> {
        let mut parts = Vec::new();
        let mut compiled = Vec::new();
        for operand in operands {
            let is_constant = matches!(operand, Written::NamedNode(_) | Written::Literal(_));
            if is_constant && meaning == Meaning::Other {
                parts.push(operand.clone());
            } else {
                parts.push(Builtin::parameter(compiled.len()));
                compiled.push(self.expression(operand, group)?);
            }
        }
        let builtin = Builtin::new(build(parts), compiled.len(), self.base_iri.cloned())?;
        Ok(Expression { operator: Operator::Builtin(builtin.into(), meaning), operands: compiled })
    }

    fn call(
        &mut self,
        function: &Function,
        arguments: &[Written],
        group: &mut Group,
    ) -> Result<Expression> {
        if let Function::Custom(name) = function
            && let Some(function) = functions::Function::named(name.as_str())
        {
            return self.spatial(function, arguments, group);
        }
        if let Some(exact) = exact::function(function) {
            return self.apply(Operator::Exact(exact), arguments, group);
        }
        let meaning = match (function, arguments) {
            (Function::Now, _) => {
                let now = Value::Computed(spareval::ExpressionTerm::DateTimeLiteral(self.now));
                return Ok(Operator::Constant(self.view.terms.cell(Some(now))?).into());
            }
            (Function::BNode, [label]) => {
                let operands = vec![
                    self.expression(label, group)?,
                    Operator::Variable(self.solution(group)?).into(),
                ];
                return Ok(Expression {
                    operator: Operator::Exact(exact::labelled_blank_node),
                    operands,
                });
            }
            (Function::BNode | Function::Rand | Function::Uuid | Function::StrUuid, _) => {
                Meaning::Volatile
            }
            _ => Meaning::Other,
        };
        self.builtin(
            |parts| Written::FunctionCall(function.clone(), parts),
            meaning,
            arguments,
            group,
        )
    }

    fn solution(&mut self, group: &mut Group) -> Result<Slot> {
        if let Some(slot) = self.solution.filter(|slot| group.possible.contains(slot)) {
            return Ok(slot);
        }
        let fresh = self.call(&Function::BNode, &[], group)?;
        let slot = self.bind(fresh, group);
        self.solution = Some(slot);
        Ok(slot)
    }

    pub(super) fn bind(&mut self, expression: Expression, group: &mut Group) -> Slot {
        let slot = self.new_slot();
        group.push(Action::Bind(slot, expression));
        slot
    }

    /// A shape that is computed from one side of a join is bound there, once, and can then be indexed.
    fn spatial(
        &mut self,
        function: functions::Function,
        arguments: &[Written],
        group: &mut Group,
    ) -> Result<Expression> {
        let shapes = if function.compares_shapes() { 2 } else { 0 };
        let mut call = self.apply(Operator::Spatial(function), arguments, group)?;
        let variables = call.variables().len();
        for (operand, written) in call.operands.iter_mut().zip(arguments).take(shapes) {
            if !operand.operands.is_empty()
                && operand.variables().len() < variables
                && !operand.is_volatile()
            {
                let known = self.bound_shapes.get(written).copied();
                let slot = known.unwrap_or_else(|| self.bind(operand.clone(), group));
                self.bound_shapes.insert(written.clone(), slot);
                *operand = Operator::Variable(slot).into();
            }
        }
        Ok(call)
    }

    fn exists(&mut self, pattern: &GraphPattern, around: &mut Group) -> Result<Expression> {
        let solution = self.solution;
        let group = self.seeing(&around.possible, |this| this.pattern(pattern))?;
        self.solution = solution;
        let result = self.new_slot();
        around.push(Action::Exists { group, tag: self.new_slot(), result });
        Ok(Operator::Variable(result).into())
    }
}
