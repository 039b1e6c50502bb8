//! What an update has besides its text: a file to load, checks around it, and its part in the report.

use crate::document::Text;
use crate::sparql::{self, Prefixes, Tokens};
use crate::store::LoadFile;
use crate::template::{Scope, Templates};
use crate::{Location, Result, input};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_encode};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use toml::Spanned;

const IN_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'/').remove(b'-').remove(b'.').remove(b'_').remove(b'~');

#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct LoadSpec {
    /// The file.
    #[schemars(with = "String")]
    pub file: Text,
    /// The graph that gets it.
    #[schemars(with = "String")]
    pub graph: Text,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct CheckSpec {
    /// The graph to count in.
    #[schemars(with = "Option<String>")]
    pub graph: Option<Text>,
    /// What to count, by default `?s ?p ?o`.
    #[schemars(with = "Option<String>")]
    pub pattern: Option<Text>,
    /// A number, or `[least, most]`.
    #[schemars(with = "Count")]
    pub count: Spanned<Count>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "this is no count, expected a whole number, or the least and the most"
)]
pub(super) enum Count {
    Exactly(u64),
    Between([u64; 2]),
}

/// A count that is asked off the clock.
#[derive(Clone, Debug, Serialize)]
pub struct Check {
    pub text: String,
    /// The pattern, for a message.
    pub about: String,
    pub count: [u64; 2],
    #[serde(skip)]
    pub(super) unsupported: Option<String>,
}

/// The part that a step has in the report on updates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Role {
    SingleInsert,
    BulkInsert,
    /// A step of replacing all data.
    Reload,
    /// Adds a part of that data to the rest.
    Delta,
}

impl LoadSpec {
    /// The file, and the update that asks for it.
    pub fn ground(
        &self,
        templates: &Templates,
        prefixes: &Prefixes,
        scope: &Scope,
    ) -> Result<(LoadFile, String)> {
        let sources = &templates.sources;
        let place = self.file.span();
        let location = sources.origin(&place).sibling(&templates.render(&self.file, scope)?);
        let path = match &location {
            Location::Disk(path) if input::format_extension(&location.file_name()) == "nt" => {
                path.canonicalize().ok()
            }
            _ => {
                return sources.refuse(
                    &place,
                    "`load` takes a file of N-Triples",
                    "its name ends in `.nt`",
                );
            }
        };
        let Some(path) = path else {
            return sources.refuse(
                &place,
                format!("there is no file {location}"),
                "a path starts from the file in which it is written",
            );
        };
        let graph = prefixes.expand(&templates.render(&self.graph, scope)?);
        let address = percent_encode(path.as_os_str().as_encoded_bytes(), IN_PATH);
        let text = format!("LOAD <file://{address}> INTO GRAPH {}", sparql::iri(&graph));
        Ok((LoadFile { path, graph: Some(graph), format: "nt" }, text))
    }
}

/// The words that say what kind of update a text is, such as `INSERT DATA`.
pub(super) fn keyword(tokens: &Tokens<'_>) -> Option<String> {
    let mut words = tokens.siblings(0).filter(|index| {
        tokens.kind(*index) == Some(sparql::Kind::Word)
            && !tokens.is_any(*index, &["PREFIX", "BASE", "WITH"])
    });
    let first = tokens.name(words.next()?).to_uppercase();
    let second = words.next();
    let has_data = second.is_some_and(|index| tokens.is(index, "DATA"));
    Some(match first.as_str() {
        "DELETE" if second.is_some_and(|index| tokens.is(index, "INSERT")) => {
            "DELETE INSERT".into()
        }
        "INSERT" | "DELETE" => format!("{first} {}", if has_data { "DATA" } else { "WHERE" }),
        _ => first,
    })
}
