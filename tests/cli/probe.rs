//! `bench generate probe`

use crate::support::*;

/// A tree of things, each with texts, a number and a date, and some with more.
fn rich_data() -> String {
    let thing = |n: u32| {
        let (parent, kind) = (n / 3, n % 4);
        let rare = if n.is_multiple_of(7) {
            format!("; :boss :t{parent} ; :part [ :size 1.5 ]")
        } else {
            String::new()
        };
        format!(
            ":t{n} :above :t{parent} ; a :K{kind} ; :name 'thing {n}'@en, \"{{{{ {n}\"@de ; :size {n} ; \
             :seen '2020-01-0{}T00:00:00Z'^^<http://www.w3.org/2001/XMLSchema#dateTime> {rare} .\n",
            kind + 1
        )
    };
    let odd = ":odd :size 9223372036854775807 ; :seen '1950-00-00'^^<http://www.w3.org/2001/XMLSchema#dateTime> .";
    format!(
        "PREFIX : <http://example.org/%7B#>\n{odd}\n{}",
        (1..200).map(thing).collect::<String>()
    )
}

#[test]
fn data_with_all_the_material_gets_every_query_and_the_same_ones_each_time() {
    let sandbox = Sandbox::with(&[("in {{ [1]/d.ttl", &rich_data())]);
    for out in ["a/w", "b/w"] {
        let made =
            sandbox.bench(&format!("generate probe 'in {{{{ [1]/d.ttl' --out {out}")).exits(0);
        assert_eq!(made.stderr, "");
    }
    assert_eq!(sandbox.read("a/w/workload.toml"), sandbox.read("b/w/workload.toml"));
    sandbox.bench("check a/w/workload.toml").exits(0);
    let run = sandbox.bench("run a/w/workload.toml --warmup 0 --warm 1").exits(0);
    assert!(run.field("warm", "query").len() >= 60);
    assert!(!run.stdout.contains("unbound"), "{}", run.stdout);
    for join in sandbox.expand("a/w/workload.toml --only join-*") {
        sandbox.write("ask.rq", join.replace("SELECT (COUNT(*) AS ?count)", "ASK"));
        let asked = sandbox.bench("run ask.rq --warm 1 --dataset 'in {{ [1]/d.ttl'").exits(0);
        assert_eq!(asked.field("warm", "boolean"), ["true"], "{join}");
    }
}

#[test]
fn poor_data_gets_fewer_queries_and_the_others_are_named() {
    let in_a_graph = THREE_TRIPLES.replace(" .", " <x:g> .");
    let sandbox = Sandbox::with(&[("d.nq", &in_a_graph), ("empty.nt", ""), ("bad.nt", "<x:a>")]);
    sandbox.bench("generate probe d.nq --out w").exits(0).says("merged").says("date-year");
    let run = sandbox.bench("run w/workload.toml --only export-10 --warm 1").exits(0);
    assert_eq!(run.field("warm", "rows"), ["3"]);
    sandbox.bench("generate probe d.nq --out w").exits(2).says("exists already");
    sandbox.bench("generate probe empty.nt --out other").exits(2).says("has no triples");
    sandbox.bench("generate probe bad.nt --out other").exits(2).says("line 1");
    sandbox.bench("generate probe lost.nt --out other").exits(2).says("cannot read");
}
