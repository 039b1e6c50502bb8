//! BSBM's query folders and use cases. The workload has the data and the draws of the bundled ones.

mod kinds;

use super::holes::Holed;
use super::{Entries, Import, contents, file_name, read_text};
use crate::query_list::DistinctNames;
use crate::sparql::{Form, Tokens};
use crate::text::some_of;
use crate::{Library, Location, Mistake, Result, limits};
use indexmap::{IndexMap, IndexSet};
use std::path::{Path, PathBuf};
use toml_edit::{Array, DocumentMut, Table, value};

const MIX_FILE: &str = "querymix.txt";
const IGNORED_FILE: &str = "ignoreQueries.txt";

/// `path` is a folder with a `querymix.txt`, or a use case, which names such folders.
pub fn import(path: &Path, library: &Library) -> Result<Import> {
    let (mut document, draws) = bundled_part(library)?;
    let entries = Entries { draws, ..Entries::default() };
    let mut importer = Importer { entries, ..Importer::default() };
    let mut sequence = Array::new();
    for folder in folders(path, &mut importer.import.remarks)? {
        sequence.extend(importer.add_folder(&folder)?);
    }
    let Importer { mut import, entries, .. } = importer;
    if sequence.is_empty() {
        return Err(import.nothing_in(path, "query of BSBM"));
    }
    document["description"] = value("A query mix of BSBM");
    document["execution"]["sequence"] = value(sequence);
    entries.append_to(&mut document);
    import.add_file("workload.toml", &document);
    Ok(import)
}

/// All that the bundled workloads have besides their queries, and the draws of it.
fn bundled_part(library: &Library) -> Result<(DocumentMut, Table)> {
    let part = Location::Bundled("workloads/parts/bsbm.toml".to_owned());
    let document = library.read(&part, limits::SPEC_BYTES)?.parse().ok();
    let with_draws = document.and_then(|mut document: DocumentMut| {
        let draws = document.remove("draw")?.into_table().ok()?;
        Some((document, draws))
    });
    with_draws.ok_or_else(|| Mistake::new(format!("{part} has no draws")))
}

fn folders(path: &Path, remarks: &mut Vec<String>) -> Result<Vec<PathBuf>> {
    if path.ends_with(MIX_FILE) {
        return Ok(vec![path.with_file_name(".")]);
    }
    if path.join(MIX_FILE).is_file() {
        return Ok(vec![path.to_owned()]);
    }
    let use_case = if path.is_dir() { path.join("sparql.txt") } else { path.to_owned() };
    if path.is_dir() && !use_case.is_file() {
        return Err(Mistake::new(format!("{} has no {MIX_FILE}", path.display()))
            .hint("name a folder such as `queries/explore`, or the `sparql.txt` of a use case"));
    }
    let mut folders = Vec::new();
    for (key, folder) in settings(&read_text(&use_case)?) {
        match key.eq_ignore_ascii_case("querymix") {
            true => folders.push(folder_above(&use_case, folder)?),
            false => remarks.push(format!("{}: `{key}` is not carried over", use_case.display())),
        }
    }
    Ok(folders)
}

/// BSBM's driver looks from the folder that it runs in, which is usually above the use case.
fn folder_above(use_case: &Path, folder: &str) -> Result<PathBuf> {
    let absolute = use_case.canonicalize().unwrap_or_default();
    let starts = absolute.ancestors().skip(1).chain([Path::new("")]);
    let mut places = starts.map(|start| start.join(folder.replace('\\', "/")));
    places.find(|place| place.join(MIX_FILE).is_file()).ok_or_else(|| {
        Mistake::new(format!("{} names `{folder}`, which is not found", use_case.display()))
            .hint("it is looked for from each folder above that file, and from the current one")
    })
}

/// The lines of the form `key=value`.
fn settings(text: &str) -> impl Iterator<Item = (&str, &str)> {
    let lines = text.lines().filter(|line| !line.trim_start().starts_with('#'));
    lines.filter_map(|line| line.split_once('=')).map(|(key, value)| (key.trim(), value.trim()))
}

/// Two hexadecimal digits after a percent sign are more likely part of an IRI.
fn is_like_a_hole(name: &str) -> bool {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || c == '_');
    is_word && name.bytes().take(2).filter(u8::is_ascii_hexdigit).count() < 2
}

fn read_if_there(file: &Path) -> Result<String> {
    if file.exists() { read_text(file) } else { Ok(String::new()) }
}

fn numbers(file: &Path) -> Result<Vec<u32>> {
    let number = |word: &str| {
        word.parse().map_err(|_| {
            let word = crate::text::excerpt(word, 40);
            Mistake::new(format!("{}: `{word}` is not the number of a query", file.display()))
        })
    };
    read_if_there(file)?.split_whitespace().map(number).collect()
}

#[derive(Default)]
struct Importer {
    import: Import,
    entries: Entries,
    names: DistinctNames,
}

impl Importer {
    /// Gives the names of the queries of one pass.
    fn add_folder(&mut self, folder: &Path) -> Result<Vec<String>> {
        let mix = numbers(&folder.join(MIX_FILE))?;
        let ignored = numbers(&folder.join(IGNORED_FILE))?;
        let mut sent: IndexSet<u32> = mix.iter().copied().collect();
        sent.retain(|number| !ignored.contains(number));
        sent.sort();
        let mut names = IndexMap::new();
        for &number in &sent {
            names.insert(number, self.add_query(folder, number)?);
        }
        self.name_unused_files(folder, &sent)?;
        Ok(mix.iter().filter_map(|number| names.get(number)?.clone()).collect())
    }

    /// Gives the query's name, unless it is left out.
    fn add_query(&mut self, folder: &Path, number: u32) -> Result<Option<String>> {
        let file = folder.join(format!("query{number}.txt"));
        let text = read_text(&file)?;
        if Tokens::of(&text).is_empty() {
            return Err(Mistake::new(format!("{} has no query", file.display())));
        }
        let description = read_if_there(&folder.join(format!("query{number}desc.txt")))?;
        let mut kind_of: IndexMap<&str, &str> = settings(&description).collect();
        let is_hole = |name: &str| kind_of.contains_key(name) || is_like_a_hole(name);
        let holed = Holed::cut(text.trim(), "%", is_hole);
        let holes = holed.names();
        if let Some(hole) = holes.iter().find(|hole| !kind_of.contains_key(*hole)) {
            let reason = format!("query{number}desc.txt does not say what `%{hole}%` is");
            self.import.remarks.push(format!("{} is left out: {reason}", file.display()));
            return Ok(None);
        }
        kind_of.retain(|name, _| holes.contains(name));
        let fillings = match kinds::fillings(&kind_of, &mut self.entries.draws) {
            Ok(fillings) => fillings,
            Err(kind) => {
                self.import.remarks.push(format!(
                    "{} is left out: values of the kind `{kind}` cannot be drawn",
                    file.display()
                ));
                return Ok(None);
            }
        };
        let is_update = Form::of(&Tokens::of(&text)) == Form::Update;
        let name = self.names.take(&format!("{}{number}", if is_update { 'U' } else { 'Q' }));
        let mut query = Table::from_iter([("name", &name)]);
        if is_update {
            query["warmup"] = value(false);
        }
        query["text"] = value(holed.template(|hole| fillings[hole].clone()));
        self.entries.queries.push(query);
        Ok(Some(name))
    }

    fn name_unused_files(&mut self, folder: &Path, sent: &IndexSet<u32>) -> Result<()> {
        let files_of = |number| [format!("query{number}.txt"), format!("query{number}desc.txt")];
        let read: Vec<String> = sent.iter().flat_map(files_of).collect();
        let names = contents(folder)?.into_iter().map(|file| file_name(&file));
        let (checks, others): (Vec<_>, Vec<_>) = names
            .filter(|name| !read.contains(name) && name != MIX_FILE && name != IGNORED_FILE)
            .partition(|name| name.ends_with("valid.txt"));
        let folder = folder.display();
        if !others.is_empty() {
            let others = some_of(&others, 12);
            self.import.remarks.push(format!("{folder}: the mix does not use {others}"));
        }
        if !checks.is_empty() {
            self.import.remarks.push(format!(
                "{folder}: the files `query*valid.txt` are not carried over; stores are cross-checked on whole answers"
            ));
        }
        Ok(())
    }
}
