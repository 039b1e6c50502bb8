//! `--dataset`: files in place of the data that a workload names.

use super::finder::{Finder, matches_in};
use super::{DataFile, Dataset};
use crate::{Location, Mistake, Result, input};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

/// The files that are taken from a folder.
const RDF_EXTENSIONS: [&str; 8] = ["nt", "ttl", "n3", "nq", "trig", "rdf", "owl", "jsonld"];

/// Data other than that which the workload was written for.
pub(super) struct OtherData {
    files: Vec<DataFile>,
    checksums: OnceLock<Vec<String>>,
}

impl OtherData {
    /// Goes by the content, so that recorded answers hold wherever the files lie, and for no others.
    pub fn identity(&self) -> Vec<(String, Option<String>)> {
        let of_file = |file: &DataFile| checksum(Path::new(&file.path)).unwrap_or_default();
        let checksums = self.checksums.get_or_init(|| self.files.iter().map(of_file).collect());
        let graphs = self.files.iter().map(|file| file.graph.clone());
        checksums.iter().cloned().zip(graphs).collect()
    }
}

/// Puts the files at `paths` into `dataset`. Gives nothing if they are the workload's own.
pub(super) fn replace(
    dataset: &mut Dataset,
    paths: &[PathBuf],
    finder: &Finder,
) -> Result<Option<OtherData>> {
    let generated = dataset.generator.iter().flat_map(|generator| generator.files());
    let generated: Vec<DataFile> =
        generated.map(|file| DataFile::from_path(file.name.as_ref(), file.graph)).collect();
    let mut files = Vec::new();
    let mut is_own = true;
    let mut unmatched: Vec<&DataFile> = dataset.named_files.iter().collect();
    for path in files_at(paths)? {
        let namesake = dataset.named_files.iter().find(|own| has_name_of(&path, own));
        is_own &= namesake.is_some_and(|own| may_be(&path, own, finder));
        unmatched.retain(|own| !has_name_of(&path, own));
        let model = namesake.or(generated.iter().find(|own| has_name_of(&path, own)));
        files.push(DataFile {
            format: model.and_then(|own| own.format.clone()),
            ..DataFile::from_path(&path, model.and_then(|own| own.graph.clone()))
        });
    }
    let other = OtherData { files: files.clone(), checksums: OnceLock::new() };
    let other = (!is_own || !unmatched.is_empty()).then_some(other);
    dataset.files = files;
    dataset.generator = None;
    Ok(other)
}

fn files_at(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in paths {
        let is_rdf = |file: &PathBuf| {
            RDF_EXTENSIONS.contains(&input::format_extension(&file.to_string_lossy()).as_str())
        };
        let found = match path.is_dir() {
            true => matches_in(path, "*").into_iter().filter(is_rdf).collect(),
            false => matches_in(Path::new(""), &path.to_string_lossy()),
        };
        let refusal = |reason: &str| {
            Mistake::new(format!("`--dataset {}` {reason}", path.display()))
                .hint("`--dataset` takes all the paths after it, so name the workload first")
        };
        if found.is_empty() {
            return Err(refusal("names no file of RDF"));
        }
        let extension = input::format_extension(&path.to_string_lossy());
        if ["toml", "rq", "ru", "sparql"].contains(&extension.as_str()) {
            return Err(refusal("is no file of RDF"));
        }
        files.extend(found.iter().map(|file| std::path::absolute(file).unwrap_or(file.clone())));
    }
    Ok(files)
}

fn has_name_of(path: &Path, own: &DataFile) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let pattern = own.path.rsplit('/').next().unwrap_or_default();
    name == pattern || glob::Pattern::new(pattern).is_ok_and(|glob| glob.matches(&name))
}

/// A file of the right name is taken for the workload's own, unless that is known to be another.
fn may_be(path: &Path, own: &DataFile, finder: &Finder) -> bool {
    if own.checksum.is_some() {
        return checksum(path) == own.checksum;
    }
    let is_same = |location: &Location| match location {
        Location::Bundled(name) => {
            let bundled = finder.sources.library.bytes(name).map(Sha256::digest);
            bundled.map(|sum| format!("{sum:x}")) == checksum(path)
        }
        Location::Disk(own) => {
            let size = |file: &Path| file.metadata().map(|facts| facts.len()).ok();
            own.canonicalize().ok() == path.canonicalize().ok()
                || size(own) == size(path) && checksum(own) == checksum(path)
        }
    };
    finder.data(own).map_or(true, |found| found.iter().any(is_same))
}

fn checksum(path: &Path) -> Option<String> {
    let mut hasher = Sha256::new();
    std::io::copy(&mut std::fs::File::open(path).ok()?, &mut hasher).ok()?;
    Some(format!("{:x}", hasher.finalize()))
}
