//! Values that are drawn afresh for each pass. A draw depends only on the seed, its name and the pass.

mod drawer;
mod sheet;
pub(super) mod spec;

pub use drawer::{Auxiliary, Drawer};

pub(super) use spec::Keys;

use crate::template::Scope;
use crate::template::drawn::{Row, TERMS, Terms};
use indexmap::IndexMap;
use minijinja::Value;
use serde::{Deserialize, Serialize};

pub type Rows = Vec<IndexMap<String, Cell>>;

/// For each pass, its values by name. A run with more passes starts over.
#[derive(Clone, Debug, Default, Deserialize, Serialize)]
#[serde(transparent)]
pub struct Draws(Vec<Pass>);

type Pass = IndexMap<String, Drawn>;

/// What one draw gave in one pass.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(rename_all = "lowercase")]
enum Drawn {
    Value(toml::Value),
    Row(IndexMap<String, Cell>),
    /// For a row that cannot be had without a store, or without its file.
    StandIn(toml::Value),
}

/// One value of a drawn row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Cell {
    pub value: String,
    /// In N-Triples, if the value came from a store.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<String>,
}

impl Draws {
    pub(super) fn scopes(&self, outer: &Scope) -> Vec<Scope> {
        if self.0.is_empty() {
            vec![outer.clone()]
        } else {
            self.0.iter().map(|pass| scope(pass, outer)).collect()
        }
    }
}

fn scope(pass: &Pass, outer: &Scope) -> Scope {
    let mut terms = Terms::default();
    let mut value = |drawn: &Drawn| match drawn {
        Drawn::Value(value) => masked(value, &terms),
        Drawn::Row(cells) => {
            let is_whole = cells.values().all(|cell| cell.term.is_none());
            let cells = cells.iter().map(|(name, cell)| (name.clone(), cell.value(&mut terms)));
            Value::from_object(Row { cells: cells.collect(), stand_in: None, is_whole })
        }
        Drawn::StandIn(value) => {
            let value = masked(value, &Terms::default());
            Value::from_object(Row {
                cells: Vec::new(),
                stand_in: Some(terms.keep(value, "<urn:drawn>")),
                is_whole: false,
            })
        }
    };
    let values: Vec<(&str, Value)> =
        pass.iter().map(|(name, drawn)| (name.as_str(), value(drawn))).collect();
    outer.with(values.into_iter().chain([(TERMS, Value::from_object(terms))]))
}

fn masked(value: &toml::Value, terms: &Terms) -> Value {
    crate::template::from_toml(value, &|text| terms.mask(text))
}

impl Cell {
    /// A number or a boolean from a store is one in the template too.
    fn value(&self, terms: &mut Terms) -> Value {
        let text = Value::from(terms.mask(&self.value));
        let Some(term) = &self.term else { return text };
        let kind =
            term.rsplit_once("^^<http://www.w3.org/2001/XMLSchema#").map_or("", |(_, kind)| kind);
        let integer = || self.value.parse::<i64>().ok().map(Value::from);
        let typed = match kind.trim_end_matches('>') {
            "double" | "float" | "decimal" => {
                self.value.parse::<f64>().ok().filter(|number| number.is_finite()).map(Value::from)
            }
            "boolean" => Some(Value::from(["true", "1"].contains(&self.value.as_str()))),
            "int" | "long" | "short" => integer(),
            // This takes in `integer`, `positiveInteger` and the like.
            other if other.ends_with("nteger") => integer(),
            _ => None,
        };
        terms.keep(typed.unwrap_or(text), term)
    }
}
