//! Run folders with times that a test chooses.

use super::Sandbox;
use serde_json::{Value, json};

/// A store, a query, and its warm times in milliseconds.
pub type Series<'a> = (&'a str, &'a str, &'a [f64]);

impl Sandbox {
    /// `edit` sees each sample, and then the manifest.
    pub fn saved_run(&self, name: &str, series: &[Series<'_>], edit: impl Fn(&mut Value)) {
        let edited = |mut value: Value| {
            edit(&mut value);
            value.to_string() + "\n"
        };
        let samples = series.iter().flat_map(|(store, query, times)| {
            times.iter().enumerate().map(move |(rep, time)| {
                json!({ "store": store, "workload": "w", "query": query, "phase": "warm", "rep": rep, "status": "ok", "checked": true, "rows": 1, "digest": "v1:1", "total_ns": (time * 1e6) as u64 })
            })
        });
        self.write(&format!("{name}/samples.jsonl"), samples.map(edited).collect::<String>());
        let jobs = series.chunk_by(|left, right| left.0 == right.0).map(|own| {
            json!({ "workload": "w", "store": own[0].0, "queries": own.iter().map(|(_, query, _)| json!({ "name": query })).collect::<Vec<_>>() })
        });
        self.write(
            &format!("{name}/run.json"),
            edited(json!({ "format": 1, "started": name, "jobs": jobs.collect::<Vec<_>>() })),
        );
    }
}
