//! Orders the patterns of one group around an index look-up.

use super::algebra::{Origin, Variables, as_variable, in_scope, join, lateral, origin, unit};
use super::condition::{Condition, Route};
use super::{Lookup, Planner};
use crate::view::{Found, Node, is_derived};
use crate::vocabulary::{INTERNAL, iri};
use oxigraph::model::{NamedNode, Variable};
use spargebra::algebra::GraphPattern;
use spargebra::term::{NamedNodePattern, TermPattern, TriplePattern};

const MAX_PARTS: usize = 200;
/// How many matches of a pattern are counted, to tell a small side from a large one.
const MAX_COUNTED: usize = 200;

/// One operand of the group's join.
struct Part {
    pattern: GraphPattern,
    graph: Option<NamedNodePattern>,
    /// The graph's variable is left out, since it would link everything to everything.
    variables: Variables,
}

/// A route, with the parts on the side of its probe and those on the side of its target.
struct Split<'a> {
    route: Route,
    property: Option<NamedNode>,
    before: Vec<&'a Part>,
    after: Vec<&'a Part>,
}

fn flatten(pattern: &GraphPattern, graph: Option<&NamedNodePattern>, parts: &mut Vec<Part>) {
    let mut add = |pattern: GraphPattern, ends: &[&TermPattern]| {
        let variables = in_scope(&pattern)
            .into_iter()
            .chain(ends.iter().filter_map(|end| as_variable(end)))
            .collect();
        parts.push(Part { pattern, graph: graph.cloned(), variables });
    };
    match pattern {
        GraphPattern::Bgp { patterns } if !patterns.is_empty() => {
            for triple in patterns {
                let single = GraphPattern::Bgp { patterns: vec![triple.clone()] };
                add(single, &[&triple.subject, &triple.object]);
            }
        }
        GraphPattern::Path { subject, object, .. } => add(pattern.clone(), &[subject, object]),
        GraphPattern::Join { left, right } => {
            flatten(left, graph, parts);
            flatten(right, graph, parts);
        }
        GraphPattern::Graph { name, inner } if graph.is_none() && is_plain(inner) => {
            flatten(inner, Some(name), parts)
        }
        other => add(other.clone(), &[]),
    }
}

fn is_plain(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Join { left, right } => is_plain(left) && is_plain(right),
        other => matches!(other, GraphPattern::Bgp { .. } | GraphPattern::Path { .. }),
    }
}

impl Part {
    fn triple(&self) -> Option<&TriplePattern> {
        if let GraphPattern::Bgp { patterns } = &self.pattern { patterns.first() } else { None }
    }

    /// Whether it is run for each row with that row's bindings, as a triple pattern or a path is.
    fn is_simple(&self) -> bool {
        is_plain(&self.pattern) && super::algebra::takes_bindings(&self.pattern, &Variables::new())
    }

    fn with_graph(&self) -> GraphPattern {
        let inner = self.pattern.clone();
        self.graph
            .clone()
            .map_or(inner.clone(), |name| GraphPattern::Graph { name, inner: inner.into() })
    }

    fn binds_graph_in(&self, variables: &Variables) -> bool {
        matches!(&self.graph, Some(NamedNodePattern::Variable(name)) if variables.contains(name))
    }
}

/// For each part, how many other parts lie between it and a variable of `start`.
fn steps_from(start: &Variables, parts: &[Part]) -> Vec<usize> {
    let mut reached = start.clone();
    let mut steps = vec![usize::MAX; parts.len()];
    for step in 0..parts.len() {
        let is_next = |index: &usize| {
            steps[*index] == usize::MAX
                && (!parts[*index].variables.is_disjoint(&reached)
                    || parts[*index].binds_graph_in(start))
        };
        for index in (0..parts.len()).filter(is_next).collect::<Vec<_>>() {
            steps[index] = step;
            reached.extend(parts[index].variables.iter().cloned());
        }
    }
    steps
}

fn split(route: Route, parts: &[Part]) -> Option<Split<'_>> {
    let from_probe = steps_from(&route.probe_variables, parts);
    let from_target = steps_from(&Variables::from([route.target.clone()]), parts);
    let mut before = Vec::new();
    let mut after = Vec::new();
    for (index, part) in parts.iter().enumerate() {
        let is_nearer_to_probe =
            from_probe[index] != usize::MAX && from_probe[index] <= from_target[index];
        if is_nearer_to_probe { before.push(part) } else { after.push(part) }
    }
    // The index knows stored literals only, and has nothing to add to a target that is bound already.
    let property = after.iter().find_map(|part| {
        if let Some(Origin::Object(property)) = origin(&part.pattern, &route.target) {
            Some(property)
        } else {
            None
        }
    })?;
    let target_is_unbound = before.iter().all(|part| !part.variables.contains(&route.target));
    target_is_unbound.then_some(Split { route, property, before, after })
}

impl Planner<'_> {
    pub(super) fn plan_group(
        &mut self,
        condition: &Condition,
        pattern: &GraphPattern,
        outer: &Variables,
        graph: Option<&NamedNodePattern>,
    ) -> Option<GraphPattern> {
        let mut parts = Vec::new();
        flatten(pattern, None, &mut parts);
        let mut splits: Vec<Split<'_>> = condition
            .routes()
            .filter(|_| parts.len() <= MAX_PARTS)
            .filter_map(|route| split(route, &parts))
            .collect();
        // A side that is tied to the row outside is small for each such row, and must not be looked up for each.
        let is_tied = |parts: &[&Part]| parts.iter().any(|part| !part.variables.is_disjoint(outer));
        let is_constant = |split: &Split<'_>| split.route.probe_variables.is_empty();
        splits.retain(|split| {
            !is_tied(&split.after)
                || !is_constant(split)
                    && (is_tied(&split.before) || !split.route.probe_variables.is_disjoint(outer))
        });
        let choice = match splits.as_slice() {
            [a, b] => usize::from(self.starts_from_less(b, a, graph)),
            _ => 0,
        };
        let split = splits.into_iter().nth(choice)?;

        let engine = self.view.engine;
        // What is entailed has the literals of what is asserted, under other properties.
        let property = split
            .property
            .as_ref()
            .filter(|name| !engine.options.rdfs && !is_derived(name, &engine.options));
        let index = engine.indexes.get(property, self.view.quads, &engine.shapes);
        let target_steps = steps_from(&Variables::from([split.route.target.clone()]), &parts);
        let linked: Vec<&Part> = parts
            .iter()
            .zip(target_steps)
            .filter(|(_, steps)| *steps != usize::MAX)
            .map(|(part, _)| part)
            .collect();
        if is_constant(&split)
            && has_given_subject(&linked)
            && self.fewest_matches(&linked, graph, (index.len() / 50).min(MAX_COUNTED)).is_some()
        {
            return None;
        }
        self.lookups.push(Lookup {
            index,
            probe_is_first: split.route.probe_is_first,
            unit: condition.within.as_ref().map(|(_, unit)| *unit),
        });
        Some(assemble(split, self.lookups.len() - 1))
    }

    /// Whether `a` starts from a pattern with fewer matches than any that `b` starts from.
    /// If both sides are large, it is whether `a` leaves more shapes to the index.
    fn starts_from_less(
        &self,
        a: &Split<'_>,
        b: &Split<'_>,
        graph: Option<&NamedNodePattern>,
    ) -> bool {
        let fewest_of_b = self.fewest_matches(&b.before, graph, MAX_COUNTED);
        let indexed = |split: &Split<'_>| {
            split.property.as_ref().map(|property| self.view.engine.indexes.literals_of(property))
        };
        self.fewest_matches(&a.before, graph, fewest_of_b.unwrap_or(MAX_COUNTED)).is_some()
            || fewest_of_b.is_none() && indexed(a).zip(indexed(b)).is_some_and(|(a, b)| a > b)
    }

    /// The fewest matches that any of these has by itself, if that is below `limit`. All are counted side by side.
    fn fewest_matches(
        &self,
        parts: &[&Part],
        graph: Option<&NamedNodePattern>,
        limit: usize,
    ) -> Option<usize> {
        let mut counts: Vec<Found<'_>> =
            parts.iter().filter_map(|part| self.matches(part, graph)).collect();
        let values = parts.iter().filter_map(|part| {
            if let GraphPattern::Values { bindings, .. } = &part.pattern {
                Some(bindings.len())
            } else {
                None
            }
        });
        let listed = values.min().filter(|rows| *rows < limit);
        (0..listed.unwrap_or(limit))
            .find(|_| counts.iter_mut().any(|quads| quads.next().is_none()))
            .or(listed)
    }

    fn matches(&self, part: &Part, graph: Option<&NamedNodePattern>) -> Option<Found<'_>> {
        let triple = part.triple()?;
        let term = |term: &TermPattern| match term {
            TermPattern::NamedNode(iri) => Some(Node::new(iri.clone().into())),
            TermPattern::Literal(literal) => Some(Node::new(literal.clone().into())),
            _ => None,
        };
        let name = |name: &NamedNodePattern| term(&name.clone().into());
        if matches!(&triple.predicate, NamedNodePattern::NamedNode(property) if is_derived(property, &self.view.engine.options))
        {
            return None;
        }
        let pattern = [term(&triple.subject), name(&triple.predicate), term(&triple.object)];
        let graph = part.graph.as_ref().or(graph).map(name);
        let scope = graph.as_ref().map_or(Some(None), |named| named.as_ref().map(Some));
        Some(self.view.stored(pattern.each_ref().map(Option::as_ref), scope))
    }
}

/// A query about named things finds their few shapes faster than the index finds all that a large area holds.
fn has_given_subject(parts: &[&Part]) -> bool {
    parts.iter().any(|part| {
        matches!(part.pattern, GraphPattern::Values { .. })
            || part.triple().is_some_and(|triple| as_variable(&triple.subject).is_none())
    })
}

fn assemble(Split { route, before, mut after, .. }: Split<'_>, number: usize) -> GraphPattern {
    // No query can spell this name.
    let probe = Variable::new_unchecked(format!("probe:{number}"));
    let inner = before.iter().map(|part| part.with_graph()).reduce(join).unwrap_or_else(unit);
    let probes = GraphPattern::Extend {
        inner: inner.into(),
        variable: probe.clone(),
        expression: route.probe,
    };
    let triple = TriplePattern {
        subject: probe.into(),
        predicate: iri(INTERNAL, &number.to_string()).into(),
        object: route.target.clone().into(),
    };
    let look_up = GraphPattern::Graph {
        name: iri(INTERNAL, "index").into(),
        inner: GraphPattern::Bgp { patterns: vec![triple] }.into(),
    };

    let mut plan = lateral(probes, look_up);
    let mut bound: Variables = before
        .iter()
        .flat_map(|part| part.variables.iter().cloned())
        .chain([route.target])
        .collect();
    loop {
        let linked = after
            .iter()
            .enumerate()
            .filter(|(_, part)| part.is_simple() && !part.variables.is_disjoint(&bound));
        // Patterns that only check come first. Steps from a known subject follow, since a subject usually has few objects.
        let cost = |part: &Part| {
            let unbound = part.variables.difference(&bound).count();
            let subject = part.triple().and_then(|triple| as_variable(&triple.subject));
            (unbound, subject.is_some_and(|variable| !bound.contains(&variable)))
        };
        let Some((next, _)) = linked.min_by_key(|(_, part)| cost(part)) else { break };
        let part = after.remove(next);
        bound.extend(part.variables.iter().cloned());
        plan = lateral(plan, part.with_graph());
    }
    if after.iter().any(|part| !part.variables.is_disjoint(&bound)) {
        // A slice that cuts nothing keeps the evaluator from running the look-ups again for each row of the rest.
        plan = GraphPattern::Slice { inner: plan.into(), start: 0, length: Some(usize::MAX) };
    }
    after.iter().map(|part| part.with_graph()).fold(plan, join)
}
