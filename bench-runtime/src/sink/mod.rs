//! Databases that get a copy of a run. They are filled from its folder, so one that is down costs no sample.

mod postgres;
mod schema;
mod sqlite;

use crate::analysis::Report;
use crate::report::rows::{Field, rows};
use crate::results::manifest::Manifest;
use crate::results::reader::read_manifest;
use crate::secrets;
use bench_dsl::Mistake;
use bench_dsl::config::SinkSpec;
use bench_dsl::secrets::{mask_url, secrets_in_url};
use sqlite::Sqlite;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

type SinkError = Box<dyn std::error::Error>;

/// While a run goes on, a write that failed is tried again after this long.
const RETRY_AFTER: Duration = Duration::from_secs(30);
/// This many samples are written as they come. After them, writing takes at most a tenth of the time.
const EAGER_SAMPLES: u32 = 50;

/// A database that gets a copy of a run, with its fallbacks and the state of writing to it.
#[doc(hidden)]
pub struct Sink {
    /// Each address comes with its URL. Those after the first are fallbacks.
    addresses: Vec<(String, Address)>,
    /// The database stays open between samples.
    following: Option<(Sqlite, Manifest)>,
    next_write: Instant,
    writes: u32,
    has_failed: bool,
}

/// Where a database is, and of which kind.
enum Address {
    Sqlite(PathBuf),
    Postgres(Box<tokio_postgres::Config>),
}

/// What one write sends to a database: a run as far as it has got.
struct SinkBatch<'a> {
    folder: &'a Path,
    manifest: &'a Manifest,
    /// There is no report while the run goes on.
    report: Option<&'a Report>,
}

impl SinkBatch<'_> {
    fn results(&self) -> Option<impl Iterator<Item = Vec<Field>>> {
        self.report.map(|report| rows(report).map(Vec::from))
    }
}

impl Address {
    fn parse(url: &str, folder: &Path) -> bench_dsl::Result<Self> {
        let refuse = |reason: &str| {
            Mistake::new(format!("`{}` is not a sink: {reason}", mask_url(url)))
                .hint("write `sqlite:runs.db` or `postgres://user@host/database`")
        };
        let path = match url.split_once(':') {
            Some(("postgres" | "postgresql", _)) => {
                return url
                    .parse()
                    .map(|config| Self::Postgres(Box::new(config)))
                    .map_err(|error| refuse(&describe_error(&error, url)));
            }
            Some(("sqlite", path)) => path.strip_prefix("//").unwrap_or(path),
            None if [".db", ".sqlite", ".sqlite3"].iter().any(|suffix| url.ends_with(suffix)) => {
                url
            }
            _ => return Err(refuse("its kind is not known")),
        };
        match std::path::absolute(folder.join(path)) {
            Ok(file) if !path.is_empty() => Ok(Self::Sqlite(file)),
            _ => Err(refuse("it names no file")),
        }
    }
}

/// The sink's password is masked here alone: it is often a word, such as `bench`, that other messages need.
fn describe_error(error: &dyn std::error::Error, url: &str) -> String {
    let causes =
        std::iter::successors(Some(error), |cause| cause.source()).map(ToString::to_string);
    let mut text = causes.take(2).collect::<Vec<_>>().join(": ");
    let from_environment = std::env::var("PGPASSWORD").ok();
    for secret in secrets_in_url(url).into_iter().chain(from_environment.as_deref()) {
        text = secrets::redact_one(&text, secret);
    }
    secrets::excerpt(&text)
}

impl Sink {
    pub fn new(spec: &SinkSpec) -> bench_dsl::Result<Self> {
        let addresses = [&spec.url]
            .into_iter()
            .chain(&spec.fallback)
            .map(|url| Ok((url.clone(), Address::parse(url, &spec.folder)?)));
        Ok(Self {
            addresses: addresses.collect::<bench_dsl::Result<_>>()?,
            following: None,
            next_write: Instant::now(),
            writes: 0,
            has_failed: false,
        })
    }

    /// Brings SQLite up to date after a sample. Returns a warning the first time that this fails.
    pub fn follow(&mut self, folder: &Path) -> Option<String> {
        if Instant::now() < self.next_write {
            return None;
        }
        let Some((url, Address::Sqlite(path))) = self.addresses.first() else { return None };
        let began = Instant::now();
        let mut write = || -> Result<(), SinkError> {
            let (mut database, manifest) = match self.following.take() {
                Some(open) => open,
                None => (Sqlite::open(path, Duration::from_millis(200))?, read_manifest(folder)?),
            };
            database.send(&SinkBatch { folder, manifest: &manifest, report: None })?;
            self.following = Some((database, manifest));
            Ok(())
        };
        let failure = write().err();
        self.writes = self.writes.saturating_add(1);
        let pause = if self.writes < EAGER_SAMPLES { Duration::ZERO } else { began.elapsed() * 9 };
        self.next_write = Instant::now() + if failure.is_some() { RETRY_AFTER } else { pause };
        let failure = failure?;
        if self.has_failed {
            return None;
        }
        self.has_failed = true;
        let reason = describe_error(&*failure, url);
        Some(format!("cannot write to the sink {} just now: {reason}", mask_url(url)))
    }

    /// Stores the whole run at the first address that takes it.
    /// Returns whether one did, and a line for each address that was tried.
    pub async fn send(
        &mut self,
        folder: &Path,
        report: &Report,
    ) -> bench_dsl::Result<(bool, Vec<String>)> {
        self.following = None;
        let manifest = read_manifest(folder)?;
        let mut lines = Vec::new();
        let batch = SinkBatch { folder, manifest: &manifest, report: Some(report) };
        for (url, address) in &self.addresses {
            let name = mask_url(url);
            let sent = match address {
                Address::Sqlite(path) => Sqlite::open(path, Duration::from_secs(20))
                    .and_then(|mut database| database.send(&batch)),
                Address::Postgres(config) => postgres::send(config, &batch).await,
            };
            let Err(error) = sent else {
                lines.push(format!("stored the run in {name}"));
                return Ok((true, lines));
            };
            let reason = describe_error(&*error, url);
            lines.push(format!("cannot write to the sink {name}: {reason}"));
        }
        Ok((false, lines))
    }
}
