//! A cached file that is damaged is made again, and the store gets no blame.

use crate::support::*;
use std::path::{Path, PathBuf};

const SHA256_OF_THREE_TRIPLES: &str =
    "eda8c276a147c4d2bf930bea6ff002ba8e7ad7b6a1ca710cc2228f2d495fd983";

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Runs `w.toml`, changes each cached file in `part` whose name has this ending, and runs it again.
fn run_past_damage(
    sandbox: &Sandbox,
    part: &str,
    ending: &str,
    damage: fn(&str) -> String,
) -> Outcome {
    let first = sandbox.bench("run w.toml").exits(0);
    let mut files = files_under(&sandbox.path("cache/rdf-bench/stores").join(part));
    files.retain(|file| file.to_str().unwrap().ends_with(ending));
    assert!(!files.is_empty());
    for file in files {
        std::fs::write(&file, damage(&std::fs::read_to_string(&file).unwrap())).unwrap();
    }
    let second = sandbox.bench("run w.toml").exits(0);
    assert_eq!(second.field("warm", "digest"), first.field("warm", "digest"));
    assert!(!sandbox.bench("run w.toml").exits(0).stderr.contains("damaged"));
    second
}

fn halved(text: &str) -> String {
    text.split_inclusive('\n').take(text.lines().count() / 2).collect()
}

#[test]
fn converted_files_and_their_counts() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("d.ttl", THREE_TRIPLES);
    sandbox.edit("w.toml", "d.nt", "d.ttl");
    run_past_damage(&sandbox, "data", ".nt", halved).says("damaged in the cache");
    run_past_damage(&sandbox, "data", ".nt", |text| text.replace("x:a", "x:z"))
        .says("damaged in the cache");
    run_past_damage(&sandbox, "data", "census.json", |text| text.replace('3', "9"))
        .says("damaged in the cache");
}

#[test]
fn files_that_were_cut_into_steps() {
    let sandbox = with_three_triples(&[]);
    sandbox.edit("w.toml", "warm = 1", "warm = 1\nincrements = 2");
    run_past_damage(&sandbox, "data", ".nt", halved);
}

#[test]
fn generated_files() {
    let all = workload(&[("all", "SELECT * { ?s ?p ?o }", "")]);
    let sandbox = Sandbox::with(&[(
        "w.toml",
        &format!("dataset = {{ generator = 'synthetic', arguments.scale = 4 }}\n{all}"),
    )]);
    run_past_damage(&sandbox, "generated", ".nt", halved).says("damaged in the cache");
}

#[test]
fn downloads() {
    let mock = Mock::answering(|_| reply("text/plain", THREE_TRIPLES));
    let sandbox = with_three_triples(&[]);
    let file = format!(
        "{{ path = 'far.nt', url = '{}', checksum = '{SHA256_OF_THREE_TRIPLES}' }}",
        mock.url
    );
    sandbox.edit("w.toml", "dataset = 'd.nt'", &format!("dataset.files = [{file}]"));
    run_past_damage(&sandbox, "downloads", ".nt", halved).says("damaged in the cache");
    assert_eq!(mock.requests().len(), 2);
}

#[test]
fn a_data_file_that_changes_during_the_run_is_named_as_the_cause() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("bench.toml", "drop_caches = ['sh', '-c', ': > d.nt']");
    let run = sandbox.bench("run w.toml --cold 1").exits(3).says("d.nt has changed during the run");
    assert!(run.samples.iter().all(|sample| sample["status"] == "ok"));
}
