//! Making sure that a store holds the dataset.

use super::Site;
use crate::answer::{Question, judge};
use crate::error::{Error, Result};
use crate::transport::Ask;
use bench_dsl::sparql::Form;
use std::time::Duration;

/// Of a dataset with more graphs than this, the largest are counted.
const COUNTED_GRAPHS: usize = 64;

/// So many triples show that a graph is still there, and counting them hardly warms a store.
const GLANCE: u64 = 10_000;

const ANY_TRIPLE: &str = "{ ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } }";

/// What a store must hold.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Content {
    Dataset,
    /// Up to some thousand triples in each of the dataset's graphs.
    SampleOfDataset,
    /// After updates it may rightly hold less than the dataset.
    AnyTriple,
}

/// Why a count of the store's triples does not show what it must hold.
#[derive(Clone, Debug, thiserror::Error)]
pub(crate) enum Shortfall {
    #[error("{graph} has {found} triples, and the data has {wanted}")]
    TooFew { graph: String, found: u64, wanted: u64 },
    #[error("it has no triples at all")]
    Empty,
    #[error("the triples of {graph} cannot be counted: {reason}")]
    Uncountable { graph: String, reason: String },
}

impl Site<'_> {
    pub async fn verify(&mut self, patience: Duration) -> Result<()> {
        let shortfall = self.shortfall(Content::Dataset, patience).await?;
        shortfall.map_or(Ok(()), |shortfall| Err(shortfall.into()))
    }

    pub fn can_count(&self) -> bool {
        self.recipe.load.verify != Some(false)
    }

    /// Counts each graph. A store may hold more, by inference or from before, but not less.
    pub async fn shortfall(
        &mut self,
        content: Content,
        patience: Duration,
    ) -> Result<Option<Shortfall>> {
        if !self.can_count() {
            return Ok(None);
        }
        let timeout = patience.max(Duration::from_secs(60 + self.data.triples() / 10_000));
        if content == Content::AnyTriple {
            let found = self.count_matches(ANY_TRIPLE, Some(1), timeout).await?;
            return Ok((found == Ok(0)).then_some(Shortfall::Empty));
        }
        let mut graphs = self.data.graphs();
        graphs.sort_by_key(|(_, triples)| std::cmp::Reverse(*triples));
        for (iri, wanted) in graphs.into_iter().take(COUNTED_GRAPHS) {
            let (graph, pattern) = match iri {
                Some(iri) => {
                    (format!("the graph <{iri}>"), format!("GRAPH <{iri}> {{ ?s ?p ?o }}"))
                }
                None => ("the default graph".to_owned(), "?s ?p ?o".to_owned()),
            };
            let limit = (content == Content::SampleOfDataset && wanted > GLANCE).then_some(GLANCE);
            match self.count_matches(&pattern, limit, timeout).await? {
                Ok(found) if found >= limit.unwrap_or(wanted) => {}
                Ok(found) => return Ok(Some(Shortfall::TooFew { graph, found, wanted })),
                Err(reason) => return Ok(Some(Shortfall::Uncountable { graph, reason })),
            }
        }
        Ok(None)
    }

    /// A store that has no subqueries counts past the limit.
    async fn count_matches(
        &mut self,
        pattern: &str,
        limit: Option<u64>,
        timeout: Duration,
    ) -> Result<std::result::Result<u64, String>> {
        let counting = |pattern: &str| format!("SELECT (COUNT(*) AS ?n) WHERE {{ {pattern} }}");
        if let Some(limit) = limit {
            let first = format!("{{ SELECT ?s ?p ?o WHERE {{ {pattern} }} LIMIT {limit} }}");
            if let found @ Ok(_) = self.count(&counting(&first), timeout).await? {
                return Ok(found);
            }
        }
        self.count(&counting(pattern), timeout).await
    }

    pub async fn count(
        &mut self,
        text: &str,
        timeout: Duration,
    ) -> Result<std::result::Result<u64, String>> {
        let reply =
            self.transport.ask(&Ask { text, form: Form::Select, timeout, measured: false }).await?;
        let question =
            Question { keep_rows: 1, ..Question::plain(Form::Select, timeout, &self.scratch) };
        let verdict = judge(&question, &reply)?;
        let rows = verdict
            .summary
            .filter(|it| it.rows == Some(1))
            .map(|it| it.first_rows)
            .unwrap_or_default();
        let number = rows.first().and_then(|row| row.first()?.1.value().trim().parse().ok());
        Ok(match verdict.fault {
            Some(fault) => Err(fault.message),
            None => number.ok_or_else(|| "the answer is not one number".to_owned()),
        })
    }
}

impl From<Shortfall> for Error {
    fn from(shortfall: Shortfall) -> Self {
        Self::Setup(match shortfall {
            Shortfall::Uncountable { .. } => {
                format!("{shortfall}. `verify = false` under `[load]` goes on without the count")
            }
            _ => format!("the load is incomplete: {shortfall}"),
        })
    }
}
