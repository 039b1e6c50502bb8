//! A transaction. Every change goes through here, which is what keeps the index, the step cache and the entailment right.

use crate::plan::Planner;
use crate::store::{Engine, Error, GeoStore, Request};
use oxigraph::io::RdfParser;
use oxigraph::model::{BlankNode, GraphName, NamedNode, NamedOrBlankNode, Quad, Term};
use oxigraph::sparql::{QueryResults, QuerySolution};
use oxigraph::store::Transaction;
use spargebra::algebra::{GraphPattern, QueryDataset};
use spargebra::term::{
    GraphNamePattern, GroundQuadPattern, NamedNodePattern, QuadPattern, TermPattern,
};
use spargebra::{GraphUpdateOperation as Operation, Query, Update};
use std::collections::HashMap;
use std::io::Read;
use std::sync::PoisonError;

type Base<'a> = Option<&'a oxiri::Iri<String>>;

pub(crate) struct Change<'a> {
    engine: &'a Engine,
    /// None once it is committed.
    transaction: Option<Transaction<'a>>,
}

impl Drop for Change<'_> {
    fn drop(&mut self) {
        self.forget_entailment();
        self.engine.step_cache.clear();
        if self.transaction.is_some() {
            // An index that was built in between lacks what is now back.
            self.engine.indexes.forget();
        }
    }
}

impl<'a> Change<'a> {
    pub fn begin(store: &'a GeoStore) -> Result<Self, Error> {
        Ok(Self {
            engine: &store.engine,
            transaction: Some(store.quads.start_transaction().map_err(Error::failed)?),
        })
    }

    pub fn commit(&mut self) -> Result<(), Error> {
        self.transaction
            .take()
            .map_or(Ok(()), |transaction| transaction.commit().map_err(Error::failed))
    }

    fn transaction(&mut self) -> Result<&mut Transaction<'a>, Error> {
        self.forget_entailment();
        self.transaction.as_mut().ok_or_else(|| Error::failed("the transaction has ended"))
    }

    fn forget_entailment(&self) {
        *self.engine.entailed.lock().unwrap_or_else(PoisonError::into_inner) = None;
    }

    pub fn load(&mut self, parser: RdfParser, data: impl Read + Send) -> Result<(), Error> {
        let engine = self.engine;
        let transaction = self.transaction()?;
        engine.indexes.forget();
        crate::load::parse(parser, data, |quad| {
            engine.indexes.note_inserted(quad, &engine.shapes);
            transaction.insert(quad);
        })
    }

    /// Empties a graph, or all of them, and then has `graph` exist or not.
    pub fn clear(&mut self, graph: Option<&GraphName>, keep: bool) -> Result<(), Error> {
        self.engine.indexes.forget();
        let transaction = self.transaction()?;
        match graph {
            Some(GraphName::NamedNode(name)) if !keep => transaction.remove_named_graph(name),
            Some(graph) => transaction.clear_graph(graph),
            None => transaction.clear(),
        }
        .map_err(Error::failed)
    }

    pub fn create(&mut self, graph: &NamedNode) -> Result<(), Error> {
        self.transaction()?.insert_named_graph(graph);
        Ok(())
    }

    pub fn apply(
        &mut self,
        operation: Operation,
        base: Base<'_>,
        request: &Request<'_>,
    ) -> Result<(), Error> {
        match operation {
            Operation::InsertData { data } => {
                let mut blank_nodes = HashMap::new();
                let pattern = |quad: spargebra::term::Quad| {
                    template(
                        Term::from(quad.subject).into(),
                        quad.predicate.into(),
                        quad.object.into(),
                        quad.graph_name.into(),
                    )
                };
                let inserted = data
                    .into_iter()
                    .filter_map(|quad| fill(&pattern(quad), None, &mut blank_nodes))
                    .collect();
                self.write(Vec::new(), inserted)
            }
            Operation::DeleteData { data } => {
                let quad = |ground: spargebra::term::GroundQuad| {
                    Quad::new(
                        ground.subject,
                        ground.predicate,
                        Term::from(ground.object),
                        graph_name(ground.graph_name),
                    )
                };
                self.write(data.into_iter().map(quad).collect(), Vec::new())
            }
            Operation::DeleteInsert { delete, insert, using, pattern } => {
                let pattern_of = |ground: GroundQuadPattern| {
                    template(
                        ground.subject.into(),
                        ground.predicate,
                        ground.object.into(),
                        ground.graph_name,
                    )
                };
                let templates = [delete.into_iter().map(pattern_of).collect(), insert];
                let [deleted, inserted] = self.instantiate(
                    &templates,
                    *pattern,
                    request.dataset().or(using),
                    base,
                    request,
                )?;
                self.write(deleted, inserted)
            }
            Operation::Load { silent, source, destination }
                if source.as_str().starts_with("file:") || !self.engine.options.http =>
            {
                // A silent failure must leave nothing behind, so the file is read before any of it is stored.
                let quads = self.read_file(&source, graph_name(destination));
                if silent && quads.is_err() { Ok(()) } else { self.write(Vec::new(), quads?) }
            }
            other => self.leave_to_oxigraph(other),
        }
    }

    fn write(&mut self, deleted: Vec<Quad>, inserted: Vec<Quad>) -> Result<(), Error> {
        let engine = self.engine;
        let transaction = self.transaction()?;
        for quad in &deleted {
            engine.indexes.note_deleted(quad);
            transaction.remove(quad);
        }
        for quad in &inserted {
            engine.indexes.note_inserted(quad, &engine.shapes);
            transaction.insert(quad);
        }
        Ok(())
    }

    /// Operations on whole graphs, and LOAD over HTTP.
    fn leave_to_oxigraph(&mut self, operation: Operation) -> Result<(), Error> {
        let loads = matches!(operation, Operation::Load { .. });
        let creates = matches!(operation, Operation::Create { .. });
        let engine = self.engine;
        let transaction = self.transaction()?;
        let update = engine
            .evaluator
            .clone()
            .for_update(Update { base_iri: None, operations: vec![operation] });
        update.on_transaction(transaction).execute().map_err(Error::failed)?;
        if !creates {
            engine.indexes.forget();
        }
        if loads {
            for quad in transaction.iter().flatten() {
                engine.indexes.note_inserted(&quad, &engine.shapes);
            }
        }
        Ok(())
    }

    fn read_file(&self, source: &NamedNode, graph: GraphName) -> Result<Vec<Quad>, Error> {
        let options = &self.engine.options;
        let Some(path) = url::Url::parse(source.as_str())
            .ok()
            .filter(|url| url.scheme() == "file")
            .and_then(|url| url.to_file_path().ok())
        else {
            return Err(Error::Forbidden(format!(
                "LOAD {source} is refused; `--allow-http` lets it reach other servers"
            )));
        };
        // A missing file gets the same answer as a forbidden one, so that nobody learns which files exist.
        let allowed = path.canonicalize().ok().filter(|file| {
            options.load_from.iter().any(|folder| file.starts_with(folder)) && file.is_file()
        });
        let (Some(_), Some(open)) = (allowed, options.open) else {
            return Err(Error::Forbidden(format!(
                "{source} is no file in a folder that `--allow-load` names"
            )));
        };
        let (parser, data) = open(&path).map_err(Error::Invalid)?;
        let mut quads = Vec::new();
        crate::load::parse(parser.with_default_graph(graph), data, |quad| {
            quads.push(quad.clone())
        })?;
        Ok(quads)
    }

    fn instantiate(
        &self,
        templates: &[Vec<QuadPattern>; 2],
        mut pattern: GraphPattern,
        using: Option<QueryDataset>,
        base: Base<'_>,
        request: &Request<'_>,
    ) -> Result<[Vec<Quad>; 2], Error> {
        let transaction =
            self.transaction.as_ref().ok_or_else(|| Error::failed("the transaction has ended"))?;
        let mut view = self.engine.view(transaction, using, !is_all_triples(&pattern))?;
        let lookups = Planner::plan(&view, &mut pattern).lookups;
        view.lookups = lookups.into();
        let query = Query::Select { dataset: None, pattern, base_iri: base.cloned() };
        let prepared = self.engine.prepare(query, request);
        let mut quads = [Vec::new(), Vec::new()];
        if let QueryResults::Solutions(solutions) =
            prepared.on_queryable_dataset(view).execute().map_err(Error::failed)?
        {
            for solution in solutions {
                let solution = solution.map_err(Error::failed)?;
                let mut blank_nodes = HashMap::new();
                for (templates, quads) in templates.iter().zip(&mut quads) {
                    quads.extend(
                        templates.iter().filter_map(|template| {
                            fill(template, Some(&solution), &mut blank_nodes)
                        }),
                    );
                }
            }
        }
        Ok(quads)
    }
}

/// COPY, MOVE and ADD come as such a pattern, and are about what is asserted.
fn is_all_triples(pattern: &GraphPattern) -> bool {
    match pattern {
        GraphPattern::Graph { inner, .. } | GraphPattern::Project { inner, .. } => {
            is_all_triples(inner)
        }
        GraphPattern::Bgp { patterns } => {
            matches!(&patterns[..], [only] if matches!(only.predicate, NamedNodePattern::Variable(_)))
        }
        _ => false,
    }
}

fn template(
    subject: TermPattern,
    predicate: NamedNodePattern,
    object: TermPattern,
    graph_name: GraphNamePattern,
) -> QuadPattern {
    QuadPattern { subject, predicate, object, graph_name }
}

fn graph_name(name: spargebra::term::GraphName) -> GraphName {
    if let spargebra::term::GraphName::NamedNode(name) = name {
        name.into()
    } else {
        GraphName::DefaultGraph
    }
}

/// None if a variable is unbound or the result is no RDF.
fn fill(
    template: &QuadPattern,
    solution: Option<&QuerySolution>,
    blank_nodes: &mut HashMap<BlankNode, BlankNode>,
) -> Option<Quad> {
    let mut term = |pattern: &TermPattern| -> Option<Term> {
        Some(match pattern {
            TermPattern::NamedNode(iri) => iri.clone().into(),
            TermPattern::Literal(literal) => literal.clone().into(),
            TermPattern::BlankNode(node) => {
                blank_nodes.entry(node.clone()).or_default().clone().into()
            }
            TermPattern::Variable(variable) => solution?.get(variable)?.clone(),
        })
    };
    let graph: GraphName = match &template.graph_name {
        GraphNamePattern::DefaultGraph => GraphName::DefaultGraph,
        GraphNamePattern::NamedNode(name) => name.clone().into(),
        GraphNamePattern::Variable(variable) => {
            NamedOrBlankNode::try_from(term(&variable.clone().into())?).ok()?.into()
        }
    };
    let subject = NamedOrBlankNode::try_from(term(&template.subject)?).ok()?;
    let predicate = NamedNode::try_from(term(&template.predicate.clone().into())?).ok()?;
    Some(Quad::new(subject, predicate, term(&template.object)?, graph))
}
