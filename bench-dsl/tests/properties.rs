//! Rules that hold for all inputs, tried on seeded random ones.
#![allow(clippy::unwrap_used)]

use bench_dsl::sparql::{check_syntax, tokenize};
use bench_dsl::store::Store;
use bench_dsl::workload::{GroundQuery, Workload};
use bench_dsl::{Library, Overrides, Shelf};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use std::path::Path;
use std::sync::LazyLock;

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}

fn library(files: impl IntoIterator<Item = (String, String)>) -> Library {
    Library::new(files.into_iter().map(|(path, text)| (path, &*text.into_bytes().leak())))
}

static BUNDLED_STORES: LazyLock<Vec<Store>> = LazyLock::new(|| {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    let files = ["stores", "templates/stores"].into_iter().flat_map(|folder| {
        let entries = root.join(folder).read_dir().unwrap().map(Result::unwrap);
        entries.map(move |entry| {
            (
                format!("{folder}/{}", entry.file_name().display()),
                std::fs::read_to_string(entry.path()).unwrap(),
            )
        })
    });
    let library = library(files);
    library
        .names(Shelf::Stores)
        .into_iter()
        .map(|name| Store::load(&library, name, &Overrides::default()).unwrap())
        .collect()
});

fn ground(workload: &str, query: &str, store: &Store) -> bench_dsl::Result<GroundQuery> {
    let library = library([
        ("workloads/w.toml".to_owned(), workload.to_owned()),
        ("workloads/q.rq".to_owned(), query.to_owned()),
    ]);
    let workload = Workload::load(&library, "w", &Overrides::default())?;
    Ok(bench_dsl::workload::ground::preview(&workload, store, 0)?.remove(0))
}

fn store(spec: String) -> bench_dsl::Result<Store> {
    Store::load(&library([("stores/s.toml".to_owned(), spec)]), "s", &Overrides::default())
}

const PLAIN: &str = "[[query]]\nname = 'q'\nfile = 'q.rq'";

fn soup(pieces: &'static [&'static str], most: usize) -> impl Strategy<Value = String> {
    let piece = prop_oneof![9 => select(pieces).prop_map(str::to_owned), 1 => any::<char>().prop_map(String::from)];
    prop::collection::vec(piece, 0..most).prop_map(|pieces| pieces.concat())
}

const SPARQL: &[&str] = &[
    " ",
    "\n",
    "(",
    ")",
    "{",
    "}",
    "[",
    "]",
    ",",
    ".",
    ";",
    "<",
    ">",
    "\"",
    "'",
    "'''",
    "\\",
    "\\u",
    "00e9",
    "#",
    "?",
    "$",
    "$a",
    "$b",
    "?x",
    "@",
    "^^",
    ":",
    "_:",
    "-",
    "1",
    "e",
    "é",
    "%",
    "a",
    "geo:",
    "geof:sfWithin",
    "FILTER",
    "SELECT",
    "PREFIX",
    "BASE",
    "AS",
    "LIMIT",
    "*",
];

const TOML: &[&str] = &[
    "\n",
    " = ",
    "[[query]]\n",
    "[execution]\n",
    "[dataset]\n",
    "name",
    "text",
    "file",
    "files",
    "matrix",
    "variants",
    "expect",
    "rows",
    "warm",
    "extends",
    "params",
    "queries",
    "when",
    ".",
    "'w'",
    "'ASK {}'",
    "'{{ x }}'",
    "'{% if'",
    "\"é\\n{{ é\"",
    "[1, 2]",
    "[]",
    "{}",
    "{ a = [] }",
    "-1",
    "true",
    "1979-05-27",
];

fn operand() -> impl Strategy<Value = String> {
    let terms = [
        "?a",
        "$b",
        "-3",
        "2.5e1",
        "true",
        "<x:i>",
        "'geof:sfWithin(?a, ?b)'",
        "\"\"\"POINT(1\n2)\"\"\"^^geo:wktLiteral",
        "'a'@en",
        "'30'^^xsd:integer",
    ];
    let functions = ["sfIntersects", "sfWithin", "sfEquals", "sfContains", "union", "sfTouches"];
    let gaps = ["", " ", "\r\n\t", " # geof:buffer(\n"];
    select(terms.to_vec()).prop_map(str::to_owned).prop_recursive(3, 12, 3, move |inner| {
        (inner.clone(), inner, select(functions.to_vec()), select(gaps.to_vec()), 0..8).prop_map(
            |(left, right, function, gap, shape)| match shape {
                0 => format!("<http://www.opengis.net/def/function/geosparql/{function}>({left},{gap}{right})"),
                1 => format!("geof:distance({left}, {right}, uom:metre)"),
                2 => format!("geof:buffer{gap}({left}, {right}, uom:metre)"),
                3 => format!("({left} + {right})"),
                4 => format!("(geof:distance({left}, ?c, uom:metre) <= {right})"),
                5 => format!("geof:union({left})"),
                _ => format!("geof:{function}{gap}({left}{gap}, {right})"),
            },
        )
    })
}

/// Valid queries and updates.
fn query() -> impl Strategy<Value = String> {
    let triples = [
        "?a geo:asWKT ?b",
        "?a a [ ?p 1 ] ;",
        "?a ?p (1 2)",
        "?a geo:sfWithin 'x'^^geo:wktLiteral .",
    ];
    let clause = (select(triples.to_vec()), operand(), operand(), 0..6).prop_map(|(triple, left, right, shape)| match shape {
        0 => format!("{triple} FILTER({left})"),
        1 => format!("{triple} filter(geof:sfWithin({left}, {right})) ."),
        2 => format!("{triple} FILTER geof:sfIntersects({left}, {right})"),
        3 => format!("OPTIONAL {{ {triple} FILTER(geof:sfEquals({left}, {right})) FILTER(geof:sfWithin(?a, ?b)) }}"),
        4 => format!("FILTER NOT EXISTS {{ FILTER(!geof:sfIntersects({left}, {right}) || ?a) }}"),
        _ => format!("{{ BIND({left} AS ?bound) }}"),
    });
    let heads = [
        "SELECT *",
        "ASK",
        "PREFIX bif: <x:> PREFIX unit: <x:> CONSTRUCT { ?a ?b 1 } WHERE",
        "DELETE { ?a ?p ?b } WHERE",
    ];
    (select(heads.to_vec()), prop::collection::vec(clause, 1..4))
        .prop_map(|(head, clauses)| format!("{head} {{ {} }}", clauses.join("\n")))
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn tokens_cover_every_byte_once(text in soup(SPARQL, 30)) {
        let tokens: Vec<&str> = tokenize(&text).map(|token| &text[token.span]).collect();
        prop_assert!(tokens.iter().all(|token| !token.is_empty()));
        prop_assert_eq!(tokens.concat(), text.as_str());
    }

    #[test]
    fn any_spec_is_read_or_refused_with_a_reason(spec in soup(TOML, 16), head in select(vec!["", PLAIN])) {
        let spec = format!("{head}\n{spec}");
        for mistake in [ground(&spec, "ASK {}", &BUNDLED_STORES[0]).err(), store(spec).err()].into_iter().flatten() {
            prop_assert!(!mistake.brief().is_empty());
        }
    }

    #[test]
    fn any_rule_on_any_text_leaves_it_alone_unless_it_fires(pattern in soup(SPARQL, 5), text in soup(SPARQL, 30)) {
        let spec = format!("[[rewrite]]\nname = 'r'\nmatch = {}\nreplace = '{{{{ fresh }}}} geo:x'", toml::Value::from(pattern));
        let text = format!("ASK {text}");
        if let Ok(query) = store(spec).and_then(|store| ground(PLAIN, &text, &store)) {
            prop_assert!(!query.rules.is_empty() || query.text.ends_with(&text));
        }
    }
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn without_a_matching_rule_only_prefixes_are_added(text in query()) {
        let idle = store("[[rewrite]]\nname = 'r'\nmatch = ['geof:sfWithin($a, $b, $c)', 'geof:area']\nreplace = '0'".to_owned()).unwrap();
        let query = ground(PLAIN, &text, &idle).unwrap();
        let header = query.text.strip_suffix(&text).unwrap();
        prop_assert!(header.lines().all(|line| line.starts_with("PREFIX ")));
        prop_assert!(query.syntax_error.is_none(), "{:?}", query.syntax_error);
    }

    #[test]
    fn under_the_bundled_rules_a_valid_query_stays_valid(text in query()) {
        for store in BUNDLED_STORES.iter().filter(|store| !store.rules.is_empty()) {
            let query = ground(PLAIN, &text, store).unwrap();
            prop_assert!(check_syntax(&query.text).is_ok(), "{}: {}", store.name, query.text);
        }
    }

    #[test]
    fn any_value_stays_one_term(value in soup(SPARQL, 12), filter in select(vec!["literal", "wkt", "iri"])) {
        let spec = format!("params.v = {}\n[[query]]\nname = 'q'\ntext = 'ASK {{{{ v | {filter} }}}}'", toml::Value::from(value));
        let query = ground(&spec, "", &BUNDLED_STORES[0]).unwrap();
        prop_assert_eq!(tokenize(&query.text).count(), if filter == "wkt" { 5 } else { 3 }, "{}", query.text);
    }
}
