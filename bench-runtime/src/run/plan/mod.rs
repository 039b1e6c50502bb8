//! What the user asked for, and the ground queries that follow from it. Nothing here talks to a store.

mod describe;
mod generated;
mod masking;
mod outline;
mod prepare;
mod scan;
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
use bench_dsl::store::{Store, split_name};
use bench_dsl::workload::draw::Draws;
use bench_dsl::workload::{Filter, GroundQuery, Mode, Workload, ground};
use bench_dsl::{Location, Mistake, Result, parse_duration};
use masking::MaskedPlan;
use scan::{Scan, Scanned, Values};
use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use target::Targets;

/// The workloads and stores of a run, and the jobs that pair them.
#[doc(hidden)]
pub struct Plan {
    pub invocation: Invocation,
    pub workloads: Vec<Workload>,
    pub stores: Vec<Store>,
    /// Each workload on each store, in the order in which they run.
    pub jobs: Vec<Job>,
    /// The store that values are drawn from, if that is not the first.
    pub(super) drawn_from: Option<Store>,
    /// The values of each workload, once they are drawn.
    pub(super) draws: Vec<Draws>,
}

/// One workload on one store, with its queries as that store gets them.
#[doc(hidden)]
pub struct Job {
    pub workload: usize,
    pub store: usize,
    pub queries: Vec<GroundQuery>,
    /// The values that `--scan` gave its workload's parameters.
    pub(super) scanned: Option<String>,
    /// Set if its store is not ours, and was loaded to draw values from.
    pub(super) loaded: Option<Loaded>,
    /// Set if the run is resumed, and had read the dataset for this store before.
    pub(super) had_data: bool,
    /// Who owns the store, and where the job's writes would land.
    pub(super) targets: Targets,
}

impl Plan {
    /// Needs neither the data nor a running store. Drawn queries are previews until `draw` is called.
    pub fn new(host: &Host, invocation: Invocation) -> Result<Self> {
        let scan = Scan::of(&invocation)?;
        let overrides = scan.overrides()?;
        let (mut stores, store_values) = read_stores(host, &invocation, &scan)?;
        let (mut workloads, workload_values) = read_workloads(host, &invocation, &scan, &stores)?;
        make_distinct(workloads.iter_mut().map(|workload| &mut workload.name));
        make_distinct(stores.iter_mut().map(|store| &mut store.name));

        let mut known: BTreeSet<String> =
            workloads.iter().flat_map(Workload::parameter_names).collect();
        Filter { only: &invocation.only, skip: &invocation.skip }.apply(&mut workloads)?;
        let mut jobs = Vec::new();
        for (index, workload) in workloads.iter_mut().enumerate() {
            invocation.override_execution(workload)?;
            workload.dataset.lenient |= invocation.lenient;
            for (store_index, store) in stores.iter().enumerate() {
                if !workload_values[index].agree_with(&store_values[store_index]) {
                    continue;
                }
                let mut queries = ground::preview(workload, store, invocation.seed)?;
                let targets = Targets::of(workload, &queries, store, &host.adapters)?;
                targets.confine(&mut queries);
                jobs.push(Job {
                    workload: index,
                    store: store_index,
                    queries,
                    scanned: workload_values[index].tag(),
                    loaded: None,
                    had_data: false,
                    targets,
                });
            }
            known.extend(workload.parameter_names());
        }
        let drawn_from = invocation.draw_from.as_ref().map(|given| {
            let is_named = |store: &&String| split_name(store).0 == Some(given);
            invocation.stores.iter().find(is_named).unwrap_or(given)
        });
        let drawn_from =
            drawn_from.filter(|reference| invocation.stores.first() != Some(reference));
        let drawn_from =
            drawn_from.map(|reference| host.store(reference, &overrides)).transpose()?;
        known.extend(stores.iter().chain(&drawn_from).flat_map(Store::parameter_names));
        overrides.require_known(&known)?;
        let mut plan = Self { invocation, workloads, stores, jobs, drawn_from, draws: Vec::new() };
        if let Some(shard) = plan.invocation.shard {
            plan.keep_share(shard);
        }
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

    /// Whether `bench` starts and may wipe all its stores.
    pub fn owns_its_stores(&self) -> bool {
        self.jobs.iter().all(|job| job.targets.ownership.is_ours())
    }

    /// Says which queries of a workload are left out for want of a value, once the values are drawn.
    pub fn left_out(&self, workload: usize) -> Vec<String> {
        let draws = self.draws.get(workload);
        draws.map(|draws| draws.left_out(&self.workloads[workload])).unwrap_or_default()
    }

    /// What the user should know before anything is sent.
    pub fn warnings(&self, host: &Host) -> Vec<String> {
        let queries = self.jobs.iter().flat_map(|job| &job.queries);
        let of_queries = queries.flat_map(|query| {
            let unchecked = query
                .unchecked_because
                .as_ref()
                .map(|why| format!("query `{}` is left unchecked: {why}", query.name));
            let stale = query.has_stale_record.then(|| {
                format!(
                    "the recorded answer of `{}` no longer applies, since its text, data or `expect` has changed; `bench record` saves a new one",
                    query.name
                )
            });
            query.syntax_error.as_ref().map(Mistake::brief).into_iter().chain(unchecked).chain(stale)
        });
        let workload_files = self.workloads.iter().map(|workload| &workload.location);
        let store_files = self.stores.iter().flat_map(|store| &store.location);
        let locations = workload_files.chain(store_files);
        let bundled = locations
            .filter(|location| matches!(location, Location::Bundled(_)))
            .map(Location::stem);
        let shadowed =
            bundled.filter(|name| Path::new(&format!("{name}.toml")).exists()).map(|name| {
                format!(
                    "`{name}` is the bundled file; for the one in this folder, say `{name}.toml`"
                )
            });
        let warnings =
            shadowed.chain(self.slips(host)).chain(self.ignored_flags()).chain(of_queries);
        let mut seen = HashSet::new();
        warnings.filter(|warning| seen.insert(warning.clone())).collect()
    }

    /// What its files allow, and their authors are unlikely to have meant.
    pub fn slips(&self, host: &Host) -> Vec<String> {
        let of_workloads = self.workloads.iter().flat_map(Workload::slips).map(|slip| slip.brief());
        of_workloads.chain(self.stores.iter().flat_map(|store| host.slips(store))).collect()
    }

    /// Warns of each flag that has no effect in the mode of any workload.
    fn ignored_flags(&self) -> Vec<String> {
        let Invocation { cold, warm, passes, duration, .. } = &self.invocation;
        let has_mode = |is_isolated: bool| {
            self.workloads
                .iter()
                .any(|workload| (workload.execution.mode == Mode::Isolated) == is_isolated)
        };
        let flags = [
            ("--cold", cold.is_some(), true),
            ("--warm", warm.is_some(), true),
            ("--passes", passes.is_some(), false),
            ("--duration", duration.is_some(), false),
        ];
        let mut warnings = Vec::new();
        let has_fixed_groups = |workload: &Workload| {
            let groups = &workload.execution.groups;
            !groups.is_empty() && groups.values().all(|group| group.clients.is_some())
        };
        if !self.invocation.clients.is_empty() && self.workloads.iter().all(has_fixed_groups) {
            warnings.push("`--clients` has no effect, since each group has its own number".into());
        }
        for (flag, is_given, is_for_isolated) in flags {
            if is_given && !has_mode(is_for_isolated) {
                let instead = if is_for_isolated { "`--passes`" } else { "`--warm`" };
                warnings.push(format!(
                    "`{flag}` has no effect in this mode; {instead} sets the repetitions"
                ));
            }
        }
        warnings
    }
}

fn read_stores(
    host: &Host,
    invocation: &Invocation,
    scan: &Scan<'_>,
) -> Result<(Vec<Store>, Vec<Values>)> {
    let mut all = Vec::new();
    for reference in &invocation.stores {
        let parameters = |store: &Store| Ok(store.parameter_names());
        all.extend(scan.variants(|overrides| host.store(reference, overrides), parameters)?);
    }
    let named = |Scanned { mut spec, values }: Scanned<Store>| {
        spec.name = values.named(&spec.name);
        (spec, values)
    };
    Ok(all.into_iter().map(named).unzip())
}

fn read_workloads(
    host: &Host,
    invocation: &Invocation,
    scan: &Scan<'_>,
    stores: &[Store],
) -> Result<(Vec<Workload>, Vec<Values>)> {
    let library = host.library.with_data(invocation.data.clone(), host.config.data.clone());
    // Only rendering shows a parameter that a template reads and no file declares.
    let parameters = |workload: &Workload| {
        stores.iter().try_for_each(|store| ground::preview(workload, store, 0).map(drop))?;
        Ok(workload.parameter_names())
    };
    let mut all = Vec::new();
    for name in &invocation.workloads {
        all.extend(
            scan.variants(|overrides| Workload::load(&library, name, overrides), parameters)?,
        );
    }
    let named = |Scanned { mut spec, values }: Scanned<Workload>| {
        spec.name = values.named(&spec.name);
        (spec, values)
    };
    Ok(all.into_iter().map(named).unzip())
}

impl Invocation {
    fn override_execution(&self, workload: &mut Workload) -> Result<()> {
        let execution = &mut workload.execution;
        execution.cold = self.cold.unwrap_or(execution.cold);
        execution.warmup = self.warmup.unwrap_or(execution.warmup);
        execution.rounds = self.rounds.or(execution.rounds);
        execution.warm = self.warm.unwrap_or(execution.warm);
        execution.log_rows = self.log_rows.unwrap_or(execution.log_rows);
        execution.timeout =
            parse_time_flag("--timeout", self.timeout.as_deref())?.unwrap_or(execution.timeout);
        let duration = parse_time_flag("--duration", self.duration.as_deref())?;
        // `--clients` and `--rate` make a mix of any workload.
        if !self.clients.is_empty() || self.rate.is_some() {
            if execution.mode == Mode::Isolated {
                execution.passes = Some(execution.warm.max(1));
            }
            execution.mode = Mode::Mix;
            execution.rate = self.rate.or(execution.rate);
            if !self.clients.is_empty() {
                let distinct: indexmap::IndexSet<u32> = self.clients.iter().copied().collect();
                execution.clients = distinct.into_iter().collect();
            }
        }
        if execution.mode != Mode::Isolated && (self.passes.is_some() || duration.is_some()) {
            execution.passes = self.passes;
            execution.duration = duration;
            for group in execution.groups.values_mut() {
                group.passes = None;
            }
        }
        Ok(())
    }
}

fn parse_time_flag(flag: &str, text: Option<&str>) -> Result<Option<std::time::Duration>> {
    let Some(text) = text else { return Ok(None) };
    let reason = match parse_duration(text) {
        Ok(time) if !time.is_zero() => return Ok(Some(time)),
        Ok(_) => "it must be above zero".to_owned(),
        Err(reason) => reason,
    };
    Err(Mistake::new(format!("`{flag} {text}`: {reason}")))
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
