//! Walking spargebra's trees, and what a pattern is known to bind.

use crate::vocabulary::INTERNAL;
use oxigraph::model::{NamedNode, Variable};
use spargebra::algebra::{
    AggregateExpression, Expression, Function, GraphPattern, OrderExpression,
    PropertyPathExpression,
};
use spargebra::term::{NamedNodePattern, TermPattern};
use std::collections::HashSet;

pub type Variables = HashSet<Variable>;

pub fn operands(expression: &mut Expression) -> Vec<&mut Expression> {
    use Expression::*;
    match expression {
        NamedNode(_) | Literal(_) | Variable(_) | Bound(_) | Exists(_) => Vec::new(),
        Or(a, b)
        | And(a, b)
        | Equal(a, b)
        | SameTerm(a, b)
        | Greater(a, b)
        | GreaterOrEqual(a, b)
        | Less(a, b)
        | LessOrEqual(a, b)
        | Add(a, b)
        | Subtract(a, b)
        | Multiply(a, b)
        | Divide(a, b) => vec![a, b],
        UnaryPlus(a) | UnaryMinus(a) | Not(a) => vec![a],
        If(a, b, c) => vec![a, b, c],
        In(a, list) => [&mut **a].into_iter().chain(list).collect(),
        Coalesce(list) | FunctionCall(_, list) => list.iter_mut().collect(),
    }
}

/// The patterns directly within, and the expressions that see their solutions. A SERVICE is left to the other store.
pub fn contents(pattern: &mut GraphPattern) -> (Vec<&mut GraphPattern>, Vec<&mut Expression>) {
    use GraphPattern::*;
    match pattern {
        Bgp { .. } | Path { .. } | Values { .. } | Service { .. } => (Vec::new(), Vec::new()),
        Join { left, right }
        | Lateral { left, right }
        | Union { left, right }
        | Minus { left, right } => (vec![left, right], Vec::new()),
        LeftJoin { left, right, expression } => {
            (vec![left, right], expression.iter_mut().collect())
        }
        Filter { inner, expr: expression } | Extend { inner, expression, .. } => {
            (vec![inner], vec![expression])
        }
        Graph { inner, .. }
        | Project { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => (vec![inner], Vec::new()),
        OrderBy { inner, expression } => (
            vec![inner],
            expression
                .iter_mut()
                .map(|(OrderExpression::Asc(key) | OrderExpression::Desc(key))| key)
                .collect(),
        ),
        Group { inner, aggregates, .. } => {
            let arguments = aggregates.iter_mut().filter_map(|(_, aggregate)| {
                if let AggregateExpression::FunctionCall { expr, .. } = aggregate {
                    Some(expr)
                } else {
                    None
                }
            });
            (vec![inner], arguments.collect())
        }
    }
}

/// The pattern of each EXISTS in the expression.
pub fn exists_patterns(expression: &mut Expression) -> Vec<&mut GraphPattern> {
    match expression {
        Expression::Exists(pattern) => vec![pattern],
        other => operands(other).into_iter().flat_map(exists_patterns).collect(),
    }
}

/// The variables that the expression reads. None if a second evaluation could give another value.
pub fn inputs(expression: &Expression) -> Option<Variables> {
    fn collect(expression: &mut Expression, found: &mut Variables) -> Option<()> {
        match expression {
            Expression::Variable(variable) | Expression::Bound(variable) => {
                found.insert(variable.clone());
            }
            Expression::Exists(_)
            | Expression::FunctionCall(
                Function::Rand | Function::Uuid | Function::StrUuid | Function::BNode,
                _,
            ) => return None,
            other => {
                for operand in operands(other) {
                    collect(operand, found)?;
                }
            }
        }
        Some(())
    }
    let mut found = Variables::new();
    collect(&mut expression.clone(), &mut found)?;
    Some(found)
}

/// A blank node in a pattern joins as a variable does.
pub fn as_variable(term: &TermPattern) -> Option<Variable> {
    match term {
        TermPattern::Variable(variable) => Some(variable.clone()),
        TermPattern::BlankNode(node) => Some(Variable::new_unchecked(node.to_string())),
        _ => None,
    }
}

/// All variables that the pattern may bind.
pub fn in_scope(pattern: &GraphPattern) -> Variables {
    let mut found = Variables::new();
    pattern.on_in_scope_variable(|variable| {
        found.insert(variable.clone());
    });
    found
}

/// Where a variable that every solution binds gets its value from.
#[derive(Clone, PartialEq)]
pub enum Origin {
    /// It is the object of a stored triple with this property, or with any.
    Object(Option<NamedNode>),
    Other,
}

/// None if some solution may leave the variable unbound.
pub fn origin(pattern: &GraphPattern, variable: &Variable) -> Option<Origin> {
    use GraphPattern::*;
    let is_variable =
        |term: &TermPattern| matches!(term, TermPattern::Variable(name) if name == variable);
    let best = |origins: Vec<Option<Origin>>| {
        origins.into_iter().flatten().min_by_key(|source| *source == Origin::Other)
    };
    match pattern {
        Bgp { patterns } => best(
            patterns
                .iter()
                .map(|triple| match &triple.predicate {
                    NamedNodePattern::NamedNode(property) if is_variable(&triple.object) => {
                        // An earlier look-up is no stored triple.
                        let is_stored = !property.as_str().starts_with(INTERNAL);
                        Some(if is_stored {
                            Origin::Object(Some(property.clone()))
                        } else {
                            Origin::Other
                        })
                    }
                    _ if is_variable(&triple.object) => Some(Origin::Object(None)),
                    _ => is_variable(&triple.subject).then_some(Origin::Other),
                })
                .collect(),
        ),
        Path { path, object, .. } if is_variable(object) && !may_be_empty(path) => {
            Some(Origin::Object(None))
        }
        Path { subject, object, .. } => {
            (is_variable(subject) || is_variable(object)).then_some(Origin::Other)
        }
        Join { left, right } | Lateral { left, right } => {
            best(vec![origin(left, variable), origin(right, variable)])
        }
        Union { left, right } => Some(match (origin(left, variable)?, origin(right, variable)?) {
            (a, b) if a == b => a,
            (Origin::Object(_), Origin::Object(_)) => Origin::Object(None),
            _ => Origin::Other,
        }),
        Project { inner, variables } | Group { inner, variables, .. } => {
            origin(inner, variable).filter(|_| variables.contains(variable))
        }
        LeftJoin { left: inner, .. }
        | Minus { left: inner, .. }
        | Filter { inner, .. }
        | Extend { inner, .. }
        | Graph { inner, .. }
        | OrderBy { inner, .. }
        | Distinct { inner }
        | Reduced { inner }
        | Slice { inner, .. } => origin(inner, variable),
        Values { .. } | Service { .. } => None,
    }
}

fn may_be_empty(path: &PropertyPathExpression) -> bool {
    use PropertyPathExpression::*;
    match path {
        NamedNode(_) | NegatedPropertySet(_) => false,
        ZeroOrMore(_) | ZeroOrOne(_) => true,
        Reverse(inner) | OneOrMore(inner) => may_be_empty(inner),
        Sequence(a, b) => may_be_empty(a) && may_be_empty(b),
        Alternative(a, b) => may_be_empty(a) || may_be_empty(b),
    }
}

pub fn path_mentions(path: &PropertyPathExpression, wanted: &impl Fn(&NamedNode) -> bool) -> bool {
    use PropertyPathExpression::*;
    match path {
        NamedNode(name) => wanted(name),
        NegatedPropertySet(_) => false,
        Reverse(inner) | OneOrMore(inner) | ZeroOrMore(inner) | ZeroOrOne(inner) => {
            path_mentions(inner, wanted)
        }
        Sequence(a, b) | Alternative(a, b) => path_mentions(a, wanted) || path_mentions(b, wanted),
    }
}

/// Whether the pattern gives the same rows when it is run with `outer` bound as when it is run alone and then joined.
pub fn takes_bindings(pattern: &GraphPattern, outer: &Variables) -> bool {
    use GraphPattern::*;
    let binds_own_inputs = |inner: &GraphPattern, used: Option<Variables>| {
        used.is_some_and(|used| used.intersection(outer).all(|name| origin(inner, name).is_some()))
            && takes_bindings(inner, outer)
    };
    match pattern {
        Bgp { .. } | Values { .. } => true,
        Path { path, .. } => !may_be_empty(path),
        Graph { inner, .. } => takes_bindings(inner, outer),
        Join { left, right } | Union { left, right } => {
            takes_bindings(left, outer) && takes_bindings(right, outer)
        }
        Filter { inner, expr } => binds_own_inputs(inner, inputs(expr)),
        Extend { inner, variable, expression } => {
            !outer.contains(variable) && binds_own_inputs(inner, inputs(expression))
        }
        LeftJoin { left, right, expression: None } => {
            binds_own_inputs(left, Some(in_scope(right))) && takes_bindings(right, outer)
        }
        _ => false,
    }
}

/// One solution that binds nothing. Unlike an empty group, it does not range over the graphs under GRAPH.
pub fn unit() -> GraphPattern {
    GraphPattern::Values { variables: Vec::new(), bindings: vec![Vec::new()] }
}

pub fn lateral(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Lateral { left: left.into(), right: right.into() }
}

pub fn join(left: GraphPattern, right: GraphPattern) -> GraphPattern {
    GraphPattern::Join { left: left.into(), right: right.into() }
}
