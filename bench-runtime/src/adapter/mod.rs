//! Adapters: each turns a store's `[settings]` into a way of talking to it.

mod builtin;
mod given;
mod hooks;
mod shared;

pub(crate) use given::variable_in;
pub use given::{Given, SettingError};
pub use hooks::{Hooks, Reply, Request};
pub use shared::shared_settings;
pub(crate) use shared::{Auth, HttpSettings, Method, ProgramSettings};

use bench_dsl::store::{Recipe, Store};
use bench_dsl::text::suggestion;
use bench_dsl::{Mistake, Result};
use serde_json::Value;

/// A way of talking to a store. It is implemented by [`#[derive(Adapter)]`](macro@crate::Adapter) only.
pub trait Adapter: Settings {
    #[doc(hidden)]
    const ABOUT: About;

    #[doc(hidden)]
    fn protocol(&self) -> Protocol;

    #[doc(hidden)]
    fn hooks(self) -> Hooks {
        Hooks::default()
    }
}

#[doc(hidden)]
pub trait Settings: Sized {
    const SETTINGS: &'static [SettingHelp];

    fn read(given: &mut Given) -> std::result::Result<Self, SettingError>;
}

/// The name and help of an adapter, and whether it runs a program.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct About {
    pub name: &'static str,
    pub help: &'static str,
    pub runs_program: bool,
    /// Its own defaults for shared settings.
    pub habits: &'static [(&'static str, &'static str)],
}

/// What the help and the schema say of one setting.
#[doc(hidden)]
#[derive(Clone, Copy)]
pub struct SettingHelp {
    pub name: &'static str,
    pub help: &'static str,
    pub default: &'static str,
    pub required: bool,
    pub secret: bool,
}

/// A store's URLs, and the headers and parameters that its adapter adds.
#[doc(hidden)]
#[derive(Clone)]
pub struct Protocol {
    pub query: Option<String>,
    pub update: Option<String>,
    pub graph_store: Option<String>,
    pub partial_headers: &'static [&'static str],
    pub parameters: Vec<(&'static str, Option<String>)>,
    pub hooks: Hooks,
}

/// An adapter without its type: its description, its settings and the function that reads them.
#[doc(hidden)]
pub struct RegisteredAdapter {
    pub about: About,
    pub settings: &'static [SettingHelp],
    protocol: fn(&mut Given) -> std::result::Result<Protocol, SettingError>,
}

/// The adapters that a store file can name.
#[doc(hidden)]
pub struct Adapters(Vec<RegisteredAdapter>);

/// A store's settings as its adapter has read them.
pub(crate) struct ResolvedSettings {
    pub connection: Connection,
    /// The settings for display, with defaults filled in and secrets masked.
    pub shown: Value,
}

/// How a store is reached.
pub(crate) enum Connection {
    Http(Protocol, Box<HttpSettings>),
    Program(ProgramSettings),
}

impl Connection {
    pub fn default_graph(&self) -> Option<String> {
        match self {
            Self::Http(protocol, settings) => default_graph(protocol, settings),
            Self::Program(_) => None,
        }
    }
}

/// The named graph that queries see as the default one, wherever the store's file says so.
pub(crate) fn default_graph(protocol: &Protocol, settings: &HttpSettings) -> Option<String> {
    const PARAMETER: &str = "default-graph-uri";
    let in_url = protocol.query.as_deref().and_then(|url| {
        let url = url::Url::parse(url).ok()?;
        url.query_pairs().find(|(name, _)| name == PARAMETER).map(|(_, graph)| graph.into_owned())
    });
    let in_parameters = settings
        .parameters
        .get(PARAMETER)
        .and_then(|graphs| graphs.get(0).unwrap_or(graphs).as_str().map(str::to_owned));
    in_url.or(settings.default_graph.clone()).or(in_parameters).filter(|graph| !graph.is_empty())
}

impl SettingHelp {
    pub fn describe(&self) -> String {
        let default = (!self.default.is_empty() && !self.secret)
            .then(|| format!("Default: {}.", self.default));
        let remarks = [
            Some(self.help),
            default.as_deref(),
            self.required.then_some("Required."),
            self.secret.then_some("Secret."),
        ];
        remarks.into_iter().flatten().collect::<Vec<_>>().join(" ").trim().to_owned()
    }
}

impl Adapters {
    pub fn built_in() -> Self {
        builtin::register(Self(Vec::new()))
    }

    /// An adapter replaces an earlier one of its name.
    #[must_use]
    pub fn with<A: Adapter>(mut self) -> Self {
        self.0.retain(|adapter| adapter.about.name != A::ABOUT.name);
        self.0.push(RegisteredAdapter {
            about: A::ABOUT,
            settings: A::SETTINGS,
            protocol: |given| {
                let adapter = A::read(given)?;
                let protocol = adapter.protocol();
                Ok(Protocol { hooks: adapter.hooks(), ..protocol })
            },
        });
        self
    }

    pub fn entries(&self) -> &[RegisteredAdapter] {
        &self.0
    }

    /// Finds the mistakes in a store's settings without needing its environment variables.
    pub fn check(&self, store: &Store, recipe: &Recipe) -> Result<()> {
        self.preview(store, recipe).map(drop)
    }

    /// As `resolve`, with stand-ins for the environment variables that are not set.
    pub(crate) fn preview(&self, store: &Store, recipe: &Recipe) -> Result<ResolvedSettings> {
        self.read(store, Given::for_checking(recipe.settings.clone()))
    }

    /// The names of the store's settings that its adapter marks as secret.
    pub(crate) fn secret_settings(&self, store: &Store) -> Vec<&'static str> {
        let settings = self.settings_of(store).into_iter();
        settings.filter(|setting| setting.secret).map(|setting| setting.name).collect()
    }

    pub(crate) fn settings_of(&self, store: &Store) -> Vec<SettingHelp> {
        self.adapter_of(store).map(RegisteredAdapter::all_settings).unwrap_or_default()
    }

    fn adapter_of(&self, store: &Store) -> Option<&RegisteredAdapter> {
        self.0.iter().find(|adapter| adapter.about.name == store.adapter)
    }

    pub(crate) fn resolve(&self, store: &Store, recipe: &Recipe) -> Result<ResolvedSettings> {
        self.read(store, Given::new(recipe.settings.clone()))
    }

    fn read(&self, store: &Store, mut given: Given) -> Result<ResolvedSettings> {
        let Some(adapter) = self.adapter_of(store) else {
            let hint = suggestion(&store.adapter, self.0.iter().map(|adapter| adapter.about.name));
            return Err(store.blame(
                &["adapter"],
                Mistake::new(format!("there is no adapter `{}`", store.adapter)).hint(hint),
            ));
        };
        let known = adapter.all_settings();
        if let Some(name) =
            given.names().find(|name| !known.iter().any(|setting| setting.name == *name))
        {
            let mistake =
                Mistake::new(format!("the adapter `{}` has no setting `{name}`", store.adapter));
            return Err(store.blame_key(
                &["settings", name],
                mistake.hint(suggestion(name, known.iter().map(|setting| setting.name))),
            ));
        }
        given.prepare(&known, adapter.about.habits);
        let connection =
            adapter.connection(&mut given).map_err(|SettingError { name, message }| {
                let help =
                    known.iter().find(|setting| setting.name == name && !setting.help.is_empty());
                let hint = help.map_or_else(
                    || "`bench list` shows each adapter's settings".to_owned(),
                    |setting| format!("`{name}`: {}", setting.help),
                );
                store.blame(&["settings", &name], Mistake::new(message).hint(hint))
            })?;
        Ok(ResolvedSettings { connection, shown: given.shown(&known) })
    }
}

impl RegisteredAdapter {
    /// Its own settings, and those that it shares with other adapters.
    pub fn all_settings(&self) -> Vec<SettingHelp> {
        [self.settings, shared_settings(self.about.runs_program)].concat()
    }

    fn connection(&self, given: &mut Given) -> std::result::Result<Connection, SettingError> {
        let protocol = (self.protocol)(given)?;
        if self.about.runs_program {
            return ProgramSettings::read(given).map(Connection::Program);
        }
        for url in [&protocol.query, &protocol.update, &protocol.graph_store].into_iter().flatten()
        {
            given.check_url(url)?;
        }
        Ok(Connection::Http(protocol, Box::new(HttpSettings::read(given)?)))
    }
}
