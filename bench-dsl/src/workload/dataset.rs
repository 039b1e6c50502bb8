//! `[dataset]`: which files go into which graphs, and where they are found.

use super::finder::Finder;
use crate::document::{self, Node, Text};
use crate::generator::{Arguments, Generator};
use crate::prefix_table::read_prefixes;
use crate::shorthands::OrText;
use crate::source::{Sources, Span};
use crate::sparql::Prefixes;
use crate::template::{Scope, Templates};
use crate::{Mistake, Result};
use indexmap::IndexMap;
use oxiri::Iri;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::sync::Arc;
use toml::de::DeValue;

/// The files or the generator that give a workload its data.
#[derive(Clone, Debug, Serialize)]
pub struct Dataset {
    pub files: Vec<DataFile>,
    pub prefixes: Prefixes,
    /// The properties that a spatial index must cover, as full IRIs.
    pub wkt_properties: Vec<String>,
    /// Whether bad lines are skipped.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub lenient: bool,
    /// Set if the data is generated. There are then no files.
    #[serde(serialize_with = "show_generator", skip_serializing_if = "Option::is_none")]
    pub generator: Option<Arc<dyn Generator>>,
    /// The files as the spec names them, whatever takes their place.
    #[serde(skip)]
    pub(super) named_files: Vec<DataFile>,
}

fn show_generator<S: serde::Serializer>(
    generator: &Option<Arc<dyn Generator>>,
    to: S,
) -> std::result::Result<S::Ok, S::Error> {
    generator.as_ref().map(|generator| generator.identity()).serialize(to)
}

/// One entry of `files`: a path or a glob, its graph, and where to get it.
#[derive(Clone, Debug, Default, Serialize)]
pub struct DataFile {
    pub path: String,
    /// A folder within each folder of data, which is looked in first.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub folder: Option<String>,
    pub graph: Option<String>,
    pub format: Option<String>,
    /// SHA-256 in lower-case hex.
    pub checksum: Option<String>,
    pub url: Option<String>,
    pub note: Option<String>,
    /// That of its dataset, once the file is gathered.
    #[serde(skip)]
    pub lenient: bool,
    /// None for a file that no spec names.
    #[serde(skip)]
    pub(super) place: Option<Span>,
}

// The keys of `[dataset]`, as they are written.
#[derive(Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
#[schemars(rename = "Dataset")]
pub(crate) struct DatasetSpec {
    /// Free text.
    #[serde(rename = "description")]
    _description: Option<String>,
    /// The files, each as a path or as a table.
    #[schemars(with = "Vec<OrText<FileSpec>>")]
    files: Vec<FileSpec>,
    /// Prefixes that go with the data.
    #[schemars(with = "IndexMap<String, String>")]
    prefixes: IndexMap<Text, Text>,
    /// The properties for a spatial index, by default `geo:asWKT`.
    #[schemars(with = "Option<Vec<String>>")]
    wkt_properties: Option<Vec<Text>>,
    /// `true` skips the bad lines of N-Triples, N-Quads and Turtle for all stores, and reports their number.
    #[serde(deserialize_with = "crate::scalar::flag")]
    lenient: bool,
    /// A generator. Beside `files`, it stands in when none of them is found.
    #[schemars(with = "Option<String>")]
    generator: Option<Text>,
    /// The generator's arguments.
    #[schemars(with = "IndexMap<String, serde_json::Value>")]
    arguments: IndexMap<String, toml::Value>,
}

// The keys of an entry of `files`, as they are written.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "DataFile", transform = crate::shorthands::conditional)]
struct FileSpec {
    /// A path or a glob. It is looked for in `--data`, beside the workload, and in `data` of `bench.toml`.
    #[schemars(with = "String")]
    path: Text,
    /// A folder within each of those, which is tried first.
    folder: Option<String>,
    /// The named graph to load it into. Quads keep their own.
    #[schemars(with = "Option<String>")]
    graph: Option<Text>,
    /// `nt`, `ttl`, `nq`, `trig`, `rdf`, `jsonld` or a media type, if the extension does not tell.
    format: Option<String>,
    /// The SHA-256 that it must have.
    #[serde(alias = "sha256")]
    #[schemars(with = "Option<String>")]
    checksum: Option<Text>,
    /// Where it can be had. With a `checksum`, it is downloaded once.
    url: Option<String>,
    /// What to say when it is missing.
    note: Option<String>,
}

impl Dataset {
    pub(super) fn read(
        node: &Node,
        outer: &Prefixes,
        templates: &Templates,
        scope: &Scope,
    ) -> Result<Self> {
        let sources = &templates.sources;
        let mut node = templates.render_tree(node, scope)?.unwrap_or_else(|| node.clone());
        if let DeValue::Table(table) = node.get_mut()
            && let Some(files) = table.get_mut("files")
        {
            let entries = document::items(files.clone())
                .into_iter()
                .map(|entry| document::longhand(entry, "path"));
            *files = document::list(entries, &files.span());
        }
        let spec: DatasetSpec = sources.read_as(node)?;
        let prefixes = read_prefixes(&spec.prefixes, sources)?;
        let known = outer.or(&prefixes).or(&Prefixes::built_in());
        let iri = |name: &Text| full_iri(name, &known, sources);
        let file = |file: FileSpec| {
            Ok(DataFile {
                place: Some(file.path.span()),
                path: file.path.into_inner(),
                graph: file.graph.as_ref().map(iri).transpose()?,
                folder: file.folder,
                format: file.format,
                checksum: file.checksum.map(|checksum| sha256(&checksum, sources)).transpose()?,
                url: file.url,
                note: file.note,
                lenient: false,
            })
        };
        let wkt_properties = match &spec.wkt_properties {
            Some(names) => names.iter().map(iri).collect::<Result<_>>()?,
            None => vec![Prefixes::built_in().expand("geo:asWKT")],
        };
        let mut files: Vec<DataFile> = spec.files.into_iter().map(file).collect::<Result<_>>()?;
        let generator =
            spec.generator.map(|name| generator(&name, &spec.arguments, sources)).transpose()?;
        // Beside files, a generator stands in for them when none of them is at hand.
        let finder = Finder { sources: sources.clone(), generator: None };
        let is_absent = |file: &DataFile| file.download().is_none() && finder.data(file).is_err();
        let generator = generator.filter(|_| files.iter().all(is_absent));
        let named_files = files.clone();
        if generator.is_some() {
            files.clear();
        }
        Ok(Self { files, prefixes, wkt_properties, lenient: spec.lenient, generator, named_files })
    }

    pub fn is_empty(&self) -> bool {
        self.files.is_empty() && self.generator.is_none()
    }

    /// Which files the spec names, or else which generator.
    pub(super) fn as_named(&self) -> Self {
        let generator = self.generator.clone().filter(|_| self.named_files.is_empty());
        Self { files: self.named_files.clone(), generator, ..self.clone() }
    }

    /// Which data this is, wherever its folder may be.
    pub(super) fn identity(&self) -> Vec<(String, Option<String>)> {
        let generated = self.generator.iter().map(|generator| (generator.identity(), None));
        self.files
            .iter()
            .map(|file| (file.path.clone(), file.graph.clone()))
            .chain(generated)
            .collect()
    }
}

fn generator(
    name: &Text,
    arguments: &IndexMap<String, toml::Value>,
    sources: &Sources,
) -> Result<Arc<dyn Generator>> {
    let text =
        |value: &toml::Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
    let arguments = Arguments::new(arguments.iter().map(|(key, value)| (key, text(value))));
    let generators =
        sources.library.generators.unwrap_or(|_, _| Err("there are no generators".to_owned()));
    generators(name.get_ref(), arguments)
        .map_err(|reason| sources.mark(&name.span(), Mistake::new(reason)))
}

fn full_iri(name: &Text, prefixes: &Prefixes, sources: &Sources) -> Result<String> {
    let iri = prefixes.expand(name.get_ref());
    match Iri::parse(iri.as_str()) {
        Ok(_) => Ok(iri),
        Err(error) => {
            let hint = "write it without angle brackets, as in \"http://example.org/roads\"";
            sources.refuse(&name.span(), format!("`{iri}` is not an IRI: {error}"), hint)
        }
    }
}

fn sha256(checksum: &Text, sources: &Sources) -> Result<String> {
    let hex = checksum.get_ref().to_lowercase().trim_start_matches("sha256:").to_owned();
    if hex.len() != 64 || !hex.bytes().all(|byte| byte.is_ascii_hexdigit()) {
        return sources.refuse(
            &checksum.span(),
            "this is not a SHA-256 checksum",
            "write the 64 digits that `sha256sum` prints",
        );
    }
    Ok(hex)
}

impl DataFile {
    /// For a file that `bench` made.
    pub fn from_path(path: &Path, graph: Option<String>) -> Self {
        Self { path: path.to_string_lossy().into_owned(), graph, ..Self::default() }
    }

    /// The address and the checksum. A file that has no checksum is never downloaded.
    pub fn download(&self) -> Option<(&str, &str)> {
        Some((self.url.as_deref()?, self.checksum.as_deref()?))
    }
}
