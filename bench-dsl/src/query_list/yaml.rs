//! QLever's lists of queries, in their older and their newer form.

use super::{Listed, QueryList};
use crate::input::yaml;
use crate::{Mistake, Result};
use serde_json::Value;

/// The names as texts, since one such as `1.10` is no number.
#[derive(Default, serde::Deserialize)]
struct Spellings {
    queries: Vec<Spelling>,
}

#[derive(serde::Deserialize)]
struct Spelling {
    name: Option<String>,
    query: Option<String>,
}

pub(super) fn read(text: &str) -> Result<QueryList> {
    let document: Value = yaml::parse(text).map_err(Mistake::new)?;
    let spelt = yaml::parse::<Spellings>(text).unwrap_or_default().queries;
    if document.get("tasks").is_some() && document.get("queries").is_none() {
        return Err(Mistake::new("it looks like a suite of IGUANA")
            .hint("`bench import iguana` makes a workload of it"));
    }
    let entries = document.get("queries").unwrap_or(&document).as_array();
    let mut lines = LineFinder { lines: text.lines().collect(), passed: 0 };
    let mut list = QueryList::default();
    for (place, entry) in entries.into_iter().flatten().enumerate() {
        let as_spelt = |key: &str| match key {
            "name" => spelt.get(place)?.name.clone(),
            "query" => spelt.get(place)?.query.clone(),
            _ => None,
        };
        let field = |key: &str| as_spelt(key).or_else(|| entry.get(key).and_then(yaml::scalar));
        // In the older form, `query` is the name.
        let (name, text) = match field("sparql") {
            Some(text) => (field("name").or(field("query")), Some(text)),
            None => (field("name"), field("query").or(entry.as_str().map(str::to_owned))),
        };
        match text.filter(|text| !text.trim().is_empty()) {
            Some(text) => list.queries.push(Listed { name, line: lines.next_with(&text), text }),
            None => list.left_out.push(lines.next_with(&first_scalar(entry))),
        }
    }
    Ok(list)
}

fn first_scalar(entry: &Value) -> String {
    entry.as_object().and_then(|keys| keys.values().find_map(yaml::scalar)).unwrap_or_default()
}

/// Finds where the entries stand, which the parser does not tell.
struct LineFinder<'a> {
    lines: Vec<&'a str>,
    passed: usize,
}

impl LineFinder<'_> {
    /// The next line that has the start of `value`. If escapes hide that, it is the line after the last entry.
    fn next_with(&mut self, value: &str) -> usize {
        const SEARCHED_LINES: usize = 100;
        let value = value.trim();
        let start = value.lines().next().unwrap_or_default();
        let start = &start[..start.floor_char_boundary(30)];
        let mut ahead = self.lines.iter().skip(self.passed).take(SEARCHED_LINES);
        let Some(distance) = ahead.position(|line| line.contains(start)) else {
            return self.passed + 1;
        };
        let line = self.passed + distance + 1;
        let is_a_block = self.lines[line - 1].trim_start().starts_with(start);
        self.passed += distance + if is_a_block { value.lines().count() } else { 1 };
        line
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_forms_give_names_texts_and_lines() {
        let text = "kb: x\nqueries:\n- query: no\n  sparql: |\n    ASK\n    {}\n- name: 7.10\n  query: ASK {}\n- name: lost\n";
        let list = read(text).unwrap();
        let listed = |name: &str, text: &str, line| Listed {
            name: Some(name.to_owned()),
            text: text.to_owned(),
            line,
        };
        assert_eq!(list.queries, [listed("no", "ASK\n{}\n", 5), listed("7.10", "ASK {}", 8)]);
        assert_eq!(list.left_out, [9]);
    }
}
