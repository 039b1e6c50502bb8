//! One operator or function of spareval, compiled once and called for many rows.
//!
//! spareval compiles only whole queries, and a regular expression anew with each. So the function is
//! the BIND of a query that has endless rows, and whose variables stand for the arguments of the call.

use crate::error::{Error, Result};
use oxiri::Iri;
use oxrdf::{NamedNode, Term, Variable};
use spareval::{
    ExpressionTerm, InternalQuad, QueryEvaluator, QueryResults, QuerySolutionIter, QueryableDataset,
};
use spargebra::Query;
use spargebra::algebra::{Expression, GraphPattern};
use spargebra::term::TriplePattern;
use std::cell::RefCell;
use std::rc::Rc;

/// What any term is, other than the name of an argument.
const NO_ARGUMENT: usize = usize::MAX;

pub struct Builtin {
    call: SharedCall,
    rows: RefCell<QuerySolutionIter<'static>>,
}

#[derive(Default)]
struct Call {
    arguments: Vec<Option<ExpressionTerm>>,
    result: Option<ExpressionTerm>,
}

#[derive(Clone, Default)]
struct SharedCall(Rc<RefCell<Call>>);

#[derive(Debug, thiserror::Error)]
#[error("an argument has no value")]
struct NoValue;

impl Builtin {
    pub fn parameter(index: usize) -> Expression {
        Variable::new_unchecked(index.to_string()).into()
    }

    /// `expression` refers to the arguments by `parameter`.
    pub fn new(
        expression: Expression,
        count: usize,
        base_iri: Option<Iri<String>>,
    ) -> Result<Self> {
        let names = || (0..count).map(|index| index.to_string());
        let arguments = GraphPattern::Values {
            variables: names().map(Variable::new_unchecked).collect(),
            bindings: vec![
                names().map(|name| Some(NamedNode::new_unchecked(name).into())).collect(),
            ],
        };
        let any = NamedNode::new_unchecked("any");
        let triple = TriplePattern {
            subject: any.clone().into(),
            predicate: any.clone().into(),
            object: any.into(),
        };
        let endless = GraphPattern::Bgp { patterns: vec![triple] };
        let inner = GraphPattern::Lateral { left: arguments.into(), right: endless.into() }.into();
        let bind =
            GraphPattern::Extend { inner, variable: Variable::new_unchecked("result"), expression };
        let pattern = GraphPattern::Project { inner: bind.into(), variables: Vec::new() };
        let query = Query::Select { dataset: None, pattern, base_iri };
        let call = SharedCall::default();
        match QueryEvaluator::new().without_optimizations().prepare(&query).execute(call.clone()) {
            Ok(QueryResults::Solutions(rows)) => Ok(Self { call, rows: rows.into() }),
            Ok(_) => Err(Error::failed("a SELECT gave no rows")),
            Err(error) => Err(Error::failed(error)),
        }
    }

    pub fn call(
        &self,
        arguments: impl IntoIterator<Item = Option<ExpressionTerm>>,
    ) -> Option<ExpressionTerm> {
        {
            let given = &mut self.call.0.borrow_mut().arguments;
            given.clear();
            given.extend(arguments);
        }
        self.rows.borrow_mut().next();
        self.call.0.borrow_mut().result.take()
    }
}

type Outcome<T> = std::result::Result<T, NoValue>;

impl QueryableDataset<'static> for SharedCall {
    type InternalTerm = usize;
    type Error = NoValue;

    fn internal_quads_for_pattern(
        &self,
        _: Option<&usize>,
        _: Option<&usize>,
        _: Option<&usize>,
        _: Option<Option<&usize>>,
    ) -> impl Iterator<Item = Outcome<InternalQuad<usize>>> + use<> {
        let any = NO_ARGUMENT;
        std::iter::repeat_with(move || {
            Ok(InternalQuad { subject: any, predicate: any, object: any, graph_name: None })
        })
    }

    fn internalize_term(&self, term: Term) -> Outcome<usize> {
        let index =
            if let Term::NamedNode(name) = term { name.as_str().parse().ok() } else { None };
        Ok(index.unwrap_or(NO_ARGUMENT))
    }

    fn externalize_term(&self, index: usize) -> Outcome<Term> {
        self.externalize_expression_term(index).map(Term::from)
    }

    fn externalize_expression_term(&self, index: usize) -> Outcome<ExpressionTerm> {
        self.0.borrow().arguments.get(index).cloned().flatten().ok_or(NoValue)
    }

    fn internalize_expression_term(&self, result: ExpressionTerm) -> Outcome<usize> {
        self.0.borrow_mut().result = Some(result);
        Ok(NO_ARGUMENT)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_call_has_its_own_arguments_and_errors() {
        let sum = Expression::Add(Builtin::parameter(0).into(), Builtin::parameter(1).into());
        let sum = Builtin::new(sum, 2, None).unwrap();
        let number = |number: i64| Some(ExpressionTerm::IntegerLiteral(number.into()));
        assert!(sum.call([number(1), number(2)]) == number(3));
        assert!(sum.call([number(1), None]).is_none());
        assert!(sum.call([number(5), number(2)]) == number(7));
    }
}
