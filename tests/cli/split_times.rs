//! The time to the first row, scan errors, and the rows before a timeout.

use crate::support::*;
use std::time::Duration;

const ROW: &str = r#"{"x":{"type":"literal","value":"a"}}"#;
const HEAD: &str = r#"{"head":{"vars":["x"]},"results":{"bindings":["#;

/// Sends each piece after its pause in milliseconds.
fn in_pieces(pieces: Vec<(u64, String)>) -> Mock {
    Mock::raw(move |request, stream| {
        if request.is_probe() {
            return stream.write_all(&reply(JSON, r#"{"boolean":true}"#)).is_ok();
        }
        let length: usize = pieces.iter().map(|(_, piece)| piece.len()).sum();
        let _ = write!(
            stream,
            "HTTP/1.1 200 OK\r\nContent-Type: {JSON}\r\nContent-Length: {length}\r\n\r\n"
        );
        pieces.iter().all(|(pause, piece)| {
            std::thread::sleep(Duration::from_millis(*pause));
            stream.write_all(piece.as_bytes()).is_ok()
        })
    })
}

fn run_on(mock: &Mock, flags: &str) -> (Sandbox, Outcome) {
    let sandbox = Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT ?x { ?x ?p ?o }", "")]))]);
    let run = sandbox.bench(&format!("run w.toml --store {} --out out {flags}", mock.url));
    (sandbox, run)
}

#[test]
fn a_head_that_comes_early_is_not_the_first_row() {
    let pieces = [(0, HEAD.to_owned()), (400, format!("{ROW},")), (400, format!("{ROW}]}}}}"))];
    let (sandbox, run) = run_on(&in_pieces(pieces.into()), "--split-times");
    let warm = &run.exits(0).prints("first row").report()["results"][0]["warm"];
    let [first_row, scan] = ["first_row_ns", "scan_ns"].map(|key| warm[key].as_f64().unwrap());
    assert!(first_row >= 4e8 && scan > 0.0, "{warm}");
    assert_eq!(first_row + scan, warm["time_ns"].as_f64().unwrap());
    for (format, word) in [("markdown", "first row"), ("latex", "first row"), ("csv", "scan_ns")] {
        let line = format!("report out --format {format}");
        assert!(!sandbox.bench(&line).stdout.contains(word), "{format}");
        sandbox.bench(&format!("{line} --split-times")).prints(word);
    }
}

#[test]
fn the_rows_before_a_timeout_are_counted_and_can_be_logged() {
    let pieces = [(0, format!("{HEAD}{ROW},{ROW},{{\"x\":")), (3000, "}]}}".to_owned())];
    let (sandbox, run) = run_on(&in_pieces(pieces.into()), "--timeout 1s --log-rows 5");
    let run = run.exits(1).prints("rows that had arrived: 2");
    assert_eq!([run.field("warm", "status"), run.field("warm", "rows")], [["timeout"], ["2"]]);
    assert_eq!(run.ranks("warm"), [None]);
    assert_eq!(sandbox.read("out/logs/answers.log").matches("?x=\"a\"").count(), 2);
}

#[test]
fn a_broken_geometry_in_an_answer_is_counted() {
    let shapes = r#"SELECT ?x { VALUES ?x { "POINT(1 2)"^^geo:wktLiteral "POINT(1"^^geo:wktLiteral "x"^^xsd:int } }"#;
    let run = Sandbox::with(&[("w.toml", &workload(&[("q", shapes, "")]))]).bench("run w.toml");
    assert_eq!(run.exits(0).prints("scan errors").report()["results"][0]["scan_errors"], 2);
}
