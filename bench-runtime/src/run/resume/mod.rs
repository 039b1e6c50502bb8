//! `bench run --resume`: goes on with a run, if it is still the same experiment.

mod changes;

use super::execute::history::EarlierWork;
use super::execute::journal::Journal;
use super::execute::signals::interruptible;
use super::execute::{Outcome, Run};
use super::plan::{Plan, prepare, refusal_to_resume};
use crate::error::{IoContext, Result};
use crate::events::{Event, Observer};
use crate::host::Host;
use crate::results::Invocation;
use crate::results::folder::Folder;
use crate::results::manifest::{Manifest, State};
use crate::results::reader::read_manifest;
use bench_dsl::Mistake;
use bench_dsl::config::Config;
use bench_dsl::secrets::{Certainty, MASK, fits_masked, mask_text, mask_url};
use bench_dsl::workload::{Warmup, Workload};
use serde::Deserialize;
use std::path::Path;

/// `again` holds the arguments that had secrets in them and so were not saved, and further permissions.
#[doc(hidden)]
pub async fn resume(
    mut host: Host,
    path: &Path,
    again: &Invocation,
    observer: &dyn Observer,
) -> Result<Outcome> {
    let mut manifest = read_manifest(path)?;
    let mut folder = Folder::reopen(&std::path::absolute(path).cannot("read", path)?)?;
    let invocation = restore_invocation(manifest.invocation.clone(), again)?;
    // The paths in the arguments are relative to the folder in which the run began.
    std::env::set_current_dir(&invocation.working_folder).map_err(|error| {
        Mistake::new(format!(
            "cannot resume: the run began in the folder {}: {error}",
            invocation.working_folder
        ))
    })?;
    host.config = Config::find()?;

    let draws = folder.draws()?;
    let plan = Plan::new(&host, invocation).and_then(|mut plan| {
        carry_over(&manifest, &mut plan);
        plan.use_draws(draws)?;
        plan.work_out_answers().map(|()| plan)
    });
    let plan = plan.map_err(|mistake| mistake.within("cannot resume"))?;
    let prepared = interruptible(prepare(&host, &plan, observer)).await?;
    if let Some(change) = changes::find(&manifest, &prepared.manifest, &plan, &host)? {
        return Err(refusal_to_resume(&change).into());
    }
    // An update that an earlier release sent as it was may be confined from here on.
    let planned = prepared.manifest.jobs.into_iter().flat_map(|job| job.queries);
    for (saved, planned) in manifest.jobs.iter_mut().flat_map(|job| &mut job.queries).zip(planned) {
        saved.text = planned.text;
        saved.file = planned.file;
    }
    manifest.invocation.load = plan.invocation.load;
    manifest.invocation.allow_writes = plan.invocation.allow_writes;
    let earlier = EarlierWork::read(&mut folder, &plan, &manifest.resumed_ns)?;
    observer.notify(Event::Folder(&folder.path));
    let since_start =
        humantime::parse_rfc3339(&manifest.started).ok().and_then(|started| started.elapsed().ok());
    manifest.state = State::Running;
    let lasted = since_start.unwrap_or_default().max(earlier.lasted);
    manifest.resumed_ns.push(crate::results::nanos(lasted));
    let journal = Journal::new(folder, manifest, observer, lasted);
    let mut run = Run::with_journal(&host, &plan, prepared.inputs, journal, earlier)?;
    if let Err(refusal) = interruptible(run.require_same_builds()).await {
        return run.close(State::Interrupted).and(Err(refusal));
    }
    run.finish().await
}

/// The saved arguments, with the secrets and permissions that are given again.
fn restore_invocation(mut saved: Invocation, again: &Invocation) -> bench_dsl::Result<Invocation> {
    // The values are saved, so that store is not asked again.
    saved.draw_from = None;
    saved.load |= again.load;
    saved.allow_writes |= again.allow_writes;
    restore_secrets("--store", mask_url, &mut saved.stores, &again.stores)?;
    restore_secrets("--set", mask_assignment, &mut saved.set, &again.set)?;
    Ok(saved)
}

fn mask_assignment(assignment: &str) -> String {
    match assignment.split_once('=') {
        Some((name, _)) => format!("{name}={MASK}"),
        None => mask_url(assignment),
    }
}

/// `mask` hides the secret of an argument that a message quotes.
fn restore_secrets(
    flag: &str,
    mask: fn(&str) -> String,
    saved: &mut [String],
    again: &[String],
) -> bench_dsl::Result<()> {
    let stray =
        again.iter().find(|given| !saved.iter().any(|argument| fits_masked(argument, given)));
    if let Some(stray) = stray {
        let shown = mask(stray);
        let message = format!("`{flag} {shown}` was no argument of that run");
        return Err(Mistake::new(message).hint("`--resume DIR` needs no other argument"));
    }
    let mut unused: Vec<&String> = again.iter().collect();
    for argument in saved.iter_mut().filter(|argument| has_lost_a_secret(argument)) {
        let fits = |given: &&String| fits_masked(argument, given);
        // Two arguments may differ in their secrets alone.
        let next = unused.iter().position(fits).map(|place| unused.remove(place));
        let Some(given) = next.or_else(|| again.iter().find(fits)) else {
            let message = format!("cannot resume: the secret in `{flag} {argument}` was not saved");
            return Err(
                Mistake::new(message).hint(format!("give that `{flag}` again beside `--resume`"))
            );
        };
        argument.clone_from(given);
    }
    Ok(())
}

/// The user's own text may hold three stars too.
fn has_lost_a_secret(argument: &str) -> bool {
    let filled = argument.replace(MASK, "a0secret0");
    argument.split_once('=').is_some_and(|(_, value)| value == MASK)
        || filled != argument && mask_text(&filled, Certainty::Likely) != filled
}

/// Keeps what the plan was when the run began, though a later release may see a store otherwise.
fn carry_over(manifest: &Manifest, plan: &mut Plan) {
    for (store, saved) in plan.stores.iter_mut().zip(&manifest.stores) {
        if fits_masked(&saved.name, &store.name) {
            store.name.clone_from(&saved.name);
        }
    }
    // An earlier release had a fixed warm-up in the bundled workloads.
    for Workload { name, execution, .. } in &mut plan.workloads {
        let saved = manifest.execution(name, "warmup").and_then(|it| Warmup::deserialize(it).ok());
        if execution.warmup == Warmup::Auto {
            execution.warmup = saved.unwrap_or(Warmup::Auto);
        }
    }
    for (job, saved) in plan.jobs.iter_mut().zip(&manifest.jobs) {
        job.had_data = !saved.data.is_empty();
    }
}
