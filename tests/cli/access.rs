//! Authentication, TLS, secrets and permission to write.

use crate::support::*;

const SECRET: &str = "s3cr3t/pä55";

fn run(sandbox: &Sandbox, arguments: &str) -> Outcome {
    let outcome = sandbox.finish(
        sandbox.command(&format!("run w.toml {arguments}")).env("PW", SECRET).env("KEY", "k3y-k3y"),
    );
    let written =
        if outcome.folder.exists() { everything_in(&outcome.folder) } else { String::new() };
    for secret in ["s3cr3t", "k3y-k3y", "bWU6czNjcjN0"] {
        assert!(
            ![&written, &outcome.stdout, &outcome.stderr].iter().any(|text| text.contains(secret)),
            "{written}{}{}",
            outcome.stdout,
            outcome.stderr
        );
    }
    outcome
}

fn one_query() -> Sandbox {
    Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT * {}", "")]))])
}

fn status(line: &str, body: &str) -> Vec<u8> {
    format!("HTTP/1.1 {line}\r\nContent-Length: {}\r\n\r\n{body}", body.len()).into_bytes()
}

#[test]
fn credentials_are_sent_and_appear_nowhere_even_if_the_store_echoes_them() {
    let mock = Mock::answering(|request| {
        status(
            "500 Oops",
            &format!(
                "{} {:?} {SECRET}",
                request.target,
                request.headers.iter().rev().collect::<Vec<_>>()
            )
            .replace("\", \"", ": "),
        )
    });
    let sandbox = one_query();
    let basic = "Basic bWU6czNjcjN0L3DDpDU1";
    sandbox.endpoint(
        "basic",
        &mock.url,
        "user = 'me'\npassword = { env = 'PW' }\nheaders.X-Tenant = { env = 'KEY' }",
    );
    sandbox.endpoint(
        "bearer",
        &mock.url,
        &format!(
            "token = {{ env = 'KEY' }}\nheaders.X-Secret = 'x'\nparameters.password = '{SECRET}'"
        ),
    );
    let url = mock.url.replace("//", "//me:s3cr3t%2Fp%C3%A455@") + "?api_key=k3y-k3y";
    for store in ["basic.toml", "bearer.toml", &url] {
        run(&sandbox, &format!("--store {store}")).exits(1).prints("HTTP 500");
    }
    let requests = mock.requests();
    assert_eq!(
        requests.iter().map(|request| request.header("authorization").unwrap()).collect::<Vec<_>>(),
        [basic, "Bearer k3y-k3y", basic]
    );
    assert_eq!(
        (requests[0].header("x-tenant"), requests[2].parameter("api_key").as_deref()),
        (Some("k3y-k3y"), Some("k3y-k3y"))
    );
}

#[test]
fn secrets_stay_out_of_mistakes_logs_and_saved_arguments() {
    let sandbox = one_query();
    sandbox.write(
        "typo.toml",
        "[settings]\nendpoint = 'http://me:s3cr3t@127.0.0.1/'\npasword = 's3cr3t'",
    );
    run(&sandbox, "--store typo.toml").exits(2).says("did you mean `password`?");
    run(&sandbox, "--store http://me:s3cr3t@127.0.0.1:port/").exits(2);

    let service = "[[service]]\nname = 'server'\nstart = ['sh', '-c', 'echo got $0; exit 1', '{{ settings.password }}']";
    sandbox.write("loud.toml", format!("extends = 'embedded'\nsettings = {{ user = 'me', password = {{ env = 'PW' }} }}\n{service}"));
    run(&sandbox, "--store loud.toml").exits(3).says("got ***");
    sandbox.bench("run w.toml --store loud.toml").exits(2).says("`PW` is not set");
    sandbox.bench("check loud.toml").exits(0);

    let mock = Mock::answering(|_| reply(JSON, &table(&[])));
    let url = mock.url.replace("//", "//me:s3cr3t@");
    run(&sandbox, &format!("--store {url} --out out")).exits(0);
    sandbox.bench("run --resume out").exits(2).says("was not saved");
    sandbox.bench(&format!("run --resume out --store {url}")).exits(0);
}

#[test]
fn digest_is_answered_without_sending_a_measured_request_twice() {
    const CHALLENGE: &str = r#"Digest realm="r", nonce="n1", qop="auth""#;
    let mock = Mock::raw(|request, stream| {
        let valid = request
            .header("authorization")
            .and_then(|header| digest_auth::AuthorizationHeader::parse(header).ok())
            .is_some_and(|given| {
                let mut context = digest_auth::AuthContext::new_post(
                    "me",
                    SECRET,
                    request.target.as_str(),
                    None::<&[u8]>,
                );
                context.set_custom_cnonce(given.cnonce.clone().unwrap());
                digest_auth::parse(CHALLENGE).unwrap().respond(&context).unwrap().response
                    == given.response
            });
        stream
            .write_all(&if valid {
                reply(JSON, &table(&[]))
            } else {
                status(&format!("401 No\r\nWWW-Authenticate: {CHALLENGE}"), "")
            })
            .is_ok()
    });
    let sandbox = one_query();
    sandbox.endpoint(
        "strict",
        &mock.url,
        "auth = 'digest'\nuser = 'me'\npassword = { env = 'PW' }",
    );
    run(&sandbox, "--store strict.toml --warm 3").exits(0);
    assert!(!mock.all_requests().iter().any(|request| {
        request.header("authorization").is_some_and(|header| header.starts_with("Basic"))
    }));
    sandbox.endpoint("plain", &mock.url, "user = 'me'\npassword = { env = 'PW' }");
    run(&sandbox, "--store plain.toml --warm 3").exits(0);
    assert_eq!(mock.requests().len(), 6);
}

#[test]
fn a_redirect_keeps_the_query_and_gives_another_host_no_secret_and_no_update() {
    let other = Mock::answering(|_| reply(JSON, &table(&[])));
    let elsewhere = other.url.clone();
    let first = Mock::answering(move |request| {
        status(
            &format!(
                "302 Found\r\nLocation: {}",
                if request.path() == "/moved" { &elsewhere } else { "/moved" }
            ),
            "",
        )
    });
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[("q", "SELECT * {}", ""), ("u", "CLEAR ALL", "")]),
    )]);
    sandbox.endpoint("s", &first.url, "token = { env = 'KEY' }\nheaders.X-Key = { env = 'KEY' }\nparameters.api_key = { env = 'KEY' }");
    assert_eq!(
        run(&sandbox, "--store s.toml --allow-writes").field("warm", "status"),
        ["ok", "error"]
    );
    assert_eq!(first.requests()[1].header("x-key"), Some("k3y-k3y"));
    let seen = other.requests();
    assert_eq!((seen.len(), seen[0].text().as_str()), (1, "SELECT * {}"));
    assert!(!format!("{seen:?}").contains("k3y"), "{seen:?}");
}

#[test]
fn https_needs_a_certificate_that_is_trusted() {
    let (certificate, secure) = tls_for("127.0.0.1");
    let mock = Mock::over("https", secure, |_, stream| {
        stream.write_all(&reply(JSON, &table(&["a"]))).is_ok()
    });
    let sandbox = one_query();
    sandbox.write("stores/ca.pem", certificate);
    sandbox.endpoint("stores/s", &mock.url, "ca_file = 'ca.pem'");
    run(&sandbox, "--store stores/s.toml").exits(0);
    run(&sandbox, &format!("--store {}", mock.url)).exits(3).says("certificate");
}

#[test]
fn an_update_reaches_an_endpoint_only_with_allow_writes() {
    let mock = Mock::answering(|_| reply(JSON, &table(&[])));
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &workload(&[
            ("read", "SELECT * { ?insert ?p 'DROP ALL' }", ""),
            ("write", "# SELECT\nDROP ALL", ""),
        ]),
    )]);
    run(&sandbox, &format!("--store {} --load", mock.url)).exits(2).says("--allow-writes");
    assert!(mock.all_requests().is_empty());
    run(&sandbox, &format!("--store {} --skip write", mock.url)).exits(0);
    run(&sandbox, &format!("--store {} --only write --allow-writes", mock.url)).exits(0);
    assert_eq!(mock.requests()[1].parameter("update").unwrap(), "# SELECT\nDROP ALL");
}

/// Takes only Digest, and challenges only a request without a login. `/open` needs none.
fn terse_digest_server() -> Mock {
    Mock::raw(|request, stream| {
        let answer = match request.header("authorization") {
            _ if request.path() == "/open" => count(3),
            Some(login) if login.starts_with("Digest") => count(3),
            Some(_) => status("401 No", ""),
            None => status(
                "401 No\r\nWWW-Authenticate: Digest realm=\"r\", nonce=\"n\", qop=\"auth\"",
                "",
            ),
        };
        stream.write_all(&answer).is_ok()
    })
}

#[test]
fn digest_is_found_after_a_bare_refusal_and_where_it_guards_only_writes() {
    const UPDATE: &str = "INSERT DATA { <x:n> <x:p> 1 }";
    for queries_at in ["/sparql", "/open"] {
        let mock = terse_digest_server();
        let sandbox = with_three_triples(&[("u", UPDATE, "")]);
        sandbox.edit("w.toml", "expect.rows = 3", "");
        let writes =
            format!("update_endpoint = '{0}/update'\ngraph_store_endpoint = '{0}/store'", mock.url);
        sandbox.endpoint(
            "s",
            &mock.url.replace("/sparql", queries_at),
            &format!("{writes}\nuser = 'me'\npassword = {{ env = 'PW' }}"),
        );
        run(&sandbox, "--store s.toml --load --allow-writes").exits(0);
        for text in [UPDATE, THREE_TRIPLES, "SELECT * { ?s ?p ?o }"] {
            assert_eq!(
                mock.requests().iter().filter(|request| request.text() == text).count(),
                1,
                "{text}"
            );
        }
    }
}
