//! `bench generate`

use crate::support::*;
use std::collections::BTreeSet;

#[test]
fn synthetic_has_the_published_number_of_triples_and_replaces_no_file() {
    let sandbox = Sandbox::new();
    sandbox.bench("generate synthetic --scale 64 --out d").exits(0);
    assert_eq!(everything_in(&sandbox.path("d")).lines().collect::<BTreeSet<_>>().len(), 64_530);
    sandbox.bench("generate synthetic --scale 4 --out d").exits(2).says("exists already");
    sandbox.bench("generate synthetic --scale 0 --out e").exits(2).says("from 2 to");
}

#[test]
fn a_sample_keeps_its_subjects_whole_with_their_blank_nodes() {
    let data: String = (0..400)
        .map(|number| {
            format!("<x:{number}> <x:p> {number} ; <x:q> [ <x:r> [ <x:s> {number} ] ] .\n")
        })
        .collect();
    let sandbox = Sandbox::with(&[("d.ttl", &data)]);
    let sample = |arguments: &str, out: &str| {
        sandbox.bench(&format!("generate sample d.ttl {arguments} --out {out}")).exits(0);
        sandbox.read(&format!("{out}/sample.nt"))
    };
    let small = sample("--share 0.25", "a");
    let kept = small.matches("<x:p>").count();
    assert!((70..130).contains(&kept), "{kept}");
    assert_eq!(small.lines().count(), 4 * kept);
    assert_eq!(small, sample("--share 0.25", "b"));
    assert_ne!(small, sample("--share 0.25 --seed 1", "c"));
    assert_eq!(sample("--share 1", "all").lines().count(), 1600);
    let whole = workload(&[(
        "q",
        "SELECT * { ?s <x:p> ?n ; <x:q>/<x:r>/<x:s> ?n }",
        &format!("expect.rows = {kept}"),
    )]);
    sandbox.write("w.toml", format!("dataset = 'a/sample.nt'\n{whole}"));
    sandbox.bench("run w.toml").exits(0);
}

#[test]
fn a_sample_of_bad_data_leaves_no_file() {
    let sandbox = Sandbox::with(&[("d.nt", &format!("{THREE_TRIPLES}nonsense\n"))]);
    sandbox.bench("generate sample d.nt --share 1 --out s").exits(2).says("line 4");
    assert_eq!(everything_in(&sandbox.path("s")), "");
    sandbox.bench("generate sample d.nt --share 10 --out s").exits(2).says("at most 1");
}

#[test]
fn bsbm_is_near_the_official_sizes_and_follows_its_seed() {
    let sandbox = Sandbox::new();
    let made = |out: &str, flags: &str| {
        sandbox.bench(&format!("generate bsbm --out {out} {flags}")).exits(0);
        sandbox.read(&format!("{out}/bsbm.nt"))
    };
    for (products, official) in [(100, 40_377), (1000, 374_911)] {
        let data = made(&products.to_string(), &format!("--products {products}"));
        let triples = data.lines().collect::<BTreeSet<_>>().len();
        assert!(triples.abs_diff(official) < official / 10, "{products}: {triples}");
    }
    assert!(made("again", "") == sandbox.read("100/bsbm.nt"));
    assert!(made("other", "--seed 1") != sandbox.read("100/bsbm.nt"));
}
