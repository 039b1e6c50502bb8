//! Query files and folders of them, as entries of a workload.

use super::query::QuerySpec;
use super::recorded::folder_beside;
use crate::document::{self, Node};
use crate::query_list::{self, DistinctNames, QueryList, is_one_request};
use crate::source::{Sources, Span};
use crate::text::{natural_order, some_of};
use crate::{Library, Location, Mistake, Result, input, limits};
use std::collections::HashMap;
use toml::Spanned;
use toml::de::DeValue;

/// Of a file that is one query.
const QUERY_EXTENSIONS: [&str; 3] = ["rq", "ru", "sparql"];
const MOST_NAMED: usize = 12;

fn is_query_file(location: &Location) -> bool {
    let name = location.file_name().to_lowercase();
    let extension = input::format_extension(name.trim_end_matches(".j2"));
    QUERY_EXTENSIONS.contains(&extension.as_str()) && !location.path().is_dir()
}

fn is_list(location: &Location) -> bool {
    let extension = input::format_extension(&location.file_name());
    query_list::EXTENSIONS.contains(&extension.as_str()) && !location.path().is_dir()
}

pub(super) fn holds_bare_queries(library: &Library, location: &Location) -> bool {
    // A spec may have any extension.
    let is_toml = || {
        let text = library.read(location, limits::SPEC_BYTES).unwrap_or_default();
        text.parse::<toml::Table>().is_ok_and(|table| !table.is_empty())
    };
    is_query_file(location)
        || matches!(location, Location::Disk(path) if path.is_dir())
        || is_list(location) && !is_toml()
}

/// A `[[query]]` entry for each query of the file or the folder. `written` is its path as seen from `span`.
pub(super) fn bare_queries(
    sources: &mut Sources,
    location: &Location,
    written: &str,
    span: &Span,
) -> Result<Vec<Node>> {
    if location.path().is_dir() {
        return folder_entries(sources, location, span);
    }
    if is_query_file(location) {
        return Ok(vec![file_entry(location, written, span)]);
    }
    let (list, text) = read_list(sources, location)?;
    if list.queries.is_empty() {
        let hint = "a `.txt` file has a query on each line, a `.tsv` or `.csv` file one in each row, and a `.yaml` file a list under `queries`";
        return Err(Mistake::new(format!("{location} has no queries")).hint(hint));
    }
    Ok(list_entries(sources, location, list, text, &mut DistinctNames::default()))
}

/// An entry without a text gives its keys to the bare query of its name. Any other is appended.
pub(super) fn add_entries(entries: &mut Vec<Node>, own: impl Iterator<Item = Node>) {
    let name = |entry: &Node| Some(entry.get_ref().get("name")?.get_ref().as_str()?.to_owned());
    let has = |entry: &Node, key: &str| entry.get_ref().get(key).is_some();
    let bare = entries.iter().enumerate().filter(|(_, entry)| has(entry, QuerySpec::BARE));
    let mut places: HashMap<String, usize> =
        bare.filter_map(|(place, entry)| Some((name(entry)?, place))).collect();
    for entry in own {
        let has_text = ["text", "file", "load"].iter().any(|key| has(&entry, key));
        let place = name(&entry).filter(|_| !has_text).and_then(|name| places.remove(&name));
        match (place.map(|place| entries[place].get_mut()), entry.get_ref()) {
            (Some(DeValue::Table(query)), DeValue::Table(keys)) => query.extend(keys.clone()),
            _ => entries.push(entry),
        }
    }
}

fn flag(value: bool, span: &Span) -> Node {
    Spanned::new(span.clone(), DeValue::Boolean(value))
}

fn file_entry(file: &Location, path: &str, span: &Span) -> Node {
    let name = document::string(file.stem(), span);
    let path = document::string(path, span);
    document::table([("name", name), ("file", path), (QuerySpec::BARE, flag(true, span))], span)
}

fn read_list(sources: &Sources, file: &Location) -> Result<(QueryList, String)> {
    let text = query_list::read_text(&sources.library, file)?;
    Ok((QueryList::parse(file, &text)?, text))
}

/// `text` is that of the file, into which a mistake in a query will point.
fn list_entries(
    sources: &mut Sources,
    file: &Location,
    list: QueryList,
    text: String,
    names: &mut DistinctNames,
) -> Vec<Node> {
    if !list.left_out.is_empty() {
        let lines = some_of(list.left_out.iter().map(usize::to_string), MOST_NAMED);
        let remark =
            format!("{file} has entries without a query, which are left out: line {lines}");
        sources.remarks.push(Mistake::new(remark));
    }
    let source = sources.add(file.clone(), text);
    let line_starts: Vec<usize> =
        [0].into_iter().chain(source.text.match_indices('\n').map(|(at, _)| at + 1)).collect();
    let stem = file.file_name();
    let stem = stem.rsplit_once(&format!(".{}", input::format_extension(&stem)));
    let stem = stem.map_or_else(|| file.stem(), |(stem, _)| stem.to_owned());
    let mut entries = Vec::new();
    for (name, query) in list.named(&stem) {
        let start = line_starts.get(query.line.saturating_sub(1)).copied().unwrap_or(0);
        let rest = &source.text[start..];
        let first_line = rest.lines().next().unwrap_or_default().len();
        let near = &rest[..rest.floor_char_boundary(first_line + query.text.len())];
        let within = near.find(&query.text).map_or(0..first_line, |at| at..at + query.text.len());
        let span = source.start + start + within.start..source.start + start + within.end;
        let keys = [
            ("name", document::string(names.take(&name), &span)),
            ("text", document::string(query.text, &span)),
            ("template", flag(false, &span)),
            (QuerySpec::BARE, flag(true, &span)),
        ];
        entries.push(document::table(keys, &span));
    }
    entries
}

/// Beside `.rq` files, a list is more likely notes or values. So only a folder without those takes lists.
fn folder_entries(sources: &mut Sources, folder: &Location, span: &Span) -> Result<Vec<Node>> {
    let unreadable = |error: std::io::Error| Mistake::new(format!("cannot read {folder}: {error}"));
    let contents = contents(folder).map_err(unreadable)?;
    let takes_lists = !contents.iter().any(is_query_file);
    let mut names = DistinctNames::default();
    let mut entries = Vec::new();
    let mut left_out = Vec::new();
    for file in contents {
        if is_query_file(&file) {
            let absolute = std::path::absolute(file.path()).map_err(unreadable)?;
            entries.push(file_entry(&file, &absolute.to_string_lossy(), span));
            continue;
        }
        let list = (takes_lists && is_list(&file)).then(|| read_list(sources, &file));
        let is_like_a_query = |text: &str| text.contains('{') || is_one_request(text);
        match list {
            Some(Ok((list, text)))
                if list.queries.iter().any(|query| is_like_a_query(&query.text)) =>
            {
                entries.extend(list_entries(sources, &file, list, text, &mut names));
            }
            Some(Err(mistake)) => return Err(mistake),
            _ if file.path().is_dir() => left_out.push(format!("{}/", file.file_name())),
            _ => left_out.push(file.file_name()),
        }
    }
    let named = some_of(&left_out, MOST_NAMED);
    if entries.is_empty() {
        let others = if left_out.is_empty() { String::new() } else { format!(", only {named}") };
        let hint = "a folder is a workload of the `.rq` files in it, or else of its `.txt`, `.tsv`, `.csv` and `.yaml` files; for a TOML workload, name the file";
        return Err(
            Mistake::new(format!("the folder {folder} has no query file{others}")).hint(hint)
        );
    }
    if !left_out.is_empty() {
        let remark = format!("these in the folder {folder} are left out: {named}");
        sources.remarks.push(Mistake::new(remark));
    }
    Ok(entries)
}

/// In the order that people number files in: `q2` before `q10`.
fn contents(folder: &Location) -> std::io::Result<Vec<Location>> {
    let answers = folder_beside(folder);
    let mut files = Vec::new();
    for entry in folder.path().read_dir()? {
        let file = Location::Disk(entry?.path());
        if !file.file_name().starts_with('.') && Some(file.path()) != answers.as_deref() {
            files.push(file);
        }
    }
    files.sort_by_cached_key(|file| (natural_order(&file.stem()), file.file_name()));
    Ok(files)
}
