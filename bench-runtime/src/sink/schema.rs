//! The tables and views, which are the same in SQLite and PostgreSQL. Values are only ever bound, never spliced.

use crate::report::rows::{COLUMNS, Field};
use crate::results::Sample;
use crate::results::manifest::Manifest;
use serde_json::json;

/// A later version must come with a migration from this one.
pub(super) const VERSION: i64 = 1;

pub(super) struct Table {
    pub name: &'static str,
    /// After `run_id`.
    pub columns: &'static [(&'static str, &'static str)],
    key: &'static str,
}

pub(super) const RUNS: Table = Table {
    name: "bench_runs",
    columns: &[
        ("started", "TEXT"),
        ("label", "TEXT"),
        ("state", "TEXT"),
        ("bench_version", "TEXT"),
        ("machine", "TEXT"),
        ("manifest", "TEXT"),
    ],
    key: ", PRIMARY KEY (run_id)",
};

pub(super) const SAMPLES: Table = Table {
    name: "bench_samples",
    columns: &[
        ("line", "BIGINT"),
        ("workload", "TEXT"),
        ("query", "TEXT"),
        ("store", "TEXT"),
        ("phase", "TEXT"),
        ("step", "BIGINT"),
        ("clients", "BIGINT"),
        ("client", "BIGINT"),
        ("rep", "BIGINT"),
        ("status", "TEXT"),
        ("checked", "BOOLEAN"),
        ("rows", "BIGINT"),
        ("at_ns", "BIGINT"),
        ("first_ns", "BIGINT"),
        ("total_ns", "BIGINT"),
        ("text", "TEXT"),
        ("digest", "TEXT"),
        ("message", "TEXT"),
        ("metrics", "TEXT"),
    ],
    key: ", PRIMARY KEY (run_id, line)",
};

/// As the report has them, so that the views never give a time that the report withholds.
pub(super) const RESULTS: Table = Table { name: "bench_results", columns: &COLUMNS, key: "" };

pub(super) const VIEWS: [(&str, &str); 2] = [
    (
        "bench_summary",
        "SELECT r.started, r.label, s.* FROM bench_results s JOIN bench_runs r ON r.run_id = s.run_id",
    ),
    (
        "bench_progress",
        "SELECT run_id, workload, store, phase, status, COUNT(*) AS samples FROM bench_samples GROUP BY run_id, workload, store, phase, status",
    ),
];

pub(super) const ASK_VERSION: &str = "SELECT MAX(version) FROM bench_schema";
pub(super) const CREATE_VERSION: &str =
    "CREATE TABLE IF NOT EXISTS bench_schema (version BIGINT NOT NULL)";

/// Only what is missing is made, since a user who may write rows may not be allowed to make tables.
pub(super) fn statements(version: Option<i64>, present: &[String]) -> Result<String, String> {
    if let Some(other) = version.filter(|it| *it != VERSION) {
        return Err(format!(
            "its tables have version {other}, and this `bench` writes version {VERSION}"
        ));
    }
    let tables = [RUNS, SAMPLES, RESULTS].map(|it| {
        let columns: String =
            it.columns.iter().map(|(name, kind)| format!(", \"{name}\" {kind}")).collect();
        (it.name, format!("CREATE TABLE {} (run_id TEXT NOT NULL{columns}{});", it.name, it.key))
    });
    let views = VIEWS.map(|(name, query)| (name, format!("CREATE VIEW {name} AS {query};")));
    let missing = tables
        .into_iter()
        .chain(views)
        .filter(|(name, _)| !present.iter().any(|it| it == name))
        .map(|(_, it)| it);
    Ok(missing
        .chain(version.is_none().then(|| format!("INSERT INTO bench_schema VALUES ({VERSION});")))
        .collect())
}

impl Table {
    pub fn column_list(&self) -> String {
        format!(
            "{} (run_id{})",
            self.name,
            self.columns.iter().map(|(name, _)| format!(", \"{name}\"")).collect::<String>()
        )
    }
}

pub(super) fn run_row(manifest: &Manifest) -> Vec<Field> {
    let texts = [
        Some(manifest.started.clone()),
        manifest.label.clone(),
        json!(manifest.state).as_str().map(str::to_owned),
        Some(manifest.bench_version.clone()),
        Some(manifest.machine.describe()),
        Some(json!(manifest).to_string()),
    ];
    texts.map(Field::Text).into()
}

pub(super) fn sample_row(line: u64, it: Sample) -> Vec<Field> {
    vec![
        Field::whole(Some(line)),
        Field::Text(Some(it.workload)),
        Field::Text(it.query),
        Field::Text(Some(it.store)),
        Field::text(Some(it.phase)),
        Field::whole(it.stage.step),
        Field::whole(it.stage.clients),
        Field::whole(it.client),
        Field::whole(Some(it.rep)),
        Field::text(Some(it.status)),
        Field::Flag(it.checked),
        Field::whole(it.rows),
        Field::whole(Some(it.at_ns)),
        Field::whole(it.first_ns),
        Field::whole(it.total_ns),
        Field::Text(it.text),
        Field::Text(it.digest),
        Field::Text(it.message),
        Field::text(it.metrics.map(|it| json!(it))),
    ]
}
