//! The places that a store's command names, as far as its text shows them.

use super::ports::has_number;
use super::programs::is_program;
use crate::adapter::ProgramSettings;
use bench_dsl::store::{Recipe, Step};
use std::path::Path;

/// Stands for all that we make for a store, so that its traces can be found in the store's commands.
pub(super) const MADE: &str = "/made-by-bench";
pub(super) const DIR: &str = "/made-by-bench/dir";
pub(super) const DATA: &str = "/made-by-bench/data";

/// What follows one of these flags, or has one of these extensions, is no database.
const NOT_A_DATABASE: [&str; 15] = [
    "base",
    "base-iri",
    "cfg",
    "classpath",
    "conf",
    "config",
    "cp",
    "graph",
    "ini",
    "log",
    "properties",
    "schema",
    "toml",
    "yaml",
    "yml",
];

/// The folders, files and servers that one command names.
pub(super) struct Reach {
    /// Whether it names our folder, or a port of our services.
    names_ours: bool,
    runs_in_ours: bool,
    pub names_data: bool,
    /// The paths and URLs that we did not make.
    elsewhere: Vec<String>,
}

impl Reach {
    /// Gives None for an update, which goes by `update_command`.
    pub fn of_step(step: &Step, recipe: &Recipe, ports: &[u16]) -> Option<Self> {
        let url = step.request.as_ref().map(|request| std::slice::from_ref(&request.url));
        let arguments = step.command.as_deref().or(url)?;
        let texts: Vec<&String> = arguments.iter().chain(step.env.values()).collect();
        Some(Self::new(&texts, step.cwd.as_deref(), recipe, ports))
    }

    pub fn of_setting(
        arguments: &[String],
        settings: &ProgramSettings,
        recipe: &Recipe,
        ports: &[u16],
    ) -> Self {
        Self::new(&Vec::from_iter(arguments), settings.cwd.as_deref(), recipe, ports)
    }

    fn new(texts: &[&String], cwd: Option<&Path>, recipe: &Recipe, ports: &[u16]) -> Self {
        let names_port = |text: &str| ports.iter().any(|port| has_number(text, *port));
        let cwd = recipe.folder.join(cwd.unwrap_or(Path::new("")));
        let mut elsewhere = places_elsewhere(texts);
        elsewhere.retain(|place| !names_port(place));
        Self {
            names_ours: texts.iter().any(|text| is_in_dir(text) || names_port(text)),
            runs_in_ours: is_in_dir(&cwd.to_string_lossy()),
            names_data: texts.iter().any(|text| text.contains(DATA)),
            elsewhere,
        }
    }

    /// `asking` is the command for queries. If that works in our folder, the database is there.
    pub fn stays_within(&self, asking: &Self) -> bool {
        if self.elsewhere.is_empty() {
            return self.names_ours || self.runs_in_ours;
        }
        self.names_ours && (asking.names_ours || asking.runs_in_ours)
    }

    pub fn shares_a_place_with(&self, other: &Self) -> bool {
        let overlap = |left: &str, right: &str| {
            Path::new(left).starts_with(right) || Path::new(right).starts_with(left)
        };
        self.elsewhere.iter().any(|own| other.elsewhere.iter().any(|place| overlap(own, place)))
    }
}

fn is_in_dir(text: &str) -> bool {
    text.contains(DIR) && !text.contains("/..")
}

/// The first text is the program, and any other may be a line for a shell.
fn places_elsewhere(texts: &[&String]) -> Vec<String> {
    let words =
        texts.iter().skip(1).flat_map(|text| text.split([' ', '=', ',', ';', '\'', '"', '<', '>']));
    let mut places = Vec::new();
    let mut flag = "";
    for word in words.filter(|word| !word.is_empty()) {
        if is_elsewhere(word) && !NOT_A_DATABASE.contains(&flag) {
            places.push(word.to_owned());
        }
        flag = word.strip_prefix('-').unwrap_or_default().trim_start_matches('-');
    }
    places
}

fn is_elsewhere(word: &str) -> bool {
    let is_place = word.len() > 1 && word.starts_with(['/', '~'])
        || word.starts_with('$') && word.contains('/')
        || word.contains("../")
        || word.contains("://");
    let is_ours = word.starts_with(MADE) && !word.contains("/..") || word.starts_with("/dev/");
    let is_class_path = word.contains(".jar") || word.ends_with("/*");
    let is_side_file = word.rsplit_once('.').is_some_and(|(_, end)| NOT_A_DATABASE.contains(&end));
    is_place && !is_ours && !is_class_path && !is_side_file && !is_program(Path::new(word))
}
