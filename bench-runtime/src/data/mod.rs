//! Gets a dataset ready before any store sees it: found, checked, counted, and in one plain format.
//!
//! Every loader then reads the same bytes, which keeps load times comparable, and a bad line is
//! reported by us with its number, whatever a loader would have made of it.

mod convert;
mod cut;
mod download;
mod gather;
mod inserts;

pub use convert::{parser_for, read_quads};
pub(crate) use inserts::InsertBatches;

use crate::error::{Error, IoContext, Result, off_thread};
use crate::run::Observer;
use bench_dsl::text::short_hash;
use bench_dsl::workload::{DataFile, Workload};
use bench_dsl::{Library, Location, Mistake};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

/// Changes when what `convert` writes does, so that older folders are not used.
const LAYOUT: u32 = 2;
const CENSUS_FILE: &str = "census.json";

#[derive(Clone, Default)]
pub(crate) struct Data {
    /// The files that the workload names.
    pub given: Vec<Source>,
    /// The files that are loaded: the same, unless they were cut into steps.
    pub sources: Vec<Source>,
    /// How many of those are loaded after each step of `increments`.
    steps: Vec<usize>,
    census: Census,
    /// The same for the same content in the same graphs.
    pub key: String,
    folder: PathBuf,
}

#[derive(Clone, Debug, Serialize)]
pub(crate) struct Source {
    pub path: String,
    pub graph: Option<String>,
    pub sha256: String,
    pub bytes: u64,
    #[serde(skip)]
    location: Location,
    #[serde(skip)]
    spec: DataFile,
}

#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Census {
    /// The default graph has no name.
    graphs: Vec<Option<String>>,
    /// For each source, the triples that it adds to each graph, by the graph's place in `graphs`.
    added: Vec<Vec<(usize, u64)>>,
    /// For each source, its converted file, unless it can be loaded as it is.
    converted: Vec<Option<String>>,
}

impl Data {
    /// `cache` is where the result is kept.
    pub async fn prepare(
        workload: &Workload,
        cache: &Path,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let found = gather::files(workload, cache, observer).await?;
        let (library, cache, steps) =
            (workload.library().clone(), cache.join("data"), workload.execution.increments);
        let prepare = move || {
            Self::from_files(&library, found, &cache)?.in_steps(
                steps.unwrap_or(1),
                &library,
                &cache,
            )
        };
        let prepared = off_thread(move || Ok(prepare())).await?;
        prepared.map_err(|Blame(file, error)| match (file, error) {
            (Some(file), Error::Mistake(mistake)) => workload.blame_data(&file, mistake).into(),
            (_, error) => error,
        })
    }

    /// Each step gets as many files if they can be dealt evenly, and else as many triples.
    fn in_steps(
        self,
        steps: u32,
        library: &Library,
        cache: &Path,
    ) -> std::result::Result<Self, Blame> {
        let (files, count) = (self.sources.len(), steps as usize);
        if files.is_multiple_of(count) {
            return Ok(Self {
                steps: (1..=count).map(|step| files / count * step).collect(),
                ..self
            });
        }
        let folder = self.folder.join(format!("steps-{steps}"));
        let draft = tempfile::tempdir_in(&self.folder).cannot("write to", &self.folder)?;
        let pieces = cut::into_steps(&self.files_in(&folder), steps, draft.path())
            .cannot("write to", &self.folder)?;
        // Another run may have put the same files there, and be reading them.
        std::fs::rename(draft.path(), &folder)
            .or_else(|error| if folder.exists() { Ok(()) } else { Err(error) })
            .cannot("write to", &folder)?;
        let steps = pieces
            .iter()
            .scan(0, |files, step| {
                *files += step.len();
                Some(*files)
            })
            .collect();
        let file = |(path, graph): (PathBuf, Option<String>)| {
            let path = folder.join(path.file_name().unwrap_or_default());
            (Location::Disk(path.clone()), DataFile::from_path(&path, graph))
        };
        let cut =
            Self::from_files(library, pieces.into_iter().flatten().map(file).collect(), cache)?;
        Ok(Self { given: self.given, steps, ..cut })
    }

    fn from_files(
        library: &Library,
        files: Vec<(Location, DataFile)>,
        cache: &Path,
    ) -> std::result::Result<Self, Blame> {
        let sources = files.into_iter().map(|(location, spec)| {
            Source::of(library, location, &spec).map_err(|it| Blame::on(&spec, it))
        });
        let sources = sources.collect::<std::result::Result<Vec<_>, _>>()?;
        let identities: Vec<_> = sources
            .iter()
            .map(|it| (&it.sha256, it.location.file_name(), &it.graph, &it.spec.format))
            .collect();
        let key = short_hash(format!("{LAYOUT} {identities:?}"));
        let folder = cache.join(&key);
        let known = std::fs::read(folder.join(CENSUS_FILE))
            .ok()
            .and_then(|json| serde_json::from_slice::<Census>(&json).ok());
        let census = match known.filter(|census| {
            census.converted.iter().flatten().all(|name| folder.join(name).exists())
        }) {
            Some(census) => census,
            None if sources.is_empty() => Census::default(),
            None => {
                // Made aside and then moved file by file, since another run may want the same data just now.
                let draft = std::fs::create_dir_all(&folder)
                    .and_then(|()| tempfile::tempdir_in(&folder))
                    .cannot("write to", &folder)?;
                let census = convert::all(library, &sources, draft.path())?;
                let json = serde_json::to_vec(&census).unwrap_or_default();
                std::fs::write(draft.path().join(CENSUS_FILE), json).cannot("write to", &folder)?;
                for name in
                    census.converted.iter().flatten().map(String::as_str).chain([CENSUS_FILE])
                {
                    std::fs::rename(draft.path().join(name), folder.join(name))
                        .cannot("write to", &folder)?;
                }
                census
            }
        };
        Ok(Self { given: sources.clone(), sources, steps: Vec::new(), census, key, folder })
    }

    pub fn triples(&self) -> u64 {
        self.graphs().iter().map(|(_, count)| count).sum()
    }

    /// The distinct triples of each graph that has any.
    pub fn graphs(&self) -> Vec<(Option<String>, u64)> {
        let mut counts = vec![0; self.census.graphs.len()];
        self.census
            .added
            .iter()
            .take(self.sources.len())
            .flatten()
            .for_each(|(graph, count)| counts[*graph] += count);
        self.census.graphs.iter().cloned().zip(counts).filter(|(_, count)| *count > 0).collect()
    }

    /// What a store holds after this step of `increments`.
    pub fn after(&self, step: Option<u32>) -> Self {
        let mut data = self.clone();
        data.sources.truncate(
            step.and_then(|it| self.steps.get(it as usize - 1).copied()).unwrap_or(usize::MAX),
        );
        data
    }

    pub fn named_graphs(&self) -> Vec<String> {
        self.census.graphs.iter().flatten().cloned().collect()
    }

    /// For each file, where it really is and what a loader is told: a plain name in `folder`.
    pub fn files_in(&self, folder: &Path) -> Vec<(PathBuf, bench_dsl::store::LoadFile)> {
        let files = self.sources.iter().zip(&self.census.converted).enumerate().map(
            |(index, (source, converted))| {
                let real = converted.as_ref().map_or_else(
                    || source.location.path().to_owned(),
                    |name| self.folder.join(name),
                );
                let format = if converted.as_ref().is_some_and(|name| name.ends_with(".nq")) {
                    "nq"
                } else {
                    "nt"
                };
                let path = folder.join(format!("{}.{format}", index + 1));
                let graph = source.graph.clone().filter(|_| format == "nt");
                (
                    std::path::absolute(&real).unwrap_or(real),
                    bench_dsl::store::LoadFile { path, graph, format },
                )
            },
        );
        files.collect()
    }
}

/// An error, and the entry of the workload that it is about.
struct Blame(Option<Box<DataFile>>, Error);

impl Blame {
    fn on(file: &DataFile, error: impl Into<Error>) -> Self {
        Self(Some(Box::new(file.clone())), error.into())
    }
}

impl From<Error> for Blame {
    fn from(error: Error) -> Self {
        Self(None, error)
    }
}

impl Source {
    fn of(library: &Library, location: Location, spec: &DataFile) -> bench_dsl::Result<Self> {
        let mut hasher = Sha256::new();
        let bytes = match &location {
            Location::Bundled(path) => {
                std::io::copy(&mut library.bytes(path).unwrap_or_default(), &mut hasher)
            }
            Location::Disk(path) => {
                std::fs::File::open(path).and_then(|mut file| std::io::copy(&mut file, &mut hasher))
            }
        };
        let bytes =
            bytes.map_err(|error| Mistake::new(format!("cannot read {location}: {error}")))?;
        let sha256 = format!("{:x}", hasher.finalize());
        if spec.checksum.as_ref().is_some_and(|wanted| *wanted != sha256) {
            let message = format!("{location} does not have the checksum that the workload gives");
            return Err(Mistake::new(message)
                .hint(format!("its SHA-256 is {sha256}; it is another file, or a damaged one")));
        }
        Ok(Self {
            path: location.to_string(),
            graph: spec.graph.clone(),
            sha256,
            bytes,
            location,
            spec: spec.clone(),
        })
    }
}
