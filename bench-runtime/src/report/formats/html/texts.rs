//! The ground queries that a page holds.

use super::Names;
use crate::analysis::Cell;
use bench_dsl::text::{printable, slug};
use indexmap::{IndexMap, IndexSet};
use minijinja::value::Serde;
use minijinja::{Value, context};
use std::collections::HashMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

const LONGEST_QUERY: u64 = 4000;

/// The workload, the query and the name of the file, which goes by its text.
type Key<'a> = (&'a str, &'a str, Option<PathBuf>);

/// The index by which the page knows each text.
#[derive(Default)]
pub(super) struct Texts<'a>(HashMap<Key<'a>, usize>);

impl<'a> Texts<'a> {
    /// Stores that were sent the same text share an entry. The flag tells whether all entries fit the budget.
    pub fn add(
        &mut self,
        cells: &[&'a Cell],
        names: &Names<'_>,
        mut budget: usize,
    ) -> (Vec<Value>, bool) {
        let mut entries = IndexMap::new();
        for cell in cells {
            let (_, stores) = entries.entry(key(cell)).or_insert((*cell, IndexSet::new()));
            stores.insert(cell.store.as_str());
        }
        let mut shown = Vec::new();
        for (key, (cell, stores)) in entries {
            let text = read_beginning(&file(cell));
            let Some(left) = budget.checked_sub(text.len() + 200) else { return (shown, false) };
            budget = left;
            let index = self.0.len();
            self.0.insert(key, index);
            shown.push(context! {
                index, text,
                name => &cell.query,
                class => names.query_class(&cell.query),
                stores => Value::from(Serde(stores)),
                rules => cell.rules.clone(),
            });
        }
        (shown, true)
    }

    pub fn index_of(&self, cell: &Cell) -> Option<usize> {
        let texts: &HashMap<Key<'_>, usize> = &self.0;
        texts.get(&key(cell)).copied()
    }
}

fn key(cell: &Cell) -> Key<'_> {
    (&cell.workload, &cell.query, file(cell).file_name().map(PathBuf::from))
}

/// Of several ground queries, the one that failed.
fn file(cell: &Cell) -> PathBuf {
    let named = |hash: &String| format!("{}-{}.rq", slug(&cell.query), slug(hash));
    let failed = cell.failed_text.as_ref().map(|hash| cell.file.with_file_name(named(hash)));
    failed.filter(|file| file.is_file()).unwrap_or_else(|| cell.file.clone())
}

/// A run folder may come from anyone, so a link in it is not followed.
fn read_beginning(path: &Path) -> String {
    if path.ancestors().take(2).any(Path::is_symlink) || !path.is_file() {
        return String::new();
    }
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LONGEST_QUERY).read_to_end(&mut bytes));
    let is_cut = read.is_ok_and(|length| length == LONGEST_QUERY as usize);
    let lines: Vec<String> = String::from_utf8_lossy(&bytes).lines().map(printable).collect();
    lines.join("\n") + if is_cut { " …" } else { "" }
}
