//! `--dataset`, and data that is missing or partly bad.

use crate::support::*;

const ALL: &str = "SELECT * { ?s ?p ?o }";
const ONE_TRIPLE: &str = "<x:z> <x:p> \"9\" .\n";

fn rows_and_checks(run: &Outcome) -> [Vec<String>; 2] {
    [run.field("warm", "rows"), run.field("warm", "checked")]
}

#[test]
fn files_and_folders_give_a_query_file_its_data() {
    let sandbox = Sandbox::with(&[
        ("all.rq", ALL),
        ("one.ttl", ONE_TRIPLE),
        ("more/d.nt", THREE_TRIPLES),
        ("more/notes.md", "no data"),
    ]);
    let run = sandbox.bench("run all.rq --warm 1 --dataset one.ttl more").exits(0);
    assert_eq!(run.field("warm", "rows"), ["4"]);
    assert!(!run.stdout.contains("--dataset"));
    sandbox.bench("run all.rq --warm 1").exits(0).prints("`--dataset FILE` gives it some");
    sandbox.bench("run --dataset one.ttl all.rq").exits(2).says("name the workload first");
    sandbox
        .bench("run all.rq --dataset lost.nt")
        .exits(2)
        .says("`--dataset lost.nt` names no file");
}

#[test]
fn an_expectation_holds_for_the_workload_s_own_data_only() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("copy/d.nt", THREE_TRIPLES);
    sandbox.write("other/d.nt", ONE_TRIPLE);
    let run = |files: &str| sandbox.bench(&format!("run w.toml --dataset {files}")).exits(0);
    assert_eq!(rows_and_checks(&run("copy/d.nt")), [["3"], ["true"]]);
    assert_eq!(rows_and_checks(&run("other/d.nt").says("other data")), [["1"], ["false"]]);
    assert_eq!(rows_and_checks(&run("d.nt other/d.nt")), [["4"], ["false"]]);
}

#[test]
fn answers_that_are_recorded_on_a_dataset_hold_for_its_content() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("one.nt", ONE_TRIPLE);
    sandbox.write("moved/same.nt", ONE_TRIPLE);
    sandbox.write("moved/one.nt", THREE_TRIPLES);
    sandbox.bench("record w.toml --dataset one.nt").exits(0);
    let run =
        |flags: &str| rows_and_checks(&sandbox.bench(&format!("run w.toml {flags}")).exits(0));
    assert_eq!(run("--dataset moved/same.nt"), [["1"], ["true"]]);
    assert_eq!(run("--dataset moved/one.nt"), [["3"], ["false"]]);
    assert_eq!(run(""), [["3"], ["true"]]);
}

#[test]
fn a_file_of_the_same_name_goes_into_the_same_graph() {
    let queries = workload(&[("in-g", "SELECT * { GRAPH <x:g> { ?s ?p ?o } }", "")]);
    let spec = format!("dataset.files = [{{ path = 'd.nt', graph = 'x:g' }}]\n{queries}");
    let sandbox = Sandbox::with(&[("w.toml", &spec), ("new/d.nt", THREE_TRIPLES)]);
    assert_eq!(sandbox.bench("run w.toml --dataset new").exits(0).field("warm", "rows"), ["3"]);
}

#[test]
fn an_endpoint_gets_the_files_only_with_load() {
    let sandbox = Sandbox::with(&[("all.rq", ALL), ("d.nt", THREE_TRIPLES)]);
    let (_server, url) = sandbox.serve("");
    let line = format!("run all.rq --warm 1 --store {url} --dataset d.nt");
    assert_eq!(sandbox.bench(&line).says("`--load` adds them").field("warm", "rows"), ["0"]);
    assert_eq!(sandbox.bench(&format!("{line} --load")).field("warm", "rows"), ["3"]);
}

#[test]
fn a_dump_with_bad_lines_loads_only_when_asked_and_the_report_counts_them() {
    let dump = format!("{ONE_TRIPLE}<x:two words> <x:p> <x:o> .\n{THREE_TRIPLES}<x:cut> <x:p");
    let spec = format!(
        "dataset = {{ files = 'd.nt', lenient = true }}\n{}",
        workload(&[("all", ALL, "")])
    );
    let sandbox = Sandbox::with(&[("d.nt", &dump), ("w.toml", &spec), ("all.rq", ALL)]);
    // The second run finds the data in the cache.
    for line in ["run w.toml", "run all.rq --warm 1 --lenient --dataset d.nt"] {
        let run = sandbox.bench(line).exits(0).prints("skipped 2 bad lines").prints("is line 2");
        assert_eq!(run.field("warm", "rows"), ["4"]);
    }
    sandbox.bench("run all.rq --dataset d.nt").exits(2).says("line 2").says("dataset.lenient");
    sandbox.write("d.nt", "<html>\nNot found\n</html>\n");
    sandbox.bench("run w.toml").exits(2).says("has no good line");
}

#[test]
fn check_takes_the_parts_that_a_run_takes() {
    let sandbox = Sandbox::with(&[
        ("w.toml", &format!("dataset = 'lost.nt'\n{}", workload(&[("all", ALL, "")]))),
        ("one.ttl", ONE_TRIPLE),
        ("long.toml", "wram = 20"),
    ]);
    sandbox.bench("check w.toml").exits(0).says("lost.nt");
    assert_eq!(sandbox.bench("check w.toml --dataset one.ttl").exits(0).stderr, "");
    sandbox.bench("check w.toml --dataset two.ttl").exits(2).says("names no file");
    sandbox.bench("check w.toml --execution long.toml").exits(2).says("wram");
    sandbox.bench("check --store embedded --live --dataset one.ttl").exits(2);
}
