//! Recorded answers: saving them beside a workload, and finding them again.
//!
//! An expectation goes into the query's own entry where one can stand there. For a query of a
//! matrix, a bare file or a parent, or under `--set`, it goes into an index in the answers' folder.

use super::draw::Draws;
use super::query::Query;
use super::validity::Expectation;
use super::{Expect, Workload};
use crate::document::{self, Text};
use crate::output::write_whole;
use crate::source::Sources;
use crate::sparql::Form;
use crate::template::{Scope, is_template};
use crate::text::{short_hash, slug};
use crate::{Location, Mistake, Result, limits};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};
use std::io::Write;
use std::path::{Path, PathBuf};
use toml_edit::{DocumentMut, InlineTable, Item, TableLike, Value};

const INDEX: &str = "recorded.toml";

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

#[derive(Default, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
pub(super) struct Recorded {
    /// By a hash of the query, its data and the expectation that the workload had for it.
    #[serde(default)]
    answer: BTreeMap<String, Entry>,
}

#[derive(Clone, Deserialize, Serialize)]
#[serde(deny_unknown_fields)]
struct Entry {
    query: String,
    expect: Expect,
}

impl Recorded {
    pub fn read(sources: &mut Sources, workload: &Location) -> Result<Self> {
        let Some(index) =
            answers_folder(workload).map(|it| it.join(INDEX)).filter(|it| it.exists())
        else {
            return Ok(Self::default());
        };
        let table = sources.read_toml(&Location::Disk(index))?;
        sources.read_as(document::node(table))
    }
}

fn answers_folder(workload: &Location) -> Option<PathBuf> {
    match workload {
        Location::Disk(path) if path.is_dir() => Some(path.join("recorded.answers")),
        Location::Disk(path) => Some(path.with_file_name(format!("{}.answers", workload.stem()))),
        Location::Bundled(_) => None,
    }
}

impl Workload {
    pub(super) fn recorded_or(
        &self,
        query: &Query,
        scope: &Scope,
        written: Expectation,
    ) -> Result<Expectation> {
        if self.recorded.answer.is_empty() {
            return Ok(written);
        }
        let entry = self.recorded.answer.get(&self.record_key(query, scope)?);
        Ok(entry.map_or(written, |entry| Expectation::Holds(entry.expect.clone())))
    }

    fn record_key(&self, query: &Query, scope: &Scope) -> Result<String> {
        let text = self.render(query, &query.body, scope)?;
        let written =
            match self.written_expectation(query, scope, &query.body, &text, Form::Unknown)? {
                Expectation::Holds(expect) => Some(expect),
                _ => None,
            };
        let prefixes = self.prefixes.or(&self.dataset.prefixes);
        let used: Vec<_> =
            prefixes.iter().filter(|(name, _)| text.contains(&format!("{name}:"))).collect();
        let identity = serde_json::json!([
            query.name,
            text.replace("\r\n", "\n"),
            used,
            self.dataset.identity(),
            written
        ]);
        let steps = self.execution.increments.map(i64::from);
        let step = scope
            .get("step")
            .and_then(|it| it.as_i64())
            .zip(steps)
            .filter(|(step, steps)| step != steps);
        Ok(short_hash(format!(
            "{identity}{}",
            step.map(|it| format!("{it:?}")).unwrap_or_default()
        )))
    }

    /// Where answers are saved; an error if this workload cannot have any.
    pub fn answers_folder(&self) -> Result<PathBuf> {
        answers_folder(&self.location).ok_or_else(|| {
            let hint =
                format!("make a copy with `bench init {0}`, and record `{0}.toml`", self.name);
            Mistake::new(format!("`{}` is bundled, so nothing can be saved beside it", self.name))
                .hint(hint)
        })
    }

    /// Saves `answers` as the expected ones, and gives the TOML files that it changed.
    pub fn save_answers(&self, answers: Vec<Answer>, draws: &Draws) -> Result<Vec<PathBuf>> {
        let folder = self.answers_folder()?;
        let queries: HashMap<&str, &Query> =
            self.queries.iter().map(|it| (it.name.as_str(), it)).collect();
        let mut index = Recorded { answer: self.recorded.answer.clone() };
        let mut specs: BTreeMap<PathBuf, Vec<(&str, Expect)>> = BTreeMap::new();
        let passes = draws.scopes(&self.scope);
        for Answer { query, pass, step, mut expect, file } in answers {
            let Some(query) = queries.get(query.as_str()) else { continue };
            let scope = self.at_step(&passes[pass % passes.len()], step);
            let (key, spec) = (self.record_key(query, &scope)?, self.spec_to_edit(query));
            if let Some((extension, content)) = file {
                let distinct = if spec.is_some() { short_hash(&query.name) } else { key.clone() };
                let name = format!("{}-{}.{extension}", slug(&query.name), &distinct[..8]);
                write(&folder.join(&name), &content)?;
                let within = spec.as_ref().and(folder.file_name()).unwrap_or_default();
                expect.file = Some(Text::new(
                    0..0,
                    Path::new(within).join(name).to_string_lossy().into_owned(),
                ));
            }
            match spec {
                Some(spec) => {
                    index.answer.remove(&key);
                    specs.entry(spec).or_default().push((query.spec.name.get_ref(), expect));
                }
                None => drop(index.answer.insert(key, Entry { query: query.name.clone(), expect })),
            }
        }
        for (path, expectations) in &specs {
            self.edit_spec(path, expectations)?;
        }
        let mut changed: Vec<PathBuf> = specs.into_keys().collect();
        if !index.answer.is_empty() || !self.recorded.answer.is_empty() {
            let text = toml::to_string(&index).map_err(|error| Mistake::new(error.to_string()))?;
            write(
                &folder.join(INDEX),
                format!("# Written by `bench record`.\n\n{text}").as_bytes(),
            )?;
            changed.push(folder.join(INDEX));
        }
        Ok(changed)
    }

    /// The workload's file, if a plain `expect` in it would say just what was recorded.
    fn spec_to_edit(&self, query: &Query) -> Option<PathBuf> {
        let templated =
            |(_, value): (_, &document::Node)| value.get_ref().as_str().is_some_and(is_template);
        let expect = query.spec.expect.as_ref().and_then(|it| it.get_ref().as_table());
        let fits = !self.has_draws()
// Generated data may only stand in for the files that the workload names.
&& self.dataset.generator.is_none()
            && self.execution.increments.is_none()
            && !query.spec.bare
            && query.spec.matrix.is_empty()
            && !expect.is_some_and(|table| table.iter().any(templated))
            && self.layers.last().is_some_and(|file| file.params == self.params)
            && self.templates.sources.origin(&query.spec.name.span()) == self.location;
        fits.then(|| self.location.path().to_owned())
    }

    fn edit_spec(&self, path: &Path, expectations: &[(&str, Expect)]) -> Result<()> {
        let before = self.library().read(&Location::Disk(path.to_owned()), limits::SPEC_BYTES)?;
        let parsed = before.replace("\r\n", "\n").parse::<DocumentMut>();
        let mut document = parsed.map_err(|error| {
            Mistake::new(format!("{} changed while recording: {}", path.display(), error.message()))
        })?;
        let entries: Vec<&mut dyn TableLike> = match document.get_mut("query") {
            Some(Item::ArrayOfTables(tables)) => tables.iter_mut().map(|it| it as _).collect(),
            Some(Item::Value(Value::Array(items))) => {
                items.iter_mut().filter_map(|it| Some(it.as_inline_table_mut()? as _)).collect()
            }
            _ => Vec::new(),
        };
        let by_name: HashMap<&str, &Expect> =
            expectations.iter().map(|(name, expect)| (*name, expect)).collect();
        for entry in entries {
            if let Some(expect) =
                entry.get("name").and_then(Item::as_str).and_then(|name| by_name.get(name))
            {
                set_expect(entry, expect);
            }
        }
        let after = document.to_string();
        write(
            path,
            if before.contains("\r\n") { after.replace('\n', "\r\n") } else { after }.as_bytes(),
        )
    }
}

/// Changes the values and leaves the comments around them.
fn set_expect(entry: &mut dyn TableLike, expect: &Expect) {
    let item = entry.entry("expect").or_insert(Item::Value(InlineTable::new().into()));
    let Some(table) = item.as_table_like_mut() else { return };
    let values: [(&str, Option<Value>); 10] = [
        ("rows_between", None),
        ("generated", None),
        ("alternatives", None),
        ("rows", expect.rows.and_then(|rows| i64::try_from(rows).ok()).map(Value::from)),
        ("boolean", expect.boolean.map(Value::from)),
        ("digest", expect.digest.as_deref().map(Value::from)),
        ("file", expect.file.as_ref().map(|file| Value::from(file.get_ref()))),
        ("as_shapes", expect.as_shapes.map(Value::from)),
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
    let regrown = table.len() != keys_before;
    if let Some(inline) = item
        .as_inline_table_mut()
        .filter(|it| regrown && !it.is_dotted() && !it.to_string().trim().contains('\n'))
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
