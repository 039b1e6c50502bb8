//! Makes the manual's pages of flags and of keys from the code. `UPDATE_MANUAL=1 cargo test --lib` writes them.

use super::Arguments;
use bench_dsl::schema::SpecKind;
use clap::{Arg, Command, CommandFactory};
use serde_json::Value;
use std::collections::HashSet;
use std::path::Path;

const MARKER: &str =
    "<!-- The rest of this page is made from the code: UPDATE_MANUAL=1 cargo test --lib -->\n";

fn hold_page(name: &str, made: &str) {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs").join(name);
    let page = std::fs::read_to_string(&path).unwrap();
    let whole = format!("{}{MARKER}{made}", page.split_once(MARKER).unwrap().0);
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(path, whole).unwrap();
    } else {
        assert!(page == whole, "{name} is out of date; UPDATE_MANUAL=1 writes it anew");
    }
}

/// An entry that the page has had is only named. Neighbours with one description share a line.
fn list(entries: Vec<(String, String)>, known: &mut HashSet<(String, String)>) -> String {
    let (new, repeated): (Vec<_>, Vec<_>) =
        entries.into_iter().partition(|it| known.insert(it.clone()));
    let mut lines: Vec<(Vec<String>, String)> = Vec::new();
    for (name, text) in new {
        assert!(!text.is_empty(), "`{name}` has no description");
        match lines.iter_mut().find(|(_, earlier)| *earlier == text) {
            Some((names, _)) => names.push(name),
            None => lines.push((vec![name], text)),
        }
    }
    let lines = lines.iter().map(|(names, text)| format!("- `{}`: {text}\n", names.join("` or `")));
    let mut blocks = vec![String::from_iter(lines)];
    if !repeated.is_empty() {
        let names = repeated.iter().filter_map(|(name, _)| name.split(' ').next());
        blocks.push(format!("It takes `{}` as above.\n", Vec::from_iter(names).join("`, `")));
    }
    blocks.iter().filter(|block| !block.is_empty()).map(|block| format!("\n{block}")).collect()
}

fn entry_of(argument: &Arg) -> (String, String) {
    let takes_values = argument.get_action().takes_values();
    let choices = argument.get_possible_values();
    let value = match argument.get_value_names() {
        _ if !choices.is_empty() => {
            Vec::from_iter(choices.iter().map(|it| it.get_name())).join("|")
        }
        Some([name, ..]) => name.to_string(),
        _ => argument.get_id().as_str().to_uppercase(),
    };
    let flag = argument.get_long().map(|long| format!("--{long}"));
    let name = Vec::from_iter(flag.into_iter().chain(takes_values.then_some(value))).join(" ");
    let mut help = argument.get_help().map(ToString::to_string).unwrap_or_default();
    if let Some(default) =
        argument.get_default_values().first().filter(|_| takes_values && !help.is_empty())
    {
        help += &format!(" [default: {}]", default.to_string_lossy());
    }
    let help = match help.split_once(" [default: ") {
        Some((text, default)) => format!("{text} (default: {})", default.trim_end_matches(']')),
        None => help,
    };
    (name, if help.is_empty() { help } else { help + "." })
}

fn commands(parent: &Command, path: &str, known: &mut HashSet<(String, String)>) -> String {
    let mut page = String::new();
    for command in parent.get_subcommands().filter(|command| !command.is_hide_set()) {
        let path = format!("{path} {}", command.get_name());
        let level = "#".repeat(path.split(' ').count());
        page += &format!("\n{level} {path}\n\n{}.\n", command.get_about().unwrap());
        page += &list(command.get_arguments().map(entry_of).collect(), known);
        page += &commands(command, &path, known);
    }
    page
}

/// The definitions that a key's schema refers to, however deep.
fn references(schema: &Value) -> Vec<&str> {
    match schema {
        Value::Object(keys) => match keys.get("$ref").and_then(Value::as_str) {
            Some(path) => Vec::from_iter(path.rsplit('/').next()),
            None => keys.values().flat_map(references).collect(),
        },
        Value::Array(items) => items.iter().flat_map(references).collect(),
        _ => Vec::new(),
    }
}

fn keys(kind: SpecKind, title: &str) -> String {
    let schema = kind.schema();
    let mut known = HashSet::new();
    // Each table with the paths that lead to it.
    let mut tables: Vec<(&Value, Vec<String>)> = vec![(&schema, Vec::new())];
    let mut lists = Vec::new();
    while let Some((table, paths)) = tables.get(lists.len()).cloned() {
        let properties = table["properties"].as_object().unwrap();
        let text = |key: &Value| key["description"].as_str().unwrap_or_default().replace('\n', " ");
        lists.push(list(
            properties.iter().map(|(name, key)| (name.clone(), text(key))).collect(),
            &mut known,
        ));
        for (name, key) in properties {
            let path =
                paths.first().map_or_else(|| name.clone(), |parent| format!("{parent}.{name}"));
            let inner = references(key).into_iter().map(|name| &schema["definitions"][name]);
            let Some(inner) = { inner }.find(|inner| inner["properties"].is_object()) else {
                continue;
            };
            match tables.iter_mut().find(|(table, _)| std::ptr::eq(*table, inner)) {
                Some((_, paths)) => paths.push(path),
                None => tables.push((inner, vec![path])),
            }
        }
    }
    let section = |((_, paths), list): (&(&Value, Vec<String>), String)| match paths.is_empty() {
        true => format!("\n## {title}\n{list}"),
        false => format!("\n### `{}`\n{list}", paths.join("`, `")),
    };
    tables.iter().zip(lists).map(section).collect()
}

#[test]
fn the_manual_has_each_command_and_flag() {
    hold_page("commands.md", &commands(&Arguments::command(), "bench", &mut HashSet::new()));
}

#[test]
fn the_manual_has_each_key() {
    let kinds = [
        (SpecKind::Workload, "A workload"),
        (SpecKind::Store, "A store"),
        (SpecKind::Config, "bench.toml"),
    ];
    hold_page("keys.md", &kinds.map(|(kind, title)| keys(kind, title)).concat());
}
