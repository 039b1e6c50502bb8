//! Gets a dataset ready before any store sees it: found, checked, counted, and in one plain format.
//!
//! Every loader then reads the same bytes, which keeps load times comparable, and a bad line is
//! reported by us with its number, whatever a loader would have made of it.

mod cache;
mod convert;
mod cut;
mod download;
mod gather;
mod inserts;
mod json_ld;
mod lenient;

pub(crate) use convert::copy_into_graph;
pub use convert::{parser_for, read_quads};
pub(crate) use inserts::InsertBatches;

use crate::checksum::Stamp;
use crate::error::{Error, IoContext, Result, off_thread};
use crate::events::{Event, Observer};
use bench_dsl::store::LoadFile;
use bench_dsl::text::{excerpt, short_hash};
use bench_dsl::workload::{DataFile, Workload};
use bench_dsl::{Library, Location, Mistake};
use cache::Condition;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

/// Changes when what `convert` writes does, so that older folders are not used.
const LAYOUT: u32 = 3;
pub(crate) const CENSUS_FILE: &str = "census.json";
/// The folders within the cache.
pub(crate) const CONVERTED: &str = "data";
pub(crate) const GENERATED: &str = "generated";
pub(crate) const DOWNLOADS: &str = "downloads";

/// A dataset that is ready to load: its files, their counts and their place in the cache.
#[derive(Clone, Default)]
pub(crate) struct Data {
    /// The files that the workload names.
    pub given: Vec<Source>,
    /// The files that are loaded: the same, unless they were cut into steps.
    pub sources: Vec<Source>,
    /// How many of those are loaded after each step of `increments`.
    steps: Vec<usize>,
    census: Census,
    /// A hash that is the same for the same content in the same graphs.
    pub key: String,
    folder: PathBuf,
    /// The cached files that had to be made again.
    damaged: Vec<PathBuf>,
    /// What a reader of the results should know of the data.
    pub warnings: Vec<String>,
}

/// One data file, with its graph, checksum and size.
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
    #[serde(skip)]
    stamp: Option<Stamp>,
}

/// What parsing the files has found. It is kept in the cache as JSON.
#[derive(Clone, Default, Deserialize, Serialize)]
pub(crate) struct Census {
    /// The default graph has no name.
    graphs: Vec<Option<String>>,
    /// For each source, the triples that it adds to each graph, by the graph's place in `graphs`.
    added: Vec<Vec<(usize, u64)>>,
    /// For each source, its converted file, unless it can be loaded as it is.
    converted: Vec<Option<String>>,
    /// The keys of JSON-LD that have no IRI, each with the index of its source.
    dropped_keys: Vec<(usize, String)>,
    /// The bad lines that were left out, each with the index of its source.
    #[serde(default)]
    skipped: Vec<(usize, lenient::Skipped)>,
}

impl Census {
    /// Reads the census in `folder`, if it and its files are intact. Damaged files go into `damaged`.
    fn read_cached(folder: &Path, damaged: &mut Vec<PathBuf>) -> Option<Self> {
        let mut is_intact = |name: &str| {
            let condition = cache::condition(&folder.join(name));
            if condition == Condition::Damaged {
                damaged.push(folder.join(name));
            }
            condition == Condition::Intact
        };
        if !is_intact(CENSUS_FILE) {
            return None;
        }
        let json = std::fs::read(folder.join(CENSUS_FILE)).ok()?;
        let census: Self = serde_json::from_slice(&json).ok()?;
        census.converted.iter().flatten().all(|name| is_intact(name)).then_some(census)
    }

    /// Works in a draft folder and then moves each file, since another run may want the same data.
    fn make(
        library: &Library,
        sources: &[Source],
        folder: &Path,
    ) -> std::result::Result<Self, DataError> {
        let draft = std::fs::create_dir_all(folder)
            .and_then(|()| tempfile::tempdir_in(folder))
            .cannot("write to", folder)?;
        let census = convert::convert_all(library, sources, draft.path())?;
        let json = serde_json::to_vec(&census).unwrap_or_default();
        std::fs::write(draft.path().join(CENSUS_FILE), json).cannot("write to", folder)?;
        for name in census.converted.iter().flatten().map(String::as_str).chain([CENSUS_FILE]) {
            std::fs::rename(draft.path().join(name), folder.join(name))
                .cannot("write to", folder)?;
            cache::seal(&folder.join(name))?;
        }
        Ok(census)
    }

    fn warnings(&self, sources: &[Source]) -> Vec<String> {
        const SHOWN_KEYS: usize = 20;
        let mut warnings = Vec::new();
        if !sources.is_empty() && self.added.iter().all(Vec::is_empty) {
            let more = if sources.len() > 1 { " and the other files" } else { "" };
            warnings.push(format!("the dataset has no triples ({}{more})", sources[0].path));
        }
        for (source, lenient::Skipped { lines, first_line, first_reason }) in &self.skipped {
            let noun = if *lines == 1 { "line" } else { "lines" };
            warnings.push(format!(
                "`lenient` skipped {lines} bad {noun} of {}. The first is line {first_line}: {first_reason}",
                sources[*source].path
            ));
        }
        for keys in
            self.dropped_keys.chunk_by(|(source, _), (next_source, _)| source == next_source)
        {
            let shown: Vec<_> = keys
                .iter()
                .take(SHOWN_KEYS)
                .map(|(_, key)| format!("`{}`", excerpt(key, 60)))
                .collect();
            warnings.push(format!(
                "the `@context` of {} gives no IRI to these keys, so their values are not loaded: {}{}",
                sources[keys[0].0].path,
                shown.join(", "),
                if keys.len() > SHOWN_KEYS { " and more" } else { "" }
            ));
        }
        warnings
    }
}

impl Data {
    /// `cache` is where the result is kept.
    pub async fn prepare(
        workload: &Workload,
        cache: &Path,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let found = gather::files(workload, cache, observer).await?;
        let library = workload.library().clone();
        let cache = cache.join(CONVERTED);
        let steps = workload.execution.increments.unwrap_or(1);
        let prepare =
            move || Self::from_files(&library, found, &cache)?.in_steps(steps, &library, &cache);
        let prepared = off_thread(move || Ok(prepare())).await?;
        let data = prepared.map_err(|DataError { file, error }| match (file, error) {
            (Some(file), Error::Mistake(mistake)) => workload.blame_data(&file, mistake).into(),
            (_, error) => error,
        })?;
        for file in &data.damaged {
            observer.notify(Event::Warning(&cache::damage_warning(file)));
        }
        Ok(data)
    }

    /// Gives each step the same number of files if they divide evenly, and else of triples.
    fn in_steps(
        self,
        steps: u32,
        library: &Library,
        cache: &Path,
    ) -> std::result::Result<Self, DataError> {
        let files = self.sources.len();
        let count = steps as usize;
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
        // Another run may be reading the same files there, so each is replaced in one step.
        std::fs::create_dir_all(&folder).cannot("make", &folder)?;
        for (path, _) in pieces.iter().flatten() {
            let kept = folder.join(path.file_name().unwrap_or_default());
            std::fs::rename(path, kept).cannot("write to", &folder)?;
        }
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
        Ok(Self { given: self.given, steps, damaged: self.damaged, warnings: self.warnings, ..cut })
    }

    fn from_files(
        library: &Library,
        files: Vec<(Location, DataFile)>,
        cache: &Path,
    ) -> std::result::Result<Self, DataError> {
        let sources = files.into_iter().map(|(location, spec)| {
            Source::of(library, location, &spec)
                .map_err(|mistake| DataError::in_file(&spec, mistake))
        });
        let sources = sources.collect::<std::result::Result<Vec<_>, _>>()?;
        let identities: Vec<_> = sources
            .iter()
            .map(|source| {
                (&source.sha256, source.location.file_name(), &source.graph, &source.spec.format)
            })
            .collect();
        let manner = if sources.iter().any(|source| source.spec.lenient) { " lenient" } else { "" };
        let key = short_hash(format!("{LAYOUT} {identities:?}{manner}"));
        let folder = cache.join(&key);
        if !sources.is_empty() {
            crate::lock::hold(&folder)?;
        }
        let mut damaged = Vec::new();
        let census = match Census::read_cached(&folder, &mut damaged) {
            Some(census) => census,
            None if sources.is_empty() => Census::default(),
            None => Census::make(library, &sources, &folder)?,
        };
        let warnings = census.warnings(&sources);
        let given = sources.clone();
        Ok(Self { given, sources, steps: Vec::new(), census, key, folder, damaged, warnings })
    }

    /// Checks before a load that the files are still those that were counted.
    ///
    /// Otherwise the store would be blamed for a wrong count.
    pub fn require_unchanged(&self) -> Result<()> {
        for (source, converted) in self.sources.iter().zip(&self.census.converted) {
            let changed = match converted.as_ref().map(|name| self.folder.join(name)) {
                Some(file) => (cache::condition(&file) != Condition::Intact).then_some(file),
                None => source.has_changed().then(|| source.location.path().to_owned()),
            };
            if let Some(file) = changed {
                let file = file.display();
                return Err(Error::Machine(format!(
                    "the data file {file} has changed during the run"
                )));
            }
        }
        Ok(())
    }

    pub fn fills_default_graph(&self) -> bool {
        self.census.graphs.contains(&None)
    }

    pub fn triples(&self) -> u64 {
        self.graphs().iter().map(|(_, count)| count).sum()
    }

    /// The distinct triples of each graph that has any.
    pub fn graphs(&self) -> Vec<(Option<String>, u64)> {
        let mut counts = vec![0_u64; self.census.graphs.len()];
        for &(graph, count) in self.census.added.iter().take(self.sources.len()).flatten() {
            counts[graph] += count;
        }
        self.census.graphs.iter().cloned().zip(counts).filter(|(_, count)| *count > 0).collect()
    }

    /// What a store holds after this step of `increments`.
    pub fn after(&self, step: Option<u32>) -> Self {
        let mut data = self.clone();
        if let Some(&loaded) = step.and_then(|step| self.steps.get(step as usize - 1)) {
            data.sources.truncate(loaded);
        }
        data
    }

    pub fn named_graphs(&self) -> Vec<String> {
        self.census.graphs.iter().flatten().cloned().collect()
    }

    /// For each file, where it really is and what a loader is told: a plain name in `folder`.
    pub fn files_in(&self, folder: &Path) -> Vec<(PathBuf, LoadFile)> {
        let mut files = Vec::new();
        let sources = self.sources.iter().zip(&self.census.converted);
        for (index, (source, converted)) in sources.enumerate() {
            let real = match converted {
                Some(name) => self.folder.join(name),
                None => source.location.path().to_owned(),
            };
            let real = std::path::absolute(&real).unwrap_or(real);
            let is_quads = converted.as_ref().is_some_and(|name| name.ends_with(".nq"));
            let format = if is_quads { "nq" } else { "nt" };
            let path = folder.join(format!("{}.{format}", index + 1));
            let graph = if is_quads { None } else { source.graph.clone() };
            files.push((real, LoadFile { path, graph, format }));
        }
        files
    }
}

/// An error, and the entry of the workload that it is about.
struct DataError {
    file: Option<Box<DataFile>>,
    error: Error,
}

impl DataError {
    fn in_file(file: &DataFile, error: impl Into<Error>) -> Self {
        Self { file: Some(Box::new(file.clone())), error: error.into() }
    }
}

impl From<Error> for DataError {
    fn from(error: Error) -> Self {
        Self { file: None, error }
    }
}

impl Source {
    fn of(library: &Library, location: Location, spec: &DataFile) -> bench_dsl::Result<Self> {
        let stamp = location.path().metadata().ok().map(Stamp::from);
        let read = match &location {
            Location::Bundled(path) => sha256_of(library.bytes(path).unwrap_or_default()),
            Location::Disk(path) => std::fs::File::open(path).and_then(sha256_of),
        };
        let (sha256, bytes) =
            read.map_err(|error| Mistake::new(format!("cannot read {location}: {error}")))?;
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
            stamp,
        })
    }

    fn has_changed(&self) -> bool {
        let path = self.location.path();
        let read_again = || std::fs::File::open(path).and_then(sha256_of);
        path.metadata().ok().map(Stamp::from) != self.stamp
            && !read_again().is_ok_and(|(sha256, _)| sha256 == self.sha256)
    }
}

/// Returns the SHA-256 in hex, and the number of bytes.
fn sha256_of(mut content: impl std::io::Read) -> std::io::Result<(String, u64)> {
    let mut hasher = Sha256::new();
    let bytes = std::io::copy(&mut content, &mut hasher)?;
    Ok((format!("{:x}", hasher.finalize()), bytes))
}
