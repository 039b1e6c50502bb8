//! The rewrite rules of two stores, by example or as they are written.

use crate::output;
use bench_dsl::rewrite::Rule;
use bench_dsl::store::{Store, Treatment};
use bench_dsl::text::excerpt;
use bench_runtime::internal::{Entry, Screen, Table, Tone};

const EXAMPLE: &str = "example";
const LONGEST_NAME: usize = 24;
const LONGEST_TEXT: usize = 2000;

/// The rules of one name, in the left store and in the right.
struct Namesakes<'a> {
    name: &'a str,
    rules: [Option<&'a Rule>; 2],
}

fn by_name(stores: [&Store; 2]) -> Vec<Namesakes<'_>> {
    let mut all: Vec<Namesakes<'_>> = Vec::new();
    for rule in stores.iter().flat_map(|store| &store.rules) {
        let name = rule.name.get_ref();
        if all.iter().all(|known| known.name != name) {
            let rules = stores.map(|it| it.rules.iter().find(|rule| rule.name.get_ref() == name));
            all.push(Namesakes { name, rules });
        }
    }
    all
}

/// For each rule, an example and what each store is sent in its place.
pub(super) fn by_example(stores: [&Store; 2], screen: Screen) -> String {
    let names = stores.map(|store| excerpt(&store.name, LONGEST_NAME));
    let width = names.iter().map(|name| name.chars().count()).fold(EXAMPLE.len(), usize::max);
    let mut blocks = Vec::new();
    for Namesakes { name, rules } in by_name(stores) {
        let examples = rules.iter().zip(stores);
        let examples =
            examples.filter_map(|(rule, author)| Some(((*rule)?.illustration(), author)));
        let Some((example, author)) = examples.min_by_key(|(example, author)| {
            let is_refused =
                |it: &&&Store| matches!(it.treatment(example, author), Ok(Treatment::Refused(_)));
            (stores.iter().filter(is_refused).count(), example.len())
        }) else {
            continue;
        };
        let line = |name: &str, text: &str, tone: Tone| {
            screen.paragraph(&format!("  {name:width$}  "), &one_line(text), tone)
        };
        let mut lines =
            vec![screen.paragraph("", name, Tone::Strong), line(EXAMPLE, &example, Tone::Plain)];
        for (store, name) in stores.iter().zip(&names) {
            let (text, tone) = match store.treatment(&example, author) {
                Ok(Treatment::Unchanged) => ("unchanged".to_owned(), Tone::Faint),
                Ok(Treatment::Rewritten(text)) => (text, Tone::Plain),
                Ok(Treatment::Refused(reason)) => (format!("unsupported: {reason}"), Tone::Warning),
                Err(mistake) => (format!("fails on this example: {mistake}"), Tone::Bad),
            };
            lines.push(line(name, &text, tone));
        }
        blocks.push(lines.join("\n"));
    }
    blocks.join("\n\n")
}

fn without_secrets(text: &str) -> String {
    output::clean(&bench_dsl::secrets::mask_logins(text))
}

fn one_line(text: &str) -> String {
    excerpt(&without_secrets(text), LONGEST_TEXT)
}

/// The patterns and templates, side by side.
pub(super) fn as_written(stores: [&Store; 2], screen: Screen) -> String {
    let row = |Namesakes { name, rules }| {
        let sides = rules.map(|rule| rule.map_or_else(|| Entry::new("-", Tone::Faint), describe));
        Vec::from_iter([Entry::new(name, Tone::Strong)].into_iter().chain(sides))
    };
    let headers = ["rule", &stores[0].name, &stores[1].name];
    screen.table(&Table::new(headers, usize::MAX, by_name(stores).into_iter().map(row)))
}

fn describe(rule: &Rule) -> Entry {
    let outcome = match (&rule.replace, &rule.unsupported) {
        (Some(replace), _) => replace.get_ref().trim().replace('\n', "\n  "),
        (None, reason) => format!("unsupported: {}", reason.as_deref().unwrap_or_default()),
    };
    let patterns: Vec<&str> = rule.matches.iter().map(|pattern| pattern.get_ref().trim()).collect();
    let patterns = patterns.join(if rule.replace.is_some() { "\n" } else { " | " });
    Entry::of_lines(without_secrets(&format!("{patterns}\n→ {outcome}")).lines(), Tone::Plain)
}
