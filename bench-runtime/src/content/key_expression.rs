//! Evaluates a sort key such as `LCASE(?name)` from a row of the answer.

use super::term::cell;
use super::{Row, Term};
use bench_dsl::sparql::SortKey;
use oxrdf::{BlankNode, Literal, NamedNode, Variable};
use spareval::{ExpressionTerm, QueryEvaluator};
use sparopt::algebra::{Expression, GraphPattern};

/// The expression of a sort key, in the form that the evaluator takes.
pub(super) struct KeyExpression<'a> {
    pub column: &'a str,
    expression: Expression,
    variables: Vec<Variable>,
    reads_spelling: bool,
}

impl<'a> KeyExpression<'a> {
    pub fn of(key: &'a SortKey) -> Option<Self> {
        // Only a whole pattern can be converted.
        let pattern = spargebra::algebra::GraphPattern::Extend {
            inner: Box::default(),
            variable: Variable::new_unchecked(key.column.clone()),
            expression: key.expression.clone()?,
        };
        let GraphPattern::Extend { expression, .. } = (&pattern).into() else { return None };
        let variables = expression.used_variables().into_iter().cloned().collect();
        Some(Self {
            column: &key.column,
            expression,
            variables,
            reads_spelling: key.reads_spelling(),
        })
    }

    pub fn evaluate(&self, row: &Row) -> Option<Term> {
        let mut bindings = Vec::new();
        for variable in &self.variables {
            let Some(term) = cell(row, variable.as_str()) else { continue };
            let term = as_rdf(term.clone())?;
            // The evaluator keeps a literal by its value, and would write `02` as `2`.
            if self.reads_spelling && oxrdf::Term::from(ExpressionTerm::from(term.clone())) != term
            {
                return None;
            }
            bindings.push((variable, term));
        }
        QueryEvaluator::new().evaluate_expression(&self.expression, bindings).map(Term::from)
    }
}

fn as_rdf(term: Term) -> Option<oxrdf::Term> {
    Some(match term {
        Term::Iri(iri) => NamedNode::new_unchecked(iri).into(),
        Term::Blank(label) => BlankNode::new_unchecked(label).into(),
        Term::Literal { value, language: Some(tag), .. } => {
            Literal::new_language_tagged_literal_unchecked(value, tag).into()
        }
        Term::Literal { value, datatype: Some(iri), .. } => {
            Literal::new_typed_literal(value, NamedNode::new_unchecked(iri)).into()
        }
        Term::Literal { value, .. } => Literal::new_simple_literal(value).into(),
        Term::Triple { .. } | Term::Untyped(_) => return None,
    })
}
