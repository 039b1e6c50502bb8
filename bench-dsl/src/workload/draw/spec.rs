//! `[draw.NAME]` as it is written.

use super::manner::{DrawOrder, Manner, Per, Weights};
use crate::document::{self, Node, Text};
use crate::source::{Sources, Span};
use crate::template::{Scope, Templates};
use crate::{Result, date, limits};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::BTreeSet;
use toml::de::DeValue;
use toml::{Spanned, Value};

/// A name that gets new values during a run, and where they come from.
pub(in crate::workload) struct Draw {
    pub name: String,
    pub place: Span,
    pub source: Source,
    pub manner: Manner,
    /// The places of the earlier draws that it needs, also through others.
    pub inputs: BTreeSet<usize>,
}

/// What a value is drawn from.
pub(in crate::workload) enum Source {
    Values(Vec<Value>),
    /// Both ends included.
    Integers(i64, i64),
    Reals(f64, f64),
    /// The first day, and how many follow it.
    Dates(String, i64),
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
    /// Set for a file of texts, with this line between them.
    pub separator: Option<String>,
}

// The keys of a `[draw.NAME]` table.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Draw")]
pub(crate) struct Keys {
    /// Free text.
    #[serde(default, rename = "description")]
    _description: Option<String>,
    /// A list of texts, numbers or tables to draw from.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    values: Option<Spanned<Vec<Value>>>,
    /// A range such as `[1, 10]` of whole numbers, decimals or dates, with both ends.
    #[schemars(with = "Option<serde_json::Value>")]
    uniform: Option<Spanned<Value>>,
    /// A table of values, whose first row names the columns. It is looked for as data is.
    #[schemars(with = "Option<String>")]
    file: Option<Text>,
    /// The columns' names, for a file without a header.
    columns: Option<Vec<String>>,
    /// The file's delimiter. By default a tab, a semicolon or a comma is detected.
    #[schemars(with = "Option<String>")]
    delimiter: Option<Text>,
    /// `false` makes quotes part of a cell.
    quoted: Option<bool>,
    /// A line that stands between the file's values, which may then have several lines.
    separator: Option<String>,
    /// What gets its own value: each `pass` (the default), each `request`, or the whole `run`. If a query for the run finds
    /// nothing, those that need it are skipped.
    per: Option<Per>,
    /// `random` (the default), `shuffled` without early repeats, or `in-order` with each value once.
    #[serde(default)]
    order: DrawOrder,
    /// Makes the draw a list of so many different values.
    #[serde(default, deserialize_with = "crate::scalar::positive")]
    count: Option<u32>,
    /// How likely each value is, as a list or a column's name.
    weights: Option<Weights>,
    /// A SELECT whose rows are drawn from. It sees the draws above it.
    #[schemars(with = "Option<String>")]
    query: Option<Text>,
    /// Beside `file` and `query`, whether the query's columns replace those of the file's row.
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
        let keys = read_keys(entry, templates, scope)?;
        let Keys { per, order, count, .. } = keys;
        let weights = keys.weights.clone();
        for source in read_sources(keys, &place, &templates.sources)? {
            let mut read = vec![name.clone()];
            if let Source::Query(text) = &source {
                read.extend(templates.free_names(text)?);
            }
            let inputs = needed_for(&read, &draws);
            let narrowest = inputs.iter().map(|input| draws[*input].manner.per).max();
            let per = per.unwrap_or(narrowest.unwrap_or(Per::Pass).max(Per::Pass));
            let manner = Manner { per, order, count, weights: weights.clone() };
            let draw = Draw { name: name.clone(), place: place.clone(), source, manner, inputs };
            if let Some((message, hint)) = draw.fault(narrowest) {
                return templates.sources.refuse(&place, message, hint);
            }
            draws.push(draw);
        }
    }
    Ok(draws)
}

/// The places of the draws of these names, and of all that those need.
pub(in crate::workload) fn needed_for(names: &[String], draws: &[Draw]) -> BTreeSet<usize> {
    let named = draws.iter().enumerate().filter(|(_, draw)| names.contains(&draw.name));
    named.flat_map(|(place, draw)| draw.inputs.iter().copied().chain([place])).collect()
}

impl Draw {
    /// What is wrong with its keys together, and a hint. `of_inputs` is the narrowest `per` of those.
    fn fault(&self, of_inputs: Option<Per>) -> Option<(&'static str, &'static str)> {
        let Manner { per, order, count, weights } = &self.manner;
        let is_random = *order == DrawOrder::Random;
        Some(match (&self.source, weights) {
            _ if Some(*per) < of_inputs => {
                ("the draw reads one that changes more often than it does", "remove its `per`")
            }
            _ if *count > Some(limits::DRAWN_AT_ONCE) => {
                ("`count` is above the limit of 1000", "draw fewer at once")
            }
            (Source::Reals(..), _) if !is_random => {
                ("a range of fractions has no `order`", "write its ends as whole numbers")
            }
            (_, None) => return None,
            _ if !is_random => ("there are both `weights` and an `order`", "keep one of them"),
            (Source::Values(values), Some(Weights::Listed(weights)))
                if values.len() != weights.len() =>
            {
                ("there are not as many `weights` as `values`", "give each value its weight")
            }
            (Source::Values(_), _)
            | (Source::File(_) | Source::Query(_), Some(Weights::Column(_))) => {
                return None;
            }
            _ => (
                "these `weights` do not fit the draw",
                "they are a list beside `values`, or the name of a column",
            ),
        })
    }
}

fn read_keys(entry: &Node, templates: &Templates, scope: &Scope) -> Result<Keys> {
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
    templates.sources.read_as(entry)
}

/// Gives two sources where `ask` lets a query's columns take the place of a file's.
fn read_sources(keys: Keys, place: &Span, sources: &Sources) -> Result<Vec<Source>> {
    let Keys {
        values, uniform, file, columns, delimiter, quoted, separator, mut query, ask, ..
    } = keys;
    if ask == Some(true) && keys.count.is_some() {
        return sources.refuse(place, "there are both `ask` and `count`", "keep one of them");
    }
    if ask.is_some() && (file.is_none() || query.is_none()) {
        return sources.refuse(
            place,
            "`ask` chooses between a `file` and a `query`",
            "give the draw both, or remove it",
        );
    }
    let second = ask.and_then(|ask| query.take().filter(|_| ask)).map(Source::Query);
    if file.is_none()
        && (columns.is_some() || delimiter.is_some() || quoted.is_some() || separator.is_some())
    {
        return sources.refuse(
            place,
            "`columns`, `delimiter`, `separator` and `quoted` describe a `file`",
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
                separator,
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
    let [low, high] = ends.map(|end| match end {
        Value::String(text) => text.trim().to_owned(),
        Value::Datetime(day) => day.to_string(),
        other => other.to_string(),
    });
    if let (Ok(low), Ok(high)) = (low.parse(), high.parse()) {
        return (low <= high).then_some(Source::Integers(low, high));
    }
    if let Some(days) = date::days_between(&low, &high) {
        return (days >= 0).then_some(Source::Dates(low, days));
    }
    let low: f64 = low.parse().ok()?;
    let high: f64 = high.parse().ok()?;
    (low <= high && (high - low).is_finite()).then_some(Source::Reals(low, high))
}
