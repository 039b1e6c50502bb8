//! The requests that each bundled store gets, seen by a server that stands in for it.

use crate::support::*;

const UPDATE: &str = "CLEAR GRAPH <x:g>";

/// The query and the update that `store` is sent, when a file of one's own points it at a running server.
fn requests(store: &str, services: &[&str], settings: &str) -> [Request; 2] {
    let mock = Mock::answering(|_| reply(JSON, &table(&[])));
    let services: String = services
        .iter()
        .map(|name| format!("[[service]]\nname = '{name}'\nwhen = false\n"))
        .collect();
    let settings = settings.replace("PORT", &mock.port.to_string());
    let sandbox = Sandbox::with(&[
        ("s.toml", &format!("extends = '{store}'\n{settings}\n{services}")),
        ("w.toml", &workload(&[("q", "SELECT * {}", ""), ("u", UPDATE, "")])),
    ]);
    sandbox.bench("run w.toml --store s.toml --allow-writes --timeout 90s").exits(0);
    ["SELECT", "CLEAR"].map(|keyword| {
        mock.requests().into_iter().find(|request| request.text().starts_with(keyword)).unwrap()
    })
}

#[track_caller]
fn assert_request(request: &Request, path: &str, parameters: &[(&str, &str)]) {
    assert_eq!((request.method.as_str(), request.path()), ("POST", path));
    for (name, value) in parameters {
        assert_eq!(request.parameter(name).as_deref(), Some(*value), "{name} in {request:?}");
    }
}

#[test]
fn graphdb() {
    for store in ["graphdb", "graphdb-geosparql"] {
        let [query, update] = requests(store, &["server"], "settings.port = PORT");
        assert_request(&query, "/repositories/bench", &[("timeout", "90")]);
        assert_request(&update, "/repositories/bench/statements", &[("update", UPDATE)]);
    }
}

#[test]
fn stardog() {
    let [query, update] = requests("stardog", &["server"], "settings.port = PORT");
    assert_request(&query, "/bench/query", &[("timeout", "90000"), ("reasoning", "false")]);
    assert_request(&update, "/bench/update", &[("update", UPDATE)]);
    assert_eq!(query.header("authorization"), Some("Basic YWRtaW46YWRtaW4="));
}

#[test]
fn virtuoso() {
    for store in ["virtuoso", "virtuoso-geos"] {
        let [query, update] = requests(store, &["server"], "settings.port = PORT");
        assert_request(
            &query,
            "/sparql",
            &[("timeout", "90000"), ("default-graph-uri", "urn:x-bench:default")],
        );
        assert_request(&update, "/sparql", &[("using-graph-uri", "urn:x-bench:default")]);
        assert_eq!(update.parameter("default-graph-uri"), None, "it refuses both together");
    }
}

#[test]
fn strabon() {
    let [query, update] = requests("strabon", &["postgres", "tomcat"], "settings.port = PORT");
    assert_request(&query, "/strabon/Query", &[("maxLimit", "0")]);
    assert_request(&update, "/strabon/Update", &[]);
    assert_eq!(query.header("accept"), Some("application/sparql-results+xml"));
}

#[test]
fn parliament() {
    let [query, update] = requests("parliament", &["server"], "params.port = PORT");
    assert_request(&query, "/parliament/sparql", &[]);
    assert_request(&update, "/parliament/update", &[("update", UPDATE)]);
}

#[test]
fn blazegraph() {
    let [query, update] = requests("blazegraph", &["server"], "params.port = PORT");
    assert_request(&query, "/blazegraph/namespace/kb/sparql", &[("timeout", "90")]);
    assert_request(&update, "/blazegraph/namespace/kb/sparql", &[("update", UPDATE)]);
    assert_eq!(query.header("accept"), Some(JSON));
}

#[test]
fn qlever() {
    let [query, update] =
        requests("qlever", &[], "params.qlever_port = PORT\nsettings.token = 'its-token'");
    assert_request(&query, "/", &[("timeout", "90s")]);
    assert_eq!(update.header("authorization"), Some("Bearer its-token"));
}

#[test]
fn four_store() {
    let [query, update] = requests("4store", &[], "params.fourstore_port = PORT");
    assert_request(&query, "/sparql/", &[("soft-limit", "-1")]);
    assert_request(&update, "/update/", &[("update", UPDATE)]);
}
