//! The files of queries that other tools read, and folders of them.

use crate::support::*;

fn names_and_texts(sandbox: &Sandbox, workload: &str) -> Vec<String> {
    let listed = sandbox.bench(&format!("expand {workload} --format json")).exits(0);
    let pairs = listed.column("query").into_iter().zip(listed.column("text"));
    pairs.map(|(name, text)| format!("{name}: {}", text.trim())).collect()
}

#[test]
fn each_kind_of_list_gives_its_queries_as_they_are_written() {
    let union = "ASK {{ ?s ?p 1 } UNION { ?s ?p 2 }}";
    for (file, content, first, second) in [
        ("l.txt", format!("{union}\r\n\r\nASK {{}}\r\n"), "l-1", "l-2"),
        ("l.TSV", format!("a [Union]\t{union}\na\tASK {{}}"), "a", "a-2"),
        (
            "l.csv",
            format!("\u{feff}name;query\n{{{{ a }}}};{union}\nb;ASK {{}}\n;\n"),
            "{{ a }}",
            "b",
        ),
        (
            "l.yml",
            format!("queries:\n- query: a\n  sparql: {union}\n- query: ASK {{}}"),
            "a",
            "l-2",
        ),
    ] {
        let sandbox =
            Sandbox::with(&[(file, &content), ("w.toml", &format!("queries = '{file}'"))]);
        let expected = [format!("{first}: {union}"), format!("{second}: ASK {{}}")];
        assert_eq!(names_and_texts(&sandbox, file), expected);
        assert_eq!(names_and_texts(&sandbox, "w.toml"), expected);
    }
}

#[test]
fn a_broken_query_is_shown_on_its_line() {
    let sandbox = Sandbox::with(&[("l.txt", "ASK {}\n\nASK { ?s }\nASK {}\n")]);
    sandbox.bench("check l.txt").exits(2).says("l.txt:3:");
}

#[test]
fn a_folder_with_rq_files_names_all_else() {
    let sandbox =
        Sandbox::with(&[("q/a.rq", "ASK {}"), ("q/b.txt", "ASK {}"), ("q/more/c.rq", "")]);
    assert_eq!(names_and_texts(&sandbox, "q"), ["a: ASK {}"]);
    sandbox.bench("expand q").says("are left out: b.txt, more/");
}

#[test]
fn any_other_folder_takes_its_lists_and_names_those_without_queries() {
    let sandbox = Sandbox::with(&[
        ("q/q10.txt", "ASK\n{}"),
        ("q/q2.txt", "ASK {}\nASK {}"),
        ("q/README.txt", "Load the data first."),
        ("q/towns.csv", "name\nAlder"),
    ]);
    assert_eq!(names_and_texts(&sandbox, "q"), ["q2-1: ASK {}", "q2-2: ASK {}", "q10: ASK\n{}"]);
    sandbox.bench("expand q").says("are left out: README.txt, towns.csv");
    sandbox.bench("expand q/towns.csv").exits(2).says("has no queries");
}

#[test]
fn a_spec_is_still_one_under_the_extension_of_a_list() {
    let sandbox = Sandbox::with(&[("w.txt", &workload(&[("a", "ASK {}", "")]))]);
    assert_eq!(names_and_texts(&sandbox, "w.txt"), ["a: ASK {}"]);
}

#[test]
fn an_entry_without_a_text_adds_its_keys_to_a_listed_query() {
    let with = |entries: &str| format!("queries = ['q', 'l.tsv']\nquery = [{entries}]");
    let sandbox = Sandbox::with(&[
        ("q/a.rq", "ASK {{}}"),
        ("q/b.rq", "ASK {}"),
        ("l.tsv", "c\tASK {{}}"),
        (
            "w.toml",
            &with("{ name = 'c', expect.boolean = false }, { name = 'a', expect.boolean = true }"),
        ),
        ("twice.toml", &with("{ name = 'a', weight = 1 }, { name = 'a', weight = 2 }")),
        ("other.toml", &with("{ name = 'a', text = 'ASK {}' }")),
        ("misspelt.toml", &with("{ name = 'd', weight = 2 }")),
    ]);
    let run = sandbox.bench("run w.toml --warmup 0 --warm 1").exits(1);
    assert_eq!(run.field("warm", "query"), ["a", "b", "c"]);
    assert_eq!(run.field("warm", "checked"), ["true", "false", "true"]);
    assert_eq!(run.field("warm", "status"), ["ok", "ok", "wrong"]);
    sandbox.bench("check twice.toml").exits(2).says("two queries are named `a`");
    sandbox.bench("check other.toml").exits(2).says("two queries are named `a`");
    sandbox.bench("check misspelt.toml").exits(2).says("neither `text` nor `file`");
}
