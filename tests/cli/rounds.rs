//! `rounds`, and what the variation between them does to places and to the gate.

use crate::support::*;
use serde_json::Value;

fn three_queries() -> Sandbox {
    with_three_triples(&[("b", "ASK { ?s ?p ?o }", ""), ("c", "ASK { ?o ?p ?s }", "")])
}

/// The store and the query of each warm sample of a round.
fn order(samples: &[Value], round: u64) -> Vec<String> {
    let own = samples.iter().filter(|it| it["round"] == round && it["phase"] == "warm");
    own.map(|sample| format!("{} {}", sample["store"], sample["query"])).collect()
}

#[test]
fn each_round_starts_the_stores_anew_in_a_seeded_order() {
    let sandbox = three_queries();
    let run = |seed: u32| {
        let stores = "--store embedded --store embedded --turns never";
        sandbox.bench(&format!("run w.toml --rounds 3 --seed {seed} {stores}")).exits(0)
    };
    let first = run(1);
    assert_eq!(first.field("start", "round"), ["0", "0", "1", "1", "2", "2"]);
    assert_eq!(first.field("start", "store")[..3], ["embedded", "embedded-2", "embedded-2"]);
    let orders = |run: &Outcome| [0, 1, 2].map(|round| order(&run.samples, round));
    let [one, two, three] = orders(&first);
    assert!(one.len() == 6 && one != two && two != three && one[..3] != two[3..]);
    assert_eq!(orders(&first), orders(&run(1)));
    assert_ne!(orders(&first), orders(&run(2)));
    assert_eq!(first.report()["results"][0]["warm"]["samples"], 3);
}

#[test]
fn a_resumed_run_takes_the_rest_of_its_round_and_the_later_ones() {
    let sandbox = three_queries();
    let whole = sandbox.bench("run w.toml --rounds 3 --out out").exits(0);
    sandbox.cut_run_short(4);
    let resumed = sandbox.bench("run --resume out").exits(0);
    for round in 0..3 {
        assert_eq!(order(&resumed.samples, round), order(&whole.samples, round));
    }
    sandbox.bench("run --resume out --rounds 4").exits(2);
}

#[test]
fn every_round_meets_the_data_as_it_was_loaded() {
    let sandbox = with_three_triples(&[("wipe", "CLEAR ALL", "")]);
    let ours = sandbox.bench("run w.toml --rounds 2").exits(0);
    assert_eq!(ours.field("warm", "query"), ["all", "wipe", "all", "wipe"]);
    let (_server, url) = sandbox.serve("");
    let flags = format!("--rounds 2 --store {url} --load --allow-writes");
    let once = sandbox.bench(&format!("run w.toml {flags}")).exits(0).prints("one round only");
    assert_eq!(once.field("warm", "query"), ["all", "wipe"]);
    let read = sandbox.bench(&format!("run w.toml --only all {flags}")).exits(0);
    let read = read.prints("the same process");
    assert_eq!((read.field("load", "rep").len(), read.field("warm", "rep").len()), (1, 2));
}

#[test]
fn a_mix_s_time_is_that_of_its_rounds_without_the_starts_between_them() {
    let run = three_queries().bench("run w.toml --rounds 2 --clients 1 --passes 2").exits(0);
    let span = |round: u64| {
        let own = run.samples.iter().filter(|it| it["round"] == round && it["phase"] == "mix");
        let own: Vec<_> =
            own.map(|it| ["at_ns", "total_ns"].map(|key| it[key].as_f64().unwrap())).collect();
        own[5][0] + own[5][1] - own[0][0]
    };
    let mix = &run.report()["mixes"][0];
    assert_eq!(mix["requests"], 12);
    assert!((mix["seconds"].as_f64().unwrap() - (span(0) + span(1)) / 1e9).abs() < 1e-6);
}

/// Each round has twenty times that are all but the same.
fn save(sandbox: &Sandbox, name: &str, stores: &[(&str, [f64; 4])]) {
    let times =
        |levels: &[f64; 4]| Vec::from_iter((0..80).map(|rep| levels[rep / 20] + rep as f64 / 1e3));
    let times: Vec<Vec<f64>> = stores.iter().map(|(_, levels)| times(levels)).collect();
    let series: Vec<_> =
        stores.iter().zip(&times).map(|((store, _), times)| (*store, "q", &times[..])).collect();
    sandbox.saved_run(name, &series, |record| match record["rep"].as_u64() {
        Some(rep) => record["round"] = (rep / 20).into(),
        None => record["jobs"]
            .as_array_mut()
            .unwrap()
            .iter_mut()
            .for_each(|job| job["rounds"] = 4.into()),
    });
}

#[test]
fn places_and_the_gate_go_by_how_the_rounds_differ() {
    let sandbox = Sandbox::new();
    for (name, slower, place, code) in
        [("steady", [13.0; 4], 2, 1), ("unsteady", [13.0, 13.0, 13.0, 30.0], 1, 0)]
    {
        save(&sandbox, name, &[("base", [10.0; 4]), ("new", slower)]);
        let report = sandbox.bench(&format!("report {name} --format json")).json();
        assert_eq!(report["results"][1]["warm"]["place"], place);
        sandbox.bench(&format!("compare {name}")).exits(code);
    }
    sandbox.bench("compare unsteady").prints("a higher `--rounds`");
}

#[test]
fn one_round_of_scattered_times_shares_the_place_however_many_they_are() {
    let sandbox = Sandbox::new();
    let times = |level: f64| Vec::from_iter((0..500).map(|rep| level + f64::from(rep % 5)));
    sandbox.saved_run("r", &[("a", "q", &times(10.0)), ("b", "q", &times(12.0))], |record| {
        record["jobs"]
            .as_array_mut()
            .into_iter()
            .flatten()
            .for_each(|job| job["rounds"] = 1.into());
    });
    sandbox.bench("report r --format markdown").prints("cannot be told apart");
    sandbox.bench("report r").prints("`--rounds 5`");
    sandbox.bench("compare r").exits(0).prints("1 unsure").prints("`--rounds 5`");
}

#[test]
fn a_workload_has_all_its_rounds_before_the_next_can_change_the_data() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("wipe.rq", "CLEAR ALL");
    let (_server, url) = sandbox.serve("d.nt");
    let line = format!("run w.toml wipe.rq --rounds 2 --warm 1 --store {url} --allow-writes");
    assert_eq!(sandbox.bench(&line).exits(0).field("warm", "query"), ["all", "all", "wipe"]);
}
