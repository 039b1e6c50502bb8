//! Values that are drawn for a run, a pass or a request. They are the same for the same seed.

mod demand;
mod drawer;
mod manner;
mod pool;
mod sheet;
mod sources;
pub(super) mod spec;

pub use drawer::Drawer;
pub use sources::Auxiliary;

pub(super) use demand::Demand;
pub(super) use manner::Per;
pub(super) use spec::Keys;

use super::Workload;
use super::query::Query;
use crate::template::Scope;
use crate::template::drawn::{Row, TERMS, Terms, UNKNOWN_TERM};
use indexmap::IndexMap;
use minijinja::Value;
use serde::{Deserialize, Serialize};
use spec::Draw;

pub type Rows = Vec<IndexMap<String, Cell>>;

/// For each pass, its values by name. A run with more passes starts over.
///
/// Where a query comes several times in a pass, that has as many entries.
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
    /// Of a draw with a `count`.
    List(Vec<Drawn>),
    /// Of a draw for each request, by the name of the query.
    ByQuery(IndexMap<String, Drawn>),
}

/// One value of a drawn row.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize, Serialize)]
pub struct Cell {
    pub value: String,
    /// In N-Triples, if the value came from a store.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub term: Option<String>,
}

/// The drawn values as the templates of queries see them.
pub(super) struct Scopes<'a> {
    workload: &'a Workload,
    passes: &'a [Pass],
    most_repeats: usize,
    /// For each pass, without the values of single requests.
    shared: Vec<Scope>,
}

impl Draws {
    pub(super) fn scopes<'a>(&'a self, workload: &'a Workload) -> Scopes<'a> {
        let shared = self.0.iter().map(|pass| scope(pass, &workload.scope)).collect();
        Scopes { workload, passes: &self.0, most_repeats: workload.most_repeats(), shared }
    }

    pub(super) fn passes(&self, workload: &Workload) -> usize {
        self.0.len().div_ceil(workload.most_repeats())
    }

    /// Why each query that needs a value of the run which has none is left out.
    pub fn left_out(&self, workload: &Workload) -> Vec<String> {
        let mut by_draw: IndexMap<&str, Vec<&str>> = IndexMap::new();
        for query in &workload.queries {
            if let Some(draw) =
                self.0.first().and_then(|pass| query.empty_draw(&workload.draws, pass))
            {
                by_draw.entry(&draw.name).or_default().push(&query.name);
            }
        }
        let reason = |(draw, queries): (&str, Vec<&str>)| {
            let queries = crate::text::some_of(queries, 20);
            format!("`draw.{draw}` has no value, so these queries are skipped: {queries}")
        };
        by_draw.into_iter().map(reason).collect()
    }
}

impl<'a> Scopes<'a> {
    /// How many requests of the query the passes have.
    pub fn requests_of(&self, query: &Query) -> usize {
        let passes = self.passes.len().div_ceil(self.most_repeats);
        (passes * query.repeats as usize).min(self.passes.len()).max(1)
    }

    pub fn empty_draw(&self, query: &Query) -> Option<&'a Draw> {
        query.empty_draw(&self.workload.draws, self.passes.first()?)
    }

    /// The scope of the query's `nth` request. None if it lacks a value there.
    pub fn of(&self, query: &Query, nth: usize) -> Option<Scope> {
        if self.passes.is_empty() {
            return Some(self.workload.scope.clone());
        }
        let repeats = query.repeats as usize;
        let place = (nth / repeats * self.most_repeats + nth % repeats) % self.passes.len();
        let pass = &self.passes[place];
        let mut own = Vec::new();
        for name in query.draws.iter().map(|place| &self.workload.draws[*place].name) {
            if let Drawn::ByQuery(values) = pass.get(name)? {
                own.push((name, values.get(&query.name)?));
            }
        }
        Some(match own.is_empty() {
            true => self.shared[place].clone(),
            false => scope(pass.iter().chain(own), &self.workload.scope),
        })
    }
}

impl Query {
    /// The first of its draws that is made once for the run, and has no value.
    fn empty_draw<'a>(&self, draws: &'a [Draw], values: &Pass) -> Option<&'a Draw> {
        let mut own = self.draws.iter().map(|place| &draws[*place]);
        own.find(|draw| draw.manner.per == Per::Run && !values.contains_key(&draw.name))
    }
}

fn scope<'a>(drawn: impl IntoIterator<Item = (&'a String, &'a Drawn)>, outer: &Scope) -> Scope {
    let mut terms = Terms::default();
    let values: Vec<(&str, Value)> = drawn
        .into_iter()
        .filter_map(|(name, drawn)| Some((name.as_str(), drawn.value(&mut terms)?)))
        .collect();
    outer.with(values.into_iter().chain([(TERMS, Value::from_object(terms))]))
}

impl Drawn {
    fn value(&self, terms: &mut Terms) -> Option<Value> {
        Some(match self {
            Self::Value(value) => masked(value, terms),
            Self::Row(cells) => {
                let is_whole = cells.values().all(|cell| cell.term.is_none());
                let cells = cells.iter().map(|(name, cell)| (name.clone(), cell.value(terms)));
                Value::from_object(Row { cells: cells.collect(), stand_in: None, is_whole })
            }
            Self::StandIn(value) => {
                let value = masked(value, &Terms::default());
                let stand_in = Some(terms.keep(value, UNKNOWN_TERM));
                Value::from_object(Row { cells: Vec::new(), stand_in, is_whole: false })
            }
            Self::List(items) => {
                Vec::from_iter(items.iter().filter_map(|item| item.value(terms))).into()
            }
            Self::ByQuery(_) => return None,
        })
    }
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
