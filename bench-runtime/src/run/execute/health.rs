//! What is known of a store between two requests: whether it is in trouble, and whether it has its data.

use crate::results::Status;
use crate::store::{Content, Crash, Shortfall};

/// Why a store must be restarted or waited for before it is asked again.
#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Trouble {
    #[error("`{query}` timed out")]
    TimedOut { query: String },
    #[error("the connection failed during `{query}`")]
    ConnectionLost { query: String },
    #[error(transparent)]
    Crashed(Crash),
    #[error("the store came back without its data: {0}")]
    LostData(Shortfall),
}

/// Whether a store still holds its data, as far as that is known.
#[derive(Clone, Debug, Default)]
pub(super) enum DataState {
    #[default]
    Present,
    /// The store may have started anew. A count would warm it, so that waits until after its next answer.
    InDoubt(Content),
    Lost(Shortfall),
}

/// The trouble that a store is in, and the state of its data.
#[derive(Default)]
pub(super) struct Health {
    trouble: Option<Trouble>,
    pub data: DataState,
}

impl Health {
    /// Most servers go on with a query whose client has left, and that would slow the next one.
    pub fn note_outcome(
        &mut self,
        query: &str,
        status: Status,
        lost_contact: bool,
        has_server: bool,
    ) {
        if status == Status::Timeout && has_server {
            self.trouble = Some(Trouble::TimedOut { query: query.to_owned() });
        } else if lost_contact {
            self.trouble = Some(Trouble::ConnectionLost { query: query.to_owned() });
        }
    }

    pub fn is_in_trouble(&self) -> bool {
        self.trouble.is_some()
    }

    /// The gravest trouble. A loss of data stays until the store is loaded again.
    pub fn take_trouble(&mut self, crash: Option<Crash>) -> Option<Trouble> {
        let noted = self.trouble.take();
        crash.map(Trouble::Crashed).or(self.loss().map(Trouble::LostData)).or(noted)
    }

    pub fn loss(&self) -> Option<Shortfall> {
        match &self.data {
            DataState::Lost(shortfall) => Some(shortfall.clone()),
            _ => None,
        }
    }

    /// `expected` is what the store must still hold, if anything.
    pub fn doubt_data(&mut self, expected: Option<Content>) {
        if let (DataState::Present, Some(content)) = (&self.data, expected) {
            let content =
                if content == Content::Dataset { Content::SampleOfDataset } else { content };
            self.data = DataState::InDoubt(content);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::process::ExitStatus;

    #[test]
    fn a_timeout_is_trouble_once_and_only_for_a_server() {
        let mut health = Health::default();
        health.note_outcome("q", Status::Timeout, false, false);
        health.note_outcome("q", Status::Wrong, false, true);
        assert!(health.take_trouble(None).is_none());
        health.note_outcome("q", Status::Timeout, true, true);
        assert_eq!(health.take_trouble(None).unwrap().to_string(), "`q` timed out");
        assert!(health.take_trouble(None).is_none());
    }

    #[test]
    fn a_crash_explains_a_lost_connection() {
        let mut health = Health::default();
        health.note_outcome("q", Status::Error, true, true);
        let crash = Crash { service: "s".to_owned(), status: ExitStatus::default() };
        assert!(matches!(health.take_trouble(Some(crash)), Some(Trouble::Crashed(_))));
        assert!(!health.is_in_trouble());
    }

    #[test]
    fn a_new_doubt_does_not_hide_a_loss() {
        let mut health = Health::default();
        health.doubt_data(None);
        assert!(matches!(health.data, DataState::Present));
        health.doubt_data(Some(Content::Dataset));
        assert!(matches!(health.data, DataState::InDoubt(Content::SampleOfDataset)));
        health.data = DataState::Lost(Shortfall::Empty);
        health.doubt_data(Some(Content::Dataset));
        for _ in 0..2 {
            assert!(matches!(health.take_trouble(None), Some(Trouble::LostData(_))));
        }
    }
}
