//! A remark under a report, and which remarks a summary has room for.

use indexmap::IndexMap;
use serde::{Serialize, Serializer};
use std::fmt;

/// A summary shows so many notes of a topic, unless it must show all.
const MOST_OF_A_TOPIC: usize = 3;
/// It shows asides only up to this many notes in all.
const FEW: usize = 4;

#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Note {
    topic: Topic,
    store: Option<String>,
    text: String,
    /// The queries that some advice is for. A summary names only their stores.
    examples: Option<String>,
}

/// What a note is about, the most important first.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Topic {
    /// The run as a whole is in doubt.
    Run,
    WrongAnswer,
    Failure,
    /// What the times were measured on, such as data that a store's file changed.
    Conditions,
    Query,
    Advice,
    Aside,
}

impl Topic {
    pub fn note(self, text: impl Into<String>) -> Note {
        Note { topic: self, store: None, text: text.into(), examples: None }
    }

    /// `text` is a sentence without its full stop.
    pub fn with_examples(self, text: impl Into<String>, examples: String) -> Note {
        Note { examples: Some(examples), ..self.note(text) }
    }

    pub fn on_store(self, store: &str, text: impl Into<String>) -> Note {
        Note { store: Some(store.to_owned()), ..self.note(text) }
    }
}

impl Note {
    #[must_use]
    pub(super) fn of_stores(self, stores: Option<String>) -> Self {
        Self { store: stores, ..self }
    }

    /// The important ones first, and how many are left out. Stores share what is said of each.
    pub fn foremost(notes: &[Self]) -> (Vec<String>, usize) {
        let mut merged: IndexMap<(Topic, String), Vec<&str>> = IndexMap::new();
        for note in notes {
            let text = note.text.clone() + if note.examples.is_some() { "." } else { "" };
            merged.entry((note.topic, text)).or_default().extend(note.store.as_deref());
        }
        merged.sort_by_key(|(topic, _), _| *topic);
        let mut shown: Vec<Self> = Vec::new();
        for ((topic, text), stores) in &merged {
            let has_room = match topic {
                Topic::Run | Topic::Conditions => true,
                Topic::Aside => shown.len() < FEW,
                _ => shown.iter().filter(|note| note.topic == *topic).count() < MOST_OF_A_TOPIC,
            };
            if has_room {
                let each = if stores.len() > 1 { "each of " } else { "" };
                let store = (!stores.is_empty()).then(|| format!("{each}{}", stores.join(", ")));
                shown.push(Self { store, ..topic.note(text) });
            }
        }
        (shown.iter().map(ToString::to_string).collect(), merged.len() - shown.len())
    }
}

impl fmt::Display for Note {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.store, &self.examples) {
            (_, Some(examples)) => write!(out, "{} ({examples}).", self.text),
            (Some(store), None) => write!(out, "{store}: {}", self.text),
            (None, None) => out.write_str(&self.text),
        }
    }
}

impl Serialize for Note {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn many_failures_hide_neither_a_wrong_answer_nor_a_change_to_the_data() {
        let mut notes = Vec::from_iter((0..9).map(|it| Topic::Failure.note(format!("error {it}"))));
        notes.push(Topic::Aside.note("outliers"));
        notes.extend(["a", "b"].map(|store| Topic::Conditions.on_store(store, "changed")));
        notes.push(Topic::WrongAnswer.note("wrong"));
        let (shown, left_out) = Note::foremost(&notes);
        assert_eq!(shown, ["wrong", "error 0", "error 1", "error 2", "each of a, b: changed"]);
        assert_eq!(left_out, 7);
    }
}
