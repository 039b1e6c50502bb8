//! An answer is judged by what its query promises: alike against a file, a record and another store.

use crate::support::*;

fn giving(reply: Vec<u8>) -> Mock {
    Mock::answering(move |_| reply.clone())
}

fn status(sandbox: &Sandbox, file: &str, store: &Mock) -> String {
    sandbox.bench(&format!("run {file} --store {}", store.url)).field("warm", "status").concat()
}

/// Holds `other` against `right` in all three ways.
#[track_caller]
fn assert_verdict(text: &str, right: Vec<u8>, other: Vec<u8>, is_right: bool) {
    let whole = String::from_utf8(right.clone()).unwrap();
    let (head, body) = whole.split_once("\r\n\r\n").unwrap();
    let file = if head.contains("n-triples") { "e.nt" } else { "e.tsv" };
    let sandbox = Sandbox::with(&[
        ("w.toml", &workload(&[("q", text, "")])),
        ("file.toml", &workload(&[("q", text, &format!("expect.file = '{file}'"))])),
        (file, body),
    ]);
    let [right, other] = [right, other].map(giving);
    let wanted = if is_right { "ok" } else { "wrong" };
    assert_eq!(status(&sandbox, "file.toml", &other), wanted, "against a file: {text}");

    let race = sandbox.bench(&format!("run w.toml --store {} --store {}", right.url, other.url));
    assert_eq!(
        (race.code == 0, race.ranks("warm")[1].is_some()),
        (is_right, is_right),
        "{text}\n{}",
        race.stdout
    );

    sandbox.bench(&format!("record w.toml --store {}", right.url)).exits(0);
    assert_eq!(status(&sandbox, "w.toml", &other), wanted, "against a record: {text}");
}

#[track_caller]
fn accepts(text: &str, right: &str, other: &str) {
    assert_verdict(text, tsv(right), tsv(other), true);
}

#[track_caller]
fn refuses(text: &str, right: &str, other: &str) {
    assert_verdict(text, tsv(right), tsv(other), false);
}

const ALL: &str = "SELECT * { ?river <x:km> ?km }";
const LONGEST: &str = "SELECT * { ?river <x:km> ?km } ORDER BY DESC(?km)";

#[test]
fn rows_must_be_sorted_and_may_swap_where_they_tie() {
    let right = "?river ?km; <x:a> 120; <x:b> 85; <x:c> 85; <x:d> 7";
    accepts(LONGEST, right, "?river ?km; <x:a> 120; <x:c> 85; <x:b> 85; <x:d> 7");
    let unsorted = "?river ?km; <x:b> 85; <x:c> 85; <x:d> 7; <x:a> 120";
    refuses(LONGEST, right, unsorted);
    accepts(&format!("SELECT * {{ {LONGEST} }}"), right, unsorted);
}

#[test]
fn an_answer_that_breaks_its_own_order_or_limit_is_wrong_with_no_expectation() {
    let store = giving(tsv("?river ?km; <x:d> 7; <x:a> 120"));
    let sandbox = Sandbox::with(&[("order.rq", LONGEST), ("limit.rq", &format!("{ALL} LIMIT 1"))]);
    let run = |file: &str| sandbox.bench(&format!("run {file} --store {}", store.url)).exits(1);
    run("order.rq").prints("not in the order of ORDER BY: row 1 has (?km=\"7\"");
    run("limit.rq").prints("2 rows, and its LIMIT is 1");
}

#[test]
fn a_hidden_key_is_checked_where_it_leaves_one_order() {
    let [right, reversed] = ["?river; <x:b>; <x:a>", "?river; <x:a>; <x:b>"];
    accepts("SELECT ?river { ?river <x:km> ?km } ORDER BY ?km", right, reversed);

    let text = "SELECT ?river { ?river <x:km> ?km } ORDER BY ?km ?river";
    let sandbox = Sandbox::with(&[
        ("w.toml", &workload(&[("q", text, "")])),
        ("file.toml", &workload(&[("q", text, "expect.file = 'e.tsv'")])),
        ("e.tsv", "?river\n<x:a>\n<x:b>\n"),
    ]);
    let [right, reversed] = [right, reversed].map(|rows| giving(tsv(rows)));
    assert_eq!(
        status(&sandbox, "file.toml", &right),
        "ok",
        "a file has no order unless it says so"
    );
    sandbox
        .bench(&format!("run w.toml --store {} --store {}", right.url, reversed.url))
        .exits(1)
        .prints("in another order");
    sandbox.bench(&format!("record w.toml --store {}", right.url)).exits(0);
    assert_eq!([&right, &reversed].map(|store| status(&sandbox, "w.toml", store)), ["ok", "wrong"]);
}

#[test]
fn a_cut_frees_only_the_rows_that_tie_at_it() {
    let top = &format!("{LONGEST} LIMIT 2");
    let right = "?river ?km; <x:a> 120; <x:b> 85";
    accepts(top, right, "?river ?km; <x:a> 120; <x:c> 85");
    refuses(top, right, "?river ?km; <x:z> 120; <x:b> 85");
    refuses(top, right, "?river ?km; <x:a> 120; <x:d> 7");
    accepts(&format!("{top} OFFSET 1"), right, "?river ?km; <x:z> 120; <x:c> 85");
    refuses(&format!("{ALL} LIMIT 3"), right, "?river ?km; <x:a> 120; <x:c> 85");
    accepts(&format!("{ALL} LIMIT 2"), right, "?river ?km; <x:y> 1; <x:z> 2");
}

#[test]
fn a_file_s_cut_lies_at_its_last_value_and_not_its_last_text() {
    let rows = |last: &str| {
        format!("?river ?time; <x:a> \"PT9H\"^^xsd:duration|; {last} \"PT10H\"^^xsd:duration|")
    };
    let text = "SELECT * { ?river <x:time> ?time } ORDER BY ?time LIMIT 2";
    accepts(text, &rows("<x:b>"), &rows("<x:c>"));
}

#[test]
fn the_wrong_nearest_are_caught_and_a_sphere_agrees_with_the_ellipsoid() {
    let nearest =
        "SELECT ?p ?d { BIND(geof:distance(?p, ?q, uom:metre) AS ?d) } ORDER BY ?d ?p LIMIT 2";
    let right = "?p ?d; <x:a> 100e0; <x:b> 500e0";
    accepts(nearest, right, "?p ?d; <x:a> 100.5e0; <x:c> 498e0");
    refuses(nearest, right, "?p ?d; <x:a> 100e0; <x:c> 520e0");
}

#[test]
fn an_open_column_leaves_the_others_checked() {
    let text = "SELECT ?land (COUNT(*) AS ?n) (GROUP_CONCAT(?r) AS ?all) { ?r <x:in> ?land } GROUP BY ?land";
    accepts(text, "?land ?n ?all; <x:l> 2 \"ab\"", "?land ?n ?all; <x:l> 2 \"ba\"");
    refuses(text, "?land ?n ?all; <x:l> 2 \"ab\"", "?land ?n ?all; <x:l> 3 \"ab\"");
}

#[test]
fn a_computed_shape_must_be_bound_and_is_compared_only_with_a_written_file() {
    let text = "SELECT ?p (geof:buffer(?p, 1, uom:metre) AS ?b) {}";
    let sandbox = Sandbox::with(&[
        ("w.toml", &workload(&[("q", text, "")])),
        ("file.toml", &workload(&[("q", text, "expect.file = 'e.tsv'")])),
        ("e.tsv", "?p\t?b\n<x:a>\t\"POINT(1 2)\"\n"),
    ]);
    let stores = ["\"POINT(1~2)\"", "\"POINT(3~4)\"", ""]
        .map(|shape| giving(tsv(&format!("?p ?b; <x:a> {shape}"))));
    sandbox.bench(&format!("record w.toml --store {}", stores[0].url)).exits(0);
    assert_eq!(
        stores.each_ref().map(|store| status(&sandbox, "w.toml", store)),
        ["ok", "ok", "wrong"]
    );
    assert_eq!(
        stores.each_ref().map(|store| status(&sandbox, "file.toml", store)),
        ["ok", "wrong", "wrong"]
    );
}

#[test]
fn reduced_fixes_the_set_of_rows_and_describe_no_size() {
    let reduced = "SELECT REDUCED ?km { ?river <x:km> ?km }";
    accepts(reduced, "?km; 85; 85; 7", "?km; 7; 85");
    refuses(reduced, "?km; 85; 7", "?km; 85; 85");
    let [own, more] = ["<x:a> <x:p> 1 .\n", "<x:a> <x:p> 1 .\n<x:b> <x:q> <x:a> .\n"]
        .map(|triples| reply("application/n-triples", &triples.replace('1', "\"1\"")));
    assert_verdict("DESCRIBE <x:a>", own, more, true);
}

#[test]
fn under_reduced_an_answer_that_stays_below_its_limit_has_all_rows() {
    let text = "SELECT REDUCED ?km { ?river <x:km> ?km } LIMIT 3";
    accepts(text, "?km; 85; 7", "?km; 85; 85; 85");
    refuses(text, "?km; 85; 7", "?km; 85; 85; 120");
}

#[test]
fn blank_nodes_keep_their_links_and_triple_terms_their_parts() {
    accepts(ALL, "?river ?km; _:a 1; _:a 2; _:b 3", "?river ?km; _:y 3; _:x 1; _:x 2");
    refuses(ALL, "?river ?km; _:a 1; _:a 2; _:b 3", "?river ?km; _:x 1; _:y 2; _:y 3");
    let right = "?river; <<(~_:a~<x:name>~\"Po\"@it~)>>";
    accepts(ALL, right, "?river; <<_:z~<x:name>~\"Po\"@IT>>");
    refuses(ALL, right, "?river; <<(~_:a~<x:name>~\"Po\"@de~)>>");

    let xml = "<sparql><head/><results><result><binding name='river'><triple><subject><bnode>n</bnode></subject>\
        <predicate><uri>x:name</uri></predicate><object><literal xml:lang='it'>Po</literal></object></triple></binding></result></results></sparql>";
    assert_verdict(ALL, tsv(right), reply("application/sparql-results+xml", xml), true);
}

#[test]
fn values_count_and_spellings_do_not() {
    accepts(ALL, "?km; \"PT150M\"^^xsd:duration|", "?km; \"PT2H30M\"^^xsd:duration|");
    accepts(ALL, "?km; 7.5e22", "?km; 75000000000000000000000");
    accepts(ALL, "?km; 2.0000000005e0", "?km; 2.0000000004999996e0");
    refuses(ALL, "?km; 75000000000000000000000", "?km; 75000000000000000000001");
}

#[test]
fn a_numeric_datatype_is_a_note_unless_it_is_asked_for() {
    let sandbox = Sandbox::with(&[
        ("note.toml", &workload(&[("q", ALL, "expect.file = 'e.tsv'")])),
        ("strict.toml", &workload(&[("q", ALL, "expect = { file = 'e.tsv', datatypes = true }")])),
        ("e.tsv", "?km\n85\n"),
    ]);
    let [double, int] = ["?km; 85e0", "?km; \"85\"^^xsd:int|"].map(|rows| giving(tsv(rows)));
    let note = "?km is xsd:double, and the expected answer has xsd:integer";
    sandbox.bench(&format!("run note.toml --store {}", double.url)).exits(0).prints(note);
    assert_eq!(
        [&double, &int].map(|store| status(&sandbox, "strict.toml", store)),
        ["wrong", "ok"]
    );
}

#[test]
fn a_large_answer_is_judged_as_a_small_one() {
    let rows = |last: &str| {
        let first: String = (0..10_500).map(|n| format!("; <x:{n}> {n}.25e0")).collect();
        format!("?river ?km{first}; {last}")
    };
    let right = &rows("<x:z> 3.0000000005e0");
    accepts(ALL, right, &rows("<x:z> 3.0000000004999996e0"));
    refuses(ALL, right, &rows("<x:z> 3.001e0"));

    let text = "SELECT ?river (geof:metricLength(?shape) AS ?km) { ?river <x:shape> ?shape }";
    let stores = ["<x:z> 3e0", "<x:z> 3.02e0", "<x:z> 3.2e0"].map(|last| giving(tsv(&rows(last))));
    let flags: String = stores.iter().map(|store| format!(" --store {}", store.url)).collect();
    let run = Sandbox::with(&[("w.toml", &workload(&[("q", text, "")]))])
        .bench(&format!("run w.toml{flags}"));
    assert_eq!(run.exits(1).prints("gives a row with 3.2").ranks("warm")[2], None);
}

#[test]
fn the_digest_v2_stays_what_it_is() {
    let text = r#"SELECT * { VALUES (?a ?b) { (<x:a> 1.50) ("é"@EN "POINT(1 2)"^^geo:wktLiteral) (true "PT90M"^^xsd:duration) (2.5e0 UNDEF) } BIND(BNODE() AS ?c) }"#;
    let run = Sandbox::with(&[("q.rq", text)]).bench("run q.rq --warm 1 --out out").exits(0);
    let saved = std::fs::read_to_string(run.folder.join("answers.jsonl")).unwrap();
    let saved: serde_json::Value = serde_json::from_str(saved.lines().next().unwrap()).unwrap();
    let hashes: Vec<&str> = saved["digest"].as_str().unwrap().split('.').take(2).collect();
    assert_eq!(hashes[0], run.field("warm", "digest_v2")[0]);
    assert_eq!(hashes, ["v2:87d8708aba4ff5da7148fae92ea7028f", "960646ab61b459f4fea2e708f577e484"]);
}

#[test]
fn an_edit_that_voids_a_recorded_answer_is_named() {
    let sandbox = Sandbox::with(&[("q.rq", "SELECT ?x { BIND(1 AS ?x) }")]);
    sandbox.bench("record q.rq").exits(0);
    assert!(!sandbox.bench("run q.rq").exits(0).stderr.contains("no longer applies"));
    sandbox.edit("q.rq", "1", "2");
    sandbox.bench("run q.rq").exits(0).says("the recorded answer of `q` no longer applies");
}

#[test]
fn a_load_may_merge_two_spellings_and_not_two_values() {
    for (other, exit) in [("PT2H", 0), ("PT121M", 3)] {
        let triple = |value: &str| {
            format!("<x:a> <x:p> \"{value}\"^^<http://www.w3.org/2001/XMLSchema#duration> .\n")
        };
        let sandbox = Sandbox::with(&[
            ("w.toml", &format!("dataset = 'd.nt'\n{}", workload(&[("q", ALL, "")]))),
            ("d.nt", &(triple("PT120M") + &triple(other))),
        ]);
        let keeps_one = Mock::answering(|request| {
            if request.text().contains("INSERT") { reply("text/plain", "") } else { count(1) }
        });
        sandbox.bench(&format!("run w.toml --load --store {}", keeps_one.url)).exits(exit);
    }
}
