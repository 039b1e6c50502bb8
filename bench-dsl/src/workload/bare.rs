//! Query files and folders of them, as entries of a workload.

use super::query::QuerySpec;
use crate::document::{self, Node};
use crate::source::Span;
use crate::{Location, Mistake, Result, input};
use std::path::Path;
use toml::Spanned;
use toml::de::DeValue;

const QUERY_EXTENSIONS: [&str; 3] = ["rq", "ru", "sparql"];

fn is_query_file(location: &Location) -> bool {
    let name = location.file_name().to_lowercase();
    let extension = input::format_extension(name.trim_end_matches(".j2"));
    QUERY_EXTENSIONS.contains(&extension.as_str())
}

pub(super) fn holds_bare_queries(location: &Location) -> bool {
    is_query_file(location) || matches!(location, Location::Disk(path) if path.is_dir())
}

/// A `[[query]]` entry for the file, or for each in the folder. `written` is its path as seen from `span`.
pub(super) fn bare_queries(location: &Location, written: &str, span: &Span) -> Result<Vec<Node>> {
    let entry = |file: &Location, path: &str| {
        let text = |text: &str| document::string(text, span);
        let verbatim = Spanned::new(span.clone(), DeValue::Boolean(true));
        document::table(
            [("name", text(&file.stem())), ("file", text(path)), (QuerySpec::BARE, verbatim)],
            span,
        )
    };
    let folder = location.path();
    if !folder.is_dir() {
        return Ok(vec![entry(location, written)]);
    }
    let unreadable =
        |error: std::io::Error| Mistake::new(format!("cannot read {location}: {error}"));
    let mut entries = Vec::new();
    for path in query_files(folder).map_err(unreadable)? {
        let absolute = std::path::absolute(&path).map_err(unreadable)?;
        entries.push(entry(&Location::Disk(path), &absolute.to_string_lossy()));
    }
    if entries.is_empty() {
        let hint =
            "a folder is a workload of the `.rq` files in it; for a TOML workload, name the file";
        return Err(Mistake::new(format!("the folder {location} has no `.rq` file")).hint(hint));
    }
    Ok(entries)
}

/// In the order that people number files in: `q2` before `q10`.
fn query_files(folder: &Path) -> std::io::Result<Vec<std::path::PathBuf>> {
    let mut files = Vec::new();
    for entry in folder.read_dir()? {
        let file = Location::Disk(entry?.path());
        if is_query_file(&file) && !file.file_name().starts_with('.') && !file.path().is_dir() {
            files.push(file);
        }
    }
    files.sort_by_cached_key(|file| (crate::text::natural_order(&file.stem()), file.file_name()));
    Ok(files.iter().map(|file| file.path().to_owned()).collect())
}
