//! Where files are: on disk, or in the library that is compiled into the binary.

use crate::generator::Generators;
use crate::input::{self, Input};
use crate::text::suggestion;
use crate::{Mistake, Result};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, io};

/// What a spec can refer to besides the files near it.
#[derive(Clone, Default)]
pub struct Library {
    /// The keys are paths such as `workloads/quickstart.toml`.
    files: Arc<BTreeMap<String, &'static [u8]>>,
    pub(crate) generators: Option<Generators>,
    data_folders: [Option<PathBuf>; 2],
}

/// A folder of the library that holds specs.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Shelf {
    Workloads,
    Stores,
}

/// The path of a file, on disk or in the bundled library.
#[derive(Clone, PartialEq, Eq, Debug)]
pub enum Location {
    Disk(PathBuf),
    Bundled(String),
}

impl Shelf {
    fn folder(self) -> &'static str {
        match self {
            Self::Workloads => "workloads",
            Self::Stores => "stores",
        }
    }

    pub fn noun(self) -> &'static str {
        self.folder().trim_end_matches('s')
    }
}

impl Library {
    pub fn new(files: impl IntoIterator<Item = (String, &'static [u8])>) -> Self {
        Self { files: Arc::new(files.into_iter().collect()), ..Self::default() }
    }

    #[must_use]
    pub fn with_generators(self, generators: Generators) -> Self {
        Self { generators: Some(generators), ..self }
    }

    /// The folders in which data is looked for first and last.
    #[must_use]
    pub fn with_data(&self, first: Option<PathBuf>, last: Option<PathBuf>) -> Self {
        Self { data_folders: [first, last], ..self.clone() }
    }

    pub(crate) fn data_folders(&self) -> [Option<&Path>; 2] {
        self.data_folders.each_ref().map(Option::as_deref)
    }

    pub fn bytes(&self, path: &str) -> Option<&'static [u8]> {
        self.files.get(path).copied()
    }

    pub fn files(&self) -> impl Iterator<Item = (&str, &'static [u8])> {
        self.files.iter().map(|(path, bytes)| (path.as_str(), *bytes))
    }

    pub fn names(&self, shelf: Shelf) -> Vec<&str> {
        let names = self.files.keys().filter_map(|path| {
            path.strip_prefix(shelf.folder())?.strip_prefix('/')?.strip_suffix(".toml")
        });
        let mut names: Vec<&str> = names.filter(|name| !name.contains('/')).collect();
        names.sort_unstable();
        names
    }

    pub fn bundled(&self, shelf: Shelf, name: &str) -> Option<Location> {
        let path = format!("{}/{name}.toml", shelf.folder());
        self.files.contains_key(&path).then_some(Location::Bundled(path))
    }

    /// A bundled name, or else a path beside `from` or in the current folder.
    pub fn find(&self, shelf: Shelf, name: &str, from: Option<&Location>) -> Result<Location> {
        let path = |name: &str| {
            from.map_or_else(|| Location::Disk(name.into()), |file| file.sibling(name))
        };
        let on_disk = [path(name), path(&format!("{name}.toml"))];
        let found = self
            .bundled(shelf, name)
            .or_else(|| on_disk.into_iter().find(|location| self.has(location)));
        found.ok_or_else(|| {
            let noun = shelf.noun();
            Mistake::new(format!("there is no file and no bundled {noun} named `{name}`"))
                .hint(suggestion(name, self.names(shelf)))
        })
    }

    pub fn has(&self, location: &Location) -> bool {
        match location {
            Location::Disk(path) => path.exists(),
            Location::Bundled(path) => self.files.contains_key(path),
        }
    }

    pub fn open(&self, location: &Location) -> io::Result<Input<'static>> {
        match location {
            Location::Disk(path) => input::open(path),
            Location::Bundled(path) => {
                input::decode(Box::new(self.bytes(path).ok_or(io::ErrorKind::NotFound)?), None)
            }
        }
    }

    pub fn read(&self, location: &Location, limit: u64) -> Result<String> {
        let text = self.open(location).and_then(|input| input::read_text(input, limit));
        text.map_err(|error| Mistake::new(format!("cannot read {location}: {error}")))
    }
}

impl Location {
    /// What `path` means when it is written in this file.
    pub fn sibling(&self, path: &str) -> Self {
        match self {
            Self::Disk(file) => Self::Disk(file.parent().unwrap_or(Path::new("")).join(path)),
            Self::Bundled(_) if Path::new(path).is_absolute() => Self::Disk(path.into()),
            Self::Bundled(file) => {
                let folder = file.rsplit_once('/').map_or("", |(folder, _)| folder);
                Self::Bundled(format!("{folder}/{path}"))
            }
        }
    }

    pub fn path(&self) -> &Path {
        match self {
            Self::Disk(path) => path,
            Self::Bundled(path) => Path::new(path),
        }
    }

    pub fn file_name(&self) -> String {
        let identity = self.identity();
        let name = self.path().file_name().or(identity.path().file_name());
        name.unwrap_or_default().to_string_lossy().into_owned()
    }

    /// The file's name without its extension, and without a `.j2` after that.
    pub fn stem(&self) -> String {
        let name = self.file_name();
        let plain = if self.is_template() { &name[..name.len() - ".j2".len()] } else { &name };
        Path::new(plain).file_stem().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub(crate) fn is_template(&self) -> bool {
        self.path().extension().is_some_and(|extension| extension.eq_ignore_ascii_case("j2"))
    }

    /// The same for every way of writing the path of one file.
    pub(crate) fn identity(&self) -> Self {
        match self {
            Self::Disk(path) => Self::Disk(path.canonicalize().unwrap_or_else(|_| path.clone())),
            Self::Bundled(_) => self.clone(),
        }
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Disk(path) => path.display().fmt(out),
            Self::Bundled(path) => write!(out, "<bundled>/{path}"),
        }
    }
}
