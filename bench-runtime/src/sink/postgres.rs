//! PostgreSQL, which gets a run when it has ended: the store under test may be restarting that same server.

use super::schema::{self, RESULTS, RUNS, SAMPLES, Table};
use super::{SinkBatch, SinkError};
use crate::report::rows::Field;
use crate::results::reader::SampleReader;
use bytes::Bytes;
use futures_util::SinkExt;
use std::time::Duration;
use tokio_postgres::{Config, NoTls, Transaction};

const CONNECT_TIMEOUT: Duration = Duration::from_secs(10);
/// The lock keeps shards that end together from making the tables at once. Its key is arbitrary.
const LOCK_KEY: i64 = 0x62_656e_6368;

pub(super) async fn send(config: &Config, batch: &SinkBatch<'_>) -> Result<(), SinkError> {
    let mut config = config.clone();
    if let Ok(password) = std::env::var("PGPASSWORD")
        && config.get_password().is_none()
    {
        config.password(password);
    }
    let timeout = *config.get_connect_timeout().unwrap_or(&CONNECT_TIMEOUT);
    let hosts = config.get_hosts().len() as u32;
    let connecting = config.connect_timeout(timeout).tcp_user_timeout(timeout * 6).connect(NoTls);
    let (mut client, connection) = tokio::time::timeout(timeout * hosts.max(1), connecting)
        .await
        .map_err(|_| "it does not answer")??;
    tokio::spawn(connection);
    let transaction = client.transaction().await?;
    let id = batch.manifest.id();
    transaction
        .batch_execute(&format!(
            "SET LOCAL lock_timeout = '5min'; SELECT pg_advisory_xact_lock({LOCK_KEY})"
        ))
        .await?;
    prepare(&transaction).await?;
    for table in [RUNS, RESULTS] {
        transaction
            .execute(&format!("DELETE FROM {} WHERE run_id = $1", table.name), &[&id])
            .await?;
    }
    let stored: i64 = transaction
        .query_one("SELECT COUNT(*) FROM bench_samples WHERE run_id = $1", &[&id])
        .await?
        .try_get(0)?;
    let mut reader = SampleReader::open(batch.folder)?;
    let samples = std::iter::from_fn(|| {
        reader
            .next()
            .map(|next| next.map(|sample| schema::sample_row(reader.count, sample)))
            .transpose()
    });
    copy(&transaction, &SAMPLES, &id, samples.skip(stored as usize)).await?;
    copy(&transaction, &RUNS, &id, [Ok(schema::run_row(batch.manifest))].into_iter()).await?;
    copy(&transaction, &RESULTS, &id, batch.results().into_iter().flatten().map(Ok)).await?;
    Ok(transaction.commit().await?)
}

async fn prepare(transaction: &Transaction<'_>) -> Result<(), SinkError> {
    let list_tables = "SELECT relname::text FROM pg_class WHERE relname LIKE 'bench%' AND pg_table_is_visible(oid)";
    let tables = transaction.query(list_tables, &[]).await?;
    let present: Vec<String> = tables.iter().map(|row| row.try_get(0)).collect::<Result<_, _>>()?;
    if !present.iter().any(|name| name == "bench_schema") {
        transaction.batch_execute(schema::CREATE_VERSION).await?;
    }
    let version = transaction.query_one(schema::ASK_VERSION, &[]).await?.try_get(0)?;
    Ok(transaction.batch_execute(&schema::missing_statements(version, &present)?).await?)
}

/// Sends the rows as CSV. Every text is quoted, since an empty field without quotes means NULL.
async fn copy(
    transaction: &Transaction<'_>,
    table: &Table,
    id: &str,
    rows: impl Iterator<Item = bench_dsl::Result<Vec<Field>>>,
) -> Result<(), SinkError> {
    let statement = format!("COPY {} FROM STDIN (FORMAT csv)", table.column_list());
    let mut sink = std::pin::pin!(transaction.copy_in::<_, Bytes>(&statement).await?);
    let cell = |field: Field| match field {
        // PostgreSQL's text cannot hold a NUL.
        Field::Text(text) => {
            text.map(|text| format!("\"{}\"", text.replace('"', "\"\"").replace('\0', "\u{fffd}")))
        }
        Field::Whole(number) => number.map(|number| number.to_string()),
        Field::Real(number) => number.map(|number| number.to_string()),
        Field::Flag(flag) => Some(flag.to_string()),
    };
    let mut chunk = String::new();
    for row in rows {
        chunk += id;
        for field in row? {
            chunk.push(',');
            chunk += &cell(field).unwrap_or_default();
        }
        chunk.push('\n');
        if chunk.len() > 1 << 16 {
            sink.send(std::mem::take(&mut chunk).into()).await?;
        }
    }
    sink.send(chunk.into()).await?;
    Ok(sink.finish().await.map(drop)?)
}
