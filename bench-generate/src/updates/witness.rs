//! Triples that give a query new solutions: its patterns, with a new term for each variable.
//!
//! Where a filter compares a variable with a constant, the term is chosen to pass. That covers
//! equality, lists, ranges, languages, text that must be contained, and shapes that must meet.

use oxrdf::vocab::xsd;
use oxrdf::{Literal, NamedNode, Term, Triple};
use spargebra::Query;
use spargebra::algebra::{Expression, Function, GraphPattern, PropertyPathExpression};
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};
use std::collections::HashMap;

#[derive(Default)]
pub(super) struct Witness {
    patterns: Vec<TriplePattern>,
    constraints: HashMap<String, Constraint>,
    /// The number of nodes between the steps of a path.
    links: usize,
}

#[derive(Default)]
struct Constraint {
    exact: Option<Term>,
    same_as: Option<String>,
    above: Option<f64>,
    below: Option<f64>,
    text: Option<String>,
    language: Option<String>,
    is_shape: bool,
}

/// The variable that an expression is, or whose text it is.
fn variable(expression: &Expression) -> Option<&str> {
    match expression {
        Expression::Variable(variable) => Some(variable.as_str()),
        Expression::FunctionCall(Function::Str | Function::LCase | Function::UCase, arguments) => {
            variable(arguments.first()?)
        }
        _ => None,
    }
}

fn constant(expression: &Expression) -> Option<Term> {
    match expression {
        Expression::NamedNode(node) => Some(node.clone().into()),
        Expression::Literal(literal) => Some(literal.clone().into()),
        _ => None,
    }
}

fn lexical(expression: &Expression) -> Option<String> {
    match expression {
        Expression::Literal(literal) => Some(literal.value().to_owned()),
        Expression::UnaryMinus(inner) => Some(format!("-{}", lexical(inner)?)),
        _ => None,
    }
}

impl Witness {
    pub fn of(query: &Query) -> Self {
        let (Query::Select { pattern, .. }
        | Query::Ask { pattern, .. }
        | Query::Construct { pattern, .. }
        | Query::Describe { pattern, .. }) = query;
        let mut witness = Self::default();
        witness.visit(pattern);
        witness
    }

    fn visit(&mut self, pattern: &GraphPattern) {
        use GraphPattern as P;
        match pattern {
            P::Bgp { patterns } => self.patterns.extend(patterns.iter().cloned()),
            P::Path { subject, path, object } => self.walk(subject.clone(), path, object.clone()),
            P::Join { left, right } | P::Union { left, right } => {
                self.visit(left);
                self.visit(right);
            }
            P::LeftJoin { left, right, expression } => {
                self.visit(left);
                self.visit(right);
                if let Some(condition) = expression {
                    self.satisfy(condition);
                }
            }
            P::Filter { expr, inner } => {
                self.visit(inner);
                self.satisfy(expr);
            }
            P::Extend { inner, variable, expression } => {
                self.visit(inner);
                self.constraint(variable.as_str()).exact = constant(expression);
            }
            P::Values { variables, bindings } => {
                for (variable, value) in
                    variables.iter().zip(bindings.first().into_iter().flatten())
                {
                    self.constraint(variable.as_str()).exact = value.clone().map(Term::from);
                }
            }
            P::Minus { left: inner, .. }
            | P::Graph { inner, .. }
            | P::OrderBy { inner, .. }
            | P::Project { inner, .. }
            | P::Distinct { inner }
            | P::Reduced { inner }
            | P::Slice { inner, .. }
            | P::Group { inner, .. } => self.visit(inner),
            _ => {}
        }
    }

    /// Turns a path into patterns. A repetition is taken once, and an alternative by its first branch.
    fn walk(&mut self, subject: TermPattern, path: &PropertyPathExpression, object: TermPattern) {
        use PropertyPathExpression as P;
        match path {
            P::NamedNode(name) => self.patterns.push(TriplePattern {
                subject,
                predicate: name.clone().into(),
                object,
            }),
            P::NegatedPropertySet(_) => {
                self.patterns.push(TriplePattern {
                    subject,
                    predicate: oxrdf::Variable::new_unchecked("-other").into(),
                    object,
                });
            }
            P::Reverse(inner) => self.walk(object, inner, subject),
            P::Alternative(inner, _)
            | P::ZeroOrMore(inner)
            | P::OneOrMore(inner)
            | P::ZeroOrOne(inner) => self.walk(subject, inner, object),
            P::Sequence(first, second) => {
                self.links += 1;
                let link = TermPattern::from(oxrdf::Variable::new_unchecked(format!(
                    "-link{}",
                    self.links
                )));
                self.walk(subject, first, link.clone());
                self.walk(link, second, object);
            }
        }
    }

    fn constraint(&mut self, variable: &str) -> &mut Constraint {
        self.constraints.entry(variable.to_owned()).or_default()
    }

    fn satisfy(&mut self, condition: &Expression) -> Option<()> {
        use Expression as E;
        match condition {
            E::And(left, right) => {
                self.satisfy(left);
                self.satisfy(right);
            }
            E::Or(left, right) => self.satisfy(left).or_else(|| self.satisfy(right))?,
            E::Exists(pattern) => self.visit(pattern),
            E::In(left, items) => self.equate(left, items.first()?)?,
            E::Equal(left, right) | E::SameTerm(left, right) => {
                self.equate(left, right).or_else(|| self.equate(right, left))?
            }
            E::Greater(high, low)
            | E::GreaterOrEqual(high, low)
            | E::Less(low, high)
            | E::LessOrEqual(low, high) => match (&**low, variable(low)) {
                (E::FunctionCall(Function::Custom(_), shapes), _) => self.overlay(shapes)?,
                (_, Some(name)) => self.constraint(name).below = Some(lexical(high)?.parse().ok()?),
                (_, None) => {
                    self.constraint(variable(high)?).above = Some(lexical(low)?.parse().ok()?)
                }
            },
            E::FunctionCall(Function::Custom(_), shapes) => self.overlay(shapes)?,
            E::FunctionCall(Function::LangMatches, arguments) => {
                self.equate(arguments.first()?, arguments.get(1)?)?
            }
            E::FunctionCall(Function::IsLiteral, arguments) => {
                self.constraint(variable(arguments.first()?)?).text.get_or_insert_default();
            }
            E::FunctionCall(
                Function::Regex | Function::Contains | Function::StrStarts | Function::StrEnds,
                arguments,
            ) => {
                let text = lexical(arguments.get(1)?)?;
                let is_pattern = matches!(condition, E::FunctionCall(Function::Regex, _));
                self.constraint(variable(arguments.first()?)?).text = Some(if is_pattern {
                    text.replace(".*", "").replace(['^', '$', '\\'], "")
                } else {
                    text
                });
            }
            _ => return None,
        }
        Some(())
    }

    fn equate(&mut self, left: &Expression, right: &Expression) -> Option<()> {
        match (left, variable(right)) {
            (Expression::FunctionCall(Function::Lang, arguments), _) => {
                self.constraint(variable(arguments.first()?)?).language =
                    Some(lexical(right)?.replace('*', "en"));
            }
            (_, Some(other)) => self.constraint(variable(left)?).same_as = Some(other.to_owned()),
            (_, None) => self.constraint(variable(left)?).exact = Some(constant(right)?),
        }
        Some(())
    }

    /// A shape meets itself, lies within itself and is near itself.
    fn overlay(&mut self, arguments: &[Expression]) -> Option<()> {
        let [first, second, ..] = arguments else { return None };
        for name in [first, second].into_iter().filter_map(variable) {
            self.constraint(name).is_shape = true;
        }
        self.equate(first, second).or_else(|| self.equate(second, first))
    }

    /// The triples of one copy. Its own terms start with `namespace`.
    pub fn triples(&self, namespace: &str, copy: u32) -> Vec<Triple> {
        let mut blanks = HashMap::new();
        let mut term = |pattern: &TermPattern, is_shape: bool| match pattern {
            TermPattern::NamedNode(node) => Some(node.clone().into()),
            TermPattern::Literal(literal) => Some(literal.clone().into()),
            TermPattern::Triple(_) => pattern.clone().try_into().ok(),
            TermPattern::Variable(variable) => {
                Some(self.value(variable.as_str(), is_shape, namespace, copy))
            }
            TermPattern::BlankNode(node) => {
                let next = blanks.len();
                let name = format!("-blank{}", blanks.entry(node.clone()).or_insert(next));
                Some(self.value(&name, is_shape, namespace, copy))
            }
        };
        let triple = |pattern: &TriplePattern| {
            let (predicate, is_shape) = match &pattern.predicate {
                NamedNodePattern::NamedNode(name) => {
                    (name.clone(), name.as_str().ends_with("asWKT"))
                }
                NamedNodePattern::Variable(name) => {
                    (self.value(name.as_str(), false, namespace, copy).try_into().ok()?, false)
                }
            };
            Some(Triple {
                subject: term(&pattern.subject, false)?.try_into().ok()?,
                predicate,
                object: term(&pattern.object, is_shape)?,
            })
        };
        self.patterns.iter().filter_map(triple).collect()
    }

    fn value(&self, name: &str, is_shape: bool, namespace: &str, copy: u32) -> Term {
        let chain: Vec<&str> = std::iter::successors(Some(name), |name| {
            self.constraints.get(*name)?.same_as.as_deref()
        })
        .take(8)
        .collect();
        let constraints = || chain.iter().filter_map(|name| self.constraints.get(*name));
        if let Some(exact) = constraints().find_map(|constraint| constraint.exact.clone()) {
            return exact;
        }
        let text = constraints().find_map(|constraint| constraint.text.clone());
        let language = constraints().find_map(|constraint| constraint.language.clone());
        let above = constraints().find_map(|constraint| constraint.above);
        let below = constraints().find_map(|constraint| constraint.below);
        let number = match (above, below) {
            (Some(above), Some(below)) if below - above <= 1.0 => Some((above + below) / 2.0),
            (above, below) => {
                above.map(|bound| bound.floor() + 1.0).or(below.map(|bound| bound.ceil() - 1.0))
            }
        };
        match number {
            Some(number) => Literal::new_typed_literal(
                number.to_string(),
                if number.fract() == 0.0 { xsd::INTEGER } else { xsd::DECIMAL },
            )
            .into(),
            None if is_shape || constraints().any(|constraint| constraint.is_shape) => {
                crate::triples::wkt(format!("POINT({} -60)", -170.0 + f64::from(copy) / 2.0))
            }
            None if text.is_some() || language.is_some() => {
                let text =
                    text.filter(|text| !text.is_empty()).unwrap_or_else(|| format!("text {copy}"));
                let tagged = language
                    .and_then(|tag| Literal::new_language_tagged_literal(text.clone(), tag).ok());
                tagged.unwrap_or_else(|| text.into()).into()
            }
            None => NamedNode::new_unchecked(format!(
                "{namespace}{}-{copy}",
                bench_dsl::text::short_hash(chain.iter().max().unwrap_or(&name))
            ))
            .into(),
        }
    }
}
