//! The programs that a store's commands name, so that one which was rebuilt or replaced is noticed.

use crate::adapter::ProgramSettings;
use crate::checksum;
use crate::process::{Launcher, system};
use crate::results::manifest::Hashes;
use bench_dsl::store::Recipe;
use bench_dsl::text::short_hash;
use std::io::Read;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

const EXTENSIONS: [&str; 13] =
    ["jar", "war", "class", "py", "sh", "bash", "js", "mjs", "rb", "pl", "so", "dylib", "wasm"];
/// How a script, an ELF file and a Mach-O file start.
const SIGNATURES: [&[u8]; 3] = [b"#!", b"\x7fELF", b"\xcf\xfa\xed\xfe"];

/// A command may also name a log or a database, which change while the store stays the same.
pub(super) fn is_program(path: &Path) -> bool {
    let extension = path.extension().and_then(|extension| extension.to_str());
    if extension.is_some_and(|extension| EXTENSIONS.contains(&extension)) {
        return true;
    }
    let is_executable =
        path.metadata().is_ok_and(|file| file.is_file() && file.permissions().mode() & 0o111 != 0);
    let mut start = [0; 4];
    is_executable
        && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
        && SIGNATURES.iter().any(|signature| start.starts_with(signature))
}

/// The commands of a store, and the places to look for the programs that they name.
pub(super) struct ProgramFinder<'a> {
    pub recipe: &'a Recipe,
    pub client: Option<&'a ProgramSettings>,
    pub launcher: &'a Launcher,
    /// What lies here was made by the run itself.
    pub own_folder: &'a Path,
    /// The folder that `bench install` filled for it, if there is one.
    pub installed: Option<&'a Path>,
}

impl ProgramFinder<'_> {
    /// A hash of each program's content, under the name that the store's file gives it.
    pub fn hashes(&self) -> Hashes {
        let mut hashes = Hashes::new();
        for (command, cwd) in self.commands() {
            let Some((program, arguments)) = command.split_first() else { continue };
            if let Ok(path) = self.launcher.find(program, cwd) {
                hashes.extend(self.hash(&path).map(|hash| (program.clone(), hash)));
            }
            self.add_named_in(arguments, cwd, &mut hashes);
        }
        for service in &self.recipe.service {
            self.add_named_in(service.env.values(), service.cwd.as_deref(), &mut hashes);
        }
        if let Some(folder) = self.installed {
            hashes.insert(folder.display().to_string(), self.hash_all_under(folder));
        }
        hashes
    }

    fn commands(&self) -> Vec<(&[String], Option<&Path>)> {
        let mut commands = Vec::new();
        for service in &self.recipe.service {
            commands.push((&service.start[..], service.cwd.as_deref()));
        }
        for step in self.recipe.steps() {
            commands.extend(step.command.as_deref().map(|command| (command, step.cwd.as_deref())));
        }
        if let Some(client) = self.client {
            let own = [&client.graph_command, &client.update_command].into_iter().flatten();
            commands.extend(
                own.chain([&client.command]).map(|command| (&command[..], client.cwd.as_deref())),
            );
        }
        commands
    }

    /// An argument may be a script, a class path, or a line for a shell.
    fn add_named_in<'t>(
        &self,
        texts: impl IntoIterator<Item = &'t String>,
        cwd: Option<&Path>,
        hashes: &mut Hashes,
    ) {
        let folder = self.recipe.folder.join(cwd.unwrap_or(Path::new("")));
        for text in texts {
            let words = text.split(|character: char| {
                character.is_whitespace() || ":=,;'\"".contains(character)
            });
            for word in words.chain(text.split([':', '='])) {
                let hash = match word.strip_suffix("/*").filter(|jars| !jars.is_empty()) {
                    Some(jars) => Some(self.hash_all_in(&folder.join(jars))),
                    None if is_program(&folder.join(word)) => self.hash(&folder.join(word)),
                    None => self.hash_on_path(word, cwd),
                };
                let is_own = folder.join(word).starts_with(self.own_folder);
                hashes.extend(hash.filter(|_| !is_own).map(|hash| (word.to_owned(), hash)));
            }
        }
    }

    /// A wrapper such as `nice` or `sh -c` takes the name of a program.
    fn hash_on_path(&self, word: &str, cwd: Option<&Path>) -> Option<String> {
        if word.is_empty() || word.contains('/') {
            return None;
        }
        self.hash(&self.launcher.find(word, cwd).ok()?)
    }

    fn hash(&self, path: &Path) -> Option<String> {
        if !path.is_file() || path.starts_with(self.own_folder) {
            return None;
        }
        checksum::of_file(path).ok()
    }

    fn hash_all_in(&self, folder: &Path) -> String {
        let entries = folder.read_dir().into_iter().flatten().flatten();
        self.hash_all(entries.map(|entry| entry.path()))
    }

    fn hash_all_under(&self, folder: &Path) -> String {
        self.hash_all(system::files_under(folder))
    }

    fn hash_all(&self, files: impl Iterator<Item = std::path::PathBuf>) -> String {
        let programs = files.filter(|file| is_program(file));
        let mut hashes: Vec<String> = programs.filter_map(|file| self.hash(&file)).collect();
        hashes.sort();
        short_hash(hashes.concat())
    }
}
