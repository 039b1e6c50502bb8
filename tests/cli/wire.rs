//! What lies between `bench` and a store: redirects, pauses, connections, compression, proxies and caches.

use crate::support::*;
use std::collections::HashSet;
use std::io::{Read, Write};
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread::sleep;
use std::time::{Duration, Instant};

/// Far longer than a mock takes on a busy machine.
const LONG: Duration = Duration::from_millis(700);
const SELECT: &str = "SELECT ?x { ?x ?p ?o }";
const UPDATE: &str = "INSERT DATA { <x:a> <x:p> [] }";

fn one_row() -> Vec<u8> {
    reply(JSON, &table(&["a"]))
}

fn bare(status: u16, header: &str) -> Vec<u8> {
    format!("HTTP/1.1 {status} No\r\n{header}\r\nContent-Length: 0\r\n\r\n").into_bytes()
}

fn run(text: &str, mock: &Mock, flags: &str) -> Outcome {
    let sandbox = Sandbox::with(&[("w.toml", &workload(&[("q", text, "")]))]);
    sandbox.bench(&format!("run w.toml --allow-writes --store {} {flags}", mock.url))
}

fn has_a_long_time(run: &Outcome) -> bool {
    run.samples.iter().any(|sample| sample["total_ns"].as_u64() >= Some(LONG.as_nanos() as u64))
}

#[test]
fn a_permanent_redirect_is_off_the_clock_and_another_is_on_it() {
    for (status, is_timed, note) in [
        (308, false, "has moved"),
        (301, false, "has moved"),
        (307, true, "307"),
        (303, true, "303"),
    ] {
        let mock = Mock::answering(move |request| {
            if request.path() == "/new" {
                return one_row();
            }
            sleep(LONG);
            bare(status, "Location: /new")
        });
        assert_eq!(has_a_long_time(&run(SELECT, &mock, "").exits(0).prints(note)), is_timed);
    }
}

#[test]
fn a_pause_that_the_store_asks_for_is_kept_and_is_in_no_time() {
    for (status, flags) in [(429, "--warm 2"), (503, "--warm 2"), (429, "--clients 1 --passes 2")] {
        let refused = Mutex::new(None);
        let mock = Mock::answering(move |_| {
            let since = refused.lock().unwrap().get_or_insert_with(Instant::now).elapsed();
            if since.as_secs() < 1 { bare(status, "Retry-After: 1") } else { one_row() }
        });
        let run = run(SELECT, &mock, flags).exits(0).prints("`Retry-After`");
        assert_eq!((mock.requests().len(), has_a_long_time(&run)), (3, false));
    }
}

#[test]
fn a_pause_of_an_hour_ends_the_run_and_an_update_is_not_repeated_after_a_503() {
    let mock = Mock::answering(|_| bare(429, "Retry-After: 3600"));
    let spec = workload(&[("a", SELECT, ""), ("b", SELECT, "")]);
    let sandbox = Sandbox::with(&[("w.toml", &spec)]);
    sandbox.edit("w.toml", "warm = 1", "warm = 1\nrecovery_timeout = '200ms'");
    let ended = sandbox.bench(&format!("run w.toml --store {}", mock.url)).exits(1);
    assert_eq!(ended.prints("pause of 3600 s").field("warm", "status"), ["error", "skipped"]);
    assert_eq!(mock.requests().len(), 1);

    let mock = Mock::answering(|_| bare(503, "Retry-After: 0"));
    run(UPDATE, &mock, "").exits(1);
    assert_eq!(mock.requests().len(), 1);
}

/// Hangs up on the second query or update, without an answer.
fn hanging_up_once() -> Mock {
    let count = AtomicUsize::new(0);
    Mock::raw(move |request, stream| {
        let hangs_up = !request.is_probe() && count.fetch_add(1, SeqCst) == 1;
        !hangs_up && stream.write_all(&one_row()).is_ok()
    })
}

#[test]
fn a_query_that_meets_a_stale_connection_is_sent_again_and_an_update_is_not() {
    let mock = hanging_up_once();
    let again = run(SELECT, &mock, "--warm 2").exits(0).prints("sent again");
    assert_eq!((again.field("warm", "status"), mock.requests().len()), (vec!["ok".into(); 2], 3));
    let mock = hanging_up_once();
    assert_eq!(run(UPDATE, &mock, "--warm 2").exits(1).field("warm", "status"), ["ok", "error"]);
    assert_eq!(mock.requests().len(), 2);
}

#[test]
fn a_connection_that_ends_over_a_query_is_a_failure() {
    let mock = Mock::raw(|request, stream| {
        sleep(if request.is_probe() { Duration::ZERO } else { 2 * LONG });
        request.is_probe() && stream.write_all(&one_row()).is_ok()
    });
    run(SELECT, &mock, "").exits(1);
    assert_eq!(mock.requests().len(), 1);
}

#[test]
fn a_new_connection_and_its_handshake_are_off_the_clock() {
    let (certificate, secure) = tls_for("127.0.0.1");
    let slowly = move |socket| {
        sleep(LONG);
        secure(socket)
    };
    let mock = Mock::over("https", slowly, |_, stream| {
        let closing = reply(&format!("{JSON}\r\nConnection: close"), &table(&["a"]));
        let _ = stream.write_all(&closing);
        false
    });
    let sandbox =
        Sandbox::with(&[("w.toml", &workload(&[("q", SELECT, "")])), ("ca.pem", &certificate)]);
    sandbox.endpoint("s", &mock.url, "ca_file = 'ca.pem'");
    assert!(!has_a_long_time(&sandbox.bench("run w.toml --store s.toml --warm 2").exits(0)));
    let mix = sandbox.bench("run w.toml --store s.toml --clients 1");
    assert!(!has_a_long_time(&mix.exits(0).prints("opening connections took")));
}

#[test]
fn a_store_on_another_host_is_reached_through_the_proxy_of_the_environment() {
    let (certificate, secure) = tls_for("store.invalid");
    let tunnel = move |mut socket: std::net::TcpStream| {
        let mut head = Vec::new();
        let mut byte = [0];
        while !head.ends_with(b"\r\n\r\n") && socket.read_exact(&mut byte).is_ok() {
            head.extend(byte);
        }
        if head.starts_with(b"CONNECT store.invalid:443 ") {
            socket.write_all(b"HTTP/1.1 200 OK\r\n\r\n").unwrap();
        }
        secure(socket)
    };
    let tunnelling = Mock::over("http", tunnel, |_, stream| stream.write_all(&one_row()).is_ok());
    let forwarding = Mock::answering(|_| one_row());
    let sandbox =
        Sandbox::with(&[("w.toml", &workload(&[("q", SELECT, "")])), ("ca.pem", &certificate)]);
    for (scheme, proxy, target) in
        [("http", forwarding, "http://store.invalid/q"), ("https", tunnelling, "/q")]
    {
        sandbox.endpoint("s", &format!("{scheme}://store.invalid/q"), "ca_file = 'ca.pem'");
        let mut command = sandbox.command("run w.toml --store s.toml");
        let address = format!("http://me:word@127.0.0.1:{}", proxy.port);
        command.env(format!("{}_PROXY", scheme.to_uppercase()), address);
        sandbox.finish(command.env_remove("NO_PROXY").env_remove("no_proxy")).exits(0);
        let request = &proxy.requests()[0];
        assert_eq!((request.path(), request.header("host")), (target, Some("store.invalid")));
        assert_eq!(request.header("proxy-authorization").is_some(), scheme == "http");
    }
}

fn packed(encoding: &str, text: &str) -> Vec<u8> {
    let mut packed = Vec::new();
    let level = flate2::Compression::default();
    let mut packer: Box<dyn Read> = match encoding {
        "gzip" => Box::new(flate2::read::GzEncoder::new(text.as_bytes(), level)),
        _ => Box::new(flate2::read::ZlibEncoder::new(text.as_bytes(), level)),
    };
    packer.read_to_end(&mut packed).unwrap();
    packed
}

#[test]
fn a_compressed_reply_is_judged_like_a_plain_one() {
    const GRAPH: &str = "CONSTRUCT WHERE { ?s ?p ?o }";
    let triples: String = (0..9000).map(|number| format!("<x:a> <x:p> <x:{number}> .\n")).collect();
    let cancelled = format!("{triples}##  Query cancelled due to timeout during execution  ##\n");
    for encoding in ["gzip", "deflate"] {
        for (text, code, body, bytes_lost, status) in [
            (GRAPH, 200, &*triples, 0, "ok"),
            (GRAPH, 200, &triples, 4, "partial"),
            (GRAPH, 200, &cancelled, 0, "timeout"),
            (GRAPH, 500, "The query timed out", 0, "timeout"),
            (UPDATE, 200, "Update succeeded", 0, "ok"),
            (UPDATE, 200, "Update succeeded", 9, "partial"),
            (UPDATE, 200, "Error: the disk is full", 0, "error"),
        ] {
            let mut bytes = packed(encoding, body);
            bytes.truncate(bytes.len() - bytes_lost);
            let head = format!(
                "HTTP/1.1 {code} Well\r\nContent-Type: application/n-triples\r\nContent-Encoding: {encoding}\r\nContent-Length: {}\r\n\r\n",
                bytes.len()
            );
            let mock = Mock::answering(move |_| [head.as_bytes(), &bytes].concat());
            let found = run(text, &mock, "").field("warm", "status");
            assert_eq!(found, [status], "{encoding}, {bytes_lost} lost: {:.30}", body);
        }
    }
}

#[test]
fn a_large_update_arrives_whole_by_either_method() {
    let text = format!("INSERT DATA {{ <x:a> <x:p> '{}' }}", "é&= +%".repeat(200_000));
    for method in ["post", "direct"] {
        let mock = Mock::answering(|_| reply("text/plain", ""));
        let sandbox = Sandbox::with(&[("large.rq", &text)]);
        sandbox.endpoint("s", &mock.url, &format!("method = '{method}'\nparameters.more = 'a b'"));
        sandbox.bench("run large.rq --store s.toml --allow-writes --warmup 0 --warm 1").exits(0);
        let request = &mock.requests()[0];
        assert!(request.text() == text && request.parameter("more").unwrap() == "a b");
    }
}

#[test]
fn a_cache_is_named_beside_the_rank() {
    let seen = Mutex::new(HashSet::new());
    let recalling = Mock::answering(move |request| {
        if seen.lock().unwrap().insert(request.text()) {
            sleep(3 * LONG);
        }
        one_row()
    });
    let fronted = Mock::answering(|_| reply(&format!("{JSON}\r\nX-Cache: HIT"), &table(&["a"])));
    let plain = Mock::answering(|_| reply(&format!("{JSON}\r\nX-Cache: MISS"), &table(&["a"])));
    let flags = format!("--store {} --store {} --warmup 1 --warm 3", fronted.url, plain.url);
    let run = run(SELECT, &recalling, &flags).exits(0).prints(") cached ").prints("result cache");
    let report = run.prints("an HTTP cache").report();
    let kinds = [0, 1, 2].map(|store| report["results"][store]["warm"]["cached"].as_str());
    assert_eq!(kinds, [Some("result"), Some("http"), None]);
}

#[test]
fn work_before_a_503_is_on_the_clock() {
    let count = AtomicUsize::new(0);
    let mock = Mock::answering(move |_| {
        if count.fetch_add(1, SeqCst) > 0 {
            return one_row();
        }
        sleep(LONG);
        bare(503, "Retry-After: 0")
    });
    assert!(has_a_long_time(&run(SELECT, &mock, "").exits(0)));
}
