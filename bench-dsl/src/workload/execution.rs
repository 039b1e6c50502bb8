//! `[execution]`: how often and for how long queries run.

use super::amount::{Amount, Warmup};
use super::sequence::GroupSpec;
use crate::document::{Node, Table};
use crate::scalar::{self, deadline, pause, positive, repetitions, show_time};
use crate::template::{Scope, Templates};
use crate::{Result, limits};
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};
use std::time::Duration;

// The keys of `[execution]`.
#[derive(Clone, Debug, Deserialize, Serialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Execution {
    /// `isolated` (the default) runs each query by itself. `scenario` runs all in order after one cold start, and `mix` does so
    /// from several clients.
    pub mode: Mode,
    /// The runs of each query after a restart, 0 by default.
    #[serde(deserialize_with = "repetitions")]
    pub cold: u32,
    /// Runs that are checked and do not count: a number, a time or `auto`. The default is 1, or 0 in a scenario or a mix.
    #[schemars(with = "crate::shorthands::OrText<u32>")]
    pub warmup: Warmup,
    /// The measured warm runs, 5 by default.
    #[serde(deserialize_with = "repetitions")]
    pub warm: u32,
    /// Whether the queries take turns at their warm runs. By default they do, unless there is `cold` or `total_timeout`.
    #[serde(deserialize_with = "scalar::flag", skip_serializing_if = "Option::is_none")]
    pub spread: Option<bool>,
    /// The passes of a scenario or of each client, 1 by default.
    #[serde(deserialize_with = "positive", skip_serializing_if = "Option::is_none")]
    pub passes: Option<u32>,
    #[serde(
        deserialize_with = "deadline",
        serialize_with = "show_time",
        skip_serializing_if = "Option::is_none"
    )]
    /// A time in place of `passes`. A scenario finishes its last pass, and a mix does not.
    #[schemars(with = "Option<String>")]
    pub duration: Option<Duration>,
    /// `drop` leaves a failed query out of a scenario's later passes. The default is `continue`.
    pub on_failure: OnFailure,
    /// The queries of a pass, by name or glob, in order and with repeats.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub sequence: Vec<String>,
    /// Clients with queries of their own, each group under its name.
    #[serde(skip_serializing_if = "IndexMap::is_empty")]
    pub groups: IndexMap<String, GroupSpec>,
    /// A number of clients, or a list. The mix runs once for each.
    #[serde(deserialize_with = "client_counts")]
    pub clients: Vec<u32>,
    /// The order within a mix's pass: `in-order` (the default), `shuffled`, or `weighted` by each query's `weight`.
    pub order: Order,
    /// Requests per second from all clients together, or a text such as `30/m`.
    #[serde(deserialize_with = "scalar::rate", skip_serializing_if = "Option::is_none")]
    pub rate: Option<f64>,
    /// The limit for one whole answer, 60s by default.
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "String")]
    pub timeout: Duration,
    /// The limit for all queries on one store, after its load. The rest is skipped.
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "Option<String>")]
    pub total_timeout: Option<Duration>,
    /// How long to wait for an endpoint to answer again, 30s by default.
    #[serde(deserialize_with = "deadline", serialize_with = "show_time")]
    #[schemars(with = "String")]
    pub recovery_timeout: Duration,
    /// A pause before each cold start.
    #[serde(deserialize_with = "pause", serialize_with = "show_time")]
    #[schemars(with = "String")]
    pub settle: Duration,
    /// What a cold failure skips: `skip-query` (the default), `skip-cold` or `continue`.
    pub on_cold_failure: OnColdFailure,
    /// The time that is ranked: `median` (the default), `mean`, `min` or `max`.
    pub aggregate: Aggregate,
    /// How many rows of each query's first answer go to `logs/answers.log`.
    #[serde(deserialize_with = "repetitions")]
    pub log_rows: u32,
    /// How often the store is wiped and loaded. Without it, an earlier load may be reused.
    #[serde(deserialize_with = "positive", skip_serializing_if = "Option::is_none")]
    pub loads: Option<u32>,
    /// Loads in so many steps, and runs the queries after each.
    #[serde(deserialize_with = "positive", skip_serializing_if = "Option::is_none")]
    pub increments: Option<u32>,
    /// How often the whole measurement is made, each time in a fresh process.
    #[serde(deserialize_with = "round_count", skip_serializing_if = "Option::is_none")]
    pub rounds: Option<u32>,
    /// After how many passes the drawn values start over. The default is the number of passes up to 100,000, or 1,000 in a run by
    /// time.
    #[serde(deserialize_with = "positive", skip_serializing_if = "Option::is_none")]
    pub drawn_passes: Option<u32>,
}

// Whether queries run one by one, in passes, or from several clients at once.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Mode {
    #[default]
    Isolated,
    Scenario,
    Mix,
}

/// Of the queries within a client's pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Order {
    #[serde(alias = "sequential", alias = "ordered", alias = "fixed")]
    InOrder,
    #[serde(alias = "shuffle", alias = "random")]
    Shuffled,
    /// Each request is any of the queries, as likely as its `weight` says.
    #[serde(alias = "weight")]
    Weighted,
}

fn client_counts<'de, D: Deserializer<'de>>(from: D) -> std::result::Result<Vec<u32>, D::Error> {
    let counts = match toml::Value::deserialize(from)? {
        toml::Value::Array(items) => items,
        one => vec![one],
    };
    let count = |value: &toml::Value| {
        let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        text.trim().parse::<u32>().ok().filter(|count| (1..=limits::CLIENTS).contains(count))
    };
    let counts: Option<indexmap::IndexSet<u32>> = counts.iter().map(count).collect();
    let counts = counts.filter(|counts| !counts.is_empty());
    counts.map(Vec::from_iter).ok_or_else(|| {
        serde::de::Error::custom(format!(
            "this is no number of clients, expected one from 1 to {}, or a list of such",
            limits::CLIENTS
        ))
    })
}

fn round_count<'de, D: Deserializer<'de>>(from: D) -> std::result::Result<Option<u32>, D::Error> {
    let parse = |text: &str| text.parse().ok().filter(|count| (1..=limits::ROUNDS).contains(count));
    scalar::parsed::<_, u32, _>(from, "a whole number from 1 to the limit of 1000", parse)
}

// What follows a cold run that fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OnColdFailure {
    /// Skip the query's other cold runs and its warm runs.
    #[serde(alias = "skip")]
    SkipQuery,
    /// Skip only its other cold runs.
    SkipCold,
    Continue,
}

// What follows a query that fails in a scenario.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum OnFailure {
    Continue,
    /// Leave the query out of later passes.
    #[serde(alias = "skip")]
    Drop,
}

// The figure that sums up a query's times.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Aggregate {
    #[default]
    Median,
    Mean,
    Min,
    Max,
}

/// The keys that only some modes have.
const KEYS_OF_MODES: [(&str, &[Mode]); 11] = [
    ("sequence", &[Mode::Scenario, Mode::Mix]),
    ("groups", &[Mode::Mix]),
    ("clients", &[Mode::Mix]),
    ("order", &[Mode::Mix]),
    ("rate", &[Mode::Mix]),
    ("cold", &[Mode::Isolated]),
    ("warm", &[Mode::Isolated]),
    ("spread", &[Mode::Isolated]),
    ("passes", &[Mode::Scenario, Mode::Mix]),
    ("duration", &[Mode::Scenario, Mode::Mix]),
    ("on_failure", &[Mode::Scenario]),
];

/// How many passes are drawn when their number is not known in advance.
const DEFAULT_DRAWN_PASSES: u32 = 1000;
/// How many are drawn at least for a warm-up of unknown length. It then starts over.
const DRAWN_WARMUPS: u32 = 32;

impl Default for Execution {
    fn default() -> Self {
        Self {
            mode: Mode::Isolated,
            cold: 0,
            warmup: Warmup::passes(1),
            warm: 5,
            spread: None,
            passes: None,
            duration: None,
            on_failure: OnFailure::Continue,
            sequence: Vec::new(),
            groups: IndexMap::new(),
            clients: vec![1],
            order: Order::InOrder,
            rate: None,
            timeout: Duration::from_secs(60),
            total_timeout: None,
            recovery_timeout: Duration::from_secs(30),
            settle: Duration::ZERO,
            on_cold_failure: OnColdFailure::SkipQuery,
            aggregate: Aggregate::Median,
            log_rows: 0,
            loads: None,
            increments: None,
            rounds: None,
            drawn_passes: None,
        }
    }
}

impl Execution {
    pub(super) fn read(node: &Node, templates: &Templates, scope: &Scope) -> Result<Self> {
        let sources = &templates.sources;
        let node = templates.render_tree(node, scope)?.unwrap_or_else(|| node.clone());
        let mut execution: Self = sources.read_as(node.clone())?;
        let place = |key: &str| node.get_ref().get(key).map(Node::span);
        let mode = execution.mode.keyword();
        for (key, modes) in KEYS_OF_MODES {
            if !modes.contains(&execution.mode)
                && let Some(place) = place(key)
            {
                let hint = format!("remove it, or set `mode = \"{}\"`", modes[0].keyword());
                return sources.refuse(
                    &place,
                    format!("`{key}` means nothing in mode `{mode}`"),
                    hint,
                );
            }
        }
        let faults = [
            (
                "duration",
                execution.passes.is_some(),
                "there are both `passes` and `duration`",
                "keep one of them",
            ),
            (
                "increments",
                execution.increments > Some(limits::INCREMENTS),
                "there are more steps than the limit of 1000",
                "use fewer",
            ),
            (
                "increments",
                execution.increments > Some(1) && execution.loads > Some(1),
                "there are both `loads` and `increments`",
                "measure them in two runs",
            ),
        ];
        for (key, applies, message, hint) in faults {
            if applies && let Some(place) = place(key) {
                return sources.refuse(&place, message, hint);
            }
        }
        if execution.mode != Mode::Isolated && place("warmup").is_none() {
            execution.warmup = Warmup::passes(0);
        }
        Ok(execution)
    }

    /// Removes the parent's keys that cannot stand beside the child's.
    pub(super) fn remove_conflicts(parent: &mut Table, child: &Table) {
        let mode = child
            .get("mode")
            .and_then(|mode| mode.get_ref().as_str())
            .filter(|mode| !crate::template::is_template(mode));
        for (key, modes) in KEYS_OF_MODES {
            let rival = match key {
                "passes" => "duration",
                "duration" => "passes",
                "sequence" => "groups",
                "groups" => "sequence",
                _ => "",
            };
            let lacks_key = |mode: &str| modes.iter().all(|known| known.keyword() != mode);
            if child.contains_key(rival) || mode.is_some_and(lacks_key) {
                parent.remove(key);
            }
        }
        // The bundled workloads have it for their single queries. A scenario made of one starts cold.
        let word = |key: &str| parent.get(key).and_then(|value| value.get_ref().as_str());
        let changes_mode = mode.is_some_and(|mode| mode != word("mode").unwrap_or("isolated"));
        if changes_mode && word("warmup") == Some("auto") {
            parent.remove("warmup");
        }
    }

    /// How long the measured passes go on.
    pub fn length(&self) -> Amount {
        self.duration.map_or(Amount::Passes(self.passes.unwrap_or(1)), Amount::Time)
    }

    /// The steps of `increments` from 1, or a single one without a number.
    pub fn steps(&self) -> Vec<Option<u32>> {
        self.increments.map_or(vec![None], |count| (1..=count).map(Some).collect())
    }

    pub fn rounds(&self) -> u32 {
        self.rounds.unwrap_or(1)
    }

    /// By default, warm runs follow their query's cold ones, and are not left for a time that may run out.
    pub fn is_spread(&self) -> bool {
        self.spread.unwrap_or(self.cold == 0 && self.total_timeout.is_none())
    }

    /// How many passes of values the measured requests use, if that is known in advance.
    pub fn measured_passes(&self) -> Option<u32> {
        match self.mode {
            Mode::Isolated => Some(self.cold + self.warm),
            _ => self.largest_groups(&[]).iter().try_fold(0, |most: u32, group| {
                Some(most.max(group.passes?.saturating_mul(group.clients)))
            }),
        }
    }

    /// Of any one group, since each goes through the drawn values by itself.
    fn most_clients(&self) -> u32 {
        self.largest_groups(&[]).iter().map(|group| group.clients).max().unwrap_or(1)
    }

    /// How many passes of values are kept for the warm-up of a scenario or a mix.
    pub(super) fn warmup_passes(&self) -> u32 {
        self.warmup.count().map_or(DRAWN_WARMUPS, |count| count.saturating_mul(self.most_clients()))
    }

    /// For how many passes values are drawn. Those of the warm-up come last.
    pub fn passes_to_draw(&self) -> usize {
        let with_warmup = |measured: u32| match (self.mode, self.warmup.count()) {
            (Mode::Isolated, _) if self.warm == 0 => measured,
            (Mode::Isolated, count) => measured + count.unwrap_or(DRAWN_WARMUPS),
            (_, Some(_)) => measured.saturating_add(self.warmup_passes()),
            (_, None) => measured.saturating_add(DRAWN_WARMUPS).max(DEFAULT_DRAWN_PASSES),
        };
        let needed = self.measured_passes().map(with_warmup);
        let most_by_default = if needed.is_some() { u32::MAX } else { DEFAULT_DRAWN_PASSES };
        let most = self.drawn_passes.unwrap_or(most_by_default);
        needed.unwrap_or(most).min(most).clamp(1, limits::DRAWN_PASSES) as usize
    }
}

impl Mode {
    /// The mode as a file writes it.
    fn keyword(self) -> &'static str {
        match self {
            Self::Isolated => "isolated",
            Self::Scenario => "scenario",
            Self::Mix => "mix",
        }
    }
}
