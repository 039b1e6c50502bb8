//! `bench mine`

use crate::support::*;
use std::collections::BTreeSet;
use std::io::Write;

fn encoded(query: &str) -> String {
    form_urlencoded::byte_serialize(query.as_bytes()).collect()
}

fn apache(query: &str) -> String {
    format!(
        "192.0.2.7 - - [10/Apr/2016:03:00:00 +0200] \"GET /sparql?format=json&query={} HTTP/1.1\" 200 1 \"http://a/?query=ASK{{}}\" \"R\"\n",
        encoded(query)
    )
}

fn funnel(outcome: &Outcome) -> Vec<u64> {
    let lines = outcome.stdout.lines().filter(|line| !line.starts_with([' ', 'w']));
    lines.map(|line| line.split_whitespace().nth(1).unwrap().parse().unwrap()).collect()
}

#[test]
fn planted_families_are_recovered_with_their_weights_and_their_constants() {
    type Family = (usize, fn(usize) -> String);
    let families: [Family; 4] = [
        (120, |number| {
            format!(
                "SELECT {} ?l{number} WHERE {{ <http://e/town{number}> rdfs:label ?l{number} . }}",
                if number % 2 == 0 { "DISTINCT" } else { "" }
            )
        }),
        (60, |number| {
            format!(
                "prefix e: <http://e/> select * {{ ?a e:size ?n ; e:name 'O\\'{number}'@en OPTIONAL {{ ?a geo:lat ?lat }} filter(?n > {number}) }} # {number}"
            )
        }),
        (30, |number| {
            format!("ASK {{ {{ dbr:A{number} ?p ?o }} UNION {{ ?s ?p dbr:A{number} }} }}")
        }),
        (15, |_| {
            "SELECT (COUNT(*) AS ?n) { ?s a/rdfs:subClassOf* <http://e/Class> ; geo:asWKT [] }"
                .to_owned()
        }),
    ];
    let planted = families.iter().flat_map(|(count, query)| (0..*count).map(query));
    let noise = (0..40).map(|number| format!("SELECT * {{ ?s <http://e/rare{number}> ?o }}"));
    let sandbox = Sandbox::with(&[(
        "access.log",
        &planted.chain(noise).map(|query| apache(&query)).collect::<String>(),
    )]);
    assert_eq!(funnel(&sandbox.bench("mine access.log --out w").exits(0)), [265, 265, 45, 5, 4, 4]);
    let workload = sandbox.read("w/workload.toml");
    assert_eq!(
        workload.lines().filter_map(|line| line.strip_prefix("weight = ")).collect::<Vec<_>>(),
        ["120", "60", "30", "15"]
    );
    assert!(!everything_in(&sandbox.path("w")).contains("192.0.2.7"));
    sandbox.bench("check w/workload.toml").exits(0);
    let texts = |name: &str| {
        BTreeSet::from_iter(sandbox.expand(&format!("w/workload.toml --only {name} --passes 400")))
    };
    assert!(texts("q02").iter().any(|text| text.contains("wgs84_pos#")
        && text.contains("e:name \"O'7\"@en")
        && text.contains("?n > 7)")));
    assert_eq!(
        (texts("q03").len(), sandbox.read("w/values/q03.tsv").lines().next()),
        (30, Some("c1"))
    );
    assert!(
        texts("q04")
            .iter()
            .all(|text| text.contains("<http://e/Class>") && text.contains("ont/geosparql#"))
    );
}

#[test]
fn a_parameter_takes_the_values_from_the_store() {
    let log: String = (0..10)
        .map(|number| {
            format!("SELECT ?n {{ <x:logged{number}> <x:p> ?n FILTER(?n != {number}) }}\n")
        })
        .collect();
    let sandbox = Sandbox::with(&[
        ("log", &log),
        ("d.nt", THREE_TRIPLES),
        ("own.toml", "extends = 'w/workload.toml'\ndataset = 'd.nt'"),
    ]);
    sandbox.bench("mine log --out w").exits(0);
    assert_eq!(sandbox.bench("run own.toml").exits(0).field("mix", "rows"), ["0"; 10]);
    assert_eq!(
        sandbox.bench("run own.toml --set values=store").exits(0).field("mix", "rows"),
        ["1"; 10]
    );
}

#[test]
fn every_kind_of_log_gives_the_same_shape() {
    let query = |number: u32| format!("SELECT * {{ ?s <x:p> \"a b{number}\" }}");
    let logs = [
        apache(&query(1)),
        format!("2001:db8::1 [12/Jul/2010 04:00:00 +0200] \"R\" \"/sparql/?query={}&format=json\"\n", encoded(&query(2))),
        "192.0.2.1 - - [1/Jan/2020] \"GET /q?query=SELECT+*+{+?s+<x:p>+\\x22a+b3\\x22+} HTTP/2.0\" 200 1\r\n".to_owned(),
        format!("10:15:30 INFO  Fuseki          :: [5] GET http://h/ds?query={}\n10:15:30 INFO  Fuseki          :: [5] Query = {}\n", encoded(&query(4)), query(4)),
        format!("[2020-01-01 10:15:30] Fuseki     INFO  [6] Query = \n{}\n[2020-01-01 10:15:30] Fuseki     INFO  [6] 200 OK (3 ms)\n", query(5).replace("* ", "*\n")),
        format!("anonymizedQuery\ttimestamp\n{}\t2017-06-12 00:00:00\torganic\tbrowser\n", encoded(&query(6))),
        query(7),
    ];
    let sandbox = Sandbox::new();
    for (index, log) in logs.iter().enumerate() {
        let mut packed = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
        packed.write_all(log.as_bytes()).unwrap();
        sandbox.write(
            &index.to_string(),
            if index % 2 == 0 { packed.finish().unwrap() } else { log.clone().into() },
        );
    }
    assert_eq!(
        funnel(&sandbox.bench("mine 0 1 2 3 4 5 6 --min-frequency 7 --out w").exits(0))[1..],
        [7, 1, 1, 1, 1]
    );
    assert_eq!(
        sandbox.read("w/values/q01.tsv"),
        "c1\n".to_owned() + &(1..8).map(|number| format!("\"a b{number}\"\n")).collect::<String>()
    );
}

#[test]
fn a_log_may_end_its_lines_in_any_way_and_quote_its_cells() {
    let query = |number: u32| format!("ASK {{ ?s <x:p> {number} }}");
    let access: String = (0..3).map(|number| apache(&query(number))).collect();
    let table: String =
        (0..3).map(|number| format!("\"{}\"\t\"2017\"\n", encoded(&query(number)))).collect();
    for (log, end) in
        [&access, &table].into_iter().flat_map(|log| ["\n", "\r\n", "\r"].map(|end| (log, end)))
    {
        let sandbox = Sandbox::with(&[("log", &log.replace('\n', end))]);
        assert_eq!(
            funnel(&sandbox.bench("mine log --min-frequency 3 --out w").exits(0)),
            [3, 3, 1, 1, 1, 1]
        );
    }
}

#[test]
fn lines_of_no_use_are_counted_by_cause_and_updates_stay_out_unless_asked_for() {
    let queries = [
        "DROP ALL",
        "ASK {} ; DROP ALL",
        "SELECT ?a, ?b {}",
        "SELECT * {",
        "ASK { own:a ?p ?o }",
        "ASK { ?s ?p '192.0.2.7' }",
        "ASK { ?s ?p 1 }",
    ];
    let log = queries.map(apache).concat()
        + "\n192.0.2.7 - - [1] \"POST /sparql HTTP/1.1\" 200 1\n"
        + &apache("ASK { ?s ?p 'é' }").replace("%C3", "");
    let sandbox = Sandbox::with(&[("log", &log)]);
    sandbox.bench("mine log --out w").exits(2).says("--min-frequency");
    let mined = sandbox.bench("mine log --min-frequency 1 --out w").exits(0);
    for cause in [
        "2  an update",
        "2  not SPARQL",
        "1  with an unknown prefix",
        "1  with the client's address",
        "1  empty",
        "1  without a query",
        "1  not UTF-8",
    ] {
        assert!(mined.stdout.contains(cause), "{cause}\n{}", mined.stdout);
    }
    assert_eq!(sandbox.expand("w/workload.toml"), ["ASK { ?s ?p 1 }\n"]);
    sandbox.bench("mine log --min-frequency 1 --out all --updates --prefix own=x:").exits(0);
    let all = sandbox.expand("all/workload.toml");
    assert!(
        all.contains(&"DROP ALL\n".to_owned())
            && all.iter().any(|text| text.contains("own:a") || text.contains("?p 1")),
        "{all:?}"
    );
}

#[test]
fn a_mined_workload_can_be_the_paper_s_mix_and_names_its_poor_templates() {
    let by_subject =
        (0..30).map(|n| format!("SELECT ?o {{ <x:{}> <x:p> ?o }}\n", ["a", "b"][n % 2]));
    let log = String::from_iter(by_subject)
        + &"SELECT DISTINCT ?s { ?s <x:none> ?o OPTIONAL { ?o ?p ?v } }\n".repeat(10);
    let sandbox = Sandbox::with(&[("log.txt", &log), ("d.nt", THREE_TRIPLES)]);
    sandbox.bench("mine log.txt --out m").exits(0).says("few values").says("q01 has 2");
    let line = "run m/workload.toml --set mix=paper --dataset d.nt";
    sandbox.bench(&format!("{line} --dry-run")).exits(0).prints("10m").prints("30m");
    let run = sandbox.bench(&format!("{line} --warmup 100ms --passes 20")).exits(0);
    assert_eq!(run.field("mix", "query"), ["q01", "q02"].repeat(20));
    run.prints("q01: it has few different values").prints("q02: it finds nothing");
}
