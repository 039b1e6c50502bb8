//! A folder to work in, and the binary to run there.

mod mock;
mod saved;

pub use mock::{Mock, Request, count, reply, table, tls_for, tsv};

use serde_json::Value;
use std::io::{BufRead, BufReader};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::rc::Rc;
use std::time::{Duration, Instant};

pub const BENCH: &str = env!("CARGO_BIN_EXE_bench");
pub const JSON: &str = "application/sparql-results+json";
pub const THREE_TRIPLES: &str = "<x:a> <x:p> \"1\" .\n<x:b> <x:p> \"2\" .\n<x:c> <x:p> \"3\" .\n";

pub struct Sandbox(Rc<tempfile::TempDir>);

pub struct Outcome {
    pub code: i32,
    pub stdout: String,
    pub stderr: String,
    /// Those of the run that it made, if any.
    pub samples: Vec<Value>,
    pub folder: PathBuf,
    _keeps_folder: Rc<tempfile::TempDir>,
}

/// A process that ends with the test.
pub struct Background(pub Child);

impl Sandbox {
    /// Not in the system's temporary folder, which may be in memory, where nothing can be evicted.
    pub fn new() -> Self {
        Self(tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap().into())
    }

    pub fn with(files: &[(&str, &str)]) -> Self {
        let sandbox = Self::new();
        for (name, text) in files {
            sandbox.write(name, text);
        }
        sandbox
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
    }

    /// An executable file for `sh`.
    pub fn script(&self, name: &str, text: &str) {
        self.write(name, format!("#!/bin/sh\n{text}\n"));
        std::fs::set_permissions(self.path(name), PermissionsExt::from_mode(0o755)).unwrap();
    }

    pub fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "no `{from}` in {name}");
        self.write(name, text.replace(from, to));
    }

    /// With a copy of this folder of `tests/data`.
    pub fn from_fixture(name: &str) -> Self {
        let sandbox = Self::new();
        let fixture = format!("{}/tests/data/{name}/.", env!("CARGO_MANIFEST_DIR"));
        assert!(sandbox.program("cp").args(["-R", &fixture, "."]).status().unwrap().success());
        sandbox
    }

    /// Leaves the run in `out` as if it had been killed after its first samples of queries.
    pub fn cut_run_short(&self, kept: usize) {
        let mut queries = 0;
        let is_kept = |line: &&str| {
            queries += usize::from(!line.contains(r#""query":null"#));
            queries <= kept
        };
        let text = self.read("out/samples.jsonl");
        self.write(
            "out/samples.jsonl",
            text.split_inclusive('\n').take_while(is_kept).collect::<String>(),
        );
    }

    /// Each quad of the store at `url`, as its graph and its subject.
    pub fn quads(&self, url: &str) -> Vec<String> {
        let all = "SELECT ?quad { { ?s ?p ?o BIND('default' AS ?g) } UNION { GRAPH ?g { ?s ?p ?o } } BIND(CONCAT(STR(?g), ' ', STR(?s)) AS ?quad) }";
        self.write("quads.rq", all);
        let run = self
            .bench(&format!("run quads.rq --warmup 0 --warm 1 --log-rows 999 --store {url}"))
            .exits(0);
        let log = std::fs::read_to_string(run.folder.join("logs/answers.log")).unwrap();
        let mut quads: Vec<String> =
            log.lines().filter_map(|line| Some(line.split('"').nth(1)?.to_owned())).collect();
        quads.sort();
        quads
    }

    pub fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap_or_default()
    }

    pub fn program(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command
            .current_dir(self.path(""))
            .env("XDG_CACHE_HOME", self.path("cache"))
            .env("XDG_CONFIG_HOME", self.path("config"));
        for name in [
            "BENCH_CONFIG",
            "CLICOLOR_FORCE",
            "COLUMNS",
            "GITHUB_STEP_SUMMARY",
            "SLURM_ARRAY_TASK_ID",
            "JOB_COMPLETION_INDEX",
        ] {
            command.env_remove(name);
        }
        command.stdin(Stdio::null());
        command
    }

    /// `line` is split as a shell would.
    pub fn command(&self, line: &str) -> Command {
        let mut command = self.program(BENCH);
        command.args(shlex::split(line).unwrap());
        command
    }

    pub fn bench(&self, line: &str) -> Outcome {
        self.finish(&mut self.command(line))
    }

    pub fn finish(&self, command: &mut Command) -> Outcome {
        let output = command.output().unwrap();
        let stdout = String::from_utf8(output.stdout).unwrap();
        let stderr = String::from_utf8(output.stderr).unwrap();
        assert!(!stderr.contains("panicked"), "{stderr}");
        let folder = self.path(
            stderr
                .lines()
                .find_map(|line| line.strip_prefix("saving the run in "))
                .unwrap_or("none"),
        );
        Outcome {
            code: output.status.code().unwrap_or(-1),
            samples: samples(&folder),
            stdout,
            stderr,
            folder,
            _keeps_folder: self.0.clone(),
        }
    }

    /// The texts that `bench expand` gives for these arguments.
    pub fn expand(&self, arguments: &str) -> Vec<String> {
        self.bench(&format!("expand {arguments} --format json")).exits(0).column("text")
    }

    pub fn spawn(&self, line: &str) -> Background {
        Background(self.command(line).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap())
    }

    /// A `bench serve` that the test starts by hand, and its URL.
    pub fn serve(&self, arguments: &str) -> (Background, String) {
        let mut server = self.spawn(&format!("serve --port 0 {arguments}"));
        let line = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        (server, line.rsplit(' ').next().unwrap().to_owned())
    }

    /// A file `NAME.toml` for the endpoint at `url`.
    pub fn endpoint(&self, name: &str, url: &str, settings: &str) {
        self.write(&format!("{name}.toml"), format!("[settings]\nendpoint = '{url}'\n{settings}"));
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

impl Outcome {
    #[track_caller]
    pub fn exits(self, code: i32) -> Self {
        assert_eq!(self.code, code, "\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no `{text}` in\n{}\n{}", self.stdout, self.stderr);
        self
    }

    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no `{text}` in\n{}", self.stderr);
        self
    }

    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout).unwrap()
    }

    pub fn column(&self, key: &str) -> Vec<String> {
        self.json().as_array().unwrap().iter().map(|entry| plain(&entry[key])).collect()
    }

    /// One field of each sample of a phase.
    pub fn field(&self, phase: &str, key: &str) -> Vec<String> {
        self.samples
            .iter()
            .filter(|sample| sample["phase"] == phase)
            .map(|sample| plain(&sample[key]))
            .collect()
    }

    pub fn report(&self) -> Value {
        let output = Command::new(BENCH)
            .arg("report")
            .arg(&self.folder)
            .args(["--format", "json"])
            .output()
            .unwrap();
        serde_json::from_slice(&output.stdout).unwrap()
    }

    /// Each result's rank in a phase.
    pub fn ranks(&self, phase: &str) -> Vec<Option<u64>> {
        self.report()["results"]
            .as_array()
            .unwrap()
            .iter()
            .map(|result| result[phase]["rank"].as_u64())
            .collect()
    }
}

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), str::to_owned)
}

/// Without a line that is still being written.
pub fn samples(folder: &Path) -> Vec<Value> {
    let text = std::fs::read_to_string(folder.join("samples.jsonl")).unwrap_or_default();
    text.split_inclusive('\n')
        .filter(|line| line.ends_with('\n'))
        .map(|line| serde_json::from_str(line).unwrap())
        .collect()
}

/// A workload that asks each of `queries`, given as name, text and further keys, once.
pub fn workload(queries: &[(&str, &str, &str)]) -> String {
    let entries = queries.iter().map(|(name, text, more)| {
        format!("[[query]]\nname = '{name}'\ntext = '''{text}'''\n{more}\n")
    });
    format!("[execution]\nwarmup = 0\nwarm = 1\n{}", entries.collect::<String>())
}

/// A workload that loads `d.nt`, expects its three triples back, and then asks `more`.
pub fn with_three_triples(more: &[(&str, &str, &str)]) -> Sandbox {
    let queries =
        workload(&[&[("all", "SELECT * { ?s ?p ?o }", "expect.rows = 3")], more].concat());
    Sandbox::with(&[("d.nt", THREE_TRIPLES), ("w.toml", &format!("dataset = 'd.nt'\n{queries}"))])
}

pub fn free_port() -> u16 {
    std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

#[track_caller]
pub fn eventually(what: &str, mut holds: impl FnMut() -> bool) {
    let deadline = Instant::now() + Duration::from_secs(60);
    while !holds() {
        assert!(Instant::now() < deadline, "waited in vain until {what}");
        std::thread::sleep(Duration::from_millis(2));
    }
}

/// All text below `folder`.
pub fn everything_in(folder: &Path) -> String {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries
        .map(|path| {
            if path.is_dir() {
                everything_in(&path)
            } else {
                std::fs::read_to_string(path).unwrap()
            }
        })
        .collect()
}
