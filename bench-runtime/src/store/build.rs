//! Which build of a store this is: its programs and its version. A load is kept for one build only.

use super::programs::ProgramFinder;
use super::verify::Content;
use super::{Loaded, Ownership, Site};
use crate::error::{Error, Result};
use crate::results::manifest::{Hashes, first_difference};
use crate::transport::Transport;
use std::time::Duration;

#[derive(Clone, Default)]
pub(crate) struct Build {
    /// What its file says, or what its program prints.
    stated_version: Option<String>,
    /// What its server says.
    served_version: Option<String>,
    pub programs: Hashes,
    /// Set while its server has yet to be asked for its version.
    pub is_partial: bool,
}

impl Build {
    pub fn version(&self) -> Option<String> {
        self.served_version.clone().or_else(|| self.stated_version.clone())
    }
}

impl Site<'_> {
    /// Finds out all that needs no running server.
    pub async fn identify(&mut self) {
        let stated_version = self.stated_version().await;
        self.build = Build {
            stated_version,
            served_version: None,
            programs: self.programs(),
            is_partial: self.recipe.version.url.is_some(),
        };
    }

    /// Finds out the rest. A step of the load may have built a program.
    pub async fn identify_running(&mut self) {
        self.build.served_version = self.served_version().await;
        self.build.programs = self.programs();
        self.build.is_partial = false;
    }

    fn programs(&self) -> Hashes {
        if self.ownership == Ownership::ForeignServer {
            return Hashes::new();
        }
        let client = match &self.transport {
            Transport::Program(program) => Some(&program.settings),
            Transport::Http(_) => None,
        };
        let finder = ProgramFinder {
            recipe: &self.recipe,
            client,
            launcher: &self.launcher,
            own_folder: &self.slot.root,
            installed: self.installed.as_deref(),
        };
        finder.hashes()
    }

    /// Before its programs are started again within a run.
    pub fn require_same_programs(&self) -> Result<()> {
        match first_difference(&self.build.programs, &self.programs()) {
            Some(name) => {
                Err(Error::Setup(format!("its program `{name}` has changed during the run")))
            }
            None => Ok(()),
        }
    }

    /// What an earlier run loaded, if that was done with the same programs.
    pub fn earlier_load(&self) -> Option<Loaded> {
        self.slot.loaded().filter(|loaded| {
            loaded.version == self.build.stated_version
                && loaded.programs.as_ref() == Some(&self.build.programs)
                && self.recipe.in_memory != Some(true)
        })
    }

    /// Starts the store on an earlier load, and gives the time for that if it is the same store with the same data.
    pub async fn resume_load(
        &mut self,
        loaded: &Loaded,
        patience: Duration,
    ) -> Result<Option<Duration>> {
        let start = match self.start().await {
            Err(Error::Setup(_)) => return Ok(None),
            other => other?,
        };
        self.identify_running().await;
        let is_same = self.build.served_version == loaded.served_version
            && self.shortfall(Content::Dataset, patience).await?.is_none();
        Ok(is_same.then_some(start))
    }

    pub fn keep_load(&self, loaded: &Loaded) -> Result<()> {
        self.slot.mark_loaded(&Loaded {
            version: self.build.stated_version.clone(),
            served_version: self.build.served_version.clone(),
            programs: Some(self.build.programs.clone()),
            ..loaded.clone()
        })
    }
}
