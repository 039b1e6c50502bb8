//! `bench import bsbm`, on folders written for these tests. The official ones are in `real_field`.

use crate::support::*;
use std::collections::BTreeSet;

/// Each query is its text and the lines of its description.
fn write_folder(sandbox: &Sandbox, folder: &str, mix: &str, queries: &[(&str, &str)]) {
    sandbox.write(&format!("{folder}/querymix.txt"), mix);
    for ((text, description), number) in queries.iter().zip(1..) {
        sandbox.write(&format!("{folder}/query{number}.txt"), text);
        sandbox.write(&format!("{folder}/query{number}desc.txt"), description.replace(' ', "\r\n"));
    }
}

#[test]
fn each_kind_of_value_is_what_its_name_says() {
    let features: String = (1..=4).map(|n| format!(" f{n}=ProductFeatureURI")).collect();
    let features = format!("t=ProductTypeURI{features}");
    let queries = [
        ("ASK {%p% a bsbm:Product. %o% a bsbm:Offer}", "p=ProductURI o=OfferURI unused=Nonsense"),
        ("ASK { %r% a rev:Review . %p% a bsbm:Producer }", "r=ReviewURI p=ProducerURI"),
        (
            "ASK { [] a %t% ; bsbm:productFeature %f4% FILTER(%f4% NOT IN (%f1%, %f2%, %f3%)) }",
            &features,
        ),
        (
            "ASK { FILTER(%x% >= 1 && %y% <= 500 && YEAR(%now%) = 2008 && CONTAINS(STR(%c%), '#')) }",
            "x=ProductPropertyNumericValue y=ProductPropertyNumericValue now=CurrentDate c=CountryURI",
        ),
        ("ASK { ?p a bsbm:Product ; rdfs:label ?l FILTER REGEX(?l, \"%w%\") }", "w=Dictionary1"),
        (
            "ASK { FILTER('%a%' >= '2007-06-20' && '%a%' < '%b%') }",
            "a=ConsecutiveMonth_0 b=ConsecutiveMonth_1",
        ),
        ("ASK { %t% rdfs:subClassOf/rdfs:subClassOf [] }", "t=ProductTypeRangeURI_2_0_lvleq"),
    ];
    let sandbox = Sandbox::new();
    write_folder(&sandbox, "q", "1 2 3\r\n4\t5 6 7 4", &queries);
    sandbox.bench("import bsbm q --out w").exits(0);
    let run = sandbox.bench("run w/workload.toml --warmup 0 --passes 5").exits(0);
    let pass = ["Q1", "Q2", "Q3", "Q4", "Q5", "Q6", "Q7", "Q4"];
    assert_eq!(run.field("mix", "query"), pass.repeat(5));
    assert_eq!(run.field("mix", "boolean"), ["true"; 40]);
    let texts = sandbox.expand("w/workload.toml --only Q4 --passes 5");
    assert_eq!(BTreeSet::from_iter(&texts).len(), 2 * (50 + 5));
}

#[test]
fn a_use_case_joins_folders_and_warms_up_without_its_updates() {
    let sandbox = Sandbox::with(&[
        ("tools/usecases/both/sparql.txt", "querymix=queries/write\r\nquerymix=queries/read\r\n"),
        ("added.nt", "<x:a> <x:p> <x:1> .\n#__SEP__\n<x:a> <x:p> <x:2> .\n#__SEP__\n"),
    ]);
    let insert = ("INSERT DATA {\r\n%data%\r\n}", "QueryType=Update data=UpdateTransactionData");
    write_folder(&sandbox, "tools/queries/write", "1", &[insert]);
    write_folder(&sandbox, "tools/queries/read", "1", &[("SELECT * { <x:a> ?p ?o }", "")]);
    sandbox.bench("import bsbm tools/usecases/both/sparql.txt --out w").exits(0);
    let line = "run w/workload.toml --warmup 1 --passes 2";
    let run = sandbox.bench(&format!("{line} --data . --set transactions=added.nt")).exits(0);
    assert_eq!(run.field("warmup", "query"), ["Q1"]);
    assert_eq!(run.field("mix", "query"), ["U1", "Q1", "U1", "Q1"]);
    let rows = run.field("mix", "rows");
    assert_eq!([&rows[1], &rows[3]], ["1", "2"]);
    sandbox.bench(line).exits(0);
}

#[test]
fn what_is_left_out_is_named() {
    let sandbox = Sandbox::with(&[("q/ignoreQueries.txt", "2"), ("q/query1valid.txt", "")]);
    let queries =
        [("ASK {}", ""), ("ASK {}", ""), ("ASK { %a% ?p ?o }", "a=Planet"), ("ASK {}", "")];
    write_folder(&sandbox, "q", "1 2 3 1", &queries);
    let import = sandbox.bench("import bsbm q --out w").exits(0).says("kind `Planet`");
    import.says("query2.txt").says("query4.txt").says("valid.txt");
    assert!(sandbox.read("w/workload.toml").contains(r#"sequence = ["Q1", "Q1"]"#));
    sandbox.write("q/query6.txt", "ASK { %Who% ?p <x:%C3%A9> }");
    sandbox.write("q/query5.txt", "\r\n");
    for (mix, message) in [
        ("1 x", "`x` is not the number"),
        ("9", "query9.txt"),
        ("3", "Planet"),
        ("5", "has no query"),
        ("6", "what `%Who%` is"),
    ] {
        sandbox.write("q/querymix.txt", mix);
        sandbox.bench("import bsbm q --out other").exits(2).says(message);
    }
    sandbox.bench("import bsbm w --out other").exits(2).says("has no querymix.txt");
}
