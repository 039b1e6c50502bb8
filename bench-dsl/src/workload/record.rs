//! Saves answers beside a workload as the expected ones.
//!
//! An expectation goes into the query's own entry where one can stand there. For a query of a
//! matrix, a bare file or a parent, or under `--set`, it goes into an index in the answers' folder.

use super::draw::Draws;
use super::ground::expectation::{at_step, record_key};
use super::query::Query;
use super::recorded::{INDEX, RecordedAnswer, folder_beside};
use super::{Expect, Workload};
use crate::document::{Node, Text};
use crate::output::write_whole;
use crate::template::is_template;
use crate::text::{short_hash, slug};
use crate::{Mistake, Result, limits};
use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

/// What a store answered to the query of this name.
pub struct Answer {
    pub query: String,
    /// The pass and the step in which it was asked.
    pub pass: usize,
    pub step: Option<u32>,
    pub expect: Expect,
    /// The extension and the content of a file that holds all of it.
    pub file: Option<(&'static str, Vec<u8>)>,
}

/// Where answers are saved; an error if this workload cannot have any.
pub fn answers_folder(workload: &Workload) -> Result<PathBuf> {
    let name = &workload.name;
    folder_beside(&workload.location).ok_or_else(|| {
        Mistake::new(format!("`{name}` is bundled, so nothing can be saved beside it"))
            .hint(format!("make a copy with `bench init {name}`, and record `{name}.toml`"))
    })
}

/// Saves `answers` as the expected ones, and gives the TOML files that it changed.
pub fn save(workload: &Workload, answers: Vec<Answer>, draws: &Draws) -> Result<Vec<PathBuf>> {
    let folder = answers_folder(workload)?;
    let queries: HashMap<&str, &Query> =
        workload.queries.iter().map(|query| (query.name.as_str(), query)).collect();
    let scopes = draws.scopes(workload);
    let mut index = workload.recorded.clone();
    let mut in_spec: HashMap<&str, Expect> = HashMap::new();
    for Answer { query, pass, step, mut expect, file } in answers {
        let Some(query) = queries.get(query.as_str()) else { continue };
        let Some(scope) = scopes.of(query, pass) else { continue };
        let key = record_key(workload, query, &at_step(&scope, step))?;
        let goes_in_spec = fits_in_spec(workload, query);
        if let Some((extension, content)) = file {
            let distinct = if goes_in_spec { short_hash(&query.name) } else { key.clone() };
            let name = format!("{}-{}.{extension}", slug(&query.name), &distinct[..8]);
            write(&folder.join(&name), &content)?;
            // A path starts from the file in which it is written.
            let within = folder.file_name().filter(|_| goes_in_spec).unwrap_or_default();
            let path = Path::new(within).join(name);
            expect.file = Some(Text::new(0..0, path.to_string_lossy().into_owned()));
        }
        if goes_in_spec {
            index.answer.remove(&key);
            in_spec.insert(query.spec.name.get_ref(), expect);
        } else {
            index.answer.insert(key, RecordedAnswer { query: query.name.clone(), expect });
        }
    }
    let mut changed = Vec::new();
    if !in_spec.is_empty() {
        edit_spec(workload, &in_spec)?;
        changed.push(workload.location.path().to_owned());
    }
    if !index.is_empty() || !workload.recorded.is_empty() {
        let text = toml::to_string(&index).map_err(|error| Mistake::new(error.to_string()))?;
        write(&folder.join(INDEX), format!("# Written by `bench record`.\n\n{text}").as_bytes())?;
        changed.push(folder.join(INDEX));
    }
    Ok(changed)
}

/// Whether a plain `expect` in the workload's file would say just what was recorded.
fn fits_in_spec(workload: &Workload, query: &Query) -> bool {
    let is_templated = |(_, value): (_, &Node)| value.get_ref().as_str().is_some_and(is_template);
    let expect = query.spec.expect.as_ref().and_then(|node| node.get_ref().as_table());
    // Generated data may only stand in for the files that the workload names.
    workload.dataset.generator.is_none()
        && workload.other_data.is_none()
        && !workload.has_draws()
        && workload.execution.increments.is_none()
        && !query.spec.bare
        && query.spec.matrix.is_empty()
        && !expect.is_some_and(|table| table.iter().any(is_templated))
        && workload.layers.last().is_some_and(|file| file.params == workload.params)
        && workload.sources().origin(&query.spec.name.span()) == workload.location
}

fn edit_spec(workload: &Workload, by_name: &HashMap<&str, Expect>) -> Result<()> {
    let path = workload.location.path();
    let before = workload.library().read(&workload.location, limits::SPEC_BYTES)?;
    let parsed = before.replace("\r\n", "\n").parse::<DocumentMut>();
    let mut document = parsed.map_err(|error| {
        Mistake::new(format!("{} changed while recording: {}", path.display(), error.message()))
    })?;
    let entries: Vec<&mut dyn TableLike> = match document.get_mut("query") {
        Some(Item::ArrayOfTables(tables)) => tables.iter_mut().map(|table| table as _).collect(),
        Some(Item::Value(Value::Array(items))) => {
            items.iter_mut().filter_map(|item| Some(item.as_inline_table_mut()? as _)).collect()
        }
        _ => Vec::new(),
    };
    for entry in entries {
        let name = entry.get("name").and_then(Item::as_str);
        if let Some(expect) = name.and_then(|name| by_name.get(name)) {
            set_expect(entry, expect);
        }
    }
    let mut after = document.to_string();
    if before.contains("\r\n") {
        after = after.replace('\n', "\r\n");
    }
    write(path, after.as_bytes())
}

/// Changes the values and leaves the comments around them.
fn set_expect(entry: &mut dyn TableLike, expect: &Expect) {
    let item = entry.entry("expect").or_insert(Item::Value(InlineTable::new().into()));
    let Some(table) = item.as_table_like_mut() else { return };
    let values: [(&str, Option<Value>); 12] = [
        ("rows_between", None),
        ("generated", None),
        ("alternatives", None),
        ("rows", expect.rows.and_then(|rows| i64::try_from(rows).ok()).map(Value::from)),
        ("boolean", expect.boolean.map(Value::from)),
        ("digest", expect.digest.as_deref().map(Value::from)),
        ("file", expect.file.as_ref().map(|file| Value::from(file.get_ref()))),
        ("as_shapes", expect.as_shapes.map(Value::from)),
        ("datatypes", expect.datatypes.map(Value::from)),
        ("ordered", expect.ordered.map(Value::from)),
        ("tolerance", expect.tolerance.map(Value::from)),
        ("relative_tolerance", expect.relative_tolerance.map(Value::from)),
    ];
    let keys_before = table.len();
    for (key, value) in values {
        match (table.get_mut(key).and_then(Item::as_value_mut), value) {
            (Some(old), Some(mut new)) => {
                *new.decor_mut() = old.decor().clone();
                *old = new;
            }
            (None, Some(new)) => drop(table.insert(key, Item::Value(new))),
            (_, None) => drop(table.remove(key)),
        }
    }
    let has_other_keys = table.len() != keys_before;
    if let Some(inline) = item.as_inline_table_mut()
        && has_other_keys
        && !inline.is_dotted()
        && !inline.to_string().trim().contains('\n')
    {
        inline.fmt();
    }
}

/// A link stays a link.
fn write(path: &Path, content: &[u8]) -> Result<()> {
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let written = write_whole(&target, |out| out.write_all(content));
    written.map_err(|error| Mistake::new(format!("cannot write {}: {error}", path.display())))
}
