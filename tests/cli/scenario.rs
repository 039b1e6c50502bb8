//! Mode `scenario`.

use crate::support::*;

fn two_queries(execution: &str) -> Sandbox {
    let queries = "[[query]]\nname = 'a'\ntext = 'SELECT ?x { ?x <x:a> 1 }'\n[[query]]\nname = 'b'\ntext = 'SELECT ?x { ?x <x:b> 1 }'\n";
    Sandbox::with(&[("w.toml", &format!("[execution]\nmode = 'scenario'\n{execution}\n{queries}"))])
}

#[test]
fn passes_follow_one_cold_start_and_have_a_time_of_their_own() {
    let run = two_queries("passes = 3").bench("run w.toml").exits(0).prints("whole pass");
    assert_eq!(run.field("scenario", "query"), ["a", "b"].repeat(3));
    assert_eq!(run.field("scenario", "rep"), ["0", "0", "1", "1", "2", "2"]);
    assert_eq!(run.samples.iter().filter(|sample| sample["metrics"]["cold"] == true).count(), 1);
    let times: Vec<f64> =
        run.field("scenario", "total_ns").iter().map(|time| time.parse().unwrap()).collect();
    let mut passes: Vec<f64> = times.chunks(2).map(|pass| pass[0] + pass[1]).collect();
    passes.sort_by(f64::total_cmp);
    assert_eq!(run.report()["passes"][0]["median_ns"], passes[1]);
}

#[test]
fn a_store_that_drops_a_query_does_not_win_the_pass() {
    let sound = Mock::answering(|_| reply(JSON, &table(&["1"])));
    let broken = Mock::answering(|request| {
        reply(JSON, &if request.text().contains("x:a") { "no".into() } else { table(&["1"]) })
    });
    let run = two_queries("passes = 3\non_failure = 'drop'").bench(&format!(
        "run w.toml --store {} --store {} --turns never --format table",
        broken.url, sound.url
    ));
    let run = run.exits(1).prints("1 of 2");
    assert_eq!(
        run.field("scenario", "status")[..6],
        ["error", "ok", "skipped", "ok", "skipped", "ok"]
    );
    assert_eq!(broken.requests().len(), 4);
    let passes = &run.report()["passes"];
    assert_eq!((passes[0]["rank"].as_u64(), passes[1]["rank"].as_u64()), (None, Some(1)));
}

#[test]
fn a_scenario_by_time_ends_with_a_whole_pass_and_is_not_run_again_when_resumed() {
    let mock = Mock::answering(|_| reply(JSON, &table(&["1"])));
    let sandbox = two_queries("duration = '200ms'");
    let count =
        sandbox.bench(&format!("run w.toml --out r --store {}", mock.url)).exits(0).samples.len();
    assert!(count >= 2 && count.is_multiple_of(2));
    sandbox.bench("run --resume r").exits(0);
    assert_eq!(mock.requests().len(), count);
}

#[test]
fn keys_of_another_mode_are_refused_unless_they_are_a_parent_s() {
    two_queries("warm = 3")
        .bench("check w.toml")
        .exits(2)
        .says("`warm` means nothing in mode `scenario`");
    two_queries("passes = 3\nduration = '1s'").bench("check w.toml").exits(2).says("both");
    let sandbox = two_queries("duration = '1h'");
    sandbox.write("short.toml", "extends = 'w.toml'\nexecution.passes = 1");
    sandbox.write("apart.toml", "extends = 'w.toml'\nexecution = { mode = 'isolated', warm = 1 }");
    let run = sandbox.bench("run short.toml apart.toml").exits(0);
    assert_eq!((run.field("scenario", "query").len(), run.field("warm", "query").len()), (2, 2));
}
