//! `bench run --resume`: goes on with a run, if it is still the same experiment.

use super::folder::Folder;
use super::history::Earlier;
use super::journal::Journal;
use super::manifest::{Manifest, State};
use super::saved::read_manifest;
use super::{Event, Host, Invocation, Observer, Outcome, Plan, Run, interruptible, prepare};
use crate::error::{IoContext, Result};
use bench_dsl::Mistake;
use bench_dsl::config::Config;
use bench_dsl::secrets::mask_url;
use std::path::Path;

/// `again` holds the arguments that had secrets in them and so were not saved.
#[doc(hidden)]
pub async fn resume(
    mut host: Host,
    path: &Path,
    again: &Invocation,
    observer: &dyn Observer,
) -> Result<Outcome> {
    let mut manifest = read_manifest(path)?;
    let mut folder = Folder::reopen(&std::path::absolute(path).cannot("read", path)?)?;
    let invocation = with_secrets(manifest.invocation.clone(), again)?;
    // The paths in the arguments start from there.
    std::env::set_current_dir(&invocation.working_folder).map_err(|error| {
        Mistake::new(format!(
            "cannot resume: the run began in the folder {}: {error}",
            invocation.working_folder
        ))
    })?;
    host.config = Config::find()?;

    let draws = folder.draws()?;
    let plan = Plan::new(&host, invocation).and_then(|mut plan| {
        plan.use_draws(draws)?;
        plan.work_out_answers().map(|()| plan)
    });
    let plan = plan.map_err(|mistake| mistake.within("cannot resume"))?;
    let prepared = interruptible(prepare::prepare(&host, &plan, observer)).await?;
    if let Some(change) = change(&manifest, &prepared.manifest) {
        let message = format!("cannot resume: {change} since the run began");
        return Err(Mistake::new(message).hint("put it back as it was, or start a new run").into());
    }
    let earlier = Earlier::read(&mut folder, &plan, &manifest.resumed_ns)?;
    observer.notify(Event::Folder(&folder.path));
    let by_clock =
        humantime::parse_rfc3339(&manifest.started).ok().and_then(|started| started.elapsed().ok());
    manifest.state = State::Running;
    let lasted = by_clock.unwrap_or_default().max(earlier.lasted);
    manifest.resumed_ns.push(super::nanos(lasted));
    let journal = Journal::new(folder, manifest, observer, lasted);
    Run::with_journal(&host, &plan, prepared.inputs, journal, earlier)?.finish().await
}

fn with_secrets(mut saved: Invocation, again: &Invocation) -> bench_dsl::Result<Invocation> {
    let mask_value =
        |assignment: &str| format!("{}=***", assignment.split('=').next().unwrap_or_default());
    // The values are saved, so that store is not asked again.
    saved.draw_from = None;
    restore("--store", &mut saved.stores, &again.stores, mask_url)?;
    restore("--set", &mut saved.set, &again.set, mask_value)?;
    Ok(saved)
}

fn restore(
    flag: &str,
    saved: &mut [String],
    again: &[String],
    mask: impl Fn(&str) -> String,
) -> bench_dsl::Result<()> {
    if let Some(stray) =
        again.iter().find(|given| !saved.iter().any(|it| it == *given || *it == mask(given)))
    {
        let message = format!("`{flag} {}` was no argument of that run", mask(stray));
        return Err(Mistake::new(message).hint("`--resume DIR` needs no other argument"));
    }
    for argument in saved.iter_mut().filter(|it| it.contains("***") && mask(it) == **it) {
        let missing = || {
            let mistake = Mistake::new(format!(
                "cannot resume: the secret in `{flag} {argument}` was not saved"
            ));
            mistake.hint(format!("give that `{flag}` again beside `--resume`"))
        };
        *argument =
            again.iter().find(|given| mask(given) == *argument).ok_or_else(missing)?.clone();
    }
    Ok(())
}

fn change(then: &Manifest, now: &Manifest) -> Option<String> {
    let names = |manifest: &Manifest| {
        manifest.jobs.iter().map(|it| (it.workload.clone(), it.store.clone())).collect::<Vec<_>>()
    };
    if names(then) != names(now) {
        return Some("the list of workloads and stores has changed".to_owned());
    }
    then.jobs.iter().zip(&now.jobs).find_map(|(then, now)| {
        let (workload, a, b) = (&then.workload, &then.fingerprints, &now.fingerprints);
        let mut pairs = then.queries.iter().zip(&now.queries);
        let query = pairs
            .find(|(a, b)| (&a.name, &a.text, &a.expect) != (&b.name, &b.text, &b.expect))
            .map(|(it, _)| &it.name);
        let file = then
            .data
            .iter()
            .zip(&now.data)
            .find(|(a, b)| a["sha256"] != b["sha256"])
            .and_then(|(it, _)| it["path"].as_str());
        Some(match () {
            () if a.data != b.data => format!(
                "the data of the workload `{workload}` has changed ({})",
                file.unwrap_or("its files or graphs")
            ),
            () if a.store != b.store => {
                format!("the spec of the store `{}` has changed", then.store)
            }
            () if a.execution != b.execution => {
                format!("`[execution]` of the workload `{workload}` has changed")
            }
            () if a.queries == b.queries => return None,
            () => match query {
                Some(name) => {
                    format!("the query `{name}` of the workload `{workload}` has changed")
                }
                None => format!(
                    "the queries or expected answers of the workload `{workload}` have changed"
                ),
            },
        })
    })
}
