//! Which build of a store this is: its programs and its version. A load is kept for one build only.

use super::programs::ProgramFinder;
use super::{Loaded, Ownership, RunningStore};
use crate::error::{Error, Result};
use crate::process::Usage;
use crate::results::manifest::{Hashes, StoreRecord, first_difference};
use crate::secrets::excerpt;
use std::time::Duration;

const VERSION_WITHIN: Duration = Duration::from_secs(30);

/// A store's version, and the hashes of its programs.
#[derive(Clone, Default)]
pub(crate) struct Build {
    /// What its file says, or what its program prints.
    stated_version: Option<String>,
    /// What its server says.
    served_version: Option<String>,
    pub programs: Hashes,
    /// Set while its server has yet to be asked for its version.
    is_partial: bool,
}

/// How a build differs from the one that a run has on record.
#[derive(Debug, PartialEq, thiserror::Error)]
pub(crate) enum BuildChange {
    #[error("its version was {then}, and is now {}", .now.as_deref().unwrap_or("unknown"))]
    Version { then: String, now: Option<String> },
    #[error("its program `{0}` is another")]
    Program(String),
}

impl Build {
    /// All that can be found out while the store does not run.
    pub(super) async fn of_stopped(store: &RunningStore<'_>) -> Self {
        Self {
            stated_version: stated_version(store).await,
            served_version: None,
            programs: programs(store),
            is_partial: store.loader.recipe.version.url.is_some(),
        }
    }

    /// The programs are looked at again, since a step of the load may have built one.
    pub(super) async fn of_running(store: &mut RunningStore<'_>) -> Self {
        Self {
            stated_version: store.build.stated_version.clone(),
            served_version: served_version(store).await,
            programs: programs(store),
            is_partial: false,
        }
    }

    pub fn version(&self) -> Option<String> {
        self.served_version.clone().or_else(|| self.stated_version.clone())
    }

    pub fn change_since(&self, record: &StoreRecord) -> Option<BuildChange> {
        if let Some(then) = record.version.clone().filter(|_| !self.is_partial)
            && self.version().as_ref() != Some(&then)
        {
            return Some(BuildChange::Version { then, now: self.version() });
        }
        let program = first_difference(&record.programs, &self.programs)?;
        Some(BuildChange::Program(program.to_owned()))
    }

    /// Whether it made this load, as far as it is known yet.
    pub(super) fn has_made(&self, loaded: &Loaded) -> bool {
        loaded.version == self.stated_version
            && loaded.programs.as_ref() == Some(&self.programs)
            && (self.is_partial || loaded.served_version == self.served_version)
    }

    /// Gives the load with this build noted as the one that made it.
    pub(super) fn stamp(&self, loaded: &Loaded) -> Loaded {
        Loaded {
            version: self.stated_version.clone(),
            served_version: self.served_version.clone(),
            programs: Some(self.programs.clone()),
            ..loaded.clone()
        }
    }

    /// To be called before the store's programs are started again within a run.
    pub fn require_same_programs(store: &RunningStore<'_>) -> Result<()> {
        match first_difference(&store.build.programs, &programs(store)) {
            Some(name) => {
                Err(Error::Setup(format!("its program `{name}` has changed during the run")))
            }
            None => Ok(()),
        }
    }
}

fn programs(store: &RunningStore<'_>) -> Hashes {
    if store.ownership == Ownership::ForeignServer {
        return Hashes::new();
    }
    let finder = ProgramFinder {
        recipe: &store.loader.recipe,
        client: store.client.transport.program(),
        launcher: &store.services.launcher,
        own_folder: &store.slot.root,
        installed: store.installed.as_deref(),
    };
    finder.hashes()
}

async fn stated_version(store: &RunningStore<'_>) -> Option<String> {
    let version = &store.loader.recipe.version;
    let Some(arguments) = &version.command else { return version.text.clone() };
    let launcher = &store.services.launcher;
    let log = &store.services.log;
    let mut command = launcher.command(arguments, None, &Default::default()).ok()?;
    let output = log.attach(&mut command, &arguments.join(" ")).ok()?;
    // Some programs exit with 1 after they have printed it.
    let _ = tokio::time::timeout(VERSION_WITHIN, launcher.spawn(command).ok()?.wait()).await;
    output.settle().await;
    *launcher.usage() = Usage::default();
    version_in(&log.head(&output)).or_else(|| version.text.clone())
}

async fn served_version(store: &mut RunningStore<'_>) -> Option<String> {
    let url = store.loader.recipe.version.url.as_ref()?;
    let reply = store.client.get(url, VERSION_WITHIN).await.ok()?;
    version_in(&reply.body.head()).filter(|_| reply.fault.is_none())
}

/// The first number with a dot in it, after the word "version" if that is there.
fn version_in(text: &str) -> Option<String> {
    let number = |text: &str| {
        let is_separator =
            |character: char| !character.is_ascii_alphanumeric() && !".-+_".contains(character);
        let words = text.split(is_separator);
        let mut words = words.map(|word| word.trim_start_matches('v').trim_end_matches('.'));
        words
            .find(|word| {
                word.starts_with(|first: char| first.is_ascii_digit()) && word.contains('.')
            })
            .map(str::to_owned)
    };
    let after_word = text.to_ascii_lowercase().find("version").and_then(|at| number(&text[at..]));
    after_word
        .or_else(|| number(text))
        .or_else(|| text.lines().map(excerpt).find(|line| !line.is_empty() && line.len() < 60))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_version_is_picked_from_what_programs_print() {
        assert_eq!(version_in("server 0.5.13").unwrap(), "0.5.13");
        assert_eq!(
            version_in("12:00:01.5 INFO x\nA Server\nVersion 7.2.5-pthreads as of").unwrap(),
            "7.2.5-pthreads"
        );
        assert_eq!(version_in(r#"{"productVersion":"10.8.5"}"#).unwrap(), "10.8.5");
    }

    #[test]
    fn a_version_is_compared_only_once_it_is_known() {
        let record = StoreRecord { version: Some("1.0".to_owned()), ..StoreRecord::default() };
        let build =
            Build { stated_version: Some("0.9".to_owned()), is_partial: true, ..Build::default() };
        assert_eq!(build.change_since(&record), None);
        let build = Build { is_partial: false, ..build };
        assert_eq!(
            build.change_since(&record).unwrap().to_string(),
            "its version was 1.0, and is now 0.9"
        );
        let build = Build { served_version: Some("1.0".to_owned()), ..build };
        assert_eq!(build.change_since(&record), None);
    }
}
