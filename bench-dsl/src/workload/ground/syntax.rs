//! Points at the place of a syntax error in a ground query.

use super::expectation::Rendered;
use crate::Mistake;
use crate::rewrite::Rewritten;
use crate::sparql::{Prefixes, SyntaxError};
use crate::template::Scope;
use crate::template::drawn::UNKNOWN_FRAGMENT;
use crate::text::closest;

/// Points into the user's file if `text` is theirs, and into the ground query if rules changed it.
pub(super) fn mark_error(
    error: SyntaxError,
    rendered: &Rendered<'_>,
    scope: &Scope,
    text: &str,
    rewritten: &Rewritten,
    prefixes: &Prefixes,
) -> Option<Mistake> {
    let Rendered { workload, query, body, .. } = rendered;
    if text.contains(UNKNOWN_FRAGMENT) {
        return None;
    }
    let message = format!("query `{}` is not SPARQL 1.1 or 1.2: {}", query.name, error.message);
    let mut mistake = Mistake::new(message);
    if let Some(hint) = hint(&error, prefixes) {
        mistake = mistake.hint(hint);
    }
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

fn hint(error: &SyntaxError, prefixes: &Prefixes) -> Option<String> {
    let Some(prefix) = &error.unknown_prefix else {
        let hint = "the fault is at the mark or a little before it. In a workload's file, `dialect` marks a query in another language";
        return error.is_rough.then(|| hint.to_owned());
    };
    let remedy = "add a PREFIX line, or bind it under `[prefixes]`";
    Some(match closest(prefix, prefixes.iter().map(|(name, _)| name)) {
        Some(meant) => format!("did you mean `{meant}`? If not, {remedy}"),
        None => remedy.to_owned(),
    })
}
