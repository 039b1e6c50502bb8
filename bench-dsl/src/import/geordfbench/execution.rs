//! An execution spec as `[execution]`.

use crate::Result;
use crate::import::spec::Spec;
use std::time::Duration;
use toml_edit::{Table, value};

pub(super) fn table(mut spec: Spec, remarks: &mut Vec<String>) -> Result<Table> {
    let mut table = Table::new();
    let mut repetitions =
        spec.object("execTypeReps")?.ok_or_else(|| spec.fault("`execTypeReps` is missing"))?;
    let cold = repetitions.number("COLD")?.unwrap_or(0).max(0);
    let warm = repetitions.number("WARM")?.unwrap_or(0).max(0);
    let continuous = repetitions.number("COLD_CONTINUOUS")?.unwrap_or(0);
    let is_continuous = continuous != 0;
    if is_continuous && continuous != -1 {
        remarks.push(format!(
            "COLD_CONTINUOUS {continuous} is taken for -1, the only value that GeoRDFBench runs"
        ));
    }
    repetitions.finish(&[], remarks);
    let mut time = |key: &str, unit: fn(u64) -> Duration| -> Result<_> {
        let count = spec.number(key)?.and_then(|count| u64::try_from(count).ok());
        let length = count.filter(|count| *count > 0).map(unit);
        let length = length.map(|length| length.min(crate::scalar::LONGEST));
        Ok(length.map(|length| humantime::format_duration(length).to_string()))
    };
    let overall = if is_continuous { "duration" } else { "total_timeout" };
    let times = [
        ("timeout", time("maxDurationSecsPerQueryRep", Duration::from_secs)?),
        (overall, time("maxDurationSecs", Duration::from_secs)?),
        ("settle", time("clearCacheDelaymSecs", Duration::from_millis)?),
    ];
    if is_continuous {
        table["mode"] = value("scenario");
        if cold + warm > 0 {
            let remark = "COLD and WARM beside COLD_CONTINUOUS are not carried over: a workload has one mode";
            remarks.push(remark.to_owned());
        }
    } else {
        table.extend([("cold", cold), ("warmup", 1), ("warm", warm)]);
    }
    table.extend(times.into_iter().filter_map(|(key, time)| Some((key, time?))));
    let mut unknown =
        |key: &str, word: &str| remarks.push(format!("`{key}` {word} is not carried over"));
    match (spec.text("onColdFailure")?.as_deref(), is_continuous) {
        (Some("EXCLUDE_AND_PROCEED"), true) => table["on_failure"] = value("drop"),
        (Some("SKIP_REMAINING_COLD_EXECUTIONS"), false) => {
            table["on_cold_failure"] = value("skip-cold")
        }
        (Some("SKIP_REMAINING_ALL_QUERY_EXECUTIONS" | "EXCLUDE_AND_PROCEED"), false) => {
            table["on_cold_failure"] = value("skip-query")
        }
        (Some(other), _) => unknown("onColdFailure", other),
        (None, _) => {}
    }
    match spec.text("avgFunc")?.as_deref() {
        Some("QUERY_MEAN" | "QUERYSET_MEAN") => table["aggregate"] = value("mean"),
        Some("QUERY_MEDIAN") | None => table["aggregate"] = value("median"),
        Some(other) => unknown("avgFunc", other),
    }
    if let Some(action) = spec.text("action")?.filter(|action| action != "RUN") {
        remarks.push(format!(
            "`action` {action} is not carried over; `bench expand` prints the queries"
        ));
    }
    if table.contains_key("total_timeout") {
        let remark = "`maxDurationSecs` became `total_timeout`, which ends cold and warm runs; GeoRDFBench ignores it for those";
        remarks.push(remark.to_owned());
    }
    spec.finish(&[], remarks);
    Ok(table)
}
