//! SQLite, which can follow a run as it goes.

use super::schema::{self, RESULTS, RUNS, SAMPLES, Table};
use super::{Failure, Parcel};
use crate::report::rows::Field;
use crate::results::reader::SampleReader;
use rusqlite::types::Value;
use rusqlite::{Connection, Transaction, TransactionBehavior};
use std::path::Path;
use std::time::Duration;

pub(super) struct Sqlite {
    connection: Connection,
    /// Where it has got to in the run's file, once the run is in the database.
    samples: Option<SampleReader>,
}

fn value(field: Field) -> Value {
    match field {
        Field::Text(it) => it.into(),
        Field::Whole(it) => it.into(),
        Field::Real(it) => it.into(),
        Field::Flag(it) => it.into(),
    }
}

impl Sqlite {
    /// `patience` is for other writers.
    pub fn open(path: &Path, patience: Duration) -> Result<Self, Failure> {
        let connection = Connection::open(path)?;
        connection.busy_timeout(patience)?;
        Ok(Self { connection, samples: None })
    }

    /// Adds the samples that the database lacks, and replaces the rest.
    pub fn send(&mut self, parcel: &Parcel<'_>) -> Result<(), Failure> {
        let (transaction, id) = (
            self.connection.transaction_with_behavior(TransactionBehavior::Immediate)?,
            parcel.manifest.id(),
        );
        let (mut samples, stored) = match self.samples.take() {
            Some(samples) => (samples, 0),
            None => {
                prepare(&transaction)?;
                transaction.execute("DELETE FROM bench_runs WHERE run_id = ?", [&id])?;
                insert(&transaction, &RUNS, &id, schema::run_row(parcel.manifest))?;
                let stored: i64 = transaction.query_row(
                    "SELECT COUNT(*) FROM bench_samples WHERE run_id = ?",
                    [&id],
                    |it| it.get(0),
                )?;
                (SampleReader::open(parcel.folder)?, stored as u64)
            }
        };
        while let Some(sample) = samples.next()? {
            if samples.count > stored {
                insert(&transaction, &SAMPLES, &id, schema::sample_row(samples.count, sample))?;
            }
        }
        if let Some(rows) = parcel.results() {
            transaction.execute("DELETE FROM bench_results WHERE run_id = ?", [&id])?;
            rows.into_iter().try_for_each(|row| insert(&transaction, &RESULTS, &id, row))?;
        }
        transaction.commit()?;
        self.samples = Some(samples);
        Ok(())
    }
}

fn prepare(transaction: &Transaction<'_>) -> Result<(), Failure> {
    transaction.execute_batch(schema::CREATE_VERSION)?;
    let present: Vec<String> = transaction
        .prepare("SELECT name FROM sqlite_master")?
        .query_map([], |it| it.get(0))?
        .collect::<Result<_, _>>()?;
    let version = transaction.query_row(schema::ASK_VERSION, [], |it| it.get(0))?;
    Ok(transaction.execute_batch(&schema::statements(version, &present)?)?)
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
