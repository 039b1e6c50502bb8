//! Stores that hang or die.

use crate::support::*;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};
use std::thread::sleep;
use std::time::Duration;

fn bad_then_good(execution: &str) -> Sandbox {
    let queries = workload(&[("bad", "SELECT * {} #bad", ""), ("good", "SELECT * {}", "")]);
    Sandbox::with(&[(
        "w.toml",
        &queries.replace("[execution]", &format!("[execution]\n{execution}")),
    )])
}

#[test]
fn the_timeout_covers_an_answer_that_drips_and_later_samples_are_marked() {
    let mock = Mock::raw(|request, stream| {
        if !request.text().contains("#bad") {
            return stream.write_all(&reply(JSON, &table(&["a"]))).is_ok();
        }
        stream.write_all(b"HTTP/1.1 200 OK\r\n\r\n{").unwrap();
        for _ in 0..2000 {
            sleep(Duration::from_millis(20));
            if stream.write_all(b" ").is_err() {
                break;
            }
        }
        false
    });
    let run = bad_then_good("timeout = '1s'")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(1)
        .prints("may still have been busy");
    assert_eq!(run.field("warm", "status"), ["timeout", "ok"]);
    assert_eq!(run.field("warm", "after_timeout"), ["null", "true"]);
}

#[test]
fn an_endpoint_that_crashed_is_waited_for_and_its_query_is_tried_once_more_only() {
    let refusals = AtomicUsize::new(0);
    let mock = Mock::raw(move |request, stream| {
        if request.text().contains("#bad") {
            refusals.store(4, SeqCst);
        }
        refusals.fetch_update(SeqCst, SeqCst, |left| left.checked_sub(1)).is_err()
            && stream.write_all(&reply(JSON, &table(&["a"]))).is_ok()
    });
    let run = bad_then_good("").bench(&format!("run w.toml --store {}", mock.url)).exits(1);
    assert_eq!(
        (run.field("warm", "status"), mock.requests().len()),
        (vec!["error".into(), "ok".into()], 3)
    );
}

#[test]
fn the_wait_for_an_endpoint_has_a_bound() {
    let dead = AtomicBool::new(false);
    let mock = Mock::raw(move |request, stream| {
        dead.fetch_or(request.text().contains("#bad"), SeqCst);
        !dead.load(SeqCst) && stream.write_all(&reply(JSON, "{}")).is_ok()
    });
    let run = bad_then_good("recovery_timeout = '1s'")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(1)
        .prints("`recovery_timeout`");
    assert_eq!(run.field("warm", "status"), ["error", "skipped"]);
}

#[test]
fn an_empty_answer_at_the_store_s_time_limit_is_a_timeout() {
    let mock = Mock::answering(|_| {
        sleep(Duration::from_millis(100));
        reply(JSON, &table(&[]))
    });
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[("unknown", "SELECT * {}", ""), ("known", "SELECT * { }", "expect.rows = 0")]),
    )]);
    sandbox.endpoint("s", &mock.url, "time_limit = '100ms'");
    assert_eq!(
        sandbox.bench("run w.toml --store s.toml").exits(1).field("warm", "status"),
        ["timeout", "ok"]
    );
}

#[test]
fn our_own_store_is_restarted_after_a_timeout() {
    let endless = format!(
        "SELECT (COUNT(*) AS ?n) {{ {} }}",
        (0..30).map(|index| format!("?s{index} ?p{index} ?o{index} . ")).collect::<String>()
    );
    let queries =
        workload(&[("endless", &endless, ""), ("all", "SELECT * { ?s ?p ?o }", "expect.rows = 3")]);
    let sandbox = Sandbox::with(&[
        ("d.nt", THREE_TRIPLES),
        ("w.toml", &format!("dataset = 'd.nt'\n{queries}")),
    ]);
    let run = sandbox.bench("run w.toml --timeout 1s").exits(1).says("restarting");
    assert_eq!(
        (run.field("warm", "status"), run.field("start", "rep").len()),
        (vec!["timeout".into(), "ok".into()], 2)
    );
}

#[test]
fn our_own_store_is_restarted_after_a_crash() {
    let store = r#"
        adapter = "command"
        settings.command = ["sh", "-c", "if grep -q bad; then p=$(cat pid); kill -9 $p; until grep -q ') Z' /proc/$p/stat; do :; done; exit 1; fi; cat answer"]
        [[service]]
        name = "helper"
        start = ["sh", "-c", "echo $$ > pid; echo up; exec sleep 600"]
        ready.log = "up"
    "#;
    let sandbox = bad_then_good("");
    sandbox.write("s.toml", store);
    sandbox.write("answer", table(&["a"]));
    let run = sandbox
        .bench("run w.toml --store s.toml")
        .exits(1)
        .says("the service `helper` ended with signal: 9");
    assert_eq!(
        (run.field("warm", "status"), run.field("start", "rep").len()),
        (vec!["error".into(), "ok".into()], 2)
    );
}
