//! Passes with an order and repeats, queries that skip the warm-up, and groups of clients.

use crate::support::*;
use std::collections::BTreeSet;

const QUERIES: &str = r#"
draw.n.uniform = [1, 1000000000]
[[query]]
name = "read-a"
text = "SELECT * { ?s ?p ?o FILTER(?o != {{ n }}) }"
[[query]]
name = "read-b"
text = "ASK {}"
[[query]]
name = "write"
text = "INSERT DATA { <x:s> <x:p> -{{ n }} }"
warmup = false
"#;

fn with_execution(keys: &str) -> Sandbox {
    let keys: String = keys.lines().map(|line| format!("execution.{line}\n")).collect();
    Sandbox::with(&[("w.toml", &(keys + QUERIES))])
}

#[test]
fn a_pass_follows_its_sequence_and_each_repeat_has_values_of_its_own() {
    for mode in ["scenario", "mix"] {
        let sequence = "sequence = ['write', 'read-*', 'read-a', 'write']";
        let sandbox =
            with_execution(&format!("mode = '{mode}'\npasses = 2\nwarmup = 1\n{sequence}"));
        let run = sandbox.bench("run w.toml").exits(0);
        let pass = ["write", "read-a", "read-b", "read-a", "write"];
        assert_eq!(run.field(mode, "query"), pass.repeat(2));
        assert_eq!(run.field("warmup", "query"), pass[1..4]);
        let texts = [run.field(mode, "text"), run.field("warmup", "text")].concat();
        assert_eq!(BTreeSet::from_iter(texts).len(), 8 + 2 + 1);
        assert_eq!(run.report()["results"].as_array().unwrap().len(), 3);
        assert_eq!(sandbox.bench("expand w.toml --format json").column("query")[..5], pass);
    }
}

#[test]
fn the_figures_of_a_pass_count_its_repeats() {
    let keys = "passes = 2\nsequence = ['read-a', 'read-a', 'read-b']";
    let run = with_execution(&format!("mode = 'mix'\n{keys}")).bench("run w.toml").exits(0);
    let mix = &run.says("in no `sequence`, and do not run: write").report()["mixes"][0];
    let passes = mix["qmph"].as_f64().unwrap() * mix["seconds"].as_f64().unwrap() / 3600.0;
    assert!((passes - 2.0).abs() < 1e-6, "{mix}");

    let run = with_execution(&format!("mode = 'scenario'\n{keys}")).bench("run w.toml").exits(0);
    let passes = &run.report()["passes"][0];
    assert_eq!([&passes["queries"], &passes["rank"]], [3, 1]);
}

#[test]
fn a_run_that_is_resumed_within_a_pass_sends_what_is_left() {
    for mode in ["scenario", "mix"] {
        let keys =
            format!("mode = '{mode}'\npasses = 2\nsequence = ['read-a', 'read-b', 'read-a']");
        let sandbox = with_execution(&keys);
        let whole = sandbox.bench("run w.toml --out out").exits(0).field(mode, "text");
        sandbox.cut_run_short(5);
        assert_eq!(sandbox.bench("run --resume out").exits(0).field(mode, "text"), whole);
    }
}

#[test]
fn a_query_can_skip_its_warm_up_when_it_runs_by_itself() {
    let run = with_execution("warm = 1").bench("run w.toml").exits(0);
    assert_eq!(run.field("warmup", "query"), ["read-a", "read-b"]);
}

#[test]
fn each_group_of_clients_sends_its_own_queries() {
    let sandbox = with_execution(
        "mode = 'mix'\npasses = 3\nwarmup = 1\ngroups.readers.sequence = ['read-*']\n\
         groups.writers = { sequence = ['write'], clients = 1, passes = 5 }",
    );
    let run = sandbox.bench("run w.toml --clients 2").exits(0).prints("of each group");
    let sent = |client: &str| {
        let requests = run.field("mix", "client").into_iter().zip(run.field("mix", "query"));
        Vec::from_iter(requests.filter(|(own, _)| own == client).map(|(_, query)| query))
    };
    assert_eq!([sent("0"), sent("1")], [(); 2].map(|()| ["read-a", "read-b"].repeat(3)));
    assert_eq!(sent("2"), ["write"; 5]);
    assert_eq!(run.field("warmup", "clients"), ["3"; 4]);
    let mix = &run.report()["mixes"][0];
    let [all, readers, writers] =
        [&mix["qmph"], &mix["groups"]["readers"], &mix["groups"]["writers"]]
            .map(|figure| figure.as_f64().unwrap());
    let own = run.samples.iter().filter(|it| it["phase"] == "mix" && it["query"] == "write");
    let spans = own.map(|it| ["at_ns", "total_ns"].map(|key| it[key].as_f64().unwrap()));
    let spans: Vec<[f64; 2]> = spans.collect();
    let seconds = (spans[4][0] + spans[4][1] - spans[0][0]) / 1e9;
    assert!((writers * seconds / 3600.0 - 5.0).abs() < 1e-6, "each group has its own time");
    assert!((all / (readers * writers).sqrt() - 1.0).abs() < 1e-9);

    let readers_only = sandbox.bench("run w.toml --skip write").exits(0);
    assert_eq!(readers_only.field("mix", "clients"), ["1"; 6]);
}

#[test]
fn a_sequence_that_cannot_be_meant_is_refused() {
    for (keys, message) in [
        ("mode = 'mix'\nsequence = ['raed-a']", "did you mean `read-a`?"),
        ("sequence = ['write']", "`sequence` means nothing in mode `isolated`"),
        ("mode = 'mix'\ngroups.a.sequence = []", "the group `a` has no queries"),
        ("mode = 'mix'\ngroups.a.sequence = ['*']\ngroups.b.sequence = ['write']", "in the groups"),
        ("mode = 'mix'\ngroups.a.sequence = ['*']\nsequence = ['write']", "both `sequence` and"),
    ] {
        with_execution(keys).bench("check w.toml").exits(2).says(message);
    }
}

#[test]
fn a_store_that_drops_updates_does_not_win_a_mix_of_one_client() {
    let sandbox = with_execution("mode = 'mix'\npasses = 3\nsequence = ['write', 'read-a']");
    sandbox.write("twin.toml", "extends = 'embedded'");
    let forgetful = "[[rewrite]]\nname = 'lose'\nmatch = '<x:s> <x:p> $value'\nreplace = ''";
    sandbox.write("forgetful.toml", format!("extends = 'embedded'\n{forgetful}"));
    let stores = "--store embedded --store twin.toml";
    let run = sandbox.bench(&format!("run w.toml {stores}")).exits(0);
    assert!(!run.stdout.contains("ran beside updates"));
    let run = sandbox.bench(&format!("run w.toml {stores} --store forgetful.toml")).exits(1);
    let mixes = run.report()["mixes"].as_array().unwrap().clone();
    assert_eq!(Vec::from_iter(mixes.iter().map(|mix| mix["rank"].is_null())), [false, false, true]);
    sandbox
        .bench(&format!("run w.toml {stores} --clients 2"))
        .exits(0)
        .prints("ran beside updates");
}
