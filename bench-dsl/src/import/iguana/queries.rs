//! A worker's `queries`: where they are, how they are split, and how their holes are filled.

use crate::import::holes::Holed;
use crate::import::spec::Spec;
use crate::import::{Entries, contents, read_text, stem};
use crate::query_list::{DistinctNames, QueryList, text};
use crate::sparql::{Form, QUERIES, Tokens, UPDATES};
use crate::text::slug;
use crate::{Result, limits};
use std::path::{Path, PathBuf};
use toml_edit::{Item, Table, value};

/// IGUANA's default for how many rows fill a template.
const INSTANCES: i64 = 2000;

pub(super) struct Queries {
    pub is_random: bool,
    /// Each query's name and text.
    pub texts: Vec<(String, String)>,
    /// Set if `%%name%%` is a hole.
    instances: Option<i64>,
}

impl Queries {
    pub fn read(mut spec: Spec, suite: &Path, remarks: &mut Vec<String>) -> Result<Self> {
        let path = find(&mut spec, suite)?;
        let is_random = match spec.text("order")?.map(|it| it.to_lowercase()).as_deref() {
            None | Some("linear") => false,
            Some("random") => true,
            Some(other) => return Err(spec.fault(format!("there is no `order` `{other}`"))),
        };
        let texts = texts(&mut spec, &path, remarks)?;
        if texts.is_empty() {
            return Err(spec.fault(format!("{} has no queries", path.display())));
        }
        let mut instances = None;
        if let Some(mut template) = spec.object("template")? {
            let limit = template.number("limit")?.unwrap_or(INSTANCES);
            instances = Some(limit.clamp(1, limits::AUXILIARY_ROWS as i64));
            let remark = "values are drawn from the first store, or from that of `--draw-from`";
            remarks.push(format!("{}: {remark}", template.place()));
            template.finish(&["endpoint"], remarks);
        }
        if let Some(seed) = spec.scalar("seed")? {
            remarks.push(format!(
                "{}: `seed` is not carried over; `bench run --seed {seed}` fixes the order",
                spec.place()
            ));
        }
        spec.finish(&[], remarks);
        Ok(Self { is_random, texts, instances })
    }

    /// Adds each query, with `prefix` before its name.
    pub fn add_to(
        &self,
        entries: &mut Entries,
        prefix: &str,
        updates_warm_up: bool,
        remarks: &mut Vec<String>,
    ) {
        let is_hole = |name: &str| {
            let is_word = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
            self.instances.is_some() && is_word && !name.is_empty()
        };
        for (name, text) in &self.texts {
            let mut query = Table::from_iter([("name", format!("{prefix}{name}"))]);
            if !updates_warm_up && Form::of(&Tokens::of(text)) == Form::Update {
                query["warmup"] = value(false);
            }
            let holed = Holed::cut(text, "%%", is_hole);
            if holed.names().is_empty() {
                query["template"] = value(false);
                query["text"] = value(text);
            } else if let Some(values) = values_query(&holed, self.instances.unwrap_or(INSTANCES)) {
                let draw = format!("values_{}", entries.draws.len() + 1);
                let keys = [("per", "request"), ("query", &crate::import::verbatim(&values))];
                entries.draws[&draw] = Item::Table(Table::from_iter(keys));
                let filling = |hole: &str| format!("{{{{ {draw}.hole_{hole} | term }}}}");
                query["text"] = value(holed.template(filling));
            } else {
                remarks.push(format!("{name} is left out: it has a hole that no triple pattern of its WHERE clause gives values for"));
                continue;
            }
            entries.queries.push(query);
        }
    }
}

/// IGUANA looks from the folder that it runs in. That is often the suite's, or one above it.
fn find(spec: &mut Spec, suite: &Path) -> Result<PathBuf> {
    let written = spec.required("path")?;
    let suite = suite.canonicalize().unwrap_or_default();
    let starts = [Path::new("")].into_iter().chain(suite.ancestors().skip(1).take(3));
    let found = starts.map(|start| start.join(&written)).find(|path| path.exists());
    found.ok_or_else(|| {
        spec.fault(format!("`{written}` is not found"))
            .hint("it is looked for from the current folder, from the suite's, and from the two above that")
    })
}

fn texts(spec: &mut Spec, path: &Path, remarks: &mut Vec<String>) -> Result<Vec<(String, String)>> {
    let format = spec.text("format")?.map(|format| format.to_lowercase().replace('_', "-"));
    let separator = spec.scalar("separator")?.unwrap_or_default().replace("\r\n", "\n");
    let pieces = match format.as_deref() {
        _ if path.is_dir() => return files_in(path, remarks),
        Some("folder") => return Err(spec.fault(format!("{} is no folder", path.display()))),
        None | Some("one-per-line") => text::lines(&read_text(path)?),
        Some("separator") if separator.is_empty() => {
            text::between(&read_text(path)?, |line| line.trim().is_empty())
        }
        Some("separator") => read_text(path)?.split(&separator).flat_map(text::whole).collect(),
        Some(other) => return Err(spec.fault(format!("there is no `format` `{other}`"))),
    };
    let list = QueryList { queries: pieces, left_out: Vec::new() };
    Ok(list.named(&slug(&stem(path))).map(|(name, query)| (name, query.text)).collect())
}

/// Each file is one query. They come in the order of their names' characters, as in IGUANA.
fn files_in(folder: &Path, remarks: &mut Vec<String>) -> Result<Vec<(String, String)>> {
    let mut files = contents(folder)?;
    files.sort();
    let mut names = DistinctNames::default();
    let mut texts = Vec::new();
    for file in files {
        let query = if file.is_dir() { None } else { text::whole(&read_text(&file)?).pop() };
        match query {
            Some(query) => texts.push((names.take(&slug(&stem(&file))), query.text)),
            None => remarks.push(format!("{} is left out: it is no query", file.display())),
        }
    }
    Ok(texts)
}

/// The query whose rows are the values for which a template's pattern matches.
fn values_query(holed: &Holed<'_>, limit: i64) -> Option<String> {
    let text = holed.filled(|hole| format!("?hole_{hole}"));
    let tokens = Tokens::of(&text);
    let is_form =
        |index: &usize| tokens.is_any(*index, &QUERIES) || tokens.is_any(*index, &UPDATES);
    let form = tokens.siblings(0).find(is_form)?;
    let after = |start: usize, word: &str| tokens.siblings(start).find(|at| tokens.is(*at, word));
    let group = match after(form, "WHERE") {
        Some(keyword) => after(keyword, "{")?,
        None if tokens.is_any(form, &UPDATES) => return None,
        None if tokens.is(form, "CONSTRUCT") => after(tokens.skip(after(form, "{")?), "{")?,
        None => after(form, "{")?,
    };
    let inside = group..tokens.partner(group);
    let variables: Vec<String> = holed.names().iter().map(|hole| format!("?hole_{hole}")).collect();
    let bound = bound_in(&tokens, group);
    if !variables.iter().all(|variable| bound.contains(&variable.as_str())) {
        return None;
    }
    let graphs = after(form, "FROM").filter(|from| *from < group).unwrap_or(group);
    let prologue = &text[..tokens.span(form).start];
    let pattern = &text[tokens.span(graphs).start..tokens.span(inside.end).start];
    let all_bound: String = variables.iter().map(|it| format!(" FILTER(BOUND({it}))")).collect();
    let variables = variables.join(" ");
    Some(format!("{prologue}SELECT DISTINCT {variables} {pattern}{all_bound} }} LIMIT {limit}"))
}

/// The variables of the triple patterns that the rows of the group at `open` show.
fn bound_in<'a>(tokens: &Tokens<'a>, open: usize) -> Vec<&'a str> {
    const PATH_SIGNS: [&str; 6] = ["+", "*", "?", "/", "|", "^"];
    let mut variables = Vec::new();
    let mut groups = vec![open];
    while let Some(group) = groups.pop() {
        let is_hidden = tokens.is(group + 1, "SELECT") || tokens.partner(group) == group;
        let mut is_in_values = false;
        for at in tokens.siblings(group + 1).filter(|_| !is_hidden) {
            let is_in_a_path =
                tokens.is_any(at - 1, &PATH_SIGNS) || tokens.is_any(at + 1, &PATH_SIGNS);
            if tokens.is_any(at, &["{", "["]) {
                let is_a_test = tokens.is_any(at - 1, &["EXISTS", "MINUS"]);
                groups.extend((!std::mem::take(&mut is_in_values) && !is_a_test).then_some(at));
            } else if tokens.variable(at).is_some() && !is_in_a_path {
                variables.push(tokens.text(at));
            }
            is_in_values |= tokens.is(at, "VALUES");
        }
    }
    variables
}

#[cfg(test)]
mod tests {
    use super::*;

    fn values_for(text: &str) -> Option<String> {
        values_query(&Holed::cut(text, "%%", |name| name == "a"), 5)
    }

    #[test]
    fn the_values_come_from_the_pattern_of_any_form() {
        let values = "SELECT DISTINCT ?hole_a { ?s ?p ?hole_a  FILTER(BOUND(?hole_a)) } LIMIT 5";
        for text in [
            "SELECT (COUNT(*) AS ?n) { ?s ?p %%a%% } LIMIT 1",
            "CONSTRUCT { ?s ?p 1 } { ?s ?p %%a%% }",
            "CONSTRUCT WHERE { ?s ?p %%a%% }",
            "DELETE { ?s ?p 1 } WHERE { ?s ?p %%a%% }",
        ] {
            assert_eq!(values_for(text).as_deref(), Some(values), "{text}");
        }
        let with_graph = values_for("PREFIX : <urn:> ASK FROM :g WHERE { ?s ?p %%a%% }").unwrap();
        assert!(with_graph.starts_with("PREFIX : <urn:> SELECT DISTINCT ?hole_a FROM :g WHERE {"));
    }

    #[test]
    fn a_hole_outside_the_pattern_has_no_values() {
        for text in [
            "INSERT DATA { %%a%% <p> 1 }",
            "SELECT * {} LIMIT %%a%%",
            "ASK { %%a%%",
            "ASK { ?s ?p ?o FILTER(?o = %%a%%) }",
            "ASK { VALUES ?s { %%a%% } }",
            "ASK { ?s %%a%%+ ?o }",
            "ASK { { SELECT ?s { ?s a %%a%% } } }",
            "ASK { FILTER NOT EXISTS { ?s a %%a%% } }",
        ] {
            assert_eq!(values_for(text), None, "{text}");
        }
    }
}
