//! Draws a plan's values, asking one store where a workload says so. None of it is timed.

use super::mix;
use super::signals::interruptible;
use crate::answer::{Question, judge};
use crate::content::{Row, Term};
use crate::data::Data;
use crate::error::{Error, IoContext, Result};
use crate::events::{Event, Observer};
use crate::host::Host;
use crate::process::{Guard, Log};
use crate::run::plan::{Plan, require_load_permission};
use crate::store::{Ownership, RunningStore, StoreSetup, check_settings};
use bench_dsl::sparql::Form;
use bench_dsl::store::Store;
use bench_dsl::workload::Workload;
use bench_dsl::workload::draw::{Auxiliary, Cell, Drawer, Draws, Rows};
use bench_dsl::{Mistake, limits};
use std::sync::Arc;
use std::time::Duration;

/// The workload's `timeout` is for the queries that it measures, and may be far too short for these.
const DRAW_TIMEOUT: Duration = Duration::from_secs(600);

impl Plan {
    /// Replaces the preview of each drawn query by all its passes.
    pub async fn draw(&mut self, host: &Host, observer: &dyn Observer) -> Result<()> {
        let mut all = Vec::new();
        for (index, workload) in self.workloads.iter().enumerate() {
            let store = self.drawn_from.as_ref().or(self.stores.first());
            let Some(store) = store.filter(|_| workload.has_draws()) else {
                all.push(Draws::default());
                continue;
            };
            require_load_permission(store, workload, &self.invocation, &host.adapters)?;
            let mut source = DrawSource {
                host,
                workload,
                store,
                may_load: self.invocation.load,
                observer,
                loaded: None,
            };
            let passes = self.passes_to_draw(index);
            all.push(interruptible(source.draw(self.invocation.seed, passes)).await?);
            if let Some(loaded) = source.loaded.filter(|_| self.drawn_from.is_none()) {
                for job in &mut self.jobs {
                    if job.workload == index && job.store == 0 {
                        job.loaded = Some(loaded.clone());
                    }
                }
            }
        }
        Ok(self.use_draws(all)?)
    }

    pub(super) fn passes_to_draw(&self, workload: usize) -> usize {
        let execution = &self.workloads[workload].execution;
        let job = self.jobs.iter().find(|job| job.workload == workload);
        let Some(job) = job.filter(|_| self.workloads[workload].has_draws()) else {
            return execution.passes_to_draw();
        };
        let most = execution.drawn_passes.unwrap_or(u32::MAX).min(limits::DRAWN_PASSES);
        mix::passes_needed(execution, &job.queries, self.invocation.seed).min(most as usize)
    }
}

/// The store that values come from.
struct DrawSource<'a> {
    host: &'a Host,
    workload: &'a Workload,
    store: &'a Store,
    may_load: bool,
    observer: &'a dyn Observer,
    /// Set if it is not ours and got the dataset here, so that it does not get it twice.
    loaded: Option<crate::store::Loaded>,
}

impl DrawSource<'_> {
    async fn draw(&mut self, seed: u64, passes: usize) -> Result<Draws> {
        let Self { host, workload, store, observer, .. } = *self;
        let mut drawer = Drawer::new(workload, store, seed, passes)?;
        let Some(first) = drawer.advance()? else { return Ok(drawer.finish()) };
        check_settings(store, host)?;
        let requires = workload.requires();
        let ownership = Ownership::of(store, &requires, &host.adapters)?;
        let data = if ownership.is_ours() || self.may_load {
            Data::prepare(workload, &host.config.stores(), observer).await?
        } else {
            Data::default()
        };
        observer.notify(Event::Stage(&format!("{}: drawing values", store.name)));
        let setup = StoreSetup {
            store,
            ownership,
            data: &data,
            wkt_properties: &workload.dataset.wkt_properties,
            requires: &requires,
            load_folders: Default::default(),
            is_only_read: true,
        };
        let folder = host.config.stores();
        std::fs::create_dir_all(&folder).cannot("make", &folder)?;
        let guard = Arc::new(Guard::start(&host.bench)?);
        let log = Log::open(&folder.join("draws.log"))?;
        let session = async {
            let mut running = RunningStore::open(setup, host, &guard, log).await?;
            let asking = async {
                self.set_up(&mut running).await?;
                let mut next = Some(first);
                while let Some(query) = next {
                    let rows = self.rows(&mut running, &query).await?;
                    drawer.tell(query, rows);
                    next = drawer.advance()?;
                }
                Ok(())
            };
            let asked = asking.await;
            // A store of ours must start anew for the run, with nothing of these queries in its memory.
            running.services.stop(asked.is_err()).await;
            asked
        };
        match session.await {
            Err(Error::Setup(reason)) => {
                Err(Error::Setup(format!("cannot draw values from `{}`: {reason}", store.name)))
            }
            other => other.map(|()| drawer.finish()),
        }
    }

    async fn set_up(&mut self, running: &mut RunningStore<'_>) -> Result<()> {
        if !running.ownership.is_ours() {
            let patience = self.workload.execution.recovery_timeout;
            running.attach(patience).await?;
            if self.may_load {
                self.loaded = Some(running.load(None).await?);
                running.attach(patience).await?;
            }
            return Ok(());
        }
        if let Some(loaded) = running.earlier_load()
            && running.start_on(&loaded, DRAW_TIMEOUT).await?.is_some()
        {
            return Ok(());
        }
        let (mut loaded, _) = running.rebuild().await?;
        running.verify(DRAW_TIMEOUT).await?;
        loaded.disk_bytes = running.size_on_disk();
        loaded.is_unreported = true;
        running.keep_load(&loaded)
    }

    async fn rows(&self, running: &mut RunningStore<'_>, query: &Auxiliary) -> Result<Rows> {
        let timeout = self.workload.execution.timeout.max(DRAW_TIMEOUT);
        let reply = running.client.ask(&query.text, Form::Select, timeout).await?;
        let question = Question {
            hidden: query.fresh.clone(),
            keep_rows: limits::AUXILIARY_ROWS,
            max_rows: running.client.transport.max_rows(),
            ..Question::plain(Form::Select, timeout, &running.client.scratch)
        };
        let verdict = judge(&question, &reply)?;
        if let Some(fault) = verdict.fault {
            return Err(Error::Setup(format!(
                "the query of `draw.{}` ended in `{}`: {}",
                query.draw, fault.status, fault.message
            )));
        }
        let most_rows = Some(limits::AUXILIARY_ROWS as u64);
        let summary =
            verdict.summary.filter(|summary| summary.rows <= most_rows).ok_or_else(|| {
                let message = format!(
                    "the query of `draw.{}` has more rows than the limit of {}",
                    query.draw,
                    limits::AUXILIARY_ROWS
                );
                Mistake::new(message).hint("add ORDER BY and LIMIT")
            })?;
        // No later query could ask for a blank node.
        let is_nameable = |row: &Row| {
            !row.is_empty() && !row.iter().any(|(_, term)| matches!(term, Term::Blank(_)))
        };
        let cells = |row: Row| row.into_iter().map(|(column, term)| (column, cell(term))).collect();
        Ok(summary.first_rows.into_iter().filter(is_nameable).map(cells).collect())
    }
}

/// The term is spelt so that it is one term whatever the store sent, and the same for every store.
fn cell(term: Term) -> Cell {
    let iri = bench_dsl::sparql::iri;
    let quoted = |value: &str| oxrdf::LiteralRef::new_simple_literal(value).to_string();
    let spelt = match &term {
        Term::Iri(value) => Some(iri(value)),
        Term::Literal { value, language: Some(tag), .. } if !tag.is_empty() => {
            let tag = tag.replace(|character: char| !character.is_ascii_alphanumeric(), "-");
            Some(format!("{}@{tag}", quoted(value)))
        }
        Term::Literal { value, datatype: Some(name), .. }
            if name != oxrdf::vocab::xsd::STRING.as_str() =>
        {
            Some(format!("{}^^{}", quoted(value), iri(name)))
        }
        Term::Literal { value, .. } => Some(quoted(value)),
        Term::Blank(_) | Term::Triple { .. } | Term::Untyped(_) => None,
    };
    Cell { value: term.value().to_owned(), term: spelt }
}
