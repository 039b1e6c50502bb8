//! The bundled workloads. Those that need data from elsewhere run here on a few triples, and in `real_library` on that data.

use crate::support::*;

#[test]
fn every_bundled_workload_runs_and_can_be_copied() {
    let sandbox =
        Sandbox::with(&[("scalability_10K.nt", THREE_TRIPLES), ("lubm-1-0.nt.gz", THREE_TRIPLES)]);
    let listed = sandbox.bench("list workloads").stdout;
    for name in listed.lines().skip(2).filter_map(|line| line.split(' ').next()) {
        let run = sandbox.bench(&format!("run {name} --warm 1 --warmup 0 --passes 2"));
        let has_its_data = !["scalability", "lubm"].contains(&name);
        let run = run.exits(if has_its_data { 0 } else { 1 });
        let asked: Vec<_> = run
            .samples
            .iter()
            .filter(|sample| sample["total_ns"].is_number() && sample["query"].is_string())
            .collect();
        assert!(
            asked.iter().all(|sample| sample["status"] == "ok" || sample["status"] == "wrong"),
            "{name}"
        );
        let with_rows = asked.iter().filter(|sample| sample["rows"] != 0).count();
        assert!(
            !has_its_data || with_rows * 3 > asked.len() * 2,
            "{name}: {with_rows} of {} have rows",
            asked.len()
        );
        sandbox.bench(&format!("init {name} --out copies/{name}.toml")).exits(0);
        sandbox.bench(&format!("check copies/{name}.toml")).exits(0);
    }
}

#[test]
fn synthetic_is_checked_at_any_scale() {
    for scale in [2, 3, 7, 22] {
        let run = Sandbox::new()
            .bench(&format!("run synthetic --set scale={scale} --warm 1 --warmup 0"))
            .exits(0);
        assert_eq!(run.field("warm", "checked"), ["true"; 52]);
    }
}

#[test]
fn the_right_number_of_wrong_rows_does_not_pass_for_a_generated_answer() {
    let mock = Mock::answering(|_| reply(JSON, &table(&["1", "2", "3", "4"])));
    let run = Sandbox::new().bench(&format!("run synthetic --only Synthetic_Selection_Intersects_1_0.001,Synthetic_Join_Distance_1_1 --store {}", mock.url));
    run.exits(1).prints("the digest of the answer (4 rows)").prints("rows, got 4");
}

#[test]
fn molecules_is_checked_at_each_step_and_speaks_three_old_languages() {
    let sandbox = Sandbox::new();
    let run = sandbox
        .bench("run molecules --set count=40 --set steps=2 --set mass=300 --warm 2")
        .exits(0);
    assert_eq!(run.field("warm", "checked"), ["true"; 16]);
    for (dialect, word) in
        [("rdql", "USING ch FOR"), ("serql", "USING NAMESPACE"), ("itql", "select $molecule")]
    {
        sandbox.write("old.toml", format!("extends = 'embedded'\ndialect = '{dialect}'"));
        let expanded =
            sandbox.bench("expand molecules --store old.toml --format json").exits(0).prints(word);
        assert_eq!(expanded.column("unsupported").last().unwrap() != "null", dialect == "itql");
    }
}

#[test]
fn real_data_takes_the_place_of_generated_data_and_the_report_says_which() {
    let sandbox = Sandbox::new();
    let run = || sandbox.bench("run micro --only Boundary_CLC --warm 1 --data real");
    run().exits(0).prints("is generated (greece");
    sandbox.write("real/corine.nt", THREE_TRIPLES);
    for name in ["givenPolygon.txt", "givenLine.txt"] {
        sandbox.write(&format!("real/{name}"), "POINT(1 1)\n".repeat(3));
    }
    run().exits(2).says("is not in real");
    for name in ["gag", "geonames", "hotspots", "linkedgeodata", "dbpedia"] {
        sandbox.write(&format!("real/{name}.nt"), THREE_TRIPLES);
    }
    run().exits(1).prints("real data").prints("expected 44834 rows");
}

#[test]
fn support_is_a_table_of_queries_by_stores() {
    let nothing = Mock::answering(|_| reply(JSON, &table(&[])));
    let run = Sandbox::new()
        .bench(&format!("run geosparql-support --store embedded --store {}", nothing.url))
        .exits(1);
    let of_the_mock: Vec<_> =
        run.samples.iter().filter(|sample| sample["store"] == *nothing.url).collect();
    assert!(!of_the_mock.is_empty());
    assert!(of_the_mock.iter().all(|sample| sample["status"] != "ok"));
    let line = run.stdout.lines().find(|line| line.starts_with("geof:sfWithin ")).unwrap();
    assert_eq!(
        line.split_whitespace().collect::<Vec<_>>(),
        ["geof:sfWithin", "yes", "no", "(wrong)"]
    );
}

#[test]
fn lubm_is_checked_on_generated_data_and_a_store_that_does_not_reason_is_wrong() {
    let sandbox = Sandbox::new();
    let line = "run lubm --warm 1 --warmup 0";
    let run = sandbox.bench(&format!("{line} --set universities=2")).exits(0);
    assert_eq!(run.prints("not the official data").field("warm", "checked"), ["true"; 14]);
    let run = sandbox.bench(&format!("{line} --set reasoning=true --only Q6,Q14")).exits(1);
    assert_eq!(run.field("warm", "status"), ["wrong", "ok"]);
}

#[test]
fn a_pass_of_each_bsbm_mix_is_the_official_sequence() {
    let explore = "Q1 Q2 Q2 Q3 Q2 Q2 Q4 Q2 Q2 Q5 Q7 Q7 Q5 Q7 Q7 Q8 Q9 Q9 Q8 Q9 Q9 Q10 Q10 Q11 Q12";
    let bi = "Q1 Q3 Q2 Q2 Q4 Q5 Q5 Q6 Q5 Q6 Q6 Q7 Q8 Q7 Q6";
    let sandbox = Sandbox::new();
    for (mix, updates, queries) in
        [("explore", "", explore), ("update", "U1 U2 U1 U2 U2 ", explore), ("bi", "", bi)]
    {
        let run = sandbox.bench(&format!("run bsbm-{mix} --warmup 1 --passes 1")).exits(0);
        assert_eq!(run.field("warmup", "query").join(" "), queries);
        assert_eq!(run.field("mix", "query").join(" "), format!("{updates}{queries}"));
    }
}
