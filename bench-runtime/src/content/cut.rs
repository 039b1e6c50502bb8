//! Which rows tie at a LIMIT or an OFFSET, so that a store may give others in their place.

use super::form::{Form, Lens};
use super::order::UNKNOWN_KIND;
use super::{Content, Row};
use bench_dsl::sparql::{Freedom, SortKey};

/// How the rows next to a cut are compared: by their first sort keys alone.
#[derive(Clone, Copy, Debug)]
pub(super) struct Cut {
    /// How many keys that is. With none, only the count is determined.
    pub keys: usize,
    /// Whether the keys are exact, so that all stores see the same rows tie.
    pub is_sharp: bool,
}

impl Cut {
    /// Gives nothing if these answers must have the same rows.
    pub fn of(answers: [&Content; 2], lens: &Lens<'_>) -> Option<Self> {
        if !answers.iter().any(|answer| answer.is_cut) {
            return None;
        }
        let promise = lens.promise;
        for (place, key) in promise.order.iter().enumerate() {
            let freedom = promise.freedom(&key.column);
            let cannot_be_evaluated = lens.rules.untyped && SortKey::is_made_up(&key.column);
            if freedom >= Freedom::Computed || cannot_be_evaluated || has_no_order(answers, place) {
                return Some(Self { keys: place, is_sharp: true });
            }
            for edge in answers.iter().flat_map(|answer| &answer.edges) {
                let [before, with] = [place, place + 1].map(|count| lens.keys(edge, count));
                let is_inexact = with.inexact_numbers().count() > before.inexact_numbers().count();
                // Later keys only break ties, and stores differ in what ties on such a key.
                if freedom != Freedom::Exact && is_inexact {
                    return Some(Self { keys: place + 1, is_sharp: false });
                }
                if !with.blank_nodes.is_empty() {
                    return Some(Self { keys: place + 1, is_sharp: true });
                }
            }
        }
        (!promise.is_total).then_some(Self { keys: promise.order.len(), is_sharp: true })
    }

    /// The keys next to each cut of this answer.
    pub fn edges(self, answer: &Content, lens: &Lens<'_>) -> Vec<Form> {
        answer.edges.iter().map(|edge| lens.keys(edge, self.keys)).collect()
    }

    /// The keys of a row, if it ties with one of the `edges`.
    pub fn tie(self, row: &Row, edges: &[Form], lens: &Lens<'_>) -> Option<Form> {
        Some(lens.keys(row, self.keys)).filter(|keys| edges.iter().any(|edge| edge.matches(keys)))
    }
}

/// Whether this key has literals that SPARQL does not order, so that each store cuts elsewhere.
///
/// One answer alone does not show that, or a wrong one could excuse itself.
fn has_no_order(answers: [&Content; 2], place: usize) -> bool {
    let [left, right] =
        answers.map(|answer| answer.key_kinds.get(place).map_or(&[][..], Vec::as_slice));
    let is_mixed =
        |kinds: &[String]| kinds.len() > 1 || kinds.iter().any(|kind| kind == UNKNOWN_KIND);
    let is_tagged =
        |kinds: &[String]| !kinds.is_empty() && kinds.iter().all(|kind| kind.starts_with('@'));
    is_mixed(left) && is_mixed(right) || is_tagged(left) && is_tagged(right) && left != right
}
