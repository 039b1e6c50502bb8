//! `bench import watdiv`, on templates written for these tests. The official ones are in `real_field`.

use crate::support::*;
use std::collections::BTreeSet;

#[test]
fn each_repetition_gets_another_value_of_the_mapped_kind() {
    let triple = |n| format!("w:UserGroup{n} <http://xmlns.com/foaf/member> w:User{n} .\n");
    let data: String = (0..6).map(triple).collect();
    let template =
        "#mapping v1 wsdbm:User normal\r\nSELECT * {\r\n\t?v0 foaf:member %v1% .\r\n}\r\n";
    let sandbox = Sandbox::with(&[
        ("d.ttl", &format!("PREFIX w: <http://db.uwaterloo.ca/~galuc/wsdbm/>\n{data}")),
        ("t/L10.txt", template),
        ("t/L2.txt", "ASK { ?v0 foaf:member ?v1 }"),
        ("t/S1.txt", "ASK { ?v0 foaf:member %v1% }"),
        ("t/README", "Templates"),
    ]);
    let import = sandbox.bench("import watdiv t --out w").exits(0).says("distribution `normal`");
    import.says("README is left out").says("S1 is left out");
    let run = sandbox.bench("run w/workload.toml --dataset d.ttl --warmup 0 --warm 6").exits(0);
    assert_eq!(BTreeSet::from_iter(run.field("warm", "text")).len(), 1 + 6);
    let of_template = run.samples.iter().filter(|sample| sample["query"] == "L10");
    assert_eq!(Vec::from_iter(of_template.map(|sample| &sample["rows"])), [1; 6]);
    sandbox.bench("import watdiv t/README --out other").exits(2).says("has no template");
}
