//! The text of a query or of a variant, from its entry or from a file.

use super::query::QuerySpec;
use super::written::Written;
use crate::document::Text;
use crate::source::{Source, Span};
use crate::template::{Scope, Templates};
use crate::{Result, limits};
use schemars::JsonSchema;
use serde::Deserialize;
use std::collections::HashMap;
use std::sync::Arc;

// The keys that give the text of a query or of a variant.
#[derive(Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(rename = "Variant")]
pub(super) struct BodySpec {
    /// Why the store is not sent this query.
    pub unsupported: Option<String>,
    /// The query or update, as a template.
    #[schemars(with = "Option<String>")]
    pub text: Option<Text>,
    /// A file in place of `text`. It is a template only if its name ends in `.j2`.
    #[schemars(with = "Option<String>")]
    pub file: Option<Text>,
    /// Overrides whether it is a template. A query with `{{`, `{%` or `{#` of its own needs `false`.
    pub template: Option<bool>,
    /// Names another language than SPARQL. Such a text gets no prefixes, rules or syntax check.
    pub dialect: Option<String>,
}

/// The text of a query or of a variant, before it is rendered.
pub(super) struct Body {
    pub written: Arc<Written>,
    /// Set for a variant that only says why there can be none.
    pub unsupported: Option<String>,
    pub is_template: bool,
    pub dialect: Option<String>,
    /// The `file` key, and the path that it gave.
    pub file: Option<(Text, String)>,
}

impl Body {
    pub fn render(&self, templates: &Templates, scope: &Scope) -> Result<Arc<str>> {
        if self.is_template {
            self.written.render(templates, scope)
        } else {
            Ok(Arc::clone(&self.written.text))
        }
    }
}

/// Reads each text once, however many queries of a matrix share it.
pub(super) struct BodyReader<'a> {
    pub templates: &'a mut Templates,
    texts: HashMap<(Span, String), Arc<Written>>,
}

impl<'a> BodyReader<'a> {
    pub fn new(templates: &'a mut Templates) -> Self {
        Self { templates, texts: HashMap::new() }
    }

    pub fn read(
        &mut self,
        body: &BodySpec,
        query: &QuerySpec,
        place: &Span,
        scope: &Scope,
    ) -> Result<Body> {
        let (text, file, template_by_default) = match (&body.text, &body.file) {
            (Some(text), None) => {
                // Two queries of a list may have one place.
                let name = if query.bare { query.name.get_ref().as_str() } else { "" };
                let shared =
                    self.texts.entry((text.span(), name.to_owned())).or_insert_with(|| {
                        Arc::new(Written::new(text.span(), text.get_ref().as_str().into()))
                    });
                (Arc::clone(shared), None, query.template.unwrap_or(true))
            }
            (None, Some(file)) => {
                let path = if query.bare {
                    file.get_ref().clone()
                } else {
                    self.templates.render(file, scope)?
                };
                let is_template = path.to_lowercase().ends_with(".j2");
                (
                    self.file(&file.span(), &path)?,
                    (!query.bare).then(|| (file.clone(), path)),
                    is_template,
                )
            }
            (Some(_), Some(file)) => {
                return self.templates.sources.refuse(
                    &file.span(),
                    "the query has both `text` and `file`",
                    "keep one of them",
                );
            }
            (None, None) => {
                return self.templates.sources.refuse(
                    place,
                    "the query has neither `text` nor `file`",
                    "add `text = \"SELECT …\"`, or use the name of a query file under `queries`",
                );
            }
        };
        Ok(Body {
            written: text,
            file,
            unsupported: body.unsupported.clone(),
            is_template: body.template.unwrap_or(template_by_default),
            dialect: body.dialect.clone(),
        })
    }

    fn file(&mut self, key: &Span, path: &str) -> Result<Arc<Written>> {
        if let Some(text) = self.texts.get(&(key.clone(), path.to_owned())) {
            return Ok(Arc::clone(text));
        }
        let sources = &mut self.templates.sources;
        let location = sources.origin(key).sibling(path);
        let text = sources.library.read(&location, limits::QUERY_BYTES);
        let text = text.map_err(|mistake| {
            sources.mark(key, mistake.hint("a path starts from the file in which it is written"))
        })?;
        let Source { text, start, .. } = sources.add(location, text);
        let text = Arc::new(Written::new(start..start + text.len(), text));
        self.texts.insert((key.clone(), path.to_owned()), Arc::clone(&text));
        Ok(text)
    }
}
