//! Whether a store is ours to wipe, load and change. This is decided here and nowhere else.

use super::reach::{DATA, DIR, MADE, Reach};
use crate::adapter::{Adapters, Connection, ProgramSettings};
use bench_dsl::Result;
use bench_dsl::store::{Recipe, Store, StoreContext};
use std::collections::BTreeSet;
use std::path::Path;

const GRAPH: &str = "urn:graph";
const PORT: u16 = 64_999;

/// Who owns a store's server and its data.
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
            // Once it runs, we check that the server on its port is the one that we started.
            Connection::Http(..) => Self::Ours,
            Connection::Program(settings) if writes_only_to_ours(store, &recipe, &settings) => {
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

fn writes_only_to_ours(store: &Store, recipe: &Recipe, settings: &ProgramSettings) -> bool {
    let mut ports: Vec<u16> =
        recipe.service.iter().filter_map(|service| service.ready.port).collect();
    if !recipe.service.is_empty() {
        ports.push(store.pinned_port().unwrap_or(PORT));
    }
    let of_step = |step| Reach::of_step(step, recipe, &ports);
    let of_setting = |arguments| Reach::of_setting(arguments, settings, recipe, &ports);
    let asking = of_setting(&settings.command);
    let loaders = recipe.load.commands.iter().filter_map(of_step);
    let writers: Vec<_> =
        loaders.chain(settings.update_command.as_deref().map(of_setting)).collect();
    let steps = recipe.before_load.iter().chain(&recipe.after_load);
    let steps: Vec<_> = steps.filter_map(of_step).collect();

    // A place that both a query and a write go to is the database, whatever else they name.
    if writers.iter().chain(&steps).any(|command| command.shares_a_place_with(&asking)) {
        return false;
    }
    let stays_within = |command: &Reach| command.stays_within(&asking);
    if !writers.is_empty() {
        return writers.iter().all(stays_within);
    }
    // Then the data is read anew by each query, or gets in by the steps around the load.
    steps.is_empty() || asking.names_data || stays_within(&asking) || steps.iter().all(stays_within)
}

#[cfg(test)]
mod tests {
    use super::*;
    use bench_dsl::{Library, Overrides};

    fn ownership(keys: &str) -> Ownership {
        ownership_with("['ask']", keys)
    }

    fn ownership_with(asking: &str, keys: &str) -> Ownership {
        let folder = tempfile::tempdir().unwrap();
        let file = folder.path().join("store.toml");
        std::fs::write(&file, format!("adapter = 'command'\nsettings.command = {asking}\n{keys}"))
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
            "settings.update_command = ['put', 'db', '--config', '/srv/schema.txt']\nsettings.cwd = '{{ dir }}'",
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
            "settings.update_command = ['sh', '-c', 'cat>>/srv/db']\nsettings.cwd = '{{ dir }}'",
            "settings.update_command = ['sh', '-c', 'cat >> $HOME/db']\nsettings.cwd = '{{ dir }}'",
            &format!("settings.update_command = ['put', 'users.db']\n{SERVICE}"),
        ] {
            assert_eq!(ownership(keys), Ownership::ForeignDatabase, "{keys}");
        }
    }

    #[test]
    fn a_place_that_queries_read_is_the_database_whatever_else_a_write_names() {
        for keys in [
            "settings.update_command = ['put', '/srv/db', '--log', '{{ dir }}/log']",
            "load = { command = ['cp', '{{ file }}', '/srv/db/data'], env.TMPDIR = '{{ dir }}' }",
            "load.command = ['cp', '{{ file }}', '{{ dir }}']\nbefore_load = [{ command = ['rm', '/srv/db'] }]",
        ] {
            for asking in ["['ask', '/srv/db']", "['ask', '/srv/db', '--tmp={{ dir }}']"] {
                assert_eq!(ownership_with(asking, keys), Ownership::ForeignDatabase, "{keys}");
            }
        }
        let own = "['run', '{{ dir }}', '/srv/store.toml', '--base', 'http://example.org/']";
        assert_eq!(ownership_with(own, &format!("load.command = {own}")), Ownership::Ours);
    }
}
