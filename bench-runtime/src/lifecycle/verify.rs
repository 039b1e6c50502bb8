//! Making sure that a store holds the dataset.

use super::Site;
use crate::answer::{Question, judge};
use crate::error::{Error, Result};
use crate::transport::Ask;
use bench_dsl::sparql::Form;
use std::time::Duration;

/// Of a dataset with more graphs than this, the largest are counted.
const COUNTED_GRAPHS: usize = 64;

/// Why a count of the store's triples does not show the dataset.
pub(crate) enum Shortfall {
    TooFew(String),
    Uncountable(String),
}

impl Site<'_> {
    pub async fn verify(&mut self, patience: Duration) -> Result<()> {
        self.shortfall(patience).await?.map_or(Ok(()), |shortfall| Err(shortfall.into()))
    }

    /// Counts each graph. A store may hold more, by inference or from before, but not less.
    pub async fn shortfall(&mut self, patience: Duration) -> Result<Option<Shortfall>> {
        if self.recipe.load.verify == Some(false) {
            return Ok(None);
        }
        let mut graphs = self.data.graphs();
        graphs.sort_by_key(|(_, triples)| std::cmp::Reverse(*triples));
        for (graph, wanted) in graphs.into_iter().take(COUNTED_GRAPHS) {
            let timeout = patience.max(Duration::from_secs(60 + self.data.triples() / 10_000));
            let name = graph
                .as_ref()
                .map_or_else(|| "the default graph".to_owned(), |iri| format!("the graph <{iri}>"));
            let pattern = graph.map_or_else(
                || "?s ?p ?o".to_owned(),
                |iri| format!("GRAPH <{iri}> {{ ?s ?p ?o }}"),
            );
            match self
                .count(&format!("SELECT (COUNT(*) AS ?n) WHERE {{ {pattern} }}"), timeout)
                .await?
            {
                Ok(found) if found >= wanted => {}
                Ok(found) => {
                    return Ok(Some(Shortfall::TooFew(format!(
                        "{name} has {found} triples, and the data has {wanted}"
                    ))));
                }
                Err(reason) => {
                    return Ok(Some(Shortfall::Uncountable(format!(
                        "the triples of {name} cannot be counted: {reason}"
                    ))));
                }
            }
        }
        Ok(None)
    }

    /// After updates the store may rightly hold less than the dataset, so then only an empty one has lost it.
    pub async fn lost_its_data(&mut self, patience: Duration, was_updated: bool) -> Result<bool> {
        if !was_updated {
            return Ok(self.shortfall(patience).await?.is_some());
        }
        let all = "SELECT (COUNT(*) AS ?n) WHERE { { ?s ?p ?o } UNION { GRAPH ?g { ?s ?p ?o } } }";
        Ok(self.count(all, patience).await? == Ok(0))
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
            Shortfall::TooFew(reason) => format!("the load is incomplete: {reason}"),
            Shortfall::Uncountable(reason) => {
                format!("{reason}. `verify = false` under `[load]` goes on without the count")
            }
        })
    }
}
