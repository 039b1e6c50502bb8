//! The parts of a SELECT around its pattern: projection, grouping, order and DISTINCT.

use super::translate::Translator;
use super::{Aggregate, Group, Modifier, Source};
use crate::error::Result;
use crate::expression::{Operator, Slot};
use crate::functions;
use crate::syntax::settings::unbundled;
use oxrdf::Variable;
use spargebra::algebra::{AggregateExpression, AggregateFunction, GraphPattern, OrderExpression};

impl Source {
    fn keeping(mut self, columns: Vec<Slot>) -> Self {
        self.certain.retain(|slot| columns.contains(slot));
        Self { columns, ..self }
    }
}

impl Translator<'_> {
    /// The other variables get slots of their own, which hides them.
    pub(super) fn project(
        &mut self,
        inner: &GraphPattern,
        variables: &[Variable],
    ) -> Result<Group> {
        let shared =
            variables.iter().map(|variable| (variable.clone(), self.slot(variable))).collect();
        let around = std::mem::replace(&mut self.scope, shared);
        let group = self.pattern(inner);
        self.scope = around;
        group
    }

    fn visible(&mut self, pattern: &GraphPattern) -> Vec<Slot> {
        self.in_scope(pattern).into_iter().map(|(_, slot)| slot).collect()
    }

    pub(super) fn distinct(&mut self, inner: &GraphPattern) -> Result<Group> {
        let group = self.pattern(inner)?;
        let columns = self.visible(inner);
        Ok(self.table(self.source(group, Modifier::Distinct).keeping(columns)))
    }

    pub(super) fn order(
        &mut self,
        inner: &GraphPattern,
        written: &[OrderExpression],
    ) -> Result<Group> {
        let mut group = self.pattern(inner)?;
        let mut keys = Vec::new();
        for key in written {
            let (OrderExpression::Asc(expression) | OrderExpression::Desc(expression)) = key;
            let expression = self.expression(expression, &mut group)?;
            let slot = match expression.operator {
                Operator::Variable(slot) => slot,
                _ => self.bind(expression, &mut group),
            };
            keys.push((slot, matches!(key, OrderExpression::Desc(_))));
        }
        Ok(self.table(self.source(group, Modifier::Order(keys))))
    }

    pub(super) fn grouping(
        &mut self,
        inner: &GraphPattern,
        keys: &[Variable],
        written: &[(Variable, AggregateExpression)],
    ) -> Result<Group> {
        // What is not a key cannot be seen from outside, though it has the name of something there.
        let keys: Vec<(Variable, Slot)> =
            keys.iter().map(|key| (key.clone(), self.slot(key))).collect();
        let results: Vec<Slot> = written.iter().map(|(result, _)| self.slot(result)).collect();
        let around = std::mem::replace(&mut self.scope, keys.iter().cloned().collect());
        let mut group = self.pattern(inner)?;
        let visible = self.visible(inner);
        let mut aggregates = Vec::new();
        for (_, aggregate) in written {
            aggregates.push(self.aggregate(aggregate, &visible, &mut group)?);
        }
        self.scope = around;
        let keys: Vec<Slot> = keys.into_iter().map(|(_, slot)| slot).collect();
        let columns = [keys.clone(), results].concat();
        Ok(self.table(self.source(group, Modifier::Group { keys, aggregates }).keeping(columns)))
    }

    fn aggregate(
        &mut self,
        written: &AggregateExpression,
        visible: &[Slot],
        group: &mut Group,
    ) -> Result<Aggregate> {
        let (function, arguments, is_distinct) = match written {
            AggregateExpression::CountSolutions { distinct } => {
                (AggregateFunction::Count, &[][..], *distinct)
            }
            AggregateExpression::FunctionCall { name, expr, distinct } => {
                let (arguments, is_distinct) = unbundled(expr);
                (name.clone(), arguments, *distinct || is_distinct)
            }
        };
        let arguments = arguments
            .iter()
            .map(|argument| self.expression(argument, group))
            .collect::<Result<_>>()?;
        let spatial = if let AggregateFunction::Custom(name) = &function {
            functions::Aggregate::named(name)
        } else {
            None
        };
        Ok(Aggregate { function, spatial, arguments, is_distinct, visible: visible.to_vec() })
    }
}
