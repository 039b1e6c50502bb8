//! Workloads from the files of other benchmarks.

pub mod bsbm;
pub mod compliance;
pub mod geordfbench;
mod holes;
pub mod iguana;
mod spec;
pub mod watdiv;

use crate::text::natural_order;
use crate::{Library, Location, Mistake, Result, query_list};
use std::path::{Path, PathBuf};
use toml_edit::{ArrayOfTables, DocumentMut, Item, Table};

/// The files that an import makes, and its remarks for the user.
#[derive(Default)]
pub struct Import {
    /// Each with its path within the folder that they go to.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// What was not carried over, or not as it was.
    pub remarks: Vec<String>,
}

impl Import {
    fn add_file(&mut self, path: impl Into<PathBuf>, document: &DocumentMut) {
        self.files.push((path.into(), document.to_string().into_bytes()));
    }

    /// The error of an import that has nothing left, with what was left out.
    fn nothing_in(&self, place: &Path, what: &str) -> Mistake {
        let reasons: String = self.remarks.iter().map(|remark| format!("; {remark}")).collect();
        Mistake::new(format!("{} has no {what} to import{reasons}", place.display()))
    }
}

/// The draws and the queries of a workload that is being written.
#[derive(Default)]
struct Entries {
    draws: Table,
    queries: ArrayOfTables,
}

impl Entries {
    fn append_to(mut self, document: &mut DocumentMut) {
        self.draws.set_implicit(true);
        document["draw"] = Item::Table(self.draws);
        document["query"] = Item::ArrayOfTables(self.queries);
    }
}

fn read_text(file: &Path) -> Result<String> {
    query_list::read_text(&Library::default(), &Location::Disk(file.to_owned()))
}

fn stem(file: &Path) -> String {
    Location::Disk(file.to_owned()).stem()
}

/// All that is not hidden, with `q2` before `q10`.
fn contents(folder: &Path) -> Result<Vec<PathBuf>> {
    let paths = folder.read_dir().and_then(|entries| entries.map(|it| Ok(it?.path())).collect());
    let mut paths: Vec<PathBuf> = paths
        .map_err(|error| Mistake::new(format!("cannot read {}: {error}", folder.display())))?;
    paths.retain(|path| !file_name(path).starts_with('.'));
    paths.sort_by_cached_key(|path| (natural_order(&stem(path)), file_name(path)));
    Ok(paths)
}

fn file_name(path: &Path) -> String {
    Location::Disk(path.to_owned()).file_name()
}

/// A template that gives just `text`.
pub fn verbatim(text: &str) -> String {
    let mut template = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(c) = characters.next() {
        // A brace at the end is escaped too, since an expression may follow it.
        match (c, characters.peek()) {
            ('{', Some('{' | '%' | '#') | None) => template.push_str("{{ '{' }}"),
            _ => template.push(c),
        }
    }
    template
}
