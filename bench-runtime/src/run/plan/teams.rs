//! Stores that take turns, so that drift of the machine hits them alike.

use super::{Job, Plan};
use crate::results::Turns;
use bench_dsl::Location;
use bench_dsl::sparql::Form;
use bench_dsl::store::{Recipe, Store, StoreContext};
use std::path::Path;

impl Plan {
    /// Groups the jobs that take turns with each other.
    pub(in crate::run) fn teams(&self) -> Vec<Vec<usize>> {
        let mut teams: Vec<Vec<usize>> = Vec::new();
        for (index, job) in self.jobs.iter().enumerate() {
            let takes_turns = |member: &usize| self.take_turns(&self.jobs[*member], job);
            match teams.iter_mut().find(|team| team.iter().all(takes_turns)) {
                Some(team) => team.push(index),
                None => teams.push(vec![index]),
            }
        }
        teams
    }

    fn take_turns(&self, a: &Job, b: &Job) -> bool {
        // Two endpoints may be one store, which would then see each other's writes.
        let writes =
            self.invocation.load || a.queries.iter().any(|query| query.form == Form::Update);
        a.workload == b.workload
            && match self.invocation.turns {
                Turns::Auto => {
                    are_builds_of_one_store(&self.stores[a.store], &self.stores[b.store], writes)
                        .unwrap_or(false)
                }
                other => other == Turns::Always,
            }
    }
}

fn are_builds_of_one_store(a: &Store, b: &Store, writes: bool) -> bench_dsl::Result<bool> {
    if let (Some(Location::Bundled(one)), Some(Location::Bundled(other))) =
        (&a.location, &b.location)
        && one != other
    {
        return Ok(false);
    }
    let on_port = |store: &Store, port: u16| {
        store.recipe(&StoreContext { port, ..StoreContext::example(store) })
    };
    let first = on_port(a, 1)?;
    let second = on_port(b, 2)?;
    let program = |recipe: &Recipe| {
        Some(Path::new(recipe.service.last()?.start.first()?).file_name()?.to_owned())
    };
    // Two stores cannot run at once if their files fix the same port.
    let can_run_together =
        first.settings != on_port(a, 2)?.settings || second.settings != on_port(b, 1)?.settings;
    Ok(a.adapter == b.adapter
        && match (program(&first), program(&second)) {
            (None, None) => {
                let endpoint = first.settings.get("endpoint");
                let is_same_endpoint =
                    endpoint.is_some() && endpoint == second.settings.get("endpoint");
                !writes && !is_same_endpoint
            }
            (Some(one), Some(other)) => {
                can_run_together && (one == other || a.ancestor() == b.ancestor())
            }
            _ => false,
        })
}
