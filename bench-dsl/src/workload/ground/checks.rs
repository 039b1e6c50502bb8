//! Makes the counting queries of `before` and `after`.

use super::grounder::Grounder;
use crate::Result;
use crate::sparql::{self, Form, Tokens};
use crate::template::Scope;
use crate::text::excerpt;
use crate::workload::query::Query;
use crate::workload::step::{CheckSpec, Count};
use crate::workload::{Check, Mode};

/// The checks before a query, and those after it.
pub(super) fn around(
    grounder: &Grounder<'_>,
    query: &Query,
    form: Form,
    scope: &Scope,
) -> Result<[Vec<Check>; 2]> {
    let runs_alone = grounder.workload.execution.mode != Mode::Mix;
    let ground_all = |specs: &[CheckSpec], is_allowed: bool| match specs.first() {
        Some(spec) if !is_allowed => grounder.workload.sources().refuse(
            &spec.count.span(),
            "`before` checks a request that runs by itself, and `after` such an update",
            "a query has `expect`; in a mix, other clients change the store too",
        ),
        _ => specs
            .iter()
            .map(|spec| ground(grounder, spec, &scope.with_params(&query.values)))
            .collect(),
    };
    Ok([
        ground_all(&query.spec.before, runs_alone)?,
        ground_all(&query.spec.after, runs_alone && form == Form::Update)?,
    ])
}

fn ground(grounder: &Grounder<'_>, spec: &CheckSpec, scope: &Scope) -> Result<Check> {
    let Grounder { workload, store, prefixes, .. } = grounder;
    let templates = &workload.templates;
    let refuse =
        |message: &str, hint: &str| templates.sources.refuse(&spec.count.span(), message, hint);
    let pattern = match &spec.pattern {
        Some(pattern) => templates.render_query(pattern, scope)?,
        None => "?s ?p ?o".to_owned(),
    };
    let mut about = format!("`{}`", excerpt(&pattern, 120));
    let mut from = String::new();
    if let Some(graph) = &spec.graph {
        let graph = templates.render(graph, scope)?;
        // Not GRAPH, which sees nothing on a store whose requests name a default graph.
        from = format!("FROM {} ", sparql::iri(&prefixes.expand(&graph)));
        about += &format!(" in {graph}");
    }
    let counting = format!("SELECT (COUNT(*) AS ?matches) {from}WHERE {{\n{pattern}\n}}");
    let (text, rewritten) = store.ground(&counting.into(), prefixes)?;
    if Form::of(&Tokens::of(&text)) != Form::Select {
        return refuse("this is not a graph pattern", "write what stands within WHERE { … }");
    }
    let count = match *spec.count.get_ref() {
        Count::Exactly(count) => [count; 2],
        Count::Between([least, most]) if least > most => {
            return refuse("this is not a range", "write the lower number first");
        }
        Count::Between(range) => range,
    };
    let unsupported =
        rewritten.unsupported.map(|reason| format!("its check cannot be asked: {reason}"));
    Ok(Check { text: text.to_string(), about, count, unsupported })
}
