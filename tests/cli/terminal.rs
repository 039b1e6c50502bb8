//! What people read in a terminal: it leads with the verdict, and fits.

use crate::support::*;
use serde_json::Value;

const WIDTHS: [usize; 2] = [80, 160];

/// Seven times that scatter by a few percent.
pub fn around(millis: f64) -> Vec<f64> {
    [1.0, 1.03, 0.98, 1.01, 0.96, 1.05, 0.99].iter().map(|factor| factor * millis).collect()
}

/// Each store with the usual milliseconds of four queries.
pub fn save(sandbox: &Sandbox, name: &str, stores: &[(&str, [f64; 4])], edit: impl Fn(&mut Value)) {
    const QUERIES: [&str; 4] = ["towns", "roads-in-forest", "people-by-county", "longest-river"];
    let mut series = Vec::new();
    for (store, times) in stores {
        series
            .extend(QUERIES.iter().zip(times).map(|(query, time)| (*store, *query, around(*time))));
    }
    let series =
        Vec::from_iter(series.iter().map(|(store, query, times)| (*store, *query, &times[..])));
    sandbox.saved_run(name, &series, edit);
}

pub fn make_wrong(record: &mut Value, store: &str, query: &str) {
    if record["store"] == store && record["query"] == query {
        record["status"] = "wrong".into();
        record["message"] = "expected 1 row, got 0".into();
    }
}

fn at(sandbox: &Sandbox, width: usize, line: &str) -> Outcome {
    let outcome = sandbox.finish(sandbox.command(line).env("COLUMNS", width.to_string()));
    for shown in outcome.stdout.lines().chain(outcome.stderr.lines()) {
        assert!(shown.chars().count() <= width, "`{line}` is wider than {width}:\n{shown}");
    }
    outcome
}

fn three_stores() -> Sandbox {
    let sandbox = Sandbox::new();
    let stores = [
        ("oxigraph", [0.25, 12.0, 3.0, 1400.0]),
        ("fuseki", [2.4, 110.0, 3.1, 380.0]),
        ("virtuoso", [0.1, 0.2, 0.3, 0.4]),
    ];
    save(&sandbox, "r", &stores, |record| make_wrong(record, "virtuoso", "roads-in-forest"));
    sandbox
}

#[test]
fn a_run_prints_its_verdict_and_its_grid() {
    let sandbox = three_stores();
    sandbox.write("twin.toml", "extends = 'embedded'");
    for width in WIDTHS {
        insta::assert_snapshot!(
            format!("run_{width}"),
            at(&sandbox, width, "report r").exits(0).stdout
        );
        // The times of a real run differ each time, but it prints what its report does.
        let line = "run --warmup 1 --cold 1 --split-times --store embedded --store twin.toml";
        let run = at(&sandbox, width, &format!("{line} --out r{width}")).exits(0);
        assert_eq!(
            run.stdout,
            at(&sandbox, width, &format!("report r{width} --split-times")).stdout
        );
        assert!(!run.stdout.contains('±'), "{}", run.stdout);
    }
}

#[test]
fn a_store_that_is_quick_and_wrong_does_not_blur_the_verdict_on_the_others() {
    let sandbox = Sandbox::new();
    let stores = [("quick", [1.0; 4]), ("good", [10.0; 4]), ("slow", [30.0; 4])];
    let is_a_tie = |record: &mut Value| record["query"] == "towns" && record["store"] != "quick";
    save(&sandbox, "r", &stores, |record| {
        make_wrong(record, "quick", "towns");
        if is_a_tie(record) {
            record["total_ns"] = 5_000_000.into();
        }
    });
    let report =
        sandbox.bench("report r").prints("good is fastest").prints("clearly slower on 3 of 4");
    assert!(!report.stdout.contains("quick takes"), "{}", report.stdout);
}

#[test]
fn a_mix_with_a_wrong_answer_shows_no_throughput_and_two_failed_mixes_are_no_tie() {
    let sandbox = Sandbox::new();
    let mix = |name: &str, spoil: &dyn Fn(&mut Value)| {
        save(&sandbox, name, &[("a", [1.0; 4]), ("b", [90.0; 4])], |record| {
            match record["jobs"].as_array_mut() {
                Some(jobs) => jobs.iter_mut().for_each(|job| job["mode"] = "mix".into()),
                None => record["phase"] = "mix".into(),
            }
            spoil(record);
        });
        sandbox.bench(&format!("report {name}")).exits(0)
    };
    let shown = mix("wrong", &|record| make_wrong(record, "a", "towns")).prints("b leads").stdout;
    let row = shown.lines().find(|line| line.starts_with("throughput")).unwrap();
    assert_eq!((row.split_whitespace().nth(1), row.matches("QMpH").count()), (Some("wrong"), 1));
    let time_out = |record: &mut Value| {
        if record["query"] == "towns" && record["rep"] == 0 {
            record["status"] = "timeout".into();
        }
    };
    mix("late", &time_out).prints("No store wins");
}

#[test]
fn what_all_stores_do_alike_is_laid_to_the_workload() {
    let sandbox = with_three_triples(&[
        ("miscounted", "SELECT ?s { ?s ?p ?o }", "expect.rows = 4"),
        ("mistyped", "SELECT ?s { ?s <x:q> ?o }", ""),
    ]);
    sandbox.write("twin.toml", "extends = 'embedded'");
    let run = sandbox.bench("run w.toml --store embedded --store twin.toml").exits(1);
    let run = run.prints("the same way on miscounted,").prints("finds anything for mistyped.");
    run.prints("took turns");
}

#[test]
fn diff_shows_an_example_of_each_rule() {
    for width in WIDTHS {
        let shown = at(&Sandbox::new(), width, "diff virtuoso stardog").exits(0).stdout;
        assert!(!shown.contains("{{") && !shown.contains("{%"), "{shown}");
        insta::assert_snapshot!(format!("diff_{width}"), shown);
    }
}

fn three_runs() -> Sandbox {
    let sandbox = Sandbox::new();
    for (day, label, time) in
        [(1, "v1.0", 12.0), (2, "v1.1", 12.2), (3, "a new planner for joins", 31.0)]
    {
        save(
            &sandbox,
            &format!("bench-runs/{day}"),
            &[("mine", [0.25, time, 3.0, 1400.0])],
            |record| {
                if record["format"] == 1 {
                    record["started"] = format!("2025-03-0{day}T10:00:00Z").into();
                    record["label"] = label.into();
                } else if day == 3 {
                    make_wrong(record, "mine", "towns");
                }
            },
        );
    }
    sandbox
}

#[test]
fn compare_and_history_say_first_what_has_changed() {
    let sandbox = three_runs();
    for width in WIDTHS {
        let compared = at(&sandbox, width, "compare bench-runs/2 bench-runs/3").exits(1);
        insta::assert_snapshot!(format!("compare_{width}"), compared.stdout);
        insta::assert_snapshot!(
            format!("history_{width}"),
            at(&sandbox, width, "history").exits(0).stdout
        );
    }
}

#[test]
fn all_that_is_printed_for_people_fits_80_columns() {
    let sandbox = Sandbox::from_fixture("released");
    let long = "a-name-that-goes-on-".repeat(6);
    let stores: Vec<String> = (0..9).map(|number| format!("{number}{long}")).collect();
    let stores = Vec::from_iter(stores.iter().map(|name| (name.as_str(), [1.0, 2.0, 3.0, 4.0])));
    save(&sandbox, "wide", &stores, |record| record["label"] = long.clone().into());
    sandbox.write(
        "bad.toml",
        workload(&[("q", &format!("ASK {{ <x:{long}> ?p ?o ?a <x:{long}> ?c }}"), "")]),
    );
    for line in [
        "report wide",
        "report wide --format table",
        "report runs/isolated runs/scenario runs/mix",
        "report runs/isolated runs/scenario runs/mix --format table --split-times",
        "compare wide wide",
        "history wide runs",
        "list",
        "diff virtuoso stardog --templates --workload scalability",
        "run geosparql-support --dry-run --store virtuoso",
        "install stardog",
        "clean",
        "run --help",
    ] {
        assert!(!at(&sandbox, 80, line).stdout.is_empty() || line == "install stardog", "{line}");
    }
    at(&sandbox, 80, "check bad.toml").exits(2).says("?o ?a <x:a-name");
    at(&sandbox, 80, "run no-such-workload").exits(2);
}

#[test]
fn colour_tells_the_first_place_from_a_later_one_and_from_a_wrong_answer() {
    let sandbox = three_stores();
    let shown = sandbox.finish(sandbox.command("report r").env("CLICOLOR_FORCE", "1")).stdout;
    let row = shown.lines().find(|line| line.starts_with("roads-in-forest")).unwrap();
    let colours: Vec<&str> = row.split("\u{1b}[3").skip(1).map(|rest| &rest[..2]).collect();
    assert_eq!(colours, ["2m", "3m", "1m"], "{row:?}");
}

#[test]
fn the_summary_has_few_notes_and_the_long_table_has_all() {
    let queries = Vec::from_iter((0..8).map(|number| format!("q{number}")));
    let series = Vec::from_iter(queries.iter().map(|query| ("s", query.as_str(), &[1.0][..])));
    let sandbox = Sandbox::new();
    sandbox.saved_run("r", &series, |record| {
        if record["query"].is_string() {
            record["status"] = if record["query"] == "q7" { "wrong" } else { "error" }.into();
            record["message"] = "no".into();
        }
    });
    let notes = |line: &str| -> Vec<String> {
        let shown = sandbox.bench(line).stdout;
        shown.lines().filter_map(|line| Some(line.strip_prefix("* ")?.to_owned())).collect()
    };
    let few = notes("report r");
    assert_eq!((few.len(), &*few[0]), (5, "q7 on s: wrong: no"));
    assert!(few[4].ends_with("4 more."));
    assert_eq!(notes("report r --format table").len(), 8);
}

#[test]
fn advice_names_no_value_that_is_set_already() {
    let sandbox = with_three_triples(&[]);
    sandbox.bench("run w.toml --cold 1 --warm 20 --out a").exits(0).prints("`--cold 6`");
    let compared = sandbox.bench("compare a a").prints("`--cold 5` takes more");
    assert!(!compared.stdout.contains("--warm 20"), "{}", compared.stdout);

    let busy = |turns: &str| {
        save(&sandbox, turns, &[("a", [1.0; 4]), ("b", [1.0; 4])], |record| {
            record["machine"] = serde_json::json!({ "cores": 2, "load": [9, 9, 9] });
            record["invocation"] = serde_json::json!({ "turns": turns });
        });
        sandbox.bench(&format!("report {turns}")).prints("busy").stdout.contains("--turns always")
    };
    assert!(busy("never") && !busy("always"));
}

#[test]
fn an_empty_export_for_a_tracker_says_why() {
    let sandbox = Sandbox::new();
    sandbox.saved_run("bad", &[("s", "q", &[1.0])], |record| make_wrong(record, "s", "q"));
    sandbox.saved_run("good", &[("s", "q", &[1.0])], |_| {});
    for (format, empty) in [("bencher", "{}\n"), ("github-benchmark", "[]\n")] {
        let export = sandbox.bench(&format!("report bad --format {format}")).exits(0);
        assert_eq!(export.says("the export is empty").says("wrong: q").stdout, empty);
        assert_eq!(sandbox.bench(&format!("report good --format {format}")).stderr, "");
    }
}

#[test]
fn a_sparql_error_is_marked_on_the_line_of_the_mistake() {
    let sandbox = Sandbox::with(&[("q.rq", "SELECT * {\n  ?a rdfs:label ?b\n\n\n  ?a a ?c .\n}")]);
    sandbox.bench("check q.rq").exits(2).says("a dot is missing after `?b`").says("q.rq:2:17");
    sandbox.bench("run q.rq --out run").exits(1);
    let report = sandbox.bench("report run").exits(0);
    report.prints("error: it is not standard SPARQL: a dot is missing after `?b`").prints("400");
}

#[test]
#[ignore = "needs the program `script`"]
fn progress_moves_during_a_long_query_and_gives_the_time_that_is_left() {
    let sandbox = Sandbox::with(&[("w.toml", &workload(&[("slow-one", "ASK {}", "")]))]);
    sandbox.script("slow.sh", r#"sleep 3; echo '{"head":{},"boolean":true}'"#);
    sandbox.write("s.toml", "adapter = 'command'\nsettings.command = ['./slow.sh']");
    let line = format!("stty cols 80 rows 24; {BENCH} run w.toml --store s.toml --warm 2");
    let mut script = sandbox.program("script");
    let shown =
        sandbox.finish(script.args(["-qec", &line, "/dev/null"]).env("TERM", "xterm")).stdout;
    let mut frames: Vec<&str> =
        shown.split('\r').filter(|it| it.contains("slow-one, warm (")).collect();
    frames.dedup();
    assert!(frames.len() >= 4, "{shown:?}");
    assert!(
        frames.iter().any(|frame| frame.contains("1/2") && frame.contains("s left")),
        "{shown:?}"
    );
}
