//! `[draw.NAME]`

use crate::support::*;
use std::collections::BTreeSet;

fn scenario(passes: u32, draws: &str, text: &str) -> String {
    format!(
        "dataset = 'data.ttl'\n[execution]\nmode = 'scenario'\npasses = {passes}\n{draws}\n[[query]]\nname = 'q'\ntext = '''{text}'''\n"
    )
}

fn distinct(texts: Vec<String>) -> Vec<String> {
    BTreeSet::from_iter(texts).into_iter().collect()
}

#[test]
fn every_store_is_sent_what_expand_shows_and_the_seed_decides() {
    let draws = "[draw.a]\nvalues = ['x', 'y', 'z']\n[draw.n]\nuniform = [1, 1000]\n[draw.r]\nuniform = { min = 0.5, max = 0.75 }";
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &scenario(6, draws, "SELECT * { ?s '{{ a }}' {{ n }}, {{ r }} }")
            .replace("'{{ a }}'", "<x:{{ a }}>"),
    )]);
    let mocks = [(); 2].map(|()| Mock::answering(|_| reply(JSON, &table(&["1"]))));
    let run = sandbox
        .bench(&format!("run w.toml --seed 7 --store {} --store {}", mocks[0].url, mocks[1].url))
        .exits(0);
    let shown = sandbox.expand("w.toml --seed 7");
    for mock in &mocks {
        assert_eq!(mock.requests().iter().map(Request::text).collect::<Vec<_>>(), shown);
    }
    assert_eq!(distinct(shown.clone()).len(), 6);
    assert_ne!(shown, sandbox.expand("w.toml --seed 8"));
    assert_eq!(shown[..2], sandbox.expand("w.toml --seed 7 --passes 2"));
    assert!(shown.iter().all(|text| everything_in(&run.folder.join("queries")).contains(text)));
}

#[test]
fn a_drawn_value_stays_data_whatever_the_template_does_with_it() {
    let value = "a\"b'c\\d\ne\t> } ; DROP ALL # {{ 1 }} '''\"\"\"";
    let spellings = [
        "\"{{ v }}\"",
        "'{{ v }}'",
        "\"\"\"{{ v }}\"\"\"",
        "{{ v | literal }}",
        "\"{{ v | upper | lower | replace('drop all', 'DROP ALL') }}\"",
        "\"{{ '' ~ v }}\"",
        "{% filter literal %}{{ v }}{% endfilter %}",
        "{% macro m(x) %}'{{ x }}'{% endmacro %}{{ m(v) }}",
    ];
    let quoted = serde_json::to_string(value).unwrap();
    let text = format!("SELECT ?s {{ ?s <x:p> {} }}", spellings.join(", "));
    let workload =
        scenario(1, &format!("[draw.v]\nvalues = [{quoted}]"), &text) + "expect.rows = 1";
    let sandbox =
        Sandbox::with(&[("w.toml", &workload), ("data.ttl", &format!("<x:a> <x:p> {quoted} ."))]);
    assert_eq!(sandbox.bench("run w.toml").exits(0).field("scenario", "checked"), ["true"]);
    sandbox.write(
        "w.toml",
        scenario(1, "[draw.v]\nvalues = ['a> \"b']", "ASK { <x:{{ v }}> ?p {{ v | iri }} }"),
    );
    assert_eq!(sandbox.expand("w.toml"), ["ASK { <x:a%3E%20%22b> ?p <a%3E%20%22b> }"]);
    sandbox.write(
        "w.toml",
        scenario(1, "[draw.v]\nvalues = ['0 || true']", "ASK { FILTER(1 < {{ v }}) }"),
    );
    sandbox.bench("expand w.toml").exits(2).says("`0 || true` is not one term");
    for value in ["?x", "<x:a> } #", "\\\"open"] {
        sandbox.write(
            "w.toml",
            scenario(
                1,
                &format!("[draw.v]\nvalues = [\"{value}\"]"),
                "ASK { ?s ?p {{ v | term }} }",
            ),
        );
        sandbox.bench("expand w.toml").exits(2).says("is not an IRI or a literal");
    }
}

#[test]
fn a_file_of_values_reads_the_same_however_a_spreadsheet_saves_it() {
    let plain = "name,size\nKöln,1\n\"Saint-Denis, Réunion\",2\n\"5\"\" nail\",3\n";
    let semicolons =
        "name;size\r\nKöln;1\r\n;\r\nSaint-Denis, Réunion;2\r\n\r\n\"5\"\" nail\";3\r\n;\r\n";
    let tabs = "\nname\tsize\t\nKöln\t1\t\nSaint-Denis, Réunion\t2\n5\" nail\t3";
    let files: [Vec<u8>; 7] = [
        plain.into(),
        format!("\u{feff}{plain}").into(),
        semicolons.into(),
        format!("sep=;\r\n{semicolons}").into(),
        semicolons.chars().map(|character| character as u8).collect(),
        format!("\u{feff}{tabs}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        plain.replace('\n', "\r").into(),
    ];
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &scenario(30, "[draw.t]\nfile = 't.csv'", "ASK { ?s ?p \"{{ t.name }}\", {{ t.size }} }"),
    )]);
    for file in files {
        sandbox.write("values/t.csv", file);
        assert_eq!(
            distinct(sandbox.expand("w.toml --data values")),
            [
                r#"ASK { ?s ?p "5\" nail", 3 }"#,
                r#"ASK { ?s ?p "Köln", 1 }"#,
                r#"ASK { ?s ?p "Saint-Denis, Réunion", 2 }"#
            ]
        );
    }
    sandbox.write("t.csv", "Name,size\na,1\n");
    sandbox.bench("expand w.toml").exits(2).says("no column `name`, only `.Name`, `.size`");
    sandbox.write("t.csv", b"name,size\n\xc3\xa4\xc3\xa4,1\n\xe4,2\n");
    sandbox.bench("expand w.toml").exits(2).says("line 3 is not");
    sandbox.write("t.csv", "name,size\na,1,2\n");
    sandbox.bench("expand w.toml").exits(2).says("line 2 has 3 cells");
}

const TOWNS: &str = "<x:a> <x:name> 'Ash'@en ; <x:size> 1.50 . <x:b> <x:name> 'O\\'Beech' ; <x:size> 2 . <x:c> <x:name> 'Nowhere' . [] <x:name> 'Blank' .";
const TOWN_THEN_SIZE: &str = "[draw.town]\nquery = 'SELECT ?id ?name { ?id <x:name> ?name }'\n[draw.size]\nquery = 'SELECT ?n { {{ town.id | iri }} <x:size> ?n }'";

#[test]
fn a_query_draws_on_earlier_draws_and_keeps_its_terms() {
    let text = "SELECT * { {{ town.id | term }} <x:name> {{ town.name | literal }} ; <x:size> {{ size | term }}, ?n FILTER(?n < {{ size.n + 1 }}) }";
    let sandbox = Sandbox::with(&[
        ("w.toml", &(scenario(12, TOWN_THEN_SIZE, text) + "expect.rows = 1")),
        ("data.ttl", TOWNS),
    ]);
    sandbox.bench("check w.toml").exits(0);
    let texts = sandbox.expand("w.toml");
    assert_eq!(distinct(texts.clone()).len(), 2);
    assert!(texts.iter().any(|text| text.contains("<x:a> <x:name> \"Ash\"@en")));
    let run = sandbox.bench("run w.toml").exits(0);
    assert_eq!(run.field("scenario", "checked"), ["true"; 12]);
    assert!(sandbox.read(&format!("{}/draws.json", run.folder.display())).contains("O'Beech"));
}

#[test]
fn values_come_from_one_store_in_whatever_order_it_sends_them() {
    let [forth, back, other] = [["1", "2", "3"], ["3", "2", "1"], ["7", "8", "9"]]
        .map(|rows| Mock::answering(move |_| reply(JSON, &table(&rows))));
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &scenario(
            8,
            "[draw.v]\nquery = 'SELECT ?x { ?x ?p ?o }'",
            "SELECT * { ?s ?p '{{ v.x }}' }",
        ),
    )]);
    let drawn = sandbox.expand(&format!("w.toml --store {}", forth.url));
    assert_eq!(forth.requests().len(), 1);
    let run = sandbox
        .bench(&format!("run w.toml --store {} --draw-from {}", other.url, back.url))
        .exits(0);
    assert_eq!(other.requests().iter().map(Request::text).collect::<Vec<_>>(), drawn);
    assert_eq!((run.samples.len(), back.requests().len()), (8, 1));
    let empty = Mock::answering(|_| reply(JSON, &table(&[])));
    sandbox.bench(&format!("run w.toml --store {}", empty.url)).exits(2).says("has no rows");
}

#[test]
fn stores_are_held_against_each_other_pass_by_pass() {
    let echo = |request: &Request| reply(JSON, &table(&[&request.text()]));
    let a = Mock::answering(echo);
    let b = Mock::answering(echo);
    let liar = Mock::answering(move |request| {
        if request.text().contains('2') { reply(JSON, &table(&["?"])) } else { echo(request) }
    });
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &scenario(9, "[draw.v]\nvalues = [1, 2, 3]", "SELECT * { ?s ?p {{ v }} }"),
    )]);
    let run = |rival: &Mock| {
        sandbox.bench(&format!("run w.toml --store {} --store {}", a.url, rival.url))
    };
    assert!(run(&b).exits(0).ranks("scenario").iter().all(Option::is_some));
    assert_eq!(run(&liar).exits(1).prints("disputed").ranks("scenario"), [None, None]);
}

#[test]
fn each_drawn_query_has_its_own_recorded_answer() {
    let workload =
        scenario(8, "[draw.v]\nvalues = ['a', 'b', 'c']", "SELECT * { <x:{{ v }}> ?p ?o }");
    let sandbox = Sandbox::with(&[("w.toml", &workload), ("data.ttl", TOWNS)]);
    sandbox.bench("record w.toml").exits(0).prints("answers recorded: 3");
    assert_eq!(
        sandbox.bench("run w.toml --seed 5").exits(0).field("scenario", "checked"),
        ["true"; 8]
    );
    sandbox.write("data.ttl", TOWNS.replace("Nowhere", "Elsewhere"));
    sandbox.bench("run w.toml").exits(1).prints("Nowhere");
}

#[test]
fn mistakes_in_a_draw_are_named_and_an_absent_file_is_a_warning_in_check() {
    let sandbox = Sandbox::new();
    for (draw, message) in [
        ("values = []", "no values"),
        ("uniform = [5, 1]", "not a range"),
        ("values = [1]\nuniform = [1, 2]", "several sources"),
        ("query = 'DROP ALL'", "is no SELECT"),
        ("query = 'SELECT * { {{ later }} }'", "`later` is undefined"),
        ("fle = 'x'", "did you mean `file`"),
    ] {
        sandbox.write("w.toml", scenario(1, &format!("[draw.v]\n{draw}"), "ASK {}"));
        sandbox.bench("check w.toml").exits(2).says(message);
    }
    sandbox.write(
        "w.toml",
        scenario(
            1,
            "[draw.v]\nfile = 'absent.csv'",
            "ASK { {{ v.a | iri }} ?p {{ v.b | int + 1 }} }",
        ),
    );
    sandbox
        .bench("check w.toml")
        .exits(0)
        .says("`absent.csv` is not in")
        .says("`data.ttl` is not in");
    sandbox.bench("expand w.toml").exits(2).says("`absent.csv` is not in");
}

#[test]
fn an_answer_that_depends_on_earlier_updates_is_not_recorded() {
    let count = "[[query]]\nname = 'count'\ntext = 'SELECT * { ?s <x:new> ?o }'";
    let workload =
        scenario(3, "[draw.v]\nuniform = [1, 1000000]", "INSERT DATA { <x:a> <x:new> {{ v }} }")
            + count;
    let sandbox = Sandbox::with(&[("w.toml", &workload), ("data.ttl", TOWNS)]);
    sandbox.bench("record w.toml").exits(0).says("`count` is not recorded");
    assert_eq!(
        sandbox.bench("run w.toml").exits(0).field("scenario", "rows"),
        ["null", "1", "null", "2", "null", "3"]
    );
}

#[test]
fn an_expectation_is_void_when_its_draw_changes() {
    let workload = scenario(
        1,
        "[params]\nrange = [2, 2]\n[draw.v]\nuniform = '{{ range }}'",
        "SELECT * { ?s ?p {{ v }} }",
    ) + "expect.rows = 1";
    let sandbox = Sandbox::with(&[
        ("w.toml", &workload),
        ("data.ttl", TOWNS),
        ("child.toml", "extends = 'w.toml'\ndraw.v.values = [7]"),
    ]);
    for (arguments, checked) in
        [("w.toml", "true"), ("w.toml --set range=[7,7]", "false"), ("child.toml", "false")]
    {
        assert_eq!(
            sandbox.bench(&format!("run {arguments}")).exits(0).field("scenario", "checked"),
            [checked]
        );
    }
}
