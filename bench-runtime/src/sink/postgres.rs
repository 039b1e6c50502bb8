//! PostgreSQL, which gets a run when it has ended: the store under test may be restarting that same server.

use super::schema::{self, RESULTS, RUNS, SAMPLES, Table};
use super::{Failure, Parcel};
use crate::report::rows::Field;
use crate::results::reader::SampleReader;
use bytes::Bytes;
use futures_util::SinkExt;
use std::time::Duration;
use tokio_postgres::{Config, NoTls, Transaction};

const CONNECT_WITHIN: Duration = Duration::from_secs(10);
/// Any number. Shards that end together must not make the tables at the same time.
const LOCK: i64 = 0x62_656e_6368;

pub(super) async fn send(config: &Config, parcel: &Parcel<'_>) -> Result<(), Failure> {
    let mut config = config.clone();
    if let Ok(password) = std::env::var("PGPASSWORD")
        && config.get_password().is_none()
    {
        config.password(password);
    }
    let (within, hosts) =
        (*config.get_connect_timeout().unwrap_or(&CONNECT_WITHIN), config.get_hosts().len() as u32);
    let connecting = config.connect_timeout(within).tcp_user_timeout(within * 6).connect(NoTls);
    let (mut client, connection) = tokio::time::timeout(within * hosts.max(1), connecting)
        .await
        .map_err(|_| "it does not answer")??;
    tokio::spawn(connection);
    let (transaction, id) = (client.transaction().await?, parcel.manifest.id());
    transaction
        .batch_execute(&format!(
            "SET LOCAL lock_timeout = '5min'; SELECT pg_advisory_xact_lock({LOCK})"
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
    let mut reader = SampleReader::open(parcel.folder)?;
    let samples = std::iter::from_fn(|| {
        reader
            .next()
            .map(|it| it.map(|sample| schema::sample_row(reader.count, sample)))
            .transpose()
    });
    copy(&transaction, &SAMPLES, &id, samples.skip(stored as usize)).await?;
    copy(&transaction, &RUNS, &id, [Ok(schema::run_row(parcel.manifest))].into_iter()).await?;
    copy(&transaction, &RESULTS, &id, parcel.results().into_iter().flatten().map(Ok)).await?;
    Ok(transaction.commit().await?)
}

async fn prepare(transaction: &Transaction<'_>) -> Result<(), Failure> {
    let tables = transaction.query("SELECT relname::text FROM pg_class WHERE relname LIKE 'bench%' AND pg_table_is_visible(oid)", &[]).await?;
    let present: Vec<String> = tables.iter().map(|it| it.try_get(0)).collect::<Result<_, _>>()?;
    if !present.iter().any(|it| it == "bench_schema") {
        transaction.batch_execute(schema::CREATE_VERSION).await?;
    }
    let version = transaction.query_one(schema::ASK_VERSION, &[]).await?.try_get(0)?;
    Ok(transaction.batch_execute(&schema::statements(version, &present)?).await?)
}

/// As CSV in which every text is quoted, since nothing at all is NULL.
async fn copy(
    transaction: &Transaction<'_>,
    table: &Table,
    id: &str,
    rows: impl Iterator<Item = bench_dsl::Result<Vec<Field>>>,
) -> Result<(), Failure> {
    let mut sink = std::pin::pin!(
        transaction
            .copy_in::<_, Bytes>(&format!("COPY {} FROM STDIN (FORMAT csv)", table.column_list()))
            .await?
    );
    let cell = |field: Field| match field {
        // PostgreSQL's text cannot hold a NUL.
        Field::Text(it) => {
            it.map(|it| format!("\"{}\"", it.replace('"', "\"\"").replace('\0', "\u{fffd}")))
        }
        Field::Whole(it) => it.map(|it| it.to_string()),
        Field::Real(it) => it.map(|it| it.to_string()),
        Field::Flag(it) => Some(it.to_string()),
    };
    let mut chunk = String::new();
    for row in rows {
        chunk += id;
        row?.into_iter()
            .for_each(|field| chunk.extend([",".to_owned(), cell(field).unwrap_or_default()]));
        chunk.push('\n');
        if chunk.len() > 1 << 16 {
            sink.send(std::mem::take(&mut chunk).into()).await?;
        }
    }
    sink.send(chunk.into()).await?;
    Ok(sink.finish().await.map(drop)?)
}
