//! Oxigraph's memory store, with GeoSPARQL around it.

use crate::index::Indexes;
use crate::plan::Planner;
use crate::shapes::Shapes;
use crate::update::Change;
use crate::view::{Graphs, Node, Quads, StepCache, View};
use crate::{functions, limits, rdfs};
use oxigraph::io::RdfParser;
use oxigraph::model::NamedNode;
use oxigraph::sparql::{CancellationToken, QueryResults, SparqlEvaluator};
use oxigraph::store::Store;
use spargebra::algebra::QueryDataset;
use spargebra::{Query, SparqlParser};
use std::io::Read;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError, RwLock};

const BASE: &str = "http://127.0.0.1/sparql";

#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The request or its data is at fault.
    #[error("{0}")]
    Invalid(String),
    #[error("{0}")]
    Forbidden(String),
    #[error("{0}")]
    Failed(String),
}

impl Error {
    pub(crate) fn invalid(error: impl ToString) -> Self {
        Self::Invalid(error.to_string())
    }

    pub(crate) fn failed(error: impl ToString) -> Self {
        Self::Failed(error.to_string())
    }
}

/// Opens a file that LOAD may read, and chooses its parser.
pub type Opener = fn(&std::path::Path) -> Result<(RdfParser, Box<dyn Read + Send>), String>;

/// Unpacks data that was sent, and makes UTF-8 of it.
pub type Decoder = fn(Box<dyn Read + Send>) -> std::io::Result<Box<dyn Read + Send>>;

pub struct Options {
    pub rdfs: bool,
    /// Whether topological predicates follow from the shapes.
    pub rewrite: bool,
    pub index: bool,
    pub cache_bytes: u64,
    /// The folders that LOAD may read from, without symbolic links in their paths.
    pub load_from: Vec<PathBuf>,
    pub open: Option<Opener>,
    pub decode: Decoder,
    /// Whether SERVICE and LOAD may reach other servers.
    pub http: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            rdfs: false,
            rewrite: true,
            index: true,
            cache_bytes: 1 << 30,
            load_from: Vec::new(),
            open: None,
            decode: Ok,
            http: false,
        }
    }
}

/// A query or an update.
#[derive(Default)]
pub struct Request<'a> {
    pub text: &'a str,
    /// If either list has any, they take the place of the graphs that the text names.
    pub default_graphs: Vec<NamedNode>,
    pub named_graphs: Vec<NamedNode>,
    pub cancellation: CancellationToken,
}

#[derive(Clone)]
pub struct GeoStore {
    pub(crate) quads: Store,
    pub(crate) engine: Arc<Engine>,
}

pub(crate) struct Engine {
    pub options: Options,
    pub shapes: Arc<Shapes>,
    pub indexes: Indexes,
    pub step_cache: StepCache,
    pub evaluator: SparqlEvaluator,
    /// Computed when it is next needed after a change.
    pub entailed: Mutex<Option<Store>>,
    /// A change waits for the queries that use the index or entailment, which have no snapshots.
    pub change_lock: RwLock<()>,
}

impl GeoStore {
    pub fn new(options: Options) -> Result<Self, Error> {
        let shapes = Arc::new(Shapes::new(options.cache_bytes));
        let evaluator = functions::register(SparqlEvaluator::new(), &shapes)
            .with_http_timeout(std::time::Duration::from_secs(300));
        let evaluator =
            if options.http { evaluator } else { evaluator.without_default_http_service_handler() };
        let engine = Engine {
            step_cache: StepCache::new(options.cache_bytes),
            options,
            shapes,
            indexes: Indexes::default(),
            evaluator,
            entailed: Mutex::default(),
            change_lock: RwLock::default(),
        };
        Ok(Self { quads: Store::new().map_err(Error::failed)?, engine: Arc::new(engine) })
    }

    /// Adds all of the data, or none of it.
    pub fn load(&self, parser: RdfParser, data: impl Read + Send) -> Result<(), Error> {
        self.change(|change| change.load(parser, data))
    }

    /// Does all of its operations, or none.
    pub fn update(&self, request: &Request<'_>) -> Result<(), Error> {
        let parser = parser(request.text)?;
        let parts =
            crate::prologue::parts(request.text).map(|part| parser.clone().parse_update(&part));
        let parts: Vec<_> = parts.collect::<Result<_, _>>().map_err(Error::invalid)?;
        self.change(|change| {
            for part in parts {
                for operation in part.operations {
                    change.apply(operation, part.base_iri.as_ref(), request)?;
                }
            }
            Ok(())
        })
    }

    pub(crate) fn change(
        &self,
        work: impl FnOnce(&mut Change<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let _guard = self.engine.change_lock.write().unwrap_or_else(PoisonError::into_inner);
        let mut change = Change::begin(self)?;
        work(&mut change)?;
        change.commit()
    }

    pub fn triples(&self) -> usize {
        self.quads.len().unwrap_or_default()
    }

    /// The results are computed while `consume` reads them.
    pub fn query<T>(
        &self,
        request: &Request<'_>,
        consume: impl FnOnce(QueryResults<'_>) -> T,
    ) -> Result<T, Error> {
        let mut query = parser(request.text)?.parse_query(request.text).map_err(Error::invalid)?;
        let (Query::Select { dataset, pattern, .. }
        | Query::Ask { dataset, pattern, .. }
        | Query::Construct { dataset, pattern, .. }
        | Query::Describe { dataset, pattern, .. }) = &mut query;
        let guard = self.engine.change_lock.read().unwrap_or_else(PoisonError::into_inner);
        let mut view = self.engine.view(&self.quads, request.dataset().or(dataset.take()), true)?;
        *dataset = None;
        let Planner { lookups, derives, .. } = Planner::plan(&view, pattern);
        let prepared = self.engine.prepare(query, request);
        if lookups.is_empty() && !derives && view.entailed.is_none() && view.graphs.is_none() {
            // Oxigraph alone is faster, since it joins its own short identifiers and not whole terms.
            let on_snapshot = prepared.on_store(&self.quads);
            drop(guard);
            return on_snapshot.execute().map(consume).map_err(Error::failed);
        }
        if self.engine.step_cache.is_full() {
            self.engine.step_cache.clear();
        }
        view.lookups = lookups.into();
        view.step_cache = Some(&self.engine.step_cache);
        prepared.on_queryable_dataset(view).execute().map(consume).map_err(Error::failed)
    }
}

impl Engine {
    pub fn prepare(
        &self,
        query: Query,
        request: &Request<'_>,
    ) -> oxigraph::sparql::PreparedSparqlQuery {
        self.evaluator
            .clone()
            .with_cancellation_token(request.cancellation.clone())
            .for_query(query)
    }

    pub fn view<'a>(
        &'a self,
        quads: &'a dyn Quads,
        dataset: Option<QueryDataset>,
        with_entailment: bool,
    ) -> Result<View<'a>, Error> {
        let nodes = |mut graphs: Vec<NamedNode>| {
            graphs.sort();
            graphs.dedup();
            graphs.into_iter().map(|graph| Node::new(graph.into())).collect()
        };
        let graphs = dataset.map(|dataset| {
            Rc::new(Graphs { default: nodes(dataset.default), named: dataset.named.map(nodes) })
        });
        let mut entailed = self.entailed.lock().unwrap_or_else(PoisonError::into_inner);
        if self.options.rdfs && with_entailment && entailed.is_none() {
            *entailed = Some(rdfs::entail(quads).map_err(Error::failed)?);
        }
        Ok(View {
            engine: self,
            quads,
            entailed: entailed.clone().filter(|_| with_entailment),
            graphs,
            lookups: Rc::new([]),
            step_cache: None,
        })
    }
}

impl Request<'_> {
    pub(crate) fn dataset(&self) -> Option<QueryDataset> {
        let names_any = !self.default_graphs.is_empty() || !self.named_graphs.is_empty();
        names_any.then(|| QueryDataset {
            default: self.default_graphs.clone(),
            named: Some(self.named_graphs.clone()),
        })
    }
}

fn parser(text: &str) -> Result<SparqlParser, Error> {
    limits::check(text)?;
    let parser = functions::aggregate_names()
        .fold(SparqlParser::new(), SparqlParser::with_custom_aggregate_function);
    parser.with_base_iri(BASE).map_err(Error::failed)
}
