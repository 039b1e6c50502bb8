//! `sequence` and `groups`: which requests a pass has, and which clients make them.

use super::execution::{Execution, Mode, Order};
use crate::scalar::positive;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::collections::HashMap;

// The keys of `[execution.groups.NAME]`.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "ClientGroup")]
pub struct GroupSpec {
    /// The queries of its pass. A query belongs to one group only.
    pub sequence: Vec<String>,
    /// Its clients, by default those of the mix.
    #[serde(default, deserialize_with = "positive", skip_serializing_if = "Option::is_none")]
    pub clients: Option<u32>,
    /// Its passes, by default those of the mix.
    #[serde(default, deserialize_with = "positive", skip_serializing_if = "Option::is_none")]
    pub passes: Option<u32>,
    /// Its order, by default that of the mix.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub order: Option<Order>,
}

/// Clients that make the same passes. A workload without `groups` has one.
#[derive(Clone, Debug, PartialEq)]
pub struct ClientGroup {
    pub name: Option<String>,
    pub clients: u32,
    /// Of each client. None if only time ends them.
    pub passes: Option<u32>,
    pub order: Order,
    pub slots: Vec<Slot>,
}

/// One request of a pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Slot {
    /// The query's index.
    pub query: usize,
    /// How often it has come before in the pass.
    pub repeat: u32,
}

impl Execution {
    /// For each number of `clients`, how many there are in all groups together.
    pub fn client_totals(&self) -> Vec<u32> {
        let total = |&count: &u32| match self.has_groups() {
            true => self.groups.values().map(|group| group.clients.unwrap_or(count)).sum(),
            false => count,
        };
        let mut totals: Vec<u32> = self.clients.iter().map(total).collect();
        totals.dedup();
        totals
    }

    /// `names` are those of the queries that run, and `total` is one of `client_totals`.
    pub fn client_groups(&self, names: &[&str], total: u32) -> Vec<ClientGroup> {
        let passes = self.length().passes();
        if !self.has_groups() {
            let slots = self.slots(names);
            return vec![ClientGroup {
                name: None,
                clients: total,
                passes,
                order: self.order,
                slots,
            }];
        }
        let fixed: u32 = self.groups.values().filter_map(|group| group.clients).sum();
        let others = self.groups.values().filter(|group| group.clients.is_none()).count() as u32;
        let group = |(name, group): (&String, &GroupSpec)| ClientGroup {
            name: Some(name.clone()),
            clients: group.clients.unwrap_or(total.saturating_sub(fixed) / others.max(1)),
            passes: group.passes.or(passes),
            order: group.order.unwrap_or(self.order),
            slots: slots_of(&group.sequence, names),
        };
        self.groups.iter().map(group).collect()
    }

    /// The groups when they have the most clients.
    pub fn largest_groups(&self, names: &[&str]) -> Vec<ClientGroup> {
        self.client_groups(names, self.client_totals().into_iter().max().unwrap_or(1))
    }

    /// The requests of one pass of each group.
    pub fn slots(&self, names: &[&str]) -> Vec<Slot> {
        if self.sequence.is_empty() && self.groups.is_empty() {
            return (0..names.len()).map(|query| Slot { query, repeat: 0 }).collect();
        }
        slots_of(self.listed(), names)
    }

    /// Each name as often as the sequences have it.
    pub(super) fn listed(&self) -> impl Iterator<Item = &String> {
        self.sequence.iter().chain(self.groups.values().flat_map(|group| &group.sequence))
    }

    fn has_groups(&self) -> bool {
        self.mode == Mode::Mix && !self.groups.is_empty()
    }
}

/// `--only` and `--skip` may have taken some of the queries away.
fn slots_of<'a>(sequence: impl IntoIterator<Item = &'a String>, names: &[&str]) -> Vec<Slot> {
    let places: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
    let mut counts = vec![0; names.len()];
    let mut slots = Vec::new();
    for &query in sequence.into_iter().filter_map(|name| places.get(name.as_str())) {
        slots.push(Slot { query, repeat: counts[query] });
        counts[query] += 1;
    }
    slots
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_group_without_a_number_of_its_own_follows_the_mix_s() {
        let execution: Execution = toml::from_str(
            "mode = 'mix'\nclients = [1, 4]\npasses = 3\n\
             groups.readers.sequence = ['b', 'gone', 'a', 'b']\n\
             groups.writers = { sequence = ['w'], clients = 2, passes = 1 }",
        )
        .unwrap();
        assert_eq!(execution.client_totals(), [3, 6]);
        let groups = execution.client_groups(&["a", "b", "w"], 6);
        let sizes: Vec<_> = groups.iter().map(|group| (group.clients, group.passes)).collect();
        assert_eq!(sizes, [(4, Some(3)), (2, Some(1))]);
        let slots: Vec<_> = groups[0].slots.iter().map(|slot| (slot.query, slot.repeat)).collect();
        assert_eq!(slots, [(1, 0), (0, 0), (1, 1)]);
    }
}
