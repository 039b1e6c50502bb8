//! What the user asked for, and the ground queries that follow from it. Nothing here talks to a store.

mod describe;
mod generated;
mod masking;
mod prepare;
mod shard;
mod target;
mod teams;

pub use prepare::check_expected_answer;

pub(super) use masking::MaskedStore;
pub(super) use prepare::{Inputs, Prepared, prepare, require_permissions};
pub(super) use target::require_load_permission;

use crate::host::Host;
use crate::results::Invocation;
use crate::store::Loaded;
use bench_dsl::store::Store;
use bench_dsl::workload::draw::Draws;
use bench_dsl::workload::{Amount, Filter, GroundQuery, Mode, Workload, ground};
use bench_dsl::{Location, Mistake, Overrides, Result, parse_duration};
use masking::MaskedPlan;
use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use target::Targets;

#[doc(hidden)]
pub struct Plan {
    pub invocation: Invocation,
    pub workloads: Vec<Workload>,
    pub stores: Vec<Store>,
    /// Each workload on each store, in the order in which they run.
    pub jobs: Vec<Job>,
    /// The store that values are drawn from, if that is not the first.
    pub(super) drawn_from: Option<Store>,
    /// For each workload, once they are drawn.
    pub(super) draws: Vec<Draws>,
}

#[doc(hidden)]
pub struct Job {
    pub workload: usize,
    pub store: usize,
    pub queries: Vec<GroundQuery>,
    /// Set if its store is not ours, and was loaded to draw values from.
    pub(super) loaded: Option<Loaded>,
    /// Set if the run is resumed, and had read the dataset for this store before.
    pub(super) had_data: bool,
    /// For each set of requirements among its queries, how the store stands then.
    pub(super) targets: Targets,
}

impl Plan {
    /// Needs neither the data nor a running store. Drawn queries are previews until `draw` is called.
    pub fn new(host: &Host, invocation: Invocation) -> Result<Self> {
        let overrides = Overrides::parse(&invocation.set)?;
        let library = host.library.with_data(invocation.data.clone(), host.config.data.clone());
        let workloads =
            invocation.workloads.iter().map(|it| Workload::load(&library, it, &overrides));
        let mut workloads = workloads.collect::<Result<Vec<_>>>()?;
        let mut stores = invocation
            .stores
            .iter()
            .map(|it| host.store(it, &overrides))
            .collect::<Result<Vec<_>>>()?;
        make_distinct(workloads.iter_mut().map(|it| &mut it.name));
        make_distinct(stores.iter_mut().map(|it| &mut it.name));

        let mut known: BTreeSet<String> =
            workloads.iter().flat_map(Workload::parameter_names).collect();
        Filter { only: &invocation.only, skip: &invocation.skip }.apply(&mut workloads)?;
        let mut jobs = Vec::new();
        for (index, workload) in workloads.iter_mut().enumerate() {
            invocation.override_execution(workload)?;
            for (store_index, store) in stores.iter().enumerate() {
                let mut queries = ground::preview(workload, store, invocation.seed)?;
                let targets = Targets::of(workload, &queries, store, &host.adapters)?;
                targets.confine(&mut queries);
                jobs.push(Job {
                    workload: index,
                    store: store_index,
                    queries,
                    loaded: None,
                    had_data: false,
                    targets,
                });
            }
            known.extend(workload.parameter_names());
        }
        let drawn_from =
            invocation.draw_from.as_ref().filter(|it| invocation.stores.first() != Some(it));
        let drawn_from = drawn_from.map(|it| host.store(it, &overrides)).transpose()?;
        known.extend(stores.iter().chain(&drawn_from).flat_map(Store::parameter_names));
        overrides.require_known(&known)?;
        let mut plan = Self { invocation, workloads, stores, jobs, drawn_from, draws: Vec::new() };
        plan.invocation.shard.into_iter().for_each(|shard| plan.keep_share(shard));
        // From here on, no message shows a secret of the plan.
        MaskedPlan::new(&plan, &host.adapters)?;
        Ok(plan)
    }

    pub(super) fn use_draws(&mut self, draws: Vec<Draws>) -> Result<()> {
        for job in &mut self.jobs {
            let workload = &self.workloads[job.workload];
            if let Some(draws) = draws.get(job.workload).filter(|_| workload.has_draws()) {
                job.queries = ground::queries(workload, &self.stores[job.store], draws)?;
                job.targets.confine(&mut job.queries);
            }
        }
        self.draws = draws;
        Ok(())
    }

    /// What the user should know before anything is sent.
    pub fn warnings(&self, host: &Host) -> Vec<String> {
        let queries = self.jobs.iter().flat_map(|job| &job.queries);
        let warnings = queries.flat_map(|query| {
            let unchecked = query
                .unchecked_because
                .as_ref()
                .map(|why| format!("query `{}` is left unchecked: {why}", query.name));
            query.syntax_error.as_ref().map(Mistake::brief).into_iter().chain(unchecked)
        });
        let locations = self
            .workloads
            .iter()
            .map(|it| &it.location)
            .chain(self.stores.iter().flat_map(|it| &it.location));
        let bundled = locations.filter(|it| matches!(it, Location::Bundled(_))).map(Location::stem);
        let shadowed =
            bundled.filter(|name| Path::new(&format!("{name}.toml")).exists()).map(|name| {
                format!(
                    "`{name}` is the bundled file; for the one in this folder, say `{name}.toml`"
                )
            });
        let warnings = shadowed.chain(self.slips(host)).chain(self.idle_flags()).chain(warnings);
        let mut seen = HashSet::new();
        warnings.filter(|warning| seen.insert(warning.clone())).collect()
    }

    /// What its files allow, and their authors are unlikely to have meant.
    pub fn slips(&self, host: &Host) -> Vec<String> {
        let of_workloads = self.workloads.iter().flat_map(Workload::slips).map(|slip| slip.brief());
        of_workloads.chain(self.stores.iter().flat_map(|store| host.slips(store))).collect()
    }

    /// Flags that the mode of no workload has a use for.
    fn idle_flags(&self) -> impl Iterator<Item = String> {
        let Invocation { cold, warm, passes, duration, .. } = &self.invocation;
        let has = |is_isolated: bool| {
            self.workloads.iter().any(|it| (it.execution.mode == Mode::Isolated) == is_isolated)
        };
        let flags = [
            ("--cold", cold.is_some(), true),
            ("--warm", warm.is_some(), true),
            ("--passes", passes.is_some(), false),
            ("--duration", duration.is_some(), false),
        ];
        flags
            .into_iter()
            .filter(move |(_, is_given, is_isolated)| *is_given && !has(*is_isolated))
            .map(|(flag, _, is_isolated)| {
                format!(
                    "`{flag}` has no effect in this mode; {} sets the repetitions",
                    if is_isolated { "`--passes`" } else { "`--warm`" }
                )
            })
    }
}

impl Invocation {
    fn override_execution(&self, workload: &mut Workload) -> Result<()> {
        let execution = &mut workload.execution;
        execution.cold = self.cold.unwrap_or(execution.cold);
        execution.warmup = self.warmup.map_or(execution.warmup, Amount::Passes);
        execution.warm = self.warm.unwrap_or(execution.warm);
        execution.log_rows = self.log_rows.unwrap_or(execution.log_rows);
        execution.timeout =
            time("--timeout", self.timeout.as_deref())?.unwrap_or(execution.timeout);
        let duration = time("--duration", self.duration.as_deref())?;
        // So any workload can be put under load.
        if !self.clients.is_empty() || self.rate.is_some() {
            if execution.mode == Mode::Isolated {
                execution.passes = Some(execution.warm.max(1));
            }
            (execution.mode, execution.rate) = (Mode::Mix, self.rate.or(execution.rate));
            if !self.clients.is_empty() {
                execution.clients = self
                    .clients
                    .iter()
                    .copied()
                    .collect::<indexmap::IndexSet<_>>()
                    .into_iter()
                    .collect();
            }
        }
        if execution.mode != Mode::Isolated && (self.passes.is_some() || duration.is_some()) {
            (execution.passes, execution.duration) = (self.passes, duration);
        }
        Ok(())
    }
}

fn time(flag: &str, text: Option<&str>) -> Result<Option<std::time::Duration>> {
    let Some(text) = text else { return Ok(None) };
    let time = parse_duration(text)
        .and_then(|it| if it.is_zero() { Err("it must be above zero".to_owned()) } else { Ok(it) });
    time.map(Some).map_err(|reason| Mistake::new(format!("`{flag} {text}`: {reason}")))
}

/// Two files may have one stem, and samples must still tell them apart.
fn make_distinct<'a>(names: impl Iterator<Item = &'a mut String>) {
    let mut taken = HashSet::new();
    for name in names {
        let stem = name.clone();
        for number in 2.. {
            if taken.insert(name.clone()) {
                break;
            }
            *name = format!("{stem}-{number}");
        }
    }
}

/// `change` says what is no longer as the saved run has it.
pub(super) fn refusal_to_resume(change: &str) -> Mistake {
    Mistake::new(format!("cannot resume: {change} since the run began"))
        .hint("put it back as it was, or start a new run")
}
