//! `[draw.NAME]` as it is written.

use crate::Result;
use crate::document::{self, Node, Text};
use crate::source::Span;
use crate::template::{Scope, Templates};
use schemars::JsonSchema;
use serde::Deserialize;
use toml::de::DeValue;
use toml::{Spanned, Value};

/// A name that gets a new value in each pass, and where that value comes from.
pub(in crate::workload) struct Draw {
    pub name: String,
    pub place: Span,
    pub source: Source,
}

/// What a value is drawn from.
pub(in crate::workload) enum Source {
    Values(Vec<Value>),
    /// Both ends included.
    Integers(i64, i64),
    Reals(f64, f64),
    File(ValueFile),
    Query(Text),
}

/// The path of a file of values, and how to read it.
pub(in crate::workload) struct ValueFile {
    pub path: Text,
    /// Given for a file that has no header.
    pub columns: Option<Vec<String>>,
    pub delimiter: Option<u8>,
    /// Whether quotes around a cell are the file's, and no part of the value.
    pub quoted: bool,
}

// The keys of a `[draw.NAME]` table.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Draw")]
pub(crate) struct Keys {
    #[serde(default, rename = "description")]
    _description: Option<String>,
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    values: Option<Spanned<Vec<Value>>>,
    #[schemars(with = "Option<serde_json::Value>")]
    uniform: Option<Spanned<Value>>,
    #[schemars(with = "Option<String>")]
    file: Option<Text>,
    columns: Option<Vec<String>>,
    #[schemars(with = "Option<String>")]
    delimiter: Option<Text>,
    quoted: Option<bool>,
    #[schemars(with = "Option<String>")]
    query: Option<Text>,
    #[serde(default, deserialize_with = "crate::scalar::flag")]
    ask: Option<bool>,
}

const SOURCES: &str = "give it one of `values`, `uniform`, `file` and `query`";

pub(in crate::workload) fn read_all(
    node: &Node,
    templates: &Templates,
    scope: &Scope,
) -> Result<Vec<Draw>> {
    let DeValue::Table(table) = node.get_ref() else {
        return templates.sources.refuse(
            &node.span(),
            "`draw` is a table of tables",
            "write `[draw.NAME]`",
        );
    };
    let mut draws = Vec::new();
    for (name, entry) in table {
        let place = name.span();
        let name = name.get_ref().to_string();
        if scope.get(&name).is_some() {
            return templates.sources.refuse(
                &place,
                format!("`{name}` is a parameter and a draw"),
                "rename one of them",
            );
        }
        if name.starts_with(char::is_numeric)
            || !name.chars().all(|c| c.is_alphanumeric() || c == '_')
        {
            return templates.sources.refuse(
                &place,
                format!("a template cannot name `{name}`"),
                "use letters, digits and `_`",
            );
        }
        for source in read(entry, &place, templates, scope)? {
            draws.push(Draw { name: name.clone(), place: place.clone(), source });
        }
    }
    Ok(draws)
}

/// Gives two sources where `ask` lets a query's columns take the place of a file's.
fn read(entry: &Node, place: &Span, templates: &Templates, scope: &Scope) -> Result<Vec<Source>> {
    let sources = &templates.sources;
    let mut entry = entry.clone();
    if let DeValue::Table(table) = entry.get_mut() {
        // A query is rendered for each pass, and the items of a list are data.
        let is_kept = |key: &str, value: &Node| {
            key == "query" || key == "values" && value.get_ref().is_array()
        };
        let mut rendered = document::Table::new();
        for (key, value) in std::mem::take(table) {
            let value = if is_kept(key.get_ref(), &value) {
                Some(value)
            } else {
                templates.render_tree(&value, scope)?
            };
            rendered.extend(value.map(|value| (key, value)));
        }
        *table = rendered;
    }
    let Keys { values, uniform, file, columns, delimiter, quoted, mut query, ask, .. } =
        sources.read_as(entry)?;
    if ask.is_some() && (file.is_none() || query.is_none()) {
        return sources.refuse(
            place,
            "`ask` chooses between a `file` and a `query`",
            "give the draw both, or remove it",
        );
    }
    let second = ask.and_then(|ask| query.take().filter(|_| ask)).map(Source::Query);
    if file.is_none() && (columns.is_some() || delimiter.is_some() || quoted.is_some()) {
        return sources.refuse(
            place,
            "`columns`, `delimiter` and `quoted` describe a `file`",
            "add one, or remove them",
        );
    }
    let first = match (values, uniform, file, query) {
        (Some(values), None, None, None) if values.get_ref().is_empty() => {
            sources.refuse(&values.span(), "there are no values to draw from", "list at least one")
        }
        (Some(values), None, None, None) => Ok(Source::Values(values.into_inner())),
        (None, Some(range), None, None) => match read_range(range.get_ref()) {
            Some(source) => Ok(source),
            None => sources.refuse(
                &range.span(),
                "this is not a range",
                "write `uniform = [1, 10]`, the lower number first",
            ),
        },
        (None, None, Some(path), None) => {
            let delimiter = delimiter.map(|delimiter| match delimiter.get_ref().as_bytes() {
                [byte] => Ok(*byte),
                _ => sources.refuse(
                    &delimiter.span(),
                    "a delimiter is one ASCII character",
                    "write \",\", \";\" or \"\\t\"",
                ),
            });
            Ok(Source::File(ValueFile {
                path,
                columns,
                delimiter: delimiter.transpose()?,
                quoted: quoted.unwrap_or(true),
            }))
        }
        (None, None, None, Some(query)) => Ok(Source::Query(query)),
        (None, None, None, None) => {
            sources.refuse(place, "the draw has nothing to draw from", SOURCES)
        }
        _ => sources.refuse(place, "the draw has several sources", SOURCES),
    };
    Ok([first?].into_iter().chain(second).collect())
}

fn read_range(range: &Value) -> Option<Source> {
    let ends = match range {
        Value::Array(ends) if ends.len() == 2 => [&ends[0], &ends[1]],
        Value::Table(ends) if ends.len() == 2 => [ends.get("min")?, ends.get("max")?],
        _ => return None,
    };
    let [low, high] =
        ends.map(|end| end.as_str().map_or_else(|| end.to_string(), |text| text.trim().to_owned()));
    if let (Ok(low), Ok(high)) = (low.parse(), high.parse()) {
        return (low <= high).then_some(Source::Integers(low, high));
    }
    let low: f64 = low.parse().ok()?;
    let high: f64 = high.parse().ok()?;
    (low <= high && (high - low).is_finite()).then_some(Source::Reals(low, high))
}
