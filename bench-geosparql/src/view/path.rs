//! Property paths, as section 18.4 of SPARQL 1.1 evaluates them.

use super::{Rule, View};
use crate::error::Result;
use crate::storage::{Id, OBJECT, PREDICATE, Quad, SUBJECT, UNBOUND};
use rustc_hash::FxHashSet;
use spargebra::algebra::PropertyPathExpression as Written;

/// Only single steps go backward, so a path is followed from its start.
pub enum Path {
    Step {
        predicates: Predicates,
        is_forward: bool,
    },
    Sequence(Box<Path>, Box<Path>),
    Alternative(Box<Path>, Box<Path>),
    /// Each end counts once, however many ways lead to it.
    Repeated {
        path: Box<Path>,
        may_be_empty: bool,
        at_most_once: bool,
    },
}

pub enum Predicates {
    One(Id, Option<Rule>),
    AllBut(Vec<Id>),
}

impl Path {
    /// The path as it is written, or else its inverse.
    pub fn new(written: &Written, is_forward: bool, view: &View<'_>) -> Result<Self> {
        let part = |written| Self::new(written, is_forward, view).map(Box::new);
        let step = |predicates| Self::Step { predicates, is_forward };
        let repeated =
            |path, may_be_empty, at_most_once| Self::Repeated { path, may_be_empty, at_most_once };
        Ok(match written {
            Written::NamedNode(name) => {
                step(Predicates::One(view.terms.intern(name)?, view.rule(name)))
            }
            Written::NegatedPropertySet(names) => {
                let ids = names.iter().map(|name| view.terms.intern(name));
                step(Predicates::AllBut(ids.collect::<Result<_>>()?))
            }
            Written::Reverse(path) => Self::new(path, !is_forward, view)?,
            Written::Sequence(a, b) if is_forward => Self::Sequence(part(a)?, part(b)?),
            Written::Sequence(a, b) => Self::Sequence(part(b)?, part(a)?),
            Written::Alternative(a, b) => Self::Alternative(part(a)?, part(b)?),
            Written::ZeroOrMore(path) => repeated(part(path)?, true, false),
            Written::OneOrMore(path) => repeated(part(path)?, false, false),
            Written::ZeroOrOne(path) => repeated(part(path)?, true, true),
        })
    }

    pub fn may_be_empty(&self) -> bool {
        match self {
            Self::Step { .. } => false,
            Self::Sequence(a, b) => a.may_be_empty() && b.may_be_empty(),
            Self::Alternative(a, b) => a.may_be_empty() || b.may_be_empty(),
            Self::Repeated { path, may_be_empty, .. } => *may_be_empty || path.may_be_empty(),
        }
    }
}

/// Paths in one graph.
#[derive(Clone, Copy)]
pub struct Walker<'a> {
    pub view: &'a View<'a>,
    pub graph: Id,
}

impl Walker<'_> {
    /// Whether it is a subject or an object in the graph.
    pub fn is_node(self, term: Id) -> bool {
        let patterns = [[term, UNBOUND, UNBOUND, self.graph], [UNBOUND, UNBOUND, term, self.graph]];
        patterns.into_iter().any(|pattern| self.view.quads(pattern).next().is_some())
    }

    /// Visits where each step from a node, or from any, starts and ends.
    fn steps(
        self,
        predicates: &Predicates,
        is_forward: bool,
        from: Id,
        mut visit: impl FnMut(Id, Id),
    ) {
        let (near, far) = if is_forward { (SUBJECT, OBJECT) } else { (OBJECT, SUBJECT) };
        let mut pattern = [UNBOUND, UNBOUND, UNBOUND, self.graph];
        pattern[near] = from;
        let visit = |quad: Quad| visit(quad[near], quad[far]);
        match predicates {
            Predicates::AllBut(excluded) => self
                .view
                .quads(pattern)
                .filter(|quad| !excluded.contains(&quad[PREDICATE]))
                .for_each(visit),
            Predicates::One(predicate, rule) => {
                pattern[PREDICATE] = *predicate;
                match rule {
                    Some(rule) => self.view.derived(*rule, pattern).for_each(visit),
                    None => self.view.quads(pattern).for_each(visit),
                }
            }
        }
    }

    pub fn ends(self, path: &Path, from: Id) -> Vec<Id> {
        let mut ends = Vec::new();
        self.add_ends(path, from, &mut ends);
        ends
    }

    fn add_ends(self, path: &Path, from: Id, ends: &mut Vec<Id>) {
        match path {
            _ if self.view.is_cancelled() => {}
            Path::Step { predicates, is_forward } => {
                self.steps(predicates, *is_forward, from, |_, end| ends.push(end))
            }
            Path::Sequence(first, second) => {
                for middle in self.ends(first, from) {
                    self.add_ends(second, middle, ends);
                }
            }
            Path::Alternative(a, b) => {
                self.add_ends(a, from, ends);
                self.add_ends(b, from, ends);
            }
            Path::Repeated { .. } => ends.extend(self.reach(path, &[from])),
        }
    }

    /// The ends from any of the nodes, each once. Within a repetition, the ways to them do not count.
    fn reach(self, path: &Path, from: &[Id]) -> Vec<Id> {
        let mut seen = FxHashSet::default();
        let mut keep_new = |mut nodes: Vec<Id>| {
            nodes.retain(|node| seen.insert(*node));
            nodes
        };
        match path {
            Path::Step { .. } => {
                from.iter().flat_map(|node| keep_new(self.ends(path, *node))).collect()
            }
            Path::Sequence(first, second) => self.reach(second, &self.reach(first, from)),
            Path::Alternative(a, b) => {
                keep_new([self.reach(a, from), self.reach(b, from)].concat())
            }
            Path::Repeated { path, may_be_empty, at_most_once } => {
                let mut ends = if *may_be_empty { keep_new(from.to_vec()) } else { Vec::new() };
                let mut latest = keep_new(self.reach(path, from));
                while !latest.is_empty() {
                    ends.extend(&latest);
                    latest = if *at_most_once {
                        Vec::new()
                    } else {
                        keep_new(self.reach(path, &latest))
                    };
                }
                ends
            }
        }
    }

    /// The nodes at which the path may start, each once.
    pub fn starts(self, path: &Path) -> Vec<Id> {
        let mut starts = Vec::new();
        if path.may_be_empty() {
            self.steps(&Predicates::AllBut(Vec::new()), true, UNBOUND, |a, b| {
                starts.extend([a, b])
            });
        } else {
            self.add_first_steps(path, &mut starts);
        }
        starts.sort_unstable();
        starts.dedup();
        starts
    }

    fn add_first_steps(self, path: &Path, starts: &mut Vec<Id>) {
        match path {
            Path::Step { predicates, is_forward } => {
                self.steps(predicates, *is_forward, UNBOUND, |start, _| starts.push(start))
            }
            Path::Sequence(first, _) if !first.may_be_empty() => {
                self.add_first_steps(first, starts)
            }
            Path::Sequence(a, b) | Path::Alternative(a, b) => {
                self.add_first_steps(a, starts);
                self.add_first_steps(b, starts);
            }
            Path::Repeated { path, .. } => self.add_first_steps(path, starts),
        }
    }
}
