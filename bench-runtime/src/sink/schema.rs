//! The tables and views, which are the same in SQLite and PostgreSQL. Values are only ever bound, never spliced.

use crate::report::rows::{COLUMNS, Field};
use crate::results::Sample;
use crate::results::manifest::Manifest;
use serde_json::json;

/// A later version must come with a migration from this one.
pub(super) const VERSION: i64 = 1;

/// The name, the columns and the primary key of a table.
pub(super) struct Table {
    pub name: &'static str,
    /// The name and the SQL type of each column after `run_id`.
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

/// The results are those of the report, so that the views never give a time that the report withholds.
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
pub(super) fn missing_statements(
    version: Option<i64>,
    present: &[String],
) -> Result<String, String> {
    if let Some(other) = version.filter(|version| *version != VERSION) {
        return Err(format!(
            "its tables have version {other}, and this `bench` writes version {VERSION}"
        ));
    }
    let is_missing = |name: &str| !present.iter().any(|existing| existing == name);
    let mut sql = String::new();
    for Table { name, columns, key } in [RUNS, SAMPLES, RESULTS] {
        if is_missing(name) {
            let columns: String =
                columns.iter().map(|(column, kind)| format!(", \"{column}\" {kind}")).collect();
            sql += &format!("CREATE TABLE {name} (run_id TEXT NOT NULL{columns}{key});");
        }
    }
    for (name, query) in VIEWS {
        if is_missing(name) {
            sql += &format!("CREATE VIEW {name} AS {query};");
        }
    }
    if version.is_none() {
        sql += &format!("INSERT INTO bench_schema VALUES ({VERSION});");
    }
    Ok(sql)
}

impl Table {
    pub fn column_list(&self) -> String {
        let columns: String =
            self.columns.iter().map(|(name, _)| format!(", \"{name}\"")).collect();
        format!("{} (run_id{columns})", self.name)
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

pub(super) fn sample_row(line: u64, sample: Sample) -> Vec<Field> {
    vec![
        Field::whole(Some(line)),
        Field::Text(Some(sample.workload)),
        Field::Text(sample.query),
        Field::Text(Some(sample.store)),
        Field::text(Some(sample.phase)),
        Field::whole(sample.stage.step),
        Field::whole(sample.stage.clients),
        Field::whole(sample.client),
        Field::whole(Some(sample.rep)),
        Field::text(Some(sample.status)),
        Field::Flag(sample.checked),
        Field::whole(sample.rows),
        Field::whole(Some(sample.at_ns)),
        Field::whole(sample.first_ns),
        Field::whole(sample.total_ns),
        Field::Text(sample.text),
        Field::Text(sample.digest),
        Field::Text(sample.message),
        Field::text(sample.metrics.map(|metrics| json!(metrics))),
    ]
}
