//! Stores that take turns, so that drift of the machine hits them alike.

use super::{Job, Plan};
use crate::results::Turns;
use bench_dsl::Location;
use bench_dsl::sparql::Form;
use bench_dsl::store::{Recipe, Store, StoreContext};
use std::path::Path;

impl Plan {
    /// The jobs, with those together that take turns.
    pub(in crate::run) fn teams(&self) -> Vec<Vec<usize>> {
        let mut teams: Vec<Vec<usize>> = Vec::new();
        for (index, job) in self.jobs.iter().enumerate() {
            match teams
                .iter_mut()
                .find(|team| team.iter().all(|it| self.take_turns(&self.jobs[*it], job)))
            {
                Some(team) => team.push(index),
                None => teams.push(vec![index]),
            }
        }
        teams
    }

    fn take_turns(&self, a: &Job, b: &Job) -> bool {
        // Two endpoints may be one store, which would then see each other's writes.
        let writes = self.invocation.load || a.queries.iter().any(|it| it.form == Form::Update);
        a.workload == b.workload
            && match self.invocation.turns {
                Turns::Auto => {
                    are_builds_of_one(&self.stores[a.store], &self.stores[b.store], writes)
                        .unwrap_or(false)
                }
                other => other == Turns::Always,
            }
    }
}

fn are_builds_of_one(a: &Store, b: &Store, writes: bool) -> bench_dsl::Result<bool> {
    if let (Some(Location::Bundled(one)), Some(Location::Bundled(other))) =
        (&a.location, &b.location)
        && one != other
    {
        return Ok(false);
    }
    let on_port = |store: &Store, port: u16| {
        store.recipe(&StoreContext { port, ..StoreContext::example(store) })
    };
    let (first, second) = (on_port(a, 1)?, on_port(b, 2)?);
    let program = |recipe: &Recipe| {
        Some(Path::new(recipe.service.last()?.start.first()?).file_name()?.to_owned())
    };
    // Two that share a port which their files fix cannot run at once.
    let can_run_together =
        first.settings != on_port(a, 2)?.settings || second.settings != on_port(b, 1)?.settings;
    Ok(a.adapter == b.adapter
        && match (program(&first), program(&second)) {
            (None, None) => {
                !writes
                    && first
                        .settings
                        .get("endpoint")
                        .is_none_or(|it| second.settings.get("endpoint") != Some(it))
            }
            (Some(one), Some(other)) => {
                can_run_together && (one == other || a.ancestor() == b.ancestor())
            }
            _ => false,
        })
}
