//! Stores that take turns, so that drift of the machine hits them alike.

use super::Plan;
use super::journal::Journal;
use super::plan::Job;
use crate::results::Turns;
use bench_dsl::Location;
use bench_dsl::sparql::Form;
use bench_dsl::store::{Recipe, Store, Surroundings};
use std::ops::{Deref, DerefMut};
use std::path::Path;
use tokio::sync::{Mutex, MutexGuard};

/// Only the holder of the journal may work. Those who wait for it get it in their order.
pub(super) struct Baton<'a, 'run> {
    journal: &'a Mutex<Journal<'run>>,
    held: Option<MutexGuard<'a, Journal<'run>>>,
}

impl<'a, 'run> Baton<'a, 'run> {
    pub async fn take(journal: &'a Mutex<Journal<'run>>) -> Self {
        Self { journal, held: Some(journal.lock().await) }
    }

    /// Lets each of the others have a turn. If this is cut short, `regain` must follow.
    pub async fn pass(&mut self) {
        self.held = None;
        self.regain().await;
    }

    pub async fn regain(&mut self) {
        if self.held.is_none() {
            self.held = Some(self.journal.lock().await);
        }
    }
}

impl<'run> Deref for Baton<'_, 'run> {
    type Target = Journal<'run>;

    fn deref(&self) -> &Self::Target {
        self.held.as_deref().unwrap_or_else(|| unreachable!("the baton is away only within `pass`"))
    }
}

impl DerefMut for Baton<'_, '_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        self.held
            .as_deref_mut()
            .unwrap_or_else(|| unreachable!("the baton is away only within `pass`"))
    }
}

impl Plan {
    /// The jobs, with those together that take turns.
    pub(super) fn teams(&self) -> Vec<Vec<usize>> {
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
        store.recipe(&Surroundings { port, ..Surroundings::example(store) })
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
