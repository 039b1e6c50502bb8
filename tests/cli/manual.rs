//! The examples of the README and the manual, each page in an empty folder from top to bottom.
//!
//! A block whose first line is a comment with a file's name is saved. In a `console` block, each `$ bench` line is run,
//! and must print the lines below it, in their order. Figures, and the words that depend on times, may differ.

use crate::real::with_stores;
use crate::support::*;
use std::path::{Path, PathBuf};

const EXAMPLE_URL: &str = "http://127.0.0.1:7878/sparql";
/// Each of these lines stands for any of its group.
const LINES_ON_TIMES: [&[&str]; 4] = [
    &[" is fastest (", " cannot be told apart."],
    &[" times as long as "],
    &["The gate passes ", "The gate fails "],
    &[" beyond noise and "],
];
const WORDS_ON_TIMES: [&str; 12] = [
    "ms", "s", "kB", "MB", "same", "unsure", "slower", "faster", "larger", "smaller", "(not",
    "gated)",
];

fn file_name(block: &str) -> Option<&str> {
    let line = block.lines().next()?;
    let name = line.strip_prefix("# ").or_else(|| line.strip_prefix("{# ")?.strip_suffix(" #}"))?;
    (name.contains('.') && !name.contains(' ')).then_some(name)
}

/// What stays of a line from run to run. Whole numbers stay unless they are measured.
fn steady(line: &str) -> String {
    if let Some(group) =
        LINES_ON_TIMES.iter().find(|group| group.iter().any(|it| line.contains(it)))
    {
        return group[0].to_owned();
    }
    let words: Vec<&str> = line.split_whitespace().collect();
    let is_measured = |index: usize| {
        let has_a_unit =
            words.get(index + 1).is_some_and(|it| ["ms", "s", "kB", "MB", "QMpH"].contains(it));
        let word = words[index];
        word.contains(|c: char| c.is_ascii_digit())
            && (has_a_unit || word.contains(['.', '–', '-', ':']) || word.ends_with('x'))
    };
    let kept =
        (0..words.len()).filter(|it| !is_measured(*it) && !WORDS_ON_TIMES.contains(&words[*it]));
    Vec::from_iter(kept.map(|index| words[index].trim_matches('─'))).join(" ")
}

/// The first of the `shown` lines that was not printed.
fn first_untrue<'a>(shown: &'a str, printed: &str) -> Option<&'a str> {
    let mut printed = printed.lines().map(steady);
    let mut claims = shown.lines().filter(|line| *line != "…" && !steady(line).is_empty());
    claims.find(|line| !printed.any(|it| it == steady(line)))
}

/// Gives the number of commands whose output it shows.
fn follow(page: &Path, sandbox: &Sandbox) -> usize {
    let (_server, url) = sandbox.serve("");
    let text = std::fs::read_to_string(page).unwrap().replace(EXAMPLE_URL, &url);
    let mut with_output = 0;
    for (language, block) in
        text.split("\n```").skip(1).step_by(2).filter_map(|it| it.split_once('\n'))
    {
        if let Some(name) = file_name(block) {
            sandbox.write(name, format!("{block}\n"));
        }
        for example in
            format!("\n{block}").split("\n$ bench ").skip(1).filter(|_| language == "console")
        {
            let (line, shown) = example.split_once('\n').unwrap_or((example, ""));
            let (line, code) = line.split_once("# exits with ").unwrap_or((line, "0"));
            let outcome = sandbox.bench(line);
            let printed = format!("{}{}", outcome.stderr, outcome.stdout);
            let context = format!("{}: bench {line}\n{printed}", page.display());
            // On a busy machine, the gate may raise a false alarm.
            let is_noise = code == "0"
                && outcome.stdout.contains("The gate fails")
                && outcome.stdout.contains(" slower");
            assert!(
                outcome.code.to_string() == code || is_noise,
                "exit {}, {context}",
                outcome.code
            );
            assert_eq!(first_untrue(shown, &printed), None, "{context}");
            with_output += usize::from(!shown.is_empty());
        }
    }
    with_output
}

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let pages = pages.filter(|page| page.extension().unwrap() == "md");
    pages.chain([root.join("README.md")]).collect()
}

fn installs_a_store(page: &Path) -> bool {
    std::fs::read_to_string(page).unwrap().contains("$ bench install")
}

#[test]
fn the_manual_s_examples_print_what_it_shows() {
    let pages = pages().into_iter().filter(|page| !installs_a_store(page));
    assert!(pages.map(|page| follow(&page, &Sandbox::new())).sum::<usize>() > 10);
}

#[test]
#[ignore = "needs real stores and data"]
fn the_examples_with_real_stores_print_what_the_manual_shows() {
    let pages = pages().into_iter().filter(|page| installs_a_store(page));
    assert!(pages.map(|page| follow(&page, &with_stores("oxigraph"))).sum::<usize>() > 3);
}

#[test]
fn other_times_pass_and_other_words_or_counts_do_not() {
    let shown = "a is fastest (warm).\n…\ntowns  6  0.25 ms (0.1–0.5) 1.00x\nAnswers: 8 right.";
    let printed =
        "b and a cannot be told apart.\nmore\ntowns 6 112 ms (90–150) 12.0x\nAnswers: 8 right.";
    assert_eq!(first_untrue(shown, printed), None);
    for (right, wrong) in [(" 6 ", " 7 "), ("towns", "cities"), ("8 right", "8 wrong")] {
        assert!(first_untrue(shown, &printed.replace(right, wrong)).is_some(), "{wrong}");
    }
}

#[test]
fn each_link_leads_to_a_page_and_a_heading() {
    let anchor = |heading: &str| -> String {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.chars().filter(|c| c.is_alphanumeric() || "-_".contains(*c)).collect()
    };
    for page in pages() {
        let text = std::fs::read_to_string(&page).unwrap();
        let targets = text.split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0));
        for target in targets.filter(|target| !target.starts_with("http")) {
            let (file, wanted) = target.split_once('#').unwrap_or((target, ""));
            let file = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let linked = std::fs::read_to_string(&file).unwrap_or_default();
            let has_it = linked.lines().any(|line| line.starts_with('#') && anchor(line) == wanted);
            assert!(file.exists() && (wanted.is_empty() || has_it), "{}: {target}", page.display());
        }
    }
}
