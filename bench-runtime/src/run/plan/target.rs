//! Where a job's writes would land, and which of them the user has allowed.

use crate::adapter::Adapters;
use crate::results::Invocation;
use crate::store::Ownership;
use bench_dsl::sparql::{Form, Tokens};
use bench_dsl::store::{Step, Store, StoreContext};
use bench_dsl::workload::{GroundQuery, Mode, Workload};
use bench_dsl::{Mistake, Result};
use std::collections::{BTreeMap, BTreeSet};

type Requirements = BTreeSet<String>;

/// Who owns a job's store, and its default graph. Both may depend on what a query requires.
pub(in crate::run) struct Targets {
    /// The store is ours only if it is so under every set of requirements.
    pub ownership: Ownership,
    default_graphs: BTreeMap<Requirements, Option<String>>,
    /// Set where queries follow each other, and so need one store that suits them all.
    shared: Option<Requirements>,
}

impl Targets {
    pub fn of(
        workload: &Workload,
        queries: &[GroundQuery],
        store: &Store,
        adapters: &Adapters,
    ) -> Result<Self> {
        let mut targets = Self {
            ownership: Ownership::Ours,
            default_graphs: BTreeMap::new(),
            shared: (workload.execution.mode != Mode::Isolated).then(|| workload.requires()),
        };
        let all: BTreeSet<_> =
            queries.iter().map(|query| targets.requirements(query).clone()).collect();
        for requires in all {
            targets.ownership = targets.ownership.max(Ownership::of(store, &requires, adapters)?);
            let context = StoreContext { requires, ..StoreContext::example(store) };
            let connection = adapters.preview(store, &store.recipe(&context)?)?.connection;
            targets.default_graphs.insert(context.requires, connection.default_graph());
        }
        Ok(targets)
    }

    /// What the store is set up for when it gets this query.
    pub fn requirements<'a>(&'a self, query: &'a GroundQuery) -> &'a Requirements {
        self.shared.as_ref().unwrap_or(&query.requires)
    }

    pub fn default_graph(&self, query: &GroundQuery) -> Option<&str> {
        self.default_graphs.get(self.requirements(query))?.as_deref()
    }

    /// Keeps the updates within `default_graph`. In a store of ours there is nothing else to spare.
    pub fn confine(&self, queries: &mut [GroundQuery]) {
        for query in queries {
            if let Some(graph) = self.default_graph(query) {
                query.confine(graph, self.ownership.is_ours());
            }
        }
    }

    /// This fails before anything is sent, since the queries after a skipped update would see other data.
    pub fn require_permission(
        &self,
        queries: &[GroundQuery],
        store: &Store,
        invocation: &Invocation,
    ) -> Result<()> {
        if self.ownership.is_ours() || invocation.allow_writes {
            return Ok(());
        }
        let reason = self.ownership.reason(&store.name);
        let is_sent_update =
            |query: &GroundQuery| query.form == Form::Update && query.unsupported.is_none();
        if let Some(update) =
            queries.iter().flat_map(GroundQuery::passes).find(|query| is_sent_update(query))
        {
            return Err(Mistake::new(format!("`{}` is an update, and {reason}", update.name))
                .hint(
                    "`--allow-writes` lets it change that store; `--skip` leaves the update out",
                ));
        }
        Ok(())
    }
}

/// `--load` adds and never wipes, whatever steps the file of a store that is not ours has.
pub(in crate::run) fn require_load_permission(
    store: &Store,
    workload: &Workload,
    invocation: &Invocation,
    adapters: &Adapters,
) -> Result<()> {
    if !invocation.load || invocation.allow_writes {
        return Ok(());
    }
    for requires in [Requirements::new(), workload.requires()] {
        let ownership = Ownership::of(store, &requires, adapters)?;
        let recipe = store.recipe(&StoreContext { requires, ..StoreContext::example(store) })?;
        let steps = [&recipe.before_load, &recipe.load.commands, &recipe.after_load];
        if !ownership.is_ours() && steps.into_iter().flatten().any(deletes) {
            let reason = ownership.reason(&store.name);
            return Err(Mistake::new(format!("a step of the load deletes data, and {reason}"))
                .hint("`--load` only adds; `--allow-writes` lets the step run"));
        }
    }
    Ok(())
}

/// Only requests and updates are looked at, since there is no telling what a command does.
fn deletes(step: &Step) -> bool {
    let method = step.request.as_ref().and_then(|request| request.method.as_deref());
    let tokens = Tokens::of(step.update.as_deref().unwrap_or_default());
    method.is_some_and(|method| method.eq_ignore_ascii_case("DELETE"))
        || tokens
            .siblings(0)
            .any(|index| tokens.is_any(index, &["DELETE", "CLEAR", "DROP", "MOVE", "COPY"]))
}
