//! How often values are drawn, how many, and in which order.

use crate::support::*;
use std::collections::BTreeSet;

/// A scenario with a query `ASK { TEXT }` for each name and text, which may go on with further keys.
fn scenario(head: &str, queries: &[(&str, &str)]) -> Sandbox {
    let entry = |(name, text): &(&str, &str)| {
        let (text, keys) = text.split_once('\n').unwrap_or((text, ""));
        format!("[[query]]\nname = '{name}'\ntext = '''ASK {{ ?s ?p {text} }}'''\n{keys}\n")
    };
    let entries: String = queries.iter().map(entry).collect();
    let spec = format!("dataset = 'd.nt'\nexecution.mode = 'scenario'\n{head}\n{entries}");
    Sandbox::with(&[("w.toml", &spec), ("d.nt", THREE_TRIPLES)])
}

fn objects(sandbox: &Sandbox, flags: &str) -> Vec<String> {
    let object = |text: &String| text["ASK { ?s ?p ".len()..text.len() - 2].to_owned();
    sandbox.expand(&format!("w.toml {flags}")).iter().map(object).collect()
}

/// What a run has sent in a phase.
fn sent(run: &Outcome, phase: &str) -> Vec<String> {
    let files = run.folder.join("queries").read_dir().unwrap().map(|file| file.unwrap().path());
    let files: Vec<_> = files.collect();
    let object = |hash: &String| {
        let file = files.iter().find(|file| file.to_string_lossy().contains(hash)).unwrap();
        std::fs::read_to_string(file).unwrap().split(' ').nth(4).unwrap().to_owned()
    };
    run.field(phase, "text").iter().map(object).collect()
}

#[test]
fn a_value_is_drawn_for_the_run_the_pass_or_the_request() {
    for (per, different) in [("run", 1), ("pass", 3), ("request", 6)] {
        let draws = format!(
            "draw.n = {{ uniform = [1, 1000000000], per = '{per}' }}\n\
             draw.next.query = 'SELECT ({{{{ n }}}} + 1 AS ?m) {{}}'"
        );
        let sandbox =
            scenario(&draws, &[("a", "{{ n }}, {{ next }}"), ("b", "{{ n }}, {{ next }}")]);
        let all = objects(&sandbox, "--passes 3");
        assert_eq!(BTreeSet::from_iter(&all).len(), different, "{per}");
        for pair in all {
            let (n, next) = pair.split_once(", ").unwrap();
            assert_eq!(n.parse::<u64>().unwrap() + 1, next.parse::<u64>().unwrap());
        }
    }
}

#[test]
fn a_value_of_the_run_that_is_empty_skips_its_queries_and_the_report_says_so() {
    let draws = "draw.found = { per = 'run', query = 'SELECT (MAX(?o) AS ?v) { ?s <x:p> ?o }' }\n\
        draw.lost = { per = 'run', query = 'SELECT (MAX(?o) AS ?v) { ?s <x:none> ?o }' }\n\
        draw.after.query = 'SELECT ?s { ?s ?p {{ lost | term }} }'";
    let queries =
        [("a", "{{ lost | term }}"), ("b", "{{ found | term }}"), ("c", "{{ after | term }}")];
    let sandbox = scenario(draws, &queries);
    assert_eq!(objects(&sandbox, "--passes 2"), ["\"3\""]);
    let run = sandbox.bench("run w.toml --passes 2").exits(0).prints("are skipped: a, c");
    assert_eq!(run.field("scenario", "query"), ["b", "b"]);
    sandbox.bench("run w.toml --only a").exits(2).says("`draw.lost` has no value");
}

#[test]
fn values_come_as_often_as_their_weights_say() {
    for source in [
        "values = [1, 2, 3], weights = [3, 0, 1]",
        "values = [{ v = 1, w = 1.5 }, { v = 2, w = 0 }, { v = 3, w = 0.5 }], weights = 'w'",
        "query = 'SELECT * { VALUES (?v ?w) { (1 30) (2 0) (3 10) } }', weights = 'w'",
    ] {
        let sandbox =
            scenario(&format!("draw.n = {{ {source} }}"), &[("a", "{{ n.v | default(n) }}")]);
        let all = objects(&sandbox, "--passes 400");
        let counts = ["1", "2", "3"].map(|value| all.iter().filter(|it| *it == value).count());
        assert!((270..330).contains(&counts[0]) && counts[1] == 0, "{source}: {counts:?}");
    }
}

#[test]
fn a_count_gives_different_values_and_a_shuffle_repeats_none_early() {
    let sandbox = scenario(
        "draw.n = { values = [1, 1, 2, 3], count = 3 }",
        &[("a", "{{ n | sort | join(', ') }}")],
    );
    assert_eq!(objects(&sandbox, "--passes 20"), ["1, 2, 3"; 20]);
    let sandbox =
        scenario("draw.n = { uniform = [1, 7], order = 'shuffled' }", &[("a", "{{ n }}")]);
    let all = objects(&sandbox, "--passes 21");
    assert!(all.chunks(7).all(|round| BTreeSet::from_iter(round).len() == 7), "{all:?}");
    assert_ne!(all[..7], all[7..14]);
}

#[test]
fn dates_are_drawn_and_moved() {
    let text = "'{{ day }}', '{{ day | add_days(28) }}'";
    let sandbox = scenario(
        "draw.day = { uniform = [2008-02-28, 2008-03-01], order = 'in-order' }",
        &[("a", text)],
    );
    let expected =
        ["'2008-02-28', '2008-03-27'", "'2008-02-29', '2008-03-28'", "'2008-03-01', '2008-03-29'"];
    assert_eq!(objects(&sandbox, "--passes 3"), expected);
}

#[test]
fn a_fragment_is_sent_as_it_is_unless_it_would_break_out() {
    let draw = "draw.part = { file = 'parts.txt', separator = '#--', order = 'in-order' }";
    let sandbox = scenario(draw, &[("a", "{{ part | fragment }}")]);
    sandbox.write("parts.txt", "\"a\" ;\r\n <x:q> 1 # note\r\n#--\r\n2\r\n#--\r\n");
    assert_eq!(objects(&sandbox, "--passes 2"), ["\"a\" ;\n <x:q> 1 # note\n", "2\n"]);
    for part in ["1 } ; DROP ALL ; ASK {", "\"open", "\"\"\"open"] {
        sandbox.write("parts.txt", part);
        sandbox.bench("expand w.toml").exits(2).says("leaves a bracket or a string open");
    }
}

#[test]
fn a_fragment_that_only_a_store_can_give_passes_the_check() {
    let draw = "draw.part.query = \"SELECT ('?o ; ?q ?r' AS ?text) {}\"";
    let sandbox =
        scenario(draw, &[("a", "{{ part | fragment }}"), ("b", "{{ part.text | fragment }}")]);
    assert_eq!(sandbox.bench("check w.toml").exits(0).stderr, "");
    assert_eq!(sandbox.bench("run w.toml").exits(0).field("scenario", "boolean"), ["true"; 2]);
}

const IN_ORDER: &str = "draw.n = { uniform = [1, 7], order = 'in-order', per = 'request' }\n\
    execution.sequence = ['a', 'b', 'a']\nexecution.warmup = 1";
const TWO_USERS: [(&str, &str); 2] = [("a", "{{ n }}\nwarmup = false"), ("b", "-{{ n }}")];

#[test]
fn values_in_order_are_each_used_once_and_a_run_that_needs_more_is_refused() {
    let sandbox = scenario(IN_ORDER, &TWO_USERS);
    let run = sandbox.bench("run w.toml --passes 2").exits(0);
    assert_eq!(sent(&run, "warmup"), ["-1"]);
    assert_eq!(sent(&run, "scenario"), ["2", "-3", "4", "5", "-6", "7"]);
    sandbox.bench("run w.toml --passes 3").exits(2).says("has too few values for this run");
}

#[test]
fn a_run_by_time_ends_with_its_values() {
    let sandbox = scenario(IN_ORDER, &TWO_USERS);
    for (flags, phase) in [("", "scenario"), ("--clients 1", "mix")] {
        let run = sandbox.bench(&format!("run w.toml --duration 1h {flags}")).exits(0);
        assert_eq!(
            sent(&run.prints("its values were used up"), phase),
            ["2", "-3", "4", "5", "-6", "7"]
        );
    }
}

#[test]
fn keys_that_do_not_go_together_are_refused() {
    for (keys, message) in [
        ("values = [1, 2], weights = [1]", "not as many `weights`"),
        ("values = [1], weights = [-1]", "no number from 0 up"),
        ("values = [1], weights = [0]", "too few values"),
        ("values = [1, 1], count = 2", "too few values"),
        ("uniform = [1, 2], weights = 'w'", "do not fit"),
        ("uniform = [0.5, 2], order = 'shuffled'", "has no `order`"),
        ("uniform = [2008-03-01, 2008-02-01]", "not a range"),
        ("per = 'run', query = 'SELECT ({{ first }} AS ?v) {}'", "changes more often"),
    ] {
        let draws = format!("draw.first.values = [1]\ndraw.n = {{ {keys} }}");
        scenario(&draws, &[("a", "{{ n }}")]).bench("check w.toml").exits(2).says(message);
    }
}
