//! The quads that are there to be read: asserted or entailed, in the graphs of the query's dataset.

use super::node::{MOST_FOUND, Step};
use super::{Found, Node, Pattern, Scope, View, none};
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
                .map(|it| self.in_graph(pattern, Some(Some(it))))
                .collect::<Vec<_>>()
                .into_iter()
                .flatten()
        };
        match (scope, &graphs.named) {
            (Some(None), _) => {
                // The default graph is the merge of its graphs, where a triple that is in two counts once.
                let (mut seen, is_merge) = (HashSet::new(), graphs.default.len() > 1);
                let triples = in_each(&graphs.default)
                    .map(|quad| quad.map(|it| InternalQuad { graph_name: None, ..it }));
                let key = |it: &InternalQuad<Node>| {
                    [&it.subject, &it.predicate, &it.object].map(Node::clone)
                };
                Box::new(triples.filter(move |quad| {
                    !is_merge || quad.as_ref().map_or(true, |it| seen.insert(key(it)))
                }))
            }
            (None, Some(named)) => Box::new(in_each(named)),
            (Some(Some(graph)), Some(named)) if !named.contains(graph) => none(),
            _ => self.in_graph(pattern, scope),
        }
    }

    /// A step from a node that remembers. None for any other pattern.
    fn recalled(
        &self,
        [subject, predicate, object]: Pattern<'_>,
        scope: Scope<'_>,
    ) -> Option<Found<'a>> {
        let (trails, predicate, graph) = (self.trails?, predicate?, scope?);
        let (from, is_forward) = (subject.or(object)?, subject.is_some());
        let given_end = object.filter(|_| is_forward);
        if !from.remembers()
            || predicate.remembers()
            || graph.is_some_and(Node::remembers)
            || given_end.is_some_and(|it| may_be_stored_by_value(it))
        {
            return None;
        }
        let found = from.recall(predicate, graph, is_forward).or_else(|| {
            let open = [subject, Some(predicate), object.filter(|_| !is_forward)];
            let end = |quad: Quad| if is_forward { quad.object } else { quad.subject.into() };
            let quads = self.read(open, scope).filter(|_| !trails.is_full())?.take(MOST_FOUND + 1);
            let ends: Vec<Term> = quads.map(|it| it.ok().map(end)).collect::<Option<_>>()?;
            let step = Step { predicate: predicate.clone(), graph: graph.cloned(), is_forward };
            (ends.len() <= MOST_FOUND).then(|| trails.remember(from, step, ends))
        })?;
        let wanted = match given_end.map(|given| found.iter().position(|it| it == given)) {
            Some(None) => return Some(none()),
            Some(Some(index)) => index..index + 1,
            None => 0..found.len(),
        };
        let (from, predicate, graph_name) = (from.clone(), predicate.clone(), graph.cloned());
        Some(Box::new(wanted.map(move |index| {
            let (near, far) = (from.clone(), found[index].clone());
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
        if let Some(found) = self.recalled(pattern, scope) {
            return found;
        }
        let Some(quads) = self.read(pattern, scope) else { return none() };
        // What was asked for is handed back as it came, which saves a copy.
        let ([subject, predicate, object], graph) =
            (pattern.map(Option::<&Node>::cloned), scope.map(Option::<&Node>::cloned));
        let named_only = scope.is_none();
        let wanted = quads.filter(move |quad| {
            !(named_only && quad.as_ref().is_ok_and(|it| it.graph_name.is_default_graph()))
        });
        Box::new(wanted.map(move |quad| {
            let quad = quad?;
            let or =
                |given: &Option<Node>, found: Term| given.clone().unwrap_or_else(|| found.into());
            let graph_name = graph.clone().unwrap_or_else(|| match quad.graph_name {
                GraphName::NamedNode(name) => Some(Node::new(name.into())),
                GraphName::BlankNode(name) => Some(Node::new(name.into())),
                GraphName::DefaultGraph => None,
            });
            Ok(InternalQuad {
                subject: or(&subject, quad.subject.into()),
                predicate: or(&predicate, quad.predicate.into()),
                object: or(&object, quad.object),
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
        let s = s.map_or(Some(None), |it| resource(it).map(Some))?;
        let p = p.map_or(Some(None), |it| {
            if let Term::NamedNode(iri) = &**it { Some(Some(iri.as_ref())) } else { None }
        })?;
        let g = match scope {
            Some(Some(graph)) => Some(resource(graph)?.into()),
            Some(None) => Some(GraphNameRef::DefaultGraph),
            None => None,
        };
        let o = o.map(|it| Term::as_ref(it));
        Some(self.quads.matching(s, p, o, g).chain(
            self.entailed.as_ref().map(|it| it.quads_for_pattern(s, p, o, g)).into_iter().flatten(),
        ))
    }
}
