//! Points at the place of a syntax error in a ground query.

use super::expectation::Rendered;
use crate::Mistake;
use crate::rewrite::Rewritten;
use crate::sparql::{self, Prefixes, SyntaxError};
use crate::template::Scope;
use crate::text::closest;

/// Points into the user's file if `text` is theirs, and into the ground query if rules changed it.
pub(super) fn find_error(
    rendered: &Rendered<'_>,
    scope: &Scope,
    text: &str,
    rewritten: &Rewritten,
    prefixes: &Prefixes,
) -> Option<Mistake> {
    let Rendered { workload, query, body, .. } = rendered;
    let error = sparql::check_syntax(text).err()?;
    let message = format!("query `{}` is not SPARQL 1.1: {}", query.name, error.message);
    let mistake = Mistake::new(message).hint(hint(&error, prefixes));
    if !rewritten.rules.is_empty() {
        let name = format!("<{} after the rules {}>", query.name, rewritten.rules.join(", "));
        return Some(mistake.at(name, text, error.span));
    }
    let added_prefixes = text.len() - rewritten.text.len();
    let offset = error.span.start.saturating_sub(added_prefixes);
    let trace = || {
        workload.templates.trace(
            body.written.as_template(),
            &scope.with_params(&query.values),
            offset,
        )
    };
    let part = match body.is_template.then(trace).flatten() {
        Some(part) if part.len() > 1 => part,
        Some(part) => part.start..part.start + error.span.len(),
        None => offset..offset + error.span.len(),
    };
    let sources = workload.sources();
    Some(sources.mark(&sources.narrow(&body.written.span, &body.written.text, part), mistake))
}

fn hint(error: &SyntaxError, prefixes: &Prefixes) -> String {
    let Some(prefix) = &error.unknown_prefix else {
        return "the fault is at the mark or a little before it; `dialect = \"…\"` marks a query in another language".to_owned();
    };
    match closest(prefix, prefixes.iter().map(|(name, _)| name)) {
        Some(meant) => format!("did you mean `{meant}`? If not, bind it under `[prefixes]`"),
        None => "bind it under `[prefixes]`".to_owned(),
    }
}
