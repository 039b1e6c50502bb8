//! Real servers that belong to the user: their data is the same afterwards, and their logins work.

use crate::default_graph::{SHARED, assert_writes_are_confined};
use crate::real::with_stores;
use crate::support::*;
use std::process::{Command, Stdio};

fn programs(folder: &str) -> String {
    format!("{}/programs/{folder}", env!("CARGO_TARGET_TMPDIR"))
}

/// Starts a server by hand, and waits until `url` answers.
fn start(sandbox: &Sandbox, command: &mut Command, url: &str) -> Background {
    let server = Background(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap());
    sandbox.write("up.rq", "ASK {}");
    eventually("the server answers", || {
        sandbox.bench(&format!("run up.rq --store {url}")).code == 0
    });
    server
}

fn fuseki(sandbox: &Sandbox, port: u16, arguments: &[&str]) -> (Background, String) {
    let mut java = sandbox.program("java");
    java.args([
        "-cp",
        &programs("fuseki-5.6.0/*"),
        "org.apache.jena.fuseki.main.cmds.FusekiMainCmd",
    ]);
    java.args(["--localhost", "--port", &port.to_string()]).args(arguments);
    let url = format!("http://127.0.0.1:{port}/ds/query");
    (start(sandbox, &mut java, &url), url)
}

fn oxigraph(sandbox: &Sandbox, port: u16) -> (Background, String) {
    let program = programs("oxigraph-0.5.13/bin/oxigraph");
    let loading = ["load", "--location", "users", "--file", "shared.trig"];
    assert!(sandbox.program(&program).args(loading).output().unwrap().status.success());
    let mut server = sandbox.program(&program);
    server.args(["serve", "--location", "users", "--bind", &format!("127.0.0.1:{port}")]);
    let url = format!("http://127.0.0.1:{port}/query");
    (start(sandbox, &mut server, &url), url)
}

type Start = fn(&Sandbox, u16) -> (Background, String);

const SERVERS: [(&str, Start); 2] = [
    ("oxigraph", oxigraph),
    ("fuseki", |sandbox, port| {
        fuseki(sandbox, port, &["--file", "shared.trig", "--update", "/ds"])
    }),
];

#[test]
#[ignore = "needs real stores and data"]
fn the_user_s_server_on_a_store_s_port_keeps_its_data() {
    for (store, start) in SERVERS {
        let sandbox = with_stores(store);
        sandbox.write("shared.trig", SHARED);
        let port = free_port();
        let (server, url) = start(&sandbox, port);
        let before = sandbox.quads(&url);
        assert_eq!(before.len(), 3);
        sandbox.write("d.nt", THREE_TRIPLES);
        sandbox.write(
            "w.toml",
            format!("dataset = 'd.nt'\n{}", workload(&[("wipe", "DROP ALL", "")])),
        );
        sandbox.write("s.toml", format!("extends = '{store}'\nparams.port = {port}"));
        sandbox.bench("run w.toml --store s.toml").exits(3).says("is taken");
        assert_eq!(sandbox.quads(&url), before);
        drop(server);
        sandbox.bench("run w.toml --store s.toml --cold 1").exits(0);
    }
}

#[test]
#[ignore = "needs real stores and data"]
fn the_user_s_default_graph_is_the_same_after_loads_and_updates() {
    for (store, start) in SERVERS {
        for loads_by_graph_store in [false, true] {
            let sandbox = with_stores(store);
            sandbox.write("shared.trig", SHARED);
            let (_server, url) = start(&sandbox, free_port());
            let mut settings = format!(
                "default_graph = 'x:work'\nupdate_endpoint = '{}'",
                url.replace("query", "update")
            );
            if loads_by_graph_store {
                let path = if store == "fuseki" { "data" } else { "store" };
                settings += &format!("\ngraph_store_endpoint = '{}'", url.replace("query", path));
            }
            sandbox.endpoint("s", &url, &settings);
            assert_writes_are_confined(&sandbox, &url);
        }
    }
}

const WRITING: [(&str, &str, &str); 5] = [
    ("add", "INSERT DATA { <x:n> <x:p> 1 . GRAPH <x:g> { <x:n> <x:q> 2 } }", ""),
    ("join", "INSERT { ?s <x:q> ?q } WHERE { ?s <x:p> ?o GRAPH <x:g> { ?s <x:q> ?q } }", ""),
    ("remove", "DELETE { ?s <x:p> ?o } WHERE { ?s <x:p> ?o FILTER(?s != <x:a>) }", ""),
    ("left", "SELECT * { ?s ?p ?o }", "expect.rows = 2"),
    ("clear", "CLEAR DEFAULT", "after = [{ count = 0 }]"),
];

fn writing(stores: &str) -> Sandbox {
    let sandbox = with_stores(stores);
    sandbox.write("d.nt", THREE_TRIPLES);
    sandbox.write("w.toml", format!("dataset = 'd.nt'\n{}", workload(&WRITING)));
    sandbox
}

#[test]
#[ignore = "needs real stores and data"]
fn virtuoso_takes_confined_updates_after_a_digest_login_that_is_not_named() {
    let sandbox = writing("virtuoso");
    sandbox.bench("run w.toml --store virtuoso").exits(0);
    let endpoint = "endpoint = 'http://127.0.0.1:{{ port }}/sparql-auth'";
    sandbox.bench("init virtuoso --out v.toml").exits(0);
    sandbox.edit("v.toml", "adapter = \"virtuoso\"", "adapter = 'sparql'");
    sandbox.edit(
        "v.toml",
        "port = \"{{ port }}\"",
        &format!("{endpoint}\nuser = 'dba'\npassword = 'dba'"),
    );
    let run = sandbox.bench("run w.toml --store v.toml").exits(0);
    assert_eq!(run.field("warm", "status"), ["ok"; 5]);
}

#[test]
#[ignore = "needs real stores and data"]
fn a_fuseki_that_guards_only_updates_takes_the_first_write() {
    const SERVER: &str = "PREFIX fuseki: <http://jena.apache.org/fuseki#>
        [] a fuseki:Service ; fuseki:name 'ds' ;
          fuseki:dataset [ a <http://jena.hpl.hp.com/2005/11/Assembler#MemoryDataset> ] ;
          fuseki:endpoint [ fuseki:operation fuseki:query ; fuseki:name 'query' ] ,
            [ fuseki:operation fuseki:update ; fuseki:name 'update' ; fuseki:allowedUsers 'writer' ] ,
            [ fuseki:operation fuseki:gsp-rw ; fuseki:name 'data' ; fuseki:allowedUsers 'writer' ] .";
    let sandbox = writing("fuseki");
    sandbox.write("passwd", "writer: Kq7vTzxw\n");
    sandbox.write("server.ttl", SERVER);
    let (_server, url) = fuseki(
        &sandbox,
        free_port(),
        &["--passwd=passwd", "--auth=digest", "--config", "server.ttl"],
    );
    let updates = format!("update_endpoint = '{}'", url.replace("query", "update"));
    sandbox.endpoint("anonymous", &url, &updates);
    sandbox
        .bench("run w.toml --store anonymous.toml --load --allow-writes")
        .exits(3)
        .says("HTTP 401");
    for loading in
        [String::new(), format!("graph_store_endpoint = '{}'", url.replace("query", "data"))]
    {
        sandbox.endpoint(
            "s",
            &url,
            &format!("{updates}\n{loading}\nuser = 'writer'\npassword = 'Kq7vTzxw'"),
        );
        let run = sandbox.bench("run w.toml --store s.toml --load --allow-writes").exits(0);
        assert_eq!(run.field("warm", "status"), ["ok"; 5]);
    }
}
