//! What the first release stored still opens, and gives what it gave. The fixtures are never made again.

use crate::support::*;

/// That release placed the stores of a mix by their latencies. Each pair is a text of its reports, and the right one.
const CORRECTIONS: [(&str, &str); 8] = [
    ("embedded   1.28       0    6", "embedded   1.00       0    2"),
    ("other      71.7       2    3    1", "other      1.09       2    0    0"),
    ("embedded & 1.28 & 0 & 6", "embedded & 1.00 & 0 & 2"),
    ("other & 71.7 & 2 & 3 & 1", "other & 1.09 & 2 & 0 & 0"),
    ("embedded | 1.28 | 0 | 6", "embedded | 1.00 | 0 | 2"),
    ("other | 71.7 | 2 | 3 | 1", "other | 1.09 | 2 | 0 | 0"),
    (
        "1.282277387015535,\n      \"queries\": 6,\n      \"failed\": 0,\n      \"wrong\": 0,\n      \"places\": [\n        6",
        "1.0,\n      \"queries\": 6,\n      \"failed\": 0,\n      \"wrong\": 0,\n      \"places\": [\n        2",
    ),
    (
        "71.68612555443725,\n      \"queries\": 6,\n      \"failed\": 2,\n      \"wrong\": 0,\n      \"places\": [\n        3,\n        1",
        "1.0931516354547537,\n      \"queries\": 6,\n      \"failed\": 2,\n      \"wrong\": 0,\n      \"places\": [\n        0,\n        0",
    ),
];

fn words_in_tables(latex: &str) -> std::collections::BTreeSet<&str> {
    latex.lines().filter(|line| line.contains(" & ")).flat_map(str::split_whitespace).collect()
}

#[test]
fn its_run_folders_give_the_same_reports() {
    let sandbox = Sandbox::from_fixture("released");
    let mut compared = 0;
    // Each report is named after its runs and its format.
    for file in sandbox.path("reports").read_dir().unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let (runs, format) = name.split_once('.').unwrap();
        let folders = runs.replace('+', " runs/");
        let report = sandbox.bench(&format!("report runs/{folders} --format {format}")).exits(0);
        let then = sandbox.read(&format!("reports/{name}"));
        let corrected =
            CORRECTIONS.iter().fold(then, |text, (wrong, right)| text.replace(wrong, right));
        if format == "latex" {
            // Wide tables have since been cut to fit the page.
            assert_eq!(words_in_tables(&report.stdout), words_in_tables(&corrected));
        } else {
            assert_eq!(report.stdout, corrected, "{name}");
        }
        compared += 1;
    }
    assert_eq!(compared, 15);
    // The gate has since learnt to show more below its table, and to name another flag.
    let then = sandbox.read("comparison.txt");
    let (verdicts, _) = then.split_once("\n* ").unwrap();
    sandbox.bench("compare runs/isolated runs/again").exits(0).prints(verdicts);
}

#[test]
fn its_digests_and_recorded_answers_still_hold() {
    let sandbox = Sandbox::from_fixture("released");
    for (workload, queries) in [("digests", 76), ("recorded", 4)] {
        let run = sandbox.bench(&format!("run specs/{workload}.toml --warm 1")).exits(0);
        assert_eq!(run.field("warm", "checked"), vec!["true"; queries]);
    }
}

#[test]
fn its_sink_takes_a_further_run_and_knows_the_one_that_it_has() {
    let sandbox = Sandbox::from_fixture("released");
    let rows = |query: &str| -> Vec<String> {
        let database = rusqlite::Connection::open(sandbox.path("sink.db")).unwrap();
        let mut statement = database.prepare(query).unwrap();
        let rows = statement.query_map([], |row| Ok(format!("{row:?}"))).unwrap();
        rows.map(Result::unwrap).collect()
    };
    let content =
        || ["bench_summary", "bench_samples"].map(|table| rows(&format!("SELECT * FROM {table}")));
    let before = content();
    sandbox.bench("report runs/isolated --sink sqlite:sink.db").exits(0);
    assert_eq!(content(), before);
    sandbox.bench("report runs/mix --sink sqlite:sink.db").exits(0);
    assert_eq!(rows("SELECT run_id FROM bench_runs").len(), 2);
}
