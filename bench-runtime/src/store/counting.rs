//! Making sure that a store holds the dataset.

use super::StoreClient;
use super::client::Count;
use crate::data::Data;
use crate::error::{Error, Result};
use std::time::Duration;

/// Of a dataset with more graphs than this, the largest are counted.
const COUNTED_GRAPHS: usize = 64;
/// So many triples show that a graph is still there, and counting them hardly warms a store.
const SAMPLED_TRIPLES: u64 = 10_000;
const ANY_TRIPLE: &str = "{ ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } }";

/// What a store must hold.
#[derive(Clone, Copy, Debug, PartialEq)]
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

/// Counts each graph. A store may hold more, by inference or from before, but not less.
pub(super) async fn shortfall(
    client: &mut StoreClient,
    data: &Data,
    content: Content,
    patience: Duration,
) -> Result<Option<Shortfall>> {
    let timeout = patience.max(Duration::from_secs(60 + data.triples() / 10_000));
    if content == Content::AnyTriple {
        let found = count_matches(client, ANY_TRIPLE, Some(1), timeout).await?;
        return Ok((found == Ok(0)).then_some(Shortfall::Empty));
    }
    let mut graphs = data.graphs();
    graphs.sort_by_key(|(_, triples)| std::cmp::Reverse(*triples));
    for (iri, wanted) in graphs.into_iter().take(COUNTED_GRAPHS) {
        let (graph, pattern) = match iri {
            Some(iri) => (format!("the graph <{iri}>"), format!("GRAPH <{iri}> {{ ?s ?p ?o }}")),
            None => ("the default graph".to_owned(), "?s ?p ?o".to_owned()),
        };
        let is_sampled = content == Content::SampleOfDataset && wanted > SAMPLED_TRIPLES;
        let limit = is_sampled.then_some(SAMPLED_TRIPLES);
        match count_matches(client, &pattern, limit, timeout).await? {
            Ok(found) if found >= limit.unwrap_or(wanted) => {}
            Ok(found) => return Ok(Some(Shortfall::TooFew { graph, found, wanted })),
            Err(reason) => return Ok(Some(Shortfall::Uncountable { graph, reason })),
        }
    }
    Ok(None)
}

/// A store that has no subqueries counts past the limit.
async fn count_matches(
    client: &mut StoreClient,
    pattern: &str,
    limit: Option<u64>,
    timeout: Duration,
) -> Result<Count> {
    let count_query = |pattern: &str| format!("SELECT (COUNT(*) AS ?n) WHERE {{ {pattern} }}");
    if let Some(limit) = limit {
        let first = format!("{{ SELECT ?s ?p ?o WHERE {{ {pattern} }} LIMIT {limit} }}");
        if let found @ Ok(_) = client.count(&count_query(&first), timeout).await? {
            return Ok(found);
        }
    }
    client.count(&count_query(pattern), timeout).await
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
