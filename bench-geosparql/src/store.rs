//! The store: many queries at once, or one change.

use crate::answer::Answer;
use crate::dataset::Dataset;
use crate::error::Result;
use crate::options::{Options, Request};
use crate::plan::Plan;
use crate::syntax;
use crate::update::{Change, Updater};
use oxrdfio::RdfParser;
use spargebra::Query;
use std::io::Read;
use std::sync::{Arc, PoisonError, RwLock, RwLockReadGuard};

#[derive(Clone)]
pub struct GeoStore {
    pub(crate) options: Arc<Options>,
    dataset: Arc<RwLock<Dataset>>,
}

impl GeoStore {
    pub fn new(options: Options) -> Result<Self> {
        let dataset = Dataset::new(options.rdfs, options.cache_bytes)?;
        Ok(Self { options: options.into(), dataset: Arc::new(dataset.into()) })
    }

    pub(crate) fn dataset(&self) -> RwLockReadGuard<'_, Dataset> {
        self.dataset.read().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn triples(&self) -> usize {
        self.dataset().asserted.len()
    }

    /// Adds all of the data, or none of it.
    pub fn load(&self, parser: RdfParser, data: impl Read + Send) -> Result<()> {
        self.change(|change| change.load(parser, data))
    }

    /// Does all of its operations, or none.
    pub fn update(&self, request: &Request<'_>) -> Result<()> {
        let parts = syntax::update(request.text)?;
        self.change(|change| {
            for part in parts {
                let mut updater = Updater {
                    change,
                    options: &self.options,
                    request,
                    base_iri: part.base_iri.as_ref(),
                };
                for operation in part.operations {
                    updater.apply(operation)?;
                }
            }
            Ok(())
        })
    }

    pub(crate) fn change(&self, work: impl FnOnce(&mut Change<'_>) -> Result<()>) -> Result<()> {
        let mut dataset = self.dataset.write().unwrap_or_else(PoisonError::into_inner);
        let mut change = Change::begin(&mut dataset);
        let outcome = work(&mut change).map(move |()| change.commit());
        dataset.collect_waste().and(outcome)
    }

    pub fn query<T>(
        &self,
        request: &Request<'_>,
        consume: impl FnOnce(Answer<'_>) -> T,
    ) -> Result<T> {
        let query = syntax::query(request.text)?;
        let (Query::Select { pattern, .. }
        | Query::Ask { pattern, .. }
        | Query::Construct { pattern, .. }
        | Query::Describe { pattern, .. }) = &query;
        let dataset = self.dataset();
        let view = request.view(&dataset, &self.options, query.dataset(), true)?;
        let plan = Plan::new(pattern, query.base_iri(), &view)?;
        Answer::to(&query, &plan, &view).map(consume)
    }
}
