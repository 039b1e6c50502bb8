//! `bench clean` deletes what can be made again, and nothing else.

use crate::support::*;

const GENERATED: &str = "dataset = { generator = 'molecules', arguments = { count = 5 } }\n[[query]]\nname = 'q'\ntext = 'ASK {}'";

fn files_below(sandbox: &Sandbox, folder: &str) -> Vec<String> {
    let found = sandbox.finish(sandbox.program("find").args([folder, "-type", "f"])).stdout;
    let mut files: Vec<String> = found.lines().map(str::to_owned).collect();
    files.sort();
    files
}

#[test]
fn it_only_shows_the_caches_until_it_is_told_yes_and_a_run_makes_them_again() {
    let sandbox = Sandbox::with(&[("w.toml", GENERATED)]);
    sandbox.bench("clean").exits(0).prints("nothing to delete");
    sandbox.bench("run w.toml").exits(0);
    let before = files_below(&sandbox, "cache");
    sandbox.bench("clean").exits(0).prints("loaded stores").prints("generated data").prints(" kB");
    assert_eq!(files_below(&sandbox, "cache"), before);
    sandbox.bench("clean --yes").exits(0).prints("Deleted");
    assert_eq!(files_below(&sandbox, "cache"), Vec::<String>::new());
    sandbox.bench("run w.toml").exits(0);
}

#[test]
fn runs_installed_stores_and_the_user_s_files_stay_even_within_the_cache() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("bench.toml", "stores = '.'\nresults = 'data'\nprograms = 'generated'");
    for file in [
        "data/0123456789abcdef/mine.nt",
        "generated/store-v1/.installed",
        "generated/store-v1/a.checksum",
        "downloads/paper/x.pdf",
    ] {
        sandbox.write(file, "x");
    }
    let mut kept = files_below(&sandbox, ".");
    let run = sandbox.bench("run w.toml").exits(0);
    let cached =
        files_below(&sandbox, "data").into_iter().find(|file| file.ends_with("census.json"));
    let within = cached.unwrap().replace("census.json", "run");
    sandbox.bench(&format!("run w.toml --out {within}")).exits(0);

    sandbox.bench("clean --yes").exits(0).prints("holds a run or an installed store");
    let left = files_below(&sandbox, ".");
    kept.retain(|file| !left.contains(file));
    assert_eq!(kept, Vec::<String>::new());
    assert!(!left.iter().any(|file| file.ends_with("bench.lock")), "{left:?}");
    sandbox.bench(&format!("report '{}' {within}", run.folder.display())).exits(0);
}

#[test]
fn what_a_running_bench_uses_stays_and_the_rest_goes() {
    let sandbox = with_three_triples(&[]);
    sandbox.bench("run w.toml").exits(0);
    let unused = files_below(&sandbox, "cache");
    sandbox.write(
        "busy.toml",
        format!("execution = {{ mode = 'mix', duration = '1h', rate = 20 }}\n{GENERATED}"),
    );
    let running = sandbox.spawn("run busy.toml --out busy");
    eventually("the mix has begun", || {
        sandbox.read("busy/samples.jsonl").contains(r#""phase":"mix""#)
    });
    let mut used = files_below(&sandbox, "cache");
    used.retain(|file| !unused.contains(file));

    let cleaned = sandbox.bench("clean --yes").exits(0);
    assert_eq!(
        cleaned.stdout.matches("a running `bench` uses it").count(),
        3,
        "{}",
        cleaned.stdout
    );
    assert_eq!(files_below(&sandbox, "cache"), used);
    drop(running);
    eventually("all is free", || sandbox.bench("clean --yes").stdout.contains("nothing to delete"));
}

#[test]
fn a_store_that_waits_for_its_next_round_stays() {
    let sandbox = with_three_triples(&[]);
    sandbox.write("stuck.toml", "adapter = 'command'\nload.method = 'none'\nload.verify = false\nsettings.command = ['sh', '-c', 'touch asked; sleep 600']");
    let _running =
        sandbox.spawn("run w.toml --store embedded --store stuck.toml --rounds 2 --timeout 1h");
    eventually("the second store has its turn", || sandbox.path("asked").exists());
    let cleaned = sandbox.bench("clean --yes").exits(0).stdout;
    assert!(cleaned.lines().any(|line| line.starts_with("* embedded-")), "{cleaned}");
}
