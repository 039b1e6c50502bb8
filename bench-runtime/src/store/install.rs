//! Where a store's programs are, and getting them if they are nowhere.

use super::files::write_files;
use crate::error::{Error, IoContext, Result};
use crate::host::Host;
use crate::process::{Guard, Launcher, Log};
use bench_dsl::Location;
use bench_dsl::store::{Install, Store, StoreContext};
use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Written last, so that an installation that broke off does not count.
pub(crate) const COMPLETE: &str = ".installed";

/// Where a store's programs are, and the recipe for getting them.
#[doc(hidden)]
pub struct Installation {
    recipe: Install,
    /// What the user types to name the store.
    reference: String,
    /// In the user's cache, or else where the store's first program is on the PATH.
    pub folder: PathBuf,
    pub is_present: bool,
}

impl Installation {
    pub fn of(store: &Store, host: &Host) -> bench_dsl::Result<Self> {
        let mut context = StoreContext::example(store);
        let name = store.recipe(&context)?.install.folder;
        context.install = host.config.programs().join(name.as_deref().unwrap_or("none"));
        let recipe = store.recipe(&context)?.install;
        let on_path: Option<Vec<PathBuf>> = recipe
            .programs
            .iter()
            .map(|program| which::which(program).ok()?.canonicalize().ok())
            .collect();
        let beside_program =
            on_path.as_ref().and_then(|found| Some(found.first()?.parent()?.to_owned()));
        let (folder, is_present) = match beside_program {
            _ if context.install.join(COMPLETE).exists() => (context.install, true),
            Some(folder) => (folder, true),
            None => (context.install, recipe.commands.is_empty() && recipe.programs.is_empty()),
        };
        let reference = match &store.location {
            Some(Location::Disk(path)) => path.display().to_string(),
            Some(bundled) => bundled.stem(),
            None => store.name.clone(),
        };
        Ok(Self { recipe, reference, folder, is_present })
    }

    /// Its folder, if `bench install` filled that.
    pub(super) fn own_folder(&self) -> Option<PathBuf> {
        self.folder.join(COMPLETE).exists().then(|| self.folder.clone())
    }

    pub fn is_automatic(&self) -> bool {
        !self.recipe.commands.is_empty()
    }

    /// Whether the store's file says anything of programs to get.
    pub fn has_recipe(&self) -> bool {
        self.is_automatic() || !self.recipe.programs.is_empty() || self.recipe.hint.is_some()
    }

    pub fn advice(&self) -> String {
        let automatic = self
            .is_automatic()
            .then(|| format!("Install it with `bench install {}`.", self.reference));
        let sentences: Vec<String> =
            automatic.into_iter().chain(self.recipe.hint.clone()).collect();
        if sentences.is_empty() {
            "Install it and put it on the PATH.".to_owned()
        } else {
            sentences.join(" ")
        }
    }

    pub(super) fn require(&self) -> Result<()> {
        if self.is_present {
            return Ok(());
        }
        let missing = self.recipe.programs.iter().find(|program| which::which(program).is_err());
        let problem = match missing {
            Some(program) if !self.is_automatic() => {
                format!("the program `{program}` was not found")
            }
            _ => "it is not installed".to_owned(),
        };
        Err(Error::Setup(format!("{problem}. {}", self.advice())))
    }

    /// Runs the recipe's commands, and tells `announce` of each.
    pub async fn install(&self, host: &Host, announce: impl Fn(&str)) -> Result<()> {
        let folder = &self.folder;
        let programs = host.config.programs();
        std::fs::create_dir_all(&programs).cannot("make", &programs)?;
        let lock =
            File::options().create(true).append(true).open(folder.with_added_extension("lock"));
        let lock = lock.and_then(|file| file.lock().map(|()| file));
        let _lock = lock.cannot("write to", &programs)?;
        if folder.join(COMPLETE).exists() {
            return Ok(());
        }
        let log_path = folder.join("install.log");
        if is_our_log(&log_path) {
            std::fs::remove_dir_all(folder).cannot("empty", folder)?;
        } else if folder.read_dir().is_ok_and(|mut entries| entries.next().is_some()) {
            return Err(Error::Setup(format!(
                "{} holds files that `bench` did not put there. Move it away, or name another `folder` under `[install]`",
                folder.display()
            )));
        }
        std::fs::create_dir_all(folder).cannot("make", folder)?;
        let log = Log::open(&log_path)?;
        write_files(folder, &self.recipe.files)?;
        let advice = self.recipe.hint.clone().unwrap_or_default();
        let guard = Arc::new(Guard::start(&host.bench)?);
        let launcher = Launcher::new(guard, folder, folder, &host.bench, advice);
        for command in &self.recipe.commands {
            announce(&command.join(" "));
            let step =
                bench_dsl::store::Step { command: Some(command.clone()), ..Default::default() };
            crate::process::run_command(&launcher, &log, &step).await??;
        }
        std::fs::write(folder.join(COMPLETE), "").cannot("write to", folder)
    }
}

/// Only a folder with our log in it is ours to clear.
fn is_our_log(path: &Path) -> bool {
    std::fs::read(path).is_ok_and(|log| log.is_empty() || log.starts_with(b"--- "))
}
