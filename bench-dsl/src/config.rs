//! `bench.toml`: what belongs to the machine and not to a workload or a store.

use crate::source::Sources;
use crate::{Library, Location, Result, document};
use schemars::JsonSchema;
use serde::Deserialize;
use std::env;
use std::path::{Path, PathBuf};

pub const FILE_NAME: &str = "bench.toml";

// The keys of `bench.toml`.
#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    /// The last folder in which data files are looked for.
    pub data: Option<PathBuf>,
    /// The folder of loaded stores and cached data, by default `~/.cache/rdf-bench/stores`.
    #[serde(alias = "work")]
    stores: Option<PathBuf>,
    /// The folder of the runs, by default `bench-runs`.
    results: Option<PathBuf>,
    /// The folder of installed stores, by default `~/.cache/rdf-bench/programs`.
    programs: Option<PathBuf>,
    /// A command that empties the page cache before each cold run.
    pub drop_caches: Vec<String>,
    /// Databases that get every run.
    #[serde(alias = "sink", deserialize_with = "sinks")]
    #[schemars(with = "Vec<crate::shorthands::OrText<SinkSpec>>")]
    pub sinks: Vec<SinkSpec>,
    /// The webhook that hears of each run.
    #[serde(alias = "webhook")]
    pub notify: Option<String>,
}

/// A database that gets every run.
#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SinkSpec {
    /// The database's address.
    pub url: String,
    /// Where the run goes if that one is down.
    pub fallback: Option<String>,
    /// Where a relative path starts.
    #[serde(skip)]
    pub folder: PathBuf,
}

fn sinks<'de, D: serde::Deserializer<'de>>(
    from: D,
) -> std::result::Result<Vec<SinkSpec>, D::Error> {
    let entries = match toml::Value::deserialize(from)? {
        toml::Value::Array(items) => items,
        one => vec![one],
    };
    let sink = |mut entry: toml::Value| {
        if entry.is_str() {
            entry = toml::Table::from_iter([("url".to_owned(), entry)]).into();
        }
        SinkSpec::deserialize(entry).map_err(|error| serde::de::Error::custom(error.message()))
    };
    entries.into_iter().map(sink).collect()
}

impl Config {
    /// The file that `BENCH_CONFIG` names, else that of the current folder, else the user's.
    pub fn find() -> Result<Self> {
        let usual = [
            Some(PathBuf::from(FILE_NAME)),
            user_folder("XDG_CONFIG_HOME", ".config").map(|folder| folder.join(FILE_NAME)),
        ];
        let named = env::var_os("BENCH_CONFIG").filter(|path| !path.is_empty()).map(PathBuf::from);
        let file = named.or_else(|| usual.into_iter().flatten().find(|path| path.is_file()));
        file.map_or_else(|| Ok(Self::default()), |file| Self::read(&file))
    }

    pub fn read(file: &Path) -> Result<Self> {
        let mut sources = Sources::new(&Library::default());
        let table = sources.read_toml(&Location::Disk(file.to_owned()))?;
        let mut config: Self = sources.read_as(document::node(table))?;
        let folders =
            [&mut config.data, &mut config.stores, &mut config.results, &mut config.programs];
        for folder in folders.into_iter().flatten() {
            let path = match (folder.strip_prefix("~"), env::home_dir()) {
                (Ok(rest), Some(home)) => home.join(rest),
                _ => file.with_file_name("").join(&folder),
            };
            *folder = std::path::absolute(&path).unwrap_or(path);
        }
        for sink in &mut config.sinks {
            sink.folder = file.with_file_name("");
        }
        Ok(config)
    }

    /// Where loaded stores and converted data are kept.
    pub fn stores(&self) -> PathBuf {
        self.stores.clone().unwrap_or_else(|| cache().join("stores"))
    }

    pub fn results(&self) -> PathBuf {
        self.results.clone().unwrap_or_else(|| "bench-runs".into())
    }

    /// Where `bench install` puts programs.
    pub fn programs(&self) -> PathBuf {
        self.programs.clone().unwrap_or_else(|| cache().join("programs"))
    }
}

/// Many containers have no home that can be written. The cache is then in the current folder.
fn cache() -> PathBuf {
    let usual = user_folder("XDG_CACHE_HOME", ".cache")
        .filter(|folder| std::fs::create_dir_all(folder).is_ok());
    usual.unwrap_or_else(|| env::current_dir().unwrap_or_default().join(".bench-cache"))
}

fn user_folder(variable: &str, in_home: &str) -> Option<PathBuf> {
    let named = env::var_os(variable).map(PathBuf::from).filter(|path| path.is_absolute());
    let parent = named.or_else(|| Some(env::home_dir()?.join(in_home)))?;
    Some(parent.join("rdf-bench"))
}
