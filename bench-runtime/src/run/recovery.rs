//! Getting a store back after trouble, and making sure that it came back with its data.

use super::schedule::Obstacle;
use super::session::Session;
use crate::error::{Error, Result};
use crate::results::Phase;
use crate::store::{Content, Shortfall};
use bench_dsl::sparql::Form;

/// Why a store must be restarted or waited for before it is asked again.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Trouble {
    #[error("`{query}` timed out")]
    TimedOut { query: String },
    #[error("the connection failed during `{query}`")]
    ConnectionLost { query: String },
    #[error("{0}")]
    Crashed(String),
    #[error("the store came back without its data: {0}")]
    LostData(Shortfall),
}

/// What is known of the data in a store.
#[derive(Clone, Default)]
pub(super) enum DataState {
    #[default]
    Present,
    /// It may have started anew. It is counted after its next answer, since a count would warm it before.
    InDoubt(Content),
    Lost(Shortfall),
}

impl Session<'_, '_> {
    pub fn take_trouble(&mut self) -> Option<Trouble> {
        let noted = self.progress.trouble.take();
        let lost = match &self.progress.data {
            DataState::Lost(shortfall) => Some(Trouble::LostData(shortfall.clone())),
            _ => None,
        };
        self.site.crash().map(Trouble::Crashed).or(lost).or(noted)
    }

    /// Brings the store to where it can be asked: restarted if it is ours, and else waited for.
    pub async fn recover(&mut self, is_cold: bool) -> Result<Obstacle> {
        let trouble = self.take_trouble();
        let outcome = match trouble {
            _ if self.site.is_ours() && (is_cold || trouble.is_some()) => {
                self.restart(is_cold, trouble).await
            }
            None => Ok(()),
            Some(lost @ Trouble::LostData(_)) => return Ok(Some(lost.to_string())),
            Some(crash @ Trouble::Crashed(_)) => {
                self.journal.note_restart(self.job, &crash)?;
                self.site.stop(true).await;
                self.doubt_data();
                self.site.attach(self.execution.recovery_timeout).await
            }
            Some(_) => return Ok(self.await_answer().await),
        };
        match outcome {
            Err(Error::Setup(reason)) => {
                self.fail(Phase::Start, &reason)?;
                Ok(Some("the store could not be restarted".to_owned()))
            }
            other => other.map(|()| None),
        }
    }

    /// As `recover`, and counts now. That is for requests after which a count would show nothing.
    pub async fn recover_and_count(&mut self, is_cold: bool) -> Result<Obstacle> {
        if let Some(obstacle) = self.recover(is_cold).await? {
            return Ok(Some(obstacle));
        }
        self.lost_data().await?;
        self.recover(false).await
    }

    async fn await_answer(&mut self) -> Obstacle {
        let deadline = self.execution.recovery_timeout;
        let why = self.site.await_answer(deadline).await.err()?;
        let deadline = humantime::format_duration(deadline);
        Some(format!(
            "the store did not answer again within {deadline} (`recovery_timeout`): {why}"
        ))
    }

    pub fn was_updated(&self) -> bool {
        let has_updates = || self.queries.iter().any(|query| query.form == Form::Update);
        // A store of ours is loaded anew when a run is resumed, and another keeps what a mix did to it.
        let was_in_earlier_mix =
            !self.site.is_ours() && !self.history.mixes.is_empty() && has_updates();
        self.history.state.is_some() || self.progress.was_changed_by_mix || was_in_earlier_mix
    }

    /// None if nothing says that it ever held a triple.
    pub fn expected_content(&self) -> Option<Content> {
        if self.site.data.triples() > 0 && !self.was_updated() {
            return Some(Content::Dataset);
        }
        let was_filled_by_its_owner =
            !self.site.is_ours() && (self.inputs.has_dataset || self.progress.has_shown_data);
        let was_filled_by_us = self.site.data.triples() > 0 || !self.history.updates.is_empty();
        (was_filled_by_its_owner || was_filled_by_us).then_some(Content::AnyTriple)
    }

    pub fn doubt_data(&mut self) {
        if matches!(self.progress.data, DataState::Present) {
            self.progress.data = in_doubt(self.expected_content());
        }
    }

    /// Settles a doubt, if there is one. While this gives a loss, no answer of the store counts.
    pub async fn lost_data(&mut self) -> Result<Option<Trouble>> {
        if let DataState::InDoubt(content) = self.progress.data {
            let patience = self.execution.timeout;
            self.progress.data = match self.site.shortfall(content, patience).await? {
                None => DataState::Present,
                // In a mix, an answer from before the failure may be judged while the store is down.
                Some(Shortfall::Uncountable { .. })
                    if self.site.connect(patience).await.is_err() =>
                {
                    DataState::InDoubt(content)
                }
                Some(Shortfall::Uncountable { .. }) if !self.site.is_ours() => DataState::Present,
                Some(shortfall) => DataState::Lost(shortfall),
            };
        }
        Ok(match &self.progress.data {
            DataState::Lost(shortfall) => Some(Trouble::LostData(shortfall.clone())),
            _ => None,
        })
    }

    /// For a store that is not ours, and that was out of our sight.
    pub async fn require_data(&mut self) -> Result<()> {
        self.doubt_data();
        self.lost_data().await?.map_or(Ok(()), |loss| Err(Error::Setup(loss.to_string())))
    }
}

pub(super) fn in_doubt(content: Option<Content>) -> DataState {
    match content {
        None => DataState::Present,
        Some(Content::Dataset) => DataState::InDoubt(Content::SampleOfDataset),
        Some(other) => DataState::InDoubt(other),
    }
}
