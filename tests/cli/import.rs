//! `bench import geordfbench`, on specs written for these tests. The real ones are in `real_library`.

use crate::support::*;
use serde_json::{Value, json};

fn query_set(queries: Value, more: Value) -> Value {
    let mut set = json!({ "name": "set", "mapQueries": queries, "mapUsefulNamespacePrefixes": { "p": "<x:set/>" } });
    set.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
    set
}

fn import(specs: &[Value]) -> (Sandbox, Outcome) {
    let sandbox = Sandbox::new();
    let names: Vec<String> = (0..specs.len()).map(|index| format!("{index}.json")).collect();
    for (name, spec) in names.iter().zip(specs) {
        sandbox.write(name, spec.to_string());
    }
    let outcome = sandbox.bench(&format!("import geordfbench {} --out w", names.join(" ")));
    (sandbox, outcome)
}

#[test]
fn three_specs_make_one_workload_with_its_graphs_and_counts() {
    let part = |name: &str| json!({ "name": name, "relativeBaseDir": "in", "dataFile": format!("{name}.nt"), "mapUsefulNamespacePrefixes": { "p": "<x:>" } });
    let dataset = json!({
        "relativeBaseDir": "out", "simpleGeospatialDataSetList": [part("corine"), part("hotspots"), part("linestring")],
        "mapDataSetContexts": { "hotspot": "<x:fires>", "linesting": "", "clc": "<x:cover>" },
    });
    let query = |label: &str, text: &str, rows: i64| json!({ "label": label, "text": text, "expectedResults": rows });
    let queries = json!({
        "10": query("same", "SELECT * {{ GRAPH <x:fires> { ?s p:PART ?o } }} # {# {%", 2),
        "2": query("same", "SELECT * { GRAPH p:PART_TWO { ?s ?p ?o } }", 3),
        "0": query("open", "SELECT * { ?s ?p ?o }", -1),
    });
    let set = query_set(
        queries,
        json!({ "mapTemplateParams": { "PART": "p", "PART_TWO": "cover" }, "novelty": 1 }),
    );
    let execution = json!({ "execTypeReps": { "WARM": 2 }, "maxDurationSecsPerQueryRep": 90, "avgFunc": "QUERY_MEAN", "action": "PRINT" });
    let host = json!({ "reposBaseDir": "/r", "os": { "clearcache_cmd": "touch ran" } });
    let source = json!({ "driver": "postgresql", "password": "hunter2" });
    let (sandbox, outcome) = import(&[execution, set, host, source, dataset]);
    let outcome = outcome
        .exits(0)
        .says("`novelty` is not carried over")
        .says("PRINT")
        .says("a host is not")
        .says("`corine.nt` is not in");
    assert!(!(outcome.stderr + &everything_in(&sandbox.path("w"))).contains("hunter2"));
    sandbox.write("data/out/in/corine.nt", THREE_TRIPLES);
    sandbox.write("data/hotspots.nt", "<x:a> <x:p> <x:b> .\n<x:a> <x:p> <x:c> .\n");
    sandbox.write("data/linestring.nt", "<x:a> <x:p> <x:b> .\n");
    let run = sandbox.bench("run w/workload.toml --data data").exits(0).prints("mean");
    assert_eq!(run.field("warmup", "query"), ["open", "same", "same-10"]);
    assert_eq!(
        [run.field("warmup", "rows"), run.field("warmup", "checked")],
        [["1", "3", "2"], ["false", "true", "true"]]
    );
    assert_eq!(run.field("warm", "rep"), ["0", "1"].repeat(3));
}

#[test]
fn dynamic_templates_are_filled_in_for_each_query() {
    let queries =
        json!({ "1": { "label": "a", "text": "T" }, "11": { "label": "b", "text": "T" } });
    let more = |second: &str| {
        json!({
            "mapQueryTemplates": { "T": "ASK { ?s <P> ?o }" }, "mapLiteralValues": { "one": "<x:1>", "two": "<x:2>" }, "isTranslated": false,
            "templateParamValueMatrix": { "mapTemplateParamValues": { "1##<P>": "one", "11##<P>": second } },
        })
    };
    let (sandbox, _) = import(&[query_set(queries.clone(), more("two"))]);
    assert_eq!(
        sandbox.expand("w/workload.toml"),
        ["ASK { ?s <x:1> ?o }\n", "ASK { ?s <x:2> ?o }\n"]
    );
    import(&[query_set(queries, more("three"))]).1.exits(2).says("has no `three`");
}

#[test]
fn a_macro_kind_draws_from_the_file_that_its_class_reads() {
    let queries = json!({ "0": { "label": "a", "text": "ASK { ?s ?p <ST>, <NO>, \"<ZIP>\", <PAR> }", "expectedResults": -2 } });
    let tokens = json!({ "streetNameTemplateName": "<ST>", "houseNoTemplateName": "<NO>", "zipTemplateName": "<ZIP>", "parityTemplateName": "<PAR>" });
    let (sandbox, outcome) = import(&[query_set(queries, tokens)]);
    outcome.exits(0).says("`new-york-addresses.txt` is not in");
    sandbox.bench("check w/workload.toml").exits(0);
    sandbox.write("w/new-york-addresses.txt", "\"Elm St\"@en\t12\t01234\t\"E\"\r\n");
    assert_eq!(
        sandbox.expand("w/workload.toml --passes 1"),
        ["ASK { ?s ?p \"Elm St\"@en, 12, \"01234\", \"E\" }\n"]
    );
}

#[test]
fn a_file_that_is_no_spec_is_refused_and_nothing_is_written() {
    for (spec, message) in [
        (json!([1]), "not a JSON object"),
        (json!({ "a": 1 }), "no spec of GeoRDFBench"),
        (json!({ "mapQueries": { "0": { "label": "a" } } }), "`text` is missing"),
        (json!({ "mapQueries": { "0": { "text": 5 } } }), "`text` is not a string"),
    ] {
        let (sandbox, outcome) = import(&[spec]);
        outcome.exits(2).says(message);
        assert!(!sandbox.path("w").exists());
    }
}

#[test]
fn a_workload_that_is_written_has_its_folder_s_name_and_does_not_pass_it_on() {
    let queries = json!({ "0": { "label": "a", "text": "ASK {}" } });
    let (sandbox, _) = import(&[query_set(queries, json!({}))]);
    sandbox.bench("init --out 'my \"own\"/workload.toml'").exits(0);
    sandbox.write("child.toml", "extends = 'w/workload.toml'");
    let run = sandbox
        .bench("run w/workload.toml 'my \"own\"/workload.toml' child.toml --only 1 --warm 1");
    assert_eq!(run.exits(0).field("warm", "workload"), ["w", "my \"own\"", "child"]);
}
