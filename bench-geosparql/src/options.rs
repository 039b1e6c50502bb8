//! How a store is set up, and what it is asked.

use crate::dataset::Dataset;
use crate::error::{Result, Warnings};
use crate::terms::Terms;
use crate::view::{Features, View};
use oxrdf::NamedNode;
use oxrdfio::RdfParser;
use spareval::CancellationToken;
use spargebra::algebra::QueryDataset;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Opens a file that LOAD may read, and chooses its parser.
pub type Opener = fn(&Path) -> std::result::Result<(RdfParser, Box<dyn Read + Send>), String>;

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
    pub warnings: Warnings,
}

impl Request<'_> {
    /// `written` are the graphs that the text names.
    pub(crate) fn view<'a>(
        &self,
        dataset: &'a Dataset,
        options: &Options,
        written: Option<&QueryDataset>,
        with_entailment: bool,
    ) -> Result<View<'a>> {
        let names_any = !self.default_graphs.is_empty() || !self.named_graphs.is_empty();
        let given = names_any.then(|| QueryDataset {
            default: self.default_graphs.clone(),
            named: Some(self.named_graphs.clone()),
        });
        let Options { rewrite, index, http, .. } = *options;
        let features = Features { entailment: with_entailment, rewrite, index, http };
        let terms = Terms::new(dataset, self.warnings.clone());
        View::new(terms, features, given.as_ref().or(written), self.cancellation.clone())
    }
}
