//! Reports in a real browser, a real PostgreSQL and a real Slurm, each started here on 127.0.0.1.

use crate::cluster::answers;
use crate::formats::{NASTY, three_stores};
use crate::support::*;
use crate::terminal::{make_wrong, save};
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

fn output(command: &mut Command) -> String {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap().trim().to_owned()
}

fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A server that is asked to end with the test, so that it ends its own children.
struct Daemon(std::process::Child, rustix::process::Signal);

impl Daemon {
    fn start(command: &mut Command, stop: rustix::process::Signal) -> Self {
        Self(command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap(), stop)
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = (
            rustix::process::kill_process(rustix::process::Pid::from_child(&self.0), self.1),
            self.0.wait(),
        );
    }
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_page_works_in_a_browser() {
    let check = |sandbox: &Sandbox, store: &str, query: &str| {
        sandbox.bench("report r --format html --output r.html").exits(0);
        output(
            sandbox
                .program("python3")
                .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/check_page.py"))
                .args(["r.html", store, query]),
        );
    };
    let sandbox = Sandbox::with(&[
        ("rival.toml", "extends = 'embedded'"),
        (
            "load.toml",
            "extends = 'quickstart'\nexecution = { mode = 'mix', clients = [1, 2], increments = 2 }",
        ),
    ]);
    sandbox
        .bench("run quickstart load.toml --cold 1 --store embedded --store rival.toml --out r")
        .exits(0);
    check(&sandbox, "rival", "roads-in-forest");
    let sandbox = Sandbox::new();
    sandbox.saved_run(
        "r",
        &[("first", "plain", &[1.0, 2.0]), ("first", NASTY, &[1.0]), (NASTY, "plain", &[3.0])],
        |record| record["label"] = NASTY.into(),
    );
    check(&sandbox, "first", "plain");
}

#[test]
#[ignore = "needs Chromium and Playwright"]
fn the_page_s_scores_are_those_of_a_run_without_what_is_hidden() {
    let sandbox = Sandbox::from_fixture("released");
    let stores = [
        ("quick", [1.0, 1.0, 50.0, 1.0]),
        ("steady", [4.0, 5.0, 6.0, 7.0]),
        ("careless", [0.5; 4]),
    ];
    let spoil = |record: &mut serde_json::Value| make_wrong(record, "careless", "towns");
    save(&sandbox, "all", &stores, spoil);
    save(&sandbox, "two", &stores[..2], spoil);
    sandbox.bench("report runs/isolated runs/scenario runs/mix --format html --output old.html");
    sandbox.bench("report runs/isolated runs/scenario runs/mix --format json --output old.json");
    sandbox.bench("report all --format html --output all.html").exits(0);
    for run in ["all", "two"] {
        sandbox.bench(&format!("report {run} --format json --output {run}.json")).exits(0);
    }
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/check_grid.py");
    output(sandbox.program("python3").arg(script));
}

#[test]
#[ignore = "needs pdfLaTeX"]
fn latex_tables_compile_and_fit_the_page() {
    let sandbox = Sandbox::from_fixture("released");
    let names = [NASTY, &"WIDE_".repeat(40), "Łódź, Þórshöfn, Αθήνα, 東京 🌍"];
    let queries = Vec::from_iter((0..900).map(|number| format!("{number} {}", names[number % 3])));
    let series = queries.iter().map(|query| (names[1], query.as_str(), &[1.0, 2.0][..]));
    sandbox.saved_run("odd", &Vec::from_iter(series), |_| {});
    sandbox.bench("report odd --format latex --output odd.tex").exits(0);
    sandbox.bench(
        "report runs/isolated runs/scenario runs/mix --format latex --split-times --output old.tex",
    );
    for options in ["10pt", "12pt,a4paper", "twocolumn"] {
        let body = "\\begin{document}Text.\\input{old}\\clearpage\\input{odd}\\end{document}";
        sandbox.write("paper.tex", format!("\\documentclass[{options}]{{article}}{body}"));
        let mut latex = sandbox.program("pdflatex");
        let done = latex.args(["-interaction=nonstopmode", "paper.tex"]).output().unwrap();
        let log = String::from_utf8_lossy(&done.stdout);
        let is_fault = |line: &&str| {
            line.starts_with(['!']) || line.contains("Overfull") || line.contains("too large")
        };
        let faults: Vec<&str> = log.lines().filter(is_fault).take(5).collect();
        assert!(done.status.success() && faults.is_empty(), "{options}: {faults:#?}");
    }
}

#[test]
#[ignore = "needs PostgreSQL"]
fn postgresql_holds_each_run_once_with_the_medians_of_the_report() {
    // Its server refuses to run as root.
    let folder = tempfile::tempdir().unwrap();
    let port = free_port().to_string();
    std::fs::set_permissions(folder.path(), PermissionsExt::from_mode(0o777)).unwrap();
    let programs = Path::new("/usr/lib/postgresql")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path().join("bin"))
        .max()
        .unwrap();
    let server = |program: &str| {
        let mut command = Command::new(programs.join(program));
        if rustix::process::geteuid().is_root() {
            command.uid(output(Command::new("id").args(["-u", "postgres"])).parse().unwrap());
        }
        command.current_dir(folder.path()).args(["-D", "data"]);
        command
    };
    std::fs::write(folder.path().join("password"), "p@ss word").unwrap();
    output(server("initdb").args([
        "-U",
        "lab",
        "-E",
        "UTF8",
        "--no-locale",
        "--auth",
        "scram-sha-256",
        "--pwfile",
        "password",
        "--no-sync",
    ]));
    let _server = Daemon::start(
        server("postgres").args(["-h", "127.0.0.1", "-k", "", "-p", &port]),
        rustix::process::Signal::INT,
    );
    let url = format!("postgres://lab:p%40ss%20word@127.0.0.1:{port}/postgres");
    let psql = |query: &str| {
        Command::new(programs.join("psql")).args(["-XAt", &url, "-c", query]).output().unwrap()
    };
    eventually("PostgreSQL answers", || psql("SELECT 1").status.success());
    let ask = |query: &str| String::from_utf8(psql(query).stdout).unwrap().trim().to_owned();

    let sandbox = three_stores(NASTY);
    let run = sandbox
        .bench(&format!("run --warm 4 --out real --sink {url}"))
        .exits(0)
        .says("stored the run");
    sandbox.bench(&format!("report real r --sink {url}")).exits(0);
    assert_eq!(
        ask("SELECT (SELECT COUNT(*) FROM bench_runs), COUNT(*) FROM bench_samples"),
        format!("2|{}", run.samples.len() + 30)
    );
    assert_eq!(
        ask(
            "SELECT COUNT(*) FROM bench_summary WHERE label LIKE '=1+1%DROP TABLE%' AND median_ns IS NULL"
        ),
        "1"
    );
    let [table, csv, html] = ["table", "csv", "html"]
        .map(|format| sandbox.bench(&format!("report real --format {format}")).stdout);
    for (query, median) in
        ask("SELECT query, median_ns FROM bench_summary WHERE workload = 'quickstart'")
            .lines()
            .map(|line| line.split_once('|').unwrap())
    {
        let exact = format!(
            "SELECT percentile_cont(0.5) WITHIN GROUP (ORDER BY total_ns) FROM bench_samples WHERE query = '{query}' AND phase = 'warm'"
        );
        assert_eq!(ask(&exact), median);
        assert_eq!(
            csv.lines()
                .find(|line| line.starts_with(&format!("quickstart,{query},")))
                .unwrap()
                .split(',')
                .nth(11),
            Some(median)
        );
        let row = table.lines().find(|line| line.starts_with(&format!("{query} "))).unwrap();
        let shown = row.split(" ±").next().unwrap().rsplit(' ').next().unwrap();
        assert!(
            (shown.parse::<f64>().unwrap() * 1e6 / median.parse::<f64>().unwrap() - 1.0).abs()
                < 0.006
                && html.contains(&format!("{shown} ms")),
            "{row}"
        );
    }
    sandbox
        .bench(&format!("report real --sink {}", url.replace("word", "wrong")))
        .exits(3)
        .says("password");
}

#[test]
#[ignore = "needs Slurm"]
fn three_tasks_of_a_slurm_array_make_the_report_of_one_plain_run() {
    use rustix::process::Signal;
    // Munge wants a short path for its socket.
    let sandbox = Sandbox::new();
    let state = tempfile::tempdir().unwrap();
    let state = state.path().display();
    let user = output(Command::new("id").arg("-un"));
    let host = output(Command::new("hostname").arg("-s"));
    let settings = format!(
        "ClusterName=test\nSlurmctldHost={host}(127.0.0.1)\nSlurmctldPort={}\nSlurmdPort={}\nSlurmUser={user}\nSlurmdUser={user}\n\
         CommunicationParameters=NoCtldInAddrAny,NoInAddrAny\nAuthInfo=socket={state}/munge\nStateSaveLocation={state}\nSlurmdSpoolDir={state}/spool\n\
         SlurmctldPidFile={state}/ctld.pid\nSlurmdPidFile={state}/d.pid\nProctrackType=proctrack/pgid\nTaskPlugin=task/none\nMpiDefault=none\nMailProg=/bin/true\n\
         SchedulerParameters=batch_sched_delay=0,sched_interval=1\nNodeName={host} NodeAddr=127.0.0.1 CPUs=1\nPartitionName=all Nodes=ALL Default=YES\n",
        free_port(),
        free_port()
    );
    sandbox.write("slurm.conf", settings);
    sandbox.write("munge.key", [7; 64]);
    let slurm = |program: &str| {
        let mut command = sandbox.program(program);
        let bench = Path::new(BENCH).parent().unwrap().display();
        command
            .env("SLURM_CONF", sandbox.path("slurm.conf"))
            .env("PATH", format!("{bench}:{}", std::env::var("PATH").unwrap()));
        command
    };
    let files = ["socket=munge", "pid-file=munge.pid", "seed-file=seed"]
        .map(|option| format!("--{}", option.replace('=', &format!("={state}/"))));
    let _munge = Daemon::start(
        slurm("munged")
            .args(["--foreground", "--force", "--key-file"])
            .arg(sandbox.path("munge.key"))
            .args(files),
        Signal::TERM,
    );
    eventually("munge listens", || Path::new(&format!("{state}/munge")).exists());
    let _daemons =
        ["slurmctld", "slurmd"].map(|daemon| Daemon::start(slurm(daemon).arg("-D"), Signal::TERM));
    eventually("the node is idle", || {
        slurm("sinfo").args(["-h", "-o", "%T"]).output().unwrap().stdout == b"idle\n"
    });

    let arguments = "synthetic --set scale=6 --warmup 1 --warm 1 --store embedded --store embedded";
    sandbox.bench("init slurm").exits(0);
    let job = output(slurm("sbatch").args(["--parsable", "slurm.sh"]).args(arguments.split(' ')));
    eventually("the array has run", || output(slurm("squeue").arg("-h")).is_empty());
    let merged = sandbox
        .bench(&format!("report runs/{job}/1 runs/{job}/2 runs/{job}/3 --format json"))
        .exits(0)
        .json();
    assert_eq!(
        answers(&merged),
        answers(&sandbox.bench(&format!("run {arguments}")).exits(0).report())
    );
    assert_eq!(merged["runs"][2]["shard"]["index"], 3);
}
