//! Under `default_graph`, the real default graph is neither read nor changed.

use crate::support::*;

pub const SHARED: &str =
    "<x:mine> <x:p> 1 . <x:work> { <x:old> <x:p> 2 } <x:other> { <x:far> <x:p> 3 }";

/// Sends each kind of write to a server that holds `SHARED`, through `s.toml`, whose default graph is `<x:work>`.
///
/// `url` is where the whole server can be asked.
pub fn assert_writes_are_confined(sandbox: &Sandbox, url: &str) {
    let mut expected = vec!["default x:mine", "x:other x:far", "x:work x:old"];
    let mut assert_changes = |added: &[&'static str], removed: &[&str], what: &str| {
        expected.retain(|quad| !removed.contains(quad));
        expected.extend(added);
        expected.sort();
        assert_eq!(sandbox.quads(url), expected, "{what}");
    };
    sandbox.write("a.nt", "<x:a> <x:p> <x:o> .");
    sandbox.write("b.trig", "<x:b> <x:p> 1 . <x:named> { <x:c> <x:p> 1 }");
    let asking = workload(&[("all", "SELECT * { ?s ?p ?o }", "expect.rows = 3")]);
    sandbox.write("w.toml", format!("dataset.files = ['a.nt', 'b.trig']\n{asking}"));
    // Queries see no named graph but those of `named_graphs`.
    sandbox.write("l.toml", "extends = 's.toml'\nsettings.parameters.named-graph-uri = 'x:named'");
    sandbox.bench("run w.toml --store l.toml --load").exits(0);
    assert_changes(&["x:work x:a", "x:work x:b", "x:named x:c"], &[], "the load");

    let steps: [(&str, &[&str], &[&str]); 8] = [
        ("DELETE DATA { <x:mine> <x:p> 1 . <x:b> <x:p> 1 }", &[], &["x:work x:b"]),
        ("DELETE WHERE { ?s ?p <x:o> }", &[], &["x:work x:a"]),
        ("INSERT { GRAPH <x:copy> { ?s ?p ?o } } WHERE { ?s ?p ?o }", &["x:copy x:old"], &[]),
        (
            "DELETE { ?s ?p ?o } INSERT { <x:new> ?p ?o } WHERE { ?s ?p ?o }",
            &["x:work x:new"],
            &["x:work x:old"],
        ),
        (
            "INSERT { ?far ?p ?o } WHERE { <x:new> ?p ?o GRAPH <x:other> { ?far ?p 3 } }",
            &["x:work x:far"],
            &[],
        ),
        (
            "CLEAR DEFAULT ; INSERT DATA { <x:last> <x:p> 1 }",
            &["x:work x:last"],
            &["x:work x:new", "x:work x:far"],
        ),
        ("MOVE DEFAULT TO <x:copy>", &["x:copy x:last"], &["x:work x:last", "x:copy x:old"]),
        ("COPY <x:other> TO DEFAULT", &["x:work x:far"], &[]),
    ];
    for (update, added, removed) in steps {
        sandbox.write("u.toml", workload(&[("u", update, "")]));
        sandbox.bench("run u.toml --store s.toml --allow-writes").exits(0);
        assert_changes(added, removed, update);
    }
    sandbox.write("u.toml", workload(&[("wipe", "DROP ALL", ""), ("ask", "ASK {}", "")]));
    let run =
        sandbox.bench("run u.toml --store s.toml --allow-writes").prints("real default graph");
    assert_eq!(run.field("warm", "status"), ["unsupported", "ok"]);
    assert_changes(&[], &[], "DROP ALL");
}

#[test]
fn loads_and_updates_stay_in_the_graph_however_it_is_named_and_loaded() {
    for (in_url, settings) in [
        ("", "default_graph = 'x:work'"),
        ("", "default_graph = 'x:work'\ngraph_store_endpoint = 'STORE'"),
        ("", "parameters.default-graph-uri = 'x:work'"),
        ("?default-graph-uri=x:work", ""),
    ] {
        let sandbox = Sandbox::with(&[("shared.trig", SHARED)]);
        let (_server, url) = sandbox.serve("shared.trig");
        let settings = settings.replace("STORE", &url.replace("/sparql", "/store"));
        sandbox.endpoint("s", &format!("{url}{in_url}"), &settings);
        assert_writes_are_confined(&sandbox, &url);
    }
}

#[test]
fn a_loader_is_told_the_graph_and_expand_shows_the_update_that_is_sent() {
    let mock = Mock::answering(|_| count(3));
    let sandbox = with_three_triples(&[("u", "INSERT DATA { <x:n> <x:p> 1 }", "")]);
    let loader = "[load]\ncommand = ['sh', '-c', 'echo $0 > graph', '{{ graph }}', '{{ file }}']";
    sandbox.endpoint("s", &mock.url, &format!("default_graph = 'x:work'\n{loader}"));
    sandbox.bench("run w.toml --store s.toml --only u --load --allow-writes").exits(0);
    assert_eq!(sandbox.read("graph"), "x:work\n");
    let sent = mock.requests().pop().unwrap();
    assert_eq!(sent.parameter("using-graph-uri").as_deref(), Some("x:work"));
    assert_eq!(sent.text(), "INSERT DATA { GRAPH <x:work> { <x:n> <x:p> 1 } }");
    assert_eq!(sandbox.expand("w.toml --store s.toml --only u"), [sent.text()]);
}

#[test]
fn a_store_of_ours_may_be_emptied() {
    let sandbox = with_three_triples(&[
        ("wipe", "DROP ALL", ""),
        ("none", "ASK { ?s ?p ?o }", "expect.boolean = false"),
    ]);
    sandbox.write("s.toml", "extends = 'embedded'\nsettings.default_graph = 'x:work'");
    sandbox.bench("run w.toml --store s.toml").exits(0);
}
