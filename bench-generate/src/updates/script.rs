//! The steps as they are written down, each with what must hold before and after it.

use super::survey::Range;
use bench_dsl::import::verbatim;
use std::collections::HashMap;
use std::path::PathBuf;
use toml_edit::{Array, ArrayOfTables, InlineTable, Table, Value, value};

/// A longer text gets a file of its own.
const INLINE_BYTES: usize = 600;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Graph {
    Reference,
    Full,
    Empty,
    Subpart,
}

pub(super) struct Script {
    pub namespace: String,
    pub entries: ArrayOfTables,
    /// The paths are relative to the workload's folder.
    pub files: Vec<(PathBuf, Vec<u8>)>,
    /// How many triples each graph has by now.
    sizes: HashMap<Graph, Range>,
    section: char,
    number: usize,
}

impl Graph {
    pub fn name(self) -> &'static str {
        match self {
            Self::Reference => "reference",
            Self::Full => "fullGraph",
            Self::Empty => "emptyGraph",
            Self::Subpart => "subpart",
        }
    }
}

impl Script {
    pub fn new(namespace: String) -> Self {
        Self {
            namespace,
            entries: ArrayOfTables::new(),
            files: Vec::new(),
            sizes: HashMap::new(),
            section: 'A',
            number: 0,
        }
    }

    pub fn section(&mut self, letter: char) {
        self.section = letter;
        self.number = 0;
    }

    pub fn iri(&self, graph: Graph) -> String {
        format!("<{}{}>", self.namespace, graph.name())
    }

    pub fn size(&self, graph: Graph) -> Range {
        self.sizes.get(&graph).copied().unwrap_or_default()
    }

    /// Adds a step without a text, and gives its name.
    pub fn step(&mut self, title: &str) -> String {
        self.number += 1;
        let name = format!("{}{:02}-{title}", self.section, self.number);
        self.entries.push(Table::from_iter([("name", verbatim(&name))]));
        name
    }

    pub fn request(&mut self, title: &str, text: String) -> String {
        let name = self.step(title);
        if text.len() <= INLINE_BYTES {
            self.set("text", verbatim(&text));
        } else {
            let path = format!("steps/{}.rq", bench_dsl::text::slug(&name));
            self.set("file", &path);
            self.files.push((path.into(), text.into_bytes()));
        }
        name
    }

    /// Sets a key of the last step.
    pub fn set(&mut self, key: &str, content: impl Into<Value>) -> &mut Self {
        let last = self.entries.len().saturating_sub(1);
        if let Some(entry) = self.entries.get_mut(last) {
            entry[key] = value(content);
        }
        self
    }

    /// The last step counts only if these graphs are as the earlier steps should have left them.
    pub fn needs(&mut self, graphs: &[Graph]) -> &mut Self {
        let checks = self.checks(graphs.iter().map(|graph| (*graph, None, self.size(*graph))));
        self.set("before", checks)
    }

    /// The last step leaves these graphs at these sizes, and `gone` without a match in the first of them.
    pub fn leaves(&mut self, sizes: &[(Graph, Range)], gone: Option<&str>) -> &mut Self {
        self.sizes.extend(sizes.iter().copied());
        let gone =
            gone.zip(sizes.first()).map(|(pattern, (graph, _))| (*graph, Some(pattern), [0; 2]));
        let checks = self.checks(
            gone.into_iter().chain(sizes.iter().map(|(graph, size)| (*graph, None, *size))),
        );
        self.set("after", checks)
    }

    fn checks<'a>(&self, counts: impl Iterator<Item = (Graph, Option<&'a str>, Range)>) -> Array {
        let check = |(graph, pattern, [least, most]): (Graph, Option<&str>, Range)| {
            let count: Value = if least == most {
                (least as i64).into()
            } else {
                Array::from_iter([least as i64, most as i64]).into()
            };
            let pattern = pattern.map(|pattern| ("pattern", verbatim(pattern).into()));
            [("graph", format!("own:{}", graph.name()).into())]
                .into_iter()
                .chain(pattern)
                .chain([("count", count)])
                .collect::<InlineTable>()
        };
        counts.map(check).collect()
    }
}
