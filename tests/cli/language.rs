//! What a workload's files expand to.

use crate::support::*;

#[test]
fn parameters_are_typed_and_filters_write_safe_terms() {
    let spec = r#"
        params = { n = 2, name = "a", on = true }
        [[query]]
        name = "q"
        text = "ASK { {{ name | iri }} ?p {{ name | literal }}, {{ name | literal(lang='en') }}, {{ n + 1 }}, {{ on }} }"
    "#;
    let sandbox = Sandbox::with(&[("w.toml", spec)]);
    let texts = sandbox.expand(r#"w.toml --set n=9 --set on=false --set 'name=x:"> \'"#);
    assert_eq!(texts, [r#"ASK { <x:%22%3E%20%5C> ?p "x:\"> \\", "x:\"> \\"@en, 10, false }"#]);
    sandbox.bench("expand w.toml --set nmae=1").exits(2).says("did you mean `name`?");
    sandbox.bench("expand w.toml --set n=many").exits(2).says("type integer");
}

#[test]
fn a_prefix_comes_from_the_nearest_that_binds_it() {
    let sandbox = Sandbox::with(&[
        (
            "s.toml",
            "settings.endpoint = 'http://127.0.0.1/'\nprefixes = { a = 's:', b = 's:', c = 's:', geo = 's:' }",
        ),
        (
            "w.toml",
            "prefixes.a = 'w:'\ndataset.prefixes = { a = 'd:', b = 'd:' }\n[[query]]\nname = 'q'\ntext = 'PREFIX c: <q:> ASK { a:x b:x c:x, geo:x, sf:x }'",
        ),
    ]);
    let header = "PREFIX a: <w:>\nPREFIX b: <d:>\nPREFIX geo: <s:>\nPREFIX sf: <http://www.opengis.net/ont/sf#>\n";
    assert_eq!(
        sandbox.expand("w.toml --store s.toml"),
        [format!("{header}PREFIX c: <q:> ASK {{ a:x b:x c:x, geo:x, sf:x }}")]
    );
}

#[test]
fn plain_sparql_leaves_as_it_came_and_a_folder_is_in_natural_order() {
    let odd = "# geo:x\r\nSELECT*{{?s ?p '''{# geo:y\r\n'''}}  \t\r\n\r\n";
    let sandbox = Sandbox::with(&[
        ("qs/q10.rq", odd),
        ("qs/q2.RQ", "CLEAR ALL"),
        ("qs/q3.rq.j2", "ASK { FILTER({{ n }}) }\n"),
        ("qs/notes.txt", ""),
    ]);
    assert_eq!(sandbox.expand("qs --set n=5"), ["CLEAR ALL", "ASK { FILTER(5) }\n", odd]);
    assert_eq!(sandbox.bench("expand qs/q10.rq --format json").column("query"), ["q10"]);
    sandbox.bench("check qs/q10.rq").exits(0);
}

#[test]
fn a_matrix_makes_each_combination_with_its_own_name_and_expectation() {
    let spec = workload(&[(
        "{{ a }}x{{ b }}",
        "SELECT * { VALUES ?a { {{ range(a) | join(' ') }} } VALUES ?b { {{ range(b) | join(' ') }} } }",
        "matrix = { a = [1, 2], b = [3, 4] }\nexpect.rows = '{{ a * b }}'",
    )]);
    let run = Sandbox::with(&[("w.toml", &spec)]).bench("run w.toml").exits(0);
    assert_eq!(run.field("warm", "query"), ["1x3", "1x4", "2x3", "2x4"]);
    assert_eq!(run.field("warm", "checked"), ["true"; 4]);
}

#[test]
fn extends_merges_and_each_path_starts_from_its_own_file() {
    let sandbox = Sandbox::with(&[
        (
            "base/w.toml",
            "dataset = 'data.toml'\nexecution = 'how.toml'\nqueries = ['more.toml', 'c.rq']\nparams = { a = 1, b = 2 }",
        ),
        ("base/data.toml", "files = ['d.nt']"),
        ("base/d.nt", THREE_TRIPLES),
        ("base/how.toml", "[execution]\nwarmup = 0\nwarm = 3"),
        (
            "base/more.toml",
            "[[query]]\nname = 'a'\ntext = 'ASK {}'\n[[query]]\nname = 'b'\ntext = '{% import \"m.j2\" as m %}{{ m.ask(a + b) }}'",
        ),
        ("base/templates/m.j2", "{% macro ask(n) %}ASK { FILTER({{ n }}) }{% endmacro %}"),
        ("base/c.rq", "SELECT * { ?s ?p ?o }"),
        (
            "w.toml",
            "extends = 'base/w.toml'\nparams.b = 10\nexecution.warm = 1\n[[query]]\nname = 'd'\ntext = 'ASK {}'\n[[query]]\nname = 'a'\ntext = 'ASK { }'",
        ),
    ]);
    assert_eq!(
        sandbox.expand("w.toml"),
        ["ASK { }", "ASK { FILTER(11) }", "SELECT * { ?s ?p ?o }", "ASK {}"]
    );
    let run = sandbox.bench("run w.toml").exits(0);
    assert_eq!((run.field("warm", "rows")[2].as_str(), run.field("warmup", "rep").len()), ("3", 0));
}

#[test]
fn a_variant_goes_to_its_store_to_its_children_and_to_its_dialect() {
    let sandbox = Sandbox::with(&[
        (
            "w.toml",
            &workload(&[(
                "q",
                "ASK {}",
                "variants = { embedded = 'ASK { geo:a ?p ?o }', rdql = 'SELECT ?x WHERE (?x geo:a ?y)' }",
            )]),
        ),
        ("child.toml", "extends = 'embedded'"),
        ("old.toml", "dialect = 'rdql'\nadapter = 'command'\nsettings.command = ['true']"),
    ]);
    let run = sandbox
        .bench("expand w.toml --store child.toml --store old.toml --store oxigraph --format json")
        .exits(0);
    let with_header = "PREFIX geo: <http://www.opengis.net/ont/geosparql#>\nASK { geo:a ?p ?o }";
    assert_eq!(run.column("text"), [with_header, "SELECT ?x WHERE (?x geo:a ?y)", "ASK {}"]);
    assert_eq!(run.stderr, "");
}

#[test]
fn only_and_skip_take_names_globs_numbers_and_ranges() {
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&["a1", "a2", "b, c", "1", "e"].map(|name| (name, "ASK {}", ""))),
    )]);
    let names = |flags: &str| {
        sandbox
            .bench(&format!("expand w.toml --format json {flags}"))
            .exits(0)
            .column("query")
            .join(" ")
    };
    assert_eq!(names("--only 'a*,5'"), "a1 a2 e");
    assert_eq!(names("--only 2-4 --skip 'b, c'"), "a2 1");
    assert_eq!(names("--only 1"), "1", "a name counts before a number");
    sandbox.bench("expand w.toml --only a1,a3").exits(2).says("`--only a3` matches no query");
    sandbox.bench("expand w.toml --skip 6").exits(2).says("from 1 to 5");
    sandbox.bench("run w.toml --skip '*'").exits(2).says("leave no query");
}

#[test]
fn an_expectation_that_cannot_apply_is_not_taken_for_a_check() {
    let rows = "SELECT * { VALUES ?x { {{ range(n | default(2)) | join(' ') }} } }";
    let queries = workload(&[
        ("default", rows, "expect.rows = 2"),
        ("hollow", "ASK {}", "expect.tolerance = 0.1"),
    ]);
    let sandbox = Sandbox::with(&[("w.toml", &queries)]);
    let run = |flags: &str| sandbox.bench(&format!("run w.toml --warm 1 {flags}")).exits(0);
    assert_eq!(
        run("--set n=2").says("names no `file`").field("warm", "checked"),
        ["true", "false"]
    );
    assert_eq!(
        run("--set n=3").says("the default of `n`").field("warm", "checked"),
        ["false", "false"]
    );
}

#[test]
fn a_step_follows_its_matrix_and_the_store_s_rules() {
    let load = "[[query]]\nname = '{{ part }}'\nmatrix.part = ['a', 'b']\nload = { file = '{{ part }}.nt', graph = 'x:{{ part }}' }\n";
    let checked = |count: &str| {
        format!("{load}after = [{{ pattern = '?s ?p ?o FILTER(<x:f>(?o))', count = {count} }}]")
    };
    let sandbox = Sandbox::with(&[
        ("w.toml", &checked("[1, 9]")),
        ("reversed.toml", &checked("[9, 1]")),
        (
            "s.toml",
            "extends = 'embedded'\nrewrite = [{ name = 'f', match = '<x:f>', unsupported = 'no f' }]",
        ),
        (
            "empty.toml",
            "extends = 'embedded'\nrewrite = [{ name = 'f', match = [], unsupported = 'no f' }]",
        ),
        ("a.nt", ""),
        ("b.nt", ""),
    ]);
    assert!(sandbox.expand("w.toml")[1].ends_with("/b.nt> INTO GRAPH <x:b>"));
    sandbox
        .bench("expand w.toml --store s.toml")
        .exits(0)
        .prints("its check cannot be asked: no f");
    sandbox.bench("check reversed.toml").exits(2).says("not a range");
    sandbox.bench("check empty.toml").exits(2).says("matches nothing");
}

#[test]
fn an_expectation_is_dropped_only_where_a_parameter_changes_what_it_was_written_for() {
    let rows = "SELECT * { VALUES ?x { {{ range(n) | join(' ') }} } }";
    let queries = workload(&[
        ("fixed", rows, "expect.rows = 2"),
        ("follows", rows, "expect.rows = '{{ n }}'"),
        ("other", "SELECT * { ?s ?p ?o }", "expect.rows = 3"),
    ]);
    let sandbox = Sandbox::with(&[
        (
            "w.toml",
            &format!(
                "params = {{ n = 2, file = 'a' }}\ndataset.files = ['{{{{ file }}}}.nt']\n{queries}"
            ),
        ),
        ("child.toml", "extends = 'w.toml'\nparams.n = 5"),
        ("a.nt", THREE_TRIPLES),
        ("b.nt", ""),
    ]);
    let checked = |arguments: &str| {
        sandbox.bench(&format!("run {arguments}")).exits(0).field("warm", "checked").join(" ")
    };
    assert_eq!(checked("w.toml --set n=2"), "true true true");
    assert_eq!(checked("w.toml --set n=3"), "false true true");
    assert_eq!(checked("child.toml"), "false true true");
    assert_eq!(checked("w.toml --set file=b"), "false false false");
    sandbox
        .bench("run w.toml --set n=3")
        .says("`fixed` is left unchecked")
        .prints("another value of `n`");
}

#[test]
fn scalability_expands_without_its_data_and_says_where_to_get_it() {
    let sandbox = Sandbox::new();
    assert!(
        sandbox
            .expand("scalability --set size=500M")
            .iter()
            .all(|text| text.contains("geof:sfIntersects("))
    );
    let predicates =
        sandbox.bench("expand scalability --set form=predicate --format json").exits(0);
    assert!(predicates.column("text").iter().all(|text| text.contains(" geo:sfIntersects ")));
    assert_eq!(predicates.stderr, "", "the published counts hold for both forms");
    sandbox
        .bench("run scalability --set size=1M")
        .exits(2)
        .says("scalability_1M.nt")
        .says("github.com/tioannid/geordfbench")
        .says("--data");
    sandbox.bench("expand scalability --set size=2K").exits(2).says("10K, 100K");
}
