//! The crate has the whole command line, and its adapter in it.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::process::Command;

#[test]
fn its_adapter_is_listed_and_runs_a_workload() {
    let folder = tempfile::tempdir().unwrap();
    let stdout = |arguments: &[&str]| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_custom-adapter"));
        let output = command
            .args(arguments)
            .current_dir(&folder)
            .env("XDG_CACHE_HOME", folder.path())
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    assert!(
        stdout(&["list", "adapters"]).contains("The port that the server listens on. Required.")
    );
    let table = stdout(&[
        "run",
        "--warm",
        "1",
        "--store",
        concat!(env!("CARGO_MANIFEST_DIR"), "/acme.toml"),
    ]);
    assert!(table.contains("Answers: 8 right."), "{table}");
}

/// Finishes a query only for the tenant `north`.
fn serve_as_acme() -> std::io::Result<u16> {
    let listener = TcpListener::bind("127.0.0.1:0")?;
    let port = listener.local_addr()?.port();
    std::thread::spawn(move || {
        for mut stream in listener.incoming().flatten() {
            let lines = BufReader::new(&stream).lines().map_while(Result::ok);
            let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
            let is_north =
                head.iter().any(|line| line.eq_ignore_ascii_case("x-acme-tenant: north"));
            let body = format!("{}\n{{\"boolean\":true}}", if is_north { "done" } else { "busy" });
            let headers =
                format!("X-Acme-Wrapped: 1\r\nConnection: close\r\nContent-Length: {}", body.len());
            let _ = write!(stream, "HTTP/1.1 200 OK\r\n{headers}\r\n\r\n{body}");
        }
    });
    Ok(port)
}

#[test]
fn its_methods_change_the_request_and_read_the_reply() {
    let folder = tempfile::tempdir().unwrap();
    let port = serve_as_acme().unwrap();
    std::fs::write(folder.path().join("q.rq"), "ASK { ?s ?p ?o }").unwrap();
    for (tenant, code, words) in [("north", 0, "true"), ("south", 1, "Acme did not finish")] {
        let store =
            format!("adapter = 'acme'\nsettings = {{ port = {port}, tenant = '{tenant}' }}");
        std::fs::write(folder.path().join("s.toml"), store).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_custom-adapter"));
        command.args(["run", "q.rq", "--store", "s.toml"]).current_dir(&folder);
        let output = command.env("XDG_CACHE_HOME", folder.path()).output().unwrap();
        assert_eq!(output.status.code(), Some(code), "{output:?}");
        assert!(String::from_utf8_lossy(&output.stdout).contains(words), "{output:?}");
    }
}
