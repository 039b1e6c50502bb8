//! Secrets are known by where they flow, and masking them never changes what a run is.

use crate::support::*;

const SECRET: &str = "Kq7vTzxw";

fn sandbox_with_endpoint() -> (Sandbox, Mock) {
    let mock = Mock::answering(|request| reply(JSON, &table(&[request.path()])));
    (Sandbox::with(&[("w.toml", &workload(&[("q", "SELECT * {}", "")]))]), mock)
}

/// Also looks at what a sink and a webhook got.
#[track_caller]
fn run_in_secret(sandbox: &Sandbox, arguments: &str) -> Outcome {
    let hook = Mock::answering(|_| reply("text/plain", "ok"));
    let line = format!("run w.toml {arguments} --sink sqlite:runs.db --notify {}", hook.url);
    let run = sandbox.finish(sandbox.command(&line).env("TOKEN", format!("{SECRET}\n")));
    let sink =
        String::from_utf8_lossy(&std::fs::read(sandbox.path("runs.db")).unwrap()).into_owned();
    let told = format!("{:?}", hook.requests());
    for text in [&run.stdout, &run.stderr, &everything_in(&run.folder), &sink, &told] {
        assert_eq!(text.lines().find(|line| line.contains(SECRET)), None, "{arguments}");
    }
    run
}

#[test]
fn a_secret_in_a_command_or_a_configuration_file_is_masked_also_where_it_is_printed() {
    let (sandbox, _mock) = sandbox_with_endpoint();
    for arguments in [
        "'http://me:§@127.0.0.1/admin'",
        "'--password=§'",
        "'--token', '§'",
        "'-u', 'me:§'",
        "'-H', 'Authorization: Bearer §'",
        "'PGPASSWORD=§ psql'",
    ] {
        for (secret, flags) in [(SECRET, String::new()), ("{{ x }}", format!("--set x={SECRET}"))] {
            let step = format!(
                "command = ['sh', '-c', 'echo \"$@\"; exit 1', '-', {}]",
                arguments.replace('§', secret)
            );
            sandbox.write(
                "s.toml",
                format!("extends = 'embedded'\nparams.x = ''\n[[after_start]]\n{step}"),
            );
            run_in_secret(&sandbox, &format!("--store s.toml {flags}")).exits(3).says("***");
        }
    }
    let step = format!("after_start = [{{ command = ['true', '--token', '{SECRET}'] }}]");
    sandbox.write("s.toml", format!("extends = 'embedded'\n{step}"));
    run_in_secret(&sandbox, "--store s.toml --verbose").exits(0).says("true --token ***");
    sandbox.write(
        "s.toml",
        format!(
            "extends = 'embedded'\nconfig = [{{ name = 'c', text = 'db.password = {SECRET}' }}]"
        ),
    );
    run_in_secret(&sandbox, "--store s.toml").exits(0);
}

#[test]
fn a_value_of_set_is_masked_if_it_becomes_a_secret_and_resume_asks_for_it() {
    let (sandbox, mock) = sandbox_with_endpoint();
    let login = mock.url.replace("//", &format!("//me:{SECRET}@"));
    for (settings, value) in [
        (format!("endpoint = '{}', user = 'me', password = '{{{{ x }}}}'", mock.url), SECRET),
        (
            format!("endpoint = '{}', headers.Authorization = 'Key {{{{ x | upper }}}}'", mock.url),
            SECRET,
        ),
        (format!("endpoint = '{}'", login.replace(SECRET, "{{ x }}")), SECRET),
        ("endpoint = '{{ x }}'".to_owned(), &login),
    ] {
        let _ = std::fs::remove_dir_all(sandbox.path("out"));
        sandbox.write(
            "s.toml",
            format!(
                "params.x = '{}'\nsettings = {{ {settings} }}",
                if value == SECRET { "x" } else { &mock.url }
            ),
        );
        run_in_secret(&sandbox, &format!("--store s.toml --set x={value} --warm 2 --out out"))
            .exits(0);
        sandbox.cut_run_short(1);
        sandbox.bench("run --resume out").exits(2).says("was not saved");
        let renewed = value.replace(SECRET, "renewed");
        sandbox.bench(&format!("run --resume out --set x={renewed}")).exits(0);
    }
}

#[test]
fn a_password_in_a_workload_is_masked() {
    let (sandbox, mock) = sandbox_with_endpoint();
    let url = mock.url.replace("//", "//me:{{ x }}@");
    let service = workload(&[("q", &format!("SELECT * {{ SERVICE <{url}> {{}} }}"), "")]);
    sandbox.write("d.nt", THREE_TRIPLES);
    sandbox.write(
        "w.toml",
        format!("params.x = ''\ndataset.files = [{{ path = 'd.nt', url = '{url}' }}]\n{service}"),
    );
    run_in_secret(&sandbox, &format!("--store {} --set x={SECRET}", mock.url)).exits(0);
    assert!(mock.requests()[0].text().contains(SECRET));
    let expanded =
        sandbox.bench(&format!("expand w.toml --set x={SECRET}")).says("sent but not shown");
    assert!(!expanded.stdout.contains(SECRET));
}

#[test]
fn a_token_with_a_line_end_is_masked_where_the_store_quotes_it() {
    let (sandbox, _) = sandbox_with_endpoint();
    let mock = Mock::answering(|request| {
        reply(
            "text/plain",
            &format!("{} has expired", &request.header("authorization").unwrap()[7..]),
        )
    });
    sandbox.endpoint("s", &mock.url, "token = { env = 'TOKEN' }");
    run_in_secret(&sandbox, "--store s.toml").exits(1).prints("*** has expired");
}

#[test]
fn the_login_of_a_sink_masks_nothing_else_and_does_not_hinder_resume() {
    let down = Mock::raw(|_, _| false);
    for login in ["bench", "bench:bench"] {
        let sandbox = Sandbox::new();
        let sink = format!("postgres://{login}@127.0.0.1:{}/runs?connect_timeout=1", down.port);
        sandbox
            .bench(&format!("run --only 1 --out out --sink {sink}"))
            .exits(0)
            .says("`bench report out");
        assert!(!sandbox.read("out/run.json").contains("***"));
        sandbox.cut_run_short(2);
        sandbox.bench("run --resume out").exits(0);
    }
}

/// The workloads and the stores in the report of one run for each value of a parameter.
fn merged(name: &str, setting: &str, values: [&str; 2]) -> [usize; 2] {
    let (sandbox, mock) = sandbox_with_endpoint();
    sandbox.endpoint(
        "s",
        &mock.url,
        &format!("user = 'me'\n{setting} = '{{{{ {name} }}}}'\n[params]\n{name} = 'none'"),
    );
    for (value, folder) in values.into_iter().zip(["a", "b"]) {
        sandbox
            .bench(&format!("run w.toml --store s.toml --set {name}={value} --out {folder}"))
            .exits(0);
    }
    let report = sandbox.bench("report a b --format json").exits(0).json();
    ["workload", "store"].map(|key| {
        let names =
            report["results"].as_array().unwrap().iter().map(|result| result[key].to_string());
        names.collect::<std::collections::HashSet<_>>().len()
    })
}

#[test]
fn runs_that_differ_in_a_store_s_parameter_are_two_stores_on_one_workload() {
    for name in ["planner", "tokenizer", "sort_key", "token", "password"] {
        assert_eq!(merged(name, "parameters.mode", ["greedy", "dynamic"]), [1, 2], "{name}");
        assert_eq!(merged(name, "parameters.mode", ["greedy", "greedy"]), [1, 1], "{name}");
    }
}

#[test]
fn a_setting_whose_name_only_sounds_secret_tells_stores_apart() {
    for setting in ["parameters.optimizer_pass", "parameters.next_token", "headers.Signature"] {
        assert_eq!(merged("x", setting, ["greedy", "dynamic"]), [1, 2], "{setting}");
    }
}

#[test]
fn a_login_from_set_is_masked_where_it_follows_a_flag() {
    let (sandbox, _mock) = sandbox_with_endpoint();
    let step = "after_start = [{ command = ['true', '-u', '{{ x }}'] }]";
    sandbox.write("s.toml", format!("extends = 'embedded'\nparams.x = ''\n{step}"));
    run_in_secret(&sandbox, &format!("--store s.toml --set x=me:{SECRET}")).exits(0);
}

#[test]
fn resume_refuses_a_changed_variable_in_a_parameter() {
    let (sandbox, mock) = sandbox_with_endpoint();
    sandbox.endpoint("s", &mock.url, "parameters.infer = { env = 'INFER' }");
    let run = |line: &str, infer: &str| sandbox.finish(sandbox.command(line).env("INFER", infer));
    run("run w.toml --store s.toml --warm 2 --out out", "rdfs").exits(0);
    sandbox.cut_run_short(1);
    run("run --resume out", "owl2").exits(2);
    run("run --resume out", "rdfs").exits(0);
}

#[test]
fn runs_that_differ_only_in_a_password_are_one_store() {
    assert_eq!(merged("x", "password", ["first", "settings"]), [1, 1]);
}

#[test]
fn older_runs_that_differ_in_a_store_s_parameter_are_one_workload_too() {
    let sandbox = Sandbox::new();
    for planner in ["greedy", "dynamic"] {
        sandbox.saved_run(planner, &[("s", "q", &[1.0])], |saved| {
            if saved["format"] == 1 {
                saved["invocation"] = serde_json::json!({ "set": [format!("planner={planner}")] });
                saved["workloads"] = serde_json::json!([{ "name": "w", "params": { "planner": planner } }]);
                saved["stores"] = serde_json::json!([{ "name": "s", "spec": { "params": { "planner": planner } } }]);
            }
        });
    }
    let report = sandbox.bench("report greedy dynamic --format json").exits(0).json();
    assert_eq!(
        [&report["results"][1]["workload"], &report["results"][1]["store"]],
        ["w", "s (planner=dynamic)"]
    );
}
