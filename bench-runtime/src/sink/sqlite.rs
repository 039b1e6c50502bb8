//! SQLite, which can follow a run as it goes.

use super::schema::{self, RESULTS, RUNS, SAMPLES, Table};
use super::{SinkBatch, SinkError};
use crate::report::rows::Field;
use crate::results::reader::SampleReader;
use rusqlite::types::Value;
use rusqlite::{Connection, Transaction, TransactionBehavior};
use std::path::Path;
use std::time::Duration;

/// An open SQLite database, and how far it has followed the run.
pub(super) struct Sqlite {
    connection: Connection,
    /// Once the run is in the database, this reader stands after the last sample that was stored.
    samples: Option<SampleReader>,
}

fn value(field: Field) -> Value {
    match field {
        Field::Text(text) => text.into(),
        Field::Whole(number) => number.into(),
        Field::Real(number) => number.into(),
        Field::Flag(flag) => flag.into(),
    }
}

impl Sqlite {
    /// A write waits up to `busy_timeout` for other writers.
    pub fn open(path: &Path, busy_timeout: Duration) -> Result<Self, SinkError> {
        let connection = Connection::open(path)?;
        connection.busy_timeout(busy_timeout)?;
        Ok(Self { connection, samples: None })
    }

    /// Adds the samples that the database lacks, and replaces the rest.
    pub fn send(&mut self, batch: &SinkBatch<'_>) -> Result<(), SinkError> {
        let transaction =
            self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let id = batch.manifest.id();
        let (mut samples, stored) = match self.samples.take() {
            Some(samples) => (samples, 0),
            None => {
                prepare(&transaction)?;
                transaction.execute("DELETE FROM bench_runs WHERE run_id = ?", [&id])?;
                insert(&transaction, &RUNS, &id, schema::run_row(batch.manifest))?;
                let stored: i64 = transaction.query_row(
                    "SELECT COUNT(*) FROM bench_samples WHERE run_id = ?",
                    [&id],
                    |row| row.get(0),
                )?;
                (SampleReader::open(batch.folder)?, stored as u64)
            }
        };
        while let Some(sample) = samples.next()? {
            if samples.count > stored {
                insert(&transaction, &SAMPLES, &id, schema::sample_row(samples.count, sample))?;
            }
        }
        if let Some(rows) = batch.results() {
            transaction.execute("DELETE FROM bench_results WHERE run_id = ?", [&id])?;
            for row in rows {
                insert(&transaction, &RESULTS, &id, row)?;
            }
        }
        transaction.commit()?;
        self.samples = Some(samples);
        Ok(())
    }
}

fn prepare(transaction: &Transaction<'_>) -> Result<(), SinkError> {
    transaction.execute_batch(schema::CREATE_VERSION)?;
    let present: Vec<String> = transaction
        .prepare("SELECT name FROM sqlite_master")?
        .query_map([], |row| row.get(0))?
        .collect::<Result<_, _>>()?;
    let version = transaction.query_row(schema::ASK_VERSION, [], |row| row.get(0))?;
    Ok(transaction.execute_batch(&schema::missing_statements(version, &present)?)?)
}

fn insert(
    transaction: &Transaction<'_>,
    table: &Table,
    id: &str,
    row: Vec<Field>,
) -> rusqlite::Result<()> {
    let statement = format!(
        "INSERT OR REPLACE INTO {} VALUES (?{})",
        table.column_list(),
        ", ?".repeat(row.len())
    );
    let values = [Field::text(Some(id))].into_iter().chain(row).map(value);
    transaction.prepare_cached(&statement)?.execute(rusqlite::params_from_iter(values)).map(drop)
}
