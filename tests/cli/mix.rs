//! Mode `mix`.

use crate::support::*;
use std::collections::BTreeSet;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Barrier, Mutex};
use std::time::Duration;

fn mix(execution: &str, more: &str) -> Sandbox {
    let queries = format!(
        "[[query]]\nname = 'q{{{{ n }}}}'\nmatrix.n = [1, 2, 3, 4]\ntext = 'SELECT ?x {{ ?x ?p {{{{ n }}}} }}'\nexpect.rows = 1\n{more}"
    );
    Sandbox::with(&[("w.toml", &format!("[execution]\nmode = 'mix'\n{execution}\n{queries}"))])
}

fn one_row(_: &Request) -> Vec<u8> {
    reply(JSON, &table(&["1"]))
}

#[test]
fn clients_ask_at_once_each_on_its_own_connection_and_exactly_as_often_as_told() {
    let together = Barrier::new(3);
    let mock = Mock::answering(move |request| {
        together.wait();
        one_row(request)
    });
    let run = mix("clients = 3\npasses = 5", "")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(0)
        .prints("QMpH");
    assert_eq!((mock.requests().len(), run.samples.len()), (60, 60));
    assert_eq!(
        mock.requests().iter().map(|request| request.connection).collect::<BTreeSet<_>>().len(),
        3
    );
    let turns: BTreeSet<_> = run
        .samples
        .iter()
        .map(|sample| {
            format!(
                "{} {} {} {}",
                sample["client"], sample["rep"], sample["query"], sample["clients"]
            )
        })
        .collect();
    assert_eq!((turns.len(), run.field("mix", "checked")), (60, vec!["true".to_owned(); 60]));
    let total = &run.report()["mixes"][0];
    assert!(
        (total["qmph"].as_f64().unwrap() * total["seconds"].as_f64().unwrap() / 3600.0 - 15.0)
            .abs()
            < 1e-6
    );
}

#[test]
fn a_list_of_clients_gives_a_throughput_for_each_and_warm_ups_do_not_count() {
    let mock = Mock::answering(one_row);
    let run = mix("clients = [1, 2]\nduration = '100ms'\nwarmup = '50ms'\norder = 'shuffled'", "")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(0);
    let report = run.report();
    for (total, clients) in report["mixes"].as_array().unwrap().iter().zip(["1", "2"]) {
        assert_eq!(
            total["requests"],
            run.field("mix", "clients").iter().filter(|count| *count == clients).count()
        );
        assert!(run.field("warmup", "clients").contains(&clients.to_owned()));
    }
    assert_eq!(
        (report["mixes"].as_array().unwrap().len(), mock.requests().len()),
        (2, run.samples.len())
    );
}

#[test]
fn at_a_rate_a_stall_shows_in_the_latency_of_all_that_were_due_meanwhile() {
    let count = Mutex::new(0);
    let mock = Mock::answering(move |request| {
        let mut count = count.lock().unwrap();
        *count += 1;
        std::thread::sleep(Duration::from_millis(if *count == 20 { 1000 } else { 0 }));
        one_row(request)
    });
    let run = mix("rate = 100\npasses = 40", "")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(0);
    assert_eq!(run.samples.len(), 160);
    assert!(run.report()["mixes"][0]["latency"]["p99_ns"].as_f64() > Some(0.95e9));
    assert!(
        run.samples.iter().filter(|sample| sample["total_ns"].as_u64() > Some(500_000_000)).count()
            >= 40
    );
}

#[test]
fn a_rate_that_bench_cannot_keep_is_named() {
    let mock = Mock::answering(one_row);
    mix("rate = 10000000\npasses = 300", "")
        .bench(&format!("run w.toml --store {}", mock.url))
        .says("could not keep up")
        .prints("could not keep up");
}

#[test]
fn one_wrong_answer_among_many_costs_the_rank_and_is_charged_at_the_timeout() {
    let sound = Mock::answering(one_row);
    let count = AtomicUsize::new(0);
    let sloppy = Mock::answering(move |request| {
        if count.fetch_add(1, Ordering::SeqCst) == 30 {
            reply(JSON, &table(&[]))
        } else {
            one_row(request)
        }
    });
    let run = mix("passes = 10\ntimeout = '10s'", "")
        .bench(&format!("run w.toml --store {} --store {}", sloppy.url, sound.url))
        .exits(1);
    let report = run.report();
    assert_eq!([0, 1].map(|index| report["mixes"][index]["rank"].as_u64()), [None, Some(1)]);
    let wrong = &report["results"][4];
    assert_eq!(
        (
            &wrong["throughput"]["penalised_qps"],
            &wrong["throughput"]["qps"],
            &wrong["mix"]["time_ns"]
        ),
        (&0.1.into(), &().into(), &().into())
    );
}

#[test]
fn queries_and_updates_run_together_and_any_workload_takes_clients() {
    let sandbox = mix("", "");
    let queries = [
        ("add", "INSERT { <x:a> <x:p> ?new } WHERE { BIND(UUID() AS ?new) }", ""),
        ("all", "SELECT * { ?s ?p ?o }", ""),
    ];
    sandbox.write("u.toml", workload(&queries));
    let run = sandbox.bench("run u.toml --clients 2 --passes 5").exits(0).prints("beside updates");
    assert_eq!(run.samples.iter().filter_map(|sample| sample["rows"].as_u64()).max(), Some(10));
}

#[test]
fn a_resumed_mix_sends_what_is_missing() {
    let mock = Mock::answering(one_row);
    let sandbox = mix("clients = 2\npasses = 3", "");
    sandbox.bench(&format!("run w.toml --out r --store {}", mock.url)).exits(0);
    sandbox.write(
        "r/samples.jsonl",
        sandbox.read("r/samples.jsonl").split_inclusive('\n').take(7).collect::<String>(),
    );
    sandbox.bench("run --resume r").exits(0);
    let turns: BTreeSet<_> = samples(&sandbox.path("r"))
        .iter()
        .map(|sample| format!("{} {} {}", sample["client"], sample["rep"], sample["query"]))
        .collect();
    assert_eq!((turns.len(), mock.requests().len()), (24, 24 + 17));
}

#[test]
fn a_store_that_is_gone_ends_the_mix() {
    let count = AtomicUsize::new(0);
    let mock = Mock::raw(move |request, stream| {
        count.fetch_add(1, Ordering::SeqCst) < 10 && stream.write_all(&one_row(request)).is_ok()
    });
    let run = mix("duration = '1h'\nclients = 2\nrecovery_timeout = '200ms'", "")
        .bench(&format!("run w.toml --store {}", mock.url));
    assert!(run.exits(1).prints("ended early").samples.len() < 20);
}

#[test]
fn a_mix_that_is_cut_short_has_no_rank() {
    let mock = Mock::answering(|request| {
        std::thread::sleep(Duration::from_millis(50));
        one_row(request)
    });
    let run = mix("passes = 1000\ntotal_timeout = '2s'", "")
        .bench(&format!("run w.toml --store {}", mock.url));
    let total = &run.report()["mixes"][0];
    assert!(total["failed"].as_u64() > Some(0) && total["rank"].is_null(), "{total}");
}

#[test]
fn each_number_of_clients_starts_on_the_loaded_data() {
    let spec = |text: &str| {
        format!(
            "execution = {{ mode = 'mix', clients = [1, 2] }}\nquery = [{{ name = 'q', text = '{text}' }}]"
        )
    };
    let sandbox = Sandbox::with(&[
        ("changes.toml", &spec("CLEAR ALL")),
        ("reads.toml", &spec("ASK { ?s ?p ?o }")),
    ]);
    let loads =
        |file: &str| sandbox.bench(&format!("run {file}")).exits(0).field("load", "status").len();
    assert_eq!([loads("changes.toml"), loads("reads.toml")], [2, 1]);
}

type MillisOfRequest = fn(u64) -> f64;

/// One client's forty requests, each with these milliseconds, as a saved run of one store or two.
fn save_mix(sandbox: &Sandbox, name: &str, stores: &[(&str, MillisOfRequest)]) {
    let times: Vec<Vec<f64>> = stores.iter().map(|(_, time)| (0..40).map(time).collect()).collect();
    let series: Vec<_> =
        stores.iter().zip(&times).map(|((store, _), times)| (*store, "q", &times[..])).collect();
    let clock = std::cell::Cell::new(0);
    sandbox.saved_run(name, &series, |record| match record["total_ns"].as_u64() {
        Some(total) => {
            record["phase"] = "mix".into();
            record["at_ns"] = clock.replace(clock.get() + total).into();
        }
        None => record["jobs"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|job| job["mode"] = "mix".into()),
    });
}

#[test]
fn the_verdict_and_the_gate_go_by_throughput_and_not_by_the_median() {
    let sandbox = Sandbox::new();
    let stalling = |request| if request % 4 == 3 { 450.0 } else { 10.0 };
    save_mix(&sandbox, "r", &[("stalling", stalling), ("even", |_| 40.0)]);
    sandbox
        .bench("report r --format markdown")
        .prints("even is fastest (mix): stalling takes 3.00");
    sandbox.bench("compare r").exits(0).prints("throughput faster").prints("(not gated)");
    sandbox.bench("compare r --base-store even").exits(1).prints("throughput slower");
}

#[test]
fn a_weighted_mix_is_as_many_requests_as_its_weights_add_up_to() {
    let mock = Mock::answering(one_row);
    let run = mix("order = 'weighted'\npasses = 5", "weight = 2.5")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(0);
    let total = &run.report()["mixes"][0];
    let mixes = total["qmph"].as_f64().unwrap() * total["seconds"].as_f64().unwrap() / 3600.0;
    assert!(mock.requests().len() == 20 && (mixes - 2.0).abs() < 1e-6, "{total}");
}

#[test]
fn a_query_that_comes_again_in_a_pass_gets_values_that_expand_shows_and_no_request_had() {
    let mock = Mock::answering(one_row);
    let execution = "order = 'weighted'\nclients = 2\npasses = 3\nwarmup = 1";
    let sandbox = mix(execution, "[draw.value]\nuniform = [1, 1000000000]");
    sandbox.edit("w.toml", "?p {{ n }}", "?p {{ n }}, {{ value }}");
    sandbox.bench(&format!("run w.toml --store {}", mock.url)).exits(0);
    let sent: BTreeSet<String> = mock.requests().iter().map(Request::text).collect();
    assert_eq!(sent.len(), 32);
    assert!(sent.is_subset(&sandbox.expand("w.toml").into_iter().collect()));
}

/// It takes each query after the first few, and never answers it.
fn freezing(answers_probes: bool) -> Mock {
    let count = AtomicUsize::new(0);
    Mock::raw(move |request, stream| {
        let is_frozen = count.fetch_add(1, Ordering::SeqCst) > 8;
        is_frozen && !(answers_probes && request.is_probe())
            || stream.write_all(&one_row(request)).is_ok()
    })
}

#[test]
fn a_frozen_store_ends_the_mix_whether_or_not_it_answers_probes() {
    for answers_probes in [false, true] {
        let mock = freezing(answers_probes);
        let run = mix("passes = 500\ntimeout = '200ms'\nrecovery_timeout = '300ms'", "")
            .bench(&format!("run w.toml --store {}", mock.url));
        assert_eq!(run.exits(1).prints("ended early").samples.len(), 2000);
        assert!(mock.requests().len() < 30);
    }
}

#[test]
fn at_a_rate_each_request_that_falls_due_is_a_sample() {
    let mock = freezing(true);
    let run = mix("rate = 1000\nduration = '700ms'\ntimeout = '2s'", "")
        .bench(&format!("run w.toml --store {}", mock.url))
        .exits(1);
    assert!((695..=700).contains(&run.samples.len()), "{}", run.samples.len());
    assert!(run.field("mix", "message").iter().any(|message| message.contains("never sent")));
}
