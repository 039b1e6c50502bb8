//! What an update has besides its text: a file to load, checks around it, and its part in the report.

use super::Workload;
use super::query::Query;
use crate::document::Text;
use crate::sparql::{self, Form, Prefixes, Tokens};
use crate::store::{LoadFile, Store};
use crate::template::Scope;
use crate::text::excerpt;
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
    #[schemars(with = "String")]
    file: Text,
    #[schemars(with = "String")]
    graph: Text,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct CheckSpec {
    #[schemars(with = "Option<String>")]
    graph: Option<Text>,
    #[schemars(with = "Option<String>")]
    pattern: Option<Text>,
    #[schemars(with = "Count")]
    count: Spanned<Count>,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(
    untagged,
    expecting = "this is no count, expected a whole number, or the least and the most"
)]
enum Count {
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

impl Workload {
    /// The file of a `load`, and the update that asks for it.
    pub(super) fn ground_load(
        &self,
        spec: &LoadSpec,
        prefixes: &Prefixes,
        scope: &Scope,
    ) -> Result<(LoadFile, String)> {
        let (sources, place) = (&self.templates.sources, spec.file.span());
        let location = sources.origin(&place).sibling(&self.templates.render(&spec.file, scope)?);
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
        let graph = prefixes.expand(&self.templates.render(&spec.graph, scope)?);
        let address = percent_encode(path.as_os_str().as_encoded_bytes(), IN_PATH);
        let text = format!("LOAD <file://{address}> INTO GRAPH {}", sparql::iri(&graph));
        Ok((LoadFile { path, graph: Some(graph), format: "nt" }, text))
    }

    pub(super) fn ground_checks(
        &self,
        specs: &[CheckSpec],
        (query, is_allowed): (&Query, bool),
        store: &Store,
        scope: &Scope,
    ) -> Result<Vec<Check>> {
        let ground = |spec: &CheckSpec| {
            let (sources, prefixes) = (&self.templates.sources, self.prefixes_for(store));
            if !is_allowed || self.execution.mode == super::Mode::Mix {
                let message =
                    "`before` checks a request that runs by itself, and `after` such an update";
                return sources.refuse(
                    &spec.count.span(),
                    message,
                    "a query has `expect`; in a mix, other clients change the store too",
                );
            }
            let scope = scope.with_params(&query.values);
            let pattern = spec
                .pattern
                .as_ref()
                .map_or(Ok("?s ?p ?o".to_owned()), |it| self.templates.render_query(it, &scope))?;
            let graph =
                spec.graph.as_ref().map(|it| self.templates.render(it, &scope)).transpose()?;
            // Not GRAPH, which sees nothing on a store whose requests name a default graph.
            let from = graph
                .as_ref()
                .map(|it| format!("FROM {} ", sparql::iri(&prefixes.expand(it))))
                .unwrap_or_default();
            let counting = format!("SELECT (COUNT(*) AS ?matches) {from}WHERE {{\n{pattern}\n}}");
            let (text, rewritten) = store.ground(&counting, &prefixes)?;
            if Form::of(&Tokens::of(&text)) != Form::Select {
                return sources.refuse(
                    &spec.count.span(),
                    "this is not a graph pattern",
                    "write what stands within WHERE { … }",
                );
            }
            let count = match *spec.count.get_ref() {
                Count::Exactly(count) => [count; 2],
                Count::Between([least, most]) if least > most => {
                    return sources.refuse(
                        &spec.count.span(),
                        "this is not a range",
                        "write the lower number first",
                    );
                }
                Count::Between(range) => range,
            };
            Ok(Check {
                text,
                unsupported: rewritten
                    .unsupported
                    .map(|reason| format!("its check cannot be asked: {reason}")),
                about: format!(
                    "`{}`{}",
                    excerpt(&pattern, 120),
                    graph.map(|it| format!(" in {it}")).unwrap_or_default()
                ),
                count,
            })
        };
        specs.iter().map(ground).collect()
    }
}

/// The words that say what kind of update a text is, such as `INSERT DATA`.
pub(super) fn keyword(tokens: &Tokens<'_>) -> Option<String> {
    let mut words = tokens.siblings(0).filter(|it| {
        tokens.kind(*it) == Some(sparql::Kind::Word)
            && !tokens.is_any(*it, &["PREFIX", "BASE", "WITH"])
    });
    let first = tokens.name(words.next()?).to_uppercase();
    let has_data = words.next().is_some_and(|it| tokens.is(it, "DATA"));
    Some(match first.as_str() {
        "INSERT" | "DELETE" => format!("{first} {}", if has_data { "DATA" } else { "WHERE" }),
        _ => first,
    })
}
