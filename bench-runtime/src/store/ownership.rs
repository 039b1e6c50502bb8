//! Whether a store is ours to wipe, load and change. This is decided here and nowhere else.

use super::ports::has_number;
use super::programs::is_program;
use crate::adapter::{Adapters, Connection, ProgramSettings};
use bench_dsl::Result;
use bench_dsl::store::{Recipe, Step, Store, StoreContext};
use std::collections::BTreeSet;
use std::path::Path;

/// Stands for all that we make for a store, so that its traces can be found in the store's commands.
const MADE: &str = "/made-by-bench";
const DIR: &str = "/made-by-bench/dir";
const DATA: &str = "/made-by-bench/data";
const GRAPH: &str = "urn:graph";
const PORT: u16 = 64_999;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ownership {
    /// We start its server, or its commands write to a folder that we made.
    Ours,
    /// Its commands write to a database outside that folder.
    ForeignDatabase,
    /// Someone else runs its server.
    ForeignServer,
}

impl Ownership {
    pub fn of(store: &Store, requires: &BTreeSet<String>, adapters: &Adapters) -> Result<Self> {
        let mut context = StoreContext {
            port: PORT,
            dir: DIR.into(),
            data: DATA.into(),
            install: Path::new(MADE).join("install"),
            graphs: vec![GRAPH.to_owned()],
            requires: requires.clone(),
            ..StoreContext::example(store)
        };
        for port in context.ports.values_mut() {
            *port = PORT;
        }
        for file in &mut context.files {
            file.path = Path::new(DATA).join("file.nt");
            // The name of a graph is no place that is written to.
            file.graph = file.graph.as_ref().map(|_| GRAPH.to_owned());
        }
        let recipe = store.recipe(&context)?;
        Ok(match adapters.preview(store, &recipe)?.connection {
            Connection::Http(..) if recipe.service.is_empty() => Self::ForeignServer,
            // That the server on its port is the one that we started is proved once it runs.
            Connection::Http(..) => Self::Ours,
            Connection::Program(settings) if writes_to_our_own(store, &recipe, &settings) => {
                Self::Ours
            }
            Connection::Program(_) => Self::ForeignDatabase,
        })
    }

    pub fn is_ours(self) -> bool {
        self == Self::Ours
    }

    /// Why the store of this name is not ours.
    pub fn reason(self, store: &str) -> String {
        match self {
            Self::ForeignDatabase => {
                format!("the database of `{store}` lies outside `{{{{ dir }}}}`")
            }
            _ => format!("`bench` did not start `{store}`"),
        }
    }
}

/// What a command says of where it works.
struct Command<'a> {
    arguments: &'a [String],
    environment: Vec<&'a String>,
    cwd: Option<&'a Path>,
}

impl<'a> Command<'a> {
    /// None for an update, which goes by `update_command`.
    fn of_step(step: &'a Step) -> Option<Self> {
        let url = step.request.as_ref().map(|request| std::slice::from_ref(&request.url));
        Some(Self {
            arguments: step.command.as_deref().or(url)?,
            environment: step.env.values().collect(),
            cwd: step.cwd.as_deref(),
        })
    }

    fn texts(&self) -> impl Iterator<Item = &String> {
        self.arguments.iter().chain(self.environment.iter().copied())
    }

    /// Whether it names our folder or a port of our services, or runs in that folder and names no other place.
    fn stays_within(&self, recipe: &Recipe, ports: &[u16]) -> bool {
        let is_in_dir = |text: &str| text.contains(DIR) && !text.contains("/..");
        let names_port = |text: &str| ports.iter().any(|port| has_number(text, *port));
        if self.texts().any(|text| is_in_dir(text) || names_port(text)) {
            return true;
        }
        let cwd = recipe.folder.join(self.cwd.unwrap_or(Path::new("")));
        let mut words =
            self.texts().skip(1).flat_map(|text| text.split([' ', '=', ',', '\'', '"']));
        is_in_dir(&cwd.to_string_lossy()) && !words.any(is_elsewhere)
    }
}

fn is_elsewhere(word: &str) -> bool {
    let word = word.trim_start_matches(['<', '>']);
    let is_place = word.len() > 1 && word.starts_with(['/', '~'])
        || word.contains("../")
        || word.contains("://");
    let is_ours = word.starts_with(MADE) && !word.contains("/..") || word.starts_with("/dev/");
    let is_class_path = word.contains(".jar") || word.ends_with("/*");
    is_place && !is_ours && !is_class_path && !is_program(Path::new(word))
}

fn writes_to_our_own(store: &Store, recipe: &Recipe, settings: &ProgramSettings) -> bool {
    let mut ports: Vec<u16> =
        recipe.service.iter().filter_map(|service| service.ready.port).collect();
    if !recipe.service.is_empty() {
        ports.push(store.pinned_port().unwrap_or(PORT));
    }
    let setting =
        |arguments| Command { arguments, environment: Vec::new(), cwd: settings.cwd.as_deref() };
    let is_within = |command: &Command<'_>| command.stays_within(recipe, &ports);
    let loaders = recipe.load.commands.iter().filter_map(Command::of_step);
    let writers: Vec<_> = loaders.chain(settings.update_command.as_deref().map(setting)).collect();
    if !writers.is_empty() {
        return writers.iter().all(is_within);
    }
    // Then the data is read anew by each query, or gets in by the steps around the load.
    let asking = setting(&settings.command);
    let steps = recipe.before_load.iter().chain(&recipe.after_load);
    let steps: Vec<_> = steps.filter_map(Command::of_step).collect();
    steps.is_empty()
        || asking.texts().any(|text| text.contains(DATA))
        || is_within(&asking)
        || steps.iter().all(is_within)
}

#[cfg(test)]
mod tests {
    use super::*;
    use bench_dsl::{Library, Overrides};

    fn ownership(keys: &str) -> Ownership {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("store.toml");
        std::fs::write(&file, format!("adapter = 'command'\nsettings.command = ['ask']\n{keys}"))
            .unwrap();
        let store = Store::load(&Library::default(), file.to_str().unwrap(), &Overrides::default());
        Ownership::of(&store.unwrap(), &BTreeSet::new(), &Adapters::built_in()).unwrap()
    }

    const SERVICE: &str = "service = [{ name = 's', start = ['serve', '{{ port }}'] }]";

    #[test]
    fn a_program_is_ours_if_all_that_writes_stays_in_our_folder() {
        for keys in [
            "",
            "settings.update_command = ['put', '--db={{ dir }}/db']",
            "settings.update_command = ['python3', '/opt/put.py', 'db', '{{ query_file }}']\nsettings.cwd = '{{ dir }}'",
            "load = { command = ['put', '{{ file }}'], env.DB = '{{ dir }}' }\nafter_load = [{ command = ['sync'] }]",
            "load = { command = ['put', 'db', '{{ file }}', '{{ graph }}'], cwd = '{{ dir }}' }",
            &format!("settings.update_command = ['put', 'localhost:{{{{ port }}}}']\n{SERVICE}"),
        ] {
            assert_eq!(ownership(keys), Ownership::Ours, "{keys}");
        }
    }

    #[test]
    fn one_command_that_writes_elsewhere_makes_it_foreign() {
        for keys in [
            "settings.update_command = ['put', 'users.db', '{{ query_file }}']",
            "settings.update_command = ['put', '{{ dir }}/../../users.db']",
            "settings.update_command = ['put', '--db=/srv/users']\nsettings.cwd = '{{ dir }}'",
            "settings.update_command = ['put', 'http://db/update']\nsettings.cwd = '{{ dir }}'",
            "settings.update_command = ['put', '{{ dir }}']\nload.command = ['put', '/srv/db', '{{ file }}']",
            "before_load = [{ command = ['import', '/srv/db', '{{ data }}'] }]",
            "settings.update_command = ['put', '{{ port }}']",
            &format!("settings.update_command = ['put', 'users.db']\n{SERVICE}"),
        ] {
            assert_eq!(ownership(keys), Ownership::ForeignDatabase, "{keys}");
        }
    }
}
