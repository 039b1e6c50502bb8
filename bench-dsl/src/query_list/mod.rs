//! Files that hold several queries, as other tools and spreadsheets write them.

mod request;
mod table;
pub(crate) mod text;
mod yaml;

pub(crate) use request::is_one_request;

use crate::input::{self, delimited};
use crate::{Library, Location, Mistake, Result, limits};
use std::collections::HashMap;

pub(crate) const EXTENSIONS: [&str; 5] = ["txt", "tsv", "csv", "yaml", "yml"];

/// A query of a list. It is plain SPARQL, and no template.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Listed {
    pub name: Option<String>,
    pub text: String,
    /// The line on which it starts, from 1.
    pub line: usize,
}

/// What a file holds.
#[derive(Debug, Default)]
pub(crate) struct QueryList {
    pub queries: Vec<Listed>,
    /// The lines of entries that have no query.
    pub left_out: Vec<usize>,
}

/// The text of a file, with one kind of line end.
pub(crate) fn read_text(library: &Library, location: &Location) -> Result<String> {
    let bytes =
        library.open(location).and_then(|input| input::read_bytes(input, limits::QUERY_BYTES));
    let text = bytes.map_err(|error| error.to_string()).and_then(delimited::decode);
    let text = text.map_err(|reason| Mistake::new(format!("cannot read {location}: {reason}")))?;
    let line_end = if text.contains('\n') { "\r\n" } else { "\r" };
    Ok(text.replace(line_end, "\n"))
}

impl QueryList {
    /// Reads `text` as the extension of `location` says.
    pub fn parse(location: &Location, text: &str) -> Result<Self> {
        let list = match input::format_extension(&location.file_name()).as_str() {
            "tsv" | "csv" => table::read(text),
            "yaml" | "yml" => yaml::read(text),
            _ => Ok(Self { queries: text::split(text), left_out: Vec::new() }),
        };
        list.map_err(|mistake| mistake.within(format!("cannot read queries from {location}")))
    }

    /// Each query with its name. One that has none is named after its file.
    pub fn named(self, stem: &str) -> impl Iterator<Item = (String, Listed)> {
        let is_alone = self.queries.len() == 1;
        self.queries.into_iter().zip(1..).map(move |(query, number)| {
            let by_file = || if is_alone { stem.to_owned() } else { format!("{stem}-{number}") };
            (query.name.clone().filter(|name| !name.is_empty()).unwrap_or_else(by_file), query)
        })
    }
}

/// Other tools let a name come twice. Here the second is `NAME-2`.
#[derive(Default)]
pub(crate) struct DistinctNames {
    /// For each name that is taken, the last number that was put after it.
    taken: HashMap<String, usize>,
}

impl DistinctNames {
    pub fn take(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while self.taken.contains_key(&name) {
            let number = self.taken.entry(wanted.to_owned()).or_default();
            *number += 1;
            name = format!("{wanted}-{number}");
        }
        self.taken.insert(name.clone(), 1);
        name
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_that_comes_again_gets_a_number_that_is_free() {
        let mut names = DistinctNames::default();
        let given = ["a", "a-2", "a", "a", "a-2"].map(|name| names.take(name));
        assert_eq!(given, ["a", "a-2", "a-3", "a-4", "a-2-2"]);
    }
}
