use bench_geosparql::{Answer, Error, GeoStore, Options, Request};
use proptest::test_runner::{Config, RngSeed};
use sparesults::QuerySolution;

pub const PREFIXES: &str = "PREFIX geo: <http://www.opengis.net/ont/geosparql#> PREFIX : <x:> \
    PREFIX geof: <http://www.opengis.net/def/function/geosparql/> PREFIX uom: <http://www.opengis.net/def/uom/OGC/1.0/> \
    PREFIX xsd: <http://www.w3.org/2001/XMLSchema#> PREFIX rdfs: <http://www.w3.org/2000/01/rdf-schema#>";

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        max_shrink_iters: 0,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

pub fn update(store: &GeoStore, update: &str) -> Result<(), Error> {
    store.update(&Request { text: &format!("{PREFIXES} {update}"), ..Request::default() })
}

pub fn store_with(options: Options, data: &str) -> GeoStore {
    let store = GeoStore::new(options).unwrap();
    update(&store, &format!("INSERT DATA {{ {data} }}")).unwrap();
    store
}

pub fn store_of(data: &str) -> GeoStore {
    store_with(Options::default(), data)
}

/// As in `a=<x:s> b="01"^^integer`.
pub fn spelt(row: &QuerySolution) -> String {
    let cells: Vec<String> =
        row.iter().map(|(name, term)| format!("{}={term}", name.as_str())).collect();
    cells.join(" ").replace("<http://www.w3.org/2001/XMLSchema#", "<")
}

/// The sorted rows of a pattern, and the warnings that it gave.
pub fn rows_and_warnings(store: &GeoStore, pattern: &str) -> (Vec<String>, Vec<String>) {
    let text = format!("{PREFIXES} SELECT * {{ {pattern} }}");
    let request = Request { text: &text, ..Request::default() };
    let rows = store.query(&request, |answer| {
        let Answer::Solutions(solutions) = answer else { unreachable!() };
        solutions.into_terms().map(|row| spelt(&row.unwrap())).collect::<Vec<_>>()
    });
    let mut rows = rows.unwrap_or_else(|error| panic!("{error}, in {pattern}"));
    rows.sort();
    (rows, request.warnings.all())
}

pub fn rows(store: &GeoStore, pattern: &str) -> Vec<String> {
    rows_and_warnings(store, pattern).0
}
