//! Turns minijinja's errors into mistakes that point into the user's file.

use super::{INLINE, Scope, Templates};
use crate::document::Text;
use crate::text::{closest, suggestion};
use crate::{Mistake, limits};
use minijinja::{Error, ErrorKind};
use std::error::Error as _;
use std::ops::Range;

const PLAIN_TEXT_HINT: &str = "if this is a query's own `{{`, `{%` or `{#` and no template, set `template = false` on the query";

const FILTERS: [&str; 22] = [
    "iri",
    "literal",
    "wkt",
    "number",
    "term",
    "coordinates",
    "default",
    "join",
    "map",
    "select",
    "upper",
    "lower",
    "replace",
    "trim",
    "length",
    "round",
    "int",
    "float",
    "list",
    "sort",
    "tojson",
    "urlencode",
];

impl Templates {
    pub(super) fn explain(&self, error: &Error, text: &Text, scope: &Scope) -> Mistake {
        let mut error = error;
        while let Some(cause) = error.source().and_then(|cause| cause.downcast_ref::<Error>()) {
            error = cause;
        }
        let imported = error.name().filter(|name| *name != INLINE);
        let imported = imported
            .and_then(|name| Some((self.shared.find(name)?, self.shared.read(name).ok()??)));
        let source = imported.as_ref().map_or(text.get_ref(), |(_, source)| source);
        let mut range = error.range().unwrap_or(0..source.len());

        let detail = error.detail().map_or_else(|| error.kind().to_string(), str::to_owned);
        let marked = source.get(range.clone()).unwrap_or_default();
        let mistake = match error.kind() {
            ErrorKind::SyntaxError => {
                Mistake::new(format!("bad template syntax: {detail}")).hint(PLAIN_TEXT_HINT)
            }
            ErrorKind::UnknownFilter => {
                Mistake::new(detail).hint(suggestion(first_word(marked), FILTERS))
            }
            ErrorKind::TemplateNotFound => Mistake::new(detail)
                .hint("a shared template lies beside the file, or in `templates/` there"),
            ErrorKind::OutOfFuel => Mistake::new(
                "the template does more work or writes more text than the limit allows",
            )
            .hint(format!(
                "the limit is {} steps; a step is an instruction or 64 bytes of text",
                limits::TEMPLATE_FUEL
            )),
            kind => match self
                .undefined_name(source, &range, scope)
                .filter(|_| is_about_undefined(kind, &detail))
            {
                Some(found) => {
                    range = found;
                    undefined(&source[range.clone()], scope)
                }
                None if kind == ErrorKind::UndefinedError => undefined_member(marked, scope),
                None => Mistake::new(detail),
            },
        };
        match &imported {
            Some((location, source)) => mistake.at(location, source, range),
            None => self.sources.mark(&self.sources.narrow(&text.span(), source, range), mistake),
        }
    }

    /// The name that is not in `scope`, in the tag where the error arose.
    fn undefined_name(
        &self,
        source: &str,
        near: &Range<usize>,
        scope: &Scope,
    ) -> Option<Range<usize>> {
        let free = self.free_names(&Text::new(0..0, source.to_owned())).ok()?;
        let before = source.get(..near.start)?;
        let tag = before.rfind("{{").max(before.rfind("{%")).unwrap_or(0);
        let in_word = |c: char| c.is_alphanumeric() || c == '_';
        let missing = free.iter().filter(|name| scope.get(name).is_none());
        let uses = missing.flat_map(|name| source[tag..].match_indices(name.as_str()));
        let is_whole_word = |span: &Range<usize>| {
            !source[..span.start].ends_with(in_word) && !source[span.end..].starts_with(in_word)
        };
        let is_in_same_tag = |span: &Range<usize>| {
            !source.get(near.end..span.start).is_some_and(|between| between.contains('}'))
        };
        uses.map(|(at, name)| tag + at..tag + at + name.len())
            .filter(is_whole_word)
            .filter(is_in_same_tag)
            .min_by_key(|span| span.start.abs_diff(near.start))
    }
}

fn is_about_undefined(kind: ErrorKind, detail: &str) -> bool {
    matches!(kind, ErrorKind::UndefinedError | ErrorKind::UnknownFunction)
        || detail.contains("undefined")
}

fn undefined(name: &str, scope: &Scope) -> Mistake {
    let hint = match closest(name, scope.names()) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("give it a value under `[params]`; {PLAIN_TEXT_HINT}"),
    };
    Mistake::new(format!("`{name}` is undefined")).hint(hint)
}

fn undefined_member(marked: &str, scope: &Scope) -> Mistake {
    let mistake = Mistake::new(format!("`{}` is undefined", marked.trim_start_matches('.')));
    let members = marked.split_once('.').and_then(|(owner, member)| {
        let keys = scope.get(owner)?.try_iter().ok()?.map(|key| key.to_string());
        Some(suggestion(first_word(member), keys))
    });
    mistake.hint(
        members
            .unwrap_or_else(|| "test for it with `is defined`, or add `| default(…)`".to_owned()),
    )
}

fn first_word(text: &str) -> &str {
    text.split(|c: char| !c.is_alphanumeric() && c != '_')
        .find(|word| !word.is_empty())
        .unwrap_or(text)
}
