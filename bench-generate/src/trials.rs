//! Whole queries around the examples of a store's rules, for `bench check --live`.
//!
//! An example is a piece of a query, and nothing says what its variables stand for. So each is tried
//! with every kind of value, and the embedded store shows which of these trials make sense.

use bench_dsl::import::verbatim;
use bench_dsl::sparql::{Form, Tokens, check_syntax};
use bench_dsl::store::Store;
use indexmap::IndexSet;
use toml_edit::{DocumentMut, InlineTable, Item, Table, value};

/// How the data of the check gives `?v` each kind of value, and names it as `?v_of`.
const KINDS: [&str; 5] = [
    "?v_of live:point ?v .",
    "?v_of live:area ?v .",
    "?v_of live:number ?v .",
    "?v_of live:text ?v .",
    "?v_of live:thing ?v .",
];
/// Further variables get the kind of the last of these.
const FREE_VARIABLES: usize = 3;
/// Stores model the earth in different ways.
const TOLERANCE: f64 = 0.01;

/// One query around one example.
pub struct Trial {
    pub name: String,
    pub rule: String,
    /// The same for the trials of one example.
    pub example: String,
    text: String,
}

impl Trial {
    /// For an expression, a query with the rows for which it is not false. A rule that always says no gives all others too.
    pub fn witness(&self) -> Option<Self> {
        let open = self.text.strip_suffix("AS ?computed) }")?;
        Some(Self {
            name: format!("{}-witness", self.name),
            rule: self.rule.clone(),
            example: self.example.clone(),
            text: format!("{open}AS ?computed) FILTER(STR(?computed) != 'false') }}"),
        })
    }
}

pub fn trials(store: &Store) -> Vec<Trial> {
    let mut trials = Vec::new();
    for rule in store.rules.iter().filter(|rule| rule.replace.is_some()) {
        for example in rule.example_texts() {
            for text in queries_around(example, store) {
                let name = format!("trial-{}", trials.len() + 1);
                let (rule, example) = (rule.name.get_ref().clone(), example.to_owned());
                trials.push(Trial { name, rule, example, text });
            }
        }
    }
    trials
}

/// It belongs beside the other files of the check.
pub fn trial_workload(store: &Store, trials: &[Trial]) -> String {
    let mut document = DocumentMut::new();
    document["dataset"] = value("data.toml");
    let prefixes = store.prefixes.iter().map(|(name, iri)| (name, verbatim(iri)));
    document["prefixes"] = Item::Table(prefixes.collect());
    let entry = |trial: &Trial| {
        let mut entry = Table::from_iter([("name", &trial.name), ("text", &verbatim(&trial.text))]);
        entry["expect"] = value(InlineTable::from_iter([("relative_tolerance", TOLERANCE)]));
        entry
    };
    let witnesses: Vec<Trial> = trials.iter().filter_map(Trial::witness).collect();
    document["query"] = Item::ArrayOfTables(trials.iter().chain(&witnesses).map(entry).collect());
    document.to_string()
}

fn queries_around(example: &str, store: &Store) -> Vec<String> {
    let tokens = Tokens::of(example);
    let is_valid = |query: &str| {
        let known = store.prefixes.or(&bench_dsl::sparql::Prefixes::built_in());
        let declared = known.iter().map(|(name, iri)| format!("PREFIX {name}: <{iri}> "));
        check_syntax(&format!("PREFIX live: <x:> {}{query}", String::from_iter(declared))).is_ok()
    };
    if is_valid(example) {
        return Vec::from_iter((Form::of(&tokens) != Form::Update).then(|| example.to_owned()));
    }
    let variables = (0..tokens.len()).filter_map(|at| Some((at, tokens.variable(at)?)));
    let (made, used): (Vec<_>, Vec<_>) =
        variables.partition(|(at, _)| *at > 0 && tokens.is(at - 1, "AS"));
    let made: IndexSet<&str> = made.into_iter().map(|(_, name)| name).collect();
    let free: IndexSet<&str> =
        used.into_iter().map(|(_, name)| name).filter(|name| !made.contains(name)).collect();
    let names: String = free.iter().map(|name| format!("?{name}_of ")).collect();
    let made: String = made.iter().map(|name| format!("?{name} ")).collect();

    // The example is a pattern, an expression, or the head of a query. Some stores have 1 and 0 for truth values.
    let frames: [&dyn Fn(&str) -> String; 3] = [
        &|given| format!("SELECT DISTINCT {names}{made}(1 AS ?found) {{ {given} {example} }}"),
        &|given| {
            let result =
                "IF(STR(?computed) = 'true', 1, IF(STR(?computed) = 'false', 0, ?computed))";
            format!(
                "SELECT {names}({result} AS ?result) {{ {given} BIND({example} AS ?computed) }}"
            )
        },
        &|given| format!("{example} {{ {given} }}"),
    ];
    let Some(frame) = frames.into_iter().find(|frame| is_valid(&frame(""))) else {
        return Vec::new();
    };
    bindings(&free).iter().map(|given| frame(given)).collect()
}

/// A pattern for each way of giving the variables their kinds.
fn bindings(variables: &IndexSet<&str>) -> Vec<String> {
    let ways = KINDS.len().pow(variables.len().min(FREE_VARIABLES) as u32);
    let pattern = |way: usize| {
        let binding = |(place, name): (usize, &&str)| {
            let kind = way / KINDS.len().pow(place.min(FREE_VARIABLES - 1) as u32) % KINDS.len();
            KINDS[kind].replace("?v", &format!("?{name}"))
        };
        variables.iter().enumerate().map(binding).collect::<Vec<_>>().join(" ")
    };
    (0..ways).map(pattern).collect()
}
