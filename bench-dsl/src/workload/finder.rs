//! Where a workload's data files and files of values are.

use super::DataFile;
use crate::document::Text;
use crate::generator::Generator;
use crate::source::{Sources, Span};
use crate::{Location, Mistake, Result, limits};
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What is needed to find a workload's files: its spec, and its generator if it has one.
#[derive(Clone)]
pub(super) struct Finder {
    pub sources: Sources,
    /// Its small files go with its data, so they come before any others.
    pub generator: Option<Arc<dyn Generator>>,
}

/// A small file that goes with the data.
pub(super) enum SideFile<'a> {
    Generated(&'a str, String),
    Found(Location, &'a Sources, Span),
}

impl Finder {
    pub fn data(&self, file: &DataFile) -> Result<Vec<Location>> {
        let within = file.folder.iter().map(|folder| format!("{folder}/{}", file.path));
        let paths: Vec<String> = within.chain([file.path.clone()]).collect();
        let url = file.url.iter().map(|url| format!("Get it from {url}"));
        let Some(place) = &file.place else {
            return Ok(vec![Location::Disk(file.path.clone().into())]);
        };
        self.find("data file", &paths, place, url.chain(file.note.clone()).collect())
    }

    pub fn side_file<'a>(&'a self, path: &'a Text) -> Result<SideFile<'a>> {
        if let Some(text) =
            self.generator.as_ref().and_then(|generator| generator.text(path.get_ref()))
        {
            return Ok(SideFile::Generated(path.get_ref(), text));
        }
        let found = self.find(
            "file of values",
            std::slice::from_ref(path.get_ref()),
            &path.span(),
            Vec::new(),
        )?;
        match <[Location; 1]>::try_from(found) {
            Ok([location]) => Ok(SideFile::Found(location, &self.sources, path.span())),
            Err(all) => self.sources.refuse(
                &path.span(),
                format!("`{}` names {} files", path.get_ref(), all.len()),
                "name one",
            ),
        }
    }

    /// Looks in the folder of `--data`, then beside the spec, then in the machine's folder of data.
    fn find(
        &self,
        noun: &str,
        paths: &[String],
        place: &Span,
        mut advice: Vec<String>,
    ) -> Result<Vec<Location>> {
        let origin = self.sources.origin(place);
        let library = &self.sources.library;
        let path = paths.last().map_or("", String::as_str);
        let beside = match origin.sibling(path) {
            bundled @ Location::Bundled(_) if library.has(&bundled) => return Ok(vec![bundled]),
            // A file that is not bundled with its workload is looked for in the current folder.
            Location::Bundled(_) => Path::new(""),
            Location::Disk(_) => origin.path().parent().unwrap_or(Path::new("")),
        };
        let [first, last] = library.data_folders();
        let folders: Vec<&Path> = [first, Some(beside), last].into_iter().flatten().collect();
        let mut matches =
            folders.iter().flat_map(|folder| paths.iter().map(|path| matches_in(folder, path)));
        if let Some(found) = matches.find(|found| !found.is_empty()) {
            return Ok(found.into_iter().map(Location::Disk).collect());
        }
        let shown = folders.iter().map(|folder| {
            if folder.as_os_str().is_empty() {
                "the current folder".into()
            } else {
                folder.to_string_lossy()
            }
        });
        let message =
            format!("the {noun} `{path}` is not in {}", shown.collect::<Vec<_>>().join(" or "));
        advice.push("Name its folder with `--data DIR`.".to_owned());
        self.sources.refuse(place, message, advice.join("\n"))
    }
}

impl SideFile<'_> {
    /// Its name for a message, and its bytes: UTF-8, unless it is in an encoding that it does not mark.
    pub fn read(self) -> Result<(String, Vec<u8>)> {
        let (location, sources, place) = match self {
            Self::Generated(name, text) => {
                return Ok((format!("the generated {name}"), text.into_bytes()));
            }
            Self::Found(location, sources, place) => (location, sources, place),
        };
        // Growing by doubling would hold the file twice over for a moment.
        let size = location.path().metadata().map_or(0, |file| file.len());
        let mut bytes = Vec::with_capacity(size.min(limits::VALUE_FILE_BYTES) as usize);
        let read = sources.library.open(&location).and_then(|input| {
            input.reader.take(limits::VALUE_FILE_BYTES + 1).read_to_end(&mut bytes)
        });
        let reason = match read {
            Ok(length) if length as u64 <= limits::VALUE_FILE_BYTES => {
                return Ok((location.to_string(), bytes));
            }
            Ok(_) => {
                format!("it is larger than the limit of {} MiB", limits::VALUE_FILE_BYTES >> 20)
            }
            Err(error) => error.to_string(),
        };
        Err(sources.mark(&place, Mistake::new(format!("cannot read {location}: {reason}"))))
    }
}

/// A path that exists is taken as it is, so that `[` in a file's name is no pattern.
pub(super) fn matches_in(folder: &Path, pattern: &str) -> Vec<PathBuf> {
    if folder.join(pattern).exists() {
        return vec![folder.join(pattern)];
    }
    let pattern = Path::new(&glob::Pattern::escape(&folder.to_string_lossy())).join(pattern);
    let options = glob::MatchOptions {
        case_sensitive: false,
        require_literal_separator: true,
        require_literal_leading_dot: true,
    };
    let found = glob::glob_with(&pattern.to_string_lossy(), options).into_iter().flatten();
    found.flatten().filter(|path| path.is_file()).collect()
}
