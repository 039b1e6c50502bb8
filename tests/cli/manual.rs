//! The examples of the README and the manual, each page in an empty folder from top to bottom.
//!
//! A block whose first line is a comment with a file's name is saved. In a `console` block, each
//! `$ bench` line must succeed.

use crate::support::*;
use std::path::Path;

const EXAMPLE_URL: &str = "http://127.0.0.1:7878/sparql";

fn file_name(block: &str) -> Option<&str> {
    let line = block.lines().next()?;
    let name = line.strip_prefix("# ").or_else(|| line.strip_prefix("{# ")?.strip_suffix(" #}"))?;
    (name.contains('.') && !name.contains(' ')).then_some(name)
}

/// Gives the number of commands that it ran.
fn follow(page: &Path) -> usize {
    let sandbox = Sandbox::new();
    let (_server, url) = sandbox.serve("");
    let text = std::fs::read_to_string(page).unwrap().replace(EXAMPLE_URL, &url);
    let mut commands = 0;
    for (language, block) in
        text.split("\n```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'))
    {
        if let Some(name) = file_name(block) {
            sandbox.write(name, format!("{block}\n"));
        }
        for line in block
            .lines()
            .filter_map(|line| line.strip_prefix("$ bench "))
            .filter(|_| language == "console")
        {
            let outcome = sandbox.bench(line);
            assert_eq!(
                outcome.code,
                0,
                "{}: bench {line}\n{}{}",
                page.display(),
                outcome.stdout,
                outcome.stderr
            );
            commands += 1;
        }
    }
    commands
}

#[test]
fn the_readme_s_examples_work() {
    assert!(follow(&Path::new(env!("CARGO_MANIFEST_DIR")).join("README.md")) > 0);
}

#[test]
fn the_manual_s_examples_work() {
    let pages = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").read_dir().unwrap();
    let pages =
        pages.map(|entry| entry.unwrap().path()).filter(|page| page.extension().unwrap() == "md");
    assert!(pages.map(|page| follow(&page)).sum::<usize>() > 10);
}
