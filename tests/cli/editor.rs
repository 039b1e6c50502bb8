//! What helps in an editor and in a shell: schemas, completions and help.

use crate::support::*;
use std::process::Stdio;

#[test]
fn a_new_file_links_to_its_schema_and_an_existing_schema_stays() {
    let sandbox = Sandbox::with(&[("store.schema.json", "mine")]);
    sandbox.bench("init").exits(0);
    assert!(sandbox.read("workload.toml").starts_with("#:schema ./workload.schema.json\n"));
    assert_eq!(sandbox.read("workload.schema.json"), sandbox.bench("schema").exits(0).stdout);
    sandbox.bench("init oxigraph").exits(0);
    assert!(sandbox.read("oxigraph.toml").starts_with("#:schema ./store.schema.json\n"));
    assert_eq!(sandbox.read("store.schema.json"), "mine");
}

#[test]
#[ignore = "needs Python's jsonschema"]
fn the_schemas_accept_the_bundled_files_and_refuse_mistakes() {
    let sandbox = Sandbox::new();
    let root = env!("CARGO_MANIFEST_DIR");
    let refused = |kind: &str, files: Vec<std::path::PathBuf>| {
        sandbox.write("schema.json", sandbox.bench(&format!("schema {kind}")).exits(0).stdout);
        let mut python = sandbox.program("python3");
        let output = python
            .args([&format!("{root}/tests/editor/validate.py"), "schema.json"])
            .args(files)
            .output()
            .unwrap();
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    for kind in ["workload", "store"] {
        let files = std::fs::read_dir(format!("{root}/{kind}s"))
            .unwrap()
            .map(|entry| entry.unwrap().path());
        let files: Vec<_> = files
            .filter(|file| file.extension().is_some_and(|extension| extension == "toml"))
            .collect();
        assert!(files.len() > 10);
        assert_eq!(refused(kind, files), "");
    }
    for (kind, right, wrong) in [
        ("workload", "execution.warm = '{{ n }}'", "execution.warm = 'many'"),
        ("workload", "execution.mode = 'mix'", "execution.mode = 'mixed'"),
        (
            "workload",
            "query = [{ name = 'q', expect.rows = 1 }]",
            "query = [{ name = 'q', expect.row = 1 }]",
        ),
        ("workload", "dataset.files = ['a', { path = 'b', sha256 = 'c' }]", "dataset.files = [1]"),
        ("store", "load = { verify = false, command = 'x' }", "load.verfy = false"),
        ("store", "rewrite = [{ name = 'r', match = 'a', when = '{{ b }}' }]", "rewrites = []"),
        (
            "store",
            "adapter = 'sparql'\nsettings.user = 'a'",
            "adapter = 'sparql'\nsettings.usr = 'a'",
        ),
        ("config", "sinks = ['sqlite:a', { url = 'b', fallback = 'c' }]", "result = 'x'"),
    ] {
        sandbox.write("right.toml", right);
        sandbox.write("wrong.toml", wrong);
        let refusals = refused(kind, vec!["right.toml".into(), "wrong.toml".into()]);
        assert!(refusals.starts_with("wrong.toml"), "{right}; {wrong}: {refusals}");
    }
}

#[test]
fn bash_completes_commands_and_flags() {
    let sandbox = Sandbox::new();
    sandbox.write("script", sandbox.bench("completions bash").exits(0).stdout);
    let ask = "source ./script; COMP_WORDS=(bench run --basel) COMP_CWORD=2; _bench bench --basel run; echo $COMPREPLY";
    assert_eq!(sandbox.program("bash").args(["-c", ask]).output().unwrap().stdout, b"--baseline\n");
    for shell in ["zsh", "fish", "powershell", "elvish"] {
        sandbox.bench(&format!("completions {shell}")).exits(0).prints("baseline");
    }
}

#[test]
fn each_command_s_help_has_an_example() {
    let sandbox = Sandbox::new();
    let mut commands = vec![String::new()];
    let mut seen = 0;
    while let Some(command) = commands.pop() {
        let help = sandbox.bench(&format!("{command} --help")).exits(0).stdout;
        let examples = help.split_once("\nExample").map_or("", |(_, examples)| examples);
        assert!(examples.contains(&format!("bench{command} ")), "{help}");
        let listed = help
            .lines()
            .skip_while(|line| *line != "Commands:")
            .skip(1)
            .take_while(|line| !line.is_empty());
        let names = listed
            .filter(|line| !line.starts_with("   "))
            .filter_map(|line| line.split_whitespace().next());
        commands
            .extend(names.filter(|name| *name != "help").map(|name| format!("{command} {name}")));
        seen += 1;
    }
    assert!(seen > 20);
}

#[test]
fn a_closed_pipe_is_no_error() {
    let sandbox = Sandbox::new();
    for line in ["schema", "completions bash", "list", "expand synthetic", "run --only 1", "--help"]
    {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = sandbox.command(line).stdout(writer).stderr(Stdio::piped()).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    }
}

#[test]
#[ignore = "needs util-linux's script, for a terminal"]
fn a_terminal_gets_colour_unless_no_color_is_set() {
    let sandbox = Sandbox::with(&[("broken.toml", "query = 1")]);
    let has_colour = |line: &str, no_color: &str| {
        let mut terminal = sandbox.program("script");
        terminal.args(["-qc", &format!("'{}' {line}", env!("CARGO_BIN_EXE_bench")), "/dev/null"]);
        terminal.env("TERM", "xterm").env_remove("NO_COLOR");
        terminal.envs((!no_color.is_empty()).then_some(("NO_COLOR", no_color)));
        let shown = String::from_utf8(terminal.output().unwrap().stdout).unwrap();
        let ends = |code: &str| {
            code.trim_start_matches(|character| "0123456789;".contains(character)).starts_with('m')
        };
        shown.split("\x1b[").skip(1).any(ends)
    };
    for line in [
        "--help",
        "run --wrong",
        "check broken.toml",
        "diff embedded virtuoso --workload scalability",
    ] {
        assert!(has_colour(line, "") && !has_colour(line, "1"), "{line}");
    }
}
