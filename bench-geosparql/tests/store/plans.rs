//! The indexed plan and the plain one give the same rows, on random shapes over a small grid.

use crate::support::{self, rows, seeded, store_with};
use bench_geosparql::{GeoStore, Options};
use proptest::prelude::*;
use proptest::sample::select;

const RELATIONS: &str = "sfEquals sfDisjoint sfIntersects sfTouches sfCrosses sfWithin sfContains sfOverlaps ehEquals ehDisjoint ehMeet \
    ehOverlap ehCovers ehCoveredBy ehInside ehContains rcc8eq rcc8dc rcc8ec rcc8po rcc8tppi rcc8tpp rcc8ntpp rcc8ntppi";

/// `TEST` is a condition on `?x` and `?y`, `SHAPE` a literal.
const PATTERNS: [&str; 42] = [
    "?a :wkt ?x . ?b :own ?y FILTER(TEST)",
    "?a geo:hasDefaultGeometry/:wkt ?x ; :kind ?k . [] :kind ?k ; geo:hasDefaultGeometry [ ?p ?y ] FILTER(TEST && ?k < 2)",
    "?a :wkt ?x BIND(SHAPE AS ?y) FILTER(TEST)",
    "VALUES ?x { SHAPE UNDEF 'no shape' } ?b :wkt|:own ?y FILTER(TEST)",
    "?a :wkt ?x OPTIONAL { ?b :own ?y FILTER(TEST) }",
    "?a :kind ?k OPTIONAL { ?a geo:hasDefaultGeometry/:wkt ?x } OPTIONAL { ?b :own ?y OPTIONAL { ?f geo:hasDefaultGeometry ?b } FILTER(TEST) }",
    "?a :wkt ?x OPTIONAL { ?f geo:hasDefaultGeometry ?a } ?b :own ?y OPTIONAL { ?h geo:hasDefaultGeometry ?b } FILTER(TEST)",
    "?a :wkt ?x OPTIONAL { ?a :own ?y } FILTER(TEST)",
    "?a :wkt ?x FILTER NOT EXISTS { ?b :own ?y FILTER(TEST) }",
    "?b :kind ?k FILTER EXISTS { ?a :wkt ?x . ?b geo:hasDefaultGeometry/:own ?y FILTER(TEST) }",
    "?a :wkt ?z MINUS { ?a :wkt ?x . ?b :own ?y FILTER(TEST) }",
    "?a :wkt ?x . ?b :own ?y FILTER(!(TEST) || ?a = :g0)",
    "{ SELECT ?x { ?a :wkt ?x } } { SELECT DISTINCT ?y { ?b :own ?y } } FILTER(TEST)",
    "?a :wkt ?x { SELECT ?a (COUNT(*) AS ?n) { ?a :wkt ?x . ?b ?p ?y FILTER(TEST) } GROUP BY ?a }",
    "?a :wkt ?x { ?b :own ?y FILTER(TEST) }",
    "{ ?a :wkt ?x } UNION { ?a :own ?x } { ?b :own ?y } UNION { BIND(SHAPE AS ?y) } FILTER(TEST)",
    "GRAPH ?g { ?a :wkt ?x . ?b :own ?y FILTER(TEST) }",
    "GRAPH ?g { ?a :wkt ?x } GRAPH :one { ?b :own ?y } FILTER(TEST)",
    "GRAPH ?g { ?a :wkt ?x OPTIONAL { ?b :own ?y FILTER(TEST) } }",
    "?a :wkt ?x . ?b :own ?y BIND(TEST AS ?t) FILTER(?t)",
    "?a :wkt ?z . ?b :own ?y BIND(geof:envelope(?z) AS ?x) FILTER(TEST)",
    "?a :wkt ?x . ?b :own ?y . ?c :wkt ?z FILTER(TEST && geof:sfIntersects(?y, ?z) && geof:sfIntersects(?x, SHAPE))",
    "?a :wkt ?x . ?b :own ?y FILTER(geof:sfIntersects(?x, SHAPE) && TEST && geof:sfIntersects(SHAPE, ?y))",
    "GRAPH ?g { ?a :own ?y FILTER(geof:sfIntersects(?y, SHAPE)) } ?b :wkt ?x FILTER(TEST)",
    "?a :wkt ?x . ?b :own ?y FILTER(TEST || geof:sfTouches(?y, ?x))",
    "?a :wkt ?x . ?b :own ?y FILTER(TEST || geof:sfWithin(?y, SHAPE))",
    "?a :wkt ?x . ?b :own ?y FILTER(TEST || ?a = ?b)",
    "?a :wkt ?x . ?b :own ?y FILTER(IF(TEST, ?a != ?b, false) && COALESCE(TEST, false) = true)",
    "?a :wkt ?x . ?b :own ?y FILTER(COALESCE(TEST, true))",
    "?a :wkt ?x . ?f geo:hasDefaultGeometry ?b OPTIONAL { ?b :own ?y } FILTER(TEST)",
    "?a :wkt ?x OPTIONAL { { SELECT ?b ?y { ?b :own ?y } } FILTER(TEST) }",
    "{ SELECT DISTINCT ?x ?y { ?a :wkt ?x . ?b :own ?y } } FILTER(TEST)",
    "{ SELECT (?p AS ?x) { ?a :wkt ?p } } { SELECT (?q AS ?y) { ?b :own ?q } } FILTER(TEST)",
    "VALUES (?p ?q) { (:wkt :own) (:own :own) } ?a ?p ?x . ?b ?q ?y FILTER(TEST)",
    "{ ?a :wkt ?x . ?b :own ?y } UNION { ?a :own ?x . ?b :own ?y } FILTER(TEST)",
    "?a :wkt ?x OPTIONAL { ?a :own ?y } OPTIONAL { ?b :wkt ?y } FILTER(TEST)",
    "?a :wkt ?x . ?b :own ?y FILTER(geof:sfIntersects(geof:envelope(?x), geof:centroid(?y)) && TEST)",
    "{ ?a :wkt ?x . ?b :own ?y } UNION { ?b :own ?y } FILTER(TEST || !BOUND(?x))",
    "{ SELECT DISTINCT ?a ?t { ?a :wkt ?x . ?b :own ?y BIND(TEST AS ?t) } } FILTER(?t != false)",
    "{ SELECT ?x ?y (COUNT(*) AS ?n) { ?a :wkt ?x . ?b :own ?y } GROUP BY ?x ?y } FILTER(TEST)",
    "?a :wkt ?x . ?b :own ?y OPTIONAL { ?f ?p ?b FILTER(TEST) } FILTER(BOUND(?f))",
    "?a :wkt ?x FILTER EXISTS { ?b :own ?y . ?c :wkt ?z FILTER(TEST && ?y = ?z) }",
];

const PREDICATE_PATTERNS: [&str; 6] = [
    "?a REL ?b",
    "?a REL SHAPE",
    "?b geo:asWKT ?y . :f0 REL ?y",
    "?a :kind 1 OPTIONAL { ?b REL ?a }",
    "GRAPH ?g { :f0 REL ?b }",
    "?a :kind 0 . ?b :own ?y FILTER NOT EXISTS { ?a REL ?b }",
];

fn shape() -> impl Strategy<Value = String> {
    let systems = [
        "",
        "",
        "",
        "",
        "<http://www.opengis.net/def/crs/EPSG/0/4326> ",
        "<http://www.opengis.net/def/crs/EPSG/0/3857> ",
    ];
    (0..12, [0..4, 0..4, 0..4, 0..4], select(systems.to_vec())).prop_map(
        |(kind, numbers, system)| {
            let scale = if system.contains("3857") { 111_319.490_793_273_57 } else { 1.0 };
            let [x, y, z, w] = numbers.map(|number| f64::from(number) * scale);
            let right = x + z + scale;
            let top = y + w + scale;
            let wkt = match kind {
                0 | 1 => format!("POINT({x} {y})"),
                2 | 3 => format!("LINESTRING({x} {y}, {z} {top})"),
                4 => format!("MULTIPOINT({x} {y}, {z} {w})"),
                5 => format!("POLYGON(({x} {y}, {right} {y}, {x} {top}, {x} {y}))"),
                6 => {
                    format!("GEOMETRYCOLLECTION(POINT({z} {w}), LINESTRING({x} {y}, {right} {y}))")
                }
                7 => ["POINT EMPTY", "", "POLYGON((broken", "POINT(1 1)"][numbers[0] as usize]
                    .to_owned(),
                _ => format!("POLYGON(({x} {y}, {right} {y}, {right} {top}, {x} {top}, {x} {y}))"),
            };
            format!("'{system}{wkt}'^^geo:wktLiteral")
        },
    )
}

fn insertion(most: usize) -> impl Strategy<Value = String> {
    let graphs = ["", "", "", "GRAPH :one", "GRAPH :two"];
    let feature = (0..9, shape(), select(vec!["wkt", "own"]), select(graphs.to_vec())).prop_map(
        |(id, shape, property, graph)| {
            let triples = format!(
                ":f{id} geo:hasDefaultGeometry :g{id} ; :kind {} . :g{id} :{property} {shape} ; geo:asWKT {shape} .",
                id % 3
            );
            if graph.is_empty() { triples } else { format!("{graph} {{ {triples} }}") }
        },
    );
    prop::collection::vec(feature, most / 2..most)
        .prop_map(|features| format!("INSERT DATA {{ {} }}", features.join(" ")))
}

fn update() -> impl Strategy<Value = String> {
    (0..6, shape(), insertion(6)).prop_map(|(kind, shape, insertion)| match kind {
        0 => format!("DELETE {{ ?g :wkt ?x }} INSERT {{ ?g :own {shape} }} WHERE {{ ?g :wkt ?x FILTER(geof:sfIntersects(?x, {shape})) }}"),
        1 => "ADD :one TO DEFAULT ; CLEAR SILENT GRAPH :two".to_owned(),
        2 => "INSERT { ?a :own ?hull } WHERE { ?a :wkt ?x BIND(geof:envelope(?x) AS ?hull) }".to_owned(),
        // This one fails at its end, and is undone.
        3 => format!("CLEAR DEFAULT ; DELETE {{ ?g ?p ?x }} WHERE {{ ?g ?p ?x FILTER(geof:sfWithin(?x, {shape})) }} ; LOAD <file:///none>"),
        _ => insertion,
    })
}

fn conditions() -> Vec<String> {
    let others = [
        "geof:distance(?x, ?y, uom:degree) <= 1",
        "160000 > geof:distance(?y, ?x, uom:metre)",
        "geof:metricDistance(?x, ?y) < 120000",
        "geof:distance(?x, ?y, uom:degree) * 60 - 1 < 60",
        "-2 * geof:distance(?x, ?y, uom:degree) < -1",
        "geof:distance(?x, ?y, uom:degree) = 0",
        "!(geof:distance(?x, ?y, uom:degree) / 2 > 0.5)",
        "!geof:sfDisjoint(?x, ?y)",
        "geof:relate(?y, ?x, '****T****')",
        "geof:relate(?x, ?y, 'FF*******')",
    ];
    RELATIONS
        .split(' ')
        .map(|name| format!("geof:{name}(?x, ?y)"))
        .chain(others.map(str::to_owned))
        .collect()
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_index_changes_no_answer(data in insertion(30), updates in [update(), update()], given in shape(), offset in 0..PATTERNS.len()) {
        let stores = [true, false].map(|index| GeoStore::new(Options { index, ..Options::default() }).unwrap());
        let conditions = conditions();
        let relations: Vec<&str> = RELATIONS.split(' ').collect();
        let mut found = 0;
        for (round, update) in [data].iter().chain(&updates).enumerate() {
            let [a, b] = stores.each_ref().map(|store| support::update(store, update).is_ok());
            prop_assert_eq!(a, b);
            // Each condition once, and each pattern once with the condition that holds most often.
            let turn = offset + 7 * round;
            let filters = conditions.iter().enumerate().map(|(index, test)| PATTERNS[(index + turn) % PATTERNS.len()].replace("TEST", test));
            let common = PATTERNS.iter().filter(|_| round == 1).map(|pattern| pattern.replace("TEST", &conditions[2]));
            let predicates = PREDICATE_PATTERNS.iter().enumerate().map(|(index, pattern)| pattern.replace("REL", &format!("geo:{}", relations[(5 * index + turn) % 24])));
            for query in filters.chain(common).chain(predicates).map(|query| query.replace("SHAPE", &given)) {
                let indexed = rows(&stores[0], &query);
                prop_assert_eq!(&indexed, &rows(&stores[1], &query), "{}", query);
                found += indexed.len();
            }
        }
        prop_assert!(found > 0);
    }
}

/// Squares in a row, each with a point inside.
fn squares(count: usize) -> String {
    let pair = |x| {
        let ring = format!("{x} 0, {x}.5 0, {x}.5 1, {x} 1, {x} 0");
        format!(
            ":a{x} :wkt 'POLYGON(({ring}))'^^geo:wktLiteral . :b{x} :own 'POINT({x}.2 0.5)'^^geo:wktLiteral . "
        )
    };
    (0..count).map(pair).collect()
}

#[test]
fn a_join_of_many_batches_has_each_pair_once_whatever_the_memory() {
    for cache_bytes in [0, 100_000, 1 << 30] {
        let store = store_with(Options { cache_bytes, ..Options::default() }, &squares(3000));
        let found = rows(&store, "?a :wkt ?x . ?b :own ?y FILTER(geof:sfContains(?x, ?y))");
        assert_eq!(found.len(), 3000);
        assert!(found.windows(2).all(|pair| pair[0] != pair[1]));
    }
}

/// A pair that is an error leaves a warning only if it is tested, which shows what the index has spared.
#[test]
fn every_spelling_of_a_join_tests_only_pairs_that_are_near() {
    let beyond_reach =
        ":far :own '<http://www.opengis.net/def/crs/EPSG/0/4248> POINT(1 1)'^^geo:wktLiteral";
    let data = squares(40) + beyond_reach;
    let stores =
        [true, false].map(|index| store_with(Options { index, ..Options::default() }, &data));
    for spelling in [
        "?a :wkt ?x . ?b :own ?y FILTER(TEST)",
        "?a :wkt ?x OPTIONAL { { SELECT ?y { ?b :own ?y } } FILTER(TEST) }",
        "?a :wkt ?x OPTIONAL { ?b :own ?y } FILTER(TEST)",
        "?a :wkt ?x FILTER EXISTS { ?b :own ?y FILTER(TEST) }",
        "?a :wkt ?x { ?b :own ?y } UNION { ?b :other ?y } FILTER(TEST)",
        "?a :wkt ?x . ?b :own ?y BIND(TEST AS ?inside) FILTER(?inside)",
        "?a :wkt ?x . ?b :own ?y FILTER(TEST || geof:sfTouches(?x, ?y))",
        "{ SELECT DISTINCT ?x ?y { ?a :wkt ?x . ?b :own ?y } } FILTER(TEST)",
        "{ SELECT (?p AS ?x) { ?a :wkt ?p } } { SELECT (?q AS ?y) { ?b :own ?q } } FILTER(TEST)",
        "{ ?a :wkt ?x . ?b :own ?y } UNION { ?b :other ?y } FILTER(TEST)",
        "{ SELECT DISTINCT ?a ?t { ?a :wkt ?x . ?b :own ?y BIND(TEST AS ?t) } } FILTER(?t != false)",
        "{ SELECT ?x ?y { ?a :wkt ?x . ?b :own ?y } GROUP BY ?x ?y } FILTER(TEST)",
        "?a :wkt ?x . ?b :own ?y OPTIONAL { ?a ?p ?x FILTER(TEST) } FILTER(BOUND(?p))",
        "?a :wkt ?x . ?b :own ?y FILTER(geof:sfContains(?x, geof:centroid(?y)) || geof:sfTouches(?x, geof:centroid(?y)))",
        "VALUES (?p ?q) { (:wkt :own) } ?a ?p ?x . ?b ?q ?y FILTER(TEST)",
        "VALUES ?u { uom:degree } ?a :wkt ?x . ?b :own ?y FILTER(geof:distance(?x, ?y, ?u) * 60 < 1)",
        "?a :wkt ?x . ?b :own ?y FILTER(geof:sfContains(geof:envelope(?x), geof:centroid(?y)))",
    ] {
        let pattern = spelling.replace("TEST", "geof:sfContains(?x, ?y)");
        let [indexed, plain] =
            stores.each_ref().map(|store| support::rows_and_warnings(store, &pattern));
        assert_eq!((indexed.0.len(), &indexed.0), (40, &plain.0), "{pattern}");
        assert!(indexed.1.is_empty() && !plain.1.is_empty(), "{pattern}: {indexed:?}");
    }
}
