//! An entry of `workers` or `warmupWorkers`.

use super::queries::Queries;
use crate::import::spec::Spec;
use crate::{Result, limits, scalar};
use std::path::Path;
use std::time::Duration;

pub(super) struct Worker {
    pub clients: u32,
    pub connection: Option<String>,
    pub timeout: Option<Duration>,
    /// How it sends queries, as a store's `method`. None if it sends updates, which are always posted.
    pub method: Option<&'static str>,
    pub accept: Option<String>,
    pub target: Target,
    pub queries: Queries,
}

/// When a worker is done.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Target {
    Passes(u32),
    Time(Duration),
}

impl Worker {
    pub fn read(mut spec: Spec, suite: &Path, remarks: &mut Vec<String>) -> Result<Self> {
        if let Some(other) = spec.text("type")?.filter(|kind| kind != "SPARQLProtocolWorker") {
            remarks.push(format!("{}: `{other}` is taken for a SPARQL client", spec.place()));
        }
        let queries = spec.object("queries")?.ok_or_else(|| spec.missing("queries"))?;
        let worker = Self {
            clients: count(&mut spec, limits::CLIENTS)?.unwrap_or(1),
            connection: spec.scalar("connection")?,
            timeout: time(&mut spec, "timeout")?,
            method: method(&mut spec)?,
            accept: spec.text("acceptHeader")?,
            target: target(&mut spec, remarks)?,
            queries: Queries::read(queries, suite, remarks)?,
        };
        spec.finish(&[], remarks);
        Ok(worker)
    }
}

fn method(spec: &mut Spec) -> Result<Option<&'static str>> {
    let written = spec.text("requestType")?.unwrap_or_else(|| "get query".to_owned());
    match written.to_lowercase().replace(['_', '-'], " ").as_str() {
        "get query" => Ok(Some("get")),
        "post url enc query" => Ok(Some("post")),
        "post query" => Ok(Some("direct")),
        "post update" | "post url enc update" => Ok(None),
        _ => Err(spec.fault(format!("there is no `requestType` `{written}`"))),
    }
}

fn target(worker: &mut Spec, remarks: &mut Vec<String>) -> Result<Target> {
    let key = "completionTarget";
    let mut spec = worker.object(key)?.ok_or_else(|| worker.missing(key))?;
    let target = match (count(&mut spec, limits::REPETITIONS)?, time(&mut spec, "duration")?) {
        (Some(passes), None) => Target::Passes(passes),
        (None, Some(time)) => Target::Time(time),
        _ => return Err(spec.fault("it needs either a `number` or a `duration`")),
    };
    spec.finish(&[], remarks);
    Ok(target)
}

fn count(spec: &mut Spec, most: u32) -> Result<Option<u32>> {
    let Some(number) = spec.number("number")? else { return Ok(None) };
    let count = u32::try_from(number).ok().filter(|count| (1..=most).contains(count));
    count.map(Some).ok_or_else(|| spec.fault(format!("`number` is {number}, not from 1 to {most}")))
}

fn time(spec: &mut Spec, key: &str) -> Result<Option<Duration>> {
    let Some(text) = spec.scalar(key)? else { return Ok(None) };
    let fault = || spec.fault(format!("`{key}` is `{text}`, not a time such as `10s` or `PT3M`"));
    parse_time(&text).map(Some).ok_or_else(fault)
}

/// IGUANA takes units in either case, so `3M` is minutes, and ISO 8601's form.
fn parse_time(text: &str) -> Option<Duration> {
    let mut text = text.trim().to_lowercase();
    if let Some(iso) = text.strip_prefix('p') {
        text = iso.replacen('t', " ", 1);
    }
    let time = humantime::parse_duration(&text).ok()?;
    (!time.is_zero() && time <= scalar::LONGEST).then_some(time)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_time_has_many_spellings() {
        for (text, milliseconds) in [
            ("3m", 180_000),
            ("3M", 180_000),
            ("2S", 2000),
            ("0.02s", 20),
            ("1 min", 60_000),
            ("500ms", 500),
            ("PT1M30S", 90_000),
            ("P1DT1H", 90_000_000),
        ] {
            assert_eq!(parse_time(text), Some(Duration::from_millis(milliseconds)), "{text}");
        }
        for text in ["", "10", "0s", "-1s", "soon", "9999999999999999999d"] {
            assert_eq!(parse_time(text), None, "{text}");
        }
    }
}
