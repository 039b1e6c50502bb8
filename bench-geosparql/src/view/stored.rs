//! The quads that are there to be read: asserted or entailed, in the graphs of the query's dataset.

use super::node::{MAX_FOUND, Step};
use super::{Found, Node, Pattern, Scope, View, no_quads};
use oxigraph::model::vocab::xsd;
use oxigraph::model::{
    GraphName, GraphNameRef, NamedNodeRef, NamedOrBlankNodeRef, Quad, Term, TermRef,
};
use oxigraph::store::{QuadIter, Store, Transaction};
use spareval::{ExpressionTerm, InternalQuad};
use std::collections::HashSet;

/// A store, or a transaction that sees its own changes.
pub trait Quads {
    fn matching(
        &self,
        s: Option<NamedOrBlankNodeRef<'_>>,
        p: Option<NamedNodeRef<'_>>,
        o: Option<TermRef<'_>>,
        g: Option<GraphNameRef<'_>>,
    ) -> QuadIter<'_>;

    fn graph_names(&self) -> Vec<Term>;

    fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> bool;
}

macro_rules! impl_quads {
    ($source:ty) => {
        impl Quads for $source {
            fn matching(
                &self,
                s: Option<NamedOrBlankNodeRef<'_>>,
                p: Option<NamedNodeRef<'_>>,
                o: Option<TermRef<'_>>,
                g: Option<GraphNameRef<'_>>,
            ) -> QuadIter<'_> {
                self.quads_for_pattern(s, p, o, g)
            }

            fn graph_names(&self) -> Vec<Term> {
                self.named_graphs().flatten().map(Into::into).collect()
            }

            fn has_graph(&self, name: NamedOrBlankNodeRef<'_>) -> bool {
                self.contains_named_graph(name).unwrap_or_default()
            }
        }
    };
}

impl_quads!(Store);
impl_quads!(Transaction<'_>);

/// Oxigraph keeps numbers, booleans and times by their values, so `01` in a query must become `1` here too.
pub(super) fn as_stored(term: Term) -> Term {
    if may_be_stored_by_value(&term) { ExpressionTerm::from(term).into() } else { term }
}

fn may_be_stored_by_value(term: &Term) -> bool {
    let Term::Literal(literal) = term else { return false };
    let datatype = literal.datatype();
    datatype != xsd::STRING && datatype.as_str().starts_with("http://www.w3.org/2001/XMLSchema#")
}

fn resource(term: &Term) -> Option<NamedOrBlankNodeRef<'_>> {
    match term {
        Term::NamedNode(iri) => Some(iri.into()),
        Term::BlankNode(node) => Some(node.into()),
        Term::Literal(_) => None,
    }
}

impl<'a> View<'a> {
    pub(super) fn named_graphs(&self) -> Vec<Node> {
        let chosen = self.graphs.as_ref().and_then(|graphs| graphs.named.clone());
        chosen.unwrap_or_else(|| self.quads.graph_names().into_iter().map(Node::new).collect())
    }

    pub(super) fn has_graph(&self, graph: &Node) -> bool {
        let chosen = self.graphs.as_ref().and_then(|graphs| graphs.named.as_ref());
        chosen.map_or_else(
            || resource(graph).is_some_and(|name| self.quads.has_graph(name)),
            |named| named.contains(graph),
        )
    }

    pub fn stored(&self, pattern: Pattern<'_>, scope: Scope<'_>) -> Found<'a> {
        let Some(graphs) = &self.graphs else { return self.in_graph(pattern, scope) };
        let in_each = |graphs: &[Node]| {
            graphs
                .iter()
                .map(|graph| self.in_graph(pattern, Some(Some(graph))))
                .collect::<Vec<_>>()
                .into_iter()
                .flatten()
        };
        match (scope, &graphs.named) {
            (Some(None), _) => {
                // The default graph is the merge of its graphs, where a triple that is in two counts once.
                let mut seen = HashSet::new();
                let is_merge = graphs.default.len() > 1;
                let triples = in_each(&graphs.default)
                    .map(|result| result.map(|quad| InternalQuad { graph_name: None, ..quad }));
                let key = |quad: &InternalQuad<Node>| {
                    [&quad.subject, &quad.predicate, &quad.object].map(Node::clone)
                };
                Box::new(triples.filter(move |quad| {
                    !is_merge || quad.as_ref().map_or(true, |quad| seen.insert(key(quad)))
                }))
            }
            (None, Some(named)) => Box::new(in_each(named)),
            (Some(Some(graph)), Some(named)) if !named.contains(graph) => no_quads(),
            _ => self.in_graph(pattern, scope),
        }
    }

    /// Answers a step from a node that caches its steps. None for any other pattern.
    fn cached(
        &self,
        [subject, predicate, object]: Pattern<'_>,
        scope: Scope<'_>,
    ) -> Option<Found<'a>> {
        let step_cache = self.step_cache?;
        let predicate = predicate?;
        let graph = scope?;
        let from = subject.or(object)?;
        let is_forward = subject.is_some();
        let given_end = object.filter(|_| is_forward);
        if !from.caches_steps()
            || predicate.caches_steps()
            || graph.is_some_and(Node::caches_steps)
            || given_end.is_some_and(|end| may_be_stored_by_value(end))
        {
            return None;
        }
        let found = from.cached_step(predicate, graph, is_forward).or_else(|| {
            let open = [subject, Some(predicate), object.filter(|_| !is_forward)];
            let end = |quad: Quad| if is_forward { quad.object } else { quad.subject.into() };
            let quads =
                self.read(open, scope).filter(|_| !step_cache.is_full())?.take(MAX_FOUND + 1);
            let ends: Vec<Term> = quads.map(|quad| quad.ok().map(end)).collect::<Option<_>>()?;
            let step = Step { predicate: predicate.clone(), graph: graph.cloned(), is_forward };
            if ends.len() > MAX_FOUND {
                return None;
            }
            Some(step_cache.insert(from, step, ends))
        })?;
        let wanted = match given_end.map(|given| found.iter().position(|end| end == given)) {
            Some(None) => return Some(no_quads()),
            Some(Some(index)) => index..index + 1,
            None => 0..found.len(),
        };
        let from = from.clone();
        let predicate = predicate.clone();
        let graph_name = graph.cloned();
        Some(Box::new(wanted.map(move |index| {
            let near = from.clone();
            let far = found[index].clone();
            let (subject, object) = if is_forward { (near, far) } else { (far, near) };
            Ok(InternalQuad {
                subject,
                predicate: predicate.clone(),
                object,
                graph_name: graph_name.clone(),
            })
        })))
    }

    fn in_graph(&self, pattern: Pattern<'_>, scope: Scope<'_>) -> Found<'a> {
        if let Some(found) = self.cached(pattern, scope) {
            return found;
        }
        let Some(quads) = self.read(pattern, scope) else { return no_quads() };
        // What was asked for is handed back as it came, which saves a copy.
        let [subject, predicate, object] = pattern.map(Option::<&Node>::cloned);
        let graph = scope.map(Option::<&Node>::cloned);
        let named_only = scope.is_none();
        let wanted = quads.filter(move |quad| {
            !(named_only && quad.as_ref().is_ok_and(|quad| quad.graph_name.is_default_graph()))
        });
        Box::new(wanted.map(move |quad| {
            let quad = quad?;
            let given_or =
                |given: &Option<Node>, found: Term| given.clone().unwrap_or_else(|| found.into());
            let graph_name = graph.clone().unwrap_or_else(|| match quad.graph_name {
                GraphName::NamedNode(name) => Some(Node::new(name.into())),
                GraphName::BlankNode(name) => Some(Node::new(name.into())),
                GraphName::DefaultGraph => None,
            });
            Ok(InternalQuad {
                subject: given_or(&subject, quad.subject.into()),
                predicate: given_or(&predicate, quad.predicate.into()),
                object: given_or(&object, quad.object),
                graph_name,
            })
        }))
    }

    /// None if no quad can have such terms.
    fn read(
        &self,
        [s, p, o]: Pattern<'_>,
        scope: Scope<'_>,
    ) -> Option<impl Iterator<Item = Result<Quad, oxigraph::store::StorageError>> + use<'a>> {
        let s = s.map_or(Some(None), |node| resource(node).map(Some))?;
        let p = p.map_or(Some(None), |node| {
            if let Term::NamedNode(iri) = &**node { Some(Some(iri.as_ref())) } else { None }
        })?;
        let g = match scope {
            Some(Some(graph)) => Some(resource(graph)?.into()),
            Some(None) => Some(GraphNameRef::DefaultGraph),
            None => None,
        };
        let o = o.map(|node| Term::as_ref(node));
        Some(
            self.quads.matching(s, p, o, g).chain(
                self.entailed
                    .as_ref()
                    .map(|store| store.quads_for_pattern(s, p, o, g))
                    .into_iter()
                    .flatten(),
            ),
        )
    }
}
