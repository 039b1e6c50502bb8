//! Rewrite rules, `expand --explain` and `diff`.

use crate::support::*;

fn store(rules: &[(&str, &str)]) -> String {
    let rules = rules.iter().enumerate().map(|(index, (from, to))| {
        format!("[[rewrite]]\nname = 'r{index}'\nmatch = '''{from}'''\nreplace = '''{to}'''\n")
    });
    format!("extends = 'embedded'\nprefixes.my = 'x:my/'\n{}", rules.collect::<String>())
}

/// The query under the rules, without its header.
#[track_caller]
fn rewritten(rules: &[(&str, &str)], query: &str) -> String {
    let text = Sandbox::with(&[("s.toml", &store(rules)), ("q.rq", query)])
        .expand("q.rq --store s.toml")
        .remove(0);
    text.split_inclusive('\n').filter(|line| !line.starts_with("PREFIX")).collect()
}

const CALL: [(&str, &str); 1] = [("geof:f($a, $b)", "my:g({{ b }}, {{ a }})")];

#[test]
fn an_iri_matches_however_it_is_spelt_and_never_inside_a_string_or_comment() {
    let query = "prefix z: <http://www.opengis.net/def/function/> base <http://www.opengis.net/def/>\n\
        ASK { FILTER(z:geosparql\\/f (1 , # c\n 2) || <function/geosparql/f>(3,4) || 'geof:f(5, 6)') } # geof:f(7, 8)";
    assert!(
        rewritten(&CALL, query)
            .ends_with("ASK { FILTER(my:g(2, 1) || my:g(4, 3) || 'geof:f(5, 6)') } # geof:f(7, 8)")
    );
    assert_eq!(
        rewritten(&CALL, "prefix geof: <x:> ASK { FILTER(geof:f(1, 2)) }"),
        "prefix geof: <x:> ASK { FILTER(geof:f(1, 2)) }"
    );
    assert_eq!(rewritten(&[("filter(?x = 'a')", "")], "ASK { FILTER ($x=\"a\") }"), "ASK {  }");
}

#[test]
fn holes_are_balanced_stop_at_commas_and_nest() {
    assert_eq!(
        rewritten(&CALL, "ASK { geof:f(geof:f(1, 2), IF(3,  4, 5)) geof:f(6, 7, 8) geof:f(9) }"),
        "ASK { my:g(IF(3,  4, 5), my:g(2, 1)) geof:f(6, 7, 8) geof:f(9) }"
    );
    assert_eq!(
        rewritten(&[("geof:f($a, $a)", "true")], "ASK { geof:f(?x, $x) geof:f(?x, ?y) }"),
        "ASK { true geof:f(?x, ?y) }"
    );
}

#[test]
fn a_hole_at_either_end_takes_one_term() {
    let swap = [("$a geo:sfWithin $b", "{{ b }} geo:sfContains {{ a }}")];
    assert_eq!(
        rewritten(&swap, "ASK { ?x a ?y . ?x geo:sfWithin 'p'^^geo:t . ?z a ?y }"),
        "ASK { ?x a ?y . 'p'^^geo:t geo:sfContains ?x . ?z a ?y }"
    );
    assert_eq!(
        rewritten(
            &[("$v^^geo:wktLiteral", "{{ v }}^^my:shape")],
            "ASK { ?s ?p 'a'^^geo:wktLiteral, 'b' }"
        ),
        "ASK { ?s ?p 'a'^^my:shape, 'b' }"
    );
}

#[test]
fn rules_compute_apply_in_order_and_leave_their_own_output_alone() {
    let kilometres = [("geof:d($a) <= $m", "my:d({{ a }}) <= {{ m / 1000 }}")];
    assert_eq!(
        rewritten(&kilometres, "ASK { FILTER(geof:d(007) <= 2500 && ?x) }"),
        "ASK { FILTER(my:d(007) <= 2.5 && ?x) }"
    );
    assert_eq!(
        rewritten(&[("STR($a)", "STR(STR({{ a }}))"), ("STR", "my:s")], "ASK { FILTER(STR(1)) }"),
        "ASK { FILTER(my:s(my:s(1))) }"
    );
}

#[test]
fn a_prefix_that_the_query_binds_otherwise_is_written_in_full() {
    assert_eq!(
        rewritten(&CALL, "prefix my: <x:other/> ASK { FILTER(geof:f(my:a, 2)) }"),
        "prefix my: <x:other/> ASK { FILTER(<x:my/g>(2, my:a)) }"
    );
}

#[test]
fn fresh_variables_are_new_for_each_match_and_no_part_of_the_answer() {
    let rule = [(
        "FILTER(my:same($a, $b))",
        "{% if b is not term %}BIND({{ b }} AS {{ fresh('b') }}) {% endif %}{{ a }} ?p {{ fresh }} . FILTER({{ fresh }} = {{ b if b is term else fresh('b') }})",
    )];
    let query = "SELECT * { ?s ?p ?fresh1 FILTER(my:same(?s, '1')) FILTER(my:same(?s, STR(1))) }";
    let expected = "SELECT * { ?s ?p ?fresh1 . ?s ?p ?fresh2 . FILTER(?fresh2 = '1') BIND(STR(1) AS ?fresh_b3) ?s ?p ?fresh4 . FILTER(?fresh4 = ?fresh_b3) }";
    assert_eq!(rewritten(&rule, query), expected);

    let spec = format!("dataset = 'd.nt'\n{}", workload(&[("q", query, "expect.file = 'a.tsv'")]));
    let sandbox = Sandbox::with(&[
        ("s.toml", &store(&rule)),
        ("d.nt", THREE_TRIPLES),
        ("w.toml", &spec),
        ("a.tsv", "?s\t?p\t?fresh1\n<x:a>\t<x:p>\t\"1\"\n"),
    ]);
    sandbox.bench("run w.toml --store s.toml").exits(0);
}

#[test]
fn an_unsupported_query_is_reported_and_not_sent() {
    let mock = Mock::answering(|_| reply(JSON, &table(&[])));
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[("a", "SELECT (geof:buffer(1) AS ?b) {}", ""), ("b", "SELECT * {}", "")]),
    )]);
    sandbox.endpoint("s", &mock.url, "[[rewrite]]\nname = 'no'\nmatch = ['geof:area', 'geof:buffer']\nunsupported = 'no buffers here'");
    let expanded = sandbox.bench("expand w.toml --store s.toml --explain --format json");
    assert_eq!(
        (expanded.column("unsupported"), expanded.column("rules")),
        (vec!["no buffers here".into(), "null".into()], vec![r#"["no"]"#.into(), "[]".into()])
    );
    let run =
        sandbox.bench("run w.toml --store s.toml").exits(0).prints("unsupported: no buffers here");
    assert_eq!(
        (run.field("warm", "status"), mock.requests().len()),
        (vec!["unsupported".into(), "ok".into()], 1)
    );
    sandbox.bench("run w.toml --store s.toml --only a").exits(1);
}

#[test]
fn diff_shows_the_rules_and_the_queries_of_two_dialects() {
    let sandbox = Sandbox::new();
    let diff = sandbox
        .bench("diff virtuoso stardog --workload scalability")
        .exits(0)
        .prints("--- virtuoso/SC2\n+++ stardog/SC2");
    assert!(
        diff.stdout
            .lines()
            .any(|line| line.starts_with('-') && line.contains("bif:st_intersects("))
    );
    assert!(
        diff.stdout.lines().any(|line| line.starts_with('+') && line.contains("geof:relate ("))
    );
    assert!(!diff.stdout.contains('\u{1b}'));
    sandbox
        .finish(
            sandbox
                .command("diff virtuoso stardog --workload scalability")
                .env("CLICOLOR_FORCE", "1"),
        )
        .prints("\u{1b}[32m+");
    sandbox
        .bench("diff embedded rdf4j --workload scalability")
        .exits(0)
        .prints("SC1: the same for both");
    sandbox.bench("diff virtuoso embedded --templates").exits(0).prints("→ bif:st_within");
    sandbox
        .bench("expand scalability --store virtuoso --explain")
        .prints("# rules: geometry-literal, intersects");
}
