//! Matches the names and globs of `sequence` and `groups` with the queries of a workload.

use super::Execution;
use super::query::Query;
use crate::document::Node;
use crate::source::{Sources, Span};
use crate::text::{some_of, suggestion};
use crate::{Mistake, Result, limits};
use indexmap::IndexSet;
use std::collections::HashMap;

/// Leaves plain names in each sequence, and only those queries that some sequence has.
pub(super) fn cast(
    execution: &mut Execution,
    queries: &mut Vec<Query>,
    written: &Node,
    sources: &mut Sources,
) -> Result<()> {
    let place = |key: &str| written.get_ref().get(key).map_or(written.span(), Node::span);
    if execution.sequence.is_empty() && execution.groups.is_empty() {
        return Ok(());
    }
    if !execution.sequence.is_empty() && !execution.groups.is_empty() {
        let message = "there are both `sequence` and `groups`";
        return sources.refuse(&place("groups"), message, "give each group its own `sequence`");
    }
    let names: IndexSet<&str> = queries.iter().map(|query| query.name.as_str()).collect();
    execution.sequence = spell_out(&execution.sequence, &names, &place("sequence"), sources)?;
    for group in execution.groups.values_mut() {
        group.sequence = spell_out(&group.sequence, &names, &place("groups"), sources)?;
    }
    if let Some((message, hint)) = fault_of_groups(execution) {
        return sources.refuse(&place("groups"), message, hint);
    }

    let mut counts: HashMap<&String, u32> = HashMap::new();
    for name in execution.listed() {
        *counts.entry(name).or_default() += 1;
    }
    for query in queries.iter_mut() {
        query.repeats = counts.get(&query.name).copied().unwrap_or(0);
    }
    let unused: Vec<Query> = queries.extract_if(.., |query| query.repeats == 0).collect();
    if !unused.is_empty() {
        let unused = some_of(unused.iter().map(|query| &query.name), 12);
        let remark = format!("these queries are in no `sequence`, and do not run: {unused}");
        sources.remarks.push(Mistake::new(remark));
    }
    Ok(())
}

fn spell_out(
    sequence: &[String],
    names: &IndexSet<&str>,
    place: &Span,
    sources: &Sources,
) -> Result<Vec<String>> {
    let mut spelt = Vec::new();
    for item in sequence {
        let before = spelt.len();
        if names.contains(item.as_str()) {
            spelt.push(item.clone());
        } else if let Ok(glob) = glob::Pattern::new(item) {
            spelt.extend(names.iter().filter(|name| glob.matches(name)).map(ToString::to_string));
        }
        if spelt.len() == before {
            let message = format!("`{item}` in the `sequence` matches no query");
            return sources.refuse(place, message, suggestion(item, names));
        }
        if spelt.len() > limits::WORKLOAD_QUERIES {
            let limit = limits::WORKLOAD_QUERIES;
            let message = format!("a pass has more requests than the limit of {limit}");
            return sources.refuse(place, message, "shorten the `sequence`");
        }
    }
    Ok(spelt)
}

fn fault_of_groups(execution: &Execution) -> Option<(String, &'static str)> {
    let mut owners: HashMap<&String, &String> = HashMap::new();
    for (name, group) in &execution.groups {
        if group.sequence.is_empty() {
            return Some((format!("the group `{name}` has no queries"), "list some in `sequence`"));
        }
        for query in &group.sequence {
            if let Some(other) = owners.insert(query, name).filter(|other| *other != name) {
                let message = format!("`{query}` is in the groups `{other}` and `{name}`");
                return Some((
                    message,
                    "figures go by query, so give each group queries of its own",
                ));
            }
        }
    }
    let most = execution.clients.iter().copied().max().unwrap_or(1);
    let clients = execution.groups.values().map(|group| u64::from(group.clients.unwrap_or(most)));
    (clients.sum::<u64>() > u64::from(limits::CLIENTS)).then(|| {
        (format!("the groups have more clients than the limit of {}", limits::CLIENTS), "use fewer")
    })
}
