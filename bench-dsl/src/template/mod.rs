//! minijinja as specs use it: strict about names, bounded in work, and with errors in the user's file.

mod depth;
pub(crate) mod drawn;
mod errors;
mod scope;
pub(crate) mod terms;
mod tree;

pub(crate) use scope::{Scope, from_toml};

use crate::document::Text;
use crate::source::Sources;
use crate::{Library, Location, Result, limits};
use minijinja::syntax::SyntaxConfig;
use minijinja::value::ValueKind;
use minijinja::{
    AutoEscape, Environment, Error, ErrorKind, OutputSpanKind, UndefinedBehavior, Value,
};
use std::ops::Range;

/// The name of a template that stands in a spec, as opposed to one that it imports.
const INLINE: &str = "<spec>";

/// The template engine of one spec, and the files that its errors point into.
pub(crate) struct Templates {
    pub sources: Sources,
    environment: Environment<'static>,
    shared: SharedTemplates,
}

/// Finds what a template imports: near the spec's files, or else in the library.
#[derive(Clone)]
struct SharedTemplates {
    library: Library,
    near: Vec<Location>,
}

impl SharedTemplates {
    fn find(&self, name: &str) -> Option<Location> {
        let paths = [name.to_owned(), format!("templates/{name}"), format!("../templates/{name}")];
        let near = self.near.iter().flat_map(|file| paths.iter().map(|path| file.sibling(path)));
        let bundled =
            Location::Bundled(format!("templates/{}", name.trim_start_matches("templates/")));
        near.chain([bundled]).find(|location| self.library.has(location))
    }

    fn read(&self, name: &str) -> std::result::Result<Option<String>, Error> {
        let Some(location) = self.find(name) else { return Ok(None) };
        let text = self.library.read(&location, limits::SPEC_BYTES);
        let text = text.map_err(|mistake| failure(mistake.to_string()))?;
        depth::check(&text)?;
        Ok(Some(text))
    }
}

impl Templates {
    pub fn new(sources: Sources) -> Self {
        let mut near: Vec<Location> = sources.locations().cloned().collect();
        near.dedup_by_key(|file| file.sibling(""));
        let shared = SharedTemplates { library: sources.library.clone(), near };

        let mut environment = Environment::new();
        environment.set_undefined_behavior(UndefinedBehavior::Strict);
        environment.set_auto_escape_callback(|_| AutoEscape::None);
        environment.set_fuel(Some(limits::TEMPLATE_FUEL));
        environment.set_recursion_limit(200);
        environment.set_debug(true);
        if let Ok(syntax) = SyntaxConfig::builder().keep_trailing_newline(true).build() {
            environment.set_syntax(syntax);
        }
        environment.set_formatter(|out, state, value| match value.kind() {
            // SPARQL and TOML write these in lower case, Jinja does not.
            ValueKind::Bool => Ok(write!(out, "{}", value.is_true())?),
            ValueKind::None => Ok(()),
            _ => {
                let printed = drawn::Terms::printed(state, drawn::Row::single(value)?);
                minijinja::escape_formatter(out, state, &printed)
            }
        });
        let loader = shared.clone();
        environment.set_loader(move |name| loader.read(name));
        environment.add_function("fail", |reason: String| Err::<Value, _>(failure(reason)));
        terms::register(&mut environment);
        Self { sources, environment, shared }
    }

    pub fn render(&self, text: &Text, scope: &Scope) -> Result<String> {
        self.render_then(text, scope, |rendered| Ok(drawn::unmask(rendered)))
    }

    /// As `render`, with drawn values escaped.
    pub fn render_query(&self, text: &Text, scope: &Scope) -> Result<String> {
        self.render_then(text, scope, drawn::escape)
    }

    fn render_then(
        &self,
        text: &Text,
        scope: &Scope,
        finish: fn(&str) -> std::result::Result<String, String>,
    ) -> Result<String> {
        if !is_template(text.get_ref()) {
            return Ok(text.get_ref().clone());
        }
        let rendered = depth::check(text.get_ref()).and_then(|()| {
            self.environment.render_named_str(INLINE, text.get_ref(), scope.value())
        });
        let rendered = rendered.map_err(|error| self.explain(&error, text, scope))?;
        let has_masks = scope.get(drawn::TERMS).is_some() && rendered.contains(drawn::is_reserved);
        if !has_masks {
            return Ok(rendered);
        }
        finish(&rendered).or_else(|reason| {
            self.sources.refuse(
                &text.span(),
                reason,
                "put it in quotes, or pass it through `literal`, `iri` or `term`",
            )
        })
    }

    /// The names that `text` takes from outside; an error if its syntax is wrong.
    pub fn free_names(&self, text: &Text) -> Result<Vec<String>> {
        let template = depth::check(text.get_ref())
            .and_then(|()| self.environment.template_from_named_str(INLINE, text.get_ref()));
        let template = template.map_err(|error| self.explain(&error, text, &Scope::default()))?;
        let builtin = |name: &String| self.environment.globals().any(|(global, _)| global == name);
        Ok(template.undeclared_variables(false).into_iter().filter(|name| !builtin(name)).collect())
    }

    /// The part of `text` that gave the byte `offset` of its output.
    pub fn trace(&self, text: &Text, scope: &Scope, offset: usize) -> Option<Range<usize>> {
        let template = self.environment.template_from_named_str(INLINE, text.get_ref()).ok()?;
        let (_, spans) = template.render_with_spans(scope.value()).ok()?;
        let span = spans
            .iter()
            .rfind(|span| span.output_range().start <= offset && span.name() == INLINE)?;
        if span.kind() == OutputSpanKind::Expression {
            return Some(span.source_range());
        }
        let start = span.source_range().start + offset - span.output_range().start;
        let start = start.min(span.source_range().end);
        Some(start..start + 1)
    }
}

pub(crate) fn is_template(text: &str) -> bool {
    ["{{", "{%", "{#"].iter().any(|opening| text.contains(opening))
}

pub(crate) fn failure(reason: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidOperation, reason.into())
}
